//! Chains from a function that lists a state's transitions.

use std::fmt::{self, Debug};
use std::hash::Hash;

use super::{Chain, Row, Time};
use crate::ModelError;

/// A state made of integers, each of which serves as a sort key.
pub trait Coordinates: Clone + Ord + Hash + Debug + Send + Sync + 'static {
    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// Coordinate number `axis`, or 0 if there is none.
    fn coordinate(&self, axis: usize) -> f64;
}

macro_rules! integer_coordinates {
    ($($integer:ty),*) => {$(
        impl Coordinates for $integer {
            fn dimension(&self) -> usize {
                1
            }

            #[inline(always)]
            fn coordinate(&self, axis: usize) -> f64 {
                if axis == 0 { *self as f64 } else { 0.0 }
            }
        }

        impl<const N: usize> Coordinates for [$integer; N] {
            fn dimension(&self) -> usize {
                N
            }

            #[inline(always)]
            fn coordinate(&self, axis: usize) -> f64 {
                self.get(axis).map_or(0.0, |&value| value as f64)
            }
        }

        impl Coordinates for Vec<$integer> {
            fn dimension(&self) -> usize {
                self.len()
            }

            #[inline(always)]
            fn coordinate(&self, axis: usize) -> f64 {
                self.get(axis).map_or(0.0, |&value| value as f64)
            }
        }
    )*};
}

integer_coordinates!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl Coordinates for bool {
    fn dimension(&self) -> usize {
        1
    }

    #[inline(always)]
    fn coordinate(&self, axis: usize) -> f64 {
        f64::from(*self && axis == 0)
    }
}

macro_rules! tuple_coordinates {
    ($($part:ident $index:tt),*; $last:ident $last_index:tt) => {
        impl<$($part: Coordinates,)* $last: Coordinates> Coordinates for ($($part,)* $last) {
            fn dimension(&self) -> usize {
                $(self.$index.dimension() +)* self.$last_index.dimension()
            }

            #[inline(always)]
            fn coordinate(&self, axis: usize) -> f64 {
                $(let Some(axis) = axis.checked_sub(self.$index.dimension()) else {
                    return self.$index.coordinate(axis);
                };)*
                self.$last_index.coordinate(axis)
            }
        }
    };
}

tuple_coordinates!(A 0; B 1);
tuple_coordinates!(A 0, B 1; C 2);
tuple_coordinates!(A 0, B 1, C 2; D 3);

/// A chain whose rows a closure lists. Its states are integers, arrays or vectors of them,
/// `bool`s, or tuples of up to four of those.
///
/// ```
/// use quasichain_chains::discrete::FnChain;
///
/// // Two queues in series, with no limit on their lengths.
/// let tandem = FnChain::ctmc([0_u32, 0], |&[a, b], row| {
///     row.push([a + 1, b], 1.0);
///     if a > 0 { row.push([a - 1, b + 1], 1.5) }
///     if b > 0 { row.push([a, b - 1], 2.0) }
/// });
/// ```
#[derive(Clone)]
pub struct FnChain<S, F> {
    time: Time,
    keys: usize,
    initial: Vec<(S, f64)>,
    transitions: F,
}

impl<S: Coordinates, F: Fn(&S, &mut Row<S>) + Sync> FnChain<S, F> {
    /// A DTMC from `initial`. The closure adds a state's successors and their probabilities.
    pub fn dtmc(initial: S, transitions: F) -> Self {
        let keys = initial.dimension().max(1);
        Self { time: Time::Discrete, keys, initial: vec![(initial, 1.0)], transitions }
    }

    /// A CTMC from `initial`. The closure adds a state's successors and their rates.
    pub fn ctmc(initial: S, transitions: F) -> Self {
        Self { time: Time::Continuous, ..Self::dtmc(initial, transitions) }
    }

    /// Starts from a distribution, given as states and their probabilities.
    #[must_use]
    pub fn with_initial(self, initial: impl IntoIterator<Item = (S, f64)>) -> Self {
        Self { initial: initial.into_iter().collect(), ..self }
    }
}

impl<S: Coordinates, F: Fn(&S, &mut Row<S>) + Sync> Chain for FnChain<S, F> {
    type State = S;

    fn time(&self) -> Time {
        self.time
    }

    fn initial(&self, row: &mut Row<S>) -> Result<(), ModelError> {
        for (state, probability) in &self.initial {
            row.push_copy(state, *probability);
        }
        Ok(())
    }

    fn transitions(&self, state: &S, row: &mut Row<S>) -> Result<(), ModelError> {
        (self.transitions)(state, row);
        Ok(())
    }

    fn keys(&self) -> usize {
        self.keys
    }

    #[inline(always)]
    fn key(&self, state: &S, axis: usize) -> f64 {
        state.coordinate(axis)
    }
}

impl<S: Debug, F> Debug for FnChain<S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FnChain")
            .field("time", &self.time)
            .field("initial", &self.initial)
            .finish_non_exhaustive()
    }
}
