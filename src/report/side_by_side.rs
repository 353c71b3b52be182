//! Several fits in one table, for a paper.

use super::parameters::parameter_rows;
use super::sheet::Sheet;
use crate::data::TermRole;
use crate::error::{ErrorDetails, Note, Result, ensure};
use crate::fit::Fit;
use crate::text;
use serde::{Deserialize, Serialize};

const MOST_DIGITS: usize = 12;
/// One, two and three stars.
const STAR_LEVELS: [f64; 3] = [0.1, 0.05, 0.01];

/// The language of a [`FitTable`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TableFormat {
    /// A table with pipes.
    #[default]
    Markdown,
    /// A `tabular`, which needs no package.
    Latex,
    /// Two columns for each fit at full precision: the estimate, and its standard error under `NAME_se`.
    Csv,
}

/// Options for a [`FitTable`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TableOptions {
    format: TableFormat,
    digits: usize,
    stars: bool,
}

impl Default for TableOptions {
    fn default() -> Self {
        Self::new(TableFormat::default())
    }
}

impl TableOptions {
    /// Three decimals, and no stars.
    pub fn new(format: TableFormat) -> Self {
        Self { format, digits: 3, stars: false }
    }

    /// The number of decimals. A number that they would round to 0 is written with an exponent.
    pub fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// Marks the coefficients that differ from 0 at the levels of 10, 5 and 1%. Probabilities and variances get no stars.
    pub fn stars(self) -> Self {
        Self { stars: true, ..self }
    }
}

/// What `regimes table` prints: a column for each fit, with its estimates above their standard errors, its expected durations, its
/// log-likelihood and its criteria.
#[derive(Debug, Clone)]
pub struct FitTable {
    names: Vec<String>,
    /// The parameters, the durations, and the statistics.
    blocks: [Vec<Row>; 3],
    notes: Vec<Note>,
}

#[derive(Debug, Clone)]
struct Row {
    label: String,
    /// By fit.
    cells: Vec<Option<Cell>>,
}

#[derive(Debug, Clone, Copy)]
enum Cell {
    Estimate { value: f64, std_error: Option<f64>, p_value: Option<f64> },
    Statistic(f64),
    Count(usize),
}

impl FitTable {
    /// The table of some fits, each under its name.
    ///
    /// # Errors
    /// If there are none.
    pub fn new(fits: &[(String, Fit)]) -> Result<Self> {
        ensure!(!fits.is_empty(), Argument, "a table needs at least one fit");
        let mut blocks: [Vec<Row>; 3] = Default::default();
        let mut notes = Vec::new();
        for (column, (name, fit)) in fits.iter().enumerate() {
            for (rows, cells) in blocks.iter_mut().zip(cells_of(fit)?) {
                add_column(rows, cells, column, fits.len());
            }
            if !fit.converged() {
                notes.push(Note::new(format!("the fit `{name}` did not converge")));
            }
            if !fit.engine.plan.chain.is_constant {
                notes
                    .push(Note::new(format!("the durations of `{name}` are those of its mean matrix over the sample")));
            }
            let codes: Vec<&str> = fit.warnings().iter().map(|warning| warning.code.as_str()).collect();
            if !codes.is_empty() {
                notes.push(Note::new(format!("the fit `{name}` has warnings: {}", codes.join(", "))));
            }
        }
        if fits.iter().any(|(_, fit)| observations(fit) != observations(&fits[0].1)) {
            let text =
                "the fits explain different series or rows, so their log-likelihoods and criteria do not compare";
            notes.push(Note::new(text).with_remedy("if only their lags differ, give them the same `presample`"));
        }
        Ok(Self { names: fits.iter().map(|(name, _)| name.clone()).collect(), blocks, notes })
    }

    /// What the reader should know, and the table does not say.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The table as text.
    ///
    /// # Errors
    /// If the options ask for more than 12 decimals.
    pub fn to_text(&self, options: &TableOptions) -> Result<String> {
        ensure!(
            options.digits <= MOST_DIGITS,
            ErrorDetails::argument(format!("a table has at most {MOST_DIGITS} decimals")).with_option("digits")
        );
        Ok(match options.format {
            TableFormat::Csv => self.sheet().to_csv()?,
            TableFormat::Markdown => text::printable(&self.markdown(options)),
            TableFormat::Latex => text::printable(&self.latex(options)),
        })
    }

    fn sheet(&self) -> Sheet {
        let rows = || self.blocks.iter().flatten();
        let mut sheet = Sheet::labelled("parameter", rows().map(|row| row.label.clone()).collect());
        for (column, name) in self.names.iter().enumerate() {
            let numbers = |row: &Row| match row.cells[column] {
                Some(Cell::Estimate { value, std_error, .. }) => (value, std_error.unwrap_or(f64::NAN)),
                Some(Cell::Statistic(value)) => (value, f64::NAN),
                Some(Cell::Count(count)) => (count as f64, f64::NAN),
                None => (f64::NAN, f64::NAN),
            };
            let (values, std_errors) = rows().map(numbers).unzip();
            sheet.add(name, values);
            sheet.add(format!("{name}_se"), std_errors);
        }
        sheet
    }

    /// The headings, and then each block that has rows. Each is a list of lines of cells.
    fn lines(&self, options: &TableOptions) -> Vec<Vec<Vec<String>>> {
        let is_latex = options.format == TableFormat::Latex;
        let escaped = |text: &String| if is_latex { latex_text(text) } else { markdown_text(text) };
        let mut blocks = vec![vec![[String::new()].into_iter().chain(self.names.iter().map(escaped)).collect()]];
        for rows in self.blocks.iter().filter(|rows| !rows.is_empty()) {
            let mut lines = Vec::new();
            for Row { label, cells } in rows {
                let (values, std_errors): (Vec<String>, Vec<String>) =
                    cells.iter().map(|cell| cell.map_or_else(Default::default, |cell| cell.written(options))).unzip();
                lines.push([vec![escaped(label)], values].concat());
                if std_errors.iter().any(|text| !text.is_empty()) {
                    lines.push([vec![String::new()], std_errors].concat());
                }
            }
            blocks.push(lines);
        }
        blocks
    }

    fn markdown(&self, options: &TableOptions) -> String {
        let mut lines = self.lines(options).concat();
        lines.insert(1, [":---".to_string()].into_iter().chain(self.names.iter().map(|_| "---:".into())).collect());
        lines.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
    }

    fn latex(&self, options: &TableOptions) -> String {
        let mut text = format!("\\begin{{tabular}}{{l{}}}\n\\hline\n", "c".repeat(self.names.len()));
        for lines in self.lines(options) {
            text.extend(lines.iter().map(|cells| format!("{} \\\\\n", cells.join(" & "))));
            text += "\\hline\n";
        }
        text + "\\end{tabular}\n"
    }
}

impl Cell {
    /// The number, and what stands below it.
    fn written(self, options: &TableOptions) -> (String, String) {
        let is_latex = options.format == TableFormat::Latex;
        let in_math = |text: String| if is_latex { format!("${text}$") } else { text };
        let digits = |value: f64| rounded(value, options.digits, is_latex);
        match self {
            Self::Count(count) => (in_math(count.to_string()), String::new()),
            Self::Statistic(value) => (in_math(format!("{value:.2}")), String::new()),
            Self::Estimate { value, std_error, p_value } => {
                let stars =
                    STAR_LEVELS.iter().filter(|&&level| options.stars && p_value.is_some_and(|p| p < level)).count();
                let stars = match is_latex {
                    true if stars > 0 => format!("{{}}^{{{}}}", "*".repeat(stars)),
                    _ => "\\*".repeat(stars),
                };
                (in_math(digits(value) + &stars), in_math(format!("({})", std_error.map_or("-".into(), digits))))
            }
        }
    }
}

fn rounded(value: f64, decimals: usize, is_latex: bool) -> String {
    /// From this size on a number is written with an exponent too.
    const LARGE: f64 = 1e7;
    if value.is_infinite() {
        return if is_latex { "\\infty" } else { "inf" }.into();
    }
    if value == 0.0 || (0.5 * 0.1f64.powi(decimals as i32)..LARGE).contains(&value.abs()) {
        return format!("{value:.decimals$}");
    }
    let with_exponent = format!("{value:.2e}");
    match with_exponent.split_once('e') {
        Some((mantissa, exponent)) if is_latex => format!("{mantissa} \\times 10^{{{exponent}}}"),
        _ => with_exponent,
    }
}

/// The labelled cells of each block.
fn cells_of(fit: &Fit) -> Result<[Vec<(String, Cell)>; 3]> {
    let mut parameters = Vec::new();
    for (name, row) in fit.names().iter().zip(parameter_rows(fit, 0.95)?) {
        parameters.push((
            name.clone(),
            Cell::Estimate { value: row.estimate, std_error: row.std_error, p_value: row.p_value() },
        ));
    }
    let mut durations = Vec::new();
    for chain in fit.engine.plan.chains.iter().filter(|chain| chain.regimes > 1) {
        let of_chain = if chain.name == "p" { String::new() } else { format!("{} ", chain.name) };
        for (regime, duration) in fit.transitions(chain.name)?.durations.into_iter().enumerate() {
            let cell = Cell::Estimate { value: duration.value, std_error: duration.std_error, p_value: None };
            durations.push((format!("Duration of {of_chain}regime {regime}"), cell));
        }
    }
    let statistics = [
        ("Log-likelihood", Cell::Statistic(fit.loglik())),
        ("AIC", Cell::Statistic(fit.aic())),
        ("BIC", Cell::Statistic(fit.bic())),
        ("Parameters", Cell::Count(fit.params().len())),
        ("Observations", Cell::Count(fit.nobs())),
    ];
    Ok([parameters, durations, statistics.map(|(label, cell)| (label.into(), cell)).into()])
}

/// A new row goes after the last of its name in any regime, such as `sigma2[0]` after `sigma2`, or else after the fit's row before it.
fn add_column(rows: &mut Vec<Row>, cells: Vec<(String, Cell)>, column: usize, columns: usize) {
    let stem = |label: &str| label.split('[').next().map(String::from);
    let mut next_place = 0;
    for (label, cell) in cells {
        let place = rows.iter().position(|row| row.label == label).unwrap_or_else(|| {
            let after_kin = rows.iter().rposition(|row| stem(&row.label) == stem(&label)).map(|place| place + 1);
            let place = after_kin.unwrap_or(next_place);
            rows.insert(place, Row { label, cells: vec![None; columns] });
            place
        });
        rows[place].cells[column] = Some(cell);
        next_place = place + 1;
    }
}

/// The values of the series that enter the likelihood.
fn observations(fit: &Fit) -> Vec<Vec<f64>> {
    let responses = fit.engine.core.design().with_role(TermRole::Response);
    responses.map(|column| fit.engine.sample.values(column)).collect()
}

fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.replace('\n', " ").chars() {
        if "\\|*_`<$".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn latex_text(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', character]),
            // After the end of a line, these would be taken for its options.
            '[' | '*' if escaped.is_empty() => escaped.extend(['{', character, '}']),
            '\\' => escaped += "\\textbackslash{}",
            '~' => escaped += "\\textasciitilde{}",
            '^' => escaped += "\\textasciicircum{}",
            '<' | '>' | '|' => escaped.extend(['$', character, '$']),
            '\n' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped.replace("-$>$", "$\\to$")
}
