//! Paths of regimes given the data: the most likely one, and random ones.

use super::backward::collapse;
use super::forward::Record;
use super::passes::Prepare;
use super::{Filter, FilterFailure, Plan, Weight, Wide, widening};
use crate::data::{Rows, stats::argmax};
use crate::params::States;
use crate::scalar::random::{self, Stream};
use std::sync::Arc;

/// A whole sequence, filtered.
struct Filtered<W> {
    states: States,
    record: Record<f64, W>,
    constant: Vec<f64>,
}

impl<W: Weight<f64>> Filtered<W> {
    fn new(mut filter: Filter<f64, W>, rows: Rows<'_>, is_detailed: bool) -> Result<Self, FilterFailure> {
        let (mut states, collapses) = (filter.plan.states, filter.plan.emission.collapses);
        let mut record = Record::new(&filter, rows, is_detailed || collapses);
        filter.run(rows, Some(&mut record))?;
        if collapses {
            collapse(&mut record, states.stride());
            states.lags = 0;
        }
        Ok(Self { states, record, constant: filter.matrix })
    }

    /// The K states from which `state` can be reached on a row, each with the probability of that move.
    fn predecessors(&self, row: usize, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let (states, matrix) = (self.states, self.record.matrix(row, &self.constant));
        let (first, regime) = (state % states.stride() * states.regimes, states.regime(state));
        (first..first + states.regimes).map(move |from| (from, matrix[states.history(from) * states.regimes + regime]))
    }
}

/// The joint regime of every row on the most likely path (Viterbi), the warm-up included.
pub(crate) fn most_likely_path(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, f64>,
    rows: Rows<'_>,
) -> Result<Vec<usize>, FilterFailure> {
    let filtered = Filtered::<Wide<f64>>::new(Filter::new(plan, prepare()), rows, true)?;
    let (record, count) = (&filtered.record, filtered.states.count());
    // The gains are the densities, but for a factor that a row's states share.
    let mut best: Vec<f64> = (0..count).map(|state| record.filtered[count + state].log()).collect();
    let (mut next, mut origins) = (best.clone(), vec![0u32; rows.count() * count]);
    for row in 1..rows.count() {
        for (state, next) in next.iter_mut().enumerate() {
            let scores =
                filtered.predecessors(row, state).map(|(from, probability)| (from, best[from] + probability.ln()));
            let (from, score) = scores.reduce(|a, b| if b.1 > a.1 { b } else { a }).unwrap_or_default();
            (origins[row * count + state], *next) = (from as u32, score + record.gain[row * count + state].log());
        }
        std::mem::swap(&mut best, &mut next);
    }
    let (mut state, mut path) = (argmax(&best), vec![0; rows.count()]);
    for row in (0..rows.count()).rev() {
        (path[row], state) = (filtered.states.regime(state), origins[row * count + state] as usize);
    }
    Ok(path)
}

/// Paths of joint regimes, the warm-up included, drawn backward from their distribution given the data.
/// There is one for each stream.
pub(crate) fn draw_paths(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, f64>,
    rows: Rows<'_>,
    streams: &mut [Stream],
) -> Result<Vec<Vec<usize>>, FilterFailure> {
    #[expect(clippy::extra_unused_type_parameters, reason = "`widening` names the scalar")]
    fn pass<D, W: Weight<f64>>(
        filter: Filter<f64, W>,
        rows: Rows<'_>,
        streams: &mut [Stream],
    ) -> Result<Vec<Vec<usize>>, FilterFailure> {
        let filtered = Filtered::new(filter, rows, false)?;
        let (weights, count) = (&filtered.record.filtered, filtered.states.count());
        let last: Vec<f64> = weights[rows.count() * count..].iter().map(|weight| weight.value()).collect();
        let (mut joint, mut chances) = (Vec::new(), Vec::new());
        let draw = |stream: &mut Stream| {
            let (mut state, mut path) = (random::categorical(stream, &last), vec![0; rows.count()]);
            for row in (1..rows.count()).rev() {
                path[row] = filtered.states.regime(state);
                joint.clear();
                joint.extend(
                    filtered
                        .predecessors(row, state)
                        .map(|(from, probability)| (from, weights[row * count + from].scaled(probability))),
                );
                let scale = W::total(joint.len(), |i| joint[i].1).inverse();
                chances.clear();
                chances.extend(joint.iter().map(|pair| pair.1.times(scale).value()));
                state = joint[random::categorical(stream, &chances)].0;
            }
            path[0] = filtered.states.regime(state);
            path
        };
        Ok(streams.iter_mut().map(draw).collect())
    }
    widening!(f64, pass(Filter::new(plan, prepare()), rows, streams))
}
