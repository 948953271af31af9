//! The errors of the other crates, each with the setting that mends it.

use quasichain_chains::ModelError;
use quasichain_chains::discrete::ChainError;
use quasichain_display::number;
use quasichain_engines as engines;
use quasichain_prism::{self as prism, ErrorKind};

use super::Error;

impl From<prism::Error> for Error {
    fn from(cause: prism::Error) -> Self {
        let at = cause.location();
        let error = Self::new(cause.message()).at(at.file(), at.source(), at.span());
        match cause.kind() {
            ErrorKind::UndefinedConstant(name) => {
                error.with_help(format!("add --const {name}=VALUE"))
            }
            ErrorKind::Limit(_) if cause.message().contains("reachable states") => error.with_help(
                "raise --max-states; filter(avg, …, \"init\") and plain operators need no such list",
            ),
            ErrorKind::UnknownName(_) if at.file() == "--sort" => {
                error.with_help("--sort takes auto, batch, split, hilbert, none, or expressions")
            }
            ErrorKind::UnknownName(name)
                if at.file() == "--prop" && cause.message().starts_with("unknown name") =>
            {
                error.with_help(format!("if it is a constant, add --const {name}=VALUE"))
            }
            _ => error,
        }
    }
}

impl From<ModelError> for Error {
    fn from(cause: ModelError) -> Self {
        if let Some(cause) = cause.downcast_ref::<prism::Error>() {
            return cause.clone().into();
        }
        let error = Self::new(&cause);
        match cause.downcast_ref() {
            Some(ChainError::RateExceeded { rate, .. }) => {
                let rate = number::significant(2.0 * rate, 2);
                error.with_help(format!(
                    "pass --rate {rate} or --stepping jumps, to every shard alike"
                ))
            }
            Some(ChainError::TooLarge { .. }) => {
                error.with_help("raise --max-states, which raises the other limits too")
            }
            Some(ChainError::NeedsJumps) => error.with_help("drop --stepping, --rate and --engine"),
            Some(ChainError::Interrupted) => error.with_help("raise --time-limit"),
            _ => error,
        }
    }
}

impl From<quasichain_lowdisc::Error> for Error {
    /// Only a setting can ask for points that do not exist.
    fn from(cause: quasichain_lowdisc::Error) -> Self {
        Self::usage(cause)
    }
}

impl From<engines::Error> for Error {
    fn from(cause: engines::Error) -> Self {
        use engines::Error as E;
        let error = Self::new(&cause);
        match cause {
            E::Model { cause, .. } => cause.into(),
            E::NotAPower { suggestion, .. } => {
                Self::usage(&cause).with_help(format!("pass -n {}", number::count(suggestion)))
            }
            E::TooLarge { .. } | E::OutOfMemory { .. } => error.with_help("-n sets the size"),
            E::Interrupted => error.with_help("raise --time-limit, or lower -n"),
            E::Parameter { name: "shard", .. } => {
                Self::usage(&cause).with_help("raise --replicates, or use fewer shards")
            }
            _ => error,
        }
    }
}
