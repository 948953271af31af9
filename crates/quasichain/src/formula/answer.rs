//! A formula's finding, as a caller reads it.

use quasichain_chains::formula::Bounds;

use super::interval::Whole;
use super::{Combined, reported_leaf};
use crate::findings::Reports;
use crate::{Answer, Value, Verdict};

/// The most ways of answering leaves that a description names.
const WAYS: usize = 3;

impl Combined {
    /// Completes `answer` from those of the `leaves`, with an interval at `level`.
    pub(crate) fn answer(
        &self,
        mut answer: Answer,
        leaves: &[Answer],
        reports: &Reports,
        level: f64,
    ) -> Answer {
        let Whole { outcome, std_error } = match self.whole(reports, level) {
            Ok(whole) => whole,
            Err(error) => {
                let (method, description) = ("none".into(), String::new());
                return Answer { method, description, value: Value::Failed(error), ..answer };
            }
        };
        let sampled = || leaves.iter().filter(|leaf| leaf.size.is_some());
        match distinct(sampled().map(|leaf| &leaf.method))[..] {
            [] => {}
            [ref method] => answer.method = method.clone(),
            _ => answer.method = "mixed".into(),
        }
        let ways = leaves.iter().map(|leaf| &leaf.description);
        let mut ways = distinct([&answer.description].into_iter().chain(ways));
        if ways.len() > WAYS {
            ways.splice(WAYS.., ["…".into()]);
        }
        answer.description = ways.join("; ");
        let warnings = answer.warnings.iter().chain(leaves.iter().flat_map(|leaf| &leaf.warnings));
        answer.warnings = distinct(warnings.chain(&outcome.warning));
        if outcome.value.value.is_nan() {
            answer.warnings.push("the value is not a number, as 0 / 0 and ∞ − ∞ are not".into());
        }
        if let Some(smallest) = sampled().min_by_key(|leaf| leaf.size) {
            (answer.size, answer.replicates) = (smallest.size, smallest.replicates);
        }
        let value = |Bounds { value, low, high, .. }| match sampled().next() {
            Some(_) => Value::Interval { estimate: value, std_error, low, high },
            None => Value::Exact { value, low, high },
        };
        answer.ends = outcome.range.map(|ends| Box::new(ends.map(value)));
        answer.value = value(outcome.value);
        if let [leaf] = leaves
            && reported_leaf(&self.combination).is_some()
        {
            let Answer { value, gain, samples, .. } = leaf.clone();
            answer = Answer { value, gain, samples, ..answer };
        }
        answer.holds = outcome.holds.map(|holds| match holds.truth() {
            Some(true) => Verdict::True,
            Some(false) => Verdict::False,
            None => Verdict::Undecided,
        });
        Answer { printed: self.printed.clone(), ..answer }
    }
}

/// Each text once and in order, without empty ones.
fn distinct<'a>(texts: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    texts.filter(|text| !text.is_empty() && seen.insert(*text)).cloned().collect()
}
