//! Join plans. A plan does not fix an order of atoms: it is a graph of states (which atoms are
//! matched, which variables bound), each with the steps that could come next. The join takes, for
//! every binding, the step with the fewest rows, which the trees count exactly. So a plan needs no
//! statistics, never goes stale, and has no bad case in skewed data. States are built when reached.

use crate::store::{Order, Relation};
use crate::syntax::{Arg, Atom, Body, Condition, Expr, Var};
use crate::terms::SharedMap;
use std::sync::{Arc, OnceLock};

/// With more atoms left than this, a state keeps its first choice, which bounds the number of states.
const MOST_WEIGHED: usize = 14;

/// A query makes its plans anew, so their maps must be quick to make, however many cores there are.
const SHARDS: usize = 2;

pub struct Plan {
    pub body: Body,
    /// The atom that reads the new facts.
    pub seed: Option<usize>,
    /// Whether each variable matters to the caller. Matches that differ only in others may be skipped.
    wanted: Vec<bool>,
    start: Progress,
    root: OnceLock<Arc<PlanState>>,
    /// All that share the plan add the states that they reach.
    states: SharedMap<Progress, Arc<PlanState>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    bound: Vec<bool>,
    matched: Vec<bool>,
    checked: Vec<bool>,
}

pub struct PlanState {
    /// The conditions that have just become ready.
    pub checks: Vec<Check>,
    /// Empty once all atoms are matched.
    pub steps: Vec<PlanStep>,
    /// All wanted variables are bound, so one way to finish is enough.
    pub is_settled: bool,
    /// Present if the state has too many atoms left to choose anew for each binding.
    pub kept_choice: Option<OnceLock<usize>>,
    progress: Progress,
}

pub enum Check {
    Filter(Expr),
    Assign(Expr, Var),
    Compare(Expr, Arg),
    Absent(Box<Plan>),
}

pub struct PlanStep {
    pub atom: usize,
    pub relation: Arg,
    pub scan: Scan,
    /// Nothing needs what this step binds, so its first row is enough.
    pub is_test: bool,
    next: OnceLock<Arc<PlanState>>,
}

pub enum Scan {
    /// Binds the predicate to each partition, and leaves the atom for a later step.
    Partitions { predicate: Var, has_bound_end: bool },
    /// Both ends are bound.
    Lookup(Arg, Arg),
    /// One end is bound.
    Follow { order: Order, from: Arg, to: Var },
    /// Neither end is bound. With `once_each`, nothing needs `second`, so one row per value of `first` is enough.
    All { order: Order, first: Var, second: Var, once_each: bool },
    /// Subject and object are one variable.
    Loops(Var),
    /// The columns of a rotation: the bound ones that lead, then the others.
    Wide { rotation: usize, prefix: Vec<Arg>, rest: Vec<Column> },
}

pub enum Column {
    Bind(Var),
    Test(Arg),
}

impl Plan {
    /// A plan over rows of `width` variables, of which `bound` have values at the start.
    pub fn new(
        body: Body,
        width: usize,
        bound: impl IntoIterator<Item = Var>,
        wanted: impl IntoIterator<Item = Var>,
    ) -> Self {
        let start = Progress {
            bound: flags(width, bound),
            matched: vec![false; body.atoms.len()],
            checked: vec![false; body.conditions.len()],
        };
        Self {
            body,
            seed: None,
            wanted: flags(width, wanted),
            start,
            root: OnceLock::new(),
            states: SharedMap::with_hasher_and_shard_amount(Default::default(), SHARDS),
        }
    }

    pub fn seeded(self, seed: usize) -> Self {
        Self { seed: Some(seed), ..self }
    }

    pub fn width(&self) -> usize {
        self.wanted.len()
    }

    #[inline]
    pub fn root(&self) -> &PlanState {
        self.root.get_or_init(|| Arc::new(self.state(self.start.clone())))
    }

    #[inline]
    pub fn after<'a>(&self, state: &PlanState, step: &'a PlanStep) -> &'a PlanState {
        step.next.get_or_init(|| {
            let mut progress = state.progress.clone();
            if let Scan::Partitions { predicate, .. } = step.scan {
                progress.bound[predicate] = true;
            } else {
                progress.matched[step.atom] = true;
                self.body.atoms[step.atom].vars().for_each(|var| progress.bound[var] = true);
            }
            self.states
                .entry(progress.clone())
                .or_insert_with(|| Arc::new(self.state(progress)))
                .clone()
        })
    }

    fn state(&self, mut progress: Progress) -> PlanState {
        let checks = std::iter::from_fn(|| self.next_check(&mut progress)).collect();
        let left: Vec<usize> =
            (0..self.body.atoms.len()).filter(|&atom| !progress.matched[atom]).collect();
        let uses = self.uses_left(&left, &progress);
        let candidates = self.candidates(&left, &progress.bound);
        let steps =
            candidates.into_iter().map(|atom| self.step(atom, &progress.bound, &uses)).collect();
        let is_settled = (0..self.width()).all(|var| progress.bound[var] || !self.wanted[var]);
        let kept_choice = (left.len() > MOST_WEIGHED).then(OnceLock::new);
        PlanState { checks, steps, is_settled, kept_choice, progress }
    }

    /// How often each variable stands in the atoms and conditions that are still to come.
    fn uses_left(&self, atoms: &[usize], progress: &Progress) -> Vec<usize> {
        let mut uses = vec![0; self.width()];
        for var in atoms.iter().flat_map(|&atom| self.body.atoms[atom].vars()) {
            uses[var] += 1;
        }
        for (condition, &is_checked) in self.body.conditions.iter().zip(&progress.checked) {
            if !is_checked {
                for var in condition.inputs().into_iter().chain(condition.output()) {
                    uses[var] += 1;
                }
            }
        }
        uses
    }

    fn next_check(&self, progress: &mut Progress) -> Option<Check> {
        let Progress { bound, checked, .. } = progress;
        let is_ready = |&(n, condition): &(usize, &Condition)| {
            !checked[n] && condition.inputs().iter().all(|&var| bound[var])
        };
        let (number, condition) = self.body.conditions.iter().enumerate().find(is_ready)?;
        checked[number] = true;
        Some(match condition {
            Condition::Filter(expr) => Check::Filter(expr.clone()),
            Condition::Bind(expr, Arg::Var(var)) if !bound[*var] => {
                bound[*var] = true;
                Check::Assign(expr.clone(), *var)
            }
            Condition::Bind(expr, target) => Check::Compare(expr.clone(), *target),
            Condition::Not { outer, body } => Check::Absent(Box::new(Self::new(
                body.clone(),
                self.width(),
                outer.iter().copied(),
                [],
            ))),
        })
    }

    /// The atoms worth weighing next. Cross products come last, and the seed is never put off.
    fn candidates(&self, left: &[usize], bound: &[bool]) -> Vec<usize> {
        let atoms = &self.body.atoms;
        let seed = self.seed.filter(|seed| left.contains(seed));
        let is_lookup = |atom: usize| atoms[atom].vars().all(|var| bound[var]);
        if let Some(lookup) = seed.iter().chain(left).copied().find(|&atom| is_lookup(atom)) {
            return vec![lookup];
        }
        // An atom that is smaller than the seed goes first and selects from it. If it is of the schema,
        // that specialises the clause once for a whole run of new facts.
        let selects_from_seed = |atom: &Atom| {
            atom.relation.var().is_none()
                && seed.is_some_and(|seed| atoms[seed].vars().any(|var| atom.has(var)))
        };
        let mut near = Vec::from_iter(seed);
        for &number in left {
            let atom = &atoms[number];
            let is_joined = atom.vars().any(|var| bound[var]);
            if Some(number) != seed && (is_joined || selects_from_seed(atom)) {
                near.push(number);
            }
        }
        if near.is_empty() { left.to_vec() } else { near }
    }

    fn step(&self, number: usize, bound: &[bool], uses: &[usize]) -> PlanStep {
        let atom = &self.body.atoms[number];
        let free = |arg: Arg| arg.var().filter(|&var| !bound[var]);
        let is_needed = |var: Var| {
            self.wanted[var] || uses[var] > atom.vars().filter(|&other| other == var).count()
        };
        let scan = match (free(atom.relation), &atom.args[..]) {
            (Some(predicate), args) => Scan::Partitions {
                predicate,
                has_bound_end: args.iter().any(|&arg| free(arg).is_none()),
            },
            (None, &[s, o]) => match (free(s), free(o)) {
                (None, None) => Scan::Lookup(s, o),
                (None, Some(to)) => Scan::Follow { order: Order::Subject, from: s, to },
                (Some(to), None) => Scan::Follow { order: Order::Object, from: o, to },
                (Some(s), Some(o)) if s == o => Scan::Loops(s),
                (Some(s), Some(o)) if is_needed(s) => Scan::All {
                    order: Order::Subject,
                    first: s,
                    second: o,
                    once_each: !is_needed(o),
                },
                (Some(s), Some(o)) => {
                    Scan::All { order: Order::Object, first: o, second: s, once_each: true }
                }
            },
            (None, args) => wide_scan(args, bound.to_vec()),
        };
        let is_test = !atom.places().filter_map(free).any(is_needed)
            && !matches!(scan, Scan::Partitions { .. });
        PlanStep { atom: number, relation: atom.relation, scan, is_test, next: OnceLock::new() }
    }
}

fn flags(width: usize, vars: impl IntoIterator<Item = Var>) -> Vec<bool> {
    let mut flags = vec![false; width];
    vars.into_iter().for_each(|var| flags[var] = true);
    flags
}

fn wide_scan(args: &[Arg], mut bound: Vec<bool>) -> Scan {
    let known: Vec<bool> = args.iter().map(|arg| arg.var().is_none_or(|var| bound[var])).collect();
    let (rotation, leading) = Relation::best_rotation(&known);
    let mut columns = args.iter().copied().cycle().skip(rotation).take(args.len());
    let prefix = columns.by_ref().take(leading).collect();
    let rest = columns.map(|arg| match arg {
        Arg::Var(var) if !bound[var] => {
            bound[var] = true;
            Column::Bind(var)
        }
        _ => Column::Test(arg),
    });
    Scan::Wide { rotation, prefix, rest: rest.collect() }
}
