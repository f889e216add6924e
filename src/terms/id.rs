//! A term's id: its place in the dictionary, with its kind in the spare bits, so that the engine
//! can tell valid RDF from the rest without reading the dictionary.

pub type Id = u32;

/// No term has this id. It goes by four names, which share the value so that a row of bindings
/// turns into a pattern, and a pattern matches padding, without a test.
const NO_TERM: Id = 0;

/// In a row of bindings, a variable that has no value yet.
pub const UNBOUND: Id = NO_TERM;

/// In a pattern or a goal, a place that matches every term.
pub const ANY: Id = NO_TERM;

/// In a fact or an atom, a column that is only there because every row has at least two.
pub const PADDING: Id = NO_TERM;

/// From a lookup in the dictionary, a key that it lacks.
pub const UNKNOWN: Id = NO_TERM;

/// How many terms a dictionary can hold. The places above are for `made_up`.
pub const CAPACITY: usize = (1 << 29) - (1 << 24);

const KIND: Id = 3;
const IRI: Id = 0;
const BLANK: Id = 1;
const STRING: Id = 2;
const TYPED: Id = 3;
/// Set on what is no RDF term: the name of a helper relation, or a literal's value node.
const INTERNAL: Id = 1 << 31;

/// A graph of the dataset: the default graph, or a named one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GraphId(Option<Id>);

impl GraphId {
    pub const DEFAULT: Self = Self(None);

    pub fn named(name: Id) -> Self {
        Self(Some(name))
    }

    /// The default graph has no name.
    pub fn name(self) -> Option<Id> {
        self.0
    }

    pub fn is_default(self) -> bool {
        self == Self::DEFAULT
    }
}

pub const fn iri(index: usize) -> Id {
    (index as Id) << 2
}

/// The id of the term with this key, stored at `index`.
pub fn new(index: usize, key: &str) -> Id {
    let bytes = key.as_bytes();
    let kind = match bytes[0] {
        b'<' => IRI,
        b'_' => BLANK,
        b'"' if bytes.ends_with(b">") => TYPED,
        b'"' => STRING,
        b'=' => INTERNAL | TYPED,
        _ => INTERNAL,
    };
    iri(index) | kind
}

/// The id of a helper relation that has no name in any dictionary.
pub const fn made_up(number: usize) -> Id {
    iri(CAPACITY + number) | INTERNAL
}

pub fn index(id: Id) -> usize {
    ((id & !INTERNAL) >> 2) as usize
}

pub fn is_iri(id: Id) -> bool {
    id & (INTERNAL | KIND) == IRI
}

pub fn is_blank(id: Id) -> bool {
    id & (INTERNAL | KIND) == BLANK
}

/// True of value nodes too.
pub fn is_literal(id: Id) -> bool {
    id & STRING != 0
}

/// A literal that is neither a plain string nor language-tagged, and so may have other spellings.
pub fn is_typed(id: Id) -> bool {
    id & (INTERNAL | KIND) == TYPED
}

pub fn is_internal(id: Id) -> bool {
    id & INTERNAL != 0
}

pub fn is_helper(id: Id) -> bool {
    id & (INTERNAL | STRING) == INTERNAL
}

/// Whether the fact is an RDF triple, and not one of the generalised ones that reasoning needs.
pub fn is_rdf(s: Id, p: Id, o: Id) -> bool {
    is_iri(p) && !is_literal(s) && !is_internal(o)
}

/// Two ids in one number, which sorts by the first and then by the second.
pub fn pair(first: Id, second: Id) -> u64 {
    u64::from(first) << 32 | u64::from(second)
}

pub fn first(pair: u64) -> Id {
    (pair >> 32) as Id
}

pub fn second(pair: u64) -> Id {
    pair as Id
}

pub fn flip(pair: u64) -> u64 {
    pair.rotate_left(32)
}
