//! Numbers of regimes and lags, compared on the same rows.

use crate::data::Data;
use crate::error::{Result, ensure};
use crate::estimate::FitOptions;
use crate::fit::Fit;
use crate::model::{Model, ModelBuilder};
use crate::parallel;
use serde::{Deserialize, Serialize};

/// One line of [`compare`]'s table.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Its number of regimes.
    pub regimes: usize,
    /// Its number of lags.
    pub lags: usize,
    /// Its fit, which has the AIC, AICc and BIC, or why there is none.
    pub fit: Result<Fit>,
}

/// Fits a model with each number of regimes and of lags. All use the rows that the longest lag leaves, so that
/// their information criteria compare.
///
/// # Errors
/// If a list is empty, no candidate is a valid model, or the series has gaps, which would cost longer lags more rows.
pub fn compare(
    model: &ModelBuilder,
    data: &Data,
    regimes: &[usize],
    lags: &[usize],
    options: &FitOptions,
) -> Result<Vec<Candidate>> {
    ensure!(!regimes.is_empty() && !lags.is_empty(), Argument, "give at least one number of regimes and one of lags");
    let describe = |regimes: usize, lags: usize| {
        let mut own = if regimes == 1 { model.without_switching() } else { model.clone().regimes(regimes) }.ar(lags);
        own.switching.iter_mut().for_each(|names| names.retain(|name| lags > 0 || name != "ar"));
        own
    };
    let grid: Vec<(usize, usize)> =
        regimes.iter().flat_map(|&regimes| lags.iter().map(move |&lags| (regimes, lags))).collect();
    let built: Vec<Result<Model>> = grid.iter().map(|&(regimes, lags)| describe(regimes, lags).build()).collect();
    let Some(longest) = built.iter().flatten().max_by_key(|model| model.core.design().presample) else {
        return built[0].clone().map(|_| Vec::new());
    };
    let presample = longest.core.design().presample;
    let fit = |&(regimes, lags): &(usize, usize)| Candidate {
        regimes,
        lags,
        fit: describe(regimes, lags).presample(presample).build().and_then(|model| model.fit_with(data, options)),
    };
    let table: Vec<Candidate> = parallel::map(grid.len(), |index| fit(&grid[index]));
    let counts: Vec<usize> = table.iter().filter_map(|candidate| Some(candidate.fit.as_ref().ok()?.nobs())).collect();
    ensure!(
        counts.windows(2).all(|pair| pair[0] == pair[1]),
        Data,
        "the series has gaps, so longer lags lose more rows and the criteria do not compare; compare one number of lags at a time"
    );
    Ok(table)
}
