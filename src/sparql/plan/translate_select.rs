//! From the modifiers of a query or a subquery to operators (SPARQL 1.1, sections 18.2.4 and 18.2.5).

use super::operator::{Grouping, Operator};
use super::part::{Part, Vars, join};
use super::translator::Translator;
use crate::error::Result;
use crate::syntax::{GroupBy, Name, Select, Var};
use crate::terms::Map;
use std::mem::{replace, take};

impl<'a> Translator<'a> {
    /// Its rows keep the variables that it does not project.
    pub fn select(&mut self, select: &'a Select) -> Result<Part> {
        let outer_aliases = replace(&mut self.aliases, &select.aliases);
        let mut part = self.group(&select.pattern)?;
        if let Some(group_by) = &select.group_by {
            part = self.group_by(part, group_by)?;
        }
        part = self.filter(part, &select.having)?;
        if let Some(data) = &select.values {
            part = join(vec![part, self.values(data)?]);
        }
        for alias in &select.aliases {
            part = self.extend(part, alias)?;
        }
        self.aliases = outer_aliases;

        let limit = select.limit.unwrap_or(usize::MAX);
        if !select.order.is_empty() {
            let mut keys = Vec::new();
            for (key, is_descending) in &select.order {
                keys.push((self.expression(key, &part.possible)?, *is_descending));
            }
            let needed =
                if select.is_distinct { usize::MAX } else { select.offset.saturating_add(limit) };
            part = part.wrap(|inner| Operator::Order(inner, keys, needed));
        }
        if select.is_distinct {
            let vars = select.projection.iter().map(|&name| self.variable(name)).collect();
            part = part.wrap(|inner| Operator::Distinct(inner, vars));
        }
        if select.offset > 0 || select.limit.is_some() {
            part = part.wrap(|inner| Operator::Slice(inner, select.offset, limit));
        }
        Ok(part)
    }

    /// Variables that a subquery does not project are its own.
    pub fn subquery(&mut self, select: &'a Select) -> Result<Part> {
        self.count_parts(1)?;
        let inner: Map<Name, Var> =
            select.projection.iter().map(|&name| (name, self.variable(name))).collect();
        let vars: Vars = inner.values().copied().collect();
        let outer = (replace(&mut self.scope, inner), take(&mut self.given));
        let part = self.select(select)?;
        for &name in &select.projection {
            self.read_variable(name, &part.possible);
        }
        (self.scope, self.given) = outer;
        let certain = part.certain.intersection(&vars).copied().collect();
        let columns = vars.iter().copied().collect();
        let operator = Operator::Subquery(columns, Box::new(part.operator), Default::default());
        Ok(Part { certain, ..Part::leaf(operator, vars) })
    }

    fn group_by(&mut self, mut part: Part, group_by: &GroupBy) -> Result<Part> {
        self.count_parts(1)?;
        for assignment in &group_by.assignments {
            part = self.extend(part, assignment)?;
        }
        let keys: Vec<Var> =
            group_by.keys.iter().map(|&key| self.read_variable(key, &part.possible)).collect();
        let mut aggregates = Vec::new();
        for (result, aggregate) in &group_by.aggregates {
            aggregates.push((self.variable(*result), self.aggregate(aggregate, &part.possible)?));
        }
        let results = aggregates.iter().map(|(result, _)| *result);
        let vars: Vars = keys.iter().copied().chain(results).collect();
        let certain = keys.iter().copied().filter(|key| part.certain.contains(key)).collect();
        let visible = part.possible.difference(&self.blank_nodes).copied().collect();
        let operator =
            Operator::Group(Box::new(part.operator), Grouping { keys, aggregates, visible });
        let mut part = Part { certain, ..Part::leaf(operator, vars) };
        for assignment in &group_by.shadowing {
            part = self.extend(part, assignment)?;
        }
        Ok(part)
    }
}
