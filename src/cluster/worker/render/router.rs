//! Sends each fact to just the sources that it matches, in one pass over the facts.

use crate::cluster::plan::{
    ClauseValues, Dataflow, FactSource, PlanArg, SHOWN, Tuple, project, unify_all,
};
use crate::eval::Tautologies;
use crate::terms::id::{self, ANY, Id, UNBOUND};
use crate::terms::{Map, Set};
use smallvec::SmallVec;

/// Each is the number of a source, and the row that the source gives of a fact.
type RoutedRows = SmallVec<[(u64, Tuple); 4]>;

pub struct FactRouter {
    sources: Vec<SourceMatcher>,
    /// The numbers of the sources for each relation. Those that take any triple are under `ANY`.
    by_relation: Map<Id, Vec<usize>>,
    tautologies: Tautologies,
}

struct SourceMatcher {
    source: FactSource,
    /// The rows of the source's filter.
    allowed: Set<Tuple>,
}

/// How a fact has reached the router.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FactForm {
    Plain,
    /// Within a `SHOWN` marker, which is only for the sources that would not see the fact itself.
    Marked,
}

impl FactRouter {
    pub fn new(dataflow: &Dataflow) -> Self {
        let mut by_relation: Map<Id, Vec<usize>> = Map::default();
        let mut sources = Vec::new();
        for (number, source) in dataflow.sources.iter().enumerate() {
            for relation in relations_read_by(source) {
                by_relation.entry(relation).or_default().push(number);
            }
            let allowed = match &source.filter {
                Some(table) => table.rows.iter().cloned().collect(),
                None => Set::default(),
            };
            sources.push(SourceMatcher { source: source.clone(), allowed });
        }
        Self { sources, by_relation, tautologies: dataflow.tautologies() }
    }

    pub fn route(&self, tuple: &[Id]) -> RoutedRows {
        let (form, fact) = match tuple {
            [SHOWN, fact @ ..] => (FactForm::Marked, fact),
            fact => (FactForm::Plain, fact),
        };
        let mut routed = RoutedRows::new();
        self.route_under(fact[0], fact, form, &mut routed);
        if !id::is_helper(fact[0]) {
            self.route_under(ANY, fact, form, &mut routed);
        }
        routed
    }

    fn route_under(&self, relation: Id, fact: &[Id], form: FactForm, routed: &mut RoutedRows) {
        let Some(numbers) = self.by_relation.get(&relation) else { return };
        for &number in numbers {
            let matcher = &self.sources[number];
            let mut values = ClauseValues::from_elem(UNBOUND, fact.len());
            if !unify_all(&matcher.source.places, fact, &mut values) {
                continue;
            }
            if self.is_visible(&matcher.source, fact, form) && matcher.has_use_for(&values) {
                routed.push((number as u64, project(&matcher.source.output, &values)));
            }
        }
    }

    fn is_visible(&self, source: &FactSource, fact: &[Id], form: FactForm) -> bool {
        match form {
            FactForm::Marked => source.reads_through_view,
            FactForm::Plain => !source.reads_through_view || !self.is_hidden_from_users(fact),
        }
    }

    fn is_hidden_from_users(&self, triple: &[Id]) -> bool {
        let (predicate, subject, object) = (triple[0], triple[1], triple[2]);
        // The bit that marks an internal id is set in the union if it is set in any of them.
        id::is_internal(predicate | subject | object)
            || self.tautologies.has(predicate, id::pair(subject, object))
    }
}

impl SourceMatcher {
    fn has_use_for(&self, values: &[Id]) -> bool {
        if let Some(table) = &self.source.filter
            && !self.allowed.contains(&project(&table.vars, values))
        {
            return false;
        }
        self.source.tests.iter().all(|test| test.decide(values) != Some(false))
    }
}

/// The source's own relation, or else the predicates that its filter lists, or else `ANY`.
fn relations_read_by(source: &FactSource) -> Set<Id> {
    let var = match source.places[0] {
        PlanArg::Const(relation) => return [relation].into(),
        PlanArg::Var(var) => var,
    };
    if let Some(table) = &source.filter
        && let Some(column) = table.column_of(var)
    {
        let listed = table.rows.iter().map(|row| row[column]);
        return listed.filter(|&relation| !id::is_helper(relation)).collect();
    }
    [ANY].into()
}
