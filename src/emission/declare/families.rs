//! Declares a model in which some series is not normal.

use super::several_series::declare_equations;
use super::single_series::declare_terms;
use super::switching::Switching;
use super::terms::Slopes;
use crate::data::Values;
use crate::emission::families::{Families, FamilyEquation};
use crate::emission::spec::{Description, Family};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Domain, Layout, Role};

pub(super) fn declare(
    description: &Description<'_>,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Families> {
    ensure!(
        description.is_plain_regression(),
        ErrorDetails::model(
            "a family fixes a series' distribution and ties its variance to its mean, so there is no error to give a distribution, \
             a variance of its own or a mean form"
        )
        .with_option("family")
        .with_remedy("drop `errors`, `variance` and `form`")
    );
    let mut slopes = Slopes::default();
    let all_terms = match description.equations.as_slice() {
        [equation] => vec![declare_terms(description, equation, layout, switching, &mut slopes)?],
        _ => declare_equations(description, layout, switching, &mut slopes)?,
    };
    let mut equations = Vec::new();
    for (equation, terms) in description.equations.iter().zip(all_terms) {
        let family = equation.family.unwrap_or_default();
        let (values, further) = match family {
            Family::Normal => (None, Some(("sigma2", Domain::Variance, Role::Other))),
            Family::Poisson => (Some(Values::Counts), None),
            Family::NegativeBinomial => (Some(Values::Counts), Some(("dispersion", Domain::NonNegative, Role::Other))),
            Family::Gamma => (Some(Values::Positive), Some(("shape", Domain::Positive, Role::Precision))),
            Family::Bernoulli => (Some(Values::Binary), None),
        };
        if let Some(values) = values {
            layout.restrict(terms.response, values);
        }
        let mut spread = None;
        if let Some((stem, domain, role)) = further {
            let prefix =
                if description.equations.len() > 1 { format!("{}:", equation.y.trim()) } else { String::new() };
            let groups = [&format!("{prefix}variance"), stem, "variance"];
            let parameter = switching.declare(layout, &format!("{prefix}{stem}"), &groups, domain)?;
            layout.set_role(&parameter.slots, role);
            layout.rank_by(&parameter, &[]);
            spread = Some(parameter);
        }
        equations.push(FamilyEquation { family, terms, spread });
    }
    slopes.rank_regimes(layout);
    Ok(Families { equations })
}
