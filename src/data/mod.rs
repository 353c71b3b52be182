//! Columns, dates and transforms, and the lagged terms that a model reads from them.

mod date;
mod table;
mod transform;

pub use date::{Date, Period};
pub use table::Data;
pub use transform::Transform;
