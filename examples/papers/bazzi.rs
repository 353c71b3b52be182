//! Bazzi, Blasques, Koopman and Lucas (2014): score-driven transition probabilities.

use crate::Result;
use crate::data::{Folder, last_of_each};
use crate::statistics::{mean, means, successes};
use crate::tables::{Published, columns, headings, print_comparison};
use regimes::nalgebra::dmatrix;
use regimes::{Fit, FitOptions, Model, Period, SimulationOptions, Study, Transitions};
use std::f64::consts::PI;

pub fn run(folder: &Folder, replications: usize) -> Result<()> {
    tables_2_and_3(&Study::new(replications))?;
    // The default fits are the slow part, so a small run leaves them out.
    table_4(folder, replications >= 10)
}

const SAMPLE_SIZES: [usize; 3] = [250, 500, 1_000];

/// A way in which the true probabilities change, with its published results at each of `SAMPLE_SIZES`.
struct Pattern {
    name: &'static str,
    /// The two probabilities of staying, at a share of the way through the sample.
    stays: fn(f64) -> [f64; 2],
    /// The score-driven model's log-likelihood less the constant model's.
    loglik_gain: [f64; 3],
    /// The mean squared error of π₀₀ in each model.
    constant_mse: [f64; 3],
    score_driven_mse: [f64; 3],
}

const PATTERNS: [Pattern; 5] = [
    Pattern {
        name: "constant",
        stays: |_| [0.95, 0.85],
        loglik_gain: [7.3, 5.4, 3.9],
        constant_mse: [0.000, 0.000, 0.000],
        score_driven_mse: [0.010, 0.005, 0.002],
    },
    Pattern {
        name: "slow sine",
        stays: |share| around_half(0.45 * (4.0 * PI * share).cos()),
        loglik_gain: [11.0, 26.9, 71.3],
        constant_mse: [0.189, 0.204, 0.202],
        score_driven_mse: [0.087, 0.073, 0.055],
    },
    Pattern {
        name: "sine",
        stays: |share| around_half(0.45 * (8.0 * PI * share).cos()),
        loglik_gain: [8.8, 21.0, 59.3],
        constant_mse: [0.184, 0.200, 0.199],
        score_driven_mse: [0.108, 0.084, 0.065],
    },
    Pattern {
        name: "fast sine",
        stays: |share| around_half(0.45 * (20.0 * PI * share).cos()),
        loglik_gain: [9.0, 12.5, 38.4],
        constant_mse: [0.159, 0.182, 0.199],
        score_driven_mse: [0.164, 0.114, 0.079],
    },
    Pattern {
        name: "break",
        stays: |share| around_half(if share < 0.5 { -0.3 } else { 0.3 }),
        loglik_gain: [12.9, 28.7, 64.0],
        constant_mse: [0.177, 0.175, 0.174],
        score_driven_mse: [0.101, 0.082, 0.076],
    },
];

fn around_half(deviation: f64) -> [f64; 2] {
    [0.5 + deviation, 0.5 - deviation]
}

const MEASURES: [&str; 7] = ["loglik", "AICc", "MSFE", "MSE 00", "MAE 00", "MSE 11", "MAE 11"];

/// The `MEASURES` of a fit: its criteria, its mean squared forecast error, and the mean squared and absolute errors
/// of its two probabilities of staying.
fn measures(fit: &Fit, true_stays: &[[f64; 2]]) -> regimes::Result<[f64; 7]> {
    let path = fit.transition_path("p")?;
    let errors = |regime: usize| {
        let estimates = path.from[regime].of_regime(regime);
        estimates.into_iter().zip(true_stays).map(move |(estimate, truth)| estimate - truth[regime])
    };
    let mse = |regime: usize| mean(errors(regime).map(|error| error * error));
    let mae = |regime: usize| mean(errors(regime).map(f64::abs));
    let msfe = mean(fit.predictions("y")?.residuals.iter().map(|residual| residual * residual));
    Ok([fit.loglik(), fit.aicc().unwrap_or(f64::NAN), msfe, mse(0), mae(0), mse(1), mae(1)])
}

/// The results of one sample.
struct Replication {
    constant: [f64; 7],
    score_driven: [f64; 7],
    /// The constant model's log-likelihood at its highest optimum.
    highest_constant_loglik: f64,
}

fn replicate(true_stays: &[[f64; 2]], seed: u64) -> regimes::Result<Replication> {
    let constant = Model::builder("y").build()?;
    let score_driven = Model::builder("y").transitions(Transitions::score_driven()).build()?;
    let matrices = true_stays.iter().map(|&[p00, p11]| dmatrix![p00, 1.0 - p00; 1.0 - p11, p11]);
    let options = SimulationOptions::new(true_stays.len()).transitions(matrices).seed(seed);
    // The matrices take the place of the first two parameters. The means are ±1, and the variance is 0.5.
    let data = constant.simulate(&[0.5, 0.5, -1.0, 1.0, 0.5], &options)?.data;
    // The constant model's highest optimum often takes the swings themselves for two regimes. The paper's figures are
    // those of the optimum near the true means.
    let near_true_means = constant.fit_with(&data, &FitOptions::new().start([0.7, 0.3, -1.0, 1.0, 0.5]))?;
    Ok(Replication {
        constant: measures(&near_true_means, true_stays)?,
        score_driven: measures(&score_driven.fit(&data)?, true_stays)?,
        highest_constant_loglik: constant.fit(&data)?.loglik(),
    })
}

fn tables_2_and_3(study: &Study) -> Result<()> {
    println!("Tables 2 and 3: the constant model, then the score-driven one");
    println!("{:16}{}   published", "", headings(MEASURES));
    for pattern in PATTERNS {
        for (size, rows) in SAMPLE_SIZES.into_iter().enumerate() {
            let true_stays: Vec<[f64; 2]> = (1..=rows).map(|row| (pattern.stays)(row as f64 / rows as f64)).collect();
            let results = successes(study.run(|seed| replicate(&true_stays, seed))?);
            let constant = means(results.iter().map(|result| result.constant));
            let score_driven = means(results.iter().map(|result| result.score_driven));
            let loglik_gain = score_driven[0] - constant[0];
            let over_highest = score_driven[0] - mean(results.iter().map(|result| result.highest_constant_loglik));
            println!("{:10}{rows:6}{}   MSE 00 {:.3}", pattern.name, columns(constant, 3), pattern.constant_mse[size]);
            print!("{:16}{}   MSE 00 {:.3}", "", columns(score_driven, 3), pattern.score_driven_mse[size]);
            print!(", gain {:.1}", pattern.loglik_gain[size]);
            println!(" (ours {loglik_gain:.1}, or {over_highest:.1} over the highest optimum)");
        }
    }
    Ok(())
}

/// A model of industrial production, with its published results.
struct PublishedModel {
    name: &'static str,
    file: &'static str,
    loglik: i32,
    /// The estimates, in the order of our parameters.
    mean_chain: [f64; 6],
    variance_chain: Vec<f64>,
    /// Three constants, then each of three lags in each regime, and then two variances.
    emission: [f64; 14],
    /// Of the tests on the residuals.
    p_values: [f64; 6],
}

#[rustfmt::skip]
fn published_models() -> [PublishedModel; 3] {
    let logit = |p: f64| (p / (1.0 - p)).ln();
    [
        PublishedModel {
            name: "I",
            file: include_str!("../models/bazzi-1.toml"),
            loglik: -1642,
            mean_chain: [0.909, 0.016, 0.111, 0.858, 0.577, 0.055],
            variance_chain: vec![0.980, 0.053],
            emission: [
                0.076, -0.212, 0.846,
                0.316, 1.121, -0.609, 0.212, -0.569, -0.395, 0.105, 0.076, 0.039,
                0.336, 5.579,
            ],
            p_values: [0.011, 0.409, 0.648, 0.065, 0.772, 0.556],
        },
        PublishedModel {
            name: "II",
            file: include_str!("../models/bazzi-2.toml"),
            loglik: -1634,
            mean_chain: [0.909, 0.014, 0.113, 0.858, 0.592, 0.073],
            variance_chain: vec![logit(0.996), -1.899, -logit(0.883), -0.108],
            emission: [
                0.068, -0.277, 0.837,
                0.327, 1.126, -0.621, 0.220, -0.526, -0.484, 0.113, 0.011, 0.133,
                0.351, 5.866,
            ],
            p_values: [0.012, 0.830, 0.738, 0.032, 0.968, 0.659],
        },
        PublishedModel {
            name: "III",
            file: include_str!("../models/bazzi-3.toml"),
            loglik: -1625,
            mean_chain: [0.864, 0.021, 0.145, 0.842, 0.576, 0.048],
            // ω, a and b of each logit, with ω = (1 − b) times the logit's long-run mean.
            variance_chain: vec![0.002 * logit(0.886), 0.132, 0.998, -0.011 * logit(0.702), 0.148, 0.989],
            emission: [
                0.043, -0.128, 0.737,
                0.351, 1.087, -0.479, 0.234, -0.537, -0.221, 0.112, 0.036, 0.103,
                0.317, 5.920,
            ],
            p_values: [0.007, 0.632, 0.676, 0.019, 0.792, 0.924],
        },
    ]
}

fn table_4(folder: &Folder, with_default_fits: bool) -> Result<()> {
    let production = last_of_each(Period::Month, &folder.read("indpro.csv")?, "VALUE", "VALUE")?;
    let data = production.between(None, Some("2013-10".parse()?))?;
    for PublishedModel { name, file, loglik, mean_chain, variance_chain, emission, p_values } in published_models() {
        let model = Model::from_toml(file)?;
        let theirs = [&mean_chain[..], &variance_chain, &emission].concat();
        let at_theirs = model.likelihood(&data)?.value(&theirs)?;
        let from_theirs = model.fit_with(&data, &FitOptions::new().start(theirs.clone()))?;
        println!("\nModel {name}: log-likelihood published {loglik}, at their estimates {at_theirs:.3}");

        let published: Vec<Published<'_>> =
            model.names().iter().zip(theirs).map(|(name, value)| (name.as_str(), value, None)).collect();
        if with_default_fits {
            let default_fit = model.fit(&data)?;
            print_comparison(&published, &[("from their estimates", &from_theirs), ("default fit", &default_fit)])?;
        } else {
            print_comparison(&published, &[("from their estimates", &from_theirs)])?;
        }
        print!("  p-values of Jarque-Bera, Ljung-Box(6) and Ljung-Box(6) on squares: ");
        println!("Rosenblatt, then generalised residuals");
        println!("  published{}", columns(p_values, 3));
        println!("  ours     {}", columns(from_theirs.residual_tests(6)?.iter().map(|test| test.p_value), 3));
        figure_2(folder, &from_theirs)?;
    }
    Ok(())
}

/// Figure 2 by decade. `regimes fit --plot` draws it month by month.
fn figure_2(folder: &Folder, fit: &Fit) -> Result<()> {
    let dates = fit.dates().unwrap_or_default();
    let variance_moves = fit.transition_path("q")?;
    let lines = [
        ("NBER recession", folder.recessions(Period::Month, &dates)?.into_iter().map(f64::from).collect()),
        ("recession regime", fit.by_chain("p")?.smoothed.of_regime(1)),
        ("high variance", fit.by_chain("q")?.smoothed.of_regime(1)),
        ("stay in low variance", variance_moves.from[0].of_regime(0)),
        ("stay in high variance", variance_moves.from[1].of_regime(1)),
    ];
    let decades = (1920..=2010).step_by(10);
    println!("  {:22}{}", "Figure 2, by decade", columns(decades.clone().map(f64::from), 0));
    for (title, values) in lines {
        let mean_in = |decade: i32| {
            let mut within = Vec::new();
            for (date, &value) in dates.iter().zip(&values) {
                let (year, _, _) = date.first_day();
                if (decade..decade + 10).contains(&year) {
                    within.push(value);
                }
            }
            mean(within)
        };
        println!("  {title:22}{}", columns(decades.clone().map(mean_in), 2));
    }
    Ok(())
}
