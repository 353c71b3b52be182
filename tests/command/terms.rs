//! Computed terms give what columns of the same values give, in every command.

use crate::{Shell, near};

/// The macroeconomic series up to a row, with each computed term written out as a column.
fn with_columns(rows: std::ops::Range<usize>) -> String {
    let lines: Vec<Vec<&str>> =
        include_str!("../data/us_macro.csv").lines().skip(1).map(|line| line.split(',').collect()).collect();
    let cell = |row: usize, column: usize| lines.get(row).map_or(f64::NAN, |cells| cells[column].parse().unwrap());
    let mut text = String::from("date,realgdp,cpi,tbilrate,growth,change,inflation,size,q2,q3,q4,step,ramp,pulse\n");
    for row in rows {
        let growth =
            |column: usize, span: usize| 100.0 * (cell(row, column) / cell(row.wrapping_sub(span), column)).ln();
        // Row 100 is 1984Q1.
        let dummies = [row % 4 == 1, row % 4 == 2, row % 4 == 3, row >= 100].map(f64::from);
        let values = [
            cell(row, 1),
            cell(row, 4),
            cell(row, 5),
            growth(1, 1),
            cell(row, 5) - cell(row.wrapping_sub(1), 5),
            growth(4, 4),
        ];
        let others = [row.saturating_sub(99) as f64, f64::from(row == 85 || row == 86)];
        let cells = values.into_iter().chain([cell(row, 1).ln()]).chain(dummies).chain(others);
        text += &format!(
            "{},{}\n",
            lines[row][0],
            cells.map(|value| value.to_string().replace("NaN", "")).collect::<Vec<_>>().join(",")
        );
    }
    text
}

const COMPUTED: &str =
    "--y logdiff(realgdp) --regimes 1 --x logdiff:4(cpi).L1,seasons,step(1984Q1),ramp(1984Q1),pulse(1980Q2:1980Q3)";
const WRITTEN: &str = "--y growth --regimes 1 --x inflation.L1,q2,q3,q4,step,ramp,pulse";

#[test]
fn fits_forecasts_and_filters_agree() {
    let shell = Shell::new();
    shell.write("all.csv", with_columns(0..203));
    shell.write("late.csv", with_columns(150..203));
    for rows in ["--to 2000Q2", "--from 1970Q3 --to 2000Q2"] {
        let computed = shell.json(&format!("fit all.csv {COMPUTED} {rows} --save computed.json"));
        let written = shell.json(&format!("fit all.csv {WRITTEN} {rows} --save written.json"));
        assert_eq!(computed["nobs"], written["nobs"]);
        near(&computed["loglik"], written["loglik"].as_f64().unwrap(), 1e-7);
    }
    let [computed, written] = ["computed", "written"].map(|fit| {
        let forecast = shell.json(&format!("forecast {fit}.json --steps 6 --future all.csv"));
        [forecast["mean"][5].clone(), shell.json(&format!("filter {fit}.json late.csv --from 2000"))["loglik"].clone()]
    });
    for (found, expected) in computed.iter().zip(&written) {
        near(found, expected.as_f64().unwrap(), 1e-5);
    }
    shell.fails("forecast computed.json --steps 2", 1, &["`cpi`", "--future"]);
}

#[test]
fn each_series_has_its_own_transform() {
    let shell = Shell::new();
    shell.write("all.csv", with_columns(0..203));
    let fit = shell.json("fit all.csv --y logdiff(realgdp),diff(tbilrate) --regimes 1 --ar 1 --save fit.json");
    let loglik = shell.json("fit all.csv --y growth,change --regimes 1 --ar 1")["loglik"].as_f64().unwrap();
    near(&fit["loglik"], loglik, 1e-7);
    near(&shell.json("eval all.csv --params fit.json")["loglik"], loglik, 1e-7);
    let [level, change] =
        ["level", "series"].map(|what| shell.json(&format!("forecast fit.json --steps 1 --as {what}")));
    near(&level["mean"][0][1], 0.12 + change["mean"][0][1].as_f64().unwrap(), 1e-12);
    shell.fails("fit all.csv --y log(realgdp) --transform diff", 1, &["only one transform"]);
}

#[test]
fn a_transform_of_the_series_is_drawn_with_it() {
    let shell = Shell::new();
    let model = "fit @data/us_macro.csv --y realgdp --transform logdiff --regimes 1";
    shell.text(&format!("{model} --ar 1 --save lag.json"));
    shell.text(&format!("{model} --x diff(log(realgdp)).L1 --save term.json"));
    let [exact, simulated] = ["lag", "term"].map(|fit| shell.json(&format!("forecast {fit}.json --steps 3")));
    near(&simulated["variance"][2], exact["variance"][2].as_f64().unwrap(), 0.005);
    near(&simulated["mean"][2], exact["mean"][2].as_f64().unwrap(), 0.01);
    shell.fails(&format!("{model} --x log(realgdp)"), 1, &["on the same row"]);
}

#[test]
fn without_dates_the_dummies_count_rows_and_a_column_of_such_a_name_is_used() {
    let shell = Shell::new();
    let row = |row: usize| {
        format!("{},{}\n", [0.0, 5.0, 9.0][row % 3] + 20.0 * f64::from(row >= 29) + (row as f64).sin() / 100.0, row % 7)
    };
    shell.write("rows.csv", format!("y,log(x)\n{}", (0..61).map(row).collect::<String>()));
    let fit = shell.json("fit rows.csv --y y --regimes 1 --x seasons(3),step(30) --save fit.json");
    near(&fit["params"]["season(3/3)"], 9.0, 0.01);
    near(&fit["params"]["step(30)"], 20.0, 0.01);
    near(&shell.json("forecast fit.json --steps 2")["mean"][1], 29.0, 0.01);
    near(&shell.json("fit rows.csv --y y --regimes 1 --x log(x)")["nobs"], 61.0, 0.5);
    shell.fails("fit rows.csv --y y --x seasons", 1, &["seasons(n)"]);
    shell.fails("fit rows.csv --y y --x step(1984Q1)", 1, &["needs dates"]);
}

#[test]
fn a_lag_that_is_written_as_its_series_is_the_series_own_lag() {
    let shell = Shell::new();
    let model = "fit @data/us_macro.csv --y logdiff(realgdp) --regimes 1 --exclude 1980Q2";
    let lag = shell.json(&format!("{model} --ar 1 --save lag.json"));
    let term = shell.json(&format!("{model} --x logdiff(realgdp).L1 --save term.json"));
    assert_eq!(lag["nobs"], term["nobs"]);
    let slope = lag["params"]["ar.L1"].as_f64().unwrap();
    let std_dev = lag["params"]["sigma2"].as_f64().unwrap().sqrt();
    near(&shell.json("responses term.json --steps 2")["by_regime"][0][2][0][0], std_dev * slope * slope, 1e-7);
    let again = shell.json("eval @data/us_macro.csv --y logdiff(realgdp) --exclude 1980Q2 --params lag.json");
    near(&again["loglik"], lag["loglik"].as_f64().unwrap(), 1e-9);
}

#[test]
fn beside_a_written_transform_a_bare_name_is_the_column_itself() {
    let shell = Shell::new();
    shell.write("all.csv", with_columns(0..203));
    let fit = shell.json("fit all.csv --y diff(tbilrate) --regimes 1 --x tbilrate.L1");
    let written = shell.json("fit all.csv --y change --regimes 1 --x tbilrate.L1");
    near(&fit["params"]["level(tbilrate).L1"], written["params"]["tbilrate.L1"].as_f64().unwrap(), 1e-7);
    shell.fails("threshold all.csv --y diff(tbilrate) --on tbilrate.L1", 1, &["ambiguous", "level(tbilrate)"]);
}

#[test]
fn the_transforms_of_a_series_nest() {
    let shell = Shell::new();
    shell.write("all.csv", with_columns(0..203));
    for rows in ["--to 2009", "--from 1970Q1", "--drop-missing --exclude 1980Q1"] {
        let expected = shell.json(&format!("fit all.csv --y diff(growth) --regimes 1 --ar 1 {rows}"))["loglik"].clone();
        let nested = format!("fit all.csv --y diff(logdiff(realgdp)) --regimes 1 --ar 1 {rows} --save fit.json");
        for command in
            [nested, format!("eval all.csv --params fit.json {rows}"), format!("filter fit.json all.csv {rows}")]
        {
            near(&shell.json(&command)["loglik"], expected.as_f64().unwrap(), 1e-7);
        }
    }
}

#[test]
fn a_model_file_names_its_parameters_as_the_fit_will() {
    let shell = Shell::new();
    let fixed = "[fixed]\n'realgdp:const' = 0.7\n'tbilrate:quarter(2)' = 0";
    shell.write("model.toml", format!("y = ['logdiff(realgdp)', 'tbilrate']\nregimes = 1\nx = ['seasons']\n{fixed}"));
    let params = &shell.json("fit @data/us_macro.csv --model model.toml")["params"];
    assert!(params.get("realgdp:const").is_none() && params.get("tbilrate:quarter(2)").is_none());
    assert!(params.get("tbilrate:quarter(3)").is_some());
}

#[test]
fn a_filter_keeps_the_seasons_of_the_fit() {
    let shell = Shell::new();
    shell.write("all.csv", with_columns(0..203));
    shell.write("late.csv", with_columns(151..203));
    let [by_row, by_date] = ["seasons(4)", "seasons"].map(|seasons| {
        shell
            .text(&format!("fit all.csv --y growth --regimes 1 --x {seasons} --from 1961Q3 --to 1990 --save fit.json"));
        shell.json("filter fit.json late.csv")["loglik"].clone()
    });
    near(&by_row, by_date.as_f64().unwrap(), 1e-7);
}

#[test]
fn dummies_and_references_start_afresh_in_each_sequence() {
    let shell = Shell::new();
    let line = |row: usize| {
        let number = row % 40 + 1;
        let is_late = number >= 30;
        let value = 5.0 * f64::from(is_late) + (row as f64 * 1.7).sin() / 100.0;
        format!("{},{value},{}\n", ["a", "b"][row / 40], u8::from(is_late))
    };
    shell.write("panel.csv", format!("id,y,late\n{}", (0..80).map(line).collect::<String>()));
    let fit = shell.json("fit panel.csv --by id --y y --regimes 1 --x step(30),ramp(30)");
    near(&fit["params"]["step(30)"], 5.0, 0.02);
    let agreement = &shell.json("fit panel.csv --by id --y y --reference late --regime 1")["reference"]["smoothed"];
    near(&agreement["hit_rate"], 1.0, 1e-12);
    // Each sequence has one turning point, and there is none between the two.
    assert_eq!(agreement["turning_points"].as_array().unwrap().len(), 2);
}

#[test]
fn no_threshold_parts_values_that_differ_by_rounding() {
    let shell = Shell::new();
    let rate = |row: usize| 7.0 + 0.1 * (row * row % 7) as f64;
    let line = |row: usize| {
        let change = rate(row) - rate(row.saturating_sub(1));
        format!("{},{:.1},{change:.6}\n", (row as f64 * 1.3).sin() + f64::from(rate(row) > 7.15), rate(row))
    };
    let first = format!("0,{:.1},\n", rate(0));
    shell.write("rates.csv", format!("y,rate,change\n{first}{}", (1..200).map(line).collect::<String>()));
    let [computed, written] =
        ["diff(rate)", "change"].map(|term| shell.json(&format!("threshold rates.csv --y y --on {term}")));
    near(&computed["loglik"], written["loglik"].as_f64().unwrap(), 1e-9);
}
