//! The hash tables that the whole crate uses. Their hasher is much quicker on ids than the standard one.

pub type Map<K, V> = hashbrown::HashMap<K, V>;
pub type Set<K> = hashbrown::HashSet<K>;

/// A map that threads or requests share, and fill as they go.
pub type SharedMap<K, V> = dashmap::DashMap<K, V, hashbrown::DefaultHashBuilder>;
