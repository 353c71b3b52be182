//! The one parallel runner under bootstraps and Monte Carlo studies.

use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::monitor::{Listener, Stage, check_cancelled};
use crate::parallel;
use crate::scalar::random;
use crate::scope::WorkUnit;
use serde::{Deserialize, Serialize};
use std::ops::Range;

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
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Study {
    pub(crate) replications: Range<usize>,
    pub(crate) seed: u64,
    #[serde(skip)]
    progress: Listener,
}

/// What each replication gave, by its number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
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
        Self { replications, seed: 0, progress: Listener::default() }
    }

    /// The seed from which each replication's seed is derived.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports the replications that are done, and their number, to a listener.
    pub fn progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Listener::new(listener), ..self }
    }

    /// Runs `replication` on each replication's seed.
    ///
    /// # Errors
    /// If there are more replications than the limit. The replications' errors are among the outcomes.
    pub fn run<T: Send>(&self, replication: impl Fn(u64) -> Result<T> + Sync) -> Result<Outcomes<T>> {
        let (first, total) = (self.replications.start, self.replications.len());
        limits::check("replications", total, limits::DRAWS, "cut the study into ranges")?;
        let stage = Stage::begin(WorkUnit::Draws, total).with_listener(&self.progress);
        let results = parallel::map(total, |offset| {
            check_cancelled()?;
            let result = replication(random::derive(self.seed, (first + offset) as u64));
            stage.advance(1);
            result
        });
        check_cancelled()?;
        let mut outcomes = Outcomes { successes: Vec::new(), failures: Vec::new() };
        for (index, result) in self.replications.clone().zip(results) {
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
        self.successes.iter().map(|(_, value)| value)
    }

    /// The outcomes of two ranges of one study, in order.
    ///
    /// # Errors
    /// If a replication is in both.
    pub fn merged(mut self, other: Self) -> Result<Self> {
        self.successes.extend(other.successes);
        self.failures.extend(other.failures);
        self.successes.sort_by_key(|(number, _)| *number);
        self.failures.sort_by_key(|(number, _)| *number);
        let mut numbers: Vec<usize> = self.successes.iter().map(|(number, _)| *number).collect();
        numbers.extend(self.failures.iter().map(|(number, _)| number));
        numbers.sort_unstable();
        for pair in numbers.windows(2) {
            ensure!(pair[0] != pair[1], Argument, "replication {} is in both ranges", pair[0]);
        }
        Ok(self)
    }
}
