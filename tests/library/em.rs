//! The EM algorithm.

use crate::common::*;
use crate::families::*;
use regimes::{Fit, FitOptions, Method};

#[track_caller]
fn assert_climbs_to(name: &str, by_em: &Fit, maximum: f64) {
    let trace = by_em.em_trace();
    assert!(trace.len() > 1 && trace.is_sorted(), "{name}");
    assert!(
        (trace[trace.len() - 1] - maximum).abs() < 1e-4,
        "{name}: {} steps end at {}, not {maximum}",
        trace.len(),
        trace[trace.len() - 1]
    );
    close(by_em.loglik(), maximum, 1e-7);
}

#[test]
fn em_ends_at_hamiltons_estimates() {
    let (model, data) = hamilton();
    assert_climbs_to(
        "Hamilton",
        &model.fit_with(&data, &FitOptions::new().method(Method::Em)).unwrap(),
        model.fit(&data).unwrap().loglik(),
    );
}

#[test]
fn em_ends_at_the_maximum_or_names_the_other_method() {
    for index in affordable() {
        let (name, (model, truth, data)) = (family(index).0, simulated(index, 300, 7));
        let options = FitOptions::new().start(truth);
        let by_em = model.fit_with(&data, &options.clone().method(Method::Em));
        if ["score", "gray", "irs"].iter().any(|part| name.contains(part)) {
            refuses(by_em, &["`ml`"]);
            continue;
        }
        let by_em = by_em.unwrap();
        let again = model.fit_with(&data, &FitOptions::new().start(by_em.params())).unwrap();
        assert!(by_em.em_trace().last() > by_em.em_trace().first());
        assert_climbs_to(name, &by_em, again.loglik());
    }
}
