//! A regime's probabilities beside a reference chronology, as text and as JSON.

use super::options::ReportOptions;
use super::section::Section;
use crate::chronology::{Agreement, MatchedTurn};
use crate::data::Data;
use crate::error::{Note, Remedy, Result};
use crate::text::TextTable;
use serde_json::{Value, json};

const MOST_LISTED_ALARMS: usize = 8;

#[derive(Debug, Clone)]
pub(super) struct Agreements {
    reference: String,
    regime: usize,
    /// Each with the kind of its probabilities, such as "filtered".
    by_kind: Vec<(&'static str, Agreement)>,
}

impl Agreements {
    /// `None` unless the options have a reference. Each kind has the options' regime's probability on each of these rows.
    pub fn new(
        options: &ReportOptions,
        data: &Data,
        rows: &[usize],
        by_kind: [(&'static str, Vec<f64>); 2],
    ) -> Result<Option<Self>> {
        let Some(reference) = &options.reference else { return Ok(None) };
        let mut agreements = Vec::new();
        for (kind, probabilities) in by_kind {
            let by_row: Vec<(usize, f64)> = rows.iter().copied().zip(probabilities).collect();
            let sequences = by_row.chunk_by(|(row, _), (next, _)| data.sequence_start(*next) <= *row);
            agreements.push((kind, reference.compare_sequences(sequences.map(<[_]>::to_vec), options.threshold)?));
        }
        Ok(Some(Self { reference: reference.name().into(), regime: options.regime, by_kind: agreements }))
    }

    pub fn note(&self) -> Option<Note> {
        let text = format!("regime {} is less likely where `{}` is 1 than where it is 0", self.regime, self.reference);
        let remedy = Remedy::new("if another regime stands for it, name that with ").option("regime");
        (self.by_kind[0].1.auc < 0.5).then(|| Note::new(text).with_remedy(remedy))
    }

    pub fn sections(&self, data: &Data) -> Vec<Section> {
        let table_of = |title: String| {
            TextTable::new([title].into_iter().chain(self.by_kind.iter().map(|(kind, _)| kind.to_string())))
        };
        let cells =
            |cell: &dyn Fn(&Agreement) -> String| self.by_kind.iter().map(|(_, of)| cell(of)).collect::<Vec<_>>();
        let mut scores = table_of(format!("Regime {} against {}", self.regime, self.reference));
        let mut add_score = |label: &str, score: fn(&Agreement) -> f64| {
            scores
                .add_row(label, cells(&|of| if score(of).is_nan() { "-".into() } else { format!("{:.3}", score(of)) }));
        };
        add_score("hit rate", |of| of.hit_rate);
        add_score("  where it is 1", |of| of.hit_rate_inside);
        add_score("  where it is 0", |of| of.hit_rate_outside);
        add_score("quadratic probability score", |of| of.qps);
        add_score("area under the ROC curve", |of| of.auc);
        scores.add_row("false alarms", cells(&|of| of.false_alarms.len().to_string()));

        let (kind, first) = &self.by_kind[0];
        let mut turns = table_of("Rows late (+) or early (-)".into());
        for (index, turn) in first.turning_points.iter().enumerate() {
            let label = format!("{} {}", if turn.enters { "begins" } else { "is over by" }, data.label(turn.row));
            turns.add_row(label, cells(&|of| of.turning_points.get(index).map_or("-".into(), lag_text)));
        }
        let mut sections = vec![Section::Table(scores), Section::Table(turns)];
        if (1..=MOST_LISTED_ALARMS).contains(&first.false_alarms.len()) {
            let rows: Vec<String> = first.false_alarms.iter().map(|&row| data.label(row)).collect();
            sections.push(Section::Lines(format!("False alarms of the {kind} probability: {}\n", rows.join(", "))));
        }
        sections
    }

    pub fn json(&self, data: &Data) -> Value {
        let turn_json = |turn: &MatchedTurn| json!({"at": data.label(turn.row), "enters": turn.enters, "is_called": turn.is_called, "lag": turn.lag});
        let mut object = json!({"name": self.reference, "regime": self.regime});
        for (kind, agreement) in &self.by_kind {
            object[kind] = json!(agreement);
            object[kind]["turning_points"] = agreement.turning_points.iter().map(turn_json).collect();
            object[kind]["false_alarms"] = agreement.false_alarms.iter().map(|&row| data.label(row)).collect();
        }
        object
    }
}

fn lag_text(turn: &MatchedTurn) -> String {
    match turn.lag {
        Some(0) => "0".into(),
        Some(lag) => format!("{lag:+}"),
        None if turn.is_called => "-".into(),
        None => "missed".into(),
    }
}
