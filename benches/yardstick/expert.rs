//! What an expert would write in place of the rules in `benches/papers`: loops that vectorise, with fused
//! multiply-adds and algebra done by hand, but with no intrinsics and no blocking in time.
//!
//! A call is one step. It skips the rim and checks nothing, and its last bits differ from a rule's. Each loop is compiled
//! for the whole of an instruction set.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use std::f32::consts::PI;
use std::hint::black_box;

/// Seven-point diffusion in a cube of side `n`.
pub fn heat(level: Level, now: &[f32], next: &mut [f32], n: usize) {
    dispatch!(level, _simd => for z in 1..n - 1 {
        for at in (1..n - 1).map(|y| (z * n + y) * n) {
            let row = |at: usize| &now[at..][..n];
            let (own, left, right) = (row(at), row(at - 1), row(at + 1));
            let (up, down, front, back) = (row(at - n), row(at + n), row(at - n * n), row(at + n * n));
            let next = &mut next[at..][..n];
            for x in 0..n {
                let around = front[x] + up[x] + left[x] + right[x] + down[x] + back[x];
                next[x] = own[x].mul_add(-6.0, around).mul_add(0.1, own[x]);
            }
        }
    });
}

/// Yee's scheme in place, with both fields of a row updated together.
pub fn fdtd(level: Level, [ez, hx, hy]: [&mut [f32]; 3], inverse: &[f32], n: usize) {
    #[inline(always)]
    fn magnetic(hx: &mut [f32], hy: &mut [f32], ez: &[f32], n: usize) {
        let (hx, hy, own, right, down) = (
            &mut hx[..n],
            &mut hy[..n],
            &ez[..n],
            &ez[1..][..n],
            &ez[n..][..n],
        );
        for x in 0..n {
            hx[x] -= 0.5 * (down[x] - own[x]);
            hy[x] += 0.5 * (right[x] - own[x]);
        }
    }
    #[inline(always)]
    fn electric(ez: &mut [f32], inverse: &[f32], hx: &[f32], hy: &[f32], n: usize) {
        let (ez, inverse, up, hx, left, hy) = (
            &mut ez[..n],
            &inverse[..n],
            &hx[..n],
            &hx[n..][..n],
            &hy[..n],
            &hy[1..][..n],
        );
        for x in 0..n {
            ez[x] += 0.5 * inverse[x] * (hy[x] - left[x] - hx[x] + up[x]);
        }
    }
    dispatch!(level, _simd => for at in (1..n - 1).map(|y| y * n) {
        magnetic(&mut hx[at..], &mut hy[at..], &ez[at..], n);
        electric(&mut ez[at..], &inverse[at..], &hx[at - n..], &hy[at - 1..], n);
    });
}

/// The bulk of D2Q9 in rows of `n` cells, which bounces back where `walls` is 1.
pub fn lbm(level: Level, now: [&[f32]; 9], next: [&mut [f32]; 9], walls: &[u8], n: usize) {
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    fn bulk(
        now: [&[f32]; 9],
        walls: &[u8],
        n: usize,
        f0: &mut [f32],
        f1: &mut [f32],
        f2: &mut [f32],
        f3: &mut [f32],
        f4: &mut [f32],
        f5: &mut [f32],
        f6: &mut [f32],
        f7: &mut [f32],
        f8: &mut [f32],
    ) {
        let (omega, force, one) = (black_box(1.0_f32), black_box(0.0_f32), black_box(1));
        let (first, len) = (n + 16, walls.len() - 2 * n - 32);
        let way = |way: usize, opposite: usize, from: usize| {
            (
                &now[opposite][first..][..len],
                &now[way][from..][..len],
                &walls[from..][..len],
            )
        };
        let (own, east, west) = (
            &now[0][first..][..len],
            way(1, 3, first - one),
            way(3, 1, first + one),
        );
        let (south, north) = (way(2, 4, first - n), way(4, 2, first + n));
        let (se, nw) = (way(5, 7, first - n - one), way(7, 5, first + n + one));
        let (sw, ne) = (way(6, 8, first - n + one), way(8, 6, first + n - one));
        let (f0, f1, f2) = (
            &mut f0[first..][..len],
            &mut f1[first..][..len],
            &mut f2[first..][..len],
        );
        let (f3, f4, f5) = (
            &mut f3[first..][..len],
            &mut f4[first..][..len],
            &mut f5[first..][..len],
        );
        let (f6, f7, f8) = (
            &mut f6[first..][..len],
            &mut f7[first..][..len],
            &mut f8[first..][..len],
        );
        for i in 0..len {
            let pull = |(own, far, walls): (&[f32], &[f32], &[u8])| {
                let mask = u32::from(walls[i] == 1).wrapping_neg();
                f32::from_bits(own[i].to_bits() & mask | far[i].to_bits() & !mask)
            };
            let f = [
                own[i],
                pull(east),
                pull(south),
                pull(west),
                pull(north),
                pull(se),
                pull(sw),
                pull(nw),
                pull(ne),
            ];
            let rho = f[0] + f[1] + f[2] + f[3] + f[4] + f[5] + f[6] + f[7] + f[8];
            let (inverse, rising, falling) = (3.0 / rho, f[5] - f[7], f[8] - f[6]);
            let ux = (f[1] - f[3] + rising + falling) * inverse;
            let uy = (f[2] - f[4] + rising - falling) * inverse;
            let base = ux.mul_add(ux, uy * uy).mul_add(-1.0 / 6.0, 1.0);
            let (near, far) = (omega * rho * (1.0 / 9.0), omega * rho * (1.0 / 36.0));
            let relax = |f: f32, weight: f32, along: f32| {
                f.mul_add(
                    1.0 - omega,
                    weight * along.mul_add(along.mul_add(0.5, 1.0), base),
                )
            };
            f0[i] = f[0].mul_add(1.0 - omega, 4.0 * near * base);
            f1[i] = relax(f[1], near, ux) + force / 3.0;
            f2[i] = relax(f[2], near, uy);
            f3[i] = relax(f[3], near, -ux) - force / 3.0;
            f4[i] = relax(f[4], near, -uy);
            f5[i] = relax(f[5], far, ux + uy) + force / 12.0;
            f6[i] = relax(f[6], far, uy - ux) - force / 12.0;
            f7[i] = relax(f[7], far, -ux - uy) - force / 12.0;
            f8[i] = relax(f[8], far, ux - uy) + force / 12.0;
        }
    }
    let [f0, f1, f2, f3, f4, f5, f6, f7, f8] = next;
    dispatch!(level, _simd => bulk(now, walls, n, f0, f1, f2, f3, f4, f5, f6, f7, f8));
}

#[inline(always)]
fn polynomial<const N: usize>(x: f32, terms: [f32; N]) -> f32 {
    terms[1..]
        .iter()
        .fold(terms[0], |sum, &term| sum.mul_add(x, term))
}

#[inline(always)]
fn atan2(y: f32, x: f32) -> f32 {
    let (p, q) = (x.abs(), y.abs());
    let (small, big) = if p < q { (p, q) } else { (q, p) };
    let a = if big == 0.0 { 0.0 } else { small / big };
    let r = a * polynomial(
        a * a,
        [
            -0.0117212,
            0.05265332,
            -0.11643287,
            0.19354346,
            -0.33262347,
            0.99997726,
        ],
    );
    let r = if q > p { PI / 2.0 - r } else { r };
    (if x < 0.0 { PI - r } else { r }).copysign(y)
}

/// The sine and cosine of six times an angle.
#[inline(always)]
fn sixfold(angle: f32) -> (f32, f32) {
    let turns = angle * (3.0 / PI);
    let x = (turns - turns.round_ties_even()) * PI;
    let sin = x * polynomial(
        x * x,
        [1.0 / 362880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0],
    );
    let cos = polynomial(
        x * x,
        [
            -1.0 / 3628800.0,
            1.0 / 40320.0,
            -1.0 / 720.0,
            1.0 / 24.0,
            -0.5,
            1.0,
        ],
    );
    (2.0 * sin * cos, (-2.0 * sin).mul_add(sin, 1.0))
}

/// All rows but the first and last: above, left of, right of and below each cell, and then the cells themselves.
#[inline(always)]
fn cross(values: &[f32], n: usize) -> [&[f32]; 5] {
    // If it sees the 1, LLVM carries loads between turns, and does not vectorise.
    let (one, len) = (black_box(1), n * (n - 2));
    [
        &values[..len],
        &values[n - one..][..len],
        &values[n + one..][..len],
        &values[2 * n..][..len],
        &values[n..][..len],
    ]
}

/// Kobayashi's dendrite, from the phase and the heat to the next ones.
pub fn kobayashi(
    level: Level,
    [p, t]: [&[f32]; 2],
    [next_p, next_t, ax, ay, e2]: [&mut [f32]; 5],
    n: usize,
) {
    const R: f32 = 1.0 / 0.03;
    #[inline(always)]
    fn anisotropy(p: &[f32], ax: &mut [f32], ay: &mut [f32], e2: &mut [f32], n: usize) {
        let (p, len) = (cross(p, n), n * (n - 2));
        let (ax, ay, e2) = (
            &mut ax[n..][..len],
            &mut ay[n..][..len],
            &mut e2[n..][..len],
        );
        for i in 0..len {
            let (px, py) = (
                (p[2][i] - p[1][i]) * (R / 2.0),
                (p[3][i] - p[0][i]) * (R / 2.0),
            );
            let (sin, cos) = sixfold(atan2(py, px));
            let e = cos.mul_add(0.0004, 0.01);
            let turn = e * sin * -0.0024;
            (ax[i], ay[i], e2[i]) = (turn * px, turn * py, e * e);
        }
    }
    #[inline(always)]
    fn growth([p, t, ax, ay, e2]: [&[f32]; 5], next_p: &mut [f32], next_t: &mut [f32], n: usize) {
        let (p, t, ax, ay, e2) = (
            cross(p, n),
            cross(t, n),
            cross(ax, n),
            cross(ay, n),
            cross(e2, n),
        );
        let len = n * (n - 2);
        let (next_p, next_t) = (&mut next_p[n..][..len], &mut next_t[n..][..len]);
        for i in 0..len {
            let spread = |a: &[&[f32]; 5]| {
                a[4][i].mul_add(-4.0, a[0][i] + a[1][i] + a[2][i] + a[3][i]) * (R * R)
            };
            let (dx, dy) = (
                |a: &[&[f32]; 5]| a[2][i] - a[1][i],
                |a: &[&[f32]; 5]| a[3][i] - a[0][i],
            );
            let (own, heat) = (p[4][i], t[4][i]);
            let drive = 0.9 / PI * atan2(10.0 * (1.0 - heat), 1.0);
            let change = ((dy(&ax) - dx(&ay)) * (R / 2.0)
                + dx(&e2).mul_add(dx(&p), dy(&e2) * dy(&p)) * (R * R / 4.0)
                + e2[4][i].mul_add(spread(&p), own * (1.0 - own) * (own - 0.5 + drive)))
                * (1.0 / 3.0);
            next_p[i] = own + change;
            next_t[i] = change.mul_add(1.6, spread(&t).mul_add(1e-4, heat));
        }
    }
    dispatch!(level, _simd => anisotropy(p, ax, ay, e2, n));
    dispatch!(level, _simd => growth([p, t, ax, ay, e2], next_p, next_t, n));
}

#[inline(always)]
fn run<const N: usize>(values: &[f32], at: usize) -> &[f32; N] {
    values[at..at + N].try_into().unwrap()
}

/// A convolution that folds its kernel's four mirror images into one: each of the `taps` is an X, a Y and a weight.
/// The cells start at `first` in a padded array, and `n` is a multiple of 64.
pub fn convolve(
    level: Level,
    (cells, first, stride): (&[f32], usize, usize),
    taps: &[(usize, usize, f32)],
    sums: &mut [f32],
    n: usize,
) {
    let reach = taps
        .iter()
        .map(|tap| tap.1 * stride + tap.0)
        .max()
        .unwrap_or(0);
    assert!(
        reach <= first
            && first + (n - 1) * stride + n + reach <= cells.len()
            && n.is_multiple_of(64)
    );
    // SAFETY: by the line above, each run of a tap is within the cells.
    #[allow(unsafe_code)]
    let run = |at: usize| unsafe { &*cells.as_ptr().add(at).cast::<[f32; 64]>() };
    dispatch!(level, _simd => for y in 0..n {
        for x in (0..n).step_by(64) {
            let (mut sum, at) = ([0.0; 64], first + y * stride + x);
            for &(dx, dy, weight) in taps {
                let (above, below) = (at - dy * stride, at + dy * stride);
                let (p, q, r, s) = (run(below + dx), run(below - dx), run(above + dx), run(above - dx));
                for i in 0..64 {
                    sum[i] = weight.mul_add((p[i] + q[i]) + (r[i] + s[i]), sum[i]);
                }
            }
            sums[y * n + x..][..64].copy_from_slice(&sum);
        }
    });
}

/// The weights of a neural automaton.
pub struct Network {
    pub first: [[f32; 48]; 128],
    pub second: [[f32; 128]; 16],
}

#[repr(align(64))]
#[derive(Clone, Copy)]
struct Row([f32; 128]);

/// Each output is a weighted sum of the inputs, but no less than `least`.
#[inline(never)]
fn layer<const N: usize>(
    level: Level,
    outputs: &mut [Row],
    weights: &[[f32; N]],
    inputs: &[Row],
    bias: f32,
    least: f32,
) {
    dispatch!(level, simd => for (output, weights) in outputs.iter_mut().zip(weights) {
        let mut sums = [f32x16::splat(simd, bias); 8];
        for (&weight, input) in weights.iter().zip(inputs) {
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = f32x16::from_slice(simd, &input.0[16 * i..][..16]).mul_add(weight, *sum);
            }
        }
        for (i, sum) in sums.into_iter().enumerate() {
            sum.max(least).store_slice(&mut output.0[16 * i..][..16]);
        }
    });
}

/// Perception and both layers. The cells start at `first` in padded arrays, and `n` is a multiple of 128.
pub fn neural(
    level: Level,
    network: &Network,
    (now, first, stride): ([&[f32]; 16], usize, usize),
    next: [&mut [f32]; 16],
    n: usize,
) {
    let blank = Row([0.0; 128]);
    let (mut seen, mut hidden, mut changes) = ([blank; 48], [blank; 128], [blank; 16]);
    dispatch!(level, _simd => for y in 0..n {
        for at in (first + y * stride..).step_by(128).take(n / 128) {
            for (k, cells) in now.iter().enumerate() {
                let row = |at: usize| (run::<128>(cells, at - 1), run::<128>(cells, at), run::<128>(cells, at + 1));
                let ((nw, north, ne), (west, own, east), (sw, south, se)) = (row(at - stride), row(at), row(at + stride));
                seen[k].0 = *own;
                for i in 0..128 {
                    seen[16 + k].0[i] = (ne[i] + 2.0 * east[i] + se[i] - nw[i] - 2.0 * west[i] - sw[i]) * 0.125;
                    seen[32 + k].0[i] = (sw[i] + 2.0 * south[i] + se[i] - nw[i] - 2.0 * north[i] - ne[i]) * 0.125;
                }
            }
            layer(level, &mut hidden, &network.first, &seen, 0.01, 0.0);
            layer(level, &mut changes, &network.second, &hidden, 0.0, f32::MIN);
            for (k, change) in changes.iter().enumerate() {
                for (i, next) in next[k][at..][..128].iter_mut().enumerate() {
                    *next = seen[k].0[i] + change.0[i];
                }
            }
        }
    });
}

/// Adds to each count the turns that a point takes to escape, 32 points at a time.
pub fn julia(level: Level, xs: &[f32], ys: &[f32], counts: &mut [u8]) {
    const RUN: usize = 32;
    dispatch!(level, _simd => for (at, counts) in (0..).step_by(RUN).zip(counts.chunks_exact_mut(RUN)) {
        let (mut x, mut y, mut turns) = (*run::<RUN>(xs, at), *run::<RUN>(ys, at), [0_u32; RUN]);
        for _ in 0..200 {
            let mut any = 0;
            for i in 0..RUN {
                // A point that has escaped stays out, and at last is a NaN.
                let is_inside = u32::from(x[i].mul_add(x[i], y[i] * y[i]) <= 4.0);
                (x[i], y[i]) = (x[i].mul_add(x[i], (-y[i]).mul_add(y[i], -0.8)), (2.0 * x[i]).mul_add(y[i], 0.156));
                turns[i] += is_inside;
                any |= is_inside;
            }
            if any == 0 {
                break;
            }
        }
        for (count, turns) in counts.iter_mut().zip(turns) {
            *count = ((u32::from(*count) + turns) % 251) as u8;
        }
    });
}
