//! From a description to a model: its chain and its emission declare their parameters and terms in one layout.

use super::assembled::Model;
use super::builder::{DEFAULT_REGIMES, ModelBuilder, StartKind, StartSpec};
use crate::chain::{BuiltinChain, Transitions};
use crate::data::same_name;
use crate::emission::{BuiltinEmission, Description, Equation, StateSpaceKind, VarianceKind};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::Layout;

/// The two parts of a built-in model, and the layout in which they are declared.
pub(super) struct Declared {
    pub layout: Layout,
    pub chain: BuiltinChain,
    pub emission: BuiltinEmission,
}

impl Model {
    /// Begins the description of a model of the column `y`.
    ///
    /// ```
    /// let hamilton = regimes::Model::builder("growth").regimes(2).ar(4).mean_form().build()?;
    /// assert_eq!(hamilton.names().len(), 9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    pub fn builder(y: impl Into<String>) -> ModelBuilder {
        ModelBuilder::default().series([y])
    }
}

impl ModelBuilder {
    /// Assembles the model.
    ///
    /// # Errors
    /// If the description contradicts itself, the model cannot be identified, or it passes a limit.
    pub fn build(&self) -> Result<Model> {
        let Declared { layout, chain, emission } = self.declare()?;
        Model::assemble(layout, chain, emission, Some(self.clone()))
    }

    /// Declares the observations alone, to go with a chain of your own.
    ///
    /// # Errors
    /// As [`ModelBuilder::build`].
    pub fn declare_emission(&self, layout: &mut Layout) -> Result<BuiltinEmission> {
        ensure!(self.q.is_none(), Model, "a chain of your own cannot be joined with a built-in second chain");
        // The emission's rule for ordering the regimes comes first, even if the chain has already declared one.
        let rank_by_chain = layout.ranks[0].take();
        let emission = self.emission_description()?.declare(layout)?;
        if layout.ranks[0].is_none() {
            layout.ranks[0] = rank_by_chain;
        }
        Ok(emission)
    }

    /// The parameters are declared in the order in which a fit lists them: transitions, start, emission.
    pub(super) fn declare(&self) -> Result<Declared> {
        ensure!(
            self.p.regimes.is_none() && self.p.switching.is_none(),
            ErrorDetails::model(
                "`regimes` and `switching` of chain p belong at the top of the file, before any [section]"
            )
            .with_option("regimes")
        );
        self.check_transforms()?;
        let mut chains = vec![&self.p];
        let mut regimes_by_chain = vec![self.regimes];
        if let Some(q) = &self.q {
            chains.push(q);
            regimes_by_chain.push(q.regimes.unwrap_or(DEFAULT_REGIMES));
        }
        let mut layout = Layout::product(&regimes_by_chain)?;

        // The chain's defaults depend on the number of lagged regimes, which only the emission knows. So the emission
        // is declared once in a copy of the layout, to find that number.
        let emission_description = self.emission_description()?;
        let mut trial_layout = layout.clone();
        emission_description.declare(&mut trial_layout)?;
        layout.design.lagged_regimes = trial_layout.design.lagged_regimes;

        let chain = Transitions::declare_product(&chains, &mut layout)?;
        match &self.start {
            StartSpec::Kind(StartKind::Ergodic) => {}
            StartSpec::Kind(StartKind::Estimated) => layout.estimate_start(),
            StartSpec::Fixed(probabilities) => layout.fix_start(probabilities)?,
        }
        let emission = emission_description.declare(&mut layout)?;
        self.check_chains_are_identified(&layout)?;
        layout.presample(self.presample)?;
        self.declare_constraints(&mut layout)?;
        Ok(Declared { layout, chain, emission })
    }

    fn check_transforms(&self) -> Result<()> {
        let responses = self.responses();
        for name in self.transforms.keys() {
            ensure!(
                responses.iter().any(|response| same_name(response, name)),
                ErrorDetails::model(format!("`{name}` has a transform, but is not a modelled series"))
                    .with_column(name)
                    .with_remedy(format!("for a regressor, write a term such as `log({name})`"))
            );
        }
        Ok(())
    }

    /// The regimes of a chain can be told apart only if they are observed, or something differs between them.
    fn check_chains_are_identified(&self, layout: &Layout) -> Result<()> {
        for (chain_index, chain) in layout.chains.iter().enumerate() {
            let has_switching_parameter = layout.owners.iter().flatten().any(|owner| owner.chain_index == chain_index);
            // Chain p picks the equation of the IRS model, and chain q may pick the matrix of chain p.
            let has_other_effect = if chain_index == 0 { self.has_switching_equations() } else { self.p.depends_on_q };
            ensure!(
                chain.regimes == 1 || chain.observed.is_some() || has_switching_parameter || has_other_effect,
                ErrorDetails::model(format!(
                    "nothing follows chain {}, so its regimes cannot be told apart",
                    chain.name
                ))
                .with_option("switching")
                .with_remedy("list something under `switching`")
            );
        }
        Ok(())
    }

    fn declare_constraints(&self, layout: &mut Layout) -> Result<()> {
        for (name, &value) in &self.fixed {
            layout.fix(name, value);
        }
        for names in &self.tied {
            ensure!(names.len() > 1, ErrorDetails::model("a tie needs at least two parameters").with_option("tied"));
            for name in &names[1..] {
                layout.tie(name, &names[0]);
            }
        }
        Ok(())
    }

    /// The part of the description that concerns the observations, with its defaults filled in.
    fn emission_description(&self) -> Result<Description<'_>> {
        let equations = self.equation_by_series()?;
        let follows_q = self.q.as_ref().and_then(|q| q.switching.clone()).unwrap_or_default();
        let follows_p = match &self.switching {
            Some(names) => names.clone(),
            None => self.default_switching(&equations, &follows_q),
        };
        Ok(Description {
            equations,
            ar: &self.ar,
            x: &self.x,
            form: self.form,
            errors: self.errors,
            variance: self.variance.written_out(),
            remembered_lags: self.remembered_lags,
            is_diagonal: self.diagonal,
            irs: self.irs,
            ma: self.ma,
            state_space: self.state_space.as_ref(),
            left_out: self.left_out,
            switching: vec![follows_p, follows_q],
        })
    }

    /// An equation that does not say whether it has a constant, or what its family is, takes that from the whole model.
    fn equation_by_series(&self) -> Result<Vec<Equation>> {
        ensure!(
            self.y.is_none() || self.equation.is_empty(),
            ErrorDetails::model("give the series either as `y` or as equations, not both").with_option("y")
        );
        ensure!(
            self.equation.len() != 1,
            ErrorDetails::model("a single series needs no equation")
                .with_option("y")
                .with_remedy("give `y`, `ar` and `x` at the top")
        );
        let mut equations = if self.y.is_some() {
            self.responses().into_iter().map(Equation::new).collect()
        } else {
            self.equation.clone()
        };
        for equation in &mut equations {
            equation.constant = equation.constant.or(self.constant);
            equation.family = equation.family.or(Some(self.family));
        }
        Ok(equations)
    }

    /// What follows chain p unless the description says: the constant, or the variance in a model with ARCH or without
    /// a constant among its parameters. Nothing does with one regime, if chain q has taken that, or if the equations themselves
    /// switch.
    fn default_switching(&self, equations: &[Equation], follows_q: &[String]) -> Vec<String> {
        let has_constant = match &self.state_space {
            Some(section) if section.kind == StateSpaceKind::Drifting => false,
            Some(section) if section.kind == StateSpaceKind::Matrices => section.has_parameter("const"),
            _ => equations.iter().any(|equation| equation.constant != Some(false)),
        };
        let has_constant_variance = self.variance.kind == VarianceKind::Constant;
        let default = if has_constant && has_constant_variance { "const" } else { "variance" };
        if self.regimes == 1 || self.has_switching_equations() || follows_q.iter().any(|name| name == default) {
            return Vec::new();
        }
        vec![default.to_string()]
    }
}
