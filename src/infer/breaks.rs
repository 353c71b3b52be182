//! Andrews's sup-Wald test for a break at an unknown date, and the least-squares change point.

use super::split::{self, Sides, Split, no_split};
use crate::data::{Data, Date};
use crate::error::{Result, ensure};
use crate::fit::Test;
use crate::limits;
use crate::model::{Engine, Model};
use crate::parts::{Chain, Emission};
use crate::scalar::special::ln_gamma;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

const MOST_ROBUST_TERMS: usize = 24;

/// Options for [`structural_break`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BreakOptions {
    trimming: f64,
    #[serde(rename = "robust")]
    is_robust: bool,
}

impl Default for BreakOptions {
    fn default() -> Self {
        Self { trimming: 0.15, is_robust: false }
    }
}

impl BreakOptions {
    /// 15% trimming, and the variance RSS/(n − 2k).
    pub fn new() -> Self {
        Self::default()
    }

    /// The share of the rows at each end in which no break is sought.
    pub fn trimming(self, trimming: f64) -> Self {
        Self { trimming, ..self }
    }

    /// White's covariance, which allows for heteroskedasticity.
    pub fn robust(self) -> Self {
        Self { is_robust: true, ..self }
    }
}

/// The result of [`structural_break`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Break {
    /// The sup-Wald statistic, with the p-value of its limiting distribution.
    pub test: Test,
    /// The last row of the data before the least-squares change point, counted from 0.
    pub row: usize,
    /// That row's date.
    pub date: Option<Date>,
}

/// Tests all the coefficients of a model's regression, taken with one regime, for a single break.
///
/// # Errors
/// Unless the model is a regression of one series on one sequence, with enough rows on each side.
pub fn structural_break<C: Chain, E: Emission>(
    model: &Model<C, E>,
    data: &Data,
    options: &BreakOptions,
) -> Result<Break> {
    ensure!(
        options.trimming > 0.0 && options.trimming < 0.5,
        Argument,
        "the trimming must lie strictly between 0 and 0.5"
    );
    let engine = Engine::new(&model.core, data, None)?;
    ensure!(
        engine.sample.sequences.len() == 1,
        Unsupported,
        "a break has one date, so the test takes one sequence at a time"
    );
    let (response, regressors) = split::regression(&engine)?;
    let split = Split::new(response, regressors, &(0..engine.sample.nobs()).collect::<Vec<_>>());
    let least = split
        .sides(options.trimming)
        .min_by(|a, b| a.residual_squares.total_cmp(&b.residual_squares))
        .ok_or_else(no_split)?;
    let statistic = if options.is_robust {
        limits::check("terms in a robust break test", split.terms, MOST_ROBUST_TERMS, "use fewer, or the plain test")?;
        robust_supremum(&split, options.trimming)
    } else {
        let squares = least.residual_squares.max(1e-16 * split.residual_squares());
        (split.residual_squares() - squares) / (squares / (split.rows.len() - 2 * split.terms) as f64)
    };
    let name = if options.is_robust { "sup-Wald, robust" } else { "sup-Wald" };
    let test = Test {
        name: name.into(),
        statistic,
        p_value: sup_wald_p_value(statistic, split.terms, options.trimming),
        degrees_of_freedom: None,
    };
    let row = engine.sample.observed_data_rows()[least.first - 1];
    Ok(Break { test, row, date: data.dates().map(|dates| dates[row]) })
}

/// Σ e²xx' on each side is a contraction of Σ (z ⊗ x)(z ⊗ x)' with z = (x, y), so that one pass serves every split.
fn robust_supremum(split: &Split, trimming: f64) -> f64 {
    let k = split.terms;
    let add = |sum: &mut DMatrix<f64>, row: &DVector<f64>| {
        let product = row.kronecker(&row.rows(0, k));
        sum.ger(1.0, &product, &product, 1.0);
    };
    let (mut before, mut seen) = (DMatrix::zeros(k * (k + 1), k * (k + 1)), 0);
    let mut total = before.clone();
    split.rows.iter().for_each(|row| add(&mut total, row));
    let wald = |Sides { first, fits: [early, late], .. }: Sides| {
        split.rows[std::mem::replace(&mut seen, first)..first].iter().for_each(|row| add(&mut before, row));
        let covariance = |(coefficients, inverse): &(DVector<f64>, DMatrix<f64>), moments: &DMatrix<f64>| {
            let weights = (-coefficients).push(1.0).kronecker(inverse);
            weights.tr_mul(&(moments * &weights))
        };
        let gap = &early.0 - &late.0;
        Some(gap.dot(&(covariance(&early, &before) + covariance(&late, &(&total - &before))).cholesky()?.solve(&gap)))
    };
    split.sides(trimming).filter_map(wald).fold(0.0, f64::max)
}

/// The chance that the limit of the Wald statistic passes `statistic` somewhere.
///
/// On the time scale ln(π/(1 − π)) its root is a stationary radial Ornstein–Uhlenbeck process with the χ density m
/// and the generator (m u′)′/2m. The chance u of having reached the barrier solves that heat equation, which is
/// taken on cells, and stepped implicitly so that even a tiny chance keeps its digits.
fn sup_wald_p_value(statistic: f64, terms: usize, trimming: f64) -> f64 {
    const CELLS: usize = 1_000;
    if statistic <= 1e-9 || statistic > 1_400.0 + 10.0 * terms as f64 {
        return f64::from(statistic <= 1e-9);
    }
    let (half, width, time) =
        (0.5 * terms as f64, statistic.sqrt() / CELLS as f64, 2.0 * ((1.0 - trimming) / trimming).ln());
    let log_density = |cell: f64| {
        (2.0 * half - 1.0) * (cell * width).ln()
            - 0.5 * (cell * width).powi(2)
            - (half - 1.0) * 2f64.ln()
            - ln_gamma(half)
    };
    // The rates of moving down and up from each cell. The barrier is half a cell above the last.
    let rate = |cell: usize, face: usize| {
        if face == 0 {
            0.0
        } else {
            (log_density(face as f64) - log_density(cell as f64 + 0.5)).exp() / (2.0 * width * width)
        }
    };
    let rates: Vec<(f64, f64)> = (0..CELLS)
        .map(|cell| (rate(cell, cell), rate(cell, cell + 1) * if cell + 1 == CELLS { 2.0 } else { 1.0 }))
        .collect();
    let crossing = |steps: usize| {
        let (step, mut chance, mut carried) = (time / steps as f64, vec![0.0; CELLS + 1], vec![0.0; CELLS]);
        chance[CELLS] = 1.0;
        for _ in 0..steps {
            for (cell, &(down, up)) in rates.iter().enumerate() {
                let (ratio, below) = if cell == 0 { (0.0, 0.0) } else { (carried[cell - 1], chance[cell - 1]) };
                let pivot = 1.0 + step * (up + down * (1.0 - ratio));
                (carried[cell], chance[cell]) = (step * up / pivot, (chance[cell] + step * down * below) / pivot);
            }
            (0..CELLS).rev().for_each(|cell| chance[cell] += carried[cell] * chance[cell + 1]);
        }
        (0..CELLS).map(|cell| chance[cell] * log_density(cell as f64 + 0.5).exp() * width).sum::<f64>()
    };
    // Richardson's extrapolation takes out the steps' first-order error.
    (2.0 * crossing(100) - crossing(50) + Test::chi_squared("", statistic, terms).p_value).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random;

    #[test]
    fn the_p_value_matches_a_simulated_supremum() {
        // The limit is a stationary Ornstein–Uhlenbeck process. A grid misses crossings between its points, which
        // lowering the barrier by 0.5826·√step makes up for (Siegmund's correction).
        let (paths, steps, time) = (20_000, 300, 2.0 * (0.85f64 / 0.15).ln());
        let keep = (-0.5 * time / f64::from(steps)).exp();
        for (terms, statistic) in [(1, 8.7), (3, 9.0)] {
            let barrier = f64::sqrt(statistic) - 0.5826 * (time / f64::from(steps)).sqrt();
            let crosses = |&path: &usize| {
                let mut stream = random::stream(3, path);
                let mut state: Vec<f64> = (0..terms).map(|_| stream.normal()).collect();
                (0..=steps).any(|_| {
                    state.iter_mut().for_each(|x| *x = keep * *x + (1.0 - keep * keep).sqrt() * stream.normal());
                    state.iter().map(|x| x * x).sum::<f64>() > barrier * barrier
                })
            };
            let (share, computed) =
                ((0..paths).filter(crosses).count() as f64 / paths as f64, sup_wald_p_value(statistic, terms, 0.15));
            assert!(
                (share - computed).abs() < 3.5 * (share * (1.0 - share) / paths as f64).sqrt(),
                "{share} against {computed}"
            );
        }
    }
}
