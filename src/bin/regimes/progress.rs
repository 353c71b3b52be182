//! Standard error: a progress bar for work that turns out to be long, and messages.

use indicatif::{ProgressBar, ProgressStyle};
use regimes::text::printable;
use regimes::{Progress, WorkUnit};
use std::io::{IsTerminal, Write, stderr};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A stage that ends sooner gets no bar.
const DELAY: Duration = Duration::from_millis(400);

/// The stage of the work that was last heard of.
struct Stage {
    unit: WorkUnit,
    begun: Instant,
    bar: Option<ProgressBar>,
}

impl Drop for Stage {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

static STAGE: Mutex<Option<Stage>> = Mutex::new(None);
static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| stderr().is_terminal());

/// The listener of the command's monitor.
pub fn show(progress: Progress) {
    if !*IS_TERMINAL {
        return;
    }
    let mut current = STAGE.lock().unwrap_or_else(PoisonError::into_inner);
    let stage = match &mut *current {
        Some(stage) if stage.unit == progress.unit => stage,
        other => other.insert(Stage { unit: progress.unit, begun: Instant::now(), bar: None }),
    };
    if stage.begun.elapsed() > DELAY {
        let bar = stage.bar.get_or_insert_with(|| new_bar(progress));
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
    }
}

fn new_bar(progress: Progress) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:40} {pos}/{len} {msg}, {eta} left").unwrap_or(ProgressStyle::default_bar());
    ProgressBar::new(progress.total as u64).with_style(style).with_message(progress.unit.name())
}

/// Removes the bar. Whatever writes to the terminal calls this first.
pub fn clear() {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

/// Writes a line such as "note: …". Unlike `eprintln!`, it does not panic if standard error is closed.
pub fn tell(kind: &str, message: &str) {
    clear();
    let _ = writeln!(stderr(), "{kind}: {}", printable(message));
}
