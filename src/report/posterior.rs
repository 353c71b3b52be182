//! The report of draws from a posterior.

use super::figure::{Axis, Figure, Mark, Panel, SMALL_PANEL_HEIGHT, regime_colour};
use super::options::ReportOptions;
use super::output::Report;
use super::sheet::Sheet;
use super::{json, labels, plot};
use crate::bayes::{Posterior, PosteriorSummary};
use crate::error::Result;
use crate::fit::{Interval, TurningPoint};
use crate::text::{TextTable, number};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::io::{self, Write};

const MOST_TURNING_POINTS: usize = 24;

/// What `regimes sample` prints and writes: each parameter's posterior mean, standard deviation, interval, R-hat and
/// effective size; the regimes' expected durations; and their turning points.
#[derive(Debug, Clone)]
pub struct PosteriorReport {
    posterior: Posterior,
    intervals: Vec<Interval>,
    /// By regime, as are the turning points. Both are empty if the posterior lacks its model, or has one regime.
    durations: Vec<PosteriorSummary>,
    turning_points: Vec<Vec<TurningPoint>>,
    options: ReportOptions,
}

impl PosteriorReport {
    /// The report of a sampler's draws.
    ///
    /// # Errors
    /// If a level in the options does not lie between 0 and 1.
    pub fn new(posterior: Posterior, options: &ReportOptions) -> Result<Self> {
        let options = options.checked()?;
        let (mut durations, mut turning_points) = (Vec::new(), Vec::new());
        let regimes = posterior.probabilities.ncols();
        if let (Ok(engine), 2..) = (posterior.engine(), regimes) {
            options.checked_for(engine.data.rows(), regimes)?;
            durations = posterior.durations(options.level)?;
            for regime in 0..regimes {
                turning_points.push(posterior.turning_points(regime, options.threshold, options.level)?);
            }
        }
        Ok(Self { intervals: posterior.intervals(options.level)?, durations, turning_points, posterior, options })
    }

    /// The series shaded by regime, and the regimes' posterior probabilities.
    ///
    /// # Errors
    /// As [`Posterior::at_mean`].
    pub fn figure(&self) -> Result<Figure> {
        let options = self.options.clone().show([]);
        plot::figure(&self.posterior.at_mean()?, Some(&self.posterior.probabilities), None, &options)
    }

    /// Each parameter's draws in the order of their drawing, with a line for each chain. Chains that have mixed look alike.
    pub fn trace_figure(&self) -> Figure {
        let posterior = &self.posterior;
        let lengths: Vec<usize> = posterior.chain_of_draw.chunk_by(|a, b| a == b).map(<[usize]>::len).collect();
        let mut panels = Vec::new();
        for (name, draws) in posterior.names.iter().zip(posterior.draws.column_iter()) {
            let mut draws = draws.iter().copied();
            let line = |(chain, &length): (usize, &usize)| {
                Mark::line(draws.by_ref().take(length).collect(), regime_colour(chain))
            };
            panels.push(Panel::new(name, SMALL_PANEL_HEIGHT, lengths.iter().enumerate().map(line).collect()));
        }
        let axis = Axis::counting(1, lengths.iter().copied().max().unwrap_or(0));
        Figure::new(axis, 2, panels).titled("The draws, with a colour for each chain")
    }

    fn duration_table(&self) -> TextTable {
        let [lower, upper] = labels::interval_ends(self.options.level);
        let mut table = TextTable::new(["Expected duration", "median", "mean", &lower, &upper]);
        for (regime, PosteriorSummary { mean, median, interval }) in self.durations.iter().enumerate() {
            table.add_row(format!("regime {regime}"), [*median, *mean, interval.lower, interval.upper].map(number));
        }
        table
    }

    /// Of two regimes only the rarer has one, since the other's turning points are the same.
    fn turning_point_tables(&self) -> Vec<TextTable> {
        let Ok(engine) = self.posterior.engine() else { return Vec::new() };
        let rows: Vec<usize> = engine.sample.reported_rows().map(|row| row.data_row).collect();
        let label = |row: usize| engine.data.row_label(rows[row]).to_string();
        let expected_rows = |regime: usize| self.posterior.probabilities.column(regime).sum();
        let mut tables = Vec::new();
        for (regime, points) in self.turning_points.iter().enumerate() {
            if self.turning_points.len() == 2 && regime != usize::from(expected_rows(1) < expected_rows(0)) {
                continue;
            }
            let omitted = points.len().saturating_sub(MOST_TURNING_POINTS);
            let extent = if omitted > 0 { format!(" (the last {MOST_TURNING_POINTS})") } else { String::new() };
            let range = format!("{} range", labels::interval_level(self.options.level));
            let mut table = TextTable::new([format!("Turning points of regime {regime}{extent}"), "row".into(), range]);
            for point in &points[omitted..] {
                let range = format!("{} to {}", label(point.earliest), label(point.latest));
                table.add_row(if point.enters { "begins" } else { "is over by" }, [label(point.row), range]);
            }
            tables.push(table);
        }
        tables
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
        let [lower, upper] = labels::interval_ends(self.options.level);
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
        if !self.durations.is_empty() {
            for table in [self.duration_table()].into_iter().chain(self.turning_point_tables()) {
                writeln!(out)?;
                table.write(out)?;
            }
            writeln!(out, "A range is the run of rows whose regime is in doubt, and may hold several turning points.")?;
        }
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
        let duration_json = |PosteriorSummary { mean, median, interval }: &PosteriorSummary| serde_json::json!({"mean": mean, "median": median, "interval": json::interval(interval)});
        object.serialize_entry("durations", &json::array(self.durations.iter().map(duration_json)))?;
        object.serialize_entry("turning_points", &self.turning_points)?;
        object.serialize_entry("dates", &posterior.dates)?;
        json::add_sequence_labels(&mut object, posterior.sequence_labels.as_ref())?;
        object.serialize_entry("probabilities", &json::matrix(&posterior.probabilities))?;
        object.serialize_entry("warnings", &json::warnings(&posterior.warnings, &*self.options.spelling))?;
        object.end()
    }
}
