//! Cuts a grid across its last axis, into a slab for each rank.

use ndca::__private::internal::{Region, World, error};
use ndca::{Error, ErrorKind};

/// The most generations in a pass, and the least that a slab is, as a multiple of one of its halos. They
/// are stepped too, and so add a sixteenth.
const DEPTH: i64 = 64;
const SLAB_TO_HALO: i64 = 32;

/// Slabs in the order of their ranks, which differ in thickness by at most one layer.
#[derive(Clone, Copy)]
pub struct Split {
    pub axis: usize,
    pub grid: Region,
    pub ranks: i32,
    /// How many layers of the next slab are read between one exchange and the next, if those are a generation apart or less.
    pub reach: i64,
    /// Whether that is the reach of one phase, since no slab is as thick as a generation reaches.
    is_thin: bool,
    /// The most generations that one exchange of halos can serve.
    pub deepest: u32,
}

impl Split {
    pub fn new(world: &World, ranks: i32) -> Result<Self, Error> {
        let (axis, grid) = (world.program.ndim - 1, world.region());
        // A halo comes from the next rank alone.
        let (len, least) = (grid.len(axis), world.program.reach[axis].max(1));
        let most = (len / least).max(1);
        if i64::from(ranks) > most {
            let message = format_args!(
                "too many ranks: a grid of size {:?} is cut across its last axis, and {} needs {least} \
                 of its {len} layers on each rank, so use at most {most}, not {ranks}",
                &grid.size()[..=axis],
                world.program.name,
            );
            return Err(error(ErrorKind::Size, message));
        }
        let (thinnest, whole) = (len / i64::from(ranks), world.program.step_reach[axis]);
        let is_thin = ranks > 1 && thinnest < whole;
        let reach = if is_thin { least } else { whole };
        // A failure must leave the generation before it.
        let singly = world.program.is_checked || is_thin || has_ragged_draws(world);
        Ok(Self {
            deepest: if singly {
                1
            } else {
                (thinnest / reach.max(1)).clamp(1, DEPTH) as u32
            },
            is_thin,
            axis,
            grid,
            ranks,
            reach,
        })
    }

    /// Whether no cell of a halo may be stepped even for the next phase of the same generation.
    pub fn needs_each_phase(&self, world: &World) -> bool {
        let wraps = self.is_coupled() && world.period(self.axis).is_some();
        self.is_thin || wraps && self.may_need_each_phase(world)
    }

    /// Whether that is so with some edges. Scratch fields must then be sent too.
    pub fn may_need_each_phase(&self, world: &World) -> bool {
        self.is_thin || world.program.phases.len() > 1 && has_ragged_draws(world)
    }

    /// The layers of the grid from `start` up to `end`.
    pub fn layers(&self, start: i64, end: i64) -> Region {
        (self.grid.with(self.axis, start, end)).intersect(&self.grid)
    }

    /// The first layer of a rank's slab.
    pub fn cut(&self, rank: i32) -> i64 {
        let thicker = self.grid.len(self.axis) % i64::from(self.ranks);
        i64::from(rank) * self.thinnest() + thicker.min(rank.into())
    }

    pub fn slab(&self, rank: i32) -> Region {
        self.layers(self.cut(rank), self.cut(rank + 1))
    }

    fn thinnest(&self) -> i64 {
        self.grid.len(self.axis) / i64::from(self.ranks)
    }

    /// Whether a slab's next generation depends on any other.
    pub fn is_coupled(&self) -> bool {
        self.ranks > 1 && self.reach > 0
    }

    /// The generations that one exchange is best made to serve.
    pub fn depth(&self) -> u32 {
        match self.is_coupled() {
            true => (self.thinnest() / (SLAB_TO_HALO * self.reach)).clamp(1, DEPTH) as u32,
            false => DEPTH as u32,
        }
    }

    /// The layers of a halo for passes of `depth`.
    pub fn halo(&self, depth: u32) -> i64 {
        i64::from(self.is_coupled()) * self.reach * i64::from(depth)
    }
}

/// Whether a line ends within a group of 64 cells that draw together. A halo past its seam would get the wrong draws.
fn has_ragged_draws(world: &World) -> bool {
    world.program.ndim == 1 && world.program.uses_draws && world.region().len(0) % 64 != 0
}
