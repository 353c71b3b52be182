//! One file for each subcommand.

pub mod compare;
pub mod eval;
pub mod filter;
pub mod fit;
pub mod forecast;
pub mod inspect;
pub mod refit;
pub mod sample;
pub mod simulate;
pub mod test;
pub mod threshold;
