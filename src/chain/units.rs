//! The typical sizes of the built-in chain's parameters.

use super::product::Product;
use super::rule::Rule;
use super::score::ScoreRecursion;
use crate::data::{Column, Sample};
use crate::error::Result;
use crate::params::{Regressor, Slot, Units};

/// A row holds about 1/9 of a unit of information on the logit of a persistent regime, and so 1 unit on a third of it.
const LOGIT_SCALE: f64 = 3.0;

pub(super) fn set_units(
    product: &Product,
    recursion: Option<&ScoreRecursion>,
    sample: &Sample,
    units: &mut Units,
) -> Result<()> {
    for rule in &product.rules {
        if let Rule::Covariate { slots, columns, .. } = rule {
            sample.check_independent(columns, true)?;
            units.regression(index_terms(slots, columns, sample), None, LOGIT_SCALE);
        }
    }
    if let Some(recursion) = recursion {
        for logit in &recursion.coefficients {
            units.set(logit.omega, LOGIT_SCALE);
        }
    }
    Ok(())
}

/// The constant and then each covariate, with the slot of its coefficient in every cell's index.
fn index_terms(slots: &[Slot], columns: &[Column], sample: &Sample) -> Vec<Regressor> {
    let slots_of_term = |term: usize| slots.chunks(columns.len() + 1).map(|index| Some(index[term])).collect();
    let mut terms = vec![Regressor { values: vec![1.0; sample.nobs()], slots: slots_of_term(0) }];
    for (position, &column) in columns.iter().enumerate() {
        terms.push(Regressor { values: sample.values(column), slots: slots_of_term(position + 1) });
    }
    terms
}
