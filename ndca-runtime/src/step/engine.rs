//! The two buffers of a grid, or of one part of a grid, and all that goes with them.

use super::activity::Activity;
use super::ghosts::Ghosts;
use super::plan::Plan;
use super::shape::Shape;
use super::worker::Worker;
use crate::boundary::Boundary;
use crate::error::Error;
use crate::region::Region;
use crate::storage::{Cells, Lattice, VECTOR, Words, probe};
use crate::world::World;
use alloc::{vec, vec::Vec};

/// Some or all of the cells of a bounded world.
#[derive(Clone)]
pub struct Engine {
    pub(super) world: World,
    pub(super) plan: Plan,
    /// The engine's own cells, and any halos around them.
    stored: Region,
    pub(super) shape: Shape,
    pub(super) ghosts: Ghosts,
    pub(super) now: Cells,
    /// The generation before, in the same layout.
    pub(super) other: Words,
    pub(super) activity: Activity,
    /// One for each thread that has been used, and how many are in use.
    pub(super) workers: Vec<Worker>,
    pub(super) threads: usize,
    /// As [`World::void_is_stable`], which would allocate.
    pub(super) void_is_stable: bool,
    /// The tile in which a change was last found.
    pub(super) witness: usize,
}

impl Engine {
    /// Dead cells for a whole grid.
    pub(crate) fn whole(world: World) -> Result<Self, Error> {
        let region = world.region();
        Self::new(world, region, 0)
    }

    /// Dead cells for the `own` part of a grid, with `halo` more layers on both sides along the last axis.
    pub fn new(world: World, own: Region, halo: i64) -> Result<Self, Error> {
        let axis = world.program.ndim - 1;
        let stored = own.with(axis, own.start[axis] - halo, own.end[axis] + halo);
        let plan = Plan::new(world.program, &aligned(&stored).size());
        Self::planned(world, own, stored, plan)
    }

    fn planned(world: World, own: Region, stored: Region, plan: Plan) -> Result<Self, Error> {
        let (program, all) = (world.program, aligned(&stored));
        // Each buffer alone may be granted where the two cannot both be used.
        let vectors = Region::at([0; _], plan.fold.vectors(&all.size()));
        probe(
            Lattice::of(program.packing, program.ndim, &vectors)
                .1
                .saturating_mul(2 * 8),
        )?;
        // A ghost from another lane is loaded from up to a vector before or after its own.
        let mut now = Cells::folded(program, all, plan.fold, VECTOR)?;
        now.region = own;
        let shape = Shape::new(&world, now.layout, &stored, &own);
        let mut activity = Activity::new(&shape, &plan)?;
        let void_is_stable = world.void_is_stable();
        if !void_is_stable {
            activity.forget();
        }
        Ok(Self {
            other: now.words.partner()?,
            ghosts: Ghosts::new(&shape),
            workers: vec![Worker::new(&shape, &plan, &activity.tiling)?],
            world,
            plan,
            stored,
            shape,
            now,
            activity,
            threads: 1,
            void_is_stable,
            witness: 0,
        })
    }

    /// How the engine lays out and orders its work.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// Replaces the plan. Any plan gives the same cells.
    pub fn replan(&mut self, plan: Plan) -> Result<(), Error> {
        let (own, plan) = (self.now.region, plan.for_program(self.world.program));
        let mut engine = Self::planned(self.world.clone(), own, self.stored, plan)?;
        engine.edit(&own, |cells| cells.copy_from(&self.now, &own));
        *self = engine;
        Ok(())
    }

    /// The setting.
    #[inline]
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The engine's own cells, in the current generation.
    #[inline]
    pub fn cells(&self) -> &Cells {
        &self.now
    }

    /// Changes the seed or the instruction set, neither of which can wake a cell.
    pub fn settings(&mut self) -> &mut World {
        &mut self.world
    }

    /// Sets the boundary of one axis, or of all.
    pub fn set_boundary(&mut self, axis: Option<usize>, boundary: Boundary) -> Result<(), Error> {
        if self.world.set_boundary(axis, boundary)? {
            self.shape = Shape::new(&self.world, self.now.layout, &self.stored, &self.now.region);
            self.ghosts = Ghosts::new(&self.shape);
            (self.workers.iter_mut()).for_each(|worker| worker.window.forget());
            self.rule_changed();
        }
        Ok(())
    }

    /// Sets a parameter.
    pub fn set_param(&mut self, index: usize, value: i64) -> Result<(), Error> {
        if self.world.set_param(index, value)? {
            self.rule_changed();
        }
        Ok(())
    }

    fn rule_changed(&mut self) {
        self.void_is_stable = self.world.void_is_stable();
        self.activity.forget();
    }

    /// Takes back the last pass, which took one generation.
    pub fn undo(&mut self) {
        core::mem::swap(&mut self.now.words, &mut self.other);
        self.world.generation -= 1;
        self.activity.forget();
    }

    /// Does `work`, with passes on the threads of the current pool.
    #[cfg(feature = "rayon")]
    pub(crate) fn on_threads(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let threads = rayon::current_num_threads().min(self.plan.threads);
        if threads == 1 {
            return work(self);
        }
        while self.workers.len() < threads {
            let worker = Worker::new(&self.shape, &self.plan, &self.activity.tiling)?;
            self.workers.push(worker);
        }
        self.threads = threads;
        // From inside the pool, each pass starts without waking the caller's thread.
        let outcome = rayon::scope(|_| work(self));
        self.threads = 1;
        outcome
    }
}

/// `region`, from the start of its first group of 64 cells.
fn aligned(region: &Region) -> Region {
    region.with(0, region.start[0] & !63, region.end[0])
}
