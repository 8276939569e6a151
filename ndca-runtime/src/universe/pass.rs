//! Takes a universe through one pass: lists its jobs, does them in spare buffers, and then keeps all or none.

use super::batch::{self, Job, Trouble};
use super::canvas::Course;
use super::costs;
use super::space::{Refusal, Space};
use super::tiles::Tile;
use crate::error::Error;
use crate::kernel::Sweeper;
use crate::program::{Phase, Program};
use crate::region::{Point, Region, flat_order};
use crate::step::driver::{Passes, Stop};
use crate::step::{bisect, explain};
use crate::storage::{NoRoom, VECTOR, reserve};
use crate::world::World;

/// The generations from one probe of the quiet tiles to the next.
const PROBE_EVERY: u64 = 16;
/// The tiles that are looked at to choose the depth of a pass.
const SAMPLES: usize = 16;

/// The deepest pass whose halos are worth computing. They are little beside jobs that are `large`, for which
/// bit planes are slow to deal to lanes.
pub(super) fn deepest(program: &Program, large: bool) -> u64 {
    let halo = match program.ndim {
        _ if program.phases.len() > 1 => 1,
        1 => 48,
        2 if large && program.packing.lanes() > 1 => 28,
        2 if program.cost < 20 * program.packing.planes() as u32 => 14,
        2 => 4,
        3 => 2,
        _ => 1,
    };
    (halo / program.reach.into_iter().fold(1, i64::max)).max(1) as u64
}

impl Passes for Space {
    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        self.choice.is_sparse = !self.is_crowded();
        let depth = most.min(deepest(self.world.program, !self.choice.is_sparse)) as u32;
        if !depth.is_multiple_of(self.period) {
            self.forget_period();
        }
        let before = self.tiles.all.len();
        let refusal = match self.schedule(depth).map(|()| self.work(depth)) {
            Ok(Ok(())) => {
                let jobs = self.jobs.iter().map(|job| job.region);
                self.work = costs::pass(self.world.program, jobs, depth, self.threads);
                self.commit(depth);
                return Ok(());
            }
            Ok(Err(Trouble::Failed)) => None,
            Ok(Err(Trouble::NoRoom(no_room))) => Some(Refusal::NoRoom(no_room)),
            Err(refusal) => Some(refusal),
        };
        let failure = (refusal.is_none() && depth == 1).then(|| self.failure());
        for job in self.jobs.drain(..) {
            self.tiles.all[job.tile].job = None;
        }
        self.jobs.shrink_to_fit();
        self.tiles.truncate(before);
        Err(match (depth, refusal, failure) {
            (1, Some(refusal), _) => Stop::At(self.refuse(refusal)),
            (.., Some(failure)) => Stop::At(failure),
            _ => Stop::Within(depth.into()),
        })
    }

    fn period(&self) -> Option<u64> {
        self.awake.is_empty().then_some(self.period.into())
    }

    fn changed(&mut self) -> bool {
        self.changed
    }
}

impl Space {
    /// Does `work`, with passes on the threads of the current pool.
    #[cfg(feature = "rayon")]
    pub fn on_threads<T: Send>(&mut self, work: impl FnOnce(&mut Self) -> T + Send) -> T {
        self.threads = rayon::current_num_threads();
        self.canvases.resize_with(self.threads, Default::default);
        // From inside the pool, each pass starts without waking the caller's thread.
        let outcome = rayon::scope(|_| work(self));
        self.threads = 1;
        outcome
    }

    /// Whether what moves covers much of the tiles that are awake, going by a few of those.
    fn is_crowded(&self) -> bool {
        let starts = self.awake.iter().step_by(self.awake.len() / SAMPLES + 1);
        let tiles = starts
            .filter_map(|start| self.tiles.find(start))
            .map(|number| &self.tiles.all[number]);
        let excess = |tile: &Tile| 3 * tile.moved.volume() as i64 - tile.region.volume() as i64;
        tiles.map(excess).sum::<i64>() > 0
    }

    /// Lists the jobs of a pass.
    fn schedule(&mut self, depth: u32) -> Result<(), Refusal> {
        let (program, limits) = (self.world.program, self.world.region());
        for at in 0..self.awake.len() {
            let Some(number) = self.tiles.find(&self.awake[at]) else {
                continue;
            };
            let reached = self.tiles.all[number]
                .moved
                .grow(&program.reach, program.sweeps(depth));
            if !limits.contains(&reached) {
                return Err(Refusal::Coordinates);
            }
            for region in self.tiles.covering(&reached) {
                let number = self.ensure(region)?;
                reserve(&mut self.jobs, 1)?;
                let tile = &mut self.tiles.all[number];
                let job = *tile.job.get_or_insert_with(|| {
                    self.jobs.push(Job::new(number, tile.spare.take()));
                    self.jobs.len() - 1
                });
                let job = &mut self.jobs[job];
                job.region = job.region.hull(&reached.intersect(&region));
            }
            self.check_memory()?;
        }
        batch::arrange(program, &mut self.jobs, depth);
        Ok(())
    }

    fn work(&mut self, depth: u32) -> Result<(), Trouble> {
        let (program, everywhere) = (self.world.program, self.world.region());
        let course = &Course {
            world: &self.world,
            tiles: &self.tiles,
            generation: self.world.generation,
            depth,
            phases: program.phases,
            kernel: program.phases[program.phases.len() - 1].sweep,
            checked: program.is_checked.then_some(&everywhere),
        };
        let mut batches = self.jobs.split_inclusive_mut(|job| job.ends_batch);
        let canvases = &mut self.canvases[..self.threads];
        #[cfg(feature = "rayon")]
        if canvases.len() > 1 {
            return crate::step::share(batches, canvases, |batch, canvas| {
                batch::run(course, batch, canvas)
            });
        }
        batches.try_for_each(|batch| batch::run(course, batch, &mut canvases[0]))
    }

    fn commit(&mut self, depth: u32) {
        let is_timed = self.world.program.is_timed();
        self.world.generation += u64::from(depth);
        self.period = if is_timed { 1 } else { depth };
        self.awake.clear();
        self.changed = false;
        let mut jobs = core::mem::take(&mut self.jobs);
        for job in &mut jobs {
            let tile = &mut self.tiles.all[job.tile];
            self.changed |= !job.moved.is_empty();
            tile.finish(job, is_timed);
            self.awake
                .extend((!tile.moved.is_empty()).then_some(tile.region.start));
        }
        if is_timed {
            let moved = jobs.iter().filter(|job| !job.moved.is_empty());
            moved.for_each(|job| self.disturb(&job.moved));
            if self.world.generation >= self.next_probe {
                self.next_probe = self.world.generation + PROBE_EVERY;
                self.probe(&jobs);
            }
        }
        // A tile that is removed gives its number to the last, so the last go first.
        jobs.retain(|job| self.tiles.all[job.tile].is_void());
        jobs.sort_unstable_by_key(|job| core::cmp::Reverse(job.tile));
        jobs.drain(..).for_each(|job| self.tiles.remove(job.tile));
        self.jobs = jobs;
    }

    /// Lets the tiles sleep that these jobs left as they were, if no draw and neither cut can change a
    /// cell near their live ones.
    fn probe(&mut self, jobs: &[Job]) {
        for job in jobs.iter().filter(|job| job.moved.is_empty()) {
            let (tile, program) = (&self.tiles.all[job.tile], self.world.program);
            let near = tile.live.grow(&program.reach, program.sweeps(1));
            let mut tries = (0..1 + u64::from(program.block))
                .flat_map(|ahead| program.phases.chunks(1).map(move |phase| (ahead, phase)));
            if !tile.moved.is_empty()
                && tries.all(|(ahead, phase)| {
                    (phase[0].restless).is_some_and(|kernel| {
                        self.fails((phase, kernel), ahead, &near)
                            .is_ok_and(|fails| !fails)
                    })
                })
            {
                let tile = &mut self.tiles.all[job.tile];
                (tile.moved, tile.moving) = (Region::EMPTY, Region::EMPTY);
            }
        }
        let tiles = &self.tiles;
        (self.awake).retain(|start| {
            tiles
                .find(start)
                .is_some_and(|number| !tiles.all[number].moved.is_empty())
        });
    }

    /// Whether some phases, with this kernel for the last, fail for `region`, as if it were `ahead` of the current generation.
    fn fails(
        &mut self,
        (phases, kernel): (&'static [Phase], Sweeper),
        ahead: u64,
        region: &Region,
    ) -> Result<bool, NoRoom> {
        let (program, mut strips) = (self.world.program, [Region::EMPTY; VECTOR]);
        let course = &Course {
            world: &self.world,
            tiles: &self.tiles,
            generation: self.world.generation + ahead,
            depth: 1,
            phases,
            kernel,
            checked: Some(region),
        };
        let used = batch::cut(program, region, &mut strips[..program.packing.lanes()]);
        self.canvases[0].advance(course, &strips[..used])
    }

    /// The error for the first phase that fails in the next generation, and its first cell that does.
    #[cold]
    fn failure(&mut self) -> Error {
        let phases = self.world.program.phases;
        let mut found =
            (1..=phases.len()).filter_map(|len| self.failure_in(&phases[..len]).transpose());
        let found = found.next().expect("some phase fails");
        found.unwrap_or_else(Error::from)
    }

    /// The same for the last of some phases, if it fails. The others do not.
    fn failure_in(&mut self, phases: &'static [Phase]) -> Result<Option<Error>, NoRoom> {
        let (program, (phase, before)) = (
            self.world.program,
            phases.split_last().expect("there is a phase"),
        );
        let (mut first, mut no_room) = (None::<Point>, Ok(()));
        for job in 0..self.jobs.len() {
            let region = self.jobs[job].region;
            let is_earlier =
                |cell: &Point| first.is_none_or(|first| flat_order(cell) < flat_order(&first));
            if is_earlier(&region.start) {
                let mut fails = |part: &Region| {
                    self.fails((phases, phase.sweep), 0, part)
                        .inspect_err(|&cause| no_room = Err(cause))
                };
                first = bisect(region, |part| fails(part).unwrap_or(false))
                    .filter(is_earlier)
                    .or(first);
            }
        }
        let Some(cell) = no_room.map(|()| first)? else {
            return Ok(None);
        };
        // The canvas takes the cells around it as far as that phase.
        let (around, everywhere) = (
            Region::cell(cell).grow(&program.reach, 1),
            self.world.region(),
        );
        let course = &Course {
            world: &self.world,
            tiles: &self.tiles,
            generation: self.world.generation,
            depth: before.len().min(1) as u32,
            phases: if before.is_empty() { phases } else { before },
            kernel: before.last().unwrap_or(phase).sweep,
            checked: Some(&everywhere),
        };
        self.canvases[0].advance(course, &[around])?;
        let stored = |layer, cell| self.canvases[0].stored(program, layer, &cell);
        Ok(Some(explain(&self.world, phase, cell, stored)))
    }
}
