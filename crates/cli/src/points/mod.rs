//! `quasichain points`: streams a point set as CSV.

mod embedded;
mod family;
mod kind;

use clap::{Args, ValueEnum, ValueHint};
use kind::{Choice, ChoiceParser, Kind};
use quasichain::Error;
use quasichain_lowdisc::PointSet;

use crate::args::values;
use crate::output;

/// The coordinates made and written at a time.
const BLOCK: usize = 1 << 13;

#[derive(Args, Clone, Debug)]
pub(crate) struct PointsArgs {
    /// A construction, or a `lattice`, `dnet` or `soboljk` parameter file
    #[arg(value_name = "KIND|FILE", value_parser = ChoiceParser, value_hint = ValueHint::FilePath)]
    choice: Choice,
    /// Coordinates of a point [default: all that a file has]
    #[arg(short, long, value_name = "D", value_parser = values::between::<1, 100_000>)]
    dimension: Option<usize>,
    /// Points to print, as 1024 or 2^10
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    count: u64,
    /// Start at point K, counted from 0; a set of fixed size is built for K + N points
    #[arg(long, value_name = "K", default_value = "0", value_parser = values::count)]
    skip: u64,
    /// How to randomize the points
    #[arg(long, value_name = "HOW", value_enum, default_value_t = Randomize::Auto)]
    randomize: Randomize,
    /// Fixes the randomization
    #[arg(long, default_value = "0", value_parser = values::count)]
    seed: u64,
    /// The order of a net in base 2, or natural for a lattice file as it stands
    #[arg(long, value_enum)]
    order: Option<Order>,
    /// The base of faure or van-der-corput [default: the least possible]
    #[arg(long, value_name = "B")]
    base: Option<u32>,
    /// The multiplier of korobov [default: the best that a search finds]
    #[arg(long, value_name = "A", value_parser = values::count)]
    multiplier: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Randomize {
    /// lms for a net in base 2, permutation in other bases, and otherwise shift
    Auto,
    /// The plain points, starting at the origin
    None,
    /// A random shift modulo 1
    Shift,
    /// A random shift, then the baker's transform
    Baker,
    /// A random digital shift
    DigitalShift,
    /// A left matrix scramble and a digital shift
    Lms,
    /// Owen's nested scramble
    #[value(alias = "owen")]
    Nested,
    /// A random permutation of each digit
    Permutation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Order {
    Gray,
    Natural,
}

pub(crate) fn write(args: &PointsArgs) -> Result<(), Error> {
    let mut rng = quasichain_lowdisc::seeded_rng(args.seed);
    let family = kind::build(args, &mut rng)?;
    let warning = family.imbalance(args.skip, args.count);
    let points = family.randomize(args.randomize, &mut rng)?;
    if u128::from(args.skip) + u128::from(args.count) > points.point_count() {
        let (count, skip, available) = (args.count, args.skip, points.point_count());
        let message =
            format!("cannot take {count} points from point {skip}: there are {available}");
        let extensible = args.choice == Choice::Named(Kind::Lattice);
        let help = extensible.then(|| "`cbc` and `korobov` build larger lattices".into());
        return Err(Error::usage(message).with_any_help(help));
    }
    if let (true, Some(warning)) = (stream(&points, args.skip, args.count)?, warning) {
        output::tell(warning);
    }
    Ok(())
}

/// Returns whether the reader took all the points.
fn stream(points: &dyn PointSet, skip: u64, count: u64) -> Result<bool, Error> {
    let dimension = points.dimension();
    let rows = BLOCK.div_ceil(dimension);
    let (mut block, mut text) = (vec![0.0; rows * dimension], Vec::new());
    let mut digits = zmij::Buffer::new();
    for done in (0..count).step_by(rows) {
        let block = &mut block[..(count - done).min(rows as u64) as usize * dimension];
        points.fill_by_point(skip + done, block)?;
        text.clear();
        for point in block.chunks_exact(dimension) {
            for &coordinate in point {
                text.extend_from_slice(digits.format_finite(coordinate).as_bytes());
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        if !output::print(&text)? {
            return Ok(false);
        }
    }
    Ok(true)
}
