//! The syntax tree of SPARQL queries and updates.
//!
//! It keeps sequences as lists, so it is only as deep as the text's brackets and expressions are.

use crate::error::Result;
use crate::syntax::expression::Expr;
use crate::syntax::rule::Aggregate;
use oxiri::Iri;
use std::sync::Arc;

/// A variable or a blank node of one request. They are numbered in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(usize);

impl Name {
    pub fn number(self) -> usize {
        self.0
    }
}

/// An IRI or a literal of one request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    start: usize,
    end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Variable(Name),
    /// In a pattern it is a variable that no result shows, and in a template a new node.
    Blank(Name),
    Constant(Constant),
}

/// What the numbers in a tree stand for.
pub struct Symbols<'a> {
    /// Empty for those that the text does not name, such as `[]` or the result of an aggregate.
    names: Vec<&'a str>,
    /// The keys of the constants, one after another.
    keys: String,
    /// The patterns that `Op::Exists` numbers.
    pub exists: Vec<Group>,
}

impl<'a> Symbols<'a> {
    /// With room for the symbols of a short query.
    pub fn roomy() -> Self {
        Self { names: Vec::with_capacity(8), keys: String::with_capacity(512), exists: Vec::new() }
    }

    pub fn name(&self, name: Name) -> &'a str {
        self.names[name.0]
    }

    pub fn key(&self, constant: Constant) -> &str {
        &self.keys[constant.start..constant.end]
    }

    pub fn add_name(&mut self, name: &'a str) -> Name {
        self.names.push(name);
        Name(self.names.len() - 1)
    }

    /// The constant whose key `push_key` appends.
    pub fn add_constant(
        &mut self,
        push_key: impl FnOnce(&mut String) -> Result<()>,
    ) -> Result<Constant> {
        let start = self.keys.len();
        push_key(&mut self.keys)?;
        Ok(Constant { start, end: self.keys.len() })
    }
}

pub struct Query {
    pub form: Form,
    pub dataset: Option<QueryDataset>,
    /// The other forms select all variables, as `SELECT *` does.
    pub select: Select,
    /// What `IRI()` resolves against. Absent if the query does not call it.
    pub base: Option<Arc<Iri<String>>>,
}

pub enum Form {
    Select,
    Ask,
    Construct(Vec<[Node; 3]>),
    Describe(Vec<Node>),
}

/// The graphs that `FROM`, `USING`, `WITH` or the protocol name, by their keys.
#[derive(Default)]
pub struct QueryDataset {
    pub default: Vec<String>,
    /// Absent if all named graphs stay in sight.
    pub named: Option<Vec<String>>,
}

/// A pattern with its modifiers. The fields are in the order in which they apply.
#[derive(Default)]
pub struct Select {
    pub pattern: Group,
    pub group_by: Option<GroupBy>,
    pub having: Vec<Expr<Node>>,
    pub values: Option<InlineData>,
    pub aliases: Vec<Assignment>,
    /// Each key is descending if so marked.
    pub order: Vec<(Expr<Node>, bool)>,
    pub projection: Vec<Name>,
    pub is_distinct: bool,
    pub offset: usize,
    pub limit: Option<usize>,
}

/// `expr AS ?variable`.
pub struct Assignment {
    pub expr: Expr<Node>,
    pub variable: Name,
}

#[derive(Default)]
pub struct GroupBy {
    /// They compute the keys that are not variables of the pattern.
    pub assignments: Vec<Assignment>,
    pub keys: Vec<Name>,
    /// Expressions have these variables in place of the aggregates.
    pub aggregates: Vec<(Name, Aggregate<Node>)>,
    /// After grouping, they give keys the names of variables that the pattern had bound.
    pub shadowing: Vec<Assignment>,
}

/// A pattern in braces.
#[derive(Default)]
pub struct Group {
    pub elements: Vec<Element>,
    /// They apply to the whole group, wherever they stand in it.
    pub filters: Vec<Expr<Node>>,
}

pub enum Element {
    Triples(Triples),
    Group(Group),
    Union(Vec<Group>),
    Optional(Group),
    Minus(Group),
    Graph(Node, Group),
    Service { endpoint: Node, is_silent: bool },
    Bind(Assignment),
    Values(InlineData),
    Subquery(Box<Select>),
}

#[derive(Default)]
pub struct Triples {
    pub plain: Vec<[Node; 3]>,
    /// A path is shared by all the objects that follow it.
    pub paths: Vec<(Node, Arc<PropertyPath>, Node)>,
}

pub enum PropertyPath {
    Link(Constant),
    /// Any predicate but these.
    Except(Vec<Constant>),
    Reverse(Box<PropertyPath>),
    Sequence(Vec<PropertyPath>),
    Either(Vec<PropertyPath>),
    Repeat {
        path: Box<PropertyPath>,
        zero: bool,
        many: bool,
    },
}

/// The table of `VALUES`, where `UNDEF` is `None`.
pub struct InlineData {
    pub variables: Vec<Name>,
    pub rows: Vec<Vec<Option<Constant>>>,
}

pub enum Operation {
    InsertData(Vec<Quads>),
    DeleteData(Vec<Quads>),
    Modify(Box<Modify>),
    Load {
        source: Constant,
        is_silent: bool,
    },
    Create {
        graph: Constant,
        is_silent: bool,
    },
    Clear {
        target: ClearTarget,
        is_silent: bool,
    },
    Drop {
        target: ClearTarget,
        is_silent: bool,
    },
    /// `None` is the default graph.
    Transfer {
        kind: TransferKind,
        from: Option<Constant>,
        to: Option<Constant>,
        is_silent: bool,
    },
}

/// `DELETE … INSERT … WHERE …`.
#[derive(Default)]
pub struct Modify {
    pub delete: Vec<Quads>,
    pub insert: Vec<Quads>,
    pub using: Option<QueryDataset>,
    pub pattern: Group,
    /// What `IRI()` resolves against. Absent if the request does not call it.
    pub base: Option<Arc<Iri<String>>>,
}

/// Triples of one graph, where `None` is the default graph.
pub struct Quads {
    pub graph: Option<Node>,
    pub triples: Vec<[Node; 3]>,
}

#[derive(Clone, Copy)]
pub enum ClearTarget {
    Graph(Constant),
    Default,
    Named,
    All,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TransferKind {
    Add,
    Copy,
    Move,
}

/// What a request has that is accepted, but is surely not what its author meant.
pub enum Oddity {
    /// A call of this IRI can have no value.
    UnknownFunction(Constant),
    /// A call can have no value, for this reason.
    BadCall(String),
    /// A name with this undeclared prefix was read as a keyword and another name.
    SplitName(String),
    /// No dot stands before this text.
    MissingDot(String),
}
