//! Streams of random inserts and deletes, each state of which is held to an oracle.

use super::{Server, Stream, Triples, assert_few_skipped, seeds};
use fastrand::Rng;

const STEPS: usize = 12;

/// Makes up the triples of one stream.
pub trait Source {
    fn new(seed: u64) -> Self;
    fn random(&mut self) -> &mut Rng;
    fn batch(&mut self) -> Triples;
}

/// Runs a stream for each seed. After each write, `check` compares the server with the model that
/// `oracle` makes of the asserted triples. If the oracle gives up, the rest of that stream is skipped.
pub fn check_random_writes<S: Source, Model>(
    servers: &[Server; 2],
    count: u64,
    oracle: impl Fn(&Triples) -> Option<Model>,
    check: impl Fn(&Stream<'_>, Model, &mut Rng),
) {
    let (mut states, mut skipped) = (0, 0);
    for seed in seeds(count) {
        let (mut source, mut stream) = (S::new(seed), Stream::new(servers, seed));
        let mut deleted = Triples::new();
        states += STEPS;
        for step in 0..STEPS {
            // The first writes only insert, so that there is something to delete.
            let kinds = if step < 4 { 1 } else { 8 };
            match source.random().u8(..kinds) {
                0..=2 => stream.insert(&source.batch()),
                3 => stream.insert(&std::mem::take(&mut deleted)),
                4 => {
                    let kept = &stream.asserted - &stream.some_triples(source.random(), 3);
                    stream.replace(&kept | &source.batch());
                }
                _ => {
                    deleted = stream.some_triples(source.random(), 3);
                    stream.delete(&deleted);
                }
            }
            let Some(model) = oracle(&stream.asserted) else {
                stream.check_strategies(source.random());
                skipped += STEPS - step;
                break;
            };
            check(&stream, model, source.random());
            stream.check_strategies(source.random());
        }
    }
    assert_few_skipped(skipped, states);
}
