//! What all parts of the generator share: the random numbers, and the place where triples go.

use crate::error::Result;
use crate::lubm::namespace::UB;
use crate::terms::Set;
use crate::terms::vocabulary::RDF;
use fastrand::Rng;
use std::ops::RangeInclusive;

/// The least and the most of a count, which is drawn evenly between them.
pub type CountRange = RangeInclusive<usize>;

/// Takes a triple, as the keys of its terms.
pub type EmitTriple<'a> = &'a mut dyn FnMut([&str; 3]) -> Result<()>;

/// Degrees are from any of this many universities, however few are generated.
const DEGREE_GRANTING_UNIVERSITIES: usize = 1000;

/// Subjects and objects are given to it as keys, and classes and properties by their local names.
pub struct Generator<'a> {
    pub random: Rng,
    emit: EmitTriple<'a>,
    /// The universities whose class has been stated.
    typed_universities: Set<usize>,
}

impl<'a> Generator<'a> {
    pub fn new(seed: u64, emit: EmitTriple<'a>) -> Self {
        Self { random: Rng::with_seed(seed), emit, typed_universities: Set::default() }
    }

    pub fn link(&mut self, subject: &str, property: &str, object: &str) -> Result<()> {
        (self.emit)([subject, &format!("<{UB}{property}>"), object])
    }

    pub fn text(&mut self, subject: &str, property: &str, text: &str) -> Result<()> {
        self.link(subject, property, &format!("\"{text}\""))
    }

    pub fn class(&mut self, subject: &str, class: &str) -> Result<()> {
        (self.emit)([subject, &format!("<{RDF}type>"), &format!("<{UB}{class}>")])
    }

    /// Returns the university's key, and states its class the first time.
    pub fn university(&mut self, number: usize) -> Result<String> {
        let university = format!("<http://www.University{number}.edu>");
        let is_new = self.typed_universities.insert(number);
        if is_new {
            self.class(&university, "University")?;
        }
        Ok(university)
    }

    pub fn degree(&mut self, person: &str, kind: &str) -> Result<()> {
        let number = self.random.usize(..DEGREE_GRANTING_UNIVERSITIES);
        let university = self.university(number)?;
        self.link(person, &format!("{kind}DegreeFrom"), &university)
    }

    /// Draws different numbers below `end`, in any order.
    pub fn distinct_numbers(&mut self, count: CountRange, end: usize) -> Vec<usize> {
        let count = self.random.usize(count).min(end);
        let mut chosen = Vec::new();
        while chosen.len() < count {
            let number = self.random.usize(..end);
            if !chosen.contains(&number) {
                chosen.push(number);
            }
        }
        chosen
    }
}
