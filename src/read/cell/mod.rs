//! What one cell says, taken alone: a number, a missing value, a date or a time.

pub mod dates;
pub mod footnotes;
pub mod numbers;
pub mod time;
mod tokens;
