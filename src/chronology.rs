//! A regime's probabilities beside a reference chronology, such as the NBER's dates of recessions.

use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::fit::{check_threshold, nullable};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// For each row of some data, whether it lies in the state of interest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written")]
pub struct Reference {
    name: String,
    /// 1, 0, or NaN where it is not known.
    values: Vec<f64>,
}

#[derive(Deserialize)]
struct Written {
    name: String,
    #[serde(deserialize_with = "nullable::read")]
    values: Vec<f64>,
}

impl TryFrom<Written> for Reference {
    type Error = Error;
    fn try_from(written: Written) -> Result<Self> {
        Self::new(written.name, written.values)
    }
}

/// How well a regime's probability tells the state of a [`Reference`]. NaN stands for what the rows leave undefined.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The rows that have both a probability and a state.
    pub rows: usize,
    /// The share of them on which the probability is above the threshold just when the reference is 1.
    #[serde(deserialize_with = "nullable::read")]
    pub hit_rate: f64,
    /// The same share among the rows on which the reference is 1.
    #[serde(deserialize_with = "nullable::read")]
    pub hit_rate_inside: f64,
    /// The same share among the others.
    #[serde(deserialize_with = "nullable::read")]
    pub hit_rate_outside: f64,
    /// The quadratic probability score: the mean of 2(p − r)², from 0 at best to 2. Half of it is Brier's score.
    #[serde(deserialize_with = "nullable::read")]
    pub qps: f64,
    /// The area under the ROC curve: the chance that a row inside has a higher probability than a row outside.
    #[serde(deserialize_with = "nullable::read")]
    pub auc: f64,
    /// The reference's turning points.
    pub turning_points: Vec<MatchedTurn>,
    /// The first row of each spell above the threshold that shares no row with a spell of the reference.
    pub false_alarms: Vec<usize>,
}

/// A turning point of a [`Reference`], and the model's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MatchedTurn {
    /// The first row of the data on the new side.
    pub row: usize,
    /// Whether a spell begins there; otherwise one has just ended.
    pub enters: bool,
    /// Whether the probability is above the threshold on any row of that spell.
    pub is_called: bool,
    /// The rows by which the model's turning point comes later; negative for a lead. `None` if the spell is not called, or the
    /// model's lies beyond the rows.
    pub lag: Option<i64>,
}

/// A row that has both a probability and a state.
struct Compared {
    sequence: usize,
    row: usize,
    probability: f64,
    is_inside: bool,
}

impl Reference {
    /// From a value for each row of the data: 1 inside the state, 0 outside, and NaN where that is not known.
    ///
    /// # Errors
    /// If there is any other value.
    pub fn new(name: impl Into<String>, values: impl Into<Vec<f64>>) -> Result<Self> {
        let (name, values) = (name.into(), values.into());
        if let Some(&value) = values.iter().find(|&&value| value != 0.0 && value != 1.0 && !value.is_nan()) {
            return Err(ErrorDetails::data(format!("the reference `{name}` holds {value}"))
                .with_column(name)
                .with_option("reference")
                .with_value(value)
                .with_remedy("give it 1 on the rows of the state of interest, and 0 on the others")
                .into_error());
        }
        Ok(Self { name, values })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_inside(&self, row: usize) -> bool {
        self.values.get(row) == Some(&1.0)
    }

    pub(crate) fn check_rows(&self, rows: usize) -> Result<()> {
        ensure!(
            self.values.len() == rows,
            ErrorDetails::data(format!("the reference has {} rows, but the data have {rows}", self.values.len()))
                .with_option("reference")
        );
        Ok(())
    }

    /// Compares it with a regime's probabilities on some rows of one sequence, in order. Each comes after its row in the data.
    ///
    /// ```
    /// let reference = regimes::Reference::new("recession", [0.0, 1.0, 1.0, 0.0])?;
    /// let agreement = reference.compare([0.1, 0.4, 0.9, 0.2].into_iter().enumerate(), 0.5)?;
    /// assert_eq!((agreement.hit_rate, agreement.auc, agreement.turning_points[0].lag), (0.75, 1.0, Some(1)));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the threshold is not between 0 and 1.
    pub fn compare(&self, probabilities: impl IntoIterator<Item = (usize, f64)>, threshold: f64) -> Result<Agreement> {
        self.compare_sequences([probabilities], threshold)
    }

    /// The same for several sequences. Their rows are pooled, and no spell runs from one into the next.
    pub(crate) fn compare_sequences(
        &self,
        sequences: impl IntoIterator<Item = impl IntoIterator<Item = (usize, f64)>>,
        threshold: f64,
    ) -> Result<Agreement> {
        check_threshold(threshold)?;
        let is_known = |&(row, probability): &(usize, f64)| {
            !probability.is_nan() && self.values.get(row).is_some_and(|value| !value.is_nan())
        };
        let mut rows = Vec::new();
        for (sequence, probabilities) in sequences.into_iter().enumerate() {
            let compare = |(row, probability)| Compared { sequence, row, probability, is_inside: self.is_inside(row) };
            rows.extend(probabilities.into_iter().filter(is_known).map(compare));
        }
        Ok(agreement(&rows, threshold))
    }
}

fn agreement(rows: &[Compared], threshold: f64) -> Agreement {
    let hit_rate_among = |is_counted: fn(&&Compared) -> bool| {
        let counted = rows.iter().filter(is_counted);
        let hits = counted.clone().filter(|row| (row.probability > threshold) == row.is_inside);
        hits.count() as f64 / counted.count() as f64
    };
    let squared_errors: f64 = rows.iter().map(|row| (row.probability - f64::from(row.is_inside)).powi(2)).sum();
    let (mut turning_points, mut false_alarms) = (Vec::new(), Vec::new());
    for rows in rows.chunk_by(|a, b| a.sequence == b.sequence) {
        let reference_spells = spells(rows, &|row| row.is_inside);
        let called_spells = spells(rows, &|row| row.probability > threshold);
        turning_points.extend(matched_turns(rows, &reference_spells, &called_spells));
        let unmatched = called_spells.iter().filter(|called| overlapping(called, &reference_spells).is_empty());
        false_alarms.extend(unmatched.map(|spell| rows[spell.start].row));
    }
    Agreement {
        rows: rows.len(),
        hit_rate: hit_rate_among(|_| true),
        hit_rate_inside: hit_rate_among(|row| row.is_inside),
        hit_rate_outside: hit_rate_among(|row| !row.is_inside),
        qps: 2.0 * squared_errors / rows.len() as f64,
        auc: area_under_roc_curve(rows),
        turning_points,
        false_alarms,
    }
}

/// The runs of rows that meet a condition, by their positions in `rows`.
fn spells(rows: &[Compared], is_in_spell: &dyn Fn(&Compared) -> bool) -> Vec<Range<usize>> {
    let mut spells = Vec::new();
    let mut start = 0;
    for run in rows.chunk_by(|a, b| is_in_spell(a) == is_in_spell(b)) {
        if is_in_spell(&run[0]) {
            spells.push(start..start + run.len());
        }
        start += run.len();
    }
    spells
}

/// Those of some spells, which are in order, that share a row with `spell`.
fn overlapping<'a>(spell: &Range<usize>, others: &'a [Range<usize>]) -> &'a [Range<usize>] {
    let not_earlier = &others[others.partition_point(|other| other.end <= spell.start)..];
    &not_earlier[..not_earlier.partition_point(|other| other.start < spell.end)]
}

/// A reference spell's start is matched with that of the first called spell that overlaps it, and its end with that of the last.
fn matched_turns(rows: &[Compared], reference: &[Range<usize>], called: &[Range<usize>]) -> Vec<MatchedTurn> {
    // A spell that is under way on the first or the last row has no turning point there.
    let row_of_turn = |position: usize| rows.get(position).filter(|_| position > 0).map(|compared| compared.row);
    let mut turns = Vec::new();
    for spell in reference {
        let calls = overlapping(spell, called);
        let start = (true, spell.start, calls.first().map(|call| call.start));
        let end = (false, spell.end, calls.last().map(|call| call.end));
        for (enters, position, called_position) in [start, end] {
            if let Some(row) = row_of_turn(position) {
                let lag = called_position.and_then(row_of_turn).map(|called_row| called_row as i64 - row as i64);
                turns.push(MatchedTurn { row, enters, is_called: !calls.is_empty(), lag });
            }
        }
    }
    turns
}

/// Mann and Whitney's count of the pairs, in which a tie counts half.
fn area_under_roc_curve(rows: &[Compared]) -> f64 {
    let mut sorted: Vec<&Compared> = rows.iter().collect();
    sorted.sort_by(|a, b| a.probability.total_cmp(&b.probability));
    let (mut inside, mut outside, mut ordered_pairs) = (0.0, 0.0, 0.0);
    for ties in sorted.chunk_by(|a, b| a.probability == b.probability) {
        let tied_inside = ties.iter().filter(|row| row.is_inside).count() as f64;
        let tied_outside = ties.len() as f64 - tied_inside;
        ordered_pairs += tied_inside * (outside + 0.5 * tied_outside);
        inside += tied_inside;
        outside += tied_outside;
    }
    ordered_pairs / (inside * outside)
}
