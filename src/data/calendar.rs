//! Arranging [`Data`] by their dates, so that each row is one step in time.

use super::table::later_starts;
use super::timeline::{CalendarFault, CalendarFaultKind, Timeline, remove_repeated_notes};
use super::{Data, Date};
use crate::error::{Error, ErrorDetails, Note, Result, RowLabel};
use crate::limits;

impl Data {
    /// Labels the rows with dates in any order, and arranges them as the readers of files do: it sorts each sequence,
    /// relabels the dates at the frequency that their spacing shows, and adds a row of missing values for each absent
    /// year, quarter or month. The notes say what was moved or added.
    ///
    /// Add every column first, and with several sequences call [`Data::with_sequences`] first too.
    ///
    /// ```
    /// use regimes::{Data, Date};
    /// let dates = ["1991-04-01", "1990-10-01", "1990-07-01", "1990-04-01"];
    /// let dates = dates.into_iter().map(str::parse).collect::<Result<Vec<Date>, _>>()?;
    /// let (data, notes) = Data::new().with_column("gdp", [5.0, 3.0, 2.0, 1.0])?.arranged_by_dates(&dates)?;
    /// assert_eq!((data.rows(), data.label(0)), (5, "1990Q2".into()));
    /// assert_eq!(notes[1].to_string(), "no row for 1991Q1; filled in as missing");
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the number of dates is wrong, or a sequence repeats a date, mixes periods such as years and months, or has
    /// more absent periods than rows (and more than 12).
    pub fn arranged_by_dates(&self, dates: &[Date]) -> Result<(Self, Vec<Note>)> {
        self.check_length("the list of dates", dates.len())?;
        // Without columns, it is the dates that give the data their length.
        let unsorted = Self { dates: Some(dates.into()), ..self.clone() };
        let row_number = |row: usize| RowLabel::Number(row + 1);
        let name_row = |row: usize| row_number(row).to_string();
        let explain = |fault: CalendarFault| {
            let cause = format!("{}: {}", name_row(fault.row), fault.cause);
            calendar_error(fault.kind, cause, row_number(fault.row))
        };
        let mut timeline = Timeline::default();
        let mut notes = Vec::new();
        for sequence in unsorted.sequences() {
            let rows: Vec<usize> = sequence.clone().collect();
            timeline
                .append(Timeline::arrange(&rows, dates[sequence].to_vec(), &name_row, &mut notes).map_err(explain)?);
        }
        remove_repeated_notes(&mut notes);
        Ok((unsorted.on_timeline(&timeline)?, notes))
    }

    /// The data with a row of missing values for each year, quarter or month that the dates leave out, so that no lag
    /// reaches across a gap. The given dates stay as they are written.
    pub(crate) fn with_absent_periods(&self) -> Result<Self> {
        match self.timeline_with_absent_periods()? {
            Some(timeline) => self.on_timeline(&timeline),
            None => Ok(self.clone().marked_as_arranged()),
        }
    }

    /// Records that each row is one step in time, whatever gaps the dates seem to have.
    pub(crate) fn marked_as_arranged(self) -> Self {
        Self { is_arranged: true, ..self }
    }

    /// `None` if no period is absent.
    pub(super) fn timeline_with_absent_periods(&self) -> Result<Option<Timeline>> {
        let Some(dates) = self.dates() else { return Ok(None) };
        if self.is_arranged {
            return Ok(None);
        }
        let explain = |fault: CalendarFault| calendar_error(fault.kind, fault.cause, self.row_label(fault.row));
        let sequences = self.sequences();
        let mut completions = Vec::with_capacity(sequences.len());
        for rows in &sequences {
            completions.push(Timeline::complete(rows.clone(), &dates[rows.clone()]).map_err(explain)?);
        }
        if completions.iter().all(Option::is_none) {
            return Ok(None);
        }
        let mut timeline = Timeline::default();
        for (rows, completion) in sequences.into_iter().zip(completions) {
            let as_given = || Timeline::as_given(&rows.clone().collect::<Vec<_>>(), dates[rows].to_vec());
            timeline.append(completion.unwrap_or_else(as_given));
        }
        Ok(Some(timeline))
    }

    /// One row for each period of a timeline that was made from these data.
    pub(super) fn on_timeline(&self, timeline: &Timeline) -> Result<Self> {
        limits::check("rows", timeline.rows.len(), limits::ROWS, "use a part of the series")?;
        let mut columns = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            let values = timeline.rows.iter().map(|row| row.map_or(f64::NAN, |row| column.values[row]));
            columns.push(column.with_values(values.collect()));
        }
        Ok(Self {
            columns,
            dates: Some(timeline.dates.as_slice().into()),
            later_starts: later_starts(&timeline.lengths),
            sequence_labels: self.sequence_labels.clone(),
            skipped_rows: self.skipped_rows,
            is_arranged: true,
            copies_covariates_back: self.copies_covariates_back,
        })
    }
}

fn calendar_error(kind: CalendarFaultKind, cause: String, row: RowLabel) -> Error {
    let remedy = match kind {
        CalendarFaultKind::MixedFrequencies => "keep the rows of one frequency",
        CalendarFaultKind::RepeatedDate => {
            "remove one row, or divide the rows into sequences if they hold several series"
        }
        CalendarFaultKind::TooManyAbsentPeriods => "mend the dates, or leave them out to take each row as one step",
    };
    ErrorDetails::data(cause).with_row(row).with_remedy(remedy).into_error()
}
