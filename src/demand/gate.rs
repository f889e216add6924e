//! Negation and aggregation on demand. Each becomes a *gate*: a relation whose rows are computed
//! from all rows of an input relation, once those are complete. The evaluators finish all positive
//! work, then open the gates of the lowest level, and so on. The rules that they run are positive.

use crate::compile::{Aggregation, Clause, Extension, Namer, Stratification};
use crate::eval::{Accumulator, Context, Scope};
use crate::store::{Fact, Row};
use crate::syntax::{Aggregate, Arg, Atom, Condition, Var};
use crate::terms::Map;
use crate::terms::id::{Id, NONE};

pub struct Gate {
    pub output: Id,
    /// Derives the input, whose first columns are the keys.
    pub input: Clause,
    /// How many columns input and output share.
    pub keys: usize,
    /// Absent for a negation, which has a row where the input has none.
    folds: Option<Vec<Aggregate>>,
}

fn atom(relation: Id, vars: &[Var]) -> Atom {
    Atom::helper(relation, vars.iter().map(|&var| Arg::Var(var)))
}

impl Gate {
    /// Replaces the clause's negations by atoms of gates, which `number` tells from other clauses'.
    pub fn of_negations(clause: &mut Clause, number: usize, name: Namer<'_>) -> Vec<Self> {
        let mut gates = Vec::new();
        for condition in std::mem::take(&mut clause.body.conditions) {
            let Condition::Not { outer, body } = condition else {
                clause.body.conditions.push(condition);
                continue;
            };
            let [input, output] = ["some", "none"]
                .map(|role| name(&format!("{role}{number}_{}", gates.len()), outer.len()));
            clause.body.atoms.push(atom(output, &outer));
            gates.push(Self {
                output,
                input: Clause::new(atom(input, &outer), body, &clause.origin),
                keys: outer.len(),
                folds: None,
            });
        }
        gates
    }

    pub fn of_aggregation(aggregation: &Aggregation, number: usize, name: Namer<'_>) -> Self {
        let Aggregation { relation, aggregate, origin } = aggregation;
        let others =
            aggregate.body.vars().into_iter().filter(|var| !aggregate.groups.contains(var));
        let columns: Vec<Var> = aggregate.groups.iter().copied().chain(others).collect();
        let head = atom(name(&format!("match{number}"), columns.len()), &columns);
        let input = Clause::new(head, aggregate.body.clone(), origin);
        Self {
            output: *relation,
            input,
            keys: aggregate.groups.len(),
            folds: Some(aggregate.aggregates.clone()),
        }
    }

    /// A negation can only be asked with all its keys.
    pub fn is_negation(&self) -> bool {
        self.folds.is_none()
    }

    /// The goal on the input that answers a goal on the output.
    pub fn input_goal(&self, columns: &[Id]) -> Fact {
        let keys = (0..self.input.head.args.len())
            .map(|column| if column < self.keys { columns[column] } else { NONE });
        Fact::new(self.input.head.relation.value(&[]), keys)
    }

    /// The gates of lower levels are all that the input can depend on.
    pub fn level(&self, input: &Fact, strata: &Stratification) -> u32 {
        let row = self.bindings(&input.row);
        let level = |atom: &Atom| {
            strata.level(Extension::of(atom.relation.value(&row), atom.args[1].value(&row)))
        };
        self.input.body.atoms.iter().map(level).max().unwrap_or(0)
    }

    /// The output, given all rows that match the `input` goal.
    pub fn open(&self, input: &Fact, rows: Vec<Row>, cx: Context<'_>) -> Vec<Fact> {
        let keys = |row: &Row| Row::from_slice(&row[..self.keys]);
        let Some(folds) = &self.folds else {
            return rows
                .is_empty()
                .then(|| Fact::new(self.output, keys(&input.row)))
                .into_iter()
                .collect();
        };
        let mut groups: Map<Row, Vec<Accumulator<'_>>> = Map::default();
        for row in rows {
            let group = groups
                .entry(keys(&row))
                .or_insert_with(|| folds.iter().map(Accumulator::new).collect());
            group.iter_mut().for_each(|fold| fold.add(&Scope::of(cx, &self.bindings(&row))));
        }
        let finish = |(key, folds): (Row, Vec<Accumulator<'_>>)| {
            let results = folds
                .into_iter()
                .map(|fold| fold.finish(&Scope::of(cx, &[])))
                .collect::<Option<Vec<Id>>>()?;
            Some(Fact::new(self.output, key.into_iter().chain(results)))
        };
        groups.into_iter().filter_map(finish).collect()
    }

    fn bindings(&self, columns: &[Id]) -> Vec<Id> {
        let mut row = vec![NONE; self.input.width()];
        self.input.head.args.iter().zip(columns).for_each(|(arg, &id)| _ = arg.unify(id, &mut row));
        row
    }
}
