//! A model without its type parameters, and the checks that its two parts can work together.

use super::builder::ModelBuilder;
use super::erased::{AnyChainAndEmission, Compiled, Prepare};
use crate::chain::ergodic;
use crate::data::computed::{columns_behind, comes_from, counts_rows, with_inputs};
use crate::data::{Data, Design, Sequence, TermRole, Transform, level_name, same_name};
use crate::error::{ErrorDetails, Note, Result, ensure};
use crate::filter::{InitialDistribution, Parts, Plan};
use crate::params::{Coordinates, Layout, Parameters, Slot, Units};
use crate::parts::{Chain, Emission};
use std::sync::Arc;

/// Where every one of the optimiser's coordinates has this value, no free probability is 0.
const INTERIOR_COORDINATE: f64 = 0.1;

/// A way in which a model can be made simpler.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nested {
    /// Nothing switches. It is the null of Hansen's test, and of the check for weak regimes.
    OneRegime,
    /// It has one regime fewer. It is the null of the bootstrap test.
    OneRegimeFewer,
    /// Its transitions are constant in place of score-driven. The search starts from its optima.
    ConstantTransitions,
}

/// A model without its types, so that estimation and inference are compiled once.
#[derive(Clone)]
pub(crate) struct Core {
    pub parameters: Arc<Parameters>,
    /// Without the emission's constants, which come from a sample.
    pub plan: Arc<Plan>,
    pub chain_and_emission: Arc<dyn AnyChainAndEmission>,
    /// `None` for a model with a part of the user's own.
    pub description: Option<ModelBuilder>,
    /// The simpler models that the user has named.
    pub nested: Vec<(Nested, Arc<Core>)>,
}

impl Core {
    /// Joins a chain and an emission that were declared in `layout`.
    pub(super) fn new(
        mut layout: Layout,
        chain_and_emission: Arc<dyn AnyChainAndEmission>,
        description: Option<ModelBuilder>,
    ) -> Result<Self> {
        layout.design.add_inputs_from_responses();
        let plan = Plan {
            states: layout.states(),
            series: layout.design.responses().len(),
            chain: chain_and_emission.chain().profile(),
            emission: chain_and_emission.emission().profile(),
            start: if layout.start.is_empty() {
                InitialDistribution::Ergodic
            } else {
                InitialDistribution::Given(layout.start.clone())
            },
            chains: layout.chains.clone(),
            constants: Vec::new(),
        };
        check_parts_are_compatible(&plan)?;
        ensure!(
            layout.design.left_out == 0 || plan.emission.sees_filter,
            ErrorDetails::model(
                "only a model whose densities see the filter, as a state-space one's do, can leave rows out"
            )
            .with_option("left_out")
            .with_remedy("use `presample`")
        );
        check_covariates_are_predetermined(&layout.design)?;
        let core = Self {
            parameters: Arc::new(Parameters::resolve(layout)?),
            plan: Arc::new(plan),
            chain_and_emission,
            description,
            nested: Vec::new(),
        };
        core.check_ergodic_start()?;
        Ok(core)
    }

    pub fn layout(&self) -> &Layout {
        &self.parameters.layout
    }

    pub fn design(&self) -> &Design {
        &self.layout().design
    }

    pub fn chain(&self) -> &dyn Chain {
        self.chain_and_emission.chain()
    }

    pub fn emission(&self) -> &dyn Emission {
        self.chain_and_emission.emission()
    }

    pub(super) fn preparer<D: Compiled>(&self) -> &dyn Prepare<D> {
        D::preparer(&*self.chain_and_emission)
    }

    /// The parts at θ where there is no sample, so that the emission gets no constants.
    pub fn parts_without_sample(&self, theta: &[f64]) -> Parts<f64> {
        self.preparer().parts(theta, &self.plan.start, &self.plan.setting(false))
    }

    /// Phrases for the title of a summary.
    pub fn describe(&self) -> Vec<String> {
        [self.emission().describe(), self.chain().describe()].concat()
    }

    /// The same parts under further constraints, or with a longer presample. No description holds for it.
    pub fn amended(&self, amend: impl FnOnce(&mut Layout) -> Result<()>) -> Result<Arc<Self>> {
        let mut layout = self.layout().clone();
        amend(&mut layout)?;
        Ok(Arc::new(Self {
            parameters: Arc::new(Parameters::resolve(layout)?),
            plan: Arc::clone(&self.plan),
            chain_and_emission: Arc::clone(&self.chain_and_emission),
            description: None,
            nested: Vec::new(),
        }))
    }

    /// The slots of one chain's K by K matrix, if every cell is a parameter.
    pub fn transition_matrix_slots(&self, chain_index: usize) -> Option<&[Slot]> {
        let regimes = self.plan.chains.get(chain_index)?.regimes;
        let slots = self.chain().probability_slots(chain_index)?;
        // A chain of a higher order has more cells, and a user's chain may give any numbers at all.
        let is_square = slots.len() == regimes * regimes;
        let are_declared = slots.iter().all(|&slot| slot < self.parameters.slots());
        (is_square && are_declared).then_some(slots)
    }

    /// The names of the modelled series.
    pub fn responses(&self) -> Vec<String> {
        let design = self.design();
        design.responses().into_iter().map(|source| design.sources[source].clone()).collect()
    }

    /// The columns that the data must have, the modelled series first. Their levels come from the transform.
    pub fn columns(&self) -> Vec<String> {
        let responses = self.responses();
        let mut columns = responses.clone();
        for name in &self.design().sources {
            if !responses.iter().any(|response| is_series_or_its_level(name, response)) {
                columns.push(name.clone());
            }
        }
        columns
    }

    /// The columns that the data must have if all that can be computed is.
    pub fn inputs(&self) -> Vec<String> {
        columns_behind(&self.columns(), &|_| false)
    }

    /// The columns that the sources come from by a transform: the levels of the modelled series, and `m1` for `log(m1)`.
    pub fn raw_columns(&self) -> Vec<String> {
        let sources = &self.design().sources;
        let inputs = sources.iter().flat_map(|name| with_inputs(name).skip(1)).map(String::from);
        self.responses().iter().map(|name| level_name(name)).chain(inputs).collect()
    }

    /// The columns behind its terms that [count rows](counts_rows).
    pub fn row_counts(&self) -> Vec<String> {
        let terms = &self.columns()[self.responses().len()..];
        terms.iter().flat_map(|name| with_inputs(name)).filter(|name| counts_rows(name)).map(String::from).collect()
    }

    /// The description's transform of a modelled series.
    pub fn transform_of(&self, series: &str) -> Option<Transform> {
        self.description.as_ref()?.transform_of(series)
    }

    /// The data with a missing row for each absent period, with the description's transform applied to each modelled series
    /// that has had none, and with the columns that are computed from their names.
    pub fn transformed(&self, data: &Data) -> Result<Data> {
        let design = self.design();
        let mut data = data.with_absent_periods()?;
        let responses = self.responses();
        for name in &responses {
            data = data.with_computed(name)?;
            if let Some(transform) = self.transform_of(name)
                && data.transform_of(name).is_none()
            {
                data = data.transformed(name, transform)?;
            }
            let level = level_name(name);
            let source = design.sources.iter().position(|source| same_name(source, &level));
            if source.is_some() && data.column(&level).is_err() {
                ensure!(
                    design.terms.iter().all(|term| Some(term.source) != source) && data.transform_of(name).is_none(),
                    ErrorDetails::model(format!(
                        "`{level}` is the series before its transform, and there is no transform"
                    ))
                    .with_column(&level)
                    .with_remedy(format!("write `{name}`"))
                );
                let values = data.column(name)?.to_vec();
                data = data.with_column(&level, values)?;
            }
        }
        self.columns()[responses.len()..].iter().try_fold(data, |data, name| data.with_computed(name))
    }

    /// The [transformed](Core::transformed) data, without the series on the rows that come before the transition
    /// covariates, and a note if there are such rows. A simpler model has the same sample on these data.
    pub fn sample_data(&self, data: &Data) -> Result<(Data, Option<Note>)> {
        self.transformed(data)?.starting_with_covariates(self.design())
    }

    /// Refuses an ergodic start if the fixed zeros of a constant chain leave it without a unique ergodic distribution,
    /// or give a regime no ergodic probability.
    fn check_ergodic_start(&self) -> Result<()> {
        if !(matches!(self.plan.start, InitialDistribution::Ergodic) && self.plan.chain.is_constant) {
            return Ok(());
        }
        let states = self.plan.states;
        let coordinates = Coordinates::new(Arc::clone(&self.parameters), Units::new(self.parameters.slots()));
        let theta = coordinates.theta(&vec![INTERIOR_COORDINATE; coordinates.count()]);
        let mut matrix = vec![0.0; states.matrix_size()];
        self.parts_without_sample(&theta).chain.matrix(Sequence::single(self.design()).rows(), &mut matrix);

        let needs_start = |cause: String| {
            ErrorDetails::model(cause)
                .with_option("start")
                .with_remedy("give the first regime's probabilities as `start`, such as [1, 0], or estimate them")
        };
        let is_recurrent = ergodic::recurrent(&matrix, states.shape());
        ensure!(is_recurrent.contains(&true), needs_start("the chain has no unique ergodic distribution".into()));
        // The histories are grouped by their latest regime.
        let histories_per_regime = states.histories() / states.regimes;
        for (regime, histories) in is_recurrent.chunks(histories_per_regime).enumerate() {
            ensure!(
                histories.contains(&true),
                needs_start(format!("the chain never returns to regime {regime}, so an ergodic start rules it out"))
            );
        }
        Ok(())
    }
}

/// Whether a column is the series `response`, or its level from before the transform.
fn is_series_or_its_level(column: &str, response: &str) -> bool {
    column == response || same_name(column, &level_name(response))
}

fn check_parts_are_compatible(plan: &Plan) -> Result<()> {
    ensure!(plan.series > 0, Model, "the emission declares no response");
    ensure!(
        plan.series == 1 || !plan.chain.needs_predictive,
        ErrorDetails::model("the Fisher information of several series is not computed")
            .with_remedy("give the score-driven chain unit scaling")
    );
    Ok(())
}

/// The regime of a row is drawn before its modelled series, so no covariate of that move may be one of them.
fn check_covariates_are_predetermined(design: &Design) -> Result<()> {
    let responses = design.responses();
    for column in design.with_role(TermRole::Covariate) {
        let term = design.terms[column.0];
        let source = &design.sources[term.source];
        let is_modelled = responses.iter().any(|&response| comes_from(source, &design.sources[response]));
        if term.lag == 0 && is_modelled {
            let name = design.name(column);
            return Err(ErrorDetails::model(format!("`{name}` cannot drive the move into its own row"))
                .with_remedy(format!("lag it, as in `{name}.L1`"))
                .with_column(name)
                .into_error());
        }
    }
    Ok(())
}
