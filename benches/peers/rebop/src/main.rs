//! Drives rebop for `cargo xtask speed`, by the protocol in `src/harness/peer.rs`.
//!
//! The arguments are `FORM PATHS TIME COUNTS REACTION...`. `COUNTS` is such as `5,0,2`, and a
//! reaction such as `0.1/0,2/1`: its constant, its reactants and its products. The forms `dense`
//! and `sparse` give them to the run-time interface, and the value is the mean count of species 0.
//! The form `macro` runs Vilar's oscillator as compiled below, and gives that of the repressor.

use std::io::stdin;
use std::time::Instant;

use rebop::gillespie::{Gillespie, Rate};

rebop::define_system! {
    ;
    Oscillator { da, dr, bound_a, bound_r, ma, mr, a, r, c }
    bind_a      : da + a  => bound_a      @ 1.0
    release_a   : bound_a => da + a       @ 50.0
    bind_r      : dr + a  => bound_r      @ 1.0
    release_r   : bound_r => dr + a       @ 100.0
    basal_a     : da      => da + ma      @ 50.0
    basal_r     : dr      => dr + mr      @ 0.01
    active_a    : bound_a => bound_a + ma @ 500.0
    active_r    : bound_r => bound_r + mr @ 50.0
    translate_a : ma      => ma + a       @ 50.0
    translate_r : mr      => mr + r       @ 5.0
    pair        : a + r   => c            @ 2.0
    free_r      : c       => r            @ 1.0
    lose_ma     : ma      =>              @ 10.0
    lose_mr     : mr      =>              @ 0.5
    lose_a      : a       =>              @ 1.0
    lose_r      : r       =>              @ 0.2
}

fn numbers(list: &str) -> impl Iterator<Item = usize> {
    list.split_terminator(',').map(|number| number.parse().expect("a whole number"))
}

fn network(sparse: bool, counts: &[isize], reactions: &[String]) -> Gillespie {
    let mut network = Gillespie::new(counts, sparse);
    for reaction in reactions {
        let parts: Vec<_> = reaction.split('/').collect();
        let (mut used, mut change) = (vec![0; counts.len()], vec![0; counts.len()]);
        for species in numbers(parts[1]) {
            used[species] += 1;
            change[species] -= 1;
        }
        numbers(parts[2]).for_each(|species| change[species] += 1);
        network.add_reaction(Rate::lma(parts[0].parse().expect("a constant"), used), change);
    }
    network
}

fn main() {
    let all: Vec<_> = std::env::args().collect();
    let (form, arguments) = (all[1].as_str(), &all[2..]);
    let paths: u64 = arguments[0].parse().expect("the number of paths");
    let time: f64 = arguments[1].parse().expect("the time");
    let mut given = (form != "macro").then(|| {
        let counts: Vec<_> = numbers(&arguments[2]).map(|count| count as isize).collect();
        (network(form == "sparse", &counts, &arguments[3..]), counts)
    });
    let mut path = |seed| match &mut given {
        Some((network, counts)) => {
            network.seed(seed);
            network.set_time(0.0);
            network.set_species(counts);
            network.advance_until(time);
            network.get_species(0)
        }
        None => {
            let mut oscillator = Oscillator::new();
            oscillator.seed(seed);
            (oscillator.da, oscillator.dr) = (1, 1);
            oscillator.advance_until(time);
            oscillator.r
        }
    };
    for _ in stdin().lines() {
        let start = Instant::now();
        let total: isize = (0..paths).map(&mut path).sum();
        println!("timed {} {}", start.elapsed().as_nanos(), total as f64 / paths as f64);
    }
}
