//! The vectorized loops against the scalar methods that they are made from.

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

use quasichain_chains::{BlockModel, Model, Shape};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

mod plain;

fn check<M: Model<State: Debug + PartialEq>>(model: M) {
    let (width, mut rng) = (model.shape().uniforms(), ChaCha8Rng::seed_from_u64(1));
    // Lengths with and without whole vectors, and with and without a remainder.
    for count in [0, 1, 7, 64, 93] {
        let mut block = vec![model.initial(&[]); count];
        let mut single = block.clone();
        for step in 1..=12 {
            let uniforms: Vec<f64> = (0..count * width).map(|_| rng.random()).collect();
            model.advance_block(&mut (), step, &mut block, &uniforms).unwrap();
            for (i, state) in single.iter_mut().enumerate() {
                model.advance(step, state, &uniforms[i * width..][..width]);
            }
            assert_eq!(block, single, "{}, step {step}", std::any::type_name::<M>());
        }
    }
}

#[test]
fn a_block_gives_the_bits_of_single_steps() {
    check(plain::Alternating(0.8));
    check(plain::DrawInBranch(0.8, 1.0));
    check(plain::Seasons(1.0, 0.5));
    check(plain::Tandem([0.5, 0.6]));
    check(plain::Turns(0.8, 1.0));
    check(plain::Jumps(0.1, 0.2));
    check(plain::Barrier(0.1, 0.2));
    check(plain::Absorbed(0.1, 0.2));
    check(plain::HiddenShape(0.8));
    check(plain::Schedule((1..=12).map(|step| f64::from(step) / 8.0).collect()));
    check(plain::Phases([1.0, 0.7, 0.5]));
    check(plain::Inventory(1.0, 4.0, 2.0));
}

/// Applies a function to a state of any layout.
struct Apply<S> {
    initial: S,
    uniforms: usize,
    advance: fn(&mut S, &[f64]),
}

impl<S: Clone + Send + Sync> Model for Apply<S> {
    type State = S;
    fn shape(&self) -> Shape {
        Shape::steps(12).with_uniforms(self.uniforms)
    }
    fn initial(&self, _: &[f64]) -> S {
        self.initial.clone()
    }
    fn advance(&self, _: usize, state: &mut S, u: &[f64]) {
        (self.advance)(state, u);
    }
    fn cost(&self, _: usize, _: &S, _: usize) -> f64 {
        0.0
    }
    fn key(&self, _: usize, _: &S, _: usize) -> f64 {
        0.0
    }
}

#[test]
fn states_of_every_layout_keep_their_bits() {
    check(Apply { initial: (), uniforms: 1, advance: |(), _| {} });
    check(Apply { initial: 0_u32, uniforms: 0, advance: |n, u| *n += 1 + u.len() as u32 });
    check(Apply { initial: [0_u8; 3], uniforms: 1, advance: |n, u| n[(3.0 * u[0]) as usize] += 1 });
    check(Apply {
        initial: (0_u16, false),
        uniforms: 2,
        advance: |x, u| *x = (x.0 + u16::from(x.1), u[1] < 0.5),
    });
    check(Apply { initial: (1_u128 << 100, 0.0), uniforms: 9, advance: |x, u| x.1 += u[8] });
    check(Apply {
        initial: "a borrowed state",
        uniforms: 3,
        advance: |text, u| *text = &text[usize::from(u[2] < 0.5)..],
    });
    check(Apply { initial: [0.0; 9], uniforms: 1, advance: |x, u| x[8] += u[0] });
    check(Apply { initial: Vec::new(), uniforms: 1, advance: |x, u| x.push(u[0]) });
}

#[test]
fn a_step_that_panics_leaves_the_state_as_it_wrote_it() {
    let advance = |x: &mut f64, u: &[f64]| {
        *x = u[0];
        assert!(*x < 0.5);
    };
    let (model, mut states) = (Apply { initial: 0.0, uniforms: 1, advance }, [0.0; 3]);
    let step = || model.advance_block(&mut (), 1, &mut states, &[0.25, 0.75, 0.125]);
    assert!(catch_unwind(AssertUnwindSafe(step)).is_err());
    assert_eq!(states, [0.25, 0.75, 0.0]);
}
