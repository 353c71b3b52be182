//! Published estimates, and the best optima that are known.

use crate::common::*;
use regimes::{Data, FitOptions, Model, ModelBuilder, Transform, Transitions, Variance};

/// Every seed reaches the optimum to 0.01, or betters it without a collapsed regime.
#[track_caller]
fn reaches(builder: ModelBuilder, data: &Data, best: f64, seeds: u64) {
    for seed in 0..seeds {
        let fit = builder.build().unwrap().fit_with(data, &FitOptions::new().seed(seed)).unwrap();
        assert!(fit.loglik() > best - 0.01 && fit.converged(), "seed {seed}\n{fit}");
        assert!(!codes(&fit).iter().any(|code| ["collapsed", "sparse-regime"].contains(code)), "seed {seed}\n{fit}");
    }
}

#[test]
fn hamilton_matches_stata() {
    let (model, data) = hamilton();
    let fit = model.fit(&data).unwrap();
    for (name, estimate, error) in HAMILTON_ESTIMATES {
        close(value(&fit, name), estimate, 1e-4);
        close(fit.param(name).unwrap().std_error.unwrap(), error, 1e-4);
    }
    close(fit.loglik(), -181.26339, 1e-5);
    close(fit.aic(), 2.0 * 181.26339 + 18.0, 1e-4);
    close(fit.aicc().unwrap(), fit.aic() + 180.0 / 121.0, 1e-12);
    close(fit.bic(), 2.0 * 181.26339 + 9.0 * 131f64.ln(), 1e-4);
    assert!(fit.converged() && fit.warnings().is_empty() && fit.nobs() == 131);
    reaches(Model::builder("growth").ar(4).mean_form(), &data, -181.2634, 4);
}

#[test]
fn hamiltons_model_with_duration_dependence() {
    let model = Model::builder("growth").ar(4).mean_form().transitions(Transitions::constant().ages(9));
    reaches(model, &hamilton().1, -176.2405, 2);
}

#[test]
fn the_federal_funds_rate() {
    let (data, base) = (csv("data/fedfunds.csv"), Model::builder("fedfunds"));
    reaches(base.clone(), &data, -508.6359, 4);
    reaches(base.clone().switching(["const", "variance"]), &data, -496.1455, 4);
    reaches(base.clone().ar(1).switching(["const", "ar"]), &data, -264.7107, 4);
    let data = data.between("1955Q2".parse().ok(), None).unwrap();
    let rule = base.ar(1).regressors(["ogap", "inf"]).switching(["const", "ar", "x"]);
    reaches(rule.clone(), &data, -229.2561, 4);
    reaches(rule.regimes(3), &data, -180.8056, 4);
}

#[test]
fn filardo() {
    let builder = Model::builder("growth").ar(4).mean_form().transitions(Transitions::covariates(["leading"]));
    reaches(builder, &csv("data/filardo.csv"), -586.5718, 2);
}

/// Series that the repository does not hold. `REGIMES_DATA` names their folder.
mod fetched {
    use super::*;

    fn read(file: &str) -> Data {
        let folder = std::env::var("REGIMES_DATA").expect("REGIMES_DATA names the folder of the series");
        let text = std::fs::read_to_string(std::path::Path::new(&folder).join(file)).unwrap();
        parse_csv(&if file == "wtb3ms.csv" { format!("date,rate\n{text}") } else { text })
    }

    fn growth(file: &str, name: &str) -> Data {
        read(file).transformed(name, Transform::LogDiff(1)).unwrap()
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn best_known_optima() {
        let both = |name: &str| Model::builder(name).switching(["const", "variance"]);
        reaches(both("real_rate").regimes(3).ar(2).mean_form(), &read("real_rate.csv"), -840.5454, 2);
        reaches(both("PAYEMS").ar(2).mean_form(), &growth("payems.csv", "PAYEMS"), 152.2672, 2);
        reaches(both("return").regimes(3), &read("smi.csv"), -3367.6235, 2);
        let production = Model::builder("VALUE").regimes(3).ar(1).switching(["const", "ar", "variance"]);
        reaches(production, &growth("indpro.csv", "VALUE"), -1687.8730, 2);
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn alvarez_table_1() {
        let data = growth("gdpc1.csv", "GDPC1").between("1951Q1".parse().ok(), None).unwrap();
        let fit = Model::builder("GDPC1").build().unwrap().fit(&data).unwrap();
        close(fit.loglik(), -330.3651, 1e-4);
        assert!(distance(fit.params(), &[0.6677, 1.0 - 0.9554, -0.5757, 0.9405, 0.5618]) < 1e-4);
        let errors: Vec<f64> = fit.filtered().std_errors().map(|row| row[0]).collect();
        close(errors.iter().sum::<f64>() / errors.len() as f64, 0.044, 5e-4);
        for (year, quarter, error) in
            [(1969, 3, 0.023), (1969, 4, 0.140), (2000, 4, 0.032), (2001, 1, 0.132), (2001, 4, 0.210)]
        {
            close(errors[4 * (year - 1951) + quarter - 1], error, 5e-4);
        }
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn bazzi_model_1() {
        let data = growth("indpro.csv", "VALUE").between(None, "2013-10".parse().ok()).unwrap();
        let means = Model::builder("VALUE").regimes(3).ar(3).switching(["const", "ar"]);
        reaches(means.second_chain(2, Transitions::constant(), ["variance"]), &data, -1675.617, 2);
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn the_backtest_of_a_gjr_model() {
        let gjr = Model::builder("return")
            .regimes(1)
            .without_constant()
            .student()
            .variance(Variance::parallel(1, 1).leverage());
        let options = regimes::backtest::BacktestOptions::new(1_500).window(1_500).every(100);
        let backtest = gjr.build().unwrap().backtest(&read("smi.csv"), &options).unwrap();
        let risk = &backtest.risk[0][0];
        assert_eq!((risk.hits, backtest.accuracy[0].forecasts), (70, 1_000));
        close(risk.tests[0].statistic, 7.5302, 1e-4);
        close(risk.tests[1].p_value, 0.02092, 1e-5);
        close(risk.tests[2].p_value, 0.091, 5e-4);
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn garch_models() {
        reaches(
            Model::builder("return").without_constant().variance(Variance::parallel(1, 1)),
            &read("smi.csv"),
            -3389.296,
            5,
        );
        let model = Model::from_toml(&text("../examples/models/short-rate.toml")).unwrap();
        let data = model.transformed(&read("wtb3ms.csv")).unwrap().between("1970".parse().ok(), "1994".parse().ok());
        let fit = model.fit(&data.unwrap()).unwrap();
        assert!(fit.converged() && value(&fit, "beta.L1[0]").max(value(&fit, "beta.L1[1]")) <= 1.0, "{fit}");
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn the_models_of_msgarch_and_of_counts() {
        let gjr = Model::builder("return").without_constant().variance(Variance::parallel(1, 1).leverage());
        let (smi, skewed) = (read("smi.csv"), gjr.clone().errors(regimes::Errors::SkewStudent));
        reaches(gjr.student().switching(["variance", "nu"]), &smi, -3350.8467, 1);
        reaches(skewed.clone().regimes(1), &smi, -3365.654, 1);
        reaches(skewed.switching(["variance", "nu", "xi"]), &smi, -3330.116, 2);
        let earthquakes = Model::builder("count").family(regimes::Family::Poisson);
        reaches(earthquakes.clone(), &read("earthquakes.csv"), -342.3183, 4);
        reaches(earthquakes.regimes(3), &read("earthquakes.csv"), -329.4603, 4);
    }

    fn example(name: &str) -> Model {
        Model::from_toml(&text(&format!("../examples/models/{name}.toml"))).unwrap()
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn kim_and_nelsons_cycle_and_drifting_coefficients() {
        let data = read("lam_gnp.csv").between(None, "1984Q4".parse().ok()).unwrap();
        let fit = example("lam").fit(&data).unwrap();
        close(fit.loglik(), -178.915776, 1e-5);
        let estimates = [0.442799, 1.0 - 0.950262, -1.291663, 0.945767, 1.260842, -0.353435, 0.801414_f64.powi(2)];
        assert!(distance(fit.params(), &estimates) < 1e-4, "{fit}");
        let cycle = &fit.hidden_states().unwrap()[0].filtered.values;
        assert!(distance(&cycle[22..], &data.column("ref_filtered_cycle").unwrap()[23..]) < 1e-3);

        let drifting = Model::builder("m1").regressors(["dint", "inf", "surp", "m1lag"]).left_out(10);
        let model = drifting.state_space(regimes::StateSpaceModel::drifting()).build().unwrap();
        close(model.fit(&read("kim_tvp_money.csv")).unwrap().loglik(), -106.76969, 1e-4);
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn kim_and_nelsons_coincident_index() {
        let data = read("kim_nelson_coincident.csv");
        let model = example("coincident");
        #[rustfmt::skip]
        let published = [
            0.8341, 1.0 - 0.9720, -1.4416, 0.2378, 0.3528, -0.0311,
            0.5805, -0.0583, -0.0008, 0.4816_f64.powi(2),
            0.2179, -0.3111, -0.0242, 0.5561_f64.powi(2),
            0.4567, -0.3722, -0.0346, 0.8023_f64.powi(2),
            0.1305, -0.0033, 0.0377, 0.0196, 0.3216, 0.1442_f64.powi(2),
        ];
        close(model.fit_at(&data, &published).unwrap().loglik(), -1280.4290, 1e-4);
        let fit = model.fit(&data).unwrap();
        assert!(fit.loglik() > -1280.4266 && fit.converged(), "{fit}");
        let fit = example("coincident-recessions").fit(&data).unwrap();
        let recession = fit.smoothed().of_regime(0);
        // Their other estimates are a little different, and so are the months in doubt.
        let gaps = recession
            .iter()
            .zip(&data.column("ref_smoothed_p0").unwrap()[1..])
            .map(|(ours, theirs)| (ours - theirs).abs());
        assert!(gaps.sum::<f64>() / 432.0 < 0.02, "{fit}");
    }

    #[test]
    #[ignore = "needs REGIMES_DATA"]
    fn the_irs_model_of_gdp() {
        let data = read("gdpc1.csv").between(None, "2002Q1".parse().ok()).unwrap();
        let data = series(data.column("GDPC1").unwrap().iter().map(|level| 100.0 * level.ln()));
        let model = Model::builder("y").irs(2, 2).build().unwrap();
        let fit =
            model.fit_with(&data, &FitOptions::new().start([0.6, 0.1, 1.1, -0.3, 0.5, 1.1, -0.4, 1.5, -0.1])).unwrap();
        close(fit.loglik(), -288.148, 1e-3);
        assert!(
            distance(fit.params(), &[0.606, 0.096, 1.1061, -0.3066, 0.5157, 1.1481, -0.3754, 1.4853, -0.1268]) < 1e-3
        );
        for seed in 0..2 {
            let fit = model.fit_with(&data, &FitOptions::new().seed(seed)).unwrap();
            assert!(fit.converged() && fit.loglik() > -288.15 && value(&fit, "drift").abs() < 3.0, "{fit}");
        }
    }
}
