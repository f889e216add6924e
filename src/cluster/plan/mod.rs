//! A program as the workers get it. The server and the workers share these types.

mod arg;
mod dataflow;
mod id_test;
mod tuples;

pub use arg::{PlanArg, unify_all};
pub use dataflow::{
    ClausePipeline, ConditionQuestion, Dataflow, FactSource, NegationQuestion, PipelineSink,
    PipelineStage, SchemaTable, SourceJoin, StageAction, TableLookup,
};
pub use id_test::IdTest;
pub use tuples::{
    ClauseValues, SHOWN, START, Tuple, bind_columns, fact_of, prefixed, project, shard_hash,
    store_of, tuple_of,
};
