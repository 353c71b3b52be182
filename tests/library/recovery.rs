//! Default fits of every family on data drawn from it.

use crate::common::*;
use crate::families::*;
use regimes::{Data, Fit, FitOptions, Model};

/// What fails to hold the truth: the likelihood-ratio region of level 0.9999, or an interval of level 0.99999.
fn misses(name: &str, fit: &Fit, model: &Model, truth: &[f64]) -> Vec<String> {
    let at_truth = model.likelihood(fit.data()).unwrap().value(truth).unwrap();
    let (ratio, count, intervals) =
        (2.0 * (fit.loglik() - at_truth), truth.len() as f64, fit.intervals(0.99999).unwrap());
    let whole = [
        ("the ratio", (0.0..count + 6.0 * (2.0 * count).sqrt()).contains(&ratio)),
        ("most standard errors", 3 * intervals.iter().flatten().count() >= 2 * truth.len()),
    ];
    // The intervals take a boundary as known, and a faint recursion's likelihood is far from quadratic. There only the
    // ratio speaks.
    let is_faint = |own: &str| codes(fit).contains(&"boundary") || (name.contains("score") && own.contains("->"));
    let each = fit.names().iter().zip(intervals).zip(truth).map(|((own, interval), &truth)| {
        (own.as_str(), is_faint(own) || interval.is_none_or(|interval| interval.contains(truth)))
    });
    whole
        .into_iter()
        .chain(each)
        .filter(|own| !own.1)
        .map(|own| format!("{} of {name}: {fit:?}, {truth:?}", own.0))
        .collect()
}

#[test]
fn each_family_recovers_its_parameters() {
    let own = |index: usize| {
        // Gray's mixture variance dwarfs the gap between the means, so its regimes show only on a longer series.
        let name = family(index).0;
        let (model, truth, data) = simulated(index, if name == "gray" { 15_000 } else { 3_000 }, 1);
        let options = if ["gray", "irs"].contains(&name) { FitOptions::new().starts(4) } else { FitOptions::new() };
        misses(name, &model.fit_with(&data, &options).unwrap(), &model, &truth)
    };
    assert_eq!(affordable().flat_map(own).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_strong_score_driven_recursion_is_recovered() {
    let (model, truth) = (Case::quick("score").model, [0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.0, 0.3]);
    let data = model.simulate(&truth, &regimes::SimulationOptions::new(8_000)).unwrap().data;
    let fit = model.fit(&data).unwrap();
    assert_eq!(misses("a strong recursion", &fit, &model, &truth), [""; 0]);
    assert!(distance(fit.params(), &truth) < 0.1, "{fit}");
}

#[test]
fn the_larger_score_driven_models_recover_theirs_from_a_start() {
    for name in ["score-three", "components-score"] {
        let (model, truth, data) = simulated(CASES.iter().position(|&own| own == name).unwrap(), 700, 1);
        let fit = model.fit_with(&data, &FitOptions::new().start(truth.clone())).unwrap();
        let (ratio, count) =
            (2.0 * (fit.loglik() - model.likelihood(&data).unwrap().value(&truth).unwrap()), truth.len() as f64);
        assert!((0.0..count + 6.0 * (2.0 * count).sqrt()).contains(&ratio), "{name}: the ratio is {ratio}");
        for (regime, mean) in [-1.2, 0.3, 1.5].into_iter().enumerate() {
            close(value(&fit, &format!("const[{regime}]")), mean, 0.3);
        }
    }
}

#[test]
fn units_change_nothing_else() {
    for index in affordable() {
        let (name, (model, _, data)) = (family(index).0, simulated(index, 250, 2));
        let options = FitOptions::new().starts(4);
        let fit = model.fit_with(&data, &options).unwrap();
        let factor = [1e-6, 1e5][index % 2];
        let scaled = data.names().into_iter().filter(|&name| name != "s").fold(data.clone(), |scaled: Data, name| {
            scaled.with_column(name, data.column(name).unwrap().iter().map(|y| y * factor).collect::<Vec<_>>()).unwrap()
        });
        let other = model.fit_with(&scaled, &options).unwrap();
        let gap = fit.loglik() - other.loglik() - (fit.nobs() * fit.responses().len()) as f64 * f64::ln(factor);
        let moved = distance(fit.smoothed().values().flatten(), other.smoothed().values().flatten());
        let errors = distance(fit.smoothed().std_errors().flatten(), other.smoothed().std_errors().flatten());
        assert!(
            gap.abs() < 1e-6 && moved < 1e-5 && errors < 1e-4,
            "{name} times {factor}: {gap:e} {moved:e} {errors:e}"
        );
        assert_eq!(codes(&fit), codes(&other), "{name}");
    }
}

#[test]
fn a_long_series_is_searched_on_windows_and_fitted_whole() {
    let (model, truth, data) = simulated(1, 60_000, 3);
    let (fit, climbed) =
        (model.fit(&data).unwrap(), model.fit_with(&data, &FitOptions::new().start(truth.clone())).unwrap());
    assert_eq!(misses("a long series", &fit, &model, &truth), [""; 0]);
    assert!(distance(fit.params(), climbed.params()) < 1e-7);
}

#[test]
fn the_threads_do_not_matter() {
    let (model, _, data) = simulated(CASES.iter().position(|&name| name == "components").unwrap(), 400, 4);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let fit = model.fit(&data).unwrap();
            let forecast =
                fit.forecast(&regimes::ForecastOptions::new(3).paths(1_000).parameter_uncertainty()).unwrap();
            (
                fit.to_json().unwrap(),
                fit.smoothed().std_errors().flatten().copied().collect::<Vec<_>>(),
                forecast.series,
            )
        })
    };
    assert!(on(1) == on(3));
}
