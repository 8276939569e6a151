//! Takes every vector through some stages: one stage after another, or in a skewed [`Order`].

use super::Engine;
use super::sparse::job;
use super::worker::Worker;
use crate::kernel::{Target, World};
use crate::region::Region;
use crate::schedule::{Buffers, Order, Schedule, Turn};
use crate::storage::{Lattice, Layers, Words};
use crate::tuning::sizes::SKEWED_PHASES;
use alloc::vec::Vec;
use core::ops::Range;

/// The stages of a pass, numbered from the first phase of its first generation.
#[derive(Clone, Copy)]
pub struct Stages<'a> {
    pub world: &'a World,
    pub schedule: &'a Schedule,
    /// The turns of each generation, unless the first generation is to be kept throughout.
    turns: Option<&'a [Turn]>,
}

/// Some buffers, which stand before one of those stages.
pub struct Cursor<'a, T> {
    pub buffers: Buffers<'a, T>,
    pub lattice: Lattice,
    pub stage: usize,
}

impl Stages<'_> {
    #[inline]
    fn turn(&self, stage: usize) -> Turn {
        self.turns.map_or_else(
            || Turn::keeping_first(&self.world.program, stage),
            |turns| turns[stage % turns.len()],
        )
    }

    /// Turns the buffers until they stand before a stage.
    #[inline]
    fn seek<T>(&self, cursor: &mut Cursor<'_, T>, stage: usize) {
        (cursor.stage..stage).for_each(|passed| cursor.buffers.turn(self.turn(passed)));
        (stage..cursor.stage)
            .rev()
            .for_each(|passed| cursor.buffers.turn_back(self.turn(passed)));
        cursor.stage = stage;
    }

    /// The generation that a stage is in, and its phase.
    #[inline]
    fn when(&self, stage: usize) -> (u32, usize) {
        let count = self.world.program.phases.len();
        ((stage / count) as u32, stage % count)
    }

    /// Takes the blocks of one segment through their stages, and tells whether a cell failed.
    pub fn segment<T>(
        &self,
        order: &Order<'_>,
        segment: Range<i64>,
        cursor: &mut Cursor<'_, T>,
        worker: &mut Worker,
    ) -> bool
    where
        Vec<T>: Layers,
    {
        let mut failed = false;
        order.run(segment, &mut |stage, vectors| {
            self.seek(cursor, stage);
            let Cursor {
                buffers, lattice, ..
            } = cursor;
            let mut job = job(self.world, self.schedule, self.when(stage), buffers.now);
            job.source.lattice = lattice;
            failed = failed || worker.step(&job, vectors, &mut Target::new(buffers.next, lattice));
        });
        failed
    }

    /// Takes a box through a phase of the generation that is `ahead`, on some threads.
    #[inline(always)]
    fn step(
        &self,
        when: (u32, usize),
        vectors: &Region,
        buffers: &mut Buffers<'_, Words>,
        workers: &mut [Worker],
    ) -> bool {
        let job = &job(self.world, self.schedule, when, buffers.now);
        let mut target = Target::new(buffers.next, job.source.lattice);
        #[cfg(feature = "rayon")]
        if workers.len() > 1 {
            return super::threads::share_box(job, vectors, target, workers);
        }
        workers[0].step(job, vectors, &mut target)
    }

    /// Takes all vectors through the stages of an order. The cursor is left anywhere among those.
    fn skewed(
        &self,
        order: &Order<'_>,
        cursor: &mut Cursor<'_, Words>,
        workers: &mut [Worker],
    ) -> bool {
        let failed = match &mut *workers {
            #[cfg(feature = "rayon")]
            [_, _, ..] => super::threads::share_segments(self, order, cursor, workers),
            _ => (order.segments(order.lead))
                .any(|segment| self.segment(order, segment, cursor, &mut workers[0])),
        };
        failed
            || order.stages.clone().any(|stage| {
                self.seek(cursor, stage);
                (order.lead_seam(stage))
                    .any(|seam| self.step(self.when(stage), &seam, &mut cursor.buffers, workers))
            })
    }
}

impl Engine {
    #[inline(always)]
    fn parts(&mut self, keeps_first: bool) -> (Stages<'_>, Buffers<'_, Words>, &mut [Worker]) {
        let stages = Stages {
            world: &self.world,
            schedule: &self.schedule,
            turns: (!keeps_first).then_some(&self.rotation.turns),
        };
        (
            stages,
            Buffers {
                now: &mut self.now.layers,
                next: &mut self.next,
                spare: &mut self.spare,
            },
            &mut self.workers[..self.threads],
        )
    }

    /// Takes up to `most` generations, or changes nothing. It tells how many it took, or how many it tried.
    #[inline]
    pub(super) fn step_densely(&mut self, most: u32) -> Result<u32, u32> {
        if let Some(skew) = self.schedule.plan.skew
            && let Some(outcome) = self.step_skewed(skew.block, most.min(skew.depth))
        {
            return outcome;
        }
        // Only the generation that a step starts from is left to go back to.
        let depth = if self.world.program.is_checked {
            1
        } else {
            most
        };
        let (stages, mut buffers, workers) = self.parts(false);
        let turns = stages.turns.unwrap_or_default();
        for ahead in 0..depth {
            for (phase, &turn) in turns.iter().enumerate() {
                if stages.step(
                    (ahead, phase),
                    &stages.schedule.shape().vectors,
                    &mut buffers,
                    workers,
                ) {
                    turns[..phase]
                        .iter()
                        .rev()
                        .for_each(|&turn| buffers.turn_back(turn));
                    return Err(1);
                }
                buffers.turn(turn);
            }
        }
        Ok(depth)
    }

    /// The same in a skewed order, if there is one.
    #[inline(never)]
    fn step_skewed(&mut self, block: crate::region::Point, most: u32) -> Option<Result<u32, u32>> {
        let program = self.world.program.clone();
        let threads = self.threads;
        let count = self.rotation.turns.len();
        let order = |engine: &Self, depth: &u32| {
            Order::new(
                engine.schedule.shape(),
                &program.phases,
                block,
                0..*depth as usize * count.min(SKEWED_PHASES),
                threads,
            )
            .is_some()
        };
        let (most, together) = if count > SKEWED_PHASES {
            (1, SKEWED_PHASES)
        } else {
            (most, usize::MAX)
        };
        let mut depth = (1..=most).rfind(|depth| order(self, depth))?;
        if depth > 1 && program.is_checked && self.add_spares(program.outputs()).is_err() {
            depth = 1;
        }
        // Every check must have passed before any block overwrites what the step would go back to.
        let (end, first_to_overwrite) = (depth as usize * count, self.rotation.first_to_overwrite);
        let split = if program.is_checked && depth == 1 {
            first_to_overwrite
        } else {
            end
        };
        let (stages, buffers, workers) = self.parts(program.is_checked && depth > 1);
        let shape = stages.schedule.shape();
        let cursor = &mut Cursor {
            buffers,
            lattice: stages.schedule.shape().layout.lattice,
            stage: 0,
        };
        let pieces = |Range { start, end }| {
            (start..end)
                .step_by(together)
                .map(move |start: usize| start..start.saturating_add(together).min(end))
        };
        let failed = [0..split, split..end]
            .into_iter()
            .flat_map(pieces)
            .any(|mut range| {
                stages.seek(cursor, range.start);
                match Order::new(shape, &program.phases, block, range.clone(), threads) {
                    Some(order) => stages.skewed(&order, cursor, workers),
                    None => range.any(|stage| {
                        stages.seek(cursor, stage);
                        stages.step(
                            stages.when(stage),
                            &shape.vectors,
                            &mut cursor.buffers,
                            workers,
                        )
                    }),
                }
            });
        stages.seek(cursor, if failed { 0 } else { end });
        Some(if failed { Err(depth) } else { Ok(depth) })
    }
}
