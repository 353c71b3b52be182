//! The typical sizes of the built-in chain's parameters.

use super::product::Product;
use super::rule::{Rule, index_length};
use super::score::ScoreRecursion;
use crate::data::{Column, Sample};
use crate::error::Result;
use crate::params::{Regressor, Slot, Units};

/// A row holds about 1/9 of a unit of information on the logit of a persistent regime, and so 1 unit on a third of it.
const LOGIT_SCALE: f64 = 3.0;
/// A persistent logit adds up the effect of another's level over many rows.
const CROSS_PERSISTENCE_SCALE: f64 = 0.1;

pub(super) fn set_units(
    product: &Product,
    recursion: Option<&ScoreRecursion>,
    sample: &Sample,
    units: &mut Units,
) -> Result<()> {
    for rule in &product.rules {
        if let Rule::Covariate { slots, columns, ages, .. } = rule {
            sample.check_independent(columns, true)?;
            units.regression(index_terms(slots, columns, *ages, sample), None, LOGIT_SCALE);
        }
    }
    if let Some(recursion) = recursion {
        for logit in &recursion.coefficients {
            units.set(logit.omega, LOGIT_SCALE);
            for cross in &logit.cross {
                units.set(cross.b, CROSS_PERSISTENCE_SCALE);
            }
        }
    }
    Ok(())
}

/// The constant, each covariate and then any age, with the slot of its coefficient in every cell's index.
fn index_terms(slots: &[Slot], columns: &[Column], ages: usize, sample: &Sample) -> Vec<Regressor> {
    let slots_of_term =
        |term: usize| slots.chunks(index_length(columns, ages)).map(|index| Some(index[term])).collect();
    let mut terms = vec![Regressor { values: vec![1.0; sample.nobs()], slots: slots_of_term(0) }];
    for (position, &column) in columns.iter().enumerate() {
        terms.push(Regressor { values: sample.values(column), slots: slots_of_term(position + 1) });
    }
    if ages > 1 {
        // The ages are not known, so all count alike.
        let values = (1..=ages).cycle().take(sample.nobs()).map(|age| age as f64).collect();
        terms.push(Regressor { values, slots: slots_of_term(columns.len() + 1) });
    }
    terms
}
