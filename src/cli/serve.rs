//! `ponens serve`.

use super::flags::ReasoningFlags;
use super::logs::Logs;
use super::memory;
use super::signals::{StopMeans, exit_on_signal};
use crate::database::{Database, Options};
use crate::error::{Error, Result};
use crate::http::{self, Access, PublicUrl, Settings, Token};
use axum::http::uri::Authority;
use clap::builder::BoolishValueParser;
use std::path::PathBuf;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub struct ServeArguments {
    /// RDF files or folders of them to load first; with --data, only into a new store
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The address to serve on; port 0 takes a free one
    #[arg(long, env = "PONENS_LISTEN", default_value = "127.0.0.1:7878", value_name = "ADDR")]
    listen: String,
    /// The folder to keep the data in [default: memory only]
    #[arg(long, env = "PONENS_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    #[command(flatten)]
    logs: Logs,
    #[command(flatten)]
    reasoning: ReasoningFlags,
    #[command(flatten)]
    access: AccessFlags,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
struct AccessFlags {
    /// The secret that writes must bring
    #[arg(long, env = "PONENS_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    token: Option<Token>,
    /// The secret that reads must bring; the one for writes is accepted too
    #[arg(long, env = "PONENS_READ_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    read_token: Option<Token>,
    /// Refuse all writes
    #[arg(long, env = "PONENS_READ_ONLY", value_parser = BoolishValueParser::new())]
    read_only: bool,
    /// Take writes with no token even on an address other than loopback
    #[arg(long, env = "PONENS_ALLOW_ANONYMOUS_WRITES", value_parser = BoolishValueParser::new())]
    allow_anonymous_writes: bool,
    /// An origin whose pages may read and write, such as https://app.example.org, or * for all; may repeat
    #[arg(long, env = "PONENS_CORS", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    cors: Vec<String>,
    /// Where clients reach the server, such as https://example.org/ponens; requests for other host names than this and localhost are refused
    #[arg(long, env = "PONENS_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// The largest request body, after decompression
    #[arg(long, env = "PONENS_MAX_BODY", default_value = "32G", value_name = "BYTES", value_parser = super::values::bytes)]
    max_body: u64,
    /// The most requests that are worked on at once; at most half of them may be writes
    #[arg(long, env = "PONENS_MAX_REQUESTS", default_value = "512", value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    max_requests: u16,
    /// Write a checkpoint once the log is longer than this, and also longer than half the last checkpoint [default: 4M]
    #[arg(long, env = "PONENS_CHECKPOINT_BYTES", value_name = "BYTES", value_parser = super::values::bytes)]
    checkpoint_bytes: Option<u64>,
}

impl Limits {
    fn apply_to(&self, options: Options) -> Options {
        Options {
            checkpoint_bytes: self.checkpoint_bytes.unwrap_or(options.checkpoint_bytes),
            ..options
        }
    }
}

fn origin(text: &str) -> Result<String> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_valid = match origin.split_once("://") {
        Some((_, authority)) => authority.parse::<Authority>().is_ok(),
        None => origin == "*",
    };
    if !is_valid {
        return Err(Error::input("it is a scheme and a host, such as https://app.example.org"));
    }
    Ok(origin)
}

pub fn run(arguments: ServeArguments) -> Result<()> {
    let ServeArguments { paths, listen, data, logs, reasoning, access, limits } = arguments;
    let signals = exit_on_signal(StopMeans::Success)?;
    logs.start();
    memory::avoid_huge_pages();
    // Before loading, so that a port in use does not cost a load.
    let listener = super::values::bind(&listen)?;
    let address = listener.local_addr()?;

    let database = http::while_waiting(&listener, access.public_url.as_ref(), || {
        let options = limits.apply_to(reasoning.options(Some(TIMEOUT), access.token.as_ref())?);
        let database = match &data {
            Some(folder) => Database::open(folder, options),
            None => Database::new(options),
        }?;
        let is_new = database.snapshot().version() == 0;
        if !is_new && !paths.is_empty() {
            tracing::info!("the data folder has a store already, so the paths were not loaded");
        }
        match reasoning.load(&database, if is_new { &paths } else { &[] }) {
            Ok(_) => Ok(database),
            // Standard input cannot be read again, so this must not be waited out.
            Err(error) if paths.iter().any(|path| path.as_os_str() == "-") => {
                Err(Error::input(error))
            }
            Err(error) => Err(error),
        }
    })?;
    let setup = database.snapshot().setup;
    memory::keep_releasing(move |release| setup.threads.on_each(release));

    let AccessFlags { token, read_token, read_only, allow_anonymous_writes, cors, public_url } =
        access;
    let access = Access {
        token,
        read_token,
        read_only,
        allow_anonymous_writes,
        origins: cors,
        is_loopback: address.ip().to_canonical().is_loopback(),
        public_url,
    };
    if let Some(reason) = access.refuses_writes() {
        tracing::info!("{reason}");
    }
    // The snapshot must not be kept, as it would keep this version alive while the server runs.
    let (version, asserted, inferred) = {
        let snapshot = database.snapshot();
        (snapshot.version(), snapshot.asserted(), snapshot.inferred())
    };
    let storage = match data {
        Some(folder) => format!("data in {folder:?}"),
        None => "memory only: the data is gone when the server stops".into(),
    };
    let settings = Settings {
        max_body: limits.max_body,
        max_requests: limits.max_requests.into(),
        lenient: reasoning.lenient,
        access,
        after_work: memory::release_if_due,
    };
    http::serve(listener, database, settings, signals.take_over(), || {
        tracing::info!(version, asserted, inferred, "listening on http://{address} ({storage})")
    })
}
