//! The numbers that a tolerance applies to.

use super::Report;
use crate::{Error, Estimate};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Output(usize),
    Ratio(usize, usize),
}

impl Target {
    pub(crate) fn validate(self, outputs: usize) -> Result<(), Error> {
        let last = match self {
            Self::Output(output) => output,
            Self::Ratio(numerator, denominator) => numerator.max(denominator),
        };
        let rule = "below the number of outputs, since they count from 0";
        if last < outputs {
            Ok(())
        } else {
            Err(Error::parameter("a tolerance's output", last, rule))
        }
    }

    pub(super) fn estimate(self, report: &Report) -> Estimate {
        match self {
            Self::Output(output) => report.estimate(output),
            Self::Ratio(numerator, denominator) => report.ratio(numerator, denominator),
        }
    }
}
