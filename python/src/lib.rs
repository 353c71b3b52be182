//! The module `regimes._native`. It hands arguments to the library and results back, and does no statistics.
//!
//! Options come as JSON, which the library's own types read. Numbers go back as NumPy arrays. The package's Python code
//! gives them their labels, and `_native.pyi` has the signatures.
#![forbid(unsafe_code)]

// Each module depends only on those above it.
mod spelling;

mod error;
mod pools;

mod call;

mod options;
mod output;

mod data;
mod model;

mod likelihood;
mod online;

mod fit;

mod hypothesis;
mod implied;
mod job;
mod posterior;

mod sample;

mod table;

mod draws;
mod refit;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        data::Data,
        draws::{forecast, forecast_figure, simulate},
        fit::Fit,
        hypothesis::test,
        implied::{derive, moments, responses, side_by_side},
        job::Job,
        job::study_seeds,
        likelihood::{Likelihood, Unconstrained},
        model::Model,
        online::Online,
        options::{check_options, check_report_options},
        pools::default_threads,
        posterior::Posterior,
        refit::Refits,
        sample::Sample,
        table::Table,
        table::read_text,
    };

    #[pymodule_export]
    const MOST_REGIMES: usize = regimes::limits::REGIMES;
    #[pymodule_export]
    const MOST_STEPS: usize = regimes::limits::HORIZON;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
