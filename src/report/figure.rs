//! A figure as data, which any plotting library can draw.

use serde::Serialize;

/// Panels, one above another, that share a time axis. A position on that axis is a row, counted from 0.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The length of the time axis.
    pub rows: usize,
    /// The rows that the time axis names.
    pub ticks: Vec<Tick>,
    /// From top to bottom.
    pub panels: Vec<Panel>,
}

/// A labelled row on the time axis of a [`Figure`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tick {
    /// Its position.
    pub row: usize,
    /// Its date, its number in the data, or the label of the sequence that begins there.
    pub label: String,
}

/// One plot of a [`Figure`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Panel {
    /// What it shows.
    pub title: String,
    /// Its height, in pixels of a figure that is 820 wide.
    pub height: f64,
    /// Whether its vertical axis runs from 0 to 1. Otherwise the axis spans the marks.
    pub is_probability: bool,
    /// In the order of drawing.
    pub marks: Vec<Mark>,
}

/// Something that is drawn in a [`Panel`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mark {
    /// Its kind and its numbers.
    #[serde(flatten)]
    pub shape: Shape,
    /// As `#rrggbb`. Bands and shading are drawn translucent.
    pub colour: String,
    /// Its entry in the legend, if it has one.
    pub label: Option<String>,
}

/// The kind and the numbers of a [`Mark`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// A line through a value on each row.
    #[non_exhaustive]
    Line {
        /// The row of the first value.
        first: usize,
        /// The values. NaN leaves a gap.
        values: Vec<f64>,
        /// Whether the line is dashed.
        is_dashed: bool,
    },
    /// The area between two lines.
    #[non_exhaustive]
    Band {
        /// The row of the first values.
        first: usize,
        /// The lower line.
        lower: Vec<f64>,
        /// The upper line.
        upper: Vec<f64>,
    },
    /// Rows that are shaded over the panel's whole height.
    #[non_exhaustive]
    Shade {
        /// For each row from 0 on, whether it is shaded.
        is_shaded: Vec<bool>,
    },
}

impl Mark {
    pub(super) fn new(shape: Shape, colour: &str) -> Self {
        Self { shape, colour: colour.into(), label: None }
    }

    pub(super) fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`: a step between an axis's ticks.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|multiple| multiple * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}
