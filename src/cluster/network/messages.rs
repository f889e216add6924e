//! What the server asks of a worker, and what it gets back.
//!
//! The encoding has no names or tags, so a change here or in the plan needs a new `PROTOCOL` in `handshake`.

use crate::cluster::plan::{Dataflow, Tuple};
use crate::store::Diff;
use crate::terms::id::Id;
use serde::{Deserialize, Serialize};

/// The cause to give when a worker's mesh has failed.
pub const MESH_BROKEN: &str = "it has lost its connection to another worker";

/// A request as it goes over the network.
#[derive(Serialize, Deserialize)]
pub struct SessionRequest {
    pub session: u64,
    pub request: WorkerRequest,
}

#[derive(Serialize, Deserialize)]
pub enum WorkerRequest {
    /// Starts a session, with a new mesh and no data. It lasts as long as this connection.
    Join {
        workers: usize,
    },
    Ping,
    Step(Box<EpochInput>),
    Fetch {
        snapshot: u64,
        goals: Vec<Tuple>,
    },
    /// Compares two snapshots, as `Shards::since` does.
    Compare {
        old: Option<u64>,
        new: u64,
        /// How many triples to list. Without it they are counted.
        limit: Option<usize>,
    },
}

/// What one worker is given for one epoch of the dataflow. All workers take each step together.
#[derive(Default, Serialize, Deserialize)]
pub struct EpochInput {
    /// A plan to take the place of the current one.
    pub dataflow: Option<Dataflow>,
    /// This worker's share of the change in the asserted triples.
    pub added: Vec<Tuple>,
    pub removed: Vec<Tuple>,
    pub answers: Vec<AnsweredQuestion>,
    /// Ids from this place in the dictionary on have lost their meaning, with a write that failed.
    pub forget_from: Option<usize>,
    /// The number to keep the result under.
    pub snapshot: u64,
    /// The numbers of the snapshots that are still wanted.
    pub keep: Vec<u64>,
    pub max_facts: usize,
}

#[derive(Serialize, Deserialize)]
pub struct AnsweredQuestion {
    pub question: Tuple,
    /// `None` stands for no, or for no value.
    pub answer: Option<Tuple>,
}

#[derive(Serialize, Deserialize)]
pub enum WorkerReply {
    Joined {
        index: usize,
    },
    Pong,
    /// Sent while a request takes long, so that silence means a failure.
    Working,
    Stepped(EpochOutput),
    Facts(Vec<Tuple>),
    /// One shard's part of a comparison.
    Counted(Diff<usize>),
    Listed(Diff<Vec<[Id; 3]>>),
    TooManyFacts,
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub struct EpochOutput {
    pub questions: Vec<Tuple>,
    /// Whether the worker has no input of its own for another step.
    pub is_settled: bool,
    pub triples: usize,
    pub violations: usize,
}
