//! From the description of the chains to their parameters.

use super::information::Quadrature;
use super::product::{BuiltinChain, Product};
use super::rule::Rule;
use super::score::Score;
use super::spec::{Floor, Kind};
use super::{Link, Scaling, Transitions};
use crate::data::TermRole;
use crate::error::{Result, ensure};
use crate::limits;
use crate::params::{Block, Domain, Layout, Role, Slot, Symmetry, TransitionRole};
use std::sync::Arc;

const DEFAULT_LAMBDA: f64 = 1e-4;
const MOST_NODES: usize = 600;
/// The ergodic distribution of a higher-order chain is a dense solve over its histories.
const MOST_HISTORIES: usize = 256;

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
        let (given, declared) = (chains.len(), layout.chains.len());
        ensure!(given == declared, Model, "{given} chains are described, but the layout has {declared}");
        let mut recursions = Vec::new();
        let mut rules = Vec::new();
        for (factor, chain) in chains.iter().enumerate() {
            chain.check(layout, factor)?;
            rules.push(chain.rule(layout, factor, &mut recursions)?);
        }
        let driven: Vec<&Self> = chains.iter().copied().filter(|chain| chain.kind() == Kind::Score).collect();
        let score = driven.first().map(|first| first.score(layout, recursions)).transpose()?;
        let settings = |chain: &Self| (chain.scaling, chain.lambda, chain.nodes);
        let agree = driven.windows(2).all(|pair| settings(pair[0]) == settings(pair[1]));
        ensure!(agree, Model, "two score-driven chains share one score; give them the same scaling, lambda and nodes");
        Ok(BuiltinChain(Arc::new(Product::new(layout, rules, chains[0].depends_on_q, score))))
    }

    fn check(&self, layout: &mut Layout, factor: usize) -> Result<()> {
        let (name, regimes) = (layout.chains[factor].name, layout.chains[factor].regimes);
        let (kind, order) = (self.kind(), self.order.unwrap_or(1));
        let for_covariates = !self.x.is_empty() || self.link.is_some();
        let for_scores =
            self.floor.is_some() || self.scaling.is_some() || self.lambda.is_some() || self.nodes.is_some();
        ensure!(
            kind == Kind::Covariate || !for_covariates,
            Model,
            "`x` and `link` need chain {name} to be covariate-driven"
        );
        ensure!(
            kind == Kind::Score || !for_scores,
            Model,
            "`floor`, `scaling`, `lambda` and `nodes` need chain {name} to be score-driven"
        );
        ensure!(
            regimes > 1 || (kind == Kind::Constant && order == 1),
            Model,
            "chain {name} has 1 regime, so nothing moves; give it more"
        );
        ensure!(
            self.link != Some(Link::Probit) || regimes == 2,
            Model,
            "the probit link needs 2 regimes; use the logistic link"
        );
        ensure!(order > 0, Model, "a chain's order is at least 1; for regimes without memory, make it independent");
        ensure!(!self.independent || order == 1, Model, "an independent chain has no order; drop one of the two");
        ensure!(
            !self.depends_on_q || (factor == 0 && layout.chains.len() == 2),
            Model,
            "only chain p can depend on q, and the model needs a chain q"
        );
        let is_plain = order == 1 && !self.independent && !self.depends_on_q;
        ensure!(
            kind != Kind::Score || is_plain,
            Model,
            "a score-driven chain cannot be of higher order, be independent or depend on q; use covariates for that"
        );
        if order > 1 {
            layout.check_states(order, "lower the chain's order")?;
            limits::check(
                "histories of regimes",
                layout.regimes().pow(order as u32),
                MOST_HISTORIES,
                "lower the chain's order",
            )?;
        }
        layout.chains[factor].order = order;
        if let Some(column) = &self.observed {
            let term = layout.design.parse(column, TermRole::Regime(regimes))?;
            layout.chains[factor].observed = Some(layout.design.add(term));
        }
        Ok(())
    }

    fn rule(&self, layout: &mut Layout, factor: usize, recursions: &mut Vec<[Slot; 3]>) -> Result<Rule> {
        let chain = layout.chains[factor].clone();
        let (regimes, rows) = (chain.regimes, chain.regimes.pow(chain.order as u32));
        let variants = if self.depends_on_q { layout.chains[1].regimes } else { 1 };
        let kind = self.kind();
        let endings: Vec<(String, Domain)> = match kind {
            Kind::Constant => vec![(String::new(), Domain::Between(0.0, 1.0))],
            Kind::Covariate => ["const"]
                .into_iter()
                .chain(self.x.iter().map(|x| x.trim()))
                .map(|term| (format!(".{term}"), Domain::Real))
                .collect(),
            Kind::Score => {
                vec![(".omega".into(), Domain::Real), (".a".into(), Domain::NonNegative), (".b".into(), Domain::Stable)]
            }
        };
        let destinations = regimes - usize::from(kind != Kind::Constant);
        let (row_size, variant_size) = (destinations * endings.len(), rows * destinations * endings.len());
        layout.check_room(variants * variant_size)?;
        let mut slots = Vec::new();
        for (variant, row) in (0..variants).flat_map(|variant| (0..rows).map(move |row| (variant, row))) {
            let history: Vec<String> =
                (0..chain.order).map(|back| (row / regimes.pow(back as u32) % regimes).to_string()).collect();
            let suffix = if self.depends_on_q { format!("[{variant}]") } else { String::new() };
            for (to, (ending, domain)) in
                (0..destinations).flat_map(|to| endings.iter().map(move |ending| (to, ending)))
            {
                let name = format!("{}[{}->{to}]{ending}{suffix}", chain.name, history.join(","));
                slots.push(layout.common(&name, *domain));
                let role = match (kind, (slots.len() - 1) % endings.len()) {
                    (Kind::Constant, _) => TransitionRole::Probability,
                    (Kind::Covariate, 0) => TransitionRole::Intercept,
                    (Kind::Covariate, _) => TransitionRole::Slope,
                    (Kind::Score, 0) => TransitionRole::ScoreIntercept,
                    (Kind::Score, _) => TransitionRole::ScoreCoefficient,
                };
                layout.set_role(&slots[slots.len() - 1..], Role::Transition(factor, role));
                if self.independent && row > 0 {
                    layout.tie(&name, &layout.names[slots[slots.len() - 1 - row * row_size]].clone());
                }
            }
        }
        for cell in (0..variant_size).filter(|_| self.depends_on_q) {
            layout
                .symmetries
                .push((1, Symmetry::Regimes(slots[cell..].iter().step_by(variant_size).copied().collect())));
        }
        for (variant, ending) in
            slots.chunks(variant_size).flat_map(|variant| (0..endings.len()).map(move |ending| (variant, ending)))
        {
            let own: Vec<Slot> = variant[ending..].iter().step_by(endings.len()).copied().collect();
            match endings[ending].1 {
                Domain::Between(..) => layout.symmetries.push((factor, Symmetry::Paths(own))),
                Domain::Real if chain.order == 1 => layout.symmetries.push((factor, Symmetry::Logits(own))),
                // With three or more regimes, a and b belong to logits against the last one, which cannot be renumbered.
                _ if regimes == 2 && kind == Kind::Score => layout.symmetries.push((factor, Symmetry::Regimes(own))),
                _ => {}
            }
        }
        Ok(match kind {
            Kind::Constant => {
                for (row, cells) in slots.chunks(regimes).enumerate() {
                    layout.add_simplex(cells, Some(cells[row % rows / (rows / regimes)]));
                }
                Rule::Table(slots)
            }
            Kind::Covariate => {
                let columns = self.x.iter().map(|term| layout.covariate(term)).collect::<Result<_>>()?;
                Rule::Index { slots, columns, link: self.link.unwrap_or_default() }
            }
            Kind::Score => {
                let first = recursions.len();
                for &[intercept, impulse, persistence] in slots.as_chunks().0 {
                    layout.blocks.push(Block::Recursion { intercept, impulse, persistence });
                    recursions.push([intercept, impulse, persistence]);
                }
                Rule::Score { first, floors: self.floors_by_row(regimes)? }
            }
        })
    }

    fn floors_by_row(&self, regimes: usize) -> Result<Vec<f64>> {
        let floors = match &self.floor {
            None => vec![0.0; regimes],
            Some(Floor::Common(floor)) => vec![*floor; regimes],
            Some(Floor::ByRow(floors)) => floors.clone(),
        };
        ensure!(floors.len() == regimes, Model, "there are {} floors for {regimes} regimes", floors.len());
        let fit = floors.iter().all(|floor| (0.0..1.0 / regimes as f64).contains(floor));
        ensure!(fit, Model, "a floor must be at least 0 and below 1/{regimes}");
        Ok(floors)
    }

    fn score(&self, layout: &Layout, recursions: Vec<[Slot; 3]>) -> Result<Score> {
        let states = layout.states();
        let is_simple = layout.chains.len() == 1 && states.lags == 0;
        let default = if is_simple && self.lambda.is_none() { Scaling::PseudoInverse } else { Scaling::Tikhonov };
        let scaling = self.scaling.unwrap_or(default);
        ensure!(scaling == Scaling::Tikhonov || self.lambda.is_none(), Model, "`lambda` belongs to Tikhonov scaling");
        let lambda = self.lambda.unwrap_or(DEFAULT_LAMBDA);
        ensure!(lambda > 0.0 && lambda < 1.0, Model, "`lambda` is {lambda}, but must lie strictly between 0 and 1");
        let nodes = self.nodes.unwrap_or(if states.count() == 2 { 40 } else { 64 });
        ensure!(nodes >= 8, Model, "{nodes} nodes are too few; use at least 8");
        limits::check("quadrature nodes", nodes, MOST_NODES, "use fewer")?;
        let quadrature = (scaling != Scaling::Unit).then(|| Quadrature::new(nodes));
        let lambda = if scaling == Scaling::Tikhonov { lambda } else { 0.0 };
        Ok(Score { recursions, quadrature, lambda, is_simple })
    }
}
