//! Declares a model of several series. The parameters of a series' equation begin with its name, as in `y:const`.

use super::errors::{declare_errors, rank_by_errors};
use super::switching::Switching;
use super::terms::{Slopes, declare_constant, declare_regressor, lag_of};
use crate::data::{Column, Function};
use crate::emission::multivariate::{CovarianceKind, CovarianceParameters, Multivariate};
use crate::emission::regression::{Regression, Term, Terms};
use crate::emission::spec::{Description, Errors, Form, Lags, Variance};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::maps::triangle;
use crate::params::{Domain, Layout};

pub(super) fn declare(
    description: &Description<'_>,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Multivariate> {
    ensure!(
        description.variance == Variance::constant() && matches!(description.errors, Errors::Normal | Errors::Student),
        ErrorDetails::model("several series take normal or Student t errors, without ARCH")
            .with_remedy("model them one at a time for the others")
    );
    ensure!(
        description.form != Form::MeanLagged,
        ErrorDetails::model("several series take the intercept form or the mean form").with_option("form")
    );
    let mut slopes = Slopes::default();
    let mut terms = declare_equations(description, layout, switching, &mut slopes)?;
    if description.form == Form::Mean {
        put_in_mean_form(&mut terms, description.remembered_lags, layout)?;
    }
    let names: Vec<&str> = description.equations.iter().map(|equation| equation.y.trim()).collect();
    let covariance = if description.is_diagonal {
        declare_variances(&names, layout, switching)?
    } else {
        declare_covariance(&names, layout, switching)?
    };
    let errors = declare_errors(description.errors, layout, switching)?;
    for cell in &covariance.cells {
        layout.rank_by(cell, &[]);
    }
    slopes.rank_regimes(layout);
    rank_by_errors(&errors, layout);
    Ok(Multivariate::new(Regression::new(terms, layout), covariance, errors, description.ar.longest()))
}

/// Declares each series' equation, in the intercept form.
pub(super) fn declare_equations(
    description: &Description<'_>,
    layout: &mut Layout,
    switching: &mut Switching,
    slopes: &mut Slopes,
) -> Result<Vec<Terms>> {
    let Lags::Common(shared_lags) = *description.ar else {
        return Err(ErrorDetails::model("with several series `ar` is one number")
            .with_option("ar")
            .with_remedy("fix coefficients at 0 to shorten a regime's lags")
            .into_error());
    };
    let names: Vec<&str> = description.equations.iter().map(|equation| equation.y.trim()).collect();
    let responses = declare_responses(&names, layout)?;
    let mut terms = Vec::new();
    for (series, equation) in description.equations.iter().enumerate() {
        let name = names[series];
        let constant = declare_constant(equation, &format!("{name}:const"), layout, switching)?;
        let mut regressors = Vec::new();
        for NamedRegressor { text, group } in regressors_of(series, description, &names, shared_lags) {
            let column = declare_regressor(&text, &description.equations, layout)?;
            let groups = [&format!("{name}:{group}"), &text, group];
            let coefficient = switching.declare(layout, &format!("{name}:{text}"), &groups, Domain::Real)?;
            regressors.push(slopes.add(column, coefficient));
        }
        terms.push(Terms::new(responses[series], constant, Vec::new(), regressors));
    }
    Ok(terms)
}

pub(super) fn declare_responses(names: &[&str], layout: &mut Layout) -> Result<Vec<Column>> {
    let mut responses = Vec::new();
    for &name in names {
        let response = layout.response(name);
        ensure!(
            !responses.contains(&response),
            ErrorDetails::model(format!("`{name}` has two equations")).with_column(name)
        );
        responses.push(response);
    }
    Ok(responses)
}

/// Makes every plain lag of a modelled series apply to that series' deviation from its level.
fn put_in_mean_form(equations: &mut [Terms], remembered_lags: Option<usize>, layout: &mut Layout) -> Result<()> {
    let (design, sources) = (&layout.design, layout.design.responses());
    let lagged_series = |term: &Term| {
        let term = design.terms[term.column.index()];
        sources.iter().position(|&source| source == term.source && term.function == Function::Identity)
    };
    for terms in equations.iter_mut() {
        terms.form = Form::Mean;
        (terms.lags, terms.regressors) = terms.regressors.drain(..).partition(|term| lagged_series(term).is_some());
    }
    for index in 0..equations.len() {
        let level_of = |term: &Term| Some(equations[lagged_series(term)?].level_at(lag_of(term.column, layout)));
        equations[index].subtracted = equations[index].lags.iter().filter_map(level_of).collect();
    }
    let with_lagged_regimes = equations.iter().filter(|terms| terms.needs_lagged_regimes());
    let lags = with_lagged_regimes.map(Terms::longest_subtracted_lag).max().unwrap_or(0);
    layout.remember(lags.min(remembered_lags.unwrap_or(usize::MAX)))
}

struct NamedRegressor {
    /// As the user would write it, such as `z.L1`.
    text: String,
    /// `ar` or `x`: the name under which it switches with others of its kind.
    group: &'static str,
}

/// One equation's regressors: the shared lags of every series, further lags of its own, and then the other terms.
fn regressors_of(
    series: usize,
    description: &Description<'_>,
    names: &[&str],
    shared_lags: usize,
) -> Vec<NamedRegressor> {
    let equation = &description.equations[series];
    let mut regressors = Vec::new();
    for lag in 1..=shared_lags.max(equation.ar) {
        for (lagged_series, name) in names.iter().enumerate() {
            if lag <= shared_lags || lagged_series == series {
                regressors.push(NamedRegressor { text: format!("{name}.L{lag}"), group: "ar" });
            }
        }
    }
    for text in description.x.iter().chain(&equation.x) {
        regressors.push(NamedRegressor { text: text.trim().into(), group: "x" });
    }
    regressors
}

/// Declares covariances if the whole matrix follows one chain, or none. Otherwise it declares variances and
/// correlations, which make a positive definite matrix in any combination of regimes.
fn declare_covariance(names: &[&str], layout: &mut Layout, switching: &mut Switching) -> Result<CovarianceParameters> {
    let chain_indices = chains_of_cells(names, switching);
    let has_correlations = chain_indices.iter().any(|&chain_index| chain_index != chain_indices[0]);
    let mut cells = Vec::new();
    for (&chain_index, (i, j)) in chain_indices.iter().zip(triangle(false)) {
        let (name, domain) = match (has_correlations, i == j) {
            (true, true) => (format!("{}:sigma2", names[i]), Domain::Variance),
            (true, false) => (format!("corr.{}.{}", names[j], names[i]), Domain::Stable),
            (false, true) => (format!("cov.{}.{}", names[j], names[i]), Domain::Variance),
            (false, false) => (format!("cov.{}.{}", names[j], names[i]), Domain::Real),
        };
        layout.check_parameter_limit(1)?;
        cells.push(layout.regime_parameter(&name, domain, chain_index));
    }
    for regime in 0..layout.regimes() {
        let mut slots = Vec::new();
        for (cell, (i, j)) in cells.iter().zip(triangle(false)) {
            if i != j || !has_correlations {
                slots.push(cell.slots[regime]);
            }
        }
        if has_correlations {
            layout.correlation(&slots)?;
        } else {
            layout.covariance(&slots)?;
        }
        // A model file may fix or tie single cells. There is no density where the matrix is not positive definite.
        layout.relax_block(&slots);
    }
    let kind = if has_correlations { CovarianceKind::Correlations } else { CovarianceKind::Covariances };
    Ok(CovarianceParameters { kind, cells })
}

/// Declares a diagonal covariance matrix.
fn declare_variances(names: &[&str], layout: &mut Layout, switching: &mut Switching) -> Result<CovarianceParameters> {
    let mut cells = Vec::new();
    for name in names {
        layout.check_parameter_limit(1)?;
        cells.push(layout.regime_parameter(
            &format!("{name}:sigma2"),
            Domain::Variance,
            chain_of_variance(name, switching),
        ));
    }
    Ok(CovarianceParameters { kind: CovarianceKind::Diagonal, cells })
}

fn chain_of_variance(name: &str, switching: &mut Switching) -> Option<usize> {
    switching.chain_of(&[&format!("{name}:sigma2"), &format!("{name}:variance"), "sigma2", "variance"])
}

/// The chain that each cell of the lower triangle follows, row by row.
fn chains_of_cells(names: &[&str], switching: &mut Switching) -> Vec<Option<usize>> {
    let correlation_chain = switching.chain_of(&["corr", "correlation", "variance"]);
    let mut chain_indices = Vec::new();
    for (series, name) in names.iter().enumerate() {
        chain_indices.extend(std::iter::repeat_n(correlation_chain, series));
        chain_indices.push(chain_of_variance(name, switching));
    }
    chain_indices
}
