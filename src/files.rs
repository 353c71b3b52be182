//! Writing a file whole or not at all. This is no part of the library's interface.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Writes a temporary file beside `path` and renames it, so that a failure leaves the old file as it was.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A pipe or a device cannot be replaced, only written to.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write_buffered(&File::create(path)?, write);
    }
    // A symbolic link stays, and the file that it points to is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let temporary = temporary_path_beside(&target);
    let file = File::create_new(&temporary)?;
    let outcome = write_to_disk(file, old.map(|old| old.permissions()), write);
    let outcome = outcome.and_then(|()| fs::rename(&temporary, &target));
    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
    }
    outcome
}

/// A name that no other thread or process chooses.
fn temporary_path_beside(target: &Path) -> PathBuf {
    static SERIAL: AtomicUsize = AtomicUsize::new(0);
    let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
    target.with_file_name(format!(".regimes-{}-{serial}.tmp", std::process::id()))
}

/// Fills a file, waits until the disk has it, and closes it.
fn write_to_disk(
    file: File,
    permissions: Option<Permissions>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    write_buffered(&file, write)?;
    file.sync_all()
}

fn write_buffered(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut buffered = BufWriter::new(file);
    write(&mut buffered)?;
    buffered.flush()
}
