//! Takes an engine through one pass: a sparse generation, or some dense ones.

use super::Engine;
use crate::driver::{Passes, Stop};
use crate::error::Error;
use crate::kernel::{Source, Target, World};
use crate::region::Region;
use crate::sleep::{Change, Compare};
use crate::storage::{LayerSet, Layers, load};

impl Passes for Engine {
    #[inline]
    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        if self.pace.wants_refold(&self.schedule.plan) {
            self.refold(true);
        }
        self.note_edits();
        if self.pace.dense == Some(0) {
            self.try_tracking();
        }
        let plan = &self.schedule.plan;
        let taken = match self.pace.dense {
            Some(left) => self
                .step_densely(
                    most.min(plan.skew.map_or(0, |skew| skew.depth).max(left).into()) as u32,
                )
                .inspect(|&depth| {
                    self.awake = self.schedule.shape().vectors.end.iter().product::<i64>() as u64;
                    self.work.swept += u64::from(self.world.program.sweeps(depth)) * self.awake;
                    if let Some(journal) = &mut self.journal {
                        journal.note_everywhere(self.world.program.kept_outputs());
                    }
                    self.pace.note_dense(&self.schedule.plan, depth);
                }),
            None => self.step_sparsely().map(|()| 1).map_err(|phase| {
                self.take_back(phase);
                1
            }),
        };
        let depth = taken.map_err(|depth| self.stop(depth))?;
        self.world.generation += u64::from(depth);
        Ok(())
    }

    #[inline]
    fn period(&self) -> Option<u64> {
        self.pace.rests().then_some(2)
    }

    fn skip(&mut self, generations: u64) {
        (self.world.generation, self.awake) = (self.world.generation + generations, 0);
    }

    fn watch(&mut self) -> Result<(), Error> {
        self.keep_previous()
    }

    /// It looks first where a change is likeliest, so that it is quick until there is none.
    fn changed(&mut self) -> bool {
        if !self.witness.is_empty() && self.has_changed(&{ self.witness }) {
            return true;
        }
        let (len, is_sparse) = (self.schedule.tiling.len, self.pace.dense.is_none());
        let dirty =
            |engine: &mut Self, from| engine.sleep.stage(0).next(from).filter(|_| is_sparse);
        let mut next = dirty(self, 0);
        while let Some(number) = next {
            if self.find_witness(number) {
                return true;
            }
            next = dirty(self, number + 1);
        }
        (0..len).any(|number| self.find_witness(number))
    }
}

impl Engine {
    /// Gives the cells that have been edited their ghost columns, and wakes what they can reach.
    #[inline(always)]
    pub(super) fn note_edits(&mut self) {
        if !self.sleep.edited.is_empty() {
            self.wake_edited();
        }
    }

    #[inline(never)]
    fn wake_edited(&mut self) {
        let times = self.horizon();
        let schedule = &self.schedule;
        let listeners = self.rotation.listeners(None);
        let now = &mut self.now;
        self.sleep.take_edits(schedule.map(), |sleep, change| {
            let rows = change.rows_of(change.layers);
            let vectors = schedule.tiling.within(
                &Region::cell(change.top),
                0..1,
                rows.trailing_zeros() as usize..rows.ilog2() as usize + 1,
            );
            schedule.halo.renew_ghosts(
                change.layers,
                &vectors,
                &mut now.layers,
                &now.layout.lattice,
            );
            if let Some(journal) = &mut self.journal {
                journal.note_edit(&schedule.tiling, &vectors);
            }
            if self.pace.dense.is_none() {
                sleep.wake(schedule.map(), times, listeners, change);
            }
        });
    }

    #[inline(never)]
    fn try_tracking(&mut self) {
        if !self.world.program.sleeps() {
            self.pace.dense = Some(self.schedule.plan.interval);
            return;
        }
        let tally = self.sample();
        if self.pace.note_samples(&self.schedule.plan, &tally) {
            self.sleep
                .wake_all(self.schedule.shape(), &self.schedule.tiling);
        }
    }

    /// Whether the last generation changed any of the engine's own cells in a tile. If so, it notes the column.
    fn find_witness(&mut self, number: usize) -> bool {
        let tile = self.schedule.tiling.tile(number);
        (0..self.schedule.tiling.width(&tile)).any(|column| {
            let tiling = &self.schedule.tiling;
            self.witness = tiling.within(
                &tile,
                column..column + 1,
                0..tile.len(tiling.ndim - 1) as usize,
            );
            self.has_changed(&{ self.witness })
        })
    }

    /// The same for a column. A zero that has only changed its sign is as it was.
    fn has_changed(&mut self, column: &Region) -> bool {
        let (shape, change) = (self.schedule.shape(), &mut { Change::NONE });
        let format = &shape.format;
        let lattice = &shape.layout.lattice;
        let parts = &shape.parts[..shape.own_parts];
        self.world.program.kept_outputs().any(|layer| {
            let previous = if self.rotation.previous_is_spare.contains(layer) {
                &mut self.spare
            } else {
                &mut self.next
            };
            let new = Source::new(&self.now.layers, lattice);
            let old = &mut Target::new(previous, lattice);
            let differs = self.world.isa.run(Compare {
                format,
                layers: LayerSet::of(layer),
                column,
                parts,
                new,
                old,
                replaces: false,
                change,
            });
            let in_value = |cell: crate::region::Point| {
                let [new, old] = [new.layers, &*old.layers].map(|layers: &dyn Layers| {
                    load(layers.layer(layer), 4, shape.layout.byte(&cell))
                });
                new != old && (new | old) << 1 != 0
            };
            differs
                && (!format.is_float(layer)
                    || shape
                        .layout
                        .cells(column, 0)
                        .intersect(&self.now.region)
                        .starts(0)
                        .any(in_value))
        })
    }

    /// Why a pass of `depth` was not completed.
    #[cold]
    fn stop(&mut self, depth: u32) -> Stop {
        // The other buffers now hold parts of a generation that was never taken.
        self.forget();
        // Where a cell of another engine fails, later phases read nonsense. So such an engine leaves the search to its owner.
        let shape = self.schedule.shape();
        if depth > 1 || shape.own_parts < shape.parts.len() {
            return Stop::Within(depth.into());
        }
        let (phase, error) = (0..self.rotation.turns.len())
            .find_map(|phase| Some((phase, self.step_phase(phase).err()?)))
            .expect("some phase fails");
        self.take_back(phase);
        Stop::At(error)
    }
}
