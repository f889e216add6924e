//! The triples that `CONSTRUCT`, `INSERT` and `DELETE` build from each solution.

use crate::sparql::plan::{Translator, Vars};
use crate::sparql::run::Executor;
use crate::syntax::{Arg, Name, Node};
use crate::terms::Map;
use crate::terms::id::{self, Id, UNBOUND};

pub struct Template([TemplateTerm; 3]);

enum TemplateTerm {
    Arg(Arg),
    /// A new node for each solution.
    Blank(Name),
}

impl Template {
    /// `visible` are the variables that the solutions may bind.
    pub fn new(translator: &mut Translator<'_>, triple: [Node; 3], visible: &Vars) -> Self {
        Self(triple.map(|node| match node {
            Node::Blank(name) => TemplateTerm::Blank(name),
            _ => TemplateTerm::Arg(translator.read_node(node, visible)),
        }))
    }

    /// The triple, unless it has an unbound variable or is not valid RDF.
    pub fn fill(
        &self,
        executor: &Executor<'_>,
        row: &[Id],
        blank_nodes: &mut Map<Name, Id>,
    ) -> Option<[Id; 3]> {
        let [s, p, o] = self.0.each_ref().map(|slot| match *slot {
            TemplateTerm::Arg(arg) => arg.value(row),
            // If the account refuses, the budget has failed and the triple is not needed.
            TemplateTerm::Blank(name) => *blank_nodes.entry(name).or_insert_with(|| {
                executor.scope(row).make_up(&executor.query.new_blank_node()).unwrap_or(UNBOUND)
            }),
        });
        (![s, p, o].contains(&UNBOUND) && id::is_rdf(s, p, o)).then_some([s, p, o])
    }
}
