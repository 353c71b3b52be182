//! The covariance of the estimates, kept as a factor F with V = FF'.
//!
//! A dual pass along F's columns gives any quantity's variance as a sum of squares, without its Jacobian.

use crate::error::Result;
use crate::estimate::{Covariance, Curvature, Optimum, ScaledLikelihood};
use crate::params::Bound;
use crate::scalar::drivers;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// A flat direction leaves a parameter unidentified if it has this share of the parameter's movement.
const LOADING: f64 = 0.02;

/// Why a parameter has no standard error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Identification {
    Regular,
    /// It is held on its boundary.
    Boundary,
    /// The likelihood is flat along it.
    Unidentified,
}

#[derive(Debug, Clone)]
pub(crate) struct Uncertainty {
    pub kind: Covariance,
    /// By free parameter and direction.
    pub factor: DMatrix<f64>,
    pub standings: Vec<Identification>,
}

impl Uncertainty {
    /// Also returns whether the Hessian is negative definite in the free directions.
    pub fn at(
        likelihood: &ScaledLikelihood,
        optimum: &Optimum,
        params: &[f64],
        bounds: &[Bound],
        kind: Covariance,
    ) -> Result<(Self, bool)> {
        let parameters = likelihood.engine.parameters();
        let (_, jacobian) =
            drivers::jacobian(
                &optimum.point,
                |point| Ok(parameters.free_values(&likelihood.coordinates.theta(point))),
            )?;
        let idle = likelihood.coordinates.idle(&parameters.expand(params));
        let curvature = Curvature::of(&optimum.quadratic.hessian, &idle.iter().map(|pair| pair.0).collect::<Vec<_>>());
        let (firm, flat): (Vec<_>, Vec<_>) = curvature.axes.iter().partition(|axis| axis.is_identified());
        let mut factor = &jacobian
            * DMatrix::from_fn(params.len(), firm.len(), |i, k| firm[k].direction[i] / firm[k].curvature.sqrt());
        let loadings: Vec<DVector<f64>> =
            flat.iter().map(|axis| &jacobian * DVector::from_column_slice(&axis.direction).normalize()).collect();
        let standing = |(i, slot): (usize, &usize)| {
            let is_flat = loadings.iter().any(|loading| loading[i].abs() > LOADING * jacobian.row(i).norm());
            match bounds.iter().any(|bound| bound.slots.contains(slot)) {
                true => Identification::Boundary,
                false if is_flat || idle.iter().any(|pair| pair.1.contains(slot)) => Identification::Unidentified,
                false => Identification::Regular,
            }
        };
        let standings: Vec<Identification> = parameters.free.iter().enumerate().map(standing).collect();
        (0..params.len())
            .filter(|&i| standings[i] == Identification::Boundary)
            .for_each(|i| factor.row_mut(i).fill(0.0));
        if kind != Covariance::Hessian && factor.ncols() > 0 {
            // Along F the Hessian is −I, so the outer product G gives G⁻¹, and the sandwich G.
            // A boundary's direction does not move θ, and drops out as an eigenvalue of 0.
            let scores = likelihood.engine.scores(params, &factor)?;
            let eigen = scores.tr_mul(&scores).symmetric_eigen();
            let power = if kind == Covariance::Opg { -0.5 } else { 0.5 };
            let roots = eigen.eigenvalues.map(|value| if value > 1e-8 { value.powf(power) } else { 0.0 });
            factor = factor * eigen.eigenvectors * DMatrix::from_diagonal(&roots);
        }
        Ok((Self { kind, factor, standings }, flat.is_empty()))
    }

    pub fn std_error(&self, parameter: usize) -> Option<f64> {
        Some(self.factor.row(parameter).norm())
            .filter(|&error| self.standings[parameter] == Identification::Regular && error > 0.0 && error.is_finite())
    }
}
