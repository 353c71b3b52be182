//! Error against step size, as SVG.

use crate::differences::STEPS;

/// A title, and the errors at each step of forward differences, central ones and dual numbers.
pub type Panel = (&'static str, [[f64; STEPS.len()]; 3]);

const ROUTES: [(&str, &str); 3] =
    [("forward differences", "#d55e00"), ("central differences", "#0072b2"), ("dual numbers", "#009e73")];

pub fn draw(panels: &[Panel]) -> String {
    let text = |x: f64, y: f64, anchor: &str, fill: &str, words: &str| {
        format!("<text x='{x}' y='{y}' text-anchor='{anchor}' fill='{fill}'>{words}</text>\n")
    };
    let height = |error: f64| 40.0 - 15.0 * error.log10().clamp(-16.0, 0.0);
    let mut svg =
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 900 350' font-family='sans-serif' font-size='12'>\n"
            .to_string();
    svg += "<rect width='900' height='350' fill='white'/>\n";
    for ((title, curves), left) in panels.iter().zip([60.0, 350.0, 640.0]) {
        svg += &(text(left + 120.0, 24.0, "middle", "black", &format!("{title}: relative error"))
            + &text(left + 120.0, 314.0, "middle", "black", "step"));
        for tick in 0..5 {
            let (y, x) = (height(10f64.powi(-4 * tick)), left + 60.0 * f64::from(tick));
            svg += &format!("<path d='M{left} {y}h240M{x} 40v240' stroke='#ddd'/>\n");
            svg += &(text(left - 6.0, y + 4.0, "end", "#444", &format!("1e{}", -4 * tick))
                + &text(x, 296.0, "middle", "#444", &format!("1e{}", 3 * tick - 13)));
        }
        for (errors, (_, colour)) in curves.iter().zip(ROUTES) {
            let points: String = errors
                .iter()
                .zip(0..)
                .map(|(&error, i)| format!("{},{:.1} ", left + 20.0 * f64::from(i), height(error)))
                .collect();
            svg += &format!("<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='2'/>\n");
        }
    }
    ROUTES
        .iter()
        .zip([300.0, 460.0, 610.0])
        .for_each(|((name, colour), x)| svg += &text(x, 340.0, "middle", colour, name));
    svg + "</svg>\n"
}
