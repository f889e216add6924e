//! Terms: their ids, their keys, and the dictionary between the two.

mod collections;
mod dictionary;
pub mod id;
pub mod key;
mod overlay;
mod prefixes;
pub mod vocabulary;

pub use collections::{Map, Set, SharedMap};
pub use dictionary::{Dictionary, hash};
pub use overlay::Terms;
pub use prefixes::Prefixes;
