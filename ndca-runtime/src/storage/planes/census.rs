//! Counts cells by state.

use super::copy::splat;
use crate::simd::{InstructionSet, with_level};
use crate::storage::{Layout, Part, VECTOR};
use fearless_simd::{prelude::*, u64x8};

/// How many cells of a part are not in `state`.
pub fn count_other(words: &[u64], layout: &Layout, part: &Part, state: u8) -> u64 {
    with_level!(InstructionSet::best().level, simd => count(simd, words, layout, part, state))
}

#[inline(always)]
fn count<S: Simd>(simd: S, words: &[u64], layout: &Layout, part: &Part, state: u8) -> u64 {
    let (mask, mut count) = (u64x8::load_array(simd, part.mask), u64x8::splat(simd, 0));
    for run in layout.runs(&part.vectors) {
        for planes in words[run]
            .as_chunks::<VECTOR>()
            .0
            .chunks_exact(layout.packing.planes())
        {
            let mut other = u64x8::splat(simd, 0);
            for (plane, vector) in planes.iter().enumerate() {
                other |= u64x8::load_array_ref(simd, vector) ^ splat(state, plane);
            }
            count += (other & mask).count_ones();
        }
    }
    count.reduce_sum()
}
