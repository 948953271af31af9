//! `quasichain loss`.

use serde_json::Value;

use crate::Folder;

const SMALL: &str = r#"[links]
b = 4
a = 5

[[class]]
name = "voice"
route = ["a", "b"]
bandwidth = 1
load = 2

[[class]]
route = ["a", "b"]
bandwidth = [3, 2]
load = 0.5
"#;

/// The blocking probabilities of [`SMALL`], by summing over its states.
fn enumerated() -> [f64; 2] {
    let fits = |x: u32, y: u32| x + 3 * y <= 5 && x + 2 * y <= 4;
    let poisson = |load: f64, n: u32| (1..=n).map(|k| load / f64::from(k)).product::<f64>();
    let mass = |(dx, dy)| -> f64 {
        let states = (0..6).flat_map(|x| (0..6).map(move |y| (x, y)));
        let admitting = states.filter(|&(x, y)| fits(x + dx, y + dy));
        admitting.map(|(x, y)| poisson(2.0, x) * poisson(0.5, y)).sum()
    };
    [(1, 0), (0, 1)].map(|call| 1.0 - mass(call) / mass((0, 0)))
}

fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn every_method_agrees_with_enumeration() {
    let folder = Folder::new();
    for method in ["exact", "rqmc", "mc", "contour"] {
        let json = folder.pipe(&format!("loss - --method {method} -n 2^10 --json"), SMALL).json();
        assert_eq!(json["method"], method);
        for (class, truth) in enumerated().into_iter().enumerate() {
            let result = &json["results"][class];
            let (estimate, std_error) = (real(&result["estimate"]), real(&result["std_error"]));
            assert!((estimate - truth).abs() <= 4.0 * std_error + 1e-12, "{method}: {result}");
            assert!(real(&result["ci"][0]) <= estimate && estimate <= real(&result["ci"][1]));
            assert!(std_error < 0.01 && (method != "exact" || std_error == 0.0));
        }
    }
}

#[test]
fn results_keep_the_order_and_the_names_of_the_file() {
    let json = Folder::new().pipe("loss - --json", SMALL).json();
    assert_eq!([&json["results"][0]["name"], &json["results"][1]["name"]], ["voice", "class 2"]);
    assert_eq!([&json["utilization"][0]["name"], &json["utilization"][1]["name"]], ["b", "a"]);
    let [voice, video] = enumerated();
    let used = 2.0 * (1.0 - voice) + 2.0 * 0.5 * (1.0 - video);
    assert!((real(&json["utilization"][0]["estimate"]) - used / 4.0).abs() < 1e-12);
}

#[test]
fn auto_is_exact_only_where_that_is_quick() {
    let folder = Folder::new();
    assert_eq!(folder.run("loss campus.toml --json").json()["method"], "exact");
    assert_eq!(folder.run("loss backbone.toml -n 2^6 --json").json()["method"], "rqmc");
    folder.run("loss backbone.toml --method exact").fails(1, &["the limit is", "--method rqmc"]);
}

#[test]
fn the_fixed_point_claims_no_interval() {
    let json = Folder::new().run("loss campus.toml --method fixed-point --json").json();
    let result = &json["results"][0];
    assert!(result["estimate"].is_f64() && result["std_error"].is_null() && result["ci"].is_null());
}

#[test]
fn the_sampling_flags_apply() {
    let folder = Folder::new();
    let run = |flags: &str| folder.pipe(&format!("loss - --method mc --json {flags}"), SMALL);
    let json = run("--rel-tol 0.005 --replicates 10 --seed 3 --confidence 0.99").json();
    assert_eq!([&json["seed"], &json["results"][0]["replicates"]], [3, 10]);
    for result in json["results"].as_array().unwrap() {
        let half_width = (real(&result["ci"][1]) - real(&result["ci"][0])) / 2.0;
        assert!(half_width <= 0.005 * real(&result["estimate"]), "{result}");
        // Student's t at 0.995, with 9 degrees of freedom.
        assert!((half_width / real(&result["std_error"]) - 3.2498).abs() < 1e-3, "{result}");
    }
    assert_eq!(run("-n 100 --threads 1"), run("-n 100 --threads 3"));
    assert_ne!(run("-n 100").json()["results"], run("-n 100 --seed 1").json()["results"]);
    run("--rel-tol 1e-9 --time-limit 0.5 -n 16").fails(0, &["the tolerance was not met"]);
    folder.run("loss backbone.toml -n 1000").fails(2, &["pass -n 1024"]);
}

#[test]
fn other_spellings_read_alike() {
    let folder = Folder::new();
    let clean = folder.pipe("loss -", SMALL).ok();
    let utf16 = format!("\u{feff}{}", SMALL.replace('\n', "\r\n"));
    let files: [Vec<u8>; 4] = [
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"# r\xe9seau\n", SMALL.as_bytes()].concat(),
        SMALL.replace("[3, 2]", "{ b = 2, a = 3 }").into(),
        SMALL.replace("a = 5", "a = 5.0").into(),
    ];
    for file in files {
        assert_eq!(folder.write("net.toml", file).run("loss net.toml").ok(), clean);
    }
    let (before, after) = SMALL.split_once("voice").unwrap();
    let outcome =
        folder.pipe("loss -", [before.as_bytes(), b"vid\xe9o", after.as_bytes()].concat());
    outcome.fails(0, &["not UTF-8"]);
    assert!(outcome.stdout.contains("vidéo"));
}

#[test]
fn errors_show_the_place_and_the_text() {
    let folder = Folder::new();
    for (from, to, expected) in [
        ("load = 2", "laod = 2", ["net.toml:9:1", "9 | laod = 2", "did you mean `load`?"]),
        ("[links]", "[link]", ["net.toml:1:2", "unknown key `link`", "`links`"]),
        ("load = 2", "load = -2", ["net.toml:9:8", "class 1 (\"voice\")", "^^\n"]),
        ("load = 2", "load = \"2\"", ["net.toml:9:8", "expected a number", "a string"]),
        ("load = 2", "load = 2,5", ["net.toml:9:", "invalid TOML", "2,5"]),
        ("load = 2\n", "", ["net.toml:5:1", "no `load`", "load = 5.0"]),
        ("a = 5", "a = 5.5", ["net.toml:3:5", "whole number", "smaller unit"]),
        ("a = 5", "c = 5", ["net.toml:7:10", "not a link", "`b`, `c`"]),
        ("[3, 2]", "[3]", ["net.toml:13:13", "has 2 links", "has 1"]),
        ("[3, 2]", "{ a = 3 }", ["net.toml:13:13", "no bandwidth", "`b`"]),
        ("[3, 2]", "{ a = 3, b = 2, z = 1 }", ["net.toml:13:29", "`z`", "not on the route"]),
    ] {
        folder.write("net.toml", SMALL.replace(from, to)).run("loss net.toml").fails(1, &expected);
    }
    folder.pipe("loss -", "").fails(1, &["<stdin> has no [links]"]);
    folder.pipe("loss -", format!("a = {}", "[".repeat(100_000))).fails(1, &["invalid TOML"]);
    folder.pipe("loss -", vec![b' '; 5 << 20]).fails(1, &["limit of 4 MiB"]);
    folder.run("loss absent.toml").fails(1, &["cannot read absent.toml"]);
}

#[test]
#[ignore = "needs the reference folder"]
fn shared_networks_are_solved() {
    let networks = std::env::var("QUASICHAIN_SHARED").unwrap() + "/networks";
    let run = |arguments: &str| Folder::new().run(&format!("loss '{networks}'/{arguments} --json"));
    let (exact, sampled) = (run("star4.toml").json(), run("star4.toml --method rqmc").json());
    assert_eq!(exact["method"], "exact");
    for class in 0..12 {
        let (truth, result) =
            (real(&exact["results"][class]["estimate"]), &sampled["results"][class]);
        assert!((real(&result["estimate"]) - truth).abs() < 5.0 * real(&result["std_error"]));
    }
    assert_eq!(run("star10.toml -n 2^8").json()["results"].as_array().unwrap().len(), 90);
}
