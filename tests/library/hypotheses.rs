//! The sizes, grids and refusals of the tests, and what `compare` compares.

use crate::common::*;
use regimes::infer::{self, BreakOptions, Candidate, Expression, HansenOptions};
use regimes::report::{Report, TestReport};
use regimes::{Data, Fit, FitOptions, Model, ModelBuilder, SimulationOptions, Study, Transitions};
use statrs::distribution::{ChiSquared, ContinuousCDF};

const AR3: [f64; 5] = [0.0, 0.5, -0.3, 0.2, 1.0];
const TWO_MEANS: [f64; 5] = [0.9, 0.1, -3.0, -1.0, 0.25];

fn draw(model: &Model, params: &[f64], rows: usize, seed: u64) -> Data {
    model.simulate(params, &SimulationOptions::new(rows).seed(seed).burn_in(30)).unwrap().data
}

fn fit_from(model: &Model, data: &Data, params: &[f64]) -> Fit {
    model.fit_with(data, &FitOptions::new().start(params)).unwrap()
}

fn two_means() -> (Model, Fit) {
    let model = Model::builder("y").build().unwrap();
    let fit = fit_from(&model, &draw(&model, &TWO_MEANS, 80, 1), &TWO_MEANS);
    (model, fit)
}

#[test]
fn ljung_box_p_values_are_uniform_after_an_autoregression() {
    let model = Model::builder("y").regimes(1).ar(3).build().unwrap();
    let fits: Vec<Fit> = (0..100).map(|seed| fit_from(&model, &draw(&model, &AR3, 150, seed), &AR3)).collect();
    for lags in [2, 6] {
        let mut p_values: Vec<f64> = fits.iter().map(|fit| fit.residual_tests(lags).unwrap()[1].p_value).collect();
        p_values.sort_by(f64::total_cmp);
        let uniform: Vec<f64> = (0..100).map(|rank| (f64::from(rank) + 0.5) / 100.0).collect();
        // Kolmogorov's critical value at 1%.
        assert!(distance(&p_values, &uniform) < 0.16, "{lags} lags: {p_values:?}");
    }
}

#[test]
fn many_lags_lose_the_textbook_degrees_of_freedom_only_to_estimation() {
    let model = Model::builder("y").regimes(1).ar(3).build().unwrap();
    // More rows than the weights are taken from.
    let data = draw(&model, &AR3, 21_000, 1);
    let test = &fit_from(&model, &data, &AR3).residual_tests(10).unwrap()[1];
    assert_eq!(test.degrees_of_freedom, Some(7));
    close(test.p_value, ChiSquared::new(7.0).unwrap().sf(test.statistic), 0.01);
    let known = &model.fit_at(&data.slice(0..200), &AR3).unwrap().residual_tests(10).unwrap()[1];
    close(known.p_value, ChiSquared::new(10.0).unwrap().sf(known.statistic), 1e-12);
}

#[test]
fn ljung_box_counts_only_the_products_within_sequences() {
    let model = Model::builder("y").regimes(1).build().unwrap();
    let data = draw(&model, &[0.0, 1.0], 120, 2).with_sequences(&[3; 40]).unwrap();
    let y = data.column("y").unwrap();
    let mean = y.iter().sum::<f64>() / 120.0;
    let sum = |lag: usize| -> f64 {
        (0..120).filter(|row| row % 3 >= lag).map(|row| (y[row] - mean) * (y[row - lag] - mean)).sum()
    };
    let expected = 120.0 * 122.0 * (sum(1).powi(2) / 80.0 + sum(2).powi(2) / 40.0) / sum(0).powi(2);
    let test = &fit_from(&model, &data, &[0.0, 1.0]).residual_tests(6).unwrap()[1];
    close(test.statistic, expected, 1e-6);
    assert_eq!(test.degrees_of_freedom, Some(2));
}

#[test]
fn a_test_of_constant_residuals_is_named_as_undefined() {
    let model = Model::builder("y").regimes(1).build().unwrap();
    let signs = series((0..40).map(|row| if row % 4 < 2 { 1.0 } else { -1.0 }));
    let fit = fit_from(&model, &signs, &[0.0, 1.0]);
    let tests = fit.residual_tests(2).unwrap();
    assert!(tests[0].warning().is_none() && tests[2].p_value.is_nan());
    let report = TestReport::new(tests);
    assert!(report.to_json().unwrap().contains("`Ljung-Box(2), squared Rosenblatt residuals` has no p-value"));
    assert!(report.to_text().unwrap().contains("[undefined-test]"));
    let constant = fit.filter(&series([0.3; 40])).unwrap().residual_tests(2).unwrap();
    assert!(constant.iter().all(|test| test.p_value.is_nan() && test.warning().is_some()));
}

#[test]
fn hansens_test_warns_of_a_supremum_on_the_edge() {
    let (model, fit) = two_means();
    let on = |shifts: &[f64]| HansenOptions::new().shifts(shifts).stays([0.9]).study(Study::new(20));
    let short = infer::hansen_of(&fit, &on(&[0.1, 0.3])).unwrap();
    assert_eq!(short, infer::hansen(&model, fit.data(), &on(&[0.1, 0.3])).unwrap());
    let report = TestReport::hansen(short, 20);
    assert!(report.to_json().unwrap().contains("grid-edge") && report.to_text().unwrap().contains("[grid-edge]"));
    let wide = infer::hansen_of(&fit, &on(&[0.01, 1.5, 20.0])).unwrap();
    assert!(wide.shift == 1.5 && wide.warnings.is_empty(), "{wide:?}");
}

#[test]
#[ignore = "needs REGIMES_DATA"]
fn hansens_default_grid_finds_the_real_rates_persistent_regimes() {
    let folder = std::env::var("REGIMES_DATA").expect("REGIMES_DATA names the folder of the series");
    let data = parse_csv(&std::fs::read_to_string(std::path::Path::new(&folder).join("real_rate.csv")).unwrap());
    let model = Model::builder("real_rate").ar(2).build().unwrap();
    let found = infer::hansen(&model, &data, &HansenOptions::new()).unwrap();
    assert!(found.tests[0].p_value <= 0.002 && found.warnings.is_empty(), "{found:?}");
}

#[test]
fn whole_powers_of_a_negative_estimate() {
    let fit = two_means().1;
    let delta = |text: &str| fit.delta(&Expression::parse(text, &fit).unwrap());
    let constant = fit.param("const[0]").unwrap();
    let (c, std_error) = (constant.value, constant.std_error.unwrap());
    for (text, value, slope) in [
        ("const[0]^-1", 1.0 / c, -1.0 / (c * c)),
        ("const[0]^(2)", c * c, 2.0 * c),
        ("const[0]^(-6/2)", c.powi(-3), -3.0 * c.powi(-4)),
        ("const[0]^+sqrt(4)", c * c, 2.0 * c),
        ("-const[0]^2", -c * c, -2.0 * c),
        ("const[0]^2^2 * 2^-1 + 1e-3", 0.5 * c.powi(4) + 0.001, 2.0 * c.powi(3)),
        ("(-const[0])^0.5", (-c).sqrt(), 0.5 / (-c).sqrt()),
    ] {
        let found = delta(text).unwrap();
        close(found.value, value, 1e-10);
        close(found.std_error.unwrap(), slope.abs() * std_error, 1e-10);
    }
    close(delta("(const[0] / sqrt(const[0]^2))^100001").unwrap().value, -1.0, 1e-9);
    refuses(delta("const[0]^0.5"), &["fractional", "negative"]);
    refuses(delta("log(const[0])"), &["logarithm", "negative"]);
    refuses(infer::restrictions(&fit, &[Expression::parse("(-8)^(1/3) = sigma2", &fit).unwrap()]), &["negative"]);
}

fn compare(model: &ModelBuilder, data: &Data, regimes: &[usize], lags: &[usize]) -> Vec<Candidate> {
    infer::compare(model, data, regimes, lags, &FitOptions::new().starts(1)).unwrap()
}

fn parameter_counts(candidates: &[Candidate]) -> Vec<usize> {
    candidates.iter().map(|candidate| candidate.fit.as_ref().unwrap().params().len()).collect()
}

#[test]
fn candidates_go_without_the_lags_that_they_lack() {
    let data = two_means().1.data().clone();
    let counts = |model: ModelBuilder, lags: &[usize]| parameter_counts(&compare(&model, &data, &[2], lags));
    assert_eq!(counts(Model::builder("y").switching(["const", "ar"]), &[0]), [5]);
    assert_eq!(counts(Model::builder("y").switching(["const", "ar.L2"]).fix("ar.L1", 0.0), &[0, 1, 2]), [5, 5, 7]);
    assert_eq!(counts(Model::builder("y").second_chain(2, Transitions::constant(), ["ar"]), &[0, 1]), [5, 9]);
}

#[test]
fn every_candidate_explains_an_observed_chain() {
    let known: Vec<f64> = (0..80).map(|row| f64::from(row / 10 % 2)).collect();
    let data = two_means().1.data().clone().with_column("s", known).unwrap();
    let observed = Transitions::constant().observed("s");
    let table = compare(&Model::builder("y").second_chain(2, observed.clone(), ["variance"]), &data, &[1, 2], &[0]);
    assert_eq!(parameter_counts(&table), [5, 8]);
    assert!(table[0].fit.as_ref().unwrap().columns().contains(&"s".to_string()));
    let table = compare(&Model::builder("y").transitions(observed), &data, &[1, 2], &[0]);
    refuses(table[0].fit.clone(), &["observed", "other data"]);
    assert!(table[1].fit.is_ok());
}

#[test]
fn candidates_start_together_where_a_term_starts_late() {
    let late: Vec<f64> = (0..80).map(|row| if row < 10 { f64::NAN } else { f64::from(row).sin() }).collect();
    let data = two_means().1.data().clone().with_column("x", late).unwrap();
    let nobs = |table: Vec<Candidate>| table.into_iter().map(|candidate| candidate.fit.unwrap().nobs()).collect();
    let by_lags: Vec<usize> = nobs(compare(&Model::builder("y").regressors(["x"]).mean_form(), &data, &[1], &[0, 2]));
    assert_eq!(by_lags, [68, 68]);
    let driven = Model::builder("y").transitions(Transitions::covariates(["x"]));
    let alone = driven.build().unwrap().fit_with(&data, &FitOptions::new().starts(1)).unwrap();
    assert_eq!(nobs(compare(&driven, &data, &[1, 2], &[0])), [alone.nobs(); 2]);
}

#[test]
fn the_bootstrap_tests_the_fits_own_optimum() {
    let (model, fit) = two_means();
    let found = infer::bootstrap_of(&fit, &Study::new(1)).unwrap();
    assert_eq!(found.loglik, fit.loglik());
    refuses(infer::bootstrap_of(&model.fit_at(fit.data(), &TWO_MEANS).unwrap(), &Study::new(1)), &["maximum"]);
    let options = BreakOptions::new();
    assert_eq!(infer::structural_break_of(&fit, &options), infer::structural_break(&model, fit.data(), &options));
}
