//! Tests of models, against published figures and their own definitions.

use crate::common::*;
use crate::families::*;
use regimes::infer::{self, BreakOptions, Expression, HansenOptions};
use regimes::nalgebra::{DMatrix, DVector};
use regimes::{Error, FitOptions, Model, ModelBuilder, Study};
use statrs::distribution::{ChiSquared, ContinuousCDF};

#[test]
fn hansens_four_statistics() {
    let shifts: Vec<f64> = (1..=20).map(|step| 0.1 * f64::from(step)).collect();
    let base = Model::builder("growth").ar(4);
    for (builder, published) in [(base.clone().mean_form(), [1.24, 1.56]), (base, [2.20, 1.95])] {
        for (stays, published) in
            [vec![0.2, 0.4, 0.6, 0.8], vec![0.15, 0.3, 0.45, 0.6, 0.75, 0.9]].into_iter().zip(published)
        {
            let options = HansenOptions::new().shifts(shifts.clone()).stays(stays).study(Study::new(200));
            let test = &infer::hansen(&builder.build().unwrap(), &hamilton().1, &options).unwrap().tests[0];
            close(test.statistic, published, 0.005);
            assert!(test.p_value > 0.05);
        }
    }
}

#[test]
fn on_one_grid_point_hansens_p_value_is_a_normal_tail() {
    let (model, data) = (Model::builder("growth").ar(1).build().unwrap(), hamilton().1);
    let options = HansenOptions::new().shifts([2.0]).stays([0.8]).study(Study::new(40_000));
    let tests = infer::hansen(&model, &data, &options).unwrap().tests;
    let tail = statrs::distribution::Normal::standard().sf(tests[0].statistic);
    close(tests[0].p_value, tail, 0.008);
    // The rows' gains are nearly uncorrelated, so the bandwidth changes little.
    close(tests[4].p_value, tail, 0.04);
}

#[test]
fn the_bootstrap_tells_regimes_from_noise() {
    let (model, _, data) = simulated(0, 200, 1);
    let found = infer::bootstrap(&model, &data, &Study::new(39)).unwrap();
    let y = DVector::from_column_slice(data.column("y").unwrap());
    close(found.null_loglik, -100.0 * ((std::f64::consts::TAU * y.variance()).ln() + 1.0), 1e-6);
    assert_eq!((found.test.p_value, found.test.degrees_of_freedom, found.draws.successes.len()), (0.025, None, 39));
    assert!(infer::bootstrap(&model, &csv("inputs/hard/noise.csv"), &Study::new(39)).unwrap().test.p_value > 0.05);
}

#[test]
fn restrictions_agree_with_the_restricted_model() {
    let (model, data) = hamilton();
    let (fit, base) = (model.fit(&data).unwrap(), Model::builder("growth").ar(4).mean_form());
    let equations = ["ar.L1 = 0", "ar.L3 = ar.L4"].map(|text| Expression::parse(text, &fit).unwrap());
    let tests = infer::restrictions(&fit, &equations).unwrap();
    let restricted = base.fix("ar.L1", 0.0).tie(["ar.L3", "ar.L4"]).build().unwrap().fit(&data).unwrap();
    close(tests.likelihood_ratio.unwrap().statistic, 2.0 * (fit.loglik() - restricted.loglik()), 1e-6);
    let rows = DMatrix::from_fn(2, 9, |i, j| f64::from(j == 4 + 2 * i) - f64::from((i, j) == (1, 7)));
    let (gaps, variance) =
        (&rows * DVector::from_column_slice(fit.params()), &rows * fit.covariance() * rows.transpose());
    close(tests.wald.statistic, gaps.dot(&(variance.try_inverse().unwrap() * &gaps)), 1e-9);
    close(tests.wald.p_value, ChiSquared::new(2.0).unwrap().sf(tests.wald.statistic), 1e-12);
    let scores = model.likelihood(&data).unwrap().scores(&tests.restricted_params.unwrap()).unwrap();
    let total = scores.row_sum_tr();
    close(tests.score.unwrap().statistic, total.dot(&(scores.tr_mul(&scores).try_inverse().unwrap() * &total)), 1e-7);

    // The likelihood ratio does not depend on how a null is written.
    let ratio = |text: &str| {
        infer::restrictions(&fit, &[Expression::parse(text, &fit).unwrap()]).unwrap().likelihood_ratio.unwrap()
    };
    close(ratio("1 / (1 - p[0->0]) = 2").statistic, ratio("p[0->0] = 0.5").statistic, 1e-6);
    close(
        infer::independence(&fit).unwrap().wald.statistic,
        {
            let covariance = fit.covariance();
            (fit.params()[0] - fit.params()[1]).powi(2)
                / (covariance[(0, 0)] + covariance[(1, 1)] - 2.0 * covariance[(0, 1)])
        },
        1e-8,
    );
}

#[test]
fn equal_regimes_get_no_chi_squared_p_value() {
    let (model, data) = hamilton();
    let fit = model.fit(&data).unwrap();
    for null in ["const[0] = const[1]", "p[1->1] = 1"] {
        refuses(infer::restrictions(&fit, &[Expression::parse(null, &fit).unwrap()]), &["bootstrap"]);
    }
}

#[test]
fn a_null_is_not_met_by_exchanging_the_labels() {
    let (model, _, data) = simulated(0, 300, 1);
    let fit = model.fit(&data).unwrap();
    let tests = infer::restrictions(&fit, &[Expression::parse("const[1] = -0.8", &fit).unwrap()]).unwrap();
    assert!(tests.all().iter().all(|test| test.p_value < 1e-4));
    refuses(infer::independence(&fit.filter(&simulated(0, 300, 2).2).unwrap()), &["its own data"]);
}

#[test]
fn a_bootstrap_redraws_the_level_and_needs_nested_models() {
    let steps = random_data(80, false, 3);
    let walk = series(steps.column("y").unwrap().iter().scan(50.0, |level, step| Some((*level += step, *level).1)));
    let null = Model::builder("y").regimes(1).transform(regimes::Transform::Diff(1));
    let reverting = null.clone().regressors(["level(y).L1"]);
    let draws =
        |null: ModelBuilder| infer::bootstrap_against(&null.build()?, &reverting.build()?, &walk, &Study::new(5));
    let [plain, held] =
        [null.clone().presample(1), reverting.clone().fix("level(y).L1", 0.0)].map(|model| draws(model).unwrap().draws);
    assert!(distance(plain.values(), held.values()) < 1e-5);
    let logs = Model::builder("y").regimes(1).transform(regimes::Transform::Log).build().unwrap();
    refuses(
        infer::bootstrap_against(&logs, &Model::builder("y").build().unwrap(), &walk, &Study::new(5)),
        &["transform"],
    );
    refuses(
        infer::bootstrap(&Model::builder("y").fix("const[0]", 0.0).build().unwrap(), &walk, &Study::new(5)),
        &["null model"],
    );
}

/// Least squares of y on a constant and its lag, on some rows: coefficients, squares, and White's covariance.
fn least_squares(y: &[f64], rows: &[usize]) -> (DVector<f64>, f64, DMatrix<f64>) {
    let x = DMatrix::from_fn(rows.len(), 2, |i, j| if j == 0 { 1.0 } else { y[rows[i] - 1] });
    let (response, inverse) = (DVector::from_fn(rows.len(), |i, _| y[rows[i]]), x.tr_mul(&x).try_inverse().unwrap());
    let coefficients = &inverse * x.tr_mul(&response);
    let residuals = response - &x * &coefficients;
    let weighted = DMatrix::from_diagonal(&residuals) * x * inverse;
    (coefficients, residuals.norm_squared(), weighted.tr_mul(&weighted))
}

#[test]
fn the_break_test_is_the_largest_of_the_chow_tests() {
    let data = csv("inputs/hard/one-break.csv");
    let (y, model) = (data.column("y").unwrap(), Model::builder("y").ar(1).build().unwrap());
    let rows: Vec<usize> = (1..y.len()).collect();
    let splits = (30..=rows.len() - 30).map(|first| {
        let ((early, a, v), (late, b, w)) = (least_squares(y, &rows[..first]), least_squares(y, &rows[first..]));
        let (plain, gap) = ((least_squares(y, &rows).1 - a - b) / (a + b) * (rows.len() - 4) as f64, early - late);
        (plain, gap.dot(&((v + w).try_inverse().unwrap() * &gap)), rows[first - 1])
    });
    let (best, found) = (
        splits.clone().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap(),
        infer::structural_break(&model, &data, &BreakOptions::new()).unwrap(),
    );
    close(found.test.statistic, best.0, 1e-8);
    assert_eq!(found.row, best.2);
    let robust = infer::structural_break(&model, &data, &BreakOptions::new().robust()).unwrap();
    close(robust.test.statistic, splits.map(|(_, statistic, _)| statistic).fold(0.0, f64::max), 1e-6);
}

#[test]
fn the_threshold_is_the_best_by_least_squares() {
    let data = hamilton().1;
    let (y, found) = (data.column("growth").unwrap(), infer::threshold_ar(&data, "growth", 1, 1).unwrap());
    let sides = |threshold: f64| (1..y.len()).partition::<Vec<usize>, _>(|&row| y[row - 1] <= threshold);
    let squares = |(low, high): (Vec<usize>, Vec<usize>)| {
        (low.len().min(high.len()) > 20).then(|| least_squares(y, &low).1 + least_squares(y, &high).1)
    };
    close(found.sigma2 * 134.0, y.iter().filter_map(|&value| squares(sides(value))).fold(f64::MAX, f64::min), 1e-9);
    assert!(distance(&found.regimes[1].coefficients, &least_squares(y, &sides(found.threshold).1).0) < 1e-10);
}

#[test]
fn residual_tests_follow_their_formulas() {
    let data = hamilton().1;
    let fit = Model::builder("growth").regimes(1).build().unwrap().fit(&data).unwrap();
    let y = DVector::from_column_slice(data.column("growth").unwrap());
    let z = y.add_scalar(-y.mean()) / y.variance().sqrt();
    let predictions = fit.predictions("growth").unwrap();
    assert!(distance(&predictions.rosenblatt, &z) < 1e-6 && distance(&predictions.generalised, &z) < 1e-6);
    let (tests, moment) = (fit.residual_tests(2).unwrap(), |power: i32| z.map(|z| z.powi(power)).mean());
    close(tests[0].statistic, 135.0 * (moment(3).powi(2) / 6.0 + (moment(4) - 3.0).powi(2) / 24.0), 1e-6);
    let term = |lag: usize| (z.rows(lag, 135 - lag).dot(&z.rows(0, 135 - lag)) / 135.0).powi(2) / (135 - lag) as f64;
    close(tests[1].statistic, 135.0 * 137.0 * (term(1) + term(2)), 1e-6);
}

#[test]
fn rosenblatts_residuals_are_standard_normal_under_every_family() {
    for index in affordable() {
        let fit = fit_from_truth(index, simulated(index, 2_000, 9));
        let residuals = DVector::from_vec(fit.predictions(&fit.responses()[0]).unwrap().rosenblatt);
        let tests = fit.residual_tests(4).unwrap();
        assert!(
            (residuals.variance() - 1.0).abs() < 0.08 && tests[..3].iter().all(|test| test.p_value > 1e-4),
            "{}: {tests:?}",
            family(index).0
        );
    }
}

#[test]
fn specification_tests_find_what_was_left_out() {
    let fitted = |name: &str| {
        let data = simulated((0..FAMILIES).find(|&index| family(index).0 == name).unwrap(), 3_000, 2).2;
        infer::specification(&Model::builder("y").build().unwrap().fit(&data).unwrap(), &Study::new(39)).unwrap()
    };
    assert!(fitted("mean").asymptotic.iter().all(|test| test.p_value > 0.01));
    for (name, test) in [("switching-ar", 0), ("swarch", 1), ("second order", 2)] {
        let found = fitted(name);
        assert!(found.asymptotic[test].p_value < 0.01 && found.simulated[test].p_value < 0.06, "{name}: {found:?}");
    }
}

#[test]
fn candidates_are_compared_on_the_same_rows() {
    let data = simulated(0, 400, 1).2;
    let table = infer::compare(&Model::builder("y"), &data, &[1, 2, 3], &[0, 2], &FitOptions::new()).unwrap();
    assert!(table.iter().all(|candidate| candidate.fit.as_ref().unwrap().nobs() == 398));
    let best =
        table.iter().min_by(|a, b| a.fit.as_ref().unwrap().bic().total_cmp(&b.fit.as_ref().unwrap().bic())).unwrap();
    assert_eq!((best.regimes, best.lags), (2, 0));
}

#[test]
fn a_study_counts_its_failures_and_merges_its_ranges() {
    let draw = |seed: u64| if seed.is_multiple_of(3) { Err(Error::Numerical("no".into())) } else { Ok(seed) };
    let whole = Study::new(30).seed(4).run(draw).unwrap();
    assert!(!whole.failures.is_empty() && whole.failures.len() + whole.successes.len() == 30);
    let part = |range| Study::range(range).seed(4).run(draw).unwrap();
    assert_eq!(part(11..30).merged(part(0..11)).unwrap(), whole);
    refuses(part(0..5).merged(part(4..6)), &["replication 4"]);
}
