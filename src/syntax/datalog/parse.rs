//! The parser of rule documents. `docs/rules.md` describes the language.

use super::print::helper_key;
use super::rulesets;
use crate::error::{Error, ErrorKind, Result};
use crate::syntax::arg::{Arg, Var};
use crate::syntax::expression::{AGGREGATES, Expr, Op, RULE_AGGREGATES};
use crate::syntax::lexer::{Lexer, TextKind};
use crate::syntax::namespaces::Namespaces;
use crate::syntax::parse_expression::{expression, expression_list};
use crate::syntax::rule::{Aggregate, AggregateAtom, Atom, Body, Condition, Each, Origin, Rule};
use crate::syntax::term::push_term;
use crate::terms::vocabulary::TYPE;
use crate::terms::{Map, Prefixes, Terms};
use crate::values::AggregateFunction;

/// The most formulas in one rule, and arguments in one atom: joins recurse once for each.
const WIDEST: usize = 200;

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
    /// Those that hold without being declared.
    pub prefixes: &'a Prefixes,
    pub is_built_in: bool,
    /// It was once accepted, and so no limit on expansion may keep its data folder from opening.
    pub is_stored: bool,
}

/// Accepts a rule, or else names the variable at fault and says how to mend it.
pub type RuleCheck = fn(&Rule) -> Result<(), (Var, String)>;

/// Parses a document. Each rule is checked as soon as it is read, while the places of its variables are known.
pub fn parse_rules(source: Source<'_>, terms: &Terms, check: RuleCheck) -> Result<Vec<Rule>> {
    let text_len = if source.is_stored { usize::MAX } else { source.text.len() };
    let mut parser = Parser {
        lexer: Lexer::new(source.text, TextKind::Datalog),
        terms,
        namespaces: Namespaces::new(Some(source.prefixes), &|| None, text_len),
        is_built_in: source.is_built_in,
        variables: Vec::new(),
        scope: Map::default(),
        formulas: 0,
    };
    let mut rules = Vec::new();
    let mut label = None;
    let mut count = 0;
    while !parser.lexer.rest().is_empty() {
        let has_at_sign = parser.lexer.eat("@");
        if parser.declaration()? {
            continue;
        }
        let mut is_ambient = false;
        if has_at_sign {
            match parser.directive()? {
                Directive::Rule(name) => {
                    label = Some(name);
                    continue;
                }
                Directive::Include(text) => {
                    rules.extend(parse_rules(Source { text, ..source }, terms, check)?);
                    continue;
                }
                Directive::Ambient => is_ambient = true,
            }
        }
        count += 1;
        let name = label.map_or_else(|| format!("{}#{count}", source.name), String::from);
        rules.push(parser.rule(name, is_ambient, check)?);
    }
    Ok(rules)
}

enum Directive<'a> {
    /// Names the rules that follow.
    Rule(&'a str),
    /// Stands for the rules of this text.
    Include(&'static str),
    /// Marks the next rule.
    Ambient,
}

pub struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub terms: &'a Terms,
    namespaces: Namespaces<'a>,
    pub is_built_in: bool,
    /// The current rule's variables, each with the offset of its first use.
    variables: Vec<(&'a str, usize)>,
    scope: Map<&'a str, Var>,
    formulas: usize,
}

impl<'a> Parser<'a> {
    /// What follows an `@`. Only the built-in rule sets may include files, or have ambient rules.
    fn directive(&mut self) -> Result<Directive<'a>> {
        if self.lexer.eat_keyword("rule") {
            return Ok(Directive::Rule(self.label()?));
        }
        if self.is_built_in && self.lexer.eat_keyword("include") {
            let start = self.lexer.clone();
            let included = rulesets::included(self.label()?).map(Directive::Include);
            return included.ok_or_else(|| {
                start.expected("the name of a file in rulesets/ that can be included")
            });
        }
        if self.is_built_in && self.lexer.eat_keyword("ambient") {
            return Ok(Directive::Ambient);
        }
        Err(self.lexer.expected("@prefix, @base or @rule"))
    }

    /// Reads a declaration of a prefix or the base, and returns whether there was one.
    fn declaration(&mut self) -> Result<bool> {
        if self.lexer.eat_keyword("prefix") {
            self.namespaces.declare_prefix(&mut self.lexer)?;
        } else if self.lexer.is_at_keyword("base") && !self.lexer.is_at_call() {
            self.lexer.eat_keyword("base");
            self.namespaces.declare_base(&mut self.lexer)?;
        } else {
            return Ok(false);
        }
        self.lexer.eat(".");
        Ok(true)
    }

    fn label(&mut self) -> Result<&'a str> {
        let rest = self.lexer.rest();
        let len =
            rest.find(|c: char| !c.is_alphanumeric() && c != '-' && c != '_').unwrap_or(rest.len());
        if len == 0 {
            return Err(self.lexer.expected("a name of letters, digits, `-` and `_`"));
        }
        let label = self.lexer.advance(len);
        self.lexer.eat(".");
        Ok(label)
    }

    fn rule(&mut self, name: String, is_ambient: bool, check: RuleCheck) -> Result<Rule> {
        (self.variables, self.scope, self.formulas) = Default::default();
        let origin =
            Origin { name, variables: Vec::new(), is_built_in: self.is_built_in, is_ambient };
        let mut rule = Rule {
            origin,
            heads: Vec::new(),
            body: Body::default(),
            aggregate_atoms: Vec::new(),
            each: None,
        };
        if !self.lexer.eat_keyword("false") {
            rule.heads = self.separated(Self::atom)?;
        }
        if self.lexer.eat(":-") {
            self.separated(|parser| parser.formula(&mut rule))?;
        }
        if !self.lexer.eat(".") {
            let bare = rule.body == Body::default() && rule.aggregate_atoms.is_empty();
            return Err(self.lexer.expected(if bare {
                "`:-`, `,` or the final `.`"
            } else {
                "`,` or the final `.`"
            }));
        }
        rule.origin.variables = self.variables.iter().map(|(name, _)| (*name).into()).collect();
        match check(&rule) {
            Ok(()) => Ok(rule),
            Err((var, message)) => Err(self
                .lexer
                .place(self.variables[var].1, Error::new(ErrorKind::BadRules, message))),
        }
    }

    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.lexer.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn formula(&mut self, rule: &mut Rule) -> Result<()> {
        if self.lexer.eat_keyword("not") {
            rule.body.conditions.push(self.negation()?);
        } else if self.lexer.eat_keyword("aggregate") {
            rule.aggregate_atoms.push(self.aggregate_atom()?);
        } else if self.is_built_in && rule.each.is_none() && self.lexer.eat_keyword("each") {
            rule.each = Some(self.each()?);
        } else {
            self.simple_formula(&mut rule.body)?;
        }
        Ok(())
    }

    /// An atom, `FILTER`, `BIND` or `SKOLEM`.
    fn simple_formula(&mut self, body: &mut Body) -> Result<()> {
        self.count_formula()?;
        if ["not", "aggregate"].iter().any(|word| self.lexer.is_at_keyword(word)) {
            return Err(self.lexer.error(
                "NOT and AGGREGATE do not nest; derive the inner part in a rule of its own",
            ));
        } else if self.lexer.eat_keyword("filter") {
            body.conditions.push(Condition::Filter(expression(self)?));
        } else if self.lexer.eat_keyword("bind") {
            self.lexer.expect("(")?;
            let expr = expression(self)?;
            self.keyword("AS")?;
            body.conditions.push(Condition::Bind(expr, Arg::Var(self.variable()?)));
            self.lexer.expect(")")?;
        } else if self.lexer.eat_keyword("skolem") {
            let start = self.lexer.offset();
            let mut operands = expression_list(self)?;
            match operands.pop() {
                Some(Expr::Arg(node @ Arg::Var(_))) if !operands.is_empty() => {
                    body.conditions.push(Condition::Bind(Expr::Call(Op::Skolem, operands), node));
                }
                _ => {
                    return Err(self.lexer.error_at(start, "SKOLEM takes a name, the terms that the node depends on, and last its variable"));
                }
            }
        } else {
            body.atoms.push(self.atom()?);
        }
        Ok(())
    }

    fn count_formula(&mut self) -> Result<()> {
        self.formulas += 1;
        if self.formulas > WIDEST {
            return Err(self.lexer.error(format!(
                "a rule has at most {WIDEST} formulas; split it with a helper relation"
            )));
        }
        Ok(())
    }

    fn conjunction(&mut self) -> Result<Body> {
        let mut body = Body::default();
        self.separated(|parser| parser.simple_formula(&mut body))?;
        Ok(body)
    }

    fn negation(&mut self) -> Result<Condition> {
        let mut hidden = Vec::new();
        let mut locals = Vec::new();
        if self.lexer.eat_keyword("exists") || self.lexer.eat_keyword("exist") {
            self.separated(|parser| {
                let (name, offset) = parser.variable_name()?;
                hidden.push((name, parser.scope.remove(name)));
                locals.push(parser.resolve(name, offset));
                Ok(())
            })?;
            self.keyword("IN")?;
        }
        let mut body = Body::default();
        if self.lexer.eat("(") {
            body = self.conjunction()?;
            self.lexer.expect(")")?;
        } else {
            self.simple_formula(&mut body)?;
        }
        for (name, outer) in hidden.into_iter().rev() {
            self.scope.remove(name);
            self.scope.extend(outer.map(|var| (name, var)));
        }
        Ok(Condition::Not {
            outer: body.vars().into_iter().filter(|var| !locals.contains(var)).collect(),
            body,
        })
    }

    fn aggregate_atom(&mut self) -> Result<AggregateAtom> {
        self.count_formula()?;
        self.lexer.expect("(")?;
        let outer_scope = std::mem::take(&mut self.scope);
        let body = self.conjunction()?;
        let (mut groups, mut aggregates, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        if self.lexer.eat_keyword("on") {
            while self.lexer.rest().starts_with(['?', '$']) {
                let (name, offset) = self.variable_name()?;
                groups.push(self.resolve(name, offset));
                outputs.push((name, offset));
                self.lexer.eat(",");
            }
        }
        while self.lexer.eat_keyword("bind") {
            aggregates.push(self.aggregate()?);
            self.keyword("AS")?;
            outputs.push(self.variable_name()?);
        }
        if outputs.is_empty() || outputs.len() > WIDEST || !self.lexer.eat(")") {
            return Err(self
                .lexer
                .expected("`ON ?group`, `BIND COUNT(?x) AS ?n` or the closing `)`"));
        }
        self.scope = outer_scope;
        let outputs =
            outputs.into_iter().map(|(name, offset)| self.resolve(name, offset)).collect();
        Ok(AggregateAtom { body, groups, aggregates, outputs })
    }

    fn aggregate(&mut self) -> Result<Aggregate> {
        let mut functions = AGGREGATES.into_iter().take(RULE_AGGREGATES);
        let Some((_, function)) = functions.find(|(name, _)| self.lexer.eat_keyword(name)) else {
            return Err(self.lexer.expected("COUNT, SUM, AVG, MIN or MAX"));
        };
        self.lexer.expect("(")?;
        let distinct = self.lexer.eat_keyword("distinct");
        let expr = if function == AggregateFunction::Count && self.lexer.eat("*") {
            None
        } else {
            Some(expression(self)?)
        };
        self.lexer.expect(")")?;
        Ok(Aggregate { function, distinct, expr })
    }

    fn each(&mut self) -> Result<Each> {
        let member = self.variable()?;
        self.keyword("IN")?;
        let list = self.variable()?;
        let mut path = None;
        if self.lexer.eat_keyword("from") {
            let from = self.variable()?;
            self.keyword("TO")?;
            path = Some((from, self.variable()?));
        }
        self.lexer.expect("(")?;
        let atoms = self.separated(|parser| parser.count_formula().and_then(|()| parser.atom()))?;
        self.lexer.expect(")")?;
        Ok(Each { member, list, path, atoms })
    }

    fn atom(&mut self) -> Result<Atom> {
        let start = self.lexer.clone();
        if self.lexer.eat("[") {
            return match self.arguments("]")?[..] {
                [s, p, o] => Ok(Atom::triple(s, p, o)),
                _ => {
                    Err(start.error("a triple atom has three terms: [subject, predicate, object]"))
                }
            };
        }
        let name = if self.lexer.is_at_call() {
            self.lexer.advance(self.lexer.word().len()).to_owned()
        } else {
            if !self.lexer.word().is_empty() && self.lexer.word() != "a" {
                return Err(start.expected(
                    "an atom, such as [?s, :p, ?o], :p[?s, ?o], :Class[?x] or helper(?x)",
                ));
            }
            let predicate = self.arg()?;
            match predicate {
                Arg::Const(name) if self.lexer.rest().starts_with('(') => {
                    self.terms.key(name).to_owned()
                }
                _ => {
                    self.lexer.expect("[")?;
                    return match self.arguments("]")?[..] {
                        [member] => Ok(Atom::triple(member, Arg::Const(TYPE), predicate)),
                        [s, o] => Ok(Atom::triple(s, predicate, o)),
                        _ => Err(start.error("a class takes one term and a property two; for more, use a helper: name(?a, ?b, ?c)")),
                    };
                }
            }
        };
        self.lexer.expect("(")?;
        let args = self.arguments(")")?;
        Ok(Atom::helper(self.terms.intern(&helper_key(self.is_built_in, &name, args.len())), args))
    }

    fn arguments(&mut self, close: &str) -> Result<Vec<Arg>> {
        let args = if self.lexer.rest().starts_with(close) {
            Vec::new()
        } else {
            self.separated(Self::arg)?
        };
        if args.len() > WIDEST {
            return Err(self.lexer.error(format!("an atom has at most {WIDEST} arguments")));
        }
        if self.lexer.eat(close) {
            Ok(args)
        } else {
            Err(self.lexer.expected(&format!("`,` or `{close}`")))
        }
    }

    pub fn arg(&mut self) -> Result<Arg> {
        if self.lexer.rest().starts_with(['?', '$']) {
            return Ok(Arg::Var(self.variable()?));
        }
        if self.lexer.rest().starts_with("_:") {
            return Err(self.lexer.error(
                "a rule cannot name a blank node; use a variable, an IRI, or SKOLEM for a new node",
            ));
        }
        let mut key = String::new();
        push_term(&mut self.lexer, &mut self.namespaces, &mut key)?;
        Ok(Arg::Const(self.terms.intern(&key)))
    }

    fn keyword(&mut self, word: &str) -> Result<()> {
        if self.lexer.eat_keyword(word) { Ok(()) } else { Err(self.lexer.expected(word)) }
    }

    fn variable_name(&mut self) -> Result<(&'a str, usize)> {
        let offset = self.lexer.offset();
        Ok((self.lexer.variable()?, offset))
    }

    fn variable(&mut self) -> Result<Var> {
        self.variable_name().map(|(name, offset)| self.resolve(name, offset))
    }

    fn resolve(&mut self, name: &'a str, offset: usize) -> Var {
        *self.scope.entry(name).or_insert_with(|| {
            self.variables.push((name, offset));
            self.variables.len() - 1
        })
    }
}
