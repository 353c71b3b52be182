//! The threads that calls run on.
//!
//! Each call has a pool to itself, since in a shared one a short call could wait behind a long one from another Python
//! thread. rayon's global pool is never used: a forked child would inherit it without its threads, and hang.

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use regimes::{ErrorDetails, ErrorKind};
use std::sync::{Mutex, PoisonError};

/// The pools that no call is using.
///
/// The lock is taken only by a thread that holds the interpreter's, as one that forks does. So no child finds it taken.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

pub struct Pool {
    pub threads: ThreadPool,
    /// The process that has its threads.
    process: u32,
}

/// One for each core that the process may use.
#[pyfunction]
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Pool {
    /// An idle pool of this size, or else a new one.
    pub fn take(_: Python<'_>, size: usize) -> regimes::Result<Self> {
        let process = std::process::id();
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        // To drop the parent's pools would signal threads that do not exist here.
        idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
        if let Some(index) = idle.iter().rposition(|pool| pool.threads.current_num_threads() == size) {
            return Ok(idle.remove(index));
        }
        let builder = ThreadPoolBuilder::new().num_threads(size).thread_name(|index| format!("regimes-{index}"));
        let threads = builder.build().map_err(|error| {
            ErrorDetails::new(ErrorKind::Limit, format!("cannot start the threads: {error}"))
                .with_remedy("lower them with `regimes.configure(threads=1)`")
                .into_error()
        })?;
        Ok(Self { threads, process })
    }

    /// Keeps the pool for a later call.
    pub fn give_back(self, _: Python<'_>) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }
}
