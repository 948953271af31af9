//! Pipes, signals, exit codes and completions.

use std::io::{BufRead, BufReader};

use crate::{Folder, Outcome};

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new();
    let mut child = folder.command("points sobol -d 3 -n 1e9").spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(first.split(',').count(), 3);
    let outcome = Outcome::of(child.wait_with_output().unwrap());
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""));

    for arguments in ["loss campus.toml", "loss campus.toml --json", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = Outcome::of(folder.command(arguments).stdout(writer).output().unwrap());
        assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let (folder, full) = (Folder::new(), std::fs::File::options().write(true).open("/dev/full"));
    let output = folder.command("points sobol -d 2 -n 4").stdout(full.unwrap()).output().unwrap();
    Outcome::of(output).fails(1, &["cannot write the output"]);
}

/// Sends Ctrl-C once the command has worked for a third of a second, however busy the machine.
#[cfg(target_os = "linux")]
fn interrupt(folder: &Folder, arguments: &str) -> Outcome {
    let mut child = folder.command(arguments).spawn().unwrap();
    let id = child.id().to_string();
    let ticks = || -> Option<u64> {
        let stat = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        stat.rsplit(')').next()?.split_whitespace().nth(11)?.parse().ok()
    };
    while child.try_wait().unwrap().is_none() && ticks().unwrap() < 33 {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    std::process::Command::new("sh").args(["-c", "kill -INT $0", &id]).status().unwrap();
    Outcome::of(child.wait_with_output().unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_prints_the_result_so_far() {
    let folder = Folder::new();
    let outcome = interrupt(&folder, "loss campus.toml --method mc -n 16 --rel-tol 1e-9 --json");
    outcome.fails(130, &["the result so far"]);
    let json: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let exact = folder.run("loss campus.toml --json").json();
    let [found, truth] =
        [&json, &exact].map(|json| json["results"][0]["estimate"].as_f64().unwrap());
    assert!((found - truth).abs() < 5.0 * json["results"][0]["std_error"].as_f64().unwrap());
    assert_eq!(json["interrupted"], true);
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_shard_leaves_no_file() {
    let folder = Folder::new();
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    let before = files();
    let flags = "-n 2^12 --replicates 60000 --shard 0/2 --out s";
    interrupt(&folder, &format!("loss backbone.toml {flags}"))
        .fails(130, &["no shard was written"]);
    assert_eq!(files(), before);
}

#[test]
fn mistakes_in_the_command_line_exit_with_2() {
    let folder = Folder::new();
    for (flags, expected) in [
        ("-n 0", "at least 1"),
        ("-n 2^64", "below 2^64"),
        ("--replicates 1", "from 2"),
        ("--rel-tol -1", "positive"),
        ("--time-limit nan", "seconds"),
        ("--confidence 95", "between 0 and 1"),
        ("--csv --json", "cannot be used"),
        ("--shard 0/2", "--out"),
        ("--out s", "--shard"),
        ("--shard 2/2 --out s", "the last is 1/2"),
        ("--shard 0/2 --out s --rel-tol 0.1", "cannot be used"),
        ("--shard 0/64 --out s", "raise --replicates"),
    ] {
        folder.run(&format!("loss backbone.toml {flags}")).fails(2, &[expected]);
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(Folder::new().run(&format!("completions {shell}")).ok().contains("rel-tol"));
    }
}

#[test]
fn the_program_carries_the_notice_of_its_data() {
    assert!(Folder::new().run("notice").ok().contains("Frances Y. Kuo and Stephen Joe"));
}

#[test]
fn a_flag_of_prism_is_answered_with_ours() {
    let folder = Folder::new();
    for (theirs, ours) in [
        ("-const T=3", "--const"),
        ("-pf 'P=? [ X true ]'", "--prop"),
        ("-prop 1", "--prop"),
        ("-simsamples 100", "-n"),
        ("-hybrid", "--method exact"),
    ] {
        folder.run(&format!("run queue.prism queue.props {theirs}")).fails(2, &["PRISM", ours]);
    }
}
