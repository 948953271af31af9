//! `quasichain discrepancy`.

use crate::Folder;

#[test]
fn the_midpoint_has_its_closed_forms() {
    let kinds = "star,extreme,l2-star,centered,wrap-around,mixture";
    let json = Folder::new().pipe(&format!("discrepancy - --json --kind {kinds}"), "0.5\n").json();
    let squares = [0.25, 1.0, 1.0 / 12.0, 1.0 / 12.0, 1.0 / 6.0, 0.125];
    for (at, (kind, square)) in kinds.split(',').zip(squares).enumerate() {
        let result = &json["results"][at];
        assert_eq!(result["name"], kind);
        assert!(
            (result["estimate"].as_f64().unwrap() - f64::sqrt(square)).abs() < 1e-15,
            "{result}"
        );
    }
}

#[test]
fn a_spreadsheet_export_reads_like_the_points_themselves() {
    let folder = Folder::new();
    let points = folder.run("points halton -d 3 -n 50").ok();
    let body = points.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    let export = format!("\u{feff}Größe;y;z\r\n\r\n{body};;\r\n");
    folder
        .write("export.csv", export.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let clean = folder.pipe("discrepancy - --csv", points).ok();
    assert_eq!(folder.run("discrepancy export.csv --csv").ok(), clean);
    let table = folder.run("discrepancy export.csv").ok();
    assert!(table.contains("50 points in 3 dimensions, after 1 header line"), "{table}");
}

#[test]
fn past_the_work_limit_the_star_discrepancy_is_bracketed() {
    let folder = Folder::new();
    folder.write("p.csv", folder.run("points sobol -d 3 -n 256").ok());
    let exact = folder.run("discrepancy p.csv --json").json()["results"][0]["estimate"].as_f64();
    let json = folder.run("discrepancy p.csv --json --work-limit 20000").json();
    let bounds = &json["results"][0]["ci"];
    assert_eq!(json["method"], "bounds");
    assert!(bounds[0].as_f64() <= exact && exact <= bounds[1].as_f64(), "{json}");
    folder.run("discrepancy p.csv --kind centered --work-limit 10").fails(1, &["--work-limit"]);
    folder.run("discrepancy p.csv --kind centered,extreme").fails(3, &["extreme"]);
}

#[test]
fn a_bad_cell_is_shown() {
    let outcome = Folder::new().pipe("discrepancy -", "x,y\n0.5,0.5\n0.25,1.5\n");
    outcome.fails(1, &["<stdin>:3:6", "3 | 0.25,1.5\n  |      ^^^", "outside [0, 1]"]);
}
