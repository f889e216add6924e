//! Random values: arithmetic against exact fractions from another library, and the order of `ORDER BY`.

use crate::support::{Server, seeds};
use crate::values::shown;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use fastrand::Rng;
use serde_json::Value;

fn ten_to(exponent: usize) -> RBig {
    RBig::from(UBig::from(10_u8).pow(exponent))
}

/// The value of a decimal numeral.
pub fn rational(text: &str) -> RBig {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits: IBig = format!("{whole}{fraction}").parse().expect("digits");
    RBig::from(digits) / ten_to(fraction.len())
}

/// Lengths cluster where numbers cease to fit 64 and 128 bits, and digits where carries run far.
fn numeral(random: &mut Rng) -> String {
    let alphabet = ["0123456789", "09", "9", "0001", "05"][random.usize(..5)].as_bytes();
    let mut digits = || {
        let len = [0, 1, 1, 2, 17, 18, 19, 20, 37, 38, 39, 40, 90][random.usize(..13)];
        (0..len).map(|_| char::from(alphabet[random.usize(..alphabet.len())])).collect::<String>()
    };
    let (whole, fraction) = (digits(), digits());
    let sign = if random.bool() { "-" } else { "" };
    if fraction.is_empty() || random.u8(..3) == 0 {
        format!("{sign}0{whole}")
    } else {
        format!("{sign}0{whole}.{fraction}")
    }
}

/// Cut off after 18 places, or after 18 significant digits if that is later.
fn quotient(a: &RBig, b: &RBig) -> RBig {
    let exact = a / b;
    let digits_at = |places: usize| (&exact * ten_to(places)).trunc();
    let has_enough = |digits: IBig| digits.to_string().trim_start_matches('-').len() >= 18;
    let places =
        (18..).find(|&places| exact.is_zero() || has_enough(digits_at(places))).expect("an end");
    RBig::from(digits_at(places)) / ten_to(places)
}

#[test]
fn arithmetic_agrees_with_exact_fractions() {
    let server = Server::start(&["--ruleset", "none"]);
    for seed in seeds(12) {
        let mut random = Rng::with_seed(seed);
        let pairs: Vec<_> =
            (0..200).map(|_| (numeral(&mut random), numeral(&mut random))).collect();
        let values: String = pairs.iter().map(|(a, b)| format!("({a} {b}) ")).collect();
        let query = format!(
            "SELECT (?a + ?b AS ?sum) (?a - ?b AS ?difference) (?a * ?b AS ?product) (?a / ?b AS ?quotient) \
             (FLOOR(?a) AS ?floor) (CEIL(?a) AS ?ceiling) (ROUND(?a) AS ?round) (xsd:integer(?a) AS ?whole) \
             (?a < ?b AS ?less) (?a = ?b AS ?equal) (xsd:double(?a) AS ?double) {{ VALUES (?a ?b) {{ {values} }} }}"
        );
        let rows = server.select(&query, &[]);
        assert_eq!(rows.len(), pairs.len());
        for ((a, b), row) in pairs.iter().zip(rows) {
            let context = format!("seed {seed}: {a} and {b} give {row}");
            let is_integer = !a.contains('.') && !b.contains('.');
            assert_eq!(shown(&row["product"]).ends_with("integer"), is_integer, "{context}");
            let (a, b) = (rational(a), rational(b));
            let expected = [
                ("sum", Some(&a + &b)),
                ("difference", Some(&a - &b)),
                ("product", Some(&a * &b)),
                ("quotient", (!b.is_zero()).then(|| quotient(&a, &b))),
                ("floor", Some(a.floor().into())),
                ("ceiling", Some(a.ceil().into())),
                ("round", Some((&a + rational("0.5")).floor().into())),
                ("whole", Some(a.trunc().into())),
            ];
            for (name, expected) in expected {
                assert_eq!(
                    row[name]["value"].as_str().map(rational),
                    expected,
                    "{name}, {context}"
                );
            }
            assert_eq!(row["less"]["value"], (a < b).to_string(), "{context}");
            assert_eq!(row["equal"]["value"], (a == b).to_string(), "{context}");
            let double: f64 =
                row["double"]["value"].as_str().expect("a double").parse().expect("a double");
            assert_eq!(double, a.to_f64().value(), "{context}");
        }
        let total = server
            .select(&format!("SELECT (SUM(?a) AS ?sum) {{ VALUES (?a ?b) {{ {values} }} }}"), &[]);
        let expected = pairs.iter().fold(RBig::ZERO, |sum, (a, _)| sum + rational(a));
        assert_eq!(total[0]["sum"]["value"].as_str().map(rational), Some(expected), "seed {seed}");
    }
}

/// Terms of every kind, from so few parts that many are equal or close.
fn term(random: &mut Rng) -> String {
    let mut pick = |choices: &str| {
        random.choice(choices.split('|').collect::<Vec<_>>()).expect("a choice").to_owned()
    };
    let number = pick(
        "0|-0|1|01|0.1|0.10000000000000000001|0.1000000000000000056|0.100000001490116119384765625|16777217|9007199254740993|9007199254740992|-1.5",
    );
    let (year, month, day) = (pick("-0001|1972|2024|10000"), pick("01|02|12"), pick("01|02|28"));
    let (time, zone) =
        (pick("00:00:00|09:59:59.5|10:00:00|24:00:00"), pick("||Z|+14:00|-14:00|+05:30"));
    let literals = [
        (number.clone(), "integer"),
        (number.clone(), "decimal"),
        (number.clone(), "float"),
        (number, "double"),
        (pick("INF|-INF|NaN"), "double"),
        (pick("true|false|1|0"), "boolean"),
        (format!("{year}-{month}-{day}T{time}{zone}"), "dateTime"),
        (format!("{year}-{month}-{day}{zone}"), "date"),
        (format!("{time}{zone}"), "time"),
        (format!("{year}{zone}"), "gYear"),
        (format!("--{month}-{day}{zone}"), "gMonthDay"),
        (
            pick("P1M|P30D|P31D|P28D|P1Y|P365D|P366D|P12M|-P1M|-P30D|P1MT1S|PT0S|P400Y|P146097D"),
            "duration",
        ),
        (pick("|a|B|a b|é|1"), "string"),
        (pick("a|B|b"), "token"),
        (pick("a|b"), "anyURI"),
        (pick("a|1"), "unknown"),
    ];
    let others =
        [format!("\"{}\"@{}", pick("a|b"), pick("en|fr")), format!("<urn:{}>", pick("a|b"))];
    let number = random.usize(..literals.len() + others.len());
    match literals.get(number) {
        Some((text, datatype)) => format!("\"{text}\"^^xsd:{datatype}"),
        None => others[number - literals.len()].clone(),
    }
}

#[test]
fn the_order_is_total_and_agrees_with_less_than() {
    let server = Server::start(&["--ruleset", "none"]);
    for seed in seeds(12) {
        let mut random = Rng::with_seed(seed);
        let mut terms: Vec<String> = (0..150).map(|_| term(&mut random)).collect();
        let sorted = |terms: &[String], key: &str| -> Vec<Value> {
            let rows = server.select(
                &format!(
                    "SELECT DISTINCT ?v {{ VALUES ?v {{ {} }} }} ORDER BY {key}",
                    terms.join(" ")
                ),
                &[],
            );
            rows.into_iter().map(|row| row["v"].clone()).collect()
        };
        let order = sorted(&terms, "?v");
        // An order that was not transitive would sort other selections and arrangements differently.
        for len in [150, 150, 40, 10, 3] {
            random.shuffle(&mut terms);
            let part = sorted(&terms[..len], "?v");
            assert!(
                order.iter().filter(|term| part.contains(term)).eq(&part),
                "seed {seed}: {part:?}"
            );
        }
        let all = terms.join(" ");
        let place = |term: &Value| order.iter().position(|other| other == term).expect("a term");
        let less = server.select(&format!("SELECT DISTINCT ?a ?b {{ VALUES ?a {{ {all} }} VALUES ?b {{ {all} }} FILTER(?a < ?b) }}"), &[]);
        assert!(less.len() > 100);
        for pair in less {
            assert!(place(&pair["a"]) < place(&pair["b"]), "seed {seed}: {pair}");
        }
    }
}
