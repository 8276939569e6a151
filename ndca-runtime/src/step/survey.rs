//! Compares a tile in two buffers.

use crate::kernel::{InstructionSet, Isa, Task};
use crate::program::Declared;
use crate::region::Region;
use crate::storage::{Lattice, Layers, Layout, Packing, Part, VECTOR};
use fearless_simd::{prelude::*, u8x64, u64x8};

/// Around the cells that differ.
pub struct Change {
    pub vectors: Region,
    /// Of the 64 cells of a lane, at least the first and the last that differ in any lane; and which lanes have any.
    pub cells: u64,
    pub lanes: u8,
}

impl Change {
    /// Every cell of a box.
    pub fn all(vectors: Region) -> Self {
        Self {
            vectors,
            cells: !0,
            lanes: !0,
        }
    }
}

/// Two sets of vectors, and where each lies.
#[derive(Clone, Copy)]
pub struct Survey<'a> {
    pub isa: InstructionSet,
    pub layout: &'a Layout,
    pub words: [&'a [u64]; 2],
    pub lattices: [&'a Lattice; 2],
    /// The fields that are not maps, and their layers in each.
    pub fields: &'a [Declared],
    pub layers: [&'a dyn Layers; 2],
}

impl Survey<'_> {
    /// What differs among the cells of `parts` in a tile.
    #[inline]
    pub fn change(&self, tile: &Region, parts: &[Part]) -> Option<Change> {
        let mut change = Change {
            vectors: Region::EMPTY,
            cells: 0,
            lanes: 0,
        };
        for part in parts {
            let vectors = tile.intersect(&part.vectors);
            if !vectors.is_empty() {
                self.isa
                    .run(Compare(self, &vectors, &part.mask, &mut change));
                for number in 0..self.fields.len() {
                    self.compare_field(number, &vectors, &part.mask, &mut change);
                }
            }
        }
        (change.cells != 0).then_some(change)
    }

    /// Widens a change to take in that of a field. `mask` has one run of cells.
    #[inline(never)]
    fn compare_field(
        &self,
        number: usize,
        vectors: &Region,
        mask: &[u64; VECTOR],
        change: &mut Change,
    ) {
        let (width, mask) = (self.fields[number].width, bytemuck::bytes_of(mask));
        let first = mask.iter().take_while(|&&byte| byte == 0).count();
        let len = 64 - first - mask.iter().rev().take_while(|&&byte| byte == 0).count();
        let layers = self
            .layers
            .map(|layers| bytemuck::cast_slice::<u64, u8>(layers.layer(number).unwrap_or(&[])));
        let ends = 1 << first | 1 << (first + len - 1);
        for vector in vectors.starts(0) {
            if change.cells & ends == ends && change.vectors.holds(&vector) {
                continue;
            }
            let [a, b] = [0, 1].map(|side| {
                &layers[side][(8 * self.lattices[side].word(&vector) + first) * width..]
                    [..len * width]
            });
            if a != b {
                let same = |(a, b): &(&u8, &u8)| a == b;
                let (head, tail) = (
                    a.iter().zip(b).take_while(same).count(),
                    a.iter().zip(b).rev().take_while(same).count(),
                );
                change.cells |= 1 << (first + head / width) | 1 << (first + len - 1 - tail / width);
                (change.vectors, change.lanes) = (change.vectors.hull(&Region::cell(vector)), 1);
            }
        }
    }
}

struct Compare<'a>(
    &'a Survey<'a>,
    &'a Region,
    &'a [u64; VECTOR],
    &'a mut Change,
);

impl Task for Compare<'_> {
    #[inline(always)]
    fn run<S: Isa>(self, simd: S) -> bool {
        let Self(survey, vectors, mask, change) = self;
        let (packing, axis) = (survey.layout.packing, survey.layout.ndim - 1);
        let (mask, none) = (u64x8::load_array_ref(simd, mask), u64x8::splat(simd, 0));
        let ([a, b], [in_a, in_b], mut any) = (survey.words, survey.lattices, none);
        for first in vectors.lines(axis) {
            let (mut at_a, mut at_b, mut rows) = (in_a.word(&first), in_b.word(&first), 0_u64);
            for row in 0..vectors.len(axis) {
                let [a, b] = [&a[at_a..], &b[at_b..]].map(|words| &words[..packing.pitch()]);
                let mut differ = none;
                for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
                    differ |= u64x8::load_array_ref(simd, a) ^ u64x8::load_array_ref(simd, b);
                }
                differ &= mask;
                (any, rows) = (
                    any | differ,
                    rows | u64::from(!differ.simd_eq(0).all_true()) << row,
                );
                (at_a, at_b) = (at_a + in_a.strides[axis], at_b + in_b.strides[axis]);
            }
            if rows != 0 {
                let [top, bottom] = [rows.trailing_zeros(), rows.ilog2() + 1].map(i64::from);
                let column =
                    Region::cell(first).with(axis, first[axis] + top, first[axis] + bottom);
                change.vectors = change.vectors.hull(&column);
            }
        }
        let (cells, lanes) = match packing {
            Packing::Bytes => (any.bitcast::<u8x64<S>>().simd_ne(0).to_bitmask(), 1),
            Packing::Planes(_) => (
                any.to_array().iter().fold(0, |cells, lane| cells | lane),
                any.simd_ne(0).to_bitmask() as u8,
            ),
        };
        (change.cells, change.lanes) = (change.cells | cells, change.lanes | lanes);
        true
    }
}
