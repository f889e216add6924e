//! Generates universities by the profile of Lehigh's UBA generator, with its IRIs but not its bytes.

use super::namespace::UB;
use crate::error::Result;
use crate::terms::Set;
use crate::terms::vocabulary::RDF;
use fastrand::Rng;
use std::ops::RangeInclusive;

type Range = RangeInclusive<usize>;

/// Each rank with how many a department has, and how many publications each of them has.
const FACULTY: [(&str, Range, Range); 4] = [
    ("FullProfessor", 7..=10, 15..=20),
    ("AssociateProfessor", 10..=14, 10..=18),
    ("AssistantProfessor", 8..=11, 5..=10),
    ("Lecturer", 5..=7, 0..=5),
];
const COURSES: [&str; 2] = ["Course", "GraduateCourse"];
const DEGREE_GRANTING: usize = 1000;
const TOPICS: usize = 30;

/// Gives `emit` each triple once, as keys. The same seed gives the same triples, and more
/// universities only add to them.
pub fn generate(
    universities: usize,
    seed: u64,
    emit: &mut dyn FnMut([&str; 3]) -> Result<()>,
) -> Result<()> {
    let mut out = Generator { random: Rng::with_seed(seed), emit, typed: Set::default() };
    for number in 0..universities {
        let university = out.university(number)?;
        out.text(&university, "name", &format!("University{number}"))?;
        for department in 0..out.random.usize(15..=25) {
            let domain = format!("Department{department}.University{number}.edu");
            let iri = format!("<http://www.{domain}>");
            out.class(&iri, "Department")?;
            out.text(&iri, "name", &format!("Department{department}"))?;
            out.link(&iri, "subOrganizationOf", &university)?;
            Department {
                out: &mut out,
                iri,
                domain,
                courses: [0, 0],
                professors: Vec::new(),
                publications: Vec::new(),
            }
            .fill()?;
        }
    }
    Ok(())
}

struct Generator<'a> {
    random: Rng,
    emit: &'a mut dyn FnMut([&str; 3]) -> Result<()>,
    /// The universities that have been said to be one.
    typed: Set<usize>,
}

impl Generator<'_> {
    fn link(&mut self, subject: &str, property: &str, object: &str) -> Result<()> {
        (self.emit)([subject, &format!("<{UB}{property}>"), object])
    }

    fn text(&mut self, subject: &str, property: &str, text: &str) -> Result<()> {
        self.link(subject, property, &format!("\"{text}\""))
    }

    fn class(&mut self, subject: &str, class: &str) -> Result<()> {
        (self.emit)([subject, &format!("<{RDF}type>"), &format!("<{UB}{class}>")])
    }

    fn university(&mut self, number: usize) -> Result<String> {
        let iri = format!("<http://www.University{number}.edu>");
        if self.typed.insert(number) {
            self.class(&iri, "University")?;
        }
        Ok(iri)
    }

    fn degree(&mut self, person: &str, kind: &str) -> Result<()> {
        let number = self.random.usize(..DEGREE_GRANTING);
        let university = self.university(number)?;
        self.link(person, &format!("{kind}DegreeFrom"), &university)
    }

    /// Some different numbers below `end`, in any order.
    fn some(&mut self, count: Range, end: usize) -> Vec<usize> {
        let (count, mut chosen) = (self.random.usize(count).min(end), Vec::new());
        while chosen.len() < count {
            let number = self.random.usize(..end);
            chosen.extend((!chosen.contains(&number)).then_some(number));
        }
        chosen
    }
}

struct Department<'g, 'a> {
    out: &'g mut Generator<'a>,
    iri: String,
    domain: String,
    /// How many there are so far, of each kind in `COURSES`.
    courses: [usize; 2],
    professors: Vec<String>,
    publications: Vec<String>,
}

impl Department<'_, '_> {
    fn fill(mut self) -> Result<()> {
        let mut faculty = 0;
        for (rank, count, publications) in FACULTY {
            let count = self.out.random.usize(count);
            (0..count).try_for_each(|number| self.teacher(rank, number, publications.clone()))?;
            if faculty == 0 {
                let head = &self.professors[self.out.random.usize(..count)];
                self.out.link(head, "headOf", &self.iri)?;
            }
            faculty += count;
        }
        for number in 0..self.out.random.usize(8 * faculty..=14 * faculty) {
            let has_advisor = self.out.random.u8(..5) == 0;
            self.student("UndergraduateStudent", number, (0, 2..=4), has_advisor)?;
        }
        let graduates = self.out.random.usize(3 * faculty..=4 * faculty);
        self.graduates(graduates)?;
        for number in 0..self.out.random.usize(10..=20) {
            let group = self.member("ResearchGroup", number);
            self.out.class(&group, "ResearchGroup")?;
            self.out.link(&group, "subOrganizationOf", &self.iri)?;
        }
        Ok(())
    }

    fn member(&self, class: &str, number: usize) -> String {
        format!("<http://www.{}/{class}{number}>", self.domain)
    }

    fn named(&mut self, iri: String, class: &str, number: usize) -> Result<String> {
        self.out.class(&iri, class)?;
        self.out.text(&iri, "name", &format!("{class}{number}")).map(|()| iri)
    }

    fn person(&mut self, class: &str, number: usize, tie: &str) -> Result<String> {
        let person = self.named(self.member(class, number), class, number)?;
        self.out.link(&person, tie, &self.iri)?;
        self.out.text(&person, "emailAddress", &format!("{class}{number}@{}", self.domain))?;
        self.out.text(&person, "telephone", "xxx-xxx-xxxx").map(|()| person)
    }

    fn teacher(&mut self, rank: &str, number: usize, publications: Range) -> Result<()> {
        let teacher = self.person(rank, number, "worksFor")?;
        ["undergraduate", "masters", "doctoral"]
            .iter()
            .try_for_each(|kind| self.out.degree(&teacher, kind))?;
        for (kind, class) in COURSES.into_iter().enumerate() {
            for _ in 0..self.out.random.usize(1..=2) {
                let course =
                    self.named(self.member(class, self.courses[kind]), class, self.courses[kind])?;
                self.out.link(&teacher, "teacherOf", &course)?;
                self.courses[kind] += 1;
            }
        }
        for paper in 0..self.out.random.usize(publications) {
            let publication = self.named(
                self.member(&format!("{rank}{number}/Publication"), paper),
                "Publication",
                paper,
            )?;
            self.out.link(&publication, "publicationAuthor", &teacher)?;
            self.publications.push(publication);
        }
        if rank.ends_with("Professor") {
            let topic = self.out.random.usize(..TOPICS);
            self.out.text(&teacher, "researchInterest", &format!("Research{topic}"))?;
            self.professors.push(teacher);
        }
        Ok(())
    }

    fn student(
        &mut self,
        class: &str,
        number: usize,
        (kind, courses): (usize, Range),
        has_advisor: bool,
    ) -> Result<String> {
        let student = self.person(class, number, "memberOf")?;
        for course in self.out.some(courses, self.courses[kind]) {
            self.out.link(&student, "takesCourse", &self.member(COURSES[kind], course))?;
        }
        if has_advisor {
            let advisor = &self.professors[self.out.random.usize(..self.professors.len())];
            self.out.link(&student, "advisor", advisor)?;
        }
        Ok(student)
    }

    fn graduates(&mut self, count: usize) -> Result<()> {
        let mut graduates = Vec::new();
        for number in 0..count {
            let graduate = self.student("GraduateStudent", number, (1, 1..=3), true)?;
            self.out.degree(&graduate, "undergraduate")?;
            for paper in self.out.some(0..=5, self.publications.len()) {
                self.out.link(&self.publications[paper], "publicationAuthor", &graduate)?;
            }
            graduates.push(graduate);
        }
        // No one assists in both, and no course has two assistants.
        self.out.random.shuffle(&mut graduates);
        for (course, assistant) in self
            .out
            .some(count.div_ceil(5)..=count / 4, self.courses[0])
            .into_iter()
            .filter_map(|course| Some((course, graduates.pop()?)))
        {
            self.out.class(&assistant, "TeachingAssistant")?;
            self.out.link(&assistant, "teachingAssistantOf", &self.member(COURSES[0], course))?;
        }
        let researchers = self.out.random.usize(count.div_ceil(4)..=count / 3);
        graduates[..researchers]
            .iter()
            .try_for_each(|assistant| self.out.class(assistant, "ResearchAssistant"))
    }
}
