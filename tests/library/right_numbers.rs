//! Labels, durations, intervals and extreme parameters, against values from outside the library.

use crate::common::*;
use regimes::extend::{Distribution, StudentT};
use regimes::refit::Samples;
use regimes::report::{RefitReport, ReportOptions};
use regimes::{
    Data, Date, Fit, FitOptions, ForecastOptions, Model, SamplerOptions, SimulationOptions, Transitions, Variance,
};

fn mean_and_variance() -> Model {
    Model::builder("y").switching(["const", "variance"]).build().unwrap()
}

/// Spells of 20 rows with standard deviations of 0.1 and 1 in turn. Both kinds have the mean 0, until `shift` is added
/// to the calm ones.
fn calm_and_wild(shift: f64) -> Vec<f64> {
    let pattern = [1.5, -0.5, 0.5, -1.5, 0.0];
    (0..80).map(|row| if row / 20 % 2 == 0 { 0.1 * pattern[row % 5] + shift } else { pattern[row % 5] }).collect()
}

fn yearly(values: Vec<f64>, first_year: usize) -> Data {
    let dates: Vec<Date> = (0..values.len()).map(|row| (first_year + row).to_string().parse().unwrap()).collect();
    series(values).with_dates(dates).unwrap()
}

#[track_caller]
fn relatively_close(found: f64, expected: f64, tolerance: f64) {
    close(found, expected, tolerance * expected.abs());
}

#[test]
fn draws_keep_apart_regimes_that_differ_only_in_variance() {
    let options = SamplerOptions::new(200).chains(2).burn_in(30);
    let posterior = mean_and_variance().sample(&series(calm_and_wild(0.02)), &options).unwrap();
    // The wild regime has the lower constant at the maximum, but not in every draw.
    assert!(posterior.draws.row_iter().any(|draw| draw[2] > draw[3]));
    assert!(posterior.draws.row_iter().all(|draw| draw[4] > draw[5]));
    assert!(posterior.probabilities[(10, 1)] > 0.95 && posterior.probabilities[(30, 0)] > 0.95);
}

#[test]
fn refits_keep_their_labels_and_reach_the_optimum_of_a_fit() {
    let model = mean_and_variance();
    let options = FitOptions::new().starts(3);
    let later = calm_and_wild(-0.05)[20..].to_vec();
    let alone = model.fit_with(&series(later.clone()), &options).unwrap();
    assert!(value(&alone, "sigma2[0]") < value(&alone, "sigma2[1]"));
    let dated = [yearly(calm_and_wild(0.05), 1900), yearly(later.clone(), 1920)];
    for samples in [dated, [series(calm_and_wild(0.05)), series(later)]] {
        let fits: Vec<Fit> = model.fit_each(samples, &options).map(Result::unwrap).collect();
        assert!(fits.iter().all(|fit| value(fit, "sigma2[0]") > 0.5 && value(fit, "sigma2[1]") < 0.02));
        close(fits[1].loglik(), alone.loglik(), 1e-8);
        let std_error = |fit: &Fit, name: &str| fit.param(name).unwrap().std_error.unwrap();
        close(std_error(&fits[1], "const[0]"), std_error(&alone, "const[1]"), 1e-6);
    }
}

#[test]
fn a_refit_predicts_a_missing_last_row_and_a_vintage_ends_with_its_values() {
    let model = mean_and_variance();
    let options = FitOptions::new().start([0.9, 0.1, 0.0, 0.0, 1.0, 0.01]);
    let data = series(calm_and_wild(0.05).into_iter().chain([f64::NAN; 2]));
    let report_of = |samples: Samples| RefitReport::new(samples.fit(&model, &options), &ReportOptions::new()).unwrap();
    let growing = report_of(Samples::growing(&data, 80, 1).unwrap());
    let column = |name: &str| growing.estimates().column(name).unwrap();
    let filtered = column("filtered_0");
    for sample in 1..3 {
        let before = filtered[sample - 1];
        close(filtered[sample], before * column("p[0->0]")[0] + (1.0 - before) * column("p[1->0]")[0], 1e-10);
    }
    let vintage = report_of(Samples::vintages(&model, &data, &["y".into()], &regimes::RowSelection::new()).unwrap());
    assert_eq!(vintage.estimates().column("filtered_0").unwrap(), &filtered[..1]);
    assert_eq!(serde_json::to_value(&vintage).unwrap()["last_rows"][0], "row 80");
}

/// A chain that the lagged series drives, with well separated regimes.
fn driven_by_its_lag() -> (Model, Vec<f64>) {
    let model = Model::builder("y").transitions(Transitions::covariates(["y.L1"])).build().unwrap();
    let params = model.params([
        ("p[0->0].const", 0.0),
        ("p[0->0].y.L1", -1.0),
        ("p[1->0].const", -1.0),
        ("p[1->0].y.L1", -1.0),
        ("const[0]", -1.0),
        ("const[1]", 1.0),
        ("sigma2", 0.25),
    ]);
    (model, params.unwrap())
}

/// In that model, the probability of moving from a regime to regime 0, integrated over the series.
fn move_to_first_regime(from: usize) -> f64 {
    let (intercept, mean) = [(0.0, -1.0), (-1.0, 1.0)][from];
    let at_node = |node: i32| {
        let z = 0.1 * f64::from(node);
        0.1 * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt() / (1.0 + f64::exp(mean + 0.5 * z - intercept))
    };
    (-80..=80).map(at_node).sum()
}

#[test]
fn durations_under_a_moving_matrix_are_those_of_the_process() {
    let (model, params) = driven_by_its_lag();
    let data = model.simulate(&params, &SimulationOptions::new(1_500)).unwrap().data;
    let summary = model.fit_at(&data, &params).unwrap().transitions("p").unwrap();
    let (leave, enter) = (1.0 - move_to_first_regime(0), move_to_first_regime(1));
    relatively_close(summary.durations[0].value, 1.0 / leave, 0.05);
    relatively_close(summary.durations[1].value, 1.0 / enter, 0.05);
    close(summary.ergodic.unwrap()[0].value, enter / (enter + leave), 0.02);
    assert!(summary.durations.iter().all(|duration| duration.std_error.is_some()));
}

#[test]
fn simulated_probabilities_use_every_path_on_any_number_of_threads() {
    let (model, params) = driven_by_its_lag();
    let fit = model.fit_at(&model.simulate(&params, &SimulationOptions::new(100)).unwrap().data, &params).unwrap();
    let by_step = |paths: usize, threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let forecast = pool.install(|| fit.forecast(&ForecastOptions::new(2).levels([]).paths(paths))).unwrap();
        forecast.probabilities.of_regime(0)
    };
    assert_eq!(by_step(2_100, 1), by_step(2_100, 3));
    assert_ne!(by_step(2_100, 1)[1], by_step(2_000, 1)[1]);
    // A path's probability has a standard deviation below 0.3, so this is three standard errors.
    let found = by_step(40_000, 2);
    close(found[1], found[0] * move_to_first_regime(0) + (1.0 - found[0]) * move_to_first_regime(1), 0.0045);
}

#[test]
fn moves_that_are_never_seen_have_no_interval() {
    let regimes: Vec<f64> = (0..80).map(|row| f64::from(row / 20 % 2)).collect();
    let data = series(calm_and_wild(3.0)).with_column("s", regimes).unwrap();
    let model = Model::builder("y").regimes(3).transitions(Transitions::constant().observed("s")).build().unwrap();
    let fit = model.fit_with(&data, &FitOptions::new().starts(2)).unwrap();
    assert!(codes(&fit).contains(&"not-identified"));
    for fit in [Fit::from_json(&fit.to_json().unwrap()).unwrap(), fit] {
        let path = fit.transition_path("p").unwrap();
        let summary = fit.transitions("p").unwrap();
        for from in 0..3 {
            for to in 0..3 {
                let interval = path.from[from].intervals(to, 0.95).unwrap()[5];
                let is_seen = from < 2 && to < 2;
                assert_eq!(summary.matrix[from][to].std_error.is_some(), is_seen, "{from} to {to}");
                assert!(if is_seen { interval.upper - interval.lower > 0.05 } else { interval.lower.is_nan() });
            }
        }
    }
}

#[test]
fn intervals_stay_inside_bounded_sums() {
    let garch = || Model::builder("y").regimes(1).without_constant().variance(Variance::parallel(1, 1));
    let data = garch().build().unwrap().simulate(&[0.05, 0.1, 0.85], &SimulationOptions::new(200)).unwrap().data;
    let cases = [(garch(), vec![0.05, 0.1, 0.85], 1.0), (garch().fix("alpha.L1", 0.1), vec![0.05, 0.85], 0.9)];
    for (builder, start, bound) in cases {
        let fit = builder.build().unwrap().fit_with(&data, &FitOptions::new().start(start)).unwrap();
        let beta = fit.param("beta.L1").unwrap();
        let level = 1.0 - 1e-9;
        assert!(beta.value + 6.0 * beta.std_error.unwrap() > bound);
        let interval = fit.intervals(level).unwrap().pop().flatten().unwrap();
        assert!(interval.lower >= 0.0 && interval.contains(beta.value) && interval.upper <= bound);
        assert_eq!(beta.interval(level).unwrap().upper, bound);
    }
}

/// The expected values are from mpmath, at 80 digits.
#[test]
fn the_student_likelihood_keeps_its_digits_at_a_large_nu() {
    let model = Model::from_toml("y = 'y'\nregimes = 1\nerrors = 'student'").unwrap();
    let likelihood = model.likelihood(&series([0.3, -1.7, 4.5, 0.9])).unwrap();
    // ν; the value, the gradient, and the second derivative in ν.
    let cases = [
        (
            600.0,
            [-11.987349713535755, 2.0906935872401253, 3.627389586606708, -5.3732006380801676e-5, 1.7675513857047065e-7],
        ),
        (
            1e8,
            [
                -12.020017483754591,
                2.133333072924472,
                3.6888885134038913,
                -1.986137461001313e-15,
                3.9722746052261983e-23,
            ],
        ),
        (
            1e15,
            [
                -12.020017682368334,
                2.133333333333307,
                3.6888888888888514,
                -1.986137777777746e-29,
                3.9722755555554604e-44,
            ],
        ),
    ];
    for (nu, expected) in cases {
        let (value, gradient) = likelihood.first_order(&[0.2, 1.5, nu]).unwrap();
        let hessian = likelihood.second_order(&[0.2, 1.5, nu]).unwrap().2;
        for (found, expected) in
            [value, gradient[0], gradient[1], gradient[2], hessian[(2, 2)]].into_iter().zip(expected)
        {
            relatively_close(found, expected, 1e-12);
        }
    }
}

/// The expected values are mpmath's integrals of the density.
#[test]
fn the_student_tails_keep_their_digits_at_a_large_nu() {
    let cases = [
        (600.0, -0.5, 0.3083353130493002, -0.1976861689580783),
        (600.0, -12.0, 2.84388291504126e-30, -2.896495002544103e-31),
        (600.0, -20.0, 4.789714614323672e-69, -3.97051895913814e-70),
        (1e8, -2.0, 0.02275013221813403, -0.008490703021761891),
        (1e15, -1e-3, 0.49960105778608893, -0.39844247987255615),
        (1e15, -7.0, 1.2798125438865703e-12, -1.7603260116385793e-13),
    ];
    for (nu, value, cdf, partial_moment) in cases {
        let student = StudentT::new(0.0, 1.0, nu);
        relatively_close(student.cdf(value), cdf, 1e-11);
        relatively_close(student.lower_partial_moment(value), partial_moment, 1e-9);
    }
}

/// The expected values are from mpmath, by the recursion's definition with the integrals split at every regime's scale.
#[test]
fn a_score_driven_chain_is_right_at_a_variance_ratio_of_1e_minus_14() {
    let data = series([0.3, -1.7, 2.5, 0.9, 1.2, -0.4]);
    let logits = |omegas: &[f64]| -> Vec<f64> { omegas.iter().flat_map(|&omega| [omega, 0.3, 0.8]).collect() };
    let two = [logits(&[0.3, -0.25]), vec![-0.8, 1.1, 1e-14, 1.0]].concat();
    let three = [logits(&[0.3, 0.1, -0.1, 0.2, -0.25, -0.1]), vec![-0.8, 0.0, 1.1, 1e-14, 2.0, 1.0]].concat();
    for (regimes, params, expected) in [(2, two, -13.58090021273217), (3, three, -11.370002194827702)] {
        let builder = Model::builder("y").regimes(regimes).switching(["const", "variance"]);
        let likelihood = builder.transitions(Transitions::score_driven()).build().unwrap().likelihood(&data).unwrap();
        close(likelihood.value(&params).unwrap(), expected, 1e-6);
        if regimes == 2 {
            close(likelihood.second_order(&params).unwrap().0, expected, 1e-6);
        }
    }
}

/// With a switching lag the regimes' means, and so the number of nodes, change from row to row. The expected value is from mpmath too.
#[test]
fn a_score_driven_chain_is_right_where_the_number_of_nodes_falls() {
    let data = series([0.3, -7.0, 0.5, 0.9, 4.2, -0.4]);
    let logits: Vec<f64> = [0.3, 0.1, -0.1, 0.2, -0.25, -0.1].iter().flat_map(|&omega| [omega, 0.3, 0.8]).collect();
    let params = [logits, vec![-0.8, 0.0, 1.1, 0.5, -0.2, 0.1, 1e-10, 2.0, 1.0]].concat();
    let builder = Model::builder("y").regimes(3).ar(1).switching(["const", "ar", "variance"]);
    let likelihood = builder.transitions(Transitions::score_driven()).build().unwrap().likelihood(&data).unwrap();
    close(likelihood.value(&params).unwrap(), -24.79354890937485, 1e-6);
}
