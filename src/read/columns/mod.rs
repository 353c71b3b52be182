//! What each column of a table is for, and reading it as that: labels, dates or numbers.

mod groups;
mod keys;
mod roles;
mod side_by_side;
mod time_order;
mod unknown_order;
mod values;

pub use groups::RowGroups;
pub use keys::keep_rows_where;
pub use roles::Roles;
pub use time_order::{OrderedRows, RowOrder};
pub use values::NumberReader;
