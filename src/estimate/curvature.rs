//! Minus a Hessian as axes along which it is diagonal, and the steps that its quadratic model suggests.
//!
//! Let H be minus the Hessian, and S the diagonal matrix of max(|Hᵢᵢ|, 1)^(−½). Each axis is S·v for an eigenvector v of S·H·S.
//! The axes are conjugate under H, and in general not orthogonal.
//!
//! Eigenvectors are slow for a large matrix. If that is clearly positive definite, with S·H·S = LL', the rows of L⁻¹ stand in for
//! them. They are conjugate too, and each has a curvature of 1.

use crate::scalar::dot;
use crate::scalar::special::solve_rising;
use nalgebra::{DMatrix, DMatrixView, Dyn, SymmetricEigen};

/// A direction whose curvature is below this is flat: its standard error would be 100, in coordinates whose whole
/// useful range is a few units.
const FLAT_CURVATURE: f64 = 1e-4;
/// An eigenvalue of the scaled Hessian below this is rounding.
const LEAST_EIGENVALUE: f64 = 1e-12;
/// A slope along a flat direction counts as 0 below this.
const FLAT_SLOPE: f64 = 1e-6;

/// Cholesky's factorisation is tried from this many coordinates on, and is done in halves down to this many.
const LARGE_MATRIX: usize = 48;

/// A direction, and minus the second derivative along it. The direction need not have length 1.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub curvature: f64,
    pub direction: Vec<f64>,
}

impl Axis {
    fn squared_length(&self) -> f64 {
        dot(&self.direction, &self.direction)
    }

    /// Whether the objective is concave enough along this axis to identify its maximum.
    pub fn is_identified(&self) -> bool {
        self.curvature > (FLAT_CURVATURE * self.squared_length()).max(LEAST_EIGENVALUE)
    }

    fn slope(&self, gradient: &[f64]) -> f64 {
        dot(&self.direction, gradient)
    }

    /// Whether the objective has neither curvature nor slope along this axis, so that no step should follow it.
    fn is_flat(&self, gradient: &[f64]) -> bool {
        let is_convex = self.curvature < -FLAT_CURVATURE * self.squared_length();
        let has_slope = self.slope(gradient).abs() > FLAT_SLOPE * self.squared_length().sqrt();
        !(self.is_identified() || is_convex || has_slope)
    }
}

/// Minus a Hessian, as axes along which it is diagonal.
#[derive(Debug, Clone)]
pub(crate) struct Curvature {
    pub axes: Vec<Axis>,
}

/// The best point of the quadratic model within a trust region.
pub(super) struct ModelStep {
    pub point: Vec<f64>,
    pub predicted_improvement: f64,
    /// The norm of the step's coefficients on the axes.
    pub length: f64,
}

impl Curvature {
    /// The coordinates in `left_out` get no axis. `None` if the eigenvalues cannot be found.
    pub fn of(hessian: &DMatrix<f64>, left_out: &[usize]) -> Option<Self> {
        let used: Vec<usize> = (0..hessian.nrows()).filter(|coordinate| !left_out.contains(coordinate)).collect();
        if used.is_empty() {
            return Some(Self { axes: Vec::new() });
        }
        // Scaling each large diagonal entry to 1 keeps its rounding error from swamping the small eigenvalues.
        let scales: Vec<f64> = used.iter().map(|&i| hessian[(i, i)].abs().max(1.0).sqrt().recip()).collect();
        let scaled =
            DMatrix::from_fn(used.len(), used.len(), |a, b| -hessian[(used[a], used[b])] * scales[a] * scales[b]);
        let axes_along = |vectors: &DMatrix<f64>, curvatures: &[f64]| {
            let mut axes = Vec::with_capacity(used.len());
            for (&curvature, vector) in curvatures.iter().zip(vectors.column_iter()) {
                let mut direction = vec![0.0; hessian.nrows()];
                for (index, &coordinate) in used.iter().enumerate() {
                    direction[coordinate] = vector[index] * scales[index];
                }
                axes.push(Axis { curvature, direction });
            }
            Self { axes }
        };
        if used.len() >= LARGE_MATRIX
            && let Some(inverse_root) = inverse_cholesky(scaled.as_view())
        {
            // The squared lengths of conjugate axes add up to the trace of the inverse, which bounds its largest eigenvalue.
            let curvature = axes_along(&inverse_root.transpose(), &vec![1.0; used.len()]);
            let total_variance: f64 = curvature.axes.iter().map(Axis::squared_length).sum();
            if total_variance < FLAT_CURVATURE.recip() && inverse_root.norm_squared() < LEAST_EIGENVALUE.recip() {
                return Some(curvature);
            }
        }
        let eigen = symmetric_eigen(scaled)?;
        Some(axes_along(&eigen.eigenvectors, eigen.eigenvalues.as_slice()))
    }

    /// Newton's decrement g'H⁻¹g over the identified axes: the squared distance to the maximum, in standard errors.
    pub(super) fn decrement(&self, gradient: &[f64]) -> f64 {
        let identified = self.axes.iter().filter(|axis| axis.is_identified());
        identified.map(|axis| axis.slope(gradient).powi(2) / axis.curvature).sum()
    }

    /// Whether the decrement is below `tolerance`, and every axis that is not identified is flat.
    pub(super) fn is_at_maximum(&self, gradient: &[f64], tolerance: f64) -> bool {
        self.decrement(gradient) < tolerance
            && self.axes.iter().all(|axis| axis.is_identified() || axis.is_flat(gradient))
    }

    /// Maximises the quadratic model within `radius` of `point`.
    ///
    /// Along an axis of curvature c and slope g the step is g/(c + μ). The damping μ is the least number that makes every
    /// denominator positive and keeps the step inside the radius.
    pub(super) fn step(&self, point: &[f64], gradient: &[f64], radius: f64) -> ModelStep {
        let axes: Vec<&Axis> = self.axes.iter().filter(|axis| !axis.is_flat(gradient)).collect();
        let slopes: Vec<f64> = axes.iter().map(|axis| axis.slope(gradient)).collect();
        let most_convex = (0..axes.len()).min_by(|&a, &b| axes[a].curvature.total_cmp(&axes[b].curvature));
        let least_damping = most_convex.map_or(0.0, |index| (-axes[index].curvature).max(0.0));
        let steps_with = |more_damping: f64| -> Vec<f64> {
            let damped = axes.iter().map(|axis| (axis.curvature + least_damping + more_damping).max(1e-300));
            slopes.iter().zip(damped).map(|(slope, curvature)| slope / curvature).collect()
        };
        let mut steps = steps_with(0.0);
        if norm(&steps) > radius {
            let log_damping = solve_rising(|log_damping| -norm(&steps_with(log_damping.exp())), -radius, -60.0, 60.0);
            steps = steps_with(log_damping.exp());
        }
        // With a convex axis the maximum lies on the edge of the region, so that axis gets whatever is left of the radius.
        // This also moves off a saddle point, where its slope is 0.
        if let Some(index) = most_convex
            && least_damping > 0.0
        {
            let squared_room = radius * radius - dot(&steps, &steps) + steps[index] * steps[index];
            steps[index] = squared_room.max(0.0).sqrt().copysign(steps[index]);
        }
        let mut result = ModelStep { point: point.to_vec(), predicted_improvement: 0.0, length: norm(&steps) };
        for ((axis, slope), step) in axes.iter().zip(&slopes).zip(&steps) {
            result.predicted_improvement += step * (slope - 0.5 * axis.curvature * step);
            for (coordinate, component) in result.point.iter_mut().zip(&axis.direction) {
                *coordinate += step * component;
            }
        }
        result
    }
}

/// L⁻¹, where LL' is the matrix; `None` if that is not positive definite. Nearly all of the work is in products of its halves.
fn inverse_cholesky(matrix: DMatrixView<'_, f64>) -> Option<DMatrix<f64>> {
    let size = matrix.nrows();
    if size <= LARGE_MATRIX {
        return matrix.into_owned().cholesky()?.l().solve_lower_triangular(&DMatrix::identity(size, size));
    }
    let (half, rest) = (size / 2, size - size / 2);
    let first = inverse_cholesky(matrix.view((0, 0), (half, half)))?;
    let below = matrix.view((half, 0), (rest, half)) * first.transpose();
    let complement = matrix.view((half, half), (rest, rest)) - &below * below.transpose();
    let second = inverse_cholesky(complement.as_view())?;
    let mut inverse = DMatrix::zeros(size, size);
    inverse.view_mut((half, 0), (rest, half)).gemm(-1.0, &second, &(below * &first), 0.0);
    inverse.view_mut((0, 0), (half, half)).copy_from(&first);
    inverse.view_mut((half, half), (rest, rest)).copy_from(&second);
    Some(inverse)
}

/// `None` if the matrix is not finite, or the iterations do not converge.
pub(crate) fn symmetric_eigen(matrix: DMatrix<f64>) -> Option<SymmetricEigen<f64, Dyn>> {
    if !matrix.iter().all(|cell| cell.is_finite()) {
        return None;
    }
    let most_iterations = 100 * matrix.nrows();
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, most_iterations)?;
    eigen.eigenvalues.iter().chain(&eigen.eigenvectors).all(|value| value.is_finite()).then_some(eigen)
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hessian_without_eigenvalues_has_no_curvature() {
        assert!(Curvature::of(&DMatrix::from_row_slice(2, 2, &[-1.0, f64::NAN, f64::NAN, -1.0]), &[]).is_none());
        let curvature = Curvature::of(&DMatrix::from_row_slice(2, 2, &[-1.0, 0.0, 0.0, -4.0]), &[]).unwrap();
        // g'H⁻¹g = 1²/1 + 2²/4.
        assert!((curvature.decrement(&[1.0, 2.0]) - 2.0).abs() < 1e-14);
    }

    #[test]
    fn a_large_hessian_gives_its_inverse_and_shows_a_flat_direction() {
        let size = 2 * LARGE_MATRIX + 7;
        let mut stream = crate::scalar::random::stream(1, 0);
        let mut scores = DMatrix::from_fn(3 * size, size, |_, _| stream.normal());
        let information = scores.tr_mul(&scores);
        let mut inverse = DMatrix::zeros(size, size);
        for Axis { curvature, direction } in Curvature::of(&-&information, &[]).unwrap().axes {
            assert_eq!(curvature, 1.0);
            let direction = nalgebra::DVector::from_vec(direction);
            inverse += &direction * direction.transpose();
        }
        assert!((inverse * information - DMatrix::identity(size, size)).amax() < 1e-12);

        let nearly_repeated = scores.column(0) + scores.column(1) * 1e-4;
        scores.set_column(1, &nearly_repeated);
        let axes = Curvature::of(&-scores.tr_mul(&scores), &[]).unwrap().axes;
        assert_eq!(axes.iter().filter(|axis| !axis.is_identified()).count(), 1);
    }
}
