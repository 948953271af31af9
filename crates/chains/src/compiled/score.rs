//! The default sort key: first what the property measures, then the variables that drive it.

use std::collections::BTreeSet;

use super::error::Result;
use super::guard::Enabled;
use super::row::Offers;
use super::{Field, Form, Location, Op, RewardForm, State, Term};

/// The most values of one variable that a score tells apart, around its initial value.
const DIGIT: i64 = 1 << 12;
/// The most combinations of variables that a score tells apart, within one level of its lead.
const COMBINATIONS: f64 = (1_u64 << 40) as f64;
/// The states near the initial one that show how far apart the levels of the lead are.
const SAMPLE: usize = 64;

/// The lead, plus a fraction of the gap between its levels that spells out the variables.
#[derive(Debug)]
pub(super) struct Score {
    /// The number that says most about a state's future, as far as the measure's text tells.
    pub(super) lead: RewardForm,
    pub(super) digits: Vec<Digit>,
}

/// A variable, the range in which it counts, and the worth of one unit of it.
#[derive(Debug)]
pub(super) struct Digit {
    pub(super) variable: usize,
    field: Field,
    pub(super) low: i64,
    pub(super) high: i64,
    pub(super) worth: f64,
}

impl Score {
    pub(super) fn new(lead: RewardForm, order: &[usize], model: &Form) -> Self {
        let mut score = Self { lead, digits: Vec::new() };
        let gap = score.smallest_gap(model);
        let mut combinations = 1.0;
        for (index, variable) in order.iter().map(|&index| (index, &model.variables[index])) {
            let start = variable.field.get(&model.initial[0].words);
            let low = variable.low.max(start - DIGIT / 2);
            let high = variable.high.min(low + DIGIT);
            combinations *= (high - low + 1) as f64;
            if combinations > COMBINATIONS {
                break;
            }
            let (field, worth) = (variable.field, gap / combinations);
            score.digits.push(Digit { variable: index, field, low, high, worth });
        }
        score
    }

    pub(super) fn of(&self, state: &State) -> f64 {
        let lead = self.lead.value(state);
        // A fault is reported when the measure itself meets it.
        let lead = lead.ok().filter(|lead| lead.is_finite()).unwrap_or(0.0);
        self.digits.iter().fold(lead, |sum, &Digit { field, low, high, worth, .. }| {
            sum + (field.get(&state.words).clamp(low, high) - low) as f64 * worth
        })
    }

    fn smallest_gap(&self, model: &Form) -> f64 {
        let mut states = vec![model.initial[0].clone()];
        let mut next = 0;
        while next < states.len() && states.len() < SAMPLE {
            for successor in some_successors(model, &states[next]).unwrap_or_default() {
                if states.len() < SAMPLE && !states.contains(&successor) {
                    states.push(successor);
                }
            }
            next += 1;
        }
        let mut leads: Vec<_> = states.iter().map(|state| self.of(state)).collect();
        leads.sort_by(f64::total_cmp);
        let gaps = leads.windows(2).filter(|pair| pair[1] - pair[0] > 1e-9 * pair[0].abs());
        gaps.map(|pair| pair[1] - pair[0]).reduce(f64::min).filter(|g| g.is_finite()).unwrap_or(1.0)
    }
}

/// A few successors by each of the first enabled commands. A whole row can be far larger than the
/// model's text.
fn some_successors(model: &Form, state: &State) -> Result<Vec<State>> {
    let (mut enabled, mut offers, mut found) = (Enabled::new(), Offers::default(), Vec::new());
    model.guards.list(&state.words, &mut enabled)?;
    for slots in enabled.chunk_by(|a, b| a.action == b.action && !a.alone) {
        if found.len() < SAMPLE && model.gather(slots, &state.words, &mut offers)? {
            for turn in 0..offers.parties().map(<[_]>::len).max().unwrap_or(0).min(SAMPLE) {
                let mut next = state.clone();
                for party in offers.parties() {
                    model.apply(&party[turn % party.len()], &state.words, &mut next.words)?;
                }
                found.push(next);
            }
        }
    }
    Ok(found)
}

/// How far a state is from giving `condition` the truth value `wanted`: 0 if it does, and
/// otherwise the amount by which its comparisons miss.
pub(super) fn distance(condition: &Term, wanted: bool, at: &Location) -> Term {
    let minus = |a: &Term, b: &Term| a.clone().then(Op::Subtract, b.clone(), at);
    let miss = match (condition, condition.comparison()) {
        (Term::Not(inner), _) => return distance(inner, !wanted, at),
        (Term::All(terms) | Term::Any(terms), _) => {
            let every = matches!(condition, Term::All(_)) == wanted;
            let parts = terms.iter().map(|term| distance(term, wanted, at));
            let op = if every { Op::Add } else { Op::Min };
            return parts.reduce(|a, b| a.then(op, b, at)).unwrap_or(Term::Value(0.0));
        }
        (_, Some((a, op, b))) => {
            let gap = minus(a, b).then(Op::Max, minus(b, a), at);
            // Where the sides meet and that is not enough, one more unit is needed.
            let meeting_suffices = op.apply(0.0, 0.0) == Some(f64::from(wanted));
            gap.then(Op::Add, Term::Value(f64::from(!meeting_suffices)), at)
        }
        _ => Term::Value(1.0),
    };
    let holds = if wanted { condition.clone() } else { condition.clone().not() };
    Term::cases(vec![(holds, Term::Value(0.0))], miss)
}

/// The variables in `read`, then those that the actions which change them read, and so on.
pub(super) fn by_influence(mut read: Vec<usize>, model: &Form) -> Vec<usize> {
    let mut writers = vec![BTreeSet::new(); model.variables.len()];
    let commands = |action: usize| {
        model.actions[action].parties.iter().flatten().map(|&index| (index, &model.commands[index]))
    };
    for action in 0..model.actions.len() {
        for (index, command) in commands(action) {
            for assignment in command.updates.iter().flat_map(|update| &update.assignments) {
                writers[assignment.variable].insert((action, index));
            }
        }
    }
    let (mut order, mut next) = (Vec::new(), 0);
    let mut listed = vec![false; model.variables.len()];
    let mut followed = vec![false; model.actions.len()];
    loop {
        order.extend(read.drain(..).filter(|&v| !std::mem::replace(&mut listed[v], true)));
        let Some(&variable) = order.get(next) else { return order };
        next += 1;
        for &(action, writer) in &writers[variable] {
            // A command that moves alone does not depend on the others of its module.
            let alone = model.actions[action].parties.len() == 1;
            let involved = if alone {
                vec![&model.commands[writer]]
            } else if std::mem::replace(&mut followed[action], true) {
                continue;
            } else {
                commands(action).map(|(_, command)| command).collect()
            };
            for command in involved {
                command.condition.variables(&mut read);
                for update in &command.updates {
                    update.term.variables(&mut read);
                    update.assignments.iter().for_each(|a| a.term.variables(&mut read));
                }
            }
        }
    }
}
