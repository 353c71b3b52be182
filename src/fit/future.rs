//! The covariates on the rows that follow a fit's last.

use super::Fit;
use crate::data::computed::Computed;
use crate::data::{Data, Date, Spacing};
use crate::error::{ErrorDetails, Result, RowLabel, ensure};

impl Fit {
    /// The rows of some covariates that follow the fit's last, as [`ForecastOptions::future`](crate::ForecastOptions::future)
    /// takes them. Dated covariates may hold earlier rows too, and a period that they leave out is missing. If they or
    /// the fit have no dates, all rows are kept. Of several sequences, the one with the label of the fit's last is kept.
    ///
    /// # Errors
    /// If there is no such sequence, or the row for one of the first `steps` steps has another date than that step.
    pub fn future_rows(&self, covariates: &Data, steps: usize) -> Result<Data> {
        let covariates = self.continued_sequence(covariates)?.with_absent_periods()?;
        let Some(first_row) = self.first_future_row(&covariates) else { return Ok(covariates) };
        let future = covariates.slice(first_row..covariates.rows());
        for (given, expected) in future.dates().unwrap_or_default().iter().zip(self.next_dates().take(steps)) {
            ensure!(
                given.within(expected.period()) == expected,
                ErrorDetails::data(format!("the row for {expected} is dated {given}"))
                    .with_row(RowLabel::Date(given.to_string()))
                    .with_option("future")
            );
        }
        Ok(future)
    }

    /// The covariates on the steps of a forecast. Those that lie wholly in the past are a scenario, and are taken from
    /// their first row.
    pub(crate) fn forecast_covariates(&self, covariates: &Data, steps: usize) -> Result<Data> {
        let covariates = self.continued_sequence(covariates)?.with_absent_periods()?;
        if self.first_future_row(&covariates) == Some(covariates.rows()) {
            return Ok(covariates);
        }
        self.future_rows(&covariates, steps)
    }

    /// An exogenous column on the steps of a forecast, with NaN where it is not known. It is that of the
    /// [covariates](Fit::forecast_covariates), or else is computed as it was in the sample.
    pub(crate) fn future_column(&self, name: &str, covariates: &Data, steps: usize) -> Result<Vec<f64>> {
        let past = self.past_values(name).unwrap_or_default();
        let mut values = match (covariates.column(name), Computed::of(name)) {
            (Ok(given), _) => given.to_vec(),
            (_, Some(Computed::Trend))
                if self.data().has_counting_trend() || self.engine.raw_data.has_counting_trend() =>
            {
                past.last().map_or(Vec::new(), |last| (1..=steps).map(|step| last + step as f64).collect())
            }
            (_, Some(Computed::Dummy(dummy))) => {
                let mut dates: Vec<Date> = self.next_dates().take(steps).collect();
                if dates.is_empty() && self.first_future_row(covariates) == Some(0) {
                    dates.extend(covariates.dates().unwrap_or_default());
                }
                dummy.continued(name, past, &Data::new().with_dates(dates)?, steps)?
            }
            (_, Some(Computed::Transformed { transform, input })) if let Some(past) = self.past_values(input) => {
                let levels = [past, &self.future_column(input, covariates, steps)?].concat();
                let earlier = |row: usize| row.checked_sub(transform.span()).map_or(f64::NAN, |row| levels[row]);
                (past.len()..levels.len()).map(|row| transform.apply(levels[row], earlier(row))).collect()
            }
            _ => Vec::new(),
        };
        values.resize(steps, f64::NAN);
        Ok(values)
    }

    /// A column or a raw column, in the last sequence and up to the fit's last row.
    pub(crate) fn past_values(&self, name: &str) -> Option<&[f64]> {
        let sequence = self.engine.sample.sequences.last()?;
        let end = sequence.origin + sequence.rows().count();
        Some(&self.engine.any_column(name)?[self.data().sequence_start(sequence.origin)..end])
    }

    /// The sequence of the covariates that continues the fit's last.
    fn continued_sequence(&self, covariates: &Data) -> Result<Data> {
        let sequences = covariates.sequences();
        let refusal = |cause: String| ErrorDetails::data(cause).with_option("future").into_error();
        match (self.last_sequence_label(), covariates.sequence_labels()) {
            (Some(label), Some(labels)) => match labels.values.iter().position(|other| other == label) {
                Some(index) => Ok(covariates.slice(sequences[index].clone())),
                None => Err(refusal(format!("the forecast continues `{label}`, and no future row has that label"))),
            },
            _ if sequences.len() == 1 => Ok(covariates.clone()),
            _ => Err(refusal(format!(
                "the future rows hold {} sequences, and no labels tell which of them the forecast continues",
                sequences.len()
            ))),
        }
    }

    /// How many rows of the covariates are no later than the fit's last; `None` unless both have dates.
    fn first_future_row(&self, covariates: &Data) -> Option<usize> {
        let dates = covariates.dates()?;
        let last_date = *self.dates()?.last()?;
        Some(dates.partition_point(|date| date.within(last_date.period()) <= last_date))
    }

    /// The dates after the fit's last, at the commonest step. There are none unless they are years, quarters or months.
    pub(crate) fn next_dates(&self) -> impl Iterator<Item = Date> {
        let last_sequence = self.data().sequences().pop().unwrap_or_default();
        let dates = self.data().dates().map_or(&[][..], |dates| &dates[last_sequence]);
        let last = self.dates().and_then(|dates| dates.last().copied()).filter(|last| last.period().months() > 0);
        let months = match Spacing::of_latest(dates) {
            Spacing::Months(months) => months,
            _ => last.map_or(0, |last| last.period().months().into()),
        };
        std::iter::successors(last, move |date| date.months_later(months)).skip(1)
    }
}
