//! The `lattice`, `dnet` and `soboljk` parameter files of the LDData collection.

mod error;
mod lines;
mod read;
mod write;

use std::str::FromStr;

pub use error::{ParseError, ParseErrorKind};

use crate::point_set::delegate;
use crate::{DigitalNet, Error, Lattice, PointSet, PrimeNet, Sobol};

/// The contents of a `lattice`, `dnet` or `soboljk` file, as specified by QMCSoftware's LDData.
///
/// It is a [`PointSet`] as it stands. Match on it to randomize the points.
///
/// ```
/// use quasichain_lowdisc::{ParameterFile, PointSet};
///
/// let file = ParameterFile::parse("# lattice\n2 # dimensions\n8 # points\n1\n3\n")?;
/// assert_eq!(file.point(3)?, [0.375, 0.125]);
/// assert_eq!(ParameterFile::parse(file.to_text()?)?, file);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParameterFile {
    /// A `lattice` file. If it is extensible, [`LatticeSequence::from_lattice`] lists its points
    /// so that a part of them is usable.
    ///
    /// [`LatticeSequence::from_lattice`]: crate::LatticeSequence::from_lattice
    Lattice(Lattice),
    /// A `dnet` file in base 2, in natural order.
    DigitalNet(DigitalNet),
    /// A `dnet` file in another prime base.
    PrimeNet(PrimeNet),
    /// A `soboljk` file, in Gray order.
    Sobol(Sobol),
}

impl ParameterFile {
    /// Reads the bytes of a file, in UTF-8, UTF-16 or any code page that extends ASCII.
    ///
    /// The keyword that starts the first comment names the format. Without one, as in the files of LatNet
    /// Builder and of Joe and Kuo, the shape of the file does. A `dnet` header may give the
    /// number of columns or the number of points.
    ///
    /// # Errors
    /// A [`ParseError`] with the line and the cause.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, ParseError> {
        read::parse(&lines::decode(contents.as_ref()))
    }

    /// The text of the file, which reads back as the same points in the same order.
    ///
    /// A `dnet` header gives the number of points, as the published files do. That format has
    /// only the natural order, so a net in Gray order gets matrices with the Gray code built in.
    ///
    /// # Errors
    /// [`Error::RandomizedNet`], since the formats have no place for a shift, or
    /// [`Error::PointCount`] for a net of one point, whose matrices would be empty lines.
    pub fn to_text(&self) -> Result<String, Error> {
        match self {
            Self::DigitalNet(_) | Self::PrimeNet(_) if self.point_count() == 1 => {
                Err(Error::PointCount { count: 1, min: 2, max: 1 << 64 })
            }
            Self::Lattice(lattice) => Ok(write::lattice(lattice)),
            Self::DigitalNet(net) if net.is_randomized() => Err(Error::RandomizedNet),
            Self::DigitalNet(net) => Ok(write::digital_net(net)),
            Self::PrimeNet(net) => Ok(write::prime_net(net)),
            Self::Sobol(sobol) => Ok(write::sobol(sobol)),
        }
    }

    fn as_point_set(&self) -> &dyn PointSet {
        match self {
            Self::Lattice(points) => points,
            Self::DigitalNet(points) => points,
            Self::PrimeNet(points) => points,
            Self::Sobol(points) => points,
        }
    }
}

impl FromStr for ParameterFile {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text)
    }
}

impl PointSet for ParameterFile {
    delegate!(self => self.as_point_set());
}
