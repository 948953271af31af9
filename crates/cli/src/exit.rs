//! The exit codes.

/// How the process ends. The codes are documented, and never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    Failure = 1,
    Usage = 2,
    /// Some properties have a result and others an error.
    Partial = 3,
    Interrupted = 130,
}

impl From<&quasichain::Error> for Exit {
    fn from(error: &quasichain::Error) -> Self {
        if error.is_usage() { Self::Usage } else { Self::Failure }
    }
}
