//! `REGEX` and `REPLACE` follow XPath.

use crate::support::{Reply, Server, seeds};
use serde_json::json;

/// The value of each expression, or `error`.
fn values(server: &Server, expressions: &[String]) -> Vec<String> {
    let columns: String = expressions
        .iter()
        .enumerate()
        .map(|(place, expression)| format!("({expression} AS ?v{place}) "))
        .collect();
    let row = server.select(&format!("SELECT {columns} {{}}"), &[]).remove(0);
    (0..expressions.len())
        .map(|place| row[format!("v{place}")]["value"].as_str().unwrap_or("error").into())
        .collect()
}

fn call(function: &str, arguments: &[&str]) -> String {
    let strings: Vec<String> = arguments.iter().map(|text| json!(text).to_string()).collect();
    format!("{function}({})", strings.join(", "))
}

/// Each case is a pattern, its flags, texts that it matches, and texts that it does not.
#[track_caller]
fn check_matches(cases: &[(&str, &str, &[&str], &[&str])]) {
    let server = Server::start(&[]);
    for &(pattern, flags, matching, others) in cases {
        for (texts, expected) in [(matching, "true"), (others, "false")] {
            for text in texts {
                let found = values(&server, &[call("REGEX", &[text, pattern, flags])]);
                assert_eq!(found, [expected], "{pattern:?} with {flags:?} on {text:?}");
            }
        }
    }
}

#[test]
fn classes_have_the_meanings_of_xml_schema() {
    check_matches(&[
        (r"^\w+$", "", &["aé9", "$+<", "😀"], &["_", "-", " ", "\u{ad}", "\u{e000}"]),
        (r"^\W+$", "", &["_- \n"], &["$"]),
        (r"^\s+$", "", &[" \t\r\n"], &["\u{a0}", "\u{c}", "\u{2028}"]),
        (r"^\S\d\D$", "", &["\u{a0}٣x"], &[" 3x", "x²x"]),
        (r"^\i\c*$", "", &["a-b", ":a.1·", "𐀀"], &["1a", "a b", "-"]),
        (r"^\I\C$", "", &["1 "], &["a ", "11"]),
        (r"^\p{Lu}\P{L}\p{Zl}\p{Cn}$", "", &["É1\u{2028}\u{378}"], &["é1\u{2028}\u{378}"]),
        (r"^\p{IsBasicLatin}\p{IsLatin-1Supplement}$", "", &["aé"], &["éa"]),
        (r"^\p{IsGreek}\p{IsGreekandCoptic}$", "", &["αϢ"], &["ἀα"]),
        (r"^\P{IsCJKUnifiedIdeographs}\p{IsEmoticons}$", "", &["a😀"], &["中😀"]),
        (r"\p{IsHighSurrogates}", "", &[], &["a😀"]),
        ("[^\u{d7ff}\u{e000}]", "", &["a"], &["\u{d7ff}\u{e000}"]),
        ("^[a-z-[aeiou]]+$", "", &["xyz"], &["a", "-", "["]),
        ("^[^a-c-[x]]$", "", &["d"], &["a", "x"]),
        (r"^[\w-[a-z-[m]]]$", "", &["m", "A"], &["a"]),
        ("^[a&&b]+$", "", &["a&b"], &["c"]),
        ("^[a~~b]+$", "", &["a~b"], &["c"]),
        ("^[+--]+$", "", &["+,-"], &["."]),
        (r"^[-a][a-][\w-.][a^]$", "", &["---^"], &["b--^"]),
        ("^.$", "", &["😀", "\u{85}"], &["\n", "\r"]),
    ]);
}

#[test]
fn flags_and_anchors_have_the_meanings_of_xpath() {
    check_matches(&[
        ("^..$", "s", &["\r\n"], &[]),
        ("^a$", "", &["a"], &["a\n", "b\na"]),
        ("^a$", "m", &["b\na\nc", "a\n"], &["a\r\n", "b\ra"]),
        ("^$", "m", &["", "\n", "a\n\nb"], &["a\n"]),
        ("\n$", "m", &["a\n\n"], &["a\n"]),
        ("^[A-Z]i$", "i", &["aI", "\u{212a}ı"], &["1i"]),
        (r"\p{Lu}", "i", &["A"], &["a"]),
        ("[^Q]", "i", &["a"], &["q", "Q"]),
        ("[A-Z-[IO]]", "i", &["b"], &["i", "O"]),
        ("hello world", "x", &["helloworld"], &["hello world"]),
        (r"hello[ ]wor\ sld{1, 2}", "x", &["hello wor ld"], &["helloworld"]),
        ("a#b\u{a0}", "x", &["a#b\u{a0}"], &["a", "a#b"]),
        (r"^a. \(#&~-", "qxi", &[r"^A. \(#&~-"], &["ab (#&~-"]),
        ("", "", &["", "a"], &[]),
    ]);
}

#[test]
fn back_references_repeat_their_group() {
    check_matches(&[
        (r#"^(['"]).*\1$"#, "", &["'a'"], &["'a\""]),
        (r"^([md])[aeiou]\1$", "i", &["Mum", "DUD"], &["Mud"]),
        (r"^(a)?b\1$", "", &["b", "aba"], &["ab"]),
        (r"^(a)\10$", "", &["aa0"], &["aa"]),
        (r"^(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)\10$", "", &["abcdefghijj"], &["abcdefghija0"]),
        (r"^(..+)\1+$", "", &["ééééééééé"], &["ééééééé"]),
        (r"^(a*)*\1b$", "", &["aab"], &[&"a".repeat(40)]),
        (r"\b(\w+) \1\b", "", &["in the the end"], &["the theory"]),
    ]);
}

#[test]
fn counts_may_be_large() {
    check_matches(&[
        (r"^\w{1,32}$", "", &["abc"], &["", &"a".repeat(33)]),
        (r"^\p{L}{1,255}$", "", &[&"é".repeat(255)], &[&"é".repeat(256)]),
        ("^.{1,4000}$", "", &[&"é".repeat(4000)], &[&"é".repeat(4001)]),
        (r"^[\w\s]{2,65535}$", "", &["a b"], &["a"]),
        (r"^(\w{1,63}\.){1,127}$", "", &["a.bc."], &["a..b"]),
    ]);
}

#[test]
fn common_extensions_work() {
    check_matches(&[
        (r"\bcat\B", "", &["a cats"], &["a cat", "scats"]),
        (r"(?i)a(?-i:b)(?s).", "", &["Ab\n"], &["AB\n"]),
        (r"((?i)a)b", "", &["Ab"], &["AB"]),
        (r"\A\x41\u0042\x{1F600}\/\#\z", "", &["AB😀/#"], &["AB😀/# "]),
        ("^[[:alpha:][:digit:]]+$", "", &["a1"], &["é", ":"]),
        (r"(?P<x>a)(?<y>b)\2", "", &["abb"], &["aba"]),
        (r"^\pL\p{Greek}\p{IsLatin}]}$", "", &["aἀé]}"], &["aaa]}"]),
        (r"(?x) \<a+ # a comment", "", &["b aa"], &["ba"]),
        ("^[a-z&&[^b]]$", "", &["a"], &["b"]),
    ]);
}

#[test]
fn replace_follows_xpath() {
    let server = Server::start(&[]);
    for [text, pattern, replacement, flags, expected] in [
        ["abracadabra", "a.*?a", "*", "", "*c*bra"],
        ["abracadabra", "a(.)", "a$1$1", "", "abbraccaddabbra"],
        ["abcd", "(ab)|(a)", "[1=$1][2=$2]", "", "[1=ab][2=]cd"],
        ["AAAA", "A{2,}?", "b", "", "bb"],
        ["ab", "(?:a)(b)", r"$0$01$2$10\$\\", "", r"abbb0$\"],
        ["ab", "(a){0}(b)", "[$1$2]", "", "a[b]"],
        ["a.b", ".", r"$1\", "q", r"a$1\b"],
        ["aabcc", r"(.)\1", "<$1>", "", "<a>b<c>"],
        ["a\nb\n", "^(.)", "-$1", "m", "-a\n-b\n"],
        ["ab c", r"\b", "|", "", "|ab| |c|"],
        ["abc", "x*", "-", "", "error"],
        ["abc", "^", "-", "", "error"],
        ["abc", "x", "$", "", "error"],
        ["abc", "x", r"\n", "", "error"],
    ] {
        let found = values(&server, &[call("REPLACE", &[text, pattern, replacement, flags])]);
        assert_eq!(found, [expected], "{pattern:?} to {replacement:?}");
    }
}

#[test]
fn an_invalid_pattern_is_an_error_value() {
    let server = Server::start(&[]);
    let patterns = r"( ) [ [] [^] [b-a] [a-\d] * a{2,1} a{ a{,2} \ \y \0 \1 (a\1) [\1] \p{IsNowhere} \p \xé (?=a) (?<!a)> (?)";
    for pattern in patterns.split(' ') {
        assert_eq!(values(&server, &[call("REGEX", &["a", pattern])]), ["error"], "{pattern}");
    }
    assert_eq!(values(&server, &[call("REGEX", &["a", "a", "g"])]), ["error"]);
}

fn ask(server: &Server, text: &str, pattern: &str) -> Reply {
    let query = format!("ASK {{ FILTER {} }}", call("REGEX", &[text, pattern]));
    server.send("POST", "/sparql", &[("content-type", "application/sparql-query")], query)
}

#[test]
fn a_pattern_that_passes_a_limit_fails_the_query() {
    let server = Server::start(&[]);
    let nested = |levels| "(b|c".repeat(levels) + &")*".repeat(levels);
    assert_eq!(ask(&server, "a", &nested(250)).ok().json()["boolean"], true);
    ask(&server, "a", &nested(251)).fails(413, "250 levels");
    ask(&server, "a", &"[a-".repeat(50_000)).fails(413, "250 levels");
    ask(&server, "a", "((a{1000}){1000}){1000}").fails(413, "1000000 parts");
    ask(&server, "a", "a{99999999999}").fails(413, "1000000 parts");
    ask(&server, "a", &r"\w".repeat(10_000)).fails(413, "ranges");
    let explosive = "(a*)a*".repeat(9) + r"b\1\2\3\4\5\6\7\8\9";
    ask(&server, &"a".repeat(100), &explosive).fails(413, "bytes to match");
    let hurried = Server::start(&["--timeout", "0.2"]);
    let slow = ask(&hurried, &"a".repeat(500_000), r"\w{1,100000}b");
    assert!(slow.json()["detail"].as_str().is_some_and(|detail| detail.contains("--timeout")));
}

/// A back-reference to an empty group changes no match, but takes the pattern from the library.
#[test]
fn both_matchers_find_the_same() {
    fn pattern(random: &mut fastrand::Rng, depth: usize) -> String {
        let mut text = String::new();
        for _ in 0..random.usize(1..4) {
            text += &match random.usize(0..if depth == 0 { 6 } else { 8 }) {
                6 => format!("({})", pattern(random, depth - 1)),
                7 => format!("({}|{})", pattern(random, depth - 1), pattern(random, depth - 1)),
                atom => ["a", "b", "é", ".", "[^a]", "[ab]"][atom].into(),
            };
            text += ["", "", "", "?", "*", "+", "+?", "??", "{2}", "{1,3}"][random.usize(0..10)];
        }
        text
    }
    let server = Server::start(&[]);
    for seed in seeds(300) {
        let mut random = fastrand::Rng::with_seed(seed);
        let pattern = pattern(&mut random, 1);
        let text: String = (0..12).map(|_| ['a', 'b', 'é', '\n'][random.usize(0..4)]).collect();
        let calls = [format!("(){pattern}"), format!(r"()\1{pattern}")]
            .map(|pattern| call("REPLACE", &[&text, &pattern, "<$0,$2,$3>"]));
        let found = values(&server, &calls);
        assert_eq!(found[0], found[1], "seed {seed}: {pattern} on {text:?}");
    }
}
