//! The gradient, the Hessian and the scores of the log-likelihood ℓ.
//!
//! There are two routes. Any model can run its forward pass on dual numbers, once for every few parameters. Where both
//! parts supply their local derivatives, one forward and one backward pass give the whole gradient.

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
        let (loglik, gradient) = if self.plan.has_gradient() {
            let (loglik, theta_gradient) = self.forward_backward(&parameterisation.theta(point))?;
            (loglik, parameterisation.pull_back(point, theta_gradient))
        } else {
            self.gradient_by_duals(parameterisation, point)?
        };
        check_finite(&gradient)?;
        Ok((loglik, gradient))
    }

    /// The log-likelihood, its gradient and its Hessian at a point.
    pub fn second_order(&self, parameterisation: &impl Parameterisation, point: &[f64]) -> Result<Quadratic> {
        // The backward pass holds derivatives in the transition probabilities, which overflow where one is tiny and yet decides the
        // likelihood. The forward pass on dual numbers holds only the derivatives at the point.
        if self.plan.has_gradient()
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

    /// The log-likelihood and its gradient in θ, by one forward and one backward pass.
    fn forward_backward<D: Compiled>(&self, theta: &[D]) -> Result<(D, Vec<D>)> {
        let prepare = || self.core.preparer().parts(theta, &self.plan.start, &self.plan.setting(true));
        let mut gradient = Gradient::zero(theta.len());
        let loglik =
            self.total_loglik(|sequence| filter::gradient(&self.plan, &prepare, sequence.rows(), &mut gradient))?;
        if let Some(trait_name) = gradient.left_out_by {
            self.check_gradient_is_whole(&real_parts(theta), real_parts(&gradient.slots), trait_name)?;
            return Ok((loglik, gradient.slots));
        }
        // The derivative in a probability that is fixed at 0 may overflow, and nothing needs it.
        for (slot, derivative) in gradient.slots.iter_mut().enumerate() {
            if self.parameters().is_fixed(slot) {
                *derivative = D::zero();
            }
        }
        Ok((loglik, gradient.slots))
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

    /// The Hessian is the Jacobian of the gradient, by dual numbers through both passes and the chain rule.
    fn hessian_by_forward_backward(
        &self,
        parameterisation: &impl Parameterisation,
        point: &[f64],
    ) -> Result<Quadratic> {
        // The log-likelihood follows the gradient, as one more output.
        let (mut values, derivatives) = drivers::jacobian(point, |point| {
            let (loglik, theta_gradient) = self.forward_backward(&parameterisation.theta(point))?;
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
mod tests {
    use super::*;
    use crate::estimate::ScaledLikelihood;
    use crate::params::Domain;
    use crate::scalar::random;
    use crate::{Data, Model};

    /// So many series take the tuned matrix product, on every scalar but the duals of duals.
    #[test]
    fn the_derivatives_of_many_series_equal_those_of_the_forward_pass_on_duals() {
        let mut stream = random::stream(1, 0);
        let mut draw = |count: usize| (0..count).map(|_| 0.3 * stream.normal()).collect::<Vec<f64>>();
        let names: Vec<String> = (0..12).map(|series| format!("y{series}")).collect();
        let mut data = Data::new();
        for name in &names {
            data = data.with_column(name, draw(40)).unwrap();
        }
        let model = Model::from_toml(&format!("y = {names:?}\nswitching = ['const']")).unwrap();
        let ScaledLikelihood { engine, coordinates } =
            ScaledLikelihood::new(Engine::new(&model.core, &data, None).unwrap()).unwrap();
        // Near means of 0, with the series' own variances and no covariances.
        let mut theta = vec![0.0; engine.parameters().slots()];
        for (slot, value) in theta.iter_mut().enumerate() {
            if engine.parameters().layout.domains[slot] != Domain::Real {
                *value = coordinates.scale(slot);
            }
        }
        let centre = coordinates.point_of(&theta);
        let point: Vec<f64> = centre.iter().zip(draw(centre.len())).map(|(centre, step)| centre + 0.3 * step).collect();

        let expected = drivers::second_order(&point, |point| engine.loglik(&coordinates.theta(point))).unwrap();
        let (value, gradient) = engine.first_order(&*coordinates, &point).unwrap();
        let hessian = engine.hessian_by_forward_backward(&*coordinates, &point).unwrap().hessian;
        let expected_gradient = nalgebra::DVector::from_vec(expected.gradient);
        assert!((value - expected.value).abs() < 1e-12 * expected.value.abs());
        assert!((nalgebra::DVector::from_vec(gradient) - &expected_gradient).norm() < 1e-10 * expected_gradient.norm());
        assert!((hessian - &expected.hessian).norm() < 1e-10 * expected.hessian.norm());
    }
}
