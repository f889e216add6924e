//! What reads on demand leave for the next ones.

use crate::demand::{Basis, WarmCache};
use crate::terms::Terms;
use std::sync::Arc;

#[derive(Clone)]
pub struct Cache {
    pub version: u64,
    pub basis: Arc<Basis>,
    /// With the terms that those reads made up.
    pub terms: Arc<Terms>,
    pub warm: WarmCache,
}
