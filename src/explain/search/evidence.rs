//! The closure that a proof is searched in, whether it is at hand or derived on demand.

use crate::budget::{Flow, Meter};
use crate::compile::{Clause, Shape};
use crate::eval::{Engine, Join, Plan, Sources, Supplier, View};
use crate::store::{Fact, Store};
use crate::syntax::{Atom, Body};
use crate::terms::Terms;
use crate::terms::id::{Id, UNBOUND};

#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub engine: &'a Engine,
    /// With a supplier, it need only have the schema's closure.
    pub closure: &'a Store,
    pub supplier: Option<&'a dyn Supplier>,
    pub asserted: &'a Store,
    /// What users' rules read through, if anything.
    pub view: Option<View<'a>>,
    pub terms: &'a Terms,
    pub meter: &'a Meter<'a>,
}

/// A clause whose head is the fact to prove.
pub struct MatchedHead<'a> {
    pub number: usize,
    pub clause: &'a Clause,
    pub row: Vec<Id>,
}

impl<'a> Evidence<'a> {
    /// A store that has all facts which match the goal.
    pub fn with_matches(&self, goal: &Fact) -> Flow<Store> {
        self.supplied(&Body::of([Atom::of_goal(goal)]), &vec![UNBOUND; 1 + goal.row.len()])
    }

    pub fn join(
        &self,
        view: Option<View<'_>>,
        plan: &Plan,
        row: &mut [Id],
        mut visit: impl FnMut(&[Id]) -> Flow,
    ) -> Flow {
        let store = self.supplied(&plan.body, row)?;
        Join::new(Sources { view, ..Sources::of(&store) }, self.terms, self.meter)
            .run(plan, row, &mut visit)
    }

    fn supplied(&self, body: &Body, row: &[Id]) -> Flow<Store> {
        match self.supplier {
            Some(supplier) => supplier.supply(body, row),
            None => Ok(self.closure.clone()),
        }
    }

    /// The clauses that can derive the fact.
    pub fn producers(&self, fact: &Fact) -> impl Iterator<Item = MatchedHead<'a>> {
        self.engine.program.producers(fact.relation).filter_map(|number| {
            let clause = self.engine.clause(number);
            let may_fire = self.supplier.is_some() || self.engine.is_awake(number, self.closure);
            if !may_fire || self.is_redundant(clause, fact) {
                return None;
            }
            let mut row = clause.unbound_row();
            clause.head.unify(fact.relation, &fact.row, &mut row).then_some(MatchedHead {
                number,
                clause,
                row,
            })
        })
    }

    /// Replacing equals within `owl:sameAs` itself says nothing that its transitivity does not.
    fn is_redundant(&self, clause: &Clause, fact: &Fact) -> bool {
        let Shape::Inheritance(shape) = &clause.shape else { return false };
        shape.edges == fact.relation && (shape.kept == shape.from || self.is_symmetric(shape.edges))
    }

    pub fn is_symmetric(&self, predicate: Id) -> bool {
        self.engine.symmetric.iter().any(|(_, guard)| guard.holds(predicate, self.closure))
    }
}
