//! Numbers and missing values, as one cell spells them.

use super::footnotes::without_status;
use crate::read::options::Decimal;

const MISSING_CODES: [&str; 24] = [
    "", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none",
    "nd", "missing", "#n/a", "#nv", "#n/a n/a", "\\n",
];
const UNCOMPUTED: &str = "#UNCOMPUTED-";
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₩'];
/// The hyphen, the minus sign, the en dash and Unicode's two hyphens.
const MINUS_SIGNS: [char; 5] = ['-', '−', '–', '‐', '‑'];
/// Fortran writes the exponent of a double with `D`.
const EXPONENT_MARKS: [char; 3] = ['e', 'E', 'D'];

/// Whether a cell is a usual code for a missing value, or one of the user's.
pub fn is_missing(cell: &str, extra_codes: &[String]) -> bool {
    let is_stata_code = matches!(cell.as_bytes(), [b'.', b'a'..=b'z']);
    let value = without_status(cell);
    is_stata_code
        || MISSING_CODES.iter().any(|code| code.eq_ignore_ascii_case(value))
        || extra_codes.iter().any(|code| code.trim().eq_ignore_ascii_case(cell))
}

/// Whether a cell is a finite number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    /// A number of fewer digits than this is finite.
    const SHORT: usize = 100;
    // Most cells are plain decimals, which need not be converted.
    let magnitude = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, fraction) = magnitude.split_at(magnitude.bytes().take_while(u8::is_ascii_digit).count());
    let is_plain =
        (1..SHORT).contains(&whole.len()) && (fraction.is_empty() || fraction.strip_prefix('.').is_some_and(is_digits));
    is_plain || parse(cell, Decimal::Point).is_some() || parse(cell, Decimal::Comma).is_some()
}

/// The same, or a formula that lacks its value. That is an error only once it is read.
pub fn stands_for_number(cell: &str) -> bool {
    is_number(cell) || address_of_uncomputed(cell).is_some()
}

pub fn is_infinite(cell: &str) -> bool {
    cell.parse().is_ok_and(f64::is_infinite) || cell.ends_with('∞')
}

/// Whether a cell that is not a number was meant as one, so that it must not pass for a name or a footnote.
pub fn is_mistyped(cell: &str) -> bool {
    // Such as `#DIV/0!` and `#NAME?`.
    let is_formula_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    let digits = cell.chars().filter(|c| c.is_numeric()).count();
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let has_fraction = cell.contains(['.', ',']) && digits >= 2;
    // `N225` and `^N225` are names.
    let is_long_integer = digits >= 3 && !cell.starts_with(|c: char| c.is_alphabetic() || c == '^');
    is_formula_error || ((is_long_integer || has_fraction) && letters <= 1)
}

/// The text that stands for a workbook's formula whose value the file does not hold. It is written as a formula's error is.
pub fn uncomputed_formula(address: &str) -> String {
    format!("{UNCOMPUTED}{address}!")
}

/// The address of the cell, if this is an [`uncomputed_formula`].
pub fn address_of_uncomputed(cell: &str) -> Option<&str> {
    cell.strip_prefix(UNCOMPUTED)?.strip_suffix('!')
}

/// Whether the value depends on the decimal mark, as that of `1,234` does.
pub fn is_ambiguous(cell: &str) -> bool {
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(with_point), Some(with_comma)) => with_point != with_comma,
        _ => false,
    }
}

/// The only decimal mark under which a cell is a number.
pub fn evident_decimal(cell: &str) -> Option<Decimal> {
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

/// A finite number. A percent sign is dropped, and does not scale the value.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = if decimal == Decimal::Point { cell.parse().ok() } else { None };
    plain.or_else(|| parse_formatted(cell, decimal)).filter(|value| value.is_finite())
}

/// A number with any of the marks that people add: groups of thousands, a currency, brackets for a minus sign.
fn parse_formatted(cell: &str, decimal: Decimal) -> Option<f64> {
    let Signed { is_negative, magnitude } = split_sign(without_status(cell));
    let (decimal_mark, thousands_mark) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let (mantissa, exponent) = magnitude.split_once(EXPONENT_MARKS).unwrap_or((magnitude, "0"));
    let (whole, fraction) = mantissa.split_once(decimal_mark).unwrap_or((mantissa, ""));
    if !is_digits(fraction) || !mantissa.starts_with(|c: char| c.is_ascii_digit() || c == decimal_mark) {
        return None;
    }
    let divides_groups = |c: char| c == thousands_mark || c.is_whitespace() || c == '\'' || c == '’';
    let groups: Vec<&str> = whole.split(divides_groups).collect();
    if !are_groups_of_thousands(&groups) {
        return None;
    }
    let value: f64 = format!("{}.{fraction}e{}", groups.concat(), exponent.replace('−', "-")).parse().ok()?;
    Some(if is_negative { -value } else { value })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether these are the digits of a whole number, in one piece or grouped as in `1,234,567`.
fn are_groups_of_thousands(groups: &[&str]) -> bool {
    if !groups.iter().all(|group| is_digits(group)) {
        return false;
    }
    let [first, middle @ .., last] = groups else { return true };
    let middle_has_size = |size: usize| middle.iter().all(|group| group.len() == size);
    // India groups by twos above the thousands: 12,34,567.
    let middle_fits = middle_has_size(3) || middle_has_size(2);
    (1..=3).contains(&first.len()) && !first.starts_with('0') && middle_fits && last.len() == 3
}

struct Signed<'a> {
    is_negative: bool,
    /// The number without its sign, currency or percent sign.
    magnitude: &'a str,
}

/// A negative number is written `-1`, `(1)` or `1-`.
fn split_sign(cell: &str) -> Signed<'_> {
    let text = without_units(cell);
    let negated = text
        .strip_prefix(MINUS_SIGNS)
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'))
        .or_else(|| text.strip_suffix('-'));
    // A currency may stand on either side of the sign.
    match negated {
        Some(magnitude) => Signed { is_negative: true, magnitude: without_units(magnitude) },
        None => Signed { is_negative: false, magnitude: without_units(text.strip_prefix('+').unwrap_or(text)) },
    }
}

fn without_units(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '%' || CURRENCIES.contains(&c))
}
