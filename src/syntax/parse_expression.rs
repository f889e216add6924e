//! The grammar of expressions, which rules and SPARQL share. It parses by precedence climbing.

use super::expression::{Expr, INFIX, NamedOp, Op, PREFIX};
use super::lexer::{Lexer, excerpt};
use crate::error::Result;
use crate::values::{Function, UNLIMITED};
use std::ops::RangeInclusive;

/// The precedence of `=`, `<` and their like, and of `IN`.
const COMPARISON: u8 = 3;

/// What the expressions of one language have of their own.
pub trait Language<'a> {
    /// A variable or a constant.
    type Leaf: Copy;
    /// The most operators above any leaf. Expressions are evaluated and dropped by recursion.
    const TALLEST: usize;
    /// Whether `a < b < c` is accepted, to mean `(a < b) < c`.
    const CHAINS_COMPARISONS: bool;
    /// The words that start an `own_operand`, to suggest for a mistyped name.
    const OWN_OPERANDS: &'static [&'static str];

    fn lexer(&mut self) -> &mut Lexer<'a>;

    fn eat_keyword(&mut self, keyword: &str) -> bool;

    fn leaf(&mut self) -> Result<Self::Leaf>;

    /// Reads an operand that only this language has, if one is ahead.
    fn own_operand(&mut self) -> Result<Option<Expr<Self::Leaf>>>;

    /// What it writes as functions, besides those of `values`.
    fn named_ops(&self) -> impl Iterator<Item = &'static NamedOp>;

    /// The function that an IRI names, or the reason to refuse it.
    fn function_of(&mut self, iri: Self::Leaf, arguments: usize) -> Result<Function, String>;

    /// Accepts a call by name, or gives the reason to refuse it.
    fn check_call(&mut self, op: &Op, operands: &[Expr<Self::Leaf>]) -> Result<(), String>;
}

pub fn expression<'a, L: Language<'a>>(language: &mut L) -> Result<Expr<L::Leaf>> {
    Ok(binary(language, 0)?.expr)
}

/// An expression with no operator outside its brackets.
pub fn primary_expression<'a, L: Language<'a>>(language: &mut L) -> Result<Expr<L::Leaf>> {
    Ok(primary(language)?.expr)
}

/// A list of expressions in parentheses.
pub fn expression_list<'a, L: Language<'a>>(language: &mut L) -> Result<Vec<Expr<L::Leaf>>> {
    Ok(operands(language)?.into_iter().map(|operand| operand.expr).collect())
}

struct Subtree<Leaf> {
    expr: Expr<Leaf>,
    height: usize,
}

fn call<'a, L: Language<'a>>(
    language: &mut L,
    op: Op,
    operands: Vec<Subtree<L::Leaf>>,
) -> Result<Subtree<L::Leaf>> {
    let height = 1 + operands.iter().map(|operand| operand.height).max().unwrap_or(0);
    check_height(language, height)?;
    let operands = operands.into_iter().map(|operand| operand.expr).collect();
    Ok(Subtree { expr: Expr::Call(op, operands), height })
}

fn check_height<'a, L: Language<'a>>(language: &mut L, height: usize) -> Result<()> {
    if height <= L::TALLEST {
        return Ok(());
    }
    let message = format!("an expression nests at most {} deep; split it with BIND", L::TALLEST);
    Err(language.lexer().error(message))
}

fn operands<'a, L: Language<'a>>(language: &mut L) -> Result<Vec<Subtree<L::Leaf>>> {
    language.lexer().open("(")?;
    let mut operands = Vec::new();
    if !language.lexer().is_at(")") {
        operands.push(binary(language, 0)?);
        while language.lexer().eat(",") {
            operands.push(binary(language, 0)?);
        }
    }
    if !language.lexer().is_at(")") {
        return Err(language.lexer().expected("an operator, `,` or `)`"));
    }
    language.lexer().close(")")?;
    Ok(operands)
}

/// An expression whose operators all bind tighter than `floor`.
fn binary<'a, L: Language<'a>>(language: &mut L, floor: u8) -> Result<Subtree<L::Leaf>> {
    let mut left = unary(language)?;
    let mut has_compared = false;
    loop {
        let start = language.lexer().offset();
        let infix = INFIX.iter().find(|(symbol, ..)| language.lexer().is_at(symbol));
        let precedence = infix.map_or(COMPARISON, |infix| infix.2);
        if precedence <= floor {
            return Ok(left);
        }
        if let Some((symbol, op, _)) = infix {
            language.lexer().advance(symbol.len());
            let right = binary(language, precedence)?;
            left = combine(language, left, op, right)?;
        } else if language.eat_keyword("IN") {
            left = membership(language, left)?;
        } else if language.eat_keyword("NOT") {
            if !language.eat_keyword("IN") {
                return Err(language.lexer().expected("IN"));
            }
            let test = membership(language, left)?;
            left = call(language, Op::Not, vec![test])?;
        } else {
            return Ok(left);
        }
        if has_compared && !L::CHAINS_COMPARISONS && precedence >= COMPARISON {
            let message = "comparisons do not chain; write `a < b && b < c`, or use brackets";
            return Err(language.lexer().error_at(start, message));
        }
        has_compared = precedence == COMPARISON;
    }
}

/// A run of `||`, or of `&&`, becomes one call, so that it may be of any length.
fn combine<'a, L: Language<'a>>(
    language: &mut L,
    mut left: Subtree<L::Leaf>,
    op: &Op,
    right: Subtree<L::Leaf>,
) -> Result<Subtree<L::Leaf>> {
    match &mut left.expr {
        Expr::Call(same @ (Op::Or | Op::And), operands) if same == op => {
            operands.push(right.expr);
            left.height = left.height.max(right.height + 1);
            check_height(language, left.height)?;
            Ok(left)
        }
        _ => call(language, op.clone(), vec![left, right]),
    }
}

/// Reads the list after `IN`.
fn membership<'a, L: Language<'a>>(
    language: &mut L,
    member: Subtree<L::Leaf>,
) -> Result<Subtree<L::Leaf>> {
    let mut all = vec![member];
    all.extend(operands(language)?);
    call(language, Op::In, all)
}

fn unary<'a, L: Language<'a>>(language: &mut L) -> Result<Subtree<L::Leaf>> {
    let mut ops = Vec::new();
    // The sign of a number is part of its term.
    while language.lexer().number().is_none()
        && let Some((symbol, op)) = PREFIX.iter().find(|(symbol, _)| language.lexer().is_at(symbol))
    {
        language.lexer().advance(symbol.len());
        ops.push(op.clone());
        check_height(language, ops.len())?;
    }
    let mut operand = primary(language)?;
    while let Some(op) = ops.pop() {
        operand = call(language, op, vec![operand])?;
    }
    Ok(operand)
}

fn primary<'a, L: Language<'a>>(language: &mut L) -> Result<Subtree<L::Leaf>> {
    if language.lexer().is_at("(") {
        language.lexer().open("(")?;
        let inner = binary(language, 0)?;
        language.lexer().close(")")?;
        return Ok(inner);
    }
    if let Some(expr) = language.own_operand()? {
        return Ok(Subtree { expr, height: 1 });
    }
    if language.lexer().is_at_call() {
        return call_by_name(language);
    }
    let lexer = language.lexer();
    let is_truth = lexer.is_at_keyword("true") || lexer.is_at_keyword("false");
    if !lexer.word().is_empty() && !is_truth {
        return Err(lexer.expected("a term, a variable (with its `?`) or a function with its `(`"));
    }
    let start = lexer.offset();
    let is_iri = lexer.is_at("<") || (lexer.number().is_none() && lexer.prefix().is_some());
    let leaf = language.leaf()?;
    if !is_iri || !language.lexer().is_at("(") {
        return Ok(Subtree { expr: Expr::Arg(leaf), height: 0 });
    }
    let operands = operands(language)?;
    match language.function_of(leaf, operands.len()) {
        Ok(function) => call(language, Op::Function(function), operands),
        Err(reason) => Err(language.lexer().error_at(start, reason)),
    }
}

fn call_by_name<'a, L: Language<'a>>(language: &mut L) -> Result<Subtree<L::Leaf>> {
    let (start, word) = (language.lexer().offset(), language.lexer().word());
    let named = language.named_ops().find(|(name, ..)| word.eq_ignore_ascii_case(name));
    let (op, arity) = match (named, Function::named(word)) {
        (Some((_, op, fewest, most)), _) => (op.clone(), *fewest..=*most),
        (None, Some(function)) => (Op::Function(function), function.arity()),
        (None, None) => {
            let names = language.named_ops().map(|(name, ..)| *name).chain(Function::names());
            let names = names.chain(L::OWN_OPERANDS.iter().copied());
            let hint = suggestion(word, names);
            return Err(language
                .lexer()
                .error(format!("there is no function {}{hint}", excerpt(word))));
        }
    };
    language.lexer().advance(word.len());
    let operands = operands(language)?;
    if let Err(reason) = check_arity(&word.to_uppercase(), arity, operands.len()) {
        return Err(language.lexer().error_at(start, reason));
    }
    let called = call(language, op, operands)?;
    if let Expr::Call(op, operands) = &called.expr
        && let Err(reason) = language.check_call(op, operands)
    {
        return Err(language.lexer().error_at(start, reason));
    }
    Ok(called)
}

pub fn check_arity(name: &str, arity: RangeInclusive<usize>, found: usize) -> Result<(), String> {
    let wanted = match (*arity.start(), *arity.end()) {
        _ if arity.contains(&found) => return Ok(()),
        (1, 1) => "1 argument".into(),
        (1, UNLIMITED) => "at least 1 argument".into(),
        (fewest, most) if fewest == most => format!("{fewest} arguments"),
        (fewest, most) => format!("{fewest} or {most} arguments"),
    };
    Err(format!("{name} takes {wanted}, not {found}"))
}

/// The end of a message that names what a mistyped word is closest to, or nothing if none is close.
pub fn suggestion(word: &str, names: impl Iterator<Item = &'static str>) -> String {
    let word = excerpt(word).to_uppercase();
    let distances = names.map(|name| (strsim::osa_distance(&word, &name.to_uppercase()), name));
    match distances.min_by_key(|(distance, _)| *distance) {
        Some((distance, name)) if distance > 0 && distance <= word.len() / 3 => {
            format!("; did you mean {name}?")
        }
        _ => String::new(),
    }
}
