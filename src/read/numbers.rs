//! Numbers and missing values, as one cell spells them.

use super::options::Decimal;

const MISSING: [&str; 24] = [
    "", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "none",
    "nd", "missing", "#n/a", "#nv", "#n/a n/a", "\\n",
];
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₩'];
/// Eurostat's letters for provisional, estimated, break in series and so on.
const STATUS_FLAGS: &str = "bcdefprsuz";

/// Whether a cell is a usual code for a missing value, or one of the user's.
pub fn is_missing(cell: &str, extra_codes: &[String]) -> bool {
    let is_stata_code = matches!(cell.as_bytes(), [b'.', b'a'..=b'z']);
    is_stata_code
        || MISSING.iter().any(|code| code.eq_ignore_ascii_case(without_flags(cell)))
        || extra_codes.iter().any(|code| code.trim().eq_ignore_ascii_case(cell))
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point).is_some() || parse(cell, Decimal::Comma).is_some()
}

pub fn is_infinite(cell: &str) -> bool {
    cell.parse().is_ok_and(f64::is_infinite) || cell.ends_with('∞')
}

/// Whether a cell that is not a number was meant as one, so that it must not pass for a name or a footnote.
pub fn is_mistyped(cell: &str) -> bool {
    let digits = cell.chars().filter(|c| c.is_numeric()).count();
    let is_formula_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    let has_fraction = cell.contains(['.', ',']) && digits >= 2;
    // `N225` is a name.
    let is_long = digits >= 3 && !cell.starts_with(|c: char| c.is_alphabetic() || c == '^');
    is_formula_error || ((is_long || has_fraction) && cell.chars().filter(|c| c.is_alphabetic()).count() <= 1)
}

/// Whether the value depends on the decimal mark, as that of `1,234` does.
pub fn is_ambiguous(cell: &str) -> bool {
    matches!((parse(cell, Decimal::Point), parse(cell, Decimal::Comma)), (Some(one), Some(other)) if one != other)
}

/// The only decimal mark under which a cell is a number.
pub fn evident_decimal(cell: &str) -> Option<Decimal> {
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

pub fn without_flags(cell: &str) -> &str {
    match cell.rsplit_once(' ') {
        Some((value, flags)) if flags.len() <= 2 && flags.chars().all(|flag| STATUS_FLAGS.contains(flag)) => value,
        _ => cell,
    }
}

/// A finite number. A percent sign is dropped, and does not scale the value.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = if decimal == Decimal::Point { cell.parse().ok() } else { None };
    plain.or_else(|| parse_formatted(cell, decimal)).filter(|value| value.is_finite())
}

fn parse_formatted(cell: &str, decimal: Decimal) -> Option<f64> {
    let (negative, magnitude) = split_sign(without_flags(cell));
    let (point, thousands) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (mantissa, exponent) = magnitude.split_once(['e', 'E', 'D']).unwrap_or((magnitude, "0"));
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(fraction) || !mantissa.starts_with(|c: char| c.is_ascii_digit() || c == point) {
        return None;
    }
    let groups: Vec<&str> = whole.split(|c: char| c == thousands || c.is_whitespace() || "'’".contains(c)).collect();
    let well_grouped = match groups.as_slice() {
        [first, middle @ .., last] => {
            // India groups by twos above the thousands.
            let middle_fits = [2, 3].iter().any(|&size| middle.iter().all(|group| group.len() == size));
            (1..=3).contains(&first.len()) && !first.starts_with('0') && middle_fits && last.len() == 3
        }
        _ => true,
    };
    if !well_grouped || !groups.iter().all(|group| is_digits(group)) {
        return None;
    }
    let value: f64 = format!("{}.{fraction}e{}", groups.concat(), exponent.replace('−', "-")).parse().ok()?;
    Some(if negative { -value } else { value })
}

/// Whether a number is negative, and its digits without sign, currency or percent sign.
fn split_sign(cell: &str) -> (bool, &str) {
    fn bare(text: &str) -> &str {
        text.trim_matches(|c: char| c.is_whitespace() || c == '%' || CURRENCIES.contains(&c))
    }
    let text = bare(cell);
    let negated = (text.strip_prefix(['-', '−', '–', '‐', '‑']))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'))
        .or_else(|| text.strip_suffix('-'));
    (negated.is_some(), bare(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text)))
}
