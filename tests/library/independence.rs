//! The test of independence on a chain of the user's own.

use crate::common::*;
use regimes::extend::{Chain, Domain, Guess, Layout, Matrices, Profile, Rows, Setting, Slot};
use regimes::{ErrorKind, Fit, FitOptions, Model, Scalar, SimulationOptions, infer};

const TRUTH: [f64; 5] = [0.8, 0.3, -1.0, 1.0, 0.25];

/// A constant matrix of two regimes, row by row.
struct Table {
    slots: [Slot; 4],
    gives_slots: bool,
}

#[derive(Clone)]
struct Cells<D>([D; 4]);

impl Chain for Table {
    fn prepare<D: Scalar>(&self, theta: &[D], _: &Setting<'_>) -> impl Matrices<D> {
        Cells(self.slots.map(|slot| theta[slot]))
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for (cell, &slot) in self.slots.iter().enumerate() {
            theta[slot] = guess.transition(cell / 2, cell % 2);
        }
    }

    fn profile(&self) -> Profile {
        Profile::new().constant()
    }

    fn probability_slots(&self, _: usize) -> Option<&[Slot]> {
        self.gives_slots.then_some(&self.slots)
    }
}

impl<D: Scalar> Matrices<D> for Cells<D> {
    fn matrix(&mut self, _: Rows<'_>, out: &mut [D]) {
        out.copy_from_slice(&self.0);
    }
}

fn fitted(names: [&str; 4], gives_slots: bool) -> Fit {
    let mut layout = Layout::new(2).unwrap();
    let slots = names.map(|name| layout.common(name, Domain::Between(0.0, 1.0)));
    layout.simplex(&slots[..2]).unwrap();
    layout.simplex(&slots[2..]).unwrap();
    let emission = Model::builder("y").declare_emission(&mut layout).unwrap();
    let model = Model::new(layout, Table { slots, gives_slots }, emission).unwrap();
    let data = model.simulate(&TRUTH, &SimulationOptions::new(100)).unwrap().data;
    model.fit_with(&data, &FitOptions::new().start(TRUTH)).unwrap()
}

#[test]
fn a_chain_needs_its_slots_or_the_documented_names() {
    let other_names = ["stay", "leave", "return", "remain"];
    for fit in [fitted(other_names, true), fitted(["p[0->0]", "p[0->1]", "p[1->0]", "p[1->1]"], false)] {
        // The first two free parameters are the probabilities of a move to regime 0.
        let covariance = fit.covariance();
        let variance = covariance[(0, 0)] + covariance[(1, 1)] - 2.0 * covariance[(0, 1)];
        let expected = (fit.params()[0] - fit.params()[1]).powi(2) / variance;
        close(infer::independence(&fit).unwrap().wald.statistic, expected, 1e-8);
    }
    assert_eq!(infer::independence(&fitted(other_names, false)).unwrap_err().kind(), ErrorKind::Unsupported);
}
