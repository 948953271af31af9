//! What can go wrong in building or reading a point set.

/// A parameter or a request that a point set cannot serve. Indices count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is zero, or more than the construction offers.
    #[error("dimension {dimension} is not available: choose one from 1 to {max}")]
    Dimension {
        /// The dimension asked for.
        dimension: usize,
        /// The largest available.
        max: usize,
    },
    /// The number of points is outside the construction's range.
    #[error("cannot make {count} points: choose a number from {min} to {max}")]
    PointCount {
        /// The number asked for.
        count: u128,
        /// The smallest available.
        min: u128,
        /// The largest available.
        max: u128,
    },
    /// A request runs past the last point.
    #[error(
        "cannot take {count} points from index {start}: the set has {available}; \
         take fewer or use a larger set"
    )]
    PastTheEnd {
        /// The first index asked for.
        start: u64,
        /// The number of points asked for.
        count: usize,
        /// The number of points in the set.
        available: u128,
    },
    /// A coordinate that the points do not have.
    #[error("there is no coordinate {coordinate}: the points have {dimension}, counted from 0")]
    Coordinate {
        /// The coordinate asked for.
        coordinate: usize,
        /// The dimension of the points.
        dimension: usize,
    },
    /// A buffer that does not hold a whole number of points.
    #[error(
        "a buffer of {length} values does not hold whole points: use a multiple of {dimension}"
    )]
    BufferLength {
        /// The length of the buffer.
        length: usize,
        /// The dimension of the points.
        dimension: usize,
    },
    /// The result does not fit in memory.
    #[error("{values} values do not fit in memory: take fewer points at a time")]
    OutOfMemory {
        /// The number of values needed.
        values: u128,
    },
    /// A base that the construction cannot use.
    #[error("base {base} cannot be used: it must be {requirement}")]
    Base {
        /// The base given.
        base: u64,
        /// What a base must be.
        requirement: String,
    },
    /// A generating matrix has more or fewer columns than the first.
    #[error("coordinate {coordinate} has {found} columns, but coordinate 0 has {expected}")]
    Ragged {
        /// The coordinate of the matrix.
        coordinate: usize,
        /// Its number of columns.
        found: usize,
        /// The number of columns of the first matrix.
        expected: usize,
    },
    /// A number of matrix columns outside the range.
    #[error("cannot use {columns} columns (digits of the index): at most {max} are available")]
    Columns {
        /// The number asked for.
        columns: usize,
        /// The largest available.
        max: usize,
    },
    /// A number of digits outside the range.
    #[error("cannot use {digits} digits a coordinate: choose from 1 to {max}")]
    Digits {
        /// The number asked for.
        digits: u32,
        /// The largest available.
        max: u32,
    },
    /// A matrix column with more digits than the matrix has rows.
    #[error("column {column} of coordinate {coordinate} is {value}, more than {digits} digits")]
    Entry {
        /// The coordinate of the matrix.
        coordinate: usize,
        /// The column.
        column: usize,
        /// The column as an integer.
        value: u64,
        /// The number of rows.
        digits: u32,
    },
    /// A coordinate's weight, step or number of strata is unusable.
    #[error("the {name} of coordinate {coordinate} is {value}: it must be {requirement}")]
    Parameter {
        /// What the value is.
        name: &'static str,
        /// The coordinate that it belongs to.
        coordinate: usize,
        /// The value given.
        value: f64,
        /// What it must be.
        requirement: &'static str,
    },
    /// More or fewer weights than coordinates.
    #[error("{found} weights were given for {dimension} coordinates: give one for each")]
    WeightCount {
        /// The number of weights.
        found: usize,
        /// The dimension of the lattice.
        dimension: usize,
    },
    /// The component-by-component search has no fast form for this number of points.
    #[error(
        "{count} points is neither a prime nor a power of 2: use one of those, such as {prime}"
    )]
    CompositeCount {
        /// The number of points.
        count: u64,
        /// The next prime.
        prime: u64,
    },
    /// A Korobov multiplier that gives a poor lattice.
    #[error(
        "the multiplier {multiplier} shares a factor with {count} points: use one that does not"
    )]
    Multiplier {
        /// The multiplier given.
        multiplier: u64,
        /// The number of points.
        count: u64,
    },
    /// A lattice that has no extensible order in base 2.
    #[error("a lattice of {count} points is not extensible: that takes a power of 2")]
    NotExtensible {
        /// The number of points.
        count: u64,
    },
    /// A randomized net cannot be written to a parameter file.
    #[error("a `dnet` file has no place for a shift: write the net before randomizing it")]
    RandomizedNet,
    /// A lattice search that would take too long.
    #[error(
        "a search for {count} points in {dimension} dimensions is too large: \
         keep their product within {limit}"
    )]
    SearchTooLarge {
        /// The number of points.
        count: u64,
        /// The dimension.
        dimension: usize,
        /// The largest product of the two.
        limit: u64,
    },
}
