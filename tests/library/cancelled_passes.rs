//! A pass over a long series stops soon after it is cancelled.

use crate::common::series;
use regimes::extend::{Densities, Domain, Emission, Gradient, Guess, Layout, Profile, Rows, Setting};
use regimes::{Error, Model, Monitor, Scalar, Transitions};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const ROWS: usize = 5_000;
/// The rows that may still be seen after the cancellation: those until the next check, and the rest of a block.
const GRACE_ROWS: usize = 512;

/// An emission with flat densities. It counts the rows of both passes, and cancels once it has seen enough.
#[derive(Clone)]
struct Cancelling {
    monitor: Monitor,
    cancel_after: usize,
    rows_seen: Arc<AtomicUsize>,
}

impl Cancelling {
    fn count(&self, rows: Rows<'_>) {
        let rows_seen = self.rows_seen.fetch_add(rows.count(), Ordering::Relaxed) + rows.count();
        if rows_seen >= self.cancel_after {
            self.monitor.cancel();
        }
    }
}

impl Emission for Cancelling {
    fn prepare<D: Scalar>(&self, _: &[D], _: &Setting<'_>) -> impl Densities<D> {
        self.clone()
    }

    fn start(&self, _: &mut Guess<'_>, _: &mut [f64]) {}

    fn profile(&self) -> Profile {
        Profile::new().with_gradient()
    }
}

impl<D: Scalar> Densities<D> for Cancelling {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        self.count(rows);
        out.fill(D::zero());
    }

    fn add_gradient(&mut self, rows: Rows<'_>, _: &[D], _: &mut Gradient<D>) {
        self.count(rows);
    }
}

/// The rows that a gradient's two passes saw before they stopped.
fn rows_seen_when_cancelled_after(cancel_after: usize) -> usize {
    let monitor = Monitor::new();
    let rows_seen = Arc::new(AtomicUsize::new(0));
    let mut layout = Layout::new(2).unwrap();
    let chain = Transitions::constant().declare(&mut layout).unwrap();
    layout.response("y");
    layout.switching("unused", Domain::Positive);
    let emission = Cancelling { monitor: monitor.clone(), cancel_after, rows_seen: Arc::clone(&rows_seen) };
    let model = Model::new(layout, chain, emission).unwrap();
    let likelihood = model.likelihood(&series((0..ROWS).map(|row| row as f64))).unwrap();
    if cancel_after == 0 {
        monitor.cancel();
    }
    // The monitor reports a cancellation whatever the work returns, so the pass's own result is tested inside it.
    let outcome = monitor.run(|| {
        assert_eq!(likelihood.first_order(&[0.9, 0.2, 1.0, 2.0]).unwrap_err(), Error::Cancelled);
        Ok::<(), Error>(())
    });
    assert_eq!(outcome, Err(Error::Cancelled));
    rows_seen.load(Ordering::Relaxed)
}

#[test]
fn a_pass_that_is_already_cancelled_sees_no_row() {
    assert_eq!(rows_seen_when_cancelled_after(0), 0);
}

#[test]
fn the_forward_and_the_backward_pass_stop_within_a_few_hundred_rows() {
    for cancel_after in [1_000, ROWS + 1_000] {
        let rows_seen = rows_seen_when_cancelled_after(cancel_after);
        assert!((cancel_after..cancel_after + GRACE_ROWS).contains(&rows_seen), "{rows_seen} after {cancel_after}");
    }
}
