//! Names the file in an error of the system, which does not say it.

use crate::error::Error;
use std::io;
use std::path::Path;

pub fn file_error(path: &Path, error: io::Error) -> Error {
    Error::from(error).within(path.display())
}
