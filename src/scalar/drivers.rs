//! Derivatives of a generic function, from stack duals in chunks that run in parallel.

use super::dense::{Dual4, Dual8, Lanes};
use crate::error::Result;
use crate::parallel;
use nalgebra::DMatrix;

/// The directions that one pass differentiates along.
pub(crate) const WIDTH: usize = 8;
const BLOCK: usize = 4;

/// First derivatives along [`WIDTH`] directions.
pub(crate) type FirstOrder = Dual8<f64>;
/// One block of a Hessian.
pub(crate) type SecondOrder = Dual4<Dual4<f64>>;

/// The derivatives that `x` carries.
#[inline]
pub(crate) fn slopes(x: FirstOrder) -> [f64; WIDTH] {
    x.eps.0
}

fn tangent<T, const N: usize>(direction: impl Fn(usize) -> T) -> Lanes<T, N> {
    Lanes(std::array::from_fn(direction))
}

/// `value`, moving along the first direction alone.
pub(crate) fn moving(value: f64) -> FirstOrder {
    FirstOrder::new(value, tangent(|lane| f64::from(lane == 0)))
}

/// `point`, moving along the columns of `directions` from `first` on.
pub(crate) fn seed(point: &[f64], directions: &DMatrix<f64>, first: usize) -> Vec<FirstOrder> {
    let along = |i: usize| tangent(|lane| directions.get((i, first + lane)).copied().unwrap_or(0.0));
    point.iter().enumerate().map(|(i, &value)| FirstOrder::new(value, along(i))).collect()
}

/// Runs `pass` on each chunk of the directions. It gets the seeded point and the chunk's columns.
pub(crate) fn in_chunks<T: Send>(
    point: &[f64],
    directions: &DMatrix<f64>,
    pass: impl Fn(&[FirstOrder], std::ops::Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let count = directions.ncols();
    let run = |first: usize| pass(&seed(point, directions, first), first..count.min(first + WIDTH));
    parallel::try_map(count.div_ceil(WIDTH).max(1), |chunk| run(chunk * WIDTH))
}

/// The values of a vector function, and their derivatives along the columns of `directions`.
pub(crate) fn directional(
    point: &[f64],
    directions: &DMatrix<f64>,
    function: impl Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync,
) -> Result<(Vec<f64>, DMatrix<f64>)> {
    let chunks = in_chunks(point, directions, |seeded, _| function(seeded))?;
    let values: Vec<f64> = chunks[0].iter().map(|output| output.re).collect();
    let slope = |i: usize, j: usize| chunks[j / WIDTH].get(i).map_or(f64::NAN, |&output| slopes(output)[j % WIDTH]);
    let derivatives = DMatrix::from_fn(values.len(), directions.ncols(), slope);
    Ok((values, derivatives))
}

/// The values of a vector function and its Jacobian.
pub(crate) fn jacobian(
    point: &[f64],
    function: impl Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync,
) -> Result<(Vec<f64>, DMatrix<f64>)> {
    directional(point, &DMatrix::identity(point.len(), point.len()), function)
}

/// The gradient of a cheap function, on this thread.
pub(crate) fn serial_gradient(point: &[f64], function: impl Fn(&[FirstOrder]) -> FirstOrder) -> Vec<f64> {
    let mut gradient = Vec::with_capacity(point.len() + WIDTH);
    for first in (0..point.len()).step_by(WIDTH) {
        let along = |i: usize| tangent(|lane| f64::from(i == first + lane));
        let seeded: Vec<FirstOrder> =
            point.iter().enumerate().map(|(i, &value)| FirstOrder::new(value, along(i))).collect();
        gradient.extend(slopes(function(&seeded)));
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

/// The value, gradient and Hessian, from duals of duals on the blocks of the upper triangle.
pub(crate) fn second_order(
    point: &[f64],
    function: impl Fn(&[SecondOrder]) -> Result<SecondOrder> + Sync,
) -> Result<Quadratic> {
    let size = point.len();
    let firsts = || (0..size.max(1)).step_by(BLOCK);
    let blocks: Vec<(usize, usize)> =
        firsts().flat_map(|a| firsts().filter(move |&b| b >= a).map(move |b| (a, b))).collect();
    let run = |&(a, b): &(usize, usize)| {
        let seed = |(i, &value): (usize, &f64)| {
            let across = Dual4::new(value, tangent(|lane| f64::from(i == b + lane)));
            SecondOrder::new(across, tangent(|lane| Dual4::from(f64::from(i == a + lane))))
        };
        function(&point.iter().enumerate().map(seed).collect::<Vec<_>>())
    };
    let outputs: Vec<SecondOrder> = parallel::try_map(blocks.len(), |index| run(&blocks[index]))?;
    let mut result =
        Quadratic { value: outputs[0].re.re, gradient: vec![0.0; size], hessian: DMatrix::zeros(size, size) };
    for (&(a, b), output) in blocks.iter().zip(outputs) {
        for i in a..size.min(a + BLOCK) {
            let slope = output.eps.0[i - a];
            result.gradient[i] = slope.re;
            for j in b.max(i)..size.min(b + BLOCK) {
                result.hessian[(i, j)] = slope.eps.0[j - b];
                result.hessian[(j, i)] = slope.eps.0[j - b];
            }
        }
    }
    Ok(result)
}

/// Gives the largest of some probabilities that add up to 1 minus the others' derivatives. Its own are
/// differences of numbers near 1, and have no digits left once the others are below rounding.
#[inline]
pub(crate) fn balance(probabilities: &mut [FirstOrder]) {
    let top =
        (0..probabilities.len()).fold(0, |top, k| if probabilities[k].re > probabilities[top].re { k } else { top });
    let others: FirstOrder = probabilities.iter().enumerate().filter(|pair| pair.0 != top).map(|pair| *pair.1).sum();
    probabilities[top].eps = -others.eps;
}
