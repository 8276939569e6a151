//! Life tuned by hand with portable SIMD, on a square torus.

use fearless_simd::{Level, dispatch, prelude::*};

/// Words between rows: room for both ghost words, and it keeps rows on cache lines.
const GAP: usize = 8;
/// Rows walked down one column before moving right.
const BAND: usize = 32;

/// A bit a cell. Each row's three-wide sums stay in registers and serve three output rows.
pub struct TunedLife {
    side: usize,
    buffers: [Vec<u64>; 2],
}

impl TunedLife {
    pub fn new(cells: &[u8], side: usize) -> Self {
        assert!(side.is_multiple_of(512) && cells.len() == side * side);
        let len = (side + 3) * (side / 64 + GAP) + 2 * GAP;
        let mut buffers = [vec![0; len], vec![0; len]];
        let words = aligned(&mut buffers[0]);
        for (index, &cell) in cells.iter().enumerate() {
            words[word_of(index, side)] |= u64::from(cell) << (index % 64);
        }
        Self { side, buffers }
    }

    pub fn run(&mut self, generations: usize) {
        let (side, level) = (self.side, Level::new());
        for _ in 0..generations {
            let [now, next] = self.buffers.each_mut().map(|buffer| aligned(buffer));
            wrap_edges(now, side);
            dispatch!(level, simd => step(simd, now, next, side));
            self.buffers.swap(0, 1);
        }
    }

    pub fn cells(&mut self) -> Vec<u8> {
        let (side, words) = (self.side, aligned(&mut self.buffers[0]));
        let cell = |index| (words[word_of(index, side)] >> (index % 64) & 1) as u8;
        (0..side * side).map(cell).collect()
    }
}

fn aligned(buffer: &mut [u64]) -> &mut [u64] {
    let skip = buffer.as_ptr().align_offset(64);
    &mut buffer[skip..]
}

fn word_of(index: usize, side: usize) -> usize {
    (index / side + 1) * (side / 64 + GAP) + GAP + index % side / 64
}

fn wrap_edges(words: &mut [u64], side: usize) {
    let (width, stride) = (side / 64, side / 64 + GAP);
    for first in (1..=side).map(|y| y * stride + GAP) {
        words[first - 1] = words[first + width - 1];
        words[first + width] = words[first];
    }
    for (from, to) in [(side, 0), (1, side + 1)] {
        let start = from * stride + GAP - 1;
        words.copy_within(start..start + width + 2, to * stride + GAP - 1);
    }
}

// Everything below `dispatch!` must inline: a closure that does not loses the
// target features, which was measured at 30 times slower.
#[inline(always)]
fn step<S: Simd>(simd: S, now: &[u64], next: &mut [u64], side: usize) {
    let (stride, lanes) = (side / 64 + GAP, S::u64s::LEN);
    for top in (1..=side).step_by(BAND) {
        for x in (GAP..stride).step_by(lanes) {
            let mut above = row_sum(simd, now, (top - 1) * stride + x);
            let mut here = row_sum(simd, now, top * stride + x);
            for y in top..top + BAND {
                let below = row_sum(simd, now, (y + 1) * stride + x);
                let (ones, carry) = full_add::<S>(above[0], here[0], below[0]);
                let (low, high) = full_add::<S>(above[1], here[1], below[1]);
                let (twos, fours) = (low ^ carry, high ^ (low & carry));
                let alive = (ones & twos & !fours) | (here[2] & !ones & !twos & fours);
                alive.store_slice(&mut next[y * stride + x..][..lanes]);
                (above, here) = (here, below);
            }
        }
    }
}

/// The two bits of west + centre + east, then the centre itself.
#[inline(always)]
fn row_sum<S: Simd>(simd: S, words: &[u64], at: usize) -> [S::u64s; 3] {
    let lanes = S::u64s::LEN;
    let span = &words[at - 1..][..lanes + 2];
    let centre = S::u64s::from_slice(simd, &span[1..][..lanes]);
    let west = (centre << 1) | (S::u64s::from_slice(simd, &span[..lanes]) >> 63);
    let east = (centre >> 1) | (S::u64s::from_slice(simd, &span[2..]) << 63);
    let (ones, twos) = full_add::<S>(west, centre, east);
    [ones, twos, centre]
}

#[inline(always)]
fn full_add<S: Simd>(a: S::u64s, b: S::u64s, c: S::u64s) -> (S::u64s, S::u64s) {
    (a ^ b ^ c, (a & b) | (c & (a ^ b)))
}
