//! `--engine` and its flags, which choose what keeps the closure current.

use super::cluster::connect_to_workers;
use crate::demand::Shards;
use crate::error::{Error, Result};
use crate::http::Token;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum EngineName {
    Native,
    Differential,
}

#[derive(clap::Args)]
pub struct EngineFlags {
    /// What keeps the closure current
    #[arg(long, env = "PONENS_ENGINE", default_value = "native", value_name = "NAME")]
    engine: EngineName,
    /// The --listen addresses of the differential engine's workers [default: threads of this process]
    #[arg(long, env = "PONENS_WORKERS", value_delimiter = ',', value_name = "ADDR,…", value_parser = super::values::host_and_port)]
    workers: Vec<String>,
    /// The secret that the server and its workers prove to each other [default: the server proves its --token, and asks for no proof]
    #[arg(long, env = "PONENS_CLUSTER_TOKEN", hide_env_values = true, value_name = "SECRET", value_parser = super::values::token)]
    cluster_token: Option<Token>,
}

impl EngineFlags {
    /// The differential engine, if that is asked for. `token` is the server's own.
    pub fn start(&self, threads: usize, token: Option<&Token>) -> Result<Option<Arc<dyn Shards>>> {
        match self.engine {
            EngineName::Native if self.workers.is_empty() => Ok(None),
            EngineName::Native => Err(Error::input("--workers needs --engine differential")),
            EngineName::Differential => {
                let cluster_token = self.cluster_token.as_ref();
                Ok(Some(connect_to_workers(&self.workers, threads, cluster_token, token)?))
            }
        }
    }

    pub fn is_native(&self) -> bool {
        self.engine == EngineName::Native
    }
}
