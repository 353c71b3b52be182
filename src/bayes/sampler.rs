//! One sweep of the Gibbs sampler: the regimes as a block, then the transitions, the coefficients and the variances.

use super::Prior;
use crate::chain::ergodic;
use crate::data::{TermRole, stats};
use crate::emission::{BuiltinEmission, Moments, Regression, Spread};
use crate::error::{Error, Result, ensure};
use crate::estimate::ScaledLikelihood;
use crate::filter::{self, Start};
use crate::params::maps::triangle;
use crate::params::{Linear, RegimeParameter, Slot};
use crate::scalar::linalg;
use crate::scalar::random::{self, Stream};

/// A group of coefficients that is drawn together, with its prior.
struct Group {
    linear: Linear,
    /// The default prior's precision in each coordinate; 0 where a parameter has a prior of its own.
    precisions: Vec<f64>,
    /// Slot, mean and precision.
    named: Vec<(Slot, f64, f64)>,
}

pub(super) struct Sampler<'a> {
    likelihood: &'a ScaledLikelihood,
    prior: &'a Prior,
    emission: &'a BuiltinEmission,
    regression: &'a Regression,
    cells: &'a [RegimeParameter],
    groups: Vec<Group>,
    /// The slots of the transition matrix.
    matrix: Vec<Slot>,
    pub moments: Moments,
}

impl<'a> Sampler<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, prior: &'a Prior) -> Result<Self> {
        prior.check()?;
        let (engine, parameters, plan) = (&likelihood.engine, likelihood.engine.parameters(), &likelihood.engine.plan);
        let uncovered = || {
            Error::Unsupported("Gibbs sampling covers normal regressions, autoregressions and VARs with one constant first-order chain; fit this model by maximum likelihood".into())
        };
        let is_plain = plan.chains.len() == 1
            && plan.states.order == 1
            && plan.chain.is_constant
            && engine.core.description.is_some()
            && likelihood.has_separate_rows();
        let emission = likelihood.conjugate().filter(|_| is_plain).ok_or_else(uncovered)?;
        let (regression, cells) = emission.conjugate().ok_or_else(uncovered)?;
        let regimes = plan.states.regimes;
        let matrix = (0..regimes * regimes)
            .map(|cell| parameters.slot(&format!("p[{}->{}]", cell / regimes, cell % regimes)))
            .collect::<Result<_>>()?;
        let moments = Moments::new(regression, &engine.sample);
        // The coordinates are in units of the residuals' spread, and the prior is in units of the series'.
        let inflation = |(column, family): (_, &RegimeParameter)| {
            stats::variance(&engine.sample.values(column)) / likelihood.coordinates.scale(family.slots[0])
        };
        let variances = cells.iter().zip(triangle(false)).filter(|(_, (i, j))| i == j).map(|pair| pair.0);
        let width = prior.spread.powi(2)
            * engine.core.design().with_role(TermRole::Response).zip(variances).map(inflation).fold(1.0, f64::max);
        let mut groups: Vec<Group> = Vec::new();
        for slots in regression.linear_groups() {
            let linear = likelihood.coordinates.linear(&slots);
            groups.push(Group { precisions: vec![width.recip(); linear.coordinates.len()], linear, named: Vec::new() });
        }
        for (name, mean, std_dev) in &prior.coefficients {
            let slot = parameters.slot(name)?;
            let coordinate = likelihood.coordinates.coordinate_of(parameters.leaders[slot].0);
            let own = groups.iter_mut().find_map(|group| {
                Some((group.linear.coordinates.iter().position(|&known| Some(known) == coordinate)?, group))
            });
            let (index, group) = own.ok_or_else(|| {
                Error::Argument(format!("`{name}` is not a free coefficient, so it takes no normal prior"))
            })?;
            group.precisions[index] = 0.0;
            group.named.push((slot, *mean, std_dev.powi(-2)));
        }
        Ok(Self { likelihood, prior, emission, regression, cells, groups, matrix, moments })
    }

    /// Draws everything once, and returns the joint regimes of the rows that get probabilities.
    pub fn sweep(&self, theta: &mut [f64], moments: &mut Moments, stream: &mut Stream) -> Result<Vec<usize>> {
        let (engine, states) = (&self.likelihood.engine, self.likelihood.engine.plan.states);
        let (mut moves, mut firsts, mut reported) = (vec![0.0; self.matrix.len()], Vec::new(), Vec::new());
        moments.clear();
        for sequence in &engine.sample.sequences {
            let drawn = filter::draw_paths(
                &engine.plan,
                &|| engine.parts(theta),
                sequence.rows(),
                std::slice::from_mut(stream),
            );
            let path = drawn.map_err(|failure| engine.explain(failure))?.concat();
            path.windows(2).for_each(|pair| moves[pair[0] * states.regimes + pair[1]] += 1.0);
            let mut state = 0;
            let expanded: Vec<usize> =
                path.iter().map(|&regime| (state = states.successor(state, regime), state).1).collect();
            moments.add(sequence.rows(), |row| [(expanded[row], 1.0)]);
            firsts.push(path[0]);
            reported.extend_from_slice(&path[sequence.warm_up..]);
        }
        self.draw_transitions(theta, &moves, &firsts, stream);
        self.groups.iter().try_for_each(|group| self.draw_coefficients(group, theta, moments, stream))?;
        self.draw_covariances(theta, moments, stream).map(|()| reported)
    }

    /// Dirichlet draws. An ergodic start makes the first regime depend on them, which a Metropolis step corrects for.
    fn draw_transitions(&self, theta: &mut [f64], moves: &[f64], firsts: &[usize], stream: &mut Stream) {
        let (parameters, plan) = (self.likelihood.engine.parameters(), &self.likelihood.engine.plan);
        let regimes = plan.states.regimes;
        let mut weights = vec![0.0; theta.len()];
        for (cell, &slot) in self.matrix.iter().enumerate() {
            let prior =
                if cell % (regimes + 1) == 0 { self.prior.stay } else { self.prior.leave / (regimes - 1) as f64 };
            weights[parameters.leaders[slot].0] += moves[cell] + prior;
        }
        if let Start::Given(slots) = &plan.start {
            slots
                .iter()
                .chain(firsts.iter().map(|&first| &slots[first]))
                .for_each(|&slot| weights[parameters.leaders[slot].0] += 1.0);
        }
        let mut proposal = theta.to_vec();
        for share in &parameters.simplexes {
            let room: f64 = share.own.iter().map(|&(slot, weight)| theta[slot] * weight).sum();
            let draws: Vec<f64> =
                share.own.iter().map(|member| random::gamma(stream, weights[member.0]).max(1e-300)).collect();
            share
                .own
                .iter()
                .zip(&draws)
                .for_each(|(&(slot, weight), draw)| proposal[slot] = room * draw / draws.iter().sum::<f64>() / weight);
        }
        parameters.follow(&mut proposal);
        let log_start = |theta: &[f64]| match plan.start {
            Start::Given(_) => 0.0,
            Start::Ergodic => {
                ergodic::distribution(&self.matrix.iter().map(|&slot| theta[slot]).collect::<Vec<_>>(), regimes)
                    .map_or(f64::NEG_INFINITY, |start| firsts.iter().map(|&first| start[first].ln()).sum())
            }
        };
        if random::uniform(stream).ln() < log_start(&proposal) - log_start(theta) {
            theta.copy_from_slice(&proposal);
        }
    }

    fn draw_coefficients(
        &self,
        group: &Group,
        theta: &mut [f64],
        moments: &Moments,
        stream: &mut Stream,
    ) -> Result<()> {
        let (linear, size) = (&group.linear, group.precisions.len());
        let precisions = self.emission.precisions(self.regression.states.regimes, theta);
        let (mut normal, mut step) = self.regression.normal_equations(moments, linear, &precisions, theta);
        let point = self.likelihood.coordinates.of(theta);
        for (j, (&precision, &coordinate)) in group.precisions.iter().zip(&linear.coordinates).enumerate() {
            normal[j * (size + 1)] += precision;
            step[j] -= precision * point[coordinate];
        }
        for &(slot, mean, precision) in &group.named {
            for &(a, slope) in &linear.by_slot[slot] {
                step[a] += precision * slope * (mean - theta[slot]);
                linear.by_slot[slot].iter().for_each(|&(b, other)| normal[a * size + b] += precision * slope * other);
            }
        }
        // With N = LL', the step L'⁻¹(L⁻¹g + z) has mean N⁻¹g and covariance N⁻¹.
        ensure!(
            linalg::cholesky(&mut normal, size),
            Numerical,
            "the coefficients' posterior is not proper to working precision; narrow their prior"
        );
        linalg::solve_lower(&normal, &mut step);
        step.iter_mut().for_each(|step| *step += random::normal(stream));
        linalg::solve_upper(&normal, &mut step);
        linear.shift(theta, &step);
        Ok(())
    }

    /// Inverse Wishart draws, by Bartlett's decomposition: with S = CC', Σ = (CA'⁻¹)(CA'⁻¹)'.
    fn draw_covariances(&self, theta: &mut [f64], moments: &Moments, stream: &mut Stream) -> Result<()> {
        let (parameters, series) = (self.likelihood.engine.parameters(), self.regression.means.len());
        let (spreads, first) = (self.regression.spreads(moments, theta), &self.cells[0].slots);
        for regime in (0..first.len())
            .filter(|&regime| parameters.is_open(first[regime]) && !first[..regime].contains(&first[regime]))
        {
            let Spread { weight, products: mut root } =
                Spread::total(&spreads, |other| parameters.leaders[first[other]].0 == first[regime]);
            for i in 0..series {
                let robust = self.likelihood.coordinates.scale(self.cells[i * (i + 3) / 2].slots[0]);
                root[i * (series + 1)] +=
                    self.prior.variance.map_or(robust, |variance| variance * self.prior.variance_rows);
            }
            ensure!(
                linalg::cholesky(&mut root, series),
                Numerical,
                "the variances' posterior is not proper to working precision; raise their prior"
            );
            let freedom = weight + self.prior.variance_rows + (series - 1) as f64;
            let mut bartlett = vec![0.0; series * series];
            for (i, j) in triangle(false).take(self.cells.len()) {
                bartlett[i * series + j] = if i == j {
                    (2.0 * random::gamma(stream, 0.5 * (freedom - i as f64))).sqrt()
                } else {
                    random::normal(stream)
                };
                root[j * series + i] *= f64::from(i == j);
            }
            root.chunks_exact_mut(series).for_each(|row| linalg::solve_lower(&bartlett, row));
            for (family, (i, j)) in self.cells.iter().zip(triangle(false)) {
                theta[family.slots[regime]] = (0..series).map(|k| root[i * series + k] * root[j * series + k]).sum();
            }
        }
        parameters.follow(theta);
        Ok(())
    }
}
