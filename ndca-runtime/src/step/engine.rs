//! The two buffers of a grid, or of one part of a grid, and the passes between them.

use super::activity::Activity;
use super::driver::{Passes, Stop};
use super::generation::{Generation, Target};
use super::plan::Plan;
use super::shape::Shape;
use super::survey::Survey;
use super::worker::Worker;
use super::{bisect, explain};
use crate::boundary::Boundary;
use crate::error::Error;
use crate::region::{Point, Region};
use crate::storage::{Cells, Lattice, VECTOR, Words, probe};
use crate::world::World;
use alloc::{vec, vec::Vec};

/// Some or all of the cells of a bounded world.
#[derive(Clone)]
pub struct Engine {
    pub(super) world: World,
    plan: Plan,
    /// The engine's own cells, and any halos around them.
    stored: Region,
    pub(super) shape: Shape,
    pub(super) now: Cells,
    /// The generation before, in the same layout.
    other: Words,
    pub(super) activity: Activity,
    /// One for each thread that has been used, and how many are in use.
    workers: Vec<Worker>,
    threads: usize,
    /// The tile in which a change was last found.
    witness: usize,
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
        if !world.void_is_stable() {
            activity.forget();
        }
        Ok(Self {
            other: now.words.partner()?,
            workers: vec![Worker::new(&world, &shape, &plan, &activity.tiling)?],
            world,
            plan,
            stored,
            shape,
            now,
            activity,
            threads: 1,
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
            (self.workers.iter_mut()).for_each(|worker| worker.scratch.window.forget());
            self.activity.forget();
        }
        Ok(())
    }

    /// Sets a parameter.
    pub fn set_param(&mut self, index: usize, value: i64) -> Result<(), Error> {
        if self.world.set_param(index, value)? {
            self.activity.forget();
        }
        Ok(())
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
            let worker = Worker::new(&self.world, &self.shape, &self.plan, &self.activity.tiling)?;
            self.workers.push(worker);
        }
        self.threads = threads;
        // From inside the pool, each pass starts without waking the caller's thread.
        let outcome = rayon::scope(|_| work(self));
        self.threads = 1;
        outcome
    }

    /// Does `job` for a box of the generation that is `ahead` of the current one, in as many `parts` for
    /// each thread. Tells whether a cell failed.
    #[inline(always)]
    fn work(
        &mut self,
        (ahead, vectors, parts): (u32, &Region, usize),
        job: impl Fn(&Generation<'_>, &Activity, &mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
    ) -> bool {
        let (mut source, mut words) = (&mut self.now.words, &mut self.other);
        if ahead % 2 == 1 {
            (source, words) = (words, source);
        }
        let (program, activity) = (self.world.program, &self.activity);
        let checked = !program.sites.is_empty();
        let generation = &Generation {
            world: &self.world,
            number: self.world.generation + u64::from(ahead),
            shape: &self.shape,
            plan: &self.plan,
            source,
            kernel: program.sweep,
            real: if checked {
                &self.now.region
            } else {
                &self.shape.held
            },
            checked,
        };
        let mut target = Target {
            words,
            lattice: &self.shape.layout.lattice,
        };
        #[cfg(feature = "rayon")]
        if self.threads > 1 {
            return super::parallel::share_box(
                (&self.shape, &activity.tiling),
                (vectors, parts * self.threads),
                target,
                &mut self.workers[..self.threads],
                |worker, part, target| job(generation, activity, worker, part, target),
            );
        }
        let _ = parts;
        job(
            generation,
            activity,
            &mut self.workers[0],
            vectors,
            &mut target,
        )
    }

    /// Takes `depth` generations of a spell, unless a cell fails.
    fn step_all(&mut self, depth: u32) -> bool {
        let step = |engine: &mut Self, ahead, vectors: &Region| {
            engine.work(
                (ahead, vectors, 1),
                |generation, _, worker, vectors, target| {
                    generation.step(vectors, target, &mut worker.scratch)
                },
            )
        };
        let all = self.shape.vectors;
        match self.plan.wave.filter(|_| depth > 1) {
            None => (0..depth).any(|ahead| step(self, ahead, &all)),
            Some(mut wave) => {
                wave.thickness *= self.threads as i64;
                (wave.steps(&self.shape, depth)).any(|(ahead, band)| step(self, ahead, &band))
            }
        }
    }

    /// Takes a tracked generation, unless a cell fails.
    fn step_due(&mut self) -> bool {
        #[cfg(debug_assertions)]
        self.check_sleeper();
        // Due tiles may lie anywhere, so threads take small parts as they come free.
        let all = self.shape.vectors;
        let failed = self.work(
            (0, &all, 8),
            |generation, activity, worker, within, target| {
                worker.step_due(generation, activity, within, target)
            },
        );
        let (first, others) = self.workers[..self.threads].split_at_mut(1);
        let found = &mut first[0].found;
        others
            .iter_mut()
            .for_each(|other| found.absorb(&mut other.found));
        match failed {
            true => found.clear(),
            false => {
                (self.activity).note_tracked(&self.plan, self.world.program.is_chancy(), found)
            }
        }
        failed
    }

    /// Checks the invariant of [`Activity`] on one tile, another in each generation, by stepping it.
    #[cfg(debug_assertions)]
    fn check_sleeper(&mut self) {
        let turn = crate::kernel::random::mix(self.world.generation) as usize;
        let number = turn % self.activity.tiling.len;
        if self.shape.own_parts.is_none() && !self.activity.due.contains(number) {
            let (tile, threads) = (
                self.activity.tiling.tile(number),
                core::mem::replace(&mut self.threads, 1),
            );
            let wrong = self.work((0, &tile, 1), |generation, _, worker, tile, target| {
                worker.is_stale(generation, tile, target)
            });
            assert!(!wrong, "the tile {tile:?} sleeps, but would change");
            self.threads = threads;
        }
    }

    /// Starts tracking afresh: empty space may sleep, and all else is due.
    #[cold]
    fn restart(&mut self) {
        let (layout, void_is_stable) = (&self.shape.layout, self.world.void_is_stable());
        let is_void = |run: core::ops::Range<usize>| {
            let is_zero =
                |words: &Words| words[run.clone()].iter().fold(0, |any, word| any | word) == 0;
            is_zero(&self.now.words) && is_zero(&self.other)
        };
        (self.activity).restart(&self.plan, |tile| {
            void_is_stable && layout.runs(tile).all(is_void)
        });
    }

    /// The error for the first cell that fails in the next generation.
    #[cold]
    fn failure(&mut self) -> Error {
        let layout = self.shape.layout;
        let cell = bisect(self.now.region, |real| {
            layout.boxes(real).any(|vectors| {
                self.work(
                    (0, &vectors, 1),
                    |generation, _, worker, vectors, target| {
                        Generation {
                            real,
                            ..*generation
                        }
                        .step(vectors, target, &mut worker.scratch)
                    },
                )
            })
        });
        // The other buffer now holds parts of a generation that was never taken.
        self.activity.forget();
        let state = |cell: Point| {
            self.shape
                .resolve_cell(cell)
                .map(|cell| self.now.get(&cell))
        };
        explain(&self.world, cell, |cell| {
            state(cell).unwrap_or_else(|fixed| fixed)
        })
    }
}

/// `region`, from the start of its first group of 64 cells.
fn aligned(region: &Region) -> Region {
    region.with(0, region.start[0] & !63, region.end[0])
}

impl Passes for Engine {
    #[inline]
    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        if self.activity.is_forgotten() {
            self.restart();
        }
        self.activity
            .note_edits(&self.shape, &mut self.workers[0].found.woken);
        let (program, spell) = (self.world.program, self.activity.spell);
        // Only the buffer that a generation reads is left to go back to.
        let deepest = match program.sites.is_empty() {
            true => self.plan.wave.map_or(spell, |wave| wave.depth),
            false => 1,
        };
        let depth = most.min(spell.min(deepest).max(1).into()) as u32;
        if if spell == 0 {
            self.step_due()
        } else {
            self.step_all(depth)
        } {
            return Err(Stop::At(self.failure()));
        }
        if spell > 0 {
            self.activity.note_untracked(depth, program.is_chancy());
        }
        if depth % 2 == 1 {
            core::mem::swap(&mut self.now.words, &mut self.other);
        }
        self.world.generation += u64::from(depth);
        Ok(())
    }

    #[inline]
    fn period(&self) -> Option<u64> {
        self.activity.rests().then_some(2)
    }

    /// It looks first where a change is likeliest, so that it is quick until there is none.
    fn changed(&mut self) -> bool {
        let (shape, Activity { tiling, due, .. }) = (&self.shape, &self.activity);
        let survey = Survey {
            isa: self.world.isa,
            layout: &shape.layout,
            words: [&self.now.words, &self.other],
            lattices: [&shape.layout.lattice; 2],
        };
        let own = shape.own_parts.as_ref().unwrap_or(&shape.held_parts);
        let differs = |&number: &usize| survey.change(&tiling.tile(number), own).is_some();
        let found = (Some(self.witness).filter(differs))
            .or_else(|| due.iter().chain(0..tiling.len).find(differs));
        self.witness = found.unwrap_or(0);
        found.is_some()
    }
}
