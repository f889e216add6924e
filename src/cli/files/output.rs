//! Writes to a file or to standard output. Where a path is optional, `None` is standard output.

use super::error::file_error;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Format;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The file that `--output` names. The name `-` stands for standard output, as no name does.
pub fn output_file(flag: Option<&Path>) -> Option<&Path> {
    flag.filter(|path| path.as_os_str() != "-")
}

/// The format that a file's extension asks for, or N-Triples for standard output.
pub fn output_format(path: Option<&Path>) -> Result<Format> {
    let Some(path) = path else { return Ok(Format::NTriples) };
    if path.extension().is_some_and(|last| last == "xz") {
        return Err(unknown_extension(path));
    }
    if let Some(format) = Format::from_path(path) {
        return Ok(format);
    }
    // These promise no format in a file that is read, but are clear enough for one that is written.
    match Format::extension(path).as_deref() {
        Some("owl" | "xml") => Ok(Format::RdfXml),
        Some("json") => Ok(Format::JsonLd),
        None => Ok(Format::NTriples),
        Some(_) => Err(unknown_extension(path)),
    }
}

fn unknown_extension(path: &Path) -> Error {
    let message = format!(
        "{}: name the output .nt, .ttl, .nq, .trig, .rdf or .jsonld, with .gz, .zst or .bz2 to compress it",
        path.display()
    );
    Error::new(ErrorKind::UnsupportedFormat, message)
}

pub fn write_output(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    match path {
        Some(path) => write_file(path, write),
        None => write_standard_output(write),
    }
}

/// The file is compressed if its name says so.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let file = File::create(path).map_err(|error| file_error(path, error))?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    write_compressed(file, &extension, write).map_err(|error| error.within(path.display()))
}

fn write_compressed(
    file: File,
    extension: &str,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut file = BufWriter::new(file);
    match extension {
        "gz" => {
            let mut out = flate2::write::GzEncoder::new(&mut file, flate2::Compression::fast());
            write(&mut out)?;
            out.try_finish()?;
        }
        "bz2" => {
            let mut out = bzip2::write::BzEncoder::new(&mut file, bzip2::Compression::fast());
            write(&mut out)?;
            out.try_finish()?;
        }
        "zst" | "zstd" => {
            let mut out = zstd::Encoder::new(&mut file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            write(&mut out)?;
            out.do_finish()?;
        }
        _ => write(&mut file)?,
    }
    Ok(file.flush()?)
}

/// A closed pipe is no error, since a reader such as `head` may have all that it wants.
pub fn write_standard_output(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = WatchedPipe { out: BufWriter::new(io::stdout().lock()), is_closed: false };
    let mut outcome = write(&mut out);
    if outcome.is_ok() {
        outcome = out.flush().map_err(Error::from);
    }
    if out.is_closed { Ok(()) } else { outcome }
}

/// Notes whether the reader has gone, which our own error type would not tell.
struct WatchedPipe<W> {
    out: W,
    is_closed: bool,
}

impl<W> WatchedPipe<W> {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        if let Err(error) = &result
            && error.kind() == io::ErrorKind::BrokenPipe
        {
            self.is_closed = true;
        }
        result
    }
}

impl<W: Write> Write for WatchedPipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.watch(result)
    }
}
