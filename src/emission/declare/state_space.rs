//! Declares the built-in state-space models.

use super::switching::Switching;
use super::terms::{Slopes, declare_constant, declare_regressor, declare_regressors};
use super::written::declare_written;
use crate::data::{TermRole, same_name};
use crate::emission::regression::{Regression, Terms};
use crate::emission::spec::{Description, Equation, Errors, Family, Form, IrsOrders, Lags, Variance};
use crate::emission::state_space::{Arma, BuiltinStateSpace, Drifting, Factor, Indicator, Irs, KimFilter, Walk};
use crate::emission::state_space_spec::{StateSpaceKind, StateSpaceModel};
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::params::{Domain, Layout, RegimeParameter, Role, Slot};

/// The most lags of each kind.
const MOST_LAGS: usize = 24;

pub(super) fn declare(
    description: &Description<'_>,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<KimFilter<BuiltinStateSpace>> {
    layout.remember(1)?;
    layout.leave_out(description.left_out)?;
    let model = match (description.irs, description.state_space) {
        (Some(orders), _) => BuiltinStateSpace::Irs(declare_irs(description, orders, layout, switching)?),
        (None, section) => {
            check(description)?;
            match section.map(|section| (section.kind, section)) {
                None | Some((StateSpaceKind::Lam, _)) => {
                    BuiltinStateSpace::Arma(declare_arma(description, layout, switching)?)
                }
                Some((StateSpaceKind::Drifting, section)) => {
                    BuiltinStateSpace::Drifting(declare_drifting(description, section, layout, switching)?)
                }
                Some((StateSpaceKind::Factor, section)) => {
                    BuiltinStateSpace::Factor(declare_factor(description, section, layout, switching)?)
                }
                Some((StateSpaceKind::Matrices, section)) => {
                    BuiltinStateSpace::Written(declare_written(description, section, layout, switching)?)
                }
            }
        }
    };
    let series: Vec<&str> = description.equations.iter().map(|equation| equation.y.as_str()).collect();
    if series.len() > 1 {
        layout.take_partial_rows();
    }
    let is_centred = matches!(model, BuiltinStateSpace::Factor(Factor { is_centred: true, .. }));
    let filter = KimFilter::new(layout, &series, model)?;
    Ok(if is_centred { filter.subtracting_means() } else { filter })
}

fn has_normal_errors(description: &Description<'_>) -> bool {
    description.errors == Errors::Normal
        && description.variance == Variance::constant()
        && description.equations.iter().all(|equation| equation.family.unwrap_or_default() == Family::Normal)
}

/// Refuses what a kind of model has no use for.
fn check(description: &Description<'_>) -> Result<()> {
    use StateSpaceKind::{Drifting, Factor, Lam, Matrices};
    ensure!(
        has_normal_errors(description),
        ErrorDetails::model("a moving average or a hidden state goes through Kalman's filter, which needs normal errors whose variance is constant within a regime")
            .with_option("errors")
            .with_remedy("drop `errors`, `family` and `variance`")
    );
    limits::check(
        "lags of a state-space model",
        description.longest_lag().max(description.ma),
        MOST_LAGS,
        "use fewer",
    )?;
    let kind = description.state_space.map(|section| section.kind);
    let (name, has_level) = match kind {
        None => ("an ARMA model", true),
        Some(Lam) => ("Lam's model", true),
        Some(Drifting) => ("a model of drifting coefficients", false),
        Some(Factor) => ("a factor model", false),
        Some(Matrices) => ("a model of written matrices", false),
    };
    let takes_several = matches!(kind, Some(Factor | Matrices));
    let series = description.equations.len();
    ensure!(
        takes_several || series == 1,
        ErrorDetails::model(format!("{name} takes a single series")).with_option("y")
    );
    ensure!(
        kind != Some(Factor) || series > 1,
        ErrorDetails::model(format!("{name} needs several series")).with_option("y")
    );
    ensure!(
        matches!(description.ar, Lags::Common(_)),
        ErrorDetails::model(format!("{name} has the same lags in every regime"))
            .with_option("ar")
            .with_remedy("fix the others at 0")
    );
    let equations = &description.equations;
    let unused = [
        ("equation", equations.iter().any(|equation| equation.ar > 0 || !equation.x.is_empty())),
        ("x", takes_several && !description.x.is_empty()),
        ("ar", kind == Some(Matrices) && description.longest_lag() > 0),
        ("constant", kind == Some(Matrices) && equations.iter().any(|equation| equation.constant.is_some())),
        ("ma", !has_level && description.ma > 0),
        ("form", description.form == Form::MeanLagged || (!has_level && description.form == Form::Mean)),
    ];
    let of_other_kinds = description.state_space.into_iter().flat_map(StateSpaceModel::keys);
    for (key, is_unused) in unused.into_iter().chain(of_other_kinds.map(|(key, owner)| (key, Some(owner) != kind))) {
        ensure!(
            !is_unused,
            ErrorDetails::model(format!("`{key}` has no meaning in {name}")).with_option(key).with_remedy("drop it")
        );
    }
    Ok(())
}

fn declare_irs(
    description: &Description<'_>,
    orders: IrsOrders,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Irs> {
    let [equation] = description.equations.as_slice() else {
        return Err(ErrorDetails::model("the IRS model takes a single series").into_error());
    };
    ensure!(
        description.ma == 0 && description.state_space.is_none(),
        ErrorDetails::model("the IRS model has its own state and moving average")
            .with_option("irs")
            .with_remedy("drop `ma` and `state_space`")
    );
    let has_no_terms = description.longest_lag() == 0 && description.x.is_empty() && equation.constant.is_none();
    ensure!(
        description.form == Form::Intercept && has_normal_errors(description) && has_no_terms,
        ErrorDetails::model("the IRS model has its own lags and drift, and normal errors of constant variance")
            .with_option("ar")
            .with_remedy("drop `ar`, `x`, `form`, `constant`, `errors` and `variance`")
    );
    Irs::declare(layout, &equation.y, orders, switching.chain_of(&["sigma2", "variance"]))
}

/// Declares `stem.L1`, `stem.L2`, …, and keeps them stationary or invertible in every regime.
fn declare_polynomial(
    stem: &str,
    group: &str,
    lags: usize,
    constrain: fn(&mut Layout, &[Slot]) -> Result<()>,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Vec<RegimeParameter>> {
    let mut coefficients = Vec::new();
    for lag in 1..=lags {
        coefficients.push(switching.declare(layout, &format!("{stem}.L{lag}"), &[stem, group], Domain::Real)?);
    }
    let mut by_regime: Vec<Vec<Slot>> =
        (0..layout.regimes()).map(|regime| coefficients.iter().map(|lag| lag.slots[regime]).collect()).collect();
    by_regime.sort();
    by_regime.dedup();
    for slots in by_regime.iter().filter(|slots| !slots.is_empty()) {
        constrain(layout, slots)?;
        layout.relax_block(slots);
    }
    Ok(coefficients)
}

fn declare_error_variance(layout: &mut Layout, switching: &mut Switching) -> Result<RegimeParameter> {
    let variance = switching.declare(layout, "sigma2", &["variance"], Domain::Variance)?;
    layout.set_role(&variance.slots, Role::ErrorVariance);
    layout.rank_by(&variance, &[]);
    Ok(variance)
}

fn declare_arma(description: &Description<'_>, layout: &mut Layout, switching: &mut Switching) -> Result<Arma> {
    let equation = &description.equations[0];
    let response = layout.response(&equation.y);
    let constant = declare_constant(equation, "const", layout, switching)?;
    let ar = declare_polynomial("ar", "ar", description.longest_lag(), Layout::stationary, layout, switching)?;
    let ma = declare_polynomial("ma", "ma", description.ma, Layout::invertible, layout, switching)?;
    let mut slopes = Slopes::default();
    let regressors = declare_regressors(description, layout, switching, &mut slopes)?;
    let variance = declare_error_variance(layout, switching)?;
    for coefficient in ar.iter().chain(&ma) {
        layout.rank_by(coefficient, &[]);
    }
    slopes.rank_regimes(layout);
    let level = Regression::new(vec![Terms::new(response, constant, Vec::new(), regressors)], layout);
    Ok(Arma { level, ar, ma, variance, is_differenced: description.state_space.is_some() })
}

fn declare_drifting(
    description: &Description<'_>,
    section: &StateSpaceModel,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Drifting> {
    let initial_variance = section.initial_variance;
    ensure!(
        initial_variance.is_none_or(|variance| variance > 0.0 && variance.is_finite()),
        ErrorDetails::model("`initial_variance` must be above 0").with_option("initial_variance")
    );
    let equation = &description.equations[0];
    let response = layout.response(&equation.y);
    let mut terms = Vec::new();
    if equation.constant != Some(false) {
        terms.push(("const".to_string(), None));
    }
    for lag in 1..=description.longest_lag() {
        terms.push((format!("ar.L{lag}"), Some(layout.design.lagged(response, lag, TermRole::Regressor))));
    }
    for text in description.x {
        terms.push((text.trim().to_string(), Some(declare_regressor(text, &description.equations, layout)?)));
    }
    ensure!(!terms.is_empty(), ErrorDetails::model("the model has no coefficient that could drift").with_option("x"));
    limits::check("drifting coefficients", terms.len(), limits::LAGS, "use fewer")?;
    let mut walks = Vec::new();
    for (name, column) in terms {
        let variance = switching.declare(layout, &format!("{name}.sigma2"), &["walks"], Domain::NonNegative)?;
        walks.push(Walk { name, column, variance });
    }
    let variance = declare_error_variance(layout, switching)?;
    for walk in &walks {
        layout.rank_by(&walk.variance, &[]);
    }
    Ok(Drifting { response, walks, variance, initial_variance })
}

fn declare_factor(
    description: &Description<'_>,
    section: &StateSpaceModel,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Factor> {
    let loading_lags = || section.loading_lags.iter().flatten();
    let error_lags = section.error_ar.unwrap_or(0);
    let longest_lag = loading_lags().map(|(_, &lags)| lags).fold(error_lags, usize::max);
    limits::check("lags of a state-space model", longest_lag, MOST_LAGS, "use fewer")?;
    for (name, _) in loading_lags() {
        ensure!(
            description.equations.iter().any(|equation| same_name(&equation.y, name)),
            ErrorDetails::model(format!("`{name}` has `loading_lags`, but is not a modelled series")).with_column(name)
        );
    }
    let mut constant = None;
    if description.equations[0].constant != Some(false) {
        let parameter = switching.declare(layout, "factor:const", &["const"], Domain::Real)?;
        layout.rank_by(&parameter, &[]);
        constant = Some(parameter);
    }
    let ar = declare_polynomial("factor:ar", "ar", description.longest_lag(), Layout::stationary, layout, switching)?;
    let mut indicators = Vec::new();
    for Equation { y, .. } in &description.equations {
        let (response, y) = (layout.response(y), y.trim());
        // The factor's sign is that of its loading in the first series.
        let domain = if indicators.is_empty() { Domain::Positive } else { Domain::Real };
        let mut loadings = vec![switching.declare(layout, &format!("{y}:loading"), &["loading"], domain)?];
        for lag in 1..=loading_lags().find(|(name, _)| same_name(name, y)).map_or(0, |(_, &lags)| lags) {
            loadings.push(switching.declare(layout, &format!("{y}:loading.L{lag}"), &["loading"], Domain::Real)?);
        }
        let ar = declare_polynomial(&format!("{y}:ar"), "error_ar", error_lags, Layout::stationary, layout, switching)?;
        let variance = switching.declare(layout, &format!("{y}:sigma2"), &["variance"], Domain::Variance)?;
        layout.rank_by(&variance, &[]);
        indicators.push(Indicator { response, loadings, ar, variance });
    }
    let of_indicators = indicators.iter().flat_map(|indicator| indicator.loadings.iter().chain(&indicator.ar));
    for parameter in ar.iter().chain(of_indicators) {
        layout.rank_by(parameter, &[]);
    }
    let model = Factor { constant, ar, indicators, is_centred: section.demean.unwrap_or(true) };
    limits::check("elements of the state", model.size(), limits::LAGS, "use fewer series or lags")?;
    Ok(model)
}
