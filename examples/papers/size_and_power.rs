//! How often each test rejects at the 5% level: under its null hypothesis (size), and under an alternative (power).

use crate::Result;
use crate::statistics::share;
use crate::tables::{columns, headings};
use regimes::infer::{self, BreakOptions, Expression, HansenOptions};
use regimes::{Data, Model, ModelBuilder, SimulationOptions, Study, Test, Transitions, Variance};

const ROWS: usize = 200;
/// With 19 draws a simulated test rejects when its statistic is the largest, which has exactly the level 5%.
const DRAWS: usize = 19;

/// A model and its parameters, from which samples are drawn.
struct Process {
    model: Model,
    params: Vec<f64>,
}

impl Process {
    fn new(builder: ModelBuilder, params: &[f64]) -> regimes::Result<Self> {
        Ok(Self { model: builder.build()?, params: params.to_vec() })
    }

    /// A mean that switches. The parameters are p[0->0], p[1->0], the two means, and the variance.
    fn switching_mean(params: [f64; 5]) -> regimes::Result<Self> {
        Self::new(Model::builder("y"), &params)
    }
}

/// Runs some tests on a sample. The study serves those whose p-values are simulated.
type Tests<'a> = &'a (dyn Fn(&Data, &Study) -> regimes::Result<Vec<Test>> + Sync);

pub fn run(replications: usize) -> Result<()> {
    let study = Study::new(replications);
    let model = Model::builder("y").build()?;
    let noise = Process::new(Model::builder("y").regimes(1), &[0.0, 1.0])?;
    let clear_regimes = Process::switching_mean([0.8, 0.1, -1.0, 1.0, 0.5])?;
    println!("{:50}{}", "", headings(["size", "power"]));

    println!("Switching: noise against means 1.2 standard deviations apart");
    let close_means = Process::switching_mean([0.8, 0.1, -0.6, 0.6, 1.0])?;
    print_rates(&study, &noise, &close_means, &|data, draws| {
        // Hansen's test comes in bandwidths from 0 to 4.
        let hansen = infer::hansen(&model, data, &HansenOptions::new().study(Study::new(199)))?.tests;
        Ok(vec![hansen[0].clone(), hansen[4].clone(), infer::bootstrap(&model, data, draws)?.test])
    })?;

    println!("Independence: p00 + p11 is 1 against 1.3");
    let independent = Process::switching_mean([0.4, 0.4, -1.0, 1.0, 0.5])?;
    let persistent = Process::switching_mean([0.6, 0.3, -1.0, 1.0, 0.5])?;
    print_rates(&study, &independent, &persistent, &|data, _| Ok(infer::independence(&model.fit(data)?)?.all()))?;

    println!("A ratio of means of -1 against -1.4");
    let unequal_means = Process::switching_mean([0.8, 0.1, -1.4, 1.0, 0.5])?;
    print_rates(&study, &clear_regimes, &unequal_means, &|data, _| {
        let fit = model.fit(data)?;
        let restriction = Expression::parse("const[0] / const[1] = -1", &fit)?;
        Ok(infer::restrictions(&fit, &[restriction])?.all())
    })?;

    println!("A break: none against 0.6 standard deviations at a random date");
    let never_returns = Model::builder("y").start_probabilities([1.0, 0.0]).fix("p[1->0]", 0.0);
    let one_break = Process::new(never_returns, &[0.99, 0.0, 0.6, 1.0])?;
    print_rates(&study, &noise, &one_break, &|data, _| {
        let plain = infer::structural_break(&model, data, &BreakOptions::new())?;
        let robust = infer::structural_break(&model, data, &BreakOptions::new().robust())?;
        Ok(vec![plain.test, robust.test])
    })?;

    for Misspecification { title, process, test_names } in misspecifications()? {
        println!("The right model against {title}");
        print_rates(&study, &clear_regimes, &process, &|data, draws| {
            let fit = model.fit(data)?;
            let score_tests = infer::specification(&fit, draws)?;
            let mut tests = [fit.residual_tests(6)?, score_tests.asymptotic, score_tests.simulated].concat();
            tests.retain(|test| test_names.iter().any(|part| test.name.contains(part)));
            Ok(tests)
        })?;
    }
    Ok(())
}

/// A process that has something which the fitted model lacks.
struct Misspecification {
    title: &'static str,
    process: Process,
    /// The tests that should detect it, each by a part of its name.
    test_names: &'static [&'static str],
}

fn misspecifications() -> regimes::Result<[Misspecification; 4]> {
    let with_arch = Model::builder("y").variance(Variance::cai(1)).switching(["const"]);
    let second_order = Model::builder("y").transitions(Transitions::constant().order(2));
    Ok([
        Misspecification {
            title: "t errors with 4 degrees of freedom",
            process: Process::new(Model::builder("y").student(), &[0.8, 0.1, -1.0, 1.0, 0.5, 4.0])?,
            test_names: &["Jarque"],
        },
        Misspecification {
            title: "an autoregression of 0.4",
            process: Process::new(Model::builder("y").ar(1).mean_form(), &[0.8, 0.1, -1.0, 1.0, 0.4, 0.5])?,
            test_names: &["(6), Rosenblatt", "(6), generalised", "autocorrelation"],
        },
        Misspecification {
            title: "ARCH of 0.5",
            process: Process::new(with_arch, &[0.8, 0.1, -1.0, 1.0, 0.25, 0.5])?,
            test_names: &["squared", "ARCH"],
        },
        Misspecification {
            title: "a second-order chain",
            process: Process::new(second_order, &[0.9, 0.4, 0.6, 0.05, -1.0, 1.0, 0.5])?,
            test_names: &["Markov"],
        },
    ])
}

/// Prints each test's percentage of rejections under the null hypothesis and under the alternative.
fn print_rates(study: &Study, null: &Process, alternative: &Process, tests: Tests<'_>) -> Result<()> {
    let under_null = run_tests(study, null, tests)?;
    let under_alternative = run_tests(study, alternative, tests)?;
    let Some(first_sample) = under_alternative.first().or(under_null.first()) else { return Ok(()) };
    for Test { name, .. } in first_sample {
        let rate = |samples: &[Vec<Test>]| {
            let results = samples.iter().flatten().filter(|test| test.name == *name);
            100.0 * share(results.map(|test| test.p_value <= 0.05))
        };
        println!("  {name:48}{}", columns([rate(&under_null), rate(&under_alternative)], 1));
    }
    Ok(())
}

/// The tests' results on each sample from a process.
fn run_tests(study: &Study, process: &Process, tests: Tests<'_>) -> Result<Vec<Vec<Test>>> {
    let outcomes = study.run(|seed| {
        let data = process.model.simulate(&process.params, &SimulationOptions::new(ROWS).seed(seed))?.data;
        // The simulated p-values take another seed than the sample.
        tests(&data, &Study::new(DRAWS).seed(!seed))
    })?;
    if let Some((_, error)) = outcomes.failures.first() {
        println!("  ({} failed, the first because {error})", outcomes.failures.len());
    }
    Ok(outcomes.values().cloned().collect())
}
