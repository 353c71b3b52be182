//! What each column of a table is for, and reading it as that: labels, dates or numbers.

mod date_search;
mod groups;
mod roles;
mod time_order;
mod values;

pub use groups::RowGroups;
pub use roles::Roles;
pub use time_order::timeline;
pub use values::NumberReader;
