//! Wald, likelihood-ratio and score tests of smooth restrictions, with exact Jacobians.

use super::{check_maximum, explained, informative_scores};
use crate::data::stats::Orthogonal;
use crate::error::{Error, Result, ensure};
use crate::estimate::{Objective, ScaledLikelihood, maximise_from, refine_by_newton};
use crate::fit::{Fit, ParameterFunction, Params, Test};
use crate::scalar::drivers::{self, FirstOrder, Quadratic, SecondOrder};
use crate::scalar::{Scalar, dot};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// The three tests of one null. Each is χ² with a degree of freedom for each restriction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RestrictionTests {
    /// It uses the fit's own covariance, and so is the only one that a sandwich makes robust.
    pub wald: Test,
    /// Twice the loss in log-likelihood. This and the next two are `None` if the null is best met by exchanging the
    /// regimes' labels or by leaving one idle, which would test something else.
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

type Function<'a, D> = &'a (dyn Fn(&[D]) -> Result<Vec<D>> + Sync);

/// The restrictions as functions of θ, on the scalars that the optimisers use.
struct Null<'a> {
    first: Function<'a, FirstOrder>,
    second: Function<'a, SecondOrder>,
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
    fn at<D: Scalar, F: ParameterFunction>(fit: &Fit, functions: &[F], theta: &[D]) -> Result<Vec<D>> {
        Params::apply(fit.engine.parameters(), theta, |params| {
            functions.iter().map(|function| function.eval(params)).collect()
        })
    }
    test(fit, &Null { first: &|theta| at(fit, functions, theta), second: &|theta| at(fit, functions, theta) })
}

/// Tests that the regimes are independent over time: every row of the transition matrix is the same.
/// With two regimes that is p₀₀ + p₁₁ = 1.
///
/// # Errors
/// Unless chain `p` is constant and of order 1; and as [`restrictions`].
pub fn independence(fit: &Fit) -> Result<RestrictionTests> {
    struct Difference(String, String);
    impl ParameterFunction for Difference {
        fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
            params.get(&self.0) - params.get(&self.1)
        }
    }
    let regimes = fit.engine.plan.chains[0].regimes;
    let is_covered = regimes > 1 && fit.engine.parameters().slot("p[0->0]").is_ok();
    ensure!(
        is_covered,
        Unsupported,
        "the test of independence needs a constant first-order chain of 2 or more regimes; state the null as restrictions instead"
    );
    let cells = (1..regimes)
        .flat_map(|from| (0..regimes - 1).map(move |to| Difference(format!("p[0->{to}]"), format!("p[{from}->{to}]"))));
    restrictions(fit, &cells.collect::<Vec<_>>())
}

fn test(fit: &Fit, null: &Null<'_>) -> Result<RestrictionTests> {
    check_maximum(fit)?;
    let (values, along) =
        drivers::directional(fit.params(), fit.factor(), |free| (null.first)(&fit.engine.parameters().expand(free)))?;
    let count = values.len();
    ensure!(count > 0, Argument, "there is no restriction to test");
    ensure!(
        values.iter().chain(&along).all(|value| value.is_finite()),
        Numerical,
        "a restriction or its derivative is not finite at the estimates"
    );
    let errors: Vec<f64> = along.row_iter().map(|row| row.norm()).collect();
    let rows = Orthogonal::of(along.row_iter().map(|row| row.iter().copied().collect()));
    let has_errors = fit.estimates_of(null.first)?.iter().all(|estimate| estimate.std_error.is_some());
    let is_regular =
        has_errors && rows.squares.iter().zip(&errors).all(|(square, error)| *square > 1e-10 * error * error);
    ensure!(
        is_regular,
        Argument,
        "the restrictions repeat each other, or rest on parameters that are fixed, on a boundary or not identified; drop those, or use the bootstrap test"
    );
    // r'(AA')⁻¹r, with A = LQ from the orthogonal rows.
    let mut whitened: Vec<f64> = Vec::new();
    values.iter().zip(&rows.loadings).for_each(|(value, loadings)| whitened.push(value - dot(loadings, &whitened)));
    let wald = whitened.iter().zip(&rows.squares).map(|(value, square)| value * value / square).sum();

    let likelihood = ScaledLikelihood::new(fit.engine.clone())?;
    let estimate = likelihood.coordinates.of(&fit.theta);
    let mut problem =
        Penalised { likelihood: &likelihood, null, errors, multipliers: vec![0.0; count], stiffness: 10.0 };
    let nearest = problem
        .project(estimate.clone())
        .ok_or_else(|| Error::Argument("no parameters near the estimates meet the restrictions".into()))?;
    let directions = |point: &[f64]| informative_scores(&likelihood, point).map_or(0, |scores| scores.len());
    let bounds = |point: &[f64]| likelihood.coordinates.bounds(point).len();
    ensure!(
        directions(&nearest) >= directions(&estimate) && bounds(&nearest) <= bounds(&estimate),
        Unsupported,
        "under this null some parameters are not identified or on a boundary, so no chi-squared p-value holds; use the bootstrap test"
    );
    let point = problem.maximise(likelihood.coordinates.inside(&fit.theta))?;
    let (theta, scores) = (likelihood.theta(&point), informative_scores(&likelihood, &point)?);
    let keeps_labels =
        problem.linearised(&likelihood.ordered_as(&point, &fit.theta)).is_some_and(|own| own.0.norm() < 1e-3);
    let is_regular = keeps_labels && scores.len() + bounds(&point) >= directions(&estimate);
    let ratio = (2.0 * (fit.loglik() - fit.engine.loglik(&theta)?)).max(0.0);
    let score = explained(&Orthogonal::of(scores), fit.engine.sample.reported());
    Ok(RestrictionTests {
        wald: Test::chi_squared("Wald", wald, count),
        likelihood_ratio: is_regular.then(|| Test::chi_squared("likelihood ratio", ratio, count)),
        score: is_regular.then(|| Test::chi_squared("score", score, count)),
        restricted_params: is_regular.then(|| fit.engine.parameters().free_values(&theta)),
    })
}

/// The augmented Lagrangian ℓ − λ'r − ½ρ r'r, with each restriction r in its standard errors.
struct Penalised<'a> {
    likelihood: &'a ScaledLikelihood,
    null: &'a Null<'a>,
    errors: Vec<f64>,
    multipliers: Vec<f64>,
    stiffness: f64,
}

impl Penalised<'_> {
    fn gaps<D: Scalar>(&self, function: Function<'_, D>, point: &[D]) -> Result<Vec<D>> {
        Ok(function(&self.likelihood.coordinates.theta(point))?
            .into_iter()
            .zip(&self.errors)
            .map(|(value, &error)| value / error)
            .collect())
    }

    fn penalty<D: Scalar>(&self, function: Function<'_, D>, point: &[D]) -> Result<D> {
        Ok(self
            .gaps(function, point)?
            .into_iter()
            .zip(&self.multipliers)
            .map(|(gap, &multiplier)| gap * (gap * (0.5 * self.stiffness) + multiplier))
            .sum())
    }

    fn linearised(&self, point: &[f64]) -> Option<(DVector<f64>, DMatrix<f64>)> {
        let (gaps, jacobian) = drivers::jacobian(point, |point| self.gaps(self.null.first, point)).ok()?;
        Some((DVector::from_vec(gaps), jacobian))
    }

    /// A nearby point that meets the restrictions, by Gauss–Newton steps of least length.
    fn project(&self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        for _ in 0..200 {
            let (gaps, jacobian) = self.linearised(&point)?;
            if gaps.norm() < 1e-11 {
                break;
            }
            let step = jacobian.tr_mul(&(&jacobian * jacobian.transpose()).lu().solve(&gaps)?);
            point.iter_mut().zip(&step).for_each(|(point, change)| *point -= change / step.amax().max(1.0));
        }
        (self.linearised(&point)?.0.norm() < 1e-6).then_some(point)
    }

    fn maximise(&mut self, mut point: Vec<f64>) -> Result<Vec<f64>> {
        for _ in 0..40 {
            point = maximise_from(self, point.clone(), self.likelihood.information() * self.stiffness)
                .map_or(point, |maximum| maximum.point);
            point = refine_by_newton(self, point.clone(), 10).map_or(point, |optimum| optimum.point);
            let Some((gaps, _)) = self.linearised(&point) else { break };
            if gaps.norm() < 1e-7 {
                return Ok(point);
            }
            self.multipliers.iter_mut().zip(&gaps).for_each(|(multiplier, gap)| *multiplier += self.stiffness * gap);
            self.stiffness = (self.stiffness * 10.0).min(1e6);
        }
        Err(Error::Numerical("the likelihood has no maximum under the restrictions near the estimates; fix or tie the parameters in the model instead".into()))
    }
}

impl Objective for Penalised<'_> {
    fn value(&self, point: &[f64]) -> Option<f64> {
        let constant: Vec<FirstOrder> = point.iter().map(|&value| FirstOrder::from(value)).collect();
        Some(self.likelihood.value(point)? - self.penalty(self.null.first, &constant).ok()?.re)
            .filter(|value| value.is_finite())
    }

    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        let ((value, gradient), (penalty, slopes)) = (
            self.likelihood.first_order(point)?,
            drivers::jacobian(point, |point| Ok(vec![self.penalty(self.null.first, point)?])).ok()?,
        );
        (penalty[0] + slopes.sum())
            .is_finite()
            .then(|| (value - penalty[0], gradient.iter().zip(&slopes).map(|(own, slope)| own - slope).collect()))
    }

    fn second_order(&self, point: &[f64]) -> Option<Quadratic> {
        let (own, penalty) = (
            self.likelihood.second_order(point)?,
            drivers::second_order(point, |point| self.penalty(self.null.second, point)).ok()?,
        );
        let gradient = own.gradient.iter().zip(&penalty.gradient).map(|(own, slope)| own - slope).collect();
        (penalty.value + penalty.hessian.sum()).is_finite().then(|| Quadratic {
            value: own.value - penalty.value,
            gradient,
            hessian: own.hessian - penalty.hessian,
        })
    }
}
