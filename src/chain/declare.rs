//! From the description of the chains to a [`BuiltinChain`].

use super::builtin::BuiltinChain;
use super::checks::check_options;
use super::parameters::{ChainParameters, declare_cross_coefficients};
use super::product::Product;
use super::rule::Rule;
use super::score::{InverseRootScaling, LogitCoefficients, Quadrature, ScoreRecursion};
use super::spec::{Floor, Kind, Scaling, Transitions};
use crate::data::TermRole;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::params::{Block, Layout};
use std::sync::Arc;

const DEFAULT_LAMBDA: f64 = 1e-4;
/// The default numbers of quadrature nodes. A mixture of more than two densities needs more.
const NODES_FOR_TWO_STATES: usize = 40;
const NODES_FOR_MORE_STATES: usize = 64;
const FEWEST_NODES: usize = 8;
const MOST_NODES: usize = 600;

impl Transitions {
    /// Declares this chain, to go with an emission of your own. Call it after any [`Layout::remember`].
    ///
    /// # Errors
    /// If the options contradict each other.
    pub fn declare(&self, layout: &mut Layout) -> Result<BuiltinChain> {
        Self::declare_product(&[self], layout)
    }

    /// Declares each chain of a [layout of two](Layout::product): `p`, and then `q`.
    ///
    /// # Errors
    /// Unless there is one for each of the layout's chains; and as [`Transitions::declare`].
    pub fn declare_product(chains: &[&Self], layout: &mut Layout) -> Result<BuiltinChain> {
        let (described, expected) = (chains.len(), layout.chains.len());
        ensure!(described == expected, Model, "{described} chains are described, but the layout has {expected}");
        let mut logits = Vec::new();
        let mut rules = Vec::new();
        for (chain_index, chain) in chains.iter().enumerate() {
            check_options(chain, layout, chain_index)?;
            chain.complete_chain_layout(layout, chain_index)?;
            rules.push(chain.declare_rule(layout, chain_index, &mut logits)?);
        }
        let recursion = shared_recursion(chains, layout, logits)?;
        let product = Product::new(layout, rules, chains[0].depends_on_q);
        Ok(BuiltinChain { product: Arc::new(product), recursion: recursion.map(Arc::new) })
    }

    /// Tells the layout this chain's order, and the column of its regime if that is observed.
    fn complete_chain_layout(&self, layout: &mut Layout, chain_index: usize) -> Result<()> {
        layout.chains[chain_index].order = self.order.unwrap_or(1);
        layout.chains[chain_index].ages = self.ages.unwrap_or(1);
        if let Some(column) = &self.observed {
            let term = layout.design.parse(column, TermRole::Regime(layout.chains[chain_index].regimes))?;
            layout.chains[chain_index].observed = Some(layout.design.add(term));
        }
        Ok(())
    }

    /// Declares this chain's parameters and covariates. A score-driven chain appends its logits to `logits`.
    fn declare_rule(
        &self,
        layout: &mut Layout,
        chain_index: usize,
        logits: &mut Vec<LogitCoefficients>,
    ) -> Result<Rule> {
        let slots = ChainParameters::new(self, layout, chain_index).declare(layout)?;
        match self.kind() {
            Kind::Constant => Ok(Rule::Constant { slots }),
            Kind::Covariate => {
                let mut columns = Vec::new();
                for term in &self.x {
                    columns.push(layout.covariate(term)?);
                }
                Ok(Rule::Covariate {
                    slots,
                    columns,
                    link: self.link.unwrap_or_default(),
                    ages: self.ages.unwrap_or(1),
                })
            }
            Kind::Score => {
                let first_logit = logits.len();
                let (slots_by_logit, _) = slots.as_chunks();
                for &[omega, a, b] in slots_by_logit {
                    let impulse = (!self.full).then_some(a);
                    layout.blocks.push(Block::Recursion { intercept: omega, impulse, persistence: b });
                    logits.push(LogitCoefficients { omega, a, b, cross: Vec::new() });
                }
                if self.full {
                    declare_cross_coefficients(layout, chain_index, first_logit, &mut logits[first_logit..])?;
                }
                Ok(Rule::Score { first_logit, floors: self.floors_by_row(layout.chains[chain_index].regimes)? })
            }
        }
    }

    fn floors_by_row(&self, regimes: usize) -> Result<Vec<f64>> {
        let floors = match &self.floor {
            None => vec![0.0; regimes],
            Some(Floor::Common(floor)) => vec![*floor; regimes],
            Some(Floor::ByRow(floors)) => floors.clone(),
        };
        ensure!(
            floors.len() == regimes,
            ErrorDetails::model(format!("there are {} floors for {regimes} regimes", floors.len()))
                .with_option("floor")
        );
        for &floor in &floors {
            ensure!(
                (0.0..1.0 / regimes as f64).contains(&floor),
                ErrorDetails::model(format!("a floor must be at least 0 and below 1/{regimes}"))
                    .with_option("floor")
                    .with_value(floor)
            );
        }
        Ok(floors)
    }

    /// How this chain's options scale the score; `None` for unit scaling.
    fn score_scaling(&self, layout: &Layout) -> Result<Option<InverseRootScaling>> {
        let states = layout.states();
        let states_are_regimes = layout.chains.len() == 1 && states.lags == 0;
        let default_scaling =
            if states_are_regimes && self.lambda.is_none() { Scaling::PseudoInverse } else { Scaling::Tikhonov };
        let scaling = self.scaling.unwrap_or(default_scaling);
        ensure!(
            scaling == Scaling::Tikhonov || self.lambda.is_none(),
            ErrorDetails::model("`lambda` belongs to Tikhonov scaling").with_option("lambda")
        );
        let lambda = self.lambda.unwrap_or(DEFAULT_LAMBDA);
        ensure!(
            lambda > 0.0 && lambda < 1.0,
            ErrorDetails::model(format!("`lambda` is {lambda}, but must lie strictly between 0 and 1"))
                .with_option("lambda")
                .with_value(lambda)
        );
        let default_nodes = if states.count() == 2 { NODES_FOR_TWO_STATES } else { NODES_FOR_MORE_STATES };
        let nodes = self.nodes.unwrap_or(default_nodes);
        ensure!(
            nodes >= FEWEST_NODES,
            ErrorDetails::model(format!("{nodes} nodes are too few"))
                .with_option("nodes")
                .with_value(nodes as f64)
                .with_remedy(format!("use at least {FEWEST_NODES}"))
        );
        limits::check("quadrature nodes", nodes, MOST_NODES, "use fewer")?;
        let lambda = match scaling {
            Scaling::Unit => return Ok(None),
            Scaling::PseudoInverse => 0.0,
            Scaling::Tikhonov => lambda,
        };
        Ok(Some(InverseRootScaling { quadrature: Quadrature::new(nodes), lambda, states_are_regimes }))
    }

    fn has_same_scaling(&self, other: &Self) -> bool {
        self.scaling == other.scaling && self.lambda == other.lambda && self.nodes == other.nodes
    }
}

/// The one recursion for the logits of all score-driven chains; `None` if there is no such chain.
fn shared_recursion(
    chains: &[&Transitions],
    layout: &Layout,
    coefficients: Vec<LogitCoefficients>,
) -> Result<Option<ScoreRecursion>> {
    let mut score_driven = chains.iter().filter(|chain| chain.kind() == Kind::Score);
    let Some(first) = score_driven.next() else { return Ok(None) };
    let scaling = first.score_scaling(layout)?;
    ensure!(
        score_driven.all(|other| other.has_same_scaling(first)),
        ErrorDetails::model("two score-driven chains share one score")
            .with_remedy("give them the same scaling, lambda and nodes")
    );
    Ok(Some(ScoreRecursion { coefficients, scaling }))
}
