//! A progress bar on standard error, for work that turns out to be long.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(400);

/// The bar clears itself when this is dropped.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn new(unit: &'static str) -> Self {
        let bar = || {
            let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {msg}, {eta} left")
                .unwrap_or(ProgressStyle::default_bar());
            ProgressBar::hidden().with_style(style).with_message(unit)
        };
        Self(std::io::stderr().is_terminal().then(bar))
    }

    pub fn listener(&self) -> impl Fn(usize, usize) + Send + Sync + 'static {
        let (bar, begun) = (self.0.clone(), Instant::now());
        move |done, total| {
            if let Some(bar) = bar.as_ref().filter(|_| begun.elapsed() > PATIENCE) {
                if bar.length().is_none() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
