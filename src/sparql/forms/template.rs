//! The triples that `CONSTRUCT`, `INSERT` and `DELETE` build from each solution.

use crate::sparql::plan::Translator;
use crate::sparql::run::Executor;
use crate::syntax::Arg;
use crate::terms::Map;
use crate::terms::id::{self, Id, UNBOUND};
use spargebra::term::TermPattern;

pub struct Template([TemplateTerm; 3]);

enum TemplateTerm {
    Arg(Arg),
    /// A new node for each solution.
    Blank(oxrdf::BlankNode),
}

impl Template {
    pub fn new(
        translator: &mut Translator<'_>,
        s: &TermPattern,
        p: &spargebra::term::NamedNodePattern,
        o: &TermPattern,
    ) -> Self {
        let p = TemplateTerm::Arg(translator.name(p));
        let [s, o] = [s, o].map(|term| match term {
            TermPattern::BlankNode(node) => TemplateTerm::Blank(node.clone()),
            _ => TemplateTerm::Arg(translator.term(term)),
        });
        Self([s, p, o])
    }

    /// The triple, unless it has an unbound variable or is not valid RDF.
    pub fn fill<'t>(
        &'t self,
        executor: &Executor<'_>,
        row: &[Id],
        blank_nodes: &mut Map<&'t oxrdf::BlankNode, Id>,
    ) -> Option<[Id; 3]> {
        let [s, p, o] = self.0.each_ref().map(|slot| match slot {
            TemplateTerm::Arg(arg) => arg.value(row),
            TemplateTerm::Blank(node) => *blank_nodes
                .entry(node)
                .or_insert_with(|| executor.query.terms.intern(&executor.query.new_blank_node())),
        });
        (![s, p, o].contains(&UNBOUND) && id::is_rdf(s, p, o)).then_some([s, p, o])
    }
}
