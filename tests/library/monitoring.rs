//! Progress and cancelling.

use crate::common::*;
use regimes::infer::{self, HansenOptions};
use regimes::{
    Error, FitOptions, ForecastOptions, Method, Model, Monitor, Progress, Result, SamplerOptions, SimulationOptions,
    Study, WorkUnit,
};
use std::sync::{Arc, Mutex};

/// Runs some work, and gives what its monitor heard. The monitor cancels once it has heard `patience` reports in
/// this unit.
fn monitored<T>(patience: usize, unit: WorkUnit, work: impl FnOnce() -> Result<T>) -> (Result<T>, Vec<Progress>) {
    let (monitor, heard) = (Monitor::new(), Arc::new(Mutex::new(Vec::new())));
    let (switch, log) = (monitor.clone(), Arc::clone(&heard));
    let monitor = monitor.on_progress(move |progress: Progress| {
        let mut log = log.lock().unwrap();
        log.push(progress);
        if log.iter().filter(|heard| heard.unit == unit).count() >= patience {
            switch.cancel();
        }
    });
    let result = monitor.run(work);
    (result, heard.lock().unwrap().clone())
}

/// The work is so large that the test would never end if it were not cancelled.
#[track_caller]
fn assert_stops<T>(unit: WorkUnit, work: impl FnOnce() -> Result<T>) {
    let (result, heard) = monitored(20, unit, work);
    assert_eq!(result.err(), Some(Error::Cancelled));
    assert!(heard.len() < 200 && heard[heard.len() - 1].unit == unit, "{heard:?}");
}

#[test]
fn long_work_reports_and_can_be_cancelled() {
    let (model, data) = (Model::builder("growth").ar(1).build().unwrap(), hamilton().1);
    let fit = model.fit(&data).unwrap();
    assert_stops(WorkUnit::Starts, || model.fit_with(&data, &FitOptions::new().starts(10_000_000)));
    assert_stops(WorkUnit::Draws, || infer::bootstrap(&model, &data, &Study::new(1_000_000)));
    assert_stops(WorkUnit::Sweeps, || model.sample(&data, &SamplerOptions::new(5_000_000)));
    assert_stops(WorkUnit::Paths, || fit.forecast(&ForecastOptions::new(20).paths(100_000)));
    let shifts: Vec<f64> = (1..10_000).map(|step| f64::from(step) * 1e-4).collect();
    assert_stops(WorkUnit::GridPoints, || infer::hansen(&model, &data, &HansenOptions::new().shifts(shifts)));
    let by_em = FitOptions::new().start([0.5, 0.5, 0.5, 0.6, 0.1, 1.0]).method(Method::Em);
    assert_stops(WorkUnit::Iterations, || model.fit_with(&data, &by_em));
}

#[test]
fn a_cancelled_monitor_stops_single_passes_and_leaves_other_calls_alone() {
    let (model, data) = hamilton();
    let params = [0.75, 0.1, -0.4, 1.2, 0.0, 0.0, -0.2, -0.2, 0.6];
    let (likelihood, monitor) = (model.likelihood(&data).unwrap(), Monitor::new());
    monitor.cancel();
    let _ = monitor.run(|| {
        assert_eq!(likelihood.second_order(&params).err(), Some(Error::Cancelled));
        assert_eq!(model.simulate(&params, &SimulationOptions::new(10_000)).err(), Some(Error::Cancelled));
        Ok::<_, Error>(())
    });
    assert!(likelihood.second_order(&params).is_ok());
}

#[test]
fn only_the_outermost_stage_reports_and_a_monitor_changes_no_result() {
    let (model, data) = (Model::builder("growth").build().unwrap(), hamilton().1);
    let study =
        || Study::new(6).run(|seed| Ok(model.fit_with(&data, &FitOptions::new().seed(seed).starts(2))?.loglik()));
    let (result, mut heard) = monitored(usize::MAX, WorkUnit::Draws, study);
    assert_eq!(result, study());
    heard.sort_by_key(|progress| progress.done);
    let heard: Vec<_> = heard.iter().map(|progress| (progress.unit, progress.done, progress.total)).collect();
    assert_eq!(heard, (1..=6).map(|done| (WorkUnit::Draws, done, 6)).collect::<Vec<_>>());
}
