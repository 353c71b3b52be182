//! The search among local optima.
//!
//! Starts come in waves, and climb in rounds of a few BFGS iterations. After each round the hopeless ones are
//! dropped. Every decision is taken between rounds, so the result does not depend on the number of threads.

use super::bfgs::BfgsRun;
use super::starts::Starts;
use super::{FitOptions, Health, Method, Objective, Optimum, ScaledLikelihood, em, refine_by_newton};
use crate::data::stats::argmax;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::model::{Engine, Nested};
use crate::monitor::Stage;
use crate::parallel;
use crate::scope::WorkUnit;

const WAVE: usize = 8;
const ROUND: usize = 6;
/// A start has arrived when it gains less than `COARSE` a step; the finalists go on to `FINE`.
const COARSE: f64 = 2e-3;
const FINE: f64 = 1e-7;
/// Starts that end this close in log-likelihood count as having found the same optimum.
const SAME: f64 = 0.05;
const NEWTON_ITERATIONS: usize = 60;
/// A start is dropped once this many times its latest round's gain and promise, and this margin, leave it below the best.
const PATIENCE: f64 = 6.0;
const MARGIN: f64 = 2.0;
/// The most starts for two regimes, and for more.
const MOST_STARTS: [usize; 2] = [40, 96];
const SCORE_STARTS: usize = 12;

/// The optimum that a fit reports.
#[derive(Debug, Clone)]
pub(crate) struct SearchResult {
    pub optimum: Optimum,
    /// The starts that were tried, and those of them that arrived here.
    pub starts: usize,
    pub hits: usize,
    /// The log-likelihood before each EM iteration, and after the last.
    pub em_trace: Vec<f64>,
}

/// A start that has arrived.
#[derive(Debug, Clone)]
struct Candidate {
    climber: BfgsRun,
    health: Health,
    hits: usize,
    /// Where it stood after its first round.
    point_after_first_round: Vec<f64>,
}

impl Candidate {
    fn rank(&self, other: &Self) -> std::cmp::Ordering {
        other.health.cmp(&self.health).then(other.climber.value.total_cmp(&self.climber.value))
    }
}

/// The distinct optima found so far, best first.
struct MultiStart<'a> {
    likelihood: &'a ScaledLikelihood,
    peaks: Vec<Candidate>,
    starts: usize,
}

impl MultiStart<'_> {
    fn most_iterations(&self) -> usize {
        100 + 8 * self.likelihood.coordinates.count()
    }

    /// Climbs from `count` starts until each has arrived or been dropped.
    fn wave(&mut self, count: usize, start: impl Fn(usize) -> Vec<f64> + Sync) {
        let (likelihood, first) = (self.likelihood, self.starts);
        let begin = |index: usize| {
            let mut climber = BfgsRun::new(likelihood, start(index), likelihood.information())?;
            climber.advance(likelihood, ROUND, COARSE);
            Some((climber.point.clone(), climber))
        };
        let mut climbing: Vec<(Vec<f64>, BfgsRun)> =
            parallel::map(count, |offset| begin(first + offset)).into_iter().flatten().collect();
        self.starts += count;
        while !climbing.is_empty() {
            let most = self.most_iterations();
            for (point_after_first_round, climber) in climbing
                .extract_if(.., |(_, climber)| climber.is_done || climber.iterations >= most)
                .collect::<Vec<_>>()
            {
                self.arrive(climber, point_after_first_round);
            }
            let bar = self
                .peaks
                .first()
                .filter(|best| best.health == Health::Sound)
                .map_or(f64::NEG_INFINITY, |best| best.climber.value);
            climbing.retain(|(_, own)| own.value + PATIENCE * (own.latest_gain + own.promise()) + MARGIN > bar);
            parallel::update_each(&mut climbing, |(_, climber)| climber.advance(likelihood, ROUND, COARSE));
        }
    }

    fn arrive(&mut self, climber: BfgsRun, point_after_first_round: Vec<f64>) {
        match self.peaks.iter_mut().find(|peak| (peak.climber.value - climber.value).abs() < SAME) {
            Some(peak) if climber.value > peak.climber.value + COARSE => {
                *peak = Candidate {
                    health: self.likelihood.health(&climber.point),
                    climber,
                    hits: peak.hits + 1,
                    point_after_first_round,
                };
            }
            Some(peak) => peak.hits += 1,
            None => {
                // Whether a peak far below a sound one is sound too will never matter.
                let is_outdone = self
                    .peaks
                    .iter()
                    .filter(|peak| peak.health == Health::Sound && peak.climber.value > climber.value)
                    .count()
                    >= 3;
                let health = if is_outdone { Health::Sound } else { self.likelihood.health(&climber.point) };
                self.peaks.push(Candidate { climber, health, hits: 1, point_after_first_round });
            }
        }
        self.peaks.sort_by(Candidate::rank);
    }

    /// The starts that the optima found so far call for: one wave if all of it agrees, and else more the rarer the best is.
    fn starts_wanted(&self, most: usize) -> usize {
        let Some(best) = self.peaks.first().filter(|best| best.health == Health::Sound) else { return most };
        let missed = 1.0 - best.hits as f64 / self.starts as f64;
        let regimes = self.likelihood.engine.plan.states.regimes;
        let least = if regimes > 2 { 2 * WAVE } else { WAVE };
        least + ((most - least) as f64 * (1.5 * missed).min(1.0)) as usize
    }
}

/// The most likely joint regime of each row that enters the likelihood.
fn classify(likelihood: &ScaledLikelihood, point: &[f64]) -> Vec<usize> {
    let mut regimes = vec![0; likelihood.engine.sample.reported()];
    let _ = likelihood
        .engine
        .posterior(&likelihood.theta(point), false, &mut |row, posterior| regimes[row] = argmax(posterior.smoothed));
    likelihood.engine.sample.keep_observed(regimes)
}

fn survey<'a>(likelihood: &'a ScaledLikelihood, options: &FitOptions) -> MultiStart<'a> {
    let mut survey = MultiStart { likelihood, peaks: Vec::new(), starts: 0 };
    let (starts, engine) = (Starts::new(likelihood, options.seed), &likelihood.engine);
    survey.wave(options.hints.len(), |index| {
        likelihood.coordinates.inside(&engine.parameters().expand(&options.hints[index]))
    });
    // A score-driven likelihood is dear, so most of its starts come from the optima of the model with constant transitions.
    let simpler = engine
        .core
        .nested(Nested::ConstantTransitions)
        .ok()
        .flatten()
        .filter(|simpler| simpler.design().terms == engine.core.design().terms);
    if let Some(simpler) = simpler.and_then(|core| {
        ScaledLikelihood::new(Engine { plan: core.plan.with_constants(&engine.plan.constants), core, ..engine.clone() })
            .ok()
    }) {
        let found = self::survey(&simpler, &FitOptions { seed: options.seed, ..FitOptions::default() }).peaks;
        let near =
            |peak: &&Candidate| peak.health == found[0].health && peak.climber.value > found[0].climber.value - 8.0;
        let origins: Vec<_> = found
            .iter()
            .filter(near)
            .take(3)
            .map(|peak| simpler.ordered(&peak.climber.point))
            .map(|point| (simpler.theta(&point), classify(&simpler, &point)))
            .collect();
        let total = if origins.is_empty() { 0 } else { options.starts.unwrap_or(SCORE_STARTS) };
        let inherited = total - total / 3;
        for first in (0..inherited).step_by(2) {
            Stage::begin(WorkUnit::Starts, total).with_listener(&options.progress).report(first);
            survey.wave(2.min(inherited - first), |index| {
                let (theta, regimes) = &origins[index / 2 % origins.len()];
                starts.inherited(index, &simpler, theta, regimes.clone())
            });
        }
        // Constant transitions may mistake slow changes in them for the regimes, so some starts owe them nothing.
        let first = survey.starts;
        survey.wave(total / 3, |index| starts.fleeting(index - first));
        if !survey.peaks.is_empty() {
            return survey;
        }
    }
    let regimes = engine.plan.states.regimes;
    let most = options.starts.unwrap_or(match regimes {
        1 if engine.plan.emission.is_unimodal => 1,
        1 => WAVE,
        2 => MOST_STARTS[0],
        _ => MOST_STARTS[1],
    });
    let wanted = |survey: &MultiStart<'_>| {
        if options.starts.is_some() || regimes == 1 { most + options.hints.len() } else { survey.starts_wanted(most) }
    };
    while survey.starts + if options.starts.is_some() || regimes == 1 { 0 } else { WAVE / 2 } < wanted(&survey) {
        Stage::begin(WorkUnit::Starts, most).with_listener(&options.progress).report(survey.starts);
        let known = survey
            .peaks
            .first()
            .filter(|_| regimes > 2 && survey.starts >= WAVE)
            .map(|best| classify(likelihood, &best.climber.point));
        let count =
            if options.starts.is_some() || regimes == 1 { WAVE.min(wanted(&survey) - survey.starts) } else { WAVE };
        survey.wave(count, |index| match &known {
            Some(known) if index % 2 == 1 => starts.varied(index, known),
            _ => starts.fresh(index),
        });
    }
    survey
}

/// Climbs from one point to its optimum, short of Newton's finish. `None` if the objective does not exist there.
pub(crate) fn maximise_from(objective: &dyn Objective, point: Vec<f64>, information: f64) -> Option<(Vec<f64>, f64)> {
    let mut climber = BfgsRun::new(objective, point, information)?;
    climber.advance(objective, 200 + 20 * climber.point.len(), FINE);
    Some((climber.point, climber.value))
}

/// The best optimum, short of Newton's finish, and the number of starts.
fn best_peak(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<(Candidate, usize)> {
    let thinned = likelihood.thinned();
    let mut survey = survey(thinned.as_ref().unwrap_or(likelihood), options);
    if let Some(thinned) = &thinned {
        // The windows may have missed a rare regime, so two starts see every row too.
        let (found, factor) = (std::mem::take(&mut survey.peaks), likelihood.information() / thinned.information());
        let near =
            |peak: &&Candidate| peak.climber.value > found[0].climber.value - 4.0 || peak.health < found[0].health;
        let carry = |peak: &Candidate| {
            let mut climber = peak.climber.moved_to(likelihood, factor)?;
            climber.advance(likelihood, 200, COARSE);
            Some(Candidate { health: likelihood.health(&climber.point), climber, ..peak.clone() })
        };
        let best: Vec<&Candidate> = found.iter().filter(near).take(3).collect();
        let mut peaks: Vec<Candidate> =
            parallel::map(best.len(), |index| carry(best[index])).into_iter().flatten().collect();
        peaks.sort_by(Candidate::rank);
        let (starts, whole) = (survey.starts, Starts::new(likelihood, options.seed));
        survey = MultiStart { likelihood, peaks, starts: 0 };
        let is_clear = survey.peaks.first().is_some_and(|best| best.health == Health::Sound && 2 * best.hits > starts);
        survey.wave(if is_clear { 0 } else { 4 }, |index| whole.fresh(index));
        survey.starts += starts;
    }
    // A climb that is taken further may still collapse, and then the next best has its turn.
    let mut finalists: Vec<Candidate> = Vec::new();
    for mut peak in std::mem::take(&mut survey.peaks) {
        if finalists
            .first()
            .is_some_and(|best| (best.health, best.climber.value - 0.3) >= (peak.health, peak.climber.value))
        {
            break;
        }
        let before = peak.climber.value;
        peak.climber.advance(likelihood, 2 * survey.most_iterations(), FINE);
        if peak.climber.value > before + SAME || finalists.len() >= 2 {
            peak.health = likelihood.health(&peak.climber.point);
        }
        finalists.push(peak);
        finalists.sort_by(Candidate::rank);
        if finalists.len() >= 3 && finalists[0].health == Health::Sound {
            break;
        }
    }
    let undefined = || match likelihood
        .engine
        .first_order(&*likelihood.coordinates, &Starts::new(likelihood, options.seed).fresh(0))
    {
        Err(Error::Numerical(cause)) => {
            Error::Numerical(format!("the likelihood exists at none of the starting values: {cause}"))
        }
        other => other.err().unwrap_or(Error::Numerical("the likelihood exists at none of the starting values".into())),
    };
    finalists.into_iter().next().map(|best| (best, survey.starts)).ok_or_else(undefined)
}

/// The best optimum's coordinates and log-likelihood, without the Newton steps that standard errors need.
pub(crate) fn find_maximum(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<(Vec<f64>, f64)> {
    best_peak(likelihood, options).map(|(best, _)| (best.climber.point, best.climber.value))
}

fn part_way(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

/// Maximises the likelihood.
pub(crate) fn maximise(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<SearchResult> {
    let engine = &likelihood.engine;
    ensure!(options.starts != Some(0), Argument, "the number of starts must be at least 1");
    limits::check("starts", options.starts.unwrap_or(0), limits::DRAWS, "use fewer")?;
    let by_em = options.method == Method::Em;
    ensure!(
        !by_em || !engine.plan.sees_filter(),
        Unsupported,
        "EM needs densities and transitions that do not depend on the filter; use the method `ml`"
    );
    let (mut point, mut em_trace, point_after_first_round, starts, hits);
    if let Some(start) = &options.start {
        engine.parameters().check(start)?;
        let start = likelihood.coordinates.inside(&engine.parameters().expand(start));
        engine.first_order(&*likelihood.coordinates, &start)?;
        let climbed =
            || maximise_from(likelihood, start.clone(), likelihood.information()).map_or(start.clone(), |top| top.0);
        (point, em_trace) = if by_em { em::iterate(likelihood, start.clone())? } else { (climbed(), Vec::new()) };
        (point_after_first_round, starts, hits) = (start, 1, 1);
    } else {
        let best;
        (best, starts) = best_peak(likelihood, options)?;
        (point, em_trace, hits) = (best.climber.point.clone(), Vec::new(), best.hits);
        // EM sets out from the winning start. If it strays to another optimum, it sets out again from near the top.
        for share in [0.0, 0.9, 1.0].into_iter().filter(|_| by_em) {
            (point, em_trace) =
                em::iterate(likelihood, part_way(&best.point_after_first_round, &best.climber.point, share))?;
            if em_trace.last().is_some_and(|end| (end - best.climber.value).abs() < SAME) {
                break;
            }
        }
        point_after_first_round = best.point_after_first_round;
    }
    let no_hessian = || {
        Error::Numerical(
            "the Hessian overflows at the optimum; change the data's units, or look for an absurd value".into(),
        )
    };
    let order = |point: Vec<f64>| if options.start.is_some() { point } else { likelihood.ordered(&point) };
    // Coefficients may have run off so far that the Hessian overflows. Newton then sets out from further back.
    let earlier = [0.5, 0.1, 0.0].into_iter().map(|share| part_way(&point_after_first_round, &point, share));
    let optimum = std::iter::once(point.clone())
        .chain(earlier)
        .find_map(|own| refine_by_newton(likelihood, order(own), NEWTON_ITERATIONS));
    let mut optimum = optimum.ok_or_else(no_hessian)?;
    let reordered = order(optimum.point.clone());
    if reordered != optimum.point {
        optimum = refine_by_newton(likelihood, reordered, NEWTON_ITERATIONS).ok_or_else(no_hessian)?;
    }
    Ok(SearchResult { optimum, starts, hits, em_trace })
}
