//! A model on a sample: the routes to its log-likelihood and derivatives.

use super::assembled::Supply;
use super::{Compiled, Core};
use crate::data::{Data, Date, Rows, Sample};
use crate::error::{Error, Result};
use crate::filter::{self, Filter, FilterFailure, Parts, Plan, SmoothedRow, Stepper, Weight};
use crate::params::{Coordinates, Parameters};
use crate::parts::{Gradient, Predictive};
use crate::scalar::drivers::{self, FirstOrder, Quadratic, WIDTH};
use crate::scalar::{Scalar, dot, real};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A way of naming the points θ by fewer numbers: the free parameters, or the optimiser's coordinates.
pub(crate) trait Parameterisation: Sync {
    const IS_AFFINE: bool;
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D>;
    /// The gradient at `point`, from the gradient in θ.
    fn pull_back(&self, point: &[f64], gradient: Vec<f64>) -> Vec<f64>;
}

impl Parameterisation for Parameters {
    const IS_AFFINE: bool = true;
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        self.expand(point)
    }
    fn pull_back(&self, _: &[f64], gradient: Vec<f64>) -> Vec<f64> {
        self.contract(gradient)
    }
}

impl Parameterisation for Coordinates {
    const IS_AFFINE: bool = false;
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        Coordinates::theta(self, point)
    }
    fn pull_back(&self, point: &[f64], gradient: Vec<f64>) -> Vec<f64> {
        drivers::serial_gradient(point, |point| dot(&self.theta(point), &gradient))
    }
}

/// Sees a row, its predicted probabilities by state, and its distribution in each state.
type Predicted<'a, D> = &'a mut dyn FnMut(Rows<'_>, &[D], &Predictive<D>);

#[derive(Clone)]
pub(crate) struct Engine {
    pub core: Arc<Core>,
    pub plan: Arc<Plan>,
    pub sample: Arc<Sample>,
    /// The columns that the model reads, transformed.
    pub data: Data,
}

impl Engine {
    /// `constants` are the emission's; without them they come from these data.
    pub fn new(core: &Arc<Core>, data: &Data, constants: Option<&[f64]>) -> Result<Self> {
        let data = core.transformed(data)?;
        let sample = Sample::build(core.design(), &data)?;
        let constants = constants.map_or_else(|| core.emission().constants(&sample), <[f64]>::to_vec);
        let plan = core.plan.with_constants(&constants);
        Ok(Self { core: Arc::clone(core), plan, sample: Arc::new(sample), data: data.only(&core.design().sources) })
    }

    pub fn parameters(&self) -> &Parameters {
        &self.core.parameters
    }

    pub fn parts<D: Compiled>(&self, theta: &[D]) -> Parts<D> {
        self.parts_of(D::supply(&*self.core.pair), theta)
    }

    pub fn parts_of<D: Scalar>(&self, supply: &dyn Supply<D>, theta: &[D]) -> Parts<D> {
        supply.parts(theta, &self.plan.start, &self.plan.setting(false))
    }

    pub fn stepper<D: Compiled>(&self, theta: &[D]) -> Stepper<D> {
        Filter::new(&self.plan, self.parts(theta))
    }

    /// The date of each row that gets probabilities.
    pub fn dates(&self) -> Option<Vec<Date>> {
        self.data.dates().map(|dates| self.sample.reported_rows().map(|row| dates[row.data_row]).collect())
    }

    pub fn explain(&self, failure: FilterFailure) -> Error {
        failure.explained(|row| self.data.row_label(row))
    }

    pub fn loglik<D: Compiled>(&self, theta: &[D]) -> Result<D> {
        self.loglik_of(D::supply(&*self.core.pair), theta)
    }

    /// The plain route, on any scalar. It defines every derivative.
    pub fn loglik_of<D: Scalar>(&self, supply: &dyn Supply<D>, theta: &[D]) -> Result<D> {
        let prepare = || self.parts_of(supply, theta);
        self.total(self.sample.sequences.iter().map(|sequence| filter::loglik(&self.plan, &prepare, sequence.rows())))
    }

    fn total<D: Scalar>(&self, logliks: impl Iterator<Item = std::result::Result<D, FilterFailure>>) -> Result<D> {
        let total: D =
            logliks.sum::<std::result::Result<D, FilterFailure>>().map_err(|failure| self.explain(failure))?;
        if real(total).is_finite() {
            Ok(total)
        } else {
            Err(Error::Numerical("the log-likelihood overflows at these parameters".into()))
        }
    }

    /// The forward-backward route: the log-likelihood and its gradient in θ.
    fn backward<D: Compiled>(&self, theta: &[D]) -> Result<(D, Vec<D>)> {
        let prepare = || D::supply(&*self.core.pair).parts(theta, &self.plan.start, &self.plan.setting(true));
        let mut gradient = Gradient::zero(theta.len());
        let passes = self
            .sample
            .sequences
            .iter()
            .map(|sequence| filter::gradient(&self.plan, &prepare, sequence.rows(), &mut gradient));
        let total = self.total(passes)?;
        if let Some(part) = gradient.left_out_by {
            return self.check_gradient_is_whole(theta, part, &gradient.slots).map(|()| (total, gradient.slots));
        }
        // The derivative in a structural zero may overflow, and nothing needs it.
        let fixed = gradient.slots.iter_mut().enumerate().filter(|pair| self.parameters().is_fixed(pair.0));
        fixed.for_each(|pair| *pair.1 = D::zero());
        Ok((total, gradient.slots))
    }

    /// A part has offered a gradient and has no `add_gradient`. That is an error unless it has nothing to add, as a part
    /// without free parameters has not. The plain route on dual numbers tells which.
    fn check_gradient_is_whole<D: Scalar>(&self, theta: &[D], part: &str, gradient: &[D]) -> Result<()> {
        let parameters = self.parameters();
        let values = |duals: &[D]| duals.iter().map(|&dual| real(dual)).collect::<Vec<f64>>();
        let free = parameters.free_values(&values(theta));
        let (_, exact) = drivers::jacobian(&free, |free| Ok(vec![self.loglik(&parameters.expand(free))?]))?;
        for (index, supplied) in parameters.contract(values(gradient)).into_iter().enumerate() {
            let name = &parameters.free_names[index];
            crate::error::ensure!(
                (supplied - exact[index]).abs() <= 1e-9 * (1.0 + exact.amax()),
                crate::error::ErrorDetails::model(format!("a part's profile offers a gradient, but it has no `{part}::add_gradient`, so the derivative in `{name}` is missing"))
                    .with_parameter(name)
                    .with_remedy("implement that method, or drop `Profile::with_gradient`")
            );
        }
        Ok(())
    }

    pub fn first_order(&self, parameterisation: &impl Parameterisation, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (value, gradient) = if self.plan.has_gradient() {
            let (value, gradient) = self.backward(&parameterisation.theta(point))?;
            (value, parameterisation.pull_back(point, gradient))
        } else {
            let (value, gradient) =
                drivers::jacobian(point, |point| Ok(vec![self.loglik(&parameterisation.theta(point))?]))?;
            (value[0], gradient.as_slice().to_vec())
        };
        finite(&gradient).map(|()| (value, gradient))
    }

    pub fn second_order<C: Parameterisation>(&self, parameterisation: &C, point: &[f64]) -> Result<Quadratic> {
        let quadratic = if self.plan.has_gradient() {
            // Dual numbers through the backward pass give H·J, with J the parameterisation's Jacobian.
            let (values, slopes) = drivers::jacobian(point, |point| {
                let theta = parameterisation.theta(point);
                let (value, gradient) = self.backward(&theta)?;
                Ok([theta, gradient, vec![value]].concat())
            })?;
            let slots = self.parameters().slots();
            let (jacobian, gradient) = (slopes.rows(0, slots), &values[slots..2 * slots]);
            let mut hessian = jacobian.tr_mul(&slopes.rows(slots, slots));
            hessian = (&hessian + hessian.transpose()) * 0.5;
            if !C::IS_AFFINE {
                hessian +=
                    drivers::second_order(point, |point| Ok(dot(&parameterisation.theta(point), gradient)))?.hessian;
            }
            let gradient =
                jacobian.column_iter().map(|column| column.iter().zip(gradient).map(|(a, b)| a * b).sum()).collect();
            Quadratic { value: values[2 * slots], gradient, hessian }
        } else {
            drivers::second_order(point, |point| self.loglik(&parameterisation.theta(point)))?
        };
        finite(&quadratic.gradient).and(finite(quadratic.hessian.as_slice())).map(|()| quadratic)
    }

    pub fn posterior<D: Compiled>(
        &self,
        theta: &[D],
        with_moves: bool,
        visit: &mut dyn FnMut(usize, &SmoothedRow<'_, D>),
    ) -> Result<D> {
        self.posterior_of(D::supply(&*self.core.pair), theta, with_moves, visit)
    }

    /// Filters and smooths. `visit` sees each row that gets probabilities, with its index among those.
    pub fn posterior_of<D: Scalar>(
        &self,
        supply: &dyn Supply<D>,
        theta: &[D],
        with_moves: bool,
        visit: &mut dyn FnMut(usize, &SmoothedRow<'_, D>),
    ) -> Result<D> {
        let prepare = || self.parts_of(supply, theta);
        let mut end = 0;
        self.total(self.sample.sequences.iter().map(|sequence| {
            let first = end;
            end += sequence.reported().count();
            filter::posterior(&self.plan, &prepare, sequence.rows(), with_moves, &mut |posterior| {
                if !posterior.row.is_warm_up() {
                    visit(first + posterior.row.start - sequence.warm_up, posterior);
                }
            })
        }))
    }

    /// Filters row by row. `visit` sees each row that gets probabilities.
    pub fn predictions<D: Compiled>(&self, theta: &[D], visit: Predicted<'_, D>) -> Result<()> {
        let mut predicted = Vec::new();
        for sequence in &self.sample.sequences {
            let mut filter = self.stepper(theta);
            for row in sequence.rows().blocks(1) {
                filter
                    .describe(row.row(0))
                    .and_then(|()| filter.run(row, None))
                    .map_err(|failure| self.explain(failure))?;
                if !row.is_warm_up() {
                    predicted.clear();
                    predicted.extend(filter.predicted.iter().map(|weight| weight.value()));
                    visit(row, &predicted, &filter.predictive);
                }
            }
        }
        Ok(())
    }

    /// Each row's derivatives of its log-density, along directions in the free parameters.
    pub fn scores(&self, free: &[f64], directions: &DMatrix<f64>) -> Result<DMatrix<f64>> {
        let rows = self.sample.reported();
        crate::limits::check_cells(&[rows, directions.ncols()], "use fewer rows or parameters")?;
        let chunks = drivers::in_chunks(free, directions, |free: &[FirstOrder], columns| {
            let mut scores = vec![0.0; rows * columns.len()];
            self.posterior(&self.parameters().expand(free), false, &mut |row, posterior| {
                let slopes: [f64; WIDTH] = drivers::slopes((posterior.loglik)());
                (0..columns.len()).for_each(|column| scores[column * rows + row] = slopes[column]);
            })?;
            Ok(scores)
        })?;
        let scores = chunks.concat();
        finite(&scores).map(|()| DMatrix::from_vec(rows, directions.ncols(), scores))
    }
}

pub(super) fn finite(derivatives: &[f64]) -> Result<()> {
    crate::error::ensure!(
        derivatives.iter().all(|value| value.is_finite()),
        Numerical,
        "a derivative overflows at these parameters"
    );
    Ok(())
}
