//! Hand-written Gray-Scott on a torus: `rules/gray_scott.ndca`, to the bit, vectorised for the best instruction set.

use fearless_simd::{Level, dispatch};

/// Values before each row: room for both ghosts, and it keeps rows a whole number of vectors apart.
const GAP: usize = 16;

pub struct TunedGrayScott {
    side: usize,
    /// Now and next, each of `u` and `v`.
    buffers: [[Vec<f32>; 2]; 2],
}

impl TunedGrayScott {
    pub fn new(u: &[f32], v: &[f32], side: usize) -> Self {
        let padded = |values: &[f32]| {
            let mut buffer = vec![0.0; (side + 3) * (side + GAP) + GAP];
            for (y, row) in values.chunks(side).enumerate() {
                aligned(&mut buffer)[(y + 1) * (side + GAP) + GAP..][..side].copy_from_slice(row);
            }
            buffer
        };
        Self {
            side,
            buffers: [[padded(u), padded(v)], [padded(u), padded(v)]],
        }
    }

    pub fn run(&mut self, generations: usize) {
        let (side, level) = (self.side, Level::new());
        for _ in 0..generations {
            let [[u, v], [next_u, next_v]] = self
                .buffers
                .each_mut()
                .map(|pair| pair.each_mut().map(|b| aligned(b)));
            wrap_edges(u, side);
            wrap_edges(v, side);
            dispatch!(level, _simd => step(u, v, next_u, next_v, side));
            self.buffers.swap(0, 1);
        }
    }

    /// The values of `u` and `v`, X fastest.
    pub fn fields(&mut self) -> [Vec<f32>; 2] {
        let side = self.side;
        self.buffers[0].each_mut().map(|buffer| {
            let rows = aligned(buffer).chunks(side + GAP).skip(1).take(side);
            rows.flat_map(|row| row[GAP..].iter().copied()).collect()
        })
    }
}

fn aligned(buffer: &mut [f32]) -> &mut [f32] {
    let skip = buffer.as_ptr().align_offset(64);
    &mut buffer[skip..]
}

fn wrap_edges(values: &mut [f32], side: usize) {
    let stride = side + GAP;
    for first in (1..=side).map(|y| y * stride + GAP) {
        values[first - 1] = values[first + side - 1];
        values[first + side] = values[first];
    }
    for (from, to) in [(side, 0), (1, side + 1)] {
        values.copy_within(from * stride + GAP..(from + 1) * stride, to * stride + GAP);
    }
}

#[inline(always)]
fn step(u: &[f32], v: &[f32], next_u: &mut [f32], next_v: &mut [f32], side: usize) {
    let (stride, feed, kill) = (side + GAP, 0.055f32, 0.062f32);
    for at in (1..=side).map(|y| y * stride + GAP) {
        let (u, v) = (cross(u, at, side), cross(v, at, side));
        let (next_u, next_v) = (&mut next_u[at..][..side], &mut next_v[at..][..side]);
        for x in 0..side {
            let (a, b) = (u[4][x], v[4][x]);
            let spread_u = u[0][x] + u[1][x] + u[2][x] + u[3][x] - 4.0 * a;
            let spread_v = v[0][x] + v[1][x] + v[2][x] + v[3][x] - 4.0 * b;
            let reaction = a * b * b;
            next_u[x] = a + 0.2 * spread_u - reaction + feed * (1.0 - a);
            next_v[x] = b + 0.1 * spread_v + reaction - (feed + kill) * b;
        }
    }
}

/// The rows above, left of, right of and below a row, then the row itself.
#[inline(always)]
fn cross(values: &[f32], at: usize, side: usize) -> [&[f32]; 5] {
    let stride = side + GAP;
    [
        &values[at - stride..][..side],
        &values[at - 1..][..side],
        &values[at + 1..][..side],
        &values[at + stride..][..side],
        &values[at..][..side],
    ]
}
