//! Specification tests on the rows' exact scores.
//!
//! Under a right model the scores are a martingale difference, so their products with their own past have mean 0.
//! Each test regresses ones on the scores and on some such products, and takes the sum of squares that the products add.

use super::{check_maximum, explained, informative_scores};
use crate::data::stats::Orthogonal;
use crate::error::{Error, Result, ensure};
use crate::estimate::{ScaledLikelihood, maximise_from};
use crate::fit::{Fit, Test};
use crate::model::Engine;
use crate::params::{Domain, Role, TransitionRole};
use crate::scalar::dot;
use crate::study::Study;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

const NAMES: [&str; 3] = ["autocorrelation", "ARCH", "Markov property"];

/// The result of [`specification`]: tests for leftover autocorrelation, leftover ARCH, and a failure of the Markov
/// property. One is left out if the model lacks the parameters whose scores it needs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Specification {
    /// With χ² p-values, which reject too often in short samples.
    pub asymptotic: Vec<Test>,
    /// With p-values from a parametric bootstrap; empty without draws.
    pub simulated: Vec<Test>,
    /// The draws that failed, with their errors.
    pub failures: Vec<(usize, Error)>,
}

/// Each test's statistic and degrees of freedom.
fn statistics(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<[(f64, usize); 3]> {
    let (engine, parameters) = (&likelihood.engine, likelihood.engine.parameters());
    let (free, bounds) = (parameters.free_values(&likelihood.theta(point)), likelihood.coordinates.bounds(point));
    let scores = engine.scores(&free, &DMatrix::identity(free.len(), free.len()))?;
    let pick = |wanted: &dyn Fn(Role, Domain) -> bool| -> Vec<usize> {
        let is_wanted = |&index: &usize| {
            let slot = parameters.free[index];
            wanted(parameters.layout.roles[slot], parameters.layout.domains[slot])
                && !bounds.iter().any(|bound| bound.slots.contains(&slot))
        };
        (0..free.len()).filter(is_wanted).collect()
    };
    let levels = pick(&|role, _| role == Role::Level);
    let variances = pick(&|_, domain| matches!(domain, Domain::Variance | Domain::Positive));
    let moves = pick(&|role, _| {
        matches!(
            role,
            Role::Transition(
                _,
                TransitionRole::Probability | TransitionRole::Intercept | TransitionRole::ScoreIntercept
            )
        )
    });
    let all_pairs = |own: &[usize]| own.iter().flat_map(|&a| own.iter().map(move |&b| (a, b))).collect::<Vec<_>>();
    // A move should depend neither on the move before, nor on the last value of the series.
    let past = if levels.is_empty() { &variances } else { &levels };
    let markov = moves.iter().map(|&a| (a, a)).chain(moves.iter().copied().zip(past.iter().copied().cycle())).collect();
    let (base, rows) = (Orthogonal::of(informative_scores(likelihood, point)?), scores.nrows());
    let mut follows = Vec::with_capacity(rows);
    engine
        .sample
        .sequences
        .iter()
        .for_each(|sequence| follows.extend((0..sequence.reported().count()).map(|row| row > 0)));
    Ok([all_pairs(&levels), all_pairs(&variances), markov].map(|pairs: Vec<(usize, usize)>| {
        let mut basis = base.clone();
        for (now, before) in pairs {
            let product: Vec<f64> = (0..rows)
                .map(|row| if follows[row] { scores[(row, now)] * scores[(row - 1, before)] } else { 0.0 })
                .collect();
            let least = 1e-10 * dot(&product, &product);
            basis.push_above(product, least);
        }
        (explained(&basis, rows) - explained(&base, rows), basis.squares.len() - base.squares.len())
    }))
}

/// Tests a fit for leftover autocorrelation, leftover ARCH and a failure of the Markov property.
/// Each of the study's draws is simulated from the fit and estimated from there.
///
/// # Errors
/// If the model has none of the parameters whose scores the tests need.
pub fn specification(fit: &Fit, study: &Study) -> Result<Specification> {
    check_maximum(fit)?;
    let likelihood = ScaledLikelihood::new(fit.engine.clone())?;
    let observed = statistics(&likelihood, &likelihood.coordinates.of(&fit.theta))?;
    let tests = || (0..NAMES.len()).filter(|&index| observed[index].1 > 0);
    ensure!(
        tests().count() > 0,
        Unsupported,
        "the model has no free constant, variance or transition probability whose scores could be tested; use the residual tests"
    );
    let draws = study.run(|seed| {
        let drawn = ScaledLikelihood::new(Engine::new(&fit.engine.core, &fit.resample(seed)?, None)?)?;
        let undefined = || Error::Numerical("the likelihood does not exist on a draw".into());
        statistics(
            &drawn,
            &maximise_from(&drawn, drawn.coordinates.inside(&fit.theta), drawn.information())
                .ok_or_else(undefined)?
                .point,
        )
    })?;
    let simulated = |index: usize| {
        Test::simulated(
            format!("{}, simulated", NAMES[index]),
            observed[index].0,
            draws.values().map(|own| own[index].0),
        )
    };
    Ok(Specification {
        asymptotic: tests()
            .map(|index| Test::chi_squared(NAMES[index], observed[index].0, observed[index].1))
            .collect(),
        simulated: tests().filter(|_| !draws.successes.is_empty()).map(simulated).collect(),
        failures: draws.failures,
    })
}
