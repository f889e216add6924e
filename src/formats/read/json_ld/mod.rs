//! Reads JSON-LD. It is one nested whole, so the library parses it on one thread.

mod context_cost;
mod expanded_size;
mod nesting;
mod passes;
mod tracked;

pub use passes::read_json_ld;
