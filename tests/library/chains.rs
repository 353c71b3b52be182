//! What the chains beyond the constant one report.

use crate::common::*;
use crate::families::*;
use regimes::{FitOptions, Link, Model, Transitions};
use statrs::distribution::{ContinuousCDF, Normal};

fn index_of(name: &str) -> usize {
    (0..FAMILIES).find(|&index| family(index).0 == name).unwrap()
}

#[test]
fn a_score_driven_fit_without_a_score_is_the_constant_one() {
    let (model, _, data) = simulated(index_of("mean-variance"), 300, 1);
    let still = Model::builder("y").switching(["const", "variance"]).transitions(Transitions::score_driven());
    let still = ["p[0->0].a", "p[1->0].a"].iter().fold(still, |builder, &name| builder.fix(name, 0.0));
    let (constant, still) = (model.fit(&data).unwrap(), still.build().unwrap().fit(&data).unwrap());
    close(still.loglik(), constant.loglik(), 1e-8);
    assert!(distance(still.smoothed().values().flatten(), constant.smoothed().values().flatten()) < 1e-6);
    assert!(distance(still.smoothed().std_errors().flatten(), constant.smoothed().std_errors().flatten()) < 1e-5);
}

#[test]
fn a_score_driven_fit_follows_a_break_that_misleads_the_constant_one() {
    let stays = |row: usize| if row < 500 { [0.2, 0.8] } else { [0.8, 0.2] };
    let matrices = (0..1_000).map(stays).map(|[a, b]| regimes::nalgebra::dmatrix![a, 1.0 - a; 1.0 - b, b]);
    let (options, constant) =
        (regimes::SimulationOptions::new(1_000).transitions(matrices), Model::builder("y").build().unwrap());
    for seed in 0..3 {
        let data = constant.simulate(&[0.5, 0.5, -1.0, 1.0, 0.5], &options.clone().seed(seed)).unwrap().data;
        let fit = Model::builder("y").transitions(Transitions::score_driven()).build().unwrap().fit(&data).unwrap();
        let near = FitOptions::new().start([0.0, 0.2, 0.98, 0.0, 0.2, 0.98, -1.0, 1.0, 0.5]);
        assert!(fit.loglik() > Case::quick("score").model.fit_with(&data, &near).unwrap().loglik() - 0.01, "{fit}");
    }
}

#[test]
fn without_a_score_the_lyapunov_exponent_is_the_log_of_the_persistence() {
    let still =
        Model::builder("y").transitions(Transitions::score_driven()).fix("p[0->0].a", 0.0).fix("p[1->0].a", 0.0);
    let fit =
        still.fix("p[0->0].b", 0.9).fix("p[1->0].b", 0.7).build().unwrap().fit(&simulated(0, 3_000, 1).2).unwrap();
    close(fit.lyapunov_exponent().unwrap(), 0.9f64.ln(), 3e-3);
}

/// With ω = b = 0, two missing rows leave every probability at ½, so that the filter forgets all that came before them.
#[test]
fn the_lyapunov_exponent_counts_the_rows_after_the_filter_has_forgotten_everything() {
    let model = Model::builder("y").transitions(Transitions::score_driven()).build().unwrap();
    let params = [0.0, 1.0, 0.0, 0.0, 1.0, 0.0, -1.0, 1.0, 0.5];
    let whole = model.simulate(&params, &regimes::SimulationOptions::new(2_000)).unwrap().data;
    let mut values = whole.column("y").unwrap().to_vec();
    values[100..104].fill(f64::NAN);
    let exponent = |data: &regimes::Data| model.fit_at(data, &params).unwrap().lyapunov_exponent().unwrap();
    // A row that forgets everything counts as a growth of 1e-150, which lowers the mean of 2,000 logarithms by 0.17.
    let fall = exponent(&whole) - exponent(&series(values));
    assert!((0.15..1.0).contains(&fall), "{fall}");
}

#[test]
fn the_path_of_transitions_is_the_link_of_the_covariates() {
    let data = simulated(index_of("probit"), 300, 1).2;
    for link in [Link::Logistic, Link::Probit] {
        let fit = Model::builder("y")
            .transitions(Transitions::covariates(["x"]).link(link))
            .build()
            .unwrap()
            .fit(&data)
            .unwrap();
        let (path, covariance) = (fit.transition_path("p").unwrap(), fit.covariance());
        let errors: Vec<f64> = path.from[0].std_errors().map(|row| row[0]).collect();
        for (row, x) in data.column("x").unwrap().iter().enumerate() {
            let [stay, enter] =
                [0, 2].map(|first| fit.params()[first] + fit.params()[first + 1] * x).map(|index| match link {
                    Link::Probit => Normal::standard().cdf(index),
                    _ => 1.0 / (1.0 + (-index).exp()),
                });
            close(path.from[0].of_regime(0)[row], stay, 1e-10);
            close(path.ergodic.of_regime(0)[row], enter / (1.0 - stay + enter), 1e-9);
            let in_index = (covariance[(0, 0)] + 2.0 * x * covariance[(0, 1)] + x * x * covariance[(1, 1)]).sqrt();
            assert!(link == Link::Probit || (errors[row] - stay * (1.0 - stay) * in_index).abs() < 1e-10);
        }
    }
}

#[test]
fn two_chains_report_their_own_probabilities_and_averaged_moves() {
    let (model, truth, data) = simulated(index_of("state-dependent"), 300, 1);
    let fit = model.fit_with(&data, &FitOptions::new().start(truth)).unwrap();
    let (p, q, path) = (fit.by_chain("p").unwrap(), fit.by_chain("q").unwrap(), fit.transition_path("p").unwrap());
    for (row, joint) in fit.filtered().values().enumerate() {
        close(p.filtered.of_regime(0)[row], joint[0] + joint[2], 1e-14);
        close(q.filtered.of_regime(0)[row], joint[0] + joint[1], 1e-14);
        let stay = |k: usize| {
            let index = value(&fit, &format!("p[0->0].const[{k}]"))
                + value(&fit, &format!("p[0->0].z.L1[{k}]")) * data.column("z").unwrap()[row];
            (joint[2 * k] + joint[2 * k + 1]) / (1.0 + (-index).exp())
        };
        close(path.from[0].of_regime(0)[row], stay(0) + stay(1), 1e-12);
    }
}

#[test]
fn an_observed_chain_is_estimated_by_counting() {
    let (_, _, data) = simulated(index_of("observed chain"), 2_000, 1);
    let fit = Model::builder("y")
        .transitions(Transitions::constant().observed("s"))
        .estimated_start()
        .build()
        .unwrap()
        .fit(&data)
        .unwrap();
    let from_0: Vec<f64> =
        data.column("s").unwrap().windows(2).filter(|pair| pair[0] == 0.0).map(|pair| pair[1]).collect();
    close(value(&fit, "p[0->1]"), from_0.iter().sum::<f64>() / from_0.len() as f64, 1e-7);
}

#[test]
fn a_change_point_model_finds_its_breaks() {
    let noise = random_data(150, false, 1);
    let data =
        series(noise.column("y").unwrap().iter().enumerate().map(|(row, e)| 0.2 * e + [3.0, -1.0, 1.0][row / 50]));
    let zeros = ["p[0->2]", "p[1->0]", "p[2->0]", "p[2->1]"];
    let builder =
        zeros.iter().fold(Model::builder("y").regimes(3).start_probabilities([1.0, 0.0, 0.0]), |builder, &name| {
            builder.fix(name, 0.0)
        });
    let fit = builder.build().unwrap().fit(&data).unwrap();
    assert_eq!(fit.most_likely_path().unwrap(), (0..150).map(|row| row / 50).collect::<Vec<_>>());
    close(value(&fit, "p[0->0]"), 49.0 / 50.0, 1e-6);
}
