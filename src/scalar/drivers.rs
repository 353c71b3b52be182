//! Derivatives of a generic function, by forward-mode automatic differentiation.
//!
//! A dual number carries a value and its derivatives along a few directions, one in each *lane*. To *seed* a point is
//! to give each of its coordinates the derivatives that those directions imply. A function of the seeded point then
//! returns its own derivatives along them. More directions than lanes take several passes, one for each *chunk* of
//! directions, and those run in parallel.

use super::Scalar;
use super::dense::{Dual4, Dual8, Lanes};
use crate::error::Result;
use crate::parallel;
use nalgebra::DMatrix;
use std::ops::Range;

/// The directions that one pass differentiates along.
pub(crate) const WIDTH: usize = 8;
/// The rows, and the columns, of the block of a Hessian that one pass gives.
const BLOCK: usize = 4;

/// First derivatives along [`WIDTH`] directions.
pub(crate) type FirstOrder = Dual8<f64>;
/// One block of a Hessian. The outer dual number differentiates along its rows, and the inner along its columns.
pub(crate) type SecondOrder = Dual4<Dual4<f64>>;

/// The derivatives that `x` carries.
#[inline]
pub(crate) fn slopes(x: FirstOrder) -> [f64; WIDTH] {
    x.eps.0
}

fn lanes<T, const N: usize>(of_lane: impl Fn(usize) -> T) -> Lanes<T, N> {
    Lanes(std::array::from_fn(of_lane))
}

/// The derivatives of coordinate `index` along the axes from `first_axis` on: 1 along its own axis, and otherwise 0.
fn along_axes<const N: usize>(index: usize, first_axis: usize) -> Lanes<f64, N> {
    lanes(|lane| f64::from(index == first_axis + lane))
}

/// `value`, with a derivative of 1 along the first direction and of 0 along the others.
pub(crate) fn with_unit_derivative(value: f64) -> FirstOrder {
    FirstOrder::new(value, along_axes(0, 0))
}

/// `point`, seeded with the columns of `directions` from `first` on. Lanes beyond the last column get zeros.
pub(crate) fn seed(point: &[f64], directions: &DMatrix<f64>, first: usize) -> Vec<FirstOrder> {
    let mut seeded = Vec::with_capacity(point.len());
    for (index, &value) in point.iter().enumerate() {
        let derivatives = lanes(|lane| directions.get((index, first + lane)).copied().unwrap_or(0.0));
        seeded.push(FirstOrder::new(value, derivatives));
    }
    seeded
}

/// A point of any scalars, seeded with the axes from `first_axis` on.
pub(crate) fn seed_axes<D: Scalar>(point: &[D], first_axis: usize) -> Vec<Dual8<D>> {
    let seed =
        |(index, &value): (usize, &D)| Dual8::new(value, lanes(|lane| D::from(f64::from(index == first_axis + lane))));
    point.iter().enumerate().map(seed).collect()
}

/// A scalar with a few further derivatives, from which a part reads the local derivatives of a formula.
pub(crate) type Local<D> = Dual4<D>;

/// `value`, with a derivative of 1 in one of the four lanes of a [`Local`].
#[inline(always)]
pub(crate) fn local<D: Scalar>(value: D, seeded_lane: usize) -> Local<D> {
    Dual4::new(value, lanes(|lane| D::from(f64::from(lane == seeded_lane))))
}

/// Runs `pass` on each chunk of the directions. It gets the seeded point and the chunk's columns.
/// Without any direction there is still one pass, for the values.
pub(crate) fn in_chunks<T: Send>(
    point: &[f64],
    directions: &DMatrix<f64>,
    pass: impl Fn(&[FirstOrder], Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let columns = directions.ncols();
    parallel::try_map(columns.div_ceil(WIDTH).max(1), |chunk| {
        let first = chunk * WIDTH;
        pass(&seed(point, directions, first), first..columns.min(first + WIDTH))
    })
}

/// Functions go behind `dyn`, so that each driver is compiled once.
type VectorFunction<'a> = &'a (dyn Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync);
type TwiceDifferentiable<'a> = &'a (dyn Fn(&[SecondOrder]) -> Result<SecondOrder> + Sync);

/// The values of a vector function, and their derivatives along the columns of `directions`.
pub(crate) fn directional(
    point: &[f64],
    directions: &DMatrix<f64>,
    function: impl Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync,
) -> Result<(Vec<f64>, DMatrix<f64>)> {
    directional_of(point, directions, &function)
}

fn directional_of(
    point: &[f64],
    directions: &DMatrix<f64>,
    function: VectorFunction<'_>,
) -> Result<(Vec<f64>, DMatrix<f64>)> {
    let outputs_by_chunk = in_chunks(point, directions, |seeded, _| function(seeded))?;
    let values: Vec<f64> = outputs_by_chunk[0].iter().map(|output| output.re).collect();
    let derivatives = DMatrix::from_fn(values.len(), directions.ncols(), |index, direction| {
        // A user's function may return fewer outputs on one call than on another.
        let output = outputs_by_chunk[direction / WIDTH].get(index);
        output.map_or(f64::NAN, |&output| slopes(output)[direction % WIDTH])
    });
    Ok((values, derivatives))
}

/// The values of a vector function and its Jacobian.
pub(crate) fn jacobian(
    point: &[f64],
    function: impl Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync,
) -> Result<(Vec<f64>, DMatrix<f64>)> {
    directional_of(point, &DMatrix::identity(point.len(), point.len()), &function)
}

/// The gradient of a cheap function, on this thread.
pub(crate) fn serial_gradient(point: &[f64], function: impl Fn(&[FirstOrder]) -> FirstOrder) -> Vec<f64> {
    let mut gradient = Vec::with_capacity(point.len() + WIDTH);
    for first_axis in (0..point.len()).step_by(WIDTH) {
        gradient.extend(slopes(function(&seed_axes(point, first_axis))));
    }
    gradient.truncate(point.len());
    gradient
}

/// A function's value, gradient and Hessian at a point.
#[derive(Debug, Clone)]
pub(crate) struct Quadratic {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: DMatrix<f64>,
}

/// The value, gradient and Hessian, from one pass on duals of duals for each block of the upper triangle.
pub(crate) fn second_order(
    point: &[f64],
    function: impl Fn(&[SecondOrder]) -> Result<SecondOrder> + Sync,
) -> Result<Quadratic> {
    second_order_of(point, &function)
}

fn second_order_of(point: &[f64], function: TwiceDifferentiable<'_>) -> Result<Quadratic> {
    let size = point.len();
    let blocks = HessianBlock::upper_triangle(size);
    let outputs = parallel::try_map(blocks.len(), |index| function(&blocks[index].seed(point)))?;
    let value = outputs[0].re.re;
    let mut gradient = vec![0.0; size];
    let mut hessian = DMatrix::zeros(size, size);
    for (&HessianBlock { first_row, first_column }, output) in blocks.iter().zip(outputs) {
        for row in first_row..size.min(first_row + BLOCK) {
            let first_derivative = output.eps.0[row - first_row];
            gradient[row] = first_derivative.re;
            for column in first_column.max(row)..size.min(first_column + BLOCK) {
                let second_derivative = first_derivative.eps.0[column - first_column];
                hessian[(row, column)] = second_derivative;
                hessian[(column, row)] = second_derivative;
            }
        }
    }
    Ok(Quadratic { value, gradient, hessian })
}

struct HessianBlock {
    first_row: usize,
    first_column: usize,
}

impl HessianBlock {
    /// The blocks on and above the diagonal. Without any coordinate there is still one, for the value.
    fn upper_triangle(size: usize) -> Vec<Self> {
        let end = size.max(1);
        let mut blocks = Vec::new();
        for first_row in (0..end).step_by(BLOCK) {
            for first_column in (first_row..end).step_by(BLOCK) {
                blocks.push(Self { first_row, first_column });
            }
        }
        blocks
    }

    fn seed(&self, point: &[f64]) -> Vec<SecondOrder> {
        let mut seeded = Vec::with_capacity(point.len());
        for (index, &value) in point.iter().enumerate() {
            let inner = Dual4::new(value, along_axes(index, self.first_column));
            let along_rows = lanes(|lane| Dual4::from(f64::from(index == self.first_row + lane)));
            seeded.push(SecondOrder::new(inner, along_rows));
        }
        seeded
    }
}

/// Makes the derivatives of probabilities that add up to 1 add up to 0, by recomputing those of the largest.
///
/// Its derivatives were differences of numbers near 1, and have no correct digits once the other probabilities are
/// below rounding. Minus the sum of the others' derivatives is accurate.
#[inline]
pub(crate) fn balance(probabilities: &mut [FirstOrder]) {
    let mut largest = 0;
    for index in 1..probabilities.len() {
        if probabilities[index].re > probabilities[largest].re {
            largest = index;
        }
    }
    let mut others = FirstOrder::from(0.0);
    for (index, &probability) in probabilities.iter().enumerate() {
        if index != largest {
            others += probability;
        }
    }
    probabilities[largest].eps = -others.eps;
}
