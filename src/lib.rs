//! Ponens is an RDF reasoner. It keeps the consequences of RDFS, OWL 2 RL and your own rules
//! current on every insert and delete, and answers triple patterns and SPARQL.
//!
//! ```
//! use ponens::{Database, Format, Options};
//!
//! let database = Database::new(Options::new())?;
//! let turtle = "
//!     @prefix : <http://example.org/> .
//!     @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
//!     :Cat rdfs:subClassOf :Animal .
//!     :tom a :Cat .";
//! database.insert(database.parse(turtle.as_bytes(), Format::Turtle, None)?)?;
//!
//! let snapshot = database.snapshot();
//! let animals = snapshot.triples(None, Some("a"), Some(":Animal"))?;
//! assert_eq!(animals[0][0], "<http://example.org/tom>");
//!
//! let answers = snapshot.query("SELECT * { <http://example.org/tom> a ?class }")?;
//! assert_eq!((answers.variables, answers.rows.len()), (vec!["class".to_owned()], 2));
//! assert!(snapshot.is_consistent()?);
//! # Ok::<(), ponens::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each module imports only from those above it.
mod error;
mod threads;

mod budget;

mod terms;

mod values;

mod formats;

mod store;

mod syntax;

mod compile;

mod eval;

mod demand;

mod explain;

#[cfg(feature = "cluster")]
mod cluster;

mod sparql;

mod journal;

mod database;

mod http;

mod lubm;

mod cli;

// Only for the binary, and not promised.
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use compile::Warning;
pub use database::{Answers, Counts, Database, Options, Reasoning, Report, Snapshot};
pub use demand::Strategy;
pub use error::{Error, ErrorKind};
pub use explain::ProofStep;
pub use formats::{Document, Format};
pub use store::GraphMode;
pub use syntax::RuleSet;
