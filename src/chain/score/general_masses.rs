//! Any distribution as probabilities on nodes, from its support, its log-density and two moments.

use super::masses::normalise;
use super::nodes::{Quadrature, SinhMap, Spread};
use crate::distribution::Support;
use crate::parts::Predictive;
use crate::scalar::{Scalar, elementary, real};

/// The tails of a general distribution are unknown, so its nodes reach √(48 + 400) ≈ 21 standard deviations.
const TAIL_ALLOWANCE: f64 = 400.0;
/// A sum over counts covers mean ± `COUNT_REACH`·(standard deviation + 1) for every state.
const COUNT_REACH: f64 = 12.0;
/// A wider range of counts is thinned to about this many for each state. The probabilities then vary slowly.
const MOST_COUNTS: f64 = 400.0;

/// Replaces `masses` by each state's probability of each node, by state and node. For counts, the number of nodes
/// depends on the distributions.
pub(super) fn fill_general_masses<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, masses: &mut Vec<D>) {
    let nodes = match predictive.marginal(0, 0).support() {
        Support::Counts => count_nodes(predictive),
        support => continuous_nodes(quadrature, predictive, support == Support::Positive),
    };
    masses.clear();
    for state in 0..predictive.states() {
        let distribution = predictive.marginal(state, 0);
        masses.extend(nodes.iter().map(|node| distribution.log_density(node.position) + node.log_weight));
        let state_masses = &mut masses[state * nodes.len()..];
        // The largest logarithm is subtracted, so that not all masses underflow.
        let largest = state_masses.iter().map(|&log_mass| real(log_mass)).fold(f64::MIN, f64::max);
        for mass in state_masses.iter_mut() {
            *mass = elementary::exp(*mass - largest);
        }
        normalise(state_masses);
    }
}

struct Node<D> {
    position: D,
    log_weight: D,
}

/// The Gauss–Hermite nodes under their sinh map. For a positive series the map gives ln y, and covers the moments that
/// ln y would have if y were log-normal.
fn continuous_nodes<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, is_positive: bool) -> Vec<Node<D>> {
    let variance = |state: usize| {
        let (mean, variance) = (predictive.mean(state, 0), predictive.variance(state, 0));
        if is_positive { (variance / (mean * mean)).ln_1p() } else { variance }
    };
    let mean = |state: usize| {
        let mean = predictive.mean(state, 0);
        if is_positive { mean.ln() - variance(state) * 0.5 } else { mean }
    };
    let spread =
        |state: usize| Spread { mean: mean(state), variance: variance(state), tail_allowance: D::from(TAIL_ALLOWANCE) };
    let map = SinhMap::covering(predictive.states(), spread);
    let quadrature = quadrature.for_map(&map);
    let SinhMap { centre, width, kappa } = map;
    let mut nodes = Vec::with_capacity(quadrature.nodes.len());
    for (&x, &weight) in quadrature.nodes.iter().zip(&quadrature.weights) {
        let position = centre + width * (kappa * x).sinh();
        let log_weight = ((kappa * x).cosh() * weight).ln();
        if is_positive {
            // dy = y·d(ln y), so the weight is multiplied by y.
            nodes.push(Node { position: position.exp(), log_weight: log_weight + position });
        } else {
            nodes.push(Node { position, log_weight });
        }
    }
    nodes
}

/// Every count that some state makes likely, or in a wide range every few of them. Each node stands for the counts from
/// half-way to the node before it to half-way to the next.
fn count_nodes<D: Scalar>(predictive: &Predictive<D>) -> Vec<Node<D>> {
    let mut counts = Vec::new();
    for state in 0..predictive.states() {
        let mean = real(predictive.mean(state, 0));
        let reach = COUNT_REACH * (real(predictive.variance(state, 0)).sqrt() + 1.0);
        let first = (mean - reach).max(0.0).floor();
        let last = mean + reach;
        let spacing = ((last - first) / MOST_COUNTS).ceil();
        let steps = ((last - first) / spacing) as usize;
        counts.extend((0..=steps).map(|step| first + step as f64 * spacing));
    }
    counts.sort_by(f64::total_cmp);
    counts.dedup();
    let mut nodes = Vec::with_capacity(counts.len());
    for (index, &count) in counts.iter().enumerate() {
        let before = if index == 0 { count - 1.0 } else { counts[index - 1] };
        let after = counts.get(index + 1).copied().unwrap_or(count + 1.0);
        nodes.push(Node { position: D::from(count), log_weight: D::from((0.5 * (after - before)).ln()) });
    }
    nodes
}
