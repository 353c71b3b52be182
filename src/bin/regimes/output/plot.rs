//! The picture of a fit: the series with its regimes, their probabilities, and whatever else the model has.

use super::chart::{rarest, regime_name};
use super::figure::{self, Mark, Panel, round_step};
use crate::failure::Outcome;
use regimes::{Date, Fit, Forecast, IntervalKind, Period, Probabilities};

const INK: &str = "#222222";
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999"];
/// A forecast is shown after at most this many times its own length of history.
const HISTORY: usize = 8;

fn colour(regime: usize) -> &'static str {
    COLOURS[regime % COLOURS.len()]
}

struct Painter<'a> {
    fit: &'a Fit,
    forecast: Option<&'a Forecast>,
    bands: (IntervalKind, f64),
    /// The fit's rows that are left out at the start, and those that are shown.
    skipped: usize,
    shown: usize,
}

impl Painter<'_> {
    fn line(&self, values: &[f64], colour: &'static str, is_dashed: bool) -> Mark {
        Mark::Line { first: 0, values: values[self.skipped..].to_vec(), colour, is_dashed }
    }

    /// A probability's band and line, from row `first` of the figure and row `skipped` of their own.
    fn banded(
        &self,
        probabilities: &Probabilities,
        regime: usize,
        (first, skipped): (usize, usize),
        colour: &'static str,
    ) -> Outcome<[Mark; 2]> {
        let intervals = probabilities.intervals_by(self.bands.0, regime, self.bands.1)?;
        let (lower, upper) = intervals[skipped..].iter().map(|interval| (interval.lower, interval.upper)).unzip();
        let values = probabilities.of_regime(regime)[skipped..].to_vec();
        Ok([Mark::Band { first, lower, upper, colour }, Mark::Line { first, values, colour, is_dashed: first > 0 }])
    }

    fn series(&self, index: usize, name: &str) -> Outcome<Panel> {
        let (fit, smoothed) = (self.fit, self.fit.by_chain("p")?.smoothed);
        let likeliest = |row: &[f64]| (0..row.len()).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0);
        let path: Vec<usize> = smoothed.values().skip(self.skipped).map(likeliest).collect();
        // The commonest regime stays white.
        let plain = likeliest(
            &(0..smoothed.regimes()).map(|regime| smoothed.of_regime(regime).iter().sum()).collect::<Vec<f64>>(),
        );
        let shade = |regime: usize| {
            (
                Mark::Shade { rows: path.iter().map(|&own| own == regime).collect(), colour: colour(regime) },
                Some(regime_name(fit, "p", regime)),
            )
        };
        let mut marks: Vec<_> = (0..smoothed.regimes()).filter(|&regime| regime != plain).map(shade).collect();
        let column = fit.data().column(name)?;
        let values: Vec<f64> = fit.data_rows().iter().map(|&row| column[row]).collect();
        marks.push((self.line(&values, INK, false), None));
        marks.extend(
            fit.components()
                .ok()
                .map(|parts| (self.line(&parts.trend, colour(1), true), Some("expected trend".into()))),
        );
        if let Some(forecast) = self.forecast {
            let (own, first, levels) = (&forecast.series[index], self.shown - 1, &forecast.levels);
            let from_last = |steps: &mut dyn Iterator<Item = f64>| {
                values.last().copied().into_iter().chain(steps).collect::<Vec<f64>>()
            };
            let quantile = |level: f64| {
                levels
                    .iter()
                    .position(|own| (own - level).abs() < 1e-9)
                    .map(|at| from_last(&mut own.quantiles.iter().map(|step| step[at])))
            };
            let fan = [(0.025, "95"), (0.1, "80"), (0.25, "50")]
                .into_iter()
                .filter_map(|(tail, name)| Some((quantile(tail)?, quantile(1.0 - tail)?, name)));
            let (mut names, mut bands) = (Vec::new(), Vec::new());
            fan.for_each(|(lower, upper, name)| {
                (names.insert(0, name), bands.push(Mark::Band { first, lower, upper, colour: colour(2) })).1
            });
            let mut label = Some(format!("{}% forecast", names.join(", ")));
            marks.extend(bands.into_iter().map(|band| (band, label.take())));
            marks.push((
                Mark::Line { first, values: from_last(&mut own.mean.iter().copied()), colour: INK, is_dashed: true },
                Some("mean".into()),
            ));
        }
        let title = fit.data().transform_of(name).map_or(name.into(), |transform| format!("{name} ({transform})"));
        Ok(Panel { title, height: 190.0, is_probability: false, marks })
    }

    fn probabilities(&self, chain: &str) -> Outcome<Vec<Panel>> {
        let own = self.fit.by_chain(chain)?;
        let regimes = own.smoothed.regimes();
        let panel = |regime: usize| {
            let [band, line] = self.banded(&own.smoothed, regime, (0, self.skipped), colour(regime))?;
            let mut marks = vec![(band, Some(format!("{}% interval", (self.bands.1 * 1e4).round() / 100.0)))];
            marks.extend(
                (self.shown <= 400)
                    .then(|| (self.line(&own.filtered.of_regime(regime), "#777777", true), Some("filtered".into()))),
            );
            marks.push((line, Some("smoothed".into())));
            if let Some(forecast) = self.forecast.filter(|_| self.fit.chains().len() == 1) {
                marks.extend(
                    self.banded(&forecast.probabilities, regime, (self.shown, 0), colour(regime))?
                        .map(|mark| (mark, None)),
                );
            }
            let title = format!("Probability of {}", regime_name(self.fit, chain, regime));
            Ok(Panel { title, height: if regimes > 2 { 80.0 } else { 110.0 }, is_probability: true, marks })
        };
        (0..regimes)
            .filter(|&regime| regimes > 2 || (regimes == 2 && regime == rarest(&own.smoothed)))
            .map(panel)
            .collect()
    }

    /// The probabilities of staying, if they move.
    fn transitions(&self, chain: &str) -> Outcome<Option<Panel>> {
        if !self.fit.transitions(chain)?.is_averaged {
            return Ok(None);
        }
        let (path, mut marks) = (self.fit.transition_path(chain)?, Vec::new());
        let regimes = path.ergodic.regimes();
        for regime in 0..regimes {
            // The history in which the regime has held throughout.
            let moves = &path.from[regime * (path.from.len() - 1) / (regimes - 1).max(1)];
            let [band, line] = self.banded(moves, regime, (0, self.skipped), colour(regime))?;
            marks.insert(0, (band, None));
            marks.push((line, Some(regime_name(self.fit, chain, regime))));
        }
        Ok(Some(Panel { title: "Probability of staying".into(), height: 110.0, is_probability: true, marks }))
    }

    /// The conditional standard deviations, if the model has parameters by which a variance moves or switches.
    fn volatility(&self, name: &str) -> Outcome<Option<Panel>> {
        let is_recursive = self.fit.names().iter().any(|name| name.starts_with("alpha.L"));
        if !is_recursive && !self.fit.names().iter().any(|name| name.starts_with("sigma2[")) {
            return Ok(None);
        }
        let own = self.fit.predictions(name)?;
        let root = |variances: &[f64], colour| {
            self.line(&variances.iter().map(|variance| variance.sqrt()).collect::<Vec<_>>(), colour, false)
        };
        let by_regime =
            own.regime_variances.iter().enumerate().filter(|_| is_recursive && own.regime_variances.len() > 1);
        let mut marks: Vec<_> = by_regime
            .map(|(regime, variances)| (root(variances, colour(regime)), Some(format!("regime {regime}"))))
            .collect();
        marks.push((root(&own.variance, INK), Some("overall".into())));
        Ok(Some(Panel { title: "Conditional standard deviation".into(), height: 110.0, is_probability: false, marks }))
    }

    /// Round years where the figure spans several, and else evenly spaced rows.
    fn ticks(&self) -> Vec<(usize, String)> {
        let (rows, is_single) = (self.fit.data_rows(), self.fit.data().sequences().len() == 1);
        let future = self.forecast.and_then(|forecast| forecast.dates.clone()).unwrap_or_default();
        let dates: Vec<Date> = self
            .fit
            .dates()
            .filter(|_| is_single)
            .map_or(Vec::new(), |dates| [&dates[self.skipped..], &future].concat());
        let year = |row: usize| dates[row].first_day().0;
        if !dates.is_empty() && year(dates.len() - 1) - year(0) >= 4 {
            let step = round_step(f64::from(year(dates.len() - 1) - year(0)) / 12.0).max(1.0) as i32;
            let begins = |&row: &usize| {
                year(row) % step == 0
                    && if row == 0 { dates[0].first_day() == (year(0), 1, 1) } else { year(row) != year(row - 1) }
            };
            return (0..dates.len())
                .filter(begins)
                .map(|row| (row, dates[row].within(Period::Year).to_string()))
                .collect();
        }
        if !dates.is_empty() {
            let step = dates.len().div_ceil(6);
            return (step / 2..dates.len()).step_by(step).map(|row| (row, dates[row].to_string())).collect();
        }
        let (step, number) =
            (round_step(self.shown as f64 / 10.0).max(1.0) as usize, |row: usize| rows[self.skipped + row] + 1);
        (0..self.shown).filter(|&row| number(row) % step == 0).map(|row| (row, number(row).to_string())).collect()
    }
}

pub fn draw(fit: &Fit, forecast: Option<&Forecast>, bands: (IntervalKind, f64)) -> Outcome<String> {
    let (rows, steps) = (fit.smoothed().rows(), forecast.map_or(0, |forecast| forecast.probabilities.rows()));
    let shown = if steps > 0 { rows.min((HISTORY * steps).max(60)) } else { rows };
    let (painter, names) = (Painter { fit, forecast, bands, skipped: rows - shown, shown }, fit.responses());
    let mut panels =
        names.iter().enumerate().map(|(index, name)| painter.series(index, name)).collect::<Outcome<Vec<_>>>()?;
    for chain in fit.chains() {
        panels.extend(painter.probabilities(chain)?);
        panels.extend(painter.transitions(chain)?);
    }
    panels.extend(painter.volatility(&names[0])?);
    Ok(figure::render(&panels, shown + steps, &painter.ticks()))
}
