//! From flags and files to a model, its data and its parameters.

use crate::failure::{Failure, Outcome, tell};
use crate::read::{self, ReadOptions, Table};
use clap::{Args, ValueEnum};
use regimes::{Data, Date, Fit, Model, ModelBuilder, Transform, Transitions, Variance};
use std::io::Read;
use std::path::{Path, PathBuf};

const EMBEDDED: &[u8] = include_bytes!("../../../tests/data/us_macro.csv");
/// The largest model, parameter or fit file.
const MOST_TEXT_BYTES: u64 = 2 << 30;

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The lags apply to the series itself
    Intercept,
    /// They apply to its deviations from the regimes' means (Hamilton)
    Mean,
    /// The same, and each lag's coefficient follows that lag's regime
    MeanLagged,
}

#[derive(Clone, Copy, ValueEnum)]
enum Volatility {
    /// Cai's switching ARCH(1)
    Cai,
    /// Hamilton and Susmel's SWARCH(1)
    Swarch,
    /// Gray's GARCH(1,1)
    Gray,
    /// One GARCH(1,1) for each regime, as in MSGARCH
    Parallel,
}

#[derive(Args)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// A model file, which can describe every built-in model
    #[arg(long, value_name = "FILE.toml", conflicts_with_all = ["regimes", "ar", "form", "x", "tvtp", "score", "switching", "variance", "student", "no_constant"])]
    model: Option<PathBuf>,
    /// The column to model, or several for a VAR [default: the only numeric column]
    #[arg(long, value_name = "NAME")]
    y: Option<String>,
    /// The number of regimes [default: 2]
    #[arg(long, value_name = "K")]
    pub regimes: Option<usize>,
    /// The number of lags [default: 0]
    #[arg(long, value_name = "P")]
    pub ar: Option<usize>,
    /// What the lags apply to [default: intercept]
    #[arg(long)]
    form: Option<Form>,
    /// Regressors. Terms: a, a.L1, abs(a).L1, sq(a).L1
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    x: Vec<String>,
    /// Terms that drive the transition probabilities
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tvtp: Vec<String>,
    /// Score-driven transition probabilities
    #[arg(long, conflicts_with = "tvtp")]
    score: bool,
    /// Any of const, ar, x, variance and nu, or one term's name [default: const; variance with --variance]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    switching: Vec<String>,
    /// An ARCH or GARCH variance
    #[arg(long, value_name = "KIND")]
    variance: Option<Volatility>,
    /// Student t errors
    #[arg(long)]
    student: bool,
    /// Drop the constant
    #[arg(long)]
    no_constant: bool,
    /// log, diff, logdiff or pct; the last two are in percent, and logdiff:4 spans four rows
    #[arg(long, value_name = "KIND")]
    transform: Option<Transform>,
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// The first date of the sample, after any transform: 1990, 1990Q2, 1990-04 or 1990-04-17
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last date of the sample
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    #[command(flatten)]
    pub read: ReadOptions,
}

/// A data file and a model of it.
#[derive(Args)]
pub struct Problem {
    /// A CSV, TSV, text or xlsx file, or - for standard input
    #[arg(help_heading = None)]
    pub data: PathBuf,
    #[command(flatten)]
    pub model: ModelFlags,
    #[command(flatten)]
    pub flags: DataFlags,
}

pub struct Loaded {
    pub builder: ModelBuilder,
    pub model: Model,
    pub data: Data,
    /// The data file, for messages.
    pub name: String,
}

pub fn name_of(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

pub fn read_text(path: &Path) -> Outcome<String> {
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(Failure::about(name_of(path)))?)
    };
    let too_large = || Failure::Input(format!("{}: the file is larger than the limit of 2 GB", name_of(path)));
    if path.metadata().is_ok_and(|file| file.len() > MOST_TEXT_BYTES) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    if source.take(MOST_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(Failure::about(name_of(path)))? as u64
        > MOST_TEXT_BYTES
    {
        return Err(too_large());
    }
    let (text, _, has_errors) = encoding_rs::UTF_8.decode(&bytes);
    if has_errors {
        Err(Failure::Input(format!("{}: this is not text in UTF-8", name_of(path))))
    } else {
        Ok(text.into_owned())
    }
}

/// The free parameters, from any JSON object with a `params` object.
pub fn read_params(path: &Path, model: &Model) -> Outcome<Vec<f64>> {
    let (name, text) = (name_of(path), read_text(path)?);
    let json: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| Failure::Input(format!("{name}: this is not JSON: {error}")))?;
    let absent = || Failure::Input(format!("{name}: there is no `params` object of names and values"));
    let number = |(key, value): (&String, &serde_json::Value)| {
        Ok((
            key.clone(),
            value.as_f64().ok_or_else(|| Failure::Input(format!("{name}: `{key}` is {value}, not a number")))?,
        ))
    };
    let named = json
        .get("params")
        .and_then(serde_json::Value::as_object)
        .ok_or_else(absent)?
        .iter()
        .map(number)
        .collect::<Outcome<Vec<_>>>()?;
    model.params(named).map_err(Failure::in_file(name))
}

pub fn read_fit(path: &Path) -> Outcome<Fit> {
    Fit::from_json(&read_text(path)?).map_err(Failure::in_file(name_of(path)))
}

pub fn read_model(path: &Path) -> Outcome<ModelBuilder> {
    ModelBuilder::from_toml(&read_text(path)?).map_err(Failure::in_file(name_of(path)))
}

/// Some columns of a table. Whatever the reader skipped or reordered goes to standard error.
pub fn select(table: &Table, names: &[String]) -> Outcome<Data> {
    let (data, notes) = table.select(names)?;
    notes.iter().for_each(|note| tell("note", note));
    Ok(data)
}

/// Those of these columns that a file has.
pub fn read_available(path: &Path, options: &ReadOptions, names: &[String]) -> Outcome<Data> {
    let table = read::read_path(path, options)?;
    select(&table, &names.iter().filter(|name| table.has_column(name)).cloned().collect::<Vec<_>>())
}

impl ModelFlags {
    /// The description, whose series may still be open.
    pub fn builder(&self, table: Option<&Table>) -> Outcome<ModelBuilder> {
        let mut builder = self.model.as_deref().map_or_else(|| Ok(self.flagged()), read_model)?;
        if let Some(y) = &self.y {
            let is_one_name = table.is_some_and(|table| table.has_column(y));
            builder =
                builder.series(if is_one_name { vec![y.as_str()] } else { y.split(',').map(str::trim).collect() });
        }
        Ok(self.transform.into_iter().fold(builder, ModelBuilder::transform))
    }

    fn flagged(&self) -> ModelBuilder {
        type Step<'a> = &'a dyn Fn(ModelBuilder) -> ModelBuilder;
        let variance = match self.variance {
            None => Variance::constant(),
            Some(Volatility::Cai) => Variance::cai(1),
            Some(Volatility::Swarch) => Variance::swarch(1),
            Some(Volatility::Gray) => Variance::gray(1, 1),
            Some(Volatility::Parallel) => Variance::parallel(1, 1),
        };
        let steps: [(bool, Step<'_>); 7] = [
            (matches!(self.form, Some(Form::Mean)), &ModelBuilder::mean_form),
            (matches!(self.form, Some(Form::MeanLagged)), &ModelBuilder::lagged_mean_form),
            (!self.tvtp.is_empty(), &|builder| builder.transitions(Transitions::covariates(&self.tvtp))),
            (self.score, &|builder| builder.transitions(Transitions::score_driven())),
            (!self.switching.is_empty(), &|builder| builder.switching(&self.switching)),
            (self.student, &ModelBuilder::student),
            (self.no_constant, &ModelBuilder::without_constant),
        ];
        let builder = ModelBuilder::default()
            .regimes(self.regimes.unwrap_or(2))
            .ar(self.ar.unwrap_or(0))
            .regressors(&self.x)
            .variance(variance);
        steps.iter().filter(|step| step.0).fold(builder, |builder, step| step.1(builder))
    }
}

impl DataFlags {
    /// Transforms the data, and keeps the sample's rows. Rows that those do not need cannot make the transform fail.
    pub fn cut(&self, data: &Data, transform: impl Fn(&Data) -> regimes::Result<Data>) -> regimes::Result<Data> {
        let (kept, probe) = (data.between(self.from, self.to)?.rows(), transform(&data.slice(0..0))?);
        let span = probe.names().iter().filter_map(|name| probe.transform_of(name)).map(Transform::span).max();
        let data = data.between(None, self.to)?;
        let first = if data.sequences().len() > 1 { 0 } else { (data.rows() - kept).saturating_sub(span.unwrap_or(0)) };
        transform(&if first > 0 { data.slice(first..data.rows()) } else { data })?.between(self.from, None)
    }
}

/// The only numeric column that the model does not read as a term.
fn only_series(table: &Table, builder: &ModelBuilder, name: &str) -> Outcome<String> {
    let numeric = table.numeric_columns();
    let mut terms = builder.clone().series(["\u{1}"]).build().map_or(Vec::new(), |model| model.columns());
    // `simulate` writes this one.
    terms.push("regime".into());
    let others: Vec<&String> =
        numeric.iter().filter(|column| !terms.iter().any(|term| term.eq_ignore_ascii_case(column.trim()))).collect();
    match (numeric.as_slice(), others.as_slice()) {
        ([only], _) | (_, &[only]) => Ok(only.clone()),
        ([], _) => Err(Failure::Input(format!("{name}: no column holds numbers; check --separator and --decimal"))),
        _ => Err(Failure::Input(format!(
            "{name}: several columns hold numbers; choose one with --y: {}",
            numeric.join(", ")
        ))),
    }
}

/// Reads the data and builds the model. Without a file, the data are the embedded US macroeconomic series.
pub fn load(path: Option<&Path>, model: &ModelFlags, flags: &DataFlags) -> Outcome<Loaded> {
    let name = path.map_or("the embedded data".into(), name_of);
    let table =
        path.map_or_else(|| read::read_bytes(&name, EMBEDDED, &flags.read), |path| read::read_path(path, &flags.read))?;
    let mut builder = model.builder(Some(&table))?;
    if builder.responses().is_empty() {
        builder = match path {
            Some(_) => builder.clone().series([only_series(&table, &builder, &name)?]),
            None => builder.series(["realgdp"]).transform(model.transform.unwrap_or(Transform::LogDiff(1))),
        };
    }
    let built = builder.build()?;
    let data = select(&table, &built.columns())?;
    let data = flags.cut(&data, |data| built.transformed(data)).map_err(Failure::in_file(&name))?;
    Ok(Loaded { builder, model: built, data, name })
}

impl Problem {
    pub fn load(&self) -> Outcome<Loaded> {
        load(Some(&self.data), &self.model, &self.flags)
    }
}

impl Loaded {
    /// Names the data file in an error that is about the data.
    pub fn explain(&self, error: regimes::Error) -> Failure {
        if error.kind() == regimes::ErrorKind::Data { Failure::in_file(&self.name)(error) } else { error.into() }
    }
}

/// A probability strictly between 0 and 1, for clap.
pub fn proportion(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|&value| value > 0.0 && value < 1.0)
        .ok_or("it must lie strictly between 0 and 1".into())
}

/// A count of at least 1, for clap.
pub fn positive(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&count| count > 0).ok_or("it must be a whole number of at least 1".into())
}
