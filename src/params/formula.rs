//! Arithmetic on named values, read from text.
//!
//! ```text
//! expression = sum [ "=" sum ]
//! sum        = product { ("+" | "-") product }
//! product    = power { ("*" | "/") power }
//! power      = ("-" | "+") power | atom [ "^" power ]
//! atom       = name | [ function ] "(" sum ")" | number
//! ```

use crate::error::{Error, ErrorDetails, Result, ensure, quoted};
use crate::limits;
use crate::scalar::special::{logistic, normal_cdf};
use crate::scalar::{Scalar, real};
use crate::text::number;

/// The most bytes in an expression. It bounds the depth of the parser's and the evaluator's recursion.
const LONGEST_EXPRESSION: usize = 1_000;
/// The most bytes that are read as one number.
const LONGEST_NUMBER: usize = 40;
/// A larger exponent does not go to `powi`, whose derivatives multiply it by itself as an `i32`.
const LARGEST_SMALL_EXPONENT: f64 = 1e4;

const FUNCTIONS: [(&str, Function); 6] = [
    ("log(", Function::Log),
    ("exp(", Function::Exp),
    ("sqrt(", Function::Sqrt),
    ("abs(", Function::Abs),
    ("logistic(", Function::Logistic),
    ("normal_cdf(", Function::NormalCdf),
];

/// An expression in some names, each of which it knows by its index among them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Formula(Node);

#[derive(Debug, Clone, PartialEq)]
enum Node {
    Number(f64),
    Name(usize),
    Call(Function, Box<Node>),
    Binary(Operator, Box<Node>, Box<Node>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Function {
    Log,
    Exp,
    Sqrt,
    Abs,
    Logistic,
    NormalCdf,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Formula {
    pub fn number(value: f64) -> Self {
        Self(Node::Number(value))
    }

    pub fn parse(text: &str, names: &[String]) -> Result<Self> {
        let advice = "write it as a `ParameterFunction`";
        limits::check("characters in an expression", text.len(), LONGEST_EXPRESSION, advice)?;
        let mut parser = Parser { rest: text, names };
        let mut root = parser.sum()?;
        if parser.take("=") {
            root = Node::binary(Operator::Subtract, root, parser.sum()?);
        }
        let unread = parser.rest.trim();
        ensure!(unread.is_empty(), Argument, "cannot read `{unread}` at the end of `{text}`");
        Ok(Self(root))
    }

    pub fn is_zero(&self) -> bool {
        self.0 == Node::Number(0.0)
    }

    pub fn reads(&self, name: usize) -> bool {
        self.0.reads(name)
    }

    /// `fail` gives the value of what is no real number.
    pub fn eval<D: Scalar>(&self, value_of: &dyn Fn(usize) -> D, fail: &dyn Fn(Error) -> D) -> D {
        self.0.eval(value_of, fail)
    }
}

/// Arithmetic on numbers alone is done as the text is read, so that any constant exponent is a `Number`. What has no
/// finite value is left for `eval` to report.
impl Node {
    fn binary(operator: Operator, left: Self, right: Self) -> Self {
        if let (&Self::Number(left), &Self::Number(right)) = (&left, &right)
            && operator.apply(left, right).is_finite()
        {
            return Self::Number(operator.apply(left, right));
        }
        Self::Binary(operator, Box::new(left), Box::new(right))
    }

    fn call(function: Function, argument: Self) -> Self {
        match argument {
            Self::Number(value) if function.apply(value).is_finite() => Self::Number(function.apply(value)),
            _ => Self::Call(function, Box::new(argument)),
        }
    }

    fn reads(&self, name: usize) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Name(index) => *index == name,
            Self::Call(_, argument) => argument.reads(name),
            Self::Binary(_, left, right) => left.reads(name) || right.reads(name),
        }
    }

    fn eval<D: Scalar>(&self, value_of: &dyn Fn(usize) -> D, fail: &dyn Fn(Error) -> D) -> D {
        match self {
            Self::Number(value) => D::from(*value),
            Self::Name(index) => value_of(*index),
            Self::Call(function, argument) => {
                let argument = argument.eval(value_of, fail);
                match function {
                    Function::Log if real(argument) < 0.0 => fail(not_real("the logarithm", real(argument))),
                    Function::Sqrt if real(argument) < 0.0 => fail(not_real("the square root", real(argument))),
                    _ => function.apply(argument),
                }
            }
            Self::Binary(operator, left, right) => {
                let left = left.eval(value_of, fail);
                match (operator, &**right) {
                    (Operator::Power, &Self::Number(exponent)) if exponent.fract() == 0.0 => {
                        whole_power(left, exponent)
                    }
                    (Operator::Power, _) if real(left) < 0.0 => {
                        fail(not_real("a fractional or estimated power", real(left)))
                    }
                    _ => operator.apply(left, right.eval(value_of, fail)),
                }
            }
        }
    }
}

/// A power that suits a negative base too.
fn whole_power<D: Scalar>(base: D, exponent: f64) -> D {
    if exponent.abs() <= LARGEST_SMALL_EXPONENT {
        return base.powi(exponent as i32);
    }
    let even_power = (base * base).powf((0.5 * exponent).floor());
    if exponent % 2.0 == 0.0 { even_power } else { even_power * base }
}

fn not_real(operation: &str, value: f64) -> Error {
    ErrorDetails::numerical(format!("the expression takes {operation} of the negative number {}", number(value)))
        .with_value(value)
        .with_remedy("change its sign, or write the expression without that")
        .into_error()
}

impl Function {
    fn apply<D: Scalar>(self, argument: D) -> D {
        match self {
            Self::Log => argument.ln(),
            Self::Exp => argument.exp(),
            Self::Sqrt => argument.sqrt(),
            Self::Abs if real(argument) < 0.0 => -argument,
            Self::Abs => argument,
            Self::Logistic => logistic(argument),
            Self::NormalCdf => normal_cdf(argument),
        }
    }
}

impl Operator {
    fn apply<D: Scalar>(self, left: D, right: D) -> D {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powd(right),
        }
    }
}

/// A recursive-descent parser, with a method for each rule of the grammar.
struct Parser<'a> {
    /// The text that has not been read yet.
    rest: &'a str,
    names: &'a [String],
}

impl Parser<'_> {
    /// Reads a token if it comes next, and says whether it did.
    fn take(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(token) else { return false };
        self.rest = rest;
        true
    }

    /// Reads whichever of some tokens comes next, and returns its meaning.
    fn take_one_of<T: Copy>(&mut self, tokens: &[(&str, T)]) -> Option<T> {
        for &(token, meaning) in tokens {
            if self.take(token) {
                return Some(meaning);
            }
        }
        None
    }

    fn sum(&mut self) -> Result<Node> {
        let mut sum = self.product()?;
        while let Some(operator) = self.take_one_of(&[("+", Operator::Add), ("-", Operator::Subtract)]) {
            sum = Node::binary(operator, sum, self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Node> {
        let mut product = self.power()?;
        while let Some(operator) = self.take_one_of(&[("*", Operator::Multiply), ("/", Operator::Divide)]) {
            product = Node::binary(operator, product, self.power()?);
        }
        Ok(product)
    }

    fn power(&mut self) -> Result<Node> {
        if self.take("-") {
            return Ok(Node::binary(Operator::Subtract, Node::Number(0.0), self.power()?));
        }
        if self.take("+") {
            return self.power();
        }
        let base = self.atom()?;
        if self.take("^") { Ok(Node::binary(Operator::Power, base, self.power()?)) } else { Ok(base) }
    }

    fn atom(&mut self) -> Result<Node> {
        self.rest = self.rest.trim_start();
        if let Some(index) = self.take_name() {
            return Ok(Node::Name(index));
        }
        if let Some(function) = self.take_one_of(&FUNCTIONS) {
            return Ok(Node::call(function, self.rest_of_parentheses()?));
        }
        if self.take("(") {
            return self.rest_of_parentheses();
        }
        match self.take_number() {
            Some(value) => Ok(Node::Number(value)),
            None => Err(ErrorDetails::argument(format!("expected a number or a parameter at `{}`", self.rest))
                .with_remedy(format!("the parameters are {}", quoted(self.names)))
                .into_error()),
        }
    }

    /// What follows an opening parenthesis, up to and including the closing one.
    fn rest_of_parentheses(&mut self) -> Result<Node> {
        let inside = self.sum()?;
        let is_closed = self.take(")");
        ensure!(is_closed, Argument, "a `)` is missing before `{}`", self.rest);
        Ok(inside)
    }

    /// Names hold operators and brackets themselves, as `p[0->1]` does, so the longest one that fits is taken.
    fn take_name(&mut self) -> Option<usize> {
        // In `exp(x)` a parameter called `e` must not match, though one called `exp(x)` may.
        let is_at_call = FUNCTIONS.iter().any(|(opening, _)| self.rest.starts_with(opening));
        let fits =
            |(_, name): &(usize, &String)| self.rest.starts_with(name.as_str()) && (!is_at_call || name.contains('('));
        let (index, name) = self.names.iter().enumerate().filter(fits).max_by_key(|(_, name)| name.len())?;
        self.rest = &self.rest[name.len()..];
        Some(index)
    }

    /// Reads the longest text that is a number. It must begin with a digit or a point, which rules out `inf` and `nan`.
    fn take_number(&mut self) -> Option<f64> {
        if !self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return None;
        }
        for length in (1..=self.rest.len().min(LONGEST_NUMBER)).rev() {
            if let Some((text, rest)) = self.rest.split_at_checked(length)
                && let Ok(value) = text.parse()
            {
                self.rest = rest;
                return Some(value);
            }
        }
        None
    }
}
