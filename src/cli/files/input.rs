//! Parses a file, or standard input.

use super::error::file_error;
use crate::error::Result;
use crate::formats::{self, Document, Format, ParseOptions};
use indicatif::ProgressBar;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{MAIN_SEPARATOR, Path};

/// The name `-` stands for standard input. Errors and the causes of skips name the file.
pub fn parse_file(file: &Path, options: &ParseOptions, progress: &ProgressBar) -> Result<Document> {
    let is_standard_input = file.as_os_str() == "-";
    let input: Box<dyn Read + Send> = if is_standard_input {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(file).map_err(|error| file_error(file, error))?)
    };
    let base = file_url(if is_standard_input { Path::new("stdin") } else { file })?;
    let options =
        ParseOptions { format: Format::from_path(file), base: Some(base), ..options.clone() };

    let document = formats::read(progress.wrap_read(input), &options);
    Ok(document.map_err(|error| error.within(file.display()))?.named(file.display()))
}

fn file_url(path: &Path) -> Result<String> {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'-')
        .remove(b'.')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let absolute = fs::canonicalize(path)
        .or_else(|_| std::path::absolute(path))
        .map_err(|error| file_error(path, error))?;
    let slashed = absolute.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    // On Windows a canonical path starts with `\\?`.
    let from_root = slashed.trim_start_matches("//?").trim_start_matches('/');
    Ok(format!("file:///{}", percent_encode(from_root.as_bytes(), ESCAPED)))
}
