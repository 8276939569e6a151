//! What one thread does in a tracked generation.

use super::activity::{Activity, Findings};
use super::generation::{Generation, Target};
use super::plan::Plan;
use super::shape::Shape;
use super::survey::Survey;
use super::tiles::Tiling;
use super::window::Window;
use crate::region::Region;
use crate::storage::{Lattice, Layout, NoRoom, Words};

/// All that one thread writes, besides its part of the other buffer.
#[derive(Clone)]
pub struct Worker {
    pub window: Window,
    pub found: Findings,
    /// What a run of tiles held before it was stepped.
    saved: Words,
}

impl Worker {
    pub fn new(shape: &Shape, plan: &Plan, tiling: &Tiling) -> Result<Self, NoRoom> {
        let (layout, mut run) = (&shape.layout, tiling.tile(0));
        let axis = layout.ndim - 1;
        run.end[axis] = shape.vectors.end[axis].min(plan.run as i64 * tiling.side(axis));
        Ok(Self {
            window: Window::new(shape, &Region::at([0; _], plan.piece))?,
            found: Findings::new(tiling)?,
            saved: Words::new(Lattice::of(layout.packing, layout.ndim, &run).1)?,
        })
    }

    /// Steps the due tiles `within` a box and notes what changes, unless a cell fails. Tells whether one did.
    pub fn step_due(
        &mut self,
        generation: &Generation<'_>,
        activity: &Activity,
        within: &Region,
        target: &mut Target<'_>,
    ) -> bool {
        let (shape, tiling) = (generation.shape, &activity.tiling);
        let (layout, axis) = (&shape.layout, shape.layout.ndim - 1);
        for (first, run) in tiling.runs(&activity.due, within, generation.plan.run) {
            let saved = &save(&mut self.saved, layout, &run, target);
            if generation.step(&run, target, &mut self.window) {
                return true;
            }
            let survey = survey(generation, (&self.saved, saved), target);
            let tops = (run.start[axis]..run.end[axis]).step_by(tiling.side(axis) as usize);
            for (number, top) in (first..).zip(tops) {
                let tile = run.with(axis, top, run.end[axis].min(top + tiling.side(axis)));
                let (change, found) = (survey.change(&tile, &shape.held_parts), &mut self.found);
                if let Some(change) = &change {
                    tiling.insert_readers(&mut found.woken, shape, change);
                    let own = shape.own_parts.as_ref();
                    found.stirred =
                        found.stirred || own.is_none_or(|own| survey.change(&tile, own).is_some());
                }
                if generation.world.program.is_chancy()
                    && (change.is_some()
                        || !activity.probes()
                        || is_restless(generation, &tile, &mut self.window))
                {
                    found.chancy.insert(number);
                }
            }
        }
        false
    }

    /// Whether stepping a tile changes what the other buffer holds.
    #[cfg(debug_assertions)]
    pub fn is_stale(
        &mut self,
        generation: &Generation<'_>,
        tile: &Region,
        target: &mut Target<'_>,
    ) -> bool {
        let saved = &save(&mut self.saved, &generation.shape.layout, tile, target);
        generation.step(tile, target, &mut self.window)
            || (survey(generation, (&self.saved, saved), target)
                .change(tile, &generation.shape.held_parts))
            .is_some()
    }
}

/// Copies a box of the target, and tells where it lies in `saved`.
#[inline]
fn save(saved: &mut [u64], layout: &Layout, vectors: &Region, target: &Target<'_>) -> Lattice {
    let lattice = Lattice::of(layout.packing, layout.ndim, vectors).0;
    let axis = layout.packing.axis(layout.ndim, 0);
    for line in vectors.lines(axis) {
        let [from, to] =
            [target.lattice, &lattice].map(|at| at.run(&line, axis, vectors.len(axis)));
        saved[to].copy_from_slice(&target.words[from]);
    }
    lattice
}

#[inline]
fn survey<'a>(
    generation: &Generation<'a>,
    saved: (&'a [u64], &'a Lattice),
    target: &'a Target<'_>,
) -> Survey<'a> {
    Survey {
        isa: generation.world.isa,
        layout: &generation.shape.layout,
        words: [saved.0, target.words],
        lattices: [saved.1, target.lattice],
    }
}

/// Whether other draws, or another generation with the same cut, might change a cell of a tile.
fn is_restless(generation: &Generation<'_>, tile: &Region, window: &mut Window) -> bool {
    let Some(kernel) = generation.world.program.restless else {
        return true;
    };
    let probe = Generation {
        kernel,
        checked: true,
        ..*generation
    };
    let mut nowhere = Target {
        words: &mut [],
        lattice: &Lattice::default(),
    };
    probe.step(tile, &mut nowhere, window)
}
