//! From what a user has (raw series, a range of dates, a file of parameters) to what a model or a fit takes.

use crate::data::{Data, Date, Period};
use crate::error::{ErrorDetails, ErrorKind, Note, Remedy, Result, RowLabel, ensure};
use crate::fit::Fit;
use crate::infer::{self, ThresholdAr};
use crate::model::{Model, ModelBuilder};
use crate::parts::{Chain, Emission};
use serde_json::Value;

impl ModelBuilder {
    /// Models these series, unless the description already names some.
    pub fn or_series<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        if self.responses().is_empty() { self.series(names) } else { self }
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// The data with the model's transform applied, and then cut to the rows from one date to another, both included.
    /// So the first of those rows can be a change from an earlier one. Rows that are not needed cannot make the
    /// transform fail.
    ///
    /// # Errors
    /// As [`Data::transformed`] and [`Data::between`].
    pub fn transformed_between(&self, data: &Data, from: Option<Date>, to: Option<Date>) -> Result<Data> {
        data.transformed_between(from, to, &|data| self.transformed(data))
    }

    /// The free parameters, from any JSON object that has a `params` object of names and values, such as a saved fit
    /// or a [`FitReport`](crate::report::FitReport).
    ///
    /// # Errors
    /// If the text is no such object, and as [`Model::params`].
    pub fn params_from_json(&self, text: &str) -> Result<Vec<f64>> {
        self.params(named_params(text)?)
    }
}

fn named_params(text: &str) -> Result<Vec<(String, f64)>> {
    let malformed = |cause: String| ErrorDetails::new(ErrorKind::Format, cause);
    let json: Value =
        serde_json::from_str(text).map_err(|error| malformed(format!("this is not JSON: {error}")).into_error())?;
    let Some(params) = json.get("params").and_then(Value::as_object) else {
        return Err(malformed("there is no `params` object of names and values".into()).into_error());
    };
    let mut named = Vec::new();
    for (name, value) in params {
        match value.as_f64() {
            Some(number) => named.push((name.clone(), number)),
            None => {
                return Err(malformed(format!("`{name}` is {value}, not a number")).with_parameter(name).into_error());
            }
        }
    }
    Ok(named)
}

impl Model {
    /// The threshold autoregression to compare with this model, which must have two regimes, a switching constant,
    /// `lags` lags and nothing else. See [`infer::threshold_ar`].
    ///
    /// # Errors
    /// If the model has other parameters than those: the error's `option` is then `model`. And as
    /// [`infer::threshold_ar`].
    pub fn threshold_ar(&self, data: &Data, lags: usize, delay: usize) -> Result<ThresholdAr> {
        let series = self.columns().into_iter().next().unwrap_or_default();
        let remedy = Remedy::new("of the model's options it takes ").option("y").text(", ").option("ar");
        ensure!(
            self.names() == Model::builder(&series).ar(lags).build()?.names(),
            ErrorDetails::unsupported("a threshold autoregression has two regimes and only its own lags")
                .with_option("model")
                .with_remedy(remedy.text(" and ").option("transform"))
        );
        infer::threshold_ar(&self.transformed(data)?, &series, lags, delay)
    }
}

impl Fit {
    /// [`Fit::filter`] on the rows from one date to another, both included. The data are transformed as the fit's were
    /// before they are cut. If their frequency is not that of the fit's data, a note says so.
    ///
    /// # Errors
    /// As [`Fit::filter`], [`Data::transformed`] and [`Data::between`].
    pub fn filter_between(
        &self,
        data: &Data,
        from: Option<Date>,
        to: Option<Date>,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        if let (Some(given), Some(fitted)) = (period_of(data), period_of(self.data()))
            && given != fitted
        {
            let text = format!("the data have a row every {given:?}, but the fit's had one every {fitted:?}");
            notes.push(Note::new(text.to_lowercase()));
        }
        self.filter(&data.transformed_between(from, to, &|data| self.with_transforms(data))?)
    }

    /// Gives each series the transform that it had in the fit, unless it already has one.
    fn with_transforms(&self, data: &Data) -> Result<Data> {
        let mut data = data.clone();
        for name in self.responses() {
            if let Some(transform) = self.data().transform_of(&name)
                && data.transform_of(&name).is_none()
            {
                data = data.transformed(&name, transform)?;
            }
        }
        Ok(data)
    }

    /// The rows of some covariates that follow the fit's last, as [`ForecastOptions::future`](crate::ForecastOptions::future)
    /// takes them. Dated covariates may hold earlier rows too. If they or the fit have no dates, all rows are kept.
    ///
    /// # Errors
    /// If the row for one of the first `steps` steps has another date than that step.
    pub fn future_rows(&self, covariates: &Data, steps: usize) -> Result<Data> {
        let last_date = self.dates().and_then(|dates| dates.last().copied());
        let (Some(dates), Some(last_date)) = (covariates.dates(), last_date) else { return Ok(covariates.clone()) };
        let first_row = dates.partition_point(|date| date.within(last_date.period()) <= last_date);
        // Only years, quarters and months have a next date, so only they are checked.
        let step_dates = std::iter::successors(last_date.next(), |date| date.next()).take(steps);
        for (given, expected) in dates[first_row..].iter().zip(step_dates) {
            ensure!(
                given.within(expected.period()) == expected,
                ErrorDetails::data(format!("the row for {expected} is dated {given}"))
                    .with_row(RowLabel::Date(given.to_string()))
                    .with_option("future")
            );
        }
        Ok(covariates.slice(first_row..covariates.rows()))
    }
}

/// The period of the rows. It is read from the second date, since a single date shows no frequency.
fn period_of(data: &Data) -> Option<Period> {
    Some(data.dates()?.get(1)?.period())
}
