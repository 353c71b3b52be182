//! The caller's choices that hold for a whole call into the library: its monitor, and the form of its errors.
//!
//! Like rayon's current thread pool, they belong to the thread and are no argument of each function. The parallel
//! map hands them on to its tasks.

use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What long work is counted in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WorkUnit {
    /// Starting values of a search.
    Starts,
    /// Iterations of the EM algorithm.
    Iterations,
    /// Sweeps of a sampler.
    Sweeps,
    /// Replications of a study, such as a bootstrap's draws.
    Draws,
    /// Fits of several models, or of one model to several samples.
    Fits,
    /// Points of a grid.
    GridPoints,
    /// Simulated paths.
    Paths,
}

impl WorkUnit {
    /// Its name in the plural, for a progress bar.
    pub fn name(self) -> &'static str {
        match self {
            Self::Starts => "starts",
            Self::Iterations => "iterations",
            Self::Sweeps => "sweeps",
            Self::Draws => "draws",
            Self::Fits => "fits",
            Self::GridPoints => "grid points",
            Self::Paths => "paths",
        }
    }
}

/// How far a stage of long work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted.
    pub unit: WorkUnit,
    /// How many are done.
    pub done: usize,
    /// How many there will be at most.
    pub total: usize,
}

pub(crate) type ProgressListener = Arc<dyn Fn(Progress) + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// `None` inside a parallel task, so that only the outermost stage of some work reports.
    pub listener: Option<ProgressListener>,
    /// One for each monitor that the call is inside.
    pub cancel_flags: Vec<Arc<AtomicBool>>,
    pub keeps_error_details: bool,
}

thread_local! {
    static CURRENT: RefCell<Scope> = RefCell::default();
}

impl Scope {
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// Runs `work` with this as the thread's scope.
    pub fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        let _outer = RestoreOnDrop(CURRENT.replace(self));
        work()
    }
}

/// Puts the outer scope back, even if the caller's own code panics.
struct RestoreOnDrop(Scope);

impl Drop for RestoreOnDrop {
    fn drop(&mut self) {
        CURRENT.set(std::mem::take(&mut self.0));
    }
}

/// Whether a monitor has cancelled the call that this thread is working for.
pub(crate) fn is_cancelled() -> bool {
    CURRENT.with_borrow(|scope| scope.cancel_flags.iter().any(|flag| flag.load(Ordering::Relaxed)))
}
