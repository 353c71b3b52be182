//! Starts for time-varying transitions, screened by their likelihood.
//!
//! Where the coefficients of covariates or of the score are large, the transition probabilities jump between 0 and 1, and the
//! likelihood has many peaks. BFGS seldom reaches one from small coefficients. A value of the likelihood costs far less than a run
//! of BFGS, so many sets of large coefficients are drawn, and only the likeliest becomes a start.

use super::Starts;
use crate::estimate::Objective;
use crate::params::{Domain, Role, TransitionRole};
use crate::scalar::random::Stream;
use std::f64::consts::PI;
use std::ops::Range;

/// The sets of coefficients that are drawn for one start.
const DRAWS: usize = 50;
/// This share of the starts draws the coefficients of a single logit, and keeps the others.
const SINGLE_LOGIT_SHARE: f64 = 0.3;
/// The coefficient a on the score is log-uniform on this range.
const SCORE_COEFFICIENT: Range<f64> = 0.5..25.0;
/// The coordinate of a score-driven logit's long-run mean moves with this standard deviation.
const LONG_RUN_MEAN_SPREAD: f64 = 0.7;
/// The coordinates of a covariate-driven logit are normal, with one standard deviation that is log-uniform on this range.
const COVARIATE_SPREAD: Range<f64> = 0.5..20.0;

/// What a coordinate of a time-varying logit stands for.
#[derive(Clone, Copy)]
enum Coefficient {
    /// The constant, or the slope of a covariate.
    OfCovariate,
    /// ω, a and b of the recursion f′ = ω + a·s + b·f.
    LongRunMean,
    OfScore,
    Persistence,
}

/// The coordinates of one logit.
type Logit = Vec<(usize, Coefficient)>;

impl Starts<'_> {
    /// The likeliest of many points that have the emission of `point`, and random transitions. `None` if the chain has no
    /// coefficients to draw, or the likelihood exists at none of the points.
    pub(super) fn likeliest_of_random_transitions(&self, point: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        let mut logits = self.time_varying_logits();
        if logits.is_empty() {
            return None;
        }
        if stream.uniform() < SINGLE_LOGIT_SHARE {
            logits = vec![logits.swap_remove(stream.index_below(logits.len()))];
        }
        let mut best_point = None;
        let mut best_value = f64::NEG_INFINITY;
        for _ in 0..DRAWS {
            let mut drawn = point.to_vec();
            for logit in &logits {
                draw_logit(logit, &mut drawn, stream);
            }
            if let Some(value) = self.likelihood.value(&drawn)
                && value > best_value
            {
                best_point = Some(drawn);
                best_value = value;
            }
        }
        Some(self.likelihood.coordinates.interior_point_of(&self.likelihood.theta(&best_point?)))
    }

    /// The logits that have an estimated coefficient. In the layout each begins with its intercept.
    fn time_varying_logits(&self) -> Vec<Logit> {
        let layout = self.likelihood.engine.core.layout();
        let mut logits = Vec::new();
        let mut logit = Logit::new();
        for (slot, &role) in layout.roles.iter().enumerate() {
            let Role::Transition(_, role) = role else { continue };
            let coefficient = match role {
                TransitionRole::Probability => continue,
                TransitionRole::Intercept | TransitionRole::Slope => Coefficient::OfCovariate,
                TransitionRole::ScoreIntercept => Coefficient::LongRunMean,
                TransitionRole::ScoreCoefficient if layout.domains[slot] == Domain::Stable => Coefficient::Persistence,
                TransitionRole::ScoreCoefficient => Coefficient::OfScore,
            };
            if matches!(role, TransitionRole::Intercept | TransitionRole::ScoreIntercept) {
                logits.push(std::mem::take(&mut logit));
            }
            if let Some(coordinate) = self.likelihood.coordinates.coordinate_of(slot) {
                logit.push((coordinate, coefficient));
            }
        }
        logits.push(logit);
        logits.retain(|logit| !logit.is_empty());
        logits
    }
}

fn draw_logit(logit: &Logit, point: &mut [f64], stream: &mut Stream) {
    let covariate_spread = log_uniform(COVARIATE_SPREAD, stream);
    for &(coordinate, coefficient) in logit {
        point[coordinate] = match coefficient {
            Coefficient::OfCovariate => covariate_spread * stream.normal(),
            Coefficient::LongRunMean => point[coordinate] + LONG_RUN_MEAN_SPREAD * stream.normal(),
            // a is the square of its coordinate, and b the sine of its own.
            Coefficient::OfScore => log_uniform(SCORE_COEFFICIENT, stream).sqrt(),
            Coefficient::Persistence => PI * (stream.uniform() - 0.5),
        };
    }
}

fn log_uniform(range: Range<f64>, stream: &mut Stream) -> f64 {
    range.start * (range.end / range.start).powf(stream.uniform())
}
