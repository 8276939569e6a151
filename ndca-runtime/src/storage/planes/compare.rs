//! Finds the box around the cells that differ. It stops early, so a busy region costs little.

use super::copy::mask;
use crate::region::Region;
use crate::storage::{Layout, VECTOR};
use core::ops::Range;

/// The least box around the cells of `region` that differ between `a` and `b`, which share a
/// layout. Without `b`, the box around the cells that are not zero.
pub fn differences(a: &[u64], b: Option<&[u64]>, layout: &Layout, region: &Region) -> Region {
    match b.map(|b| &b[..a.len()]) {
        Some(b) => search(layout, region, |at| a[at] ^ b[at]),
        None => search(layout, region, |at| a[at]),
    }
}

/// The box around the cells of which `differing` has any bit set, given the number of a word.
///
/// It goes down columns one word wide, the outermost first, and passes over those that cannot add to the box.
#[inline(always)]
fn search(layout: &Layout, region: &Region, differing: impl Fn(usize) -> u64) -> Region {
    let mut found = Region::EMPTY;
    if region.is_empty() {
        return found;
    }
    let axis = layout.ndim.max(2) - 1;
    let stride = layout.lattice.strides[axis] / 8;
    let left = region.start[0] - layout.place(region.start[0]) as i64;
    let count = (region.end[0] - left - 1) / 64 + 1;
    for turn in 0..count {
        let x = left
            + 64 * if turn % 2 == 0 {
                turn / 2
            } else {
                count - 1 - turn / 2
            };
        let columns = region.with(0, x.max(region.start[0]), region.end[0].min(x + 64));
        let wanted = [columns.start[0], columns.end[0]].map(|at| (at - x) as usize);
        let ends = 1 << wanted[0] | 1 << (wanted[1] - 1);
        let wanted = mask(wanted[0]..wanted[1]);
        for mut first in columns.with(0, x, x + 1).lines(axis) {
            while first[axis] < region.end[axis] {
                let rows = (region.end[axis] - first[axis]).min(layout.offset(axis, first[axis]).1);
                let column = Region::cell(first)
                    .with(0, columns.start[0], columns.end[0])
                    .with(axis, first[axis], first[axis] + rows);
                if !found.contains(&column) {
                    let top = layout.locate(&first[..layout.ndim]).0;
                    let row = |row: usize| {
                        let planes = 0..layout.packing.planes();
                        let word = top + row * stride;
                        planes.fold(0, |any, plane| any | differing(word + plane * VECTOR)) & wanted
                    };
                    if let Some((rows, any)) = survey(rows as usize, ends, row) {
                        let cell = |bit: u32| x + i64::from(bit);
                        let at = |row: usize| first[axis] + row as i64;
                        let part =
                            column.with(0, cell(any.trailing_zeros()), cell(any.ilog2()) + 1);
                        found = found.hull(&part.with(axis, at(rows.start), at(rows.end)));
                    }
                }
                first[axis] += rows;
            }
        }
    }
    found
}

/// The rows from the first with a set bit to the last, and their bits, or enough of them to have both `ends`.
#[inline(always)]
pub fn survey(rows: usize, ends: u64, row: impl Fn(usize) -> u64) -> Option<(Range<usize>, u64)> {
    let start = (0..rows).find(|&at| row(at) != 0)?;
    let last = (start..rows).rfind(|&at| row(at) != 0)?;
    let mut any = 0;
    for at in start..last + 1 {
        any |= row(at);
        if any & ends == ends {
            break;
        }
    }
    Some((start..last + 1, any))
}
