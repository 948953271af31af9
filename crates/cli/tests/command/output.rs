//! The table, CSV, JSON and plots.

use crate::Folder;

/// Leaves state 0 at rate `r`, and never reaches state 2.
const DECAY: &str = r#"ctmc
const double r;
const double T;
module m
  x : [0..2];
  [] x = 0 -> r : (x' = 1);
endmodule
rewards "time" true : 1; endrewards
"#;

#[test]
fn json_has_the_documented_fields() {
    let json = Folder::new().run("loss campus.toml --json --seed 5").json();
    assert_eq!([&json["format"], &json["seed"]], [1, 5]);
    assert_eq!([&json["method"], &json["version"]], ["exact", env!("CARGO_PKG_VERSION")]);
    let result = &json["results"][0];
    assert_eq!(result["name"], "north voice");
    assert_eq!(result["std_error"], 0.0);
    assert_eq!([&result["ci"][0], &result["ci"][1]], [&result["estimate"]; 2]);
}

#[test]
fn csv_has_the_bits_of_json_and_the_table_only_supported_digits() {
    let folder = Folder::new();
    let run = |format: &str| folder.run(&format!("loss backbone.toml -n 2^6 {format}"));
    let (json, csv, table) = (run("--json").json(), run("--csv").ok(), run("").ok());
    let result = &json["results"][0];
    let numbers = [&result["estimate"], &result["std_error"], &result["ci"][0], &result["ci"][1]];
    let [estimate, std_error, low, high] = numbers.map(|number| number.as_f64().unwrap());
    assert!(csv.starts_with("name,estimate,std_error,ci_low,ci_high,"), "{csv}");
    assert!(csv.contains(&format!("\nvoice A-C,{estimate},{std_error},{low},{high},rqmc,64,32,")));

    let words: Vec<_> = table.lines().nth(1).unwrap().split([' ', ',', '[', ']']).collect();
    let shown: Vec<_> = words.into_iter().filter(|word| word.starts_with("0.")).collect();
    let unit: f64 = format!("1e-{}", shown[0].len() - 2).parse().unwrap();
    assert!((10.0..100.0).contains(&((high - estimate) / unit)), "{table}");
    assert!(shown[1].parse::<f64>().unwrap() <= low && high <= shown[2].parse().unwrap());
}

#[test]
fn names_stay_text() {
    let folder = Folder::new();
    let network = folder.read("campus.toml").replace("lecture", r#"=SUM(1,\"2\")\u001b[2J"#);
    assert!(folder.pipe("loss - --csv", &network).ok().contains("\n\"'=SUM(1,\"\"2\"\")"));
    assert!(!folder.pipe("loss -", &network).ok().contains('\u{1b}'));
}

#[test]
fn infinite_and_refused_results_keep_their_places() {
    let properties = "--prop 'P=? [ F G x=1 ]' --prop 'R=? [ F x=2 ]'";
    let command = format!("run - --const r=1,T=1 --method exact --json {properties}");
    let outcome = Folder::new().pipe(&command, DECAY);
    outcome.fails(3, &["not supported"]);
    let json: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert!(json["results"][0]["estimate"].is_null() && json["results"][0]["error"].is_string());
    assert_eq!(json["results"][1]["estimate"], "Infinity");
}

#[test]
fn a_plot_has_a_curve_inside_a_band_for_each_other_constant() {
    let folder = Folder::new();
    let flags = "--const T=1:1:5,r=1:2 --method mc -n 16 --plot out.svg";
    folder.pipe(&format!("run - --prop 'P=? [ F<=T/5 x>0 & x<2 ]' {flags}"), DECAY).ok();
    let svg = folder.read("out.svg");
    assert!(svg.contains("F&lt;=T/5 x&gt;0 &amp; x&lt;2") && svg.contains(">r=2<"), "{svg}");
    let heights = |element: &str| -> Vec<Vec<f64>> {
        let start = format!("<{element} points=\"");
        let lists = svg.lines().filter_map(|line| line.strip_prefix(&start)?.split('"').next());
        let height = |vertex: &str| -vertex.split_once(',').unwrap().1.parse::<f64>().unwrap();
        lists.map(|list| list.split(' ').map(height).collect()).collect()
    };
    let (curves, bands) = (heights("polyline"), heights("polygon"));
    assert_eq!([curves.len(), bands.len(), curves[0].len()], [2, 2, 5]);
    for at in 0..5 {
        assert!(bands[0][9 - at] < curves[0][at] && curves[0][at] < bands[0][at]);
        assert!(curves[0][at] < curves[1][at]);
    }
}

#[test]
fn a_plot_that_cannot_be_made_is_refused_before_the_run() {
    let folder = Folder::new();
    let run = |flags: &str| folder.pipe(&format!("run - --prop 'P=? [ F<=T x=1 ]' {flags}"), DECAY);
    run("--const r=1,T=1 --plot out.svg").fails(2, &["range"]);
    run("--const r=1,T=1:2 --plot out.png").fails(2, &[".svg"]);
    let outcome = run("--const r=1,T=1:2 --plot absent/out.svg");
    outcome.fails(1, &["its folder does not exist"]);
    assert_eq!(outcome.stdout, "");
}
