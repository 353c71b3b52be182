//! The Gibbs sampler.

use crate::common::*;
use crate::families::*;
use rand::RngExt;
use rand_distr::{Beta, Gamma, StandardNormal};
use regimes::{Model, Prior, SamplerOptions, Study};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// Simulation-based calibration: over draws of the truth from the prior, its rank among the posterior's is uniform.
#[test]
fn the_truths_ranks_are_uniform() {
    let prior = Prior::new()
        .coefficient("const[0]", -1.5, 0.4)
        .coefficient("const[1]", 1.5, 0.4)
        .coefficient("ar.L1", 0.2, 0.2);
    let prior = prior.variance(10.0, 0.5).transitions(4.0, 2.0);
    for is_mean_form in [false, true] {
        let builder = Model::builder("y").ar(1).switching(["const", "variance"]);
        let model = if is_mean_form { builder.mean_form() } else { builder }.build().unwrap();
        let ranks = Study::new(600).run(|seed| {
            let mut random = generator(seed);
            let to_first = [Beta::new(4.0, 2.0), Beta::new(2.0, 4.0)].map(|beta| random.sample(beta.unwrap()));
            let variances = [(); 2].map(|()| 2.5 / random.sample(Gamma::new(5.0, 1.0).unwrap()));
            let [low, high, phi] = [(-1.5, 0.4), (1.5, 0.4), (0.2, 0.2)]
                .map(|(mean, std_dev)| mean + std_dev * random.sample::<f64, _>(StandardNormal));
            let mut regime = usize::from(random.random::<f64>() > to_first[1] / (1.0 - to_first[0] + to_first[1]));
            let mut y = vec![0.0];
            for row in 1..16 {
                let centre = if is_mean_form { [low, high][regime] } else { 0.0 };
                regime = usize::from(random.random::<f64>() > to_first[regime]);
                let shock = f64::sqrt(variances[regime]) * random.sample::<f64, _>(StandardNormal);
                y.push([low, high][regime] + phi * (y[row - 1] - centre) + shock);
            }
            let options = SamplerOptions::new(9 * 20).chains(1).burn_in(150).seed(seed).prior(prior.clone());
            let draws = model.sample(&series(y), &options)?.draws;
            let truth = [to_first[0], to_first[1], low, high, phi, variances[0], variances[1]];
            Ok([0, 1, 2, 3, 4, 5, 6]
                .map(|i| draws.column(i).iter().step_by(20).filter(|&&draw| draw < truth[i]).count()))
        });
        let ranks = ranks.unwrap();
        assert_eq!(ranks.failures, []);
        for (i, name) in model.names().iter().enumerate() {
            let counts: Vec<f64> =
                (0..10).map(|rank| ranks.values().filter(|ranks| ranks[i] == rank).count() as f64).collect();
            let statistic: f64 = counts.iter().map(|count| (count - 60.0).powi(2) / 60.0).sum();
            assert!(
                ChiSquared::new(9.0).unwrap().sf(statistic) > 0.001,
                "{name}, mean form {is_mean_form}: {counts:?}"
            );
        }
    }
}

#[test]
fn on_long_series_it_agrees_with_maximum_likelihood() {
    for index in (0..CASES.len())
        .filter(|&index| ["regression", "hamilton", "switching-ar-lagged", "var"].contains(&CASES[index]))
    {
        let (model, _, data) = simulated(index, 4_000, 8);
        let (fit, posterior) =
            (model.fit(&data).unwrap(), model.sample(&data, &SamplerOptions::new(1_600).burn_in(100)).unwrap());
        for (i, error) in fit.std_errors().into_iter().flatten().enumerate() {
            let (gap, ratio) = ((posterior.mean[i] - fit.params()[i]) / error, posterior.std_dev[i] / error);
            assert!(
                gap.abs() < 0.6 && (0.75..1.3).contains(&ratio),
                "{} of {}: {gap} {ratio}",
                fit.names()[i],
                CASES[index]
            );
        }
        let gaps = posterior
            .probabilities
            .column(0)
            .iter()
            .zip(fit.smoothed().of_regime(0))
            .map(|(a, b)| (a - b).abs())
            .sum::<f64>();
        assert!(gaps / 4_000.0 < 0.015);
    }
}

#[test]
fn a_chain_that_goes_one_way_round_keeps_its_labels() {
    let model = ["p[0->2]", "p[1->0]", "p[2->1]"]
        .iter()
        .fold(Model::builder("y").regimes(3), |builder, &name| builder.fix(name, 0.0));
    let (model, truth) = (model.build().unwrap(), [0.8, 0.8, 0.2, 3.0, 0.0, -3.0, 0.3]);
    let data = model.simulate(&truth, &regimes::SimulationOptions::new(900)).unwrap().data;
    let posterior = model.sample(&data, &SamplerOptions::new(400).burn_in(50)).unwrap();
    assert!(distance(&posterior.mean[..3], &truth[..3]) < 0.08, "{:?}", posterior.mean);
}

#[test]
fn it_warns_of_short_chains_and_names_the_method_for_other_models() {
    let (model, data) = hamilton();
    assert_eq!(model.sample(&data, &SamplerOptions::new(40).burn_in(0)).unwrap().warnings[0].code, "not-mixed");
    refuses(
        Model::builder("growth").student().build().unwrap().sample(&data, &SamplerOptions::new(40)),
        &["maximum likelihood"],
    );
}
