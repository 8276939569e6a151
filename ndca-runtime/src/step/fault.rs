//! Finds and explains the first failing cell, once a kernel has reported that there is one.

use crate::error::Error;
use crate::program::Phase;
use crate::region::{Point, Region};
use crate::world::World;

/// The first cell of `region` that `fails`. Halving it with the fast kernel is far quicker than
/// trying each cell.
pub fn bisect(mut region: Region, mut fails: impl FnMut(&Region) -> bool) -> Option<Point> {
    fails(&region).then_some(())?;
    for axis in (0..region.start.len()).rev() {
        while region.len(axis) > 1 {
            let [low, high] = region.cut(axis, region.start[axis] + region.len(axis) / 2);
            region = if fails(&low) { low } else { high };
        }
    }
    Some(region.start)
}

/// The error for the cell that a phase's kernel found to fail first, given what any layer stores at any position.
pub fn explain(
    world: &World,
    phase: &Phase,
    cell: Point,
    stored: impl Fn(usize, Point) -> u32,
) -> Error {
    let outcome = world.next_layer(phase, &cell, 0, stored);
    let site = outcome.expect_err("a kernel fails only where the rule does");
    phase.sites[site].error_at(world.generation, cell[..world.program.ndim].to_vec())
}
