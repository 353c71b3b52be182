//! The gradient in the coordinates, from the gradient in θ.
//!
//! This is the chain rule through the steps of [`Coordinates::theta`], last first. Each group is differentiated by itself, so
//! the cost is a small multiple of that of the map, however many groups there are.

use super::map::{available_sum, open_values, stationary_coefficients, usable_fraction};
use super::matrices::{correlation_root, correlation_row};
use super::{Coordinates, LongRunMean, Members};
use crate::params::constraint::{signed_values_at, values_at};
use crate::params::domain::Slot;
use crate::params::maps::triangle;
use crate::params::parameters::FreeSimplex;
use crate::params::units::Projection;
use crate::scalar::drivers::local;
use crate::scalar::{Scalar, dot};
use num_dual::Dual;

impl Coordinates {
    /// The gradient at `point` of a function whose gradient in θ is `gradient`.
    pub fn pull_back<D: Scalar>(&self, point: &[D], mut gradient: Vec<D>) -> Vec<D> {
        let theta = self.projected_groups(point);
        self.parameters.add_to_leaders(&mut gradient);
        for weight in &self.moving_weights {
            let ratio = weight.ratio(|place, slot| local(theta[slot], place));
            let of_ratio: D = weight.members.iter().map(|&slot| gradient[slot] * theta[slot]).sum();
            for (slot, slope) in weight.shape.into_iter().zip(ratio.eps.0) {
                if let Some(slot) = slot {
                    gradient[slot] += of_ratio * slope;
                }
            }
            for &slot in &weight.members {
                gradient[slot] *= ratio.re;
            }
        }
        // The intercept is the long-run mean times 1 − b.
        for &LongRunMean { intercept, persistence } in &self.long_run_means {
            let of_intercept = gradient[intercept];
            gradient[persistence] -= of_intercept * theta[intercept];
            gradient[intercept] = of_intercept * (-theta[persistence] + 1.0);
        }
        for &Projection { slot, other, weight } in self.units.projections.iter().rev() {
            let of_slot = gradient[slot];
            gradient[other] -= of_slot * weight;
        }

        let mut result = vec![D::zero(); point.len()];
        for group in self.groups.iter().rev() {
            let u = &point[group.coordinates.clone()];
            let out = &mut result[group.coordinates.clone()];
            match &group.members {
                Members::Single(slot) => out[0] = gradient[*slot] * self.single_value(*slot, variable(u[0])).eps,
                Members::Simplex(simplex) => pull_back_simplex(simplex, u, &theta, &mut gradient, out),
                Members::Stationary { slots, sign } => {
                    pull_back_by_duals(u, &signed_values_at(slots, *sign, &gradient), stationary_coefficients, out);
                }
                Members::Covariance(slots) => self.pull_back_covariance(slots, u, &values_at(slots, &gradient), out),
                Members::Correlation(slots) => pull_back_correlation(u, &values_at(slots, &gradient), out),
            }
        }
        result
    }

    /// Each cell of L depends on one coordinate.
    fn pull_back_covariance<D: Scalar>(&self, slots: &[Slot], u: &[D], gradient: &[D], out: &mut [D]) {
        let root_gradient = gradient_in_root(&self.covariance_root(slots, u), gradient, false);
        for ((derivative, &coordinate), (i, j)) in out.iter_mut().zip(u).zip(triangle(false)) {
            *derivative = root_gradient[i][j] * self.covariance_root_cell(slots, (i, j), variable(coordinate)).eps;
        }
    }
}

/// Row i of L depends on i coordinates of its own, which follow those of the rows above.
fn pull_back_correlation<D: Scalar>(u: &[D], gradient: &[D], out: &mut [D]) {
    let root = correlation_root(u);
    for (i, row_gradient) in gradient_in_root(&root, gradient, true).iter().enumerate().skip(1) {
        let of_row = i * (i - 1) / 2..i * (i + 1) / 2;
        pull_back_by_duals(&u[of_row.clone()], row_gradient, correlation_row, &mut out[of_row]);
    }
}

/// The gradient in the rows of L, from that in the lower triangle of LL'. Cell (i, j) is Σₖ LᵢₖLⱼₖ.
fn gradient_in_root<D: Scalar>(root: &[Vec<D>], gradient: &[D], is_strict: bool) -> Vec<Vec<D>> {
    let mut root_gradient: Vec<Vec<D>> = root.iter().map(|row| vec![D::zero(); row.len()]).collect();
    for (&derivative, (i, j)) in gradient.iter().zip(triangle(is_strict)) {
        for k in 0..=j {
            root_gradient[i][k] += derivative * root[j][k];
            root_gradient[j][k] += derivative * root[i][k];
        }
    }
    root_gradient
}

/// The open members are proportional to the sum that the given ones leave, so this also adds to the gradient in those.
fn pull_back_simplex<D: Scalar>(simplex: &FreeSimplex, u: &[D], theta: &[D], gradient: &mut [D], out: &mut [D]) {
    let open_gradient: Vec<D> = simplex.open.iter().map(|member| gradient[member.slot]).collect();
    let available = Dual::from_re(available_sum(simplex, theta));
    pull_back_by_duals(u, &open_gradient, |u| open_values(simplex, u, available).collect(), out);
    if simplex.given.is_empty() {
        return;
    }
    let per_available: Vec<D> = open_values(simplex, u, D::one()).collect();
    let of_available = dot(&per_available, &open_gradient);
    for member in &simplex.given {
        gradient[member.slot] -= of_available * (member.weight * usable_fraction(simplex));
    }
}

/// Writes J′·`gradient`, where J is the Jacobian of a small map at `u`. It takes one pass for each coordinate.
fn pull_back_by_duals<D: Scalar>(u: &[D], gradient: &[D], map: impl Fn(&[Dual<D>]) -> Vec<Dual<D>>, out: &mut [D]) {
    let mut seeded: Vec<Dual<D>> = u.iter().map(|&coordinate| Dual::from_re(coordinate)).collect();
    for (index, derivative) in out.iter_mut().enumerate() {
        seeded[index].eps = D::one();
        *derivative = map(&seeded).iter().zip(gradient).map(|(value, &weight)| value.eps * weight).sum();
        seeded[index].eps = D::zero();
    }
}

/// A number with a derivative of 1 in itself.
fn variable<D: Scalar>(value: D) -> Dual<D> {
    Dual::new(value, D::one())
}

#[cfg(test)]
mod tests {
    use crate::estimate::ScaledLikelihood;
    use crate::model::Engine;
    use crate::scalar::drivers::{self, FirstOrder};
    use crate::scalar::{dot, random};
    use crate::{Data, Model};
    use nalgebra::DVector;

    /// Between them they have every kind of group, projections, long-run means, moving weights, ties, and simplexes with given members.
    const MODELS: [&str; 10] = [
        "y = 'a'\nerrors = 'skew-student'\nswitching = ['variance', 'xi']\n[variance]\nkind = 'gjr'",
        "y = 'a'\nerrors = 'skew-ged'\nswitching = ['omega', 'beta', 'nu']\n[variance]\nkind = 'tgarch'",
        "y = 'a'\nar = 1\nma = 2\nswitching = ['ma']",
        "y = 'a'\nregimes = 3\nar = 2\nx = ['b']\nerrors = 'student'\nswitching = ['const', 'x', 'variance']",
        "y = 'a'\nar = 4\nform = 'mean'",
        "y = 'a'\n[p]\nkind = 'score'",
        "y = 'a'\nswitching = ['variance']\n[variance]\nkind = 'parallel'",
        "y = 'a'\nregimes = 4\ntied = [['p[0->1]', 'p[1->0]'], ['const[0]', 'const[2]']]\n[fixed]\n'p[2->0]' = 0.1",
        "y = ['a', 'b', 'c', 'd']\nar = 1\nswitching = ['const', 'variance']",
        "y = ['a', 'b', 'c', 'd']\nswitching = ['const']\n[q]\nregimes = 2\nswitching = ['corr']",
    ];

    #[test]
    fn the_gradient_and_its_jacobian_equal_those_by_duals_through_the_whole_map() {
        let mut stream = random::stream(1, 0);
        let mut draw = |count: usize| (0..count).map(|_| stream.normal()).collect::<Vec<f64>>();
        let mut data = Data::new();
        for name in ["a", "b", "c", "d"] {
            data = data.with_column(name, draw(200).iter().map(|z| 3.0 + 2.0 * z).collect::<Vec<f64>>()).unwrap();
        }
        for text in MODELS {
            let model = Model::from_toml(text).unwrap();
            let coordinates =
                ScaledLikelihood::new(Engine::new(&model.core, &data, None).unwrap()).unwrap().coordinates;
            let point = draw(coordinates.count());
            let weights = draw(coordinates.parameters.slots());
            let expected = drivers::second_order(&point, |point| Ok(dot(&coordinates.theta(point), &weights))).unwrap();
            let (gradient, hessian) = drivers::jacobian(&point, |point| {
                Ok(coordinates.pull_back(point, weights.iter().map(|&weight| FirstOrder::from(weight)).collect()))
            })
            .unwrap();
            let expected_gradient = DVector::from_vec(expected.gradient);
            for found in [gradient, coordinates.pull_back(&point, weights.clone())] {
                assert!(
                    (DVector::from_vec(found) - &expected_gradient).norm() < 1e-12 * expected_gradient.norm(),
                    "{text}"
                );
            }
            assert!((hessian - &expected.hessian).norm() < 1e-12 * expected.hessian.norm(), "{text}");
        }
    }
}
