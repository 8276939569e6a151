//! Cells that rest: telling that they do, skipping them, and waking them.
//!
//! A run of `FOREVER` generations ends only if every cell is known to sleep.

use ndca::{Boundary, Grid, Rule, Universe, ndca};

ndca! { struct Life; @include "rules/life.ndca" }
ndca! { struct Sand; @include "rules/sand.ndca" }

ndca! {
    struct Fire;
    @states #ground + #tree + #fire
    @param spark = 0 in 0..1
    @transition {
        if this is #fire and chance(1, 2) { become #ground }
        if this is #tree and (nbhd.any(#fire) or spark == 1) and chance(1, 3) { become #fire }
    }
}

const FOREVER: u64 = 1 << 40;

#[test]
fn stability_is_seen_after_any_run() {
    for before in 0..40 {
        let mut grid = Grid::<Life>::new([8, 8]);
        for cell in [[1, 1], [2, 1], [1, 2]] {
            grid.set(cell, 1).unwrap();
        }
        grid.run(before).unwrap();
        assert!(grid.run_until_stable(1000).unwrap());
        assert_eq!(grid.generation(), before.max(1) + 1);
    }
}

#[test]
fn stability_is_seen_under_a_rule_that_reads_the_generation() {
    ndca! { struct Late; @transition { become #(this and generation > 5) } }
    let mut grid = Grid::<Late>::new([8, 8]);
    grid.set([3, 3], 1).unwrap();
    assert!(grid.run_until_stable(1000).unwrap());
    assert_eq!(grid.generation(), 2);
}

#[test]
fn an_oscillator_sleeps_but_is_not_stable() {
    let mut grid = Grid::<Life>::new([300, 200]);
    grid.fill_rect([100, 100], [3, 1], 1).unwrap();
    grid.run(FOREVER + 1).unwrap();
    let upright = [[101, 99], [101, 100], [101, 101]];
    assert!(grid.live_cells().map(|(cell, _)| cell).eq(upright));
    assert!(!grid.run_until_stable(100).unwrap());
}

#[test]
fn a_tiny_torus_in_many_dimensions_runs_as_it_steps() {
    ndca! { struct Parity; @ndim 6 @nbhd vn() @transition { become #(nbhd.count() % 2) } }
    for side in 1..=3 {
        let mut run = Grid::<Parity>::new([side; 6]);
        run.set([0; 6], 1).unwrap();
        let mut stepped = run.clone();
        run.run(64).unwrap();
        (0..64).for_each(|_| stepped.step().unwrap());
        assert_eq!(run, stepped);
    }
}

#[test]
fn settled_sand_sleeps_until_its_shelf_is_taken_away() {
    let mut grid = Grid::<Sand>::new([200, 120]);
    grid.set_boundary(Boundary::Fixed(Sand::WALL)).unwrap();
    grid.fill_rect([0, 60], [200, 1], Sand::WALL).unwrap();
    grid.fill_rect([90, 10], [20, 20], Sand::SAND).unwrap();
    let grains_from = |grid: &Grid<Sand>, row: i64| {
        let is_counted = |&([_, y], state): &([i64; 2], u8)| state == Sand::SAND && y >= row;
        grid.live_cells().filter(is_counted).count()
    };
    grid.run(FOREVER).unwrap();
    assert_eq!((grains_from(&grid, 30), grains_from(&grid, 60)), (400, 0));
    grid.fill_rect([0, 60], [200, 1], Sand::AIR).unwrap();
    grid.run(FOREVER).unwrap();
    assert_eq!(grains_from(&grid, 90), 400);
}

#[test]
fn a_forest_that_no_draw_can_change_sleeps_until_one_can() {
    let mut grid = Grid::<Fire>::new([300, 200]);
    grid.fill_rect([20, 20], [150, 100], Fire::TREE).unwrap();
    grid.run(FOREVER).unwrap();
    assert_eq!(grid.count(Fire::TREE), 15_000);
    grid.set_param(Fire::SPARK, 1).unwrap();
    grid.run(FOREVER).unwrap();
    assert_eq!(grid.population(), 0);
}

#[test]
fn such_a_forest_sleeps_in_a_universe_too() {
    let mut universe = Universe::<Fire>::new();
    (universe.write_rect([-20, -20], [40, 40], &[Fire::TREE; 1600])).unwrap();
    universe.run(FOREVER).unwrap();
    assert_eq!(universe.population(), 1600);
    universe.set_param(Fire::SPARK, 1).unwrap();
    universe.run(FOREVER).unwrap();
    assert_eq!(universe.population(), 0);
}

/// A cell that seldom changes looks asleep for a long time, and must not be taken to be.
#[test]
fn a_rare_chance_keeps_a_cell_awake() {
    ndca! { struct Decay; @transition { if chance(1, 300) { become #dead } } }
    ndca! { #[__kernel(reference)] struct Plain; @transition { if chance(1, 300) { become #dead } } }
    fn populations<R: Rule<Size = [usize; 2], Position = [i64; 2]>>() -> [u64; 3] {
        let mut grid = Grid::<R>::new([128, 64]);
        grid.fill_rect([60, 30], [8, 2], 1).unwrap();
        [100, 200, 10_000].map(|steps| {
            grid.run(steps).unwrap();
            grid.population()
        })
    }
    let found = populations::<Decay>();
    assert_eq!(found, populations::<Plain>());
    assert!(found[0] > found[1] && found[2] == 0, "{found:?}");
}
