//! Fills a box of cells, or copies it between any two layouts, a word at a time.

use crate::region::Region;
use crate::storage::{Layout, VECTOR};
use core::ops::Range;

/// A word with these bits set.
#[inline(always)]
pub fn mask(bits: Range<usize>) -> u64 {
    let ones = u64::MAX.checked_shr(64 - bits.len() as u32);
    ones.unwrap_or(0).wrapping_shl(bits.start as u32)
}

/// `word`, with `bits` in place of its own where `mask` is set.
#[inline(always)]
pub fn merge(word: u64, bits: u64, mask: u64) -> u64 {
    word ^ (word ^ bits) & mask
}

/// A word of `plane` in which every cell has `state`.
#[inline(always)]
pub fn splat(state: u8, plane: usize) -> u64 {
    u64::from(state >> plane & 1).wrapping_neg()
}

pub fn fill(words: &mut [u64], layout: &Layout, region: &Region, state: u8) {
    layout.each_row(region, |start| {
        for (word, bits) in layout.row(start, region.len(0)) {
            for plane in 0..layout.packing.planes() {
                let word = &mut words[word + plane * VECTOR];
                *word = merge(*word, splat(state, plane), mask(bits.clone()));
            }
        }
    });
}

/// Copies `region`, which is not empty. It goes down the columns of the target's words, as far at a time as both strides hold.
pub fn copy(source: &[u64], from: &Layout, target: &mut [u64], to: &Layout, region: &Region) {
    let (axis, pitch) = (to.ndim.max(2) - 1, to.packing.planes() * VECTOR);
    for mut first in region
        .with(0, region.start[0], region.start[0] + 1)
        .lines(axis)
    {
        while first[axis] < region.end[axis] {
            let rooms = [from, to].map(|layout| layout.offset(axis, first[axis]).1);
            let rows = (region.end[axis] - first[axis]).min(rooms[0]).min(rooms[1]);
            let len = (rows as usize - 1) * pitch + pitch - VECTOR + 1;
            let mut words = from.row(&first, region.len(0));
            let (mut low, mut left) = words.next().unwrap_or_default();
            for (word, bits) in to.row(&first, region.len(0)) {
                if left.is_empty() {
                    (low, left) = words.next().unwrap_or_default();
                }
                let turn = left.start.wrapping_sub(bits.start) as u32 % 64;
                let (target, wanted) = (&mut target[word..][..len], mask(bits.clone()));
                let lows = &source[low..][..len];
                if left.len() >= bits.len() {
                    left.start += bits.len();
                    for at in (0..len).step_by(VECTOR) {
                        target[at] = merge(target[at], lows[at].rotate_right(turn), wanted);
                    }
                    continue;
                }
                let taken = bits.len() - left.len();
                (low, left) = words.next().unwrap_or_default();
                left.start += taken;
                let highs = &source[low..][..len];
                for at in (0..len).step_by(VECTOR) {
                    let both = u128::from(highs[at]) << 64 | u128::from(lows[at]);
                    target[at] = merge(target[at], (both >> turn) as u64, wanted);
                }
            }
            first[axis] += rows;
        }
    }
}
