//! The likelihood in the coordinates that the search uses, for an optimiser that knows no bounds.

use super::ScaledLikelihood;
use crate::error::{Result, ensure};
use crate::model::Likelihood;
use crate::parts::{Chain, Emission};
use nalgebra::DMatrix;
use std::fmt;

/// A log-likelihood as a function of a *point*: any real numbers, one for each free parameter, which do not depend on the data's
/// units. The map to the parameters turns back at each boundary, so several points can give the same parameters.
///
/// ```
/// let data = regimes::Data::new().with_column("y", [0.1, -1.2, 0.9, 1.4, 0.3, -0.8, 1.1])?;
/// let likelihood = regimes::Model::builder("y").build()?.likelihood(&data)?;
/// let (unconstrained, params) = (likelihood.unconstrained()?, [0.8, 0.1, -1.0, 1.0, 0.5]);
/// let point = unconstrained.point(&params)?;
/// assert!((unconstrained.value(&point)? - likelihood.value(&params)?).abs() < 1e-12);
/// assert!(likelihood.value(&unconstrained.params(&[9.0, -7.0, 3.0, 0.0, -5.0])?).is_ok());
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone)]
pub struct Unconstrained {
    likelihood: ScaledLikelihood,
}

impl fmt::Debug for Unconstrained {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Unconstrained").finish_non_exhaustive()
    }
}

impl<C: Chain, E: Emission> Likelihood<C, E> {
    /// The same likelihood without bounds on its argument.
    ///
    /// # Errors
    /// If the data cannot support a fit, as in [`Model::fit`](crate::Model::fit).
    pub fn unconstrained(&self) -> Result<Unconstrained> {
        Ok(Unconstrained { likelihood: ScaledLikelihood::new(self.engine.clone())? })
    }
}

/// Every method returns an error if its argument has the wrong length, or the likelihood does not exist there.
impl Unconstrained {
    /// The point of some free parameters. Those on a boundary are moved a little inside, where the gradient is not 0.
    pub fn point(&self, params: &[f64]) -> Result<Vec<f64>> {
        Ok(self.likelihood.coordinates.interior_point_of(&self.likelihood.engine.checked_theta(params)?))
    }

    /// The free parameters at a point.
    pub fn params(&self, point: &[f64]) -> Result<Vec<f64>> {
        self.check(point)?;
        Ok(self.likelihood.engine.parameters().free_values(&self.likelihood.theta(point)))
    }

    /// The log-likelihood.
    pub fn value(&self, point: &[f64]) -> Result<f64> {
        self.check(point)?;
        self.likelihood.engine.loglik(&self.likelihood.theta(point))
    }

    /// The log-likelihood and its gradient in the point.
    pub fn first_order(&self, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.check(point)?;
        self.likelihood.engine.first_order(&*self.likelihood.coordinates, point)
    }

    /// The log-likelihood, its gradient and its Hessian in the point.
    pub fn second_order(&self, point: &[f64]) -> Result<(f64, Vec<f64>, DMatrix<f64>)> {
        self.check(point)?;
        let quadratic = self.likelihood.engine.second_order(&*self.likelihood.coordinates, point)?;
        Ok((quadratic.value, quadratic.gradient, quadratic.hessian))
    }

    fn check(&self, point: &[f64]) -> Result<()> {
        let count = self.likelihood.coordinates.count();
        ensure!(point.len() == count, Argument, "the point has {} numbers, but must have {count}", point.len());
        ensure!(point.iter().all(|number| number.is_finite()), Numerical, "the point is not finite");
        Ok(())
    }
}
