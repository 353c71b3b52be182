//! The marks that follow a number or a date, to say that it is provisional or to refer to a note.

/// Eurostat's letters for provisional, estimated, break in series and so on.
const STATUS_LETTERS: &str = "bcdefprsuz";

/// A cell without the status that may follow its value, as in `1.5 p`, `1.5(P)` or `1.5*`.
pub fn without_status(cell: &str) -> &str {
    let is_status =
        |status: &str| status.len() <= 2 && status.chars().all(|c| STATUS_LETTERS.contains(c.to_ascii_lowercase()));
    let after_space = || cell.rsplit_once(' ').filter(|(_, status)| !status.contains(char::is_uppercase));
    match split_at_brackets(cell).or_else(after_space) {
        Some((value, status)) if is_status(status) && !value.is_empty() => value.trim_end(),
        _ if cell.starts_with('*') => cell,
        _ => cell.trim_end_matches('*').trim_end(),
    }
}

/// A date without its status, a raised digit, or anything in brackets; `None` if it has none of those.
/// After a number, such marks could be an exponent or a standard error.
pub fn without_footnote(cell: &str) -> Option<&str> {
    let date = split_at_brackets(cell).map_or(cell, |(date, _)| date);
    let date = without_status(date.trim_end_matches([')', '¹', '²', '³']));
    if date.len() < cell.len() { Some(date) } else { None }
}

/// What stands before the brackets that end a cell, and what stands in them.
fn split_at_brackets(cell: &str) -> Option<(&str, &str)> {
    cell.strip_suffix([')', ']'])?.rsplit_once(['(', '['])
}
