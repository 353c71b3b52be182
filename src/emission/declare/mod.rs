//! From the description of the observations to their parameters.
//!
//! The order of the declarations is the order of the parameters. The first one that switches and is passed to
//! [`Layout::rank_by`] orders its chain's regimes after a fit.

// Each module depends only on those above it.
mod switching;

mod errors;
mod terms;
mod variance;
mod written;

mod several_series;
mod single_series;
mod state_space;

mod families;

use super::builtin::{BuiltinEmission, Kind};
use super::spec::{Description, Errors, Family, Form, Variance};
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
        let has_state = self.irs.is_some() || self.ma > 0 || self.state_space.is_some();
        ensure!(
            has_state || self.left_out == 0,
            ErrorDetails::model("only a state-space model leaves out rows that still update its filter")
                .with_option("left_out")
                .with_remedy("use `presample`")
        );
        let kind = if has_state {
            Kind::StateSpace(state_space::declare(self, layout, &mut switching)?)
        } else if self.equations.iter().any(|equation| equation.family.unwrap_or_default() != Family::Normal) {
            Kind::Families(Arc::new(families::declare(self, layout, &mut switching)?))
        } else if let [equation] = self.equations.as_slice() {
            Kind::Univariate(Arc::new(single_series::declare(self, equation, layout, &mut switching)?))
        } else {
            Kind::Multivariate(Arc::new(several_series::declare(self, layout, &mut switching)?))
        };
        switching.check_all_used()?;
        Ok(BuiltinEmission { kind })
    }

    fn longest_lag(&self) -> usize {
        self.equations.iter().map(|equation| equation.ar).fold(self.ar.longest(), usize::max)
    }

    /// Whether it has the intercept form, and normal errors of constant variance.
    fn is_plain_regression(&self) -> bool {
        self.form == Form::Intercept && self.errors == Errors::Normal && self.variance == Variance::constant()
    }
}
