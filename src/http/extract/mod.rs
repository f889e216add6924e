//! The extractors: the parts of a request that a handler can take as arguments.
//!
//! Most of them cannot fail. They are interpreted when the handler asks, so the handler decides which
//! of several mistakes a client hears of.

mod accept;
mod body;
mod body_reader;
mod conditions;
mod database;
mod media_type;
mod multipart;
mod options;
mod params;
mod review;
mod taken;
mod url;

pub use accept::{Accept, Offer, rdf_offers};
pub use body::RequestBody;
pub use conditions::{ClientCopy, Preconditions, entity_tag};
pub use database::RequestedDatabase;
pub use params::Params;
pub use review::{IGNORED_PARAMETER, Impact, review_write_headers};
pub use taken::{EVALUATION, FACTS, PAGE, PATTERN, REPLY_FORMAT, TARGET, TRANSACTION, UPLOAD};
pub use url::RequestUrl;
