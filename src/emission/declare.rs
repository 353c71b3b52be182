//! From the description of the observations to their parameters.

use super::least_squares::Regression;
use super::mean::{Term, Terms};
use super::multivariate::Multivariate;
use super::polynomial::Polynomial;
use super::switching::Switching;
use super::univariate::{Univariate, VarianceFamilies};
use super::volatility::{Coefficients, Volatility};
use super::{BuiltinEmission, Equation, Errors, Form, Irs, IrsOrders, Kind, Lags, Variance, VarianceKind};
use crate::data::{Column, TermRole, level_name, same_name};
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::params::maps::triangle;
use crate::params::{Block, Domain, Layout, RegimeParameter, Role, Symmetry};
use std::sync::Arc;

const MOST_SERIES: usize = 30;

/// Everything about a model but how its regimes move.
pub(crate) struct Description<'a> {
    /// One for each series. For a single series, `ar` and `x` below hold its terms.
    pub equations: Vec<Equation>,
    /// Lags of every series in every equation.
    pub ar: &'a Lags,
    /// Regressors of every equation.
    pub x: &'a [String],
    pub form: Form,
    pub errors: Errors,
    pub variance: Variance,
    pub irs: Option<IrsOrders>,
    /// What follows each chain.
    pub switching: Vec<Vec<String>>,
}

impl Description<'_> {
    pub fn declare(&self, layout: &mut Layout) -> Result<BuiltinEmission> {
        limits::check("series", self.equations.len(), MOST_SERIES, "model fewer")?;
        let longest = self.equations.iter().map(|equation| equation.ar).fold(self.ar.longest(), usize::max);
        limits::check("lags", longest, limits::LAGS, "use fewer")?;
        let mut switching = Switching::new(&self.switching)?;
        let is_plain =
            self.errors == Errors::Normal && self.variance == Variance::constant() && self.form == Form::Intercept;
        let kind = match (self.irs, self.equations.as_slice()) {
            (_, []) => return Err(Error::Model("the model names no series; give `y`".into())),
            (Some(orders), [equation]) => {
                let is_bare = is_plain && longest == 0 && self.x.is_empty() && equation.constant.is_none();
                ensure!(
                    is_bare,
                    Model,
                    "the IRS model has its own lags and drift, and normal errors of constant variance; drop `ar`, `x`, `form`, `constant`, `errors` and `variance`"
                );
                Kind::Irs(Irs::declare(layout, &equation.y, orders, switching.chain(&["sigma2", "variance"]))?)
            }
            (Some(_), _) => return Err(Error::Model("the IRS model takes a single series".into())),
            (None, [equation]) => Kind::Univariate(Arc::new(self.univariate(equation, layout, &mut switching)?)),
            (None, _) => {
                ensure!(
                    is_plain,
                    Model,
                    "several series take the intercept form, and normal errors without ARCH; model them one at a time for the others"
                );
                Kind::Multivariate(Arc::new(self.multivariate(layout, &mut switching)?))
            }
        };
        switching.finish().map(|()| BuiltinEmission(kind))
    }

    fn univariate(&self, equation: &Equation, layout: &mut Layout, switching: &mut Switching) -> Result<Univariate> {
        let (response, kind) = (layout.response(&equation.y), self.variance.kind);
        let constant = self.constant(equation, "", layout, switching)?;
        let mut ranked = Vec::new();
        let mut lags = Vec::new();
        for lag in 1..=self.ar.longest() {
            lags.push((
                layout.design.lagged(response, lag, TermRole::Regressor),
                self.lag_slots(lag, layout, switching, &mut ranked)?,
            ));
        }
        let mut regressors = Vec::new();
        for text in self.x {
            // `x` stands for all regressors, so a column of that name is singled out as `x.L0`.
            let (column, groups) =
                (self.regressor(text, layout)?, if text.trim() == "x" { vec!["x.L0"] } else { vec!["x"] });
            regressors.push(term(column, switching.family(layout, text.trim(), &groups, Domain::Real)?, &mut ranked));
        }
        let terms = Terms { response, form: self.form, constant, lags, regressors };
        let families = self.variance_families(layout, switching)?;
        let nu = (self.errors == Errors::Student)
            .then(|| switching.family(layout, "nu", &[], Domain::DegreesOfFreedom))
            .transpose()?;
        ranked.iter().chain(&nu).for_each(|family| layout.rank_by(family, &[]));

        let has_own_shocks = matches!(kind, VarianceKind::Cai | VarianceKind::Swarch | VarianceKind::Parallel);
        let is_supported = !has_own_shocks || self.form == Form::Intercept || terms.lags.is_empty();
        ensure!(
            is_supported,
            Model,
            "in the mean form a lagged residual depends on still earlier regimes; use the intercept form, or Gray's GARCH"
        );
        if terms.needs_lagged_regimes() {
            layout.remember(terms.lags.len())?;
        }
        let shock_switches = Terms { form: Form::MeanLagged, ..terms.clone() }.needs_lagged_regimes();
        if (kind == VarianceKind::Cai && shock_switches) || kind == VarianceKind::Swarch {
            layout.check_states(families.alpha.len(), "use fewer ARCH lags or regimes, or the parallel GARCH")?;
            layout.remember(families.alpha.len())?;
        }
        let states = layout.states();
        let mean = terms
            .compile(&mut layout.design, states, 0, TermRole::Regressor, |state, lag| states.lagged_regime(state, lag));
        let volatility = (kind != VarianceKind::Constant).then(|| volatility(kind, &terms, &families, layout));
        Ok(Univariate {
            regression: Regression { states, terms: vec![terms], means: vec![mean] },
            families,
            volatility,
            nu,
        })
    }

    fn constant(
        &self,
        equation: &Equation,
        prefix: &str,
        layout: &mut Layout,
        switching: &mut Switching,
    ) -> Result<Vec<Option<usize>>> {
        if equation.constant == Some(false) {
            return Ok(vec![None; layout.regimes()]);
        }
        let family = switching.family(layout, &format!("{prefix}const"), &["const"], Domain::Real)?;
        layout.rank_by(&family, &[]);
        layout.set_role(&family.slots, Role::Level);
        Ok(family.slots.into_iter().map(Some).collect())
    }

    /// The coefficient of one lag in each joint regime that has it.
    fn lag_slots(
        &self,
        lag: usize,
        layout: &mut Layout,
        switching: &mut Switching,
        ranked: &mut Vec<RegimeParameter>,
    ) -> Result<Vec<Option<usize>>> {
        let name = format!("ar.L{lag}");
        if let Lags::ByRegime(lengths) = self.ar {
            let unswitched =
                || Error::Model("the lag length differs by regime, so `ar` must be among what switches".into());
            let factor = switching.chain(&[name.as_str(), "ar"]).ok_or_else(unswitched)?;
            let chain = layout.chains[factor].clone();
            ensure!(
                lengths.len() == chain.regimes,
                Model,
                "there are {} lag lengths for {} regimes",
                lengths.len(),
                chain.regimes
            );
            if lengths.iter().any(|&length| length < lag) {
                let own: Vec<_> = (0..chain.regimes)
                    .map(|regime| (lengths[regime] >= lag).then(|| layout.owned(&name, Domain::Real, factor, regime)))
                    .collect();
                return Ok((0..layout.regimes()).map(|joint| own[chain.regime(joint)]).collect());
            }
        }
        Ok(term(Column(0), switching.family(layout, &name, &["ar"], Domain::Real)?, ranked).1)
    }

    /// Declares a regressor, which may not be a modelled series on the same row.
    fn regressor(&self, text: &str, layout: &mut Layout) -> Result<Column> {
        let column = layout.regressor(text)?;
        let term = layout.design.terms[column.0];
        let source = &layout.design.sources[term.source];
        let is_modelled = self
            .equations
            .iter()
            .any(|equation| same_name(&equation.y, source) || same_name(&level_name(&equation.y), source));
        ensure!(
            term.lag > 0 || !is_modelled,
            Model,
            "`{text}` is a modelled series on the same row; lag it, as in `{text}.L1`"
        );
        Ok(column)
    }

    fn variance_families(&self, layout: &mut Layout, switching: &mut Switching) -> Result<VarianceFamilies> {
        let Variance { kind, arch, garch, leverage } = self.variance;
        let is_garch = matches!(kind, VarianceKind::Gray | VarianceKind::Parallel);
        ensure!(
            kind != VarianceKind::Constant || arch.is_none(),
            Model,
            "`arch` needs a `kind` of variance: cai, swarch, gray or parallel"
        );
        ensure!(
            is_garch || garch.is_none(),
            Model,
            "`garch` needs the variance gray or parallel: in the others it would depend on the whole path of regimes"
        );
        ensure!(kind == VarianceKind::Parallel || !leverage, Model, "`leverage` needs the parallel GARCH");
        let (arch, garch) =
            (arch.unwrap_or(usize::from(kind != VarianceKind::Constant)), garch.unwrap_or(usize::from(is_garch)));
        ensure!(
            kind == VarianceKind::Constant || arch > 0,
            Model,
            "`arch` must be at least 1; without it, use a constant variance"
        );
        limits::check("lags", arch.max(garch), limits::LAGS, "use fewer")?;
        let level = match kind {
            VarianceKind::Constant => switching.family(layout, "sigma2", &["variance"], Domain::Variance)?,
            VarianceKind::Cai => switching.family(layout, "omega", &["variance"], Domain::Variance)?,
            VarianceKind::Swarch => layout.family("omega", Domain::Variance, None),
            VarianceKind::Gray | VarianceKind::Parallel => {
                switching.family(layout, "omega", &["variance"], Domain::Positive)?
            }
        };
        if kind == VarianceKind::Constant {
            layout.set_role(&level.slots, Role::ErrorVariance);
        } else if is_garch {
            layout.set_role(&level.slots, Role::VarianceIntercept);
        }
        let scale = (kind == VarianceKind::Swarch).then(|| scale_family(layout, switching, &level)).flatten();
        let mut lags = |stem: &str, count: usize| -> Result<Vec<RegimeParameter>> {
            let groups = if is_garch { vec![stem, "variance"] } else { vec![stem] };
            (1..=count)
                .map(|lag| switching.family(layout, &format!("{stem}.L{lag}"), &groups, Domain::NonNegative))
                .collect()
        };
        let (alpha, gamma, beta) =
            (lags("alpha", arch)?, lags("gamma", if leverage { arch } else { 0 })?, lags("beta", garch)?);
        for coefficient in &alpha {
            layout.set_role(&coefficient.slots, Role::ShockCoefficient);
        }
        let weighted = [(&alpha, 1.0), (&gamma, 0.5), (&beta, 1.0)]
            .into_iter()
            .flat_map(|(families, weight)| families.iter().map(move |family| (family, weight)));
        let persistence: Vec<(&RegimeParameter, f64)> = weighted.collect();
        layout.rank_by(scale.as_ref().unwrap_or(&level), &persistence);
        // Each parallel recursion must be stationary. Gray's runs on the mixture, so a regime's α + β may pass 1.
        let bounded = if kind == VarianceKind::Parallel { &persistence[..] } else { &persistence[alpha.len()..] };
        for regime in (0..layout.regimes()).filter(|_| !bounded.is_empty()) {
            let members = bounded.iter().map(|(family, weight)| (family.slots[regime], *weight)).collect();
            layout.blocks.push(Block::Simplex { members, closed: false, base: None });
        }
        Ok(VarianceFamilies { level, scale, alpha, gamma, beta })
    }

    fn multivariate(&self, layout: &mut Layout, switching: &mut Switching) -> Result<Multivariate> {
        let Lags::Common(shared_lags) = *self.ar else {
            return Err(Error::Model(
                "with several series `ar` is one number; fix coefficients at 0 to shorten a regime's lags".into(),
            ));
        };
        let names: Vec<&str> = self.equations.iter().map(|equation| equation.y.trim()).collect();
        let responses: Vec<Column> = names.iter().map(|name| layout.response(name)).collect();
        for (index, response) in responses.iter().enumerate() {
            ensure!(!responses[..index].contains(response), Model, "`{}` has two equations", names[index]);
        }
        let (mut all_terms, mut ranked) = (Vec::new(), Vec::new());
        for (index, equation) in self.equations.iter().enumerate() {
            let prefix = format!("{}:", names[index]);
            let constant = self.constant(equation, &prefix, layout, switching)?;
            let lags =
                (1..=shared_lags.max(equation.ar)).flat_map(|lag| (0..names.len()).map(move |series| (series, lag)));
            let lags = lags
                .filter(|&(series, lag)| lag <= shared_lags || series == index)
                .map(|(series, lag)| (format!("{}.L{lag}", names[series]), "ar"));
            let mut regressors = Vec::new();
            for (text, group) in lags.chain(self.x.iter().chain(&equation.x).map(|text| (text.trim().to_string(), "x")))
            {
                let (column, own_group) = (self.regressor(&text, layout)?, format!("{prefix}{group}"));
                let family =
                    switching.family(layout, &format!("{prefix}{text}"), &[&own_group, &text, group], Domain::Real)?;
                regressors.push(term(column, family, &mut ranked));
            }
            all_terms.push(Terms {
                response: responses[index],
                form: Form::Intercept,
                constant,
                lags: Vec::new(),
                regressors,
            });
        }
        let (cells, has_correlations) = covariance_families(&names, layout, switching)?;
        cells.iter().chain(&ranked).for_each(|family| layout.rank_by(family, &[]));
        let states = layout.states();
        let means = all_terms
            .iter()
            .map(|terms| {
                terms.compile(&mut layout.design, states, 0, TermRole::Regressor, |state, _| states.regime(state))
            })
            .collect();
        Ok(Multivariate {
            regression: Regression { states, terms: all_terms, means },
            cells,
            has_correlations,
            shared_lags,
        })
    }
}

/// A term whose family joins those that may order the regimes.
fn term(column: Column, family: RegimeParameter, ranked: &mut Vec<RegimeParameter>) -> Term {
    let slots = family.slots.iter().copied().map(Some).collect();
    ranked.push(family);
    (column, slots)
}

/// SWARCH's multiples of the variance, the first of which is 1; `None` if they do not switch.
fn scale_family(layout: &mut Layout, switching: &mut Switching, omega: &RegimeParameter) -> Option<RegimeParameter> {
    let factor = switching.chain(&["scale", "variance"]).filter(|&factor| layout.chains[factor].regimes > 1)?;
    let family = layout.family("scale", Domain::Variance, Some(factor));
    if let Some((_, Symmetry::Regimes(slots))) = layout.symmetries.pop() {
        layout.symmetries.push((factor, Symmetry::Ratios { slots, base: omega.slots[0] }));
    }
    layout.fix("scale[0]", 1.0);
    layout.set_role(&family.slots[..1], Role::ReferenceScale);
    Some(family)
}

fn volatility(kind: VarianceKind, terms: &Terms, families: &VarianceFamilies, layout: &mut Layout) -> Volatility {
    let states = layout.states();
    let coefficients = |state: usize| {
        let regime = states.regime(state);
        let scale = |lag: usize| families.scale.as_ref().map(|scale| scale.slots[states.lagged_regime(state, lag)]);
        let slots =
            |families: &[RegimeParameter]| families.iter().map(|family| family.slots[regime]).collect::<Vec<_>>();
        Coefficients {
            omega: Polynomial::ratio(families.level.slots[regime], scale(0), None),
            alpha: slots(&families.alpha)
                .into_iter()
                .zip(1..)
                .map(|(alpha, lag)| Polynomial::ratio(alpha, scale(0), scale(lag)))
                .collect(),
            gamma: slots(&families.gamma),
            beta: slots(&families.beta),
        }
    };
    let design = &mut layout.design;
    if kind == VarianceKind::Parallel {
        // The first row with a residual starts the recursions, and is left out of the likelihood.
        let mean_lag =
            terms.lags.iter().chain(&terms.regressors).map(|term| design.terms[term.0.0].lag).max().unwrap_or(0);
        design.presample = design.presample.max(mean_lag + 1);
    }
    let shock = |lag: usize| match kind {
        VarianceKind::Parallel => {
            terms.compile(design, states, lag, TermRole::Optional, |state, _| states.regime(state))
        }
        _ => terms.compile(design, states, lag, TermRole::Regressor, |state, _| states.lagged_regime(state, lag)),
    };
    let shocks = (1..=if kind == VarianceKind::Gray { 0 } else { families.alpha.len() }).map(shock).collect();
    Volatility { kind, states: (0..states.count()).map(coefficients).collect(), shocks }
}

/// The lower triangle of the errors' covariance matrix, and whether it holds correlations. It does unless all of
/// it follows one chain, or none.
fn covariance_families(
    names: &[&str],
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<(Vec<RegimeParameter>, bool)> {
    let cells: Vec<(usize, usize)> = triangle(false).take(names.len() * (names.len() + 1) / 2).collect();
    let correlations = switching.chain(&["corr", "correlation", "variance"]);
    let mut chain = |&(i, j): &(usize, usize)| {
        let own =
            [format!("{}:sigma2", names[i]), format!("{}:variance", names[i]), "sigma2".into(), "variance".into()];
        if i == j { switching.chain(&own) } else { correlations }
    };
    let chains: Vec<Option<usize>> = cells.iter().map(&mut chain).collect();
    let has_correlations = chains.windows(2).any(|pair| pair[0] != pair[1]);
    let mut families = Vec::new();
    for (&(i, j), &chain) in cells.iter().zip(&chains) {
        let (name, domain) = match (has_correlations, i == j) {
            (true, true) => (format!("{}:sigma2", names[i]), Domain::Variance),
            (true, false) => (format!("corr.{}.{}", names[j], names[i]), Domain::Stable),
            (false, is_variance) => {
                (format!("cov.{}.{}", names[j], names[i]), if is_variance { Domain::Variance } else { Domain::Real })
            }
        };
        layout.check_room(1)?;
        families.push(layout.family(&name, domain, chain));
    }
    for regime in 0..layout.regimes() {
        let members = families
            .iter()
            .zip(&cells)
            .filter(|(_, (i, j))| !has_correlations || i != j)
            .map(|pair| pair.0.slots[regime])
            .collect();
        layout.blocks.push(if has_correlations { Block::Correlation(members) } else { Block::Covariance(members) });
    }
    Ok((families, has_correlations))
}
