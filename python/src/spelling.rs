//! The library's options and tasks, in Python's words.

use regimes::{LibrarySpelling, Spelling, Task, Warning};

/// Spells an option as a keyword argument, such as `date_order="dmy"`.
pub struct AsArguments;

impl Spelling for AsArguments {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        match (name, value) {
            ("student", _) => "errors=\"student\"".into(),
            ("drop_missing", _) => "drop_missing=True".into(),
            ("known", Some(column)) => format!("known=[{column:?}]"),
            ("optima", _) => "fit.optima".into(),
            ("where", Some(condition)) => {
                let (column, value) = condition.split_once('=').unwrap_or((condition, ""));
                format!("where={{{column:?}: {value:?}}}")
            }
            (_, Some(value)) if value.parse().is_ok_and(f64::is_finite) => format!("{name}={value}"),
            (_, Some(value)) => format!("{name}={value:?}"),
            (_, None) => name.into(),
        }
    }

    fn option_list(&self, name: &str, values: &[String]) -> String {
        format!("{name}={values:?}")
    }

    fn task(&self, task: Task) -> String {
        match task {
            Task::BootstrapTest => "regimes.test.bootstrap(fit)".into(),
            Task::SaveFit => "fit.save(path)".into(),
            other => LibrarySpelling.task(other),
        }
    }
}

/// A code and a message, which Python issues as a warning.
pub type Remark = (String, String);

pub fn remarks_of(warnings: &[Warning]) -> Vec<Remark> {
    warnings.iter().map(|warning| (warning.code.clone(), warning.spelled(&AsArguments))).collect()
}
