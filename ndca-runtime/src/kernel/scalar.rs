//! The kernel that takes one cell at a time, and the integer operations that Rust lacks.

use super::{Place, Sweep};
use crate::region::Point;
use crate::storage::Lattice;
use crate::world::wrap;

/// Does a sweep of bytes with `cell`, which takes the `N` cells that the rule reads and gives `M`.
#[inline]
pub fn sweep<const N: usize, const M: usize>(
    sweep: Sweep<'_>,
    cell: impl Fn(&[u8], &Place<'_>) -> Result<[u8; M], usize>,
) -> bool {
    let (frame, source): (_, &[u8]) = (sweep.frame, bytemuck::cast_slice(sweep.source));
    let target: &mut [u8] = bytemuck::cast_slice_mut(sweep.target);
    let (program, cut) = (frame.world.program, frame.cut);
    // The bytes from a cell, or from a block's corner, to the one at an offset.
    let distance = |lattice: &Lattice, mut offset: Point| {
        let x = core::mem::take(&mut offset[0]) + cut.lead[0];
        let words = lattice.word(&offset).wrapping_sub(lattice.base);
        words
            .wrapping_mul(8 >> u32::from(program.block))
            .wrapping_add(x as usize)
    };
    let (mut reads, mut writes, mut around) = ([0; N], [0; M], [0; N]);
    for (number, offset) in program.offsets().enumerate() {
        reads[number] = distance(frame.source, offset);
        if program.block && number < M {
            writes[number] = distance(frame.target, offset);
        }
    }
    for vector in frame.vectors.starts(0) {
        let (first, mut cells) = (frame.first(&vector, 0), frame.real_cells(&vector, 0));
        let [from, to] =
            [frame.source, frame.target].map(|lattice| lattice.word(&vector).wrapping_mul(8));
        let mut place = frame.place(&first);
        while cells != 0 {
            let along = frame.along(cells.trailing_zeros() as usize);
            cells &= cells - 1;
            for (state, &distance) in around.iter_mut().zip(&reads) {
                *state = source[(from + along as usize).wrapping_add(distance)];
            }
            place.go(0, wrap(first[0] + along, frame.world.lap(0)));
            let Ok(states) = cell(&around, &place) else {
                return true;
            };
            for (member, (state, distance)) in states.into_iter().zip(writes).enumerate() {
                let x = 128 * vector[0] - 63 * cut.lead[0] + along + (member & 1) as i64;
                let is_inside = || (1..program.ndim).all(|axis| cut.holds(&vector, member, axis));
                if M == 1 || (0..64 * cut.size[0]).contains(&x) && is_inside() {
                    target[to.wrapping_add(along as usize).wrapping_add(distance)] = state;
                }
            }
        }
    }
    false
}

/// The entry at `index` of a table of little-endian values of `N` bytes, without a sign.
#[inline]
pub fn entry<const N: usize>(table: &[u8], index: i64) -> i64 {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&table.as_chunks::<N>().0[index as usize]);
    i64::from_le_bytes(bytes)
}

/// The fold of `term(i, cells[place(i)])` over `len` terms, where `places` has four bytes for each.
#[inline]
pub fn fold(
    cells: &[u8],
    places: &[u8],
    len: i64,
    term: impl Fn(i64, i64) -> i64,
    op: impl Fn(i64, i64) -> i64,
) -> i64 {
    let terms = (0..len).map(|at| term(at, cells[entry::<4>(places, at) as usize].into()));
    terms.reduce(op).unwrap_or(0)
}

/// `a / b`, wrapping; 0 for a zero divisor.
#[inline]
pub fn div(a: i64, b: i64) -> i64 {
    if b == 0 { 0 } else { a.wrapping_div(b) }
}

/// `a % b`; 0 for a zero divisor.
#[inline]
pub fn rem(a: i64, b: i64) -> i64 {
    a.checked_rem(b).unwrap_or(0)
}

/// The remainder that is never negative; 0 for a zero divisor.
#[inline]
pub fn modulo(a: i64, b: i64) -> i64 {
    a.checked_rem_euclid(b).unwrap_or(0)
}

/// `a` to the power `b`, unless that overflows or `b` is negative.
#[inline]
pub fn pow(a: i64, b: i64) -> Option<i64> {
    match b {
        ..0 => None,
        0..=64 => a.checked_pow(b as u32),
        _ => (-1..=1)
            .contains(&a)
            .then(|| if b % 2 == 0 { a * a } else { a }),
    }
}
