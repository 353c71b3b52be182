//! Weighted least squares for the means, from each state's moments. Starts, EM and the Gibbs sampler share it.

use super::mean::{Mean, Terms};
use crate::data::{Column, Rows, Sample, stats};
use crate::params::{Linear, Slot, States};
use crate::parts::Guess;
use crate::scalar::{dot, linalg};

/// The means of all the modelled series.
#[derive(Debug, Clone)]
pub(crate) struct Regression {
    pub states: States,
    pub terms: Vec<Terms>,
    pub means: Vec<Mean>,
}

/// For each state, Σ weight·zz', where z holds 1 and every column less its mean.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    columns: Vec<Column>,
    centres: Vec<f64>,
    sums: Vec<f64>,
}

/// The weight of some rows, and the weighted sum of their residuals' outer products.
#[derive(Debug, Clone)]
pub(crate) struct Spread {
    pub weight: f64,
    pub products: Vec<f64>,
}

impl Spread {
    /// The sum over the regimes that `includes` picks.
    pub fn total(regimes: &[Self], includes: impl Fn(usize) -> bool) -> Self {
        let mut total = Self { weight: 0.0, products: vec![0.0; regimes[0].products.len()] };
        for (_, own) in regimes.iter().enumerate().filter(|pair| includes(pair.0)) {
            total.weight += own.weight;
            total.products.iter_mut().zip(&own.products).for_each(|(total, own)| *total += own);
        }
        total
    }

    /// The covariance in the regimes that `includes` picks, shrunk a little so that it is positive definite.
    pub(super) fn pooled(regimes: &[Self], includes: impl Fn(usize) -> bool) -> Vec<f64> {
        let (own, all) = (Self::total(regimes, includes), Self::total(regimes, |_| true));
        let prior = if own.weight > 3.0 { 0.01 } else { 1.0 };
        own.products
            .iter()
            .zip(&all.products)
            .map(|(product, overall)| (product + prior * overall / all.weight) / (own.weight + prior))
            .collect()
    }
}

impl Moments {
    pub fn new(regression: &Regression, sample: &Sample) -> Self {
        let mut columns: Vec<Column> = regression.means.iter().flat_map(Mean::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        let centres = columns.iter().map(|&column| stats::mean(&sample.values(column))).collect();
        Self { sums: vec![0.0; regression.states.count() * (columns.len() + 1).pow(2)], columns, centres }
    }

    /// Adds the observed rows. `weights(i)` gives row i's states and their weights.
    pub fn add<I: IntoIterator<Item = (usize, f64)>>(&mut self, rows: Rows<'_>, mut weights: impl FnMut(usize) -> I) {
        let width = self.columns.len() + 1;
        let columns: Vec<&[f64]> = self.columns.iter().map(|&column| rows.column(column)).collect();
        let mut z = vec![1.0; width];
        for (i, _) in rows.observed().iter().enumerate().filter(|pair| *pair.1) {
            z[1..]
                .iter_mut()
                .zip(&columns)
                .zip(&self.centres)
                .for_each(|((z, column), centre)| *z = column[i] - centre);
            for (state, weight) in weights(i) {
                for (sums, a) in self.sums[state * width * width..].chunks_exact_mut(width).zip(&z) {
                    sums.iter_mut().zip(&z).for_each(|(sum, b)| *sum += weight * a * b);
                }
            }
        }
    }

    /// Adds `amount` times a column, or times 1, to a vector of coefficients on z.
    fn place(&self, vector: &mut [f64], column: Option<Column>, amount: f64) {
        let index = column.and_then(|column| self.columns.binary_search(&column).ok());
        vector[0] += amount * index.map_or(1.0, |index| self.centres[index]);
        index.into_iter().for_each(|index| vector[index + 1] += amount);
    }

    /// A state's residual, as coefficients on z.
    fn residual(&self, mean: &Mean, state: usize, theta: &[f64]) -> Vec<f64> {
        let ((offset, slopes), mut vector) = (mean.coefficients(state, theta), vec![0.0; self.columns.len() + 1]);
        self.place(&mut vector, Some(mean.response), 1.0);
        self.place(&mut vector, None, -offset);
        slopes.into_iter().for_each(|(column, slope)| self.place(&mut vector, Some(column), -slope));
        vector
    }

    /// Each state that has any weight, with its matrix.
    fn occupied(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.sums.chunks_exact((self.columns.len() + 1).pow(2)).enumerate().filter(|pair| pair.1[0] > 0.0)
    }
}

fn times(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks_exact(vector.len()).map(|row| dot(row, vector)).collect()
}

impl Regression {
    /// Groups of slots in each of which the means are linear, given the others.
    pub fn linear_groups(&self) -> Vec<Vec<Slot>> {
        let group =
            |index: usize| self.terms.iter().flat_map(|terms| terms.linear_groups()[index].clone()).collect::<Vec<_>>();
        [group(0), group(1)].into_iter().filter(|slots| !slots.is_empty()).collect()
    }

    /// The residuals' spread in each joint regime.
    pub fn spreads(&self, moments: &Moments, theta: &[f64]) -> Vec<Spread> {
        let series = self.means.len();
        let mut spreads = vec![Spread { weight: 0.0, products: vec![0.0; series * series] }; self.states.regimes];
        for (state, matrix) in moments.occupied() {
            let spread = &mut spreads[self.states.regime(state)];
            let residuals: Vec<Vec<f64>> = self.means.iter().map(|mean| moments.residual(mean, state, theta)).collect();
            spread.weight += matrix[0];
            for (products, a) in spread.products.chunks_exact_mut(series).zip(&residuals) {
                let image = times(matrix, a);
                products.iter_mut().zip(&residuals).for_each(|(product, b)| *product += dot(&image, b));
            }
        }
        spreads
    }

    /// N and g such that a step δ in these coordinates changes the normal log-likelihood by g'δ − δ'Nδ/2.
    /// `precisions` holds the inverse covariance matrix of each joint regime.
    pub fn normal_equations(
        &self,
        moments: &Moments,
        linear: &Linear,
        precisions: &[Vec<f64>],
        theta: &[f64],
    ) -> (Vec<f64>, Vec<f64>) {
        let (size, series, width) = (linear.coordinates.len(), self.means.len(), moments.columns.len() + 1);
        let (mut normal, mut gradient) = (vec![0.0; size * size], vec![0.0; size]);
        let mut slopes = vec![0.0; series * size * width];
        for (state, matrix) in moments.occupied() {
            // The slope of each equation's mean in each coordinate, as coefficients on z.
            slopes.fill(0.0);
            for (mean, slopes) in self.means.iter().zip(slopes.chunks_exact_mut((size * width).max(1))) {
                let (group, offset) = &mean.states[state];
                for (column, coefficient) in
                    mean.groups[*group].iter().map(|pair| (Some(pair.0), &pair.1)).chain([(None, offset)])
                {
                    coefficient.partials(theta, 1.0, |slot, partial| {
                        linear
                            .slopes_of(slot)
                            .for_each(|(j, slope)| moments.place(&mut slopes[j * width..], column, partial * slope));
                    });
                }
            }
            let active: Vec<(usize, &[f64])> = slopes
                .chunks_exact(width)
                .enumerate()
                .filter(|pair| pair.1.iter().any(|&slope| slope != 0.0))
                .collect();
            let residuals: Vec<Vec<f64>> = self.means.iter().map(|mean| moments.residual(mean, state, theta)).collect();
            for &(a, slope) in &active {
                let (image, precision) =
                    (times(matrix, slope), &precisions[self.states.regime(state)][a / size * series..]);
                gradient[a % size] += residuals
                    .iter()
                    .zip(precision)
                    .map(|(residual, weight)| weight * dot(&image, residual))
                    .sum::<f64>();
                active.iter().for_each(|&(b, other)| {
                    normal[a % size * size + b % size] += precision[b / size] * dot(&image, other)
                });
            }
        }
        (normal, gradient)
    }

    /// Fits the means to a guess at the regimes, and returns the residuals' spread in each.
    pub(super) fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) -> Vec<Spread> {
        let mut moments = Moments::new(self, guess.sample);
        let mut path = guess.path().into_iter();
        guess
            .sample
            .sequences
            .iter()
            .for_each(|sequence| moments.add(sequence.rows(), |_| path.next().map(|state| (state, 1.0))));
        let groups = self.linear_groups();
        // In the mean form, lags fitted to one regime soak up the shifts that the regimes should explain.
        if let (Some(lags), true) = (groups.get(1), guess.between(0.0, 1.0) < 0.6) {
            lags.iter()
                .filter(|&&slot| !guess.coordinates.parameters.is_fixed(slot))
                .for_each(|&slot| theta[slot] = 0.0);
        }
        let (series, overall) = (self.means.len(), Spread::pooled(&self.spreads(&moments, theta), |_| true));
        let precision = (0..series * series)
            .map(|cell| if cell % (series + 1) == 0 { overall[cell].recip() } else { 0.0 })
            .collect();
        let precisions = vec![precision; self.states.regimes];
        for group in groups {
            let linear = guess.coordinates.linear(&group);
            let (mut normal, mut step) = self.normal_equations(&moments, &linear, &precisions, theta);
            // A little ridge keeps a regime with few rows near the one-regime fit.
            let size = step.len();
            let ridge = normal.iter().step_by(size + 1).fold(0.0, |most: f64, &cell| most.max(cell)) * 0.1
                / guess.sample.nobs() as f64;
            normal.iter_mut().step_by(size + 1).for_each(|cell| *cell += ridge);
            if linalg::solve(&mut normal, &mut step, size) {
                linear.shift(theta, &step);
            }
        }
        self.spreads(&moments, theta)
    }
}
