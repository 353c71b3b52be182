//! Bazzi, Blasques, Koopman and Lucas (2014). Arguments: the data folder, and the replications of the Monte Carlo study.

mod common;

use common::*;
use regimes::nalgebra::dmatrix;
use regimes::{Fit, FitOptions, Model, Period, Result, SimulationOptions, Study, Transitions};
use std::f64::consts::PI;

/// The two probabilities of staying, a share of the way through the sample.
fn stays(pattern: &str, share: f64) -> [f64; 2] {
    let swing = match pattern {
        "constant" => return [0.95, 0.85],
        "slow sine" => 0.45 * (4.0 * PI * share).cos(),
        "sine" => 0.45 * (8.0 * PI * share).cos(),
        "fast sine" => 0.45 * (20.0 * PI * share).cos(),
        _ => 0.3f64.copysign(share - 0.5),
    };
    [0.5 + swing, 0.5 - swing]
}

/// Tables 2 and 3 at 250, 500 and 1,000 rows: the gain in log-likelihood, and the MSE of π₀₀, constant and score-driven.
const PUBLISHED: [(&str, [[f64; 3]; 3]); 5] = [
    ("constant", [[7.3, 0.000, 0.010], [5.4, 0.000, 0.005], [3.9, 0.000, 0.002]]),
    ("slow sine", [[11.0, 0.189, 0.087], [26.9, 0.204, 0.073], [71.3, 0.202, 0.055]]),
    ("sine", [[8.8, 0.184, 0.108], [21.0, 0.200, 0.084], [59.3, 0.199, 0.065]]),
    ("fast sine", [[9.0, 0.159, 0.164], [12.5, 0.182, 0.114], [38.4, 0.199, 0.079]]),
    ("break", [[12.9, 0.177, 0.101], [28.7, 0.175, 0.082], [64.0, 0.174, 0.076]]),
];

fn monte_carlo(study: &Study) -> Result<()> {
    let models =
        [Transitions::constant(), Transitions::score_driven()].map(|own| Model::builder("y").transitions(own).build());
    let (constant, driven) = (models[0].clone()?, models[1].clone()?);
    let heads =
        ["loglik", "AICc", "MSFE", "MSE 00", "MAE 00", "MSE 11", "MAE 11"].map(|head| format!("{head:>10}")).concat();
    println!("Tables 2 and 3: the constant model, then the score-driven one\n{:16}{heads}   published", "");
    for (pattern, published) in PUBLISHED {
        for (rows, [gain, constant_error, driven_error]) in [250, 500, 1_000].into_iter().zip(published) {
            let truth: Vec<[f64; 2]> = (1..=rows).map(|row| stays(pattern, row as f64 / rows as f64)).collect();
            let options =
                SimulationOptions::new(rows).transitions(truth.iter().map(|&[a, b]| dmatrix![a, 1.0 - a; 1.0 - b, b]));
            let measure = |fit: Fit| {
                let path = fit.transition_path("p")?;
                let errors = [0, 1].map(|k| {
                    let gaps = || path.from[k].values().zip(&truth).map(|(row, truth)| row[k] - truth[k]);
                    [mean(gaps().map(|gap| gap * gap)), mean(gaps().map(f64::abs))]
                });
                let forecast_error = mean(fit.predictions("y")?.residuals.iter().map(|e| e * e));
                Ok([vec![fit.loglik(), fit.aicc().unwrap_or(f64::NAN), forecast_error], errors.concat()].concat())
            };
            let found = means(&study.run(|seed| {
                let data = constant.simulate(&[0.5, 0.5, -1.0, 1.0, 0.5], &options.clone().seed(seed))?.data;
                // The constant model's highest optimum often takes the swings themselves for two regimes. The paper's
                // figures are those of the optimum near the true means.
                let near = constant.fit_with(&data, &FitOptions::new().start([0.7, 0.3, -1.0, 1.0, 0.5]))?;
                Ok([measure(near)?, measure(driven.fit(&data)?)?, vec![constant.fit(&data)?.loglik()]].concat())
            })?);
            println!("{pattern:10}{rows:6}{}   MSE 00 {constant_error:.3}", columns(found[..7].to_vec(), 3));
            let ours = format!("{:.1}, or {:.1} over the highest optimum", found[7] - found[0], found[7] - found[14]);
            println!(
                "{:16}{}   MSE 00 {driven_error:.3}, gain {gain:.1} (ours {ours})",
                "",
                columns(found[7..14].to_vec(), 3)
            );
        }
    }
    Ok(())
}

/// A column of Table 4, in the order of our parameters: the mean's chain, the variance's, the constants, the lags, the variances.
fn table_4(model: usize) -> Vec<f64> {
    let logit = |p: f64| (p / (1.0 - p)).ln();
    #[rustfmt::skip]
    let parts: [&[f64]; 3] = match model {
        0 => [&[0.909, 0.016, 0.111, 0.858, 0.577, 0.055], &[0.980, 0.053],
            &[0.076, -0.212, 0.846, 0.316, 1.121, -0.609, 0.212, -0.569, -0.395, 0.105, 0.076, 0.039, 0.336, 5.579]],
        1 => [&[0.909, 0.014, 0.113, 0.858, 0.592, 0.073], &[logit(0.996), -1.899, -logit(0.883), -0.108],
            &[0.068, -0.277, 0.837, 0.327, 1.126, -0.621, 0.220, -0.526, -0.484, 0.113, 0.011, 0.133, 0.351, 5.866]],
        _ => [&[0.864, 0.021, 0.145, 0.842, 0.576, 0.048], &[0.002 * logit(0.886), 0.132, 0.998, -0.011 * logit(0.702), 0.148, 0.989],
            &[0.043, -0.128, 0.737, 0.351, 1.087, -0.479, 0.234, -0.537, -0.221, 0.112, 0.036, 0.103, 0.317, 5.920]],
    };
    parts.concat()
}

/// Figure 2 by decade. `regimes fit --plot` draws it month by month.
fn figure_2(fit: &Fit) -> Result<()> {
    let (dates, path) = (fit.dates().unwrap_or_default(), fit.transition_path("q")?);
    let lines = [
        ("NBER recession", recessions(Period::Month, &dates)?.into_iter().map(f64::from).collect()),
        ("recession regime", fit.by_chain("p")?.smoothed.of_regime(1)),
        ("high variance", fit.by_chain("q")?.smoothed.of_regime(1)),
        ("stay in low variance", path.from[0].of_regime(0)),
        ("stay in high variance", path.from[1].of_regime(1)),
    ];
    let decades = || (1920..=2010).step_by(10);
    println!("  {:22}{}", "Figure 2, by decade", columns(decades().map(f64::from), 0));
    for (name, values) in lines {
        let within = |decade: i32| {
            mean(dates.iter().zip(&values).filter(|own| own.0.first_day().0 / 10 == decade / 10).map(|own| *own.1))
        };
        println!("  {name:22}{}", columns(decades().map(within), 2));
    }
    Ok(())
}

fn main() -> Result<()> {
    monte_carlo(&Study::new(replications(100)))?;
    let data = by(Period::Month, &read("indpro.csv")?, "VALUE", "VALUE")?.between(None, "2013-10".parse().ok())?;
    let models = [
        ("I", include_str!("models/bazzi-1.toml"), -1642, [0.011, 0.409, 0.648, 0.065, 0.772, 0.556]),
        ("II", include_str!("models/bazzi-2.toml"), -1634, [0.012, 0.830, 0.738, 0.032, 0.968, 0.659]),
        ("III", include_str!("models/bazzi-3.toml"), -1625, [0.007, 0.632, 0.676, 0.019, 0.792, 0.924]),
    ];
    for (index, (name, file, published, p_values)) in models.into_iter().enumerate() {
        let (model, theirs) = (Model::from_toml(file)?, table_4(index));
        let (at_theirs, near) =
            (model.likelihood(&data)?.value(&theirs)?, model.fit_with(&data, &FitOptions::new().start(&*theirs))?);
        println!("\nModel {name}: log-likelihood published {published}, at their estimates {at_theirs:.3}");
        let named: Vec<(&str, f64, f64)> =
            model.names().iter().zip(theirs).map(|(name, value)| (name.as_str(), value, 0.0)).collect();
        // The search is the slow part, so a small run leaves it out.
        let searched = (replications(100) >= 10).then(|| model.fit(&data)).transpose()?;
        let fits: Vec<_> = [("from their estimates", &near)]
            .into_iter()
            .chain(searched.iter().map(|own| ("default fit", own)))
            .collect();
        compare(&named, &fits)?;
        println!(
            "  p-values of Jarque-Bera, Ljung-Box(6) and Ljung-Box(6) on squares: Rosenblatt, then generalised residuals"
        );
        println!("  published{}", columns(p_values, 3));
        println!("  ours     {}", columns(near.residual_tests(6)?.iter().map(|test| test.p_value), 3));
        figure_2(&near)?;
    }
    Ok(())
}
