//! From the description of the observations to their parameters.
//!
//! The order of the declarations is the order of the parameters. The first one that switches and is passed to
//! [`Layout::rank_by`] orders its chain's regimes after a fit.

// Each module depends only on those above it.
mod switching;

mod terms;
mod variance;

mod several_series;
mod single_series;

use super::builtin::{BuiltinEmission, Kind};
use super::spec::{Description, Errors, Form, IrsOrders, Variance};
use super::state_space::{Irs, KimFilter};
use crate::error::{ErrorDetails, Remedy, Result, ensure};
use crate::limits;
use crate::params::Layout;
use std::sync::Arc;
use switching::Switching;

const MOST_SERIES: usize = 100;

impl Description<'_> {
    pub fn declare(&self, layout: &mut Layout) -> Result<BuiltinEmission> {
        limits::check("series", self.equations.len(), MOST_SERIES, "model fewer")?;
        limits::check("lags", self.longest_lag(), limits::LAGS, "use fewer")?;
        let mut switching = Switching::new(&self.switching)?;
        ensure!(
            !self.equations.is_empty(),
            ErrorDetails::model("the model names no series")
                .with_option("y")
                .with_remedy(Remedy::new("give ").option("y"))
        );
        let kind = if let Some(orders) = self.irs {
            Kind::Irs(self.declare_irs(orders, layout, &mut switching)?)
        } else if let [equation] = self.equations.as_slice() {
            Kind::Univariate(Arc::new(single_series::declare(self, equation, layout, &mut switching)?))
        } else {
            ensure!(
                self.is_plain_regression(),
                ErrorDetails::model("several series take the intercept form, and normal errors without ARCH")
                    .with_remedy("model them one at a time for the others")
            );
            Kind::Multivariate(Arc::new(several_series::declare(self, layout, &mut switching)?))
        };
        switching.check_all_used()?;
        Ok(BuiltinEmission { kind })
    }

    fn declare_irs(&self, orders: IrsOrders, layout: &mut Layout, switching: &mut Switching) -> Result<KimFilter<Irs>> {
        let [equation] = self.equations.as_slice() else {
            return Err(ErrorDetails::model("the IRS model takes a single series").into_error());
        };
        let has_no_terms = self.longest_lag() == 0 && self.x.is_empty() && equation.constant.is_none();
        ensure!(
            self.is_plain_regression() && has_no_terms,
            ErrorDetails::model("the IRS model has its own lags and drift, and normal errors of constant variance")
                .with_option("ar")
                .with_remedy("drop `ar`, `x`, `form`, `constant`, `errors` and `variance`")
        );
        Irs::declare(layout, &equation.y, orders, switching.chain_of(&["sigma2", "variance"]))
    }

    fn longest_lag(&self) -> usize {
        self.equations.iter().map(|equation| equation.ar).fold(self.ar.longest(), usize::max)
    }

    /// Whether it has the intercept form, and normal errors of constant variance.
    fn is_plain_regression(&self) -> bool {
        self.form == Form::Intercept && self.errors == Errors::Normal && self.variance == Variance::constant()
    }
}
