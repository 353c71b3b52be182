//! Dividing the rows into sequences by a column of labels.

use crate::error::{Note, Remedy, Result};
use crate::read::grid::check_cancelled_at;
use crate::read::layout::Layout;
use crate::read::message::{fault, in_column, quote};
use std::borrow::Cow;
use std::collections::HashMap;

/// The rows of the grid, with those of each label together. The labels come in order of their first appearance.
pub struct RowGroups<'a> {
    pub rows: Cow<'a, [usize]>,
    /// The number of rows of each label.
    pub lengths: Vec<usize>,
    /// Empty without a column of labels.
    pub labels: Vec<String>,
}

impl<'a> RowGroups<'a> {
    /// Without a column of labels, all the rows are one group.
    pub fn of(layout: &'a Layout, labels: Option<usize>, notes: &mut Vec<Note>) -> Result<Self> {
        let Some(column) = labels else {
            return Ok(Self {
                rows: Cow::Borrowed(&layout.rows),
                lengths: vec![layout.rows.len()],
                labels: Vec::new(),
            });
        };
        let heading = &layout.header.names[column];
        let mut group_of_label = HashMap::new();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (count, row) in layout.filled_rows().enumerate() {
            check_cancelled_at(count)?;
            let label = layout.grid.cell(row, column);
            if label.is_empty() {
                let remedy = Remedy::default().option("by").text(" needs one in every row");
                let details = fault("the label is empty").on_line(layout.grid.line(row)).with_remedy(remedy);
                return Err(in_column(details.into_error(), heading));
            }
            let group = *group_of_label.entry(label).or_insert(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
            }
            groups[group].push(row);
        }
        let rows = groups.concat();
        if !rows.is_sorted() {
            notes.push(Note::new(format!("brought together the rows of each {}", quote(heading))));
        }
        let labels = groups.iter().map(|rows| layout.grid.cell(rows[0], column).to_string()).collect();
        Ok(Self { rows: Cow::Owned(rows), lengths: groups.iter().map(Vec::len).collect(), labels })
    }
}
