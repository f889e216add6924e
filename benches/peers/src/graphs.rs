//! Recursive programs over graphs, against Ascent.

use crate::{in_turns, load, read, report, time};
use ascent::ascent;
use ponens::{Options, RuleSet};

pub type Edges = Vec<(u32, u32)>;
pub const LINEAR: &str = include_str!("../../../rulesets/examples/closure-linear.dlog");

ascent! {
    struct Closure;
    relation link(u32, u32);
    relation reaches(u32, u32);
    reaches(x, y) <-- link(x, y);
    reaches(x, z) <-- reaches(x, y), link(y, z);
}

ascent! {
    struct SameGeneration;
    relation link(u32, u32);
    relation same(u32, u32);
    same(x, y) <-- link(parent, x), link(parent, y), if x != y;
    same(x, y) <-- same(a, b), link(a, x), link(b, y);
}

ascent! {
    struct PointsTo;
    relation assign(u32, u32);
    relation dereference(u32, u32);
    relation flow(u32, u32);
    relation memory_alias(u32, u32);
    relation value_alias(u32, u32);
    flow(x, y), flow(x, x), flow(y, y), memory_alias(x, x), memory_alias(y, y) <-- assign(x, y);
    flow(x, y) <-- assign(x, z), memory_alias(z, y);
    flow(x, y) <-- flow(x, z), flow(z, y);
    memory_alias(x, w) <-- value_alias(y, z), dereference(y, x), dereference(z, w);
    value_alias(x, y) <-- flow(z, x), flow(z, y);
    value_alias(x, y) <-- memory_alias(z, w), flow(z, x), flow(w, y);
}

pub fn edges(shared: &str, file: &str) -> Edges {
    let edge = |line: &str| {
        line.split_once([' ', '\t']).and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
    };
    let mut edges: Edges =
        read(&format!("{shared}/graphs/{file}")).lines().filter_map(edge).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

pub fn triples(predicate: &str, edges: &Edges) -> String {
    edges
        .iter()
        .map(|(from, to)| format!("<urn:{from}> <http://example.org/{predicate}> <urn:{to}> .\n"))
        .collect()
}

pub fn ascent_closure(edges: &Edges) -> (Edges, f64) {
    let mut program = Closure { link: edges.clone(), ..Closure::default() };
    let seconds = time(|| program.run()).1;
    (program.reaches, seconds)
}

/// Both sides are timed from their numbered input to their closure.
fn race(
    what: &str,
    target: f64,
    rules: &str,
    input: &str,
    mut ascent: impl FnMut() -> (usize, f64),
) {
    let mut ponens = || {
        let report = load(Options::new().ruleset(RuleSet::None), rules, input).1;
        (report.inferred.expect("a closure").added, report.reasoning.as_secs_f64())
    };
    let (size, [ours, theirs]) = in_turns([&mut ponens, &mut ascent]);
    report(&format!("{what} ({size} facts)"), ours, "Ascent", theirs, Some(target));
}

pub fn compare(shared: &str) {
    for (file, target) in [("facebook_combined.txt", 5.0), ("rmat1k.tsv", 1.0), ("rand1k.tsv", 1.0)]
    {
        let edges = edges(shared, file);
        let ascent = || {
            Some(ascent_closure(&edges))
                .map(|(pairs, seconds)| (pairs.len(), seconds))
                .unwrap_or_default()
        };
        race(
            &format!("linear closure of {file}"),
            target,
            LINEAR,
            &triples("link", &edges),
            ascent,
        );
    }

    let mut random = fastrand::Rng::with_seed(1);
    let tree: Edges = (1..4000).map(|node| (random.u32(..node), node)).collect();
    for (name, edges) in [
        ("a random tree", tree),
        ("rand1k.tsv", edges(shared, "rand1k.tsv")),
        ("rmat1k.tsv", edges(shared, "rmat1k.tsv")),
    ] {
        let rules = include_str!("../../../rulesets/examples/same-generation.dlog");
        race(&format!("same generation of {name}"), 1.0, rules, &triples("link", &edges), || {
            let mut program = SameGeneration { link: edges.clone(), ..SameGeneration::default() };
            let seconds = time(|| program.run()).1;
            (program.same.len(), seconds)
        });
    }

    // As in a program, most statements stay within one function of a few dozen variables.
    let mut statements = |count: usize| {
        let near = |_| {
            Some(random.u32(..20_000))
                .map(|variable| (variable, variable / 40 * 40 + random.u32(..40)))
                .unwrap_or_default()
        };
        Vec::from_iter((0..count).map(near).collect::<std::collections::BTreeSet<_>>())
    };
    let (assign, dereference) = (statements(14_000), statements(7_000));
    let input = triples("assign", &assign) + &triples("dereference", &dereference);
    race(
        "points-to (CSPA) of a random program",
        1.0,
        include_str!("../../../rulesets/examples/points-to.dlog"),
        &input,
        || {
            let mut program = PointsTo {
                assign: assign.clone(),
                dereference: dereference.clone(),
                ..PointsTo::default()
            };
            let seconds = time(|| program.run()).1;
            (program.flow.len() + program.memory_alias.len() + program.value_alias.len(), seconds)
        },
    );
}
