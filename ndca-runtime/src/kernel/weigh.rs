//! Weighted sums of floats, two at a time.
//!
//! A sum keeps its order, so each addition waits for the one before, and a load of neighbours straddles two lines of
//! the cache. Two sums with the same terms hide the wait and share each load. They are two rows of a column, or two
//! rows of a matrix.

use super::{Isa, L32, Walk};
use fearless_simd::prelude::*;

/// One neighbour, as little-endian bytes: its weight in each sum; its row, in two bytes; its offset along each axis but
/// the last; and at [`RUN`] a bit for each sum that has it, below the length of its run.
///
/// A *run* is this tap and those after it that the same sums have, each one cell further along X.
type Tap = [u8; 16];

const RUN: usize = 15;
const BOTH: u8 = 0b11;

type Floats<S> = [<S as Simd>::f32s; 4];

inlined! {
    fn floats<S: Isa>(lanes: L32<S>) -> Floats<S> {
        let [a, b, c, d] = lanes.0;
        [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()]
    }

    fn lanes<S: Isa>([a, b, c, d]: Floats<S>) -> L32<S> {
        L32([a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()])
    }

    /// Adds a term to the `USERS` among the sums, given the bytes of their weights.
    fn add<S: Isa, const USERS: u8>(sums: &mut [Floats<S>; 2], weights: &[u8], term: L32<S>) {
        for (number, sum) in sums.iter_mut().enumerate() {
            if USERS >> number & 1 == 1 {
                let (weight, term) = (f32::from_le_bytes(weights.as_chunks().0[number]), floats(term));
                for part in 0..4 {
                    sum[part] += term[part] * weight;
                }
            }
        }
    }

    fn add_run<S: Isa, const USERS: u8>(simd: S, sums: &mut [Floats<S>; 2], run: &[Tap], field: &[u32], at: usize) {
        for (tap, cells) in run.iter().zip(field[at..][..run.len() - 1 + S::BYTES].windows(S::BYTES)) {
            add::<S, USERS>(sums, tap, L32::load(simd, cells, 0));
        }
    }

    /// The sums of a field's neighbours for the pair of rows that the current one is in, each from the bits `start`.
    pub fn convolve<S: Isa, const NDIM: usize>(walk: &Walk<'_, S>, field: &[u32], taps: &[u8], start: i64, sums: &mut [L32<S>; 2]) {
        let (top, strides) = (walk.row as usize & !1, walk.frame.source.strides);
        let (mut steps, between) = ([1; 6], 1..NDIM.max(2) - 1);
        steps[between.clone()].copy_from_slice(&strides[between]);
        steps[5] = walk.reading.stride;
        start_sums::<S, NDIM>(walk, (field, walk.reading.top + top * steps[5], &steps), taps, start, sums);
    }

    /// The same for terms in a buffer. The taps count from some `place`, and have lines of some `pitch` for rows.
    pub fn convolve_terms<S: Isa>(walk: &Walk<'_, S>, (terms, place, pitch): (&[i64], i64, i64), taps: &[u8], start: i64, sums: &mut [L32<S>; 2]) {
        start_sums::<S, 2>(walk, (bytemuck::cast_slice(terms), place as usize, &[pitch as usize; 6]), taps, start, sums);
    }

    fn start_sums<S: Isa, const NDIM: usize>(walk: &Walk<'_, S>, source: (&[u32], usize, &[usize; 6]), taps: &[u8], start: i64, sums: &mut [L32<S>; 2]) {
        let wanted = if (walk.row as usize | 1) < walk.rows { BOTH } else { 1 };
        *sums = [L32::all(walk.simd, start); 2];
        add_taps::<S, NDIM>(source, taps.as_chunks().0, wanted, sums);
    }
}

/// The `steps` are those along each axis of a tap, and from row to row. A row that is not `wanted` may not be there.
#[inline(never)]
fn add_taps<S: Isa, const NDIM: usize>(
    (field, here, steps): (&[u32], usize, &[usize; 6]),
    mut taps: &[Tap],
    wanted: u8,
    sums: &mut [L32<S>; 2],
) {
    let simd = sums[0].simd();
    simd.vectorize(
        #[inline(always)]
        move || {
            let (mut totals, steps) = ([floats(sums[0]), floats(sums[1])], *steps);
            while let Some(tap) = taps.first() {
                let run = usize::from(tap[RUN] >> 2) + 1;
                let row = i16::from_le_bytes([tap[8], tap[9]]);
                let mut at = here
                    .wrapping_add((row as usize).wrapping_mul(steps[5]))
                    .wrapping_add(tap[10] as i8 as usize);
                for axis in 1..NDIM - 1 {
                    at = at.wrapping_add((tap[10 + axis] as i8 as usize).wrapping_mul(steps[axis]));
                }
                match tap[RUN] & wanted {
                    BOTH => add_run::<S, BOTH>(simd, &mut totals, &taps[..run], field, at),
                    1 => add_run::<S, 1>(simd, &mut totals, &taps[..run], field, at),
                    2 => add_run::<S, 2>(simd, &mut totals, &taps[..run], field, at),
                    _ => {}
                }
                taps = &taps[run..];
            }
            *sums = [lanes(totals[0]), lanes(totals[1])];
        },
    );
}

/// Taps with the entries of `weights` in place of their indices, and perhaps without those that are zero.
pub fn with_weights<'a>(
    taps: &[u8],
    skips_zeros: bool,
    weights: &[i64],
    room: &'a mut [i64],
) -> &'a [u8] {
    let room: &mut [Tap] = bytemuck::cast_slice_mut(room).as_chunks_mut().0;
    let (mut first, mut after) = (room.len(), 0);
    for &(mut tap) in taps.as_chunks::<{ size_of::<Tap>() }>().0.iter().rev() {
        let (mut users, goes_on) = (tap[RUN] & BOTH, tap[RUN] > BOTH);
        for (sum, weight) in tap.as_chunks_mut().0[..2].iter_mut().enumerate() {
            *weight = (weights[u32::from_le_bytes(*weight) as usize] as u32).to_le_bytes();
            users &= !(u8::from(skips_zeros && f32::from_le_bytes(*weight) == 0.0) << sum);
        }
        tap[RUN] = if goes_on && after & BOTH == users {
            after + (1 << 2)
        } else {
            users
        };
        after = tap[RUN];
        if users != 0 {
            first -= 1;
            room[first] = tap;
        }
    }
    room[first..].as_flattened()
}

/// Adds the `items` to each two `sums`, which have two `weights` for each.
#[inline(never)]
pub fn multiply<S: Isa>(simd: S, items: &[L32<S>], weights: &[u8], sums: &mut [L32<S>]) {
    simd.vectorize(
        #[inline(always)]
        move || {
            for (weights, [a, b]) in weights
                .as_chunks::<8>()
                .0
                .chunks(items.len())
                .zip(sums.as_chunks_mut().0)
            {
                let mut totals = [floats(*a), floats(*b)];
                for (weights, &item) in weights.iter().zip(items) {
                    add::<S, BOTH>(&mut totals, weights, item);
                }
                (*a, *b) = (lanes(totals[0]), lanes(totals[1]));
            }
        },
    );
}
