//! Generates the people, courses, publications and research groups of one department.

use super::generator::{CountRange, Generator};
use crate::error::Result;

struct FacultyRank {
    class: &'static str,
    /// How many of this rank a department has.
    members: CountRange,
    /// How many publications each of them has.
    publications: CountRange,
}

/// The head of the department is of the first rank.
const FACULTY: [FacultyRank; 4] = [
    FacultyRank { class: "FullProfessor", members: 7..=10, publications: 15..=20 },
    FacultyRank { class: "AssociateProfessor", members: 10..=14, publications: 10..=18 },
    FacultyRank { class: "AssistantProfessor", members: 8..=11, publications: 5..=10 },
    FacultyRank { class: "Lecturer", members: 5..=7, publications: 0..=5 },
];
const COURSES_TAUGHT_PER_LEVEL: CountRange = 1..=2;
const PUBLICATIONS_OF_A_GRADUATE: CountRange = 0..=5;
const RESEARCH_GROUPS: CountRange = 10..=20;
const RESEARCH_TOPICS: usize = 30;
/// One undergraduate in this many has an advisor.
const UNDERGRADUATES_PER_ADVISEE: u8 = 5;

#[derive(Clone, Copy)]
enum StudyLevel {
    Undergraduate,
    Graduate,
}

impl StudyLevel {
    fn course_class(self) -> &'static str {
        match self {
            Self::Undergraduate => "Course",
            Self::Graduate => "GraduateCourse",
        }
    }

    fn student_class(self) -> &'static str {
        match self {
            Self::Undergraduate => "UndergraduateStudent",
            Self::Graduate => "GraduateStudent",
        }
    }

    fn courses_taken(self) -> CountRange {
        match self {
            Self::Undergraduate => 2..=4,
            Self::Graduate => 1..=3,
        }
    }
}

pub struct Department<'g, 'a> {
    out: &'g mut Generator<'a>,
    iri: String,
    domain: String,
    undergraduate_courses: usize,
    graduate_courses: usize,
    professors: Vec<String>,
    publications: Vec<String>,
}

impl<'g, 'a> Department<'g, 'a> {
    pub fn new(out: &'g mut Generator<'a>, iri: String, domain: String) -> Self {
        Self {
            out,
            iri,
            domain,
            undergraduate_courses: 0,
            graduate_courses: 0,
            professors: Vec::new(),
            publications: Vec::new(),
        }
    }

    pub fn fill(mut self) -> Result<()> {
        let faculty = self.add_faculty()?;
        let undergraduates = self.out.random.usize(8 * faculty..=14 * faculty);
        self.add_undergraduates(undergraduates)?;
        let graduates = self.out.random.usize(3 * faculty..=4 * faculty);
        let graduates = self.add_graduates(graduates)?;
        self.appoint_assistants(graduates)?;
        self.add_research_groups()
    }

    /// Returns how many members the faculty has.
    fn add_faculty(&mut self) -> Result<usize> {
        let mut faculty = 0;
        for (seniority, rank) in FACULTY.iter().enumerate() {
            let count = self.out.random.usize(rank.members.clone());
            for number in 0..count {
                self.add_teacher(rank, number)?;
            }
            if seniority == 0 {
                let head = &self.professors[self.out.random.usize(..count)];
                self.out.link(head, "headOf", &self.iri)?;
            }
            faculty += count;
        }
        Ok(faculty)
    }

    fn add_teacher(&mut self, rank: &FacultyRank, number: usize) -> Result<()> {
        let teacher = self.add_person(rank.class, number, "worksFor")?;
        for kind in ["undergraduate", "masters", "doctoral"] {
            self.out.degree(&teacher, kind)?;
        }
        for level in [StudyLevel::Undergraduate, StudyLevel::Graduate] {
            for _ in 0..self.out.random.usize(COURSES_TAUGHT_PER_LEVEL) {
                let course = self.add_course(level)?;
                self.out.link(&teacher, "teacherOf", &course)?;
            }
        }
        for paper in 0..self.out.random.usize(rank.publications.clone()) {
            let publication =
                self.member_iri(&format!("{}{number}/Publication", rank.class), paper);
            self.introduce(&publication, "Publication", paper)?;
            self.out.link(&publication, "publicationAuthor", &teacher)?;
            self.publications.push(publication);
        }
        if rank.class.ends_with("Professor") {
            let topic = self.out.random.usize(..RESEARCH_TOPICS);
            self.out.text(&teacher, "researchInterest", &format!("Research{topic}"))?;
            self.professors.push(teacher);
        }
        Ok(())
    }

    fn add_course(&mut self, level: StudyLevel) -> Result<String> {
        let number = self.course_count(level);
        let course = self.member_iri(level.course_class(), number);
        self.introduce(&course, level.course_class(), number)?;
        match level {
            StudyLevel::Undergraduate => self.undergraduate_courses += 1,
            StudyLevel::Graduate => self.graduate_courses += 1,
        }
        Ok(course)
    }

    fn course_count(&self, level: StudyLevel) -> usize {
        match level {
            StudyLevel::Undergraduate => self.undergraduate_courses,
            StudyLevel::Graduate => self.graduate_courses,
        }
    }

    fn add_undergraduates(&mut self, count: usize) -> Result<()> {
        for number in 0..count {
            let has_advisor = self.out.random.u8(..UNDERGRADUATES_PER_ADVISEE) == 0;
            let student = self.add_student(StudyLevel::Undergraduate, number)?;
            if has_advisor {
                self.assign_advisor(&student)?;
            }
        }
        Ok(())
    }

    fn add_graduates(&mut self, count: usize) -> Result<Vec<String>> {
        let mut graduates = Vec::new();
        for number in 0..count {
            let graduate = self.add_student(StudyLevel::Graduate, number)?;
            self.assign_advisor(&graduate)?;
            self.out.degree(&graduate, "undergraduate")?;
            for paper in
                self.out.distinct_numbers(PUBLICATIONS_OF_A_GRADUATE, self.publications.len())
            {
                self.out.link(&self.publications[paper], "publicationAuthor", &graduate)?;
            }
            graduates.push(graduate);
        }
        Ok(graduates)
    }

    fn add_student(&mut self, level: StudyLevel, number: usize) -> Result<String> {
        let student = self.add_person(level.student_class(), number, "memberOf")?;
        for course in self.out.distinct_numbers(level.courses_taken(), self.course_count(level)) {
            let course = self.member_iri(level.course_class(), course);
            self.out.link(&student, "takesCourse", &course)?;
        }
        Ok(student)
    }

    fn assign_advisor(&mut self, student: &str) -> Result<()> {
        let advisor = &self.professors[self.out.random.usize(..self.professors.len())];
        self.out.link(student, "advisor", advisor)
    }

    /// A fifth to a quarter of the graduates assist in teaching, and a quarter to a third in
    /// research. No one does both, and no course has two assistants.
    fn appoint_assistants(&mut self, mut graduates: Vec<String>) -> Result<()> {
        let count = graduates.len();
        self.out.random.shuffle(&mut graduates);
        let teaching = count.div_ceil(5)..=count / 4;
        for course in self.out.distinct_numbers(teaching, self.undergraduate_courses) {
            let Some(assistant) = graduates.pop() else { break };
            let course = self.member_iri(StudyLevel::Undergraduate.course_class(), course);
            self.out.class(&assistant, "TeachingAssistant")?;
            self.out.link(&assistant, "teachingAssistantOf", &course)?;
        }
        let researchers = self.out.random.usize(count.div_ceil(4)..=count / 3);
        for assistant in &graduates[..researchers] {
            self.out.class(assistant, "ResearchAssistant")?;
        }
        Ok(())
    }

    fn add_research_groups(&mut self) -> Result<()> {
        for number in 0..self.out.random.usize(RESEARCH_GROUPS) {
            let group = self.member_iri("ResearchGroup", number);
            self.out.class(&group, "ResearchGroup")?;
            self.out.link(&group, "subOrganizationOf", &self.iri)?;
        }
        Ok(())
    }

    /// `affiliation` is the property that ties the person to the department.
    fn add_person(&mut self, class: &str, number: usize, affiliation: &str) -> Result<String> {
        let person = self.member_iri(class, number);
        self.introduce(&person, class, number)?;
        self.out.link(&person, affiliation, &self.iri)?;
        self.out.text(&person, "emailAddress", &format!("{class}{number}@{}", self.domain))?;
        self.out.text(&person, "telephone", "xxx-xxx-xxxx")?;
        Ok(person)
    }

    /// States the class of something, and a name that is made of the class and the number.
    fn introduce(&mut self, iri: &str, class: &str, number: usize) -> Result<()> {
        self.out.class(iri, class)?;
        self.out.text(iri, "name", &format!("{class}{number}"))
    }

    fn member_iri(&self, class: &str, number: usize) -> String {
        format!("<http://www.{}/{class}{number}>", self.domain)
    }
}
