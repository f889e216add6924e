//! Writing replies: the writer that sends them, and the texts of reports, proofs and events.

mod event;
mod headers;
pub mod json;
pub mod proof;
mod stream;
mod writer;

pub use event::EventWriter;
pub use headers::{PONENS_VERSION, content_type};
pub use writer::{Delivery, ReplyWriter};
