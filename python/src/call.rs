//! Runs the library's work without the interpreter's lock, open to Ctrl-C, and with no panic coming back.
//! Only the getters that copy a field go around it.

use crate::error;
use crate::pools::Pool;
use crate::spelling::{AsArguments, Remark};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use regimes::{Monitor, Note, Progress, with_error_details};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// The calling thread looks for signals, and shows the progress, this often.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What some work has to say beside its result. It is told after an error too, which it often explains.
#[derive(Default)]
pub struct Remarks {
    pub notes: Vec<Note>,
    /// Parts of the work that failed and were left out.
    pub failures: Vec<Note>,
}

impl Remarks {
    fn spelled(&self) -> Vec<Remark> {
        let notes = self.notes.iter().map(|note| ("note".into(), note.spelled(&AsArguments)));
        notes.chain(self.failures.iter().map(|note| ("failed-part".into(), note.spelled(&AsArguments)))).collect()
    }
}

/// Runs `work` on a pool of threads, while this thread waits for it and for signals.
///
/// The work owns what it uses, so that after Ctrl-C it can be left to end by itself.
pub fn call<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&mut Remarks) -> regimes::Result<T> + Send + 'static,
) -> PyResult<T> {
    static OBSERVER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let observer = OBSERVER.import(py, "regimes._calls", "Observer")?.call0()?;
    let pool = Pool::take(py, observer.getattr("threads")?.extract()?).map_err(|cause| error::to_python(&cause))?;

    let progress = Arc::new(Mutex::new(None));
    let latest = Arc::clone(&progress);
    let monitor =
        Monitor::new().on_progress(move |now| *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(now));
    let switch = monitor.clone();
    let (sender, receiver) = mpsc::channel();
    pool.threads.spawn(move || {
        let mut remarks = Remarks::default();
        let result = catch_unwind(AssertUnwindSafe(|| with_error_details(|| monitor.run(|| work(&mut remarks)))));
        // After Ctrl-C nobody is listening.
        let _ = sender.send((result, remarks));
    });

    let waited = wait(&observer, receiver, &progress);
    let (result, remarks) = match waited {
        Ok(ended) => ended,
        Err(interruption) => {
            switch.cancel();
            observer.call_method1("end", (Vec::<Remark>::new(),))?;
            return Err(interruption);
        }
    };
    pool.give_back(py);
    observer.call_method1("end", (remarks.spelled(),))?;
    match result {
        Ok(result) => result.map_err(|cause| error::to_python(&cause)),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(error::internal(text.unwrap_or("a panic")))
        }
    }
}

fn wait<T: Send>(
    observer: &Bound<'_, PyAny>,
    mut receiver: Receiver<T>,
    progress: &Mutex<Option<Progress>>,
) -> PyResult<T> {
    loop {
        let receiver = &mut receiver;
        match observer.py().detach(move || receiver.recv_timeout(POLL_INTERVAL)) {
            Ok(ended) => return Ok(ended),
            Err(RecvTimeoutError::Disconnected) => return Err(error::internal("the work ended without a result")),
            Err(RecvTimeoutError::Timeout) => observer.py().check_signals()?,
        }
        let latest = *progress.lock().unwrap_or_else(PoisonError::into_inner);
        observer.call_method1("poll", (latest.map(|now| (now.unit.name(), now.done, now.total)),))?;
    }
}
