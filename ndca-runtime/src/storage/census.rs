//! Counts cells by state.

use super::{Layout, Packing, Part, VECTOR};
use crate::kernel::{InstructionSet, with_level};
use fearless_simd::{prelude::*, u8x64, u64x8};

/// How many cells of a part are not in `state`.
pub fn count_other(words: &[u64], layout: &Layout, part: &Part, state: u8) -> u64 {
    with_level!(InstructionSet::best().level, simd => count(simd, words, layout, part, state))
}

#[inline(always)]
fn count<S: Simd>(simd: S, words: &[u64], layout: &Layout, part: &Part, state: u8) -> u64 {
    let (packing, mask) = (layout.packing, u64x8::load_array(simd, part.mask));
    let (mut bits, mut bytes) = (u64x8::splat(simd, 0), 0);
    for run in layout.runs(&part.vectors) {
        for planes in words[run]
            .as_chunks::<VECTOR>()
            .0
            .chunks_exact(packing.planes())
        {
            let mut other = u64x8::splat(simd, 0);
            for (plane, vector) in planes.iter().enumerate() {
                other |= u64x8::load_array_ref(simd, vector) ^ packing.splat(state, plane);
            }
            other &= mask;
            match packing {
                Packing::Planes(_) => bits += other.count_ones(),
                Packing::Bytes => {
                    let other = other.bitcast::<u8x64<S>>().simd_ne(0);
                    bytes += u64::from(other.to_bitmask().count_ones());
                }
            }
        }
    }
    bits.reduce_sum() + bytes
}
