//! Progress and cancelling in the work that is made of many fits.

use regimes::infer::{self, HansenOptions};
use regimes::{Data, Error, FitOptions, Model, Monitor, SimulationOptions, Study, WorkUnit};
use std::sync::{Arc, Mutex};

fn model_and_data() -> (Model, Data) {
    let model = Model::builder("y").build().unwrap();
    let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &SimulationOptions::new(60)).unwrap().data;
    (model, data)
}

/// What is done and the total, in each report of one unit, sorted.
fn reports<T>(unit: WorkUnit, work: impl FnOnce() -> regimes::Result<T>) -> Vec<(usize, usize)> {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let monitor = Monitor::new().on_progress(move |progress| {
        if progress.unit == unit {
            log.lock().unwrap().push((progress.done, progress.total));
        }
    });
    monitor.run(work).unwrap();
    let mut reports = heard.lock().unwrap().clone();
    reports.sort_unstable();
    reports
}

#[test]
fn grid_points_and_fits_are_reported() {
    let (model, data) = model_and_data();
    let options = HansenOptions::new().shifts([1.0, 2.0]).stays([0.8]).study(Study::new(5));
    assert_eq!(reports(WorkUnit::GridPoints, || infer::hansen(&model, &data, &options)), [(1, 2), (2, 2)]);
    let compare = || infer::compare(&Model::builder("y"), &data, &[1], &[0, 1, 2], &FitOptions::new());
    assert_eq!(reports(WorkUnit::Fits, compare), [(1, 3), (2, 3), (3, 3)]);
}

#[test]
fn the_calls_themselves_say_that_they_were_cancelled() {
    let (model, data) = model_and_data();
    let options = FitOptions::new();
    let monitor = Monitor::new();
    // `run` ends in this error whatever the calls inside it return, so those are checked inside.
    let result = monitor.run(|| {
        let mut fits = model.fit_each([data.clone(), data.clone()], &options);
        assert!(fits.next().unwrap().is_ok());
        monitor.cancel();
        assert_eq!(fits.next().unwrap().unwrap_err(), Error::Cancelled);
        let table = infer::compare(&Model::builder("y"), &data, &[1, 2], &[0], &options);
        assert_eq!(table.unwrap_err(), Error::Cancelled);
        Ok(())
    });
    assert_eq!(result, Err(Error::Cancelled));
}
