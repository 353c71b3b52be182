//! Criterion benchmarks. `REGIMES_DATA` may name a folder with `indpro.csv` and `smi.csv`, for two more.

#[path = "../examples/common/csv.rs"]
mod csv;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use regimes::infer::{self, HansenOptions};
use regimes::{Data, Model, Result, SimulationOptions, Study, Transitions, Variance};
use std::time::Duration;

fn hamilton() -> Result<(Model, Data)> {
    Ok((
        Model::builder("growth").ar(4).mean_form().build()?,
        csv::parse_csv(include_str!("../tests/data/hamilton_gnp.csv"))?,
    ))
}

fn simulated(model: Model, params: &[f64]) -> Result<(Model, Data)> {
    let data = model.simulate(params, &SimulationOptions::new(1_000))?.data;
    Ok((model, data))
}

fn fetched(file: &str) -> Option<Data> {
    let path = std::path::Path::new(&std::env::var_os("REGIMES_DATA")?).join(file);
    csv::parse_csv(&std::fs::read_to_string(path).ok()?).ok()
}

fn passes(criterion: &mut Criterion) -> Result<()> {
    let plain =
        simulated(Model::builder("y").switching(["const", "variance"]).build()?, &[0.9, 0.05, -1.0, 1.0, 1.4, 0.5])?;
    let driven = Model::builder("y").transitions(Transitions::score_driven()).build()?;
    let driven = simulated(driven, &[0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.0, 0.5])?;
    for (name, (model, data)) in [("Hamilton", hamilton()?), ("1000 rows", plain), ("score-driven", driven)] {
        let (likelihood, fit, mut group) =
            (model.likelihood(&data)?, model.fit(&data)?, criterion.benchmark_group(name));
        group.sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
        group.bench_function("value", |bencher| bencher.iter(|| likelihood.value(fit.params())));
        group.bench_function("gradient", |bencher| bencher.iter(|| likelihood.first_order(fit.params())));
        group.bench_function("Hessian", |bencher| bencher.iter(|| likelihood.second_order(fit.params())));
        group.bench_function("fit", |bencher| bencher.iter(|| model.fit(&data)));
    }
    Ok(())
}

fn long_jobs(criterion: &mut Criterion) -> Result<()> {
    let ((model, data), mut group) = (hamilton()?, criterion.benchmark_group("long"));
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    let grid = HansenOptions::new().shifts((1..=20).map(|step| 0.1 * f64::from(step)).collect::<Vec<_>>());
    group.bench_function("Hansen's first grid", |bencher| bencher.iter(|| infer::hansen(&model, &data, &grid)));
    group.bench_function("999 bootstrap draws", |bencher| {
        bencher.iter(|| infer::bootstrap(&model, &data, &Study::new(999)))
    });
    if let Some(data) = fetched("smi.csv") {
        let model = Model::builder("return").without_constant().variance(Variance::parallel(1, 1)).build()?;
        group.bench_function("parallel GARCH of the SMI", |bencher| bencher.iter(|| model.fit(&data)));
    }
    if let Some(data) = fetched("indpro.csv") {
        let (model, data) = (
            Model::from_toml(include_str!("../examples/models/bazzi-3.toml"))?,
            data.between(None, "2013-10".parse().ok())?,
        );
        group.bench_function("Bazzi's Model III", |bencher| bencher.iter(|| model.fit(&data)));
    }
    Ok(())
}

fn all(criterion: &mut Criterion) {
    passes(criterion).and_then(|()| long_jobs(criterion)).expect("the benchmarks' models are valid");
}

criterion_group!(benches, all);
criterion_main!(benches);
