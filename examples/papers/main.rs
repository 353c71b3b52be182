//! Replications of the papers behind the library, and Monte Carlo studies of its own reliability.
//!
//! ```console
//! cargo run --release --example papers -- hamilton tests/data
//! ```
//!
//! `docs/replications.md` lists the data files, and with `docs/reliability.md` it discusses the results.

mod alvarez;
mod bank;
mod bazzi;
mod coverage;
mod csv;
mod data;
mod hamilton;
mod kuan;
mod psaradakis;
mod search;
mod size_and_power;
mod statistics;
mod tables;
mod unit_roots;

use data::Folder;
use std::path::Path;
use std::process::ExitCode;

/// The library's errors, and those of reading files and arguments.
type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "\
usage: papers NAME [DATA] [NUMBER]

  alvarez DATA [200]     Alvarez, Camacho and Ruiz (2017)
  bazzi DATA [100]       Bazzi, Blasques, Koopman and Lucas (2014)
  hamilton DATA [999]    Hamilton (1989)
  kuan DATA [99]         Kuan (2011)
  psaradakis [100]       Psaradakis and Sola (2021)
  unit_roots [300]       the processes that Kuan compares with the IRS model, as CSV
  coverage [400]         how often the intervals hold the truth
  size_and_power [200]   how often the tests reject
  search [20]            how often a default fit finds the best optimum
  bank DATA [3]          the same on real series; NUMBER counts the seeds

DATA is the folder of the data files. NUMBER counts the replications, or the rows of unit_roots.";

fn run(arguments: &[&str]) -> Result<()> {
    match arguments {
        ["alvarez", folder, rest @ ..] => alvarez::run(&Folder::new(folder), number(rest, 200)?),
        ["bazzi", folder, rest @ ..] => bazzi::run(&Folder::new(folder), number(rest, 100)?),
        ["hamilton", folder, rest @ ..] => hamilton::run(&Folder::new(folder), number(rest, 999)?),
        ["kuan", folder, rest @ ..] => kuan::run(&Folder::new(folder), number(rest, 99)?),
        ["psaradakis", rest @ ..] => psaradakis::run(number(rest, 100)?),
        ["unit_roots", rest @ ..] => unit_roots::run(number(rest, 300)?),
        ["coverage", rest @ ..] => coverage::run(number(rest, 400)?),
        ["size_and_power", rest @ ..] => size_and_power::run(number(rest, 200)?),
        ["search", rest @ ..] => search::run(number(rest, 20)?),
        ["bank", folder, rest @ ..] => bank::run(Path::new(folder), number(rest, 3)?),
        _ => Err(USAGE.into()),
    }
}

/// The last argument, which is optional.
fn number(arguments: &[&str], default: usize) -> Result<usize> {
    match arguments {
        [] => Ok(default),
        [text] => match text.parse() {
            Ok(number) if number > 0 => Ok(number),
            _ => Err(format!("`{text}` is not a positive whole number").into()),
        },
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
