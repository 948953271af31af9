//! The three readers, and the choice among them.

use super::lines::{Line, data_lines, is_separator};
use super::{ParameterFile, ParseError, ParseErrorKind};
use crate::check::MAX_DIMENSION;
use crate::net::Directions;
use crate::{DigitalNet, Lattice, PrimeNet, Sobol, radix};

type Parsed = Result<ParameterFile, ParseError>;

const KEYWORDS: [&str; 9] = [
    "lattice",
    "dnet",
    "soboljk",
    "plattice",
    "sobol",
    "shiftmod1",
    "dshift",
    "nuscramble",
    "lmscramble",
];

/// A keyword, and its line.
type Keyword = (&'static str, usize);

pub(super) fn parse(text: &str) -> Parsed {
    let lines = data_lines(text);
    let end = text.lines().count().max(1);
    let before_data = lines.first().map_or(usize::MAX, |line| line.number - 1);
    let mut comments = (1..)
        .zip(text.lines())
        .take(before_data)
        .map(|(line, comment)| (comment.trim_matches(|c| c == '#' || is_separator(c)), line))
        .filter(|(comment, _)| !comment.is_empty());
    let keyword = |(word, line): (&str, usize)| {
        KEYWORDS.into_iter().find(|keyword| word.eq_ignore_ascii_case(keyword)).zip(Some(line))
    };
    // Header lines hold one number, and the lines of a net or of direction numbers hold more.
    let header = lines.iter().position(|line| line.fields().nth(1).is_some());
    let read = |keyword| read(Reader { rest: &lines, end }, keyword, header);
    if let Some(alone) = comments.clone().find_map(keyword) {
        return read(Some(alone));
    }
    let first_word = comments.next().and_then(|(comment, line)| {
        keyword((comment.split(|c: char| !c.is_ascii_alphanumeric()).next()?, line))
    });
    read(first_word).or_else(|error| match (first_word, header) {
        // These words also start plain titles, as in "Sobol direction numbers".
        (Some(("sobol" | "lattice" | "dnet", _)), Some(0 | 3 | 4)) => read(None).or(Err(error)),
        _ => Err(error),
    })
}

/// Reads the format that `keyword` names, or else the one whose header has `header` lines.
fn read(mut reader: Reader, keyword: Option<Keyword>, header: Option<usize>) -> Parsed {
    match (keyword, header) {
        (Some(("dnet", _)), _) | (None, Some(4)) => {
            let line = reader.next("the base")?;
            let base = line.single("the base", 2..=u32::MAX.into())? as u32;
            radix::check_prime(base).map_err(|error| line.error(ParseErrorKind::Points(error)))?;
            reader.net(base)
        }
        // LatNet Builder leaves out the base.
        (None, Some(3)) => reader.net(2),
        (Some(("soboljk", _)), _) | (None, Some(0)) => reader.sobol(),
        (Some(("lattice", _)) | None, _) => reader.lattice(),
        (Some((keyword, line)), _) => {
            Err(ParseError { line, kind: ParseErrorKind::Format { keyword: keyword.into() } })
        }
    }
}

struct Reader<'a> {
    rest: &'a [Line<'a>],
    /// The last line of the file.
    end: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self, what: &'static str) -> Result<Line<'a>, ParseError> {
        let missing = ParseError { line: self.end, kind: ParseErrorKind::Missing { what } };
        self.rest.split_off_first().copied().ok_or(missing)
    }

    fn positive(&mut self, what: &'static str, max: u64) -> Result<u64, ParseError> {
        self.next(what)?.single(what, 1..=max)
    }

    /// Reads the lines after the header, of which there must be one for each coordinate.
    fn body<T>(
        &self,
        expected: usize,
        read: impl Fn(Line) -> Result<T, ParseError>,
    ) -> Result<Vec<T>, ParseError> {
        let rows = self.rest.iter().take(expected).copied().map(read).collect::<Result<_, _>>()?;
        if self.rest.len() != expected {
            let line = self.rest.get(expected).map_or(self.end, |extra| extra.number);
            let kind = ParseErrorKind::LineCount { found: self.rest.len(), expected };
            return Err(ParseError { line, kind });
        }
        Ok(rows)
    }

    fn built(&self, points: Result<ParameterFile, crate::Error>) -> Parsed {
        points.map_err(|error| ParseError { line: self.end, kind: ParseErrorKind::Points(error) })
    }

    fn lattice(mut self) -> Parsed {
        let dimension = self.positive("the dimension", MAX_DIMENSION as u64)? as usize;
        let count = self.positive("the number of points", Lattice::MAX_POINTS)?;
        let component =
            |line: Line| line.single("a component of the generating vector", 0..=u64::MAX);
        let generator = self.body(dimension, component)?;
        self.built(Lattice::new(count, &generator).map(ParameterFile::Lattice))
    }

    fn net(mut self, base: u32) -> Parsed {
        const SIZE: &str = "the number of columns or points";
        let wide = u128::from(base);
        let most = (1_u128 << 64).ilog(wide);
        let dimension = self.positive("the dimension", MAX_DIMENSION as u64)? as usize;
        let size_line = self.next(SIZE)?;
        let size = size_line.exactly(1, SIZE)?[0];
        let digits = self.positive("the number of digits", most.into())? as u32;

        // The specification has k, and published files have bᵏ. The first matrix tells which.
        let as_columns = u32::try_from(size).ok().filter(|k| (1..=most).contains(k));
        let as_points = (1..=most).find(|&k| wide.pow(k) == size);
        let found = self.rest.first().map(|line| line.fields().count());
        let fitting = as_points.filter(|&k| found == Some(k as usize));
        let width = fitting.or(as_columns).or(as_points).ok_or_else(|| {
            let requirement = format!("k or {base}^k, for k from 1 to {most}");
            size_line.error(ParseErrorKind::Value {
                field: 1,
                what: SIZE,
                value: size,
                requirement,
            })
        })?;

        let largest = (wide.pow(digits) - 1) as u64;
        let matrices: Vec<Vec<u64>> = self.body(dimension, |line| {
            let columns = line.exactly(width as usize, "the columns of a matrix")?;
            let column = |(field, value)| line.within(field, "a column", value, 0..=largest);
            (1..).zip(columns).map(column).collect()
        })?;
        self.built(match base {
            2 => DigitalNet::new(&matrices, digits).map(ParameterFile::DigitalNet),
            _ => PrimeNet::new(base, &matrices, digits).map(ParameterFile::PrimeNet),
        })
    }

    fn sobol(mut self) -> Parsed {
        // Joe and Kuo's own files open with the uncommented titles `d s a m_i`.
        let titles =
            |line: &Line| line.fields().all(|field| field.starts_with(char::is_alphabetic));
        if self.rest.len() > 1 && titles(&self.rest[0]) {
            self.rest = &self.rest[1..];
        }
        let rows = (2..).zip(self.rest).map(|(dimension, &line)| directions(line, dimension));
        Ok(ParameterFile::Sobol(Sobol::from_rows(rows.collect::<Result<_, _>>()?)))
    }
}

fn directions(line: Line, dimension: u64) -> Result<Directions, ParseError> {
    const ROW: &str = "a dimension, a degree, a polynomial and that many direction numbers";
    let numbers = line.numbers()?;
    line.within(1, "the dimension", numbers[0], dimension..=dimension)?;
    line.within(1, "the dimension", numbers[0], 2..=MAX_DIMENSION as u64)?;
    let degree = line.within(2, "the degree", numbers.get(1).copied().unwrap_or(1), 1..=63)?;
    let numbers = line.exactly(3 + degree as usize, ROW)?;
    let coefficients = line.within(3, "the polynomial", numbers[2], 0..=(1 << (degree - 1)) - 1)?;
    let direction = |(k, &value): (usize, &u128)| {
        if value % 2 == 1 && value >> k == 0 {
            return Ok(value as u64);
        }
        let (what, requirement) = ("a direction number", format!("odd and below 2^{k}"));
        Err(line.error(ParseErrorKind::Value { field: 3 + k, what, value, requirement }))
    };
    let initial = (1..).zip(&numbers[3..]).map(direction).collect::<Result<_, _>>()?;
    Ok(Directions { coefficients, initial })
}
