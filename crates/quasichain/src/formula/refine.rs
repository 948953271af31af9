//! Answers leaves again, until a formula meets the tolerance and its verdict is clear.

use std::collections::BTreeMap;

use quasichain_chains::compiled::State;
use quasichain_chains::discrete::Chain;
use quasichain_chains::formula::{self, Bounds};

use super::agenda::{Agenda, runs_of};
use super::interval::{bounds, half_width, stricter};
use super::{Combined, reported_leaf};
use crate::findings::Outcome;
use crate::interval::stop_warning;
use crate::{Method, Options};

/// A pilot's relative and absolute tolerances, at their tightest. They are cheap on any model.
const PILOT: (f64, f64) = (0.1, 0.01);
/// The most times that tolerances are derived from the last answers.
const ROUNDS: usize = 8;
/// How far inside the tolerance a round aims.
const MARGIN: f64 = 0.9;

/// Sampling on to decide a verdict takes this many times the work of a default run.
const EFFORT: f64 = 8.0;
/// Each look at a sampled verdict is a chance to be wrong. So any look but the last decides only
/// at this share of the error level.
const EARLY_LOOK: f64 = 0.1;
/// The relative tolerance that asks a solution for all that rounding allows.
pub(super) const TIGHT: f64 = 1e-14;

/// A leaf, as the index of an open task and its own index there.
type Place = (usize, usize);

/// What is refined together: a report's leaves, or one that was solved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Report(usize),
    Solution(Place),
}

/// What a round asks of a source.
struct Demand {
    places: Vec<Place>,
    /// The factor by which its intervals must shrink.
    shrink: f64,
    /// Whether a formula's own scale is still unknown, so that an absolute tolerance has none.
    vague: bool,
}

/// A leaf may need far less accuracy than its formula, as in 1 − 10⁻⁹, or far more.
pub(super) fn pilot_options(options: &Options) -> Options {
    let loosened = |own: Option<f64>, least: f64| own.map_or(least, |own| own.max(least));
    (options.clone())
        .relative_tolerance(loosened(options.relative_tolerance, PILOT.0))
        .absolute_tolerance(loosened(options.absolute_tolerance, PILOT.1))
}

/// The numbers of an outcome that a tolerance applies to.
fn numbers(outcome: &formula::Outcome) -> Vec<Bounds> {
    outcome.range.map_or_else(|| vec![outcome.value], Vec::from)
}

/// If the tolerance is not met: the half-width over what it may be, and whether the value's scale
/// is unknown.
pub(super) fn excess(outcome: &formula::Outcome, options: &Options) -> Option<(f64, bool)> {
    let excess = |bounds: Bounds| {
        let relative = options.relative_tolerance.unwrap_or(0.0) * bounds.value.abs();
        let allowed = relative.max(options.absolute_tolerance.unwrap_or(0.0));
        let ratio = half_width(bounds) / allowed;
        let holds_zero = bounds.low <= 0.0 && bounds.high >= 0.0;
        let vague = !ratio.is_finite() || holds_zero && options.absolute_tolerance.is_none();
        let infinite = bounds.value.is_infinite() && !bounds.is_exact();
        (half_width(bounds) > allowed || infinite).then_some((ratio, vague))
    };
    numbers(outcome).into_iter().filter_map(excess).max_by(|a, b| a.0.total_cmp(&b.0))
}

impl<C: Chain<State = State> + Clone> Agenda<'_, C> {
    fn combined(&self, number: usize) -> Option<&Combined> {
        let Outcome::Combined(combined) = &self.findings.get(&number)?.outcome else { return None };
        Some(combined)
    }

    /// Whether the answer to this property misses the tolerance, or leaves its verdict open.
    pub(super) fn is_open(&self, number: usize) -> bool {
        self.context.share.is_none() && (self.excess(number).is_some() || self.is_undecided(number))
    }

    fn excess(&self, number: usize) -> Option<(f64, bool)> {
        let (options, combined) = (self.context.options, self.combined(number)?);
        let is_truth = combined.combination.holds == Some(combined.combination.value);
        if !options.has_tolerance() || is_truth {
            return None;
        }
        excess(&combined.whole(&self.work.reports, options.confidence).ok()?.outcome, options)
    }

    fn is_undecided(&self, number: usize) -> bool {
        let level = stricter(self.context.options.confidence, EARLY_LOOK);
        let whole = self.combined(number).and_then(|c| c.whole(&self.work.reports, level).ok());
        whole.and_then(|whole| whole.outcome.holds).is_some_and(|holds| holds.truth().is_none())
    }

    pub(super) fn refine(&mut self) {
        for _ in 0..ROUNDS {
            if !self.tighten() {
                break;
            }
        }
        self.decide();
        for number in self.open.iter().map(|task| task.number).collect::<Vec<_>>() {
            if self.excess(number).is_none() || self.context.interrupt.is_cancelled() {
                continue;
            }
            let reports = self.findings[&number].leaves().iter().filter_map(|leaf| leaf.report());
            let mut stops = reports.map(|report| self.work.reports[&report].stop_reason());
            let warning = stops.find_map(|reason| stop_warning(reason, true));
            let warning = warning.unwrap_or_else(|| "the tolerance was not met".into());
            self.findings.entry(number).and_modify(|finding| finding.warnings.push(warning));
        }
    }

    /// One round towards the tolerance. Returns whether it made an interval much narrower.
    fn tighten(&mut self) -> bool {
        let mut demands = BTreeMap::new();
        (0..self.open.len()).for_each(|task| _ = self.add_demands(task, &mut demands));
        let runs =
            |demand: &Demand| runs_of(demand.places.iter().map(|&(t, l)| &self.open[t].leaves[l]));
        self.work.expect(demands.values().map(runs).sum());
        let mut progressed = false;
        for Demand { places, shrink, vague } in demands.into_values() {
            let largest = |of: fn(Bounds) -> f64| {
                places.iter().filter_map(|&place| self.bounds(place)).map(of).fold(0.0, f64::max)
            };
            let mut options = self.context.options.clone();
            // The intervals of one run shrink together, so the widest can stand for them all.
            (options.relative_tolerance, options.absolute_tolerance) = if vague {
                let relative = largest(|bounds| half_width(bounds) / bounds.value.abs());
                (Some((relative / 4.0).clamp(TIGHT, PILOT.0)), None)
            } else {
                (None, Some((shrink * largest(half_width)).max(f64::MIN_POSITIVE)))
            };
            progressed |= self.answer_again(&places, &options, 1.0);
        }
        progressed
    }

    /// Shares the error that a task may have among its sources, in equal parts.
    fn add_demands(&self, task: usize, demands: &mut BTreeMap<Source, Demand>) -> Option<()> {
        let number = self.open[task].number;
        let ((excess, vague), combined) = (self.excess(number)?, self.combined(number)?);
        // That leaf has had the tolerance itself.
        if reported_leaf(&combined.combination).is_some() && combined.leaves.len() == 1 {
            return None;
        }
        let boxes = combined.boxes(&self.work.reports, self.context.options.confidence).ok()?;
        let mut sources = BTreeMap::<_, Vec<_>>::new();
        for (index, leaf) in combined.leaves.iter().enumerate() {
            let source = leaf.report().map_or(Source::Solution((task, index)), Source::Report);
            // More paths do not narrow an interval that is infinite because some were cut off.
            if half_width(boxes[index]) > 0.0 && half_width(boxes[index]).is_finite() {
                sources.entry(source).or_default().push(index);
            }
        }
        // The half-width that is left if all other leaves are taken as exact.
        let contribution = |own: &Vec<usize>| {
            let mut alone: Vec<_> = boxes.iter().map(|leaf| Bounds::exact(leaf.value)).collect();
            own.iter().for_each(|&index| alone[index] = boxes[index]);
            let outcome = combined.combination.evaluate(&alone);
            outcome.iter().flat_map(numbers).map(half_width).fold(0.0, f64::max)
        };
        let contributions: Vec<_> = sources.values().map(contribution).collect();
        let total: f64 = contributions.iter().sum();
        let counted = contributions.iter().filter(|&&part| part > 0.0).count().max(1) as f64;
        for ((source, own), part) in sources.into_iter().zip(contributions) {
            let shrink = MARGIN * total / (excess * counted * part);
            if shrink >= 1.0 {
                continue;
            }
            let vague = vague || !shrink.is_normal();
            let demand =
                demands.entry(source).or_insert(Demand { places: Vec::new(), shrink, vague });
            (demand.shrink, demand.vague) = (demand.shrink.min(shrink), demand.vague && vague);
            demand.places.extend(own.into_iter().map(|index| (task, index)));
        }
        Some(())
    }

    /// Solves more tightly, and samples on unless the size is fixed, where a verdict is open.
    fn decide(&mut self) {
        let options = self.context.options;
        let free =
            Options { relative_tolerance: None, absolute_tolerance: None, ..options.clone() };
        let tight = free.clone().method(Method::Exact).relative_tolerance(TIGHT);
        if options.has_tolerance() {
            // The size was only a start, and the run may have been very short.
            let free = Options { size: None, ..free.clone() };
            self.look_again(true, &free, 1.0);
            self.look_again(true, &free, EFFORT);
        } else if options.size.is_none() && options.time_limit.is_none() {
            self.look_again(true, &free, EFFORT);
        }
        self.look_again(false, &tight, 1.0);
    }

    /// Answers the `sampled` leaves of undecided properties again, or else the solved ones.
    fn look_again(&mut self, sampled: bool, options: &Options, effort: f64) {
        let mut places = Vec::new();
        for (task, open) in self.open.iter().enumerate() {
            let leaves = self.findings[&open.number].leaves();
            if self.is_undecided(open.number) {
                let wanted = |&leaf: &usize| {
                    leaves[leaf].report().is_some() == sampled
                        && self.bounds((task, leaf)).is_some_and(|bounds| !bounds.is_exact())
                };
                places.extend((0..leaves.len()).filter(wanted).map(|leaf| (task, leaf)));
            }
        }
        self.work.expect(runs_of(places.iter().map(|&(task, leaf)| &self.open[task].leaves[leaf])));
        self.answer_again(&places, options, effort);
    }

    fn bounds(&self, (task, leaf): Place) -> Option<Bounds> {
        let leaf = &self.findings[&self.open[task].number].leaves()[leaf];
        bounds(leaf, &self.work.reports, self.context.options.confidence).ok()
    }

    /// Keeps each new answer that is no wider than the old. Returns whether one is much narrower.
    fn answer_again(&mut self, places: &[Place], options: &Options, effort: f64) -> bool {
        if self.context.interrupt.is_due() {
            return false;
        }
        let leaves: Vec<_> = places.iter().map(|&(t, l)| self.open[t].leaves[l].clone()).collect();
        let found = self.ask(&leaves.iter().collect::<Vec<_>>(), options, effort);
        let mut progressed = false;
        for (&(task, leaf), new) in places.iter().zip(found) {
            let Some(mut new) = new else { continue };
            // A solution warns only of missing its tolerance, and this one was not the caller's.
            new.warnings.retain(|_| !matches!(new.outcome, Outcome::Exact { .. }));
            let level = self.context.options.confidence;
            let after = bounds(&new, &self.work.reports, level).map_or(f64::NAN, half_width);
            let before = self.bounds((task, leaf)).map_or(f64::INFINITY, half_width);
            if after <= before
                && let Some(finding) = self.findings.get_mut(&self.open[task].number)
            {
                progressed |= after < MARGIN * before;
                finding.leaves_mut()[leaf] = new;
            }
        }
        progressed
    }
}
