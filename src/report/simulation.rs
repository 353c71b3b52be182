//! The report of a simulation.

use super::json;
use super::output::Report;
use super::sheet::Sheet;
use crate::data::level_name;
use crate::error::{ErrorDetails, Note, Result, ensure};
use crate::model::Model;
use crate::parts::{Chain, Emission};
use crate::simulate::Simulation;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::io::{self, Write};

/// What `regimes simulate` prints: the model's columns, and the joint regime of each row. The text is CSV.
///
/// A transformed series is given as its level, so that the same model reads the table back.
#[derive(Debug, Clone)]
pub struct SimulationReport {
    /// Its last column holds the regimes.
    sheet: Sheet,
    notes: Vec<Note>,
}

impl SimulationReport {
    /// The report of a simulation from this model.
    ///
    /// # Errors
    /// If the level of a transformed series overflows.
    pub fn new<C: Chain, E: Emission>(model: &Model<C, E>, simulation: &Simulation) -> Result<Self> {
        let data = &simulation.data;
        let mut sheet = Sheet::default();
        let mut notes = Vec::new();
        for name in model.columns() {
            let Some(transform) = data.transform_of(&name) else {
                sheet.add(&name, data.column(&name)?.to_vec());
                continue;
            };
            let levels = data.column(&level_name(&name))?;
            ensure!(
                !levels.iter().any(|level| level.is_nan()),
                ErrorDetails::numerical(format!("the level of `{name}` overflows"))
                    .with_column(&name)
                    .with_remedy("draw fewer rows, or drop the transform")
            );
            notes.push(Note::new(format!("`{name}` is written as a level; the model explains its {transform}")));
            sheet.add(name, levels.to_vec());
        }
        let heading = if data.column("regime").is_ok() { "joint_regime" } else { "regime" };
        sheet.add(heading, simulation.regimes.iter().map(|&regime| regime as f64).collect());
        Ok(Self { sheet, notes })
    }

    /// The model's columns, and then `regime`; or `joint_regime`, if the model has a column of that name.
    pub fn series(&self) -> &Sheet {
        &self.sheet
    }
}

impl Report for SimulationReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.sheet.write_csv(out)
    }

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

impl Serialize for SimulationReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        if let Some((regimes, columns)) = self.sheet.columns.split_last() {
            object
                .serialize_entry("data", &json::object(columns.iter().map(|column| (&column.name, &column.values))))?;
            object.serialize_entry("regime", &json::array(regimes.values.iter().map(|&regime| regime as usize)))?;
        }
        object.end()
    }
}
