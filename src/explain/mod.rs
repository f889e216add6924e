//! Says why a fact holds. Materialising records nothing, so proofs are searched on request.

mod balance;
mod derivation;
mod search;
mod steps;
mod violations;

pub use search::Evidence;
pub use steps::{ProofStep, proof_of};
pub use violations::{Violation, ViolationWriter};
