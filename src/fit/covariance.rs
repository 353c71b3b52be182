//! The covariance V of the estimates, kept as a factor F with V = FF'.
//!
//! A pass on dual numbers along F's columns gives any quantity's variance as a sum of squares, without its Jacobian.

use crate::error::{Error, ErrorDetails, Result};
use crate::estimate::{Covariance, Curvature, ScaledLikelihood, symmetric_eigen};
use crate::params::{Domain, Role, TransitionRole};
use crate::scalar::drivers;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// A parameter is not identified if its derivative along a flat direction is more than this share of its largest
/// derivative along any direction.
const FLAT_SHARE: f64 = 0.02;
/// Along F the scores' outer product is near the identity. An eigenvalue of it below this counts as 0.
const ZERO_EIGENVALUE: f64 = 1e-8;
/// Near a kink, the Hessian is in doubt if it gives a coefficient less than this share of the standard error that the scores give.
const SHARE_OF_OUTER_PRODUCT: f64 = 0.6;
/// On a cusp both fail. A standard error is then below this share of the coefficient's typical size, over the root of the rows.
const SHARE_OF_TYPICAL_SIZE: f64 = 0.01;

/// Whether a parameter has a standard error and, if not, why.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Identification {
    Regular,
    /// It is held on its boundary.
    Boundary,
    /// The likelihood does not curve downward along it.
    Unidentified,
}

#[derive(Debug, Clone)]
pub(super) struct Uncertainty {
    pub kind: Covariance,
    /// F, by free parameter and direction.
    pub factor: DMatrix<f64>,
    /// The directions in which the likelihood does not curve downward, and which F leaves out: by free parameter and
    /// direction. Each is a step of 1 in the optimiser's coordinates, whose useful range is a few units.
    pub flat_directions: DMatrix<f64>,
    /// By free parameter.
    pub identifications: Vec<Identification>,
}

impl Uncertainty {
    pub fn std_error(&self, parameter: usize) -> Option<f64> {
        let std_error = self.factor.row(parameter).norm();
        let is_regular = self.identifications[parameter] == Identification::Regular;
        (is_regular && std_error > 0.0 && std_error.is_finite()).then_some(std_error)
    }
}

pub(super) struct CovarianceEstimate {
    pub uncertainty: Uncertainty,
    /// Whether the Hessian is negative definite in the coordinates that have an effect.
    pub has_definite_hessian: bool,
    /// Whether a kink spoilt the Hessian, so that the outer product took the place of the kind that was asked for.
    pub avoids_hessian: bool,
}

/// The derivatives of the free parameters in the optimiser's coordinates, by parameter and coordinate.
pub(super) fn jacobian_of_params(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<DMatrix<f64>> {
    let parameters = likelihood.engine.parameters();
    let (_, jacobian) =
        drivers::jacobian(point, |point| Ok(parameters.free_values(&likelihood.coordinates.theta(point))))?;
    Ok(jacobian)
}

/// The covariance of the free parameters `params`. `point` and `hessian` are in the optimiser's coordinates.
pub(super) fn estimate(
    likelihood: &ScaledLikelihood,
    point: &[f64],
    hessian: &DMatrix<f64>,
    params: &[f64],
    mut kind: Covariance,
) -> Result<CovarianceEstimate> {
    let parameters = likelihood.engine.parameters();
    let jacobian = jacobian_of_params(likelihood, point)?;
    let mut inactive_coordinates = Vec::new();
    let mut inactive_slots = Vec::new();
    for inactive in likelihood.coordinates.inactive_coordinates(&parameters.expand(params)) {
        inactive_coordinates.push(inactive.coordinate);
        inactive_slots.extend(inactive.slots);
    }
    let curvature = Curvature::of(hessian, &inactive_coordinates).ok_or_else(|| no_eigenvalues("Hessian"))?;
    let (curved_axes, flat_axes): (Vec<_>, Vec<_>) = curvature.axes.iter().partition(|axis| axis.is_identified());

    // With directions dₖ and curvatures cₖ, minus the inverse Hessian is Σ dₖdₖ'/cₖ. The Jacobian takes that to the
    // free parameters. Flat directions are left out of the sum, as if they were known.
    let factor_in_coordinates = DMatrix::from_fn(params.len(), curved_axes.len(), |coordinate, axis| {
        curved_axes[axis].direction[coordinate] / curved_axes[axis].curvature.sqrt()
    });
    let mut factor = &jacobian * factor_in_coordinates;

    let slopes_along_flat_axes: Vec<DVector<f64>> =
        flat_axes.iter().map(|axis| &jacobian * DVector::from_column_slice(&axis.direction).normalize()).collect();
    let bounds = likelihood.coordinates.bounds(point);
    let mut identifications = Vec::with_capacity(params.len());
    for (index, slot) in parameters.free.iter().enumerate() {
        let largest_slope = jacobian.row(index).norm();
        let is_flat = slopes_along_flat_axes.iter().any(|slopes| slopes[index].abs() > FLAT_SHARE * largest_slope);
        if bounds.iter().any(|bound| bound.slots.contains(slot)) {
            // A move out of a regime that is never visited may end on a bound by chance.
            let is_move = matches!(parameters.layout.roles[*slot], Role::Transition(_, TransitionRole::Probability));
            identifications.push(if is_move && is_flat {
                Identification::Unidentified
            } else {
                Identification::Boundary
            });
            factor.row_mut(index).fill(0.0);
        } else if is_flat || inactive_slots.contains(slot) {
            identifications.push(Identification::Unidentified);
        } else {
            identifications.push(Identification::Regular);
        }
    }

    let has_kinks = likelihood.engine.plan.emission.has_kinks;
    let mut avoids_hessian = false;
    if factor.ncols() > 0 && (has_kinks || kind == Covariance::Opg) {
        let outer_product = factor_from_scores(likelihood, params, factor.clone(), Covariance::Opg)?;
        let is_too_sharp = has_kinks && check_kinks(likelihood, &factor, &outer_product, &mut identifications);
        avoids_hessian = is_too_sharp && kind != Covariance::Opg;
        if is_too_sharp || kind == Covariance::Opg {
            (kind, factor) = (Covariance::Opg, outer_product);
        }
    }
    if factor.ncols() > 0 && !matches!(kind, Covariance::Hessian | Covariance::Opg) {
        factor = factor_from_scores(likelihood, params, factor, kind)?;
    }
    let flat_directions =
        DMatrix::from_fn(params.len(), flat_axes.len(), |index, axis| slopes_along_flat_axes[axis][index]);
    let uncertainty = Uncertainty { kind, factor, flat_directions, identifications };
    Ok(CovarianceEstimate { uncertainty, has_definite_hessian: flat_axes.is_empty(), avoids_hessian })
}

/// Whether a kink makes the Hessian too sharp for some coefficient, given its factor and that of the outer product. A coefficient on a
/// cusp is marked as not identified.
fn check_kinks(
    likelihood: &ScaledLikelihood,
    hessian_factor: &DMatrix<f64>,
    outer_product: &DMatrix<f64>,
    identifications: &mut [Identification],
) -> bool {
    let parameters = likelihood.engine.parameters();
    let root_of_rows = (likelihood.engine.sample.nobs() as f64).sqrt();
    let mut is_too_sharp = false;
    for (index, &slot) in parameters.free.iter().enumerate() {
        let is_coefficient = parameters.layout.domains[slot] == Domain::Real
            && matches!(parameters.layout.roles[slot], Role::Level | Role::Other);
        if !is_coefficient || identifications[index] != Identification::Regular {
            continue;
        }
        let std_error = outer_product.row(index).norm();
        if std_error * root_of_rows < SHARE_OF_TYPICAL_SIZE * likelihood.coordinates.scale(slot) {
            identifications[index] = Identification::Unidentified;
        }
        is_too_sharp |= hessian_factor.row(index).norm() < SHARE_OF_OUTER_PRODUCT * std_error;
    }
    is_too_sharp
}

/// The factor of the outer-product or the sandwich covariance, from the factor F of the Hessian's.
///
/// Along F's columns the Hessian is −I. If G is the outer product of the rows' scores along them, the outer-product
/// covariance is FG⁻¹F' and the sandwich FGF'. The direction of a boundary does not move θ, and drops out as an
/// eigenvalue of 0.
fn factor_from_scores(
    likelihood: &ScaledLikelihood,
    params: &[f64],
    hessian_factor: DMatrix<f64>,
    kind: Covariance,
) -> Result<DMatrix<f64>> {
    let scores = likelihood.engine.scores(params, &hessian_factor)?;
    let eigen =
        symmetric_eigen(scores.transpose() * &scores).ok_or_else(|| no_eigenvalues("outer product of the scores"))?;
    let power = if kind == Covariance::Opg { -0.5 } else { 0.5 };
    let roots = eigen.eigenvalues.map(|value| if value > ZERO_EIGENVALUE { value.powf(power) } else { 0.0 });
    Ok(hessian_factor * eigen.eigenvectors * DMatrix::from_diagonal(&roots))
}

fn no_eigenvalues(matrix: &str) -> Error {
    ErrorDetails::numerical(format!("the eigenvalues of the {matrix} cannot be found, so there are no standard errors"))
        .with_remedy("change the data's units, or look for an absurd value")
        .into_error()
}
