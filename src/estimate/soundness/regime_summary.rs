//! How many rows each regime holds at an optimum, how they lie, and how small its variance is.

use crate::estimate::matching::smoothed_at;
use crate::estimate::symmetric_eigen;
use crate::model::Engine;
use crate::params::{Domain, Owner, Role, Slot};
use crate::parts::Predictive;
use nalgebra::DMatrix;
use std::f64::consts::LOG10_2;

/// A regime's own variance cannot be estimated from fewer than this many rows more than it has coefficients.
const FEWEST_SPARE_ROWS: f64 = 5.0;
/// To have fewer is a flaw if its variance ratio is below this.
const SPARSE_RATIO: f64 = 0.5;
/// It gets no penalty with this many more than it has parameters, unless its variance ratio is below `SMALL_RATIO`.
const AMPLE_SPARE_ROWS: f64 = 15.0;
const SMALL_RATIO: f64 = 1e-2;
const ROWS_PER_FACTOR_OF_TEN: f64 = 5.0;
/// No ratio counts as less than this, which is far below the floor of any variance.
const LEAST_RATIO: f64 = 1e-10;
/// A spell of this many rows is long.
const LONG_SPELL: usize = 8;
/// A regime is spurious with a variance ratio below this on fewer rows than this, unless most of them are one long spell.
/// That is a thousandth on 20 rows, with a margin for the several ways of measuring both.
const SPURIOUS_RATIO: f64 = 1.5e-3;
const SPURIOUS_ROWS: f64 = 21.0;
/// Two optima have the same regimes if the probabilities of each differ by less than this share of its rows.
const SAME_REGIME: f32 = 0.1;

/// The smoothed probabilities of the joint regimes, on the rows that enter the likelihood. A search keeps one for each optimum,
/// so they are in single precision.
#[derive(Debug, Clone)]
pub(in crate::estimate) struct SmoothedTable {
    regimes: usize,
    /// By row, and then by regime.
    values: Vec<f32>,
}

impl SmoothedTable {
    pub fn at(engine: &Engine, theta: &[f64]) -> Option<Self> {
        let smoothed = smoothed_at(engine, theta).ok()?;
        let mut values = Vec::with_capacity(smoothed.len());
        for row in engine.sample.keep_observed(0..smoothed.nrows()) {
            values.extend(smoothed.row(row).iter().map(|&probability| probability as f32));
        }
        Some(Self { regimes: smoothed.ncols(), values })
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.regimes)
    }

    fn column(&self, regime: usize) -> impl Iterator<Item = f32> {
        self.rows().map(move |row| row[regime])
    }

    /// The likeliest joint regime of each row.
    pub fn likeliest_regimes(&self) -> Vec<usize> {
        // `max_by` returns the last of equal values, so the order is reversed to give a tie to the lowest regime.
        let likeliest = |row: &[f32]| (0..row.len()).rev().max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0);
        self.rows().map(likeliest).collect()
    }

    /// The most by which any regime's probability varies.
    pub fn widest_range(&self) -> f32 {
        let range = |regime: usize| self.column(regime).fold(0.0, f32::max) - self.column(regime).fold(1.0, f32::min);
        (0..self.regimes).map(range).fold(0.0, f32::max)
    }

    /// By how many rows a regime differs from one of another table.
    fn distance(&self, mine: usize, other: &Self, theirs: usize) -> f32 {
        self.column(mine).zip(other.column(theirs)).map(|(a, b)| (a - b).abs()).sum()
    }

    /// Whether each regime has a counterpart in the other table, whatever their labels.
    pub fn has_same_regimes(&self, other: &Self) -> bool {
        (0..self.regimes).all(|mine| {
            let tolerance = SAME_REGIME * self.column(mine).sum::<f32>().max(1.0);
            (0..self.regimes).any(|theirs| self.distance(mine, other, theirs) < tolerance)
        })
    }
}

/// One regime of one chain.
#[derive(Debug, Clone)]
pub(crate) struct RegimeSummary {
    pub chain_index: usize,
    pub regime: usize,
    /// The sum of its smoothed probabilities.
    pub expected_rows: f64,
    /// The fewest rows from which its own variance can be estimated; 0 if it has none.
    pub required_rows: f64,
    /// The most rows in succession on which it is more likely than not.
    pub longest_spell: usize,
    /// The number of estimated parameters that belong to it.
    parameters: usize,
    /// The number of estimated coefficients that all regimes share, for each series.
    common_coefficients: f64,
    /// Its variance over the largest of the other regimes', in the direction where that is least, and at most 1.
    /// It is left at 1 where it could not matter.
    pub variance_ratio: f64,
}

impl RegimeSummary {
    fn has_long_spell(&self) -> bool {
        self.longest_spell >= LONG_SPELL
    }

    /// How many rows it lacks, if its variance ratio were this.
    fn missing_rows(&self, variance_ratio: f64) -> f64 {
        let factors_of_ten = (SMALL_RATIO / variance_ratio).log10().max(0.0);
        // Below the small ratio its rows weigh so much that the common coefficients are fitted to them too. Those
        // count in full from half of it down, so that the penalty has no jump.
        let for_common = self.common_coefficients * (factors_of_ten / LOG10_2).min(1.0);
        let for_small_ratio = ROWS_PER_FACTOR_OF_TEN * factors_of_ten + for_common;
        let needed = self.parameters as f64 + AMPLE_SPARE_ROWS + for_small_ratio;
        let held = self.expected_rows + if self.has_long_spell() { self.longest_spell as f64 } else { 0.0 };
        (needed - held).max(0.0)
    }

    pub fn penalty(&self) -> f64 {
        self.missing_rows(self.variance_ratio) * 0.5 * self.variance_ratio.recip().ln()
    }

    pub fn is_spurious(&self) -> bool {
        let is_one_long_spell = self.has_long_spell() && self.longest_spell as f64 > 0.5 * self.expected_rows;
        self.variance_ratio < SPURIOUS_RATIO && self.expected_rows < SPURIOUS_ROWS && !is_one_long_spell
    }

    /// Whether it has too few rows for its variance, and gains from that. Otherwise the same optimum is in the model with a
    /// common variance too, which this one must not end below.
    pub fn is_sparse(&self) -> bool {
        self.expected_rows < self.required_rows && self.variance_ratio < SPARSE_RATIO
    }

    /// Whether a fit should warn of it: it is spurious, or has a penalty and a variance ratio below `SMALL_RATIO`.
    pub fn is_doubtful(&self) -> bool {
        self.is_spurious() || (self.variance_ratio < SMALL_RATIO && self.penalty() > 0.0)
    }

    fn variance_ratio_may_matter(&self) -> bool {
        self.required_rows > 0.0 && self.missing_rows(LEAST_RATIO) > 0.0
    }
}

pub(super) fn summarise_regimes(engine: &Engine, theta: &[f64], smoothed: &SmoothedTable) -> Vec<RegimeSummary> {
    let common_coefficients = common_coefficients(engine);
    let mut summaries = Vec::new();
    for (chain_index, chain) in engine.plan.chains.iter().enumerate() {
        for regime in 0..chain.regimes {
            summaries.push(summarise(engine, smoothed, Owner { chain_index, regime }, common_coefficients));
        }
    }
    if summaries.iter().any(RegimeSummary::variance_ratio_may_matter)
        && let Some(covariances) = covariance_sums(engine, theta, smoothed)
    {
        for summary in summaries.iter_mut().filter(|summary| summary.variance_ratio_may_matter()) {
            summary.variance_ratio = variance_ratio(engine, &covariances, summary.chain_index, summary.regime);
        }
    }
    summaries
}

fn summarise(engine: &Engine, smoothed: &SmoothedTable, owner: Owner, common_coefficients: f64) -> RegimeSummary {
    let chain = &engine.plan.chains[owner.chain_index];
    let joint_regimes: Vec<usize> =
        (0..smoothed.regimes).filter(|&joint| chain.regime(joint) == owner.regime).collect();
    let (mut rows, mut spell, mut longest_spell) = (0.0, 0, 0);
    for row in smoothed.rows() {
        let probability: f32 = joint_regimes.iter().map(|&joint| row[joint]).sum();
        rows += f64::from(probability);
        spell = if probability > 0.5 { spell + 1 } else { 0 };
        longest_spell = longest_spell.max(spell);
    }
    let parameters = engine.core.layout().slots_of(owner).filter(|&slot| !engine.parameters().is_fixed(slot)).count();
    RegimeSummary {
        chain_index: owner.chain_index,
        regime: owner.regime,
        expected_rows: rows,
        required_rows: required_rows(engine, owner),
        longest_spell,
        parameters,
        common_coefficients,
        variance_ratio: 1.0,
    }
}

fn common_coefficients(engine: &Engine) -> f64 {
    let layout = engine.core.layout();
    let is_common_coefficient = |&&slot: &&Slot| {
        layout.owners[slot].is_none()
            && layout.domains[slot] == Domain::Real
            && !matches!(layout.roles[slot], Role::Transition(..))
    };
    engine.parameters().free.iter().filter(is_common_coefficient).count() as f64 / engine.plan.series as f64
}

/// Whether some regime has an estimated variance of its own.
pub(in crate::estimate) fn has_switching_variance(engine: &Engine) -> bool {
    engine.core.layout().owners.iter().flatten().any(|&owner| required_rows(engine, owner) > 0.0)
}

fn required_rows(engine: &Engine, owner: Owner) -> f64 {
    let layout = engine.core.layout();
    let is_estimated_variance = |slot: Slot| {
        let is_variance = layout.domains[slot] == Domain::Variance
            || matches!(layout.roles[slot], Role::VarianceIntercept | Role::StdDevIntercept | Role::Precision);
        is_variance && (!engine.parameters().is_fixed(slot) || layout.roles[slot] == Role::ReferenceScale)
    };
    // A correlation, whose domain is (−1, 1), makes the variance tiny in one direction when it is near ±1.
    let has_correlation =
        engine.plan.series > 1 && layout.slots_of(owner).any(|slot| layout.domains[slot] == Domain::Stable);
    if !layout.slots_of(owner).any(is_estimated_variance) && !has_correlation {
        return 0.0;
    }
    let coefficients = layout.slots_of(owner).filter(|&slot| layout.domains[slot] == Domain::Real).count();
    coefficients as f64 / engine.plan.series as f64 + FEWEST_SPARE_ROWS
}

/// A weighted sum of covariance matrices, and the sum of its weights.
#[derive(Clone)]
struct CovarianceSum {
    matrix: DMatrix<f64>,
    weight: f64,
}

/// For each joint regime, the covariance matrices of its predictive distributions, added up over the rows that it holds.
/// `None` if the emission does not describe its distributions.
fn covariance_sums(engine: &Engine, theta: &[f64], smoothed: &SmoothedTable) -> Option<Vec<CovarianceSum>> {
    let (states, series) = (engine.plan.states, engine.plan.series);
    let mut sums = vec![CovarianceSum { matrix: DMatrix::zeros(series, series), weight: 0.0 }; states.regimes];
    let mut probabilities = smoothed.rows();
    let mut add_row = |predictive: &Predictive<f64>| {
        for (regime, &probability) in probabilities.next().unwrap_or_default().iter().enumerate() {
            // A regime that holds no row still needs a variance.
            let weight = f64::from(probability).max(f64::MIN_POSITIVE.sqrt());
            for (sum, cell) in sums[regime].matrix.iter_mut().zip(predictive.covariance(regime * states.per_regime())) {
                *sum += weight * cell;
            }
            sums[regime].weight += weight;
        }
    };
    if engine.plan.emission.is_memoryless {
        // The distributions do not depend on the filter, which need not run.
        let mut densities = engine.parts(theta).densities;
        let mut predictive = Predictive::new(series);
        for row in engine.sample.sequences.iter().flat_map(|sequence| sequence.reported().blocks(1)) {
            if row.observed()[0] {
                predictive.clear();
                densities.predictive(row, &mut predictive);
                if !predictive.covers(states.count()) {
                    return None;
                }
                add_row(&predictive);
            }
        }
    } else {
        let pass = engine.predictions(theta, &mut |row, _, predictive| {
            if row.observed()[0] {
                add_row(predictive);
            }
        });
        pass.ok()?;
    }
    Some(sums)
}

/// The least of x'Σx / x'Σ_other x over the directions x and the chain's other regimes, and at most 1.
fn variance_ratio(engine: &Engine, sums: &[CovarianceSum], chain_index: usize, regime: usize) -> f64 {
    let chain = &engine.plan.chains[chain_index];
    let covariance = |wanted: usize| {
        let parts = || sums.iter().enumerate().filter(|(joint, _)| chain.regime(*joint) == wanted).map(|(_, sum)| sum);
        parts().map(|sum| &sum.matrix).sum::<DMatrix<f64>>() / parts().map(|sum| sum.weight).sum::<f64>()
    };
    let this_covariance = covariance(regime);
    let mut least: f64 = 1.0;
    for other in (0..chain.regimes).filter(|&other| other != regime) {
        // With Σ_other = LL', the ratios are the eigenvalues of L⁻¹ΣL'⁻¹.
        let Some(root) = covariance(other).cholesky().map(|cholesky| cholesky.l()) else { continue };
        let Some(half) = root.solve_lower_triangular(&this_covariance) else { continue };
        let Some(whitened) = root.solve_lower_triangular(&half.transpose()) else { continue };
        if let Some(eigen) = symmetric_eigen(whitened) {
            least = least.min(eigen.eigenvalues.min());
        }
    }
    least.max(LEAST_RATIO)
}
