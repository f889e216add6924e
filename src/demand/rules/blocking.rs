//! Negation and aggregation on demand. Each becomes a *blocking operator*: an output relation that
//! is computed from all rows of an input relation, once those are complete. The evaluators finish
//! all positive work, then evaluate the operators of the lowest stratum, and so on. So the rules
//! that they run are positive.

use crate::budget::Flow;
use crate::compile::{Aggregation, Clause, Extension, Namer, Stratification};
use crate::eval::{Context, RuleGroups};
use crate::store::{Fact, Row};
use crate::syntax::{Aggregate, Arg, Atom, Condition, Var};
use crate::terms::id::{ANY, Id, UNBOUND};

pub struct BlockingOperator {
    pub output: Id,
    /// Derives the input, whose first columns are the keys.
    pub input: Clause,
    /// How many columns input and output share.
    pub keys: usize,
    function: BlockingFunction,
}

enum BlockingFunction {
    /// The output has a row where the input has none.
    Negation,
    Aggregation(Vec<Aggregate>),
}

fn helper_atom(relation: Id, vars: &[Var]) -> Atom {
    Atom::helper(relation, vars.iter().map(|&var| Arg::Var(var)))
}

impl BlockingOperator {
    /// Replaces each negation of the clause by an atom on the output of a new operator. `number`
    /// tells their relations from those of other clauses.
    pub fn replace_negations(clause: &mut Clause, number: usize, name: Namer<'_>) -> Vec<Self> {
        let mut operators = Vec::new();
        for condition in std::mem::take(&mut clause.body.conditions) {
            let Condition::Not { outer, body } = condition else {
                clause.body.conditions.push(condition);
                continue;
            };
            let input = name(&format!("some{number}_{}", operators.len()), outer.len());
            let output = name(&format!("none{number}_{}", operators.len()), outer.len());
            clause.body.atoms.push(helper_atom(output, &outer));
            operators.push(Self {
                output,
                input: Clause::new(helper_atom(input, &outer), body, &clause.origin),
                keys: outer.len(),
                function: BlockingFunction::Negation,
            });
        }
        operators
    }

    pub fn of_aggregation(aggregation: &Aggregation, number: usize, name: Namer<'_>) -> Self {
        let Aggregation { relation, atom: aggregate, origin } = aggregation;
        let others =
            aggregate.body.vars().into_iter().filter(|var| !aggregate.groups.contains(var));
        let columns: Vec<Var> = aggregate.groups.iter().copied().chain(others).collect();
        let head = helper_atom(name(&format!("match{number}"), columns.len()), &columns);
        Self {
            output: *relation,
            input: Clause::new(head, aggregate.body.clone(), origin),
            keys: aggregate.groups.len(),
            function: BlockingFunction::Aggregation(aggregate.aggregates.clone()),
        }
    }

    /// A negation can only be asked with all its keys bound.
    pub fn is_negation(&self) -> bool {
        matches!(self.function, BlockingFunction::Negation)
    }

    /// The goal on the input that answers a goal on the output with these columns.
    pub fn input_goal(&self, columns: &[Id]) -> Fact {
        let keys = (0..self.input.head.args.len())
            .map(|column| if column < self.keys { columns[column] } else { ANY });
        Fact::new(self.input.head.relation.value(&[]), keys)
    }

    /// The answers to the `input` goal depend only on operators of lower levels than this.
    pub fn level(&self, input: &Fact, stratification: &Stratification) -> u32 {
        let row = self.bindings(&input.row);
        let level_of = |atom: &Atom| {
            let extension = Extension::of(atom.relation.value(&row), atom.args[1].value(&row));
            stratification.level(extension)
        };
        self.input.body.atoms.iter().map(level_of).max().unwrap_or(0)
    }

    /// The output, given all rows that match the `input` goal.
    pub fn evaluate(&self, input: &Fact, rows: Vec<Row>, cx: Context<'_>) -> Flow<Vec<Fact>> {
        match &self.function {
            BlockingFunction::Negation if rows.is_empty() => {
                Ok(vec![Fact::new(self.output, self.key_of(&input.row))])
            }
            BlockingFunction::Negation => Ok(Vec::new()),
            BlockingFunction::Aggregation(aggregates) => self.aggregate(aggregates, rows, cx),
        }
    }

    /// One fact for each group whose aggregates all have a value.
    fn aggregate(
        &self,
        aggregates: &[Aggregate],
        rows: Vec<Row>,
        cx: Context<'_>,
    ) -> Flow<Vec<Fact>> {
        let mut groups = RuleGroups::new(aggregates, cx);
        for row in rows {
            groups.add(self.key_of(&row), &self.bindings(&row))?;
        }
        let mut facts = Vec::new();
        groups.finish(|key, results| {
            facts.push(Fact::new(self.output, key.into_iter().chain(results)))
        })?;
        Ok(facts)
    }

    fn key_of(&self, columns: &[Id]) -> Row {
        Row::from_slice(&columns[..self.keys])
    }

    /// The values that a row of the input gives to the variables of the input's clause.
    fn bindings(&self, columns: &[Id]) -> Vec<Id> {
        let mut row = vec![UNBOUND; self.input.width()];
        for (arg, &id) in self.input.head.args.iter().zip(columns) {
            arg.unify(id, &mut row);
        }
        row
    }
}
