//! Why a network, a distribution or a problem size is refused.

use std::fmt;

use super::Network;

/// The class that an error is about. It prints as `class 3` or `class 3 ("voice")`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassLabel {
    pub(super) index: usize,
    pub(super) name: Option<String>,
}

impl ClassLabel {
    /// The position of the class, from 0. Messages count from 1.
    pub fn index(&self) -> usize {
        self.index
    }
}

impl fmt::Display for ClassLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "class {}", self.index + 1)?;
        self.name.iter().try_for_each(|name| write!(f, " ({name:?})"))
    }
}

/// A description that is not a loss network.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum NetworkError {
    /// There is no class.
    #[error("the network has no class of calls; add at least one")]
    NoClasses,
    /// Two links have one name.
    #[error("link {link:?} is defined twice")]
    DuplicateLink {
        /// The name.
        link: String,
    },
    /// Two classes have one name.
    #[error("{class} has the name of an earlier class")]
    DuplicateName {
        /// The later class.
        class: ClassLabel,
    },
    /// A route has no link.
    #[error("{class} has an empty route; name at least one link")]
    EmptyRoute {
        /// The class.
        class: ClassLabel,
    },
    /// A route names a link that does not exist.
    #[error("{class} is routed through {link:?}, which is not a link of the network")]
    UnknownLink {
        /// The class.
        class: ClassLabel,
        /// The name in the route.
        link: String,
    },
    /// A route names a link twice.
    #[error("{class} is routed through {link:?} twice; name it once, with the total bandwidth")]
    RepeatedLink {
        /// The class.
        class: ClassLabel,
        /// The name in the route.
        link: String,
    },
    /// A call would hold nothing on a link of its route.
    #[error("{class} has a bandwidth of 0 on {link:?}; it must be at least 1")]
    ZeroBandwidth {
        /// The class.
        class: ClassLabel,
        /// The link.
        link: String,
    },
    /// A load is negative, NaN or above [`Network::MAX_LOAD`].
    #[error("{class} has a load of {load:?}; it must be from 0 to {:e} erlangs", Network::MAX_LOAD)]
    InvalidLoad {
        /// The class.
        class: ClassLabel,
        /// The load given.
        load: f64,
    },
}

impl NetworkError {
    /// The class at fault, if the error is about one.
    pub fn class(&self) -> Option<&ClassLabel> {
        match self {
            Self::NoClasses | Self::DuplicateLink { .. } => None,
            Self::DuplicateName { class }
            | Self::EmptyRoute { class }
            | Self::UnknownLink { class, .. }
            | Self::RepeatedLink { class, .. }
            | Self::ZeroBandwidth { class, .. }
            | Self::InvalidLoad { class, .. } => Some(class),
        }
    }
}

/// A network past the limits of a method. It is refused before any work is done.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SizeError {
    /// A round of the fixed point would take too long.
    #[error(
        "a round of the fixed point needs {operations:.1e} operations, and the limit is {limit:.1e}; use a coarser unit"
    )]
    FixedPointOperations {
        /// The operations needed.
        operations: f64,
        /// The most allowed.
        limit: f64,
    },
    /// The computation was cancelled, or its time ran out.
    #[error("stopped before there was any result: allow more time")]
    Interrupted,
    /// The exact recursion would take too long.
    #[error(
        "the exact recursion needs {operations:.1e} operations, and the limit is {limit:.1e}; \
         estimate this network by sampling instead"
    )]
    ExactOperations {
        /// The operations needed.
        operations: f64,
        /// The most allowed.
        limit: f64,
    },
    /// The exact recursion would take too much memory.
    #[error(
        "the exact recursion needs {bytes:.1e} bytes, and the limit is {limit:.1e}; \
         estimate this network by sampling instead"
    )]
    ExactMemory {
        /// The bytes needed.
        bytes: f64,
        /// The most allowed.
        limit: f64,
    },
    /// A link has too many occupancy levels to tabulate.
    #[error(
        "link {link:?} has {units} units of capacity, and this method's limit is {limit}; \
         express capacities and bandwidths in a coarser unit"
    )]
    Capacity {
        /// The link.
        link: String,
        /// Its capacity, in the unit that the method works in.
        units: u64,
        /// The most allowed.
        limit: u64,
    },
}

/// Parameters that define no distribution.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DistributionError {
    /// A link is too long to tabulate.
    #[error("a capacity of {capacity} is past the limit of {}", super::Knapsack::MAX_UNITS)]
    Capacity {
        /// The value given.
        capacity: usize,
    },
    /// A Poisson parameter or a load is negative or not finite.
    #[error("a load must be finite and at least 0, not {load:?}")]
    InvalidLoad {
        /// The value given.
        load: f64,
    },
    /// A weight is negative or not finite.
    #[error("weight {index} is {weight:?}; weights must be finite and at least 0")]
    InvalidWeight {
        /// Its position, from 0.
        index: usize,
        /// The value given.
        weight: f64,
    },
    /// No weight is positive.
    #[error("at least one weight must be positive")]
    NoMass,
}
