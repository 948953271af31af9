//! Reads points from CSV, as `quasichain points`, a spreadsheet, R or pandas writes it.

use std::ops::Range;

use quasichain::Error;
use quasichain::Source;
use quasichain_display::text::shorten;

use super::cells::{Separator, number, unquote};

#[derive(Debug, Default)]
pub(super) struct Points {
    /// One point after another.
    pub(super) coordinates: Vec<f64>,
    pub(super) dimension: usize,
    pub(super) header_lines: usize,
    /// Whether a first column of row numbers was left out.
    pub(super) numbered: bool,
    /// What could also have been read another way.
    pub(super) doubt: Option<String>,
}

/// A line with at least one cell that is not empty.
#[derive(Clone, Copy)]
struct Row<'a> {
    /// Where it starts in the file.
    start: usize,
    text: &'a str,
}

pub(super) fn points(source: &Source) -> Result<Points, Error> {
    let mut rows = rows(source.text()).peekable();
    // Excel's way to name the separator.
    let declared =
        rows.peek().and_then(|row| unquote(row.text).strip_prefix("sep=")?.chars().next());
    declared.and_then(|_| rows.next());
    let separator =
        declared.map_or_else(|| Separator::detect(rows.clone().map(|row| row.text)), Separator);
    let texts = |row: &Row<'_>| {
        let mut cells = Vec::new();
        separator.split(row.text, &mut cells);
        cells.into_iter().map(|cell| unquote(&row.text[cell]).to_string()).collect::<Vec<_>>()
    };

    let mut points = Points::default();
    let mut header = None;
    while let Some(row) = rows.next_if(|row| is_header(&texts(row))) {
        (header, points.header_lines) = (Some(row), points.header_lines + 1);
    }
    let Some(first) = rows.peek().map(texts) else {
        return Err(Error::new(format!("{} has no points", source.name()))
            .with_help("write one point to a row, such as 0.25,0.75"));
    };
    if header.is_none() && first == ["0", "1"] {
        let doubt = "the first row, 0 and 1, was read as a point: remove it if it is a header";
        points.doubt = Some(doubt.into());
    }

    // The table may start right of the first column, and then with its row numbers.
    let margin = first.iter().take_while(|cell| cell.is_empty()).count();
    let leading: Vec<_> =
        rows.clone().take(3).map(|row| texts(&row).get(margin).cloned()).collect();
    let unnamed = header.is_some_and(|row| texts(&row).get(margin).is_some_and(String::is_empty));
    let first_number = [0, 1].into_iter().find(|&from| {
        let counts = leading.iter().zip(from..).all(|(cell, n)| *cell == Some(format!("{n}")));
        counts && first.len() > margin + 1 && (unnamed || leading.len() + from > 2)
    });
    points.numbered = first_number.is_some();
    let skipped = margin + usize::from(points.numbered);
    points.dimension = first.len() - skipped;
    if let Some(name) = header.and_then(|row| texts(&row).get(first.len()).cloned()) {
        points.doubt = Some(format!("the column `{}` has no values", shorten(&name, 40)));
    }

    let mut cells = Vec::new();
    // Files that were joined repeat their header.
    for row in rows.filter(|row| header.is_none_or(|header| header.text != row.text)) {
        let error = |cell: &Range<usize>, message: String| {
            source.error(row.start + cell.start..row.start + cell.end, message)
        };
        separator.split(row.text, &mut cells);
        for (column, cell) in cells.iter().enumerate().take(first.len()) {
            let text = &row.text[cell.clone()];
            if column >= skipped {
                points.coordinates.push(coordinate(text).map_err(|fault| error(cell, fault))?);
            } else if column == margin && unquote(text).parse::<u64>().is_err() {
                return Err(error(cell, "expected a row number, as in the rows above".into()));
            } else if column < margin && !unquote(text).is_empty() {
                return Err(error(cell, "the first row has nothing in this column".into()));
            }
        }
        if cells.len() != first.len() {
            let (found, expected) = (cells.len().saturating_sub(skipped), points.dimension);
            let message = format!("this point has dimension {found}, but the first has {expected}");
            let end = row.text.trim_end().len();
            return Err(error(cells.get(first.len()).unwrap_or(&(end..end)), message));
        }
    }
    Ok(points)
}

/// The lines of `text`, less comments and empty rows.
fn rows(text: &str) -> impl Iterator<Item = Row<'_>> + Clone {
    let lines = text.split('\n').scan(0, |next, text| {
        let start = std::mem::replace(next, *next + text.len() + 1);
        Some(Row { start, text })
    });
    lines.filter(|row| {
        let filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"' | '\'');
        let text = row.text.trim_start_matches(filler);
        let comment = row.text.trim_start().starts_with('#') && !is_missing(text);
        !text.is_empty() && !comment
    })
}

/// Whether a row before the first point is a title or a header. A damaged point is neither.
fn is_header(cells: &[String]) -> bool {
    let filled: Vec<&str> = cells.iter().map(String::as_str).filter(|c| !c.is_empty()).collect();
    // Without names, pandas numbers the columns.
    let numbers =
        |from| filled.iter().zip(from..).all(|(cell, n): (_, usize)| *cell == n.to_string());
    let indented = cells.first().is_some_and(String::is_empty);
    if numbers(0) && (filled.len() > 2 || indented) || numbers(1) && filled.len() > 1 {
        return true;
    }
    let could_be_coordinate = |cell: &&str| match number(cell) {
        Some(value) => {
            filled.iter().all(|cell| number(cell).is_some()) || value.is_nan() || value <= 1.0
        }
        None => is_missing(cell) || cell.split_whitespace().any(is_damaged_fraction),
    };
    !filled.iter().any(could_be_coordinate)
}

fn is_damaged_fraction(word: &str) -> bool {
    let decimals = word.trim_start_matches(['-', '+', '0']).strip_prefix(['.', ',']);
    decimals.is_some_and(|rest| rest.contains(char::is_numeric))
        || word.starts_with(|c: char| c.is_numeric() && !c.is_ascii())
}

/// Whether `text` starts with what a spreadsheet or R writes in place of a number.
fn is_missing(text: &str) -> bool {
    let errors = ["#N/A", "#NV", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!", "#NAME?"];
    ["NA", "N/A", "NULL", "NONE"].iter().any(|word| word.eq_ignore_ascii_case(text))
        || errors.iter().any(|error| text.starts_with(error))
}

fn coordinate(cell: &str) -> Result<f64, String> {
    match number(cell) {
        Some(value) if (0.0..=1.0).contains(&value) => Ok(value),
        Some(value) if !value.is_nan() => Err(format!(
            "{} is outside [0, 1]: scale the points to the unit cube",
            shorten(cell, 40)
        )),
        _ if unquote(cell).is_empty() => Err("a coordinate is missing".into()),
        _ => Err(format!(
            "`{}` is not a number, and every column must be a coordinate",
            shorten(cell, 40)
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Points, Error> {
        points(&Source::new("p.csv", text))
    }

    #[test]
    fn exports_read_like_the_clean_file() {
        for text in [
            "0,0\n0.5,0.25\n1,0.125\n",
            "x,y\n\n0, 0\n,\n0.5, 0.25\n1 , 1.25e-1",
            "Points; made in 2024\n;;\nx;y;\n0;0;\n0,5;0,25;\n1;1,25E-01;\n;;\n",
            "sep=|\n0|0\n0,5|0,25\n1|0,125\n",
            "0,0\n\"0,5\",\"0,25\"\n1,\"0,125\"\n",
            "# numpy\n 0.0   0.0\n 0.5   0.25\n 1.0   0.125\n",
            "0 0\n0,5 0,25\n1 0,125\n",
            "\tx 1\tx 2\n\t0%\t0%\n\t50%\t25 %\n\t100%\t12,5%\n",
            ",0,1\n0,0.0,0.0\n1,0.5,0.25\n2,1.0,0.125\n",
            "\"\",\"V1\",\"V2\"\n\"1\",0,0\n\"2\",0.5,0.25\n\"3\",1,0.125\n",
            "x,y\n0,0\nx,y\n0.5,0.25\n1,0.125\n",
        ] {
            let points = read(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
            assert_eq!(points.coordinates, [0.0, 0.0, 0.5, 0.25, 1.0, 0.125], "{text}");
            assert_eq!(points.dimension, 2, "{text}");
        }
    }

    #[test]
    fn a_lone_comma_is_decimal_unless_it_can_separate() {
        let shape = |text| read(text).map(|points| (points.dimension, points.coordinates)).unwrap();
        assert_eq!(shape("x\n0,1\n0,25\n0\n"), (1, vec![0.1, 0.25, 0.0]));
        assert_eq!(shape("0,0\n0,01\n"), (1, vec![0.0, 0.01]));
        assert_eq!(shape("0,0\n1,0\n"), (2, vec![0.0, 0.0, 1.0, 0.0]));
        assert!(read("0,1\n0.5,0.5\n").unwrap().doubt.is_some());
        assert!(read("x,y\n0.5,\n0.25,\n").unwrap().doubt.unwrap().contains("`y`"));
    }

    #[test]
    fn a_damaged_point_is_never_skipped() {
        for (text, expected) in [
            ("0.5,O.3\n0.1,0.2\n", "p.csv:1:5: `O.3` is not a number"),
            ("0.5x\n0.25\n", "p.csv:1:1: `0.5x` is not a number"),
            ("about 0.5\n0.25\n", "p.csv:1:1: `about 0.5` is not a number"),
            ("n/a\n0.25\n", "p.csv:1:1: `n/a` is not a number"),
            ("nan,nan\n0.1,0.2\n", "p.csv:1:1: `nan` is not a number"),
            ("0.1,0.2\n#N/A,0.3\n", "p.csv:2:1: `#N/A` is not a number"),
            ("0.1,0.2\n,0.3\n", "p.csv:2:1: a coordinate is missing"),
            ("0.1,0.2\n0.3\n", "p.csv:2:4: this point has dimension 1, but the first has 2"),
            (
                "0.1;0.2\n0.3;0.4;0.5\n",
                "p.csv:2:9: this point has dimension 3, but the first has 2",
            ),
            ("5,7\n0.1,0.2\n", "p.csv:1:1: 5 is outside [0, 1]"),
            ("0.1,0.2\nTotal,0.2\n", "p.csv:2:1: `Total` is not a number"),
            ("x,y\n", "p.csv has no points"),
        ] {
            let message = read(text).expect_err(text).brief();
            assert!(message.starts_with(expected), "{message}");
        }
    }

    #[test]
    fn fuzzed_files_give_whole_points_in_the_cube_or_a_message() {
        let pieces =
            [",", ";", "\t", " ", "\"", "\n", "#", "é", "0", "1", "-", "%", "sep=é", "nan"];
        for sample in [",x,y\n0,0.5,0.25\n1,0.125,1\n2,0,0\n", "0,5;0,25\n\"0,1\";1\n", "0,5\n"] {
            for text in crate::fuzz::mutations(sample, &pieces).take(10_000) {
                match read(&text) {
                    Ok(Points { coordinates, dimension, .. }) => {
                        let sample = quasichain_discrepancy::Sample::new(&coordinates, dimension);
                        assert!(sample.is_ok(), "{text:?}");
                    }
                    Err(error) => assert!(error.to_string().contains("p.csv"), "{error}"),
                }
            }
        }
    }
}
