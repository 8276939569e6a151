//! The operations on a layer of lanes, in which each cell has 1, 2 or 4 bytes.

use super::layers::{Stored, by_width};
use super::{Layout, store};
use crate::region::{Point, Region};
use crate::simd::{InstructionSet, with_level};
use bytemuck::cast_slice;
use core::ops::Range;

impl Layout {
    /// Visits the first cell of each row of `region` in flat order, with the indices of the row's cells.
    #[inline(always)]
    pub fn each_line(&self, region: &Region, mut visit: impl FnMut(&Point, Range<usize>)) {
        for mut start in region.starts(2) {
            let mut first = self.byte(&start);
            while start[1] < region.end[1] {
                visit(&start, first..first + region.len(0) as usize);
                (start[1], first) = (start[1] + 1, first + self.lattice.strides[1]);
            }
        }
    }
}

/// Copies `region`, which may be empty.
pub fn copy(
    width: usize,
    source: (&[u8], &Layout),
    (target, to): (&mut [u8], &Layout),
    region: &Region,
) {
    let len = region.len(0).max(0) as usize * width;
    for first in region.starts(2) {
        let [mut read, mut write] = [source.1, to].map(|layout| layout.byte(&first) * width);
        for _ in 0..region.len(1) {
            target[write..][..len].copy_from_slice(&source.0[read..][..len]);
            read += source.1.lattice.strides[1] * width;
            write += to.lattice.strides[1] * width;
        }
    }
}

pub fn fill(width: usize, bytes: &mut [u8], layout: &Layout, region: &Region, stored: u32) {
    layout.each_line(region, |_, row| store(bytes, width, row, stored));
}

/// The least box around the cells of `region` that differ from those of `other`, which are a layer or else all the same.
pub fn differences(
    width: usize,
    (bytes, layout): (&[u8], &Layout),
    other: Result<(&[u8], &Layout), u32>,
    region: &Region,
) -> Region {
    let (mut found, len) = (Region::EMPTY, region.len(0).max(0) as usize);
    by_width!(width, T => for sheet in region.starts(2) {
        let alike = [T::narrow(other.err().unwrap_or(0)); PIECE];
        // The first cell that differs among some of a row, or the last.
        let find = |y: i64, cells: Range<usize>, is_last: bool| {
            let row = |(bytes, layout): (_, &Layout)| &cast_slice::<u8, T>(bytes)[layout.byte(&sheet) + (y - sheet[1]) as usize * layout.lattice.strides[1]..];
            let (ours, theirs) = (row((bytes, layout)), other.map(row));
            let piece = |at: usize| {
                let ours = &ours[at..cells.end.min(at + PIECE)];
                let theirs = &theirs.map_or(&alike[..], |theirs| &theirs[at..])[..ours.len()];
                let mut pairs = Some(ours.iter().zip(theirs)).filter(|_| ours != theirs)?;
                Some(at + if is_last { pairs.rposition(|(a, b)| a != b) } else { pairs.position(|(a, b)| a != b) }?)
            };
            let mut pieces = cells.clone().step_by(PIECE);
            if is_last { pieces.rev().find_map(piece) } else { pieces.find_map(piece) }
        };
        let differs = |&y: &i64| find(y, 0..len, false).is_some();
        let Some(top) = (sheet[1]..region.end[1]).find(differs) else { continue };
        let (bottom, mut left, mut right) = ((top..region.end[1]).rfind(differs).unwrap_or(top) + 1, len, 0);
        for y in top..bottom {
            left = find(y, 0..left, false).unwrap_or(left);
            right = find(y, right..len, true).map_or(right, |last| last + 1);
            if (left, right) == (0, len) {
                break;
            }
        }
        found = found.hull(&Region::cell(sheet).with(0, sheet[0] + left as i64, sheet[0] + right as i64).with(1, top, bottom));
    });
    found
}

/// The cells that are compared at once.
const PIECE: usize = 64;

/// The most cells whose sum is sure to fit 32 bits, if each has 16.
const SUMMED: usize = 1 << 16;

/// The sum of `term` over the cells of `region`, if that has 16 bits at most.
#[inline(always)]
fn sum<T: Stored>(bytes: &[u8], layout: &Layout, region: &Region, term: impl Fn(T) -> u32) -> u64 {
    let mut sum = 0;
    with_level!(InstructionSet::best().level, _ => layout.each_line(region, #[inline(always)] |_, row| {
        for cells in cast_slice::<u8, T>(bytes)[row].chunks(SUMMED) {
            sum += u64::from(cells.iter().fold(0, |sum, &cell| sum + term(cell)));
        }
    }));
    sum
}

/// How many cells of `region` store something else.
pub fn count_other(
    width: usize,
    bytes: &[u8],
    layout: &Layout,
    region: &Region,
    stored: u32,
) -> u64 {
    if width > 1 {
        return by_width!(width, T => sum(bytes, layout, region, |cell: T| (cell != T::narrow(stored)).into()));
    }
    // Counts of a byte each take a quarter of the vectors.
    let mut count = 0;
    with_level!(InstructionSet::best().level, _ => layout.each_line(region, #[inline(always)] |_, row| {
        let (whole, rest) = bytes[row].as_chunks::<PIECE>();
        for pieces in whole.chunks(255) {
            let mut counts = [0_u8; PIECE];
            for piece in pieces {
                (counts.iter_mut().zip(piece)).for_each(|(count, &cell)| *count += u8::from(cell != stored as u8));
            }
            count += counts.iter().map(|&count| u64::from(count)).sum::<u64>();
        }
        count += rest.iter().filter(|&&cell| cell != stored as u8).count() as u64;
    }));
    count
}

/// The sum of what they store.
pub fn total(width: usize, bytes: &[u8], layout: &Layout, region: &Region) -> u128 {
    if width < 4 {
        return by_width!(width, T => sum(bytes, layout, region, T::into)).into();
    }
    let mut total = 0;
    with_level!(InstructionSet::best().level, _ => layout.each_line(region, #[inline(always)] |_, row| {
        for cells in cast_slice::<u8, u32>(bytes)[row].chunks(SUMMED) {
            total += u128::from(cells.iter().fold(0, |sum, &cell| sum + u64::from(cell)));
        }
    }));
    total
}

/// The least `key` of what they store and the greatest, leaving out any that is `ignored`. Without any, the least is the greater.
#[inline(always)]
pub fn extremes<T: Stored>(
    (bytes, layout): (&[u8], &Layout),
    region: &Region,
    ignored: Option<T>,
    key: impl Fn(T) -> T,
) -> [T; 2] {
    let none = [T::narrow(!0), T::narrow(0)];
    // The extremes of each place in a piece are kept from row to row, so a short row costs no more for each cell.
    let [mut least, mut most] = none.map(|none| [none; PIECE / 2]);
    with_level!(InstructionSet::best().level, _ => layout.each_line(region, #[inline(always)] |_, row| {
        let (mut low, mut high) = (least, most);
        let (whole, rest) = cast_slice::<u8, T>(bytes)[row].as_chunks::<{ PIECE / 2 }>();
        let mut take = |cells: &[T], ignored: Option<T>| for (at, &cell) in cells.iter().enumerate() {
            let keys = if ignored == Some(cell) { none } else { [key(cell); 2] };
            (low[at], high[at]) = (low[at].min(keys[0]), high[at].max(keys[1]));
        };
        match ignored {
            None => whole.iter().for_each(|cells| take(cells, None)),
            Some(_) => whole.iter().for_each(|cells| take(cells, ignored)),
        }
        take(rest, ignored);
        (least, most) = (low, high);
    }));
    [
        least.into_iter().fold(none[0], T::min),
        most.into_iter().fold(none[1], T::max),
    ]
}
