//! Takes an engine through one pass: a tracked generation, or some generations of a spell.

use super::activity::{Activity, HARDLY_ANY};
use super::driver::{Passes, Stop};
use super::engine::Engine;
use super::generation::{Generation, Target};
use super::scheme::Scheme;
use super::shape::Shape;
use super::survey::Survey;
use super::wave::Order;
use super::window::Source;
use super::worker::Worker;
use super::{bisect, explain};
use crate::error::Error;
use crate::region::{Point, Region};
use crate::storage::{Lattice, is_zero};
use crate::world::World;
use core::{borrow::Borrow, iter::once, ops::Range};

impl Passes for Engine {
    #[inline]
    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        if self.activity.regrets(&self.scheme.plan) {
            self.refold(true);
        }
        if self.activity.is_forgotten() {
            self.restart();
        }
        self.activity
            .note_edits(&self.scheme, &mut self.workers[0].found.woken);
        let taken = match most.min(self.activity.leg(&self.scheme.plan).into()) as u32 {
            0 => self.step_tracked(),
            most => self.step_untracked(most),
        };
        let Some(depth) = taken else {
            return Err(Stop::At(self.failure()));
        };
        if depth % 2 == 1 {
            core::mem::swap(&mut self.now.words, &mut self.other);
        }
        self.world.generation += u64::from(depth);
        let samples = self.activity.samples(&self.scheme);
        if samples.is_some_and(|tiles| {
            tiles
                .filter(|&tile| self.has_changed(tile))
                .nth(HARDLY_ANY)
                .is_none()
        }) {
            self.activity
                .end_spell(&self.scheme, self.world.program.is_chancy());
        }
        Ok(())
    }

    #[inline]
    fn period(&self) -> Option<u64> {
        self.activity.rests().then_some(2)
    }

    /// It looks first where a change is likeliest, so that it is quick until there is none.
    fn changed(&mut self) -> bool {
        let (differs, tiling) = (|&tile: &usize| self.has_changed(tile), &self.scheme.tiling);
        let found = (Some(self.witness).filter(differs))
            .or_else(|| self.activity.due.iter().chain(0..tiling.len).find(differs));
        self.witness = found.unwrap_or(0);
        found.is_some()
    }
}

/// The same part of both buffers, of which the first has the current generation.
pub(super) struct Buffers<'a> {
    pub words: [&'a mut [u64]; 2],
    pub lattice: Lattice,
}

impl Buffers<'_> {
    /// What the generation reads and writes that is `ahead` of the current one.
    #[inline(always)]
    fn turn(&mut self, ahead: u32) -> (Source<'_>, Target<'_>) {
        let ([now, other], lattice) = (&mut self.words, &self.lattice);
        let (source, words) = if ahead.is_multiple_of(2) {
            (now, other)
        } else {
            (other, now)
        };
        (
            Source {
                words: source,
                lattice,
            },
            Target { words, lattice },
        )
    }
}

/// An engine, taken apart so that threads can share it.
struct Crew<'a> {
    first: Generation<'a>,
    activity: &'a Activity,
    buffers: Buffers<'a>,
    workers: &'a mut [Worker],
}

impl Crew<'_> {
    /// Does `job` for boxes, in order in memory, of the generation that is `ahead` of the current one. Each
    /// is cut into `parts` for each thread. Tells whether a cell failed.
    #[inline(always)]
    fn work(
        &mut self,
        ahead: u32,
        (mut boxes, parts): (impl Iterator<Item: Borrow<Region>>, usize),
        job: impl Fn(&Generation<'_>, &mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
    ) -> bool {
        let (source, mut target) = self.buffers.turn(ahead);
        let generation = &self.first.ahead(ahead, source);
        #[cfg(feature = "rayon")]
        if self.workers.len() > 1 {
            let parts = super::parallel::split(
                generation.scheme,
                boxes.map(|vectors| *vectors.borrow()),
                parts * self.workers.len(),
            );
            return super::parallel::share_boxes(
                parts,
                target,
                self.workers,
                |worker, part, target| job(generation, worker, part, target),
            );
        }
        let _ = parts;
        boxes.any(|vectors| {
            job(
                generation,
                &mut self.workers[0],
                vectors.borrow(),
                &mut target,
            )
        })
    }

    /// Steps boxes of the generation that is `ahead` of the current one, and tells whether a cell failed.
    #[inline(always)]
    fn step(&mut self, ahead: u32, boxes: impl Iterator<Item: Borrow<Region>>) -> bool {
        self.work(ahead, (boxes, 1), |generation, worker, vectors, target| {
            generation.step(vectors, target, &mut worker.window)
        })
    }

    /// Does `job` for the `columns` that have due tiles, in the generation that is `ahead`. Those may lie
    /// anywhere, so threads take small parts as they come free.
    #[inline(always)]
    fn work_on_due(
        &mut self,
        (ahead, columns): (u32, &Region),
        job: fn(&mut Worker, &Generation<'_>, &Activity, &Region, &mut Target<'_>) -> bool,
    ) -> bool {
        let (all, activity) = (once(columns), self.activity);
        #[cfg(debug_assertions)]
        self.check_sleeper(ahead);
        self.work(ahead, (all, 8), |generation, worker, within, target| {
            job(worker, generation, activity, within, target)
        })
    }

    /// Takes the generations of a wave.
    fn wave(&mut self, order: &Order<'_>) {
        let first = &self.first;
        let run = |worker: &mut Worker, segment: Range<i64>, buffers: &mut Buffers<'_>| {
            order.run(segment, &mut |ahead, vectors| {
                let (source, mut target) = buffers.turn(ahead);
                first
                    .ahead(ahead, source)
                    .step(vectors, &mut target, &mut worker.window);
            });
        };
        let segments = order.segments(order.lead);
        match &mut *self.workers {
            #[cfg(feature = "rayon")]
            workers @ [_, _, ..] => super::parallel::share_segments(
                order.lead,
                segments,
                &mut self.buffers,
                workers,
                run,
            ),
            workers => {
                segments.for_each(|segment| run(&mut workers[0], segment, &mut self.buffers))
            }
        }
        for ahead in 0..order.depth() {
            self.step(ahead, order.lead_seam(ahead));
        }
    }
}

impl Engine {
    #[inline(always)]
    fn crew(&mut self) -> Crew<'_> {
        let (program, Scheme { shape, plan, .. }) = (self.world.program, &self.scheme);
        let lattice = &shape.layout.lattice;
        let threads = match self.threads {
            1 => 1,
            most => ((plan.threads as f64 * self.activity.share) as usize).clamp(1, most),
        };
        let checked = !program.sites.is_empty();
        Crew {
            first: Generation {
                world: &self.world,
                number: self.world.generation,
                scheme: &self.scheme,
                source: Source {
                    words: &[],
                    lattice,
                },
                kernel: program.sweep,
                real: if checked {
                    &self.now.region
                } else {
                    &shape.held
                },
                checked,
            },
            activity: &self.activity,
            buffers: Buffers {
                words: [&mut self.now.words, &mut self.other],
                lattice: *lattice,
            },
            workers: &mut self.workers[..threads],
        }
    }

    /// Takes up to `most` generations of a spell and tells how many, unless a cell fails.
    #[inline]
    fn step_untracked(&mut self, most: u32) -> Option<u32> {
        let mut crew = self.crew();
        let Scheme {
            shape,
            plan,
            tiling,
            ..
        } = crew.first.scheme;
        // Only the buffer that a generation reads is left to go back to.
        let mut depth = if crew.first.checked { 1 } else { most };
        let order = |wave| Order::new(shape, wave, depth, crew.workers.len());
        let failed = if !crew.activity.all_due {
            let columns = &tiling.columns(&crew.activity.due);
            (0..depth).any(|ahead| crew.work_on_due((ahead, columns), Worker::step_due))
        } else if let Some(order) = plan.wave.and_then(order) {
            crew.wave(&order);
            depth = order.depth();
            false
        } else {
            (0..depth).any(|ahead| crew.step(ahead, once(&shape.vectors)))
        };
        self.activity
            .note_untracked(&self.scheme, self.world.program.is_chancy(), depth);
        (!failed).then_some(depth)
    }

    /// The same for one tracked generation.
    fn step_tracked(&mut self) -> Option<u32> {
        let columns = &self.scheme.tiling.columns(&self.activity.due);
        let failed = self.crew().work_on_due((0, columns), Worker::track_due);
        let (first, others) = self.workers[..self.threads].split_at_mut(1);
        let found = &mut first[0].found;
        others
            .iter_mut()
            .for_each(|other| found.absorb(&mut other.found));
        match failed {
            true => found.clear(),
            false => {
                (self.activity).note_tracked(&self.scheme, self.world.program.is_chancy(), found)
            }
        }
        (!failed).then_some(1)
    }

    /// Whether the last generation changed any of the engine's own cells in a tile.
    fn has_changed(&self, tile: usize) -> bool {
        let Shape {
            layout,
            own_parts,
            held_parts,
            ..
        } = &self.scheme.shape;
        let survey = Survey {
            isa: self.world.isa,
            layout,
            words: [&self.now.words, &self.other],
            lattices: [&layout.lattice; 2],
        };
        let own = own_parts.as_ref().unwrap_or(held_parts);
        survey.change(&self.scheme.tiling.tile(tile), own).is_some()
    }

    /// Starts tracking afresh: empty space may sleep, and all else is due.
    #[cold]
    fn restart(&mut self) {
        let (layout, void_is_stable) = (&self.scheme.shape.layout, self.void_is_stable);
        let is_void =
            |run: Range<usize>| is_zero(&self.now.words[run.clone()]) && is_zero(&self.other[run]);
        (self.activity).restart(&self.scheme, |tile| {
            void_is_stable && layout.runs(tile).all(is_void)
        });
    }

    /// The error for the first cell that fails in the next generation.
    #[cold]
    fn failure(&mut self) -> Error {
        let mut crew = self.crew();
        let layout = &crew.first.scheme.shape.layout;
        let cell = bisect(*crew.first.real, |real| {
            layout.boxes(real).any(|vectors| {
                crew.work(
                    0,
                    (once(vectors), 1),
                    |generation, worker, vectors, target| {
                        Generation {
                            real,
                            ..*generation
                        }
                        .step(vectors, target, &mut worker.window)
                    },
                )
            })
        });
        // The other buffer now holds parts of a generation that was never taken.
        self.activity.forget();
        let state = |cell: Point| {
            self.scheme
                .shape
                .resolve_cell(cell)
                .map(|cell| self.now.get(&cell))
        };
        explain(&self.world, cell, |cell| {
            state(cell).unwrap_or_else(|fixed| fixed)
        })
    }
}

#[cfg(debug_assertions)]
impl Crew<'_> {
    /// Checks the invariant of [`Activity`] on one tile, another in each
    /// generation, by stepping it. Halos may hold anything, so an engine that has them is let off.
    fn check_sleeper(&mut self, ahead: u32) {
        let Scheme { shape, tiling, .. } = self.first.scheme;
        let number =
            crate::kernel::random::mix(self.first.number + u64::from(ahead)) as usize % tiling.len;
        if shape.own_parts.is_none() && !self.activity.due.contains(number) {
            let ((source, mut target), tile) = (self.buffers.turn(ahead), tiling.tile(number));
            let is_stale =
                self.workers[0].is_stale(&self.first.ahead(ahead, source), &tile, &mut target);
            assert!(!is_stale, "the tile {tile:?} sleeps, but would change");
        }
    }
}
