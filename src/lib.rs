//! Markov-switching models with exact derivatives.
//!
//! ```
//! use regimes::{Model, SimulationOptions};
//!
//! let model = Model::builder("growth").regimes(2).ar(1).mean_form().build()?;
//! # let data = model.simulate(&[0.75, 0.05, -1.0, 1.0, 0.2, 0.4], &SimulationOptions::new(300))?.data;
//! let fit = model.fit(&data)?; // no starting values, no tuning
//! println!("{fit}"); // estimates, standard errors, durations, warnings
//! let recession = fit.smoothed().intervals(0, 0.95)?; // by the delta method, on exact derivatives
//! assert!(fit.converged() && recession.len() == 299);
//! # Ok::<(), regimes::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | describe a model | [`Model::builder`], [`Model::from_toml`] |
//! | estimate it | [`Model::fit`], [`Model::sample`] |
//! | read and use the result | [`Fit`], [`Fit::forecast`], [`Fit::online`] |
//! | see what it implies | [`Fit::responses_to_shocks`], [`Fit::moments`], [`Fit::delta`] |
//! | test it, in sample and out of it | the [`infer`] and [`backtest`] modules |
//! | read a data file | the `read` module, behind the feature of that name |
//! | hear of progress, or cancel | [`Monitor`] |
//! | divide long work among machines | [`Job`] |
//! | get JSON, tables and figures, as the command does | the [`report`] module |
//! | take derivatives yourself | [`Likelihood`] |
//! | write your own chain or density | the [`extend`] module |
//!
//! Work runs on rayon's current thread pool, and no result depends on its size.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Each module depends only on those above it.
mod scope;

mod error;

mod monitor;
mod parallel;

// The command shares `files` and `text`. They are no part of the interface, and may change in any version.
#[doc(hidden)]
pub mod files;
pub mod limits;
#[doc(hidden)]
pub mod text;

mod scalar;

mod data;

mod distribution;

mod params;

mod parts;

mod chain;
mod emission;

mod filter;

mod model;

mod simulate;

mod estimate;

mod study;

mod job;

mod fit;

mod chronology;
mod dynamics;
mod forecast;
pub mod infer;

pub mod backtest;
mod bayes;

mod prepare;
pub mod refit;

pub mod report;

#[cfg(feature = "read")]
pub mod read;

pub use bayes::{Posterior, PosteriorSummary, SamplerOptions};
pub use chain::{Link, Scaling, Transitions};
pub use chronology::{Agreement, MatchedTurn, Reference};
pub use data::{Data, Date, Period, RowRange, RowSelection, SequenceLabels, Transform};
pub use dynamics::{Moments, ProcessMoments, ResponseOptions, ResponseTable, Responses, SeriesMoments};
pub use emission::{Equation, Errors, Family, StateSpaceModel, Variance};
pub use error::{
    Error, ErrorDetails, ErrorKind, LibrarySpelling, Note, Place, Remedy, RemedyPart, Result, RowLabel, Spelling, Task,
    with_error_details,
};
pub use estimate::{Covariance, FitOptions, Flaw, LocalOptimum, Method, Unconstrained};
pub use fit::{
    Components, Eigenvalue, Estimate, Fit, GivenParams, HiddenState, Interval, IntervalKind, Online, OnlineRow,
    ParameterFunction, Params, Predictions, Probabilities, StateEstimates, Test, TransitionPath, TransitionSummary,
    TurningPoint, Warning, WarningDetails,
};
pub use forecast::{Forecast, ForecastOptions, Quantity, SeriesForecast};
pub use job::Job;
pub use model::{Likelihood, Model, ModelBuilder, ProbabilityPaths, StatePaths};
pub use monitor::Monitor;
pub use parts::Prior;
pub use scalar::Scalar;
pub use scope::{Progress, WorkUnit};
pub use simulate::{Simulation, SimulationOptions};
pub use study::{Outcomes, Study};
pub use {nalgebra, num_dual};

/// Your own chains, densities and state-space models.
///
/// A model is a [`Chain`](extend::Chain) and an [`Emission`](extend::Emission). Both declare their parameters and
/// columns in a [`Layout`](extend::Layout), and [`Model::new`] joins them. Write the recursion once, generic over
/// [`Scalar`], and it gets the fit, the standard errors and the intervals. Either part can be a built-in one:
/// see [`Transitions::declare`] and [`ModelBuilder::declare_emission`].
///
/// ```
#[doc = include_str!("../examples/poisson.rs")]
/// ```
pub mod extend {
    pub use crate::chain::BuiltinChain;
    pub use crate::data::{Column, Rows, Sample, Values};
    pub use crate::distribution::{Distribution, Normal, StudentT, Support};
    pub use crate::emission::{BuiltinEmission, KimFilter, StateSpace, System};
    pub use crate::model::Nested;
    pub use crate::params::{Domain, Layout, Role, Slot, States, TransitionRole, Units};
    pub use crate::parts::{
        AssignedRows, Chain, ConjugateDraw, Decomposition, Densities, Dynamics, Emission, Estimation, FilterHistory,
        ForecastOrigin, FutureTerm, Gradient, Guess, LinearEquation, LinearMap, MStep, Matrices, MeanAndVariance,
        MomentRecursion, Predictive, Profile, Runaway, Setting, StateElement, StateMoments, Step, StepAdjoints,
        WeightedRows,
    };
    pub use crate::scalar::random::Stream as RandomStream;
    pub use crate::scalar::special::{ln_gamma, logistic, normal_cdf};
}

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = concat!(
    include_str!("../README.md"),
    include_str!("../docs/derivatives.md"),
    include_str!("../docs/library.md")
)]
struct Manual;
