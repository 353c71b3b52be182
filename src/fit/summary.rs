//! The printed summary of a fit.

use super::{Estimate, Fit, TransitionSummary};
use crate::emission::{Errors, Form, VarianceKind};
use crate::estimate::Covariance;
use crate::params::Domain;
use crate::scalar::special::normal_cdf;
use crate::text::{self, number};
use std::fmt::{self, Formatter};

/// The lags of the summary's Ljung–Box tests.
const LAGS: usize = 6;
const WIDTH: usize = 100;

fn with_error(estimate: &Estimate, digits: usize) -> String {
    let shown = |value: f64| if value.abs() < 1e5 { format!("{value:.digits$}") } else { number(value) };
    format!("{} ({})", shown(estimate.value), estimate.std_error.map_or("-".into(), shown))
}

fn table(out: &mut Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    write!(out, "\n{}", text::table(rows))
}

fn header<const N: usize>(titles: [&str; N]) -> Vec<Vec<String>> {
    vec![titles.map(String::from).to_vec()]
}

impl Fit {
    fn title(&self) -> String {
        let series = |name: &String| {
            self.data().transform_of(name).map_or(name.clone(), |transform| format!("{name} ({transform})"))
        };
        let sizes: Vec<String> = self.engine.plan.chains.iter().map(|factor| factor.regimes.to_string()).collect();
        let mut parts = vec![format!("{} regime{}", sizes.join(" x "), if sizes == ["1"] { "" } else { "s" })];
        if let Some(model) = &self.engine.core.description {
            let (lags, form) = (model.ar.longest(), if model.form == Form::Intercept { "intercept" } else { "mean" });
            parts.extend((lags > 0).then(|| format!("{lags} lag{} in {form} form", if lags == 1 { "" } else { "s" })));
            parts.extend(model.irs.map(|orders| format!("IRS(1;{},{})", orders.ar, orders.ma)));
            parts.extend(match model.variance.kind {
                VarianceKind::Constant => None,
                VarianceKind::Cai => Some("Cai's ARCH".into()),
                VarianceKind::Swarch => Some("SWARCH".into()),
                VarianceKind::Gray => Some("Gray's GARCH".into()),
                VarianceKind::Parallel => Some("parallel GARCH".into()),
            });
            parts.extend((model.errors == Errors::Student).then(|| "Student t errors".into()));
        }
        format!(
            "Markov-switching model of {}: {}",
            self.responses().iter().map(series).collect::<Vec<_>>().join(", "),
            parts.join(", ")
        )
    }

    fn write_heading(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (rows, sequences) = (self.data_rows(), self.engine.sample.sequences.len());
        let label = |row: Option<&usize>| row.map_or(String::new(), |&row| self.data().label(row));
        let span = if sequences > 1 {
            format!("{sequences} sequences")
        } else {
            format!("{} to {}", label(rows.first()), label(rows.last()))
        };
        let missing = if rows.len() > self.nobs() {
            format!(", {} rows missing", rows.len() - self.nobs())
        } else {
            String::new()
        };
        writeln!(out, "{}\nSample: {span}, {} observations{missing}", self.title(), self.nobs())?;
        let aicc = self.aicc().map_or("-".into(), |aicc| format!("{aicc:.2}"));
        writeln!(
            out,
            "Log-likelihood {:.4}   AIC {:.2}   AICc {aicc}   BIC {:.2}",
            self.loglik(),
            self.aic(),
            self.bic()
        )?;
        let ((starts, hits), state) =
            ((self.starts(), self.starts_at_optimum()), if self.converged() { "Converged" } else { "NOT converged" });
        let by_em = if self.em_trace().is_empty() {
            String::new()
        } else {
            format!(" after {} EM iterations", self.em_trace().len() - 1)
        };
        let search =
            if starts > 1 { format!("; {hits} of {starts} starts reached this optimum") } else { String::new() };
        let source = match self.covariance_kind() {
            Covariance::Hessian => "the exact Hessian",
            Covariance::Opg => "the outer product of the scores",
            Covariance::Sandwich => "the sandwich",
        };
        writeln!(out, "{state}{by_em}{search}. Standard errors from {source}.")
    }

    fn write_parameters(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (parameters, mut rows) =
            (self.engine.parameters(), header(["", "estimate", "std. error", "z", "P>|z|", "[2.5%", "97.5%]"]));
        let intervals = self.intervals(0.95).map_err(|_| fmt::Error)?;
        for (index, (std_error, interval)) in self.std_errors().into_iter().zip(intervals).enumerate() {
            let (value, domain) = (self.params()[index], parameters.layout.domains[parameters.free[index]]);
            let mut row = vec![self.names()[index].clone(), number(value), std_error.map_or("-".into(), number)];
            if let Some((z, interval)) = std_error.map(|error| value / error).zip(interval) {
                // A test against 0 means nothing where 0 is the edge of the domain.
                let test = matches!(domain, Domain::Real | Domain::Stable)
                    .then(|| [format!("{z:.2}"), format!("{:.3}", 2.0 * normal_cdf(-z.abs()))]);
                row.extend(test.unwrap_or_default().into_iter().chain([interval.lower, interval.upper].map(number)));
            }
            rows.push(row);
        }
        table(out, &rows)
    }

    fn write_chain(&self, out: &mut Formatter<'_>, index: usize, summary: &TransitionSummary) -> fmt::Result {
        let factor = &self.engine.plan.chains[index];
        let name = if self.chains().len() > 1 { format!("Chain {}", factor.name) } else { "Transitions".into() };
        let title = if summary.is_averaged { format!("{name} (sample mean)") } else { name };
        let mut rows =
            vec![[title].into_iter().chain((0..factor.regimes).map(|regime| format!("regime {regime}"))).collect()];
        let mut add = |label: String, estimates: &[Estimate], digits: usize| {
            rows.push([label].into_iter().chain(estimates.iter().map(|own| with_error(own, digits))).collect())
        };
        for (history, moves) in summary.matrix.iter().enumerate() {
            let past: Vec<String> = (0..factor.order)
                .map(|back| (history / factor.regimes.pow(back as u32) % factor.regimes).to_string())
                .collect();
            add(format!("from {}", past.join(",")), moves, 4);
        }
        summary.ergodic.iter().for_each(|ergodic| add("ergodic probability".into(), ergodic, 4));
        add("expected duration".into(), &summary.durations, 2);
        table(out, &rows)
    }

    fn write_residuals(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Ok(tests) = self.residual_tests(LAGS) else { return Ok(()) };
        let (names, mut rows) = (
            self.responses(),
            header(["Residuals (p-values)", "Jarque-Bera", &format!("Ljung-Box({LAGS})"), "on squares"]),
        );
        for ((name, kind), tests) in
            names.iter().flat_map(|name| [(name, "Rosenblatt"), (name, "generalised")]).zip(tests.chunks(3))
        {
            let label = if names.len() > 1 { format!("{name}: {kind}") } else { kind.into() };
            rows.push(
                [label]
                    .into_iter()
                    .chain(
                        tests.iter().map(|test| {
                            if test.p_value.is_nan() { "-".into() } else { format!("{:.3}", test.p_value) }
                        }),
                    )
                    .collect(),
            );
        }
        table(out, &rows)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write_heading(out)?;
        self.write_parameters(out)?;
        for (index, factor) in self.engine.plan.chains.iter().enumerate().filter(|pair| pair.1.regimes > 1) {
            self.transitions(factor.name).map_or(Ok(()), |summary| self.write_chain(out, index, &summary))?;
        }
        if let Some(Ok(exponent)) = self.engine.plan.chain.sees_filter.then(|| self.lyapunov_exponent()) {
            let verdict = if exponent < 0.0 { "contracts" } else { "does NOT contract" };
            writeln!(out, "\nThe filter {verdict}: its Lyapunov exponent is {exponent:.4}.")?;
        }
        self.write_residuals(out)?;
        for warning in self.warnings() {
            let mut used = 0;
            for word in format!("Warning {warning}").split(' ') {
                let breaks = used == 0 || used + word.len() >= WIDTH;
                write!(
                    out,
                    "{}{word}",
                    if used == 0 {
                        "\n"
                    } else if breaks {
                        "\n  "
                    } else {
                        " "
                    }
                )?;
                used = word.len() + 1 + if breaks { 1 } else { used };
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
