//! Where an engine's cells end, and what a rule sees past there.

use crate::boundary::Boundary;
use crate::region::{AXES, Point, Region, difference};
use crate::storage::{Layout, Part, unit};
use crate::world::{Edges, World};
use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::Range;

/// The geometry of an engine's buffers. It changes only with the boundaries.
#[derive(Clone)]
pub struct Shape {
    pub layout: Layout,
    /// Every vector.
    pub vectors: Region,
    /// The cells that the buffers hold: the engine's own, and any halos that other engines fill.
    pub held: Region,
    pub held_parts: Vec<Part>,
    /// For each phase but the last, the cells on which its own cells depend.
    pub reals: Vec<Region>,
    /// The parts with its own cells, unless they are all that it holds.
    pub own_parts: Option<Vec<Part>>,
    /// How far the rule reads, in cells and in vectors.
    pub reach: Point,
    pub margin: Point,
    /// The phases of a generation, each of which reads that far.
    pub phases: u32,
    /// As [`Frame::ring`](crate::kernel::Frame::ring).
    pub ring: i64,
    /// Whether a row and all that it sees on both sides fit one word, which a window then makes a ring of.
    pub is_narrow: bool,
    /// Whether it is a block rule, and no block with an even corner lies across an edge or a seam.
    pub whole_blocks: bool,
    edges: Edges,
    /// The vectors that are at least the margin from each end, in any lane that has that end.
    inland: Region,
}

impl Shape {
    /// The shape of buffers for the cells of `stored`, of which those of `own` are the engine's.
    pub fn new(world: &World, layout: Layout, stored: &Region, own: &Region) -> Self {
        let (edges, reach) = (world.edges.expect("a grid has edges"), world.program.reach);
        let mut held = *stored;
        for axis in (0..AXES).filter(|&axis| world.period(axis).is_none()) {
            let end = held.end[axis].min(edges.size[axis]);
            held = held.with(axis, held.start[axis].max(0), end);
        }
        let vectors = Region::at(
            [0; AXES],
            layout
                .fold
                .vectors(&difference(&stored.end, &layout.origin)),
        );
        let margin: Point = from_fn(|axis| world.program.margin(axis));
        let mut inland = vectors;
        for axis in (0..AXES).filter(|&axis| margin[axis] > 0) {
            let [first, last] = [held.start[axis] + unit(axis) - 1, held.end[axis]]
                .map(|end| layout.split(axis, end).0);
            inland = inland.with(axis, first + margin[axis], last - margin[axis]);
        }
        let ends = [held.start, held.end, layout.origin, stored.end];
        let is_even = ends
            .iter()
            .all(|end| end[..layout.ndim].iter().all(|at| at % 2 == 0));
        let mut shape = Self {
            layout,
            vectors,
            held,
            held_parts: layout.cover(&held).collect(),
            reals: (1..world.program.sweeps(1))
                .rev()
                .map(|left| own.grow(&reach, left).intersect(&held))
                .collect(),
            own_parts: (held != *own).then(|| layout.cover(own).collect()),
            reach,
            margin,
            phases: world.program.sweeps(1),
            ring: 0,
            is_narrow: false,
            whole_blocks: world.program.block && is_even,
            edges,
            inland,
        };
        // Kernels of bytes and of blocks read across the columns of a row, not from each by itself.
        let by_columns = layout.packing.lanes() > 1 && layout.fold.axis > 0 && !world.program.block;
        if by_columns && shape.wraps(0) && held.len(0) % 64 == 0 && margin[0] <= vectors.len(0) {
            shape.ring = vectors.len(0);
        }
        shape.is_narrow = by_columns && reach[0] > 0 && held.len(0) + 2 * reach[0] <= 64;
        shape
    }

    /// Whether the held cells go all the way round `axis`.
    #[inline]
    pub fn wraps(&self, axis: usize) -> bool {
        self.edges.boundaries[axis] == Boundary::Wrap
            && (self.held.start[axis], self.held.end[axis]) == (0, self.edges.size[axis])
    }

    /// The vectors along `axis`, in the slab of `vector`, that read only cells which lie beside them in
    /// the buffer: none past an edge or a seam.
    #[inline]
    pub fn interior(&self, axis: usize, vector: i64) -> Range<i64> {
        let (start, end) = (self.inland.start[axis], self.inland.end[axis]);
        if axis != self.layout.fold.axis {
            return start..end;
        }
        // An end matters only in its own slab.
        let (slab, margin) = (self.layout.slab(axis, vector), self.margin[axis]);
        let low = Some(start).filter(|start| slab.contains(&(start - margin)));
        let high = Some(end).filter(|end| (slab.start + 1..slab.end).contains(&(end + margin)));
        low.unwrap_or(slab.start + margin)..high.unwrap_or(slab.end - margin)
    }

    /// The part of a box in one slab that a kernel can step straight from the buffer. It may be inside out.
    #[inline]
    pub fn plain(&self, vectors: &Region, has_apron: bool) -> Region {
        let mut plain = *vectors;
        for axis in usize::from(self.ring > 0 || has_apron)..self.layout.ndim {
            let interior = self.interior(axis, vectors.start[axis]);
            plain.start[axis] = plain.start[axis].max(interior.start);
            plain.end[axis] = plain.end[axis].min(interior.end);
        }
        plain
    }

    /// The held cell that is seen at `coordinate` on `axis`, or else the fixed state there; and for how
    /// many coordinates from there on the next one is the next cell, or the same state.
    ///
    /// Past a halo there are dead cells. No pass is deep enough for them to reach the engine's own.
    #[inline]
    pub fn resolve(&self, axis: usize, coordinate: i64) -> (Result<i64, u8>, i64) {
        let held = self.held.start[axis]..self.held.end[axis];
        if held.contains(&coordinate) {
            return (Ok(coordinate), held.end - coordinate);
        }
        let (boundary, len) = (self.edges.boundaries[axis], self.edges.size[axis]);
        let outside = match coordinate < held.start {
            true => held.start - coordinate,
            false => i64::MAX,
        };
        let is_edge = match coordinate < held.start {
            true => held.start == 0,
            false => held.end == len,
        };
        if !is_edge || boundary == Boundary::Wrap && !self.wraps(axis) {
            return (Err(0), outside);
        }
        match boundary.resolve(coordinate, len) {
            Ok(seen) if boundary == Boundary::Wrap => (Ok(seen), len - seen),
            Ok(seen) => (Ok(seen.clamp(held.start, held.end - 1)), 1),
            Err(state) => (Err(state), outside),
        }
    }

    /// The same for a position. Where two fixed edges meet, the later axis decides.
    pub fn resolve_cell(&self, mut cell: Point) -> Result<Point, u8> {
        for axis in (0..self.layout.ndim).rev() {
            cell[axis] = self.resolve(axis, cell[axis]).0?;
        }
        Ok(cell)
    }
}
