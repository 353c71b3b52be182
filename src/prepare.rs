//! From what a user has (raw series, a range of dates, a file of parameters) to what a model or a fit takes.

use crate::data::{Data, Date, Period};
use crate::error::{ErrorDetails, Note, Remedy, Result, ensure};
use crate::fit::{Fit, GivenParams, note_on_joined_sequences};
use crate::infer::{self, ThresholdAr};
use crate::model::{Model, ModelBuilder};
use crate::parts::{Chain, Emission};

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
        let series = self.columns().into_iter().next().unwrap_or_default();
        let lags = self.description().map_or(0, |description| description.ar.longest());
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
    /// before they are cut. If their frequency is not that of the fit's data, a note says so. The result always
    /// [is from an earlier fit](Fit::is_from_earlier_fit).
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
        notes.extend(note_on_joined_sequences(self.data().sequences().len(), data));
        let filtered = self.filter(&data.transformed_between(from, to, &|data| self.with_transforms(data))?)?;
        Ok(filtered.marked_as_from_earlier_fit())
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
}

/// The period of the rows. It is read from the second date, since a single date shows no frequency.
fn period_of(data: &Data) -> Option<Period> {
    Some(data.dates()?.get(1)?.period())
}
