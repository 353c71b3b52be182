//! Declares the terms of a mean, for one series or for several.

use super::switching::Switching;
use crate::data::Column;
use crate::data::computed::comes_from;
use crate::emission::regression::Term;
use crate::emission::spec::{Description, Equation};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Domain, Layout, RegimeParameter, Role, Slot};

/// The slot of an equation's constant in each joint regime, if it has one.
pub(super) fn declare_constant(
    equation: &Equation,
    name: &str,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Vec<Option<Slot>>> {
    if equation.constant == Some(false) {
        return Ok(vec![None; layout.regimes()]);
    }
    let constant = switching.declare(layout, name, &["const"], Domain::Real)?;
    layout.rank_by(&constant, &[]);
    layout.set_role(&constant.slots, Role::Level);
    Ok(constant.slots.into_iter().map(Some).collect())
}

/// Declares the column of a regressor, which may not be one of the modelled series on the same row.
pub(super) fn declare_regressor(text: &str, equations: &[Equation], layout: &mut Layout) -> Result<Column> {
    let column = layout.regressor(text)?;
    let source = &layout.design.sources[layout.design.terms[column.0].source];
    let is_modelled = equations.iter().any(|equation| comes_from(source, &equation.y));
    ensure!(
        lag_of(column, layout) > 0 || !is_modelled,
        ErrorDetails::model(format!("`{text}` is a modelled series on the same row"))
            .with_column(text)
            .with_remedy(format!("lag it, as in `{text}.L1`"))
    );
    Ok(column)
}

/// Declares the regressors of a single series, with their coefficients.
pub(super) fn declare_regressors(
    description: &Description<'_>,
    layout: &mut Layout,
    switching: &mut Switching,
    slopes: &mut Slopes,
) -> Result<Vec<Term>> {
    let mut regressors = Vec::new();
    for text in description.x {
        let column = declare_regressor(text, &description.equations, layout)?;
        let name = text.trim();
        // `x` stands for all regressors, so a column of that name is singled out as `x.L0`.
        let group = if name == "x" { "x.L0" } else { "x" };
        regressors.push(slopes.add(column, switching.declare(layout, name, &[group], Domain::Real)?));
    }
    Ok(regressors)
}

/// How many rows back a term reads.
pub(super) fn lag_of(Column(index): Column, layout: &Layout) -> usize {
    layout.design.terms[index].lag
}

/// The coefficients of lags and regressors. They order the regimes only where neither a constant nor a variance does,
/// so they are kept until the variances have been declared.
#[derive(Default)]
pub(super) struct Slopes {
    coefficients: Vec<RegimeParameter>,
}

impl Slopes {
    /// Keeps a coefficient, and returns its term.
    pub fn add(&mut self, column: Column, coefficient: RegimeParameter) -> Term {
        let slots = coefficient.slots.iter().copied().map(Some).collect();
        self.coefficients.push(coefficient);
        Term { column, slots }
    }

    /// Orders the regimes of any chain that has no order yet.
    pub fn rank_regimes(&self, layout: &mut Layout) {
        for coefficient in &self.coefficients {
            layout.rank_by(coefficient, &[]);
        }
    }
}
