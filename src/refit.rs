//! Estimating one model again and again: on growing samples, or on the vintages of a series.
//!
//! ```
//! use regimes::refit::Samples;
//! use regimes::report::{RefitReport, ReportOptions};
//! # let model = regimes::Model::builder("y").build()?;
//! # let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(200))?.data;
//! let samples = Samples::growing(&data, 160, 20)?;
//! let report = RefitReport::new(samples.fit(&model, &regimes::FitOptions::new()), &ReportOptions::new())?;
//! assert_eq!(report.estimates().column("nobs"), Some(&[160.0, 180.0, 200.0][..]));
//! # Ok::<(), regimes::Error>(())
//! ```

use crate::data::computed::columns_behind;
use crate::data::{Data, RowSelection};
use crate::error::{Error, ErrorDetails, Remedy, Result, ensure};
use crate::estimate::FitOptions;
use crate::fit::{Fit, numbered_alike};
use crate::job::{Job, gathered};
use crate::model::Model;
use crate::monitor::{Stage, check_cancelled, without_progress};
use crate::parts::{Chain, Emission};
use crate::scope::WorkUnit;
use crate::study::Outcomes;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// Labelled samples, in the order in which they are fitted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Samples {
    /// Growing samples share one.
    sources: Vec<Data>,
    samples: Vec<Sample>,
}

/// The first rows of one of the sources. They are copied out only when the sample is fitted.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Sample {
    label: String,
    source: usize,
    rows: usize,
}

/// The fit to one of the [`Samples`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Refit {
    /// The sample's label.
    pub label: String,
    /// Its fit, or why there is none.
    pub fit: Result<Fit>,
}

impl Samples {
    /// The first `first` rows of the data, and then `every` rows more each time. Each is labelled by its last row.
    ///
    /// # Errors
    /// If `first` or `every` is 0, or the data have fewer than `first` rows.
    pub fn growing(data: &Data, first: usize, every: usize) -> Result<Self> {
        ensure!(first > 0, ErrorDetails::argument("the first sample needs at least 1 row").with_option("first"));
        ensure!(every > 0, ErrorDetails::argument("each sample must add at least 1 row").with_option("every"));
        ensure!(
            first <= data.rows(),
            ErrorDetails::data(format!("there are only {} rows", data.rows()))
                .with_option("first")
                .with_value(first as f64)
                .with_remedy(Remedy::new("lower ").option("first"))
        );
        let sample = |rows: usize| Sample { label: data.label(rows - 1), source: 0, rows };
        Ok(Self { sources: vec![data.clone()], samples: (first..=data.rows()).step_by(every).map(sample).collect() })
    }

    /// A sample for each of the columns `vintages`, in which that column is the model's series. Each is transformed
    /// and cut as by [`Model::prepared`], ends with its own last value, and is labelled by
    /// its column.
    ///
    /// # Errors
    /// If the model has several series, a column is absent, or a vintage cannot be transformed or cut.
    pub fn vintages<C: Chain, E: Emission>(
        model: &Model<C, E>,
        data: &Data,
        vintages: &[String],
        rows: &RowSelection,
    ) -> Result<Self> {
        ensure!(model.core.responses().len() == 1, Unsupported, "vintages need a model of one series");
        let columns = model.columns();
        let terms = data.only(&columns_behind(&columns, &|name| data.column(name).is_ok())[1..]);
        let (mut sources, mut samples) = (Vec::new(), Vec::new());
        for name in vintages {
            check_cancelled()?;
            let raw = terms.clone().with_column(&columns[0], data.column(name)?)?;
            let data = model.prepared(&raw, rows).map_err(|error| in_column(&error, name))?;
            // The table's later rows belong to later vintages.
            let last_value = data.column(&columns[0])?.iter().rposition(|value| !value.is_nan());
            let rows = last_value.map_or(data.rows(), |row| row + 1);
            samples.push(Sample { label: name.clone(), source: sources.len(), rows });
            sources.push(data);
        }
        Ok(Self { sources, samples })
    }

    /// Fits the model to each sample when the iterator reaches it, as [`Model::fit_each`] does. A
    /// [`Monitor`](crate::Monitor) hears of each fit that ends, and not of the searches inside them.
    pub fn fit<'a, C: Chain, E: Emission>(
        &'a self,
        model: &Model<C, E>,
        options: &FitOptions,
    ) -> impl Iterator<Item = Refit> + use<'a, C, E> {
        let stage = Stage::begin(WorkUnit::Fits, self.samples.len());
        let mut fits = model.fit_each(self.samples.iter().map(|sample| self.data_of(sample)), options);
        let mut samples = self.samples.iter();
        std::iter::from_fn(move || {
            let label = samples.next()?.label.clone();
            let fit = without_progress(|| fits.next())?;
            stage.advance(1);
            // A search that is cancelled may still end in a result, which must not be used.
            Some(Refit { label, fit: check_cancelled().and(fit) })
        })
    }

    /// A source can be absent only from damaged text. The sample then has no columns, which its fit reports.
    fn data_of(&self, sample: &Sample) -> Data {
        self.sources.get(sample.source).map_or_else(Data::new, |data| data.slice(0..sample.rows))
    }
}

/// [`Samples::fit`], with a task for each sample. It holds all the fits at once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RefitJob {
    model: Model,
    samples: Samples,
    options: FitOptions,
}

impl RefitJob {
    /// The job of fitting a model to each sample.
    pub fn new(model: &Model, samples: Samples, options: &FitOptions) -> Self {
        Self { model: model.clone(), samples, options: options.clone() }
    }
}

impl Job for RefitJob {
    type Outcome = Fit;
    type Output = Vec<Refit>;

    fn tasks(&self) -> usize {
        self.samples.samples.len()
    }

    fn run(&self, tasks: Range<usize>) -> Result<Outcomes<Fit>> {
        let samples = self.samples.samples.iter().enumerate().take(tasks.end).skip(tasks.start);
        let fit =
            |sample: &Sample| without_progress(|| self.model.fit_with(&self.samples.data_of(sample), &self.options));
        let outcomes = Outcomes::of(samples.map(|(number, sample)| (number, fit(sample))));
        check_cancelled()?;
        Ok(outcomes)
    }

    fn finish(&self, parts: Vec<Outcomes<Fit>>) -> Result<Vec<Refit>> {
        let Outcomes { successes, failures } = gathered(parts, self.tasks())?;
        let mut fits: BTreeMap<usize, Result<Fit>> =
            successes.into_iter().map(|(number, fit)| (number, Ok(fit))).collect();
        fits.extend(failures.into_iter().map(|(number, error)| (number, Err(error))));
        let refit = |(fit, sample): (Result<Fit>, &Sample)| Refit { label: sample.label.clone(), fit };
        let refits = numbered_alike(fits.into_values()).zip(&self.samples.samples).map(refit).collect();
        check_cancelled()?;
        Ok(refits)
    }
}

/// The error, with the name of a vintage at the start of its message.
fn in_column(error: &Error, name: &str) -> Error {
    let mut details = error.details();
    details.place.column = Some(name.into());
    details.into_error()
}
