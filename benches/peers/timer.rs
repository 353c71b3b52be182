//! Our side of the comparison with other packages. It reads one job a line as JSON, and answers with one line.
//!
//! A job has a `model` (the text of a model file), `columns` and `params` by name, and a `task`.

use regimes::{Data, FitOptions, Model};
use serde_json::{Value, json};
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

/// The median seconds of a call, over batches that fill a third of a second.
fn seconds<T>(mut call: impl FnMut() -> T) -> f64 {
    let mut batch = |calls: usize| {
        let begun = Instant::now();
        (0..calls).for_each(|_| drop(black_box(call())));
        begun.elapsed().as_secs_f64() / calls as f64
    };
    let once = batch(1).min(batch(1));
    let calls = (0.01 / once).ceil() as usize;
    let mut times: Vec<f64> =
        (0..((0.3 / (once * calls as f64)) as usize).clamp(3, 31)).map(|_| batch(calls)).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn answer(job: &Value) -> Result<Value, Box<dyn Error>> {
    let model = Model::from_toml(job["model"].as_str().ok_or("no model")?)?;
    let mut data = Data::new();
    for (name, values) in job["columns"].as_object().ok_or("no columns")? {
        data = data.with_column(name, serde_json::from_value::<Vec<f64>>(values.clone())?)?;
    }
    let params = model.params(
        job["params"]
            .as_object()
            .ok_or("no params")?
            .iter()
            .map(|(name, value)| (name, value.as_f64().unwrap_or(f64::NAN))),
    )?;
    let (likelihood, from_start) = (model.likelihood(&data)?, FitOptions::new().start(params.clone()));
    let (result, seconds) = match job["task"].as_str().ok_or("no task")? {
        "value" => (json!(likelihood.value(&params)?), seconds(|| likelihood.value(&params))),
        "gradient" => (json!(likelihood.first_order(&params)?.1), seconds(|| likelihood.first_order(&params))),
        "hessian" => {
            (json!(likelihood.second_order(&params)?.2.as_slice()), seconds(|| likelihood.second_order(&params)))
        }
        "smooth" => (
            json!(likelihood.probabilities(&params)?.smoothed.transpose().as_slice()),
            seconds(|| likelihood.probabilities(&params)),
        ),
        "from-start" => {
            (json!(model.fit_with(&data, &from_start)?.loglik()), seconds(|| model.fit_with(&data, &from_start)))
        }
        "fit" => (json!(model.fit(&data)?.loglik()), seconds(|| model.fit(&data))),
        other => return Err(format!("unknown task {other}").into()),
    };
    Ok(json!({"names": model.names(), "result": result, "seconds": seconds}))
}

fn main() -> Result<(), Box<dyn Error>> {
    // `cargo bench` runs every target, and has no jobs for this one.
    if std::env::args().any(|argument| argument == "--serve") {
        for line in std::io::stdin().lines() {
            println!("{}", answer(&serde_json::from_str(&line?)?)?);
        }
    }
    Ok(())
}
