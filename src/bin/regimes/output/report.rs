//! What `fit` and `filter` print and write.

use super::csv::Sheet;
use super::json::{self, Array, Object};
use super::{chart, plot, write_file};
use crate::failure::{Outcome, printable};
use crate::input::proportion;
use clap::{Args, ValueEnum};
use regimes::{Fit, IntervalKind, Probabilities, TransitionSummary};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Interval {
    /// Normal on the logit scale
    Logit,
    /// Normal, cut off at 0 and 1
    Normal,
    /// The Beta distribution with that mean and variance
    Beta,
}

/// How intervals for probabilities are made.
#[derive(Args)]
pub struct Bands {
    /// The level of the intervals
    #[arg(long, default_value_t = 0.95, value_parser = proportion, help_heading = "Output")]
    pub level: f64,
    /// The kind of interval for probabilities
    #[arg(long, value_name = "KIND", default_value = "logit", help_heading = "Output")]
    interval: Interval,
}

impl Bands {
    pub fn choice(&self) -> (IntervalKind, f64) {
        let kind = match self.interval {
            Interval::Logit => IntervalKind::Logit,
            Interval::Normal => IntervalKind::ClippedNormal,
            Interval::Beta => IntervalKind::Beta,
        };
        (kind, self.level)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Report {
    /// Write the predicted, filtered and smoothed probabilities with their intervals, and the most likely path
    #[arg(long, value_name = "OUT.csv")]
    probabilities: Option<PathBuf>,
    /// Write the one-step predictions, variances and residuals, and any trend or components
    #[arg(long, value_name = "OUT.csv")]
    predictions: Option<PathBuf>,
    /// Write each row's transition and ergodic probabilities, with their intervals
    #[arg(long, value_name = "OUT.csv")]
    transitions: Option<PathBuf>,
    /// Draw the series, the regimes and their probabilities
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Write the fit, for `filter` and `forecast`
    #[arg(long, value_name = "FIT.json")]
    save: Option<PathBuf>,
    /// The smoothed probability that marks a turning point
    #[arg(long, default_value_t = 0.5, value_parser = proportion)]
    threshold: f64,
    #[command(flatten)]
    bands: Bands,
}

impl Report {
    pub fn deliver(&self, fit: &Fit, as_json: bool, out: &mut dyn Write) -> Outcome {
        if let Some(path) = &self.save {
            let text = fit.to_json()?;
            write_file(path, |out| writeln!(out, "{text}"))?;
        }
        type Maker = fn(&Report, &Fit) -> Outcome<Sheet>;
        let sheets: [(_, Maker); 3] = [
            (&self.probabilities, Self::probabilities),
            (&self.predictions, |_, fit| predictions(fit)),
            (&self.transitions, Self::transitions),
        ];
        for (path, make) in sheets.into_iter().filter_map(|(path, make)| Some((path.as_ref()?, make))) {
            let sheet = make(self, fit)?;
            write_file(path, |out| sheet.write(out))?;
        }
        if let Some(path) = &self.plot {
            let svg = plot::draw(fit, None, self.bands.choice())?;
            write_file(path, |out| out.write_all(svg.as_bytes()))?;
        }
        // A file that was sent to standard output has it to itself.
        if [&self.save, &self.probabilities, &self.predictions, &self.transitions, &self.plot]
            .into_iter()
            .flatten()
            .any(|path| path == "-")
        {
            fit.warnings()
                .iter()
                .for_each(|warning| crate::failure::tell("warning", crate::spelling::warning(warning)));
            return Ok(());
        }
        if as_json {
            return self.json(fit, out);
        }
        let summary = printable(&fit.to_string());
        let (tables, _) = summary.split_at(summary.find("\nWarning [").unwrap_or(summary.len()));
        write!(out, "{tables}")?;
        if fit.smoothed().regimes() > 1 {
            chart::probabilities(out, fit)?;
            chart::turning_points(out, fit, self.threshold, self.bands.level)?;
        }
        for warning in fit.warnings() {
            let paragraph = regimes::text::wrap(&format!("Warning {}", crate::spelling::warning(warning)));
            writeln!(out, "\n{}", printable(&paragraph))?;
        }
        Ok(())
    }

    fn probabilities(&self, fit: &Fit) -> Outcome<Sheet> {
        let mut sheet = Sheet::of(fit);
        let mut groups = vec![(String::new(), [fit.predicted(), fit.filtered(), fit.smoothed()])];
        for chain in fit.chains().into_iter().filter(|_| fit.chains().len() > 1) {
            let own = fit.by_chain(chain)?;
            groups.push((chain.into(), [own.predicted, own.filtered, own.smoothed]));
        }
        for (chain, kinds) in &groups {
            for (kind, probabilities) in ["predicted", "filtered", "smoothed"].iter().zip(kinds) {
                sheet.add_bands(|regime| format!("{kind}_{chain}{regime}"), probabilities, self.bands.choice())?;
            }
        }
        sheet.add("most_likely_path", fit.most_likely_path()?.into_iter().map(|regime| regime as f64).collect());
        Ok(sheet)
    }

    fn transitions(&self, fit: &Fit) -> Outcome<Sheet> {
        let mut sheet = Sheet::of(fit);
        for chain in fit.chains() {
            let path = fit.transition_path(chain)?;
            for (from, moves) in path.from.iter().enumerate() {
                sheet.add_bands(|to| format!("{chain}_{from}_to_{to}"), moves, self.bands.choice())?;
            }
            sheet.add_bands(|regime| format!("{chain}_ergodic_{regime}"), &path.ergodic, self.bands.choice())?;
        }
        Ok(sheet)
    }

    fn json(&self, fit: &Fit, out: &mut dyn Write) -> Outcome {
        let chains = fit
            .chains()
            .into_iter()
            .map(|chain| Ok((chain.to_owned(), self.chain(fit, chain)?)))
            .collect::<Outcome<Value>>()?;
        let (names, (starts, hits), mut object) =
            (fit.names(), (fit.starts(), fit.starts_at_optimum()), Object::new(out));
        object.key("loglik", fit.loglik())?.key("nobs", fit.nobs())?.key("converged", fit.converged())?;
        object.key("aic", fit.aic())?.key("aicc", fit.aicc())?.key("bic", fit.bic())?.key("names", names)?;
        object
            .key("params", json::by_name(names, fit.params()))?
            .key("std_errors", json::by_name(names, fit.std_errors()))?;
        object
            .key("covariance", json::rows(&fit.covariance()))?
            .key("warnings", crate::spelling::warnings(fit.warnings()))?;
        object
            .key("starts", starts)?
            .key("starts_at_optimum", hits)?
            .key("em_trace", fit.em_trace())?
            .key("dates", fit.dates())?;
        for (kind, probabilities) in
            [("predicted", fit.predicted()), ("filtered", fit.filtered()), ("smoothed", fit.smoothed())]
        {
            object.table(kind, probabilities.values())?.table(&format!("{kind}_se"), probabilities.std_errors())?;
        }
        let exponent =
            names.iter().any(|name| name.ends_with("].omega")).then(|| fit.lyapunov_exponent()).transpose()?;
        Ok(object.key("chains", chains)?.key("lyapunov_exponent", exponent)?.end()?)
    }

    fn chain(&self, fit: &Fit, chain: &str) -> Outcome<Value> {
        let (TransitionSummary { matrix, ergodic, durations, is_averaged, .. }, own) =
            (fit.transitions(chain)?, fit.by_chain(chain)?);
        let (matrix, matrix_se): (Vec<_>, Vec<_>) = matrix.iter().map(|row| json::estimates(row)).unzip();
        let ((ergodic, ergodic_se), (durations, durations_se)) =
            (ergodic.map(|own| json::estimates(&own)).unzip(), json::estimates(&durations));
        let mut points = Vec::new();
        // With two regimes, the second's turning points are the first's.
        for regime in 0..if own.smoothed.regimes() == 2 { 1 } else { own.smoothed.regimes() } {
            points.extend(
                own.smoothed
                    .turning_points(regime, self.threshold, self.bands.level)?
                    .into_iter()
                    .map(|point| (regime, point)),
            );
        }
        let column = |read: fn(&(usize, regimes::TurningPoint)) -> Value| points.iter().map(read).collect::<Value>();
        let mut value = json!({
            "matrix": matrix, "matrix_se": matrix_se, "is_averaged": is_averaged,
            "ergodic": ergodic, "ergodic_se": ergodic_se, "durations": durations, "durations_se": durations_se,
            "turning_points": {
                "regime": column(|own| own.0.into()), "enters": column(|own| own.1.enters.into()), "row": column(|own| own.1.row.into()),
                "earliest": column(|own| own.1.earliest.into()), "latest": column(|own| own.1.latest.into()),
            },
        });
        let mut add = |kind: &str, probabilities: &Probabilities| {
            (value[kind], value[format!("{kind}_se")]) =
                (json!(Array(probabilities.values())), json!(Array(probabilities.std_errors())));
        };
        if fit.chains().len() > 1 {
            [("filtered", &own.filtered), ("smoothed", &own.smoothed)]
                .into_iter()
                .for_each(|(kind, own)| add(kind, own));
        }
        Ok(value)
    }
}

fn predictions(fit: &Fit) -> Outcome<Sheet> {
    let (mut sheet, names, rows) = (Sheet::of(fit), fit.responses(), fit.data_rows());
    for name in &names {
        let (own, values, prefix) = (
            fit.predictions(name)?,
            fit.data().column(name)?,
            if names.len() > 1 { format!("{name}_") } else { String::new() },
        );
        sheet.add(name, rows.iter().map(|&row| values[row]).collect());
        let overall = [
            ("mean", own.mean),
            ("variance", own.variance),
            ("residual", own.residuals),
            ("generalised", own.generalised),
            ("rosenblatt", own.rosenblatt),
        ];
        overall.into_iter().for_each(|(title, values)| sheet.add(format!("{prefix}{title}"), values));
        for (title, by_regime) in [("mean", own.regime_means), ("variance", own.regime_variances)] {
            by_regime
                .into_iter()
                .enumerate()
                .for_each(|(regime, values)| sheet.add(format!("{prefix}{title}_{regime}"), values));
        }
    }
    if let Ok(parts) = fit.components() {
        let parts = [
            ("permanent", parts.permanent),
            ("transitory", parts.transitory),
            ("trend", parts.trend),
            ("permanent_shock", parts.permanent_shock),
        ];
        parts.into_iter().for_each(|(title, values)| sheet.add(title, values));
    }
    fit.markov_trend().into_iter().for_each(|trend| sheet.add("markov_trend", trend));
    Ok(sheet)
}
