//! Declares a model of one series.

use super::errors::{declare_errors, rank_by_errors};
use super::switching::Switching;
use super::terms::{Slopes, declare_constant, declare_regressors, lag_of};
use super::variance::{bound_persistence, declare_variance};
use crate::data::TermRole;
use crate::emission::regression::{Regression, Term, Terms};
use crate::emission::spec::{Description, Equation, Form, Lags, VarianceKind};
use crate::emission::univariate::Univariate;
use crate::emission::volatility::Volatility;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Domain, Layout, Slot};
use std::sync::Arc;

pub(super) fn declare(
    description: &Description<'_>,
    equation: &Equation,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Univariate> {
    let mut slopes = Slopes::default();
    let terms = declare_terms(description, equation, layout, switching, &mut slopes)?;
    let variance = declare_variance(description.variance, layout, switching)?;
    let errors = declare_errors(description.errors, layout, switching)?;
    slopes.rank_regimes(layout);
    rank_by_errors(&errors, layout);

    let kind = description.variance.kind;
    bound_persistence(kind, &variance, &errors, layout)?;
    remember_regimes(&terms, description, variance.alpha.len(), layout)?;
    if kind.is_parallel() {
        // The first row with a residual starts the recursions, and is left out of the likelihood.
        let longest_lag = terms.columns().map(|column| lag_of(column, layout)).max().unwrap_or(0);
        layout.presample(longest_lag + 1)?;
    }

    let regression = Regression::new(vec![terms], layout);
    let volatility = if kind == VarianceKind::Constant {
        None
    } else {
        Some(Arc::new(Volatility::new(
            kind,
            &regression.terms[0],
            &variance,
            &errors,
            &mut layout.design,
            regression.states,
        )))
    };
    Ok(Univariate { regression, variance, volatility, errors })
}

pub(super) fn declare_terms(
    description: &Description<'_>,
    equation: &Equation,
    layout: &mut Layout,
    switching: &mut Switching,
    slopes: &mut Slopes,
) -> Result<Terms> {
    let response = layout.response(&equation.y);
    let constant = declare_constant(equation, "const", layout, switching)?;

    let mut lags = Vec::new();
    for lag in 1..=description.ar.longest() {
        let column = layout.design.lagged(response, lag, TermRole::Regressor);
        let name = format!("ar.L{lag}");
        if let Lags::ByRegime(lengths) = description.ar
            && let Some(slots) = declare_lag_of_some_regimes(&name, lag, lengths, layout, switching)?
        {
            lags.push(Term { column, slots });
        } else {
            lags.push(slopes.add(column, switching.declare(layout, &name, &["ar"], Domain::Real)?));
        }
    }

    let regressors = declare_regressors(description, layout, switching, slopes)?;
    let mut terms = Terms::new(response, constant, lags, regressors);
    if description.form != Form::Intercept {
        terms.form = description.form;
        terms.subtracted = (1..=terms.lags.len()).map(|lag| terms.level_at(lag)).collect();
    }
    Ok(terms)
}

/// Where each regime has its own lag length: declares one lag's coefficient in the regimes that reach that far, and
/// returns its slots by joint regime. If they all do, it is an ordinary coefficient, and this returns `None`.
fn declare_lag_of_some_regimes(
    name: &str,
    lag: usize,
    lengths: &[usize],
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Option<Vec<Option<Slot>>>> {
    let Some(chain_index) = switching.chain_of(&[name, "ar"]) else {
        let cause = "the lag length differs by regime, so `ar` must be among what switches";
        return Err(ErrorDetails::model(cause).with_option("ar").into_error());
    };
    let chain = layout.chains[chain_index].clone();
    ensure!(
        lengths.len() == chain.regimes,
        ErrorDetails::model(format!("there are {} lag lengths for {} regimes", lengths.len(), chain.regimes))
            .with_option("ar")
            .with_value(lengths.len() as f64)
    );
    if lengths.iter().all(|&length| length >= lag) {
        return Ok(None);
    }
    let mut slots = vec![None; chain.regimes];
    for (regime, &length) in lengths.iter().enumerate() {
        if length >= lag {
            slots[regime] = Some(layout.for_one_regime(name, Domain::Real, chain_index, regime));
        }
    }
    Ok(Some((0..layout.regimes()).map(|joint| slots[chain.regime(joint)]).collect()))
}

/// Adds to the filter's states the lagged regimes that the mean and the variance depend on.
fn remember_regimes(terms: &Terms, description: &Description<'_>, arch_lags: usize, layout: &mut Layout) -> Result<()> {
    let kind = description.variance.kind;
    let uses_lagged_residuals = matches!(kind, VarianceKind::Cai | VarianceKind::Swarch) || kind.is_parallel();
    let has_mean_form_lags = terms.form != Form::Intercept && !terms.lags.is_empty();
    ensure!(
        !(uses_lagged_residuals && has_mean_form_lags),
        ErrorDetails::model("in the mean form a lagged residual depends on still earlier regimes")
            .with_remedy("use the intercept form, or Gray's GARCH")
    );
    if terms.needs_lagged_regimes() {
        layout.remember(terms.longest_subtracted_lag().min(description.remembered_lags.unwrap_or(usize::MAX)))?;
    }
    // A lagged residual depends on its row's regime if the mean switches. SWARCH also divides it by that regime's
    // scale.
    if (kind == VarianceKind::Cai && terms.mean_switches()) || kind == VarianceKind::Swarch {
        layout.check_states(arch_lags, "use fewer ARCH lags or regimes, or the parallel GARCH")?;
        layout.remember(arch_lags)?;
    }
    Ok(())
}
