//! How often each test rejects at the 5% level, on 200 rows. The argument is the number of replications.

mod common;

use common::*;
use regimes::infer::{self, BreakOptions, Expression, HansenOptions, RestrictionTests};
use regimes::{Data, Fit, Model, ModelBuilder, Result, SimulationOptions, Study, Test, Transitions, Variance};

/// A model and its parameters.
type Source<'a> = (ModelBuilder, &'a [f64]);
type Tests<'a> = &'a (dyn Fn(&Data, Study) -> Result<Vec<Test>> + Sync);

/// With 19 draws a simulated test rejects when its statistic is the largest, which has exactly the level 5%.
const DRAWS: usize = 19;

fn report(title: &str, sources: [&Source<'_>; 2], tests: Tests<'_>) -> Result<()> {
    let (mut names, mut rates) = (Vec::new(), Vec::new());
    println!("{title}");
    for (builder, params) in sources {
        let model = builder.build()?;
        let outcomes = Study::new(replications(200)).run(|seed| {
            tests(&model.simulate(params, &SimulationOptions::new(200).seed(seed))?.data, Study::new(DRAWS).seed(!seed))
        })?;
        outcomes
            .failures
            .first()
            .into_iter()
            .for_each(|(_, error)| println!("  ({} failed, the first because {error})", outcomes.failures.len()));
        names = outcomes.values().next().map_or(names, |own| own.iter().map(|test| test.name.clone()).collect());
        let rate = |name: &String| {
            100.0
                * mean(
                    outcomes
                        .values()
                        .flatten()
                        .filter(|test| test.name == *name)
                        .map(|test| f64::from(test.p_value <= 0.05)),
                )
        };
        rates.push(names.iter().map(rate).collect::<Vec<f64>>());
    }
    names.iter().enumerate().for_each(|(i, name)| {
        println!("  {name:48}{}", columns(rates.iter().filter_map(|own| own.get(i).copied()), 1))
    });
    Ok(())
}

fn main() -> Result<()> {
    let base = Model::builder("y");
    let model = base.build()?;
    let noise: Source<'_> = (base.clone().regimes(1), &[0.0, 1.0]);
    let faint: Source<'_> = (base.clone(), &[0.8, 0.1, -0.6, 0.6, 1.0]);
    let clear: Source<'_> = (base.clone(), &[0.8, 0.1, -1.0, 1.0, 0.5]);

    println!("{:50}{:>10}{:>10}", "", "size", "power");
    report("Switching: noise against means 1.2 standard deviations apart", [&noise, &faint], &|data, study| {
        let hansen = infer::hansen(&model, data, &HansenOptions::new().study(Study::new(199)))?.tests;
        Ok(vec![hansen[0].clone(), hansen[4].clone(), infer::bootstrap(&model, data, &study)?.test])
    })?;
    let mixture: [Source<'_>; 2] =
        [(base.clone(), &[0.4, 0.4, -1.0, 1.0, 0.5]), (base.clone(), &[0.6, 0.3, -1.0, 1.0, 0.5])];
    report("Independence: p00 + p11 is 1 against 1.3", mixture.each_ref(), &|data, _| {
        infer::independence(&model.fit(data)?).map(RestrictionTests::all)
    })?;
    report(
        "A ratio of means of -1 against -1.4",
        [&clear, &(base.clone(), &[0.8, 0.1, -1.4, 1.0, 0.5])],
        &|data, _| {
            let fit = model.fit(data)?;
            infer::restrictions(&fit, &[Expression::parse("const[0] / const[1] = -1", &fit)?])
                .map(RestrictionTests::all)
        },
    )?;
    let once: Source<'_> = (base.clone().start_probabilities([1.0, 0.0]).fix("p[1->0]", 0.0), &[0.99, 0.0, 0.6, 1.0]);
    report("A break: none against 0.6 standard deviations at a random date", [&noise, &once], &|data, _| {
        [BreakOptions::new(), BreakOptions::new().robust()]
            .iter()
            .map(|own| Ok(infer::structural_break(&model, data, own)?.test))
            .collect()
    })?;
    let faults: [(&str, Source<'_>, &[&str]); 4] = [
        ("t errors with 4 degrees of freedom", (base.clone().student(), &[0.8, 0.1, -1.0, 1.0, 0.5, 4.0]), &["Jarque"]),
        (
            "an autoregression of 0.4",
            (base.clone().ar(1).mean_form(), &[0.8, 0.1, -1.0, 1.0, 0.4, 0.5]),
            &["(6), R", "(6), g", "autoc"],
        ),
        (
            "ARCH of 0.5",
            (base.clone().variance(Variance::cai(1)).switching(["const"]), &[0.8, 0.1, -1.0, 1.0, 0.25, 0.5]),
            &["squared", "ARCH"],
        ),
        (
            "a second-order chain",
            (base.clone().transitions(Transitions::constant().order(2)), &[0.9, 0.4, 0.6, 0.05, -1.0, 1.0, 0.5]),
            &["Markov"],
        ),
    ];
    let diagnose = |fit: Fit, study: Study| {
        infer::specification(&fit, &study)
            .and_then(|own| Ok([fit.residual_tests(6)?, own.asymptotic, own.simulated].concat()))
    };
    for (title, source, parts) in &faults {
        report(&format!("The right model against {title}"), [&clear, source], &|data, study| {
            Ok(diagnose(model.fit(data)?, study)?
                .into_iter()
                .filter(|test| parts.iter().any(|part| test.name.contains(part)))
                .collect())
        })?;
    }
    Ok(())
}
