//! What the server asks of a worker, and what it gets back.

use super::flow::{Dataflow, Row};
use crate::eval::Tautologies;
use crate::store::{Fact, Facts, Store};
use crate::terms::id::Id;
use crate::threads::Threads;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Starts a session, with a new mesh and no data. It lasts as long as this connection.
    Join {
        workers: usize,
    },
    Ping,
    Step(Box<Step>),
    Fetch {
        snapshot: u64,
        goals: Vec<Row>,
    },
    Compare {
        old: Option<u64>,
        new: u64,
        limit: usize,
    },
}

/// One epoch of the dataflow. All workers take each step together.
#[derive(Default, Serialize, Deserialize)]
pub struct Step {
    /// A plan to take the place of the current one.
    pub dataflow: Option<Dataflow>,
    /// This worker's share of the change in the asserted triples.
    pub added: Vec<Row>,
    pub removed: Vec<Row>,
    pub answers: Vec<(Row, Option<Row>)>,
    /// Ids from this place in the dictionary on have lost their meaning, with a write that failed.
    pub forget_from: Option<usize>,
    /// The number to keep the result under, and the others that are still wanted.
    pub snapshot: u64,
    pub keep: Vec<u64>,
    pub max_facts: usize,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Joined {
        index: usize,
    },
    Pong,
    /// Sent while a request takes long, so that silence means a failure.
    Working,
    Stepped(Stepped),
    Facts(Vec<Row>),
    Compared {
        inferred: [usize; 2],
        lists: [Vec<[Id; 3]>; 2],
    },
    TooManyFacts,
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub struct Stepped {
    pub questions: Vec<Row>,
    /// Whether the worker has no input of its own for another step.
    pub is_settled: bool,
    pub triples: usize,
    pub violations: usize,
}

/// Modulo the number of workers, the one that holds the facts about a subject.
pub fn owner(subject: Id) -> u64 {
    u64::from(subject).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
}

pub fn row_of(fact: &Fact) -> Row {
    [fact.relation].into_iter().chain(fact.row.iter().copied()).collect()
}

pub fn fact_of(row: &[Id]) -> Fact {
    Fact::new(row[0], row[1..].iter().copied())
}

pub fn store_of(rows: &[Row]) -> Store {
    Store::new(rows.iter().map(|row| fact_of(row)).collect::<Facts>(), &Threads::new(1))
}

pub fn tautologies_of(dataflow: &Dataflow) -> Tautologies {
    Tautologies::new(store_of(&dataflow.tautologies.0), dataflow.tautologies.1)
}
