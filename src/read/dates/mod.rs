//! What a column of dates says when it is read as a whole.

mod centuries;
mod column;
pub mod names;
mod notation;
mod reading;
mod recognise;

pub use centuries::choose_centuries;
pub use column::DateColumn;
pub use reading::{Reading, read_dates};
pub use recognise::{Evidence, PLAUSIBLE_YEARS, recognise};
