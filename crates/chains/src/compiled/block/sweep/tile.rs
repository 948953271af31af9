//! Takes a tile of chains into the lanes, lets them jump, and puts them back.

use quasichain_simd::dispatch_with;

use super::program::Registers;
use super::{CLOCK_WORK, LANES, Lanes, Sweep, TWO_POW_52, any, lanes, select};
use crate::ModelError;
use crate::compiled::block::estimand::{self, Aim, Clock, Estimand, Outcome, Stay};
use crate::compiled::block::ranges::is_modest;
use crate::compiled::block::{Path, Tally, Uniforms};
use crate::compiled::{Field, Form, State};
use crate::discrete::Time;
use crate::math::open_exponential_quantile;

// Nanoseconds to settle a stay, to make a payment, and to check one command in one lane.
const SETTLE_WORK: f64 = 15.0;
const PAYMENT_WORK: f64 = 3.0;
const CHECK_WORK: f64 = 5.0;

pub(in crate::compiled::block) struct Scratch {
    registers: Registers,
    tile: Tile,
    /// The packed states, word by word.
    words: Vec<[u64; LANES]>,
}

/// What the lanes hold beside the variables. Conditions are 0 or 1.
struct Tile {
    running: Lanes,
    /// Where a watched variable is large, so that the scalar evaluator must check every state.
    careful: Lanes,
    time: Lanes,
    due: Lanes,
    integrals: Vec<Lanes>,
    /// The uniforms of the jump at hand.
    draws: Vec<Lanes>,
    /// Of the stay at hand.
    length: Lanes,
    /// Where that stay must be settled.
    settles: Lanes,
    /// The running sum at which to pick a transition.
    targets: Lanes,
}

impl Sweep {
    pub(in crate::compiled::block) fn scratch(&self, estimand: &Estimand) -> Box<Scratch> {
        let zero = Lanes([0.0; LANES]);
        let integrals = vec![zero; estimand.integrated.len()];
        let [running, careful, time, due, length, settles, targets] = [zero; 7];
        let tile = Tile {
            running,
            careful,
            time,
            due,
            integrals,
            draws: Vec::new(),
            length,
            settles,
            targets,
        };
        Box::new(Scratch { registers: Registers::new(&self.nodes), tile, words: Vec::new() })
    }

    pub(in crate::compiled::block) fn run(
        &self,
        form: &Form,
        estimand: &Estimand,
        scratch: &mut Scratch,
        paths: &mut [Path],
        uniforms: Uniforms<'_>,
        tally: &mut Tally,
    ) -> Result<(), ModelError> {
        let run = Run { sweep: self, form, estimand };
        scratch.tile.draws.resize(uniforms.draws, Lanes([0.5; LANES]));
        for (first, paths) in (0..).step_by(LANES).zip(paths.chunks_mut(LANES)) {
            run.load(scratch, paths);
            let own = &uniforms.values[first * uniforms.width..];
            for jump in 0..uniforms.jumps {
                for (index, draws) in (jump * uniforms.draws..).zip(&mut scratch.tile.draws) {
                    column(&own[index..], uniforms.width, &mut draws.0[..paths.len()]);
                }
                if !run.jump(scratch, paths, first as u32, tally)? {
                    break;
                }
            }
            run.store(scratch, paths);
            tally.work += self.step_work() * LANES as f64;
        }
        tally.work += self.slowdown * std::mem::take(&mut scratch.registers.work);
        tally.work += PAYMENT_WORK * tally.payments.len() as f64;
        Ok(())
    }

    /// Writes one of the chain's keys for each path, and returns the work.
    pub(in crate::compiled::block) fn keys(
        &self,
        form: &Form,
        scratch: &mut Scratch,
        paths: &[Path],
        axis: usize,
        keys: &mut [f64],
    ) -> f64 {
        let (program, key) = &self.keys[axis];
        for (paths, keys) in paths.chunks(LANES).zip(keys.chunks_mut(LANES)) {
            scratch.unpack(form, paths);
            program.run(&mut scratch.registers);
            keys.copy_from_slice(&scratch.registers.get(*key)[..keys.len()]);
        }
        std::mem::take(&mut scratch.registers.work) + 0.4 * self.step_work() * paths.len() as f64
    }
}

impl Scratch {
    /// Fills the registers of the variables. Spare lanes copy the last chain.
    fn unpack(&mut self, form: &Form, paths: &[Path]) {
        self.words.resize(paths[0].state.words.len(), [0; LANES]);
        for lane in 0..LANES {
            let words = &paths[lane.min(paths.len() - 1)].state.words[..];
            self.words.iter_mut().zip(words).for_each(|(all, &word)| all[lane] = word);
        }
        dispatch_with(
            &form.variables[..],
            &self.words[..],
            &mut self.registers.values[..],
            #[inline(always)]
            |variables, words, values| {
                for (variable, values) in variables.iter().zip(values) {
                    values.0 = unpack(variable.field, &words[variable.field.word as usize]);
                }
            },
        );
    }
}

/// Copies every `stride`-th value.
#[inline]
fn column(values: &[f64], stride: usize, out: &mut [f64]) {
    // Whole groups of rows need one check of bounds each.
    let mut done = 0;
    for (out, rows) in out.as_chunks_mut::<4>().0.iter_mut().zip(values.chunks(4 * stride)) {
        let (Some(last), true) = (rows.get(3 * stride), stride < rows.len()) else { break };
        *out = [rows[0], rows[stride], rows[2 * stride], *last];
        done += 4;
    }
    (done..out.len()).for_each(|row| out[row] = values[row * stride]);
}

struct Run<'a> {
    sweep: &'a Sweep,
    form: &'a Form,
    estimand: &'a Estimand,
}

impl Run<'_> {
    fn load(&self, scratch: &mut Scratch, paths: &[Path]) {
        scratch.unpack(self.form, paths);
        let Scratch { registers, tile, .. } = scratch;
        tile.running.0.fill(0.0);
        for (lane, path) in (0..LANES).zip(paths) {
            tile.running.0[lane] = f64::from(!path.ended);
            (tile.time.0[lane], tile.due.0[lane]) = (path.time, self.estimand.due(path.paid));
            tile.integrals
                .iter_mut()
                .zip(&path.integrals[..])
                .for_each(|(all, &v)| all.0[lane] = v);
        }
        dispatch_with(
            &self.sweep.watched[..],
            &registers.values[..],
            &mut tile.careful.0,
            #[inline(always)]
            |watched, values, careful| {
                *careful = [0.0; LANES];
                for values in watched.iter().map(|&index| &values[index].0) {
                    *careful = lanes(|i| select(is_modest(values[i]), careful[i], 1.0));
                }
            },
        );
    }

    fn store(&self, Scratch { registers, tile, words }: &mut Scratch, paths: &mut [Path]) {
        dispatch_with(
            self,
            &registers.values[..],
            &mut words[..],
            #[inline(always)]
            |run, values, words| {
                for &index in &run.sweep.written {
                    let field = run.form.variables[index].field;
                    pack(field, &values[index].0, &mut words[field.word as usize]);
                }
            },
        );
        for (lane, path) in (0..LANES).zip(paths) {
            path.state.words[..].iter_mut().zip(&*words).for_each(|(word, all)| *word = all[lane]);
            (path.state.key, path.time) = (f64::NAN, tile.time.0[lane]);
            path.integrals[..]
                .iter_mut()
                .zip(&tile.integrals)
                .for_each(|(v, all)| *v = all.0[lane]);
        }
    }

    /// Returns whether any chain is still running.
    #[inline]
    fn jump(
        &self,
        Scratch { registers, tile, .. }: &mut Scratch,
        paths: &mut [Path],
        first: u32,
        tally: &mut Tally,
    ) -> Result<bool, ModelError> {
        self.sweep.each_jump.run(registers);
        registers.work += CLOCK_WORK * self.estimand.draws() as f64;
        let settles = dispatch_with(
            self,
            &*registers,
            tile,
            #[inline(always)]
            |run, registers, tile| run.stay(registers, tile),
        );
        if settles {
            self.settle(registers, tile, paths, first, tally)?;
            if !any(&tile.running.0) {
                return Ok(false);
            }
        }
        dispatch_with(
            self,
            &*registers,
            tile,
            #[inline(always)]
            |run, registers, tile| run.leave(registers, tile),
        );
        let choice = &self.sweep.choice;
        choice.take(registers, &tile.targets);
        if self.sweep.factored.is_empty() {
            return Ok(true);
        }
        let positions = choice.positions(registers, &tile.targets);
        for action in &self.sweep.factored {
            let took = choice.took(registers, &positions, action.alternative);
            if !any(&took.0) {
                continue;
            }
            let mut u = choice.remainders(registers, &positions, &tile.targets);
            let mut spare = self.estimand.draws();
            for (party, fresh) in &action.parties {
                if *fresh {
                    (u, spare) = (tile.draws[spare], spare + 1);
                }
                let total = registers.get(party.total);
                let targets =
                    Lanes(lanes(|i| select(took.0[i] != 0.0, u.0[i] * total[i], f64::INFINITY)));
                party.take(registers, &targets);
                u = party.remainders(registers, &party.positions(registers, &targets), &targets);
            }
        }
        Ok(true)
    }

    /// Draws the length of each stay, and returns whether any must be settled.
    #[inline(always)]
    fn stay(&self, registers: &Registers, tile: &mut Tile) -> bool {
        let sweep = self.sweep;
        let (total, whole) = (registers.get(sweep.choice.total), registers.get(sweep.whole));
        let length = &mut tile.length.0;
        match self.estimand.clock {
            Clock::Exponential => {
                *length = exponentials(&tile.draws[1].0);
                *length = lanes(|i| length[i] / total[i]);
            }
            Clock::Mean if self.form.time == Time::Continuous => {
                *length = lanes(|i| 1.0 / total[i])
            }
            Clock::Mean => {
                *length = lanes(|i| select(total[i] > 0.0, whole[i] / total[i], f64::INFINITY))
            }
            clock => {
                let unit = f64::from(clock == Clock::Steps);
                *length = lanes(|i| select(total[i] > 0.0, unit, f64::INFINITY));
            }
        }
        let [goal, allowed, alarm] =
            [sweep.goal, sweep.allowed, sweep.alarm].map(|id| registers.get(id));
        let opens = self.estimand.opens();
        let settles = lanes(
            #[inline(always)]
            |i| {
                let leaves = tile.time.0[i] + length[i];
                let sound = (alarm[i] + tile.careful.0[i] == 0.0) & (whole[i] <= f64::MAX);
                let goes_on = (allowed[i] != 0.0) & ((goal[i] == 0.0) | (leaves < opens));
                select(sound & goes_on & (leaves <= tile.due.0[i]), 0.0, tile.running.0[i])
            },
        );
        tile.settles.0 = settles;
        any(&settles)
    }

    /// Moves the running lanes to the end of their stays, and draws their targets.
    #[inline(always)]
    fn leave(&self, registers: &Registers, tile: &mut Tile) {
        let (running, length) = (&tile.running.0, &tile.length.0);
        tile.time.0 = lanes(|i| tile.time.0[i] + select(running[i] != 0.0, length[i], 0.0));
        for (integral, &value) in tile.integrals.iter_mut().zip(&self.estimand.integrated) {
            let value = registers.get(self.sweep.values[value]);
            integral.0 =
                lanes(|i| integral.0[i] + select(running[i] != 0.0, value[i] * length[i], 0.0));
        }
        // A target beyond the total is a self-loop.
        let steps = self.estimand.clock == Clock::Steps;
        let scale = registers.get(if steps { self.sweep.whole } else { self.sweep.choice.total });
        let u = &tile.draws[0].0;
        tile.targets.0 = lanes(|i| select(running[i] != 0.0, u[i] * scale[i], f64::INFINITY));
    }

    /// Pays for the stays that need it, ends the paths that are over, and reports faults.
    #[inline(never)]
    fn settle(
        &self,
        registers: &mut Registers,
        tile: &mut Tile,
        paths: &mut [Path],
        first: u32,
        tally: &mut Tally,
    ) -> Result<(), ModelError> {
        let Self { sweep, form, estimand } = *self;
        let mut sampled = false;
        let mut pending =
            (0..LANES).fold(0_u32, |bits, i| bits | u32::from(tile.settles.0[i] != 0.0) << i);
        while pending != 0 {
            let lane = pending.trailing_zeros() as usize % LANES;
            pending &= pending - 1;
            tally.work += SETTLE_WORK;
            let (path, enters) = (&mut paths[lane], tile.time.0[lane]);
            let stay = Stay {
                chain: first + lane as u32,
                enters,
                leaves: enters + tile.length.0[lane],
                goal: registers.get(sweep.goal)[lane] != 0.0,
                allowed: registers.get(sweep.allowed)[lane] != 0.0,
            };
            let samples = estimand.samples(&stay, path.paid);
            if samples && !std::mem::replace(&mut sampled, true) {
                sweep.sampling.run(registers);
            }
            let read = |node| registers.get(node)[lane];
            let state = || {
                State::pack(
                    &form.variables,
                    (0..).map(|index| read(index) as i64).take(sweep.variables),
                )
            };
            let overflows = !read(sweep.whole).is_finite() && !estimand.is_final(&stay);
            let alarm = read(sweep.alarm) != 0.0 || (samples && read(sweep.sampling_alarm) != 0.0);
            let mut checked = None;
            if alarm || overflows || tile.careful.0[lane] != 0.0 {
                tally.work += SETTLE_WORK + CHECK_WORK * form.commands.len() as f64;
                checked = Some(self.check(&state(), &stay, samples, overflows)?);
            }
            // In a final state a faulty action is no error, but it spoils the lanes' rewards.
            let value = |i: usize| checked.as_ref().map_or(read(sweep.values[i]), |all| all[i]);
            let integral = |column: usize| tile.integrals[column].0[lane];
            match estimand.settle(&stay, &mut path.paid, value, integral, &mut tally.payments) {
                Outcome::Leaves => tile.due.0[lane] = estimand.due(path.paid),
                Outcome::Ends => (path.ended, tile.running.0[lane]) = (true, 0.0),
                Outcome::Trapped(sign) => return Err(estimand::trapped(form, &state(), sign)),
            }
        }
        Ok(())
    }

    /// Has the scalar evaluator go through all that a stay needs, and word any fault.
    /// Returns the values.
    #[cold]
    fn check(
        &self,
        state: &State,
        stay: &Stay,
        samples: bool,
        overflows: bool,
    ) -> Result<Vec<f64>, ModelError> {
        let Self { form, estimand, .. } = *self;
        estimand.place(form, state)?;
        let is_final = estimand.is_final(stay);
        if !is_final {
            form.explained(form.check(&state.words), state)?;
        }
        if overflows {
            return Err(estimand::overflow(form, state));
        }
        let integrated =
            estimand.integrated.iter().filter(|_| !is_final || estimand.aim == Aim::Rewards);
        let needed = integrated.chain(estimand.sampled.iter().filter(|_| samples));
        let mut values = vec![0.0; estimand.values.len()];
        for &value in needed {
            values[value] = estimand.value(form, value, state)?;
        }
        Ok(values)
    }
}

/// Half of the lanes in each turn, so that several of these long chains of operations overlap.
#[inline(always)]
fn exponentials(uniforms: &[f64; LANES]) -> [f64; LANES] {
    let mut all = [0.0; LANES];
    for i in 0..LANES / 2 {
        all[i] = open_exponential_quantile(uniforms[i]);
        all[i + LANES / 2] = open_exponential_quantile(uniforms[i + LANES / 2]);
    }
    all
}

// Below AVX-512 no vector instruction converts between integers and doubles, so these two move
// the halves of a field into and out of the low bits of a double.

#[inline(always)]
fn unpack(field: Field, words: &[u64; LANES]) -> [f64; LANES] {
    let convert = |bits: u64| f64::from_bits(TWO_POW_52.to_bits() | bits) - TWO_POW_52;
    lanes(
        #[inline(always)]
        |i| {
            let bits = words[i] >> field.shift & field.mask;
            (convert(bits >> 32) * HALF + field.low as f64) + convert(bits & 0xffff_ffff)
        },
    )
}

#[inline(always)]
fn pack(field: Field, values: &[f64; LANES], words: &mut [u64; LANES]) {
    const ROUND: f64 = 1.5 * TWO_POW_52;
    let convert = |shifted: f64| shifted.to_bits().wrapping_sub(ROUND.to_bits());
    for (word, &value) in words.iter_mut().zip(values) {
        let upper = value * (1.0 / HALF) + ROUND;
        let lower = (value - (upper - ROUND) * HALF) + ROUND;
        let bits =
            (convert(upper) << 32).wrapping_add(convert(lower)).wrapping_sub(field.low as u64);
        *word = *word & !(field.mask << field.shift) | bits << field.shift;
    }
}

const HALF: f64 = (1_u64 << 32) as f64;
