//! Benchmark models, against values from Storm.

use std::fs::read_to_string;
use std::path::Path;

use quasichain_prism::Constants;

use crate::{solve, try_query};

#[test]
#[ignore = "needs the reference folder"]
fn shared_values_match_the_exact_solver() {
    let folder = Path::new(&std::env::var("QUASICHAIN_SHARED").unwrap()).join("models");
    let entries = read_to_string(folder.join("expected.json")).unwrap();
    for entry in serde_json::from_str::<Vec<serde_json::Value>>(&entries).unwrap() {
        let field = |name: &str| entry[name].as_str().unwrap();
        let pairs = field("constants").split(',').filter_map(|pair| pair.split_once('='));
        let constants = pairs
            .fold(Constants::new(), |all, (name, v)| all.with(name, v.parse::<i64>().unwrap()));
        let model = read_to_string(folder.join(field("model"))).unwrap();
        let value = solve(&try_query(&model, field("property"), &constants).unwrap()).unwrap();
        let expected = entry["value"].as_f64().unwrap();
        assert!((value - expected).abs() <= 1e-6 * expected, "{entry}: {value}");
    }
}
