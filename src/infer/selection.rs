//! Numbers of regimes and lags, compared on the same rows.

use super::common_rows::with_common_start;
use crate::chain::Transitions;
use crate::data::Data;
use crate::error::{ErrorDetails, Result, ensure, with_error_details};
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
    let with_regimes = if size.regimes == 1 { with_one_regime(&full) } else { full.regimes(size.regimes) };
    Ok(with_fewer_lags(&with_regimes, size.lags))
}

/// The model without chain p, and without chain q unless that is observed.
fn with_one_regime(model: &ModelBuilder) -> ModelBuilder {
    let single = model.without_switching();
    if model.q.as_ref().is_none_or(|q| q.observed.is_none()) {
        return single;
    }
    let mut with_q = single;
    with_q.q.clone_from(&model.q);
    with_constraints_of(model, with_q)
}

/// The model with these lags, and without what it says of the later ones.
fn with_fewer_lags(model: &ModelBuilder, lags: usize) -> ModelBuilder {
    let mut shorter = model.clone().ar(lags);
    if shorter == *model || model.build().is_err() {
        return shorter;
    }
    shorter.fixed.clear();
    shorter.tied.clear();
    // Each name was valid with all the lags, so one that is refused now is that of a lag.
    while let Err(error) = with_error_details(|| shorter.build())
        && let Some(name) = error.details().parameter
        && stop_switching(&mut shorter, &name)
    {}
    let is_idle = |q: &Transitions| q.observed.is_none() && q.switching.as_ref().is_none_or(Vec::is_empty);
    if shorter.q.as_ref().is_some_and(is_idle) && !shorter.p.depends_on_q {
        shorter.q = None;
    }
    with_constraints_of(model, shorter)
}

/// Takes a name from the lists of what switches, and says whether it was in one.
fn stop_switching(model: &mut ModelBuilder, name: &str) -> bool {
    let follows_q = model.q.as_mut().and_then(|q| q.switching.as_mut());
    for list in [model.switching.as_mut(), follows_q].into_iter().flatten() {
        if let Some(index) = list.iter().position(|listed| listed == name) {
            list.remove(index);
            return true;
        }
    }
    false
}

/// `smaller`, with the constraints of `model` as far as it has their parameters.
fn with_constraints_of(model: &ModelBuilder, mut smaller: ModelBuilder) -> ModelBuilder {
    let Ok(built) = smaller.build() else { return smaller };
    let is_kept = |name: &String| built.core.layout().find_slot(name).is_some();
    smaller.fixed.clone_from(&model.fixed);
    smaller.fixed.retain(|name, _| is_kept(name));
    smaller.tied.clone_from(&model.tied);
    for names in &mut smaller.tied {
        names.retain(is_kept);
    }
    smaller.tied.retain(|names| names.len() > 1);
    smaller
}
