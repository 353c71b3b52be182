//! The report of draws from a posterior.

use super::options::ReportOptions;
use super::output::Report;
use super::sheet::Sheet;
use super::{json, labels};
use crate::bayes::Posterior;
use crate::error::Result;
use crate::fit::Interval;
use crate::text::{TextTable, number};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::io::{self, Write};

/// What `regimes sample` prints and writes: each parameter's posterior mean, standard deviation, interval, R-hat and
/// effective size.
#[derive(Debug, Clone)]
pub struct PosteriorReport {
    posterior: Posterior,
    intervals: Vec<Interval>,
    options: ReportOptions,
}

impl PosteriorReport {
    /// The report of a sampler's draws.
    ///
    /// # Errors
    /// If a level in the options does not lie between 0 and 1.
    pub fn new(posterior: Posterior, options: &ReportOptions) -> Result<Self> {
        let options = options.checked()?;
        Ok(Self { intervals: posterior.intervals(options.level)?, posterior, options })
    }

    /// A row for each draw, under the number of its chain, and a column for each parameter.
    pub fn draws(&self) -> Sheet {
        let mut sheet = Sheet::labelled("chain", self.posterior.chain_of_draw.iter().map(usize::to_string).collect());
        for (name, draws) in self.posterior.names.iter().zip(self.posterior.draws.column_iter()) {
            sheet.add(name, draws.iter().copied().collect());
        }
        sheet
    }

    /// Each row's posterior probability of each regime k, as `posterior_k`.
    pub fn probabilities(&self) -> Sheet {
        let mut sheet = self.posterior.dates.as_deref().map_or_else(Sheet::default, Sheet::dated);
        sheet.sequence_labels = self.posterior.sequence_labels.clone();
        for (regime, probabilities) in self.posterior.probabilities.column_iter().enumerate() {
            sheet.add(format!("posterior_{regime}"), probabilities.iter().copied().collect());
        }
        sheet
    }

    fn table(&self) -> TextTable {
        let posterior = &self.posterior;
        // The percent in each tail, to at most four decimals.
        let tail = (5e5 * (1.0 - self.options.level)).round() / 1e4;
        let lower = format!("[{tail}%");
        let upper = format!("{}%]", 100.0 - tail);
        let mut table = TextTable::new(["", "mean", "std. dev.", &lower, &upper, "R-hat", "eff. size"]);
        for (index, (name, interval)) in posterior.names.iter().zip(&self.intervals).enumerate() {
            let cells = [
                number(posterior.mean[index]),
                number(posterior.std_dev[index]),
                number(interval.lower),
                number(interval.upper),
                format!("{:.3}", posterior.r_hat[index]),
                format!("{:.0}", posterior.ess[index]),
            ];
            table.add_row(name, cells);
        }
        table
    }
}

impl Report for PosteriorReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let chains = self.posterior.chain_of_draw.chunk_by(|a, b| a == b).count();
        writeln!(out, "Posterior from {} draws in {chains} chains\n", self.posterior.draws.nrows())?;
        self.table().write(out)?;
        for warning in &self.posterior.warnings {
            writeln!(out, "\n{}", labels::warning(warning, &*self.options.spelling))?;
        }
        Ok(())
    }
}

impl Serialize for PosteriorReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let posterior = &self.posterior;
        let names = &posterior.names;
        let intervals: Vec<[f64; 2]> = self.intervals.iter().map(json::interval).collect();
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("names", names)?;
        object.serialize_entry("draws", &posterior.draws.nrows())?;
        object.serialize_entry("mean", &json::by_name(names, &posterior.mean))?;
        object.serialize_entry("sd", &json::by_name(names, &posterior.std_dev))?;
        object.serialize_entry("r_hat", &json::by_name(names, &posterior.r_hat))?;
        object.serialize_entry("ess", &json::by_name(names, &posterior.ess))?;
        object.serialize_entry("intervals", &json::by_name(names, &intervals))?;
        object.serialize_entry("dates", &posterior.dates)?;
        json::add_sequence_labels(&mut object, posterior.sequence_labels.as_ref())?;
        object.serialize_entry("probabilities", &json::matrix(&posterior.probabilities))?;
        object.serialize_entry("warnings", &json::warnings(&posterior.warnings, &*self.options.spelling))?;
        object.end()
    }
}
