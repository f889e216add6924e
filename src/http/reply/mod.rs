//! Writing replies: the writer that sends them, and the texts of reports, proofs and events.

mod event;
mod headers;
pub mod json;
pub mod proof;
mod stream;
mod warning;
mod warning_writer;
mod writer;

pub use event::EventWriter;
pub use headers::{PONENS_VERSION, content_type};
pub use warning::add_warning;
pub use warning_writer::WarningWriter;
pub use writer::{Delivery, ReplyWriter};
