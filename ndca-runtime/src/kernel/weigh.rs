//! Weighted sums of floats, four at a time.
//!
//! A sum keeps its order, so each addition waits for the one before, and a load of neighbours straddles two lines of
//! the cache. Four sums with the same terms hide the wait and share each load. They are four rows of a column, or four
//! rows of a matrix.

use super::{Isa, L32, Walk};
use fearless_simd::prelude::*;

/// One term, as little-endian bytes: its weight in each sum; its row, in two bytes; a bit for each sum that has it;
/// and its offset along each axis but the last.
type Tap = [u8; 24];

const ALL: u8 = 0b1111;

inlined! {
    fn row(tap: &Tap) -> isize {
        i16::from_le_bytes([tap[16], tap[17]]).into()
    }

    /// Adds the terms to those of the sums that are `wanted`. `load` gives some registers of one, from the one that
    /// has this number on.
    fn weigh<S: Isa, const PARTS: usize>(
        taps: &[Tap],
        wanted: u8,
        sums: &mut [L32<S>; 4],
        load: impl Fn(&Tap, usize) -> [S::f32s; PARTS],
    ) {
        for first in (0..4).step_by(PARTS) {
            let mut totals = [[sums[0].0[0].bitcast::<S::f32s>(); PARTS]; 4];
            for at in 0..4 * PARTS {
                totals[at / PARTS][at % PARTS] = sums[at / PARTS].0[first + at % PARTS].bitcast();
            }
            for tap in taps {
                let users = tap[18] & wanted;
                if users == ALL {
                    let term = load(tap, first);
                    for (sum, total) in totals.iter_mut().enumerate() {
                        add::<S, PARTS>(total, tap, sum, term);
                    }
                } else if users != 0 {
                    let term = load(tap, first);
                    for (sum, total) in totals.iter_mut().enumerate() {
                        if users >> sum & 1 == 1 {
                            add::<S, PARTS>(total, tap, sum, term);
                        }
                    }
                }
            }
            for at in 0..4 * PARTS {
                sums[at / PARTS].0[first + at % PARTS] = totals[at / PARTS][at % PARTS].bitcast();
            }
        }
    }

    fn add<S: Isa, const PARTS: usize>(total: &mut [S::f32s; PARTS], tap: &Tap, sum: usize, term: [S::f32s; PARTS]) {
        let weight = f32::from_le_bytes(tap.as_chunks().0[sum]);
        for part in 0..PARTS {
            total[part] += term[part] * weight;
        }
    }

    /// As [`weigh`], with as many registers at a time as leave room for the sums. `term` gives the whole of one.
    fn weigh_all<S: Isa>(taps: &[Tap], wanted: u8, sums: &mut [L32<S>; 4], term: impl Fn(&Tap, usize) -> S::f32s) {
        if S::BYTES == 64 || cfg!(target_arch = "aarch64") {
            weigh(taps, wanted, sums, #[inline(always)] |tap, _| [term(tap, 0), term(tap, 1), term(tap, 2), term(tap, 3)]);
        } else {
            weigh(taps, wanted, sums, #[inline(always)] |tap, first| [term(tap, first), term(tap, first + 1)]);
        }
    }

    /// The sums of a field's neighbours for the four rows that the current one is among, each from the bits `start`.
    pub fn convolve<S: Isa, const NDIM: usize>(walk: &Walk<'_, S>, field: &[u32], taps: &[u8], start: i64, sums: &mut [L32<S>; 4]) {
        let (top, strides) = (walk.row & !3, walk.frame.source.strides);
        let wanted = ALL >> (4 - (walk.rows - top as usize).min(4));
        let here = walk.reading.top.wrapping_add(top as usize * walk.reading.stride);
        let mut steps = [1; 6];
        for axis in 1..NDIM - 1 {
            steps[axis] = 8 * strides[axis];
        }
        steps[5] = walk.reading.stride;
        *sums = [L32::all(walk.simd, start); 4];
        convolve_from::<S, NDIM>(walk.simd, (field, here, &steps), taps.as_chunks().0, wanted, sums);
    }
}

/// The `steps` are those along each axis of a tap, and from row to row.
#[inline(never)]
fn convolve_from<S: Isa, const NDIM: usize>(
    simd: S,
    (field, here, steps): (&[u32], usize, &[usize; 6]),
    taps: &[Tap],
    wanted: u8,
    sums: &mut [L32<S>; 4],
) {
    simd.vectorize(
        #[inline(always)]
        || {
            let steps = *steps;
            weigh_all(
                taps,
                wanted,
                sums,
                #[inline(always)]
                |tap, part| {
                    let mut at = here
                        .wrapping_add((row(tap) as usize).wrapping_mul(steps[5]))
                        .wrapping_add(tap[19] as i8 as usize);
                    for axis in 1..NDIM - 1 {
                        at = at.wrapping_add(
                            (tap[19 + axis] as i8 as usize).wrapping_mul(steps[axis]),
                        );
                    }
                    let cells = &field[at..at.wrapping_add(S::BYTES)];
                    S::u32s::from_slice(simd, &cells[part * S::BYTES / 4..][..S::BYTES / 4])
                        .bitcast()
                },
            )
        },
    );
}

/// Adds the `items` to each four `sums`, which have a tap for each.
#[inline(never)]
pub fn multiply<S: Isa>(simd: S, items: &[L32<S>], taps: &[u8], sums: &mut [L32<S>]) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (taps, sums) in taps
                .as_chunks()
                .0
                .chunks(items.len())
                .zip(sums.as_chunks_mut().0)
            {
                weigh_all(
                    taps,
                    ALL,
                    sums,
                    #[inline(always)]
                    |tap, part| items[row(tap) as usize].0[part].bitcast(),
                );
            }
        },
    );
}
