//! Normal and Student t log-densities of a residual, and their derivatives.

use crate::distribution::StudentT;
use crate::scalar::special::{LN_2PI, digamma};
use crate::scalar::{Scalar, dot, elementary::ln, sum};

/// The distribution of the errors in one state.
#[derive(Debug, Clone, Copy)]
pub(super) enum ErrorDistribution<D> {
    Normal,
    /// Scaled to variance 1. `level` is the log-density at 0.
    Student {
        nu: D,
        level: D,
    },
}

/// The variance on each row of a block.
#[derive(Debug, Clone, Copy)]
pub(super) enum Variances<'a, D> {
    Constant(D),
    ByRow(&'a [D]),
}

/// The derivatives of a weighted sum of log-densities, beside those in the residuals.
pub(super) struct Slopes<D> {
    /// In a variance that all rows share.
    pub variance: D,
    pub nu: D,
}

impl<D: Scalar> ErrorDistribution<D> {
    pub fn student(nu: D) -> Self {
        Self::Student { nu, level: StudentT::log_density_at_mean(nu) }
    }

    /// The log-densities of the residuals `base[i] − offset`.
    #[inline(always)]
    pub fn log_densities(self, (base, offset): (&[D], D), variances: Variances<'_, D>, out: &mut [D]) {
        let cells = out.iter_mut().zip(base);
        match (self, variances) {
            (Self::Normal, Variances::Constant(h)) => {
                let (level, curvature) = ((ln(h) + LN_2PI) * -0.5, h.recip() * -0.5);
                cells.for_each(|(out, &base)| *out = level + square(base - offset) * curvature);
            }
            (Self::Normal, Variances::ByRow(h)) => {
                cells.zip(h).for_each(|((out, &base), &h)| *out = (ln(h) + square(base - offset) / h + LN_2PI) * -0.5);
            }
            (Self::Student { nu, level }, Variances::Constant(h)) => {
                let (level, power, scale) = (level - ln(h) * 0.5, (nu + 1.0) * 0.5, ((nu - 2.0) * h).recip());
                cells.for_each(|(out, &base)| *out = level - power * ln(square(base - offset) * scale + 1.0));
            }
            (Self::Student { nu, level }, Variances::ByRow(h)) => {
                let (power, scale) = ((nu + 1.0) * 0.5, (nu - 2.0).recip());
                cells.zip(h).for_each(|((out, &base), &h)| {
                    *out = level - ln(h) * 0.5 - power * ln(square(base - offset) * scale / h + 1.0)
                });
            }
        }
    }

    /// The derivatives of Σ weights·log-densities: in each residual, and in each variance if those vary by row.
    #[inline(always)]
    pub fn differentiate(
        self,
        (base, offset): (&[D], D),
        variances: Variances<'_, D>,
        weights: &[D],
        in_residuals: &mut [D],
        in_variances: &mut [D],
    ) -> Slopes<D> {
        let mut slopes = Slopes { variance: D::zero(), nu: D::zero() };
        let count = weights.len();
        let (base, in_residuals, in_variances) =
            (&base[..count], &mut in_residuals[..count], &mut in_variances[..count]);
        match (self, variances) {
            (Self::Normal, Variances::Constant(h)) => {
                let pull = -h.recip();
                for i in 0..count {
                    in_variances[i] = base[i] - offset;
                    in_residuals[i] = in_variances[i] * weights[i] * pull;
                }
                slopes.variance = (dot(in_residuals, in_variances) + sum(weights)) * pull * 0.5;
            }
            (Self::Normal, Variances::ByRow(h)) => {
                for (i, &h) in h[..count].iter().enumerate() {
                    let (e, precision) = (base[i] - offset, h.recip());
                    let pull = weights[i] * precision;
                    (in_residuals[i], in_variances[i]) = (-e * pull, (e * e * precision - 1.0) * pull * 0.5);
                }
            }
            (Self::Student { nu, .. }, _) => {
                if let Variances::Constant(h) = variances {
                    in_variances.fill(h);
                } else if let Variances::ByRow(h) = variances {
                    in_variances.copy_from_slice(h);
                }
                // With z = e²/((ν − 2)h), the log-density is level − ½ ln h − ½(ν + 1) ln(1 + z).
                let scale = (nu - 2.0).recip();
                in_residuals
                    .iter_mut()
                    .zip(base)
                    .zip(&*in_variances)
                    .for_each(|((out, &base), &h)| *out = ln(square(base - offset) * scale / h + 1.0));
                let logs = dot(weights, in_residuals);
                for i in 0..count {
                    let (e, h) = (base[i] - offset, in_variances[i]);
                    let pull = (nu + 1.0) * e / ((nu - 2.0) * h + e * e);
                    (in_residuals[i], in_variances[i]) = (-pull * weights[i], (pull * e - 1.0) * weights[i] / h * 0.5);
                }
                let by_level = (digamma((nu + 1.0) * 0.5) - digamma(nu * 0.5) - scale) * sum(weights);
                let by_scale = (sum(in_residuals) * offset - dot(in_residuals, base)) * scale;
                slopes = Slopes { variance: sum(in_variances), nu: (by_level - logs + by_scale) * 0.5 };
            }
        }
        slopes
    }
}

#[inline(always)]
fn square<D: Scalar>(x: D) -> D {
    x * x
}
