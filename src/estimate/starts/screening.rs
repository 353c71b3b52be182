//! Starts for time-varying transitions, screened by their likelihood.
//!
//! Where the coefficients of covariates or of the score are large, the transition probabilities jump between 0 and 1, and the
//! likelihood has many peaks. BFGS seldom reaches one from small coefficients. A value of the likelihood costs far less than a run
//! of BFGS, so many sets of large coefficients are drawn, and only the likeliest becomes a start.
//!
//! A steep logit of a covariate is a threshold, which its gradient cannot move past a row. So such coefficients are also improved by
//! random steps. Those of the score are not, since the steps would lead to where the likelihood is rough.

use super::Starts;
use crate::estimate::objective::{Maximum, Objective};
use crate::params::{Domain, Role, TransitionRole};
use crate::scalar::random::{self, Stream};
use std::f64::consts::PI;
use std::ops::Range;

/// The sets of coefficients that are drawn for one start.
const DRAWS: usize = 50;
/// This share of the starts draws the coefficients of a single logit, and keeps the others.
const SINGLE_LOGIT_SHARE: f64 = 0.5;
/// The random steps that are tried on covariate-driven logits. This share of them draws a logit anew, and the others move each of its
/// coordinates by a share of its size that is log-uniform on this range.
const RANDOM_STEPS: usize = 100;
const NEW_DRAW_SHARE: f64 = 0.3;
const RELATIVE_STEP: Range<f64> = 0.03..0.5;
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
    /// A start whose emission comes from the data alone, and whose transitions are screened.
    pub fn screened(&self, number: usize) -> Vec<f64> {
        // The complemented seed makes these draws independent of those that make the emission.
        let mut stream = random::stream(!self.seed, number);
        let point = if stream.uniform() < 0.5 { self.fresh(number) } else { self.unsmoothed(number) };
        self.likeliest_of_random_transitions(&point, &mut stream).unwrap_or(point)
    }

    /// The likeliest of many points that have the emission of `point`, and random transitions. `None` if the chain has no
    /// coefficients to draw, or the likelihood exists at none of the points.
    pub(super) fn likeliest_of_random_transitions(&self, point: &[f64], stream: &mut Stream) -> Option<Vec<f64>> {
        let mut logits = self.time_varying_logits();
        if logits.is_empty() {
            return None;
        }
        let drawn_logits = if stream.uniform() < SINGLE_LOGIT_SHARE {
            std::slice::from_ref(&logits[stream.index_below(logits.len())])
        } else {
            &logits
        };
        let mut best = Maximum { point: point.to_vec(), value: f64::NEG_INFINITY };
        for _ in 0..DRAWS {
            let mut drawn = point.to_vec();
            for logit in drawn_logits {
                draw_logit(logit, &mut drawn, stream);
            }
            self.keep_if_higher(drawn, &mut best);
        }
        logits.retain(|logit| logit.iter().all(|(_, coefficient)| matches!(coefficient, Coefficient::OfCovariate)));
        if !logits.is_empty() {
            self.take_random_steps(&logits, &mut best, stream);
        }
        let coordinates = &self.likelihood.coordinates;
        best.value.is_finite().then(|| coordinates.interior_point_of(&coordinates.theta(&best.point)))
    }

    /// Changes one logit at a time, and keeps each change that raises the likelihood.
    fn take_random_steps(&self, logits: &[Logit], best: &mut Maximum, stream: &mut Stream) {
        for _ in 0..RANDOM_STEPS {
            let mut moved = best.point.clone();
            let logit = &logits[stream.index_below(logits.len())];
            if stream.uniform() < NEW_DRAW_SHARE {
                draw_logit(logit, &mut moved, stream);
            } else {
                let relative_step = log_uniform(RELATIVE_STEP, stream);
                for &(coordinate, _) in logit {
                    moved[coordinate] += relative_step * moved[coordinate].abs().max(1.0) * stream.normal();
                }
            }
            self.keep_if_higher(moved, best);
        }
    }

    fn keep_if_higher(&self, point: Vec<f64>, best: &mut Maximum) {
        if let Some(value) = self.likelihood.value(&point)
            && value > best.value
        {
            *best = Maximum { point, value };
        }
    }

    /// The logits that have an estimated coefficient. In the layout each begins with its intercept.
    fn time_varying_logits(&self) -> Vec<Logit> {
        let layout = self.likelihood.engine.core.layout();
        let mut logits = Vec::new();
        let mut logit = Logit::new();
        for (slot, &role) in layout.roles.iter().enumerate() {
            let Role::Transition(_, role) = role else { continue };
            let coefficient = match role {
                TransitionRole::Probability | TransitionRole::ScoreCrossCoefficient => continue,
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
