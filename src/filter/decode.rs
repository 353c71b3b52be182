//! Paths of regimes given the data: the most likely one, and random ones.

use super::erased::Prepare;
use super::failure::{CancelCheck, FilterFailure};
use super::forward::Filter;
use super::plan::Plan;
use super::record::Record;
use super::weight::{Weight, Wide};
use crate::data::{Rows, stats::argmax};
use crate::params::States;
use crate::scalar::random::{self, Stream};
use std::sync::Arc;

/// A whole sequence, filtered.
struct FilteredSequence<W> {
    states: States,
    rows: usize,
    record: Record<f64, W>,
    latest_matrix: Vec<f64>,
}

/// A move into some state.
struct Move {
    from: usize,
    probability: f64,
}

impl<W: Weight<f64>> FilteredSequence<W> {
    fn new(mut filter: Filter<f64, W>, rows: Rows<'_>, is_detailed: bool) -> Result<Self, FilterFailure> {
        let record = filter.run_recorded(rows, is_detailed)?;
        Ok(Self { states: filter.plan.backward_states(), rows: rows.count(), record, latest_matrix: filter.matrix })
    }

    /// The moves that can lead into `state` on a row.
    fn moves_into(&self, row: usize, state: usize) -> impl Iterator<Item = Move> {
        let states = self.states;
        let matrix = self.record.matrix(row, &self.latest_matrix);
        let regime = states.regime(state);
        states
            .predecessors(state)
            .map(move |from| Move { from, probability: matrix[states.history(from) * states.regimes + regime] })
    }
}

/// The joint regime of every row on the most likely path, the warm-up included.
///
/// This is Viterbi's recursion. With scoreₜ(j) the log-probability of the best path that ends in state j on row t,
/// scoreₜ(j) = maxᵢ [scoreₜ₋₁(i) + ln Pₜ(i, j)] + ln fₜ(j). The density ratios stand in for fₜ, since a factor that
/// a row's states share changes no comparison.
pub(crate) fn most_likely_path(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, f64>,
    rows: Rows<'_>,
) -> Result<Vec<usize>, FilterFailure> {
    let sequence = FilteredSequence::<Wide<f64>>::new(Filter::new(plan, prepare()), rows, true)?;
    let states = sequence.states.count();
    let mut scores: Vec<f64> = sequence.record.filtered(0, states).iter().map(|weight| weight.log()).collect();
    let mut next_scores = scores.clone();
    // By row and then state: the state on the row before, on the best path that ends here.
    let mut best_origins = vec![0u32; sequence.rows * states];
    let mut cancel_check = CancelCheck::default();
    for row in 1..sequence.rows {
        cancel_check.before(rows.row(row))?;
        let density_ratios = sequence.record.density_ratios(row, states);
        for state in 0..states {
            let mut best_origin = 0;
            let mut best_score = f64::NEG_INFINITY;
            for (index, Move { from, probability }) in sequence.moves_into(row, state).enumerate() {
                let score = scores[from] + probability.ln();
                if index == 0 || score > best_score {
                    best_origin = from;
                    best_score = score;
                }
            }
            best_origins[row * states + state] = best_origin as u32;
            next_scores[state] = best_score + density_ratios[state].log();
        }
        std::mem::swap(&mut scores, &mut next_scores);
    }

    let mut path = vec![0; sequence.rows];
    let mut state = argmax(&scores);
    for row in (0..sequence.rows).rev() {
        path[row] = sequence.states.regime(state);
        state = best_origins[row * states + state] as usize;
    }
    Ok(path)
}

/// Paths of joint regimes, the warm-up included, drawn from their distribution given the data. There is one for each
/// stream.
///
/// This is forward filtering and backward sampling. The last state is drawn from its filtered probabilities. Given
/// state j on row t, state i on the row before has a probability in proportion to filteredₜ₋₁(i) Pₜ(i, j).
pub(crate) fn draw_paths(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, f64>,
    rows: Rows<'_>,
    streams: &mut [Stream],
) -> Result<Vec<Vec<usize>>, FilterFailure> {
    match filter_and_draw::<f64>(Filter::new(plan, prepare()), rows, streams) {
        Err(FilterFailure::Underflow) => filter_and_draw::<Wide<f64>>(Filter::new(plan, prepare()), rows, streams),
        result => result,
    }
}

fn filter_and_draw<W: Weight<f64>>(
    filter: Filter<f64, W>,
    rows: Rows<'_>,
    streams: &mut [Stream],
) -> Result<Vec<Vec<usize>>, FilterFailure> {
    let sequence = FilteredSequence::new(filter, rows, false)?;
    let states = sequence.states.count();
    let last_row = sequence.record.filtered(sequence.rows - 1, states);
    let last_probabilities: Vec<f64> = last_row.iter().map(|weight| weight.value()).collect();
    // For each of the moves into a state: where it comes from, its weight, and that weight as a probability.
    let (mut origins, mut weights, mut probabilities) = (Vec::new(), Vec::new(), Vec::new());

    let mut cancel_check = CancelCheck::default();
    let mut paths = Vec::with_capacity(streams.len());
    for stream in streams {
        cancel_check.before(rows)?;
        let mut path = vec![0; sequence.rows];
        let mut state = random::categorical(stream, &last_probabilities);
        for row in (1..sequence.rows).rev() {
            path[row] = sequence.states.regime(state);
            let previous = sequence.record.filtered(row - 1, states);
            origins.clear();
            weights.clear();
            for Move { from, probability } in sequence.moves_into(row, state) {
                origins.push(from);
                weights.push(previous[from].scaled(probability));
            }
            let scale = W::total(weights.len(), |index| weights[index]).inverse();
            probabilities.clear();
            probabilities.extend(weights.iter().map(|weight| weight.times(scale).value()));
            state = origins[random::categorical(stream, &probabilities)];
        }
        path[0] = sequence.states.regime(state);
        paths.push(path);
    }
    Ok(paths)
}
