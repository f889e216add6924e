//! The groups of parameters that routes take. Any other parameter is reviewed as one that is ignored.

pub const PATTERN: &[&str] = &["s", "p", "o"];
pub const PAGE: &[&str] = &["limit", "offset"];
pub const REPLY_FORMAT: &[&str] = &["format", "output"];
pub const EVALUATION: &[&str] = &["strategy", "timeout"];
pub const FACTS: &[&str] = &["facts", "infer"];
pub const TARGET: &[&str] = &["graph", "default"];
pub const UPLOAD: &[&str] = &["base", "lenient"];
pub const TRANSACTION: &[&str] = &["dry-run", "require-consistent", "limit", "timeout"];
