//! The gradient, the Hessian and the scores of the log-likelihood ℓ.
//!
//! There are two routes. Any model can run its forward pass on dual numbers, once for every few parameters. Where both
//! parts supply their local derivatives, one forward and one backward pass give the whole gradient. The backward pass is the
//! smoother or, for a model that sees the filter, the adjoint pass.

use super::engine::Engine;
use super::erased::Compiled;
use crate::error::{ErrorDetails, Result, ensure};
use crate::filter;
use crate::limits;
use crate::params::{Coordinates, Parameters};
use crate::parts::Gradient;
use crate::scalar::drivers::{self, FirstOrder, Quadratic};
use crate::scalar::{Scalar, real};
use nalgebra::DMatrix;

/// The two routes' gradients agree if they differ by no more than this, times 1 plus the largest derivative.
const GRADIENT_TOLERANCE: f64 = 1e-9;

/// A map to θ from a point of fewer numbers: the free parameters, or the optimiser's coordinates.
pub(crate) trait Parameterisation: Sync {
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D>;

    /// The gradient at `point` from the gradient in θ, by the chain rule.
    fn pull_back<D: Scalar>(&self, point: &[D], theta_gradient: Vec<D>) -> Vec<D>;
}

impl Parameterisation for Parameters {
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        self.expand(point)
    }

    fn pull_back<D: Scalar>(&self, _point: &[D], theta_gradient: Vec<D>) -> Vec<D> {
        self.contract(theta_gradient)
    }
}

impl Parameterisation for Coordinates {
    fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        Coordinates::theta(self, point)
    }

    fn pull_back<D: Scalar>(&self, point: &[D], theta_gradient: Vec<D>) -> Vec<D> {
        Coordinates::pull_back(self, point, theta_gradient)
    }
}

impl Engine {
    /// The log-likelihood and its gradient at a point.
    pub fn first_order(&self, parameterisation: &impl Parameterisation, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (loglik, gradient) = match self.forward_backward(&parameterisation.theta(point))? {
            Some((loglik, theta_gradient)) => (loglik, parameterisation.pull_back(point, theta_gradient)),
            None => self.gradient_by_duals(parameterisation, point)?,
        };
        check_finite(&gradient)?;
        Ok((loglik, gradient))
    }

    /// The log-likelihood, its gradient and its Hessian at a point.
    pub fn second_order(&self, parameterisation: &impl Parameterisation, point: &[f64]) -> Result<Quadratic> {
        // The backward pass holds derivatives in the transition probabilities, which overflow where one is tiny and yet decides the
        // likelihood. The forward pass on dual numbers holds only the derivatives at the point.
        if (self.plan.has_gradient() || self.plan.has_adjoint())
            && let Ok(quadratic) = finite(self.hessian_by_forward_backward(parameterisation, point)?)
        {
            return Ok(quadratic);
        }
        finite(drivers::second_order(point, |point| self.loglik(&parameterisation.theta(point)))?)
    }

    /// The derivatives of each row's log-density, by row and direction. A direction is a column of changes in the free
    /// parameters.
    pub fn scores(&self, free: &[f64], directions: &DMatrix<f64>) -> Result<DMatrix<f64>> {
        let rows = self.sample.reported();
        limits::check_cells(&[rows, directions.ncols()], "use fewer rows or parameters")?;
        // Each chunk holds a few columns of the result, one after another, as nalgebra stores them.
        let chunks = drivers::in_chunks(free, directions, |seeded: &[FirstOrder], columns| {
            let mut scores = vec![0.0; rows * columns.len()];
            self.posterior(&self.parameters().expand(seeded), false, &mut |row, smoothed| {
                let derivatives = drivers::slopes((smoothed.loglik)());
                for (column, &derivative) in derivatives[..columns.len()].iter().enumerate() {
                    scores[column * rows + row] = derivative;
                }
            })?;
            Ok(scores)
        })?;
        let scores = chunks.concat();
        check_finite(&scores)?;
        Ok(DMatrix::from_vec(rows, directions.ncols(), scores))
    }

    /// The log-likelihood and its gradient at a point, by forward passes on dual numbers.
    fn gradient_by_duals(&self, parameterisation: &impl Parameterisation, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (values, jacobian) =
            drivers::jacobian(point, |point| Ok(vec![self.loglik(&parameterisation.theta(point))?]))?;
        Ok((values[0], jacobian.as_slice().to_vec()))
    }

    /// The log-likelihood and its gradient in θ, by one forward and one backward pass. `None` if that cannot give them.
    fn forward_backward<D: Compiled>(&self, theta: &[D]) -> Result<Option<(D, Vec<D>)>> {
        let is_adjoint = self.plan.has_adjoint();
        if !is_adjoint && !self.plan.has_gradient() {
            return Ok(None);
        }
        let pass = if is_adjoint { filter::adjoint_gradient } else { filter::gradient };
        let prepare = || self.core.preparer().parts(theta, &self.plan.start, &self.plan.setting(true));
        let mut gradient = Gradient::zero(theta.len());
        let loglik = self.total_loglik(|sequence| pass(&self.plan, &prepare, sequence.rows(), &mut gradient))?;
        if gradient.parts_with_kept_sums != 0 {
            return Ok(None);
        }
        // The derivative in a probability that is fixed at 0 may overflow, and nothing needs it.
        for (slot, derivative) in gradient.slots.iter_mut().enumerate() {
            if self.parameters().is_fixed(slot) {
                *derivative = D::zero();
            }
        }
        if is_adjoint {
            // A part that wraps a built-in one may pass on its profile, and not all of its methods.
            let is_whole = gradient.left_out_by.is_none() && gradient.slots.iter().all(|&slot| real(slot).is_finite());
            return Ok(is_whole.then_some((loglik, gradient.slots)));
        }
        if let Some(trait_name) = gradient.left_out_by {
            self.check_gradient_is_whole(&real_parts(theta), real_parts(&gradient.slots), trait_name)?;
        }
        Ok(Some((loglik, gradient.slots)))
    }

    /// A part has offered a gradient and has no `add_gradient`. That is an error unless it has nothing to add, as a
    /// part without free parameters has not. The gradient by dual numbers tells which.
    fn check_gradient_is_whole(&self, theta: &[f64], theta_gradient: Vec<f64>, trait_name: &str) -> Result<()> {
        let parameters = self.parameters();
        let supplied = parameters.contract(theta_gradient);
        let (_, exact) = self.gradient_by_duals(parameters, &parameters.free_values(theta))?;
        let largest = exact.iter().map(|derivative| derivative.abs()).fold(0.0, f64::max);
        for (index, name) in parameters.free_names.iter().enumerate() {
            ensure!(
                (supplied[index] - exact[index]).abs() <= GRADIENT_TOLERANCE * (1.0 + largest),
                ErrorDetails::model(format!(
                    "a part's profile offers a gradient, but it has no `{trait_name}::add_gradient`, \
                     so the derivative in `{name}` is missing"
                ))
                .with_parameter(name)
                .with_remedy("implement that method, or drop `Profile::with_gradient`")
            );
        }
        Ok(())
    }

    /// The Hessian is the Jacobian of the gradient, by dual numbers through both passes and the chain rule. It is NaN where
    /// the backward pass gives no gradient.
    fn hessian_by_forward_backward(
        &self,
        parameterisation: &impl Parameterisation,
        point: &[f64],
    ) -> Result<Quadratic> {
        // The log-likelihood follows the gradient, as one more output.
        let (mut values, derivatives) = drivers::jacobian(point, |point| {
            let Some((loglik, theta_gradient)) = self.forward_backward(&parameterisation.theta(point))? else {
                return Ok(vec![FirstOrder::from(f64::NAN); point.len() + 1]);
            };
            let mut outputs = parameterisation.pull_back(point, theta_gradient);
            outputs.push(loglik);
            Ok(outputs)
        })?;
        let loglik = values.remove(point.len());
        // Rounding leaves the Jacobian not quite symmetric.
        let jacobian = derivatives.rows(0, point.len());
        let hessian = (jacobian + jacobian.transpose()) * 0.5;
        Ok(Quadratic { value: loglik, gradient: values, hessian })
    }
}

fn real_parts<D: Scalar>(duals: &[D]) -> Vec<f64> {
    duals.iter().map(|&dual| real(dual)).collect()
}

fn finite(quadratic: Quadratic) -> Result<Quadratic> {
    check_finite(&quadratic.gradient)?;
    check_finite(quadratic.hessian.as_slice())?;
    Ok(quadratic)
}

pub(super) fn check_finite(derivatives: &[f64]) -> Result<()> {
    ensure!(
        derivatives.iter().all(|derivative| derivative.is_finite()),
        Numerical,
        "a derivative overflows at these parameters"
    );
    Ok(())
}

#[cfg(test)]
mod tests;
