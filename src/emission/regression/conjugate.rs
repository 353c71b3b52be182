//! A normal regression given the regimes: its M-step and its conjugate draw.

use super::covariance::CovarianceCells;
use super::cross_products::CrossProducts;
use super::least_squares::{NormalEquations, ResidualSums};
use super::model::Regression;
use crate::data::stats;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Linear, Slot};
use crate::parts::{AssignedRows, ConjugateDraw, Estimation, MStep, Prior, WeightedRows};
use crate::scalar::linalg;
use crate::scalar::random::Stream;

/// A regression with normal errors whose covariance matrix is constant within a regime.
#[derive(Clone, Copy)]
pub(crate) struct NormalRegression<'a> {
    regression: &'a Regression,
    cells: CovarianceCells<'a>,
    estimation: Estimation<'a>,
}

/// Coefficients that are drawn together, with their prior.
struct CoefficientGroup {
    linear: Linear,
    /// The default prior's precision in each coordinate; 0 where a coefficient has a prior of its own.
    default_precisions: Vec<f64>,
    named_priors: Vec<NamedPrior>,
}

struct NamedPrior {
    slot: Slot,
    mean: f64,
    precision: f64,
}

impl<'a> NormalRegression<'a> {
    /// `None` if a constraint inside a covariance matrix leaves it without a closed form.
    pub fn new(regression: &'a Regression, cells: CovarianceCells<'a>, estimation: Estimation<'a>) -> Option<Self> {
        let is_unconstrained =
            cells.parameters.iter().flat_map(|cell| &cell.slots).all(|&slot| estimation.is_unconstrained(slot));
        // On a diagonal, each series has the closed form of a single one, unless it is tied to another.
        let leader = |slot: &Slot| estimation.coordinates.parameters.leader(*slot);
        let has_separate_series = cells.is_diagonal
            && cells.parameters.iter().all(|cell| cell.slots.iter().all(|slot| cell.slots.contains(&leader(slot))));
        (cells.size() == 1 || has_separate_series || is_unconstrained).then_some(Self { regression, cells, estimation })
    }

    fn series(&self) -> usize {
        self.regression.series()
    }

    /// The inverse covariance matrix of each joint regime.
    fn precisions(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        let mut precisions = Vec::new();
        for regime in 0..self.regression.states.regimes {
            let (mut covariance, size) = (self.cells.matrix(|cell, _| theta[cell.slots[regime]]), self.series());
            let mut precision = covariance.clone();
            linalg::identity(&mut precision, size);
            linalg::solve(&mut covariance, &mut precision, size);
            precisions.push(precision);
        }
        precisions
    }

    pub fn m_step(self) -> MStep<'a> {
        let no_rows = CrossProducts::new(self.regression, self.estimation.sample);
        Box::new(move |sequences, theta| self.maximise(no_rows.clone(), sequences, theta))
    }

    /// Weighted least squares for each group of coefficients in turn, and then the residuals' covariances.
    fn maximise(&self, mut cross_products: CrossProducts, sequences: &[WeightedRows<'_>], theta: &mut [f64]) {
        let coordinates = self.estimation.coordinates;
        let states = self.regression.states.count();
        for sequence in sequences {
            cross_products
                .add(sequence.rows, |row| sequence.weights[row * states..][..states].iter().copied().enumerate());
        }
        let precisions = self.precisions(theta);
        for group in self.regression.linear_groups() {
            let linear = coordinates.linear(&group);
            let equations = NormalEquations::new(self.regression, &cross_products, &linear, &precisions, theta);
            if let Some(step) = equations.solve() {
                linear.shift(theta, &step);
            }
        }
        let sums = ResidualSums::by_regime(self.regression, &cross_products, theta);
        let parameters = &coordinates.parameters;
        for (cell, (i, j)) in self.cells.indexed() {
            for &slot in &cell.slots {
                let (mut product, mut weight) = (0.0, 0.0);
                for (sums, &other) in sums.iter().zip(&cell.slots) {
                    if parameters.leader(other) == parameters.leader(slot) {
                        product += sums.products[i * self.series() + j];
                        weight += sums.weight;
                    }
                }
                if weight > 0.0 {
                    theta[slot] = product / weight;
                }
            }
        }
    }

    pub fn conjugate_draw(self, prior: &'a Prior) -> Result<ConjugateDraw<'a>> {
        let no_rows = CrossProducts::new(self.regression, self.estimation.sample);
        let groups = self.coefficient_groups(prior)?;
        Ok(Box::new(move |sequences: &[AssignedRows<'_>], theta: &mut [f64], stream: &mut Stream| {
            let mut cross_products = no_rows.clone();
            for sequence in sequences {
                cross_products.add(sequence.rows, |row| [(sequence.states[row], 1.0)]);
            }
            for group in &groups {
                self.draw_coefficients(group, theta, &cross_products, stream)?;
            }
            let sums = ResidualSums::by_regime(self.regression, &cross_products, theta);
            for (first_series, block) in self.cells.blocks() {
                self.draw_covariances(first_series, block, prior, theta, &sums, stream)?;
            }
            self.estimation.coordinates.parameters.follow(theta);
            Ok(())
        }))
    }

    fn coefficient_groups(&self, prior: &Prior) -> Result<Vec<CoefficientGroup>> {
        let Estimation { sample, coordinates, .. } = self.estimation;
        // The coordinates are in units of the residuals' spread, and the prior is in units of the series'.
        let mut variance_ratio: f64 = 1.0;
        for (series, mean) in self.regression.means.iter().enumerate() {
            let residual_variance = coordinates.scale(self.cells.variance(series).slots[0]);
            variance_ratio = variance_ratio.max(stats::variance(&sample.values(mean.response)) / residual_variance);
        }
        let default_precision = (prior.spread.powi(2) * variance_ratio).recip();
        let mut groups = Vec::new();
        for slots in self.regression.linear_groups() {
            let linear = coordinates.linear(&slots);
            let default_precisions = vec![default_precision; linear.coordinates.len()];
            groups.push(CoefficientGroup { linear, default_precisions, named_priors: Vec::new() });
        }
        for named in &prior.coefficients {
            let slot = coordinates.parameters.slot(&named.name)?;
            let coordinate = coordinates.coordinate_of(coordinates.parameters.leader(slot));
            let found = groups.iter_mut().find_map(|group| {
                let index = group.linear.coordinates.iter().position(|&member| Some(member) == coordinate)?;
                Some((group, index))
            });
            let Some((group, index)) = found else {
                let cause = format!("`{}` is not a free coefficient, so it takes no normal prior", named.name);
                return Err(ErrorDetails::argument(cause).with_parameter(&named.name).into_error());
            };
            group.default_precisions[index] = 0.0;
            group.named_priors.push(NamedPrior { slot, mean: named.mean, precision: named.std_dev.powi(-2) });
        }
        Ok(groups)
    }

    fn draw_coefficients(
        &self,
        group: &CoefficientGroup,
        theta: &mut [f64],
        cross_products: &CrossProducts,
        stream: &mut Stream,
    ) -> Result<()> {
        let linear = &group.linear;
        let size = group.default_precisions.len();
        let NormalEquations { matrix: mut normal, gradient: mut step } =
            NormalEquations::new(self.regression, cross_products, linear, &self.precisions(theta), theta);
        let point = self.estimation.coordinates.point_of(theta);
        for (j, (&precision, &coordinate)) in group.default_precisions.iter().zip(&linear.coordinates).enumerate() {
            normal[j * (size + 1)] += precision;
            step[j] -= precision * point[coordinate];
        }
        for &NamedPrior { slot, mean, precision } in &group.named_priors {
            for (a, slope) in linear.slopes_of(slot) {
                step[a] += precision * slope * (mean - theta[slot]);
                for (b, other_slope) in linear.slopes_of(slot) {
                    normal[a * size + b] += precision * slope * other_slope;
                }
            }
        }
        // With N = LL', the step L'⁻¹(L⁻¹g + z) has mean N⁻¹g and covariance N⁻¹.
        ensure!(
            linalg::cholesky(&mut normal, size),
            ErrorDetails::numerical("the coefficients' posterior is not proper to working precision")
                .with_remedy("narrow their prior")
        );
        linalg::solve_lower(&normal, &mut step);
        for entry in &mut step {
            *entry += stream.normal();
        }
        linalg::solve_upper(&normal, &mut step);
        linear.shift(theta, &step);
        Ok(())
    }

    /// Inverse Wishart draws of one block, by Bartlett's decomposition: with the scale matrix S = CC', Σ = (CA'⁻¹)(CA'⁻¹)'.
    fn draw_covariances(
        &self,
        first_series: usize,
        block: CovarianceCells<'_>,
        prior: &Prior,
        theta: &mut [f64],
        sums: &[ResidualSums],
        stream: &mut Stream,
    ) -> Result<()> {
        let coordinates = self.estimation.coordinates;
        let series = block.size();
        let parameters = &coordinates.parameters;
        let first_cell = &block.parameters[0].slots;
        for (regime, &slot) in first_cell.iter().enumerate() {
            // Regimes that share a matrix get one draw, at the first of them.
            if !parameters.is_open(slot) || first_cell[..regime].contains(&slot) {
                continue;
            }
            let ResidualSums { weight, products } =
                ResidualSums::total(sums, |other| parameters.leader(first_cell[other]) == slot);
            let mut root = block.matrix(|_, (i, j)| products[(first_series + i) * self.series() + first_series + j]);
            for i in 0..series {
                root[i * (series + 1)] += match prior.variance {
                    Some(variance) => variance * prior.variance_rows,
                    None => coordinates.scale(block.variance(i).slots[0]),
                };
            }
            ensure!(
                linalg::cholesky(&mut root, series),
                ErrorDetails::numerical("the variances' posterior is not proper to working precision")
                    .with_remedy("raise their prior")
            );
            let degrees_of_freedom = weight + prior.variance_rows + (series - 1) as f64;
            let mut bartlett = vec![0.0; series * series];
            for (_, (i, j)) in block.indexed() {
                if i == j {
                    bartlett[i * series + j] = (2.0 * stream.gamma(0.5 * (degrees_of_freedom - i as f64))).sqrt();
                } else {
                    bartlett[i * series + j] = stream.normal();
                    // The factorisation has left the scale matrix above the diagonal.
                    root[j * series + i] = 0.0;
                }
            }
            for row in root.chunks_exact_mut(series) {
                linalg::solve_lower(&bartlett, row);
            }
            for (cell, (i, j)) in block.indexed() {
                theta[cell.slots[regime]] = (0..series).map(|k| root[i * series + k] * root[j * series + k]).sum();
            }
        }
        Ok(())
    }
}
