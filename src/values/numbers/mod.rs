//! Numbers: exact integers and decimals, and floating point.

mod decimal;
mod number;

pub use decimal::{Decimal, Numeral};
pub use number::{Number, integer_numeral, parse_float, round_half_up};
