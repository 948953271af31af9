//! Verdicts, ranges and faulty properties, in each output format.

use crate::Folder;

/// A coin is tossed until it shows heads, at most `left` more times.
const COIN: &str = "dtmc module coin left : [0..2]; heads : bool;
    [] left>0 & !heads -> 0.5 : (heads'=true) + 0.5 : (left'=left-1); endmodule
    init left>0 & !heads endinit";

const PROPERTIES: &str = "\"win\": P=? [ F heads ]
    \"likely\": P>0.6 [ F heads ]
    \"slip\": P=? [ F heads==true ]
    \"mean\": filter(avg, \"win\", \"init\")
    \"shown\": filter(max, filter(print, \"win\", !heads))";

fn run(flags: &str) -> crate::Outcome {
    let folder = Folder::new();
    folder.write("coin.prism", COIN).write("coin.props", PROPERTIES);
    let outcome = folder.run(&format!("run coin.prism coin.props {flags}"));
    outcome.fails(3, &["coin.props:3:", "single `=`"]);
    outcome
}

#[test]
fn json_has_holds_and_range_where_they_apply() {
    let json: serde_json::Value = serde_json::from_str(&run("--json").stdout).unwrap();
    let [win, likely, slip, mean, shown] = &json["results"].as_array().unwrap()[..] else {
        panic!()
    };
    let close = |value: &serde_json::Value, to: f64| (value.as_f64().unwrap() - to).abs() < 1e-9;
    assert!(close(&win["range"][0], 0.5) && close(&win["range"][1], 0.75), "{win}");
    assert_eq!((win.get("holds"), &likely["holds"]), (None, &false.into()));
    assert!(slip["error"].is_string() && close(&mean["estimate"], 0.625), "{json}");
    assert_eq!((mean.get("range"), shown["printed"].as_array().unwrap().len()), (None, 2));

    let folder = Folder::new();
    let arguments = "run coin.prism --prop 'P>0.5 [ X heads ]' -n 8 --method mc --json";
    let text = folder.write("coin.prism", COIN).run(arguments).stdout;
    assert!(text.contains("\"holds\": null"), "{text}");
}

#[test]
fn the_table_and_csv_show_them_too() {
    let table = run("").stdout;
    let words = |name: &str| {
        let line = table.lines().find(|line| line.starts_with(name)).unwrap();
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(words("win"), "win 0.5 to 0.75 exact");
    assert_eq!(words("likely"), "likely false 0.5 to 0.75 exact");
    assert!(table.contains("  (left=2, heads=false) = 0.75\n"), "{table}");

    let csv = run("--csv").stdout;
    let lines: Vec<_> = csv.lines().collect();
    assert!(lines[0].ends_with(",error,holds,range_min,range_max"), "{csv}");
    assert!(lines[2].ends_with(",false,0.5,0.75") && lines[4].ends_with(",,,"), "{csv}");
}
