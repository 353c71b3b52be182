//! Markov-switching models with exact derivatives.
#![allow(dead_code)]
mod data;
mod error;
pub mod limits;
pub use data::{Data, Date, Period, Transform};
pub use error::{Error, Result};
