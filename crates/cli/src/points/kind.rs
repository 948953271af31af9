//! The constructions by name, and parameter files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;
use clap::builder::{PossibleValue, TypedValueParser};
use quasichain::Source;
use quasichain::{Error, suggest};
use quasichain_lowdisc::{
    self as lowdisc, DigitalNet, Faure, Halton, Hammersley, Kronecker, LatinHypercube, Lattice,
    LatticeSequence, Niederreiter, ParameterFile, ParseErrorKind, PointSet, Sobol, Stratified,
    VanDerCorput, default_weights, search_multiplier,
};
use rand::Rng;

use super::embedded::Embedded;
use super::family::Family;
use super::{Order, PointsArgs};

/// The largest parameter file.
const FILE_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Kind {
    /// The Sobol' sequence, with Joe and Kuo's direction numbers
    Sobol,
    /// Niederreiter's sequence in base 2
    Niederreiter,
    /// Radical inverses in the first D primes
    Halton,
    /// A (0, D)-sequence in a prime base of at least D
    Faure,
    /// The radical inverse in one base
    VanDerCorput,
    /// Multiples of one irrational vector
    Kronecker,
    /// A rank-1 lattice that extends by doubling, up to 2^20 points
    Lattice,
    /// A rank-1 lattice built for N points, a prime or a power of 2
    Cbc,
    /// A Korobov lattice of N points
    Korobov,
    /// i/N followed by Halton coordinates
    Hammersley,
    /// A Latin hypercube sample of N points
    #[value(alias = "lhs")]
    LatinHypercube,
    /// One random point in each of N = k^D equal cubes
    Stratified,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Choice {
    Named(Kind),
    File(PathBuf),
}

/// Takes any word, but shows the kinds in the help and the completions.
#[derive(Clone)]
pub(super) struct ChoiceParser;

impl TypedValueParser for ChoiceParser {
    type Value = Choice;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Choice, clap::Error> {
        let kind = value.to_str().and_then(|name| Kind::from_str(name, true).ok());
        Ok(kind.map_or_else(|| Choice::File(value.into()), Choice::Named))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Kind::value_variants().iter().filter_map(Kind::to_possible_value)))
    }
}

pub(super) fn build(args: &PointsArgs, rng: &mut dyn Rng) -> Result<Family, Error> {
    let is = |kinds: &[Kind]| kinds.iter().any(|&kind| args.choice == Choice::Named(kind));
    if args.base.is_some() && !is(&[Kind::Faure, Kind::VanDerCorput]) {
        return Err(Error::usage("--base applies only to faure and van-der-corput"));
    }
    if args.multiplier.is_some() && !is(&[Kind::Korobov]) {
        return Err(Error::usage("--multiplier applies only to korobov"));
    }
    let family = match &args.choice {
        Choice::Named(kind) => named(*kind, args, rng)?,
        Choice::File(path) => from_file(path, args)?,
    };
    match (family, args.order) {
        (family, None) => Ok(family),
        (Family::Binary(net), Some(Order::Gray)) => {
            Ok(Family::Binary(net.with_order(lowdisc::Order::Gray)))
        }
        (Family::Binary(net), Some(Order::Natural)) => {
            Ok(Family::Binary(net.with_order(lowdisc::Order::Natural)))
        }
        (Family::Extensible(_), Some(_)) => Err(Error::usage("this lattice has one order only")
            .with_help("`cbc` and `korobov` list their points in natural order")),
        (family, Some(Order::Natural)) => Ok(family),
        (_, Some(Order::Gray)) => Err(Error::usage("only a net in base 2 has a Gray order")),
    }
}

fn named(kind: Kind, args: &PointsArgs, rng: &mut dyn Rng) -> Result<Family, Error> {
    let dimension = match (kind, args.dimension) {
        (Kind::VanDerCorput, None | Some(1)) => 1,
        (Kind::VanDerCorput, Some(_)) => {
            return Err(Error::usage("van-der-corput has one dimension").with_help("use halton"));
        }
        (_, Some(dimension)) => dimension,
        (_, None) => return Err(Error::usage("the dimension is missing").with_help("add -d D")),
    };
    let size = args.skip.saturating_add(args.count);
    Ok(match kind {
        Kind::Sobol => Family::Binary(DigitalNet::clone(&*Sobol::new(dimension)?)),
        Kind::Niederreiter => Family::Binary(Niederreiter::new(dimension)?.into()),
        Kind::Halton => Family::Halton(Halton::new(dimension)?),
        Kind::Faure => Family::Prime(match args.base {
            Some(base) => Faure::with_base(dimension, base)?.into(),
            None => Faure::new(dimension)?.into(),
        }),
        Kind::VanDerCorput => Family::VanDerCorput(VanDerCorput::new(args.base.unwrap_or(2))?),
        Kind::Kronecker => Family::Other(Arc::new(Kronecker::new(dimension)?)),
        Kind::Lattice => Family::Extensible(LatticeSequence::new(dimension)?),
        Kind::Cbc => Family::Other(Arc::new(Lattice::cbc(size, &default_weights(dimension))?)),
        Kind::Korobov => {
            let multiplier = match args.multiplier {
                Some(multiplier) => multiplier,
                None => search_multiplier(size, &default_weights(dimension))?,
            };
            Family::Other(Arc::new(Lattice::korobov(size, multiplier, dimension)?))
        }
        Kind::Hammersley => Family::Other(Arc::new(Hammersley::new(size, dimension)?)),
        Kind::LatinHypercube => {
            Family::Random(Arc::new(LatinHypercube::new(size, dimension, rng)?))
        }
        Kind::Stratified => {
            let side = libm::pow(size as f64, 1.0 / dimension as f64).round().max(1.0) as u64;
            if side.checked_pow(dimension as u32) != Some(size) {
                let message = format!("{size} equal cubes do not fill {dimension} dimensions");
                return Err(
                    Error::usage(message).with_help(format!("pass -n {}^{dimension}", side.max(2)))
                );
            }
            Family::Random(Arc::new(Stratified::new(&vec![side; dimension], rng)?))
        }
    })
}

fn from_file(path: &Path, args: &PointsArgs) -> Result<Family, Error> {
    let word = path.to_string_lossy();
    if word != "-" && !word.contains(['.', '/', '\\']) && !path.exists() {
        let kinds: Vec<_> = ChoiceParser.possible_values().into_iter().flatten().collect();
        let kinds: Vec<_> = kinds.iter().map(PossibleValue::get_name).collect();
        let error = Error::usage(format!("`{word}` is neither a kind of points nor a file"));
        return Err(error.with_any_help(suggest(&word, &kinds)));
    }
    let source = crate::input::read(path, FILE_BYTES)?;
    let file = parse(&source)?;
    let available = file.dimension();
    let coordinates = 0..args.dimension.unwrap_or(available);
    if coordinates.end > available {
        return Err(Error::usage(format!("{} has only {available} dimensions", source.name())));
    }
    Ok(match file {
        ParameterFile::Lattice(lattice) => {
            let lattice = lattice.select(coordinates)?;
            // In natural order, the first points of a large lattice all lie near one face.
            match LatticeSequence::from_lattice(&lattice) {
                _ if args.order.is_some() => Family::Other(Arc::new(lattice)),
                Ok(sequence) => Family::Extensible(sequence),
                Err(_) => Family::Embedded(Embedded::new(lattice, args.count)),
            }
        }
        ParameterFile::DigitalNet(net) => Family::Binary(net.select(coordinates)?),
        ParameterFile::Sobol(sobol) => Family::Binary(sobol.select(coordinates)?),
        ParameterFile::PrimeNet(net) => Family::Prime(net.select(coordinates)?),
        _ => return Err(Error::new(format!("{} has an unknown format", source.name()))),
    })
}

fn parse(source: &Source) -> Result<ParameterFile, Error> {
    ParameterFile::parse(source.text()).map_err(|error| {
        let before = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        let line = source.text()[start..].lines().next().unwrap_or_default();
        let at_fault = match *error.kind() {
            ParseErrorKind::Number { field, .. } | ParseErrorKind::Value { field, .. } => {
                line.split_whitespace().nth(field.saturating_sub(1))
            }
            _ => None,
        };
        let at_fault = at_fault.unwrap_or(line);
        let start = start + (at_fault.as_ptr().addr() - line.as_ptr().addr());
        source.error(start..start + at_fault.len(), error.kind())
    })
}
