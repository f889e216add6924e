//! Orders the strata, and refuses a program in which one depends on itself.

use super::dependencies::{Dependency, DependencyGraph};
use crate::compile::components::components;
use crate::compile::program::{Extension, Program, Stratum};
use crate::compile::specialise::Specialiser;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Store;
use crate::syntax::Printer;
use crate::terms::id::ANY;
use crate::terms::key::BUILT_IN_HELPER;
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Prefixes, Set, Terms};

#[derive(Clone, Default)]
pub struct Stratification {
    /// Each after those that can change what it negates or aggregates.
    pub order: Vec<Stratum>,
    /// The parts of the schema that were read; while they stay the same, so does all of this.
    pub schema: Set<Extension>,
    /// For each extension that a stratum depends on, the most strata on a path down from it.
    levels: Map<Extension, u32>,
    /// A cycle through a stratum, or nothing.
    cycle: Vec<(Extension, Dependency)>,
    /// Strata feed the schema, so a cycle may come only of a stratum that is not yet current.
    pub is_provisional: bool,
}

impl Stratification {
    pub fn new(program: &Program, store: &Store) -> Self {
        let graph = DependencyGraph::new(&Specialiser { program, store });
        let components = components(graph.extensions.len(), |source, n| {
            graph.edges[source as usize].get(n).map(|edge| edge.target)
        });
        // For each stratum, the last component that it negates or aggregates.
        let mut last_read: Map<Stratum, usize> = Map::default();
        let mut component_levels = vec![0; components.members.len()];
        let mut cycle = Vec::new();
        for (number, members) in components.members.iter().enumerate() {
            for &source in members {
                for edge in &graph.edges[source as usize] {
                    let below = components.of(edge.target);
                    let level = component_levels[below] + u32::from(edge.stratum.is_some());
                    component_levels[number] = component_levels[number].max(level);
                    let Some(stratum) = edge.stratum else { continue };
                    let last = last_read.entry(stratum).or_default();
                    *last = below.max(*last);
                    if below == number && cycle.is_empty() {
                        cycle = graph.cycle_through(source, *edge);
                    }
                }
            }
        }
        let mut order = program.strata.clone();
        order.sort_by_key(|stratum| last_read.get(stratum));
        let numbered = graph.extensions.iter().zip(0..);
        let levels: Map<Extension, u32> = numbered
            .map(|(&extension, number)| (extension, component_levels[components.of(number)]))
            .collect();
        let is_provisional =
            graph.schema.iter().any(|read| levels.get(read).is_some_and(|&level| level > 0));
        Self { order, is_provisional, schema: graph.schema, levels, cycle }
    }

    /// A stratum that reads this extension depends only on strata that read extensions of lower levels.
    pub fn level(&self, extension: Extension) -> u32 {
        extension.widening().find_map(|wider| self.levels.get(&wider).copied()).unwrap_or(0)
    }

    /// Fails if there is a cycle through negation or aggregation, and spells it out.
    pub fn check(&self, program: &Program, terms: &Terms, prefixes: &Prefixes) -> Result<()> {
        if self.cycle.is_empty() {
            return Ok(());
        }
        let cycle = self.describe_cycle(program, Printer { terms, prefixes, variables: &[] });
        let message = format!(
            "the rules cannot be stratified, as they have a cycle through negation or aggregation: {cycle}; \
             remove one of these rules or axioms, or derive into another class or property"
        );
        Err(Error::new(ErrorKind::BadRules, message))
    }

    fn describe_cycle(&self, program: &Program, printer: Printer<'_>) -> String {
        let name = |extension: Extension| match extension {
            Extension { relation: ANY, .. } => "every triple".into(),
            Extension { relation: TYPE, key: ANY } => "every class".into(),
            Extension { relation: TYPE, key } => printer.term(key),
            Extension { relation, .. } => printer.term(relation),
        };
        // The compiler's own helpers mean nothing to the reader, so the text passes over them.
        let is_private = |extension: Extension| {
            extension.relation != ANY
                && printer.terms.key(extension.relation).starts_with(BUILT_IN_HELPER)
        };
        let start = self.cycle.iter().position(|&(source, _)| !is_private(source)).unwrap_or(0);
        let step = |place: usize| self.cycle[place % self.cycle.len()];
        let mut text = name(step(start).0);
        let mut how = "depends on";
        for place in start..start + self.cycle.len() {
            let (_, edge) = step(place);
            let (target, _) = step(place + 1);
            let origin = match (edge.clause, edge.stratum) {
                (Some(clause), _) => &program.clauses[clause].origin,
                (None, Some(stratum)) => program.origin_of(stratum),
                (None, None) => continue,
            };
            match edge.stratum {
                Some(Stratum::Negation(_)) => how = "depends on NOT",
                Some(Stratum::Aggregation(_)) => how = "depends on an AGGREGATE over",
                None => {}
            }
            if !is_private(target) {
                let which = if text.ends_with(')') { ", which" } else { "" };
                text += &format!("{which} {how} {} (rule {})", name(target), origin.name);
                how = "depends on";
            }
        }
        text
    }
}
