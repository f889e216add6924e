//! Unrolls `EACH`, so that lists are matched by ordinary joins and kept current like any facts.
//!
//! For each length up to `UNROLLED` there is a table of the whole lists of that length, and a rule
//! that joins one row of it with the atoms for all its members at once. Longer lists, and those that
//! loop, start the same way and are then walked a cell at a time.

use super::helpers::private_atom;
use crate::syntax::{Arg, Atom, Body, Each, Rule, Var};
use crate::terms::id::Id;
use crate::terms::vocabulary::{FIRST, NIL, REST};
use crate::terms::{Set, Terms};

const UNROLLED: usize = 4;

/// The rules that replace `rule`. Helpers whose rows belong to one list each are added to `split`.
pub fn unroll(rule: &Rule, terms: &Terms, split: &mut Set<Id>) -> Vec<Rule> {
    let Some(each) = &rule.each else { return vec![rule.clone()] };
    let mut outer = rule.body.vars();
    outer.extend(rule.heads.iter().flat_map(Atom::vars));
    outer.extend(rule.aggregate_atoms.iter().flat_map(|aggregate| aggregate.outputs.clone()));
    let (axiom, others) = rule.body.atoms.iter().cloned().partition(|atom| atom.has(each.list));
    let mut unroller = Unroller {
        rule,
        each,
        terms,
        outer,
        axiom: Body { atoms: axiom, conditions: Vec::new() },
        others: Body { atoms: others, conditions: rule.body.conditions.clone() },
        variables: rule.origin.variables.clone(),
        rules: Vec::new(),
    };
    for length in 1..=UNROLLED {
        unroller.short(length);
    }
    split.insert(unroller.long());
    for rule in &mut unroller.rules {
        rule.origin.variables.clone_from(&unroller.variables);
    }
    unroller.rules
}

struct Unroller<'a> {
    rule: &'a Rule,
    each: &'a Each,
    terms: &'a Terms,
    /// The variables that are used outside `EACH`.
    outer: Vec<Var>,
    /// The atoms that name the list.
    axiom: Body,
    others: Body,
    variables: Vec<String>,
    rules: Vec<Rule>,
}

impl Unroller<'_> {
    /// Adds the rules for the lists of this length.
    fn short(&mut self, length: usize) {
        let (members, cells) = self.cells(length, Arg::Const(NIL));
        let table = self.table(&format!("list{length}"), &members, cells);
        let mut body = self.others.clone();
        body.atoms.push(table);
        body.atoms.extend(self.links(&members, self.each.path));
        self.emit_final(body);
    }

    /// Adds the rules for all longer lists, and returns the helper that holds how far each match has come.
    fn long(&mut self) -> Id {
        let list = self.each.list;
        let (cell, next, member) = (self.fresh("cell"), self.fresh("next"), self.fresh("member"));
        let (mut members, mut cells) = self.cells(UNROLLED, Arg::Var(cell));
        cells.push(Atom::triple(Arg::Var(cell), Arg::Const(FIRST), Arg::Var(member)));
        members.push(cell);
        let table = self.table("longList", &members, cells);
        members.pop();

        // step(list, cell, member, next) for the cells after the unrolled ones.
        let step = private_atom(self.rule, "step", &[list, cell, member, next], self.terms);
        let this_cell = cell_atoms(cell, member, Arg::Var(next));
        let (previous, earlier) = (self.fresh("previous"), self.fresh("earlier"));
        for reached in [
            table.clone(),
            private_atom(self.rule, "step", &[list, previous, earlier, cell], self.terms),
        ] {
            self.emit_helper(
                step.clone(),
                Body::of([reached].into_iter().chain(this_cell.clone())),
            );
        }

        // so_far(list, cell, …): the atoms hold of all members before the cell.
        let mut carried = vec![list, cell];
        let inner = Body::of(self.each.atoms.clone()).vars();
        let ends = self.each.path.iter().flat_map(|&(from, to)| [from, to]);
        for var in self.outer.iter().copied().filter(|var| inner.contains(var)).chain(ends) {
            if !carried.contains(&var) {
                carried.push(var);
            }
        }
        let so_far = private_atom(self.rule, "soFar", &carried, self.terms);
        let with = |atom: &Atom, from: Var, to: Arg| {
            atom.map(&|var| if var == from { to } else { Arg::Var(var) })
        };
        let mut start = Body::of([table]);
        start.atoms.extend(self.links(&members, self.each.path));
        if self.each.path.is_none() {
            start.atoms.extend(self.others.atoms.iter().cloned());
        }
        self.emit_helper(so_far.clone(), start);

        let path = self.each.path.map(|(_, to)| (self.fresh("via"), to));
        let before =
            path.map_or_else(|| so_far.clone(), |(via, to)| with(&so_far, to, Arg::Var(via)));
        let mut onward = Body::of([before, step]);
        onward.atoms.extend(self.links(&[member], path));
        self.emit_helper(with(&so_far, cell, Arg::Var(next)), onward);

        let mut end = self.rule.body.clone();
        end.atoms.push(with(&so_far, cell, Arg::Const(NIL)));
        self.emit_final(end);
        so_far.relation.value(&[])
    }

    /// Variables for the first `length` members, and the atoms of their cells, the last pointing to `end`.
    fn cells(&mut self, length: usize, end: Arg) -> (Vec<Var>, Vec<Atom>) {
        let name = self.variables[self.each.member].clone();
        let (mut members, mut atoms, mut cell) = (Vec::new(), Vec::new(), self.each.list);
        for place in 1..=length {
            let (member, next) =
                (self.fresh(&format!("{name}{place}")), self.fresh(&format!("cell{}", place + 1)));
            atoms.extend(cell_atoms(
                cell,
                member,
                if place == length { end } else { Arg::Var(next) },
            ));
            members.push(member);
            cell = next;
        }
        (members, atoms)
    }

    /// Defines a table of the axioms whose list has these cells.
    fn table(&mut self, role: &str, columns: &[Var], cells: Vec<Atom>) -> Atom {
        let table =
            private_atom(self.rule, role, &[&self.axiom.vars(), columns].concat(), self.terms);
        self.emit_helper(table.clone(), Body::of([self.axiom.atoms.clone(), cells].concat()));
        table
    }

    /// The atoms of `EACH` for each of `members`, linked up to run along `path`.
    fn links(&mut self, members: &[Var], path: Option<(Var, Var)>) -> Vec<Atom> {
        let mut atoms = Vec::new();
        let mut position = path.map(|(from, _)| from);
        for (place, &member) in members.iter().enumerate() {
            let mut renamed: Vec<Var> = (0..self.rule.origin.variables.len()).collect();
            for var in Body::of(self.each.atoms.clone()).vars() {
                if !self.outer.contains(&var) && var != self.each.member {
                    renamed[var] = self.fresh(&format!("{}{}", self.variables[var], place + 1));
                }
            }
            renamed[self.each.member] = member;
            if let (Some((from, to)), Some((_, end)), Some(here)) = (self.each.path, path, position)
            {
                let there = if place + 1 == members.len() {
                    end
                } else {
                    self.fresh(&format!("via{}", place + 1))
                };
                renamed[from] = here;
                renamed[to] = there;
                position = Some(there);
            }
            atoms
                .extend(self.each.atoms.iter().map(|atom| atom.map(&|var| Arg::Var(renamed[var]))));
        }
        atoms
    }

    /// The variable of this name, which no rule as written can have had before.
    fn fresh(&mut self, name: &str) -> Var {
        let written = self.rule.origin.variables.len();
        let mut name = name.to_owned();
        while self.variables[..written].contains(&name) {
            name.push('_');
        }
        self.variables.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.variables.push(name);
            self.variables.len() - 1
        })
    }

    /// Adds a rule with the heads and aggregates of the rule as written.
    fn emit_final(&mut self, body: Body) {
        self.rules.push(Rule { body, each: None, ..self.rule.clone() });
    }

    fn emit_helper(&mut self, head: Atom, body: Body) {
        self.rules.push(Rule {
            origin: self.rule.origin.clone(),
            heads: vec![head],
            body,
            aggregate_atoms: Vec::new(),
            each: None,
        });
    }
}

fn cell_atoms(cell: Var, member: Var, next: Arg) -> [Atom; 2] {
    [
        Atom::triple(Arg::Var(cell), Arg::Const(FIRST), Arg::Var(member)),
        Atom::triple(Arg::Var(cell), Arg::Const(REST), next),
    ]
}
