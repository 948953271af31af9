//! Parameter files.

use proptest::prelude::*;
use quasichain_lowdisc::*;

use crate::{proptest_config, rng};

const LATTICE: &str = "# lattice\n# Crafted for a test\n3 # s\n16 # n\n# z:\n1\n7\n5\n";
const NET: &str = "# dnet\n2 # b\n2 # s\n3 # k\n4 # r\n# columns:\n8 4 2\n8 12 11\n";
const SOBOL: &str = "# soboljk\n2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n";

fn parse(text: impl AsRef<[u8]>) -> ParameterFile {
    ParameterFile::parse(text).unwrap()
}

#[test]
fn the_three_formats_give_their_points() {
    assert_eq!(parse(LATTICE), ParameterFile::Lattice(Lattice::new(16, &[1, 7, 5]).unwrap()));
    assert_eq!(parse(NET).point_count(), 8);
    assert_eq!(parse(NET).point(6).unwrap(), [6.0 / 16.0, 7.0 / 16.0]);
    assert_eq!(parse(SOBOL), ParameterFile::Sobol(Sobol::new(4).unwrap()));
    assert_eq!(parse("# dnet\n3\n1\n9\n2\n3 5").point(4).unwrap(), [8.0 / 9.0]);
}

#[test]
fn published_quirks_read_like_the_specification() {
    // The number of points in place of the columns, also where it could be a number of columns.
    assert_eq!(parse(NET.replace("3 # k", "8 # n")), parse(NET));
    assert_eq!(parse("# dnet\n2\n1\n2\n2\n2").point_count(), 2);
    assert_eq!(parse("# dnet\n2\n1\n2\n2\n2 1").point_count(), 4);
    // LatNet Builder has no keyword, and no base.
    assert_eq!(
        parse(NET.replace("# dnet\n2 # b", "# Parameters for a digital net in base 2")),
        parse(NET)
    );
    assert_eq!(
        parse(LATTICE.replace("# lattice", "# Parameters for a lattice rule")),
        parse(LATTICE)
    );
    assert_eq!(parse(NET.replace("# dnet\n", "")), parse(NET));
    // Joe and Kuo have a row of titles, tabs, and no final newline.
    let original = SOBOL.replace("# soboljk", "d s a m_i").replace(' ', "\t");
    assert_eq!(parse(original.trim_end()), parse(SOBOL));
}

#[test]
fn the_first_comment_need_only_start_with_the_keyword() {
    // One column a matrix, so that the shape alone would suggest a lattice.
    let net = parse("# dnet, base 5\n5\n2\n1\n1\n1\n3");
    assert_eq!(net.points(0, 3).unwrap(), [0.0, 0.0, 0.2, 0.6, 0.4, 0.2]);
    for keyword in ["plattice", "sobol", "shiftmod1", "dshift", "nuscramble", "lmscramble"] {
        let body = if keyword == "sobol" { "1\n1 3\n1 3 1" } else { "2\n2\n2\n2 1\n3 1" };
        let error = ParameterFile::parse(format!("\n# {keyword} for a test\n{body}")).unwrap_err();
        assert!(error.to_string().starts_with(&format!("line 2: the `{keyword}` format")));
    }
    let titled = SOBOL.replace("# soboljk", "# Sobol direction numbers");
    assert_eq!(parse(titled), parse(SOBOL));
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    for text in [LATTICE, NET, SOBOL] {
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 10] = [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \n\n  ").into(),
            text.replace(' ', "\u{a0}").to_uppercase().into(),
            text.replace(' ', ",").replace('\n', ",,\n").into(),
            [b"# L'\xe9t\xe9\n", text.as_bytes(), b"\x1a"].concat(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.into(),
        ];
        variants.iter().for_each(|bytes| assert_eq!(parse(bytes), parse(text)));
    }
}

#[test]
fn written_files_read_back() {
    assert_eq!(
        parse(NET).to_text().unwrap(),
        "# dnet\n2 # base\n2 # dimensions\n8 # points\n4 # digits\n8 4 2\n8 12 11\n"
    );
    for file in [
        parse(LATTICE),
        ParameterFile::Sobol(Sobol::new(1).unwrap()),
        ParameterFile::Sobol(Sobol::new(200).unwrap()),
        ParameterFile::DigitalNet(Niederreiter::new(3).unwrap().into()),
        ParameterFile::PrimeNet(Faure::new(5).unwrap().into()),
    ] {
        assert_eq!(file.to_text().unwrap().parse(), Ok(file));
    }
    let gray = Sobol::new(3).unwrap().truncate(7).unwrap();
    let text = ParameterFile::DigitalNet(gray.clone()).to_text().unwrap();
    assert!(parse(text).iter().eq(gray.iter()));

    let shifted = ParameterFile::DigitalNet(DigitalShift.randomize(&gray, &mut rng(1)));
    assert_eq!(shifted.to_text(), Err(Error::RandomizedNet));
    assert!(ParameterFile::DigitalNet(gray.truncate(0).unwrap()).to_text().is_err());
}

#[test]
fn faults_are_named_with_their_line() {
    #[rustfmt::skip]
    let cases = [
        ("", "", "", "line 1: the file ends before the dimension"),
        (LATTICE, "# lattice", "# plattice", "line 1: the `plattice` format is not supported"),
        (LATTICE, "3 # s", "0", "line 3: field 1, the dimension, is 0: it must be from 1 to 100000"),
        (LATTICE, "3 # s", "99999999999", "line 3: field 1, the dimension, is 99999999999"),
        (LATTICE, "16 # n", "0", "line 4: field 1, the number of points, is 0"),
        (LATTICE, "16 # n", "1,024", "line 4: found 2 numbers, but expected 1"),
        (LATTICE, "7", "-7", "line 7: field 1 is \"-7\", not a whole number"),
        (LATTICE, "7", "NaN", "line 7: field 1 is \"NaN\""),
        (LATTICE, "7\n", "", "line 7: the header says 3 dimensions, but 2 lines follow it"),
        (LATTICE, "7\n", "7\n9\n", "line 9: the header says 3 dimensions, but 4 lines follow it"),
        (NET, "2 # b", "4", "line 2: base 4 cannot be used"),
        (NET, "3 # k", "100", "line 4: field 1, the number of columns or points, is 100"),
        (NET, "3 # k", "4", "line 7: found 3 numbers, but expected 4"),
        (NET, "4 # r", "65", "line 5: field 1, the number of digits, is 65"),
        (NET, "12 11", "12", "line 8: found 2 numbers, but expected 3"),
        (NET, "12", "16", "line 8: field 2, a column, is 16: it must be from 0 to 15"),
        (SOBOL, "3 2 1 1 3\n", "", "line 3: field 1, the dimension, is 4: it must be 3"),
        (SOBOL, "2 1 0 1", "2 0 0", "line 2: field 2, the degree, is 0"),
        (SOBOL, "3 2 1 1 3", "3 2 2 1 3", "line 3: field 3, the polynomial, is 2"),
        (SOBOL, "3 2 1 1 3", "3 2 1 1 2", "line 3: field 5, a direction number, is 2: it must be odd"),
        (SOBOL, "3 2 1 1 3", "3 2 1 1 5", "line 3: field 5, a direction number, is 5"),
        (SOBOL, "1 3 1\n", "1 3\n", "line 4: found 5 numbers, but expected 6"),
    ];
    for (text, old, new, message) in cases {
        let found = ParameterFile::parse(text.replacen(old, new, 1)).unwrap_err().to_string();
        assert!(found.starts_with(message), "`{found}` is not `{message}`");
    }
    let error = ParameterFile::parse("# lattice\n\n2\n").unwrap_err();
    assert_eq!(
        (error.line(), error.kind()),
        (3, &ParseErrorKind::Missing { what: "the number of points" })
    );
}

proptest! {
    #![proptest_config(proptest_config(2000))]
    #[test]
    fn a_damaged_file_is_refused_or_usable(
        text in prop::sample::select(vec![LATTICE, NET, SOBOL]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"0123456789 \n#x\xff"[..])), 1..5),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        match ParameterFile::parse(&bytes) {
            Ok(file) => prop_assert_eq!(parse(file.to_text().unwrap()).point(0), file.point(0)),
            Err(error) => prop_assert!((1..=bytes.split(|&b| b == b'\n').count()).contains(&error.line())),
        }
    }
}

#[test]
#[ignore = "needs the reference folder"]
fn shared_published_files_are_read() {
    let folder = std::path::PathBuf::from(std::env::var_os("QUASICHAIN_SHARED").unwrap());
    let read = |name| parse(std::fs::read(folder.join("pointsets").join(name)).unwrap());

    let lattice = read("mps.exod2_base2_m20_CKN.txt");
    assert_eq!((lattice.dimension(), lattice.point_count()), (250, 1 << 20));
    assert_eq!(lattice.value(1, 1), Ok(182_667.0 / 1_048_576.0));
    let net = read("mps.nx_b2_m30_s4_Cs.txt");
    assert_eq!((net.dimension(), net.point_count()), (4, 1 << 30));
    assert_eq!((net.value(1, 0), net.value(2, 3)), (Ok(0.875), Ok(0.671_875)));
    // Niederreiter and Xing's sequence has t = 1 in four dimensions.
    assert_eq!(crate::nets::t_value(&net, 9, 0), 1);
    for file in [lattice, net] {
        assert_eq!(parse(file.to_text().unwrap()), file);
    }
}
