//! The command prints and writes what the library gives to a Rust program, byte for byte.

use crate::Shell;
use regimes::read::{self, ReadOptions};
use regimes::report::{FitReport, ForecastReport, Report, ReportOptions};
use regimes::{FitOptions, ForecastOptions, ModelBuilder};

#[test]
fn a_fit_and_its_forecast_are_the_librarys() {
    let table = read::embedded(&ReadOptions::new()).unwrap();
    let builder = read::embedded_model(ModelBuilder::default(), None);
    let loaded = table.load(builder, &regimes::RowSelection::new().to("1990".parse().ok()), &mut Vec::new()).unwrap();
    let fit = loaded.model.fit_with(&loaded.data, &FitOptions::new().starts(2)).unwrap();
    let options = ReportOptions::new().level(0.9);
    let report = FitReport::new(&fit, &options).unwrap();
    let forecast = ForecastReport::new(&fit, &ForecastOptions::new(4), &options).unwrap();

    let shell = Shell::new();
    let line = "fit --to 1990 --starts 2 --level 0.9";
    assert_eq!(shell.text(&format!("{line} --save fit.json --plot fit.svg")), report.to_text().unwrap());
    assert_eq!(shell.read("fit.svg"), report.figure().unwrap().to_svg());
    assert_eq!(shell.text(&format!("{line} --json")), report.to_json().unwrap());
    assert_eq!(shell.text(&format!("{line} --probabilities -")), report.probabilities().unwrap().to_csv().unwrap());
    assert_eq!(shell.text("forecast fit.json --steps 4 --level 0.9 --json"), forecast.to_json().unwrap());
}

#[test]
fn a_warning_names_flags_and_has_only_a_code_and_a_message() {
    let fit = Shell::new().json("fit --y cpi --regimes 1");
    let warning = fit["warnings"][0].as_object().unwrap();
    assert_eq!(warning.keys().collect::<Vec<_>>(), ["code", "message"]);
    assert!(warning["message"].as_str().unwrap().contains("`--transform diff`"), "{warning:?}");
}
