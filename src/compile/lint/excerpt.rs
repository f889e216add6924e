//! Writes a triple for a reader who has only the source file, where blank nodes have no labels. It
//! spells out what such a node says, and names the class or property that it belongs to.

use crate::store::{Order, Store};
use crate::terms::id::{self, Id};
use crate::terms::key::Parts;
use crate::terms::vocabulary::{FIRST, NIL, OWL, RDFS, REST, TYPE, XSD};
use crate::terms::{Prefixes, Set, Terms};

/// How many blank nodes the search for an owner passes. It takes one for each earlier cell of a list.
const MOST_STEPS: usize = 1000;
/// How deep blank nodes are nested in an excerpt.
const DEEPEST: usize = 3;
/// How many statements of one blank node, or members of one list, are shown.
const WIDEST: usize = 4;
/// How many characters of a literal are shown.
const LONGEST_TEXT: usize = 100;

#[derive(Clone, Copy)]
pub struct Excerpts<'a> {
    pub asserted: &'a Store,
    pub terms: &'a Terms,
    pub prefixes: &'a Prefixes,
}

impl Excerpts<'_> {
    /// The triple in a form close to Turtle, where `…` stands for what is left out.
    pub fn of(&self, [s, p, o]: [Id; 3]) -> String {
        if !id::is_blank(s) {
            return self.labelled(s, format!("{} {}", self.name(s), self.statement(p, o, DEEPEST)));
        }
        let Some([owner, link, top]) = self.outermost_triple(s) else {
            // These are mostly SWRL rules, whose atoms would fill a page.
            return format!("{} {}", self.name(s), self.brackets(s, Some((p, o)), DEEPEST - 1));
        };
        let node = self.brackets(s, Some((p, o)), DEEPEST);
        let gap = if top == s { "" } else { "… " };
        let start = self.node(owner, 1);
        self.labelled(owner, format!("{start} {} {gap}{node}", self.name(link)))
    }

    /// The triple by which the nearest named resource has the node within it. Failing that, it is one
    /// of the outermost blank node.
    fn outermost_triple(&self, mut node: Id) -> Option<[Id; 3]> {
        let mut outermost = None;
        let mut seen = Set::default();
        while id::is_blank(node) && seen.len() < MOST_STEPS && seen.insert(node) {
            let Some(triple) = self.mention_of(node) else { break };
            outermost = Some(triple);
            node = triple[0];
        }
        outermost
    }

    /// A triple with the node as its object, and with a named subject if there is one.
    fn mention_of(&self, node: Id) -> Option<[Id; 3]> {
        let mention = |predicate: Id| {
            Some([
                self.asserted.neighbours(predicate, Order::Object, node).next()?,
                predicate,
                node,
            ])
        };
        mention(REST).or_else(|| {
            let mentions =
                self.asserted.partitions().filter_map(|(predicate, _)| mention(predicate));
            mentions.min_by_key(|triple| id::is_blank(triple[0]))
        })
    }

    /// Adds the owner's label, as many ontologies have only numbers for names.
    fn labelled(&self, owner: Id, excerpt: String) -> String {
        let properties =
            [format!("<{RDFS}label>"), "<http://www.w3.org/2004/02/skos/core#prefLabel>".into()];
        let mut properties = properties.iter().filter_map(|key| self.terms.find(key));
        let label = properties.find_map(|property| self.object(owner, property));
        let is_numbered = id::is_iri(owner)
            && self
                .terms
                .key(owner)
                .rsplit(['/', '#'])
                .next()
                .is_some_and(|local| local.bytes().filter(u8::is_ascii_digit).count() > 2);
        match label {
            Some(label) if is_numbered => format!("{excerpt}  # {}", self.name(label)),
            _ => excerpt,
        }
    }

    fn object(&self, subject: Id, predicate: Id) -> Option<Id> {
        self.asserted.neighbours(predicate, Order::Subject, subject).next()
    }

    fn statement(&self, predicate: Id, object: Id, depth: usize) -> String {
        format!("{} {}", self.name(predicate), self.node(object, depth))
    }

    fn node(&self, node: Id, depth: usize) -> String {
        if node == NIL {
            "()".into()
        } else if !id::is_blank(node) {
            self.name(node)
        } else if depth == 0 {
            "[ … ]".into()
        } else if self.object(node, FIRST).or(self.object(node, REST)).is_some() {
            self.list(node, depth)
        } else {
            self.brackets(node, None, depth)
        }
    }

    /// What is said of a blank node. `wanted` is a statement that must not be left out.
    fn brackets(&self, node: Id, wanted: Option<(Id, Id)>, depth: usize) -> String {
        let mut statements = Vec::new();
        for (predicate, _) in self.asserted.partitions() {
            let objects =
                self.asserted.neighbours(predicate, Order::Subject, node).take(WIDEST + 1);
            statements.extend(objects.map(|object| (predicate, object)));
        }
        statements.retain(|&statement| Some(statement) != wanted && !self.is_obvious(statement));
        let mut parts: Vec<String> = Vec::new();
        for &(predicate, object) in statements.iter().take(WIDEST).chain(&wanted) {
            parts.push(self.statement(predicate, object, depth - 1));
        }
        if statements.len() > WIDEST {
            parts.push("…".into());
        }
        if parts.is_empty() { self.name(node) } else { format!("[ {} ]", parts.join(" ; ")) }
    }

    /// Whether it only declares a class expression to be one.
    fn is_obvious(&self, (predicate, object): (Id, Id)) -> bool {
        let Parts::Iri(class) = self.terms.parts(object) else { return false };
        predicate == TYPE && matches!(class.strip_prefix(OWL), Some("Class" | "Restriction"))
    }

    /// A list that is not whole ends with the cell at which it breaks, so that it can be mended.
    fn list(&self, mut cell: Id, depth: usize) -> String {
        let mut parts = Vec::new();
        let mut seen = Set::default();
        while cell != NIL && seen.len() < MOST_STEPS {
            let is_new = seen.insert(cell);
            let member = self.object(cell, FIRST).filter(|_| is_new);
            match member {
                Some(member) if parts.len() < WIDEST => parts.push(self.node(member, depth - 1)),
                Some(_) if parts.len() == WIDEST => parts.push("…".into()),
                _ => {}
            }
            let Some(next) = member.and_then(|_| self.object(cell, REST)) else {
                parts.push(format!("… broken at {}", self.name(cell)));
                break;
            };
            cell = next;
        }
        format!("( {} )", parts.join(" "))
    }

    fn name(&self, term: Id) -> String {
        let cut = |text: &str| match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.into(),
        };
        let key = match self.terms.parts(term) {
            Parts::Typed(text, datatype) if is_count(text, datatype) => return text.into(),
            Parts::Typed(text, datatype) => Parts::Typed(&cut(text), datatype).key(),
            Parts::Tagged(text, tag) => Parts::Tagged(&cut(text), tag).key(),
            Parts::String(text) => Parts::String(&cut(text)).key(),
            resource => resource.key(),
        };
        self.prefixes.shorten(&key)
    }
}

/// Whether the literal is a valid number of the types that cardinalities have.
fn is_count(text: &str, datatype: &str) -> bool {
    matches!(datatype.strip_prefix(XSD), Some("integer" | "nonNegativeInteger"))
        && text.len() < LONGEST_TEXT
        && text.parse::<u64>().is_ok()
}
