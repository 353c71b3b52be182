//! How the command writes the options and tasks that the library's remedies name.

use regimes::{Spelling, Task, Warning};

/// Options as flags, such as `--date-order dmy`.
pub struct Flags;

impl Spelling for Flags {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        let flag = format!("--{}", name.replace('_', "-"));
        match value {
            Some(value) => format!("{flag} {value}"),
            None => flag,
        }
    }

    fn task(&self, task: Task) -> String {
        match task {
            Task::BootstrapTest => "regimes test bootstrap".into(),
            Task::SaveFit => "--save".into(),
            other => regimes::LibrarySpelling.task(other),
        }
    }
}

pub fn warning(warning: &Warning) -> String {
    format!("[{}] {}", warning.code, warning.spelled(&Flags))
}

pub fn warnings(warnings: &[Warning]) -> serde_json::Value {
    warnings
        .iter()
        .map(|warning| serde_json::json!({"code": warning.code, "message": warning.spelled(&Flags)}))
        .collect()
}
