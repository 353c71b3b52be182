//! The one parallel runner under bootstraps and Monte Carlo studies.

use crate::error::{Error, Result, ensure};
use crate::estimate::Progress;
use crate::limits;
use crate::scalar::random;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Seeded replications that run in parallel.
///
/// Replication i depends only on the seed and i. So the threads do not matter, and a study can be cut into ranges
/// whose outcomes are merged.
///
/// ```
/// use regimes::Study;
/// let draw = |seed: u64| Ok(seed % 6);
/// let whole = Study::new(10).seed(1).run(draw)?;
/// let (first, second) = (Study::range(0..4).seed(1).run(draw)?, Study::range(4..10).seed(1).run(draw)?);
/// assert_eq!(second.merged(first)?, whole);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    pub(crate) replications: Range<usize>,
    pub(crate) seed: u64,
    progress: Progress,
}

/// What each replication gave, by its number.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcomes<T> {
    /// The replications that gave a result.
    pub successes: Vec<(usize, T)>,
    /// The others, with their errors.
    pub failures: Vec<(usize, Error)>,
}

impl Study {
    /// This many replications.
    pub fn new(replications: usize) -> Self {
        Self::range(0..replications)
    }

    /// The replications with these numbers.
    pub fn range(replications: Range<usize>) -> Self {
        Self { replications, seed: 0, progress: Progress::default() }
    }

    /// The seed from which each replication's own is derived.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports the replications that are done, and their number, to a listener.
    pub fn progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::to(listener), ..self }
    }

    /// Runs `replication` on each replication's seed.
    ///
    /// # Errors
    /// If there are more replications than the limit. Their own errors are among the outcomes.
    pub fn run<T: Send>(&self, replication: impl Fn(u64) -> Result<T> + Sync) -> Result<Outcomes<T>> {
        let (total, done) = (self.replications.len(), AtomicUsize::new(0));
        limits::check("replications", total, limits::DRAWS, "cut the study into ranges")?;
        let run = |index: usize| {
            let result = replication(random::derive(self.seed, index as u64));
            self.progress.report(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            (index, result)
        };
        let mut outcomes = Outcomes { successes: Vec::new(), failures: Vec::new() };
        for (index, result) in
            self.replications.clone().into_par_iter().with_max_len(total / 256 + 1).map(run).collect::<Vec<_>>()
        {
            match result {
                Ok(value) => outcomes.successes.push((index, value)),
                Err(error) => outcomes.failures.push((index, error)),
            }
        }
        Ok(outcomes)
    }
}

impl<T> Outcomes<T> {
    /// The results, without their numbers.
    pub fn values(&self) -> impl Iterator<Item = &T> + Clone {
        self.successes.iter().map(|success| &success.1)
    }

    /// The outcomes of two ranges of one study, in order.
    ///
    /// # Errors
    /// If a replication is in both.
    pub fn merged(mut self, other: Self) -> Result<Self> {
        self.successes.extend(other.successes);
        self.failures.extend(other.failures);
        self.successes.sort_by_key(|success| success.0);
        self.failures.sort_by_key(|failure| failure.0);
        let mut numbers: Vec<usize> =
            self.successes.iter().map(|own| own.0).chain(self.failures.iter().map(|own| own.0)).collect();
        numbers.sort_unstable();
        for pair in numbers.windows(2) {
            ensure!(pair[0] != pair[1], Argument, "replication {} is in both ranges", pair[0]);
        }
        Ok(self)
    }
}
