//! Declares the parameters of the errors' distribution.

use super::switching::Switching;
use crate::emission::errors::ErrorParameters;
use crate::emission::spec::Errors;
use crate::error::Result;
use crate::params::{Domain, Layout};

/// The exponents of a GED. With residuals of exactly 0, the likelihood has no bound as the exponent falls. As it rises, the
/// distribution becomes uniform.
const GED_EXPONENTS: Domain = Domain::Between(0.25, 50.0);
/// The skews. At these, 99% of the errors lie on one side of their mode. The likelihood of a small regime may rise beyond without a maximum.
const SKEWS: Domain = Domain::Between(0.1, 10.0);

pub(super) fn declare_errors(kind: Errors, layout: &mut Layout, switching: &mut Switching) -> Result<ErrorParameters> {
    let nu = match kind.symmetric() {
        Errors::Student => Some(switching.declare(layout, "nu", &[], Domain::DegreesOfFreedom)?),
        Errors::Ged => Some(switching.declare(layout, "nu", &[], GED_EXPONENTS)?),
        _ => None,
    };
    let xi = if kind.is_skewed() { Some(switching.declare(layout, "xi", &[], SKEWS)?) } else { None };
    Ok(ErrorParameters { kind, nu, xi })
}

/// Orders the regimes of any chain that nothing else has ordered.
pub(super) fn rank_by_errors(errors: &ErrorParameters, layout: &mut Layout) {
    for parameter in errors.nu.iter().chain(&errors.xi) {
        layout.rank_by(parameter, &[]);
    }
}
