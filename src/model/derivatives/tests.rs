//! Every route through a backward pass against the plain forward pass on dual numbers.

use super::*;
use crate::Data;
use crate::data::Column;
use crate::emission::{KimFilter, StateSpace, System};
use crate::estimate::ScaledLikelihood;
use crate::model::{Core, Model};
use crate::params::{Domain, Layout, Slot};
use crate::parts::{Guess, Predictive, Step, StepAdjoints};
use crate::scalar::random;
use nalgebra::DVector;
use std::sync::Arc;

const SERIES: [&str; 12] = ["y", "z", "a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];

/// Normal noise in every series, a regressor `x` at a high level, and a column of regimes `s`.
fn noise(rows: usize, amend_y: impl Fn(&mut [f64])) -> Data {
    let mut stream = random::stream(1, 0);
    let mut draw = || (0..rows).map(|_| stream.normal()).collect::<Vec<f64>>();
    let mut data = Data::new();
    for name in SERIES {
        let mut values = draw();
        if name == "y" {
            amend_y(&mut values);
        }
        data = data.with_column(name, values).unwrap();
    }
    let level: Vec<f64> = draw().iter().map(|value| 100.0 + value).collect();
    let regimes: Vec<f64> = draw().iter().map(|&value| f64::from(value > 0.0)).collect();
    data.with_column("x", level).unwrap().with_column("s", regimes).unwrap()
}

fn with_gaps(y: &mut [f64]) {
    for row in [11, 12, 30] {
        y[row] = f64::NAN;
    }
}

/// A likelihood, and a random point near the parts' own starting values.
fn near_start(core: &Arc<Core>, data: &Data) -> (ScaledLikelihood, Vec<f64>) {
    let likelihood = ScaledLikelihood::new(Engine::new(core, data, None).unwrap()).unwrap();
    let (engine, coordinates) = (&likelihood.engine, &*likelihood.coordinates);
    let (states, mut stream) = (engine.plan.states, random::stream(2, 0));
    let mut theta = coordinates.theta(&vec![0.5; coordinates.count()]);
    let mut guess = Guess {
        sample: &engine.sample,
        coordinates,
        states,
        regimes: (0..engine.sample.nobs()).map(|row| row % states.regimes).collect(),
        transitions: vec![1.0 / states.regimes as f64; states.regimes * states.regimes],
        stream: random::stream(3, 0),
    };
    core.chain().start(&mut guess, &mut theta);
    core.emission().start(&mut guess, &mut theta);
    let point = coordinates.interior_point_of(&theta).iter().map(|centre| centre + 0.15 * stream.normal()).collect();
    (likelihood, point)
}

fn assert_gradient_is_plain(engine: &Engine, parameterisation: &impl Parameterisation, point: &[f64], what: &str) {
    let (expected_value, expected) = engine.gradient_by_duals(parameterisation, point).unwrap();
    let Some((value, theta_gradient)) = engine.forward_backward(&parameterisation.theta(point)).unwrap() else {
        panic!("no backward pass for {what}");
    };
    let (gradient, expected) =
        (DVector::from_vec(parameterisation.pull_back(point, theta_gradient)), DVector::from_vec(expected));
    assert!((value - expected_value).abs() < 1e-12 * expected_value.abs(), "{what}");
    assert!((&gradient - &expected).norm() < 1e-10 * expected.norm(), "{what}: {gradient} against {expected}");
}

fn assert_derivatives_are_plain(engine: &Engine, parameterisation: &impl Parameterisation, point: &[f64], what: &str) {
    assert_gradient_is_plain(engine, parameterisation, point, what);
    let expected = drivers::second_order(point, |point| engine.loglik(&parameterisation.theta(point))).unwrap().hessian;
    let error = (engine.hessian_by_forward_backward(parameterisation, point).unwrap().hessian - &expected).norm();
    assert!(error < 1e-10 * expected.norm(), "{what}: {error} in {}", expected.norm());
}

/// On two sequences, the first of which has gaps.
fn assert_models_are_plain(files: &[&str]) {
    let data = noise(90, with_gaps).with_sequences(&[55, 35]).unwrap();
    for file in files {
        let (likelihood, point) = near_start(&Model::from_toml(file).unwrap().core, &data);
        assert_derivatives_are_plain(&likelihood.engine, &*likelihood.coordinates, &point, file);
    }
}

#[test]
fn score_driven_chains() {
    assert_models_are_plain(&[
        "y='y'\nswitching=['const','variance']\n[p]\nkind='score'",
        "y='y'\nregimes=3\nswitching=['const','variance']\n[p]\nkind='score'\nlambda=0.01",
        "y='y'\nregimes=4\nswitching=['const','variance']\n[p]\nkind='score'\nlambda=0.1\nnodes=12",
        "y='y'\nar=1\nerrors='student'\nswitching=['const','ar','nu']\nstart='estimated'\n[p]\nkind='score'\nfloor=[0.01,0.05]",
        "y='y'\nerrors='student'\n[fixed]\nnu=1e6\n[p]\nkind='score'",
        "y='y'\nar=5\nform='mean'\n[p]\nkind='score'\nnodes=12",
        "y='y'\nswitching=['const','variance']\n[variance]\nkind='parallel'\n[p]\nkind='score'",
        "y='y'\nswitching=['const','variance']\n[variance]\nkind='swarch'\n[p]\nkind='score'\nscaling='unit'",
        "y='y'\n[p]\nx=['z']\n[q]\nswitching=['variance']\nkind='score'",
        "y='y'\n[p]\nkind='score'\n[q]\nswitching=['variance']\nkind='score'",
        "y='y'\n[p]\nkind='score'\n[q]\nobserved='s'\nswitching=['variance']",
        "y=['y','z']\nar=1\n[p]\nkind='score'\nscaling='unit'",
    ]);
}

#[test]
fn skewed_errors_and_hidden_states_under_every_kind_of_chain() {
    let emissions = [
        "y='y'\nar=1\nerrors='skew-normal'\nswitching=['const','variance','xi']\n[variance]\nkind='egarch'",
        "y='y'\nerrors='skew-student'\nswitching=['const','variance','nu']\n[variance]\nkind='tgarch'",
        "y='y'\nerrors='skew-ged'\nswitching=['const','variance','xi']\n[variance]\nkind='gray'",
        "y='y'\nerrors='skew-ged'\n[variance]\nkind='gjr'\narch=2",
        "y='s'\nfamily='bernoulli'\nx=['z']",
        "y=['y','z']\nar=1\nform='mean'\nerrors='student'\nswitching=['const','variance']",
        "y='y'\nar=2\nma=1\nx=['z']\nleft_out=3\nswitching=['const','ma','variance']",
        "y='y'\nx=['z']\n[state_space]\nkind='drifting'",
        "y=['y','z','a']\nar=2\n[state_space]\nkind='factor'\nerror_ar=1\nloading_lags={z=2}",
    ];
    let chains = ["", "[p]\nages=3\nx=['b']", "[p]\norder=2", "[p]\nkind='score'\nfull=true\nscaling='unit'"];
    for emission in emissions {
        for chain in chains {
            assert_models_are_plain(&[&format!("{emission}\n{chain}")]);
        }
    }
}

#[test]
fn emissions_that_see_the_filter() {
    assert_models_are_plain(&[
        "y='y'\nswitching=['const','variance']\n[variance]\nkind='gray'",
        "y='y'\nregimes=3\nar=1\nerrors='student'\nswitching=['ar','variance','nu']\n[variance]\nkind='gray'\narch=2\ngarch=2",
        "y='y'\nerrors='student'\nswitching=['const','variance']\n[variance]\nkind='gray'\n[p]\nkind='score'",
        "y='y'\nswitching=['variance']\nstart=[1,0]\n[variance]\nkind='gray'\n[p]\nx=['z']",
        // A state of this chain has a probability of exactly 0, so the forward pass takes wide weights.
        "y='y'\nswitching=['const','variance']\nstart=[1,0]\n[variance]\nkind='gray'\n[fixed]\n'p[0->0]'=0",
        "y='y'\n[irs]\nar=2\nma=2",
        "y='y'\n[irs]\nar=1\n[p]\nkind='score'",
        "y='y'\n[irs]\nar=1\nma=1\n[q]\nswitching=['variance']",
    ]);
}

#[test]
fn many_regimes_lags_and_series() {
    assert_models_are_plain(&[
        "y='y'\nregimes=4",
        "y='y'\nregimes=5\nswitching=['const','variance']",
        "y='y'\nregimes=6",
        "y='y'\nar=5\nform='mean'\nerrors='student'\nswitching=['const','ar','variance']",
        "y='y'\nregimes=3\nar=3\nform='mean'\n[p]\nx=['z']",
        "y='y'\nar=5\nform='mean'\n[p]\norder=2",
        "y=['y','z','a','b','c','d','e','f','g','h','i','j']",
        "y=['y','z','a','b','c','d']\nar=1\nx=['x']\nswitching=['const','x','variance']",
        "y=['y','z','a']\nar=1\n[q]\nswitching=['corr']",
        "y=['y','z','a']\nar=1\nx=['x']\ndiagonal=true\nswitching=['const','ar','z:sigma2']",
    ]);
    let (likelihood, point) = near_start(&Model::from_toml("y='y'\nregimes=8").unwrap().core, &noise(300, with_gaps));
    assert_gradient_is_plain(&likelihood.engine, &*likelihood.coordinates, &point, "8 regimes");
}

/// Two series that load on an AR(2), with a parameter in every kind of cell.
struct Factor {
    slots: Vec<Slot>,
    regressor: Column,
}

impl StateSpace for Factor {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let value = |index: usize| theta[self.slots[index]].sin() * 0.4;
        let system = System::new(2, 2)
            .transition(0, 0, value(0))
            .transition(1, 0, D::one())
            .drift(0, value(1) * regime as f64)
            .shock(0, 0, value(2) + 1.0)
            .shock(0, 0, value(0) * value(0))
            .loading(0, 0, D::one())
            .loading(1, 0, value(3))
            .loading(1, 1, value(4))
            .offset(1, value(5))
            .regressor(0, self.regressor, value(6))
            .noise(0, 0, value(7) + 1.0)
            .noise(1, 1, D::one())
            .noise(0, 1, value(8))
            .initial(&[value(9), D::zero()], &[value(10) + 1.0, value(11), value(11), D::one()]);
        if regime == 2 { system.transition(0, 1, value(12)) } else { system }
    }

    fn start(&self, _: &mut Guess<'_>, _: &mut [f64]) {}
}

#[test]
fn a_state_space_model_of_two_series_and_three_regimes() {
    let mut layout = Layout::new(3).unwrap();
    let chain = crate::Transitions::constant().declare(&mut layout).unwrap();
    let slots = (0..13).map(|index| layout.common(&format!("c{index}"), Domain::Real)).collect();
    let regressor = layout.regressor("a").unwrap();
    let emission = KimFilter::new(&mut layout, &["y", "z"], Factor { slots, regressor }).unwrap();
    let (likelihood, point) = near_start(&Model::new(layout, chain, emission).unwrap().core, &noise(60, with_gaps));
    assert_derivatives_are_plain(&likelihood.engine, &*likelihood.coordinates, &point, "a factor");
}

/// Each of these needs more memory than a backward pass may hold at once.
#[test]
fn sequences_that_are_cut_into_stretches() {
    for (file, rows) in [
        ("y='y'\nswitching=['const','variance']\n[variance]\nkind='parallel'\n[p]\nkind='score'\nnodes=300", 7_000),
        ("y='y'\nswitching=['const','variance']\n[p]\nkind='score'\nnodes=300", 30_000),
        ("y='y'\nar=9\nform='mean'\n[p]\nx=['z']", 2_500),
    ] {
        let (likelihood, point) = near_start(&Model::from_toml(file).unwrap().core, &noise(rows, with_gaps));
        assert_gradient_is_plain(&likelihood.engine, &*likelihood.coordinates, &point, file);
    }
}

#[test]
fn states_that_underflow() {
    let assert_plain = |file: &str, params: &[f64], data: &Data| {
        let engine = Engine::new(&Model::from_toml(file).unwrap().core, data, None).unwrap();
        assert_derivatives_are_plain(&engine, engine.parameters(), params, file);
        let theta = engine.parameters().expand(params);
        let smoothed = engine.smoothed(&theta).unwrap();
        let compare = &mut |row: usize, plain: &crate::filter::SmoothedRow<'_, f64>| {
            assert!((smoothed[2 * row] - plain.smoothed[0]).abs() < 1e-12, "{file}, row {row}");
        };
        engine.posterior(&theta, false, compare).unwrap();
    };
    // The outliers rule out most states, and the floors do no harm.
    let outliers = noise(120, |y| y[60..63].copy_from_slice(&[-60.0, 25.0, 30.0]));
    assert_plain("y='y'\nar=5\nform='mean'", &[1e-12, 0.01, -20.0, 0.1, 0.4, 0.2, 0.1, -0.1, 0.1, 1.0], &outliers);
    // The first regime, which the chain cannot return to, underflows in a short episode and then fits best after all.
    let episode = noise(120, |y| y[20..30].fill(20.0));
    assert_plain("y='y'\nstart=[1,0]\n[fixed]\n'p[1->0]'=0", &[0.9, 0.0, 20.0, 1.0], &episode);
}

/// Parts that are prepared for a gradient near their starting values, and a gradient of 0.
fn prepared_for_gradient(file: &str) -> (Engine, filter::Parts<f64>, Gradient<f64>) {
    let (likelihood, point) = near_start(&Model::from_toml(file).unwrap().core, &noise(20, |_| ()));
    let (theta, engine) = (likelihood.coordinates.theta(&point), likelihood.engine);
    let parts = engine.core.preparer().parts(&theta, &engine.plan.start, &engine.plan.setting(true));
    (engine, parts, Gradient::zero(theta.len()))
}

/// The gradient must know when a part that wraps a built-in one has not passed on the last call.
#[test]
fn built_in_parts_report_the_sums_that_they_hold() {
    for file in ["y='y'\nar=1", "y=['y','z']"] {
        let (engine, mut parts, mut gradient) = prepared_for_gradient(file);
        for (is_last_call, expected) in [(false, 1), (false, 1), (true, 0)] {
            gradient.is_last_call = is_last_call;
            parts.densities.add_gradient(engine.sample.sequences[0].rows().row(5), &[0.5; 2], &mut gradient);
            assert_eq!(gradient.parts_with_kept_sums, expected, "{file}");
        }
    }
}

/// And when it has not passed on `observe_and_save`.
#[test]
fn built_in_parts_report_that_nothing_was_saved() {
    for (file, part) in [
        ("y='y'\nswitching=['const','variance']\n[variance]\nkind='gray'", "Densities"),
        ("y='y'\n[irs]\nar=1", "Densities"),
        ("y='y'\n[p]\nkind='score'", "Matrices"),
    ] {
        let (engine, mut parts, mut gradient) = prepared_for_gradient(file);
        let states = engine.plan.states.count();
        let (row, even) = (engine.sample.sequences[0].rows().row(5), &vec![1.0 / states as f64; states]);
        let predictive = &Predictive::new(1);
        let step = Step { row, previous: even, predicted: even, filtered: even, gain: even, predictive };
        let mut adjoints = StepAdjoints {
            previous: &mut vec![0.0; states],
            predicted: &mut vec![0.0; states],
            filtered: &mut vec![0.0; states],
            gain: &mut vec![0.0; states],
            means: &mut [],
            variances: &mut [],
            degrees_of_freedom: &mut [],
        };
        match part {
            "Matrices" => parts.chain.reverse_observe(&step, &[], &mut adjoints, &mut gradient),
            _ => parts.densities.reverse_observe(&step, &[], &mut adjoints, &mut gradient),
        }
        assert_eq!(gradient.left_out_by, Some(part), "{file}");
    }
}
