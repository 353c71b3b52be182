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

/// A paragraph in lines of under 100 bytes, with all but the first indented.
pub fn wrap(paragraph: &str) -> String {
    const WIDTH: usize = 100;
    const INDENT: &str = "  ";
    let mut wrapped = String::new();
    let mut line_length = 0;
    for (index, word) in paragraph.split(' ').enumerate() {
        if index == 0 {
            // The first line is counted as if it were indented too, so that all lines hold equally much text.
            line_length = INDENT.len() + word.len();
        } else if line_length + word.len() >= WIDTH {
            wrapped.push('\n');
            wrapped.push_str(INDENT);
            line_length = INDENT.len() + word.len();
        } else {
            wrapped.push(' ');
            line_length += 1 + word.len();
        }
        wrapped.push_str(word);
    }
    wrapped
}
