//! Columns, dates and transforms, and the lagged terms that a model reads from them.

// Each file depends only on those above it.
mod date;

mod frequency;

mod timeline;

mod transform;

mod table;

mod calendar;
mod labels;

mod cut;

mod levels;
mod serial;

mod orthogonal;

pub(crate) mod stats;
mod term;

mod sequence;

mod rows;

mod sample;

mod collinearity;
mod late_start;

pub use date::{Date, Period};
pub(crate) use levels::LevelOrigin;
pub use rows::Rows;
pub use sample::Sample;
pub(crate) use sequence::Sequence;
pub use table::{Data, SequenceLabels};
pub(crate) use table::{level_name, same_name};
pub use term::Column;
pub(crate) use term::{Design, Function, Term, TermRole};
#[cfg(feature = "read")]
pub(crate) use timeline::{CalendarFault, CalendarFaultKind, Timeline, check_one_frequency, remove_repeated_notes};
pub use transform::Transform;
