//! Runs the commands shown in the help, the README and the manual.
#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};

use crate::{EXAMPLES, Folder, Outcome, copy_files};

/// Runs a line with bash, with the built command on the path.
fn shell(folder: &Folder, line: &str) -> String {
    let built = Path::new(env!("CARGO_BIN_EXE_quasichain")).parent().unwrap();
    let path = format!("{}:{}", built.display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-eo", "pipefail", "-c", line]).env("PATH", path).current_dir(folder.path(""));
    let outcome = Outcome::of(bash.stdin(Stdio::null()).output().unwrap());
    assert_eq!(outcome.code, Some(0), "{line}\n{}", outcome.stderr);
    outcome.stdout
}

/// Runs the `quasichain` commands in the `sh` and `console` blocks of a page, and returns how
/// many there were. The lines after a `$` command, if any, must be its output.
fn check_page(page: &str) -> usize {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    // A packaged crate has no pages beside it.
    let Ok(text) = std::fs::read_to_string(root.join(page)) else { return usize::MAX };
    let folder = Folder::new();
    copy_files(Path::new(EXAMPLES), &folder.path("crates/cli/examples"));
    let mut count = 0;
    for block in text.replace("\\\n", "").split("```").skip(1).step_by(2) {
        let commands: Vec<(&str, &str)> = match block.split_once('\n') {
            Some(("sh" | "bash", lines)) => lines.lines().map(|line| (line, "")).collect(),
            Some(("console", _)) => {
                let shown = block.split("\n$ ").skip(1);
                shown.map(|shown| shown.split_once('\n').unwrap_or((shown, ""))).collect()
            }
            _ => continue,
        };
        for (line, shown) in
            commands.into_iter().filter(|(line, _)| line.starts_with("quasichain "))
        {
            let output = shell(&folder, line);
            if !shown.trim().is_empty() {
                assert_eq!(output.trim_end(), shown.trim_end(), "{page}: {line}");
            }
            count += 1;
        }
    }
    count
}

#[test]
fn the_commands_in_the_manual_work() {
    assert!(check_page("docs/command.md") >= 8);
}

#[test]
fn the_commands_on_prism_models_work() {
    assert!(check_page("docs/prism.md") >= 3);
}

#[test]
fn the_commands_in_the_readme_work() {
    assert!(check_page("README.md") >= 1);
}

#[test]
fn the_examples_in_the_help_work() {
    for subcommand in ["", "run", "loss", "merge", "points", "discrepancy", "completions"] {
        let folder = Folder::new();
        let help = folder.run(&format!("{subcommand} --help")).ok();
        let examples = help.split("Examples:\n").nth(1).expect(subcommand);
        for line in examples.lines().take_while(|line| !line.is_empty()) {
            shell(&folder, line);
        }
        if let Some((_, network)) = help.split_once("A network file:") {
            assert!(folder.pipe("loss -", network).ok().contains("voice"));
        }
    }
}
