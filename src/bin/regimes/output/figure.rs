//! Stacked panels that share a time axis, as SVG.

use std::fmt::Write;

const WIDTH: f64 = 820.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = 22.0;
const TITLE_HEIGHT: f64 = 34.0;
/// A longer line is thinned to the extremes of about this many stretches.
const MOST_POINTS: usize = 1_200;

pub enum Mark {
    /// Values from the row `first` on. NaN leaves a gap.
    Line {
        first: usize,
        values: Vec<f64>,
        colour: &'static str,
        is_dashed: bool,
    },
    Band {
        first: usize,
        lower: Vec<f64>,
        upper: Vec<f64>,
        colour: &'static str,
    },
    /// Rows shaded over the panel's height.
    Shade {
        rows: Vec<bool>,
        colour: &'static str,
    },
}

pub struct Panel {
    pub title: String,
    pub height: f64,
    /// Whether the axis runs from 0 to 1.
    pub is_probability: bool,
    /// Each with its entry in the legend, if it has one.
    pub marks: Vec<(Mark, Option<String>)>,
}

/// Text as XML allows it.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

/// The scales of one panel.
struct Frame {
    rows: usize,
    top: f64,
    height: f64,
    low: f64,
    high: f64,
}

impl Frame {
    fn new(panel: &Panel, rows: usize, top: f64) -> Self {
        let values = panel.marks.iter().flat_map(|(mark, _)| match mark {
            Mark::Line { values, .. } => [values.as_slice(), &[]],
            Mark::Band { lower, upper, .. } => [lower.as_slice(), upper],
            Mark::Shade { .. } => [&[][..], &[]],
        });
        let (low, high) = values
            .flatten()
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let (low, high) = match (panel.is_probability || low > high, high > low) {
            (true, _) => (0.0, 1.0),
            (_, true) => (low, high),
            _ => (low - 1.0 - 0.1 * low.abs(), high + 1.0 + 0.1 * high.abs()),
        };
        Self { rows, top, height: panel.height, low: low - 0.04 * (high - low), high: high + 0.04 * (high - low) }
    }

    fn x(&self, row: f64) -> f64 {
        LEFT + (WIDTH - LEFT - RIGHT) * (row + 0.5) / self.rows as f64
    }

    fn y(&self, value: f64) -> f64 {
        self.top + self.height * (self.high - value) / (self.high - self.low)
    }

    /// A path's points, keeping each stretch's lowest and highest as asked. A gap begins a new piece.
    fn points(&self, first: usize, values: &[f64], (lowest, highest): (bool, bool)) -> Vec<String> {
        let stretch = self.rows.div_ceil(MOST_POINTS);
        let (mut points, mut is_drawing) = (Vec::new(), false);
        for start in (0..values.len()).step_by(stretch) {
            let present = || (start..values.len().min(start + stretch)).filter(|&row| values[row].is_finite());
            let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            let mut kept: Vec<usize> =
                [present().min_by(order).filter(|_| lowest), present().max_by(order).filter(|_| highest)]
                    .into_iter()
                    .flatten()
                    .collect();
            kept.sort_unstable();
            kept.dedup();
            is_drawing &= !kept.is_empty();
            for row in kept {
                let place = format!("{:.1} {:.1}", self.x((first + row) as f64), self.y(values[row]));
                points.push(if std::mem::replace(&mut is_drawing, true) {
                    format!("L{place}")
                } else {
                    format!("M{place}h0")
                });
            }
        }
        points
    }

    fn mark(&self, mark: &Mark) -> String {
        match mark {
            Mark::Line { first, values, colour, is_dashed } => {
                let width = if self.rows > 600 { 0.7 } else { 1.2 };
                format!(
                    r#"<path d="{}" fill="none" stroke="{colour}" stroke-width="{width}"{}/>"#,
                    self.points(*first, values, (true, true)).concat(),
                    dashes(*is_dashed)
                )
            }
            Mark::Band { first, lower, upper, colour } => {
                let outline = self
                    .points(*first, upper, (false, true))
                    .into_iter()
                    .chain(self.points(*first, lower, (true, false)).into_iter().rev());
                let outline = outline.collect::<String>().replace("h0", "").replace('M', "L").replacen('L', "M", 1);
                format!(r#"<path d="{outline}" fill="{colour}" fill-opacity="0.22"/>"#)
            }
            Mark::Shade { rows, colour } => {
                let (stretch, mut end, mut path) = (self.rows.div_ceil(MOST_POINTS), 0, String::new());
                let mostly: Vec<bool> = rows
                    .chunks(stretch)
                    .map(|own| 2 * own.iter().filter(|&&shaded| shaded).count() >= own.len())
                    .collect();
                for run in mostly.chunk_by(|a, b| a == b) {
                    let (left, right) =
                        (self.x(end as f64 - 0.5), self.x(rows.len().min(end + run.len() * stretch) as f64 - 0.5));
                    end += run.len() * stretch;
                    path.extend(
                        run[0].then(|| {
                            format!("M{left:.1} {:.1}v{}H{right:.1}v-{}z", self.top, self.height, self.height)
                        }),
                    );
                }
                format!(r#"<path d="{path}" fill="{colour}" fill-opacity="0.22"/>"#)
            }
        }
    }

    /// The grid lines and their values.
    fn grid(&self) -> String {
        let step = round_step((self.high - self.low) * 20.0 / self.height);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let label = |value: f64| {
            if (1e-5..1e6).contains(&step) { format!("{value:.decimals$}") } else { format!("{value:.1e}") }
        };
        let ticks = (0..20)
            .map(|index| ((self.low / step).ceil() + f64::from(index)) * step + 0.0)
            .take_while(|&value| value <= self.high);
        let line = |value: f64| {
            let (y, text) = (self.y(value), label(value).replace('-', "−"));
            format!(
                r##"<path d="M{LEFT} {y:.1}H{}" stroke="#e4e4e4"/><text x="{}" y="{:.1}" text-anchor="end">{text}</text>"##,
                WIDTH - RIGHT,
                LEFT - 6.0,
                y + 4.0
            )
        };
        ticks.map(line).collect()
    }

    /// The legend, from the right end of the title's line.
    fn legend(&self, panel: &Panel) -> String {
        let (mut right, y, mut svg) = (WIDTH - RIGHT, self.top - 11.0, String::new());
        for (mark, label) in panel.marks.iter().rev().filter_map(|(mark, label)| Some((mark, label.as_ref()?))).take(6)
        {
            let left = right - 6.0 * label.chars().count() as f64 - 22.0;
            svg += &match mark {
                Mark::Line { colour, is_dashed, .. } => {
                    format!(r#"<path d="M{left} {y}h16" stroke="{colour}" stroke-width="1.5"{}/>"#, dashes(*is_dashed))
                }
                Mark::Band { colour, .. } | Mark::Shade { colour, .. } => {
                    format!(r#"<path d="M{left} {y}v5h16v-10h-16z" fill="{colour}" fill-opacity="0.25"/>"#)
                }
            };
            let _ = write!(svg, r#"<text x="{}" y="{}">{}</text>"#, left + 21.0, y + 4.0, escaped(label));
            right = left - 10.0;
        }
        svg
    }
}

fn dashes(is_dashed: bool) -> &'static str {
    if is_dashed { r#" stroke-dasharray="3 3""# } else { "" }
}

/// `ticks` are the rows that the time axis names.
pub fn render(panels: &[Panel], rows: usize, ticks: &[(usize, String)]) -> String {
    let (mut body, mut top) = (String::new(), 0.0);
    for (index, panel) in panels.iter().enumerate() {
        let frame = Frame::new(panel, rows, top + TITLE_HEIGHT);
        top = frame.top + frame.height;
        body.extend([frame.grid()].into_iter().chain(panel.marks.iter().map(|(mark, _)| frame.mark(mark) + "\n")));
        let notches: String = ticks.iter().map(|tick| format!("M{:.1} {top}v4", frame.x(tick.0 as f64))).collect();
        let _ = write!(
            body,
            r##"<path d="M{LEFT} {}V{top}H{}{notches}" fill="none" stroke="#555"/>"##,
            frame.top,
            WIDTH - RIGHT
        );
        let title = escaped(&panel.title.chars().take(60).collect::<String>());
        let _ = writeln!(
            body,
            r#"<text x="{LEFT}" y="{}" font-size="12.5" font-weight="bold">{title}</text>{}"#,
            frame.top - 7.0,
            frame.legend(panel)
        );
        for (row, label) in ticks.iter().filter(|_| index + 1 == panels.len()) {
            let _ = write!(
                body,
                r#"<text x="{:.1}" y="{}" text-anchor="middle">{}</text>"#,
                frame.x(*row as f64),
                top + 17.0,
                escaped(label)
            );
        }
    }
    let height = top + 28.0;
    let style = r##"font-family="Helvetica, Arial, sans-serif" font-size="11" fill="#222" stroke-linejoin="round" stroke-linecap="round""##;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" {style}>\n\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{body}\n</svg>\n"
    )
}
