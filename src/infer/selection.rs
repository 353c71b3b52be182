//! Numbers of regimes and lags, compared on the same rows.

use crate::data::Data;
use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::FitOptions;
use crate::fit::Fit;
use crate::model::ModelBuilder;
use crate::monitor::{Stage, check_cancelled};
use crate::parallel;
use crate::scope::WorkUnit;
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

#[derive(Clone, Copy)]
struct ModelSize {
    regimes: usize,
    lags: usize,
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
    let mut sizes = Vec::new();
    for &regimes in regimes {
        for &lags in lags {
            sizes.push(ModelSize { regimes, lags });
        }
    }
    let presample = longest_presample(model, &sizes)?;
    // One regime has no transition covariates, and must still start where they do.
    let data = &match model.clone().presample(presample).build() {
        Ok(model) => model.core.sample_data(data).map_or_else(|_| data.clone(), |(data, _)| data),
        Err(_) => data.clone(),
    };

    let stage = Stage::begin(WorkUnit::Fits, sizes.len());
    let candidates = parallel::try_map(sizes.len(), |index| {
        let size = sizes[index];
        let fit = resized(model, size).presample(presample).build().and_then(|model| model.fit_with(data, options));
        // Any other error is the candidate's own, and goes into the table.
        check_cancelled()?;
        stage.advance(1);
        Ok(Candidate { regimes: size.regimes, lags: size.lags, fit })
    })?;
    check_cancelled()?;

    let row_counts: Vec<usize> = candidates.iter().flat_map(|candidate| &candidate.fit).map(Fit::nobs).collect();
    ensure!(
        row_counts.iter().all(|&count| count == row_counts[0]),
        ErrorDetails::data("the series has gaps, so longer lags lose more rows and the criteria do not compare")
            .with_remedy("compare one number of lags at a time")
    );
    Ok(candidates)
}

fn resized(model: &ModelBuilder, size: ModelSize) -> ModelBuilder {
    let with_regimes = if size.regimes == 1 { model.without_switching() } else { model.clone().regimes(size.regimes) };
    let mut resized = with_regimes.ar(size.lags);
    // Without lags there are no autoregressive coefficients to switch.
    if size.lags == 0
        && let Some(switching) = &mut resized.switching
    {
        switching.retain(|group| group != "ar");
    }
    resized
}

/// The longest presample of the sizes that give a valid model. If none does, the error is that of the first.
fn longest_presample(model: &ModelBuilder, sizes: &[ModelSize]) -> Result<usize> {
    let presample_of = |&size: &ModelSize| Ok(resized(model, size).build()?.core.design().presample);
    let presamples: Vec<Result<usize>> = sizes.iter().map(presample_of).collect();
    match presamples.iter().flatten().max() {
        Some(&longest) => Ok(longest),
        None => presamples[0].clone(),
    }
}
