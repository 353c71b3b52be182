//! The report of a fit.

use super::agreement::Agreements;
use super::figure::Figure;
use super::fit_json::FitJson;
use super::options::ReportOptions;
use super::output::Report;
use super::section::{self, Section};
use super::sheet::Sheet;
use super::{fit_sheets, optima, parameters, plot, residual_plot, spells, summary};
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
    agreements: Option<Agreements>,
}

impl FitReport {
    /// The report of a fit.
    ///
    /// # Errors
    /// If a level in the options does not lie between 0 and 1, or their reference or regime does not suit the fit.
    pub fn new(fit: &Fit, options: &ReportOptions) -> Result<Self> {
        let options = options.checked_for(fit.data().rows(), fit.engine.plan.chains[0].regimes)?;
        let mut agreements = None;
        if options.reference.is_some() {
            let paths = fit.by_chain("p")?;
            let by_kind = [("smoothed", paths.smoothed), ("filtered", paths.filtered)];
            agreements = Agreements::new(
                &options,
                fit.data(),
                &fit.data_rows(),
                by_kind.map(|(kind, of)| (kind, of.of_regime(options.regime))),
            )?;
        }
        Ok(Self { fit: fit.clone(), options, agreements })
    }

    /// By parameter: `estimate`, `std_error`, `z`, `p_value`, `lower` and `upper`. NaN stands for what does not exist.
    ///
    /// # Errors
    /// As [`Fit::intervals`].
    pub fn estimates(&self) -> Result<Sheet> {
        parameters::sheet(&self.fit, self.options.level)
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

    /// For each element of a hidden state, `filtered_NAME` and `smoothed_NAME`, each with its `_sd`, `_se`, `_lower` and `_upper`;
    /// and for a common factor its running sum, `factor_index`.
    ///
    /// # Errors
    /// As [`Fit::hidden_states`].
    pub fn hidden_states(&self) -> Result<Sheet> {
        fit_sheets::hidden_states(&self.fit, self.options.level)
    }

    /// Each row's `p_i_to_j` and `p_ergodic_k`, with their standard errors and intervals, and the same for a chain `q`.
    ///
    /// # Errors
    /// As [`Fit::transition_path`].
    pub fn transitions(&self) -> Result<Sheet> {
        fit_sheets::transitions(&self.fit, &self.options)
    }

    /// Each row's derivative of its log-density in each free parameter.
    ///
    /// # Errors
    /// As [`Fit::scores`].
    pub fn scores(&self) -> Result<Sheet> {
        fit_sheets::scores(&self.fit)
    }

    /// Each row's smoothed probability of regime i on the row before and j on its own, as `from_i_to_j`, with its `_se`.
    ///
    /// # Errors
    /// As [`Fit::pairwise`].
    pub fn pairwise(&self) -> Result<Sheet> {
        fit_sheets::pairwise(&self.fit)
    }

    /// The series shaded by regime, the probabilities with their bands, and any moving transitions or volatility.
    ///
    /// # Errors
    /// As [`Fit::transition_path`] and [`Fit::predictions`].
    pub fn figure(&self) -> Result<Figure> {
        plot::figure(&self.fit, None, None, &self.options)
    }

    /// The Rosenblatt residuals over time, their quantiles against the normal's, and the autocorrelations of them and their squares.
    ///
    /// # Errors
    /// As [`Fit::predictions`].
    pub fn residual_figure(&self) -> Result<Figure> {
        residual_plot::figure(&self.fit, self.options.level)
    }

    /// The same as the text, with its tables as HTML ones, for a notebook.
    ///
    /// # Errors
    /// As [`Report::to_text`].
    pub fn to_html(&self) -> Result<String> {
        Ok(printable(&section::as_html(&self.sections()?)))
    }

    fn sections(&self) -> Result<Vec<Section>> {
        let mut sections = summary::estimates(&self.fit);
        if self.fit.smoothed().regimes() > 1 {
            sections.extend(spells::probability_bars(&self.fit)?.map(Section::Lines));
            sections.extend(spells::spell_tables(&self.fit, &self.options)?.into_iter().map(Section::Lines));
        }
        sections.extend(self.agreements.iter().flat_map(|agreements| agreements.sections(self.fit.data())));
        if self.options.optima {
            sections.push(Section::Lines(optima::table(&self.fit)));
        }
        sections.extend(summary::warnings(&self.fit, &*self.options.spelling));
        Ok(sections)
    }
}

impl Report for FitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let sections = self.sections().map_err(io::Error::other)?;
        out.write_all(printable(&section::as_text(&sections)).as_bytes())
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = self.fit.notes().to_vec();
        if self.fit.is_from_earlier_fit() && !self.fit.warnings().is_empty() {
            notes.push(Note::new("the warnings are those of the earlier fit; these data have not been checked"));
        }
        notes.extend(self.agreements.iter().filter_map(Agreements::note));
        notes
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        FitJson::new(&self.fit, &self.options, self.agreements.as_ref()).map_err(io::Error::other)?.write(out)
    }
}

impl Serialize for FitReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        FitJson::new(&self.fit, &self.options, self.agreements.as_ref())
            .map_err(ser::Error::custom)?
            .serialize(serializer)
    }
}
