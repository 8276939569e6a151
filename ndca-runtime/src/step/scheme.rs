//! A plan, and all that follows from it for one grid.

use super::apron;
use super::ghosts::Ghosts;
use super::plan::Plan;
use super::shape::Shape;
use super::tiles::Tiling;
use crate::region::Region;
use crate::storage::{Layout, VECTOR};
use crate::world::World;

/// It changes only with the boundaries.
#[derive(Clone)]
pub struct Scheme {
    pub plan: Plan,
    pub shape: Shape,
    pub ghosts: Ghosts,
    pub tiling: Tiling,
}

/// `region`, from the start of its first group of 64 cells.
pub fn aligned(region: &Region) -> Region {
    region.with(0, region.start[0] & !63, region.end[0])
}

/// How a plan lays out the `stored` cells, and the words that a buffer then needs. It has a spare vector at
/// each end, since a ghost from another lane is loaded from up to that far from its own.
pub fn layout(world: &World, stored: &Region, plan: &Plan) -> (Layout, usize) {
    let (program, region) = (world.program, aligned(stored));
    let gap = match plan.apron {
        true => apron::gap(program, region.len(0)),
        false => 0,
    };
    Layout::of(program, &region, plan.fold, gap, VECTOR)
}

impl Scheme {
    /// The scheme for the `stored` cells, of which those of `own` are the engine's.
    pub fn new(world: &World, stored: &Region, own: &Region, plan: Plan) -> Self {
        let shape = Shape::new(world, layout(world, stored, &plan).0, stored, own);
        Self {
            plan,
            ghosts: Ghosts::new(&shape),
            tiling: Tiling::new(&shape, plan.tile),
            shape,
        }
    }
}
