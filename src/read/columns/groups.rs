//! Dividing the rows into sequences by a column of labels.

use crate::error::{Note, Remedy, Result};
use crate::read::grid::check_cancelled_at;
use crate::read::layout::Layout;
use crate::read::message::{fault, in_column, quote};
use std::collections::HashMap;
use std::ops::Range;

/// What joins the labels of several columns, and their headings.
const JOINT: &str = "/";

/// Some rows of the grid, divided by their labels. The labels come in order of their first appearance.
pub struct RowGroups {
    /// Places in the list of rows that was divided, with those of each label together. `None` if they are so already.
    pub order: Option<Vec<usize>>,
    /// The number of rows of each label.
    pub lengths: Vec<usize>,
    /// Empty without a column of labels.
    pub labels: Vec<String>,
}

impl RowGroups {
    /// Without a column of labels, all the rows are one group.
    pub fn of(layout: &Layout, rows: &[usize], columns: &[usize], notes: &mut Vec<Note>) -> Result<Self> {
        if columns.is_empty() {
            return Ok(Self { order: None, lengths: vec![rows.len()], labels: Vec::new() });
        }
        let labels_of = |row: usize| columns.iter().map(move |&column| layout.grid.cell(row, column));
        let mut group_of_labels: HashMap<Vec<&str>, usize> = HashMap::new();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let (mut labels, mut group) = (Vec::new(), 0);
        for (place, &row) in rows.iter().enumerate() {
            check_cancelled_at(place)?;
            // The rows of one label are mostly together, and then need no search.
            if place > 0 && labels_of(row).eq(labels.iter().copied()) {
                groups[group].push(place);
                continue;
            }
            labels.clear();
            labels.extend(labels_of(row));
            if let Some(index) = labels.iter().position(|label| label.is_empty()) {
                let remedy = Remedy::default().option("by").text(" needs one in every row");
                let details = fault("the label is empty").on_line(layout.grid.line(row)).with_remedy(remedy);
                return Err(in_column(details.into_error(), layout.heading(columns[index])));
            }
            group = *group_of_labels.entry(labels.clone()).or_insert(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
            }
            groups[group].push(place);
        }
        let order = Some(groups.concat()).filter(|order| !order.is_sorted());
        if order.is_some() {
            notes.push(Note::new(format!("brought together the rows of each {}", quote(&Self::name(layout, columns)))));
        }
        let labels = groups.iter().map(|places| labels_of(rows[places[0]]).collect::<Vec<_>>().join(JOINT)).collect();
        Ok(Self { order, lengths: groups.iter().map(Vec::len).collect(), labels })
    }

    /// What the labels of some columns are called.
    pub fn name(layout: &Layout, columns: &[usize]) -> String {
        columns.iter().map(|&column| layout.heading(column)).collect::<Vec<_>>().join(JOINT)
    }

    /// One item for each of the rows that were divided, with those of each label together.
    pub fn ordered<T: Copy>(&self, items: Vec<T>) -> Vec<T> {
        self.order.as_ref().map(|order| order.iter().map(|&place| items[place]).collect()).unwrap_or(items)
    }
}

/// The consecutive ranges that have these lengths.
pub fn ranges(lengths: &[usize]) -> impl Iterator<Item = Range<usize>> {
    lengths.iter().scan(0, |end, length| {
        *end += length;
        Some(*end - length..*end)
    })
}
