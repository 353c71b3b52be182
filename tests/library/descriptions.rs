//! Models, options and results written out and read back; the lines of errors in a model file; and monitors on
//! simulations, forecasts and the sampler.

use crate::common::{path, text};
use regimes::nalgebra::DMatrix;
use regimes::{
    Data, Equation, Error, ErrorKind, Fit, Forecast, ForecastOptions, Model, ModelBuilder, Monitor, Posterior, Prior,
    ProbabilityPaths, SamplerOptions, Simulation, SimulationOptions, Transform, Transitions, WorkUnit,
    with_error_details,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json, to_value};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

/// `p[0->0]`, `p[1->0]`, the two constants and the variance.
const PARAMS: [f64; 5] = [0.9, 0.2, -1.0, 1.0, 0.25];

fn switching_mean() -> (Model, Data) {
    let model = Model::builder("y").build().unwrap();
    let data = model.simulate(&PARAMS, &SimulationOptions::new(80)).unwrap().data;
    (model, data)
}

fn small_fit() -> Fit {
    let (model, data) = switching_mean();
    model.fit(&data).unwrap()
}

fn through_json<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[test]
fn every_model_file_is_written_and_read_back_as_the_same_description() {
    let mut count = 0;
    for folder in ["reference", "formats"] {
        for entry in std::fs::read_dir(path(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if !name.ends_with(".toml") {
                continue;
            }
            let description = ModelBuilder::from_toml(&text(&format!("{folder}/{name}"))).unwrap();
            let written = description.to_toml().unwrap();
            assert_eq!(ModelBuilder::from_toml(&written).unwrap(), description, "{name}:\n{written}");
            assert_eq!(through_json(&description.build().unwrap()).description(), Some(&description), "{name}");
            count += 1;
        }
    }
    assert!(count >= 27, "only {count} model files were found");
}

#[test]
fn a_written_model_file_holds_only_what_differs_from_the_defaults() {
    let equations = [Equation::new("a").ar(1), Equation::new("b")];
    let cases = [
        (ModelBuilder::default(), "format = 1"),
        (Model::builder("y").regimes(2).ar(4).mean_form(), "format = 1\ny = ['y']\nar = 4\nform = 'mean'"),
        // A section says something even if all its keys have their defaults.
        (Model::builder("y").irs(0, 0), "format = 1\ny = ['y']\n[irs]"),
        (
            Model::builder("y").second_chain(2, Transitions::constant(), ["variance"]).fix("const[0]", 0.0),
            "format = 1\ny = ['y']\n[fixed]\n'const[0]' = 0.0\n[q]\nregimes = 2\nswitching = ['variance']",
        ),
        (Model::builder("y").equations(equations), "format = 1\n[[equation]]\ny = 'a'\nar = 1\n[[equation]]\ny = 'b'"),
    ];
    for (description, expected) in cases {
        let written = description.to_toml().unwrap();
        assert_eq!(written.parse::<toml::Table>().unwrap(), expected.parse::<toml::Table>().unwrap());
        assert_eq!(ModelBuilder::from_toml(&written).unwrap(), description);
    }
}

#[test]
fn an_error_in_a_model_file_has_its_line() {
    let cases = [
        ("y = 'y'\nregimse = 3", ErrorKind::Format, 2),
        ("y = 'y'\n# switching = ['const']\nswitching = []", ErrorKind::Model, 3),
        ("y = 'y'\nar = 1\nswitching = ['varaince']", ErrorKind::Model, 3),
        ("y = 'y'\n\n[p]\nx = ['abs(y)']", ErrorKind::Model, 4),
        ("y = 'y'\n\n[fixed]\n'sigma' = 1.0", ErrorKind::Model, 4),
        ("y = 'y'\n\n[p]\nkind = 'score'\nlambda = 2.0", ErrorKind::Model, 5),
        ("ar = 1\n\n[variance]\nkind = 'cai'\nleverage = true", ErrorKind::Model, 5),
    ];
    for (file, kind, line) in cases {
        let detailed = with_error_details(|| ModelBuilder::from_toml(file)).unwrap_err();
        assert_eq!((detailed.kind(), detailed.details().place.line), (kind, Some(line)), "{detailed}");
        // A caller who has not asked for details gets the text variant, with the same message.
        let plain = ModelBuilder::from_toml(file).unwrap_err();
        assert!(!matches!(plain, Error::Detailed(_)), "{plain:?}");
        assert_eq!((plain.kind(), plain.to_string()), (kind, detailed.to_string()));
    }
}

#[test]
fn a_serialised_model_is_checked_when_it_is_read() {
    assert_eq!(from_value::<Model>(json!({"y": "y", "regimes": 3})).unwrap().regimes(), 3);
    assert!(from_value::<Model>(json!({"y": "y", "switching": []})).is_err());
    assert!(from_value::<Model>(json!({"y": "y", "format": 2})).is_err());
}

#[test]
fn a_simulation_and_its_options_are_read_back() {
    let model = Model::builder("y").regressors(["x"]).transform(Transform::LogDiff(1)).build().unwrap();
    let params = [0.9, 0.2, -1.0, 1.0, 0.5, 0.25];
    let matrix = DMatrix::from_row_slice(2, 2, &[0.75, 0.25, 0.5, 0.5]);
    let covariates = Data::new().with_column("x", [0.5, -1.0, 2.0]).unwrap();
    let options = SimulationOptions::new(3).seed(5).burn_in(7).covariates(&covariates).transitions(vec![matrix; 3]);
    assert_eq!(to_value(&options).unwrap()["transitions"][0], json!([[0.75, 0.25], [0.5, 0.5]]));

    let expected = model.simulate(&params, &options).unwrap();
    let found: Simulation = through_json(&model.simulate(&params, &through_json(&options)).unwrap());
    assert_eq!(found.regimes, expected.regimes);
    assert_eq!(found.data.transform_of("y"), Some(Transform::LogDiff(1)));
    for name in ["y", "x", "level(y)"] {
        assert_eq!(found.data.column(name).unwrap(), expected.data.column(name).unwrap());
    }
    assert!(from_value::<SimulationOptions>(json!({"rows": 1, "transitions": [[[0.5, 0.5], [1.0]]]})).is_err());
}

#[test]
fn options_that_are_left_out_take_their_defaults() {
    fn check<T: Serialize + DeserializeOwned>(key: &str, expected: T) {
        let read: T = from_value(json!({key: 8})).unwrap();
        assert_eq!(to_value(read).unwrap(), to_value(expected).unwrap());
        assert!(from_value::<T>(json!({key: 8, "sede": 1})).is_err());
    }
    check("rows", SimulationOptions::new(8));
    check("steps", ForecastOptions::new(8));
    check("draws", SamplerOptions::new(8));
}

#[test]
fn a_forecast_and_its_options_are_read_back() {
    let fit = small_fit();
    let options = ForecastOptions::new(3).levels([0.1, 0.9]).paths(120).seed(4).parameter_uncertainty().simulated();
    let expected = fit.forecast(&options).unwrap();
    let found: Forecast = through_json(&fit.forecast(&through_json(&options)).unwrap());
    assert_eq!(found.series, expected.series);
    assert_eq!(found.levels, [0.1, 0.9]);
    assert_eq!((found.exact_probabilities, found.exact_moments), (1, 0));
    assert!(found.probabilities.values().eq(expected.probabilities.values()));
    assert!(found.probabilities.std_errors().eq(expected.probabilities.std_errors()));
}

#[test]
fn a_posterior_and_its_options_are_read_back() {
    let (model, data) = switching_mean();
    let prior = Prior::new().coefficient("const[0]", -1.0, 0.5);
    let options = SamplerOptions::new(11).chains(2).burn_in(3).seed(2).prior(prior).progress(|_, _| {});
    let mut expected = model.sample(&data, &options).unwrap();
    let found: Posterior = through_json(&model.sample(&data, &through_json(&options)).unwrap());
    assert_eq!(found, expected);
    assert_eq!(found.chain_of_draw, [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1]);
    assert_eq!(to_value(&found).unwrap()["draws"][10][4], expected.draws[(10, 4)]);
    // A parameter that never moves has no R-hat.
    expected.r_hat[0] = f64::NAN;
    assert!(through_json(&expected).r_hat[0].is_nan());
}

#[test]
fn probability_paths_are_read_back() {
    let (model, data) = switching_mean();
    let likelihood = model.likelihood(&data).unwrap();
    let probabilities: ProbabilityPaths<DMatrix<f64>> = likelihood.probabilities(&PARAMS).unwrap();
    assert_eq!(through_json(&probabilities), probabilities);
    assert_eq!(to_value(&probabilities).unwrap()["filtered"][79][1], probabilities.filtered[(79, 1)]);
    let jacobians = likelihood.jacobians(&PARAMS).unwrap();
    assert_eq!(through_json(&jacobians), jacobians);
    let estimated = small_fit().by_chain("p").unwrap();
    assert!(through_json(&estimated).smoothed.values().eq(estimated.smoothed.values()));
}

#[test]
fn a_simulated_forecast_reports_its_paths() {
    let fit = small_fit();
    let reports = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&reports);
    let monitor = Monitor::new().on_progress(move |progress| heard.lock().unwrap().push(progress));
    monitor.run(|| fit.forecast(&ForecastOptions::new(2).paths(1_001).simulated())).unwrap();
    let reports = reports.lock().unwrap();
    assert!(reports.iter().all(|report| report.unit == WorkUnit::Paths && report.total == 1_001));
    // The series' paths come to an end, and then those of the probabilities.
    assert_eq!(reports.iter().filter(|report| report.done == report.total).count(), 2);
}

/// Cancels some work at its first report in a unit, and returns the number of reports in that unit that it made.
fn reports_if_cancelled<T>(unit: WorkUnit, work: impl FnOnce() -> regimes::Result<T>) -> usize {
    let reports = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&reports);
    let switch = Monitor::new();
    let monitor = switch.clone().on_progress(move |progress| {
        if progress.unit == unit {
            counter.fetch_add(1, Ordering::Relaxed);
            switch.cancel();
        }
    });
    assert_eq!(monitor.run(work).err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
    reports.load(Ordering::Relaxed)
}

#[test]
fn forecasts_the_sampler_and_simulations_stop_when_they_are_cancelled() {
    let (model, data) = switching_mean();
    let fit = small_fit();
    // Each thread may finish the piece that it has begun.
    let expected_reports = 1..=rayon::current_num_threads();
    let forecast = || fit.forecast(&ForecastOptions::new(2).simulated());
    assert!(expected_reports.contains(&reports_if_cancelled(WorkUnit::Paths, forecast)));
    let sample = || model.sample(&data, &SamplerOptions::new(1_000));
    assert!(expected_reports.contains(&reports_if_cancelled(WorkUnit::Sweeps, sample)));

    // `Monitor::run` returns an error whatever the work does, so this looks at the simulation's own result.
    let monitor = Monitor::new();
    monitor.cancel();
    let mut simulation_error = None;
    let result = monitor.run(|| {
        simulation_error = model.simulate(&PARAMS, &SimulationOptions::new(1_000)).err();
        Ok::<(), Error>(())
    });
    assert!(result.is_err());
    assert_eq!(simulation_error.map(|error| error.kind()), Some(ErrorKind::Cancelled));
}

#[test]
fn built_in_models_take_constraints_inside_their_blocks() {
    for description in [
        "y = ['a', 'b']\nswitching = ['variance']\nfixed = { 'cov.a.b[0]' = 0.0 }",
        "y = ['a', 'b', 'c']\nswitching = ['corr']\nfixed = { 'corr.a.b[0]' = 0.0 }",
        "y = 'a'\nirs = { ar = 2 }\nfixed = { 'ar.L1' = 0.5 }",
    ] {
        Model::from_toml(&format!("format = 1\n{description}")).unwrap();
    }
}
