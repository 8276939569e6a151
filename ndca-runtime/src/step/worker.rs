//! What one thread does in a generation of the tiles that are due.

use super::activity::{Activity, Findings};
use super::generation::{Generation, Target};
use super::scheme::Scheme;
use super::survey::{Change, Survey};
use super::tileset::TileSet;
use super::window::{Source, Window};
use crate::program::Program;
use crate::region::{AXES, Region};
use crate::storage::{Buffer, Lattice, Layer, Layout, NoRoom, Words};
use alloc::vec::Vec;

/// All that one thread writes, besides its part of the other buffer.
#[derive(Clone)]
pub struct Worker {
    pub window: Window,
    pub found: Findings,
    /// The due tiles that are still to be stepped.
    left: TileSet,
    /// What a box of tiles held before it was stepped.
    saved: Buffer,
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
            saved: Buffer {
                words: Words::new(a[1].max(b[1]))?,
                fields: Layer::blanks(program.moving_fields(), a[1].max(b[1]))?,
            },
        })
    }

    /// Steps those of some tiles that are `within` a box, unless a cell fails. Tells whether one did.
    pub fn step_tiles(
        &mut self,
        generation: &Generation<'_>,
        tiles: &TileSet,
        within: &Region,
        target: &mut Target<'_>,
    ) -> bool {
        let tiling = &generation.scheme.tiling;
        self.left.copy_from(tiles, tiling.numbers(within));
        let mut boxes = tiling.take_boxes(&mut self.left, within, [usize::MAX; 2]);
        boxes.any(|vectors| generation.step(&vectors, target, &mut self.window))
    }

    /// The same for the last phase of the due tiles, and notes what changes. `start` has the cells before the first.
    pub fn track_due(
        &mut self,
        generation: &Generation<'_>,
        (activity, start): (&Activity, Source<'_>),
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
                    tiling.insert_reached(
                        &mut found.woken,
                        shape,
                        change,
                        plan.horizon * shape.phases,
                    );
                    found.note_lanes(tiling.number(&tile.start), change.lanes);
                    let own = shape.own_parts.as_ref();
                    found.stirred =
                        found.stirred || own.is_none_or(|own| survey.change(&tile, own).is_some());
                }
                // What a draw does in one phase can reach another tile in the next. So chancy tiles spread, and
                // only a probe in every generation stops them.
                let probes = activity.probes() || shape.phases > 1;
                if is_chancy
                    && (change.is_some()
                        || !probes
                        || is_restless(&generation.ahead(0, start), &tile, &mut self.window))
                {
                    match shape.phases {
                        1 => found.chancy.insert(tiling.number(&tile.start)),
                        phases => tiling.insert_reached(
                            &mut found.chancy,
                            shape,
                            &Change::all(tile),
                            phases - 1,
                        ),
                    }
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
fn save(saved: &mut Buffer, layout: &Layout, vectors: &Region, target: &Target<'_>) -> Lattice {
    let lattice = Lattice::of(layout.packing, layout.ndim, vectors).0;
    let axis = layout.packing.axis(layout.ndim, 0);
    for line in vectors.lines(axis) {
        let [from, to] =
            [target.lattice, &lattice].map(|at| at.run(&line, axis, vectors.len(axis)));
        for (number, layer) in saved.fields.iter_mut().enumerate() {
            let (width, source) = (
                layer.field.width,
                target.fields.layer(number).unwrap_or(&[]),
            );
            layer[to.start * width..to.end * width]
                .copy_from_slice(&source[from.start * width..from.end * width]);
        }
        saved.words[to].copy_from_slice(&target.words[from]);
    }
    lattice
}

#[inline]
fn survey<'a>(
    generation: &Generation<'a>,
    saved: (&'a Buffer, &'a Lattice),
    target: &'a Target<'_>,
) -> Survey<'a> {
    Survey {
        isa: generation.world.isa,
        layout: &generation.scheme.shape.layout,
        words: [&saved.0.words, target.words],
        fields: generation.world.program.moving_fields(),
        layers: [&saved.0.fields, &*target.fields],
        lattices: [saved.1, target.lattice],
    }
}

/// Whether other draws, or another generation with the same cuts, might have any phase change a cell of a tile.
fn is_restless(generation: &Generation<'_>, tile: &Region, window: &mut Window) -> bool {
    generation.world.program.phases.iter().any(|phase| {
        let Some(kernel) = phase.restless else {
            return true;
        };
        let probe = Generation {
            phase,
            kernel,
            checked: true,
            has_apron: false,
            ..*generation
        };
        let mut nowhere = Target {
            words: &mut [],
            fields: &mut Vec::<Layer>::new(),
            lattice: &Lattice::default(),
        };
        probe.step(tile, &mut nowhere, window)
    })
}
