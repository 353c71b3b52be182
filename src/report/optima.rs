//! The local optima that a fit's search reached, as text and as JSON.

use super::json;
use crate::estimate::Flaw;
use crate::fit::Fit;
use crate::text::TextTable;
use serde::Serialize;

/// The text lists this many, and any others whose likelihood is above the reported one.
const LEADING_OPTIMA: usize = 12;

/// Why each optimum lost; `None` for the one that is reported.
fn reasons(fit: &Fit) -> Vec<Option<String>> {
    let optima = fit.optima();
    (0..optima.len()).map(|index| (index > 0).then(|| optima[index].why_it_lost(&optima[0]))).collect()
}

pub(super) fn table(fit: &Fit) -> String {
    if fit.optima().is_empty() {
        return "No optima are listed, since this fit has no record of a search.\n".into();
    }
    let mut table = TextTable::new(["rank", "log-likelihood", "starts", "smallest regime"]);
    let mut verdicts = vec![String::from("why it lost")];
    for (index, (optimum, reason)) in fit.optima().iter().zip(reasons(fit)).enumerate() {
        if index < LEADING_OPTIMA || optimum.loglik > fit.optima()[0].loglik {
            let cells = [
                format!("{:.2}", optimum.loglik),
                optimum.starts.to_string(),
                format!("{:.1}", optimum.smallest_regime_rows),
            ];
            table.add_row((index + 1).to_string(), cells);
            verdicts.push(reason.unwrap_or_else(|| "(reported)".into()));
        }
    }
    let mut text = String::from("Local optima\n");
    for (line, verdict) in table.to_string().lines().zip(&verdicts) {
        text += &format!("{line}   {verdict}\n");
    }
    let left_out = fit.optima().len() + 1 - verdicts.len();
    if left_out > 0 {
        text += &format!("{left_out} more have a lower likelihood. The JSON lists all, with their parameters.\n");
    }
    text
}

#[derive(Serialize)]
struct OptimumJson<P> {
    loglik: f64,
    starts: usize,
    smallest_regime_rows: f64,
    penalty: f64,
    flaw: Option<Flaw>,
    why_it_lost: Option<String>,
    params: P,
}

pub(super) fn as_json(fit: &Fit) -> impl Serialize {
    let mut list = Vec::new();
    for (optimum, why_it_lost) in fit.optima().iter().zip(reasons(fit)) {
        list.push(OptimumJson {
            loglik: optimum.loglik,
            starts: optimum.starts,
            smallest_regime_rows: optimum.smallest_regime_rows,
            penalty: optimum.penalty,
            flaw: optimum.flaw,
            why_it_lost,
            params: json::by_name(fit.names(), &optimum.params),
        });
    }
    list
}
