//! The values of literals, case by case. Each expression is evaluated in a query and in a rule.

use crate::support::{Server, shared};
use serde_json::Value;

const MATH: &str = "PREFIX math: <http://www.w3.org/2005/xpath-functions/math#>";

/// A binding as `text type`, with the type's local name, or as `error` if there is none.
pub fn shown(binding: &Value) -> String {
    let Some(text) = binding["value"].as_str() else { return "error".into() };
    match (binding["datatype"].as_str(), binding["xml:lang"].as_str()) {
        (Some(datatype), _) => format!("{text} {}", datatype.rsplit('#').next().expect("a name")),
        (None, Some(tag)) => format!("{text} @{tag}"),
        (None, None) => format!("{text} {}", binding["type"].as_str().expect("a type")),
    }
}

/// Each line is an expression, ` => ` and its result.
#[track_caller]
fn check(cases: &str) {
    let server = Server::start(&["--ruleset", "none"]);
    let mut wrong = Vec::new();
    for case in cases.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (expression, expected) = case.split_once(" => ").expect("an arrow");
        let in_query = server.select(&format!("{MATH} SELECT ({expression} AS ?v) {{}}"), &[]);
        server
            .put_rules("case", &format!("{MATH} :is[:it, ?v] :- BIND({expression} AS ?v) ."))
            .ok();
        let in_rule = server.select("SELECT ?v { OPTIONAL { :it :is ?v } }", &[]);
        let found = [in_query, in_rule].map(|rows| shown(&rows[0]["v"]));
        if found != [expected; 2] {
            wrong.push(format!("{case}, but found {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn integers_and_decimals_are_exact() {
    check(
        r#"
        isNumeric(0.01745329251994329576923690768489) => true boolean
        0.01745329251994329576923690768489 * 180 => 3.1415926535897932384626433832802 decimal
        170141183460469231731687303715884105727 + 1 => 170141183460469231731687303715884105728 integer
        (0 - 170141183460469231731687303715884105727 - 1) * -1 => 170141183460469231731687303715884105728 integer
        100000000000000000000000000000000000000000 - 0.5 => 99999999999999999999999999999999999999999.5 decimal
        0.1000000000000000000000000000000000000001 > 0.1 => true boolean
        100000000000000000000000000000000000000001 = 100000000000000000000000000000000000000000.0 => false boolean
        2 / 3 => 0.666666666666666666 decimal
        1 / 30 => 0.0333333333333333333 decimal
        9 / 80000000000000000000000 => 0.0000000000000000000001125 decimal
        -1 / 7000000000000000000000 => -0.000000000000000000000142857142857142857 decimal
        1 / 0 => error
        1 / 0e0 => INF double
        ROUND(-2.5) => -2 decimal
        ROUND(2.4999999999999999999999999999999999999999) => 2 decimal
        ROUND(0.49999999999999994e0) => 0 double
        FLOOR(-0.0000000000000000000000000000000000000000001) => -1 decimal
        CEIL(123456789012345678901234567890123456789012.1) => 123456789012345678901234567890123456789013 decimal
        ABS(-99999999999999999999) => 99999999999999999999 integer
        "1"^^xsd:float + 0.1 => 1.1 float
        isNumeric("inf"^^xsd:double) => false boolean
        isNumeric("300"^^xsd:byte) => false boolean
        isNumeric("18446744073709551615"^^xsd:unsignedLong) => true boolean
    "#,
    );
}

#[test]
fn a_number_has_at_most_ten_thousand_digits() {
    let (nines, zeros) = ("9".repeat(10_000), "0".repeat(9_999));
    check(&format!(
        "
        {nines} - 1 + 1 => {nines} integer
        {nines} + 1 => error
        0.{zeros}1 * 1{zeros} => 0.1 decimal
        0.{zeros}1 * 0.1 => error
        isNumeric({nines}9) => false boolean
    "
    ));
}

#[test]
fn casts_follow_xpath() {
    check(
        r#"
        xsd:integer("1073741824"^^xsd:float) => 1073741824 integer
        xsd:integer(1152921504606846976e0) => 1152921504606846976 integer
        xsd:int("2147483648"^^xsd:float) => error
        xsd:long("-9223372036854775808"^^xsd:double) => -9223372036854775808 long
        xsd:integer(-0e0) => 0 integer
        xsd:ID(" a ") => a ID
        xsd:ID("a b") => error
        xsd:int("7") = 7 => true boolean
        xsd:int("+07") => 7 int
        xsd:integer(" 42 ") => 42 integer
        xsd:integer("4 2") => error
        xsd:integer("4.0") => error
        xsd:integer(-4.9) => -4 integer
        xsd:integer(1e25) => 10000000000000000905969664 integer
        xsd:integer("NaN"^^xsd:double) => error
        xsd:byte(128) => error
        xsd:unsignedByte(true) => 1 unsignedByte
        xsd:positiveInteger(0.5) => error
        xsd:decimal(0.1e0) => 0.1 decimal
        xsd:decimal("1e3") => error
        xsd:double("\t1e3\n") => 1000 double
        xsd:double("Infinity") => error
        xsd:boolean(" 1") => true boolean
        xsd:boolean("NaN"^^xsd:float) => false boolean
        xsd:string(1e7) => 1.0E7 literal
        xsd:string("01.50"^^xsd:decimal) => 1.5 literal
        xsd:string(" a ") =>  a  literal
        xsd:token(" a \t b ") => a b token
        xsd:language("not a tag") => error
        xsd:anyURI(<urn:a>) => urn:a anyURI
        xsd:base64Binary(xsd:hexBinary("4a4b")) => Sks= base64Binary
        xsd:hexBinary("Sks="^^xsd:base64Binary) => 4A4B hexBinary
        xsd:date(" 2024-02-29 ") => 2024-02-29 date
        xsd:date("2023-02-29") => error
        xsd:date("2024-01-31T23:00:00-05:00"^^xsd:dateTime) => 2024-01-31-05:00 date
        xsd:dateTime("2024-01-31Z"^^xsd:date) => 2024-01-31T00:00:00Z dateTime
        xsd:dateTime("1999-12-31T24:00:00+00:00") => 2000-01-01T00:00:00Z dateTime
        xsd:dateTimeStamp("2024-01-31T00:00:00") => error
        xsd:time("2024-01-31T01:02:03.50"^^xsd:dateTime) => 01:02:03.5 time
        xsd:time("2024-01-31"^^xsd:date) => error
        xsd:gYear("-0044-03-15"^^xsd:date) => -0044 gYear
        xsd:gMonthDay("2024-02-29"^^xsd:date) => --02-29 gMonthDay
        xsd:gDay("---31") => ---31 gDay
        xsd:gMonth("--02Z") => --02Z gMonth
        xsd:dayTimeDuration("P1Y36H") => error
        xsd:dayTimeDuration("P1YT36H"^^xsd:duration) => P1DT12H dayTimeDuration
        xsd:yearMonthDuration("-P14M") => -P1Y2M yearMonthDuration
    "#,
    );
}

#[test]
fn dates_times_and_durations_have_values() {
    check(
        r#"
        "2024-01-01T00:00:00Z"^^xsd:dateTime = "2023-12-31T19:00:00-05:00"^^xsd:dateTime => true boolean
        "2024-01-01T00:00:00"^^xsd:dateTime < "2024-01-01T14:00:00Z"^^xsd:dateTime => error
        "2024-01-01T00:00:00"^^xsd:dateTime < "2024-01-01T14:00:01Z"^^xsd:dateTime => true boolean
        "-0001"^^xsd:gYear < "0000"^^xsd:gYear => true boolean
        "9999-12"^^xsd:gYearMonth < "10000-01"^^xsd:gYearMonth => true boolean
        "-13798000000-01-01T00:00:00Z"^^xsd:dateTime < "0001-01-01T00:00:00Z"^^xsd:dateTime => true boolean
        "--02-29"^^xsd:gMonthDay < "--03-01"^^xsd:gMonthDay => true boolean
        "24:00:00"^^xsd:time = "00:00:00"^^xsd:time => true boolean
        "08:00:00+09:00"^^xsd:time = "17:00:00-06:00"^^xsd:time => false boolean
        "P1Y"^^xsd:yearMonthDuration = "P12M"^^xsd:duration => true boolean
        "P1M"^^xsd:duration < "P30D"^^xsd:duration => error
        "P1M"^^xsd:duration < "P32D"^^xsd:duration => true boolean
        "2024-01-31"^^xsd:date + "P1M"^^xsd:yearMonthDuration => 2024-02-29 date
        "2024-03-01"^^xsd:date - "PT1S"^^xsd:dayTimeDuration => 2024-02-29 date
        "2024-01-31T23:00:00Z"^^xsd:dateTime + "P1MT2H"^^xsd:duration => 2024-03-01T01:00:00Z dateTime
        "23:30:00"^^xsd:time + "PT1H"^^xsd:dayTimeDuration => 00:30:00 time
        "2024-03-01"^^xsd:date - "2023-03-01"^^xsd:date => P366D dayTimeDuration
        "PT1H"^^xsd:dayTimeDuration * 1.5 => PT1H30M dayTimeDuration
        "P1D"^^xsd:dayTimeDuration / "PT1H"^^xsd:dayTimeDuration => 24 decimal
        "P1M"^^xsd:duration - "P1D"^^xsd:duration => error
        YEAR("1999-12-31T24:00:00"^^xsd:dateTime) => 2000 integer
        YEAR("1815"^^xsd:gYear) => 1815 integer
        MONTH("1815"^^xsd:gYear) => error
        SECONDS("1969-01-01T00:00:07.25Z"^^xsd:dateTimeStamp) => 7.25 decimal
        TIMEZONE("2024-01-01-05:30"^^xsd:date) => -PT5H30M dayTimeDuration
        TZ("2024-01-01-00:30"^^xsd:date) => -00:30 literal
        ADJUST("2024-01-01T00:00:00Z"^^xsd:dateTime, "-PT5H"^^xsd:dayTimeDuration) => 2023-12-31T19:00:00-05:00 dateTime
    "#,
    );
}

#[test]
fn functions_on_strings_and_numbers() {
    check(
        r#"
        SUBSTR("12345", 0, 3) => 12 literal
        SUBSTR("12345", 1.5, 2.6) => 234 literal
        SUBSTR("h\u00e9llo"@fr, 2, 100) => éllo @fr
        SUBSTR("abc", 2, -1) =>  literal
        STRLEN("a b"^^xsd:token) => 3 integer
        "a"^^xsd:anyURI != "b"^^xsd:anyURI => true boolean
        "0a"^^xsd:hexBinary = "0A"^^xsd:hexBinary => true boolean
        "a"^^:unknown = "b"^^:unknown => error
        STR("+01"^^xsd:int) => +01 literal
        DATATYPE("+01"^^xsd:int) => http://www.w3.org/2001/XMLSchema#int uri
        STRLANG("a", "en-GB") => a @en-gb
        LANGMATCHES("en-GB", "EN") => true boolean
        LANGMATCHES("eng", "en") => false boolean
        math:sqrt(16) => 4 double
        math:pow(2, 10) => 1024 double
        math:pi() => 3.141592653589793 double
        math:log10(1000) => 3 double
        math:atan2(0, -1) = math:pi() => true boolean
        math:sqrt(-1) => NaN double
        math:sqrt("4") => error
    "#,
    );
}

#[test]
fn a_literal_is_warned_of_exactly_if_it_is_ill_typed() {
    let server = Server::start(&[]);
    let valid = "date:2024-02-29 date:-0001-01-01+14:00 date:123456789012345-01-01 time:24:00:00 \
        dateTime:2024-01-01T00:00:00.1234567890123456789012Z dateTime:0000-02-29T00:00:00 gYear:0476 \
        gYearMonth:2024-12Z gMonthDay:--02-29 gDay:---31 gMonth:--12 duration:-P1Y2M3DT4H5M6.7S duration:PT0S \
        duration:P99999999999999999999Y yearMonthDuration:P13M dayTimeDuration:PT36H decimal:+.5 decimal:5. \
        double:1.e400 float:-INF integer:-0 nonNegativeInteger:-0 anyURI:10.1000:x anyURI: hexBinary: \
        base64Binary:AA== language:de-1996 boolean:0 QName:x";
    let invalid = "date:31/01/2024 date:2023-02-29 date:2024-1-1 date:2024-01-01T00:00:00 date:02024-01-01 \
        dateTime:2024-01-01 dateTime:2024-01-01T24:00:01 dateTime:2024-01-01T00:00:60 time:12:00 \
        time:12:00:00+14:01 time:12:00:00. gYear:476 gMonthDay:--04-31 gMonth:--13 gDay:31 duration:P duration:PT \
        duration:P1YT duration:P1H duration:P1M1Y duration:P1.5D duration:P-1D duration:P1 \
        yearMonthDuration:P1D dayTimeDuration:P1M dateTimeStamp:2024-01-01T00:00:00 decimal:1e3 decimal:. \
        decimal:1,5 double:inf double:1e integer:1.0 positiveInteger:0 boolean:True hexBinary:abc";
    for (cases, is_ill_typed) in [(valid, false), (invalid, true)] {
        for case in cases.split_whitespace() {
            let (datatype, text) = case.split_once(':').expect("a colon");
            let report = server.insert(&format!(":s :p \"{text}\"^^xsd:{datatype} ."));
            let kinds = report["warnings"].as_array().into_iter().flatten();
            let warnings = kinds.filter(|warning| warning["kind"] == "ill-typed-literal").count();
            assert_eq!(warnings, usize::from(is_ill_typed), "{case}");
        }
    }
}

#[test]
fn min_max_and_order_by_agree() {
    let server = Server::start(&["--ruleset", "none"]);
    let ascending = [
        "-1e400 -1.000000000000000000000000000002 -1.000000000000000000000000000001 -1 0.1 0.1e0 1e400",
        r#""-0044-03-15"^^xsd:date "0800-12-25"^^xsd:date "2024-01-02+14:00"^^xsd:date "2024-01-01-12:00"^^xsd:date "10000-01-01"^^xsd:date"#,
        r#""01:00:00+02:00"^^xsd:time "00:30:00"^^xsd:time "00:45:00Z"^^xsd:time "23:00:00-05:00"^^xsd:time"#,
        r#""2024-01-01T12:00:00+05:00"^^xsd:dateTime "2024-01-01T08:00:00"^^xsd:dateTime "2024-01-01T09:00:00Z"^^xsd:dateTime"#,
        r#""-P1Y"^^xsd:duration "PT36H"^^xsd:dayTimeDuration "P2D"^^xsd:duration "P1M"^^xsd:yearMonthDuration"#,
    ];
    for terms in ascending {
        let listed = server.select(&format!("SELECT ?v {{ VALUES ?v {{ {terms} }} }}"), &[]);
        let reversed = terms.split(' ').rev().collect::<Vec<_>>().join(" ");
        let values = format!("{{ VALUES ?v {{ {reversed} }} }}");
        assert_eq!(server.select(&format!("SELECT ?v {values} ORDER BY ?v"), &[]), listed);
        let ends =
            server.select(&format!("SELECT (MIN(?v) AS ?min) (MAX(?v) AS ?max) {values}"), &[]);
        assert_eq!(
            [&ends[0]["min"], &ends[0]["max"]],
            [&listed[0]["v"], &listed[listed.len() - 1]["v"]]
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_multiplier_of_qudt_computes_exactly() {
    let mut units = Vec::new();
    let packed = std::fs::read(shared("data/ontologies/qudt/units.nt.xz")).expect("a file");
    lzma_rs::xz_decompress(&mut &packed[..], &mut units).expect("valid xz");
    let server = Server::start(&["--ruleset", "none"]);
    server.insert(std::str::from_utf8(&units).expect("UTF-8"));
    let multipliers = "?unit <http://qudt.org/schema/qudt/conversionMultiplier> ?m";
    let rows = server.select(&format!("SELECT ?m (?m * ?m AS ?square) {{ {multipliers} }}"), &[]);
    assert!(rows.len() > 2000);
    for row in rows {
        let [m, square] = ["m", "square"].map(|name| {
            crate::random_values::rational(row[name]["value"].as_str().expect("a number"))
        });
        assert_eq!(&m * &m, square, "{row}");
    }
}

#[test]
fn a_rule_with_a_pattern_that_is_not_valid_is_warned_of() {
    let server = Server::start(&["--ruleset", "none"]);
    let kinds = |pattern: &str| {
        let rule =
            format!(":A[?x] :- :name[?x, ?n], NOT (:B[?x], FILTER(REGEX(?n, '{pattern}'))) .");
        server.put_rules("r", &rule).ok().json()["warnings"][0]["kind"].clone()
    };
    assert_eq!([kinds("(a"), kinds("(a)")], ["bad-call".into(), Value::Null]);
}
