//! Copies a box of cells between any two layouts, a word at a time.

use super::{Layout, Packing, VECTOR};
use crate::region::Region;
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

/// Copies `region`, which may be empty.
pub fn copy(source: &[u64], from: &Layout, target: &mut [u64], to: &Layout, region: &Region) {
    if region.is_empty() {
        return;
    }
    if from.packing != Packing::Bytes {
        return copy_planes(source, from, target, to, region);
    }
    let source: &[u8] = bytemuck::cast_slice(source);
    let target: &mut [u8] = bytemuck::cast_slice_mut(target);
    let len = region.len(0) as usize;
    for first in region.starts(2) {
        let [mut read, mut write] = [from, to].map(|layout| layout.byte(&first));
        for _ in 0..region.len(1) {
            target[write..][..len].copy_from_slice(&source[read..][..len]);
            read += 8 * from.lattice.strides[1];
            write += 8 * to.lattice.strides[1];
        }
    }
}

/// Goes down the columns of the target's words, as far at a time as both strides hold.
fn copy_planes(source: &[u64], from: &Layout, target: &mut [u64], to: &Layout, region: &Region) {
    let (axis, pitch) = (to.ndim.max(2) - 1, to.packing.pitch());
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
