//! The trait for a chain that lists its transitions.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use super::{Row, Survey};
use crate::ModelError;
use crate::compiled::CompiledChain;

/// Whether a chain moves at whole steps or in continuous time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// A DTMC: the weights of a row are probabilities that sum to 1.
    Discrete,
    /// A CTMC: the weights of a row are rates, and an empty row is an absorbing state.
    Continuous,
}

/// A time-homogeneous Markov chain on a finite or countable space, given one row at a time.
///
/// [`FnChain`](super::FnChain) and [`MatrixChain`](super::MatrixChain) cover most needs. Implement
/// this trait for a state type of your own, or if listing a row can fail. Nothing ever asks for
/// the whole state space. Every method must depend on its arguments alone, since answers are
/// cached.
pub trait Chain: Sync {
    /// A state. Small `Copy` types are fastest.
    type State: Clone + Ord + Hash + Debug + Send + Sync + 'static;

    /// Whether the rows hold probabilities or rates.
    fn time(&self) -> Time;

    /// Adds the initial states and their probabilities to the empty `row`.
    ///
    /// # Errors
    ///
    /// If the model turns out to be invalid.
    fn initial(&self, row: &mut Row<Self::State>) -> Result<(), ModelError>;

    /// Adds the successors of `state` and their probabilities or rates to the empty `row`.
    ///
    /// The order is free. Repeated successors are summed and zero weights are dropped. The caller
    /// checks the weights.
    ///
    /// # Errors
    ///
    /// If the model turns out to be invalid.
    fn transitions(
        &self,
        state: &Self::State,
        row: &mut Row<Self::State>,
    ) -> Result<(), ModelError>;

    /// The number of sort keys.
    fn keys(&self) -> usize {
        1
    }

    /// Coordinate `axis` of the position by which states are sorted, most important first.
    ///
    /// States are ordered by their keys, and by [`Ord`] where all keys tie. Inversion takes the
    /// successors of a state in that order. This is called once for each chain and step, so keep
    /// it cheap.
    fn key(&self, state: &Self::State, axis: usize) -> f64;

    /// How an error message shows `state`.
    fn describe(&self, state: &Self::State) -> String {
        format!("{state:?}")
    }

    /// The largest rate at which a CTMC leaves any state, or a bound on it, if one is known.
    fn rate_bound(&self) -> Option<f64> {
        None
    }

    /// [`rate_bound`](Self::rate_bound), for a caller that has made the survey which it may need.
    #[doc(hidden)]
    fn rate_bound_given(&self, survey: &Survey) -> Option<f64> {
        let _ = survey;
        self.rate_bound()
    }

    /// The nanoseconds that a typical core takes to list a row of this many entries and to look
    /// at its state. Budgets are counted with it, so that no clock has a say.
    #[doc(hidden)]
    fn row_work(&self, entries: usize) -> f64 {
        30.0 + 10.0 * entries as f64
    }

    /// A number that a measure can be [tied](super::Measure::tied_to) to.
    #[doc(hidden)]
    fn identity(&self) -> Option<usize> {
        None
    }

    /// Lets `state` carry its first key from now on, if that is dear to compute. It is called
    /// before a row is put in order, so a solver that needs no order pays for no key.
    #[doc(hidden)]
    fn store_key(&self, state: &mut Self::State) {
        let _ = state;
    }

    /// The compiled chain that has the same rows and keys, if there is one.
    #[doc(hidden)]
    fn compiled(&self) -> Option<&CompiledChain> {
        None
    }

    /// The same chain, sorted by `keys` coordinates that `key(state, axis)` gives.
    fn sorted_by<K>(self, keys: usize, key: K) -> SortedBy<Self, K>
    where
        Self: Sized,
        K: Fn(&Self::State, usize) -> f64 + Sync,
    {
        SortedBy { chain: self, keys, key }
    }
}

/// [`Chain::row_work`] for a model that caches rows. Of its two visits to a state, one computes
/// the keys of the successors, puts them in order and stores them.
pub(super) fn cached_row_work(chain: &impl Chain, entries: usize) -> f64 {
    let each = |chain: &CompiledChain| {
        let words = chain.form().initial[0].words.len();
        0.5 * chain.key_work() + if words > 2 { 60.0 + 1.5 * words as f64 } else { 30.0 }
    };
    chain.row_work(entries) + chain.compiled().map_or(0.0, |own| 130.0 + each(own) * entries as f64)
}

/// The order of states: by keys, then by `Ord`.
pub(super) fn compare<C: Chain>(chain: &C, a: &C::State, b: &C::State) -> Ordering {
    (0..chain.keys())
        .map(|axis| chain.key(a, axis).total_cmp(&chain.key(b, axis)))
        .find(|order| order.is_ne())
        .unwrap_or_else(|| a.cmp(b))
}

/// A chain with other sort keys, from [`Chain::sorted_by`].
#[derive(Clone, Debug)]
pub struct SortedBy<C, K> {
    chain: C,
    keys: usize,
    key: K,
}

/// The methods that a wrapper passes on unchanged, to the chain that `$inner` names.
macro_rules! forward_rows {
    ($this:ident => $inner:expr) => {
        type State = C::State;

        fn time(&$this) -> Time {
            C::time($inner)
        }

        fn initial(&$this, row: &mut Row<C::State>) -> Result<(), ModelError> {
            C::initial($inner, row)
        }

        fn transitions(&$this, state: &C::State, row: &mut Row<C::State>) -> Result<(), ModelError> {
            C::transitions($inner, state, row)
        }

        fn describe(&$this, state: &C::State) -> String {
            C::describe($inner, state)
        }

        fn rate_bound(&$this) -> Option<f64> {
            C::rate_bound($inner)
        }

        fn rate_bound_given(&$this, survey: &Survey) -> Option<f64> {
            C::rate_bound_given($inner, survey)
        }

        fn row_work(&$this, entries: usize) -> f64 {
            C::row_work($inner, entries)
        }

        fn identity(&$this) -> Option<usize> {
            C::identity($inner)
        }
    };
}

impl<C: Chain, K: Fn(&C::State, usize) -> f64 + Sync> Chain for SortedBy<C, K> {
    forward_rows!(self => &self.chain);

    fn keys(&self) -> usize {
        self.keys
    }

    #[inline(always)]
    fn key(&self, state: &C::State, axis: usize) -> f64 {
        (self.key)(state, axis)
    }
}

macro_rules! forward_pointer {
    ($pointer:ty $(, $bound:ident)?) => {
        impl<C: Chain $(+ $bound)?> Chain for $pointer {
            forward_rows!(self => self);

            fn keys(&self) -> usize {
                C::keys(self)
            }

            #[inline(always)]
            fn key(&self, state: &C::State, axis: usize) -> f64 {
                C::key(self, state, axis)
            }

            fn store_key(&self, state: &mut C::State) {
                C::store_key(self, state);
            }

            fn compiled(&self) -> Option<&CompiledChain> {
                C::compiled(self)
            }
        }
    };
}

forward_pointer!(&C);
forward_pointer!(Arc<C>, Send);
