//! `--shard` and `quasichain merge`.

use crate::Folder;

const LOSS: &str = "loss backbone.toml -n 2^6 --replicates 7 --seed 9";

/// Writes the shards `s0`, `s1` and `s2` of `command`.
fn shard(folder: &Folder, command: &str) {
    for index in 0..3 {
        let flags = format!("--shard {index}/3 --out s{index} --threads {}", index + 1);
        assert_eq!(folder.run(&format!("{command} {flags}")).stdout, "");
    }
}

#[test]
fn merged_shards_print_what_the_whole_run_prints() {
    let properties = r#"--prop 'P=? [ G<=T !"full" ]' --prop 'P=? [ F G "full" ]'"#;
    let run = "run queue.prism queue.props --const T=0:4:4 -n 2^6 --replicates 7";
    let cut_off = r#"run queue.prism --prop 'P=? [ F "full" ]' --step-limit 20 -n 64 --method mc"#;
    for command in [
        LOSS,
        "loss campus.toml",
        "loss campus.toml --method contour -n 2^8 --confidence 0.9",
        &format!("{run} {properties}"),
        &format!("{run} --method exact"),
        cut_off,
    ] {
        let folder = Folder::new();
        let formats = ["", "--json"];
        let whole = formats.map(|format| folder.run(&format!("{command} {format}")));
        assert_ne!(whole[0].stdout, "", "{}", whole[0].stderr);
        shard(&folder, command);
        std::fs::remove_file(folder.path(command.split(' ').nth(1).unwrap())).unwrap();
        assert_eq!(formats.map(|format| folder.run(&format!("merge s2 s0 s1 {format}"))), whole);
    }
}

#[test]
fn merge_draws_the_same_plot() {
    let folder = Folder::new();
    let run = "run queue.prism queue.props --const T=1:3 -n 2^6 --method mc";
    shard(&folder, run);
    folder.run(&format!("{run} --plot whole.svg")).ok();
    folder.run("merge s0 s1 s2 --plot merged.svg").ok();
    assert_eq!(folder.read("merged.svg"), folder.read("whole.svg"));
}

#[test]
fn duplicate_and_missing_shards_are_named() {
    let folder = Folder::new();
    shard(&folder, LOSS);
    folder.write("copy", folder.read("s1"));
    folder.run("merge s0 s1 s2 copy").fails(1, &["duplicate shard 1/3: s1 and copy"]);
    folder.run("merge s0 s2").fails(1, &["shard 1 of 3 is missing"]);
    folder.run(&format!("{LOSS} --shard 1/7 --out s")).ok();
    folder.run("merge s").fails(1, &["shards 0,2-6 of 7 are missing"]);
}

#[test]
fn shards_of_other_runs_are_refused() {
    let folder = Folder::new();
    let refuses = |command: String, expected: &str| {
        folder.run(&format!("{command} --shard 2/3 --out odd")).ok();
        folder.run("merge s0 s1 odd").fails(1, &["s0 and odd differ in their", expected]);
    };
    shard(&folder, LOSS);
    folder.write("other.toml", folder.read("backbone.toml").replace("32.0", "32.5"));
    refuses(LOSS.replace("9", "10"), "--seed (9 and 10)");
    refuses(LOSS.replace("2^6", "2^7"), "-n (64 and 128)");
    refuses(LOSS.replace("7", "8"), "--replicates (7 and 8)");
    refuses(LOSS.replace("backbone", "other"), "network");
    refuses(format!("{LOSS} --method mc"), "--method (rqmc and mc)");

    let run = "run queue.prism queue.props --const T=1 -n 2^6 --method mc --seed 9";
    refuses(run.into(), "subcommand");
    shard(&folder, run);
    folder.write("other.prism", folder.read("queue.prism") + "const int unused = 1;");
    refuses(run.replace("queue.prism", "other.prism"), "model");
    refuses(run.replace("T=1", "T=2"), "const");
}

#[test]
fn damage_is_refused_but_other_line_ends_are_not() {
    let folder = Folder::new();
    shard(&folder, LOSS);
    let (text, whole) = (folder.read("s2"), folder.run("merge s0 s1 s2").ok());
    let merge = |text: &str| folder.write("s2", text).run("merge s0 s1 s2");
    merge(&text[..text.len() / 2]).fails(1, &["s2 is damaged"]);
    merge(&text.replacen("0.", "1.", 3)).fails(1, &["s2 is damaged"]);
    merge("").fails(1, &["s2 is damaged"]);
    merge("{}").fails(1, &["s2 is not a shard"]);
    merge(&text.replacen(" 2 ", " 3 ", 1)).fails(1, &["shard format 3"]);
    assert_eq!(merge(&text.replace('\n', "\r\n")).ok(), whole);
}

#[test]
fn a_shard_replaces_nothing_but_a_shard() {
    let folder = Folder::new();
    let network = folder.read("backbone.toml");
    let write = |out: &str| folder.run(&format!("{LOSS} --shard 0/2 --out {out}"));
    write("backbone.toml").fails(1, &["is not a shard"]);
    write(".").fails(1, &["not a regular file"]);
    write("absent/s").fails(1, &["its folder does not exist"]);
    assert_eq!(folder.read("backbone.toml"), network);
}
