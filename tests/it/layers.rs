//! Modules import one way.

use crate::support::{project, read};

#[test]
fn a_module_imports_only_from_those_above_it() {
    let root = read(&project("src/lib.rs"));
    let modules: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut imports = 0;
    for (place, module) in modules.iter().enumerate() {
        let files = match std::fs::read_dir(project(&format!("src/{module}"))) {
            Ok(folder) => folder.map(|entry| entry.expect("an entry").path()).collect(),
            Err(_) => vec![project(&format!("src/{module}.rs"))],
        };
        for file in files {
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
