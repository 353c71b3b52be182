//! Score-driven transition probabilities, after Bazzi, Blasques, Koopman and Lucas.
//!
//! After each row of data, the logits of the transition matrix move in the direction that would have made that row
//! likelier. The files of this folder share these symbols:
//!
//! | Symbol | Meaning | In the code |
//! | --- | --- | --- |
//! | f | the logits: K − 1 for each of the K rows of each score-driven chain's matrix | `logits` |
//! | P(f) | the joint transition matrix | [`Rule::Score`](super::rule::Rule::Score) |
//! | ω, a, b | each logit's intercept, and its coefficients on s and on its last value | `LogitCoefficients` |
//! | λ | the weight of the identity I in Tikhonov scaling, between 0 and 1 | `lambda` |
//! | ξ | the filtered probabilities of the states on the row before | `step.previous` |
//! | w = P(f)'ξ | the predicted probabilities of the states | `step.predicted` |
//! | η(y) | the density of an observation y in each state | `step.predictive` |
//! | p(y) = w'η(y) | its density, a mixture | |
//! | η/p | the density ratios at the observed y | `step.gain` |
//!
//! A prime is a transpose. In `crate::filter`, ξ is filteredₜ₋₁, η is fₜ and p is Lₜ; here f always means the logits.
//! Logit l of a matrix row belongs to the move into regime l. The move into the last regime has a fixed logit of 0.
//!
//! A state is a joint regime, together with some earlier ones if the model has lagged regimes. After the filter has
//! updated on a row, the chain's `observe` calls `ScoreRecursion::advance`, which takes these steps:
//!
//! 1. J = ∂w/∂f, with ξ held fixed (`jacobian`).
//! 2. The score ∇ = ∂ ln p/∂f = J'η/p (`scaling`).
//! 3. Its Fisher information 𝓘 = E\[∇∇'\] = ∫ J'ηη'J/p dy (`information`). The integral is a sum over `nodes`, on which
//!    each state's density becomes a set of `masses`, or of `general_masses` if it is neither normal nor Student's t.
//! 4. The scaled score s = (λI + (1 − λ)𝓘)^(−½) ∇ (`scaling`). 𝓘 is singular if there are more logits than free
//!    probabilities in w, so λ = 0 stands for the root of its pseudo-inverse.
//!    Unit scaling takes s = ∇, and needs no step 3.
//! 5. The next logits ω + a·s + b·f, element by element or with full matrices (`recursion`).
//!
//! A function whose name begins with `reverse` undoes one of these steps for the [adjoint pass](crate::filter): from the
//! derivatives of the log-likelihood in the step's results, its *adjoints*, to those in its inputs.
//!
//! Every matrix is a flat slice, row by row. "By state and logit" means a row for each state and a column for each
//! logit, at `state * logit_count + logit`.

mod general_masses;
mod information;
mod jacobian;
mod masses;
mod nodes;
mod recursion;
mod saved;
mod scaling;

pub(super) use nodes::Quadrature;
pub(super) use recursion::{CrossCoefficients, LogitCoefficients, SavedRow, ScoreRecursion, ScoreState};
pub(super) use scaling::InverseRootScaling;
