//! Specification tests on the rows' exact scores.
//!
//! Under a right model the scores are a martingale difference, so their products with their own past have mean 0.
//! Each test regresses ones on the scores and on some such products, and takes the sum of squares that the products add.

use super::scores::{check_maximum, informative_scores, score_statistic};
use crate::data::Sample;
use crate::data::stats::Orthogonal;
use crate::error::{Error, ErrorDetails, Result, ensure, quoted};
use crate::estimate::{ScaledLikelihood, maximise_from};
use crate::fit::{Fit, Test};
use crate::job::{Job, gathered};
use crate::model::Engine;
use crate::params::{Domain, Role, TransitionRole};
use crate::scalar::dot;
use crate::study::{Outcomes, Study};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::ops::Range;

const TEST_NAMES: [&str; 3] = ["autocorrelation", "ARCH", "Markov property"];
/// A product is left out if the columns before it leave less than this share of its sum of squares unexplained.
const REPEATED_SHARE: f64 = 1e-10;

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

struct Statistic {
    name: String,
    value: f64,
    /// 0 if the model has no scores for this test.
    degrees_of_freedom: usize,
}

/// One parameter's score on a row, times another's on the row before. Both are indices of free parameters.
#[derive(Debug, Clone, Copy)]
struct ScoreProduct {
    current: usize,
    lagged: usize,
}

/// Tests a fit for leftover autocorrelation, leftover ARCH and a failure of the Markov property.
/// Each of the study's draws is simulated from the fit and estimated from there.
///
/// # Errors
/// If the model has none of the parameters whose scores the tests need, or a statistic is NaN.
pub fn specification(fit: &Fit, study: &Study) -> Result<Specification> {
    specification_of_pairs(fit, &[], study)
}

/// Tests whether the score of each pair's first parameter is correlated with that of its second on the row before. The test of all
/// the pairs together comes first, and then that of each. Without pairs, this is [`specification`].
///
/// # Errors
/// If a name is not that of a free parameter, or its estimate is on a boundary; and as [`specification`].
pub fn specification_of_pairs(fit: &Fit, pairs: &[[String; 2]], study: &Study) -> Result<Specification> {
    let observed = statistics_of_sample(fit, pairs)?;
    Ok(conclude(observed, study.run(|seed| statistics_of_draw(fit, pairs, seed))?))
}

/// [`specification_of_pairs`], with a task for each draw.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SpecificationJob {
    fit: Fit,
    pairs: Vec<[String; 2]>,
    draws: usize,
    seed: u64,
}

impl SpecificationJob {
    /// The job of this many draws.
    ///
    /// # Errors
    /// As [`specification_of_pairs`].
    pub fn new(fit: &Fit, pairs: &[[String; 2]], draws: usize, seed: u64) -> Result<Self> {
        Study::new(draws).check_size()?;
        statistics_of_sample(fit, pairs)?;
        Ok(Self { fit: fit.clone(), pairs: pairs.to_vec(), draws, seed })
    }
}

impl Job for SpecificationJob {
    type Outcome = Vec<f64>;
    type Output = Specification;

    fn tasks(&self) -> usize {
        self.draws
    }

    fn run(&self, tasks: Range<usize>) -> Result<Outcomes<Vec<f64>>> {
        Study::range(tasks).seed(self.seed).run(|seed| statistics_of_draw(&self.fit, &self.pairs, seed))
    }

    fn finish(&self, parts: Vec<Outcomes<Vec<f64>>>) -> Result<Specification> {
        Ok(conclude(statistics_of_sample(&self.fit, &self.pairs)?, gathered(parts, self.draws)?))
    }
}

fn statistics_of_sample(fit: &Fit, pairs: &[[String; 2]]) -> Result<Vec<Statistic>> {
    check_maximum(fit)?;
    let std_errors = fit.std_errors();
    for name in pairs.iter().flatten() {
        ensure!(
            std_errors[free_index(fit.names(), name)?].is_some(),
            ErrorDetails::argument(format!(
                "`{name}` is on a boundary or not identified, so its scores cannot be tested"
            ))
            .with_parameter(name)
        );
    }
    let likelihood = ScaledLikelihood::new(fit.engine.clone())?;
    let observed = statistics(&likelihood, &likelihood.coordinates.point_of(&fit.theta), pairs)?;
    ensure!(
        observed.iter().any(|statistic| statistic.degrees_of_freedom > 0),
        ErrorDetails::unsupported(
            "the model has no free constant, variance or transition probability whose scores could be tested"
        )
        .with_remedy("use the residual tests")
    );
    Ok(observed)
}

fn free_index(names: &[String], name: &str) -> Result<usize> {
    names.iter().position(|free| free == name.trim()).ok_or_else(|| {
        ErrorDetails::argument(format!("`{name}` is not a free parameter"))
            .with_parameter(name)
            .with_remedy(format!("they are {}", quoted(names)))
            .into_error()
    })
}

fn conclude(observed: Vec<Statistic>, draws: Outcomes<Vec<f64>>) -> Specification {
    let mut asymptotic = Vec::new();
    let mut simulated = Vec::new();
    for (index, Statistic { name, value, degrees_of_freedom }) in observed.into_iter().enumerate() {
        if degrees_of_freedom == 0 {
            continue;
        }
        if !draws.successes.is_empty() {
            let drawn_values = draws.values().map(|statistics| statistics.get(index).copied().unwrap_or(f64::NAN));
            simulated.push(Test::simulated(format!("{name}, simulated"), value, drawn_values));
        }
        asymptotic.push(Test::chi_squared(name, value, degrees_of_freedom));
    }
    Specification { asymptotic, simulated, failures: draws.failures }
}

/// The products of the Markov test depend on the regimes' labels. A draw keeps those of the fit, since it starts there
/// and is not put in order.
fn statistics_of_draw(fit: &Fit, pairs: &[[String; 2]], seed: u64) -> Result<Vec<f64>> {
    let likelihood = ScaledLikelihood::new(Engine::new(&fit.engine.core, &fit.resample(seed)?, None)?)?;
    let start = likelihood.coordinates.interior_point_of(&fit.theta);
    let Some(maximum) = maximise_from(&likelihood, start, likelihood.information()) else {
        return Err(ErrorDetails::numerical("the likelihood does not exist on a draw").into_error());
    };
    Ok(statistics(&likelihood, &maximum.point, pairs)?.iter().map(|statistic| statistic.value).collect())
}

/// The statistics at a maximum.
fn statistics(likelihood: &ScaledLikelihood, point: &[f64], pairs: &[[String; 2]]) -> Result<Vec<Statistic>> {
    let engine = &likelihood.engine;
    let params = engine.parameters().free_values(&likelihood.theta(point));
    let scores = engine.scores(&params, &DMatrix::identity(params.len(), params.len()))?;
    let rows = scores.nrows();
    let has_predecessor = rows_with_predecessor(&engine.sample);
    let without_products = Orthogonal::of(informative_scores(likelihood, point)?);
    let explained_without_products = score_statistic(&without_products, rows);

    let tests = if pairs.is_empty() {
        TEST_NAMES.map(String::from).into_iter().zip(products_to_test(likelihood, point)).collect()
    } else {
        chosen_products(&engine.parameters().free_names, pairs)?
    };
    let mut statistics = Vec::new();
    for (name, products) in tests {
        let mut with_products = without_products.clone();
        for ScoreProduct { current, lagged } in products {
            let on_row = |row: usize| {
                if has_predecessor[row] { scores[(row, current)] * scores[(row - 1, lagged)] } else { 0.0 }
            };
            let column: Vec<f64> = (0..rows).map(on_row).collect();
            let least_new_squares = REPEATED_SHARE * dot(&column, &column);
            with_products.push_above(column, least_new_squares);
        }
        let value = score_statistic(&with_products, rows) - explained_without_products;
        ensure!(!value.is_nan(), Numerical, "the statistic of the test of {name} is NaN");
        let degrees_of_freedom = with_products.squares.len() - without_products.squares.len();
        statistics.push(Statistic { name, value, degrees_of_freedom });
    }
    Ok(statistics)
}

/// The name and the products of each test of some pairs.
fn chosen_products(names: &[String], pairs: &[[String; 2]]) -> Result<Vec<(String, Vec<ScoreProduct>)>> {
    let mut tests = Vec::new();
    for [current, lagged] in pairs {
        let product = ScoreProduct { current: free_index(names, current)?, lagged: free_index(names, lagged)? };
        tests.push((format!("{current} on lagged {lagged}"), vec![product]));
    }
    if tests.len() > 1 {
        tests.insert(0, ("all the pairs".into(), tests.iter().map(|(_, products)| products[0]).collect()));
    }
    Ok(tests)
}

/// For each row that gets probabilities, whether the one before it is in the same sequence.
fn rows_with_predecessor(sample: &Sample) -> Vec<bool> {
    let mut has_predecessor = Vec::with_capacity(sample.reported());
    for sequence in &sample.sequences {
        has_predecessor.extend((0..sequence.reported().count()).map(|row| row > 0));
    }
    has_predecessor
}

/// The products of each test, in the order of `TEST_NAMES`. Parameters on a boundary are left out.
fn products_to_test(likelihood: &ScaledLikelihood, point: &[f64]) -> [Vec<ScoreProduct>; 3] {
    let parameters = likelihood.engine.parameters();
    let bounds = likelihood.coordinates.bounds(point);
    let mut constants = Vec::new();
    let mut variances = Vec::new();
    let mut transitions = Vec::new();
    for (index, &slot) in parameters.free.iter().enumerate() {
        if bounds.iter().any(|bound| bound.slots.contains(&slot)) {
            continue;
        }
        match parameters.layout.roles[slot] {
            Role::Level => constants.push(index),
            Role::Transition(
                _,
                TransitionRole::Probability | TransitionRole::Intercept | TransitionRole::ScoreIntercept,
            ) => transitions.push(index),
            _ => {}
        }
        if matches!(parameters.layout.domains[slot], Domain::Variance | Domain::Positive) {
            variances.push(index);
        }
    }

    // A move should depend neither on the move before, nor on the last value of the series. The scores of the constants
    // stand for that value or, without constants, those of the variances. The transitions take them in turn.
    let of_series = if constants.is_empty() { &variances } else { &constants };
    let mut markov: Vec<ScoreProduct> =
        transitions.iter().map(|&transition| ScoreProduct { current: transition, lagged: transition }).collect();
    for (&current, &lagged) in transitions.iter().zip(of_series.iter().cycle()) {
        markov.push(ScoreProduct { current, lagged });
    }
    [all_products(&constants), all_products(&variances), markov]
}

fn all_products(parameters: &[usize]) -> Vec<ScoreProduct> {
    let mut products = Vec::new();
    for &current in parameters {
        for &lagged in parameters {
            products.push(ScoreProduct { current, lagged });
        }
    }
    products
}
