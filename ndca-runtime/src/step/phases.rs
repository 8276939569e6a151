//! Takes all cells through a generation a phase at a time: to find a failure, or to renew halos between phases.

use super::engine::Engine;
use super::generation::Generation;
use super::{bisect, explain};
use crate::error::Error;
use crate::region::{Point, Region};

impl Engine {
    /// Takes a phase after those before it, or gives the error for the first of its own cells that fails there.
    pub fn step_phase(&mut self, phase: usize) -> Result<(), Error> {
        self.activity.forget();
        let mut crew = self.crew();
        let (shape, own) = (&crew.first.scheme.shape, crew.first.real);
        let mut fails = |real: &Region, vectors: &Region| {
            crew.work(
                (0, phase),
                (vectors, 1),
                |(generation, _), worker, vectors, target| {
                    Generation {
                        real,
                        ..*generation
                    }
                    .step(vectors, target, &mut worker.window)
                },
            )
        };
        let failed = fails(own, &shape.vectors);
        let first = || {
            bisect(*own, |real| {
                shape
                    .layout
                    .boxes(real)
                    .any(|vectors| fails(real, &vectors))
            })
        };
        let Some(cell) = failed.then(first).flatten() else {
            return Ok(());
        };
        Err(self.before_phase(phase, |engine| {
            let program = engine.world.program;
            let stored = |layer, cell: Point| match engine.scheme.shape.resolve_cell(cell) {
                Ok(cell) => engine.now.get_layer(layer, &cell),
                Err(state) if layer == 0 => state.into(),
                Err(_) => program.blank(layer),
            };
            explain(&engine.world, &program.phases[phase], cell, stored)
        }))
    }

    /// Does `work` with what a phase reads as the engine's cells.
    pub fn before_phase<T>(&mut self, phase: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let trade = |engine: &mut Self| {
            if let Some(before) = phase.checked_sub(1) {
                engine.now.trade(&mut engine.extra[before % 2]);
            }
        };
        trade(self);
        let result = work(self);
        trade(self);
        result
    }

    /// Keeps the generation whose last phase has been taken.
    pub fn end_phases(&mut self) {
        self.now.trade(&mut self.other);
        self.world.generation += 1;
        self.activity.forget();
    }
}
