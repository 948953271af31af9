//! Faults in models and properties, with the flag that mends each.

use quasichain_chains::ModelError;
use quasichain_chains::discrete::ChainError;
use quasichain_prism::{Error, ErrorKind};

use crate::diagnostic::Diagnostic;
use crate::number;

pub(super) fn of_text(error: &Error) -> Diagnostic {
    let at = error.location();
    let diagnostic = Diagnostic::new(error.message()).at(at.file(), at.source(), at.span());
    match error.kind() {
        ErrorKind::UndefinedConstant(name) => diagnostic.help(format!("add --const {name}=VALUE")),
        ErrorKind::UnknownName(_) if at.file() == "--sort" => {
            diagnostic.help("--sort takes auto, batch, split, hilbert, none, or expressions")
        }
        ErrorKind::UnknownName(name)
            if at.file() == "--prop" && error.message().starts_with("unknown name") =>
        {
            diagnostic.help(format!("if it is a constant, start with `const double {name};`"))
        }
        _ => diagnostic,
    }
}

pub(super) fn of_model(error: &ModelError) -> Diagnostic {
    if let Some(error) = error.downcast_ref() {
        return of_text(error);
    }
    let diagnostic = Diagnostic::new(error);
    match error.downcast_ref() {
        Some(ChainError::RateExceeded { rate, .. }) => {
            let rate = number::significant(2.0 * rate, 2);
            diagnostic.help(format!("pass --rate {rate} or --stepping jumps, to every shard alike"))
        }
        Some(ChainError::TooLarge { .. }) => diagnostic
            .help("raise --max-states, which raises the other limits too, or drop --method exact"),
        Some(ChainError::NeedsJumps) => diagnostic.help("drop --stepping, --rate and --engine"),
        _ => diagnostic,
    }
}
