//! The log-densities of a block of residuals, and their derivatives.
//!
//! Throughout, e is a residual, h its variance and w its weight in L = Σ w·log-density. The normal and the t have
//! loops of their own, without branches, so that they vectorise.

use crate::distribution::{Skewed, StudentT, large_nu};
use crate::emission::errors::{ErrorParameters, NU_LANE, XI_LANE};
use crate::emission::regression::StateResiduals;
use crate::emission::spec::Errors;
use crate::parts::{Gradient, Predictive};
use crate::scalar::drivers::{Local, local};
use crate::scalar::special::{LN_2PI, digamma};
use crate::scalar::{Scalar, dot, elementary::ln, sum};

/// The distribution of the errors in one state.
#[derive(Debug, Clone)]
pub(super) enum ErrorDistribution<D> {
    Normal,
    Student(StudentErrors<D>),
    Other(Box<OtherErrors<D>>),
}

/// The variance on each row of a block.
#[derive(Debug, Clone, Copy)]
pub(super) enum Variances<'a, D> {
    Constant(D),
    ByRow(&'a [D]),
}

impl<D: Scalar> Variances<'_, D> {
    pub fn on_row(self, row: usize) -> D {
        match self {
            Self::Constant(h) => h,
            Self::ByRow(variances) => variances[row],
        }
    }
}

/// Room for ∂L/∂e and ∂L/∂h on each row. With a constant variance the second is only scratch space.
pub(super) struct RowAdjoints<'a, D> {
    pub residuals: &'a mut [D],
    pub variances: &'a mut [D],
}

/// The adjoints of what all rows share.
pub(super) struct SharedAdjoints<D> {
    /// Of a constant variance.
    pub variance: D,
    pub nu: D,
    pub xi: D,
}

impl<D: Scalar> SharedAdjoints<D> {
    fn symmetric(variance: D, nu: D) -> Self {
        Self { variance, nu, xi: D::zero() }
    }

    /// Adds those of the errors' own parameters.
    #[inline(always)]
    pub fn add_to(&self, errors: &ErrorParameters, regime: usize, gradient: &mut Gradient<D>) {
        if let Some(nu) = &errors.nu {
            gradient.add(nu.slots[regime], self.nu);
        }
        if let Some(xi) = &errors.xi {
            gradient.add(xi.slots[regime], self.xi);
        }
    }
}

impl<D: Scalar> ErrorDistribution<D> {
    /// That of a joint regime. `is_for_gradient` tells whether a backward pass will follow.
    pub fn new(errors: &ErrorParameters, regime: usize, theta: &[D], is_for_gradient: bool) -> Self {
        match (errors.kind, errors.slots(regime)) {
            (Errors::Normal, _) => Self::Normal,
            (Errors::Student, [Some(slot), _]) => Self::Student(StudentErrors {
                nu: theta[slot],
                log_constant: StudentT::log_density_at_mean(theta[slot]),
            }),
            _ => {
                let mut other = OtherErrors { plain: errors.distribution(regime, theta), seeded: None };
                if const { D::NDERIV <= 1 } && is_for_gradient {
                    other.seeded = Some(errors.seeded_distribution(regime, theta));
                }
                Self::Other(Box::new(other))
            }
        }
    }

    #[inline(always)]
    pub fn log_densities(&self, residuals: StateResiduals<'_, D>, variances: Variances<'_, D>, out: &mut [D]) {
        match self {
            Self::Normal => normal_log_densities(residuals, variances, out),
            Self::Student(student) if large_nu::is_large(student.nu) => {
                student.log_densities_at_large_nu(residuals, variances, out);
            }
            Self::Student(student) => student.log_densities(residuals, variances, out),
            Self::Other(other) => other.log_densities(residuals, variances, out),
        }
    }

    /// Describes the next state by this distribution.
    pub fn push_to(&self, out: &mut Predictive<D>, mean: D, variance: D) {
        match self {
            Self::Normal => out.push_normal([mean], [variance]),
            Self::Student(student) => out.push_student(mean, variance, student.nu),
            Self::Other(other) => out.push(other.plain.scaled(mean, variance)),
        }
    }

    /// From the weights of the log-densities to the adjoints of the residuals, the variances, ν and ξ.
    #[inline(always)]
    pub fn backpropagate(
        &self,
        residuals: StateResiduals<'_, D>,
        variances: Variances<'_, D>,
        weights: &[D],
        adjoints: RowAdjoints<'_, D>,
    ) -> SharedAdjoints<D> {
        // Slices of one known length need no bounds checks in the loops.
        let count = weights.len();
        let residuals = StateResiduals { partial: &residuals.partial[..count], ..residuals };
        let adjoints =
            RowAdjoints { residuals: &mut adjoints.residuals[..count], variances: &mut adjoints.variances[..count] };
        match self {
            Self::Normal => backpropagate_normal(residuals, variances, weights, adjoints),
            Self::Student(student) if large_nu::is_large(student.nu) => {
                student.backpropagate_at_large_nu(residuals, variances, weights, adjoints)
            }
            Self::Student(student) => student.backpropagate(residuals, variances, weights, adjoints),
            Self::Other(other) => other.backpropagate(residuals, variances, weights, adjoints),
        }
    }
}

/// −½ (ln h + e²/h + ln 2π).
#[inline(always)]
fn normal_log_densities<D: Scalar>(residuals: StateResiduals<'_, D>, variances: Variances<'_, D>, out: &mut [D]) {
    let StateResiduals { partial, offset } = residuals;
    match variances {
        Variances::Constant(h) => {
            let at_zero = (ln(h) + LN_2PI) * -0.5;
            let curvature = h.recip() * -0.5;
            for (log_density, &partial) in out.iter_mut().zip(partial) {
                *log_density = at_zero + square(partial - offset) * curvature;
            }
        }
        Variances::ByRow(variances) => {
            for ((log_density, &partial), &h) in out.iter_mut().zip(partial).zip(variances) {
                *log_density = (ln(h) + square(partial - offset) / h + LN_2PI) * -0.5;
            }
        }
    }
}

/// ∂L/∂e = −w e/h, and ∂L/∂h = ½ w (e²/h − 1)/h.
#[inline(always)]
fn backpropagate_normal<D: Scalar>(
    residuals: StateResiduals<'_, D>,
    variances: Variances<'_, D>,
    weights: &[D],
    adjoints: RowAdjoints<'_, D>,
) -> SharedAdjoints<D> {
    match variances {
        Variances::Constant(h) => {
            let minus_precision = -h.recip();
            let errors = adjoints.variances;
            for row in 0..weights.len() {
                errors[row] = residuals.on_row(row);
                adjoints.residuals[row] = errors[row] * weights[row] * minus_precision;
            }
            // Over all rows, ∂L/∂h = −½ (Σ e·∂L/∂e + Σ w)/h.
            let variance = (dot(adjoints.residuals, errors) + sum(weights)) * minus_precision * 0.5;
            SharedAdjoints::symmetric(variance, D::zero())
        }
        Variances::ByRow(variances) => {
            for (row, &h) in variances[..weights.len()].iter().enumerate() {
                let e = residuals.on_row(row);
                let precision = h.recip();
                let weighted_precision = weights[row] * precision;
                adjoints.residuals[row] = -e * weighted_precision;
                adjoints.variances[row] = (e * e * precision - 1.0) * weighted_precision * 0.5;
            }
            SharedAdjoints::symmetric(D::zero(), D::zero())
        }
    }
}

/// A Student t that is scaled to variance h. With z = e²/((ν − 2)h), its log-density is
/// c − ½ ln h − ½ (ν + 1) ln(1 + z).
#[derive(Debug, Clone, Copy)]
pub(super) struct StudentErrors<D> {
    pub nu: D,
    /// c = ln Γ((ν + 1)/2) − ln Γ(ν/2) − ½ ln(π(ν − 2)).
    log_constant: D,
}

impl<D: Scalar> StudentErrors<D> {
    #[inline(always)]
    fn log_densities(self, residuals: StateResiduals<'_, D>, variances: Variances<'_, D>, out: &mut [D]) {
        let Self { nu, log_constant } = self;
        let StateResiduals { partial, offset } = residuals;
        let power = (nu + 1.0) * 0.5;
        match variances {
            Variances::Constant(h) => {
                let at_zero = log_constant - ln(h) * 0.5;
                let scale = ((nu - 2.0) * h).recip();
                for (log_density, &partial) in out.iter_mut().zip(partial) {
                    *log_density = at_zero - power * ln(square(partial - offset) * scale + 1.0);
                }
            }
            Variances::ByRow(variances) => {
                let scale = (nu - 2.0).recip();
                for ((log_density, &partial), &h) in out.iter_mut().zip(partial).zip(variances) {
                    *log_density = log_constant - ln(h) * 0.5 - power * ln(square(partial - offset) * scale / h + 1.0);
                }
            }
        }
    }

    /// With the influence u = (ν + 1) e/((ν − 2)h + e²): ∂L/∂e = −w u, and ∂L/∂h = ½ w (u e − 1)/h. With ψ the digamma
    /// function, ∂L/∂ν = ½ Σ w \[ψ((ν + 1)/2) − ψ(ν/2) − 1/(ν − 2) − ln(1 + z) + u e/(ν − 2)\].
    #[inline(always)]
    fn backpropagate(
        self,
        residuals: StateResiduals<'_, D>,
        variances: Variances<'_, D>,
        weights: &[D],
        adjoints: RowAdjoints<'_, D>,
    ) -> SharedAdjoints<D> {
        let nu = self.nu;
        let StateResiduals { partial, offset } = residuals;
        let scale = (nu - 2.0).recip();

        // Until the last loop writes the adjoints, their buffers hold h and ln(1 + z).
        match variances {
            Variances::Constant(h) => adjoints.variances.fill(h),
            Variances::ByRow(variances) => adjoints.variances.copy_from_slice(variances),
        }
        for ((logarithm, &partial), &h) in adjoints.residuals.iter_mut().zip(partial).zip(&*adjoints.variances) {
            *logarithm = ln(square(partial - offset) * scale / h + 1.0);
        }
        let through_power = dot(weights, adjoints.residuals);

        for (row, &weight) in weights.iter().enumerate() {
            let e = residuals.on_row(row);
            let h = adjoints.variances[row];
            let influence = (nu + 1.0) * e / ((nu - 2.0) * h + e * e);
            adjoints.residuals[row] = -influence * weight;
            adjoints.variances[row] = (influence * e - 1.0) * weight / h * 0.5;
        }

        let through_constant = (digamma((nu + 1.0) * 0.5) - digamma(nu * 0.5) - scale) * sum(weights);
        // Σ w u e = −Σ e·∂L/∂e, and e = partial − offset.
        let through_z = (sum(adjoints.residuals) * offset - dot(adjoints.residuals, partial)) * scale;
        SharedAdjoints::symmetric(sum(adjoints.variances), (through_constant - through_power + through_z) * 0.5)
    }

    /// c − ½ ln h − k(e²/h), with the kernel k of [`large_nu`]. No search comes here, so speed matters little.
    #[cold]
    fn log_densities_at_large_nu(self, residuals: StateResiduals<'_, D>, variances: Variances<'_, D>, out: &mut [D]) {
        for (row, (log_density, &partial)) in out.iter_mut().zip(residuals.partial).enumerate() {
            let h = variances.on_row(row);
            let kernel = large_nu::kernel(self.nu, square(partial - residuals.offset) / h);
            *log_density = self.log_constant - ln(h) * 0.5 - kernel;
        }
    }

    /// With s = e²/h: ∂L/∂e = −2w k′(s) e/h, and ∂L/∂h = w (k′(s) s − ½)/h.
    #[cold]
    fn backpropagate_at_large_nu(
        self,
        residuals: StateResiduals<'_, D>,
        variances: Variances<'_, D>,
        weights: &[D],
        adjoints: RowAdjoints<'_, D>,
    ) -> SharedAdjoints<D> {
        let mut nu = large_nu::constant_slope(self.nu) * sum(weights);
        for (row, &weight) in weights.iter().enumerate() {
            let e = residuals.on_row(row);
            let h = variances.on_row(row);
            let s = e * e / h;
            let slopes = large_nu::kernel_slopes(self.nu, s);
            adjoints.residuals[row] = weight * slopes.in_s * e / h * -2.0;
            adjoints.variances[row] = weight * (slopes.in_s * s - 0.5) / h;
            nu -= weight * slopes.in_nu;
        }
        SharedAdjoints::symmetric(sum(adjoints.variances), nu)
    }
}

/// Errors √h·z, where z has any other density f. Their log-density is ln f(z) − ½ ln h.
#[derive(Debug, Clone)]
pub(super) struct OtherErrors<D> {
    plain: Skewed<D>,
    /// The same with derivatives in ν and ξ; `None` unless a backward pass will follow.
    seeded: Option<Skewed<Local<D>>>,
}

impl<D: Scalar> OtherErrors<D> {
    #[inline(never)]
    fn log_densities(&self, residuals: StateResiduals<'_, D>, variances: Variances<'_, D>, out: &mut [D]) {
        for (row, log_density) in out.iter_mut().enumerate() {
            let std_dev = variances.on_row(row).sqrt();
            *log_density = self.plain.log_density(residuals.on_row(row) / std_dev) - ln(std_dev);
        }
    }

    /// With g the derivative of ln f at z: ∂L/∂e = w g/√h, and ∂L/∂h = −½ w (g z + 1)/h.
    #[inline(never)]
    fn backpropagate(
        &self,
        residuals: StateResiduals<'_, D>,
        variances: Variances<'_, D>,
        weights: &[D],
        adjoints: RowAdjoints<'_, D>,
    ) -> SharedAdjoints<D> {
        const Z_LANE: usize = 0;
        let Some(seeded) = &self.seeded else { return SharedAdjoints::symmetric(D::from(f64::NAN), D::from(f64::NAN)) };
        let mut shared = SharedAdjoints::symmetric(D::zero(), D::zero());
        for (row, &weight) in weights.iter().enumerate() {
            let inverse_std_dev = variances.on_row(row).sqrt().recip();
            let z = residuals.on_row(row) * inverse_std_dev;
            let slopes = seeded.log_density(local(z, Z_LANE)).eps.0;
            adjoints.residuals[row] = weight * slopes[Z_LANE] * inverse_std_dev;
            adjoints.variances[row] = weight * (slopes[Z_LANE] * z + 1.0) * square(inverse_std_dev) * -0.5;
            shared.variance += adjoints.variances[row];
            shared.nu += weight * slopes[NU_LANE];
            shared.xi += weight * slopes[XI_LANE];
        }
        shared
    }
}

#[inline(always)]
fn square<D: Scalar>(x: D) -> D {
    x * x
}
