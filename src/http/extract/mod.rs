//! The extractors: the parts of a request that a handler can take as arguments.
//!
//! Most of them cannot fail. They are interpreted when the handler asks, so the handler decides which
//! of several mistakes a client hears of.

mod accept;
mod body;
mod body_reader;
mod database;
mod media_type;
mod multipart;
mod options;
mod params;
mod url;

pub use accept::{Accept, Offer, rdf_offers};
pub use body::RequestBody;
pub use database::RequestedDatabase;
pub use params::Params;
pub use url::RequestUrl;
