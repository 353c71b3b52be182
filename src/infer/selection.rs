//! Numbers of regimes and lags, compared on the same rows.

use super::common_rows::with_common_start;
use crate::data::Data;
use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::FitOptions;
use crate::fit::Fit;
use crate::limits;
use crate::model::{Core, Model, ModelBuilder};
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

/// Fits a model with each number of regimes and of lags. All use the rows that the longest lag and the latest covariate
/// leave, so that their information criteria compare.
///
/// The description may name any lag up to the longest, as switching, fixed or tied. A candidate with fewer lags goes
/// without those names, and without chain `q` if nothing else follows it.
///
/// The likelihood includes the moves of an observed chain, so every candidate keeps such a chain as it is. If that is
/// chain `p`, a candidate with another number of regimes has an error in the place of its fit.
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
    // Even if no candidate has a lag, the description may say that the lags switch.
    let longest_lag = lags.iter().copied().fold(model.ar.longest().max(1), usize::max);
    let descriptions: Vec<_> = sizes.iter().map(|&size| resized(model, size, longest_lag)).collect();
    let models = with_longest_presample(&descriptions)?;
    let cores: Vec<&Core> = models.iter().flatten().map(|model| &*model.core).collect();
    let data = with_common_start(&cores, data)?;

    let stage = Stage::begin(WorkUnit::Fits, sizes.len());
    let candidates = parallel::try_map(sizes.len(), |index| {
        let ModelSize { regimes, lags } = sizes[index];
        let fit = models[index].as_ref().map_err(Clone::clone).and_then(|model| model.fit_with(&data, options));
        // Any other error is the candidate's own, and goes into the table.
        check_cancelled()?;
        stage.advance(1);
        Ok(Candidate { regimes, lags, fit })
    })?;
    check_cancelled()?;

    let fits: Vec<&Fit> = candidates.iter().flat_map(|candidate| &candidate.fit).collect();
    let rows_of = |fit: &Fit| fit.engine.sample.observed_data_rows();
    ensure!(
        fits.iter().all(|fit| rows_of(fit) == rows_of(fits[0])),
        ErrorDetails::data("the series has gaps, so longer lags lose more rows and the criteria do not compare")
            .with_remedy("compare one number of lags at a time")
    );
    Ok(candidates)
}

/// The models, each with the longest presample of those that are valid. If none is, the error is that of the first.
fn with_longest_presample(descriptions: &[Result<ModelBuilder>]) -> Result<Vec<Result<Model>>> {
    let presample_of = |description: &Result<ModelBuilder>| Ok(description.clone()?.build()?.core.design().presample);
    let presamples: Vec<Result<usize>> = descriptions.iter().map(presample_of).collect();
    let longest = match presamples.iter().flatten().max() {
        Some(&longest) => longest,
        None => presamples[0].clone()?,
    };
    let models: Vec<_> =
        descriptions.iter().map(|description| description.clone()?.presample(longest).build()).collect();
    if let Some(Err(error)) = models.first()
        && models.iter().all(Result::is_err)
    {
        return Err(error.clone());
    }
    Ok(models)
}

fn resized(model: &ModelBuilder, size: ModelSize, longest_lag: usize) -> Result<ModelBuilder> {
    if let Some(column) = &model.p.observed {
        ensure!(
            size.regimes == model.regimes,
            ErrorDetails::model(format!(
                "chain p is observed in `{column}` with {} regimes, and the likelihood of another number would be that \
                 of other data",
                model.regimes
            ))
            .with_column(column)
        );
    }
    // A description that names lags is valid only with enough of them. More than that might exceed a limit.
    let with_lags = |lags: usize| model.clone().ar(lags);
    let full =
        (size.lags..=longest_lag.min(limits::LAGS)).map(with_lags).find(|description| description.build().is_ok());
    let full = full.unwrap_or_else(|| with_lags(size.lags));
    let with_regimes = if size.regimes == 1 { full.without_hidden_chains() } else { full.regimes(size.regimes) };
    Ok(with_regimes.with_fewer_lags(size.lags))
}
