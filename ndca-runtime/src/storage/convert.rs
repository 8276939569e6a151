//! Turns bytes into bit planes and back, with SIMD.

use super::copy::{mask, merge};
use super::{Layout, VECTOR};
use crate::kernel::InstructionSet;
use crate::region::Point;
use fearless_simd::{dispatch, prelude::*};

/// The greatest of `cells`, or 0.
pub fn greatest(cells: &[u8]) -> u8 {
    dispatch!(InstructionSet::best().level, _ => cells.iter().fold(0, |most, &cell| most.max(cell)))
}

/// Writes `cells` into the bit planes of the row from `start`.
#[inline(always)]
pub fn pack<S: Simd>(simd: S, layout: &Layout, start: &Point, mut cells: &[u8], words: &mut [u64]) {
    let planes = layout.packing.planes();
    for (word, bits) in layout.row(start, cells.len() as i64) {
        let part;
        (part, cells) = cells.split_at(bits.len());
        if let Ok(whole) = part.try_into() {
            for plane in 0..planes {
                words[word + plane * VECTOR] = gather_bit(simd, whole, plane);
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
    let planes = layout.packing.planes();
    for (word, bits) in layout.row(start, cells.len() as i64) {
        let part;
        (part, cells) = cells.split_at_mut(bits.len());
        let words = &words[word..];
        if let Ok(whole) = part.try_into() {
            spread(simd, words, VECTOR, planes, whole);
            continue;
        }
        let mut padded = [0; 64];
        spread(simd, words, VECTOR, planes, &mut padded);
        part.copy_from_slice(&padded[bits]);
    }
}

/// The cells whose bits are in the first of `words` and in each that is `stride` further on.
#[inline(always)]
pub fn spread<S: Simd>(simd: S, words: &[u64], stride: usize, planes: usize, cells: &mut [u8; 64]) {
    let lanes = <S::u8s as SimdBase<S>>::LEN;
    for (part, cells) in cells.chunks_exact_mut(lanes).enumerate() {
        let (mut states, mut bit) = (S::u8s::splat(simd, 0), S::u8s::splat(simd, 1));
        for plane in 0..planes {
            let set = S::mask8s::from_bitmask(simd, words[plane * stride] >> (part * lanes));
            (states, bit) = (set.select(states + bit, states), bit + bit);
        }
        states.store_slice(cells);
    }
}

/// One bit of each cell.
#[inline(always)]
pub fn gather_bit<S: Simd>(simd: S, cells: &[u8; 64], plane: usize) -> u64 {
    let (lanes, bit) = (
        <S::u8s as SimdBase<S>>::LEN,
        S::u8s::splat(simd, 1 << plane),
    );
    let mut word = 0;
    for (part, cells) in cells.chunks_exact(lanes).enumerate() {
        word |= (S::u8s::from_slice(simd, cells) & bit)
            .simd_eq(bit)
            .to_bitmask()
            << (part * lanes);
    }
    word
}
