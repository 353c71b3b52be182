//! Columns, dates and transforms, and the lagged terms that a model reads from them.

// Each file depends only on those above it.
mod date;

mod frequency;

mod spacing;

mod timeline;

mod transform;

mod table;

mod calendar;
mod labels;

mod levels;
mod selection;
mod serial;
mod trend;

mod dummy;

pub(crate) mod computed;

mod cut;

mod orthogonal;

pub(crate) mod stats;
mod term;

mod sequence;
mod values;

mod rows;

mod sample;

mod collinearity;
mod late_start;

pub use date::{Date, Period};
pub(crate) use levels::LevelOrigin;
pub use rows::Rows;
pub use sample::Sample;
pub use selection::{RowRange, RowSelection};
pub(crate) use sequence::Sequence;
pub(crate) use spacing::Spacing;
pub use table::{Data, SequenceLabels};
pub(crate) use table::{level_name, same_name};
pub use term::Column;
pub(crate) use term::{Design, Function, Term, TermRole};
#[cfg(feature = "read")]
pub(crate) use timeline::{CalendarFault, CalendarFaultKind, Timeline, remove_repeated_notes};
pub use transform::Transform;
pub(crate) use trend::is_trend;
pub use values::Values;
