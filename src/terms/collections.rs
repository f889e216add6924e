//! The hash tables that the whole crate uses. Their hasher is much quicker on ids than the standard one.

pub type Map<K, V> = hashbrown::HashMap<K, V>;
pub type Set<K> = hashbrown::HashSet<K>;
