//! What the release at commit 9bfec1c promised. The files in `tests/released` are its output, and
//! the library's `tests/shards` are shards that it wrote.

use serde_json::Value;

use crate::Folder;

const TESTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests");

#[test]
fn its_subcommands_flags_and_values_remain() {
    let folder = Folder::new();
    for line in include_str!("../released/flags.txt").lines() {
        let mut words = line.split(' ');
        let help = folder.run(&format!("{} --help", words.next().unwrap())).ok();
        let listed: Vec<_> = help.split([' ', ',', ':', '\n']).collect();
        words.for_each(|word| assert!(listed.contains(&word), "no {word} in {line}"));
    }
}

/// Checks that `now` has every field of `then`, with the same value. Words may change, and an
/// interval may have grown.
fn assert_keeps(then: &Value, now: &Value, field: &str) {
    let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap();
    match (then, field) {
        (Value::Object(fields), _) => {
            fields.iter().for_each(|(field, then)| assert_keeps(then, &now[field], field));
        }
        (Value::Array(ends), "ci") => {
            assert!(number(&now[0]) <= number(&ends[0]) + 1e-15, "{then} and {now}");
            assert!(number(&now[1]) >= number(&ends[1]) - 1e-15, "{then} and {now}");
        }
        (Value::Array(items), _) => {
            assert_eq!(Some(items.len()), now.as_array().map(Vec::len), "{field}");
            items.iter().zip(0..).for_each(|(then, at)| assert_keeps(then, &now[at], field));
        }
        (_, "version" | "warnings") => assert!(now.is_string(), "{field}"),
        _ => assert_eq!(then, now, "{field}"),
    }
}

#[test]
fn its_shards_merge_to_the_same_estimates_and_fields() {
    for name in ["run", "loss", "paths", "exact"] {
        let shards = format!("{TESTS}/../../quasichain/tests/shards/{name}");
        let merged = Folder::new().run(&format!("merge '{shards}-0' '{shards}-1' --json"));
        let then = std::fs::read_to_string(format!("{TESTS}/released/{name}.json")).unwrap();
        let [then, now] = [&then, &merged.stdout].map(|text| serde_json::from_str(text).unwrap());
        assert_keeps(&then, &now, "");
    }
}

#[test]
fn its_csv_columns_keep_their_places() {
    let csv = Folder::new().run("run queue.prism queue.props --const T=1:2 -n 64 --csv").ok();
    let header =
        "name,T,estimate,std_error,ci_low,ci_high,method,size,replicates,gain,warnings,error";
    assert!(csv.starts_with(header), "{csv}");
}
