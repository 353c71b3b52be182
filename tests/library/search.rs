//! The search among local optima, on real series whose likelihoods have many.

use crate::common::*;
use regimes::infer::{self, Expression};
use regimes::report::{FitReport, Report, ReportOptions};
use regimes::{Data, Fit, FitOptions, Flaw, LocalOptimum, Model, ModelBuilder, Transform, Transitions, WarningDetails};

fn growth(series: &str) -> ModelBuilder {
    Model::builder(series).transform(Transform::LogDiff(1))
}

fn three_regimes(series: &str) -> ModelBuilder {
    growth(series).regimes(3).ar(2).switching(["const", "variance"])
}

fn fit(builder: ModelBuilder, data: &Data, seed: u64) -> Fit {
    builder.build().unwrap().fit_with(data, &FitOptions::new().seed(seed)).unwrap()
}

/// Whether a regime has a thousandth of another's variance on fewer than 20 rows.
fn has_spurious_regime(fit: &Fit) -> bool {
    let regimes = 0..fit.smoothed().regimes();
    let variances: Vec<f64> = regimes.clone().map(|regime| value(fit, &format!("sigma2[{regime}]"))).collect();
    let rows = |regime: usize| fit.smoothed().of_regime(regime).iter().sum::<f64>();
    regimes.into_iter().any(|regime| variances[regime] < 1e-3 * largest(&variances) && rows(regime) < 20.0)
}

/// Each figure is the best of 1,200 random starts, among the optima at which every regime holds 15 rows more than it has
/// parameters, and has at least a hundredth of any other's variance.
#[test]
fn every_seed_reaches_the_best_sound_optimum_and_none_reports_a_spurious_one() {
    let (macro_data, fedfunds) = (csv("data/us_macro.csv"), csv("data/fedfunds.csv"));
    let taylor_rule = Model::builder("fedfunds")
        .regimes(3)
        .ar(1)
        .regressors(["ogap", "inf"])
        .switching(["const", "ar", "x", "variance"]);
    for (builder, data, best) in [
        (three_regimes("realgdp"), &macro_data, -219.134),
        (three_regimes("realinv"), &macro_data, -564.727),
        (taylor_rule, &fedfunds, -172.401),
    ] {
        for seed in 0..2 {
            let fit = fit(builder.clone(), data, seed);
            assert!(fit.loglik() > best - 0.01, "seed {seed}: {} is below {best}", fit.loglik());
            assert!(!has_spurious_regime(&fit) && !codes(&fit).contains(&"many-optima"), "seed {seed}: {fit}");
        }
    }
}

#[test]
fn the_list_of_optima_holds_the_spurious_ones_that_lost_and_each_is_a_maximum() {
    let (model, data) = (three_regimes("realinv").build().unwrap(), csv("data/us_macro.csv"));
    let fit = model.fit_with(&data, &FitOptions::new().starts(400)).unwrap();
    let (reported, others) = fit.optima().split_first().unwrap();
    assert_eq!((reported.flaw, reported.starts), (None, fit.starts_at_optimum()));
    close(reported.loglik, fit.loglik(), 1e-6);
    let likelihood = model.likelihood(&data).unwrap();
    for other in others {
        close(likelihood.eval(&other.params).unwrap(), other.loglik, 1e-6);
        assert!(other.flaw.is_some() || other.loglik - other.penalty < reported.loglik);
    }

    // A user who starts at a spurious optimum gets it, with a warning.
    let spurious =
        others.iter().find(|other| other.flaw == Some(Flaw::Spurious) && other.loglik > fit.loglik()).unwrap();
    assert!(spurious.why_it_lost(reported).contains("spurious"));
    let at_spurious = model.fit_with(&data, &FitOptions::new().start(spurious.params.clone())).unwrap();
    assert!(at_spurious.loglik() > fit.loglik() && at_spurious.optima().is_empty());
    assert!(codes(&at_spurious).iter().any(|code| ["sparse-regime", "collapsed"].contains(code)));

    assert_eq!(Fit::from_json(&fit.to_json().unwrap()).unwrap().optima(), fit.optima());
    let report = FitReport::new(&fit, &ReportOptions::new().optima(true)).unwrap();
    assert!(report.to_text().unwrap().contains("spurious: a tiny variance"));
    let json: serde_json::Value = serde_json::from_str(&report.to_json().unwrap()).unwrap();
    assert_eq!(json["optima"].as_array().unwrap().len(), fit.optima().len());
}

/// Four common lags can be fitted to 19 scattered quarters, which gives them a variance of 0.004 and the fit −175.46.
#[test]
fn common_coefficients_count_against_a_regime_of_tiny_variance() {
    let model = Model::builder("growth").ar(4).switching(["const", "variance"]).build().unwrap();
    let fit = model.fit_with(&csv("data/hamilton_gnp.csv"), &FitOptions::new().starts(1_200)).unwrap();
    assert!(value(&fit, "sigma2[0]").min(value(&fit, "sigma2[1]")) > 0.1, "{fit}");
    assert!(fit.optima().iter().any(|other| (other.loglik + 175.46).abs() < 0.05 && other.penalty > 0.0));
}

#[test]
fn a_tiny_variance_over_one_long_spell_is_real() {
    // A rate that sits at its floor for 18 rows, with a hundredth of its usual standard deviation.
    let noise = Model::builder("y").regimes(1).build().unwrap();
    let drawn = noise.simulate(&[0.0, 1.0], &regimes::SimulationOptions::new(200).seed(3)).unwrap().data;
    let floor = 120..138;
    let rows = drawn.column("y").unwrap().iter().enumerate();
    let data = series(rows.map(|(row, value)| if floor.contains(&row) { 0.1 + 0.01 * value } else { 2.0 + value }));
    let fit = fit(Model::builder("y").switching(["const", "variance"]), &data, 0);
    let in_floor: Vec<usize> = (0..200).filter(|&row| fit.smoothed().of_regime(0)[row] > 0.5).collect();
    assert_eq!(in_floor, floor.collect::<Vec<_>>());
    assert!(!codes(&fit).contains(&"sparse-regime"), "{fit}");
}

#[test]
fn a_model_never_ends_below_one_that_it_contains() {
    let (macro_data, fedfunds) = (csv("data/us_macro.csv"), csv("data/fedfunds.csv"));
    let (arch, trend) = (Model::builder("y").variance(regimes::Variance::cai(1)), csv("inputs/hard/trend.csv"));
    let rate = Model::builder("fedfunds").ar(2);
    let mean_and_variance = growth("realcons").regimes(3).ar(1).switching(["const", "variance"]);
    for (smaller, larger, data) in [
        (rate.clone().regimes(3), rate.clone().regimes(3).regressors(["ogap", "ogap.L1"]), &fedfunds),
        (rate.clone(), rate.transitions(Transitions::covariates(["fedfunds.L1"])), &fedfunds),
        (arch.clone().regimes(1), arch, &trend),
        (mean_and_variance.clone(), mean_and_variance.clone().regimes(4), &macro_data),
        (mean_and_variance.clone(), mean_and_variance.switching(["const", "ar", "variance"]), &macro_data),
    ] {
        let (smaller, larger) = (fit(smaller, data, 0), fit(larger, data, 0));
        assert_eq!(smaller.nobs(), larger.nobs());
        assert!(larger.loglik() > smaller.loglik() - 1e-6, "{} is below {}", larger.loglik(), smaller.loglik());
    }
}

/// A few outliers make a regime, which costs a penalty or a flaw only if it has a variance of its own. The fresh starts of the
/// larger model agree on a lower optimum.
#[test]
fn a_switching_variance_does_not_hide_a_regime_of_outliers() {
    let common = Model::builder("y").ar(2).mean_form();
    let params = [0.99, 0.75, 0.0, 3.5, 0.5, -0.25, 1.0];
    for (seed, has_sound_optimum) in [(79, true), (84, true), (33, false), (91, false), (107, false)] {
        let options = regimes::SimulationOptions::new(300).seed(seed);
        let data = common.build().unwrap().simulate(&params, &options).unwrap().data;
        let smaller = fit(common.clone(), &data, 0);
        let larger = fit(common.clone().switching(["const", "variance"]), &data, 0);
        assert_eq!(larger.loglik() > smaller.loglik(), has_sound_optimum, "seed {seed}: {larger}");
        assert_eq!(codes(&larger).contains(&"below-nested-model"), !has_sound_optimum, "seed {seed}: {larger}");
    }
}

/// From these seeds most fresh starts reach optima that are lower by 7.2 and 5.7. Each figure is the best of a long search.
#[test]
fn fresh_starts_that_agree_do_not_hide_a_rival_with_other_variances() {
    let changes = Model::builder("fedfunds").transform(Transform::Diff(1)).switching(["const", "ar", "variance"]);
    let leading = Model::builder("leading").switching(["const", "variance"]);
    for (builder, file, seed, best) in
        [(changes, "data/fedfunds.csv", 19, -159.44), (leading, "data/filardo.csv", 3, -614.187)]
    {
        let fit = fit(builder.regimes(3).ar(1), &csv(file), seed);
        assert!(fit.loglik() > best - 0.02, "{file}: {}", fit.loglik());
    }
}

#[test]
fn a_fit_warns_when_few_starts_reached_it_and_stops_early_when_all_do() {
    let model = three_regimes("realinv").regimes(4).build().unwrap();
    let hurried = model.fit_with(&csv("data/us_macro.csv"), &FitOptions::new().starts(6)).unwrap();
    let warning = hurried.warnings().iter().find(|warning| warning.code == "few-starts").unwrap();
    assert!(matches!(warning.details, Some(WarningDetails::FewStarts { starts: 6, starts_at_optimum: 1..=3, .. })));

    let plain = fit(Model::builder("fedfunds"), &csv("data/fedfunds.csv"), 0);
    assert!(plain.starts() <= 12 && plain.starts_at_optimum() >= 8);
    assert!(!codes(&plain).contains(&"few-starts"));
}

/// The fresh starts all agree on optima that are lower by 1.0 and 2.4. Each figure is the best of 1,200 random starts.
#[test]
fn fresh_starts_that_agree_do_not_hide_a_steep_logit() {
    let data = csv("data/us_macro.csv");
    for (series, best) in [("realgdp", -228.08), ("realinv", -568.76)] {
        let transitions = Transitions::covariates([format!("{series}.L1").as_str()]);
        let fit = fit(growth(series).ar(1).switching(["const", "variance"]).transitions(transitions), &data, 2);
        assert!(fit.loglik() > best - 0.02, "{series}: {}", fit.loglik());
    }
}

#[test]
fn a_fit_warns_of_many_optima_unless_its_own_draws_most_starts() {
    let data = csv("data/hamilton_gnp.csv");
    let builder = Model::builder("growth").transitions(Transitions::covariates(["growth.L1"]));
    let clear = fit(builder.clone(), &data, 0);
    assert!(clear.optima().len() > 10 && !codes(&clear).contains(&"many-optima"), "{clear}");

    // With two lags the regimes are weak, and nearly any threshold makes an optimum.
    let doubtful = fit(builder.ar(2), &data, 0);
    let warning = doubtful.warnings().iter().find(|warning| warning.code == "many-optima").unwrap();
    let is_near = |other: &&LocalOptimum| other.starts == 1 && other.loglik > doubtful.loglik() - 3.0;
    let listed = doubtful.optima().iter().filter(is_near).count();
    assert!(matches!(warning.details, Some(WarningDetails::ManyOptima { reached_once, .. }) if reached_once == listed));
}

/// On the first row one regime is never left and another with a probability of 1e-308, in which the ergodic start's derivative
/// is 1e308.
#[test]
fn an_ergodic_start_that_tiny_probabilities_decide_has_a_hessian() {
    let builder = Model::builder("ogap").transform(Transform::Diff(1)).regimes(3).switching(["const", "variance"]);
    let model = builder.transitions(Transitions::covariates(["ogap.L1"])).build().unwrap();
    let logits =
        [329.153, 299.911, -37.962, -437.03, 43.941, 141.099, -50.824, 1024.268, -2.732, -0.011, -17.623, 27.267];
    let start = [&logits[..], &[0.122, 0.43, -0.585, 0.186, 0.885, 1.053]].concat();
    let data = csv("data/fedfunds.csv");
    let (loglik, _, hessian) = model.likelihood(&data).unwrap().second_order(&start).unwrap();
    assert!(hessian.iter().all(|value| value.is_finite()));
    let fit = model.fit_with(&data, &FitOptions::new().start(start)).unwrap();
    assert!(fit.loglik() >= loglik && codes(&fit).contains(&"separation"), "{fit}");
}

/// A series this long is searched on windows, whose optima say little about noise on the other rows.
#[test]
fn a_long_series_of_noise_does_not_end_below_one_regime() {
    let single = Model::builder("y").regimes(1).build().unwrap();
    for seed in 0..2 {
        let data = single.simulate(&[0.0, 1.0], &regimes::SimulationOptions::new(9_000).seed(seed)).unwrap().data;
        let switching = fit(Model::builder("y"), &data, 0);
        assert!(switching.loglik() > single.fit(&data).unwrap().loglik() - 0.05, "{switching}");
    }
}

/// The expected ratios are those of fits that hold the parameter fixed. The nearest restricted optima give 7.16 and 20.17.
#[test]
fn a_likelihood_ratio_uses_the_highest_restricted_optimum_and_not_the_nearest() {
    let (builder, data) = (growth("realgdp").ar(2).mean_form(), csv("data/us_macro.csv"));
    let unrestricted = fit(builder, &data, 0);
    for (null, expected) in [("const[1] = 1", 1.45), ("ar.L1 = 0", 7.64)] {
        let null = Expression::parse(null, &unrestricted).unwrap();
        let tests = infer::restrictions(&unrestricted, &[null]).unwrap();
        close(tests.likelihood_ratio.unwrap().statistic, expected, 0.01);
    }
}

/// With independent regimes the rows of the matrix are tied, and that model gets a search of its own.
#[test]
fn the_test_of_independence_agrees_with_a_fit_of_the_tied_model() {
    let data = csv("data/us_macro.csv");
    // The nearest restricted optima give 5.87, 10.33 and 27.63.
    let inflation = Model::builder("infl").ar(1);
    for builder in [growth("realgdp").ar(1).mean_form(), inflation.clone().mean_form(), inflation] {
        let unrestricted = fit(builder.clone(), &data, 0);
        let tied = builder.tie(["p[0->0]", "p[1->0]"]).build().unwrap();
        let restricted = tied.fit_with(&data, &FitOptions::new().starts(100)).unwrap();
        let statistic = infer::independence(&unrestricted).unwrap().likelihood_ratio.unwrap().statistic;
        close(statistic, 2.0 * (unrestricted.loglik() - restricted.loglik()), 0.01);
    }
}

#[test]
fn two_chains_reach_the_same_optimum_whichever_is_called_p() {
    let data = csv("data/us_macro.csv");
    let with_chains = |first: &str, second: &str| {
        growth("realgdp").ar(1).switching([first]).second_chain(2, Transitions::constant(), [second])
    };
    let swapped = fit(with_chains("variance", "const"), &data, 0);
    for seed in 0..3 {
        close(fit(with_chains("const", "variance"), &data, seed).loglik(), swapped.loglik(), 1e-4);
    }
}

#[test]
fn a_test_refuses_a_fit_that_its_null_beats() {
    let (builder, data) = (growth("realgdp").ar(2).mean_form(), csv("data/us_macro.csv"));
    let best = fit(builder.clone(), &data, 0);
    let is_well_below = |optimum: &&LocalOptimum| optimum.flaw.is_none() && optimum.loglik < best.loglik() - 0.3;
    let start = best.optima().iter().find(is_well_below).unwrap().params.clone();
    let lower = builder.build().unwrap().fit_with(&data, &FitOptions::new().start(start)).unwrap();
    let null = Expression::parse(&format!("ar.L2 = {}", value(&best, "ar.L2")), &lower).unwrap();
    refuses(infer::restrictions(&lower, &[null]), &["under the null", "not the maximum"]);
}

/// Holding the highest constant at 0 takes it below another, while each regime keeps its rows.
#[test]
fn a_null_that_changes_the_order_of_the_regimes_keeps_their_labels() {
    let data = csv("data/fedfunds.csv");
    let builder = Model::builder("fedfunds")
        .regimes(3)
        .ar(1)
        .regressors(["ogap", "inf"])
        .switching(["const", "ar", "x", "variance"]);
    let unrestricted = fit(builder, &data, 0);
    let null = Expression::parse("const[2] = 0", &unrestricted).unwrap();
    let statistic = infer::restrictions(&unrestricted, &[null]).unwrap().likelihood_ratio.unwrap().statistic;
    // A fit with `const[2]` fixed, started at the estimates, reaches −173.754.
    assert!(statistic < 2.0 * (unrestricted.loglik() + 173.754) + 0.01, "{statistic}");
}

/// Hamilton's series has peaks above −182 at which the score's coefficients pass 30, and which are no maxima in any useful sense.
#[test]
fn a_score_driven_fit_finds_large_coefficients_and_passes_over_rough_peaks() {
    let data = csv("data/hamilton_gnp.csv");
    let builder = Model::builder("growth").transitions(Transitions::score_driven());
    let searched = fit(builder.clone(), &data, 0);
    // Starts with small coefficients end at −189.39 or below.
    assert!(searched.loglik() > -186.5 && searched.converged(), "{}", searched.loglik());
    assert!(!codes(&searched).contains(&"rough-likelihood"));
    assert!(codes(&searched).iter().any(|code| ["few-starts", "many-optima"].contains(code)), "{searched}");

    let model = builder.build().unwrap();
    let curvature = |params: &[f64]| model.likelihood(&data).unwrap().second_order(params).unwrap().2.amax();
    let mut rough_curvatures = Vec::new();
    for rough in searched.optima().iter().filter(|optimum| optimum.flaw == Some(Flaw::Rough)) {
        assert!(codes(&model.fit_at(&data, &rough.params).unwrap()).contains(&"rough-likelihood"));
        rough_curvatures.push(curvature(&rough.params));
    }
    // Roughness shows in the likelihood itself, as peaks that are far narrower than the reported one.
    assert!(largest(&rough_curvatures) > 10.0 * curvature(searched.params()), "{rough_curvatures:?}");
}

#[test]
fn a_nested_model_cannot_have_more_regimes() {
    let with_regimes = |regimes: usize| Model::builder("y").regimes(regimes).build().unwrap();
    let refusal = with_regimes(2).nesting(regimes::extend::Nested::OneRegimeFewer, &with_regimes(3));
    assert!(refusal.unwrap_err().to_string().contains("more regimes"));
}
