//! One file for each subcommand.

pub mod backtest;
pub mod compare;
pub mod derive;
pub mod eval;
pub mod filter;
pub mod fit;
pub mod forecast;
pub mod inspect;
pub mod moments;
pub mod refit;
pub mod responses;
pub mod sample;
pub mod simulate;
pub mod table;
pub mod test;
pub mod threshold;
