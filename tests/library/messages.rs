//! The typed fields and the remedies of errors and warnings.

use crate::common::*;
use regimes::{
    Data, Error, ErrorKind, Fit, Model, RowLabel, Spelling, Study, Task, Transform, WarningDetails, with_error_details,
};

struct Keywords;

impl Spelling for Keywords {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        format!("{name}={:?}", value.unwrap_or_default())
    }

    fn task(&self, task: Task) -> String {
        format!("{task:?}()")
    }
}

fn logarithm_of_zero() -> regimes::Result<Data> {
    series([2.0, 0.0, 1.0]).transformed("y", Transform::Log)
}

#[test]
fn an_error_has_fields_where_they_are_asked_for_and_the_same_words_either_way() {
    let (plain, detailed) = (logarithm_of_zero().unwrap_err(), with_error_details(logarithm_of_zero).unwrap_err());
    assert!(matches!(plain, Error::Data(_)));
    assert_eq!((plain.to_string(), plain.kind()), (detailed.to_string(), ErrorKind::Data));
    let details = detailed.details();
    assert_eq!(
        (details.column.as_deref(), &details.row, details.value),
        (Some("y"), &Some(RowLabel::Number(2)), Some(0.0))
    );
    assert!(details.remedy.is_some());
    assert_eq!(serde_json::from_str::<Error>(&serde_json::to_string(&detailed).unwrap()).unwrap(), detailed);
}

#[test]
fn errors_keep_their_fields_on_other_threads() {
    let outcomes = with_error_details(|| Study::new(50).run(|_| logarithm_of_zero())).unwrap();
    assert!(outcomes.failures.iter().all(|(_, error)| error.details().row == Some(RowLabel::Number(2))));
    let outcomes = Study::new(50).run(|_| logarithm_of_zero()).unwrap();
    assert!(outcomes.failures.iter().all(|(_, error)| matches!(error, Error::Data(_))));
}

#[test]
fn a_warning_has_fields_and_a_remedy_that_each_interface_spells() {
    let fit = Model::builder("fedfunds").build().unwrap().fit(&csv("data/fedfunds.csv")).unwrap();
    let saved = Fit::from_json(&fit.to_json().unwrap()).unwrap();
    assert_eq!(saved.warnings(), fit.warnings());
    let warning = &saved.warnings()[0];
    assert!(matches!(&warning.details, Some(WarningDetails::NonStationary { column, .. }) if column == "fedfunds"));
    assert!(warning.spelled(&Keywords).contains("with `transform=\"diff\"`") && !warning.message.contains("--"));
}
