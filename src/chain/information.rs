//! The Fisher information of a mixture's weights, by quadrature.
//!
//! All states share one set of Gauss–Hermite nodes, stretched by a sinh so that they are dense where the narrowest
//! density lies and still reach the tails of the widest. Each density is normalised on the nodes. The result is
//! then the exact information of a discrete mixture: never negative, 0 where the densities coincide, and right
//! where they lie far apart.

use crate::distribution::Support;
use crate::parts::Predictive;
use crate::scalar::{Scalar, dot, elementary, real, scratch, sum, sum_of, vectorised};
use gauss_quad::GaussHermite;
use std::num::NonZeroUsize;

/// The nodes are evenly spaced within about this many of the narrow densities' standard deviations.
const CORE: f64 = 2.0;
/// Keeps a node at which every density underflows from dividing 0 by 0.
const LEAST_DENSITY: f64 = 1e-60;

/// Nodes in [−1, 1], and weights in proportion to those of a plain integral.
#[derive(Debug)]
pub(super) struct Quadrature {
    nodes: Vec<f64>,
    weights: Vec<f64>,
}

impl Quadrature {
    pub fn new(count: usize) -> Self {
        let rule = GaussHermite::new(NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN));
        let reach = rule.nodes().fold(0.0, |reach: f64, node| reach.max(node.abs()));
        // The weight times e^(x²) is proportional to 1/ψₙ₋₁(x)², with ψ the Hermite functions. The rule's own
        // weights are accurate only next to the largest, which is not enough in the tails.
        let weight = |&x: &f64| {
            let (mut earlier, mut psi) = (0.0, (-0.5 * x * x).exp());
            for n in 1..count {
                (earlier, psi) =
                    (psi, (2.0 / n as f64).sqrt() * x * psi - ((n - 1) as f64 / n as f64).sqrt() * earlier);
            }
            (psi * psi).recip()
        };
        Self { nodes: rule.nodes().map(|node| node / reach).collect(), weights: rule.nodes().map(weight).collect() }
    }
}

/// The states' probabilities of each node.
#[derive(Debug, Clone)]
pub(super) struct Grid<D> {
    /// Whether the densities keep their shapes and distances, so that one grid serves every row.
    is_rigid: bool,
    nodes: usize,
    /// By state and node.
    masses: Vec<D>,
    /// For each pair of contrasts ηⱼ − η_last, their product by node. For two states: the smaller mass over the contrast.
    products: Vec<D>,
    work: Vec<D>,
}

impl<D: Scalar> Grid<D> {
    pub fn new(is_rigid: bool) -> Self {
        Self { is_rigid, nodes: 0, masses: Vec::new(), products: Vec::new(), work: Vec::new() }
    }

    /// Lays the nodes for a row. With `contrasts`, every state but the last is stored as its difference from that.
    pub fn lay(&mut self, quadrature: &Quadrature, predictive: &Predictive<D>, contrasts: bool) {
        if self.is_rigid && self.nodes > 0 {
            return;
        }
        let states = predictive.states();
        if predictive.is_general() {
            general_masses(quadrature, predictive, &mut self.masses);
            self.nodes = self.masses.len() / states;
            scratch(&mut self.work, self.nodes);
        } else {
            self.nodes = quadrature.nodes.len();
            let masses = scratch(&mut self.masses, states * self.nodes);
            fill_masses(quadrature, predictive, scratch(&mut self.work, 2 * self.nodes), masses);
        }
        let (nodes, masses) = (self.nodes, &mut self.masses[..]);
        if contrasts && states == 2 {
            let (first, second) = masses.split_at_mut(nodes);
            self.products.clear();
            for (first, &second) in first.iter_mut().zip(&*second) {
                let smaller = if real(*first) < real(second) { *first } else { second } + LEAST_DENSITY;
                *first -= second;
                // A contrast of 0 adds nothing, but its derivatives do.
                *first += if real(*first) == 0.0 { 1e-20 * real(smaller) } else { 0.0 };
                self.products.push(smaller / *first);
            }
        } else if contrasts {
            let (others, last) = masses.split_at_mut((states - 1) * nodes);
            others
                .chunks_exact_mut(nodes)
                .for_each(|own| own.iter_mut().zip(&*last).for_each(|(own, &last)| *own -= last));
            self.products.clear();
            for (i, a) in others.chunks_exact(nodes).enumerate() {
                for b in others.chunks_exact(nodes).take(i + 1) {
                    self.products.extend(a.iter().zip(b).map(|(&a, &b)| a * b));
                }
            }
        }
    }

    /// ∫ (ηᵢ − η_last)(ηⱼ − η_last)/p dy, in the lower triangle of `out`.
    pub fn information_of_contrasts(&mut self, weights: &[D], out: &mut [D]) {
        if let &[first, second] = weights {
            out[0] = information_of_two(&self.masses, &self.products, [first, -second]);
            return;
        }
        information_of_contrasts(&self.masses, &self.products, weights, &mut self.work[..self.nodes], out);
    }

    /// ∫ J'ηη'J/p dy, for a J by state and direction.
    pub fn information_along(&mut self, weights: &[D], jacobian: &[D], out: &mut [D]) {
        let work = scratch(&mut self.work, (jacobian.len() / weights.len() + 2) * self.nodes);
        information_along(&self.masses, weights, jacobian, work, out);
    }
}

/// The centre, core width and stretch κ of the map y = centre + width·sinh(κx). All are smooth in the parameters.
/// `tails` widens a state's reach: its variance counts 48 + `tails` times.
fn stretch<D: Scalar>(
    states: usize,
    means: impl Fn(usize) -> D,
    variances: impl Fn(usize) -> D,
    tails: impl Fn(usize) -> D,
) -> (D, D, D) {
    let precision = sum_of(states, |k| variances(k).recip());
    let centre = sum_of(states, |k| means(k) / variances(k)) / precision;
    let distance = |k: usize| (means(k) - centre) * (means(k) - centre);
    let width_squared = sum_of(states, |k| distance(k) / variances(k) + 1.0) / precision * (CORE * CORE);
    // A smooth maximum over the states of a bound on |mean − centre| + 6 standard deviations, more for a Student t.
    let reach = |k: usize| (distance(k) * 4.0 + variances(k) * (tails(k) + 48.0)) / width_squared;
    let farthest = sum_of(states, |k| reach(k).powi(4)).powf(0.125);
    (centre, width_squared.sqrt(), farthest.asinh())
}

vectorised! {
    fn fill_masses<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, work: &mut [D], masses: &mut [D]) {
        let tails = |state: usize| predictive.degrees_of_freedom(state).map_or(D::zero(), |nu| (nu * nu).recip() * 4e4);
        let (centre, width, kappa) = stretch(predictive.states(), |state| predictive.mean(state, 0), |state| predictive.variance(state, 0), tails);
        let (positions, weights) = work.split_at_mut(quadrature.nodes.len());
        for (((position, weight), &node), &plain) in positions.iter_mut().zip(&mut *weights).zip(&quadrature.nodes).zip(&quadrature.weights) {
            let up = elementary::exp(kappa * node);
            let down = up.recip();
            (*position, *weight) = (up - down, (up + down) * plain);
        }
        for (state, masses) in masses.chunks_exact_mut(positions.len()).enumerate() {
            let nu = predictive.degrees_of_freedom(state);
            let unit = (predictive.variance(state, 0) * nu.map_or(D::from(2.0), |nu| nu - 2.0)).sqrt().recip();
            let (slope, shift) = (width * unit * 0.5, (centre - predictive.mean(state, 0)) * unit);
            for (mass, &position) in masses.iter_mut().zip(&*positions) {
                let z = position * slope + shift;
                *mass = z * z;
            }
            if let Some(nu) = nu {
                let power = (nu + 1.0) * 0.5;
                masses.iter_mut().for_each(|mass| *mass = elementary::ln(*mass + 1.0) * power);
            }
            let least = masses.iter().fold(f64::INFINITY, |least, &mass| if real(mass) < least { real(mass) } else { least });
            for (mass, &weight) in masses.iter_mut().zip(&*weights) {
                *mass = elementary::exp(-*mass + least) * weight;
            }
            let scale = sum(masses).recip();
            masses.iter_mut().for_each(|mass| *mass *= scale);
        }
    }
}

vectorised! {
    /// Σ c²/p over the nodes. p/c is the smaller mass over c, plus w₀ where c is positive and less w₁ elsewhere.
    fn information_of_two<D: Scalar>(contrasts: &[D], ratios: &[D], weights: [D; 2]) -> D {
        let mut total = D::zero();
        for (contrast, ratio) in contrasts.iter().zip(ratios) {
            total += *contrast / (*ratio + weights[usize::from(real(*contrast) < 0.0)]);
        }
        total
    }
}

vectorised! {
    fn information_of_contrasts<D: Scalar>(masses: &[D], products: &[D], weights: &[D], mixture: &mut [D], out: &mut [D]) {
        let (nodes, rank) = (mixture.len(), weights.len() - 1);
        mixture.copy_from_slice(&masses[rank * nodes..]);
        for (contrast, &weight) in masses.chunks_exact(nodes).zip(&weights[..rank]) {
            mixture.iter_mut().zip(contrast).for_each(|(mixture, &contrast)| *mixture += contrast * weight);
        }
        mixture.iter_mut().for_each(|mixture| *mixture = (*mixture + LEAST_DENSITY).recip());
        for (product, (i, j)) in products.chunks_exact(nodes).zip(crate::params::maps::triangle(false)) {
            out[i * rank + j] = dot(product, mixture);
        }
    }
}

vectorised! {
    fn information_along<D: Scalar>(masses: &[D], weights: &[D], jacobian: &[D], work: &mut [D], out: &mut [D]) {
        let (nodes, size) = (masses.len() / weights.len(), jacobian.len() / weights.len());
        work.fill(D::zero());
        let (mixture, work) = work.split_at_mut(nodes);
        let (ratio, scores) = work.split_at_mut(nodes);
        for ((masses, &weight), slopes) in masses.chunks_exact(nodes).zip(weights).zip(jacobian.chunks_exact(size)) {
            mixture.iter_mut().zip(masses).for_each(|(mixture, &mass)| *mixture += mass * weight);
            for (score, &slope) in scores.chunks_exact_mut(nodes).zip(slopes) {
                score.iter_mut().zip(masses).for_each(|(score, &mass)| *score += mass * slope);
            }
        }
        mixture.iter_mut().for_each(|mixture| *mixture = (*mixture + LEAST_DENSITY).recip());
        for (i, score) in scores.chunks_exact(nodes).enumerate() {
            ratio.iter_mut().zip(score).zip(&*mixture).for_each(|((ratio, &score), &inverse)| *ratio = score * inverse);
            for (j, other) in scores.chunks_exact(nodes).enumerate().take(i + 1) {
                out[i * size + j] = dot(ratio, other);
                out[j * size + i] = out[i * size + j];
            }
        }
    }
}

/// The tails of a general distribution are unknown, so its nodes reach about 21 standard deviations.
const GENERAL_TAILS: f64 = 400.0;
/// A sum over counts covers this many standard deviations on each side of every state's mean, and as many counts more.
const COUNT_REACH: f64 = 12.0;
/// A wider range of counts is thinned to about this many for each state. The probabilities then vary slowly.
const MOST_COUNTS: f64 = 400.0;

/// Sets each state's probability of each node, for distributions of which only the log-density and two moments are known.
fn general_masses<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, masses: &mut Vec<D>) {
    let nodes = match predictive.marginal(0, 0).support() {
        Support::Counts => count_nodes(predictive),
        support => continuous_nodes(quadrature, predictive, support == Support::Positive),
    };
    masses.clear();
    for state in 0..predictive.states() {
        let distribution = predictive.marginal(state, 0);
        masses.extend(nodes.iter().map(|node| distribution.log_density(node.position) + node.log_weight));
        let state_masses = &mut masses[state * nodes.len()..];
        let largest = state_masses.iter().map(|&log_mass| real(log_mass)).fold(f64::MIN, f64::max);
        for mass in state_masses.iter_mut() {
            *mass = elementary::exp(*mass - largest);
        }
        let scale = sum(state_masses).recip();
        for mass in state_masses {
            *mass *= scale;
        }
    }
}

struct Node<D> {
    position: D,
    log_weight: D,
}

/// The stretched Gauss–Hermite nodes. For a positive series they are laid out in its logarithm, with the moments that a
/// log-normal distribution would have there.
fn continuous_nodes<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, is_positive: bool) -> Vec<Node<D>> {
    let variance = |state: usize| {
        let (mean, variance) = (predictive.mean(state, 0), predictive.variance(state, 0));
        if is_positive { (variance / (mean * mean)).ln_1p() } else { variance }
    };
    let mean = |state: usize| {
        let mean = predictive.mean(state, 0);
        if is_positive { mean.ln() - variance(state) * 0.5 } else { mean }
    };
    let (centre, width, kappa) = stretch(predictive.states(), mean, variance, |_| D::from(GENERAL_TAILS));
    let mut nodes = Vec::with_capacity(quadrature.nodes.len());
    for (&x, &weight) in quadrature.nodes.iter().zip(&quadrature.weights) {
        let position = centre + width * (kappa * x).sinh();
        let log_weight = ((kappa * x).cosh() * weight).ln();
        if is_positive {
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
        let (first, last) = ((mean - reach).max(0.0).floor(), mean + reach);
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
