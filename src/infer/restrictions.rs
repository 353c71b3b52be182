//! Wald, likelihood-ratio and score tests of smooth restrictions, with exact Jacobians.

use super::constrained::{AugmentedLagrangian, Restrictions};
use super::scores::{check_maximum, informative_scores, score_statistic};
use crate::data::stats::Orthogonal;
use crate::error::{ErrorDetails, Remedy, Result, ensure};
use crate::estimate::matching::smoothed_at;
use crate::estimate::{FitOptions, ScaledLikelihood, find_restricted_maxima};
use crate::fit::{Fit, ParameterFunction, Params, Test};
use crate::model::Core;
use crate::monitor::check_cancelled;
use crate::parallel;
use crate::params::Slot;
use crate::scalar::{Scalar, dot, drivers};
use serde::{Deserialize, Serialize};

/// A restriction repeats the ones before it if they leave less than this share of its variance unexplained.
const REPEATED_SHARE: f64 = 1e-10;
/// The search meets the restrictions only roughly, so this many of its best optima are made to meet them exactly.
const CONTENDERS: usize = 3;
/// The null's log-likelihood may pass the fit's by this much through rounding.
const NEGLIGIBLE_LOGLIK: f64 = 1e-3;

/// The three tests of one null. Each is χ² with a degree of freedom for each restriction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RestrictionTests {
    /// It uses the fit's own covariance, and so is the only one that a sandwich makes robust.
    pub wald: Test,
    /// Twice the loss in log-likelihood. This and the next two are `None` if the null is best met by exchanging the
    /// regimes' labels or by leaving one unused, which would test something else.
    pub likelihood_ratio: Option<Test>,
    /// In outer-product form, which rejects too often in short samples.
    pub score: Option<Test>,
    /// The free parameters that maximise the likelihood under the null.
    pub restricted_params: Option<Vec<f64>>,
}

impl RestrictionTests {
    /// The tests that there are, Wald's first.
    pub fn all(self) -> Vec<Test> {
        [Some(self.wald), self.likelihood_ratio, self.score].into_iter().flatten().collect()
    }
}

/// Tests that every one of these functions of the parameters is 0.
///
/// ```
/// use regimes::infer::{Expression, restrictions};
/// # let model = regimes::Model::builder("y").build()?;
/// # let fit = model.fit(&model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(300))?.data)?;
/// let symmetric = Expression::parse("const[0] = -const[1]", &fit)?;
/// assert!(restrictions(&fit, &[symmetric])?.wald.p_value > 0.01);
/// # Ok::<(), regimes::Error>(())
/// ```
///
/// # Errors
/// If the restrictions repeat each other or cannot be met. And if the null leaves parameters unidentified or lies on
/// a boundary, as equal regimes do: no χ² holds there, and [`bootstrap_against`](super::bootstrap_against) is the test.
pub fn restrictions<F: ParameterFunction>(fit: &Fit, functions: &[F]) -> Result<RestrictionTests> {
    let null = Restrictions {
        first_order: &|theta| evaluate(fit, functions, theta),
        second_order: &|theta| evaluate(fit, functions, theta),
    };
    test_null(fit, &null)
}

fn evaluate<D: Scalar>(fit: &Fit, functions: &[impl ParameterFunction], theta: &[D]) -> Result<Vec<D>> {
    Params::apply(fit.engine.parameters(), theta, |params| {
        functions.iter().map(|function| function.eval(params)).collect()
    })
}

/// Tests that the regimes are independent over time: every row of the transition matrix is the same.
/// With two regimes that is p₀₀ + p₁₁ = 1.
///
/// A chain of your own must give its [slots](crate::extend::Chain::probability_slots), or else name its probabilities
/// `p[0->0]`, `p[1->0]` and so on.
///
/// # Errors
/// Unless chain `p` is constant and of order 1; and as [`restrictions`].
pub fn independence(fit: &Fit) -> Result<RestrictionTests> {
    let Some(matrix) = transition_slots(&fit.engine.core) else {
        let cause = "the test of independence needs a constant first-order chain of 2 or more regimes";
        return Err(ErrorDetails::unsupported(cause)
            .with_remedy("state the null as restrictions instead")
            .into_error());
    };
    let null = Restrictions {
        first_order: &|theta| Ok(differences_from_first_row(&matrix, theta)),
        second_order: &|theta| Ok(differences_from_first_row(&matrix, theta)),
    };
    test_null(fit, &null)
}

/// The slots of chain `p`'s matrix by origin and destination, without the last column, which the others imply.
fn transition_slots(model: &Core) -> Option<Vec<Vec<Slot>>> {
    let regimes = model.plan.chains[0].regimes;
    if regimes < 2 {
        return None;
    }
    if model.chain().probability_slots(0).is_some() {
        let rows = model.transition_matrix_slots(0)?.chunks_exact(regimes);
        return Some(rows.map(|row| row[..regimes - 1].to_vec()).collect());
    }
    // A user's chain that gives no slots may use the documented names.
    let named_slot = |from: usize, to: usize| model.parameters.slot(&format!("p[{from}->{to}]")).ok();
    (0..regimes).map(|from| (0..regimes - 1).map(|to| named_slot(from, to)).collect()).collect()
}

fn differences_from_first_row<D: Scalar>(matrix: &[Vec<Slot>], theta: &[D]) -> Vec<D> {
    let mut differences = Vec::new();
    for row in &matrix[1..] {
        for (&first_row_slot, &slot) in matrix[0].iter().zip(row) {
            differences.push(theta[first_row_slot] - theta[slot]);
        }
    }
    differences
}

fn test_null(fit: &Fit, null: &Restrictions<'_>) -> Result<RestrictionTests> {
    check_maximum(fit)?;
    let Wald { statistic, std_errors } = Wald::of(fit, null)?;
    let count = std_errors.len();
    let wald = Test::chi_squared("Wald", statistic, count);
    let Some(restricted) = restricted_maximum(fit, null, std_errors)? else {
        return Ok(RestrictionTests { wald, likelihood_ratio: None, score: None, restricted_params: None });
    };
    let likelihood_ratio = (2.0 * (fit.loglik() - fit.engine.loglik(&restricted.theta)?)).max(0.0);
    let score = score_statistic(&Orthogonal::of(restricted.scores), fit.engine.sample.reported());
    Ok(RestrictionTests {
        wald,
        likelihood_ratio: Some(Test::chi_squared("likelihood ratio", likelihood_ratio, count)),
        score: Some(Test::chi_squared("score", score, count)),
        restricted_params: Some(fit.engine.parameters().free_values(&restricted.theta)),
    })
}

struct Wald {
    statistic: f64,
    /// Of each restriction's value.
    std_errors: Vec<f64>,
}

impl Wald {
    /// r'(AA')⁻¹r, where r holds the restrictions' values and A their derivatives along the covariance's factor.
    fn of(fit: &Fit, null: &Restrictions<'_>) -> Result<Self> {
        let parameters = fit.engine.parameters();
        let (values, derivatives) =
            drivers::directional(fit.params(), fit.factor(), |params| (null.first_order)(&parameters.expand(params)))?;
        ensure!(!values.is_empty(), Argument, "there is no restriction to test");
        ensure!(
            values.iter().chain(&derivatives).all(|value| value.is_finite()),
            Numerical,
            "a restriction or its derivative is not finite at the estimates"
        );
        let std_errors: Vec<f64> = derivatives.row_iter().map(|row| row.norm()).collect();
        // A = LQ, where L is unit lower triangular and the rows of Q are orthogonal. The elements of L⁻¹r are then
        // uncorrelated, and their variances are the squared lengths of those rows.
        let orthogonal = Orthogonal::of(derivatives.row_iter().map(|row| row.iter().copied().collect()));
        let variances = &orthogonal.squares;
        let have_std_errors = fit.estimates_of(null.first_order)?.iter().all(|estimate| estimate.std_error.is_some());
        let are_independent = variances
            .iter()
            .zip(&std_errors)
            .all(|(&variance, std_error)| variance > REPEATED_SHARE * std_error * std_error);
        ensure!(
            have_std_errors && are_independent,
            ErrorDetails::argument(
                "the restrictions repeat each other, or rest on parameters that are fixed, on a boundary or not \
                 identified"
            )
            .with_remedy("drop those, or use the bootstrap test")
        );
        let mut uncorrelated: Vec<f64> = Vec::with_capacity(values.len());
        for (value, loadings) in values.iter().zip(&orthogonal.loadings) {
            uncorrelated.push(value - dot(loadings, &uncorrelated));
        }
        let statistic = uncorrelated.iter().zip(variances).map(|(value, variance)| value * value / variance).sum();
        Ok(Self { statistic, std_errors })
    }
}

struct RestrictedMaximum {
    theta: Vec<f64>,
    /// The rows' scores there, in each informative coordinate.
    scores: Vec<Vec<f64>>,
}

/// The maximum under the null; `None` if it exchanges the regimes' labels or leaves a regime unused.
/// `std_errors` are those of the restrictions.
fn restricted_maximum(fit: &Fit, null: &Restrictions<'_>, std_errors: Vec<f64>) -> Result<Option<RestrictedMaximum>> {
    let likelihood = ScaledLikelihood::new(fit.engine.clone())?;
    let count_identified = |point: &[f64]| informative_scores(&likelihood, point).map_or(0, |scores| scores.len());
    let count_bounds = |point: &[f64]| likelihood.coordinates.bounds(point).len();
    let estimates = likelihood.coordinates.point_of(&fit.theta);
    let smoothed = smoothed_at(&fit.engine, &fit.theta)?;
    let lagrangian = AugmentedLagrangian::new(&likelihood, &fit.theta, &smoothed, null, std_errors);

    // The χ² limit needs a null that is as regular as the estimates are. Judge that at its nearest point.
    let Some(nearest) = lagrangian.project(estimates.clone()) else {
        return Err(ErrorDetails::argument("no parameters near the estimates meet the restrictions").into_error());
    };
    let identified_at_estimates = count_identified(&estimates);
    if count_identified(&nearest) < identified_at_estimates || count_bounds(&nearest) > count_bounds(&estimates) {
        let cause = match likelihood.coordinates.bounds(&estimates).first() {
            Some(bound) => format!(
                "the estimates are on a boundary ({}), and near them this null leaves further parameters on one or not \
                 identified",
                bound.text
            ),
            None => "under this null some parameters are not identified or on a boundary".into(),
        };
        let details = ErrorDetails::unsupported(format!("{cause}, so no chi-squared p-value holds"));
        return Err(details.with_remedy("use the bootstrap test").into_error());
    }

    // The optimum that is nearest to the estimates need not be the highest, so the null gets the search that a fit gets.
    let mut starts = vec![likelihood.coordinates.interior_point_of(&fit.theta)];
    let found = find_restricted_maxima(&likelihood, &lagrangian, &FitOptions::new())?;
    starts.extend(found.into_iter().take(CONTENDERS).map(|maximum| maximum.point));
    let maxima = parallel::map(starts.len(), |index| lagrangian.clone().maximise(starts[index].clone()));
    check_cancelled()?;
    if maxima.iter().all(Result::is_err) {
        return maxima[0].clone().map(|_| None);
    }

    let mut contenders = Vec::new();
    for maximum in maxima.into_iter().flatten() {
        let scores = informative_scores(&likelihood, &maximum)?;
        // A parameter that has reached a bound has no score, but is still identified.
        let keeps_identification = scores.len() + count_bounds(&maximum) >= identified_at_estimates;
        if lagrangian.keeps_labels(&maximum)
            && keeps_identification
            && let Some(rank) = likelihood.rank(&maximum)
        {
            contenders.push((rank, RestrictedMaximum { theta: likelihood.theta(&maximum), scores }));
        }
    }
    contenders.sort_by(|(rank, _), (other_rank, _)| rank.compare(other_rank));
    let rank_of_estimates = likelihood.rank(&estimates);
    for (rank, maximum) in contenders {
        let loglik = fit.engine.loglik(&maximum.theta)?;
        if loglik < fit.loglik() + NEGLIGIBLE_LOGLIK {
            return Ok(Some(maximum));
        }
        // A higher optimum that ranks below the estimates is spurious or nearly so, and the fit has passed over its like too.
        ensure!(
            rank_of_estimates.is_some_and(|of_estimates| of_estimates.compare(&rank).is_lt()),
            ErrorDetails::numerical(format!(
                "the log-likelihood reaches {loglik:.2} under the null, above the fit's {:.2}, so the fit is not the \
                 maximum and no test of it holds",
                fit.loglik()
            ))
            .with_value(loglik)
            .with_remedy(Remedy::new("fit the model again with more ").option("starts"))
        );
    }
    Ok(None)
}
