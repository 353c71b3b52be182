//! Declares the variance of a single series.

use super::switching::Switching;
use crate::emission::errors::ErrorParameters;
use crate::emission::spec::{Variance, VarianceKind};
use crate::emission::volatility::VarianceParameters;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::params::{Block, Domain, Layout, Moment, MovingWeight, RegimeParameter, Role, Slot, Symmetry};

/// The number of lags that have each coefficient.
struct Orders {
    alpha: usize,
    gamma: usize,
    beta: usize,
}

pub(super) fn declare_variance(
    variance: Variance,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<VarianceParameters> {
    let kind = variance.kind;
    let orders = checked_orders(variance)?;
    let intercept = declare_intercept(kind, layout, switching)?;
    let scale = if kind == VarianceKind::Swarch { declare_scale(&intercept, layout, switching) } else { None };
    let alpha = declare_lags("alpha", orders.alpha, kind, layout, switching)?;
    let gamma = declare_lags("gamma", orders.gamma, kind, layout, switching)?;
    let beta = declare_lags("beta", orders.beta, kind, layout, switching)?;
    for coefficient in &alpha {
        layout.set_role(&coefficient.slots, Role::ShockCoefficient);
    }
    let parameters = VarianceParameters { intercept, scale, alpha, gamma, beta };

    // The regimes are ordered by their long-run variances.
    let persistence = parameters.persistence_terms(kind);
    layout.rank_by(parameters.scale.as_ref().unwrap_or(&parameters.intercept), &persistence);
    Ok(parameters)
}

/// Each parallel recursion must be stationary. Gray's runs on the mixture, so a regime's α + β may pass 1, and only its β is bounded.
/// An ARCH model's α is not bounded either.
pub(super) fn bound_persistence(
    kind: VarianceKind,
    parameters: &VarianceParameters,
    errors: &ErrorParameters,
    layout: &mut Layout,
) -> Result<()> {
    if kind == VarianceKind::Egarch {
        declare_long_run_logarithms(parameters, layout);
        return Ok(());
    }
    let persistence = parameters.persistence_terms(kind);
    let terms = &persistence[if kind.is_parallel() { 0 } else { parameters.alpha.len() }..];
    let shock_terms = &persistence[..persistence.len() - parameters.beta.len()];
    let moving = match kind {
        VarianceKind::Tgarch => Some((shock_terms, Moment::HalfAbsoluteMean)),
        _ if parameters.has_skewed_leverage(errors) => {
            Some((&shock_terms[parameters.alpha.len()..], Moment::NegativeShare))
        }
        _ => None,
    };
    let weights: Vec<f64> = terms.iter().map(|&(_, weight)| weight).collect();
    for regime in (0..layout.regimes()).filter(|_| !terms.is_empty()) {
        let slots_of = |terms: &[(&RegimeParameter, f64)]| -> Vec<Slot> {
            terms.iter().map(|(coefficient, _)| coefficient.slots[regime]).collect()
        };
        if let Some((moving_terms, moment)) = moving {
            layout.moving_weights.push(MovingWeight {
                block: layout.blocks.len(),
                members: slots_of(moving_terms),
                nominal: moving_terms[0].1,
                moment,
                tails: errors.tails(),
                shape: errors.slots(regime),
            });
        }
        layout.sum_below_one(&slots_of(terms), &weights)?;
        layout.relax_block(&slots_of(terms));
    }
    Ok(())
}

/// The data pin down EGARCH's ω/(1 − β) far better than its ω, so a fit searches in that wherever ω has a single β.
fn declare_long_run_logarithms(parameters: &VarianceParameters, layout: &mut Layout) {
    let (omega, beta) = (&parameters.intercept, &parameters.beta[0]);
    if beta.chain_index.is_none() || beta.chain_index == omega.chain_index {
        for (&intercept, &persistence) in omega.slots.iter().zip(&beta.slots) {
            let block = Block::Recursion { intercept, impulse: None, persistence };
            if !layout.blocks.contains(&block) {
                layout.blocks.push(block);
            }
        }
    }
}

/// An order that the kind has, and that is not given, is 1.
fn checked_orders(variance: Variance) -> Result<Orders> {
    let Variance { kind, arch, garch, leverage } = variance;
    let is_constant = kind == VarianceKind::Constant;
    ensure!(
        !is_constant || arch.is_none(),
        ErrorDetails::model("`arch` needs a `kind` of variance: cai, swarch, gray, parallel or gjr")
            .with_option("arch")
    );
    ensure!(
        kind.is_garch() || garch.is_none(),
        ErrorDetails::model(
            "`garch` needs the variance gray or parallel: in the others it would depend on the whole path of regimes"
        )
        .with_option("garch")
    );
    ensure!(
        kind == VarianceKind::Parallel || !leverage,
        ErrorDetails::model("`leverage` needs the parallel GARCH").with_option("leverage")
    );
    ensure!(
        !kind.is_nonlinear() || (arch.unwrap_or(1), garch.unwrap_or(1)) == (1, 1),
        ErrorDetails::model("EGARCH and TGARCH have one lag of each kind")
            .with_option("arch")
            .with_remedy("for more, use the variance gjr")
    );
    let alpha = arch.unwrap_or(if is_constant { 0 } else { 1 });
    let beta = garch.unwrap_or(if kind.is_garch() { 1 } else { 0 });
    ensure!(
        is_constant || alpha > 0,
        ErrorDetails::model("`arch` must be at least 1")
            .with_option("arch")
            .with_value(alpha as f64)
            .with_remedy("without it, use a constant variance")
    );
    limits::check("lags", alpha.max(beta), limits::LAGS, "use fewer")?;
    Ok(Orders { alpha, gamma: if leverage || kind.is_nonlinear() { alpha } else { 0 }, beta })
}

/// `sigma2` or `omega`.
fn declare_intercept(kind: VarianceKind, layout: &mut Layout, switching: &mut Switching) -> Result<RegimeParameter> {
    match kind {
        VarianceKind::Constant => {
            let sigma2 = switching.declare(layout, "sigma2", &["variance"], Domain::Variance)?;
            layout.set_role(&sigma2.slots, Role::ErrorVariance);
            Ok(sigma2)
        }
        VarianceKind::Cai => switching.declare(layout, "omega", &["variance"], Domain::Variance),
        // SWARCH switches through its scale.
        VarianceKind::Swarch => Ok(layout.regime_parameter("omega", Domain::Variance, None)),
        VarianceKind::Gray
        | VarianceKind::Parallel
        | VarianceKind::Gjr
        | VarianceKind::Egarch
        | VarianceKind::Tgarch => {
            let domain = if kind == VarianceKind::Egarch { Domain::Real } else { Domain::Positive };
            let omega = switching.declare(layout, "omega", &["variance"], domain)?;
            let role = if kind == VarianceKind::Tgarch { Role::StdDevIntercept } else { Role::VarianceIntercept };
            layout.set_role(&omega.slots, role);
            Ok(omega)
        }
    }
}

/// SWARCH's multiples of the variance, the first of which is 1; `None` if they do not switch.
fn declare_scale(omega: &RegimeParameter, layout: &mut Layout, switching: &mut Switching) -> Option<RegimeParameter> {
    let chain_index = switching.chain_of(&["scale", "variance"])?;
    if layout.chains[chain_index].regimes == 1 {
        return None;
    }
    let scale = layout.regime_parameter("scale", Domain::Variance, Some(chain_index));
    // Renumbering the regimes does not just permute the scales: the new first one is divided out, and goes into ω.
    if let Some(Symmetry::Regimes(slots)) = layout.symmetries.pop().map(|declared| declared.symmetry) {
        layout.add_symmetry(chain_index, Symmetry::Ratios { slots, base: omega.slots[0] });
    }
    layout.fix("scale[0]", 1.0);
    layout.set_role(&scale.slots[..1], Role::ReferenceScale);
    Some(scale)
}

/// Declares `stem.L1`, `stem.L2`, …. To list `variance` makes them switch in a GARCH model, but not in an ARCH model.
fn declare_lags(
    stem: &str,
    count: usize,
    kind: VarianceKind,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Vec<RegimeParameter>> {
    let groups: &[&str] = if kind.is_garch() { &[stem, "variance"] } else { &[stem] };
    let domain = match (kind, stem) {
        (VarianceKind::Egarch, "beta") => Domain::Stable,
        (VarianceKind::Egarch, _) => Domain::Real,
        _ => Domain::NonNegative,
    };
    let mut coefficients = Vec::new();
    for lag in 1..=count {
        coefficients.push(switching.declare(layout, &format!("{stem}.L{lag}"), groups, domain)?);
    }
    Ok(coefficients)
}
