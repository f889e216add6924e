//! The two ends of a cluster: `ponens worker`, and a server's connection to its workers. In a build
//! without the `cluster` feature, both say how to get one that has it.

use super::logs::Logs;
use crate::demand::Shards;
use crate::error::{Error, Result};
use crate::http::Token;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct WorkerArguments {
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
    /// The secret that the server and the other workers must know; needed beyond loopback
    #[arg(long, alias = "token", env = "PONENS_CLUSTER_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    cluster_token: Option<Token>,
    #[command(flatten)]
    logs: Logs,
}

#[cfg(feature = "cluster")]
pub fn run_worker(arguments: WorkerArguments) -> Result<()> {
    use crate::cluster::{self, Secret};

    let WorkerArguments { index, peers, listen, cluster_token, logs } = arguments;
    // A worker keeps nothing, so it may stop at once.
    super::signals::exit_on_signal(super::signals::StopMeans::Success)?;
    logs.start();
    // A worker has no pool of threads to release memory on.
    super::memory::keep_releasing(|_| {});
    let listener = super::values::bind(&listen)?;
    if cluster_token.is_none() && !listener.local_addr()?.ip().to_canonical().is_loopback() {
        return Err(Error::input("a worker that listens beyond loopback needs --cluster-token"));
    }
    let secret = cluster_token.map_or(Secret::None, |token| Secret::Shared(token.0));
    cluster::serve(listener, index, peers, secret)
}

/// With no addresses, the workers are threads of this process.
#[cfg(feature = "cluster")]
pub fn connect_to_workers(
    addresses: &[String],
    threads: usize,
    cluster_token: Option<&Token>,
    server_token: Option<&Token>,
) -> Result<Arc<dyn Shards>> {
    use crate::cluster::{self, Secret, Workers};
    use crate::threads::Threads;

    let secret = match (cluster_token, server_token) {
        (Some(token), _) => Secret::Shared(token.0),
        (None, Some(token)) => Secret::Offered(token.0),
        (None, None) => Secret::None,
    };
    let workers = if addresses.is_empty() {
        Workers::Threads(Threads::new(threads).count())
    } else {
        Workers::Processes(addresses.to_vec(), secret)
    };
    cluster::connect(workers)
}

#[cfg(not(feature = "cluster"))]
pub fn run_worker(_: WorkerArguments) -> Result<()> {
    Err(not_in_this_build())
}

#[cfg(not(feature = "cluster"))]
pub fn connect_to_workers(
    _: &[String],
    _: usize,
    _: Option<&Token>,
    _: Option<&Token>,
) -> Result<Arc<dyn Shards>> {
    Err(not_in_this_build())
}

#[cfg(not(feature = "cluster"))]
fn not_in_this_build() -> Error {
    Error::input(
        "this build has no differential engine; build with `--features cluster`, or use the Docker image",
    )
}
