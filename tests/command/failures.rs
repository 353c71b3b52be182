//! Exit codes and messages.

use crate::{HAMILTON, Shell};
use std::process::Stdio;

#[test]
fn bad_input_exits_with_1_and_bad_usage_with_2() {
    let shell = Shell::new();
    shell.write("typo.toml", "y = 'growth'\nlags = 4\n");
    shell.write("cut.json", &include_str!("../formats/fit-1.json")[..900]);
    shell.text("fit @data/filardo.csv --y growth --tvtp leading --save driven.json");
    shell.fails("fit absent.csv", 1, &["absent.csv"]);
    shell.fails("fit @data/fedfunds.csv", 1, &["--y", "fedfunds, ogap, inf"]);
    shell.fails("fit @data/hamilton_gnp.csv --model typo.toml", 1, &["typo.toml", "line 2", "lags"]);
    shell.fails("fit @inputs/hard/few.csv --ar 4", 1, &["few.csv", "6 rows", "9 parameters"]);
    shell.fails("fit --ar 30 --form mean", 1, &["intercept form"]);
    shell.fails("forecast cut.json --steps 1", 1, &["cut.json", "cut off"]);
    shell.fails("forecast driven.json --steps 2", 1, &["`leading`", "--future"]);
    shell.write("mine.csv", include_str!("../inputs/layouts/clean.csv"));
    shell.fails("fit mine.csv --probabilities ./mine.csv", 2, &["holds the data"]);
    shell.write("joined.csv", shell.read("mine.csv").replace("2005-03,", "2005-03;"));
    shell.fails("fit joined.csv", 1, &["2005-03;"]);
    shell.write("short.csv", "leading\n0.5\n");
    shell.fails("forecast driven.json --steps 2 --future short.csv", 1, &["short.csv", "`leading`", "lacks"]);
    shell.fails("simulate --y growth --tvtp leading --params driven.json --n 3", 1, &["`leading`", "--covariates"]);
    shell.fails("refit mine.csv --first 500", 1, &["mine.csv", "120 rows", "--first"]);
    shell.fails("threshold mine.csv --student", 2, &["--ar"]);
    shell.fails("fit --form median", 2, &["median"]);
    shell.fails("fit --from yesterday", 2, &["1990Q2"]);
}

#[test]
fn arbitrary_bytes_are_an_error() {
    let shell = Shell::new();
    for seed in 0..20u32 {
        shell.write(
            "noise",
            (0..seed * 50).map(|i| (i + seed).wrapping_mul(2_654_435_761).to_be_bytes()[0]).collect::<Vec<u8>>(),
        );
        ["fit noise", "fit --model noise --y none", "forecast noise --steps 1", "fit --start noise"]
            .iter()
            .for_each(|line| shell.fails(line, 1, &["error"]));
    }
}

#[test]
fn a_closed_pipe_is_a_clean_exit() {
    let shell = Shell::new();
    let mut command = shell.command("simulate --model @reference/mean.toml --params @reference/mean.json --n 100000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_that_leaves_the_old_file_whole() {
    let shell = Shell::new();
    let output = shell.command("fit").stdout(std::fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("No space"));

    // A limit on the size of files makes the save fail part of the way through.
    shell.write("fit.json", "old");
    let fit = shell.command(&format!("fit {HAMILTON} --save fit.json"));
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$@\"", "sh"]).arg(fit.get_program()).args(fit.get_args());
    assert_eq!(limited.current_dir(&shell.0).output().unwrap().status.code(), Some(1));
    assert_eq!((shell.read("fit.json").as_str(), std::fs::read_dir(&shell.0).unwrap().count()), ("old", 1));
}
