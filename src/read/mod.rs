//! Reads the tables that people have: delimited text, aligned text, workbooks, and a [`Frame`] in memory.
//!
//! ```
//! use regimes::read::{ReadOptions, read_bytes};
//! let text = "Real GDP\n\nquarter;gdp\n1990Q4;103,5\n1990Q2;101,5\n1990Q1;100,0\n";
//! let table = read_bytes("gdp.csv", text.as_bytes(), &ReadOptions::new())?;
//! let (data, notes) = table.select(&table.numeric_columns())?;
//! assert_eq!(data.column("gdp")?[..2], [100.0, 101.5]);
//! assert_eq!(notes[2].to_string(), "no row for 1990Q3; filled in as missing");
//! # Ok::<(), regimes::Error>(())
//! ```
//!
//! A file becomes a grid of cells, in which the data, the header and the dates are then found. Numbers are parsed
//! only for the columns that are asked for. Whatever is skipped, moved or filled in gets a [`Note`](crate::Note), and
//! whatever could be read in two ways is an error that names one of the [`ReadOptions`].
//!
//! An error in reading is [`Error::Detailed`](crate::Error::Detailed), and its [`Place`](crate::Place) holds the file,
//! the line and the column, as far as they are known.

// Each module depends only on those above it.
mod message;

mod condition;
mod options;
mod source;

mod cell;
mod grid;

mod dates;
mod format;

mod layout;

mod columns;

mod table;

mod frame;
mod inspection;
mod load;
mod select;
mod table_or_fit;

pub use condition::Condition;
pub use frame::{Cells, Frame};
pub use inspection::{InspectedColumn, InspectedDates, Inspection};
pub use load::{Loaded, Vintages, embedded, embedded_model};
pub use options::{DateOrder, Decimal, ReadOptions, Separator};
pub use source::read_text;
pub use table::{Table, read_bytes, read_path};
pub use table_or_fit::{TableOrFit, read_table_or_fit};
