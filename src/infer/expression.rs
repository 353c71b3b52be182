//! Arithmetic on a fit's parameters, read from text.

use crate::error::Result;
use crate::fit::{Fit, ParameterFunction, Params};
use crate::params::Formula;
use crate::scalar::Scalar;

/// A function of the parameters in numbers, names, `+ - * / ^`, parentheses, `log`, `exp`, `sqrt`, `abs`,
/// `logistic` and `normal_cdf`.
/// An equation `a = b` stands for a − b. Powers group from the right and bind tighter than a sign: `-a^2` is −(a²).
///
/// To evaluate the logarithm, the root or a fractional power of a negative number is an error.
#[derive(Debug, Clone, PartialEq)]
pub struct Expression {
    formula: Formula,
    names: Vec<String>,
}

impl Expression {
    /// Reads an expression in the parameters of a fit.
    ///
    /// # Errors
    /// If the text is no such expression.
    pub fn parse(text: &str, fit: &Fit) -> Result<Self> {
        let names = fit.engine.core.layout().names.clone();
        Ok(Self { formula: Formula::parse(text, &names)?, names })
    }
}

impl ParameterFunction for Expression {
    fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
        self.formula.eval(&|index| params.get(&self.names[index]), &|error| params.fail(error))
    }
}
