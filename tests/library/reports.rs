//! A Rust program gets what the command prints and writes.

use crate::common::*;
use regimes::infer::{self, Grid};
use regimes::refit::Samples;
use regimes::report::*;
use regimes::{
    Data, Date, Error, ErrorKind, Fit, FitOptions, ForecastOptions, IntervalKind, Model, Monitor, SamplerOptions,
    SimulationOptions, Spelling, Task, Transform, WorkUnit, with_error_details,
};
use serde_json::{Value, json};
use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

/// Stata's estimates of Hamilton's model.
const STATA: &str = r#"{"params": {
    "p[0->0]": 0.75467, "p[1->0]": 0.09592, "const[0]": -0.35881, "const[1]": 1.16352, "sigma2": 0.59137,
    "ar.L1": 0.01349, "ar.L2": -0.05752, "ar.L3": -0.24698, "ar.L4": -0.21292}}"#;

/// Their mean is 5, and their variance 4.
const EIGHT_VALUES: [f64; 8] = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0];

/// A report's JSON, which must be the same whether the report writes it or serde does.
fn json_of(report: &impl Report) -> Value {
    let written = report.to_json().unwrap();
    assert!(written == serde_json::to_string(report).unwrap() + "\n");
    serde_json::from_str(&written).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn date(text: &str) -> Option<Date> {
    Some(text.parse().unwrap())
}

/// The data with dates that follow one another from `first` on.
fn dated(data: Data, first: &str) -> Data {
    let dates: Vec<Date> = std::iter::successors(date(first), |date| date.next()).take(data.rows()).collect();
    data.with_dates(dates).unwrap()
}

fn normal_model() -> Model {
    Model::builder("y").regimes(1).build().unwrap()
}

/// N(5, 4), on the years 2001 to 2008.
fn normal_fit() -> Fit {
    normal_model().fit(&dated(series(EIGHT_VALUES), "2001")).unwrap()
}

fn hamilton_report(options: &ReportOptions) -> FitReport {
    let (model, data) = hamilton();
    let start = FitOptions::new().start(model.params_from_json(STATA).unwrap());
    FitReport::new(&model.fit_with(&data, &start).unwrap(), options).unwrap()
}

#[test]
fn hamiltons_fit_as_json_text_and_csv() {
    let report = hamilton_report(&ReportOptions::new().interval(IntervalKind::ClippedNormal).level(0.9));
    let found = json_of(&report);
    close(number(&found["loglik"]), -181.26339, 1e-5);
    close(number(&found["std_errors"]["const[0]"]), 0.26454, 1e-4);
    close(number(&found["chains"]["p"]["durations"][0]), 1.0 / (1.0 - 0.75467), 1e-3);
    close(number(&found["chains"]["p"]["ergodic"][0]), 0.09592 / (0.09592 + 0.24533), 1e-4);
    assert_eq!([&found["nobs"], &found["dates"][0]], [&json!(131), &json!("1952Q2")]);

    // Hamilton (1989) dates seven recessions, among them 1974Q1 to 1975Q1.
    let enters = found["chains"]["p"]["turning_points"]["enters"].as_array().unwrap();
    assert_eq!(enters.iter().filter(|&enters| *enters == true).count(), 7);
    let text = report.to_text().unwrap();
    assert!(text.contains("Log-likelihood -181.2634"), "{text}");
    assert!(text.lines().any(|line| line.starts_with("1974Q1") && line.contains("1975Q2")), "{text}");

    // A 90% normal interval reaches 1.6449 standard errors to each side.
    let sheet = report.probabilities().unwrap();
    let column = |name: &str| sheet.column(name).unwrap();
    for row in 0..131 {
        let upper = column("smoothed_0")[row] + 1.644_853_627 * column("smoothed_0_se")[row];
        close(column("smoothed_0_upper")[row], upper.min(1.0), 1e-8);
    }
    let csv = report.transitions().unwrap().to_csv().unwrap();
    let lines: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(lines.len(), 132);
    assert_eq!(lines[0][..3], ["date", "p_0_to_0", "p_0_to_0_se"]);
    close(lines[1][1].parse().unwrap(), 0.75467, 1e-4);
    close(lines[1][2].parse().unwrap(), 0.09652, 1e-4);
}

#[test]
fn hamiltons_figure_shades_his_seven_recessions() {
    let figure = hamilton_report(&ReportOptions::new()).figure().unwrap();
    let titles: Vec<&str> = figure.panels.iter().map(|panel| panel.title.as_str()).collect();
    assert_eq!(titles, ["growth", "Probability of regime 0"]);
    // The rows begin with 1952Q2.
    assert_eq!((figure.rows, figure.ticks[0].row, figure.ticks[0].label.as_str()), (131, 11, "1955"));
    let Shape::Shade { is_shaded, .. } = &figure.panels[0].marks[0].shape else { panic!("no shading") };
    assert_eq!(is_shaded.chunk_by(|a, b| a == b).filter(|run| run[0]).count(), 7);
    assert_eq!(serde_json::to_value(&figure).unwrap()["panels"][1]["marks"][0]["kind"], "band");

    #[cfg(feature = "svg")]
    {
        let svg = figure.to_svg();
        assert!(svg.starts_with("<svg ") && svg.ends_with("</svg>\n") && svg.contains(">95% interval<"));
        let shading = svg.lines().find(|line| line.contains("v190H")).unwrap();
        assert_eq!(shading.matches("v190H").count(), 7);
    }
}

#[test]
fn long_tables_are_written_whole_and_in_order() {
    // More rows than the writer holds at one time.
    let rows = 70_000;
    let model = Model::builder("y").build().unwrap();
    let params = [0.9, 0.1, -20.0, 20.0, 1.0];
    let draw = |rows: usize| model.simulate(&params, &SimulationOptions::new(rows)).unwrap();
    let fit = model.fit_with(&draw(200).data, &FitOptions::new().start(params)).unwrap();
    let long = draw(rows);
    let found = json_of(&FitReport::new(&fit.filter(&long.data).unwrap(), &ReportOptions::new()).unwrap());
    // The regimes lie 40 standard deviations apart, so each row shows its own.
    let smoothed = found["smoothed"].as_array().unwrap();
    assert_eq!(smoothed.len(), rows);
    assert!(smoothed.iter().zip(long.regimes).all(|(row, regime)| number(&row[regime]) > 0.999));
}

#[test]
fn a_normal_forecast_has_the_normal_quantiles_and_shortfall() {
    let options = ReportOptions::new().quantiles([0.975]).risk(0.01);
    let report = ForecastReport::new(&normal_fit(), &ForecastOptions::new(2), &options).unwrap();
    let found = json_of(&report);
    // The normal's 99% quantile, and its density there.
    let z = 2.326_347_874_f64;
    let density = (-0.5 * z * z).exp() / TAU.sqrt();
    assert_eq!([&found["dates"], &found["quantile_levels"]], [&json!(["2009", "2010"]), &json!([0.975])]);
    close(number(&found["quantiles"][1][0]), 5.0 + 2.0 * 1.959_963_985, 1e-5);
    close(number(&found["value_at_risk"][1]), 5.0 - 2.0 * z, 1e-5);
    close(number(&found["expected_shortfall"][1]), 5.0 - 2.0 * density / 0.01, 1e-5);
    assert!(report.to_text().unwrap().contains("VaR 1%"));

    // The fan has its own levels, whichever are reported. It sets out from the last value.
    let figure = report.figure().unwrap();
    let Shape::Band { first, lower, .. } = &figure.panels[0].marks[1].shape else { panic!("no fan") };
    assert_eq!((*first, lower[0]), (7, 9.0));
    close(lower[2], 5.0 - 2.0 * 1.959_963_985, 1e-5);
}

#[test]
fn an_evaluation_has_the_normal_likelihood_and_its_derivatives() {
    let model = normal_model();
    let params = model.params_from_json(r#"{"params": {"sigma2": 4, "const": 3}}"#).unwrap();
    let likelihood = model.likelihood(&series(EIGHT_VALUES)).unwrap();
    let found = json_of(&EvaluationReport::new(&likelihood, &params).unwrap().with_jacobians());
    // The squared distances from 3 add up to 8 × (4 + 2²).
    close(number(&found["loglik"]), -4.0 * (TAU * 4.0).ln() - 64.0 / 8.0, 1e-12);
    close(number(&found["gradient"][0]), 8.0 * (5.0 - 3.0) / 4.0, 1e-12);
    close(number(&found["hessian"][0][0]), -8.0 / 4.0, 1e-12);
    assert_eq!(found["smoothed_jacobian"].as_array().unwrap().len(), 8);
    refuses(model.params_from_json(r#"{"params": {"const": "3"}}"#), &["`const`", "not a number"]);
    refuses(model.params_from_json("[]"), &["`params`"]);
}

#[test]
fn a_simulation_is_reported_in_levels() {
    let model = Model::builder("y").regimes(1).transform(Transform::Diff(1)).build().unwrap();
    let simulation = model.simulate(&[2.0, 1e-20], &SimulationOptions::new(3)).unwrap();
    let report = SimulationReport::new(&model, &simulation).unwrap();
    let found = json_of(&report);
    assert!(distance(&flat(&found["data"]["y"]), &[2.0, 4.0, 6.0]) < 1e-8);
    assert_eq!(found["regime"], json!([0, 0, 0]));
    assert!(report.to_text().unwrap().starts_with("y,regime\n"));
    assert!(report.notes()[0].text.contains("level"));
}

#[test]
fn a_posterior_is_reported_with_its_draws() {
    let (_, data) = hamilton();
    let model = Model::builder("growth").regimes(1).build().unwrap();
    let posterior = model.sample(&data, &SamplerOptions::new(400).chains(2).burn_in(20)).unwrap();
    let report = PosteriorReport::new(posterior, &ReportOptions::new()).unwrap();
    // Under a wide prior the constant's posterior is centred on the sample mean, with a deviation near 0.09.
    let sample_mean = data.column("growth").unwrap().iter().sum::<f64>() / 135.0;
    close(number(&json_of(&report)["mean"]["const"]), sample_mean, 0.02);
    assert!(report.to_text().unwrap().starts_with("Posterior from 400 draws in 2 chains"));
    assert_eq!([report.draws().rows(), report.probabilities().rows()], [400, 135]);
}

#[test]
fn a_break_is_reported_by_the_last_row_before_it() {
    let values = (0..40).map(|row| if row < 25 { 0.0 } else { 10.0 } + EIGHT_VALUES[row % 8] / 10.0);
    let result = infer::structural_break(&normal_model(), &dated(series(values), "1951"), &infer::BreakOptions::new());
    let report = TestReport::structural_break(result.unwrap());
    let found = json_of(&report);
    assert_eq!([&found["date"], &found["row"]], [&json!("1975"), &json!(25)]);
    assert!(report.to_text().unwrap().ends_with("last date before the break: 1975\nlast row before the break: 25\n"));
}

#[test]
fn a_comparison_lists_the_candidates_without_a_fit() {
    let candidates = infer::compare(&Model::builder("y"), &series(EIGHT_VALUES), &[1, 4], &[0], &FitOptions::new());
    let report = ComparisonReport::new(candidates.unwrap(), &ReportOptions::new()).unwrap();
    let found = json_of(&report);
    close(number(&found["models"][0]["aic"]), 8.0 * ((TAU * 4.0).ln() + 1.0) + 4.0, 1e-8);
    assert!(found["models"][1]["error"].is_string());
    assert!(report.failures()[0].text.starts_with("4 regimes and 0 lags have no fit"));
    refuses(ComparisonReport::new(Vec::new(), &ReportOptions::new()), &["no model"]);
}

#[test]
fn a_threshold_model_takes_only_lags() {
    // A low value is followed by 10 or 11, and a high one by 0 or 1.
    let data = series([0.0, 10.0, 1.0, 11.0].into_iter().cycle().take(41));
    let model = Model::builder("y").build().unwrap();
    let found = json_of(&ThresholdReport::new(model.threshold_ar(&data, 1).unwrap(), 1));
    assert_eq!([&found["threshold"], &found["names"]], [&json!(1.0), &json!(["const"])]);
    close(number(&found["regimes"][0]["coefficients"][0]), 10.5, 1e-12);
    close(number(&found["sigma2"]), 0.25, 1e-12);
    let student = Model::builder("y").student().build().unwrap();
    assert_eq!(student.threshold_ar(&data, 1).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn growing_samples_give_running_means_and_report_each_fit() {
    let samples = Samples::growing(&dated(series(EIGHT_VALUES), "2001"), 2, 3).unwrap();
    let refit = || RefitReport::new(samples.fit(&normal_model(), &FitOptions::new()), &ReportOptions::new());
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let monitor = Monitor::new().on_progress(move |step| log.lock().unwrap().push((step.unit, step.done, step.total)));
    let found = json_of(&monitor.run(refit).unwrap());
    assert_eq!([&found["samples"], &found["failures"][0][0]], [&json!(["2005", "2008"]), &json!("2002")]);
    assert!(distance(&flat(&found["columns"]["const"]), &[19.0 / 5.0, 5.0]) < 1e-6);
    assert_eq!(*heard.lock().unwrap(), [1, 2, 3].map(|done| (WorkUnit::Fits, done, 3)));

    monitor.cancel();
    assert_eq!(monitor.run(refit).unwrap_err(), Error::Cancelled);
    refuses(Samples::growing(&series(EIGHT_VALUES), 9, 1), &["8 rows", "`first`"]);
    refuses(Samples::growing(&series(EIGHT_VALUES), 4, 0), &["at least 1 row"]);
}

#[test]
fn a_fit_is_applied_to_raw_data_between_dates() {
    // The changes are the eight values.
    let levels = series([0.0, 2.0, 6.0, 10.0, 14.0, 19.0, 24.0, 31.0, 40.0]);
    let model = Model::builder("y").regimes(1).transform(Transform::Diff(1)).build().unwrap();
    let fit = model.fit(&dated(levels.clone(), "2000")).unwrap();
    let mut notes = Vec::new();
    let filtered = fit
        .filter_rows(&dated(levels, "2000Q1"), &regimes::RowSelection::new().from(date("2001Q4")), &mut notes)
        .unwrap();
    // That leaves 7 and 9, under N(5, 4).
    close(filtered.loglik(), -(TAU * 4.0).ln() - (4.0 + 16.0) / 8.0, 1e-5);
    assert!(notes[0].text.contains("quarter") && notes[0].text.contains("year"));
}

#[test]
fn dated_covariates_are_aligned_with_the_steps() {
    let fit = normal_fit();
    let from = |first: &str| dated(series([1.0, 2.0, 3.0, 4.0]), first);
    assert_eq!(fit.future_rows(&from("2007"), 2).unwrap().column("y").unwrap(), [3.0, 4.0]);
    let details = with_error_details(|| fit.future_rows(&from("2010"), 2)).unwrap_err().details();
    assert_eq!(details.cause, "the row for 2009 is dated 2010");
    assert_eq!(details.option.as_deref(), Some("future"));
}

#[test]
fn warnings_are_spelled_as_the_caller_asks() {
    struct Keywords;
    impl Spelling for Keywords {
        fn option(&self, name: &str, value: Option<&str>) -> String {
            format!("{name}={:?}", value.unwrap_or_default())
        }
        fn task(&self, _: Task) -> String {
            String::new()
        }
    }
    let trending = normal_model().fit(&series((0..400).map(f64::from))).unwrap();
    let report = FitReport::new(&trending, &ReportOptions::new().spelling(Keywords)).unwrap();
    let warning = json_of(&report)["warnings"][0].clone();
    assert_eq!(warning.as_object().unwrap().keys().collect::<Vec<_>>(), ["code", "message"]);
    assert!(warning["message"].as_str().unwrap().contains(r#"`transform="diff"`"#), "{warning}");
    assert!(report.to_text().unwrap().contains(r#"`transform="diff"`"#));
    refuses(FitReport::new(&trending, &ReportOptions::new().level(95.0)), &["95", "between 0 and 1"]);
}

#[test]
fn a_grid_keeps_its_last_point_despite_rounding() {
    // In floating point, (0.3 − 0.1)/0.1 is less than 2.
    assert!(distance(&Vec::from("0.1:0.3:0.1".parse::<Grid>().unwrap()), &[0.1, 0.2, 0.3]) < 1e-15);
    for text in ["1:0:1", "0:1:0", "0:1", "0:1:1e-9", "0:nan:1", ""] {
        refuses(text.parse::<Grid>(), &["FROM:TO:STEP"]);
    }
}

#[cfg(feature = "read")]
mod tables {
    use super::*;
    use regimes::ModelBuilder;
    use regimes::read::{ReadOptions, Table, read_bytes};

    fn table(text: &str) -> Table {
        read_bytes("table.csv", text.as_bytes(), &ReadOptions::new()).unwrap()
    }

    #[test]
    fn loading_chooses_the_series_and_transforms_before_it_cuts() {
        // The 0 has no logarithm, but lies before the rows that are needed.
        let prices = table("year,x,price\n2001,1,0\n2002,3,100\n2003,2,110\n2004,5,99\n");
        let builder = ModelBuilder::default().transform(Transform::LogDiff(1));
        let loaded = prices
            .load(builder.clone().regressors(["x"]), &regimes::RowSelection::new().from(date("2003")), &mut Vec::new())
            .unwrap();
        let growth = [100.0 * 1.1f64.ln(), 100.0 * 0.9f64.ln()];
        assert!(distance(loaded.data.column("price").unwrap(), &growth) < 1e-12);
        refuses(prices.load(builder, &regimes::RowSelection::new(), &mut Vec::new()), &["`y`", "x, price"]);
    }

    #[test]
    fn each_vintage_is_fitted_on_its_own_rows() {
        let releases = table("year,early,late\n2001,1.5,1.5\n2002,2.5,2.5\n2003,2,4\n2004,6,6\n2005,,11\n");
        let vintages = releases
            .load_vintages(ModelBuilder::default().regimes(1), &regimes::RowSelection::new(), &mut Vec::new())
            .unwrap();
        let refits = vintages.samples.fit(&vintages.model, &FitOptions::new());
        let report = RefitReport::new(refits, &ReportOptions::new()).unwrap();
        assert!(distance(report.estimates().column("const").unwrap(), &[3.0, 5.0]) < 1e-6);
        assert!(report.to_text().unwrap().lines().nth(2).unwrap().starts_with("late,5,"));
    }
}
