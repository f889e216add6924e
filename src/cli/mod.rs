//! The command line: a thin shell around a database.

mod cluster;
mod commands;
mod engine;
mod file_size;
mod files;
mod flags;
mod load;
mod logs;
mod lubm;
mod memory;
mod reason;
mod serve;
mod signals;
mod terminal;
mod values;

pub use commands::run;
