//! SPARQL's functions. Those that must see a term exactly as it was written, or that filters use on
//! every row, are here. `spareval` supplies the rest.

use super::scope::{Scope, Value};
use crate::error::{Error, ErrorKind};
use crate::syntax::{Expr, Op};
use crate::terms::key::Parts;
use crate::terms::vocabulary::LANG_STRING;
use crate::terms::{Map, id};
use crate::values::Number;
use oxiri::Iri;
use oxrdf::TermRef;
use regex::{Regex, RegexBuilder};
use smallvec::SmallVec;
use spareval::QueryEvaluator;
use spargebra::algebra::Function;
use sparopt::algebra::Expression;
use std::cell::RefCell;

/// The longest string that an expression may build. A rule that doubles one would otherwise fill
/// the memory within forty rounds.
const LONGEST: usize = 64 << 20;

impl Scope<'_> {
    pub fn function(&self, function: &Function, operands: &[Expr]) -> Option<Value> {
        let values = operands
            .iter()
            .map(|operand| self.value(operand))
            .collect::<Option<SmallVec<[_; 3]>>>()?;
        match (function, &values[..]) {
            (Function::IsIri, &[Value::Term(term)]) => {
                return Some(Value::Boolean(id::is_iri(term)));
            }
            (Function::IsLiteral, &[Value::Term(term)]) => {
                return Some(Value::Boolean(id::is_literal(term)));
            }
            (Function::IsNumeric, [value]) => {
                return Some(Value::Boolean(self.operand(value).number().is_some()));
            }
            _ => {}
        }
        let keys: SmallVec<[_; 3]> = values.iter().map(|value| self.key(value)).collect();
        let terms: SmallVec<[_; 3]> = keys.iter().map(|key| Parts::of(key)).collect();
        let key = |term: Parts<'_>| Some(Value::Key(term.key()));
        let test = |a, b, holds: fn(&str, &str) -> bool| {
            let ((a, tag), (b, other)) = (text(a)?, text(b)?);
            (other.is_none() || other == tag).then(|| Value::Boolean(holds(a, b)))
        };
        match (function, &terms[..]) {
            (
                Function::Str,
                &[
                    Parts::Iri(text)
                    | Parts::String(text)
                    | Parts::Tagged(text, _)
                    | Parts::Typed(text, _),
                ],
            ) => key(Parts::String(text)),
            (Function::Lang, &[Parts::Tagged(_, tag)]) => key(Parts::String(tag)),
            (Function::Lang, &[term]) => term.datatype().and_then(|_| key(Parts::String(""))),
            (Function::Datatype, &[term]) => key(Parts::Iri(term.datatype()?)),
            (Function::IsBlank, &[term]) => Some(Value::Boolean(matches!(term, Parts::Blank(_)))),
            (Function::StrDt, &[Parts::String(text), Parts::Iri(datatype)])
                if datatype != LANG_STRING =>
            {
                key(Parts::typed(text, datatype))
            }
            (Function::StrDt, _) => None,
            (Function::Iri, &[Parts::String(text)]) => {
                let base = self.host.and_then(|host| host.base());
                key(Parts::Iri(
                    &base
                        .map_or_else(|| Iri::parse(text.to_owned()), |base| base.resolve(text))
                        .ok()?,
                ))
            }
            (Function::Now, []) => Some(Value::Key(self.host?.now().into())),
            (Function::BNode, []) => Some(Value::Key(self.host?.blank_node(None))),
            (Function::BNode, &[Parts::String(label)]) => {
                Some(Value::Key(self.host?.blank_node(Some(label))))
            }
            (Function::StrLen, &[term]) => {
                Some(Value::Number(Number::count(text(term)?.0.chars().count())))
            }
            (Function::Contains, &[a, b]) => test(a, b, |a, b| a.contains(b)),
            (Function::StrStarts, &[a, b]) => test(a, b, |a, b| a.starts_with(b)),
            (Function::StrEnds, &[a, b]) => test(a, b, |a, b| a.ends_with(b)),
            (Function::LCase, &[term]) => {
                text(term).and_then(|(text, tag)| key(tagged(&text.to_lowercase(), tag)))
            }
            (Function::UCase, &[term]) => {
                text(term).and_then(|(text, tag)| key(tagged(&text.to_uppercase(), tag)))
            }
            (Function::Concat, terms) => {
                let parts = terms.iter().map(|&term| text(term)).collect::<Option<Vec<_>>>()?;
                self.check_length(parts.iter().map(|part| part.0.len()).sum())?;
                let tag = parts
                    .first()
                    .and_then(|first| first.1)
                    .filter(|&tag| parts.iter().all(|part| part.1 == Some(tag)));
                key(tagged(&parts.iter().map(|part| part.0).collect::<String>(), tag))
            }
            (Function::Regex, &[term, Parts::String(pattern), ref flags @ ..]) => {
                let (text, _) = text(term)?;
                with_regex(pattern, flags, |regex| Some(Value::Boolean(regex.is_match(text))))
            }
            (
                Function::Replace,
                &[term, Parts::String(pattern), Parts::String(replacement), ref flags @ ..],
            ) => {
                let (text, tag) = text(term)?;
                with_regex(pattern, flags, |regex| {
                    key(tagged(&self.replace(regex, text, replacement)?, tag))
                })
            }
            _ => by_library(&Expression::FunctionCall(
                function.clone(),
                terms.iter().map(|&term| constant(term)).collect::<Option<_>>()?,
            )),
        }
    }

    /// Adds or subtracts times and durations.
    pub fn on_times(&self, op: &Op, a: &Value, b: &Value) -> Option<Value> {
        let [a, b] = [a, b].map(|value| constant(Parts::of(&self.key(value))).map(Box::new));
        match op {
            Op::Add => by_library(&Expression::Add(a?, b?)),
            Op::Subtract => by_library(&Expression::Subtract(a?, b?)),
            _ => None,
        }
    }

    pub fn check_length(&self, bytes: usize) -> Option<()> {
        if bytes > LONGEST {
            let kind = if self.host.is_some() { ErrorKind::TooLarge } else { ErrorKind::BadRules };
            self.budget.fail(Error::new(
                kind,
                format!("an expression builds a string of more than {LONGEST} bytes"),
            ));
        }
        (bytes <= LONGEST).then_some(())
    }

    /// XPath's `fn:replace`, where `$1` is a group and a backslash escapes `$` and itself.
    fn replace(&self, regex: &Regex, text: &str, replacement: &str) -> Option<String> {
        let (mut out, mut copied) = (String::new(), 0);
        for groups in regex.captures_iter(text) {
            out.push_str(&text[copied..groups.get_match().start()]);
            copied = groups.get_match().end();
            let mut chars = replacement.chars().peekable();
            while let Some(c) = chars.next() {
                match c {
                    '\\' => out.push(chars.next().filter(|c| matches!(c, '\\' | '$'))?),
                    '$' => {
                        let mut group = chars.next()?.to_digit(10)? as usize;
                        let longer = |group: usize, c: &char| {
                            Some(group * 10 + c.to_digit(10)? as usize)
                                .filter(|&group| group < groups.len())
                        };
                        while let Some(next) = chars.peek().and_then(|c| longer(group, c)) {
                            group = next;
                            chars.next();
                        }
                        out.push_str(groups.get(group).map_or("", |found| found.as_str()));
                    }
                    _ => out.push(c),
                }
                self.check_length(out.len())?;
            }
        }
        Some(out + &text[copied..])
    }
}

/// A string's text and language tag.
fn text(term: Parts<'_>) -> Option<(&str, Option<&str>)> {
    match term {
        Parts::String(text) => Some((text, None)),
        Parts::Tagged(text, tag) => Some((text, Some(tag))),
        _ => None,
    }
}

fn tagged<'a>(text: &'a str, tag: Option<&'a str>) -> Parts<'a> {
    tag.map_or(Parts::String(text), |tag| Parts::Tagged(text, tag))
}

fn constant(term: Parts<'_>) -> Option<Expression> {
    match term.to_term() {
        TermRef::NamedNode(iri) => Some(Expression::NamedNode(iri.into_owned())),
        TermRef::Literal(literal) => Some(Expression::Literal(literal.into_owned())),
        TermRef::BlankNode(_) => None,
    }
}

fn by_library(expression: &Expression) -> Option<Value> {
    thread_local!(static EVALUATOR: QueryEvaluator = QueryEvaluator::new());
    let term = EVALUATOR.with(|evaluator| evaluator.evaluate_expression(expression, []))?;
    Some(Value::Key(Parts::from_term(term.as_ref()).key()))
}

/// Compiling a pattern costs a thousand matches, so each thread keeps its latest ones.
fn with_regex(
    pattern: &str,
    flags: &[Parts<'_>],
    apply: impl FnOnce(&Regex) -> Option<Value>,
) -> Option<Value> {
    thread_local!(static COMPILED: RefCell<Map<String, Option<Regex>>> = RefCell::default());
    let flags = match flags {
        [] => "",
        [Parts::String(flags)] if flags.chars().all(|flag| "smixq".contains(flag)) => flags,
        _ => return None,
    };
    let compile = || {
        RegexBuilder::new(&if flags.contains('q') {
            regex::escape(pattern)
        } else {
            pattern.into()
        })
        .dot_matches_new_line(flags.contains('s'))
        .multi_line(flags.contains('m'))
        .case_insensitive(flags.contains('i'))
        .ignore_whitespace(flags.contains('x') && !flags.contains('q'))
        .size_limit(1 << 20)
        .build()
        .ok()
    };
    COMPILED.with_borrow_mut(|compiled| {
        if compiled.len() >= 128 {
            compiled.clear();
        }
        apply(compiled.entry(format!("{flags}/{pattern}")).or_insert_with(compile).as_ref()?)
    })
}
