//! What a SPARQL update may do to the store, and the parameters that only seem to hold it back.

use crate::error::Result;
use crate::eval::Selection;
use crate::http::extract::{Impact, Params};
use crate::http::problem::Problem;
use crate::syntax::{ClearTarget, Operation, TransferKind};

pub fn impact_of(operations: &[Operation]) -> Impact {
    let removes = |operation: &Operation| match operation {
        Operation::InsertData(_) | Operation::Load { .. } | Operation::Create { .. } => false,
        Operation::Modify(modify) => !modify.delete.is_empty(),
        Operation::Transfer { kind, .. } => *kind != TransferKind::Add,
        Operation::DeleteData(_) | Operation::Clear { .. } | Operation::Drop { .. } => true,
    };
    if operations.iter().any(removes) { Impact::Removes } else { Impact::Adds }
}

/// Refuses an update that would remove more than its parameters say. `has_dataset` is for the protocol's.
pub fn check_narrowing(
    operations: &[Operation],
    params: &Params,
    has_dataset: bool,
    selection: Selection,
) -> Result<(), Problem> {
    let emptied = || {
        operations.iter().filter_map(|operation| match operation {
            Operation::Clear { target, .. } | Operation::Drop { target, .. } => Some(target),
            _ => None,
        })
    };
    let has_where = operations.iter().any(|operation| matches!(operation, Operation::Modify(_)));
    let detail = if selection == Selection::Inferred && emptied().next().is_some() {
        "facts=inferred only chooses what WHERE reads, so CLEAR or DROP would remove asserted triples; \
         inferences go only with what they follow from"
    } else if has_dataset
        && !has_where
        && emptied().any(|target| !matches!(target, ClearTarget::Graph(_)))
    {
        "using-graph-uri and using-named-graph-uri only choose what WHERE reads, so CLEAR or DROP would \
         remove other graphs; write CLEAR GRAPH or DROP GRAPH"
    } else if params.has("limit")
        && !params.flag_or("dry-run", false)?
        && impact_of(operations) == Impact::Removes
    {
        "limit only shortens the report of a dry run, so this would remove more than it says; \
         leave it out, or put a subquery with LIMIT into WHERE"
    } else {
        return Ok(());
    };
    Err(Problem::bad_request(detail))
}
