//! What one thread does in a generation of the tiles that are due.

use super::activity::{Activity, Findings};
use super::generation::{Generation, Target};
use super::scheme::Scheme;
use super::survey::Survey;
use super::tileset::TileSet;
use super::window::Window;
use crate::program::Program;
use crate::region::{AXES, Region};
use crate::storage::{Lattice, Layout, NoRoom, Words};

/// All that one thread writes, besides its part of the other buffer.
#[derive(Clone)]
pub struct Worker {
    pub window: Window,
    pub found: Findings,
    /// The due tiles that are still to be stepped.
    left: TileSet,
    /// What a box of tiles held before it was stepped.
    saved: Words,
}

impl Worker {
    /// A worker for either scheme.
    pub fn new(program: &'static Program, schemes: [&Scheme; 2]) -> Result<Self, NoRoom> {
        let words = |Scheme {
                         plan,
                         shape,
                         tiling,
                         ..
                     }: &Scheme| {
            let (Layout { packing, ndim, .. }, mut run) = (shape.layout, tiling.tile(0));
            run.end[0] *= plan.run[0] as i64;
            run.end[ndim - 1] *= plan.run[1] as i64;
            let window = Region::at([0; AXES], plan.piece).grow(&shape.margin, 1);
            [window, run.intersect(&shape.vectors)]
                .map(|vectors| Lattice::of(packing, ndim, &vectors).1)
        };
        let [a, b] = schemes.map(words);
        Ok(Self {
            window: Window::new(program, a[0].max(b[0]))?,
            found: Findings::new(schemes)?,
            left: TileSet::new(schemes)?,
            saved: Words::new(a[1].max(b[1]))?,
        })
    }

    /// Steps the due tiles `within` a box, unless a cell fails. Tells whether one did.
    pub fn step_due(
        &mut self,
        generation: &Generation<'_>,
        activity: &Activity,
        within: &Region,
        target: &mut Target<'_>,
    ) -> bool {
        let tiling = &generation.scheme.tiling;
        self.left.copy_from(&activity.due, tiling.numbers(within));
        let mut boxes = tiling.take_boxes(&mut self.left, within, [usize::MAX; 2]);
        boxes.any(|vectors| generation.step(&vectors, target, &mut self.window))
    }

    /// The same, and notes what changes.
    pub fn track_due(
        &mut self,
        generation: &Generation<'_>,
        activity: &Activity,
        within: &Region,
        target: &mut Target<'_>,
    ) -> bool {
        let Scheme {
            plan,
            shape,
            tiling,
            ..
        } = generation.scheme;
        let (is_chancy, found) = (generation.world.program.is_chancy(), &mut self.found);
        self.left.copy_from(&activity.due, tiling.numbers(within));
        for vectors in tiling.take_boxes(&mut self.left, within, plan.run) {
            let saved = &save(&mut self.saved, &shape.layout, &vectors, target);
            if generation.step(&vectors, target, &mut self.window) {
                return true;
            }
            let survey = survey(generation, (&self.saved, saved), target);
            for tile in tiling.tiles(&vectors) {
                let change = survey.change(&tile, &shape.held_parts);
                if let Some(change) = &change {
                    tiling.insert_reached(&mut found.woken, shape, change, plan.horizon);
                    found.note_lanes(tiling.number(&tile.start), change.lanes);
                    let own = shape.own_parts.as_ref();
                    found.stirred =
                        found.stirred || own.is_none_or(|own| survey.change(&tile, own).is_some());
                }
                if is_chancy
                    && (change.is_some()
                        || !activity.probes()
                        || is_restless(generation, &tile, &mut self.window))
                {
                    found.chancy.insert(tiling.number(&tile.start));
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
        let shape = &generation.scheme.shape;
        let saved = &save(&mut self.saved, &shape.layout, tile, target);
        generation.step(tile, target, &mut self.window)
            || (survey(generation, (&self.saved, saved), target).change(tile, &shape.held_parts))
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
        layout: &generation.scheme.shape.layout,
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
