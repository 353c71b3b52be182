//! Columns, dates and transforms, and the lagged terms that a model reads from them.

mod date;
mod sample;
pub(crate) mod stats;
mod table;
mod term;
mod transform;

pub use date::{Date, Period};
pub(crate) use sample::Sequence;
pub use sample::{Rows, Sample};
pub use table::Data;
pub(crate) use table::{level_name, same_name};
pub use term::Column;
pub(crate) use term::{Design, Function, Term, TermRole};
pub use transform::Transform;
