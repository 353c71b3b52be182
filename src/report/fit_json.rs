//! The JSON of a fit.
//!
//! Writing the digits of the probabilities is much of a long fit's time, and serde would do it on one thread. So the
//! entries are listed once, and go either to a serde serialiser or to a writer that shares the tables among the threads.

use super::agreement::Agreements;
use super::json::{self, std_errors, values};
use super::options::ReportOptions;
use crate::error::Result;
use crate::fit::{Fit, Probabilities, TransitionSummary};
use crate::model::ProbabilityPaths;
use crate::monitor::check_cancelled;
use crate::parallel;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::io::{self, BufWriter, Write};

/// The rows of a table that are held as text at one time.
const BATCH_ROWS: usize = 1 << 16;
/// The rows that one parallel task turns into text.
const TASK_ROWS: usize = 1 << 11;

/// A fit, with the parts of its JSON that take computing.
pub(super) struct FitJson<'a> {
    fit: &'a Fit,
    options: &'a ReportOptions,
    /// In the order of [`Fit::chains`].
    chains: Vec<ChainJson>,
    lyapunov_exponent: Option<f64>,
    agreements: Option<&'a Agreements>,
}

impl<'a> FitJson<'a> {
    pub fn new(fit: &'a Fit, options: &'a ReportOptions, agreements: Option<&'a Agreements>) -> Result<Self> {
        let chains =
            fit.chains().into_iter().map(|chain| ChainJson::new(fit, chain, options)).collect::<Result<_>>()?;
        let lyapunov_exponent = if fit.engine.plan.chain.sees_filter { Some(fit.lyapunov_exponent()?) } else { None };
        Ok(Self { fit, options, chains, lyapunov_exponent, agreements })
    }

    /// Writes the same line as serde would.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = ParallelWriter { out: BufWriter::new(out), is_empty: true };
        self.add_entries(&mut writer)?;
        writer.out.write_all(b"}\n")?;
        writer.out.flush()
    }

    fn add_entries<O: Object>(&self, object: &mut O) -> std::result::Result<(), O::Error> {
        let fit = self.fit;
        object.add("loglik", &fit.loglik())?;
        object.add("nobs", &fit.nobs())?;
        object.add("converged", &fit.converged())?;
        object.add("aic", &fit.aic())?;
        object.add("aicc", &fit.aicc())?;
        object.add("bic", &fit.bic())?;
        object.add("names", &fit.names())?;
        object.add("params", &json::by_name(fit.names(), fit.params()))?;
        object.add("std_errors", &json::by_name(fit.names(), &fit.std_errors()))?;
        object.add("covariance", &json::matrix(&fit.covariance()))?;
        object.add("warnings", &json::fit_warnings(fit, &*self.options.spelling))?;
        object.add("starts", &fit.starts())?;
        object.add("starts_at_optimum", &fit.starts_at_optimum())?;
        if self.options.optima {
            object.add("optima", &super::optima::as_json(fit))?;
        }
        object.add("em_trace", &fit.em_trace())?;
        object.add("dates", &fit.dates())?;
        if let Some(labels) = fit.sequence_labels() {
            object.add("by", &labels.name)?;
            object.add("sequence_labels", &labels.values)?;
        }
        object.add_probabilities("predicted", &fit.predicted())?;
        object.add_probabilities("filtered", &fit.filtered())?;
        object.add_probabilities("smoothed", &fit.smoothed())?;
        object.add("chains", &json::object(fit.chains().into_iter().zip(&self.chains)))?;
        object.add("lyapunov_exponent", &self.lyapunov_exponent)?;
        if let Some(agreements) = self.agreements {
            object.add("reference", &agreements.json(fit.data()))?;
        }
        object.add("from_earlier_fit", &fit.is_from_earlier_fit())?;
        object.add("model", &fit.description_of_raw_data())?;
        object.add("constants", &fit.engine.plan.constants)
    }
}

impl Serialize for FitJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut object = SerdeObject { map: serializer.serialize_map(None)? };
        self.add_entries(&mut object)?;
        object.map.end()
    }
}

struct ChainJson {
    transitions: TransitionSummary,
    turning_points: TurningPointColumns,
    /// `None` for an only chain, whose probabilities are the joint ones.
    probabilities: Option<ProbabilityPaths<Probabilities>>,
}

/// The fields of [`TurningPoint`](crate::TurningPoint), each as a column, and the regime of each point.
#[derive(Default, Serialize)]
struct TurningPointColumns {
    regime: Vec<usize>,
    enters: Vec<bool>,
    row: Vec<usize>,
    earliest: Vec<usize>,
    latest: Vec<usize>,
}

impl ChainJson {
    fn new(fit: &Fit, chain: &str, options: &ReportOptions) -> Result<Self> {
        let transitions = fit.transitions(chain)?;
        let probabilities = fit.by_chain(chain)?;
        // With two regimes, the second's turning points are the first's.
        let regimes = if probabilities.smoothed.regimes() == 2 { 1 } else { probabilities.smoothed.regimes() };
        let mut columns = TurningPointColumns::default();
        for regime in 0..regimes {
            for point in probabilities.smoothed.turning_points(regime, options.threshold, options.level)? {
                columns.regime.push(regime);
                columns.enters.push(point.enters);
                columns.row.push(point.row);
                columns.earliest.push(point.earliest);
                columns.latest.push(point.latest);
            }
        }
        let probabilities = if fit.chains().len() > 1 { Some(probabilities) } else { None };
        Ok(Self { transitions, turning_points: columns, probabilities })
    }
}

impl Serialize for ChainJson {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let TransitionSummary { matrix, ergodic, durations, is_averaged, .. } = &self.transitions;
        let mut object = SerdeObject { map: serializer.serialize_map(None)? };
        object.add("matrix", &json::array(matrix.iter().map(|row| values(row))))?;
        object.add("matrix_se", &json::array(matrix.iter().map(|row| std_errors(row))))?;
        object.add("is_averaged", is_averaged)?;
        object.add("ergodic", &ergodic.as_deref().map(values))?;
        object.add("ergodic_se", &ergodic.as_deref().map(std_errors))?;
        object.add("durations", &values(durations))?;
        object.add("durations_se", &std_errors(durations))?;
        object.add("turning_points", &self.turning_points)?;
        if let Some(probabilities) = &self.probabilities {
            object.add_probabilities("filtered", &probabilities.filtered)?;
            object.add_probabilities("smoothed", &probabilities.smoothed)?;
        }
        object.map.end()
    }
}

/// A JSON object that is being written.
trait Object {
    type Error;

    fn add(&mut self, key: &str, value: &impl Serialize) -> std::result::Result<(), Self::Error>;

    /// Adds an array of rows of numbers.
    fn add_table<'r>(
        &mut self,
        key: &str,
        rows: impl Iterator<Item = &'r [f64]> + Clone,
    ) -> std::result::Result<(), Self::Error> {
        self.add(key, &json::array(rows))
    }

    /// Adds the probabilities under `key`, and their standard errors under `{key}_se`.
    fn add_probabilities(&mut self, key: &str, probabilities: &Probabilities) -> std::result::Result<(), Self::Error> {
        self.add_table(key, probabilities.values())?;
        self.add_table(&format!("{key}_se"), probabilities.std_errors())
    }
}

struct SerdeObject<M> {
    map: M,
}

impl<M: SerializeMap> Object for SerdeObject<M> {
    type Error = M::Error;

    fn add(&mut self, key: &str, value: &impl Serialize) -> std::result::Result<(), M::Error> {
        self.map.serialize_entry(key, value)
    }
}

struct ParallelWriter<'a> {
    /// The buffer spares a call through the pointer for every comma.
    out: BufWriter<&'a mut dyn Write>,
    is_empty: bool,
}

impl ParallelWriter<'_> {
    /// The keys are plain words, which need no escaping.
    fn write_key(&mut self, key: &str) -> io::Result<()> {
        let opening = if self.is_empty { '{' } else { ',' };
        self.is_empty = false;
        write!(self.out, "{opening}\"{key}\":")
    }
}

impl Object for ParallelWriter<'_> {
    type Error = io::Error;

    fn add(&mut self, key: &str, value: &impl Serialize) -> io::Result<()> {
        self.write_key(key)?;
        Ok(serde_json::to_writer(&mut self.out, value)?)
    }

    fn add_table<'r>(&mut self, key: &str, mut rows: impl Iterator<Item = &'r [f64]> + Clone) -> io::Result<()> {
        self.write_key(key)?;
        self.out.write_all(b"[")?;
        let mut separator = "";
        loop {
            check_cancelled().map_err(io::Error::other)?;
            let batch: Vec<&[f64]> = rows.by_ref().take(BATCH_ROWS).collect();
            if batch.is_empty() {
                return self.out.write_all(b"]");
            }
            let tasks: Vec<&[&[f64]]> = batch.chunks(TASK_ROWS).collect();
            for array in parallel::map(tasks.len(), |index| serde_json::to_vec(tasks[index])) {
                let array = array?;
                let without_brackets = &array[1..array.len() - 1];
                self.out.write_all(separator.as_bytes())?;
                self.out.write_all(without_brackets)?;
                separator = ",";
            }
        }
    }
}
