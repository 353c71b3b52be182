//! The filter, the smoother and the decoder against a sum over every regime path. The sum shares no code with them.

use crate::common::*;
use crate::families::*;
use proptest::prelude::*;
use regimes::{Data, Model, ModelBuilder, Transitions, Variance};
use statrs::distribution::{Continuous, Normal, StudentsT};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mean {
    Intercept,
    Hamilton,
    Lagged,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spread {
    Common,
    Switching,
    Cai,
    Swarch,
    Parallel,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moves {
    Constant,
    Covariate,
    /// The variance follows a second chain.
    Product,
}

#[derive(Debug, Clone, Copy)]
pub struct Spec {
    pub regimes: usize,
    pub lags: usize,
    pub mean: Mean,
    pub spread: Spread,
    pub moves: Moves,
    pub student: bool,
}

impl Spec {
    pub fn builder(self) -> ModelBuilder {
        let own_variance = self.spread != Spread::Common && self.moves != Moves::Product;
        let switching = [("const", true), ("x", true), ("ar", self.lags > 0), ("variance", own_variance)];
        let mut builder = Model::builder("y").regimes(self.regimes).ar(self.lags).regressors(["x"]);
        builder = builder.switching(switching.iter().filter(|pair| pair.1).map(|pair| pair.0));
        builder = match self.mean {
            Mean::Intercept => builder,
            Mean::Hamilton => builder.mean_form(),
            Mean::Lagged => builder.lagged_mean_form(),
        };
        builder = match self.moves {
            Moves::Constant => builder,
            Moves::Covariate => builder.transitions(Transitions::covariates(["z"])),
            Moves::Product => builder.second_chain(2, Transitions::constant(), ["variance"]),
        };
        builder = builder.variance(match self.spread {
            Spread::Common | Spread::Switching => Variance::constant(),
            Spread::Cai => Variance::cai(1),
            Spread::Swarch => Variance::swarch(1),
            Spread::Parallel => Variance::parallel(1, 1).leverage(),
        });
        if self.student { builder.student() } else { builder }
    }

    fn has_arch(self) -> bool {
        !matches!(self.spread, Spread::Common | Spread::Switching)
    }

    pub fn presample(self) -> usize {
        self.lags + usize::from(self.has_arch())
    }
}

/// A model by its definition.
pub struct Oracle<'a> {
    pub spec: Spec,
    pub model: &'a Model,
    pub params: &'a [f64],
    pub data: &'a Data,
}

impl Oracle<'_> {
    fn named(&self, name: &str) -> Option<f64> {
        self.model.names().iter().position(|listed| listed == name).map(|index| self.params[index])
    }

    /// A parameter in a joint regime.
    pub fn get(&self, stem: &str, joint: usize) -> f64 {
        let follows_q = self.spec.moves == Moves::Product && stem == "sigma2";
        let regime = if follows_q { joint / self.spec.regimes } else { joint % self.spec.regimes };
        self.named(&format!("{stem}[{regime}]")).or(self.named(stem)).unwrap_or(f64::from(stem == "scale"))
    }

    fn at(&self, column: &str, row: usize) -> f64 {
        self.data.column(column).unwrap()[row]
    }

    pub fn matrix(&self, row: usize) -> Vec<Vec<f64>> {
        let count = self.spec.regimes;
        let chain_row = |chain: &str, count: usize, from: usize| {
            let cell = |to: usize, ending: &str| self.named(&format!("{chain}[{from}->{to}]{ending}")).unwrap();
            if self.spec.moves == Moves::Covariate {
                let odds = (0..count - 1).map(|to| (cell(to, ".const") + cell(to, ".z") * self.at("z", row)).exp());
                let odds: Vec<f64> = odds.chain([1.0]).collect();
                return odds.iter().map(|weight| weight / odds.iter().sum::<f64>()).collect();
            }
            let free: Vec<f64> = (0..count - 1).map(|to| cell(to, "")).collect();
            [free.clone(), vec![1.0 - free.iter().sum::<f64>()]].concat()
        };
        let joint = |from: usize| {
            let outer = if self.spec.moves == Moves::Product { chain_row("q", 2, from / count) } else { vec![1.0] };
            outer.iter().flat_map(|q| chain_row("p", count, from % count).into_iter().map(move |p| p * q)).collect()
        };
        (0..self.model.regimes()).map(joint).collect()
    }

    fn residual(&self, row: usize, regime: &dyn Fn(usize) -> usize) -> f64 {
        let level = |row: usize| self.get("const", regime(row)) + self.get("x", regime(row)) * self.at("x", row);
        let lagged = |lag: usize| {
            let owner = if self.spec.mean == Mean::Lagged { row - lag } else { row };
            let centre = if self.spec.mean == Mean::Intercept { 0.0 } else { level(row - lag) };
            self.get(&format!("ar.L{lag}"), regime(owner)) * (self.at("y", row - lag) - centre)
        };
        self.at("y", row) - level(row) - (1..=self.spec.lags).map(lagged).sum::<f64>()
    }

    fn density(&self, row: usize, path: &[usize]) -> f64 {
        let (today, along) = (path[row], |row: usize| path[row]);
        let get = |stem: &str| self.get(stem, today);
        let variance = match self.spec.spread {
            Spread::Common | Spread::Switching => get("sigma2"),
            Spread::Cai => get("omega") + get("alpha.L1") * self.residual(row - 1, &along).powi(2),
            Spread::Swarch => {
                let shock = self.residual(row - 1, &along).powi(2) / self.get("scale", path[row - 1]);
                get("scale") * (get("omega") + get("alpha.L1") * shock)
            }
            Spread::Parallel => {
                let start = get("omega") / (1.0 - get("alpha.L1") - 0.5 * get("gamma.L1") - get("beta.L1"));
                (self.spec.lags..row).fold(start, |variance, row| {
                    let shock = self.residual(row, &|_| today);
                    let impact = get("alpha.L1") + get("gamma.L1") * f64::from(shock < 0.0);
                    get("omega") + impact * shock * shock + get("beta.L1") * variance
                })
            }
        };
        match (self.residual(row, &along), get("nu")) {
            (residual, _) if residual.is_nan() => 1.0,
            (residual, 0.0) => Normal::new(0.0, variance.sqrt()).unwrap().pdf(residual),
            (residual, nu) => StudentsT::new(0.0, (variance * (nu - 2.0) / nu).sqrt(), nu).unwrap().pdf(residual),
        }
    }

    /// Every path through the first `rows` rows, with the joint density of it and the data.
    pub fn paths(&self, rows: usize) -> Vec<(Vec<usize>, f64)> {
        let (spec, count) = (self.spec, self.model.regimes());
        // The chain starts on the first row whose regime matters.
        let in_mean = if spec.mean == Mean::Intercept { 0 } else { spec.lags };
        let first = spec.presample() - in_mean - usize::from(matches!(spec.spread, Spread::Cai | Spread::Swarch));
        let matrix = self.matrix(first);
        let step =
            |weights: Vec<f64>, _| (0..count).map(|to| (0..count).map(|i| weights[i] * matrix[i][to]).sum()).collect();
        let ergodic: Vec<f64> = (0..2_000).fold(vec![1.0 / count as f64; count], step);
        (first..rows).fold(vec![(vec![0; first], 1.0)], |paths, row| {
            let (matrix, mut longer) = (self.matrix(row), Vec::new());
            for ((path, weight), to) in paths.iter().flat_map(|path| (0..count).map(move |to| (path, to))) {
                let moved = if row == first { ergodic[to] } else { matrix[path[row - 1]][to] };
                let path = [path.as_slice(), &[to]].concat();
                let density = if row < spec.presample() { 1.0 } else { self.density(row, &path) };
                longer.push((path, weight * moved * density));
            }
            longer
        })
    }
}

pub fn share(paths: &[(Vec<usize>, f64)], holds: impl Fn(&[usize]) -> bool) -> f64 {
    let total = |wanted: &dyn Fn(&[usize]) -> bool| {
        paths.iter().filter(|(path, _)| wanted(path)).map(|(_, weight)| weight).sum::<f64>()
    };
    total(&holds) / total(&|_| true)
}

fn specs() -> impl Strategy<Value = Spec> {
    use proptest::sample::select;
    let means = select(&[Mean::Intercept, Mean::Hamilton, Mean::Lagged]);
    let spreads = select(&[Spread::Common, Spread::Switching, Spread::Cai, Spread::Swarch, Spread::Parallel]);
    let moves = select(&[Moves::Constant, Moves::Covariate, Moves::Product]);
    (2..=3usize, 0..=2usize, means, spreads, moves, any::<bool>()).prop_map(
        |(regimes, lags, mean, spread, moves, student)| {
            let mut spec = Spec { regimes, lags, mean, spread, moves, student };
            if moves == Moves::Product {
                (spec.regimes, spec.spread) = (2, Spread::Switching);
            }
            if spec.has_arch() {
                spec.mean = Mean::Intercept;
            }
            spec
        },
    )
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn the_likelihood_and_the_probabilities_are_sums_over_paths(spec in specs(), gap: bool, seed: u64) {
        let model = spec.builder().build().unwrap();
        let rows = [10, 7, 6][model.regimes() - 2];
        let (params, mut data) = (random_params(&model, seed), random_data(rows, false, seed));
        if gap && !spec.has_arch() {
            let mut y = data.column("y").unwrap().to_vec();
            y[rows - 2] = f64::NAN;
            data = data.with_column("y", y).unwrap();
        }
        let (oracle, likelihood) = (Oracle { spec, model: &model, params: &params, data: &data }, model.likelihood(&data).unwrap());
        let (whole, found) = (oracle.paths(rows), likelihood.probabilities(&params).unwrap());
        close(likelihood.value(&params).unwrap(), whole.iter().map(|(_, weight)| weight).sum::<f64>().ln(), 1e-10);
        for (index, row) in (spec.presample()..rows).enumerate() {
            let so_far = oracle.paths(row + 1);
            for regime in 0..model.regimes() {
                close(found.filtered[(index, regime)], share(&so_far, |path| path[row] == regime), 1e-11);
                close(found.smoothed[(index, regime)], share(&whole, |path| path[row] == regime), 1e-11);
            }
        }
    }
}

/// A fit, moved to a series that is short enough to list its paths.
pub fn short_fit(spec: Spec, rows: usize) -> (Model, regimes::Fit) {
    let model = spec.builder().build().unwrap();
    let options = regimes::SimulationOptions::new(300).covariates(&random_data(300, false, 2));
    let long = model.simulate(&random_params(&model, 3), &options).unwrap().data;
    let fit = model.fit(&long).unwrap().filter(&long.slice(0..rows)).unwrap();
    (model, fit)
}

#[test]
fn pairs_the_likeliest_path_and_random_paths_follow_the_sum() {
    for (mean, moves) in [(Mean::Hamilton, Moves::Constant), (Mean::Intercept, Moves::Covariate)] {
        let spec = Spec { regimes: 2, lags: 1, mean, spread: Spread::Switching, moves, student: false };
        let (model, fit) = short_fit(spec, 10);
        let paths = Oracle { spec, model: &model, params: fit.params(), data: fit.data() }.paths(10);
        let likeliest = paths.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(fit.most_likely_path().unwrap(), likeliest.0[1..]);
        let (pairs, draws) = (fit.pairwise().unwrap(), fit.draw_paths(20_000, 1).unwrap());
        for (row, cell) in (2..10).flat_map(|row| (0..4).map(move |cell| (row, [cell / 2, cell % 2]))) {
            let expected = share(&paths, |path| path[row - 1..=row] == cell);
            close(pairs[row - 1][(cell[0], cell[1])], expected, 1e-12);
            close(draws.iter().filter(|path| path[row - 2..row] == cell).count() as f64 / 20_000.0, expected, 0.015);
        }
    }
}
