//! Tests that tell whether a model is right, and the models to compare it with.
//!
//! | Question | Function |
//! | --- | --- |
//! | Is there switching at all? | [`hansen`], [`bootstrap`] |
//! | Does a restriction hold? | [`restrictions`], [`independence`] |
//! | Is it one break instead? | [`structural_break`] |
//! | Is anything left over? | [`specification`], [`specification_of_pairs`], [`Fit::residual_tests`](crate::Fit::residual_tests) |
//! | How many regimes and lags? | [`compare`] |
//! | Would a threshold do? | [`threshold_ar`] |
//!
//! The tests that take a model and data also take a fit: [`hansen_of`], [`bootstrap_of`], [`bootstrap_of_against`] and
//! [`structural_break_of`].

mod bootstrap;
mod bootstrap_ratio;
mod break_search;
mod breaks;
mod common_rows;
mod constrained;
mod expression;
mod grid;
mod hansen;
mod hansen_ratio;
mod restrictions;
mod scores;
mod selection;
mod specification;
mod split;
mod sup_wald;
mod threshold;

pub use bootstrap::{Bootstrap, BootstrapJob, bootstrap, bootstrap_against, bootstrap_of, bootstrap_of_against};
pub use breaks::{Break, BreakOptions, structural_break, structural_break_of};
pub use expression::Expression;
pub use grid::Grid;
pub use hansen::{Hansen, HansenOptions, hansen, hansen_of};
pub use restrictions::{RestrictionTests, independence, restrictions};
pub use selection::{Candidate, compare};
pub use specification::{Specification, SpecificationJob, specification, specification_of_pairs};
pub use threshold::{ThresholdAr, ThresholdRegime, threshold_ar, threshold_ar_on};
