//! A model on a sample, and the passes of the filter and the smoother over all of its sequences.

use super::core::Core;
use super::erased::{Compiled, Prepare};
use crate::data::{Data, Date, Rows, Sample, Sequence, SequenceLabels, same_name};
use crate::error::{Error, Result, ensure};
use crate::filter::{self, Filter, FilterFailure, Parts, Plan, SmoothedRow, Stepper, Weight};
use crate::params::Parameters;
use crate::parts::Predictive;
use crate::scalar::{Scalar, real};
use std::sync::Arc;

/// Sees a row, its predicted probabilities by state, and its distribution in each state.
type PredictionVisitor<'a, D> = &'a mut dyn FnMut(Rows<'_>, &[D], &Predictive<D>);

/// A model on a sample.
///
/// A method whose name ends in `_of` works on any scalar, and is handed the model's typed parts. Its namesake without
/// that ending works on the [`Compiled`] scalars.
#[derive(Clone)]
pub(crate) struct Engine {
    pub core: Arc<Core>,
    /// The core's plan, with the emission's constants.
    pub plan: Arc<Plan>,
    pub sample: Arc<Sample>,
    /// The columns that the model reads, transformed.
    pub data: Data,
    /// The other [raw columns](Core::raw_columns), as far as they were given. Forecasts go on from their last values.
    pub raw_data: Data,
}

impl Engine {
    /// `constants` are the emission's; without them they come from these data.
    pub fn new(core: &Arc<Core>, data: &Data, constants: Option<&[f64]>) -> Result<Self> {
        let (data, note) = core.sample_data(data)?;
        let mut sample = Sample::build(core.design(), &data)?;
        sample.notes.extend(note);
        let plan = match constants {
            Some(constants) => core.plan.with_constants(constants),
            None => core.plan.with_constants(&core.emission().constants(&sample)),
        };
        let sources = &core.design().sources;
        let mut raw_columns = core.raw_columns();
        raw_columns.retain(|name| !sources.iter().any(|source| same_name(source, name)));
        let (data, raw_data) = (data.only(sources), data.only(&raw_columns));
        Ok(Self { core: Arc::clone(core), plan, sample: Arc::new(sample), data, raw_data })
    }

    /// A column of the data or of the raw data.
    pub fn any_column(&self, name: &str) -> Option<&[f64]> {
        self.data.column(name).or_else(|_| self.raw_data.column(name)).ok()
    }

    pub fn parameters(&self) -> &Parameters {
        &self.core.parameters
    }

    /// θ from the free parameters, if they lie inside their domains.
    pub fn checked_theta<D: Scalar>(&self, params: &[D]) -> Result<Vec<D>> {
        let values: Vec<f64> = params.iter().map(|&param| real(param)).collect();
        self.parameters().check(&values)?;
        Ok(self.parameters().expand(params))
    }

    /// The chain and the emission at θ, for one pass over one sequence.
    pub fn parts<D: Compiled>(&self, theta: &[D]) -> Parts<D> {
        self.parts_of(self.core.preparer(), theta)
    }

    pub fn parts_of<D: Scalar>(&self, model: &dyn Prepare<D>, theta: &[D]) -> Parts<D> {
        model.parts(theta, &self.plan.start, &self.plan.setting(false))
    }

    /// A filter at θ that has seen no row yet.
    pub fn stepper<D: Compiled>(&self, theta: &[D]) -> Stepper<D> {
        Filter::new(&self.plan, self.parts(theta))
    }

    /// The date of each row that gets probabilities.
    pub fn dates(&self) -> Option<Vec<Date>> {
        let dates = self.data.dates()?;
        Some(self.sample.reported_rows().map(|row| dates[row.data_row]).collect())
    }

    /// For each row that gets probabilities, the label of its sequence.
    pub fn sequence_labels(&self) -> Option<SequenceLabels> {
        self.data.sequence_labels_of(self.sample.reported_rows().map(|row| row.data_row))
    }

    /// The error for a user, with rows named as in the data.
    pub fn explain(&self, failure: FilterFailure) -> Error {
        failure.explained(|row| self.data.row_label(row))
    }

    /// The log-likelihood, by one forward pass. On dual numbers it defines every derivative.
    pub fn loglik<D: Compiled>(&self, theta: &[D]) -> Result<D> {
        self.loglik_of(self.core.preparer(), theta)
    }

    pub fn loglik_of<D: Scalar>(&self, model: &dyn Prepare<D>, theta: &[D]) -> Result<D> {
        let prepare = || self.parts_of(model, theta);
        self.total_loglik(|sequence| filter::loglik(&self.plan, &prepare, sequence.rows()))
    }

    /// Runs a pass over each sequence in turn, and adds up the log-likelihoods that it returns.
    pub(super) fn total_loglik<D: Scalar>(
        &self,
        mut pass: impl FnMut(&Sequence) -> std::result::Result<D, FilterFailure>,
    ) -> Result<D> {
        let mut total = D::zero();
        for sequence in &self.sample.sequences {
            total += pass(sequence).map_err(|failure| self.explain(failure))?;
        }
        ensure!(real(total).is_finite(), Numerical, "the log-likelihood overflows at these parameters");
        Ok(total)
    }

    /// Filters and smooths, and returns the log-likelihood. `visit` sees each row that gets probabilities, with its
    /// index among those. Within a sequence the last row comes first.
    pub fn posterior<D: Compiled>(
        &self,
        theta: &[D],
        with_moves: bool,
        visit: &mut dyn FnMut(usize, &SmoothedRow<'_, D>),
    ) -> Result<D> {
        self.posterior_of(self.core.preparer(), theta, with_moves, visit)
    }

    pub fn posterior_of<D: Scalar>(
        &self,
        model: &dyn Prepare<D>,
        theta: &[D],
        with_moves: bool,
        visit: &mut dyn FnMut(usize, &SmoothedRow<'_, D>),
    ) -> Result<D> {
        let prepare = || self.parts_of(model, theta);
        let mut rows_of_earlier_sequences = 0;
        self.total_loglik(|sequence| {
            let loglik = filter::posterior(&self.plan, &prepare, sequence.rows(), with_moves, &mut |smoothed| {
                if !smoothed.row.is_warm_up() {
                    visit(rows_of_earlier_sequences + smoothed.row.start - sequence.warm_up, smoothed);
                }
            })?;
            rows_of_earlier_sequences += sequence.reported().count();
            Ok(loglik)
        })
    }

    /// The [smoothed probabilities](filter::smoothed) alone, by row and joint regime.
    pub fn smoothed(&self, theta: &[f64]) -> Result<Vec<f64>> {
        let regimes = self.plan.states.regimes;
        let mut smoothed = vec![0.0; self.sample.reported() * regimes];
        let mut first_cell = 0;
        self.total_loglik(|sequence| {
            let cells = &mut smoothed[first_cell..][..sequence.reported().count() * regimes];
            first_cell += cells.len();
            filter::smoothed(&self.plan, &|| self.parts(theta), sequence.rows(), cells)
        })?;
        Ok(smoothed)
    }

    /// Filters row by row. `visit` sees each row that gets probabilities.
    pub fn predictions<D: Compiled>(&self, theta: &[D], visit: PredictionVisitor<'_, D>) -> Result<()> {
        let mut predicted = Vec::new();
        self.step_through(theta, &mut |row, filter| {
            predicted.clear();
            predicted.extend(filter.predicted.iter().map(|weight| weight.value()));
            visit(row, &predicted, &filter.predictive);
        })
    }

    /// The same, but `visit` sees the whole filter after the row.
    pub(super) fn step_through<D: Compiled>(
        &self,
        theta: &[D],
        visit: &mut dyn FnMut(Rows<'_>, &Stepper<D>),
    ) -> Result<()> {
        for sequence in &self.sample.sequences {
            let mut filter = self.stepper(theta);
            for row in sequence.rows().blocks(1) {
                filter.update_predictive(row.row(0)).map_err(|failure| self.explain(failure))?;
                filter.run(row, None).map_err(|failure| self.explain(failure))?;
                if !row.is_warm_up() {
                    visit(row, &filter);
                }
            }
        }
        Ok(())
    }
}
