//! Each series' linear index, and its distribution given that.

use crate::data::{Column, Rows};
use crate::distribution::{Bernoulli, Distribution, Gamma, NegativeBinomial, Normal, Poisson};
use crate::emission::regression::Terms;
use crate::emission::spec::Family;
use crate::params::{RegimeParameter, Slot};
use crate::parts::Predictive;
use crate::scalar::Scalar;

#[derive(Debug)]
pub(crate) struct Families {
    pub equations: Vec<FamilyEquation>,
}

#[derive(Debug)]
pub(crate) struct FamilyEquation {
    pub family: Family,
    pub terms: Terms,
    /// `sigma2`, `dispersion` or `shape`, if the family has one.
    pub spread: Option<RegimeParameter>,
}

impl FamilyEquation {
    /// The coefficients of the index in a joint regime, each with its column. The constant has none.
    pub(super) fn coefficients(&self, regime: usize) -> impl Iterator<Item = (Slot, Option<Column>)> {
        let terms = self.terms.lags.iter().chain(&self.terms.regressors);
        let slopes = terms.filter_map(move |term| Some((term.slots[regime]?, Some(term.column))));
        self.terms.constant[regime].map(|slot| (slot, None)).into_iter().chain(slopes)
    }

    /// Writes the index on each row.
    pub(super) fn write_index<D: Scalar>(&self, regime: usize, theta: &[D], rows: Rows<'_>, out: &mut [D]) {
        out.fill(D::zero());
        for (slot, column) in self.coefficients(regime) {
            let values = column.map(|column| rows.column(column));
            for (row, index) in out.iter_mut().enumerate() {
                *index += theta[slot] * values.map_or(1.0, |values| values[row]);
            }
        }
    }

    /// The value of `spread` in a joint regime, or 1.
    pub(super) fn spread_in<D: Scalar>(&self, regime: usize, theta: &[D]) -> D {
        self.spread.as_ref().map_or(D::one(), |spread| theta[spread.slots[regime]])
    }
}

/// A family at a given value of its further parameter.
#[derive(Debug, Clone, Copy)]
pub(super) enum Member<D> {
    Normal { variance: D },
    Poisson,
    NegativeBinomial { dispersion: D },
    Gamma(Gamma<D>),
    Bernoulli,
}

/// Runs the same expression on whichever distribution a [`Member`] has at an index.
macro_rules! at_index {
    ($member:expr, $index:expr, $distribution:ident => $body:expr) => {
        match $member {
            Member::Normal { variance } => {
                let $distribution = Normal::new($index, variance);
                $body
            }
            Member::Poisson => {
                let $distribution = Poisson { log_mean: $index };
                $body
            }
            Member::NegativeBinomial { dispersion } => {
                let $distribution = NegativeBinomial { log_mean: $index, dispersion };
                $body
            }
            Member::Gamma(gamma) => {
                let $distribution = gamma.with_log_mean($index);
                $body
            }
            Member::Bernoulli => {
                let $distribution = Bernoulli { logit: $index };
                $body
            }
        }
    };
}

impl<D: Scalar> Member<D> {
    pub fn new(family: Family, spread: D) -> Self {
        match family {
            Family::Normal => Self::Normal { variance: spread },
            Family::Poisson => Self::Poisson,
            Family::NegativeBinomial => Self::NegativeBinomial { dispersion: spread },
            Family::Gamma => Self::Gamma(Gamma::new(spread)),
            Family::Bernoulli => Self::Bernoulli,
        }
    }

    #[inline(never)]
    pub fn log_density(&self, index: D, value: f64) -> D {
        at_index!(*self, index, distribution => distribution.log_density(D::from(value)))
    }

    pub fn mean_and_variance(&self, index: D) -> (D, D) {
        at_index!(*self, index, distribution => (distribution.mean(), distribution.variance()))
    }

    pub fn push_to(&self, index: D, out: &mut Predictive<D>) {
        at_index!(*self, index, distribution => out.push(distribution));
    }
}
