//! A figure as data, which any plotting library can draw.

use crate::chronology::Reference;
use crate::fit::Interval;
use serde::Serialize;

pub(super) const BLACK: &str = "#222222";
pub(super) const GREY: &str = "#777777";
/// Okabe and Ito's colours, which the colour-blind can tell apart.
pub(super) const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999"];

pub(super) const SERIES_HEIGHT: f64 = 190.0;
pub(super) const PANEL_HEIGHT: f64 = 110.0;
/// The height of each of many panels.
pub(super) const SMALL_PANEL_HEIGHT: f64 = 80.0;

pub(super) fn regime_colour(regime: usize) -> &'static str {
    COLOURS[regime % COLOURS.len()]
}

/// Panels in a grid, which share a horizontal axis unless they have their own. A position on an axis is a row, counted from 0.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// A title above all the panels. With one, the first panel's legend stands below it, for all of them.
    pub title: Option<String>,
    /// The length of the shared axis.
    pub rows: usize,
    /// The rows that it names.
    pub ticks: Vec<Tick>,
    /// The number of panels side by side.
    pub columns: usize,
    /// From left to right, and then from top to bottom.
    pub panels: Vec<Panel>,
}

/// The horizontal axis of one [`Panel`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Axis {
    /// Its length.
    pub rows: usize,
    /// The rows that it names.
    pub ticks: Vec<Tick>,
}

/// A labelled row on a horizontal axis.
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
    /// Its own horizontal axis, if it does not share the figure's.
    pub axis: Option<Axis>,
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
    /// A dot on each row from 0 on.
    #[non_exhaustive]
    Dots {
        /// The values. NaN has no dot.
        values: Vec<f64>,
    },
    /// A bar from 0 on each row from 0 on.
    #[non_exhaustive]
    Bars {
        /// The values.
        values: Vec<f64>,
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

impl Figure {
    pub(super) fn new(axis: Axis, columns: usize, panels: Vec<Panel>) -> Self {
        Self { title: None, rows: axis.rows, ticks: axis.ticks, columns: columns.clamp(1, panels.len().max(1)), panels }
    }

    pub(super) fn titled(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }
}

impl Axis {
    /// Rows that stand for the numbers from `first` on, with a few round ones named.
    pub(super) fn counting(first: usize, rows: usize) -> Self {
        const MOST_TICKS: f64 = 6.0;
        let step = round_step(rows as f64 / MOST_TICKS).max(1.0) as usize;
        let named = (0..rows).filter(|row| (first + row).is_multiple_of(step));
        Self { rows, ticks: named.map(|row| Tick { row, label: (first + row).to_string() }).collect() }
    }
}

impl Panel {
    pub(super) fn new(title: impl Into<String>, height: f64, marks: Vec<Mark>) -> Self {
        Self { title: title.into(), height, is_probability: false, axis: None, marks }
    }

    pub(super) fn of_probability(title: impl Into<String>, height: f64, marks: Vec<Mark>) -> Self {
        Self { is_probability: true, ..Self::new(title, height, marks) }
    }

    pub(super) fn on_axis(self, axis: Axis) -> Self {
        Self { axis: Some(axis), ..self }
    }
}

impl Mark {
    pub(super) fn line(values: Vec<f64>, colour: &str) -> Self {
        Self::new(Shape::Line { first: 0, values, is_dashed: false }, colour)
    }

    pub(super) fn dashed(values: Vec<f64>, colour: &str) -> Self {
        Self::new(Shape::Line { first: 0, values, is_dashed: true }, colour)
    }

    /// A dashed line at one value.
    pub(super) fn guide(value: f64, rows: usize) -> Self {
        Self::dashed(vec![value; rows], GREY)
    }

    /// A row without an interval leaves a gap.
    pub(super) fn band(intervals: impl Iterator<Item = Option<Interval>>, colour: &str) -> Self {
        let ends = |interval: Option<Interval>| interval.map_or((f64::NAN, f64::NAN), |ends| (ends.lower, ends.upper));
        let (lower, upper) = intervals.map(ends).unzip();
        Self::new(Shape::Band { first: 0, lower, upper }, colour)
    }

    /// Shades those of some rows of the data that lie inside a reference's state.
    pub(super) fn of_reference(reference: &Reference, rows: impl Iterator<Item = usize>) -> Self {
        let is_shaded = rows.map(|row| reference.is_inside(row)).collect();
        Self::new(Shape::Shade { is_shaded }, GREY).labelled(reference.name())
    }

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
