//! The whole answer of a subcommand, as every output format takes it.

use quasichain::{Answer, Results};

pub(crate) struct Summary {
    /// The headings of the names and of the values.
    pub(crate) headings: [&'static str; 2],
    /// Whether the seed and the confidence level mean anything.
    pub(crate) seeded: bool,
    pub(crate) results: Results,
}

impl Summary {
    pub(crate) fn of(results: Results) -> Self {
        let network = !results.utilization.is_empty();
        let headings = if network { ["class", "blocking"] } else { ["property", "estimate"] };
        Self { headings, seeded: true, results }
    }

    /// The answers that are no errors.
    pub(crate) fn answered(&self) -> impl Iterator<Item = &Answer> {
        self.results.answers.iter().filter(|answer| answer.error().is_none())
    }

    pub(crate) fn has_answer(&self) -> bool {
        self.answered().next().is_some()
    }

    /// The method of all the answers, or "mixed".
    pub(crate) fn method(&self) -> &str {
        let mut methods = self.answered().map(|answer| answer.method.as_str());
        let first = methods.next().unwrap_or("none");
        if methods.all(|method| method == first) { first } else { "mixed" }
    }
}
