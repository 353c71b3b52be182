//! Error against step size, on logarithmic axes, as SVG.

use crate::differences::STEPS;
use crate::digits::Errors;

pub struct Panel {
    pub title: &'static str,
    pub errors: Errors,
}

/// Each curve's name and colour, and the x of its name in the legend.
const CURVES: [(&str, &str, f64); 3] = [
    ("forward differences", "#d55e00", 300.0),
    ("central differences", "#0072b2", 460.0),
    ("dual numbers", "#009e73", 610.0),
];

/// The panels are squares of this size, side by side.
const SIZE: f64 = 240.0;
const TOP: f64 = 40.0;
const LEFT_EDGES: [f64; 3] = [60.0, 350.0, 640.0];

pub fn draw(panels: &[Panel]) -> String {
    let mut svg = String::new();
    svg += "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 900 350' font-family='sans-serif' font-size='12'>\n";
    svg += "<rect width='900' height='350' fill='white'/>\n";
    for (panel, left) in panels.iter().zip(LEFT_EDGES) {
        svg += &axes(panel.title, left);
        let Errors { dual, forward, central } = panel.errors;
        for (errors, (_, colour, _)) in [forward, central, [dual; STEPS.len()]].into_iter().zip(CURVES) {
            svg += &curve(&errors, left, colour);
        }
    }
    for (name, colour, x) in CURVES {
        svg += &text(x, 340.0, "middle", colour, name);
    }
    svg + "</svg>\n"
}

/// The x of the step with this position in `STEPS`.
fn x_of(step: usize, left: f64) -> f64 {
    left + SIZE / (STEPS.len() - 1) as f64 * step as f64
}

/// Errors run from 1 at the top to 1e-16 at the bottom.
fn y_of(error: f64) -> f64 {
    TOP - SIZE / 16.0 * error.log10().clamp(-16.0, 0.0)
}

fn axes(title: &str, left: f64) -> String {
    let centre = left + SIZE / 2.0;
    let bottom = TOP + SIZE;
    let mut svg = text(centre, TOP - 16.0, "middle", "black", &format!("{title}: relative error"));
    svg += &text(centre, bottom + 34.0, "middle", "black", "step");
    for (step, error_exponent) in [(0, 0), (3, -4), (6, -8), (9, -12), (12, -16)] {
        let x = x_of(step, left);
        let y = y_of(10f64.powi(error_exponent));
        svg += &format!("<path d='M{left} {y}h{SIZE}M{x} {TOP}v{SIZE}' stroke='#ddd'/>\n");
        svg += &text(left - 6.0, y + 4.0, "end", "#444", &format!("1e{error_exponent}"));
        svg += &text(x, bottom + 16.0, "middle", "#444", &format!("{:e}", STEPS[step]));
    }
    svg
}

fn curve(errors: &[f64], left: f64, colour: &str) -> String {
    let mut points = String::new();
    for (step, &error) in errors.iter().enumerate() {
        points += &format!("{},{:.1} ", x_of(step, left), y_of(error));
    }
    format!("<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='2'/>\n")
}

fn text(x: f64, y: f64, anchor: &str, colour: &str, words: &str) -> String {
    format!("<text x='{x}' y='{y}' text-anchor='{anchor}' fill='{colour}'>{words}</text>\n")
}
