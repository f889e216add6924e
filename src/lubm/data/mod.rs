//! Generates universities by the profile of Lehigh's UBA generator, with its IRIs but not its bytes.
//!
//! All choices come from one stream of random numbers, so to reorder two draws changes the data.

mod department;
mod generator;
mod universities;

pub use universities::generate;
