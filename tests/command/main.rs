//! The command, run as a user runs it.

mod exports;
mod failures;
mod hypotheses;
mod library;
mod manual;
mod reporting;
mod results;
mod saved_fits;
mod terms;
#[cfg(unix)]
mod writing;

use serde_json::Value;
use std::process::{Command, Output};

const HAMILTON: &str = "@data/hamilton_gnp.csv --y growth --ar 4 --form mean";

/// A folder to run in. In a line of arguments, `@` stands for `tests/`.
struct Shell(tempfile::TempDir);

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_regimes"));
        let tests = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/");
        command.current_dir(&self.0).args(
            line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), |rest| format!("{tests}{rest}"))),
        );
        command
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, code: i32, parts: &[&str]) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert!(
            status.code() == Some(code) && stdout.is_empty() && parts.iter().all(|part| message.contains(part)),
            "{line}: {status}, {message}"
        );
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[track_caller]
fn near(found: &Value, expected: f64, tolerance: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - expected).abs() < tolerance), "{found} is not near {expected}");
}
