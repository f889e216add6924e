//! Finds the RDF files that paths name, and opens files to write.

use super::terminal::warn;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{self, Document, Format, ParseOptions};
use indicatif::ProgressBar;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

pub fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
    |error| Error::from(error).within(path.display())
}

/// The files themselves, and the RDF files under the folders, each once and in order of name.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        let (mut pending, found) = (vec![path.clone()], seen.len());
        let mut has_rdf = !path.is_dir();
        while let Some(next) = pending.pop() {
            // Links may lead in a circle, or to a file that is loaded already.
            if !seen.insert(fs::canonicalize(&next).unwrap_or_else(|_| next.clone())) {
                has_rdf |= found > 0;
            } else if next.is_dir() {
                let entries = fs::read_dir(&next)
                    .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
                let mut entries: Vec<PathBuf> = entries.map_err(failure(&next))?;
                entries.retain(|entry| {
                    !entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
                });
                entries.sort_by(|a, b| b.cmp(a));
                pending.extend(entries);
            } else if next == *path || is_rdf(&next) {
                has_rdf = true;
                files.push(next);
            } else {
                warn(&format!(
                    "skipped {}, as its extension is not that of an RDF file",
                    next.display()
                ));
            }
        }
        if !has_rdf {
            return Err(Error::input(format!("{}: this folder has no RDF file", path.display())));
        }
    }
    Ok(files)
}

fn is_rdf(path: &Path) -> bool {
    Format::from_path(path).is_some()
        || Format::extension(path)
            .is_some_and(|name| matches!(name.as_str(), "owl" | "owx" | "ofn" | "omn" | "rdfs"))
}

/// Parses a file, or for `-` standard input.
pub fn read(file: &Path, options: &ParseOptions, progress: &ProgressBar) -> Result<Document> {
    let (input, base): (Box<dyn Read + Send>, _) = match file.to_str() {
        Some("-") => (Box::new(io::stdin()), url(Path::new("stdin"))?),
        _ => (Box::new(File::open(file).map_err(failure(file))?), url(file)?),
    };
    let options =
        ParseOptions { format: Format::from_path(file), base: Some(base), ..options.clone() };
    let mut document = formats::read(progress.wrap_read(input), &options)
        .map_err(|error| error.within(file.display()))?;
    document.skipped.causes =
        document.skipped.causes.into_iter().map(|error| error.within(file.display())).collect();
    Ok(document)
}

fn url(path: &Path) -> Result<String> {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'-')
        .remove(b'.')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let absolute =
        fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(failure(path))?;
    let slashed = absolute.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    Ok(format!(
        "file:///{}",
        percent_encode(
            slashed.trim_start_matches("//?").trim_start_matches('/').as_bytes(),
            ESCAPED
        )
    ))
}

/// The format that a file's extension asks for, or N-Triples for standard output.
pub fn output_format(path: Option<&Path>) -> Result<Format> {
    let Some(path) = path else { return Ok(Format::NTriples) };
    let loose = || match Format::extension(path).as_deref() {
        Some("owl" | "xml") => Some(Format::RdfXml),
        Some("json") => Some(Format::JsonLd),
        None => Some(Format::NTriples),
        Some(_) => None,
    };
    Format::from_path(path).or_else(loose).filter(|_| path.extension().is_none_or(|last| last != "xz")).ok_or_else(|| {
        let message = format!("{}: name the output .nt, .ttl, .nq, .trig, .rdf or .jsonld, with .gz, .zst or .bz2 to compress it", path.display());
        Error::new(ErrorKind::UnsupportedFormat, message)
    })
}

/// Writes to the file, compressed if its name says so, or to standard output.
pub fn write_to(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let Some(path) = path else {
        let mut out = Pipe { out: io::BufWriter::new(io::stdout().lock()), is_closed: false };
        let written = write(&mut out).and_then(|()| Ok(out.flush()?));
        // A reader such as `head` may have all it wants.
        return if out.is_closed { Ok(()) } else { written };
    };
    let mut file = io::BufWriter::new(File::create(path).map_err(failure(path))?);
    let written =
        match path.extension().map(|last| last.to_string_lossy().to_lowercase()).as_deref() {
            Some("gz") => {
                let mut out = flate2::write::GzEncoder::new(&mut file, flate2::Compression::fast());
                write(&mut out).and_then(|()| Ok(out.try_finish()?))
            }
            Some("bz2") => {
                let mut out = bzip2::write::BzEncoder::new(&mut file, bzip2::Compression::fast());
                write(&mut out).and_then(|()| Ok(out.try_finish()?))
            }
            Some("zst" | "zstd") => {
                let mut out = zstd::Encoder::new(&mut file, 0)?;
                write(&mut out).and_then(|()| Ok(out.do_finish()?))
            }
            _ => write(&mut file),
        };
    written.and_then(|()| Ok(file.flush()?)).map_err(|error| error.within(path.display()))
}

struct Pipe<W> {
    out: W,
    is_closed: bool,
}

impl<W> Pipe<W> {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.is_closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl<W: Write> Write for Pipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.watch(result)
    }
}
