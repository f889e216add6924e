//! The six rules of `rhodf` on LUBM(10). Each peer has a relation for each part of the schema, and
//! may assume that data never adds to the schema; Ponens assumes nothing.

use crate::{in_turns, load, report, time};
use ascent::ascent;
use datafrog::{Iteration, Relation};
use differential_dataflow::input::InputSession;
use ponens::{Database, Document, Format, Options, Report, RuleSet};
use std::collections::HashMap;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

type Pairs = Vec<(u32, u32)>;
const TYPE: u32 = 0;
const VOCABULARY: [&str; 5] = [
    "22-rdf-syntax-ns#type>",
    "rdf-schema#subClassOf>",
    "rdf-schema#subPropertyOf>",
    "rdf-schema#domain>",
    "rdf-schema#range>",
];

pub struct Lubm {
    pub text: String,
    /// One for each line.
    pub triples: Vec<[u32; 3]>,
    pub terms: Vec<String>,
}

impl Lubm {
    pub fn new(text: String) -> Self {
        let (mut numbers, mut terms) = (HashMap::new(), vec![String::new(); VOCABULARY.len()]);
        let mut number = |term: &str| {
            *numbers.entry(term.to_owned()).or_insert_with(|| {
                let number =
                    VOCABULARY.iter().position(|name| term.ends_with(name)).unwrap_or(terms.len());
                terms.resize(terms.len().max(number + 1), String::new());
                terms[number] = term.into();
                number as u32
            })
        };
        let triple = |line: &str| {
            let mut places = line.strip_suffix(" .").expect("N-Triples").splitn(3, ' ');
            [(); 3].map(|()| number(places.next().expect("three terms")))
        };
        Self { triples: text.lines().map(triple).collect(), terms, text }
    }

    /// The pairs of each predicate of `VOCABULARY`.
    fn schema(&self) -> [Pairs; 5] {
        [0, 1, 2, 3, 4].map(|predicate| {
            self.triples
                .iter()
                .filter(|triple| triple[1] == predicate)
                .map(|&[s, _, o]| (s, o))
                .collect()
        })
    }

    fn others(&self) -> impl Iterator<Item = [u32; 3]> {
        self.triples.iter().copied().filter(|triple| triple[1] as usize >= VOCABULARY.len())
    }
}

ascent! {
    pub struct RhoDf;
    relation member(u32, u32);
    relation subclass(u32, u32);
    relation subproperty(u32, u32);
    relation domain(u32, u32);
    relation range(u32, u32);
    relation triple(u32, u32, u32);
    subclass(a, c) <-- subclass(a, b), subclass(b, c);
    subproperty(a, c) <-- subproperty(a, b), subproperty(b, c);
    triple(x, q, y) <-- subproperty(p, q), triple(x, p, y);
    member(x, c) <-- domain(p, c), triple(x, p, _);
    member(y, c) <-- range(p, c), triple(_, p, y);
    member(x, d) <-- subclass(c, d), member(x, c);
}

/// The size of the closure with its memberships, and the seconds.
pub fn ascent(lubm: &Lubm) -> ((usize, Pairs), f64) {
    let ([member, subclass, subproperty, domain, range], triple) =
        (lubm.schema(), lubm.others().map(Into::into).collect());
    let mut program =
        RhoDf { member, subclass, subproperty, domain, range, triple, ..RhoDf::default() };
    let seconds = time(|| program.run()).1;
    let RhoDf { member, subclass, subproperty, domain, range, triple, .. } = program;
    (
        (
            subclass.len()
                + subproperty.len()
                + domain.len()
                + range.len()
                + member.len()
                + triple.len(),
            member,
        ),
        seconds,
    )
}

fn transitive(pairs: Pairs) -> Relation<(u32, u32)> {
    let (mut iteration, edges) = (Iteration::new(), Relation::from_vec(pairs));
    let backward = iteration.variable::<(u32, u32)>("backward");
    backward.extend(edges.iter().map(|&(a, b)| (b, a)));
    while iteration.changed() {
        backward.from_join(&backward, &edges, |_, &a, &c| (c, a));
    }
    backward.complete().iter().map(|&(b, a)| (a, b)).collect()
}

/// Its input is sorted beforehand, as that of Ponens is.
fn datafrog(lubm: &Lubm) -> (usize, f64) {
    let [members, subclass, subproperty, domain, range] = lubm.schema();
    let members: Relation<(u32, u32)> = members.into_iter().map(|(x, class)| (class, x)).collect();
    let asserted: Relation<(u32, (u32, u32))> =
        lubm.others().map(|[s, p, o]| (p, (s, o))).collect();
    time(|| {
        let (subclass, subproperty, domain, range) = (
            transitive(subclass),
            transitive(subproperty),
            Relation::from_vec(domain),
            Relation::from_vec(range),
        );
        let triples =
            Relation::from_join(&asserted, &subproperty, |_, &pair, &q| (q, pair)).merge(asserted);
        let of_domains = Relation::from_join(&triples, &domain, |_, &(s, _), &class| (class, s));
        let members = members.merge(of_domains).merge(Relation::from_join(
            &triples,
            &range,
            |_, &(_, o), &class| (class, o),
        ));
        let members =
            Relation::from_join(&members, &subclass, |_, &x, &class| (class, x)).merge(members);
        [subclass.len(), subproperty.len(), domain.len(), range.len(), triples.len(), members.len()]
            .iter()
            .sum()
    })
}

/// Returns what adds `share` so many times over, and gives by how much the closure moved and the seconds.
fn differential(lubm: &Lubm, share: Vec<[u32; 3]>) -> impl Fn(isize) -> (usize, f64) + use<> {
    let [_, subclass, subproperty, domain, range] = lubm.schema();
    let table = |pairs: &[(u32, u32)]| {
        let mut table: Vec<Vec<u32>> =
            vec![Vec::new(); pairs.iter().map(|pair| pair.0 as usize + 1).max().unwrap_or(0)];
        pairs.iter().for_each(|&(key, value)| table[key as usize].push(value));
        table
    };
    let schema =
        Arc::new([&transitive(subclass)[..], &transitive(subproperty), &domain, &range].map(table));
    let (all, size) = (lubm.triples.clone(), Arc::new(AtomicIsize::new(0)));
    let ((order, orders), (reply, replies)) = (channel(), channel());
    let (barrier, orders, total) = (Barrier::new(2), Mutex::new(orders), size.clone());
    let workers = timely::execute(timely::Config::process(2), move |worker| {
        let (mut input, schema, counter) =
            (InputSession::<u32, [u32; 3], isize>::new(), schema.clone(), size.clone());
        let probe = worker.dataflow(|scope| {
            // With a fixed schema each triple's consequences are a function of it, so only `distinct` has state.
            let consequences = move |[s, p, o]: [u32; 3]| {
                let of = |table: usize, key: u32| {
                    schema[table].get(key as usize).into_iter().flatten().copied()
                };
                let mut found: Vec<[u32; 3]> =
                    [p].into_iter().chain(of(1, p)).map(|q| [s, q, o]).collect();
                for at in 0..found.len() {
                    let p = found[at][1];
                    found.extend(
                        of(2, p)
                            .map(|class| [s, TYPE, class])
                            .chain(of(3, p).map(|class| [o, TYPE, class])),
                    );
                }
                for at in 0..found.len() {
                    let [x, p, class] = found[at];
                    found.extend(of(0, class).filter(|_| p == TYPE).map(|above| [x, TYPE, above]));
                }
                found
            };
            input
                .to_collection(scope)
                .flat_map(consequences)
                .distinct()
                .inspect(move |change| _ = counter.fetch_add(change.2, Relaxed))
                .probe()
                .0
        });
        let mut step = |triples: &[[u32; 3]], change: isize| {
            barrier.wait();
            let seconds = time(|| {
                triples
                    .iter()
                    .skip(worker.index())
                    .step_by(2)
                    .for_each(|&triple| input.update(triple, change));
                input.advance_to(input.time() + 1);
                input.flush();
                worker.step_while(|| probe.less_than(input.time()));
            });
            reply.send(seconds.1).expect("a listener");
        };
        step(&all, 1);
        // Each worker gets one of two equal orders, since it then waits for the other.
        let next = || orders.lock().expect("no panic").recv().ok();
        std::iter::from_fn(next).for_each(|change| step(&share, change));
    });
    let finish = move || replies.iter().take(2).reduce(f64::min).expect("two workers");
    finish();
    // The orders must end before the workers can be joined.
    let running = (order, workers.expect("two workers"));
    move |change| {
        let ((order, _), before) = (&running, total.load(Relaxed));
        (0..2).for_each(|_| order.send(change).expect("a worker"));
        let seconds = finish();
        (total.load(Relaxed).abs_diff(before), seconds)
    }
}

pub fn compare(lubm: &Lubm) {
    let rhodf = || load(Options::new().ruleset(RuleSet::RhoDf), "", &lubm.text);
    let mut ponens = || {
        let report = rhodf().1;
        let size = report.asserted.added + report.inferred.expect("a closure").added;
        (size, report.reasoning.as_secs_f64())
    };
    let mut by_ascent = || {
        let ((size, _), seconds) = ascent(lubm);
        (size, seconds)
    };
    let (_, [ours, ascent, datafrog]) =
        in_turns([&mut ponens, &mut by_ascent, &mut || datafrog(lubm)]);
    for (peer, theirs, target) in [("Ascent", ascent, 4.0), ("datafrog", datafrog, 0.8)] {
        report("rhodf on LUBM(10), reasoning alone", ours, peer, theirs, Some(target));
    }

    let mut random = fastrand::Rng::with_seed(1);
    let data = lubm
        .text
        .lines()
        .zip(&lubm.triples)
        .filter(|(line, _)| line.starts_with("<http://www.D") && random.u8(..100) == 0);
    let (lines, share): (Vec<&str>, Vec<[u32; 3]>) = data.unzip();
    let (database, differential) = (rhodf().0, differential(lubm, share));
    let size =
        || database.snapshot().asserted() + database.snapshot().inferred().expect("a closure");
    let write = |write: fn(&Database, Document) -> Result<Report, ponens::Error>| {
        let document = database.parse(lines.join("\n").as_bytes(), Format::NTriples, None);
        let (document, before) = (document.expect("N-Triples"), size());
        let seconds = time(|| write(&database, document).expect("a write")).1;
        // Ponens frees the version before in the background, which must not slow the peer.
        std::thread::sleep(Duration::from_millis(10));
        (size().abs_diff(before), seconds)
    };
    let (_, [delete, add, their_delete, their_add]) = in_turns([
        &mut || write(Database::delete),
        &mut || write(Database::insert),
        &mut || differential(-1),
        &mut || differential(1),
    ]);
    report("deleting 1% under rhodf", delete, "differential dataflow", their_delete, Some(1.0));
    report("adding it again", add, "differential dataflow", their_add, Some(1.0));
}
