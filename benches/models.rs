//! The rules of `rules/models` beside plain Rust, and rules written the obvious way beside twins that were
//! written for the compiler's sake.
//!
//! Arguments pick rows by name.

#[path = "plain/dice.rs"]
mod dice;
#[path = "plain/models.rs"]
mod plain;
mod race;
#[path = "../tests/soup/mod.rs"]
mod soup;

use dice::Dice;
use ndca::{Grid, Rule, ndca};
use plain::Model;
use race::{race, time, wanted};
use soup::soup;
use std::{hint::black_box, time::Duration};

ndca! { struct Ising; @include "rules/models/ising.ndca" }
ndca! { struct Potts; @include "rules/models/potts.ndca" }
ndca! { struct Gas; @include "rules/models/gas.ndca" }
ndca! { struct Gridlock; @include "rules/models/gridlock.ndca" }
ndca! { struct Outbreak; @include "rules/models/outbreak.ndca" }
ndca! { struct Ants; @include "rules/models/ants.ndca" }
ndca! { struct Avalanche; @include "rules/models/avalanche.ndca" }
ndca! { struct Distance; @include "rules/models/distance.ndca" }
ndca! { struct Lamps; @include "rules/models/lamps.ndca" }
ndca! { struct Rings; @include "rules/models/rings.ndca" }
ndca! { struct Spots; @include "rules/models/spots.ndca" }
ndca! { struct Dilemma; @include "rules/models/dilemma.ndca" }

const SIDE: usize = 1024;
const STEPS: u32 = 8;

/// A runner that gives the time of one step from a soup, and the cells that it ends with.
fn stepper<R: Rule<Size = [usize; 2]>>() -> (impl FnMut() -> Duration, Vec<u8>) {
    let mut grid = Grid::<R>::from_cells([SIDE; 2], &soup(SIDE * SIDE, R::STATES, 1)).unwrap();
    grid.step().unwrap();
    let mut last = grid.clone();
    last.run(STEPS.into()).unwrap();
    let runner = move || {
        let mut grid = grid.clone();
        time(|| grid.run(STEPS.into()).unwrap()) / STEPS
    };
    (runner, last.to_cells())
}

fn report(name: &str, times: [f64; 2], baseline: &str, kernel: &str) {
    let [ours, other] = times.map(|time| (SIDE * SIDE) as f64 / time / 1e9);
    println!(
        "{name:<20} {ours:6.2} Gcell/s, {:7.2}x {baseline} {other:.3}\n    {kernel}",
        ours / other
    );
}

fn model<R: Rule<Size = [usize; 2]>, M: Model>(name: &str) {
    if wanted(name) {
        let (cells, mut dice) = (soup(SIDE * SIDE, R::STATES, 1), fastrand::Rng::with_seed(1));
        let plain = || {
            let mut cells = cells.clone();
            M::step(&mut cells, 0, &mut dice);
            time(|| M::step(black_box(&mut cells), 1, &mut dice))
        };
        report(
            name,
            race(stepper::<R>().0, plain),
            "the plain loop's",
            R::KERNEL,
        );
    }
}

macro_rules! pair {
    ($name:literal, $obvious:literal, $twin:literal) => {
        if wanted($name) {
            ndca! { struct Obvious; @include $obvious }
            ndca! { struct Twin; @include $twin }
            let (obvious, twin) = (stepper::<Obvious>(), stepper::<Twin>());
            assert!(obvious.1 == twin.1, "the two give other cells");
            report(
                $name,
                race(obvious.0, twin.0),
                "its twin's",
                Obvious::KERNEL,
            );
        }
    };
}

fn main() {
    model::<Ising, plain::Ising>("ising");
    model::<Potts, plain::Potts>("potts");
    model::<Gas, plain::Gas>("gas");
    model::<Gridlock, plain::Gridlock>("gridlock");
    model::<Outbreak, plain::Outbreak>("outbreak");
    model::<Ants, plain::Ants>("ants");
    model::<Avalanche, plain::Avalanche>("avalanche");
    model::<Distance, plain::Distance>("distance");
    model::<Lamps, plain::Lamps>("lamps");
    model::<Rings, plain::Rings>("rings");
    model::<Spots, plain::Spots>("spots");
    model::<Dilemma, plain::Dilemma>("dilemma");
    pair!(
        "pair tags",
        "benches/pairs/tags.ndca",
        "benches/pairs/tags_by_hand.ndca"
    );
    pair!(
        "pair block_tags",
        "benches/pairs/block_tags.ndca",
        "benches/pairs/block_tags_by_hand.ndca"
    );
    pair!(
        "pair materials",
        "benches/pairs/materials.ndca",
        "benches/pairs/materials_by_hand.ndca"
    );
    pair!(
        "pair constant_loop",
        "benches/pairs/constant_loop.ndca",
        "benches/pairs/constant_loop_by_hand.ndca"
    );
    pair!(
        "pair varying_loop",
        "benches/pairs/varying_loop.ndca",
        "benches/pairs/varying_loop_by_hand.ndca"
    );
    pair!(
        "pair ising",
        "benches/pairs/ising.ndca",
        "benches/pairs/ising_by_hand.ndca"
    );
}
