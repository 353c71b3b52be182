//! The limiting distribution of the sup-Wald statistic.
//!
//! Let π be the share of the rows before the break. On the time scale ln(π/(1 − π)), the root r of the Wald statistic
//! tends to a stationary radial Ornstein–Uhlenbeck process. Its density m is that of a χ variable, and its generator
//! is (m u′)′/2m. The p-value is the probability that r reaches the barrier √statistic at some time.
//!
//! The probability u(r, t) of reaching it from r within the time t solves the heat equation ∂u/∂t = (m u′)′/2m, with
//! u = 1 at the barrier. We solve it on cells of equal width, by implicit steps, so that even a tiny probability keeps
//! its digits.

use crate::fit::chi_squared_p_value;
use crate::scalar::special::ln_gamma;

/// The cells between 0 and the barrier.
const CELLS: usize = 1_000;
/// The steps in time of the coarser of two solutions.
const COARSE_STEPS: usize = 50;
/// A statistic up to this has the p-value 1.
const NEGLIGIBLE_STATISTIC: f64 = 1e-9;

/// The p-value for a break in this many terms, sought outside a share `trimming` of the rows at each end.
pub(super) fn p_value(statistic: f64, terms: usize, trimming: f64) -> f64 {
    if statistic <= NEGLIGIBLE_STATISTIC {
        return 1.0;
    }
    // The density falls as exp(−statistic/2), and is about to underflow here.
    if statistic > 1_400.0 + 10.0 * terms as f64 {
        return 0.0;
    }
    let grid = Grid { half_terms: 0.5 * terms as f64, cell_width: statistic.sqrt() / CELLS as f64 };
    let rates = grid.rates();
    let duration = 2.0 * ((1.0 - trimming) / trimming).ln();
    let solve = |steps: usize| grid.integrate(&crossing_probabilities(&rates, duration, steps));
    // Richardson's extrapolation takes out the error that is of first order in the step.
    let crosses_from_below = 2.0 * solve(2 * COARSE_STEPS) - solve(COARSE_STEPS);
    let starts_above = chi_squared_p_value(statistic, terms);
    (crosses_from_below + starts_above).clamp(0.0, 1.0)
}

/// Positions are in cell widths from 0: cell i has its faces at i and i + 1, and its centre at i + ½.
struct Grid {
    half_terms: f64,
    cell_width: f64,
}

/// The rates at which the process moves from a cell to its neighbours.
struct Rates {
    down: f64,
    up: f64,
}

impl Grid {
    /// ln m at a position.
    fn log_density(&self, position: f64) -> f64 {
        let r = position * self.cell_width;
        (2.0 * self.half_terms - 1.0) * r.ln()
            - 0.5 * r.powi(2)
            - (self.half_terms - 1.0) * 2f64.ln()
            - ln_gamma(self.half_terms)
    }

    /// m(face)/(2 · m(centre) · width²).
    fn rate_through(&self, face: usize, cell: usize) -> f64 {
        let density_ratio = (self.log_density(face as f64) - self.log_density(cell as f64 + 0.5)).exp();
        density_ratio / (2.0 * self.cell_width * self.cell_width)
    }

    fn rates(&self) -> Vec<Rates> {
        let mut rates = Vec::with_capacity(CELLS);
        for cell in 0..CELLS {
            // The process is reflected at 0.
            let down = if cell == 0 { 0.0 } else { self.rate_through(cell, cell) };
            rates.push(Rates { down, up: self.rate_through(cell + 1, cell) });
        }
        // The barrier is only half a cell above the centre of the last.
        rates[CELLS - 1].up *= 2.0;
        rates
    }

    /// ∫ u m dr from 0 to the barrier.
    fn integrate(&self, u: &[f64]) -> f64 {
        (0..CELLS).map(|cell| u[cell] * self.log_density(cell as f64 + 0.5).exp() * self.cell_width).sum()
    }
}

/// u after `duration`, for each cell and then the barrier.
///
/// Each implicit step is a tridiagonal system, solved by the Thomas algorithm. Its forward sweep leaves each new value
/// as `u[cell] + couplings[cell]` × the new value of the cell above.
fn crossing_probabilities(rates: &[Rates], duration: f64, steps: usize) -> Vec<f64> {
    let step = duration / steps as f64;
    let mut u = vec![0.0; CELLS + 1];
    u[CELLS] = 1.0;
    let mut couplings = vec![0.0; CELLS];
    for _ in 0..steps {
        let mut coupling_below = 0.0;
        let mut u_below = 0.0;
        for (cell, &Rates { down, up }) in rates.iter().enumerate() {
            let pivot = 1.0 + step * (up + down * (1.0 - coupling_below));
            couplings[cell] = step * up / pivot;
            u[cell] = (u[cell] + step * down * u_below) / pivot;
            coupling_below = couplings[cell];
            u_below = u[cell];
        }
        for cell in (0..CELLS).rev() {
            u[cell] += couplings[cell] * u[cell + 1];
        }
    }
    u
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random::{self, Stream};

    const TRIMMING: f64 = 0.15;
    const STEPS: u32 = 300;

    /// Whether a path of a stationary Ornstein–Uhlenbeck process in `terms` dimensions passes the statistic.
    fn path_crosses(statistic: f64, terms: usize, stream: &mut Stream) -> bool {
        let step = 2.0 * ((1.0 - TRIMMING) / TRIMMING).ln() / f64::from(STEPS);
        let persistence = (-0.5 * step).exp();
        // A grid misses crossings between its points. Siegmund's correction lowers the barrier to make up for that.
        let barrier = statistic.sqrt() - 0.5826 * step.sqrt();
        let mut state: Vec<f64> = (0..terms).map(|_| stream.normal()).collect();
        for _ in 0..=STEPS {
            for x in &mut state {
                *x = persistence * *x + (1.0 - persistence * persistence).sqrt() * stream.normal();
            }
            if state.iter().map(|x| x * x).sum::<f64>() > barrier * barrier {
                return true;
            }
        }
        false
    }

    #[test]
    fn the_p_value_matches_a_simulated_supremum() {
        let paths = 20_000;
        for (terms, statistic) in [(1, 8.7), (3, 9.0)] {
            let crossings = (0..paths).filter(|&path| path_crosses(statistic, terms, &mut random::stream(3, path)));
            let simulated = crossings.count() as f64 / paths as f64;
            let std_error = (simulated * (1.0 - simulated) / paths as f64).sqrt();
            let computed = p_value(statistic, terms, TRIMMING);
            assert!((simulated - computed).abs() < 3.5 * std_error, "{simulated} against {computed}");
        }
    }
}
