//! Long work that can be divided among processes or machines.

use crate::error::{Result, ensure};
use crate::study::Outcomes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::ops::Range;

/// Numbered tasks, and what is made of their outcomes. A job and its outcomes can be serialised, and the result is the same to the
/// last bit however the tasks are divided and wherever they run.
///
/// ```
/// use regimes::{Job, Model, SimulationOptions, Study, infer};
/// let model = Model::builder("y").build()?;
/// let fit = model.fit(&model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &SimulationOptions::new(80))?.data)?;
/// let job = infer::BootstrapJob::new(&fit, None, 9, 1)?;
/// let parts = vec![job.run(4..9)?, job.run(0..4)?]; // each perhaps on another machine
/// assert_eq!(job.finish(parts)?, infer::bootstrap_of(&fit, &Study::new(9).seed(1))?);
/// # Ok::<(), regimes::Error>(())
/// ```
pub trait Job: Serialize + DeserializeOwned {
    /// What one task gives.
    type Outcome: Serialize + DeserializeOwned;
    /// What the whole job gives.
    type Output;

    /// The number of tasks.
    fn tasks(&self) -> usize;

    /// Runs some of the tasks.
    ///
    /// # Errors
    /// If the work is cancelled. The tasks' own errors are among the outcomes.
    fn run(&self, tasks: Range<usize>) -> Result<Outcomes<Self::Outcome>>;

    /// The result, from the outcomes of ranges in any order.
    ///
    /// # Errors
    /// Unless the ranges hold each task once, and as the undivided work.
    fn finish(&self, parts: Vec<Outcomes<Self::Outcome>>) -> Result<Self::Output>;
}

/// The outcomes of all of a job's tasks, in order.
pub(crate) fn gathered<T>(parts: Vec<Outcomes<T>>, tasks: usize) -> Result<Outcomes<T>> {
    let mut all = Outcomes::none();
    for part in parts {
        all.successes.extend(part.successes);
        all.failures.extend(part.failures);
    }
    let all = all.in_order()?;
    let numbers = all.successes.iter().map(|(number, _)| number).chain(all.failures.iter().map(|(number, _)| number));
    let is_whole = numbers.clone().count() == tasks && numbers.into_iter().all(|&number| number < tasks);
    ensure!(is_whole, Argument, "the outcomes are not those of the job's {tasks} tasks");
    Ok(all)
}
