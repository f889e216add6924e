//! The grammar of SPARQL Update.

use super::parser::SparqlParser;
use super::tree::{
    ClearTarget, Constant, Element, Group, Modify, Node, Oddity, Operation, Quads, QueryDataset,
    TransferKind, Triples,
};
use super::triples::TriplesClause;
use crate::error::Result;
use crate::syntax::lexer::excerpt;
use std::mem::take;

impl SparqlParser<'_> {
    pub fn update(&mut self) -> Result<Vec<Operation>> {
        let mut operations = Vec::new();
        self.is_update = true;
        self.prologue()?;
        // What a client sends when it joins no operations with `;`.
        let mut ahead = self.lexer.clone();
        if ahead.eat(";") && ahead.rest().is_empty() {
            return Ok(operations);
        }
        while !self.lexer.rest().is_empty() {
            operations.push(self.operation()?);
            if !self.lexer.rest().is_empty() && !self.lexer.eat(";") {
                return Err(self.expected("`;` before the next operation"));
            }
            self.prologue()?;
        }
        Ok(operations)
    }

    fn operation(&mut self) -> Result<Operation> {
        self.labels.start_pattern();
        Ok(if self.eat_keyword("INSERT") {
            if self.eat_keyword("DATA") {
                Operation::InsertData(self.quads(TriplesClause::InsertData, None)?)
            } else {
                self.modify(TriplesClause::Template, None)?
            }
        } else if self.eat_keyword("DELETE") {
            if self.eat_keyword("DATA") {
                Operation::DeleteData(self.quads(TriplesClause::DeleteData, None)?)
            } else if self.eat_keyword("WHERE") {
                self.delete_where()?
            } else {
                self.modify(TriplesClause::Delete, None)?
            }
        } else if self.eat_keyword("WITH") {
            self.modify_with()?
        } else if self.eat_keyword("LOAD") {
            let (is_silent, source) = (self.eat_keyword("SILENT"), self.iri()?);
            if self.eat_keyword("INTO") {
                self.graph_reference()?;
            }
            Operation::Load { source, is_silent }
        } else if self.eat_keyword("CREATE") {
            Operation::Create {
                is_silent: self.eat_keyword("SILENT"),
                graph: self.graph_reference()?,
            }
        } else if self.eat_keyword("CLEAR") {
            Operation::Clear { is_silent: self.eat_keyword("SILENT"), target: self.graph_target()? }
        } else if self.eat_keyword("DROP") {
            Operation::Drop { is_silent: self.eat_keyword("SILENT"), target: self.graph_target()? }
        } else if self.eat_keyword("ADD") {
            self.transfer(TransferKind::Add)?
        } else if self.eat_keyword("COPY") {
            self.transfer(TransferKind::Copy)?
        } else if self.eat_keyword("MOVE") {
            self.transfer(TransferKind::Move)?
        } else {
            return Err(
                self.expected("INSERT, DELETE, WITH, LOAD, CREATE, CLEAR, DROP, ADD, COPY or MOVE")
            );
        })
    }

    fn graph_reference(&mut self) -> Result<Constant> {
        self.expect_keyword("GRAPH")?;
        self.iri()
    }

    fn graph_target(&mut self) -> Result<ClearTarget> {
        Ok(if self.eat_keyword("GRAPH") {
            ClearTarget::Graph(self.iri()?)
        } else if self.eat_keyword("DEFAULT") {
            ClearTarget::Default
        } else if self.eat_keyword("NAMED") {
            ClearTarget::Named
        } else if self.eat_keyword("ALL") {
            ClearTarget::All
        } else {
            return Err(self.expected("GRAPH and an IRI, DEFAULT, NAMED or ALL"));
        })
    }

    fn transfer(&mut self, kind: TransferKind) -> Result<Operation> {
        let is_silent = self.eat_keyword("SILENT");
        let from = self.graph_or_default()?;
        self.expect_keyword("TO")?;
        Ok(Operation::Transfer { kind, from, to: self.graph_or_default()?, is_silent })
    }

    fn graph_or_default(&mut self) -> Result<Option<Constant>> {
        if self.eat_keyword("DEFAULT") {
            return Ok(None);
        }
        self.eat_keyword("GRAPH");
        self.iri().map(Some)
    }

    fn modify_with(&mut self) -> Result<Operation> {
        let with = Some(self.iri()?);
        if self.eat_keyword("DELETE") {
            self.modify(TriplesClause::Delete, with)
        } else if self.eat_keyword("INSERT") {
            self.modify(TriplesClause::Template, with)
        } else {
            Err(self.expected("DELETE or INSERT"))
        }
    }

    /// What follows the keyword of its `first` clause.
    fn modify(&mut self, first: TriplesClause, with: Option<Constant>) -> Result<Operation> {
        let mut modify = Modify::default();
        // The template and the pattern each have labels of their own. Those of data last for the request.
        let labels_of_data = take(&mut self.labels.known);
        if first == TriplesClause::Delete {
            modify.delete = self.quads(TriplesClause::Delete, with)?;
        }
        if first == TriplesClause::Template || self.eat_keyword("INSERT") {
            modify.insert = self.quads(TriplesClause::Template, with)?;
        }
        self.labels.known.clear();
        modify.using = self.dataset("USING")?;
        if let (None, Some(with)) = (&modify.using, with) {
            let default = vec![self.symbols.key(with).to_owned()];
            modify.using = Some(QueryDataset { default, named: None });
        }
        if !self.eat_keyword("WHERE") {
            return Err(self.expected("WHERE (or DATA after INSERT or DELETE, for fixed triples)"));
        }
        modify.pattern = self.hidden_group()?;
        modify.base = self.base_for_calls()?;
        self.labels.known = labels_of_data;
        Ok(Operation::Modify(Box::new(modify)))
    }

    fn delete_where(&mut self) -> Result<Operation> {
        let mut modify =
            Modify { delete: self.quads(TriplesClause::Delete, None)?, ..Modify::default() };
        for quads in modify.delete.iter().filter(|quads| !quads.triples.is_empty()) {
            let triples =
                Element::Triples(Triples { plain: quads.triples.clone(), paths: Vec::new() });
            modify.pattern.elements.push(match quads.graph {
                Some(graph) => {
                    Element::Graph(graph, Group { elements: vec![triples], filters: Vec::new() })
                }
                None => triples,
            });
        }
        Ok(Operation::Modify(Box::new(modify)))
    }

    /// Triples in braces, of which those outside `GRAPH` belong to the graph `with`.
    fn quads(&mut self, clause: TriplesClause, with: Option<Constant>) -> Result<Vec<Quads>> {
        self.lexer.expect("{")?;
        let (mut all, mut outside) = (Vec::new(), Triples::default());
        let mut needs_dot = false;
        while !self.lexer.eat("}") {
            if self.eat_keyword("GRAPH") {
                let graph = Some(self.graph_name(clause)?);
                all.push(Quads { graph, triples: self.template(clause)? });
                self.lexer.eat(".");
                needs_dot = false;
            } else {
                self.triples_of_quads(needs_dot, clause, &mut outside)?;
                needs_dot = !self.lexer.eat(".");
            }
        }
        if !outside.plain.is_empty() {
            all.push(Quads { graph: with.map(Node::Constant), triples: outside.plain });
        }
        Ok(all)
    }

    /// Here, and only here, a missing dot is let pass if whole triples follow: clients rely on it.
    fn triples_of_quads(
        &mut self,
        needs_dot: bool,
        clause: TriplesClause,
        triples: &mut Triples,
    ) -> Result<()> {
        if self.lexer.rest().is_empty() {
            return Err(self.missing_dot());
        }
        let start = self.lexer.clone();
        let outcome = self.triples_of_subject(clause, triples);
        if needs_dot && outcome.is_err() {
            self.lexer = start;
            return Err(self.missing_dot());
        }
        if needs_dot {
            self.oddities.push(Oddity::MissingDot(excerpt(start.rest()).to_owned()));
        }
        outcome
    }
}
