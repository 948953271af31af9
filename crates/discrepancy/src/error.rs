//! What can be wrong with an input.

/// Why a measure was not computed. Points, coordinates and states count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no points, states or values.
    #[error("there are no {what}")]
    Empty {
        /// What is meant, in words.
        what: &'static str,
    },

    /// A point or a grid has no coordinates.
    #[error("the dimension must be at least 1")]
    ZeroDimension,

    /// A point has more or fewer coordinates than the others.
    #[error("point {point} has {found} coordinates, expected {expected}")]
    Ragged {
        /// The index of the point.
        point: usize,
        /// The number required.
        expected: usize,
        /// The number given.
        found: usize,
    },

    /// A coordinate is NaN.
    #[error("coordinate {coordinate} of point {point} is not a number")]
    NotANumber {
        /// The index of the point.
        point: usize,
        /// The index of the coordinate.
        coordinate: usize,
    },

    /// A coordinate is below 0 or above 1.
    #[error(
        "coordinate {coordinate} of point {point} is {value:?}, outside [0, 1]; \
         scale the points to the unit cube"
    )]
    OutsideCube {
        /// The index of the point.
        point: usize,
        /// The index of the coordinate.
        coordinate: usize,
        /// The offending value.
        value: f64,
    },

    /// A coordinate is 1, which no elementary interval contains.
    #[error("coordinate {coordinate} of point {point} is 1, but a net lies in [0, 1)")]
    OnUpperFace {
        /// The index of the point.
        point: usize,
        /// The index of the coordinate.
        coordinate: usize,
    },

    /// A side of a box is reversed, NaN or outside the cube.
    #[error("side {coordinate} of the box is [{lower:?}, {upper:?}), not an interval in [0, 1]")]
    InvalidBox {
        /// The index of the coordinate.
        coordinate: usize,
        /// The lower end of the side.
        lower: f64,
        /// The upper end of the side.
        upper: f64,
    },

    /// A slice does not match the dimension or the number of states.
    #[error("expected {expected} {what}, found {found}")]
    Length {
        /// What is meant, in words.
        what: &'static str,
        /// The number required.
        expected: usize,
        /// The number given.
        found: usize,
    },

    /// A size is past what this crate handles.
    #[error("{found} {what} are too many: the most is {most}")]
    TooMany {
        /// What is meant, in words.
        what: &'static str,
        /// The number given.
        found: u128,
        /// The largest number allowed.
        most: u64,
    },

    /// The computation would take more steps than its limit allows.
    #[error(
        "{what} needs about {:.1e} steps, past the work limit of {:.1e}",
        *needed as f64, *limit as f64
    )]
    WorkLimit {
        /// What is meant, in words.
        what: &'static str,
        /// The steps needed, saturating at `u64::MAX`.
        needed: u64,
        /// The steps allowed.
        limit: u64,
    },

    /// The extreme discrepancy was asked for in three dimensions or more.
    #[error(
        "the extreme discrepancy is computed in 1 or 2 dimensions, not {dimension}; \
         use the star discrepancy"
    )]
    ExtremeDimension {
        /// The dimension of the sample.
        dimension: usize,
    },

    /// The result overflows or underflows.
    #[error("{what} is beyond the range of a 64-bit float")]
    Unrepresentable {
        /// What is meant, in words.
        what: &'static str,
    },

    /// A base is 0 or 1.
    #[error("the base must be at least 2, not {base}")]
    BaseTooSmall {
        /// The base given.
        base: u32,
    },

    /// Generating matrices were given in a base that is not prime.
    #[error("generating matrices need a prime base, not {base}")]
    BaseNotPrime {
        /// The base given.
        base: u32,
    },

    /// The number of points is not a power of the base.
    #[error("a net in base {base} has a power of {base} points, such as {below}, not {points}")]
    NotAPower {
        /// The number of points.
        points: usize,
        /// The base given.
        base: u32,
        /// The largest power of the base below that.
        below: usize,
    },

    /// An entry of a generating matrix is not a digit.
    #[error(
        "row {row}, column {column} of matrix {coordinate} is {value}, not a digit in base {base}"
    )]
    InvalidDigit {
        /// The index of the coordinate.
        coordinate: usize,
        /// The index of the row.
        row: usize,
        /// The index of the column.
        column: usize,
        /// The offending value.
        value: u32,
        /// The base given.
        base: u32,
    },

    /// The quality parameter t of a net exceeds m.
    #[error("a (t, m, s)-net needs t <= m, but t = {t} and m = {m}")]
    InvalidNet {
        /// The quality parameter given.
        t: u32,
        /// The logarithm of the number of points.
        m: u32,
    },

    /// A number given as a discrepancy is not one.
    #[error("a discrepancy lies in [0, 1], not at {value:?}")]
    InvalidDiscrepancy {
        /// The offending value.
        value: f64,
    },

    /// An axis of a grid has no states.
    #[error("axis {axis} of the grid has no states")]
    EmptyAxis {
        /// The index of the axis.
        axis: usize,
    },

    /// A coordinate of a state is past the end of its axis.
    #[error("coordinate {axis} of the state is {value}, but that axis has {size} states")]
    OutsideAxis {
        /// The index of the axis.
        axis: usize,
        /// The offending value.
        value: usize,
        /// The number of states along the axis.
        size: usize,
    },

    /// An entry in a list of states is not on the grid.
    #[error("entry {position} is state {state}, but there are only {states} states")]
    UnknownState {
        /// The place in the list.
        position: usize,
        /// The index of the state.
        state: usize,
        /// The number of states on the grid.
        states: usize,
    },

    /// A function of the state is NaN or infinite.
    #[error("the value at state {state} is {value}, not a finite number")]
    NotFinite {
        /// The index of the state.
        state: usize,
        /// The offending value.
        value: f64,
    },

    /// A mass of the distribution λ is negative, NaN or infinite.
    #[error("the probability of state {state} is {value:?}")]
    InvalidProbability {
        /// The index of the state.
        state: usize,
        /// The offending value.
        value: f64,
    },

    /// The distribution λ does not sum to 1 within 10⁻⁹.
    #[error("the probabilities sum to {sum:?}, not 1")]
    DistributionSum {
        /// The sum found.
        sum: f64,
    },

    /// A transition leaves the grid.
    #[error("row {row} leads to state {target}, but there are only {states} states")]
    UnknownTarget {
        /// The index of the row.
        row: usize,
        /// The state that the transition leads to.
        target: usize,
        /// The number of states on the grid.
        states: usize,
    },

    /// A transition probability is negative, NaN or infinite.
    #[error("row {row} gives state {target} the probability {value:?}")]
    InvalidTransition {
        /// The index of the row.
        row: usize,
        /// The state that the transition leads to.
        target: usize,
        /// The offending value.
        value: f64,
    },

    /// A row of the transition matrix does not sum to 1 within 10⁻⁹.
    #[error("row {row} sums to {sum:?}, not 1")]
    RowSum {
        /// The index of the row.
        row: usize,
        /// The sum found.
        sum: f64,
    },
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { what, expected, found }) }
}

pub(crate) fn check_at_most(what: &'static str, found: u128, most: u64) -> Result<(), Error> {
    if found <= most.into() { Ok(()) } else { Err(Error::TooMany { what, found, most }) }
}

pub(crate) fn check_base(base: u32) -> Result<(), Error> {
    if base >= 2 { Ok(()) } else { Err(Error::BaseTooSmall { base }) }
}
