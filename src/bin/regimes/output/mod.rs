//! JSON, CSV, tables, charts and progress bars.

pub mod chart;
pub mod csv;
pub mod figure;
pub mod json;
pub mod plot;
pub mod progress;
pub mod report;

use crate::failure::{Failure, Outcome, printable};
use std::io::{self, Write};
use std::path::Path;

/// Writes a file whole or not at all. `-` is standard output.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    if path == "-" {
        let mut out = io::BufWriter::new(io::stdout());
        return Ok(write(&mut out).and_then(|()| out.flush())?);
    }
    if crate::read::was_read(path) {
        return Err(Failure::Usage(format!("{} holds the data; write to another file", path.display())));
    }
    regimes::files::write_whole(path, write).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Input(format!("cannot write {}: {error}", path.display())),
    })
}

/// Writes a table under its titles.
pub fn table(
    out: &mut dyn Write,
    titles: impl IntoIterator<Item = impl ToString>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let titles = titles.into_iter().map(|title| title.to_string()).collect();
    write!(out, "{}", printable(&regimes::text::table(&[titles].into_iter().chain(rows).collect::<Vec<_>>())))
}
