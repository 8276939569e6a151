//! Takes all cells through a generation a phase at a time: to find a failure, or to hear from other engines between phases.

use super::Engine;
use super::sparse::job;
use crate::error::Error;
use crate::kernel::{Target, bisect};
use crate::region::{Point, Region};

impl Engine {
    /// Takes a phase after those before it. Or else it changes nothing, and gives the error for the first of its own cells that
    /// fails there.
    pub fn step_phase(&mut self, phase: usize) -> Result<(), Error> {
        self.forget();
        self.note_edits();
        let job = job(&self.world, &self.schedule, (0, phase), &self.now.layers);
        let shape = self.schedule.shape();
        let mut fails = |real: &Region, vectors: &Region| {
            let mut job = job;
            job.stage.real = real;
            self.workers[0].step(
                &job,
                vectors,
                &mut Target::new(&mut self.next, job.source.lattice),
            )
        };
        let own = &self.now.region;
        let failed = fails(own, &shape.vectors);
        let first = || {
            bisect(*own, |real| {
                shape
                    .layout
                    .boxes(real)
                    .any(|vectors| fails(real, &vectors))
            })
        };
        if let Some(cell) = failed.then(first).flatten() {
            let stored = |layer, cell: Point| match shape.resolve_cell(cell) {
                Ok(cell) => self.now.get_as(&shape.format, layer, &cell),
                Err(wall) => shape.in_wall(layer, wall),
            };
            return Err(self.world.explain(job.stage.phase, cell, stored));
        }
        let turn = self.rotation.turns[phase];
        self.buffers().turn(turn);
        Ok(())
    }

    /// Keeps the generation whose last phase has been taken.
    pub fn end_phases(&mut self) {
        self.world.generation += 1;
    }

    /// Takes back the first few phases of a generation, of which none has overwritten the one before.
    pub fn take_back(&mut self, phases: usize) {
        for phase in (0..phases).rev() {
            let turn = self.rotation.turns[phase];
            self.buffers().turn_back(turn);
        }
        self.forget();
    }

    /// Takes back the last pass, which took one generation, after [`Self::keep_previous`].
    pub fn undo(&mut self) {
        self.take_back(self.rotation.turns.len());
        self.world.generation -= 1;
    }
}
