//! The long-run expectations of the products of up to four elements of z, by history.
//!
//! Each element of zₜ is a linear form in 1, zₜ₋₁ and eₜ. So a product of r of them, multiplied out, is linear in the products of
//! r elements of zₜ₋₁, given the expectations of the lower degrees and of the errors' products.

use super::monomials;
use super::process::{Process, zeros};
use super::stationary::{Matrices, Solver};
use crate::parts::{Cell, Dynamics, ErrorVariance};
use crate::scalar::drivers::FirstOrder;
use crate::scalar::linalg;

/// A recursion that magnifies its offsets more than this has a unit root, but for rounding.
const MOST_MAGNIFICATION: f64 = 1e12;

#[derive(Clone, Copy)]
enum Factor {
    One,
    State(usize),
    Error(usize),
}

/// One term of a product that has been multiplied out, without its coefficient.
#[derive(Default)]
struct Term {
    states: Vec<usize>,
    errors: Vec<usize>,
}

/// For each element of zₜ, its factors and their coefficients.
type Forms = Vec<Vec<(Factor, FirstOrder)>>;

/// With `is_whole`, the forms have the offsets and the errors too.
fn linear_forms(dynamics: &Dynamics<FirstOrder>, is_whole: bool) -> Forms {
    let mut forms: Forms = vec![Vec::new(); dynamics.size()];
    for cell in &dynamics.recursion.cells {
        forms[cell.row].push((Factor::State(cell.column), cell.value));
    }
    if is_whole {
        for (form, &offset) in forms.iter_mut().zip(&dynamics.recursion.offsets) {
            form.push((Factor::One, offset));
        }
        for cell in &dynamics.loadings {
            forms[cell.row].push((Factor::Error(cell.column), cell.value));
        }
    }
    forms
}

/// Visits each term of `coefficient` times `term` times the product of these elements' forms.
fn multiply_out(
    forms: &Forms,
    elements: &[usize],
    term: &mut Term,
    coefficient: FirstOrder,
    visit: &mut dyn FnMut(&Term, FirstOrder),
) {
    let [element, others @ ..] = elements else { return visit(term, coefficient) };
    let (states, errors) = (term.states.len(), term.errors.len());
    for &(factor, multiple) in &forms[*element] {
        match factor {
            Factor::One => {}
            Factor::State(index) => term.states.push(index),
            Factor::Error(index) => term.errors.push(index),
        }
        multiply_out(forms, others, term, coefficient * multiple, visit);
        term.states.truncate(states);
        term.errors.truncate(errors);
    }
}

/// The matrices of the products of one degree.
fn matrices(process: &Process, degree: usize) -> Matrices {
    let products = monomials::all(process.size(), degree);
    let of_history = |history: usize| {
        let forms = linear_forms(process.dynamics(history), false);
        let mut cells = Vec::new();
        for (row, product) in products.iter().enumerate() {
            multiply_out(&forms, product, &mut Term::default(), FirstOrder::from(1.0), &mut |term, value| {
                cells.push(Cell { row, column: monomials::index(&term.states), value });
            });
        }
        cells
    };
    (0..process.histories()).map(of_history).collect()
}

/// The size of the system of equations for one degree.
pub(super) fn unknowns(process: &Process, degree: usize) -> usize {
    let has_lags = process.regimes.iter().any(|dynamics| !dynamics.recursion.cells.is_empty());
    usize::from(has_lags) * process.histories().saturating_mul(monomials::count(process.size(), degree))
}

pub(super) fn solver(process: &Process, degree: usize) -> Solver {
    Solver::new(process, &matrices(process, degree), monomials::count(process.size(), degree))
}

/// E\[e₁·e₂·…\] of some errors in a regime, with this covariance matrix.
fn error_moment(dynamics: &Dynamics<FirstOrder>, covariance: &[FirstOrder], errors: &[usize]) -> FirstOrder {
    match (errors, &dynamics.variance) {
        ([], _) => FirstOrder::from(1.0),
        ([_], _) => FirstOrder::from(0.0),
        (&[i, j], _) => covariance[i * dynamics.levels.len() + j],
        ([_, _, _], &ErrorVariance::Constant(Some([skewness, _]))) => {
            skewness * covariance[0] * num_dual::DualNum::sqrt(&covariance[0])
        }
        (_, &ErrorVariance::Constant(Some([_, kurtosis]))) => kurtosis * covariance[0] * covariance[0],
        _ => FirstOrder::from(f64::NAN),
    }
}

/// The expectations of the next degree, from those of the `lower` ones. Degree 0 is the ergodic probabilities. `covariances` are the
/// errors', given each history.
pub(super) fn next_degree(
    process: &Process,
    solver: &Solver,
    lower: &[Vec<FirstOrder>],
    covariances: &[Vec<FirstOrder>],
) -> Vec<FirstOrder> {
    let degree = lower.len();
    let moved: Vec<Vec<FirstOrder>> = lower.iter().map(|by_history| process.after_move(by_history)).collect();
    let products = monomials::all(process.size(), degree);
    let mut offsets = zeros(process.histories() * products.len());
    for (history, offsets) in offsets.chunks_exact_mut(products.len()).enumerate() {
        let dynamics = process.dynamics(history);
        let forms = linear_forms(dynamics, true);
        for (offset, product) in offsets.iter_mut().zip(&products) {
            multiply_out(&forms, product, &mut Term::default(), FirstOrder::from(1.0), &mut |term, coefficient| {
                if let Some(expectations) = moved.get(term.states.len()) {
                    let width = expectations.len() / process.histories();
                    let of_states = expectations[history * width + monomials::index(&term.states)];
                    *offset += coefficient * of_states * error_moment(dynamics, &covariances[history], &term.errors);
                }
            });
        }
    }
    solver.solve(process, &matrices(process, degree), offsets)
}

/// Whether the recursion of an even degree contracts, so that those moments exist.
///
/// It takes any moments whose matrix is positive definite to others of that kind, where that matrix has the expected products of
/// each two products of half the degree. For such a map L, and any such moments b, the solution of x = b + Lx is of that kind just
/// when L contracts. Here b is that of independent normal variables.
pub(super) fn contracts(process: &Process, solver: &Solver, degree: usize) -> bool {
    let scales = typical_sizes(process);
    let normal_moment = |product: &Vec<usize>| -> f64 {
        // A standard normal has E[x²] = 1 and E[x⁴] = 3.
        let of_power = |factors: &[usize]| {
            [1.0, 0.0, 1.0, 0.0, 3.0][factors.len()] * scales[factors[0]].powi(factors.len() as i32)
        };
        product.chunk_by(|a, b| a == b).map(of_power).product()
    };
    let offsets: Vec<f64> = monomials::all(process.size(), degree).iter().map(normal_moment).collect();
    let halves = monomials::all(process.size(), degree / 2);
    solver.solve_values(offsets.repeat(process.histories())).chunks_exact(offsets.len()).all(|solution| {
        let mut matrix = Vec::with_capacity(halves.len() * halves.len());
        for left in &halves {
            matrix.extend(halves.iter().map(|right| solution[monomials::index(&[&left[..], right].concat())]));
        }
        let is_bounded = |(value, &offset): (&f64, &f64)| offset == 0.0 || value / offset < MOST_MAGNIFICATION;
        solution.iter().zip(&offsets).all(is_bounded) && linalg::cholesky(&mut matrix, halves.len())
    })
}

/// The same for a recursion without negative cells, whose solution must be positive.
pub(super) fn positive_recursion_contracts(solver: &Solver, unknowns: usize) -> bool {
    solver.solve_values(vec![1.0; unknowns]).iter().all(|&value| value > 0.0 && value < MOST_MAGNIFICATION)
}

/// For each element of z, a size in its own units: its errors' standard deviation, or that of an element that it copies.
fn typical_sizes(process: &Process) -> Vec<f64> {
    let (dynamics, series) = (&process.regimes[0], process.series());
    let mut sizes: Vec<f64> = (0..series).map(|index| dynamics.covariance[index * series + index].re.sqrt()).collect();
    sizes.resize(process.size(), f64::NAN);
    for cell in &dynamics.recursion.cells {
        if sizes[cell.row].is_nan() {
            sizes[cell.row] = sizes[cell.column];
        }
    }
    let fallback = if sizes[0] > 0.0 { sizes[0] } else { 1.0 };
    sizes.iter().map(|&size| if size > 0.0 { size } else { fallback }).collect()
}
