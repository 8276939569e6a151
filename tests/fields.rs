//! The bundled rules with fields, against plain Rust and against what is known of each model.

#[path = "../benches/plain/dice.rs"]
mod dice;
#[path = "../benches/plain/fields.rs"]
mod fields;
mod generator;
mod plans;
#[path = "../benches/plain/powder.rs"]
mod powder;
#[path = "generator/replay.rs"]
mod replay;

use dice::Dice;
use fastrand::Rng;
use fields::{Car, Chemicals, Creature, Grain, Layers, Person, Pile, Torus};
use ndca::__private::internal::{InstructionSet, engine};
use ndca::{Grid, Rule, ndca};
use replay::Replay;

fn agrees<M: Layers>(size: <M::Rule as Rule>::Size, steps: usize) {
    let (rng, name) = (&mut Rng::with_seed(1), M::Rule::NAME);
    let start = Vec::from_iter((0..size.as_ref().iter().product()).map(|_| M::any(rng)));
    let mut torus = Torus::new(size.as_ref()[0], start.clone());
    for generation in 0..steps {
        M::step(
            &mut torus,
            generation,
            &mut Replay {
                generation: generation as u64,
                border: 0,
            },
        );
    }
    assert!(
        torus.cells != start && !M::Rule::KERNEL.contains("scalar"),
        "{name}"
    );
    for (set_name, set) in InstructionSet::available() {
        let mut grid = M::grid(size, &start);
        engine(&mut grid).settings().isa = set;
        grid.run(steps as u64).unwrap();
        assert!(M::cells(&grid) == torus.cells, "{name} on {set_name}");
    }
}

#[test]
fn each_rule_gives_the_bits_of_its_plain_loop() {
    agrees::<Chemicals>([70, 33], 20);
    agrees::<Creature>([70, 33], 2);
    agrees::<Person>([70, 33], 9);
    agrees::<Grain>([70, 34], 9);
    agrees::<Pile>([70, 33], 9);
    agrees::<Car>([700], 20);
    agrees::<powder::Speck>([70, 34], 40);
}
