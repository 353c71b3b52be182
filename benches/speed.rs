//! Criterion benchmarks. `REGIMES_DATA` may name a folder with the larger public series, for more.

#[path = "../examples/papers/csv.rs"]
mod csv;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use regimes::infer::{self, HansenOptions};
use regimes::{Data, Errors, Model, SimulationOptions, Study, Transitions, Variance};
use std::path::Path;
use std::time::Duration;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn hamilton() -> Result<(Model, Data)> {
    let model = Model::builder("growth").ar(4).mean_form().build()?;
    let data = csv::parse_csv(include_str!("../tests/data/hamilton_gnp.csv"))?;
    Ok((model, data))
}

/// A file in the folder `REGIMES_DATA`, if there is one.
fn optional_data(file: &str) -> Option<Data> {
    let folder = std::env::var_os("REGIMES_DATA")?;
    let text = std::fs::read_to_string(Path::new(&folder).join(file)).ok()?;
    csv::parse_csv(&text).ok()
}

/// Times the log-likelihood and its derivatives at the optimum, and a default fit.
fn time_model(criterion: &mut Criterion, name: &str, model: &Model, data: &Data) -> Result<()> {
    let likelihood = model.likelihood(data)?;
    let fit = model.fit(data)?;
    let mut group = criterion.benchmark_group(name);
    group.sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    group.bench_function("value", |bencher| bencher.iter(|| likelihood.value(fit.params())));
    group.bench_function("gradient", |bencher| bencher.iter(|| likelihood.first_order(fit.params())));
    group.bench_function("Hessian", |bencher| bencher.iter(|| likelihood.second_order(fit.params())));
    group.bench_function("fit", |bencher| bencher.iter(|| model.fit(data)));
    Ok(())
}

fn time_models(criterion: &mut Criterion) -> Result<()> {
    let (model, data) = hamilton()?;
    time_model(criterion, "Hamilton", &model, &data)?;

    let model = Model::builder("y").switching(["const", "variance"]).build()?;
    let data = model.simulate(&[0.9, 0.05, -1.0, 1.0, 1.4, 0.5], &SimulationOptions::new(1_000))?.data;
    time_model(criterion, "1000 rows", &model, &data)?;

    let model = Model::builder("y").transitions(Transitions::score_driven()).build()?;
    let data = model.simulate(&[0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.0, 0.5], &SimulationOptions::new(1_000))?.data;
    time_model(criterion, "score-driven", &model, &data)
}

fn time_long_jobs(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("long");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));

    let (model, data) = hamilton()?;
    let shifts: Vec<f64> = (1..=20).map(|step| 0.1 * f64::from(step)).collect();
    let grid = HansenOptions::new().shifts(shifts);
    group
        .bench_function("Hansen's test with 20 shifts", |bencher| bencher.iter(|| infer::hansen(&model, &data, &grid)));
    group.bench_function("999 bootstrap draws", |bencher| {
        bencher.iter(|| infer::bootstrap(&model, &data, &Study::new(999)))
    });

    if let Some(data) = optional_data("smi.csv") {
        let model = Model::builder("return").without_constant().variance(Variance::parallel(1, 1)).build()?;
        group.bench_function("parallel GARCH of the SMI", |bencher| bencher.iter(|| model.fit(&data)));
        let gjr = Model::builder("return").without_constant().variance(Variance::parallel(1, 1).leverage());
        let model = gjr.errors(Errors::SkewStudent).switching(["variance", "nu", "xi"]).build()?;
        group.bench_function("skewed-t GJR of the SMI", |bencher| bencher.iter(|| model.fit(&data)));
    }
    if let Some(data) = optional_data("kim_nelson_coincident.csv") {
        let model = Model::from_toml(include_str!("../examples/models/coincident.toml"))?;
        group.bench_function("coincident factor model", |bencher| bencher.iter(|| model.fit(&data)));
    }
    if let Some(data) = optional_data("indpro.csv") {
        let model = Model::from_toml(include_str!("../examples/models/bazzi-3.toml"))?;
        let data = data.between(None, Some("2013-10".parse()?))?;
        group.bench_function("Bazzi's Model III", |bencher| bencher.iter(|| model.fit(&data)));
    }
    Ok(())
}

#[cfg(feature = "read")]
fn time_reading(criterion: &mut Criterion) {
    let row = |count: usize| {
        let (day, hour) = (count / 24, count % 24);
        let (year, month) = (1900 + day / (12 * 28), day / 28 % 12 + 1);
        format!("{year}-{month:02}-{:02}T{hour:02}:00:00,{:.6}\n", day % 28 + 1, (count as f64).sin())
    };
    let text = format!("date,y\n{}", (0..1_000_000).map(row).collect::<String>());
    let read = || regimes::read::read_bytes("f.csv", text.as_bytes(), &Default::default())?.select(&["y".into()]);
    read().expect("the benchmark's table is valid");
    criterion.benchmark_group("reading").sample_size(10).bench_function("a million rows", |bencher| bencher.iter(read));
}

fn all(criterion: &mut Criterion) {
    time_models(criterion).expect("the benchmarks' models are valid");
    time_long_jobs(criterion).expect("the benchmarks' models are valid");
    #[cfg(feature = "read")]
    time_reading(criterion);
}

criterion_group!(benches, all);
criterion_main!(benches);
