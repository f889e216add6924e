//! The shape of the source: modules import one way, and a type's name means one thing.

use crate::support::{project, read};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::visit::{self, Visit};

/// The names that lead from the crate's root to a module or an item.
type ItemPath = Vec<String>;

/// What one file says.
#[derive(Default)]
struct Module {
    path: ItemPath,
    /// The paths into the crate that it mentions, in imports or in code.
    mentions: Vec<ItemPath>,
    /// The names that it hands on with `pub use`, each with the path that it has them from.
    exports: BTreeMap<String, ItemPath>,
    types: Vec<String>,
    /// How many modules written inside the file, such as `tests`, enclose what is being visited.
    inline_depth: usize,
}

impl Module {
    /// The path from the crate's root, if `written` starts with `crate` or `super`.
    fn absolute(&self, written: &[String]) -> Option<ItemPath> {
        if written[0] == "crate" {
            return Some(written[1..].to_vec());
        }
        let ups = written.iter().take_while(|name| *name == "super").count();
        if ups <= self.inline_depth {
            return None;
        }
        let ancestor = &self.path[..self.path.len() + self.inline_depth - ups];
        Some([ancestor, &written[ups..]].concat())
    }
}

/// Appends each path of a `use` tree, with the name that it is imported by.
fn flatten(tree: &syn::UseTree, prefix: &[String], paths: &mut Vec<(String, ItemPath)>) {
    let extended = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
    match tree {
        syn::UseTree::Path(path) => flatten(&path.tree, &extended(&path.ident), paths),
        syn::UseTree::Name(name) => paths.push((name.ident.to_string(), extended(&name.ident))),
        syn::UseTree::Rename(name) => paths.push((name.rename.to_string(), extended(&name.ident))),
        syn::UseTree::Glob(_) => paths.push(("*".into(), prefix.to_vec())),
        syn::UseTree::Group(group) => {
            for tree in &group.items {
                flatten(tree, prefix, paths);
            }
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Struct(syn::ItemStruct { ident, .. })
            | syn::Item::Enum(syn::ItemEnum { ident, .. })
            | syn::Item::Trait(syn::ItemTrait { ident, .. })
            | syn::Item::Type(syn::ItemType { ident, .. }) => self.types.push(ident.to_string()),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        self.inline_depth += 1;
        visit::visit_item_mod(self, module);
        self.inline_depth -= 1;
    }

    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        let mut paths = Vec::new();
        flatten(&import.tree, &[], &mut paths);
        for (name, written) in paths {
            let absolute = self.absolute(&written);
            self.mentions.extend(absolute.clone());
            if !matches!(import.vis, syn::Visibility::Inherited) {
                let source = absolute.unwrap_or_else(|| [&self.path[..], &written].concat());
                self.exports.insert(name, source);
            }
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        let written: Vec<_> = path.segments.iter().map(|part| part.ident.to_string()).collect();
        self.mentions.extend(self.absolute(&written));
        visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<ItemPath, Module>);

impl Crate {
    fn of_project() -> Self {
        let mut source = Self(BTreeMap::new());
        source.add_folder(&project("src"), &[]);
        source
    }

    fn add_folder(&mut self, folder: &Path, prefix: &[String]) {
        for entry in std::fs::read_dir(folder).expect("a folder") {
            let file = entry.expect("an entry").path();
            let name = file.file_stem().expect("a name").to_string_lossy().into_owned();
            let path = [prefix, std::slice::from_ref(&name)].concat();
            if file.is_dir() {
                self.add_folder(&file, &path);
            } else if file.extension().is_some_and(|extension| extension == "rs") {
                let is_root_of_folder = name == "mod" || name == "lib";
                self.add(if is_root_of_folder { prefix.to_vec() } else { path }, &read(&file));
            }
        }
    }

    fn add(&mut self, path: ItemPath, code: &str) {
        let mut module = Module { path: path.clone(), ..Module::default() };
        module.visit_file(&syn::parse_file(code).expect("valid Rust"));
        self.0.insert(path, module);
    }

    /// The module that defines the item, past any that only hand it on.
    fn home_of<'a>(&'a self, item: &[String]) -> &'a ItemPath {
        let len = (0..=item.len()).rfind(|&len| self.0.contains_key(&item[..len]));
        let len = len.expect("the crate's root");
        let module = &self.0[&item[..len]];
        match item.get(len).and_then(|name| module.exports.get(name)) {
            Some(source) => self.home_of(source),
            None => &module.path,
        }
    }

    /// For each file or folder, its siblings that it imports from. An import counts at the level where the
    /// two paths part, so the files of a folder import as one. A folder's `mod.rs` is a sibling of its files.
    fn imports(&self) -> BTreeMap<ItemPath, BTreeSet<ItemPath>> {
        let mut imports: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (path, module) in &self.0 {
            for home in module.mentions.iter().map(|item| self.home_of(item)) {
                let shared = path.iter().zip(home).take_while(|(a, b)| a == b).count();
                let sibling = |path: &[String]| {
                    let name = path.get(shared).cloned().unwrap_or_else(|| "mod.rs".into());
                    [&path[..shared], &[name]].concat()
                };
                if home != path {
                    imports.entry(sibling(path)).or_default().insert(sibling(home));
                }
            }
        }
        imports
    }

    /// The files and folders that are in a ring of imports, or import from one.
    fn rings(&self) -> Vec<String> {
        let mut left = self.imports();
        let is_clear = |left: &BTreeMap<_, BTreeSet<_>>, path: &ItemPath| {
            left[path].iter().all(|imported| !left.contains_key(imported))
        };
        while let Some(clear) = left.keys().find(|path| is_clear(&left, path)).cloned() {
            left.remove(&clear);
        }
        left.keys().map(|path| path.join("/")).collect()
    }
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let root = read(&project("src/lib.rs"));
    let order: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let imports = Crate::of_project().imports();
    let mut checked = 0;
    for (place, module) in order.iter().enumerate() {
        for imported in imports.get(&vec![module.to_string()]).into_iter().flatten() {
            assert!(order[..place].contains(&&*imported[0]), "{module} imports {imported:?}");
            checked += 1;
        }
    }
    assert!(checked > order.len());
}

#[test]
fn no_files_or_folders_import_each_other_in_a_ring() {
    assert_eq!(Crate::of_project().rings(), [""; 0]);
}

#[test]
fn a_ring_is_found_through_subfolders_and_exports() {
    let mut source = Crate(BTreeMap::new());
    let files = [
        ("", "mod a;"),
        ("a", "mod b; mod c; pub use c::C;"),
        ("a/b", "mod deep; pub use deep::Deep;"),
        ("a/b/deep", "use crate::a::{C}; pub struct Deep;"),
        ("a/c", "pub struct C;"),
    ];
    for (path, code) in files {
        source.add(path.split_terminator('/').map(String::from).collect(), code);
    }
    assert_eq!(source.rings(), [""; 0]);
    source.add(vec!["a".into(), "c".into()], "pub struct C(super::b::Deep);");
    assert_eq!(source.rings(), ["a/b", "a/c"]);
}

#[test]
fn no_two_types_share_a_name() {
    let source = Crate::of_project();
    let mut homes: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (path, module) in &source.0 {
        for name in &module.types {
            homes.entry(name).or_default().push(path.join("/"));
        }
    }
    assert!(homes.contains_key("Database"));
    homes.retain(|_, homes| homes.len() > 1);
    assert_eq!(homes, BTreeMap::new());
}
