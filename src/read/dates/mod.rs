//! What a column of dates says when it is read as a whole.

mod centuries;
mod clock;
mod column;
mod disorder;
mod frequencies;
pub mod names;
mod notation;
mod reading;
mod recognise;
mod search;
mod zones;

pub use centuries::choose_centuries;
pub use clock::count_in;
pub use column::{Basis, DateColumn};
pub use disorder::check_disorder;
pub use frequencies::{check_frequency, keep_one_frequency};
pub use reading::read_dates;
pub use recognise::{Evidence, recognise};
pub use search::find_dates;
pub use zones::on_steady_clock;
