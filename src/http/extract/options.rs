//! What the parameters that several routes share mean.

use super::params::Params;
use crate::database::{Pattern, Snapshot};
use crate::error::Result;
use crate::eval::Selection;
use crate::http::problem::Problem;
use crate::terms::key::Parts;
use oxiri::Iri;
use std::time::Duration;

impl Params {
    /// The client's own limit on time, if it sets one.
    pub fn timeout(&self) -> Result<Option<Duration>, Problem> {
        let text = match self.get("timeout")? {
            None | Some("") => return Ok(None),
            Some(text) => text,
        };
        match text.parse().map(Duration::try_from_secs_f64) {
            // Other servers' clients send 0 for no limit of their own.
            Ok(Ok(Duration::ZERO)) => Ok(None),
            Ok(Ok(timeout)) => Ok(Some(timeout)),
            _ => Err(Problem::bad_request(format!(
                "bad timeout={text:?}: it is a number of seconds"
            ))),
        }
    }

    /// The triples to read: those of `facts`, or else the asserted ones if `infer` is false.
    pub fn selection(&self) -> Result<Selection, Problem> {
        Ok(match self.parse("facts")? {
            Some(selection) => selection,
            None if matches!(self.flag_or("infer", true), Ok(false)) => Selection::Asserted,
            None => Selection::All,
        })
    }

    /// The pattern of `s`, `p` and `o`, which may use the snapshot's prefixes.
    pub fn pattern(&self, snapshot: &Snapshot) -> Result<Pattern, Problem> {
        let places = [self.get("s")?, self.get("p")?, self.get("o")?];
        Ok(Pattern::parse(places, &snapshot.state.prefixes)?)
    }

    /// The key of the graph that `graph` names.
    pub fn graph(&self) -> Result<Option<String>, Problem> {
        let Some(name) = self.get("graph")? else { return Ok(None) };
        let iri = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
        match Iri::parse(iri) {
            Ok(_) => Ok(Some(Parts::Iri(iri).key())),
            Err(error) => Err(Problem::bad_request(format!(
                "bad graph={name:?}: it is an absolute IRI ({error})"
            ))),
        }
    }
}
