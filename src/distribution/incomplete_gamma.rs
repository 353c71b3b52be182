//! The tails of a gamma distribution of scale 1, beyond a point x that is given by its logarithm.

use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

/// Below this ln x, the lower tail is xᵃ/Γ(a + 1) to rounding. With a small shape a that is far from 0, even where x underflows.
const LEAST_LOG: f64 = -32.0;
/// Above this ln x, the upper tail is 0.
const GREATEST_LOG: f64 = 700.0;

pub(super) fn lower_tail(shape: f64, log_x: f64) -> f64 {
    if log_x < LEAST_LOG {
        (shape * log_x - libm::lgamma(shape + 1.0)).exp()
    } else if log_x > GREATEST_LOG {
        1.0
    } else {
        checked_gamma_lr(shape, log_x.exp()).unwrap_or(f64::NAN)
    }
}

pub(super) fn upper_tail(shape: f64, log_x: f64) -> f64 {
    if (LEAST_LOG..=GREATEST_LOG).contains(&log_x) {
        checked_gamma_ur(shape, log_x.exp()).unwrap_or(f64::NAN)
    } else {
        1.0 - lower_tail(shape, log_x)
    }
}
