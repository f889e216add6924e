//! No request escapes its limits. Each of a family of awkward ones must end within twice its time and
//! twice its memory, with an error that names a limit, and the server must go on unchanged.
//!
//! `cargo test --test allocation WORD` runs the cases that have the word in their names.

mod cases;
mod counting;
mod server;

use cases::{Case, Ending};
use server::Server;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: counting::Counting = counting::Counting;

/// Long enough that the second half of twice this is room for a loaded machine.
const TIMEOUT: Duration = Duration::from_secs(3);
const MEMORY: usize = 32 << 20;
const FACTS: usize = 200_000;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let has = |argument: &str| arguments.iter().any(|given| given == argument);
    if has("--listen") {
        return server::serve();
    }
    if has("--ignored") || has("--list") {
        return ExitCode::SUCCESS;
    }
    let word = arguments.iter().find(|argument| !argument.starts_with('-'));
    let mut code = ExitCode::SUCCESS;
    for case in cases::all() {
        if word.is_some_and(|word| !case.name.contains(word)) {
            continue;
        }
        match run(&case) {
            Ok(measures) => println!("test {} ... ok ({measures})", case.name),
            Err(fault) => {
                println!("test {} ... FAILED: {fault}", case.name);
                code = ExitCode::FAILURE;
            }
        }
    }
    code
}

fn run(case: &Case) -> Result<String, String> {
    let limits = format!(
        "--threads 2 --ruleset none --timeout {} --max-query-memory {MEMORY} --max-facts {FACTS}",
        TIMEOUT.as_secs()
    );
    let flags: Vec<&str> = limits.split(' ').chain(case.flags.iter().copied()).collect();
    let mut server = Server::start(&flags);
    for request in &case.before {
        let reply = server.send(request)?;
        if reply.status >= 300 {
            return Err(format!("the preparation failed: {}", reply.text));
        }
    }
    let probe = cases::query("SELECT (COUNT(*) AS ?n) { ?s <urn:x:p> ?o }");
    let before = server.send(&probe)?;

    server.take_growth()?;
    let started = Instant::now();
    let reply = server.send(&case.request)?;
    let elapsed = started.elapsed();
    let growth = server.take_growth()?;

    let measures = format!("{}, {elapsed:.1?}, {} MiB", reply.status, growth >> 20);
    let is_as_expected = match case.ending {
        Ending::Refused(limits) => {
            reply.status >= 400 && limits.iter().any(|limit| reply.text.contains(limit))
        }
        Ending::Cut => reply.is_cut,
    };
    if !is_as_expected || elapsed > 2 * TIMEOUT || growth > 2 * MEMORY {
        return Err(format!("{measures}: {:.300}", reply.text));
    }
    let after = server.send(&probe)?;
    if (after.status, &after.text) != (200, &before.text) {
        return Err(format!("afterwards the server answers {}", after.text));
    }
    match server.send(&cases::update("INSERT DATA { :after :all 1 }"))? {
        reply if reply.status == 200 => Ok(measures),
        reply => Err(format!("afterwards a write fails: {}", reply.text)),
    }
}
