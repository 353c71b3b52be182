//! Hearing of the progress of long work, and cancelling it.

use crate::error::{Error, Result};
use crate::scope::{self, Progress, ProgressListener, Scope, WorkUnit};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Hears of the progress of any calls into the library, and can cancel them. Clones share the power to cancel.
///
/// ```
/// use regimes::{Error, Model, Monitor, SimulationOptions, Study, infer};
/// let model = Model::builder("y").build()?;
/// let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &SimulationOptions::new(200))?.data;
///
/// let monitor = Monitor::new();
/// let switch = monitor.clone(); // for another thread, or for the listener
/// let monitor = monitor.on_progress(move |progress| {
///     if progress.done >= 100 {
///         switch.cancel();
///     }
/// });
/// let result = monitor.run(|| infer::bootstrap(&model, &data, &Study::new(1_000_000)));
/// assert_eq!(result.unwrap_err(), Error::Cancelled);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    listener: Option<ProgressListener>,
    cancel_flag: Arc<AtomicBool>,
}

impl Monitor {
    /// A monitor without a listener.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reports progress to a listener, which may be called from any thread.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Stops whatever runs under this monitor, now or later.
    pub fn cancel(&self) {
        self.cancel_flag.store(true, Ordering::Relaxed);
    }

    /// Runs `work`, and monitors the calls that it makes into the library from this thread.
    ///
    /// # Errors
    /// Those of `work`, and [`Error::Cancelled`] if the monitor was cancelled before `work` ended.
    pub fn run<T, E: From<Error>>(
        &self,
        work: impl FnOnce() -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let mut scope = Scope::current();
        scope.cancel_flags.push(Arc::clone(&self.cancel_flag));
        if self.listener.is_some() {
            scope.listener.clone_from(&self.listener);
        }
        scope.enter(|| {
            let result = work();
            // A search takes a cancelled evaluation for a point without a likelihood, and may go on to a result.
            // That result must never be returned.
            check_cancelled()?;
            result
        })
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Monitor").field("is_cancelled", &self.cancel_flag).finish_non_exhaustive()
    }
}

/// Returns [`Error::Cancelled`] if the caller's monitor has been cancelled. Every long loop calls it.
pub(crate) fn check_cancelled() -> Result<()> {
    if scope::is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Runs `work` without reports of its progress, since it is one piece of a stage that reports.
pub(crate) fn without_progress<T>(work: impl FnOnce() -> T) -> T {
    Scope { listener: None, ..Scope::current() }.enter(work)
}

/// The listener that the `progress` method of some options sets. It is told what is done, and the total.
#[derive(Clone, Default)]
pub(crate) struct Listener(Option<Arc<dyn Fn(usize, usize) + Send + Sync>>);

impl Listener {
    pub fn new(listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// One stage of long work. Its parallel tasks may share it.
pub(crate) struct Stage {
    unit: WorkUnit,
    total: usize,
    done: AtomicUsize,
    monitor_listener: Option<ProgressListener>,
    options_listener: Listener,
}

impl Stage {
    /// Begins a stage that reports to the caller's monitor.
    pub fn begin(unit: WorkUnit, total: usize) -> Self {
        let monitor_listener = Scope::current().listener;
        Self { unit, total, done: AtomicUsize::new(0), monitor_listener, options_listener: Listener::default() }
    }

    /// Reports to the listener of some options too.
    pub fn with_listener(self, listener: &Listener) -> Self {
        Self { options_listener: listener.clone(), ..self }
    }

    /// Reports that this many more units are done.
    pub fn advance(&self, units: usize) {
        self.report(self.done.fetch_add(units, Ordering::Relaxed) + units);
    }

    /// Reports that this many units are done in all.
    pub fn report(&self, done: usize) {
        if let Some(listener) = &self.monitor_listener {
            listener(Progress { unit: self.unit, done, total: self.total });
        }
        if let Some(listener) = &self.options_listener.0 {
            listener(done, self.total);
        }
    }
}
