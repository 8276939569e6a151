//! The two buffers of a grid, or of one part of a grid, and all that goes with them.
//!
//! What wakes a vector wakes all of its lanes. So thick strips, which have few seams, suit a grid that is
//! busy all over, and thin ones a grid that is busy in places. A large grid has a plan with each, and
//! *refolds* its cells once the wrong one has cost it as much as that would, twice over.

use super::activity::Activity;
use super::plan::Plan;
use super::scheme::{Scheme, aligned, layout};
use super::tileset::TileSet;
use super::worker::Worker;
use crate::boundary::Boundary;
use crate::error::Error;
use crate::region::Region;
use crate::storage::{Buffer, Cells, Layer, NoRoom, VECTOR, Words, copy, probe};
use crate::world::World;
use alloc::{vec, vec::Vec};
use core::mem::swap;

/// Some or all of the cells of a bounded world.
#[derive(Clone)]
pub struct Engine {
    pub(super) world: World,
    /// The engine's own cells, and any halos around them.
    stored: Region,
    /// The scheme in use, and any other.
    pub(super) scheme: Scheme,
    pub(super) spare: Option<Scheme>,
    pub(super) now: Cells,
    /// The generation before, in the same layout.
    pub(super) other: Buffer,
    /// What the phases of a generation hand on, or the third buffer of a wave; and the tiles that each phase but the
    /// last steps. [`Crew`](super::crew::Crew) says how.
    pub(super) extra: Vec<Buffer>,
    pub(super) leading: Vec<TileSet>,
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
    /// Empty space for a whole grid.
    pub(crate) fn whole(world: World) -> Result<Self, Error> {
        let region = world.region();
        Self::new(world, region, 0)
    }

    /// Empty space for the `own` part of a grid, with `halo` more layers on both sides along the last axis.
    pub fn new(world: World, own: Region, halo: i64) -> Result<Self, Error> {
        let axis = world.program.ndim - 1;
        let stored = own.with(axis, own.start[axis] - halo, own.end[axis] + halo);
        let (thick, thin) = Plan::choose(world.program, &aligned(&stored).size());
        Self::planned(
            world,
            own,
            stored,
            thin.unwrap_or(thick),
            thin.and(Some(thick)),
        )
    }

    fn planned(
        world: World,
        own: Region,
        stored: Region,
        plan: Plan,
        spare: Option<Plan>,
    ) -> Result<Self, Error> {
        let len = spare
            .iter()
            .chain([&plan])
            .fold(0, |len, plan| layout(&world, &stored, plan).1.max(len));
        let program = world.program;
        // A rule without fields keeps to two buffers, and goes without waves if it can fail.
        let has_third = program.is_checked && program.moving > 0 && plan.wave.is_some();
        let extra = (program.phases.len() - 1).clamp(has_third.into(), 2);
        // Each buffer alone may be granted where they cannot all be used.
        probe(
            (len / program.packing.planes())
                .saturating_mul(program.vectors(2 + extra) * size_of::<u64>()),
        )?;
        let words = Words::new(len)?;
        // Layers that are in step would crowd what a kernel reads into a few sets of the cache.
        let layers = |fields, first: usize| {
            Layer::all(fields, len, |number, len| {
                Words::beside(&words, len, 5 * VECTOR * (1 + first + number))
            })
        };
        let (fields, maps) = (
            layers(program.moving_fields(), 0)?,
            layers(program.maps(), program.moving)?,
        );
        let buffer = || {
            Ok::<_, NoRoom>(Buffer {
                words: Words::partner(&words)?,
                fields: Layer::all(program.moving_fields(), len, |number, _| {
                    Words::partner(&fields[number])
                })?,
            })
        };
        let scheme = |plan| Scheme::new(&world, &stored, &own, plan);
        let (scheme, spare) = (scheme(plan), spare.map(scheme));
        let both = [&scheme, spare.as_ref().unwrap_or(&scheme)];
        let (mut activity, void_is_stable) = (Activity::new(both)?, world.void_is_stable());
        if !void_is_stable {
            activity.forget();
        }
        Ok(Self {
            workers: vec![Worker::new(world.program, both)?],
            other: buffer()?,
            extra: (0..extra).map(|_| buffer()).collect::<Result<_, _>>()?,
            leading: (1..program.phases.len())
                .map(|_| TileSet::new(both))
                .collect::<Result<_, _>>()?,
            now: Cells {
                layout: scheme.shape.layout,
                region: own,
                words,
                fields,
                maps,
            },
            world,
            stored,
            scheme,
            spare,
            activity,
            threads: 1,
            void_is_stable,
            witness: 0,
        })
    }

    /// How the engine lays out and orders its work for now.
    pub fn plan(&self) -> Plan {
        self.scheme.plan
    }

    /// Replaces the plan, and the one to refold to. Any plans give the same cells.
    pub fn replan(&mut self, plan: Plan, spare: Option<Plan>) -> Result<(), Error> {
        let (own, fit) = (self.now.region, |plan: Plan| {
            plan.for_program(self.world.program)
        });
        // Refolding moves states alone. A rule with fields has no strips, and so no use for it.
        let spare = spare.filter(|_| self.world.program.fields.is_empty());
        let mut engine = Self::planned(
            self.world.clone(),
            own,
            self.stored,
            fit(plan),
            spare.map(fit),
        )?;
        engine.edit(&own, |cells| cells.copy_from(&self.now, &own));
        *self = engine;
        Ok(())
    }

    /// Goes over to the other scheme, if there is one. Unless it is to `keep` the cells, they become anything.
    #[cold]
    pub(super) fn refold(&mut self, keep: bool) {
        let Some(old) = &mut self.spare else {
            return;
        };
        swap(&mut self.scheme, old);
        self.now.layout = self.scheme.shape.layout;
        if keep {
            self.other.words.fill(0);
            copy(
                &self.now.words,
                &old.shape.layout,
                &mut self.other.words,
                &self.now.layout,
                &old.shape.held,
            );
            self.now.trade(&mut self.other);
            self.other.words.fill(0);
        }
        self.witness = 0;
        self.forget();
    }

    /// Forgets all that depends on the scheme or on the rule's settings.
    fn forget(&mut self) {
        (self.workers.iter_mut()).for_each(|worker| worker.window.forget());
        self.activity.forget();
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
            for scheme in self.spare.iter_mut().chain([&mut self.scheme]) {
                *scheme = Scheme::new(&self.world, &self.stored, &self.now.region, scheme.plan);
            }
            self.void_is_stable = self.world.void_is_stable();
            self.forget();
        }
        Ok(())
    }

    /// Sets a parameter.
    pub fn set_param(&mut self, index: usize, value: i64) -> Result<(), Error> {
        if self.world.set_param(index, value)? {
            self.void_is_stable = self.world.void_is_stable();
            self.forget();
        }
        Ok(())
    }

    /// Takes back the last pass, which took one generation.
    pub fn undo(&mut self) {
        self.now.trade(&mut self.other);
        self.world.generation -= 1;
        self.activity.forget();
    }

    /// Does `work`, with passes on the threads of the current pool.
    #[cfg(feature = "rayon")]
    pub(crate) fn on_threads(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let threads = rayon::current_num_threads().min(self.scheme.plan.threads);
        if threads == 1 {
            return work(self);
        }
        while self.workers.len() < threads {
            let both = [&self.scheme, self.spare.as_ref().unwrap_or(&self.scheme)];
            self.workers.push(Worker::new(self.world.program, both)?);
        }
        self.threads = threads;
        // From inside the pool, each pass starts without waking the caller's thread.
        let outcome = rayon::scope(|_| work(self));
        self.threads = 1;
        outcome
    }
}
