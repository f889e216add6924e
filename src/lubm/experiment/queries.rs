//! The benchmark's 14 queries.

use crate::lubm::namespace::UB;

pub const QUERY_COUNT: usize = 14;

const PATTERNS: [&str; QUERY_COUNT] = [
    "?x a ub:GraduateStudent ; ub:takesCourse in:GraduateCourse0",
    "?x a ub:GraduateStudent ; ub:memberOf ?z ; ub:undergraduateDegreeFrom ?y . ?y a ub:University . ?z a ub:Department ; ub:subOrganizationOf ?y",
    "?x a ub:Publication ; ub:publicationAuthor in:AssistantProfessor0",
    "?x a ub:Professor ; ub:worksFor department: ; ub:name ?name ; ub:emailAddress ?mail ; ub:telephone ?phone",
    "?x a ub:Person ; ub:memberOf department:",
    "?x a ub:Student",
    "?x a ub:Student ; ub:takesCourse ?y . ?y a ub:Course . in:AssociateProfessor0 ub:teacherOf ?y",
    "?x a ub:Student ; ub:memberOf ?y ; ub:emailAddress ?mail . ?y a ub:Department ; ub:subOrganizationOf university:",
    "?x a ub:Student ; ub:advisor ?y ; ub:takesCourse ?z . ?y a ub:Faculty ; ub:teacherOf ?z . ?z a ub:Course",
    "?x a ub:Student ; ub:takesCourse in:GraduateCourse0",
    "?x a ub:ResearchGroup ; ub:subOrganizationOf university:",
    "?x a ub:Chair ; ub:worksFor ?y . ?y a ub:Department ; ub:subOrganizationOf university:",
    "?x a ub:Person . university: ub:hasAlumnus ?x",
    "?x a ub:UndergraduateStudent",
];

pub fn benchmark_queries() -> impl Iterator<Item = String> {
    const DEPARTMENT: &str = "http://www.Department0.University0.edu";
    PATTERNS.iter().map(|pattern| {
        format!("PREFIX ub: <{UB}> PREFIX university: <http://www.University0.edu> PREFIX department: <{DEPARTMENT}> PREFIX in: <{DEPARTMENT}/> SELECT * {{ {pattern} }}")
    })
}
