//! An engine, taken apart so that threads can share the boxes of a generation.
//!
//! A generation reads one buffer and writes the other. If it has several phases, the results of all but the last go
//! to *extra* buffers. So the first buffer stays whole until the step is, and the other still holds the generation
//! before that for the last phase to compare with:
//!
//! ```text
//! now ──phase 0──▶ extra 0 ──phase 1──▶ extra 1 ──phase 2──▶ extra 0 ──phase 3──▶ other
//! ```
//!
//! Extra buffers are right only where they have just been written. So each phase steps the tiles of the next, and
//! those that they read.

use super::activity::Activity;
use super::apron;
use super::generation::{Generation, Target};
use super::scheme::Scheme;
use super::survey::Change;
use super::tileset::TileSet;
use super::wave::{Order, Wave};
use super::window::Source;
use super::worker::Worker;
use crate::region::Region;
use crate::storage::{Buffer, Fields, Lattice, Layer, Layers};
use core::ops::Range;

/// The same part of two buffers, of which the first is read first; and the maps.
pub struct Buffers<'a> {
    pub words: [&'a mut [u64]; 2],
    pub fields: [&'a mut dyn Layers; 2],
    pub maps: &'a [Layer],
    /// As [`Fields::skipped`].
    pub skipped: usize,
    pub lattice: Lattice,
}

impl Buffers<'_> {
    /// What the generation reads and writes that is `ahead` of the current one.
    #[inline(always)]
    fn turn(&mut self, ahead: u32) -> (Source<'_>, Target<'_>) {
        let ([now, other], [now_fields, other_fields]) = (&mut self.words, &mut self.fields);
        let (mut now, mut other) = (
            (&mut **now, &mut **now_fields),
            (&mut **other, &mut **other_fields),
        );
        if ahead % 2 == 1 {
            core::mem::swap(&mut now, &mut other);
        }
        let (maps, skipped, lattice) = (self.maps, self.skipped, &self.lattice);
        let source = Source {
            words: now.0,
            fields: Fields {
                own: now.1,
                maps,
                skipped,
            },
            lattice,
        };
        (
            source,
            Target {
                words: other.0,
                fields: other.1,
                lattice,
            },
        )
    }
}

/// What a job is given: its phase, and the cells before the first phase.
type Work<'a> = (&'a Generation<'a>, Source<'a>);

pub struct Crew<'a> {
    /// The last phase of the current generation, with nothing to read.
    pub first: Generation<'a>,

    pub activity: &'a Activity,
    pub buffers: Buffers<'a>,
    /// Whether it writes the [aprons](apron) that each phase reads, outside waves. Those of the maps are there.
    pub writes_aprons: bool,
    pub extra: &'a mut [Buffer],
    /// The tiles to step in each phase but the last.
    pub leading: &'a mut [TileSet],
    pub workers: &'a mut [Worker],
}

impl<'a> Crew<'a> {
    /// The number of the last phase.
    #[inline(always)]
    pub fn last(&self) -> usize {
        self.leading.len()
    }

    /// Does `job` for a box, in a phase of the generation that is `ahead` of the current one. It is cut into `parts` for each thread. Tells whether a cell failed.
    #[inline(always)]
    pub fn work(
        &mut self,
        (ahead, phase): (u32, usize),
        (vectors, parts): (&Region, usize),
        job: impl Fn(Work<'_>, &mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
    ) -> bool {
        if self.writes_aprons {
            self.write_aprons((ahead, phase), vectors);
        }
        let (last, (start, mut target)) = (self.last(), self.buffers.turn(ahead));
        let mut generation = self.first.ahead(ahead, start);
        generation.has_apron = self.writes_aprons;
        if last > 0 {
            let (even, odd) = self.extra.split_at_mut(1);
            let (read, write) = if phase % 2 == 0 {
                (odd, even)
            } else {
                (even, odd)
            };
            if phase > 0 {
                (generation.source.words, generation.source.fields.own) =
                    (&read[0].words, &read[0].fields);
            }
            if phase < last {
                let Buffer { words, fields } = &mut write[0];
                (target.words, target.fields) = (words, fields);
                generation.phase = &generation.world.program.phases[phase];
                generation.kernel = generation.phase.sweep;
                if generation.checked {
                    generation.real = &generation.scheme.shape.reals[phase];
                }
            }
        }
        let work = (&generation, start);
        #[cfg(feature = "rayon")]
        if self.workers.len() > 1 {
            let boxes = core::iter::once(*vectors);
            let parts =
                super::parallel::split(generation.scheme, boxes, parts * self.workers.len());
            return super::parallel::share_boxes(
                generation.world.program,
                parts,
                target,
                self.workers,
                |worker, part, target| job(work, worker, part, target),
            );
        }
        let _ = parts;
        job(work, &mut self.workers[0], vectors, &mut target)
    }

    #[inline(never)]
    fn write_aprons(&mut self, (ahead, phase): (u32, usize), vectors: &Region) {
        let (program, Buffers { words, fields, .. }) =
            (self.first.world.program, &mut self.buffers);
        let buffer: (&mut [u64], &mut dyn Layers) = match phase.checked_sub(1) {
            Some(before) => {
                let Buffer { words, fields } = &mut self.extra[before % 2];
                (words, fields)
            }
            None => (words[ahead as usize % 2], fields[ahead as usize % 2]),
        };
        apron::of_buffer(
            program,
            &program.phases[phase],
            &self.first.scheme.shape,
            vectors,
            buffer,
        );
    }

    /// Takes a box through a phase of the generation that is `ahead`, and tells whether a cell failed.
    #[inline(always)]
    pub fn step(&mut self, when: (u32, usize), vectors: &Region) -> bool {
        self.work(
            when,
            (vectors, 1),
            |(generation, _), worker, vectors, target| {
                generation.step(vectors, target, &mut worker.window)
            },
        )
    }

    /// Takes the due tiles, which are in these `columns`, through the generation that is `ahead`. They may lie
    /// anywhere, so threads take small parts as they come free.
    #[inline(always)]
    pub fn step_due(&mut self, (ahead, columns): (u32, &Region), is_tracked: bool) -> bool {
        let (last, activity) = (self.last(), self.activity);
        #[cfg(debug_assertions)]
        self.check_sleeper(ahead);
        last > 0 && self.lead(ahead)
            || self.work(
                (ahead, last),
                (columns, 8),
                |(generation, start), worker, within, target| match is_tracked {
                    true => worker.track_due(generation, (activity, start), within, target),
                    false => worker.step_tiles(generation, &activity.due, within, target),
                },
            )
    }

    /// Does all that the last phase of the due tiles needs of the others.
    #[inline(never)]
    fn lead(&mut self, ahead: u32) -> bool {
        let (Scheme { shape, tiling, .. }, mut next) = (self.first.scheme, &self.activity.due);
        for tiles in self.leading.iter_mut().rev() {
            tiles.clear();
            for number in next.iter() {
                tiling.insert_reached(tiles, shape, &Change::all(tiling.tile(number)), 1);
            }
            next = tiles;
        }
        (0..self.last()).any(|phase| {
            let tiles = core::mem::take(&mut self.leading[phase]);
            let failed = self.work(
                (ahead, phase),
                (&tiling.columns(&tiles), 8),
                |(generation, _), worker, within, target| {
                    worker.step_tiles(generation, &tiles, within, target)
                },
            );
            self.leading[phase] = tiles;
            failed
        })
    }

    /// Takes all cells through the generation that is `ahead`, and tells whether one failed. On one thread, its phases
    /// follow one another as the generations of a wave do, so that each finds the last one's results in the cache.
    #[inline(always)]
    pub fn step_all(&mut self, ahead: u32) -> bool {
        let (Scheme { shape, plan, .. }, depth) = (self.first.scheme, self.last() as u32 + 1);
        let wave = plan.wave.filter(|_| depth > 1 && self.workers.len() == 1);
        match wave.and_then(|wave| Order::new(shape, Wave { depth, ..wave }, depth, 1)) {
            Some(order) => self.wave_of_phases(ahead, &order),
            None => (0..=self.last()).any(|phase| self.step((ahead, phase), &shape.vectors)),
        }
    }

    #[inline(never)]
    fn wave_of_phases(&mut self, ahead: u32, order: &Order<'_>) -> bool {
        let mut failed = false;
        let mut step = |phase: u32, vectors: &Region| {
            failed = failed || self.step((ahead, phase as usize), vectors)
        };
        (order.segments(order.lead)).for_each(|segment| order.run(segment, &mut step));
        for phase in 0..order.depth() {
            order.lead_seam(phase).for_each(|seam| step(phase, &seam));
        }
        failed
    }

    /// Takes the generations of a wave, and tells whether a cell failed. Under a rule that can fail, the extra buffer
    /// stands in for the first once that has been read.
    pub fn wave(self, order: &Order<'_>) -> bool {
        let Self {
            first,
            mut buffers,
            extra,
            workers,
            ..
        } = self;
        let (lattice, mut start) = (&buffers.lattice.clone(), None);
        if let [Buffer { words, fields }] = extra {
            let words = &*core::mem::replace(&mut buffers.words[0], words);
            let fields = Fields::new(
                &*core::mem::replace(&mut buffers.fields[0], fields),
                buffers.maps,
            );
            start = Some(Source {
                words,
                fields,
                lattice,
            });
        }
        let step = |ahead: u32,
                    source: Source<'_>,
                    worker: &mut Worker,
                    vectors: &Region,
                    target: &mut Target<'_>| {
            let source = start.filter(|_| ahead == 0).unwrap_or(source);
            first
                .ahead(ahead, source)
                .step(vectors, target, &mut worker.window)
        };
        let run = |worker: &mut Worker, segment: Range<i64>, buffers: &mut Buffers<'_>| {
            let mut failed = false;
            order.run(segment, &mut |ahead, vectors| {
                let (source, mut target) = buffers.turn(ahead);
                failed = failed || step(ahead, source, worker, vectors, &mut target);
            });
            failed
        };
        let mut segments = order.segments(order.lead);
        #[cfg(feature = "rayon")]
        if workers.len() > 1 {
            use super::parallel::{share_boxes, share_segments, split};
            let program = first.world.program;
            return share_segments(program, order.lead, segments, &mut buffers, workers, run)
                || (0..order.depth()).any(|ahead| {
                    let ((source, target), parts) = (
                        buffers.turn(ahead),
                        split(first.scheme, order.lead_seam(ahead), workers.len()),
                    );
                    share_boxes(program, parts, target, workers, |worker, part, target| {
                        step(ahead, source, worker, part, target)
                    })
                });
        }
        segments.any(|segment| run(&mut workers[0], segment, &mut buffers))
            || (0..order.depth()).any(|ahead| {
                let (source, mut target) = buffers.turn(ahead);
                (order.lead_seam(ahead))
                    .any(|seam| step(ahead, source, &mut workers[0], &seam, &mut target))
            })
    }

    /// Checks the invariant of [`Activity`] on one tile, another in each generation, by stepping it. Halos and extra
    /// buffers may hold anything, so an engine that reads those is let off.
    #[cfg(debug_assertions)]
    fn check_sleeper(&mut self, ahead: u32) {
        let Scheme { shape, tiling, .. } = self.first.scheme;
        let number =
            crate::kernel::random::mix(self.first.number + u64::from(ahead)) as usize % tiling.len;
        if shape.own_parts.is_none() && self.last() == 0 && !self.activity.due.contains(number) {
            let ((source, mut target), tile) = (self.buffers.turn(ahead), tiling.tile(number));
            let is_stale =
                self.workers[0].is_stale(&self.first.ahead(ahead, source), &tile, &mut target);
            assert!(!is_stale, "the tile {tile:?} sleeps, but would change");
        }
    }
}
