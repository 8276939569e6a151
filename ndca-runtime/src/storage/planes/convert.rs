//! Turns a byte for each cell into packed cells and back, with SIMD.

use super::copy::{mask, merge};
use crate::region::Point;
use crate::simd::mask_of;
use crate::storage::{Layout, VECTOR};
use fearless_simd::prelude::*;

/// Writes `cells` into the row from `start`.
#[inline(always)]
pub fn pack<S: Simd>(simd: S, layout: &Layout, start: &Point, mut cells: &[u8], words: &mut [u64]) {
    let (planes, stride) = (layout.packing.planes(), layout.lattice.strides[0] / 8);
    let mut row = layout.row(start, cells.len() as i64);
    while let Some((word, bits, count)) = row.next_run(i64::MAX) {
        let part;
        (part, cells) = cells.split_at(count * bits.len());
        if bits.len() == 64 {
            for plane in 0..planes {
                for (at, cells) in part.as_chunks().0.iter().enumerate() {
                    words[word + plane * VECTOR + at * stride] = gather_bit(simd, cells, plane);
                }
            }
            continue;
        }
        let mut padded = [0; 64];
        padded[bits.clone()].copy_from_slice(part);
        for plane in 0..planes {
            let word = &mut words[word + plane * VECTOR];
            *word = merge(*word, gather_bit(simd, &padded, plane), mask(bits.clone()));
        }
    }
}

/// The reverse of [`pack`].
#[inline(always)]
pub fn unpack<S: Simd>(
    simd: S,
    layout: &Layout,
    start: &Point,
    words: &[u64],
    mut cells: &mut [u8],
) {
    let (planes, stride) = (layout.packing.planes(), layout.lattice.strides[0] / 8);
    let mut row = layout.row(start, cells.len() as i64);
    while let Some((word, bits, count)) = row.next_run(i64::MAX) {
        let part;
        (part, cells) = cells.split_at_mut(count * bits.len());
        if bits.len() < 64 {
            let mut padded = [0; 64];
            spread(simd, &words[word..], VECTOR, planes, &mut padded);
            part.copy_from_slice(&padded[bits]);
            continue;
        }
        let words = &words[word..];
        // A short loop over the planes would cost more than they do.
        match planes {
            1 => spread_run(simd, words, stride, 1, part),
            2 => spread_run(simd, words, stride, 2, part),
            3 => spread_run(simd, words, stride, 3, part),
            4 => spread_run(simd, words, stride, 4, part),
            _ => spread_run(simd, words, stride, planes, part),
        }
    }
}

/// The cells of words that are `stride` words apart.
#[inline(always)]
fn spread_run<S: Simd>(simd: S, words: &[u64], stride: usize, planes: usize, cells: &mut [u8]) {
    for (at, cells) in cells.as_chunks_mut().0.iter_mut().enumerate() {
        spread(
            simd,
            &words[at * stride..][..=(planes - 1) * VECTOR],
            VECTOR,
            planes,
            cells,
        );
    }
}

/// The cells whose bits are in the first of `words` and in each that is `stride` further on.
#[inline(always)]
pub fn spread<S: Simd>(simd: S, words: &[u64], stride: usize, planes: usize, cells: &mut [u8; 64]) {
    let bytes = <S::u8s as SimdBase<S>>::LEN;
    for (part, cells) in cells.chunks_exact_mut(bytes).enumerate() {
        let (mut states, mut bit) = (S::u8s::splat(simd, 0), S::u8s::splat(simd, 1));
        for plane in 0..planes {
            let set = mask_of(simd, words[plane * stride] >> (part * bytes));
            (states, bit) = (set.select(states + bit, states), bit + bit);
        }
        states.store_slice(cells);
    }
}

/// One bit of each cell.
#[inline(always)]
pub fn gather_bit<S: Simd>(simd: S, cells: &[u8; 64], plane: usize) -> u64 {
    let bytes = <S::u8s as SimdBase<S>>::LEN;
    let bit = S::u8s::splat(simd, 1 << plane);
    let mut word = 0;
    for (part, cells) in cells.chunks_exact(bytes).enumerate() {
        word |= (S::u8s::from_slice(simd, cells) & bit)
            .simd_eq(bit)
            .to_bitmask()
            << (part * bytes);
    }
    word
}
