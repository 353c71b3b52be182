//! A figure as SVG. Lengths are in pixels, and y grows downwards.

use super::figure::{Figure, Mark, Panel, Shape, Tick, round_step};
use super::section::escaped;
use std::ops::Range;

const WIDTH: f64 = 820.0;
const LEFT_MARGIN: f64 = 62.0;
const RIGHT_MARGIN: f64 = 22.0;
/// The space above each panel, for its title and legend.
const TITLE_HEIGHT: f64 = 34.0;
/// The space below a panel for the labels of its horizontal axis, and below the figure.
const LABEL_HEIGHT: f64 = 18.0;
const BOTTOM_MARGIN: f64 = 10.0;
/// A figure with many columns grows, so that each has this width with its margins.
const LEAST_COLUMN_WIDTH: f64 = 205.0;
/// The share of a vertical axis's range that is added at each end.
const AXIS_PADDING: f64 = 0.04;
const LEAST_GRID_SPACING: f64 = 20.0;
const DOT_SIZE: f64 = 4.0;
/// As a share of a row.
const BAR_WIDTH: f64 = 0.8;
const MOST_GRID_LINES: i32 = 20;
const MOST_TITLE_CHARACTERS: usize = 90;
const MOST_LEGEND_ENTRIES: usize = 6;
/// About the mean width of a character of the legend.
const CHARACTER_WIDTH: f64 = 6.0;
/// A figure with more rows is divided into about this many bins of rows, and a line keeps only each bin's extremes.
const MOST_BINS: usize = 1_200;
/// A figure with more rows has thinner lines.
const MOST_ROWS_FOR_THICK_LINES: usize = 600;

const STYLE: &str = r##"font-family="Helvetica, Arial, sans-serif" font-size="11" fill="#222" stroke-linejoin="round" stroke-linecap="round""##;

impl Figure {
    /// The figure as an SVG document, 820 pixels wide unless it has more than four columns. It needs the feature `svg`.
    pub fn to_svg(&self) -> String {
        let columns = self.columns.max(1);
        let width = WIDTH.max(LEAST_COLUMN_WIDTH * columns as f64);
        let column_width = width / columns as f64;
        let mut body = String::new();
        let mut top = 0.0;
        if let (Some(title), Some(first)) = (&self.title, self.panels.first()) {
            let line_above = |top: f64| Axes::new(first, self.rows, top, LEFT_MARGIN..width - RIGHT_MARGIN);
            top = TITLE_HEIGHT + LABEL_HEIGHT;
            body += &(line_above(TITLE_HEIGHT).title(title) + &line_above(top).legend(&first.marks));
            top -= BOTTOM_MARGIN;
        }
        for (line, panels) in self.panels.chunks(columns).enumerate() {
            let mut bottom: f64 = top;
            for (column, panel) in panels.iter().enumerate() {
                let (rows, ticks) =
                    panel.axis.as_ref().map_or((self.rows, &self.ticks), |axis| (axis.rows, &axis.ticks));
                let left = column as f64 * column_width;
                let axes =
                    Axes::new(panel, rows, top + TITLE_HEIGHT, left + LEFT_MARGIN..left + column_width - RIGHT_MARGIN);
                body += &axes.panel(panel, ticks);
                if self.title.is_none() {
                    body += &axes.legend(&panel.marks);
                }
                let has_labels = panel.axis.is_some() || (line + 1) * columns + column >= self.panels.len();
                if has_labels {
                    body += &axes.tick_labels(ticks);
                }
                bottom = bottom.max(axes.bottom() + if has_labels { LABEL_HEIGHT } else { 0.0 });
            }
            top = bottom;
        }
        let height = top + BOTTOM_MARGIN;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" {STYLE}>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{body}\n</svg>\n"
        )
    }
}

fn dashes(is_dashed: bool) -> &'static str {
    if is_dashed { r#" stroke-dasharray="3 3""# } else { "" }
}

/// The lowest and highest value that a panel's vertical axis must show.
fn value_range(panel: &Panel) -> (f64, f64) {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for mark in &panel.marks {
        let lines: &[&Vec<f64>] = match &mark.shape {
            Shape::Line { values, .. } | Shape::Dots { values } => &[values],
            Shape::Bars { values } => &[values, &vec![0.0]],
            Shape::Band { lower, upper, .. } => &[lower, upper],
            Shape::Shade { .. } => &[],
        };
        for &value in lines.iter().copied().flatten().filter(|value| value.is_finite()) {
            low = low.min(value);
            high = high.max(value);
        }
    }
    let has_no_values = low > high;
    if panel.is_probability || has_no_values {
        (0.0, 1.0)
    } else if high > low {
        (low, high)
    } else {
        // A constant is drawn in the middle.
        (low - 1.0 - 0.1 * low.abs(), high + 1.0 + 0.1 * high.abs())
    }
}

/// Which values of each bin of rows a path keeps.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    Lowest,
    Highest,
    Both,
}

/// A point of a path.
struct Point {
    x: f64,
    y: f64,
    /// Whether it is the first, or the first after a gap.
    begins_piece: bool,
}

/// Where a panel lies, and its scales.
struct Axes {
    rows: usize,
    left: f64,
    right: f64,
    top: f64,
    height: f64,
    /// The values at the bottom and the top.
    low: f64,
    high: f64,
}

impl Axes {
    fn new(panel: &Panel, rows: usize, top: f64, sides: Range<f64>) -> Self {
        let (low, high) = value_range(panel);
        let padding = AXIS_PADDING * (high - low);
        let (left, right) = (sides.start, sides.end);
        Self { rows: rows.max(1), left, right, top, height: panel.height, low: low - padding, high: high + padding }
    }

    /// All but the legend and the labels of the ticks.
    fn panel(&self, panel: &Panel, ticks: &[Tick]) -> String {
        let marks: String = panel.marks.iter().map(|mark| self.mark(mark) + "\n").collect();
        self.grid() + &marks + &self.lines(ticks) + &self.title(&panel.title) + "\n"
    }

    fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// Row r is the middle of the strip from r − ½ to r + ½.
    fn x(&self, row: f64) -> f64 {
        self.left + (self.right - self.left) * (row + 0.5) / self.rows as f64
    }

    fn y(&self, value: f64) -> f64 {
        self.top + self.height * (self.high - value) / (self.high - self.low)
    }

    fn rows_per_bin(&self) -> usize {
        self.rows.div_ceil(MOST_BINS)
    }

    /// The points for values that begin on row `first`. A bin without any value is a gap.
    fn points(&self, first: usize, values: &[f64], keep: Keep) -> Vec<Point> {
        let mut points = Vec::new();
        let mut begins_piece = true;
        for start in (0..values.len()).step_by(self.rows_per_bin()) {
            let present = (start..values.len().min(start + self.rows_per_bin())).filter(|&row| values[row].is_finite());
            let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            let (Some(lowest), Some(highest)) = (present.clone().min_by(by_value), present.max_by(by_value)) else {
                begins_piece = true;
                continue;
            };
            let kept: &[usize] = match keep {
                Keep::Both if lowest != highest => &[lowest.min(highest), lowest.max(highest)],
                Keep::Both | Keep::Lowest => &[lowest],
                Keep::Highest => &[highest],
            };
            for &row in kept {
                points.push(Point { x: self.x(first as f64 + row as f64), y: self.y(values[row]), begins_piece });
                begins_piece = false;
            }
        }
        points
    }

    fn mark(&self, mark: &Mark) -> String {
        let colour = &mark.colour;
        let filled = |path: String| format!(r#"<path d="{path}" fill="{colour}" fill-opacity="0.22"/>"#);
        match &mark.shape {
            Shape::Line { first, values, is_dashed } => {
                let path = self.line_path(*first, values);
                let width = if self.rows > MOST_ROWS_FOR_THICK_LINES { 0.7 } else { 1.2 };
                let dashes = dashes(*is_dashed);
                format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>"#)
            }
            Shape::Dots { values } => {
                let dots = (0..values.len()).filter(|&row| values[row].is_finite());
                let path: String =
                    dots.map(|row| format!("M{:.1} {:.1}h0", self.x(row as f64), self.y(values[row]))).collect();
                format!(r#"<path d="{path}" stroke="{colour}" stroke-width="{DOT_SIZE}"/>"#)
            }
            Shape::Bars { values } => {
                format!(r#"<path d="{}" fill="{colour}" fill-opacity="0.7"/>"#, self.bars_path(values))
            }
            Shape::Band { first, lower, upper } => filled(self.band_path(*first, lower, upper)),
            Shape::Shade { is_shaded } => filled(self.shade_path(is_shaded)),
        }
    }

    fn line_path(&self, first: usize, values: &[f64]) -> String {
        let mut path = String::new();
        for Point { x, y, begins_piece } in self.points(first, values, Keep::Both) {
            // `h0` is a stroke of no length, which shows a lone value as a dot.
            path += &if begins_piece { format!("M{x:.1} {y:.1}h0") } else { format!("L{x:.1} {y:.1}") };
        }
        path
    }

    fn bars_path(&self, values: &[f64]) -> String {
        let bar = |row: usize| {
            let (left, right) = (self.x(row as f64 - 0.5 * BAR_WIDTH), self.x(row as f64 + 0.5 * BAR_WIDTH));
            format!("M{left:.1} {:.1}V{:.1}H{right:.1}V{:.1}z", self.y(0.0), self.y(values[row]), self.y(0.0))
        };
        (0..values.len()).filter(|&row| values[row].is_finite()).map(bar).collect()
    }

    /// An outline for each piece between gaps: forwards along the upper line, and back along the lower.
    fn band_path(&self, first: usize, lower: &[f64], upper: &[f64]) -> String {
        let (upper, lower) = (self.points(first, upper, Keep::Highest), self.points(first, lower, Keep::Lowest));
        let is_joined = |_: &Point, next: &Point| !next.begins_piece;
        let mut path = String::new();
        for (upper, lower) in upper.chunk_by(is_joined).zip(lower.chunk_by(is_joined)) {
            for (index, Point { x, y, .. }) in upper.iter().chain(lower.iter().rev()).enumerate() {
                let command = if index == 0 { 'M' } else { 'L' };
                path += &format!("{command}{x:.1} {y:.1}");
            }
        }
        path
    }

    /// A rectangle for each run of bins in which at least half of the rows are shaded.
    fn shade_path(&self, is_shaded: &[bool]) -> String {
        let is_mostly_shaded = |bin: &[bool]| 2 * bin.iter().filter(|&&shaded| shaded).count() >= bin.len();
        let bins: Vec<bool> = is_shaded.chunks(self.rows_per_bin()).map(is_mostly_shaded).collect();
        let mut path = String::new();
        let mut start = 0;
        for run in bins.chunk_by(|a, b| a == b) {
            let end = is_shaded.len().min(start + run.len() * self.rows_per_bin());
            if run[0] {
                let left = self.x(start as f64 - 0.5);
                let right = self.x(end as f64 - 0.5);
                path += &format!("M{left:.1} {:.1}v{height}H{right:.1}v-{height}z", self.top, height = self.height);
            }
            start = end;
        }
        path
    }

    /// The horizontal grid lines and their values.
    fn grid(&self) -> String {
        let step = round_step((self.high - self.low) * LEAST_GRID_SPACING / self.height);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let mut svg = String::new();
        // Adding 0 turns −0 into 0.
        let values = (0..MOST_GRID_LINES).map(|index| ((self.low / step).ceil() + f64::from(index)) * step + 0.0);
        for value in values.take_while(|&value| value <= self.high) {
            let digits =
                if (1e-5..1e6).contains(&step) { format!("{value:.decimals$}") } else { format!("{value:.1e}") };
            let label = digits.replace('-', "−");
            let y = self.y(value);
            svg += &format!(r##"<path d="M{:.1} {y:.1}H{:.1}" stroke="#e4e4e4"/>"##, self.left, self.right);
            svg += &format!(r#"<text x="{:.1}" y="{:.1}" text-anchor="end">{label}</text>"#, self.left - 6.0, y + 4.0);
        }
        svg
    }

    /// The two axes themselves, with a notch at each tick.
    fn lines(&self, ticks: &[Tick]) -> String {
        let bottom = self.bottom();
        let notches: String = ticks.iter().map(|tick| format!("M{:.1} {bottom}v4", self.x(tick.row as f64))).collect();
        let Self { left, right, top, .. } = self;
        format!(r##"<path d="M{left:.1} {top}V{bottom}H{right:.1}{notches}" fill="none" stroke="#555"/>"##)
    }

    fn tick_labels(&self, ticks: &[Tick]) -> String {
        let y = self.bottom() + 17.0;
        let text = |tick: &Tick| {
            let x = self.x(tick.row as f64);
            format!(r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{}</text>"#, escaped(&tick.label))
        };
        ticks.iter().map(text).collect()
    }

    fn title(&self, title: &str) -> String {
        let title = escaped(&title.chars().take(MOST_TITLE_CHARACTERS).collect::<String>());
        format!(
            r#"<text x="{:.1}" y="{}" font-size="12.5" font-weight="bold">{title}</text>"#,
            self.left,
            self.top - 7.0
        )
    }

    /// The legend, laid out from the right end of the title's line. An entry is a sample 16 wide, and then its label.
    fn legend(&self, marks: &[Mark]) -> String {
        let y = self.top - 11.0;
        let mut right = self.right;
        let mut svg = String::new();
        let entries = marks.iter().rev().filter_map(|mark| Some((mark, mark.label.as_ref()?)));
        for (Mark { shape, colour, .. }, label) in entries.take(MOST_LEGEND_ENTRIES) {
            let left = right - CHARACTER_WIDTH * label.chars().count() as f64 - 22.0;
            svg += &match shape {
                Shape::Line { is_dashed, .. } => {
                    format!(r#"<path d="M{left} {y}h16" stroke="{colour}" stroke-width="1.5"{}/>"#, dashes(*is_dashed))
                }
                Shape::Dots { .. } => {
                    format!(r#"<path d="M{} {y}h0" stroke="{colour}" stroke-width="{DOT_SIZE}"/>"#, left + 12.0)
                }
                Shape::Band { .. } | Shape::Shade { .. } | Shape::Bars { .. } => {
                    format!(r#"<path d="M{left} {y}v5h16v-10h-16z" fill="{colour}" fill-opacity="0.25"/>"#)
                }
            };
            svg += &format!(r#"<text x="{}" y="{}">{}</text>"#, left + 21.0, y + 4.0, escaped(label));
            right = left - 10.0;
        }
        svg
    }
}
