//! The labels of sequences in the outputs, the spells, and the rows to come.

use crate::common::*;
use regimes::report::{FitReport, ForecastReport, Report, ReportOptions};
use regimes::{Data, Date, Fit, ForecastOptions, Model, SimulationOptions};
use serde_json::{Value, json};

fn quarters(list: &str) -> Vec<Date> {
    list.split(' ').map(|date| date.parse().unwrap()).collect()
}

/// The rows near −3 are plainly in regime 0: the end of `a`, all of `b`, and the start of `c`.
fn panel() -> Fit {
    let y = [3.1, 2.9, 3.2, 2.7, -3.1, -2.8, -3.2, -2.9, 3.3, 2.8, 3.0, 3.1];
    let data = series(y).with_sequences(&[5, 2, 5]).unwrap().with_sequence_labels("firm", ["a", "b", "c"]).unwrap();
    Model::builder("y").build().unwrap().fit_at(&data, &[0.7, 0.3, -3.0, 3.0, 0.1]).unwrap()
}

#[test]
fn every_output_has_the_labels() {
    let fit = Fit::from_json(&panel().to_json().unwrap()).unwrap();
    let report = FitReport::new(&fit, &ReportOptions::new()).unwrap();
    for sheet in [report.probabilities(), report.predictions(), report.transitions()] {
        let csv = sheet.unwrap().to_csv().unwrap();
        let last_cells: Vec<&str> = csv.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
        assert!(csv.starts_with("row,sequence,"));
        assert_eq!(last_cells.concat(), "firmaaaaabbccccc");
    }
    let json: Value = serde_json::from_str(&report.to_json().unwrap()).unwrap();
    assert_eq!((&json["by"], &json["sequence_labels"][5]), (&json!("firm"), &json!("b")));
    let ticks: Vec<_> = report.figure().unwrap().ticks.into_iter().map(|tick| (tick.row, tick.label)).collect();
    assert_eq!(ticks, [(0, "a".into()), (5, "b".into()), (7, "c".to_string())]);
    let forecast = ForecastReport::new(&fit, &ForecastOptions::new(1), &ReportOptions::new()).unwrap();
    assert!(forecast.to_text().unwrap().starts_with("The forecast continues the sequence `c`"));
    refuses(fit.data().transformed("y", regimes::Transform::Log), &["row 5 (a)"]);
    assert_eq!(fit.data().slice(6..9).sequence_labels().unwrap().values, ["b", "c"]);
    refuses(fit.data().clone().with_sequence_labels("firm", ["a"]), &["1 labels for 3 sequences"]);
}

#[test]
fn spells_end_with_their_sequences() {
    let text = FitReport::new(&panel(), &ReportOptions::new()).unwrap().to_text().unwrap();
    let lines = text.lines().skip_while(|line| !line.starts_with("Spells of regime 0")).skip(2).take(4);
    let lines: Vec<String> = lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(lines[..3], ["a row 5 not over", "b row 6 or earlier not over", "c row 8 or earlier row 9"]);
    assert!(lines[3].contains("regime 1, the more common one, are not listed"));
}

#[test]
fn the_rows_to_come_are_found_by_label_and_date() {
    let model = Model::builder("y").regimes(1).regressors(["x"]).build().unwrap();
    let column = |values: &[f64]| Data::new().with_column("x", values).unwrap();
    let data = column(&[1.0, 3.0, 2.0, 5.0, 4.0]).with_column("y", [1.2, 2.9, 2.3, 4.6, 4.1]).unwrap();
    let data = data.with_dates(quarters("2000Q4 2001Q1 2001Q2 2001Q3 2001Q4")).unwrap();
    let params = [0.0, 1.0, 0.1];
    let fit = model.fit_at(&data.with_sequence_labels("firm", ["b"]).unwrap(), &params).unwrap();
    let means = |future: &Data| Ok(fit.forecast(&ForecastOptions::new(2).future(future))?.series[0].mean.clone());

    let panel = column(&[1.0, 2.0, 3.0, 4.0, 5.0]).with_sequences(&[2, 3]).unwrap();
    let panel = panel.with_dates(quarters("2002Q1 2002Q2 2001Q4 2002Q1 2002Q2")).unwrap();
    refuses(means(&panel), &["2 sequences"]);
    refuses(means(&panel.clone().with_sequence_labels("firm", ["a", "c"]).unwrap()), &["continues `b`"]);
    assert_eq!(means(&panel.with_sequence_labels("firm", ["a", "b"]).unwrap()).unwrap(), [4.0, 5.0]);

    let with_gap = column(&[1.0, 2.0, 3.0, 4.0]).with_dates(quarters("2002Q1 2002Q3 2002Q4 2003Q1")).unwrap();
    refuses(means(&with_gap), &["next 2 values of `x`"]);
    refuses(means(&with_gap.slice(1..4)), &["2002Q1 is dated 2002Q3"]);
    refuses(model.simulate(&params, &SimulationOptions::new(4).covariates(&with_gap)), &["all 4 rows"]);
}
