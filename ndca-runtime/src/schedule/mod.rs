//! Chooses how an engine lays out and orders its work. No choice can change a cell.
//!
//! | Question | Module |
//! |---|---|
//! | Which buffer does each phase read, and which does it write? | `rotation` |
//! | In what order does a grid that outgrows the cache take its phases and generations? | `skew` |
//! | Is it worth tracking what changes? | `pace` |
//! | How large is each thing? | `plan`, by `costs` |

mod costs;
mod pace;
mod plan;
mod rotation;
mod skew;

pub use costs::Prices;
pub use pace::{Pace, Tally};
pub use plan::Plan;
pub use rotation::{Buffers, Rotation, Turn};
pub use skew::{Order, Skew};

use crate::halo::{Halo, Shape};
use crate::kernel::World;
use crate::region::Region;
use crate::sleep::Tiling;
use crate::storage::{LINE, Layout};

/// A plan, and all that follows from it for one grid. It changes only with the boundaries.
#[derive(Clone)]
pub struct Schedule {
    pub plan: Plan,
    pub halo: Halo,
    pub tiling: Tiling,
}

/// `region`, from the start of its first group of 64 cells.
pub fn aligned(region: &Region) -> Region {
    region.with(0, region.start[0] & !63, region.end[0])
}

impl Schedule {
    /// How a plan lays out the `stored` cells, and the bytes of that lattice. It has some to spare at each end, since a
    /// kernel loads whole vectors from beside its own.
    pub fn layout(world: &World, stored: &Region, plan: &Plan) -> (Layout, usize) {
        Layout::of(
            &world.program.working(),
            &aligned(stored),
            plan.fold,
            plan.rows,
            2 * LINE,
        )
    }

    /// The schedule for the `stored` cells, of which those of `own` are the engine's.
    pub fn new(world: &World, stored: &Region, own: &Region, plan: Plan) -> Self {
        let (layout, _) = Self::layout(world, stored, &plan);
        let shape = Shape::new(world, (layout, plan.rows), stored, own);
        Self {
            plan,
            tiling: Tiling::new(layout, shape.vectors.end),
            halo: Halo::new(shape, plan.window),
        }
    }

    #[inline(always)]
    pub fn shape(&self) -> &Shape {
        &self.halo.shape
    }

    /// Where its vectors lie, and their marks.
    #[inline(always)]
    pub fn map(&self) -> (&Shape, &Tiling) {
        (&self.halo.shape, &self.tiling)
    }
}
