//! `ponens serve`.

use super::load::Flags;
use crate::database::Database;
use crate::error::{Error, Result};
use crate::http::{self, Settings};
use std::io::IsTerminal;
use std::net::TcpListener;
use std::path::PathBuf;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub struct Arguments {
    /// RDF files or folders of them to load first
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// The address to serve on; port 0 takes a free one
    #[arg(long, env = "PONENS_LISTEN", default_value = "127.0.0.1:7878", value_name = "ADDR")]
    listen: String,

    /// The largest request body, after decompression
    #[arg(long, env = "PONENS_MAX_BODY", default_value = "32G", value_name = "BYTES", value_parser = super::bytes)]
    max_body: u64,

    #[command(flatten)]
    reasoning: Flags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .with_target(false)
        .init();
    // Before loading, so that a port in use does not cost a load.
    let listener = TcpListener::bind(&arguments.listen).map_err(|error| {
        Error::from(error).within(format_args!("cannot listen on {}", arguments.listen))
    })?;
    let database = Database::new(arguments.reasoning.options(Some(TIMEOUT)))?;
    arguments.reasoning.load(&database, &arguments.paths)?;
    let snapshot = database.snapshot();
    let (asserted, inferred) = (snapshot.asserted(), snapshot.inferred());
    drop(snapshot);
    tracing::info!(
        asserted,
        inferred,
        "listening on http://{} (memory only: the data is gone when the server stops)",
        listener.local_addr()?
    );
    http::serve(
        listener,
        database,
        Settings { max_body: arguments.max_body, lenient: arguments.reasoning.lenient },
    )
}
