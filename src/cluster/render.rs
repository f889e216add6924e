//! Renders a plan as a dataflow: one loop around one collection of facts.
//!
//! The loop is monotone. A negation, like a question to the server, leaves it as a row and comes back
//! as an input of the next epoch. In a stratified program each round of that settles one more stratum.

use super::flow::{Action, Dataflow, Outlet, Place, Row, Stage, Values, project};
use super::messages::owner;
use super::router::Router;
use crate::syntax::Var;
use crate::terms::Map;
use crate::terms::id::{Id, NONE};
use differential_dataflow::input::InputSession;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::{AsCollection, VecCollection, collection::concatenate};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::rc::Rc;
use timely::dataflow::operators::Exchange;
use timely::dataflow::operators::vec::Partition;
use timely::dataflow::{ProbeHandle, Scope};
use timely::order::Product;

type Time = Product<u64, u32>;
type Rows<'s> = VecCollection<'s, Time, Row, isize>;
type Index<'s> = Arranged<'s, TraceAgent<ValSpine<Row, Row, Time, isize>>>;

/// The changes of one worker's part of an output, since they were last taken.
pub type Changes = Rc<RefCell<Vec<(Row, isize)>>>;

pub struct Ends {
    pub facts: InputSession<u64, Row, isize>,
    /// Each a question with its values, and the answer.
    pub answers: InputSession<u64, (Row, Row), isize>,
    pub closure: Changes,
    pub questions: Changes,
    /// The negations that hold, as questions whose answer is yes.
    pub refuted: Changes,
    pub probe: ProbeHandle<u64>,
}

pub fn render(dataflow: &Dataflow, outer: Scope<'_, u64>) -> Ends {
    let (mut facts, mut answers) = (InputSession::new(), InputSession::new());
    let (given, answered) = (facts.to_collection(outer), answers.to_collection(outer));
    let (closure, questions, refuted, groups) = outer.iterative::<u32, _, _>(|scope| {
        let (variable, known) = Variable::new(scope, Product::new(0, 1));
        let router = Router::new(dataflow);
        let routed = Rows::flat_map(known, move |fact| router.route(&fact)).inner;
        let sources = routed
            .partition(dataflow.sources.len() as u64, |((source, row), time, diff)| {
                (source, (row, time, diff))
            });
        let mut renderer = Renderer {
            dataflow,
            sources: sources.into_iter().map(AsCollection::as_collection).collect(),
            indexes: Map::default(),
            answers: answered.enter(scope).arrange_by_key(),
            asked: Vec::new(),
            refuted: Vec::new(),
        };
        let (mut derived, mut groups) = (vec![given.enter(scope)], Vec::new());
        for flow in &dataflow.flows {
            let layout = Layout { width: flow.width, vars: flow.starts_with.clone() };
            let (rows, layout) =
                renderer.stages(renderer.sources[flow.source].clone(), layout, &flow.stages);
            match flow.outlet.clone() {
                Outlet::Head(places) => derived.push(rows.map(move |row| {
                    let values = layout.unpack(&row);
                    places.iter().map(|place| place.value(&values)).collect()
                })),
                Outlet::Aggregate { question, groups: keys } => {
                    groups.push(rows.map(move |row| (asking(question, &row[..keys]), row)))
                }
            }
        }
        let all = concatenate(scope, derived).distinct();
        variable.set(all.clone());
        let [asked, refuted] =
            [renderer.asked, renderer.refuted].map(|parts| concatenate(scope, parts).leave(outer));
        (all.leave(outer), asked, refuted, concatenate(scope, groups).leave(outer))
    });
    let folds = groups.reduce(|key: &Row, matches: &[(&Row, isize)], out| {
        out.push((
            key[..1]
                .iter()
                .chain(matches.iter().flat_map(|found| found.0))
                .copied()
                .collect::<Row>(),
            1isize,
        ))
    });
    let outputs = [
        closure.inner.exchange(|change| owner(change.0[1])).as_collection(),
        questions.distinct().concat(folds.map(|group| group.1)).consolidate(),
        refuted
            .map(|row: Row| (Row::from_slice(&row[1..]), row[0]))
            .reduce(|_, sides: &[(&Id, isize)], out| {
                out.extend((sides.len() == 1 && *sides[0].0 == CANDIDATE).then_some(((), 1isize)))
            })
            .map(|held| held.0),
    ];
    let probe = ProbeHandle::new();
    let [closure, questions, refuted] = outputs.map(|output| {
        let changes = Changes::default();
        let sink = changes.clone();
        output
            .inspect(move |(row, _, diff)| sink.borrow_mut().push((row.clone(), *diff)))
            .probe_with(&probe);
        changes
    });
    Ends { facts, answers, closure, questions, refuted, probe }
}

/// The first column of a negation's rows says whether it is asked, or has found a match.
const CANDIDATE: Id = 0;
const MATCHED: Id = 1;

fn asking(question: Id, values: &[Id]) -> Row {
    [question].into_iter().chain(values.iter().copied()).collect()
}

/// The variables that the columns of some rows stand for.
#[derive(Clone)]
struct Layout {
    width: usize,
    vars: Vec<Var>,
}

impl Layout {
    fn unpack(&self, row: &[Id]) -> Values {
        let mut values = Values::from_elem(NONE, self.width);
        bind(&self.vars, row, &mut values);
        values
    }
}

fn bind(vars: &[Var], row: &[Id], values: &mut [Id]) {
    vars.iter().zip(row).for_each(|(&var, &id)| values[var] = id);
}

struct Renderer<'a, 's> {
    dataflow: &'a Dataflow,
    sources: Vec<Rows<'s>>,
    /// Each source is arranged once, however many joins read it.
    indexes: Map<usize, Index<'s>>,
    answers: Index<'s>,
    asked: Vec<Rows<'s>>,
    refuted: Vec<Rows<'s>>,
}

impl<'s> Renderer<'_, 's> {
    fn stages(
        &mut self,
        mut rows: Rows<'s>,
        mut layout: Layout,
        stages: &[Stage],
    ) -> (Rows<'s>, Layout) {
        for Stage { action, keeps } in stages {
            rows = self.stage(rows, &layout, action.clone(), keeps.clone());
            layout.vars.clone_from(keeps);
        }
        (rows, layout)
    }

    fn stage(
        &mut self,
        rows: Rows<'s>,
        layout: &Layout,
        action: Action,
        keeps: Vec<Var>,
    ) -> Rows<'s> {
        let own = layout.clone();
        match action {
            Action::Join { source, keys, binds } => {
                let (facts, split) =
                    (self.sources[source].clone(), self.dataflow.sources[source].keys);
                let index = self.indexes.entry(source).or_insert_with(|| {
                    facts
                        .map(move |row| {
                            (Row::from_slice(&row[..split]), Row::from_slice(&row[split..]))
                        })
                        .arrange_by_key()
                });
                let keyed = rows.map(move |row| (project(&keys, &own.unpack(&row)), row));
                join(
                    keyed,
                    index.clone(),
                    layout.clone(),
                    binds.into_iter().map(Place::Var).collect(),
                    keeps,
                )
            }
            Action::Lookup { table, keys } => rows.flat_map(move |row| {
                let mut values = own.unpack(&row);
                let key = project(&table.vars[..keys], &values);
                let start = table.rows.partition_point(|row| row[..keys] < key[..]);
                let extend = |row: &Row| {
                    bind(&table.vars, row, &mut values);
                    project(&keeps, &values)
                };
                table.rows[start..]
                    .iter()
                    .take_while(|row| row[..keys] == key[..])
                    .map(extend)
                    .collect::<SmallVec<[Row; 4]>>()
            }),
            Action::Ask { question, inputs, test, target } => {
                let (decided, kept) = ((own.clone(), test.clone()), keeps.clone());
                let passed = rows.clone().flat_map(move |row| {
                    Some(decided.0.unpack(&row))
                        .filter(|values| decided.1.decide(values) == Some(true))
                        .map(|values| project(&kept, &values))
                });
                let open = rows.flat_map(move |row| {
                    Some(own.unpack(&row))
                        .filter(|values| test.decide(values).is_none())
                        .map(|values| (asking(question, &project(&inputs, &values)), row))
                });
                self.asked.push(open.clone().map(|asked| asked.0));
                join(
                    open,
                    self.answers.clone(),
                    layout.clone(),
                    target.into_iter().collect(),
                    keeps,
                )
                .concat(passed)
            }
            Action::Refute { question, inputs, stages } => {
                let keyed = rows.map({
                    let inputs = inputs.clone();
                    move |row| (asking(question, &project(&inputs, &own.unpack(&row))), row)
                });
                let candidates = keyed.clone().map(|asked| asked.0).distinct();
                let start = Layout { width: layout.width, vars: inputs.clone() };
                let (matches, end) = self.stages(
                    candidates.clone().map(|asked| Row::from_slice(&asked[1..])),
                    start,
                    &stages,
                );
                self.refuted.push(candidates.map(|asked| asking(CANDIDATE, &asked)));
                self.refuted.push(matches.map(move |row| {
                    asking(MATCHED, &asking(question, &project(&inputs, &end.unpack(&row))))
                }));
                join(keyed, self.answers.clone(), layout.clone(), Vec::new(), keeps)
            }
        }
    }
}

/// Joins rows with an index on their keys. The index's values go to `places`.
fn join<'s>(
    keyed: VecCollection<'s, Time, (Row, Row), isize>,
    index: Index<'s>,
    layout: Layout,
    places: Vec<Place>,
    keeps: Vec<Var>,
) -> Rows<'s> {
    keyed.arrange_by_key().join_core(index, move |_, row: &Row, found: &Row| {
        let mut values = layout.unpack(row);
        places
            .iter()
            .zip(found)
            .all(|(place, &id)| place.unify(id, &mut values))
            .then(|| project(&keeps, &values))
    })
}
