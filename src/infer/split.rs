//! Least squares on the two sides of every split of some ordered rows. Breaks and thresholds share it.

use crate::data::stats::Orthogonal;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::model::Engine;
use nalgebra::{DMatrix, DVector};

const MOST_TERMS: usize = 60;

/// A regression on orthonormal columns, with the whole sample's residuals as its response.
pub(super) struct Split {
    /// For each row: the regressors, then the residual.
    pub rows: Vec<DVector<f64>>,
    pub terms: usize,
    total: DMatrix<f64>,
}

/// The coefficients on the two sides of a split, and the inverses of their moment matrices.
pub(super) struct Sides {
    /// The rows before the split.
    pub first: usize,
    pub residual_squares: f64,
    pub fits: [(DVector<f64>, DMatrix<f64>); 2],
}

/// The response and the regressors of a model's one equation, the constant first, on the rows of its likelihood.
pub(super) fn regression(engine: &Engine) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
    let uncovered = || {
        Error::Unsupported(
            "this needs a regression of one series; take the series one at a time, and a level in differences".into(),
        )
    };
    let equations = engine.core.emission().linear_equations().unwrap_or_default();
    let [equation] = equations.as_slice() else { return Err(uncovered()) };
    let (sample, columns, has_constant) = (&engine.sample, &equation.regressors, equation.has_constant);
    ensure!(has_constant || !columns.is_empty(), Model, "the regression has no coefficient; give it a constant");
    let is_free = equation.coefficients.iter().all(|slot| engine.parameters().free.contains(slot));
    ensure!(
        is_free,
        Unsupported,
        "this estimates every coefficient freely; drop the constraints on them, or their terms"
    );
    limits::check("terms in a split regression", columns.len(), MOST_TERMS, "use fewer")?;
    if sample.nobs() <= 2 * (columns.len() + 2) {
        return Err(Error::TooFewRows {
            rows: engine.data.rows(),
            usable: sample.nobs(),
            parameters: 2 * (columns.len() + 2),
        });
    }
    sample.check_independent(&[columns.as_slice(), &[equation.response]].concat(), has_constant)?;
    let constant = has_constant.then(|| vec![1.0; sample.nobs()]);
    Ok((
        sample.values(equation.response),
        constant.into_iter().chain(columns.iter().map(|&column| sample.values(column))).collect(),
    ))
}

impl Split {
    /// `order` lists the rows in the order in which they are split.
    pub fn new(mut response: Vec<f64>, regressors: Vec<Vec<f64>>, order: &[usize]) -> Self {
        let orthogonal = Orthogonal::of(regressors);
        orthogonal.project_out(&mut response);
        let terms = orthogonal.squares.len();
        let cell = |row: usize, j: usize| {
            if j == terms { response[row] } else { orthogonal.basis[j][row] / orthogonal.squares[j].sqrt() }
        };
        let rows: Vec<DVector<f64>> =
            order.iter().map(|&row| DVector::from_fn(terms + 1, |j, _| cell(row, j))).collect();
        let mut total = DMatrix::zeros(terms + 1, terms + 1);
        rows.iter().for_each(|row| total.ger(1.0, row, row, 1.0));
        Self { rows, terms, total }
    }

    pub fn residual_squares(&self) -> f64 {
        self.total[(self.terms, self.terms)]
    }

    /// Every split that leaves a share `trimming` of the rows on each side, and a regression of full rank.
    pub fn sides(&self, trimming: f64) -> impl Iterator<Item = Sides> {
        let (k, least) = (self.terms, ((trimming * self.rows.len() as f64) as usize).max(self.terms + 1));
        let fit = move |moments: &DMatrix<f64>| {
            let root = moments
                .view((0, 0), (k, k))
                .into_owned()
                .cholesky()
                .filter(|root| root.l_dirty().diagonal().min() > 1e-6)?;
            let coefficients = root.solve(&moments.column(k).rows(0, k).into_owned());
            Some((coefficients.dot(&moments.column(k).rows(0, k)), (coefficients, root.inverse())))
        };
        let mut before = DMatrix::zeros(k + 1, k + 1);
        self.rows[..self.rows.len().saturating_sub(least)].iter().zip(1..).filter_map(move |(row, first)| {
            before.ger(1.0, row, row, 1.0);
            let ((gain, early), (more, late)) =
                (first >= least).then(|| fit(&before).zip(fit(&(&self.total - &before))))??;
            Some(Sides {
                first,
                residual_squares: (self.residual_squares() - gain - more).max(0.0),
                fits: [early, late],
            })
        })
    }
}

pub(super) fn no_split() -> Error {
    Error::Data("no split leaves enough rows, and terms that vary, on both sides; give more rows or fewer terms".into())
}
