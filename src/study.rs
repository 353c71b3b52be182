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
        let seeds = self.seeds()?;
        let total = seeds.len();
        let stage = Stage::begin(WorkUnit::Draws, total).with_listener(&self.progress);
        let results = parallel::map(total, |offset| {
            check_cancelled()?;
            let result = replication(seeds[offset]);
            stage.advance(1);
            result
        });
        check_cancelled()?;
        Ok(Outcomes::of(self.replications.clone().zip(results)))
    }

    /// The seed of each replication, for replications that run outside the library.
    ///
    /// # Errors
    /// If there are more replications than the limit.
    pub fn seeds(&self) -> Result<Vec<u64>> {
        self.check_size()?;
        Ok(self.replications.clone().map(|number| random::derive(self.seed, number as u64)).collect())
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        limits::check("replications", self.replications.len(), limits::DRAWS, "cut the study into ranges")
    }
}

impl<T> Outcomes<T> {
    pub(crate) fn none() -> Self {
        Self { successes: Vec::new(), failures: Vec::new() }
    }

    pub(crate) fn of(numbered_results: impl Iterator<Item = (usize, Result<T>)>) -> Self {
        let mut outcomes = Self::none();
        for (number, result) in numbered_results {
            match result {
                Ok(value) => outcomes.successes.push((number, value)),
                Err(error) => outcomes.failures.push((number, error)),
            }
        }
        outcomes
    }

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
        self.in_order()
    }

    /// The same outcomes, sorted by their numbers. An error if a number is there twice.
    pub(crate) fn in_order(mut self) -> Result<Self> {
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
