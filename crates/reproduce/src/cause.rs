//! Written explanations of the cells that differ.

/// Why some cells differ from the paper. A run fails if a cell differs and no cause covers it.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    /// The cells covered, each as `item: label`. A `*` stands for any text.
    pub cells: &'static [&'static str],
    /// The explanation, with the evidence for it.
    pub text: &'static str,
}

impl Cause {
    pub(crate) fn covers(&self, item: &str, label: &str) -> bool {
        let name = format!("{item}: {label}");
        self.cells.iter().any(|pattern| matches(pattern, &name))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    text.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|skipped| tail.get(skipped..)).any(|tail| matches(rest, tail))
    })
}
