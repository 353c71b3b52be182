//! Hamilton's filter, Kim's smoother, and what is built directly on them.
//!
//! # Notation
//! A *state* is today's regime with any lagged regimes that the model needs: see [`States`](crate::params::States).
//! Without lagged regimes, the states are the K regimes. For row t of the data and state j:
//!
//! | Name | Meaning |
//! | --- | --- |
//! | Pₜ(i, j) | the probability of the move from state i into state j |
//! | fₜ(j) | the density of row t in state j |
//! | predictedₜ(j) | the probability of j, given the rows before t |
//! | filteredₜ(j) | the probability of j, given the rows up to t |
//! | smoothedₜ(j) | the probability of j, given all rows |
//! | Lₜ | the density of row t, given the rows before it. The log-likelihood is Σ ln Lₜ |
//! | density_ratioₜ(j) | fₜ(j) / Lₜ, which is also filteredₜ(j) / predictedₜ(j) |
//!
//! The filter knows no model. It takes Pₜ from a *chain*, row by row, and ln fₜ from an *emission*, for a *block* of
//! consecutive rows at a time.
//!
//! # Terms
//! - The *parts* of a model are its chain and its emission. θ is their parameter vector, and a *slot* an index into it.
//! - A *sequence* is a run of rows that is filtered from its own start. A *pass* is one run of the filter over it.
//! - A *joint regime* combines the regimes of all the model's chains. In this folder "regime" always means a joint
//!   regime, and K is their number.
//! - A *history* is the latest regimes on which the next one depends. Their number is the chain's *order*.
//! - The *warm-up* is a sequence's leading rows, on which only the chain moves, so that the lagged regimes exist.
//! - A row is *observed* if it enters the likelihood. Any other row has fₜ(j) = 1 in every state, except in those that
//!   contradict a regime given in the data.
//!
//! # Where to read
//! | File | Job |
//! | --- | --- |
//! | [`forward`] | Hamilton's recursion. **Begin here** |
//! | [`steps`] | its arithmetic on one row: predict, update, rescale |
//! | [`densities`], [`notify`], [`record`] | the densities fₜ; feedback to the parts; storage for the smoother |
//! | [`backward`] | Kim's recursion |
//! | [`moves`] | a step of either recursion, for a chain that depends on durations |
//! | [`sweep`] | both recursions over a whole sequence, in bounded memory |
//! | [`mod@gradient`], [`mod@posterior`], [`decode`] | the gradient, the probabilities, and paths of regimes |
//! | [`adjoint`], [`tape`] | the gradient of a model that sees the filter; storage for it |
//! | [`buffer`] | large vectors, reused from pass to pass |
//! | [`plan`], [`erased`], [`failure`] | the model's shape; its parts behind `dyn`; why a pass can stop |
//! | [`weight`], [`specialise`] | the type and constant parameters of the recursions |
//!
//! # Type parameters
//! `D` is the [`Scalar`](crate::Scalar): `f64` for values, or a dual number for derivatives. `W` is the [`Weight`],
//! the form in which a probability is held. A pass first runs with `W = D`. If a probability comes near to
//! underflow, the pass stops with [`FilterFailure::Underflow`] and runs again with the slower `W = Wide<D>`.
//! A pass that wants only the smoother's results first tries a [floor](steps::FLOOR) under the probabilities.
//! [`Stepper`] and [`most_likely_path`] use `Wide` from the beginning.
//!
//! # Layouts
//! - With m lagged regimes, the state (sₜ, …, sₜ₋ₘ) has the number sₜKᵐ + … + sₜ₋ₘ. So the Kᵐ states that share today's
//!   regime are consecutive, and `States::per_regime` is Kᵐ.
//!   Where the chain depends on durations, each regime has some further states after those.
//! - A block's densities and smoothed probabilities are *by state, then row*, at `state * rows + t`, so that an
//!   emission's loops over rows vectorise.
//! - A [`Record`](record::Record) is *by row, then state*, at `t * states + state`.
//! - A transition matrix has a row for each history of regimes and a column for each next regime, at
//!   `history * K + regime`. For a chain of order 1, the history is the latest regime.

mod adjoint;
mod backward;
mod buffer;
mod decode;
mod densities;
mod erased;
mod failure;
mod forward;
mod gradient;
mod moves;
mod notify;
mod plan;
mod posterior;
mod record;
mod specialise;
mod steps;
mod sweep;
mod tape;
mod weight;

pub(crate) use adjoint::adjoint_gradient;
pub(crate) use decode::{draw_paths, most_likely_path};
pub(crate) use erased::{AnyDensities, Parts};
pub(crate) use failure::FilterFailure;
pub(crate) use forward::{Filter, Stepper, loglik};
pub(crate) use gradient::gradient;
pub(crate) use plan::{InitialDistribution, Plan};
pub(crate) use posterior::{SmoothedRow, posterior, smoothed};
pub(crate) use weight::Weight;
