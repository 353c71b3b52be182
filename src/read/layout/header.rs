//! The names of the columns, and finding a column by its name.

use crate::data::same_name;
use crate::error::Result;
use crate::read::message::{fault, list, quote};

/// The most names of columns that a message lists.
const LISTED_COLUMNS: usize = 30;

#[derive(Debug)]
pub struct Header {
    /// The row of the grid that gave the names, if any did.
    pub row: Option<usize>,
    /// One for each column of the table.
    pub names: Vec<String>,
    /// Further lists of names, which are tried in turn: each row of a header that has several, and last the names by
    /// place.
    aliases: Vec<Vec<String>>,
}

impl Header {
    /// A column with an empty name is named by its place.
    pub fn new(row: Option<usize>, mut names: Vec<String>, mut aliases: Vec<Vec<String>>) -> Self {
        for (column, name) in names.iter_mut().enumerate() {
            if name.is_empty() {
                *name = name_by_place(column);
            }
        }
        aliases.push((0..names.len()).map(name_by_place).collect());
        Self { row, names, aliases }
    }

    pub fn has(&self, name: &str) -> bool {
        !self.columns_named(name).is_empty()
    }

    /// The column with this name, or the columns of a list such as `year,month`.
    pub fn positions(&self, list: &str) -> Result<Vec<usize>> {
        if self.has(list) {
            Ok(vec![self.position(list)?])
        } else {
            list.split(',').map(|name| self.position(name)).collect()
        }
    }

    /// Whether a column has no name but that of its place.
    pub fn is_unnamed(&self, column: usize) -> bool {
        self.names[column] == name_by_place(column)
    }

    /// The only column with this name.
    pub fn position(&self, name: &str) -> Result<usize> {
        let details = match *self.columns_named(name).as_slice() {
            [column] => return Ok(column),
            [] => {
                let all = list(self.names.iter().map(|name| quote(name)), LISTED_COLUMNS);
                fault(format!("there is no column {}; the columns are {all}", quote(name)))
            }
            [first, second, ..] => fault(format!("two columns are named {}", quote(name))).with_remedy(format!(
                "rename one, or ask for `{}` or `{}`",
                name_by_place(first),
                name_by_place(second)
            )),
        };
        Err(details.with_column(name).into_error())
    }

    /// The columns with this name, in the first list of names that has it.
    fn columns_named(&self, name: &str) -> Vec<usize> {
        for names in std::iter::once(&self.names).chain(&self.aliases) {
            let has_name = |&column: &usize| !names[column].is_empty() && same_name(&names[column], name);
            let columns: Vec<usize> = (0..names.len().min(self.names.len())).filter(has_name).collect();
            if !columns.is_empty() {
                return columns;
            }
        }
        Vec::new()
    }
}

fn name_by_place(column: usize) -> String {
    format!("column{}", column + 1)
}
