//! Output files, among pipes, links and permissions.

use crate::Shell;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

const FIT: &str = "fit @data/hamilton_gnp.csv --y growth";

fn files(shell: &Shell) -> Vec<String> {
    let mut names: Vec<String> =
        fs::read_dir(&shell.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_closed_pipe_skips_no_file() {
    let shell = Shell::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let status =
        shell.command(&format!("{FIT} --save - --probabilities p.csv --plot p.svg")).stdout(writer).status().unwrap();
    assert!(status.success());
    assert_eq!(files(&shell), ["p.csv", "p.svg"]);
}

#[test]
fn links_and_permissions_stay() {
    let shell = Shell::new();
    let path = |name: &str| shell.0.path().join(name);
    shell.write("old.csv", "old");
    fs::set_permissions(path("old.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("old.csv", path("to-old")).unwrap();
    symlink("new.svg", path("to-new")).unwrap();
    shell.text(&format!("{FIT} --probabilities to-old --plot to-new"));
    assert!(path("to-old").is_symlink() && path("to-new").is_symlink());
    assert!(shell.read("old.csv").starts_with("date,") && shell.read("new.svg").contains("<svg"));
    assert_eq!(fs::metadata(path("old.csv")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_failure_leaves_the_old_file_and_no_other() {
    let shell = Shell::new();
    shell.write("old.csv", "old");
    let write_half =
        |out: &mut dyn std::io::Write| out.write_all(b"half").and(Err(std::io::Error::other("the disk is full")));
    assert!(regimes::files::write_whole(&shell.0.path().join("old.csv"), write_half).is_err());
    symlink("loop", shell.0.path().join("loop")).unwrap();
    shell.fails(&format!("{FIT} --save loop"), 1, &["cannot write loop"]);
    shell.fails(&format!("{FIT} --save new/"), 1, &["cannot write new/"]);
    assert_eq!((files(&shell), shell.read("old.csv")), (vec!["loop".into(), "old.csv".into()], "old".into()));
}
