//! The symmetric distributions of errors, each with mean 0 and variance 1.

use super::ged::Ged;
use super::{Distribution, Normal, StudentT, large_nu};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, elementary, real};
use std::f64::consts::FRAC_2_PI;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Symmetric<D> {
    Normal,
    Student { nu: D, log_density_at_zero: D },
    Ged(Ged<D>),
}

impl<D: Scalar> Symmetric<D> {
    pub fn student(nu: D) -> Self {
        Self::Student { nu, log_density_at_zero: StudentT::log_density_at_mean(nu) }
    }

    pub fn ged(nu: D) -> Self {
        Self::Ged(Ged::new(nu))
    }

    #[inline]
    pub fn log_density(&self, z: D) -> D {
        match *self {
            Self::Normal => (z * z + LN_2PI) * -0.5,
            Self::Student { nu, log_density_at_zero } if large_nu::is_large(nu) => {
                log_density_at_zero - large_nu::kernel(nu, z * z)
            }
            Self::Student { nu, log_density_at_zero } => {
                log_density_at_zero - (nu + 1.0) * elementary::ln(z * z / (nu - 2.0) + 1.0) * 0.5
            }
            Self::Ged(ged) => ged.log_density(z),
        }
    }

    /// E|z|.
    pub fn absolute_mean(&self) -> D {
        match *self {
            Self::Normal => D::from(FRAC_2_PI.sqrt()),
            Self::Student { nu, log_density_at_zero } => log_density_at_zero.exp() * (nu - 2.0) / (nu - 1.0) * 2.0,
            Self::Ged(ged) => ged.absolute_moment(1.0),
        }
    }

    /// E|z|³ and E\[z⁴\]; NaN for one that does not exist.
    pub fn higher_moments(&self) -> [D; 2] {
        match *self {
            Self::Normal => [self.absolute_mean() * 2.0, D::from(3.0)],
            Self::Student { nu, .. } => {
                let third = self.absolute_mean() * (nu - 2.0) / (nu - 3.0) * 2.0;
                [if real(nu) > 3.0 { third } else { D::from(f64::NAN) }, StudentT::shape(nu).1]
            }
            Self::Ged(ged) => [ged.absolute_moment(3.0), ged.absolute_moment(4.0)],
        }
    }

    /// Calls a function with the distribution, for the methods that need no derivatives.
    pub fn with<T>(&self, function: impl FnOnce(&dyn Distribution<D>) -> T) -> T {
        match self {
            Self::Normal => function(&Normal::new(D::zero(), D::one())),
            Self::Student { nu, .. } => function(&StudentT::new(D::zero(), D::one(), *nu)),
            Self::Ged(ged) => function(ged),
        }
    }
}
