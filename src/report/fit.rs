//! The report of a fit.

use super::figure::Figure;
use super::fit_json::FitJson;
use super::options::ReportOptions;
use super::output::Report;
use super::sheet::Sheet;
use super::{fit_sheets, optima, plot, spells, summary};
use crate::error::{Note, Result};
use crate::fit::Fit;
use crate::text::printable;
use serde::{Serialize, Serializer, ser};
use std::io::{self, Write};

/// What `regimes fit` and `regimes filter` print and write. Each part is computed when it is asked for.
///
/// The text is the fit's summary, with the smoothed probabilities as bars and lists of the regimes' spells.
#[derive(Debug, Clone)]
pub struct FitReport {
    fit: Fit,
    options: ReportOptions,
}

impl FitReport {
    /// The report of a fit.
    ///
    /// # Errors
    /// If a level in the options does not lie between 0 and 1.
    pub fn new(fit: &Fit, options: &ReportOptions) -> Result<Self> {
        Ok(Self { fit: fit.clone(), options: options.checked()? })
    }

    /// For each regime k, `predicted_k`, `filtered_k` and `smoothed_k`, each with its `_se`, `_lower` and `_upper`;
    /// with two chains the same for each, such as `smoothed_q0`; and `most_likely_path`.
    ///
    /// # Errors
    /// As [`Fit::most_likely_path`].
    pub fn probabilities(&self) -> Result<Sheet> {
        fit_sheets::probabilities(&self.fit, &self.options)
    }

    /// Each series with its one-step means, variances and residuals, and any trend or components.
    ///
    /// # Errors
    /// As [`Fit::predictions`].
    pub fn predictions(&self) -> Result<Sheet> {
        fit_sheets::predictions(&self.fit)
    }

    /// Each row's `p_i_to_j` and `p_ergodic_k`, with their standard errors and intervals, and the same for a chain `q`.
    ///
    /// # Errors
    /// As [`Fit::transition_path`].
    pub fn transitions(&self) -> Result<Sheet> {
        fit_sheets::transitions(&self.fit, &self.options)
    }

    /// The series shaded by regime, the probabilities with their bands, and any moving transitions or volatility.
    ///
    /// # Errors
    /// As [`Fit::transition_path`] and [`Fit::predictions`].
    pub fn figure(&self) -> Result<Figure> {
        plot::figure(&self.fit, None, &self.options)
    }

    fn text(&self) -> Result<String> {
        let mut text = summary::estimates(&self.fit);
        if self.fit.smoothed().regimes() > 1 {
            text += &spells::probability_bars(&self.fit)?;
            text += &spells::spell_tables(&self.fit, &self.options)?;
        }
        if self.options.optima {
            text += &optima::table(&self.fit);
        }
        text += &summary::warnings(&self.fit, &*self.options.spelling);
        Ok(printable(&text))
    }
}

impl Report for FitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.text().map_err(io::Error::other)?.as_bytes())
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = self.fit.notes().to_vec();
        if self.fit.is_from_earlier_fit() && !self.fit.warnings().is_empty() {
            notes.push(Note::new("the warnings are those of the earlier fit; these data have not been checked"));
        }
        notes
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        FitJson::new(&self.fit, &self.options).map_err(io::Error::other)?.write(out)
    }
}

impl Serialize for FitReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        FitJson::new(&self.fit, &self.options).map_err(ser::Error::custom)?.serialize(serializer)
    }
}
