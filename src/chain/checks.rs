//! Checks that the options of a chain make sense together.

use super::spec::{Kind, Link, Transitions};
use crate::data::same_name;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::params::Layout;

/// The ergodic distribution of a higher-order chain is a dense solve over its histories.
const MOST_HISTORIES: usize = 256;

pub(super) fn check_options(chain: &Transitions, layout: &Layout, chain_index: usize) -> Result<()> {
    let name = layout.chains[chain_index].name;
    let regimes = layout.chains[chain_index].regimes;
    let kind = chain.kind();
    let order = chain.order.unwrap_or(1);

    let has_covariate_options = !chain.x.is_empty() || chain.link.is_some();
    ensure!(
        kind == Kind::Covariate || !has_covariate_options,
        ErrorDetails::model(format!("`x` and `link` need chain {name} to be covariate-driven")).with_option("x")
    );
    let has_score_options =
        chain.floor.is_some() || chain.scaling.is_some() || chain.lambda.is_some() || chain.nodes.is_some();
    ensure!(
        kind == Kind::Score || !has_score_options,
        ErrorDetails::model(format!("`floor`, `scaling`, `lambda` and `nodes` need chain {name} to be score-driven"))
            .with_option("floor")
    );
    ensure!(
        regimes > 1 || (kind == Kind::Constant && order == 1),
        ErrorDetails::model(format!("chain {name} has 1 regime, so nothing moves")).with_remedy("give it more")
    );
    ensure!(
        chain.link != Some(Link::Probit) || regimes == 2,
        ErrorDetails::model("the probit link needs 2 regimes").with_option("link").with_remedy("use the logistic link")
    );
    ensure!(
        order > 0,
        ErrorDetails::model("a chain's order is at least 1")
            .with_option("order")
            .with_value(order as f64)
            .with_remedy("for regimes without memory, make it independent")
    );
    ensure!(
        !chain.independent || order == 1,
        ErrorDetails::model("an independent chain has no order")
            .with_option("order")
            .with_remedy("drop one of the two")
    );
    ensure!(
        !chain.depends_on_q || (chain_index == 0 && layout.chains.len() == 2),
        ErrorDetails::model("only chain p can depend on q, and the model needs a chain q").with_option("depends_on_q")
    );
    ensure!(
        kind != Kind::Score || (order == 1 && !chain.independent && !chain.depends_on_q),
        ErrorDetails::model("a score-driven chain cannot be of higher order, be independent or depend on q")
            .with_remedy("use covariates for that")
    );
    ensure!(
        kind == Kind::Score || !chain.full,
        ErrorDetails::model(format!("`full` needs chain {name} to be score-driven")).with_option("full")
    );
    if let Some(ages) = chain.ages {
        ensure!(
            kind == Kind::Covariate && order == 1 && !chain.independent && layout.chains.len() == 1,
            ErrorDetails::model("`ages` needs a single chain of order 1 that is neither score-driven nor independent")
                .with_option("ages")
                .with_remedy("drop `kind`, `order`, `independent` and any chain q")
        );
        ensure!(
            ages > 1,
            ErrorDetails::model("`ages` must be at least 2, or the age would never vary")
                .with_option("ages")
                .with_value(ages as f64)
        );
        ensure!(
            !chain.x.iter().any(|term| same_name(term, "age")),
            ErrorDetails::model("with `ages`, no covariate can be named `age`")
                .with_option("x")
                .with_remedy("write `age.L0`")
        );
        limits::check("ages of all regimes", regimes.saturating_mul(ages), MOST_HISTORIES, "lower `ages`")?;
    }
    if order > 1 {
        let remedy = "lower the chain's order";
        layout.check_states(order, remedy)?;
        limits::check("histories of regimes", layout.regimes().pow(order as u32), MOST_HISTORIES, remedy)?;
    }
    Ok(())
}
