//! An emission with a distribution that the library does not know, written against the public interface alone.

use crate::common::*;
use regimes::extend::{
    Column, Densities, Distribution, Domain, Emission, Guess, Layout, Predictive, Rows, Setting, Slot, logistic,
    normal_cdf,
};
use regimes::{Data, Fit, FitOptions, ForecastOptions, Model, Scalar, SimulationOptions, Transitions};
use std::f64::consts::PI;

#[derive(Clone, Copy)]
struct Logistic<D> {
    location: D,
    scale: D,
}

impl<D: Scalar> Distribution<D> for Logistic<D> {
    fn log_density(&self, value: D) -> D {
        let z = (value - self.location) / self.scale;
        (logistic(z) * logistic(-z) / self.scale).ln()
    }
    fn cdf(&self, value: f64) -> f64 {
        logistic((value - self.location.re()) / self.scale.re())
    }
    fn mean(&self) -> D {
        self.location
    }
    fn variance(&self) -> D {
        (self.scale * PI).powi(2) / 3.0
    }
}

struct LogisticEmission {
    series: Column,
    locations: Vec<Slot>,
    scale: Slot,
}

#[derive(Clone)]
struct LogisticDensities<D> {
    series: Column,
    by_state: Vec<Logistic<D>>,
}

impl Emission for LogisticEmission {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        let states = setting.states();
        let in_state =
            |state| Logistic { location: theta[self.locations[states.regime(state)]], scale: theta[self.scale] };
        LogisticDensities { series: self.series, by_state: (0..states.count()).map(in_state).collect() }
    }
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for (regime, &slot) in self.locations.iter().enumerate() {
            theta[slot] = guess.mean(self.series, regime);
        }
        theta[self.scale] = guess.between(0.3, 1.0);
    }
}

impl<D: Scalar> Densities<D> for LogisticDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        for (out, distribution) in out.chunks_mut(rows.count()).zip(&self.by_state) {
            for (out, &value) in out.iter_mut().zip(rows.column(self.series)) {
                *out = distribution.log_density(D::from(value));
            }
        }
    }
    fn predictive(&mut self, _: Rows<'_>, out: &mut Predictive<D>) {
        for &distribution in &self.by_state {
            out.push(distribution);
        }
    }
}

// That is all of the emission. The rest of the file tests what it gets.

fn model(transitions: Transitions) -> Model<regimes::extend::BuiltinChain, LogisticEmission> {
    let mut layout = Layout::new(2).unwrap();
    let chain = transitions.declare(&mut layout).unwrap();
    let series = layout.response("y");
    let locations = layout.switching("location", Domain::Real);
    let emission = LogisticEmission { series, locations, scale: layout.common("scale", Domain::Positive) };
    Model::new(layout, chain, emission).unwrap()
}

const TRUTH: [f64; 5] = [0.9, 0.2, -1.0, 1.5, 0.4];

fn simulated_fit() -> (Data, Fit) {
    let model = model(Transitions::constant());
    let data = model.simulate(&TRUTH, &SimulationOptions::new(1_000).seed(1)).unwrap().data;
    let fit = model.fit(&data).unwrap();
    (data, fit)
}

fn cdf(value: f64, location: f64, scale: f64) -> f64 {
    1.0 / (1.0 + ((location - value) / scale).exp())
}

fn density(value: f64, location: f64, scale: f64) -> f64 {
    0.25 / (scale * (0.5 * (value - location) / scale).cosh().powi(2))
}

/// Hamilton's filter by hand: the predicted probability of regime 0 on each row and on the one after, and the log-likelihood.
fn filter_by_hand(values: &[f64], params: &[f64]) -> (Vec<f64>, f64) {
    let &[stay, enter, low, high, scale] = params else { panic!("five parameters") };
    let mut predicted = vec![enter / (1.0 - stay + enter)];
    let mut loglik = 0.0;
    for &value in values {
        let weight = predicted[predicted.len() - 1];
        let total = weight * density(value, low, scale) + (1.0 - weight) * density(value, high, scale);
        let filtered = weight * density(value, low, scale) / total;
        loglik += total.ln();
        predicted.push(filtered * stay + (1.0 - filtered) * enter);
    }
    (predicted, loglik)
}

#[test]
fn it_gets_a_fit_and_intervals() {
    let (data, fit) = simulated_fit();
    assert!(fit.converged() && fit.warnings().is_empty(), "{fit}");
    let (predicted, loglik) = filter_by_hand(data.column("y").unwrap(), fit.params());
    close(fit.loglik(), loglik, 1e-9);
    for (interval, truth) in fit.intervals(0.999).unwrap().into_iter().zip(TRUTH) {
        let interval = interval.unwrap();
        assert!(interval.contains(truth) && interval.upper - interval.lower < 0.5, "{interval:?}, {truth}");
    }
    let (at_truth, _) = filter_by_hand(data.column("y").unwrap(), &TRUTH);
    let bands = fit.predicted().intervals(0, 0.999).unwrap();
    assert!(bands.iter().zip(&at_truth).all(|(band, &truth)| band.contains(truth)));
    assert!(distance(&fit.predicted().of_regime(0), &predicted[..1_000]) < 1e-12);
}

#[test]
fn it_gets_forecasts_with_quantiles_and_shortfalls() {
    let (data, fit) = simulated_fit();
    let &[stay, enter, low, high, scale] = fit.params() else { panic!("five parameters") };
    let levels = [0.01, 0.5, 0.95];
    let forecast = fit.forecast(&ForecastOptions::new(2).levels(levels)).unwrap();
    let series = &forecast.series[0];
    let weight = filter_by_hand(data.column("y").unwrap(), fit.params()).0[1_000];
    close(series.mean[0], weight * low + (1.0 - weight) * high, 1e-12);
    close(series.variance[0], (scale * PI).powi(2) / 3.0 + weight * (1.0 - weight) * (high - low).powi(2), 1e-12);
    for (index, level) in levels.into_iter().enumerate() {
        let quantile = series.quantiles[0][index];
        close(weight * cdf(quantile, low, scale) + (1.0 - weight) * cdf(quantile, high, scale), level, 1e-12);
        // The integral of a logistic distribution function is scale·ln(1 + e^z).
        let integral = |location: f64| scale * ((quantile - location) / scale).exp().ln_1p();
        close(
            series.shortfalls[0][index],
            quantile - (weight * integral(low) + (1.0 - weight) * integral(high)) / level,
            1e-7,
        );

        // The second step is simulated, from 20,000 paths.
        let (weight, quantile) = (weight * stay + (1.0 - weight) * enter, series.quantiles[1][index]);
        let reached = weight * cdf(quantile, low, scale) + (1.0 - weight) * cdf(quantile, high, scale);
        close(reached, level, 4.0 * (level * (1.0 - level) / 20_000.0).sqrt());
    }
}

#[test]
fn it_gets_residuals() {
    let (data, fit) = simulated_fit();
    let (values, &[_, _, low, high, scale]) = (data.column("y").unwrap(), fit.params()) else {
        panic!("five parameters")
    };
    let (predicted, _) = filter_by_hand(values, fit.params());
    let residuals = fit.predictions("y").unwrap().rosenblatt;
    for ((&value, weight), residual) in values.iter().zip(predicted).zip(residuals) {
        close(normal_cdf(residual), weight * cdf(value, low, scale) + (1.0 - weight) * cdf(value, high, scale), 1e-9);
    }
}

#[test]
fn it_gets_simulation() {
    let simulation = model(Transitions::constant()).simulate(&TRUTH, &SimulationOptions::new(20_000)).unwrap();
    let values = simulation.data.column("y").unwrap().iter().zip(&simulation.regimes);
    let mut levels: Vec<f64> = values.map(|(&value, &regime)| cdf(value, TRUTH[2 + regime], TRUTH[4])).collect();
    levels.sort_by(f64::total_cmp);
    let uniform: Vec<f64> = (0..20_000).map(|rank| (f64::from(rank) + 0.5) / 20_000.0).collect();
    // Kolmogorov's critical value at 0.1%. Normal errors of the same variance would be 0.023 away.
    assert!(distance(&levels, &uniform) < 1.95 / f64::sqrt(20_000.0));
}

#[test]
fn it_gets_score_driven_transitions() {
    let model = model(Transitions::score_driven());
    let truth = [0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.5, 0.4];
    let data = model.simulate(&truth, &SimulationOptions::new(1_500).seed(2)).unwrap().data;

    let nodes: Vec<f64> = (-1_000..=1_000).map(|step| f64::from(step) * 0.02).collect();
    let densities = |value: f64| [density(value, -1.0, 0.4), density(value, 1.5, 0.4)];
    let by_hand = score_driven_loglik(&data.column("y").unwrap()[..200], &truth, densities, &nodes, 0.02);
    close(model.likelihood(&data.slice(0..200)).unwrap().value(&truth).unwrap(), by_hand, 1e-4);

    let fit = model.fit_with(&data, &FitOptions::new().starts(4)).unwrap();
    for (name, truth) in model.names().iter().zip(truth) {
        assert!(fit.param(name).unwrap().interval(0.999).unwrap().contains(truth), "{name}: {fit}");
    }
}

/// The likelihood of a score-driven chain of two regimes under pseudo-inverse scaling, where `params` begins with ω, a and b of
/// each logit. The information is a plain sum over evenly spaced nodes.
pub fn score_driven_loglik(
    values: &[f64],
    params: &[f64],
    densities: impl Fn(f64) -> [f64; 2],
    nodes: &[f64],
    spacing: f64,
) -> f64 {
    let recursions = [&params[..3], &params[3..6]];
    let mut logits = recursions.map(|recursion| recursion[0] / (1.0 - recursion[2]));
    let mut filtered = logistic(logits[1]) / (1.0 - logistic(logits[0]) + logistic(logits[1]));
    let mut loglik = 0.0;
    for &value in values {
        let [stay, enter] = logits.map(logistic);
        let weight = filtered * stay + (1.0 - filtered) * enter;
        let mixture = |[first, second]: [f64; 2]| weight * first + (1.0 - weight) * second;
        let score = |[first, second]: [f64; 2]| (first - second) / mixture([first, second]);
        let information: f64 =
            nodes.iter().map(|&node| score(densities(node)).powi(2) * mixture(densities(node)) * spacing).sum();
        let direction = [filtered * stay * (1.0 - stay), (1.0 - filtered) * enter * (1.0 - enter)];
        for (index, recursion) in recursions.iter().enumerate() {
            let scaled =
                direction[index] / direction[0].hypot(direction[1]) * score(densities(value)) / information.sqrt();
            logits[index] = recursion[0] + recursion[1] * scaled + recursion[2] * logits[index];
        }
        loglik += mixture(densities(value)).ln();
        filtered = weight * densities(value)[0] / mixture(densities(value));
    }
    loglik
}
