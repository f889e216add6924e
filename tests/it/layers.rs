//! Modules import one way.

use crate::support::{project, read};

use std::path::{Path, PathBuf};

/// The files of the module at this path, those in its subfolders included.
fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(folder) => folder.flat_map(|entry| sources(&entry.expect("an entry").path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let root = read(&project("src/lib.rs"));
    let modules: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut imports = 0;
    for (place, module) in modules.iter().enumerate() {
        for file in sources(&project(&format!("src/{module}"))) {
            let code = read(&file);
            for path in code
                .lines()
                .filter(|line| !line.contains("///"))
                .flat_map(|line| line.split("crate::").skip(1))
            {
                let name = path.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
                assert!(modules[..=place].contains(&name), "{}: crate::{path}", file.display());
                imports += 1;
            }
        }
    }
    assert!(imports > modules.len());
}
