//! Which namespace each prefix stands for, as elements open and close.

use crate::terms::Map;
use std::rc::Rc;

/// The default namespace has the empty prefix, and an empty namespace undoes a binding.
#[derive(Default)]
pub struct XmlNamespaces {
    /// By prefix, with the innermost binding last.
    bindings: Map<String, Vec<Rc<str>>>,
    /// For each open element, the prefixes that it binds.
    open: Vec<Vec<String>>,
}

impl XmlNamespaces {
    pub fn open_element(&mut self) {
        self.open.push(Vec::new());
    }

    /// The binding lasts until the innermost element closes.
    pub fn bind(&mut self, prefix: &str, namespace: Rc<str>) {
        if let Some(prefixes) = self.open.last_mut() {
            prefixes.push(prefix.into());
            self.bindings.entry(prefix.into()).or_default().push(namespace);
        }
    }

    pub fn close_element(&mut self) {
        for prefix in self.open.pop().unwrap_or_default() {
            self.bindings.entry(prefix).or_default().pop();
        }
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn get(&self, prefix: &str) -> Option<&Rc<str>> {
        self.bindings.get(prefix)?.last().filter(|namespace| !namespace.is_empty())
    }

    /// Each prefix that is bound now, with its namespace.
    pub fn in_scope(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings.keys().filter_map(|prefix| Some((prefix.as_str(), &**self.get(prefix)?)))
    }
}
