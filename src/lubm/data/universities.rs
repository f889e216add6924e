//! Generates universities, each with its departments.

use super::department::Department;
use super::generator::{CountRange, EmitTriple, Generator};
use crate::error::Result;

const DEPARTMENTS: CountRange = 15..=25;

/// Gives `emit` each triple once, as keys. The same seed gives the same triples, and more
/// universities only add to them.
pub fn generate(universities: usize, seed: u64, emit: EmitTriple<'_>) -> Result<()> {
    let mut out = Generator::new(seed, emit);
    for number in 0..universities {
        let university = out.university(number)?;
        out.text(&university, "name", &format!("University{number}"))?;
        for department in 0..out.random.usize(DEPARTMENTS) {
            let domain = format!("Department{department}.University{number}.edu");
            let iri = format!("<http://www.{domain}>");
            out.class(&iri, "Department")?;
            out.text(&iri, "name", &format!("Department{department}"))?;
            out.link(&iri, "subOrganizationOf", &university)?;
            Department::new(&mut out, iri, domain).fill()?;
        }
    }
    Ok(())
}
