//! `quasichain points`.

use crate::Folder;

fn rows(folder: &Folder, arguments: &str) -> Vec<Vec<f64>> {
    let text = folder.run(&format!("points {arguments}")).ok();
    text.lines().map(|line| line.split(',').map(|x| x.parse().unwrap()).collect()).collect()
}

#[test]
fn plain_points_are_the_textbook_ones() {
    let folder = Folder::new();
    let plain = |arguments: &str| rows(&folder, &format!("{arguments} --randomize none")).concat();
    assert_eq!(plain("sobol -d 2 -n 4"), [0.0, 0.0, 0.5, 0.5, 0.75, 0.25, 0.25, 0.75]);
    assert_eq!(plain("sobol -d 1 -n 4 --order natural"), [0.0, 0.5, 0.25, 0.75]);
    assert_eq!(plain("halton -d 2 -n 2 --skip 1"), [0.5, 1.0 / 3.0, 0.25, 2.0 / 3.0]);
    assert_eq!(plain("faure -d 3 -n 1 --skip 3"), [1.0 / 9.0, 4.0 / 9.0, 7.0 / 9.0]);
    assert_eq!(plain("van-der-corput --base 10 -n 1 --skip 123"), [0.321]);
    assert_eq!(plain("korobov -d 3 -n 8 --multiplier 3")[3..6], [0.125, 0.375, 0.125]);
    assert_eq!(plain("hammersley -d 2 -n 4"), [0.0, 0.0, 0.25, 0.5, 0.5, 0.25, 0.75, 0.75]);
}

#[test]
fn every_kind_skips_to_the_same_rows_and_follows_the_seed() {
    let folder = Folder::new();
    let kinds = "sobol niederreiter halton faure kronecker lattice cbc korobov hammersley \
                 latin-hypercube stratified fibonacci.lattice";
    for kind in kinds.split(' ') {
        let all = rows(&folder, &format!("{kind} -d 2 -n 16"));
        assert_eq!(rows(&folder, &format!("{kind} -d 2 -n 13 --skip 3")), all[3..], "{kind}");
        assert_ne!(rows(&folder, &format!("{kind} -d 2 -n 16 --seed 1")), all, "{kind}");
        assert!(all.iter().all(|row| row.len() == 2 && row.iter().all(|&x| 0.0 < x && x < 1.0)));
    }
}

#[test]
fn rows_continue_across_blocks() {
    let all = rows(&Folder::new(), "van-der-corput -n 2^14 --randomize none").concat();
    let mirrored = (0..1_u32 << 14).map(|i| f64::from(i.reverse_bits() >> 18) / 16_384.0);
    assert!(all.into_iter().eq(mirrored));
}

#[test]
fn scrambles_keep_a_net() {
    let folder = Folder::new();
    for how in ["auto", "digital-shift", "lms", "nested", "permutation"] {
        for (kind, base) in [("sobol -d 2 -n 64", 2), ("faure -d 3 -n 81", 3)] {
            let points = folder.run(&format!("points {kind} --randomize {how}")).ok();
            let measure = format!("discrepancy - --kind t-value --base {base} --json");
            assert_eq!(folder.pipe(&measure, points).json()["results"][0]["estimate"], 0.0);
        }
    }
}

#[test]
fn the_first_points_of_a_lattice_file_are_a_lattice() {
    let folder = Folder::new();
    folder.write("z.txt", "# lattice\n3\n8\n1\n3\n5\n");
    let plain = |flags: &str| rows(&folder, &format!("z.txt --randomize none {flags}")).concat();
    assert_eq!(plain("-d 2 -n 4"), [0.0, 0.0, 0.5, 0.5, 0.25, 0.75, 0.75, 0.25]);
    assert_eq!(plain("-n 1 --skip 1 --order natural"), [0.125, 0.375, 0.625]);
    folder.run("points z.txt -d 4 -n 1").fails(2, &["only 3 dimensions"]);
    folder.write("z.txt", "# lattice\n2\n8\n1\n  3x\n");
    folder.run("points z.txt -n 1").fails(1, &["z.txt:5:3", "5 |   3x"]);
}

#[test]
fn a_lattice_in_any_base_gives_its_embedded_lattices() {
    let folder = Folder::new();
    folder.write("z.txt", "# lattice\n2\n125\n1\n27\n");
    let plain = |flags: &str| rows(&folder, &format!("z.txt --randomize none {flags}")).concat();
    let in_125ths = |flags| plain(flags).iter().map(|x| (125.0 * x).round()).collect::<Vec<_>>();
    assert_eq!(in_125ths("-n 5"), [0.0, 0.0, 25.0, 50.0, 50.0, 100.0, 75.0, 25.0, 100.0, 75.0]);
    assert_eq!(in_125ths("-n 5 --skip 5")[..4], [1.0, 27.0, 26.0, 77.0]);
    assert_eq!(plain("-n 125"), plain("-n 125 --order natural"));
    assert_eq!(folder.run("points z.txt -n 25").stderr, "");
    folder.run("points z.txt -n 10").fails(0, &["-n divides 125"]);
}

#[test]
fn bad_requests_print_no_points() {
    let folder = Folder::new();
    for (arguments, expected) in [
        ("sobel -d 2 -n 4", "did you mean `sobol`?"),
        ("sobol -n 4", "add -d"),
        ("sobol -d 30000 -n 4", "21201"),
        ("lattice -d 2 -n 4 --skip 1048574", "there are 1048576"),
        ("lattice -d 2 -n 4 --randomize nested", "none, shift or baker"),
        ("sobol -d 2 -n 4 --base 3", "--base applies only"),
        ("halton -d 2 -n 4 --order gray", "base 2"),
        ("stratified -d 2 -n 10", "-n 3^2"),
    ] {
        let outcome = folder.run(&format!("points {arguments}"));
        outcome.fails(2, &[expected]);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_request_that_spoils_the_balance_gets_a_warning() {
    let folder = Folder::new();
    folder.run("points sobol -d 2 -n 10").fails(0, &["power of 2"]);
    folder.run("points sobol -d 2 -n 8 --skip 1").fails(0, &["--skip"]);
    assert_eq!(folder.run("points sobol -d 2 -n 8 --skip 16").stderr, "");
}
