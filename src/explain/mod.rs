//! Says why a fact holds. Materialising records nothing, so proofs are searched on request.

mod balance;
mod prove;

pub use balance::balance;
pub use prove::{Derivation, MATCHES_SHOWN, Prover, Reason};
