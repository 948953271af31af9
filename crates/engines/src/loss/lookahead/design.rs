//! Builds the sampler from the fixed point: the order of the classes, their ranges and tables.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use quasichain_chains::Interrupt;
use quasichain_chains::loss::{FixedPoint, Knapsack, Network};

use super::kernel::{Guided, Tally};
use super::rare::{Aim, RARE, UNAIMED};
use super::tables::{CHUNK, Step, Stop, Table};
use crate::Error;

/// Counts are tabulated until they are this many times less likely than the typical one.
const TAIL: f64 = 1e-18;
/// Classes with no more counts than this are tabulated whole.
const WHOLE: u32 = 16;
/// The most table entries: 512 MiB.
const MAX_ENTRIES: f64 = (1 << 26) as f64;
/// The most terms of the one-link recursion, about a minute's worth.
const MAX_TERMS: f64 = 2e10;

/// A class on a link.
#[derive(Clone, Copy)]
struct User {
    class: usize,
    bandwidth: u32,
    /// The load that the other links let through.
    load: f64,
}

fn knapsack(capacity: u32, users: &[User]) -> Knapsack {
    let classes = users.iter().map(|user| (user.bandwidth as usize, user.load));
    Knapsack::new(capacity as usize, classes).expect("reduced loads are valid loads")
}

/// The `network` is simplified, and its fixed point has bounded its capacities.
pub(super) fn design(
    network: &Network,
    guess: &FixedPoint,
    interrupt: &Interrupt,
) -> Result<Guided, Error> {
    let capacities: Vec<u32> = network.links().iter().map(|link| link.capacity() as u32).collect();
    let mut users: Vec<Vec<User>> = (network.users().into_iter().enumerate())
        .map(|(link, users)| {
            let user = |((class, b), &load)| User { class, bandwidth: b as u32, load };
            users.into_iter().zip(guess.reduced_loads(link)).map(user).collect()
        })
        .collect();
    // The fixed point is exact on a link that shares no class, so nothing is drawn there.
    let approximation = guess.approximation();
    let mut ln_scale = *approximation.ln_normalization();
    let mut solved = vec![false; network.class_count()];
    for (users, &capacity) in users.iter_mut().zip(&capacities) {
        if users.iter().all(|user| network.route(user.class).len() == 1) {
            ln_scale -= knapsack(capacity, users).ln_normalization();
            users.drain(..).for_each(|user| solved[user.class] = true);
        }
    }

    let (aims, means) = aims(&capacities, &users, guess);
    let widest = users.iter().flatten().map(|user| user.bandwidth).max().unwrap_or(1);
    let windows: Vec<_> = means
        .iter()
        .enumerate()
        .map(|(class, &means)| window(network, class, means, widest))
        .collect();

    let order = order(network, &solved);
    let mut ranks = vec![0; network.class_count()];
    order.iter().enumerate().for_each(|(rank, &class)| ranks[class] = rank);
    for users in &mut users {
        users.retain(|user| network.loads()[user.class] > 0.0);
        users.sort_by_key(|user| ranks[user.class]);
    }

    let layouts: Vec<_> =
        users.iter().zip(&capacities).map(|(users, &c)| layout(c, users, &windows)).collect();
    let aim_at = |link: usize| aims.iter().find(|aim| aim.link == link);
    check_size(&users, &layouts, |link| aim_at(link).is_some())?;
    let mut stops: Vec<Vec<Stop>> = windows.iter().map(|_| Vec::new()).collect();
    for (link, (users, layouts)) in users.iter().zip(&layouts).enumerate() {
        for (position, (user, (starts, width))) in users.iter().zip(layouts).enumerate() {
            if interrupt.is_due() {
                return Err(Error::Interrupted);
            }
            let later = knapsack(*starts.end(), &users[position + 1..]);
            let bandwidth = user.bandwidth;
            let filling = aim_at(link).map(|aim| {
                let low = (*starts.start() as usize).saturating_sub(width * bandwidth as usize);
                let values = aim.ln_filling(&later, low, *starts.end() as usize);
                Table::new(starts, bandwidth, *width, |c| values[c - low])
            });
            let fitting = Table::new(starts, bandwidth, *width, |c| later.ln_cumulative(c));
            stops[user.class].push(Stop { link, bandwidth, fitting, filling });
        }
    }
    let step = |&class: &usize| {
        let stops = std::mem::take(&mut stops[class]);
        Step::new(network, class, windows[class].clone(), stops)
    };
    let tally = |class: usize| {
        let rare = approximation.blocking()[class] < RARE;
        (!solved[class]).then(|| Tally::new(network, class, *windows[class].start(), rare))
    };
    Ok(Guided {
        steps: order.iter().map(step).collect(),
        tallies: (0..network.class_count()).map(tally).collect(),
        capacities,
        aims,
        ln_scale,
    })
}

/// The classes that have calls, in the order drawn. Wide ones go first, so that narrow ones can
/// fill the gaps. Those on a single link go last, where the tables describe them exactly.
fn order(network: &Network, solved: &[bool]) -> Vec<usize> {
    let mut order: Vec<usize> =
        (0..network.class_count()).filter(|&k| network.loads()[k] > 0.0 && !solved[k]).collect();
    order.sort_by_key(|&class| {
        let route = network.route(class);
        let widest = route.iter().map(|hop| hop.bandwidth()).max();
        (route.len() == 1, Reverse(widest), Reverse(route.len()), route)
    });
    order
}

/// The links to aim at, and for each class its least and greatest mean count under any aim.
fn aims(capacities: &[u32], users: &[Vec<User>], guess: &FixedPoint) -> (Vec<Aim>, Vec<[f64; 2]>) {
    let blocking = guess.approximation().blocking();
    let mut means: Vec<_> = guess.approximation().carried_load().iter().map(|&m| [m; 2]).collect();
    let mut aims = Vec::new();
    for (link, (users, &capacity)) in users.iter().zip(capacities).enumerate() {
        let rare = users.iter().map(|user| (user.bandwidth, blocking[user.class]));
        let rare: Vec<_> = rare.filter(|&(_, blocking)| blocking < RARE).collect();
        if rare.is_empty() {
            continue;
        }
        let alone = knapsack(capacity, users);
        let Some(aim) = Aim::new(link, &alone, rare) else { continue };
        // The mean count is the load times the ratio of the weights with and without one call.
        let widest = users.iter().map(|user| user.bandwidth).max().unwrap_or(0) as usize;
        let ln_weights = aim.ln_filling(&alone, capacity as usize - widest, capacity as usize);
        for user in users {
            let ln_ratio = ln_weights[widest - user.bandwidth as usize] - ln_weights[widest];
            let (mean, [least, most]) = (user.load * libm::exp(ln_ratio), means[user.class]);
            means[user.class] = [least.min(mean), most.max(mean)];
        }
        aims.push(aim);
    }
    let total: f64 = aims.iter().map(|aim| aim.share).sum();
    aims.iter_mut().for_each(|aim| aim.share *= (1.0 - UNAIMED) / total);
    (aims, means)
}

/// The counts worth tabulating: the Poisson range around the means, and more if one call of the
/// `widest` class displaces many of these.
fn window(network: &Network, class: usize, means: [f64; 2], widest: u32) -> RangeInclusive<u32> {
    let most = network.max_calls(class) as u32;
    if network.loads()[class] == 0.0 {
        return 0..=0;
    }
    if most < WHOLE {
        return 0..=most;
    }
    let narrowest = network.route(class).iter().map(|hop| hop.bandwidth()).min().unwrap_or(1);
    let displaced = widest / narrowest as u32;
    let reach = |ratios: &mut dyn Iterator<Item = f64>| {
        let terms = ratios.scan(1.0, |term, ratio| {
            *term *= ratio;
            (*term > TAIL).then_some(())
        });
        let poisson = terms.count() as u32 + 1;
        poisson.max(poisson / 2 + displaced).max(CHUNK as u32 - 1)
    };
    let [low, high] = means.map(|mean| (mean as u32).min(most));
    let below = reach(&mut (1..=low).rev().map(|n| f64::from(n) / means[0]));
    let above = reach(&mut (high + 1..=most).map(|n| means[1] / f64::from(n)));
    let first = low.saturating_sub(below);
    let whole_chunks = (high + above + 1 - first).next_multiple_of(CHUNK as u32);
    first..=(first + whole_chunks - 1).min(most)
}

/// For each user of a link: the capacity that can be free once it has its least count, and the
/// number of counts that are weighed.
type Layout = Vec<(RangeInclusive<u32>, usize)>;

fn layout(capacity: u32, users: &[User], windows: &[RangeInclusive<u32>]) -> Layout {
    let (mut least, mut most) = (capacity, capacity);
    let next = |user: &User| {
        let (first, last) = (*windows[user.class].start(), *windows[user.class].end());
        most = most.saturating_sub(first * user.bandwidth);
        let starts = least.saturating_sub(first * user.bandwidth)..=most;
        least = least.saturating_sub(last * user.bandwidth);
        (starts, ((last - first) as usize + 1).next_multiple_of(CHUNK))
    };
    users.iter().map(next).collect()
}

fn check_size(
    users: &[Vec<User>],
    layouts: &[Layout],
    aimed: impl Fn(usize) -> bool,
) -> Result<(), Error> {
    let (mut entries, mut terms) = (0.0, 0.0);
    for (link, (users, layouts)) in users.iter().zip(layouts).enumerate() {
        let copies = if aimed(link) { 2.0 } else { 1.0 };
        let mut later = std::collections::BTreeSet::new();
        for (user, (starts, width)) in users.iter().zip(layouts).rev() {
            let (rows, stride) = Table::size(starts, user.bandwidth, *width);
            entries += copies * rows as f64 * stride as f64;
            terms += f64::from(*starts.end()) * (later.len() + 2) as f64;
            later.insert(user.bandwidth);
        }
    }
    let times = (entries / MAX_ENTRIES).max(terms / MAX_TERMS);
    if times > 1.0 { Err(Error::LossTables { times }) } else { Ok(()) }
}
