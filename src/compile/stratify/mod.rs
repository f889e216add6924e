//! Stratifies the specialised program. Positive rules need no order, so all that is wanted is an order
//! of the negations and aggregations, and a proof that none depends on itself.

mod dependencies;
mod order;

pub use order::Stratification;
