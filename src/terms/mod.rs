//! Terms: their ids, their keys, the dictionary between the two, and the values of literals.

mod dictionary;
pub mod id;
pub mod key;
mod overlay;
mod prefixes;
pub mod value;
pub mod vocabulary;

pub use dictionary::{Dictionary, hash};
pub use id::Id;
pub use key::Parts;
pub use overlay::Terms;
pub use prefixes::Prefixes;

pub type Map<K, V> = hashbrown::HashMap<K, V>;
pub type Set<K> = hashbrown::HashSet<K>;
