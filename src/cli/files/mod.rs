//! The files that commands read and write.

mod error;
mod find;
mod input;
mod output;

pub use error::file_error;
pub use find::find_rdf_files;
pub use input::parse_file;
pub use output::{output_file, output_format, write_file, write_output, write_standard_output};
