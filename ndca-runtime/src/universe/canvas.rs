//! The scratch space in which boxes of a universe take several generations, one box in each lane.
//!
//! A box is copied in with a halo as wide as those generations reach. Each generation is right on a
//! little less of the halo, and the last on the box itself.

use super::outcome::{Outcome, Survey};
use super::tiles::Tiles;
use crate::kernel::{Cut, Frame, Memos, Sweep, Sweeper, blocks};
use crate::program::Program;
use crate::region::{AXES, Point, Region};
use crate::storage::{Fold, Lattice, Layout, NoRoom, VECTOR, Words, unit};
use crate::world::World;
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
    pub kernel: Sweeper,
    /// The cells whose failure counts, if the kernel has checks.
    pub checked: Option<&'a Region>,
}

/// Three buffers, and how the last boxes lie in them. The first keeps the cells that they started with.
#[derive(Clone, Default)]
pub struct Canvas {
    words: Words,
    memos: Memos,
    lattice: Lattice,
    origins: [Point; VECTOR],
    /// The words in each buffer, and where the newest generation and the one before it start.
    len: usize,
    starts: [usize; 2],
}

/// The first cell that is computed for a box in a pass of `depth`, and the vectors from there to the last.
#[inline]
pub fn frame(program: &Program, region: &Region, depth: u32) -> (Point, Point) {
    let Region { mut start, end } = region.grow(&program.reach, depth - 1);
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
        (self.lattice, self.len) =
            Lattice::of(program.packing, program.ndim, &all.grow(&margin, 1));
        let second = self.len.min(usize::MAX / 4).next_multiple_of(2 * GAP) + GAP;
        self.words.grow((2 * second).saturating_add(self.len))?;
        self.memos.prepare(program)?;
        self.starts = [0; 2];
        self.words[..self.len].fill(0);
        for (lane, region) in boxes.iter().enumerate() {
            // A cell can fail for want of its neighbours, so then all that is computed must have them.
            let needed = match course.checked {
                None => region.grow(&program.reach, course.depth),
                Some(_) => Region::at(
                    self.origins[lane],
                    from_fn(|axis| all.len(axis) * unit(axis)),
                )
                .grow(&program.reach, 1),
            };
            let layout = self.layout(program, lane);
            course
                .tiles
                .copy_out(&needed, &layout, &mut self.words[..self.len]);
        }
        let everywhere = world.region();
        for ahead in 0..course.depth {
            let spent: Point = from_fn(|axis| program.reach[axis] * i64::from(ahead) / unit(axis));
            let frame = &Frame {
                world,
                generation: course.generation + u64::from(ahead),
                vectors: &all.grow(&spent.map(|vectors| -vectors), 1),
                source: &self.lattice,
                target: &self.lattice,
                ring: 0,
                origins: &self.origins,
                real: course.checked.unwrap_or(&everywhere),
                cut: Cut::NONE,
                checked: course.checked.is_some(),
            };
            let next = second << (ahead % 2);
            let [source, target] = (self
                .words
                .get_disjoint_mut([self.starts[0], next].map(|start| start..start + self.len)))
            .expect("buffers lie apart");
            let sweep = Sweep {
                source,
                target,
                frame,
                memos: self.memos.with(&world.params),
            };
            if blocks::run(course.kernel, sweep) {
                return Ok(true);
            }
            self.starts = [next, self.starts[0]];
        }
        Ok(false)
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

    /// The newest generation.
    #[inline]
    pub fn result(&self) -> &[u64] {
        &self.words[self.starts[0]..][..self.len]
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
            outcomes,
        });
    }
}
