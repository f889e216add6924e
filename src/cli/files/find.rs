//! Finds the RDF files that the paths on a command line name.

use super::error::file_error;
use crate::cli::terminal::warn;
use crate::error::{Error, Result};
use crate::formats::Format;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files themselves, and the RDF files under the folders, each once and in order of name.
pub fn find_rdf_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut search = FileSearch::default();
    for path in paths {
        search.walk(path)?;
    }
    Ok(search.files)
}

#[derive(Default)]
struct FileSearch {
    files: Vec<PathBuf>,
    /// The canonical paths of `files`. Several roots or links may lead to one file.
    found: HashSet<PathBuf>,
    warned_of: HashSet<PathBuf>,
}

impl FileSearch {
    /// Fails if `root` is a folder with no RDF file. One that an earlier root had counts too.
    fn walk(&mut self, root: &Path) -> Result<()> {
        let mut has_rdf = false;
        // Links may lead in a circle.
        let mut folders = HashSet::new();
        let mut pending = vec![root.to_path_buf()];
        while let Some(path) = pending.pop() {
            let canonical = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
            if path.is_dir() {
                if folders.insert(canonical) {
                    let entries =
                        visible_entries(&path).map_err(|error| file_error(&path, error))?;
                    pending.extend(entries.into_iter().rev());
                }
            } else if path == root || has_rdf_extension(&path) {
                has_rdf = true;
                if self.found.insert(canonical) {
                    self.files.push(path);
                }
            } else if !self.found.contains(&canonical) && self.warned_of.insert(canonical) {
                let path = path.display();
                warn(&format!("skipped {path}, as its extension is not that of an RDF file"));
            }
        }
        if !has_rdf {
            return Err(Error::input(format!("{}: this folder has no RDF file", root.display())));
        }
        Ok(())
    }
}

/// The entries whose names do not start with a dot, in order of name.
fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            entries.push(entry.path());
        }
    }
    entries.sort();
    Ok(entries)
}

/// The extensions of ontologies count too, although they promise no format that Ponens reads. Such
/// a file is then read by what it holds, or refused with the name of its syntax.
fn has_rdf_extension(path: &Path) -> bool {
    Format::from_path(path).is_some()
        || matches!(
            Format::extension(path).as_deref(),
            Some("owl" | "owx" | "ofn" | "omn" | "rdfs")
        )
}
