//! Users' emissions have every power of the built-in ones: counts, constrained blocks, M-steps, conjugate draws and nulls.

use crate::common::*;
use crate::new_distribution::score_driven_loglik;
use regimes::extend::*;
use regimes::nalgebra::DMatrix;
use regimes::{
    Data, ErrorKind, FitOptions, ForecastOptions, Method, Model, Prior, SamplerOptions, Scalar, SimulationOptions,
    Study, Transitions, infer,
};
use statrs::distribution::{Continuous, ContinuousCDF, Discrete, DiscreteCDF};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A distribution in each regime, made from that regime's parameters.
trait Family: Send + Sync + Clone + 'static {
    fn distribution<D: Scalar>(&self, params: &[D]) -> impl Distribution<D> + Clone;
}

/// An emission of one series, all of whose parameters switch. It starts each parameter at the regime's mean.
struct Switching<F> {
    family: F,
    series: Column,
    /// By parameter and regime.
    slots: Vec<Vec<Slot>>,
    profile: Profile,
}

#[derive(Clone)]
struct ByState<T>(Column, Vec<T>);

impl<F: Family> Emission for Switching<F> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        let params = |regime: usize| self.slots.iter().map(|slots| theta[slots[regime]]).collect::<Vec<D>>();
        ByState(
            self.series,
            (0..setting.states().regimes()).map(|regime| (self.family.clone(), params(regime))).collect(),
        )
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for slots in &self.slots {
            for (regime, &slot) in slots.iter().enumerate() {
                theta[slot] = guess.mean(self.series, regime);
            }
        }
    }

    fn profile(&self) -> Profile {
        self.profile
    }
}

impl<D: Scalar, F: Family> Densities<D> for ByState<(F, Vec<D>)> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        for (out, (family, params)) in out.chunks_mut(rows.count()).zip(&self.1) {
            for (out, &value) in out.iter_mut().zip(rows.column(self.0)) {
                *out = family.distribution(params).log_density(D::from(value));
            }
        }
    }

    fn predictive(&mut self, _: Rows<'_>, out: &mut Predictive<D>) {
        for (family, params) in &self.1 {
            out.push(family.distribution(params));
        }
    }
}

fn declare<F: Family>(layout: &mut Layout, family: F, parameters: &[(&str, Domain)], profile: Profile) -> Switching<F> {
    let slots = parameters.iter().map(|&(name, domain)| layout.switching(name, domain)).collect();
    Switching { family, series: layout.response("y"), slots, profile }
}

fn model_of<F: Family>(
    transitions: Transitions,
    family: F,
    parameters: &[(&str, Domain)],
) -> Model<BuiltinChain, Switching<F>> {
    let mut layout = Layout::new(2).unwrap();
    let chain = transitions.declare(&mut layout).unwrap();
    let emission = declare(&mut layout, family, parameters, Profile::new().memoryless());
    Model::new(layout, chain, emission).unwrap()
}

#[derive(Clone)]
enum Kind {
    Poisson,
    /// A gamma distribution of shape 3.
    Gamma,
    Normal,
    Student,
}

#[derive(Clone)]
struct OfKind<D>(Kind, Vec<D>);

impl Family for Kind {
    fn distribution<D: Scalar>(&self, params: &[D]) -> impl Distribution<D> + Clone {
        OfKind(self.clone(), params.to_vec())
    }
}

impl<D: Scalar> Distribution<D> for OfKind<D> {
    fn log_density(&self, value: D) -> D {
        let mean = self.mean();
        match self.0 {
            Kind::Poisson => mean.ln() * value - mean - ln_gamma(value + 1.0),
            Kind::Gamma => (value * value * 13.5 / mean.powi(3)).ln() - value * 3.0 / mean,
            Kind::Normal => Normal::new(mean, self.variance()).log_density(value),
            Kind::Student => StudentT::new(mean, self.variance(), self.1[2]).log_density(value),
        }
    }

    fn cdf(&self, value: f64) -> f64 {
        let mean = self.mean().re();
        match self.0 {
            Kind::Poisson => poisson(mean).cdf(value as u64),
            Kind::Gamma => gamma(mean).cdf(value),
            Kind::Normal => Normal::new(mean, self.variance().re()).cdf(value),
            Kind::Student => StudentT::new(mean, self.variance().re(), self.1[2].re()).cdf(value),
        }
    }

    fn mean(&self) -> D {
        self.1[0]
    }

    fn variance(&self) -> D {
        match self.0 {
            Kind::Poisson => self.mean(),
            Kind::Gamma => self.mean().powi(2) / 3.0,
            Kind::Normal | Kind::Student => self.1[1],
        }
    }

    fn support(&self) -> Support {
        match self.0 {
            Kind::Poisson => Support::Counts,
            Kind::Gamma => Support::Positive,
            Kind::Normal | Kind::Student => Support::Real,
        }
    }
}

fn poisson(mean: f64) -> statrs::distribution::Poisson {
    statrs::distribution::Poisson::new(mean).unwrap()
}

fn gamma(mean: f64) -> statrs::distribution::Gamma {
    statrs::distribution::Gamma::new(3.0, 3.0 / mean).unwrap()
}

const MEAN: [(&str, Domain); 1] = [("mean", Domain::Positive)];
const RECURSIONS: [f64; 6] = [0.1, 0.4, 0.95, -0.1, 0.3, 0.9];

#[test]
fn the_general_route_agrees_with_the_one_for_normal_and_t_errors() {
    let parameters = [("const", Domain::Real), ("sigma2", Domain::Variance), ("nu", Domain::DegreesOfFreedom)];
    let transitions = Transitions::score_driven().nodes(200);
    let builder = Model::builder("y").transitions(transitions.clone());
    let cases = [
        (Kind::Normal, 2, builder.clone().switching(["const", "variance"])),
        (Kind::Student, 3, builder.student().switching(["const", "variance", "nu"])),
    ];
    for (kind, count, builder) in cases {
        let (builtin, general) = (builder.build().unwrap(), model_of(transitions.clone(), kind, &parameters[..count]));
        let params = [&RECURSIONS[..], &[-1.0, 1.0, 2.0, 0.5, 9.0, 12.0][..2 * count]].concat();
        let data = builtin.simulate(&params, &SimulationOptions::new(60)).unwrap().data;
        let (value, gradient) = builtin.likelihood(&data).unwrap().first_order(&params).unwrap();
        let (general_value, general_gradient) = general.likelihood(&data).unwrap().first_order(&params).unwrap();
        close(general_value, value, 1e-6);
        assert!(distance(&general_gradient, &gradient) < 1e-5 * largest(&gradient));
    }
}

#[test]
fn scaled_scores_of_counts_and_of_positive_series_match_plain_sums() {
    for means in [[2.0, 7.0], [4_000.0, 4_100.0]] {
        let (model, params) =
            (model_of(Transitions::score_driven(), Kind::Poisson, &MEAN), [&RECURSIONS[..], &means].concat());
        let data = model.simulate(&params, &SimulationOptions::new(50)).unwrap().data;
        let counts: Vec<f64> =
            (-800..800).map(|step| means[0] + f64::from(step)).filter(|&count| count >= 0.0).collect();
        let counts: Vec<f64> =
            counts.into_iter().filter(|&count| poisson(means[1]).pmf(count as u64) > 1e-100).collect();
        let probabilities = |count: f64| means.map(|mean| poisson(mean).pmf(count as u64));
        let by_hand = score_driven_loglik(data.column("y").unwrap(), &params, probabilities, &counts, 1.0);
        close(model.likelihood(&data).unwrap().value(&params).unwrap(), by_hand, 1e-5);
    }
    let (model, params) =
        (model_of(Transitions::score_driven(), Kind::Gamma, &MEAN), [&RECURSIONS[..], &[1.0, 4.0]].concat());
    let data = model.simulate(&params, &SimulationOptions::new(50)).unwrap().data;
    let nodes: Vec<f64> = (1..8_000).map(|step| f64::from(step) * 0.005).collect();
    let by_hand = score_driven_loglik(
        data.column("y").unwrap(),
        &params,
        |y| [gamma(1.0).pdf(y), gamma(4.0).pdf(y)],
        &nodes,
        0.005,
    );
    close(model.likelihood(&data).unwrap().value(&params).unwrap(), by_hand, 1e-4);
}

#[test]
fn counts_have_whole_quantiles_and_normal_residuals() {
    let model = model_of(Transitions::constant(), Kind::Poisson, &MEAN);
    let data = model.simulate(&[0.9, 0.2, 0.7, 6.0], &SimulationOptions::new(1_500)).unwrap().data;
    let fit = model.fit_with(&data, &FitOptions::new().starts(2)).unwrap();
    let forecast = fit.forecast(&ForecastOptions::new(3).levels([0.6, 0.9])).unwrap();
    assert_eq!(forecast.exact_quantiles, 3);
    let weight = forecast.probabilities.of_regime(0)[2];
    let probability = |count: u64| {
        weight * poisson(fit.params()[2]).pmf(count) + (1.0 - weight) * poisson(fit.params()[3]).pmf(count)
    };
    for (index, level) in [0.6, 0.9].into_iter().enumerate() {
        // Counts are taken from the bottom until they hold `level` of the probability, the last only in part.
        let (mut count, mut taken, mut sum) = (0, 0.0, 0.0);
        while taken + probability(count) < level {
            taken += probability(count);
            sum += probability(count) * count as f64;
            count += 1;
        }
        assert_eq!(forecast.series[0].quantiles[2][index], count as f64);
        close(forecast.series[0].shortfalls[2][index], (sum + (level - taken) * count as f64) / level, 1e-10);
    }
    // A third of the counts are 0, so residuals that ignored the jumps would be far from normal.
    assert!(fit.residual_tests(6).unwrap()[0].p_value > 0.001);
    assert_ne!(fit.predictions_with_seed("y", 1).unwrap().rosenblatt, fit.predictions("y").unwrap().rosenblatt);
}

#[test]
fn a_positive_series_has_the_gamma_distributions_quantiles_and_shortfalls() {
    let distribution = OfKind(Kind::Gamma, vec![2.0]);
    for level in [1e-4, 0.05, 0.5, 0.99] {
        let quantile = distribution.quantile(level);
        close(gamma(2.0).cdf(quantile), level, 1e-12);
        // E[Y; Y < q] is the mean times the distribution function of shape 4.
        let mean_below = 2.0 * statrs::distribution::Gamma::new(4.0, 1.5).unwrap().cdf(quantile);
        close(distribution.lower_partial_moment(quantile), mean_below - quantile * level, 1e-9 * level);
    }
}

/// Poisson counts, with everything that an emission can offer in closed form.
struct FullPoisson {
    plain: Switching<Kind>,
    m_steps: Arc<AtomicUsize>,
}

/// Z is the number 1, so that E[Z·1{state}] is the state's probability.
struct PoissonMoments(Vec<f64>);

impl MomentRecursion for PoissonMoments {
    fn initial(&self) -> DMatrix<f64> {
        DMatrix::from_element(1, 1, 1.0)
    }

    fn step(&self, _: Rows<'_>, expected: &mut [DMatrix<f64>]) -> Vec<MeanAndVariance> {
        let moment = |power: i32| expected.iter().zip(&self.0).map(|(z, rate)| z[0] * rate.powi(power)).sum::<f64>();
        vec![MeanAndVariance { mean: moment(1), variance: moment(1) + moment(2) - moment(1).powi(2) }]
    }
}

impl Emission for FullPoisson {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        self.plain.prepare(theta, setting)
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        self.plain.start(guess, theta);
    }

    fn m_step<'a>(&'a self, estimation: Estimation<'a>) -> Option<MStep<'a>> {
        let states = estimation.states().count();
        Some(Box::new(move |sequences, theta| {
            self.m_steps.fetch_add(1, Ordering::Relaxed);
            for (regime, &slot) in self.plain.slots[0].iter().enumerate() {
                let weights = || sequences[0].weights.chunks(states).map(|row| row[regime]);
                let total: f64 = weights()
                    .zip(sequences[0].rows.column(self.plain.series))
                    .map(|(weight, count)| weight * count)
                    .sum();
                theta[slot] = total / weights().sum::<f64>();
            }
        }))
    }

    /// Under a gamma prior of shape 1 and rate 1.
    fn conjugate_draw<'a>(&'a self, _: Estimation<'a>, _: &'a Prior) -> regimes::Result<Option<ConjugateDraw<'a>>> {
        Ok(Some(Box::new(|sequences, theta, stream| {
            for (regime, &slot) in self.plain.slots[0].iter().enumerate() {
                let (mut shape, mut rate) = (1.0, 1.0);
                for (count, &state) in sequences[0].rows.column(self.plain.series).iter().zip(&sequences[0].states) {
                    if state == regime {
                        shape += count;
                        rate += 1.0;
                    }
                }
                theta[slot] = stream.gamma(shape) / rate;
            }
            Ok(())
        })))
    }

    fn moment_recursion<'a>(&'a self, origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        Some(Box::new(PoissonMoments(self.plain.slots[0].iter().map(|&slot| origin.theta()[slot]).collect())))
    }
}

fn full_poisson(regimes: usize, m_steps: &Arc<AtomicUsize>) -> Model<BuiltinChain, FullPoisson> {
    let mut layout = Layout::new(regimes).unwrap();
    let chain = Transitions::constant().declare(&mut layout).unwrap();
    let plain = declare(&mut layout, Kind::Poisson, &MEAN, Profile::new());
    Model::new(layout, chain, FullPoisson { plain, m_steps: Arc::clone(m_steps) }).unwrap()
}

fn counts() -> Data {
    series("1020131102457386594120110213012568475631021120130112".bytes().map(|digit| f64::from(digit - b'0')))
}

#[test]
fn em_uses_an_emissions_m_step() {
    let m_steps = Arc::default();
    let model = full_poisson(2, &m_steps);
    let fit = model.fit_with(&counts(), &FitOptions::new().start([0.5, 0.5, 2.0, 3.0]).method(Method::Em)).unwrap();
    assert_eq!(m_steps.load(Ordering::Relaxed), fit.em_trace().len() - 1);
    let maximum = model_of(Transitions::constant(), Kind::Poisson, &MEAN).fit(&counts()).unwrap().loglik();
    close(fit.em_trace()[fit.em_trace().len() - 1], maximum, 1e-6);
}

#[test]
fn gibbs_sampling_uses_an_emissions_draw() {
    let posterior = full_poisson(1, &Arc::default()).sample(&counts(), &SamplerOptions::new(4_000).burn_in(1)).unwrap();
    let (shape, rate) = (1.0 + counts().column("y").unwrap().iter().sum::<f64>(), 53.0);
    close(posterior.mean[0], shape / rate, 4.0 * (shape / 4_000.0).sqrt() / rate);
    close(posterior.std_dev[0], shape.sqrt() / rate, 0.05 * shape.sqrt() / rate);
    let without = model_of(Transitions::constant(), Kind::Poisson, &MEAN).sample(&counts(), &SamplerOptions::new(100));
    assert_eq!(without.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn forecasts_use_an_emissions_recursion() {
    let options = ForecastOptions::new(5).levels([]);
    let by_recursion = full_poisson(2, &Arc::default()).fit(&counts()).unwrap().forecast(&options).unwrap();
    let by_mixtures =
        model_of(Transitions::constant(), Kind::Poisson, &MEAN).fit(&counts()).unwrap().forecast(&options).unwrap();
    assert_eq!(by_recursion.exact_moments, 5);
    assert!(distance(&by_recursion.series[0].mean, &by_mixtures.series[0].mean) < 1e-10);
    assert!(distance(&by_recursion.series[0].variance, &by_mixtures.series[0].variance) < 1e-10);
}

#[test]
fn a_nested_model_gives_the_bootstrap_its_null() {
    let (model, study) = (full_poisson(2, &Arc::default()), Study::new(4));
    assert_eq!(infer::bootstrap(&model, &counts(), &study).unwrap_err().kind(), ErrorKind::Unsupported);
    let model = model.nesting(Nested::OneRegimeFewer, &full_poisson(1, &Arc::default())).unwrap();
    let result = infer::bootstrap(&model, &counts(), &study).unwrap();
    let values = counts().column("y").unwrap().to_vec();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    close(result.null_loglik, values.iter().map(|&count| poisson(mean).ln_pmf(count as u64)).sum(), 1e-6);
    assert!(result.draws.failures.is_empty() && result.test.p_value == 0.2);
}

#[test]
fn a_gradient_that_is_offered_and_not_supplied_is_an_error() {
    let with_rates = |fixed: bool| {
        let mut layout = Layout::new(2).unwrap();
        let chain = Transitions::constant().declare(&mut layout).unwrap();
        let emission = declare(&mut layout, Kind::Poisson, &MEAN, Profile::new().with_gradient());
        if fixed {
            layout.fix("mean[0]", 1.0);
            layout.fix("mean[1]", 5.0);
        }
        Model::new(layout, chain, emission).unwrap()
    };
    let (likelihood, params) = (with_rates(false).likelihood(&counts()).unwrap(), [0.8, 0.3, 1.0, 5.0]);
    refuses(likelihood.first_order(&params), &["Densities::add_gradient", "`mean[0]`"]);
    refuses(likelihood.second_order(&params), &["Densities::add_gradient"]);
    refuses(with_rates(false).fit(&counts()), &["Densities::add_gradient"]);
    // Without free parameters, the part has nothing to add.
    assert!(with_rates(true).fit(&counts()).unwrap().converged());
}

/// One regime of a model of the first two columns, whose log-density is a function of θ and the row.
struct OneRegime<L> {
    columns: Vec<Column>,
    start: Vec<(Slot, f64)>,
    log_density: L,
}

trait LogDensity: Send + Sync + Clone + 'static {
    fn at<D: Scalar>(&self, theta: &[D], row: &[f64]) -> D;
}

#[derive(Clone)]
struct AtTheta<D, L>(Vec<Column>, Vec<D>, L);

impl<L: LogDensity> Emission for OneRegime<L> {
    fn prepare<D: Scalar>(&self, theta: &[D], _: &Setting<'_>) -> impl Densities<D> {
        let params = self.start.iter().map(|&(slot, _)| theta[slot]).collect();
        AtTheta(self.columns.clone(), params, self.log_density.clone())
    }

    fn start(&self, _: &mut Guess<'_>, theta: &mut [f64]) {
        for &(slot, value) in &self.start {
            theta[slot] = value;
        }
    }
}

impl<D: Scalar, L: LogDensity> Densities<D> for AtTheta<D, L> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        for (row, out) in out.iter_mut().enumerate() {
            let values: Vec<f64> = self.0.iter().map(|&column| rows.column(column)[row]).collect();
            *out = self.2.at(&self.1, &values);
        }
    }
}

#[derive(Clone)]
enum Block {
    /// The first column is a class.
    Classes,
    /// Two normal series of mean 0.
    Bivariate,
}

impl LogDensity for Block {
    fn at<D: Scalar>(&self, params: &[D], row: &[f64]) -> D {
        if matches!(self, Self::Classes) {
            return params[row[0] as usize].ln();
        }
        let determinant = params[0] * params[2] - params[1] * params[1];
        let form = params[2] * row[0].powi(2) - params[1] * (2.0 * row[0] * row[1]) + params[0] * row[1].powi(2);
        (determinant.ln() + form / determinant) * -0.5
    }
}

#[test]
fn a_simplex_estimates_the_frequencies_of_classes() {
    let mut layout = Layout::new(1).unwrap();
    let chain = Transitions::constant().declare(&mut layout).unwrap();
    let slots = ["a", "b", "c", "d"].map(|name| layout.common(name, Domain::Between(0.0, 1.0)));
    layout.simplex(&slots).unwrap();
    let emission = OneRegime {
        columns: vec![layout.response("y")],
        start: slots.map(|slot| (slot, 0.25)).to_vec(),
        log_density: Block::Classes,
    };
    let model = Model::new(layout, chain, emission).unwrap();
    assert_eq!(model.names(), ["a", "b", "c"]);
    let fit = model.fit(&series([0.0, 1.0, 1.0, 3.0, 1.0, 0.0, 3.0, 1.0, 1.0, 3.0])).unwrap();
    assert!(distance(fit.params(), &[0.2, 0.5, 0.0]) < 1e-8);
    close(fit.param("d").unwrap().std_error.unwrap(), f64::sqrt(0.3 * 0.7 / 10.0), 1e-7);
    assert_eq!(codes(&fit), ["boundary"]);
}

#[test]
fn a_covariance_block_estimates_the_second_moments() {
    let mut layout = Layout::new(1).unwrap();
    let chain = Transitions::constant().declare(&mut layout).unwrap();
    let slots = [("yy", Domain::Variance), ("yz", Domain::Real), ("zz", Domain::Variance)]
        .map(|(name, domain)| layout.common(name, domain));
    refuses(layout.covariance(&slots[..2]), &["triangle"]);
    refuses(layout.covariance(&[slots[1], slots[0], slots[2]]), &["`yz`", "Domain::Variance"]);
    layout.covariance(&slots).unwrap();
    let columns = vec![layout.response("y"), layout.response("z")];
    let start = vec![(slots[0], 1.0), (slots[1], 0.0), (slots[2], 1.0)];
    let model = Model::new(layout, chain, OneRegime { columns, start, log_density: Block::Bivariate }).unwrap();
    let data = series([1.0, -2.0, 0.5, 1.5, -1.0]).with_column("z", [1.0, -1.5, 1.0, 2.0, -1.0]).unwrap();
    assert!(distance(model.fit(&data).unwrap().params(), &[1.7, 1.7, 1.85]) < 1e-8);
    refuses(model.likelihood(&data).unwrap().value(&[1.0, 2.0, 1.0]), &["positive definite"]);
}
