//! How much a grid allocates, and that a step allocates nothing.

use allocation_counter::measure;
use ndca::{Boundary, Grid, Rule, ndca};

ndca! { struct Life; @include "rules/life.ndca" }
ndca! { struct Life3d; @include "rules/life3d.ndca" }
ndca! { struct Rule30; @include "rules/rule30.ndca" }
ndca! { struct Cyclic; @include "rules/cyclic.ndca" }
ndca! { struct Bosco; @include "rules/bosco.ndca" }
ndca! { #[__kernel(lanes)] struct Heat; @include "rules/heat.ndca" }

ndca! { struct Melt; @include "rules/models/melt.ndca" }
ndca! { struct Epidemic; @include "rules/models/epidemic.ndca" }

fn within_a_tenth<R: Rule>(size: R::Size, bits: usize) {
    let used = measure(|| drop(Grid::<R>::new(size))).bytes_max as usize;
    let packed = 2 * size.as_ref().iter().product::<usize>() * bits / 8;
    assert!(
        used <= packed + packed / 10,
        "{} at {size:?} takes {used} bytes for {packed}",
        R::NAME
    );
}

fn steps_without_allocating<R: Rule>(size: R::Size) {
    for boundary in [Boundary::Wrap, Boundary::Mirror] {
        let mut grid = Grid::<R>::new(size);
        grid.set_boundary(boundary).unwrap();
        let mut patch = size;
        patch.as_mut().fill(7);
        grid.fill_rect(Default::default(), patch, 1).unwrap();
        for steps in [1, 9, 2] {
            assert_eq!(
                measure(|| grid.run(steps).unwrap()).count_total,
                0,
                "{grid:?}"
            );
            grid.randomize(steps, if steps == 9 { 0.4 } else { 0.0001 })
                .unwrap();
        }
    }
}

#[test]
fn memory_is_two_packed_buffers() {
    for size in [[2048, 2048], [4096, 4096], [5000, 3001], [16384, 16384]] {
        within_a_tenth::<Life>(size, 1);
    }
    within_a_tenth::<Life3d>([512, 256, 256], 1);
    within_a_tenth::<Rule30>([1 << 26], 1);
    within_a_tenth::<Cyclic>([2048, 2048], 4);
    within_a_tenth::<Bosco>([4096, 4096], 1);
    within_a_tenth::<Heat>([2048, 2048], 8);
    // A state and a field in each buffer, and half of a map.
    within_a_tenth::<Epidemic>([4096, 2048], 8 + 8 + 4);
}

#[test]
fn a_step_allocates_nothing() {
    steps_without_allocating::<Life>([1100, 700]);
    steps_without_allocating::<Life3d>([130, 50, 60]);
    steps_without_allocating::<Rule30>([300_001]);
    steps_without_allocating::<Heat>([300, 150]);
    steps_without_allocating::<Melt>([300, 150]);
}
