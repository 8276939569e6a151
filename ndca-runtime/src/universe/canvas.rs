//! The scratch space in which boxes of a universe take several generations, one box in each lane.
//!
//! A box is copied in with a halo as wide as those generations reach. Each generation is right on a
//! little less of the halo, and the last on the box itself.
//!
//! A rule with several phases takes one generation. Its halo is of whole vectors, so that every cell which a phase
//! computes is right, and any failure is a true one.

use super::outcome::{Outcome, Survey};
use super::tiles::Tiles;
use crate::kernel::{Cut, Frame, Memos, Sweep, Sweeper, blocks};
use crate::program::{Phase, Program};
use crate::region::{AXES, Point, Region};
use crate::storage::layer::load;
use crate::storage::{
    Cells, Fields, Fold, Lattice, Layer, Layout, NoRoom, VECTOR, Words, copy, copy_layers, unit,
};
use crate::world::World;
use alloc::vec::Vec;
use core::array::from_fn;

/// The words between buffers, which keep loads from one out of step with stores to the next.
const GAP: usize = 256;

/// What to do to the boxes.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub world: &'a World,
    pub tiles: &'a Tiles,
    pub generation: u64,
    pub depth: u32,
    /// The phases of each generation, and the kernel for the last of them.
    pub phases: &'static [Phase],
    pub kernel: Sweeper,
    /// The cells whose failure counts, if that kernel has checks.
    pub checked: Option<&'a Region>,
}

/// Three buffers, and how the last boxes lie in them. The first keeps the cells that they started with.
#[derive(Clone, Default)]
pub struct Canvas {
    words: Words,
    /// The fields beside each buffer, and the maps.
    fields: [Vec<Layer>; 3],
    maps: Vec<Layer>,
    memos: Memos,
    lattice: Lattice,
    origins: [Point; VECTOR],
    /// The words in each buffer, and where the newest generation and the one before it start.
    len: usize,
    starts: [usize; 2],
    /// The numbers of those two buffers.
    newest: [usize; 2],
}

/// The first cell that is computed for a box in a pass of `depth`, and the vectors from there to the last.
#[inline]
pub fn frame(program: &Program, region: &Region, depth: u32) -> (Point, Point) {
    let Region { mut start, end } = region.grow(&program.reach, depth.saturating_sub(1));
    // Draws come for aligned groups of 64 cells, and all lanes must cut their blocks alike.
    if program.is_placed() {
        start = from_fn(|axis| start[axis] & -unit(axis).max(1 + i64::from(program.block)));
    }
    (
        start,
        from_fn(|axis| (end[axis] - start[axis] - 1) / unit(axis) + 1),
    )
}

impl Canvas {
    /// Steps `boxes`, of which there is at least one, and tells whether a cell failed.
    ///
    /// After the first generation, that may be a cell of a halo which was never right.
    pub fn advance(&mut self, course: &Course<'_>, boxes: &[Region]) -> Result<bool, NoRoom> {
        let (world, program) = (course.world, course.world.program);
        let mut all = Region::cell([0; AXES]);
        for (lane, region) in boxes.iter().enumerate() {
            let (origin, size) = frame(program, region, course.depth);
            self.origins[lane..].fill(origin);
            all = all.hull(&Region::at([0; AXES], size));
        }
        let margin = from_fn(|axis| program.margin(axis));
        let leading = course.phases.len() as u32 - 1;
        let core = all;
        all = all.grow(&margin, leading);
        (self.lattice, self.len) =
            Lattice::of(program.packing, program.ndim, &all.grow(&margin, 1));
        let second = self.len.min(usize::MAX / 4).next_multiple_of(2 * GAP) + GAP;
        self.words.grow((2 * second).saturating_add(self.len))?;
        self.memos.prepare(program)?;
        self.starts = [0; 2];
        self.words[..self.len].fill(0);
        self.clear_fields(program)?;
        for (lane, region) in boxes.iter().enumerate() {
            // A cell can fail for want of its neighbours, so then all that is computed must have them.
            let needed = match course.checked {
                None if leading == 0 => region.grow(&program.reach, course.depth),
                _ => Region::at(
                    from_fn(|axis| self.origins[lane][axis] + all.start[axis] * unit(axis)),
                    from_fn(|axis| all.len(axis) * unit(axis)),
                )
                .grow(&program.reach, 1),
            };
            let layout = self.layout(program, lane);
            course
                .tiles
                .copy_out(&needed, &layout, &mut self.words[..self.len]);
            for cells in (!program.fields.is_empty())
                .then(|| course.tiles.cells_in(&needed))
                .into_iter()
                .flatten()
            {
                let shared = &needed.intersect(cells.region());
                copy_layers(
                    &cells.fields,
                    &cells.layout,
                    &mut self.fields[0],
                    &layout,
                    shared,
                );
                copy_layers(&cells.maps, &cells.layout, &mut self.maps, &layout, shared);
            }
        }
        let everywhere = world.region();
        let sweeps = (0..course.depth).flat_map(|ahead| {
            (0..)
                .zip(course.phases)
                .map(move |(number, phase)| (ahead, leading - number, phase))
        });
        self.newest = [0; 2];
        for (ahead, left, phase) in sweeps {
            let spent: Point = from_fn(|axis| program.reach[axis] * i64::from(ahead) / unit(axis));
            let checked = course.checked.filter(|_| left == 0);
            let frame = &Frame {
                world,
                phase,
                generation: course.generation + u64::from(ahead),
                vectors: &core
                    .grow(&margin, left)
                    .grow(&spent.map(|vectors| -vectors), 1),
                source: &self.lattice,
                target: &self.lattice,
                ring: 0,
                origins: &self.origins,
                real: checked.unwrap_or(&everywhere),
                cut: Cut::NONE,
                checked: course.checked.is_some(),
            };
            let buffers = [self.newest[0], self.newest[0] % 2 + 1];
            let words = buffers.map(|buffer| buffer * second..buffer * second + self.len);
            let [source, target] = self
                .words
                .get_disjoint_mut(words)
                .expect("buffers lie apart");
            let [fields, next_fields] =
                self.fields.get_disjoint_mut(buffers).expect("they are two");
            let sweep = Sweep {
                source,
                target,
                fields: Fields::new(fields, &self.maps),
                next_fields,
                frame,
                memos: self.memos.with(&world.params),
            };
            if blocks::run(
                if left == 0 {
                    course.kernel
                } else {
                    phase.sweep
                },
                sweep,
            ) {
                return Ok(true);
            }
            self.newest = [buffers[1], if leading == 0 { buffers[0] } else { 0 }];
            self.starts = self.newest.map(|buffer| buffer * second);
        }
        Ok(false)
    }

    /// Makes room for the fields, and makes those blank that are read first.
    fn clear_fields(&mut self, program: &Program) -> Result<(), NoRoom> {
        let lists = self
            .fields
            .iter_mut()
            .map(|layers| (layers, program.moving_fields()));
        for (layers, fields) in lists.chain([(&mut self.maps, program.maps())]) {
            if fields.first().is_some_and(|field| {
                layers
                    .first()
                    .is_none_or(|layer| layer.len() < self.len * field.width)
            }) {
                *layers = Layer::blanks(fields, self.len)?;
            }
        }
        (self.fields[0].iter_mut().chain(&mut self.maps)).for_each(|layer| layer.clear(self.len));
        Ok(())
    }

    /// Where the box of one lane lies.
    #[inline]
    pub fn layout(&self, program: &Program, lane: usize) -> Layout {
        let lattice = self.lattice.after(lane.wrapping_neg());
        Layout::new(
            program.packing,
            program.ndim,
            self.origins[lane],
            lattice,
            Fold::NONE,
        )
    }

    /// Gives some cells of a tile the newest generation of a lane.
    #[inline]
    pub fn deliver(&self, program: &Program, lane: usize, cells: &mut Cells, region: &Region) {
        let (layout, words) = (
            &self.layout(program, lane),
            &self.words[self.starts[0]..][..self.len],
        );
        copy(words, layout, &mut cells.words, &cells.layout, region);
        copy_layers(
            &self.fields[self.newest[0]],
            layout,
            &mut cells.fields,
            &cells.layout,
            region,
        );
    }

    /// What a layer of a cell in the first lane stores after the newest sweep.
    pub fn stored(&self, program: &Program, layer: usize, cell: &Point) -> u32 {
        let layout = self.layout(program, 0);
        match layer.checked_sub(1) {
            None => layout
                .state(layout.packing, &self.words[self.starts[0]..], cell)
                .into(),
            Some(field) => {
                let words = Fields::new(&self.fields[self.newest[0]], &self.maps).get(field);
                load(words, program.fields[field].width, layout.byte(cell))
            }
        }
    }

    /// Finds what became of each of the boxes that were advanced.
    pub fn survey(&self, world: &World, boxes: &[Region], outcomes: &mut [Outcome]) {
        world.isa.run(Survey {
            program: world.program,
            lattice: &self.lattice,
            origins: &self.origins,
            boxes,
            words: [self.starts[0], 0, self.starts[1]]
                .map(|start| &self.words[start..][..self.len]),
            outcomes: &mut *outcomes,
        });
        // A rule with fields has one lane.
        let (layout, region) = (&self.layout(world.program, 0), &boxes[0]);
        let [live, moved, moving] = &mut outcomes[0];
        for (number, layer) in self.fields[self.newest[0]].iter().enumerate() {
            let changes = |buffer: Option<usize>| {
                layer.changes(
                    buffer.map(|buffer| &self.fields[buffer][number]),
                    layout,
                    region,
                )
            };
            *live = live.hull(&changes(None));
            (*moved, *moving) = (
                moved.hull(&changes(Some(0))),
                moving.hull(&changes(Some(self.newest[1]))),
            );
        }
        for map in &self.maps {
            *live = live.hull(&map.changes(None, layout, region));
        }
    }
}
