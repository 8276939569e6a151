//! Rules written the obvious way, beside twins that were written for the compiler's sake.
//!
//! Arguments pick rows by name. `--all` times them on every instruction set.

mod race;
#[path = "../tests/soup/fields.rs"]
mod soup;

use ndca::__private::internal::{InstructionSet, engine};
use ndca::{Grid, Rule, ndca};
use race::{race, time, wanted};
use std::time::Duration;

const SIDE: usize = 512;
const STEPS: u32 = 8;

/// The time of one step, from a copy of a grid.
fn step<R: Rule>(grid: &Grid<R>, set: InstructionSet) -> Duration {
    let mut grid = grid.clone();
    engine(&mut grid).settings().isa = set;
    grid.step().unwrap();
    time(|| (0..STEPS).for_each(|_| grid.step().unwrap())) / STEPS
}

fn compare<Obvious: Rule<Size = [usize; 2]>, Twin: Rule<Size = [usize; 2]>>(name: &str) {
    let (mut obvious, mut twin) = (
        soup::grid::<Obvious>([SIDE; 2]),
        soup::grid::<Twin>([SIDE; 2]),
    );
    let all = std::env::args().any(|flag| flag == "--all");
    for (set_name, set) in
        InstructionSet::available()
            .into_iter()
            .take(if all { usize::MAX } else { 1 })
    {
        let [ours, other] = race(|| step(&obvious, set), || step(&twin, set));
        let (speed, ratio) = ((SIDE * SIDE) as f64 / ours / 1e9, other / ours);
        println!("{name:<14} {set_name:<6} {speed:6.2} Gcell/s, {ratio:4.2}x its twin");
    }
    println!("    {}", Obvious::KERNEL);
    // One twin keeps as states what the other has in a field.
    if Obvious::STATES == Twin::STATES {
        obvious.run(STEPS.into()).unwrap();
        twin.run(STEPS.into()).unwrap();
        assert!(
            obvious.to_cells() == twin.to_cells(),
            "the two give other cells"
        );
    }
}

macro_rules! pairs {
    ($($name:ident: $obvious:literal, $twin:literal;)*) => {$(
        if wanted(stringify!($name)) {
            ndca! { struct Obvious; @include $obvious }
            ndca! { struct Twin; @include $twin }
            compare::<Obvious, Twin>(stringify!($name));
        }
    )*};
}

fn main() {
    pairs! {
        tags: "benches/pairs/tags.ndca", "benches/pairs/tags_by_hand.ndca";
        block_tags: "benches/pairs/block_tags.ndca", "benches/pairs/block_tags_by_hand.ndca";
        materials: "benches/pairs/materials.ndca", "benches/pairs/materials_by_hand.ndca";
        constant_loop: "benches/pairs/constant_loop.ndca", "benches/pairs/constant_loop_by_hand.ndca";
        varying_loop: "benches/pairs/varying_loop.ndca", "benches/pairs/varying_loop_by_hand.ndca";
        ising: "benches/pairs/ising.ndca", "benches/pairs/ising_by_hand.ndca";
        two_sums: "benches/pairs/two_sums.ndca", "benches/pairs/two_sums_by_hand.ndca";
        sensor: "benches/pairs/sensor.ndca", "benches/pairs/sensor_by_hand.ndca";
        reactions: "benches/pairs/reactions.ndca", "benches/pairs/reactions_by_hand.ndca";
        field_sum: "benches/pairs/field_sum.ndca", "benches/pairs/field_sum_by_hand.ndca";
        radius: "benches/pairs/radius.ndca", "benches/pairs/radius_by_hand.ndca";
        wide_radius: "benches/pairs/wide_radius.ndca", "benches/pairs/wide_radius_by_hand.ndca";
        oscillators: "benches/pairs/oscillators.ndca", "benches/pairs/oscillators_by_hand.ndca";
        ray: "benches/pairs/ray.ndca", "benches/pairs/ray_by_hand.ndca";
        plurality: "benches/pairs/plurality.ndca", "benches/pairs/plurality_by_hand.ndca";
        median: "benches/pairs/median.ndca", "benches/pairs/median_by_hand.ndca";
        nearest: "benches/pairs/nearest.ndca", "benches/pairs/nearest_by_hand.ndca";
        bits: "benches/pairs/bits.ndca", "benches/pairs/bits_by_hand.ndca";
    }
}
