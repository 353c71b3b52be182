//! Writing reports to standard output, and tables and figures to files.

use crate::failure::{Failure, Outcome};
use crate::spelling::tell_notes;
use crate::{input, progress};
use regimes::report::{Figure, Report, Sheet};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// As much as a pipe holds on Linux.
const BUFFER_BYTES: usize = 1 << 16;

fn write_stdout(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Outcome {
    progress::clear();
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).or_else(|error| Failure::of_writing(error, "the output"))
}

/// Prints a report, and on standard error its notes and failures.
pub fn print(report: &impl Report, as_json: bool) -> Outcome {
    tell_notes("note", &report.notes());
    tell_notes("warning", &report.failures());
    write_stdout(&|out| if as_json { report.write_json(out) } else { report.write_text(out) })
}

/// The same, but a file that was sent to standard output has it to itself.
pub fn print_beside(files: &[&Option<PathBuf>], report: &impl Report, as_json: bool) -> Outcome {
    if !takes_standard_output(files) {
        return print(report, as_json);
    }
    tell_notes("note", &report.notes());
    tell_notes("warning", &report.failures());
    Ok(())
}

pub fn takes_standard_output(files: &[&Option<PathBuf>]) -> bool {
    files.iter().copied().flatten().any(|path| path == "-")
}

pub fn write_line(path: &Path, text: &str) -> Outcome {
    write_file(path, &|out| writeln!(out, "{}", text.trim_end()))
}

/// Writes a file whole or not at all. The path `-` is standard output.
pub fn write_file(path: &Path, write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Outcome {
    if path == "-" {
        return write_stdout(write);
    }
    if input::is_data_file(path) {
        return Err(Failure::Usage(format!("{} holds the data; write to another file", path.display())));
    }
    regimes::files::write_whole(path, write).or_else(|error| Failure::of_writing(error, &path.display().to_string()))
}

pub fn write_sheet(path: &Path, sheet: &Sheet) -> Outcome {
    write_file(path, &|out| sheet.write_csv(out))
}

pub fn write_figure(path: &Path, figure: &Figure) -> Outcome {
    write_file(path, &|out| out.write_all(figure.to_svg().as_bytes()))
}
