//! `--engine differential` and `ponens worker`.

use super::logs::Logs;
use super::values::bind;
use crate::demand::Shards;
use crate::error::{Error, Result};
use crate::http::Token;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Engine {
    Native,
    Differential,
}

#[derive(clap::Args)]
pub struct EngineFlags {
    /// What keeps the closure current
    #[arg(long, env = "PONENS_ENGINE", default_value = "native", value_name = "NAME")]
    engine: Engine,
    /// The --listen addresses of the differential engine's workers [default: threads of this process]
    #[arg(long, env = "PONENS_WORKERS", value_delimiter = ',', value_name = "ADDR,…", value_parser = address)]
    workers: Vec<String>,
    /// The secret that the workers ask for [default: --token, to serve]
    #[arg(long, env = "PONENS_CLUSTER_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    cluster_token: Option<Token>,
}

#[derive(clap::Args)]
pub struct Worker {
    /// This worker's place in --peers, from 0
    #[arg(long, env = "PONENS_INDEX", value_name = "I")]
    index: usize,
    /// The addresses where the workers reach each other, on a private network
    #[arg(
        long,
        env = "PONENS_PEERS",
        required = true,
        value_delimiter = ',',
        value_name = "ADDR,…"
    )]
    peers: Vec<String>,
    /// The address where the server reaches this worker
    #[arg(long, env = "PONENS_LISTEN", value_name = "ADDR")]
    listen: String,
    /// The secret that the server must know; needed beyond loopback
    #[arg(long, alias = "token", env = "PONENS_CLUSTER_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    cluster_token: Option<Token>,
    #[command(flatten)]
    logs: Logs,
}

fn address(text: &str) -> Result<String> {
    let has_port = text.rsplit_once(':').is_some_and(|parts| parts.1.parse::<u16>().is_ok());
    has_port
        .then(|| text.into())
        .ok_or_else(|| Error::input("it is a host and a port, such as worker0:7879"))
}

impl EngineFlags {
    /// The differential engine, if that is asked for. `token` is the server's own.
    pub fn start(&self, threads: usize, token: Option<&Token>) -> Result<Option<Arc<dyn Shards>>> {
        match self.engine {
            Engine::Native if self.workers.is_empty() => Ok(None),
            Engine::Native => Err(Error::input("--workers needs --engine differential")),
            Engine::Differential => {
                engine::connect(&self.workers, threads, self.cluster_token.as_ref().or(token))
                    .map(Some)
            }
        }
    }

    pub fn is_native(&self) -> bool {
        self.engine == Engine::Native
    }
}

pub use engine::work;

#[cfg(feature = "cluster")]
mod engine {
    use super::*;
    use crate::cluster::{self, Secret, Workers};

    pub fn connect(
        addresses: &[String],
        threads: usize,
        token: Option<&Token>,
    ) -> Result<Arc<dyn Shards>> {
        cluster::connect(match addresses {
            [] => Workers::Threads(crate::threads::Threads::new(threads).count()),
            _ => Workers::Processes(addresses.to_vec(), Secret(token.map(|token| token.0))),
        })
    }

    pub fn work(Worker { index, peers, listen, cluster_token, logs }: Worker) -> Result<()> {
        logs.start();
        crate::cli::memory::keep_releasing(|_| {});
        let listener = bind(&listen)?;
        if cluster_token.is_none() && !listener.local_addr()?.ip().to_canonical().is_loopback() {
            return Err(Error::input(
                "a worker that listens beyond loopback needs --cluster-token",
            ));
        }
        // It keeps nothing, so it may stop at once. As a container's first process it must say so itself.
        crate::http::exit_on_signal()?;
        cluster::serve(listener, index, peers, Secret(cluster_token.map(|token| token.0)))
    }
}

#[cfg(not(feature = "cluster"))]
mod engine {
    use super::*;

    fn absent() -> Error {
        Error::input(
            "this build has no differential engine; build with `--features cluster`, or use the Docker image",
        )
    }

    pub fn connect(_: &[String], _: usize, _: Option<&Token>) -> Result<Arc<dyn Shards>> {
        Err(absent())
    }

    pub fn work(_: Worker) -> Result<()> {
        Err(absent())
    }
}
