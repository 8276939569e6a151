//! Compares a column of a tile with what another buffer holds there, and may put it in that place.

use super::tiles::ROWS;
use crate::kernel::{Source, Target};
use crate::region::{AXES, Point, Region};
use crate::simd::{Isa, Task};
use crate::storage::{Format, LINE, LayerSet, Packing, Part, VECTOR};
use fearless_simd::{prelude::*, u8x64, u64x8};

/// The layers whose rows are told apart.
const APART: usize = 16;

/// The cells of one column of a tile that have changed, or some more.
#[derive(Clone)]
pub struct Change {
    /// The column's first vector.
    pub top: Point,
    /// The layers with a change, and the rows that have one in each of those. The last few layers share theirs.
    pub layers: LayerSet,
    rows: [u64; APART + 1],
    /// Of the 64 cells along X, the first that has changed in any of those and the last, or some that lie further out.
    pub cells: u64,
    pub strips: u8,
}

impl Change {
    pub const NONE: Self = Self {
        top: [0; AXES],
        layers: LayerSet::NONE,
        rows: [0; APART + 1],
        cells: 0,
        strips: 0,
    };

    /// Makes it no change of the column with this vector.
    #[inline]
    pub fn reset(&mut self, ndim: usize, vector: &Point) {
        (self.top, self.layers, self.cells, self.strips) = (*vector, LayerSet::NONE, 0, 0);
        self.top[ndim - 1] &= -ROWS;
    }

    /// The rows with a change in any of some layers.
    #[inline]
    pub fn rows_of(&self, layers: LayerSet) -> u64 {
        (layers & self.layers).fold(0, |rows, layer| rows | self.rows[layer.min(APART)])
    }

    #[inline]
    pub fn add(&mut self, layer: usize, rows: u64, cells: u64, strips: u8) {
        if rows != 0 {
            let sharers = if layer < APART {
                LayerSet::of(layer)
            } else {
                !LayerSet::first(APART)
            };
            self.rows[layer.min(APART)] = self.rows_of(sharers) | rows;
            (self.layers, self.cells, self.strips) = (
                self.layers | LayerSet::of(layer),
                self.cells | cells,
                self.strips | strips,
            );
        }
    }
}

/// Brings some layers of a box of lanes into the cache, row by row. That takes half as long as waiting for them column by column.
pub fn prefetch(format: &Format, layers: LayerSet, vectors: &Region, old: &Target<'_>) {
    let (last, mut any) = (format.ndim - 1, 0);
    let top = old.lattice.byte(&vectors.start[..=last]);
    for layer in layers {
        let (bytes, width) = (old.layers.layer(layer), format.width(layer));
        for row in 0..vectors.len(last) as usize {
            let row = &bytes[(top + row * old.lattice.strides[last]) * width..];
            let lines = row[..vectors.len(0) as usize * width * LINE].as_chunks::<LINE>();
            any = lines.0.iter().fold(any, |any, line| any | line[0]);
        }
    }
    core::hint::black_box(any);
}

/// Adds to a change how some layers of a column differ, among the cells of some parts. It tells whether any do.
pub struct Compare<'a, 'b> {
    pub format: &'a Format,
    pub layers: LayerSet,
    pub column: &'a Region,
    pub parts: &'a [Part],
    pub new: Source<'a>,
    pub old: &'a mut Target<'b>,
    /// Whether the new cells replace the old.
    pub replaces: bool,
    pub change: &'a mut Change,
}

/// The rows of a column in one layer of two buffers.
struct Pair<'a> {
    new: &'a [u8],
    old: &'a mut [u8],
    strides: [usize; 2],
    rows: usize,
    replaces: bool,
}

impl Task for Compare<'_, '_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let (format, last, mut any) = (self.format, self.format.ndim - 1, 0);
        for Part { vectors, mask } in self.parts {
            let vectors = self.column.intersect(vectors);
            if vectors.is_empty() {
                continue;
            }
            let lattices = [self.new.lattice, self.old.lattice];
            let [new, old] = [
                lattices[0].byte(&vectors.start[..=last]),
                lattices[1].byte(&vectors.start[..=last]),
            ];
            for layer in self.layers {
                let width = format.width(layer);
                let skip = if format.packing == Packing::Lanes {
                    mask[0].trailing_zeros() as usize
                } else {
                    0
                };
                let pair = Pair {
                    new: &self.new.layers.layer(layer)[new.wrapping_add(skip) * width..],
                    old: &mut self.old.layers.layer_mut(layer)[old.wrapping_add(skip) * width..],
                    strides: [
                        lattices[0].strides[last] * width,
                        lattices[1].strides[last] * width,
                    ],
                    rows: vectors.len(last) as usize,
                    replaces: self.replaces,
                };
                let (rows, cells, strips) = match format.packing {
                    Packing::Planes(planes) => pair.planes(simd, planes, mask),
                    Packing::Lanes if mask[0] == !0 => pair.lanes(simd, width),
                    Packing::Lanes => (
                        pair.bytes(mask[0].count_ones() as usize * width),
                        mask[0],
                        1,
                    ),
                };
                self.change
                    .add(layer, rows << (vectors.start[last] % ROWS), cells, strips);
                any |= rows;
            }
        }
        any != 0
    }
}

/// Each way to compare gives the rows that differ, and perhaps the cells and the strips.
impl Pair<'_> {
    /// With rows of so many `lines`: the bits that differ in the first of those, in the last, and in any.
    #[inline(always)]
    fn vectors<S: Isa, const ALWAYS: bool>(
        self,
        simd: S,
        lines: usize,
        mask: u64x8<S>,
    ) -> (u64, [u64x8<S>; 3]) {
        let none = u64x8::splat(simd, 0);
        let (mut rows, [mut first, mut last, mut any]) = (0, [none; 3]);
        for row in 0..self.rows {
            let new = self.new[row * self.strides[0]..][..lines * LINE]
                .as_chunks::<LINE>()
                .0;
            let old = self.old[row * self.strides[1]..][..lines * LINE]
                .as_chunks_mut::<LINE>()
                .0;
            let mut in_row = none;
            for line in 0..lines {
                let before: u64x8<S> = u8x64::load_array_ref(simd, &old[line]).bitcast();
                let differ =
                    (before ^ u8x64::load_array_ref(simd, &new[line]).bitcast::<u64x8<S>>()) & mask;

                in_row |= differ;
                first |= if line == 0 { differ } else { none };
                last |= if line + 1 == lines { differ } else { none };
            }
            any |= in_row;
            let differs = !in_row.simd_eq(0).all_true();
            rows |= u64::from(differs) << row;
            // A line of lanes that is only read need not go back to memory. Planes change too often for that to be foreseen.
            if self.replaces && (differs || ALWAYS) {
                for line in 0..lines {
                    let before: u64x8<S> = u8x64::load_array_ref(simd, &old[line]).bitcast();
                    let after: u64x8<S> = u8x64::load_array_ref(simd, &new[line]).bitcast();
                    (before ^ (before ^ after) & mask)
                        .bitcast::<u8x64<S>>()
                        .store_slice(&mut old[line]);
                }
            }
        }
        (rows, [first, last, any])
    }

    #[inline(always)]
    fn planes<S: Isa>(self, simd: S, planes: usize, mask: &[u64; VECTOR]) -> (u64, u64, u8) {
        let mask = u64x8::load_array_ref(simd, mask);
        let (rows, [.., any]) = match planes {
            1 => self.vectors::<S, true>(simd, 1, mask),
            _ => self.vectors::<S, true>(simd, planes, mask),
        };
        (
            rows,
            any.to_array().iter().fold(0, |cells, strip| cells | strip),
            any.simd_ne(0).to_bitmask() as u8,
        )
    }

    #[inline(always)]
    fn lanes<S: Isa>(self, simd: S, width: usize) -> (u64, u64, u8) {
        let all = u64x8::splat(simd, !0);
        let (rows, [first, last, _]) = match width {
            1 => self.vectors::<S, false>(simd, 1, all),
            2 => self.vectors::<S, false>(simd, 2, all),
            _ => self.vectors::<S, false>(simd, 4, all),
        };
        let before = first
            .bitcast::<u8x64<S>>()
            .simd_ne(0)
            .to_bitmask()
            .trailing_zeros()
            >> width.ilog2();
        let after = last
            .bitcast::<u8x64<S>>()
            .simd_ne(0)
            .to_bitmask()
            .leading_zeros()
            >> width.ilog2();
        (rows, 1 << (before % 64) | (1_u64 << 63) >> (after % 64), 1)
    }

    /// With rows of `len` bytes, which are less than a vector.
    fn bytes(self, len: usize) -> u64 {
        (0..self.rows).fold(0, |rows, row| {
            let new = &self.new[row * self.strides[0]..][..len];
            let old = &mut self.old[row * self.strides[1]..][..len];
            let differs = new != old;
            if differs && self.replaces {
                old.copy_from_slice(new);
            }
            rows | u64::from(differs) << row
        })
    }
}
