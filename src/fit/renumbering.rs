//! Numbering the regimes of a new fit as those of a fit to another sample.

use super::Fit;
use crate::data::Date;
use crate::estimate::matching::{best_order, is_sorted_by_all_that_switches, smoothed_at};
use crate::estimate::{Optimum, ScaledLikelihood, refine_by_newton};
use crate::model::Engine;
use nalgebra::DMatrix;
use std::collections::HashMap;

/// A renumbered optimum is the same optimum but for rounding, which a few Newton steps take out.
const NEWTON_STEPS: usize = 5;

/// A fit's optimum, with its regimes numbered as in a fit to another sample. `None` if they already are, or if the
/// model tells them apart.
pub(super) fn renumbered_optimum(reference: &Fit, fit: &Fit) -> Option<(ScaledLikelihood, Optimum)> {
    let engine = &fit.engine;
    let joint_overlap = joint_overlap(reference, engine, &fit.theta)?;
    let mut orders = Vec::new();
    for (chain_index, chain) in engine.plan.chains.iter().enumerate() {
        if is_sorted_by_all_that_switches(engine.core.layout(), chain_index) {
            continue;
        }
        let mut overlap = DMatrix::zeros(chain.regimes, chain.regimes);
        for in_reference in 0..joint_overlap.nrows() {
            for in_new in 0..joint_overlap.ncols() {
                overlap[(chain.regime(in_reference), chain.regime(in_new))] += joint_overlap[(in_reference, in_new)];
            }
        }
        let order = best_order(&overlap, &(0..chain.regimes).collect::<Vec<_>>());
        if !order.is_sorted() {
            orders.push((chain_index, order));
        }
    }
    if orders.is_empty() {
        return None;
    }
    let likelihood = ScaledLikelihood::new(engine.clone()).ok()?;
    let fitted_point = likelihood.coordinates.point_of(&fit.theta);
    let mut point = fitted_point.clone();
    for (chain_index, order) in orders {
        point = likelihood.renumbered(&point, chain_index, &order).unwrap_or(point);
    }
    if point == fitted_point {
        return None;
    }
    let optimum = refine_by_newton(&likelihood, point, NEWTON_STEPS)?;
    Some((likelihood, optimum))
}

/// The overlap of the reference's joint regimes with those at θ, on the rows that have the same dates. Where there are
/// no dates, or few in common, the reference's estimates are applied to the new sample instead.
fn joint_overlap(reference: &Fit, engine: &Engine, theta: &[f64]) -> Option<DMatrix<f64>> {
    let smoothed = smoothed_at(engine, theta).ok()?;
    let row_in_reference: HashMap<(usize, Date), usize> = dated_rows(&reference.engine).into_iter().zip(0..).collect();
    let mut rows = Vec::new();
    let mut reference_rows = Vec::new();
    for (row, sequence_and_date) in dated_rows(engine).iter().enumerate() {
        if let Some(&reference_row) = row_in_reference.get(sequence_and_date) {
            rows.push(row);
            reference_rows.push(reference_row);
        }
    }
    let shares_most_rows = 2 * rows.len() > row_in_reference.len().min(smoothed.nrows());
    if shares_most_rows {
        let of_reference = smoothed_at(&reference.engine, &reference.theta).ok()?;
        Some(of_reference.select_rows(&reference_rows).tr_mul(&smoothed.select_rows(&rows)))
    } else {
        Some(smoothed_at(engine, &reference.theta).ok()?.tr_mul(&smoothed))
    }
}

/// The sequence and the date of each row that gets probabilities; empty without dates.
fn dated_rows(engine: &Engine) -> Vec<(usize, Date)> {
    let sequences = engine.sample.sequences.iter().enumerate();
    let indices = sequences.flat_map(|(index, sequence)| std::iter::repeat_n(index, sequence.reported().count()));
    indices.zip(engine.dates().unwrap_or_default()).collect()
}
