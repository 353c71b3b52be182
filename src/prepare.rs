//! From what a user has (raw series, a range of dates, a file of parameters) to what a model or a fit takes.

use crate::data::computed::{counts_rows, with_inputs};
use crate::data::{Data, Period, RowSelection};
use crate::error::{ErrorDetails, Note, Remedy, Result, ensure};
use crate::fit::{Fit, GivenParams, note_on_joined_sequences};
use crate::infer::{self, ThresholdAr};
use crate::model::{Core, Model, ModelBuilder};
use crate::parts::{Chain, Emission};

impl ModelBuilder {
    /// Models these series, unless the description already names some.
    pub fn or_series<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        if self.responses().is_empty() { self.series(names) } else { self }
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// The selected rows of the data, with the model's transform applied. Rows that are not needed cannot make the
    /// transform fail.
    ///
    /// # Errors
    /// If an excluded range holds no row, and as [`Data::transformed`] and [`Data::between`].
    pub fn prepared(&self, data: &Data, rows: &RowSelection) -> Result<Data> {
        data.prepared(rows, &self.core.responses(), &|data| self.transformed(data))
    }

    /// The free parameters, from any JSON object that has a `params` object of names and values, such as a saved fit
    /// or a [`FitReport`](crate::report::FitReport). [`GivenParams`] also reads the model that they belong to.
    ///
    /// # Errors
    /// If the text is no such object, and as [`Model::params`].
    pub fn params_from_json(&self, text: &str) -> Result<Vec<f64>> {
        GivenParams::from_json(text)?.params(self)
    }
}

impl Model {
    /// The threshold autoregression to compare with this model, which must have two regimes, a switching constant,
    /// its lags and nothing else. See [`infer::threshold_ar`].
    ///
    /// # Errors
    /// If the model has other parameters than those: the error's `option` is then `model`. And as
    /// [`infer::threshold_ar`].
    pub fn threshold_ar(&self, data: &Data, delay: usize) -> Result<ThresholdAr> {
        let (series, lags) = self.series_and_lags()?;
        infer::threshold_ar(&self.transformed(data)?, &series, lags, delay)
    }

    /// The same, with the regime picked by any term. See [`infer::threshold_ar_on`].
    ///
    /// # Errors
    /// As [`Model::threshold_ar`].
    pub fn threshold_ar_on(&self, data: &Data, term: &str) -> Result<ThresholdAr> {
        let (series, lags) = self.series_and_lags()?;
        infer::threshold_ar_on(&self.transformed(data)?, &series, lags, term)
    }

    fn series_and_lags(&self) -> Result<(String, usize)> {
        let series = self.columns().into_iter().next().unwrap_or_default();
        let lags = self.description().map_or(0, |description| description.ar.longest());
        let remedy = Remedy::new("of the model's options it takes ").option("y").text(", ").option("ar");
        ensure!(
            self.names() == Model::builder(&series).ar(lags).build()?.names(),
            ErrorDetails::unsupported("a threshold autoregression has two regimes and only its own lags")
                .with_option("model")
                .with_remedy(remedy.text(" and ").option("transform"))
        );
        Ok((series, lags))
    }
}

impl Fit {
    /// [`Fit::filter`] on the selected rows. The data are transformed as the fit's were
    /// before they are cut. If their frequency is not that of the fit's data, a note says so. The result always
    /// [is from an earlier fit](Fit::is_from_earlier_fit).
    ///
    /// # Errors
    /// As [`Fit::filter`], [`Data::transformed`] and [`Data::between`].
    pub fn filter_rows(&self, data: &Data, rows: &RowSelection, notes: &mut Vec<Note>) -> Result<Self> {
        if let (Some(given), Some(fitted)) = (period_of(data), period_of(self.data()))
            && given != fitted
        {
            let text = format!("the data have a row every {given:?}, but the fit's had one every {fitted:?}");
            notes.push(Note::new(text.to_lowercase()));
        }
        notes.extend(note_on_joined_sequences(self.data().sequences().len(), data));
        let prepared = data.prepared(rows, &self.responses(), &|data| self.with_transforms(data))?;
        notes.extend(holidays_note(&self.engine.core, data, rows, &prepared));
        Ok(self.filter(&prepared)?.marked_as_from_earlier_fit())
    }

    /// Gives each series the transform that it had in the fit, unless it already has one, and computes the other terms.
    fn with_transforms(&self, data: &Data) -> Result<Data> {
        let mut data = data.clone();
        for name in self.responses() {
            data = data.with_computed(&name)?;
            if let Some(transform) = self.data().transform_of(&name)
                && data.transform_of(&name).is_none()
            {
                data = data.transformed(&name, transform)?;
            }
        }
        // `Fit::filter` gives the trend and the seasons the values that they have in the fit.
        let terms = self.columns().split_off(self.responses().len());
        let mut others = terms.iter().filter(|name| !with_inputs(name).any(counts_rows));
        others.try_fold(data, |data, name| data.with_computed(name))
    }
}

/// The period of the rows. It is read from the second date, since a single date shows no frequency.
pub(crate) fn period_of(data: &Data) -> Option<Period> {
    Some(data.dates()?.get(1)?.period())
}

/// A day without a value is more often a holiday than a gap. That matters where a difference or a lag reaches over it.
pub(crate) fn holidays_note(core: &Core, raw: &Data, rows: &RowSelection, prepared: &Data) -> Option<Note> {
    let name = core.responses().into_iter().next()?;
    let reaches_back =
        prepared.transform_of(&name).is_some_and(|transform| transform.span() > 0) || core.design().presample > 0;
    let dates = prepared.dates().unwrap_or_default();
    if rows.drops_missing || !reaches_back || dates.first().is_some_and(|date| date.period() < Period::Day) {
        return None;
    }
    raw.column(&name).ok()?.iter().find(|value| value.is_nan())?;
    let used = raw.between(dates.iter().min().copied(), dates.iter().max().copied()).ok()?;
    let values = used.column(&name).ok()?;
    let mut missing = Vec::new();
    for rows in used.sequences() {
        let has_value = |row: &usize| !values[*row].is_nan();
        missing.extend((rows.clone().find(has_value)?..rows.rev().find(has_value)?).filter(|row| !has_value(row)));
    }
    let first = used.row_label(*missing.first()?);
    let text = format!(
        "`{name}` is missing on {} of its rows, first at {first}, and so are the changes and lags that need those",
        missing.len()
    );
    Some(Note::new(text).with_remedy(Remedy::new("if they are holidays, remove them with ").option("drop_missing")))
}
