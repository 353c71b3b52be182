//! Numbers and tables as text. The command shares this with the library. It is no part of the library's interface.

/// About five significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        f64::INFINITY => "inf".into(),
        size if size.is_nan() => "-".into(),
        size if !(1e-3..1e9).contains(&size) => format!("{value:.3e}"),
        size => format!("{value:.*}", if size < 1e4 { 5 - size.log10().max(0.0) as usize } else { 2 }),
    }
}

/// Rows in columns: the first to the left, the others to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
        let space = " ".repeat(width - cell.chars().count());
        if column == 0 { format!("{cell}{space}") } else { format!("   {space}{cell}") }
    };
    rows.iter()
        .map(|row| row.iter().zip(&widths).enumerate().map(pad).collect::<String>().trim_end().to_owned() + "\n")
        .collect()
}
