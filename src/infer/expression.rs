//! Arithmetic on parameters, read from text.

use crate::error::{Error, Result, ensure, quoted};
use crate::fit::{Fit, ParameterFunction, Params};
use crate::scalar::Scalar;

/// Bounds the depth of the parser's and the evaluator's recursion.
const LONGEST: usize = 1_000;

/// A function of the parameters in numbers, names, `+ - * / ^`, parentheses, `log`, `exp` and `sqrt`.
/// An equation `a = b` stands for a − b.
#[derive(Debug, Clone, PartialEq)]
pub struct Expression(Node);

#[derive(Debug, Clone, PartialEq)]
enum Node {
    Number(f64),
    Parameter(String),
    Call(&'static str, Box<Node>),
    Binary(char, Box<Node>, Box<Node>),
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a [String],
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// Operators of one precedence, from left to right.
    fn chain(&mut self, operators: &str, operand: fn(&mut Self) -> Result<Node>) -> Result<Node> {
        let mut left = operand(self)?;
        while let Some(operator) = operators.chars().find(|operator| self.take(&operator.to_string())) {
            left = Node::Binary(operator, Box::new(left), Box::new(operand(self)?));
        }
        Ok(left)
    }

    fn sum(&mut self) -> Result<Node> {
        self.chain("+-", |parser| parser.chain("*/", Self::power))
    }

    fn power(&mut self) -> Result<Node> {
        if self.take("-") {
            return Ok(Node::Binary('-', Box::new(Node::Number(0.0)), Box::new(self.power()?)));
        }
        let base = self.atom()?;
        Ok(if self.take("^") { Node::Binary('^', Box::new(base), Box::new(self.power()?)) } else { base })
    }

    fn atom(&mut self) -> Result<Node> {
        self.rest = self.rest.trim_start();
        // Names hold operators and brackets themselves, so the longest one that fits is taken.
        let is_call = ["log(", "exp(", "sqrt("].iter().any(|function| self.rest.starts_with(function));
        let is_next = |name: &&String| self.rest.starts_with(name.as_str()) && (!is_call || name.contains('('));
        if let Some(name) = self.names.iter().filter(is_next).max_by_key(|name| name.len()) {
            self.take(name);
            return Ok(Node::Parameter(name.clone()));
        }
        if let Some(function) = ["log(", "exp(", "sqrt(", "("].into_iter().find(|function| self.take(function)) {
            let inside = self.sum()?;
            ensure!(self.take(")"), Argument, "a `)` is missing before `{}`", self.rest);
            return Ok(Node::Call(function, Box::new(inside)));
        }
        let is_numeric = self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let number = (1..=self.rest.len().min(40))
            .rev()
            .filter(|_| is_numeric)
            .find_map(|end| Some((self.rest.get(..end)?.parse().ok()?, end)));
        let unknown = || {
            Error::Argument(format!(
                "expected a number or a parameter at `{}`; the parameters are {}",
                self.rest,
                quoted(self.names)
            ))
        };
        let (value, end) = number.ok_or_else(unknown)?;
        self.rest = &self.rest[end..];
        Ok(Node::Number(value))
    }
}

impl Expression {
    /// Reads an expression in the parameters of a fit.
    ///
    /// # Errors
    /// If the text is no such expression.
    pub fn parse(text: &str, fit: &Fit) -> Result<Self> {
        crate::limits::check("characters in an expression", text.len(), LONGEST, "write it as a `ParameterFunction`")?;
        let mut parser = Parser { rest: text, names: &fit.engine.core.layout().names };
        let left = parser.sum()?;
        let node = if parser.take("=") { Node::Binary('-', Box::new(left), Box::new(parser.sum()?)) } else { left };
        ensure!(parser.rest.trim().is_empty(), Argument, "cannot read `{}` at the end of `{text}`", parser.rest.trim());
        Ok(Self(node))
    }
}

impl Node {
    fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
        match self {
            Self::Number(value) => D::from(*value),
            Self::Parameter(name) => params.get(name),
            Self::Call(function, inside) => match (*function, inside.eval(params)) {
                ("log(", value) => value.ln(),
                ("exp(", value) => value.exp(),
                ("sqrt(", value) => value.sqrt(),
                (_, value) => value,
            },
            Self::Binary(operator, left, right) => match (operator, left.eval(params), &**right) {
                ('^', base, &Self::Number(power)) if power.fract() == 0.0 && power < 1e6 => base.powi(power as i32),
                ('^', base, _) => base.powd(right.eval(params)),
                ('+', left, _) => left + right.eval(params),
                ('-', left, _) => left - right.eval(params),
                ('*', left, _) => left * right.eval(params),
                (_, left, _) => left / right.eval(params),
            },
        }
    }
}

impl ParameterFunction for Expression {
    fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
        self.0.eval(params)
    }
}
