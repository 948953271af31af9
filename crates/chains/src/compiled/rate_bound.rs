//! A bound on the exit rates of all states, from the text of the model alone.

use std::collections::BTreeMap;

use super::{Command, Form, Region};

/// The nodes of terms that the search may evaluate, and the regions that it may split.
const EFFORT: usize = 1 << 22;
const SPLITS: usize = 2000;

impl Form {
    /// No state is left at a higher rate than this, which may be infinite.
    ///
    /// Interval arithmetic over the ranges of the variables adds up commands that exclude each
    /// other, so the region with the highest bound is split until that stops or the effort is
    /// spent. Unreachable states count too.
    pub fn rate_bound(&self) -> f64 {
        let size = |command: &Command| {
            command.condition.size() + command.updates.iter().map(|u| u.term.size()).sum::<usize>()
        };
        let cost = self.commands.iter().map(size).sum::<usize>() + self.variables.len() + 1;
        // Rates are not negative, so their bits sort as they do. Of equals, the newest goes first.
        let mut regions = BTreeMap::new();
        let mut count = 0;
        let mut add = |regions: &mut BTreeMap<_, _>, region: Region| {
            let (rate, culprit) = self.examine(&region);
            count += 1;
            regions.insert((rate.to_bits(), count), (region, culprit));
        };
        add(&mut regions, Region::whole(&self.variables));
        for _ in 0..SPLITS.min(EFFORT / cost) {
            let Some(top) = regions.last_entry() else { break };
            let Some(variable) = top.get().1 else { break };
            for half in top.remove().0.split(variable) {
                add(&mut regions, half);
            }
        }
        regions.last_key_value().map_or(f64::INFINITY, |(&(bits, _), _)| f64::from_bits(bits))
    }

    /// The bound over a region, and the variable on whose value most of it hangs.
    fn examine(&self, region: &Region) -> (f64, Option<usize>) {
        let rates: Vec<f64> = self.commands.iter().map(|c| highest_rate(c, region)).collect();
        let mut total = 0.0;
        let mut blame = vec![0.0; self.variables.len()];
        let mut read = Vec::new();
        for action in &self.actions {
            let factors = action.parties.iter().map(|party| party.iter().map(|&c| rates[c]).sum());
            let rate =
                factors.fold(1.0, |a, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
            if rate == 0.0 {
                continue;
            }
            total += rate;
            for &index in action.parties.iter().flatten().filter(|&&index| rates[index] > 0.0) {
                let command = &self.commands[index];
                if !region.must(&command.condition) {
                    command.condition.variables(&mut read);
                }
                command.updates.iter().for_each(|update| update.term.variables(&mut read));
                read.drain(..).for_each(|variable| blame[variable] += rate);
            }
        }
        let open = (0..blame.len()).filter(|&v| blame[v] > 0.0 && !region.0[v].is_point());
        (total, open.max_by(|&a, &b| blame[a].total_cmp(&blame[b])))
    }
}

fn highest_rate(command: &Command, region: &Region) -> f64 {
    if !region.may(&command.condition) {
        return 0.0;
    }
    command.updates.iter().map(|update| region.bounds(&update.term).high.max(0.0)).sum()
}
