//! The Fourier transform of real columns, one in each lane of a vector.
//!
//! Lanes never meet, and nothing is fused. So the bits of a column are the same however many lie beside it, on any machine. That
//! is why this is not `rustfft`, which picks its algorithms and its instructions by the processor.

use super::Isa;
use core::f64::consts::TAU;
use fearless_simd::prelude::*;

/// The floats in the widest vector.
pub const WIDEST: usize = 16;
/// Room for a complex number in each lane.
pub type Slot = [[f32; WIDEST]; 2];
/// The real part of a number, and the imaginary.
pub type Twiddle = [f32; 2];

/// exp(-2πi k / n), from its series. The sine of a library may differ between machines.
pub fn twiddle(k: usize, n: usize) -> Twiddle {
    let angle = -TAU * (k as f64 / n as f64);
    let (mut sum, mut term) = ([1.0, 0.0], [1.0, 0.0]);
    for power in 1..48 {
        let factor = angle / f64::from(power);
        term = [-term[1] * factor, term[0] * factor];
        sum = [sum[0] + term[0], sum[1] + term[1]];
    }
    sum.map(|part| if part.abs() < 1e-9 { 0.0 } else { part as f32 })
}

#[derive(Clone, Copy)]
struct Complex<S: Isa>(S::f32s, S::f32s);

impl<S: Isa> Complex<S> {
    inlined! {
        fn load(simd: S, [re, im]: &Slot) -> Self { Self(load(simd, re, 0), load(simd, im, 0)) }
        fn store(self, [re, im]: &mut Slot) {
            store::<S>(self.0, re, 0);
            store::<S>(self.1, im, 0);
        }
        fn plus(self, other: Self) -> Self { Self(self.0 + other.0, self.1 + other.1) }
        fn minus(self, other: Self) -> Self { Self(self.0 - other.0, self.1 - other.1) }
        fn times(self, [re, im]: Twiddle) -> Self { Self(self.0 * re - self.1 * im, self.0 * im + self.1 * re) }
        /// It less i times another, and it plus that.
        fn with_turned(self, other: Self) -> [Self; 2] {
            [Self(self.0 + other.1, self.1 - other.0), Self(self.0 - other.1, self.1 + other.0)]
        }
        /// From the entries k and n/2 - k of the transform of a column's pairs of rows, twice those of the column's own.
        fn untangle(self, mirror: Self, twiddle: Twiddle) -> [Self; 2] {
            let (even, odd) = (Self(self.0 + mirror.0, self.1 - mirror.1), Self(self.0 - mirror.0, self.1 + mirror.1));
            let [low, high] = even.with_turned(odd.times(twiddle));
            [low, Self(high.0, -high.1)]
        }
    }
}

/// One column of vectors in some rows, and all that it takes to transform it.
pub struct Column<'a, S> {
    pub simd: S,
    /// As many as it has rows, each [`twiddle`] in turn.
    pub twiddles: &'a [Twiddle],
    /// Half as many.
    pub slots: &'a mut [Slot],
    /// The rows from the column's first vector on, with two to spare; and the floats from one to the next.
    pub rows: &'a mut [f32],
    pub pitch: usize,
}

inlined! {
    /// The vector that starts at an index.
    pub fn load<S: Isa>(simd: S, floats: &[f32], at: usize) -> S::f32s {
        S::f32s::from_slice(simd, &floats[at..][..S::BYTES / 4])
    }

    /// The reverse.
    pub fn store<S: Isa>(vector: S::f32s, floats: &mut [f32], at: usize) {
        vector.store_slice(&mut floats[at..][..S::BYTES / 4]);
    }

    /// Where an entry goes before a transform of so many.
    fn reversed(index: usize, len: usize) -> usize {
        (index.reverse_bits() >> 1) >> len.leading_zeros()
    }
}

impl<S: Isa> Column<'_, S> {
    inlined! {
        fn pair(&self, number: usize) -> Complex<S> {
            let at = 2 * number * self.pitch;
            Complex(load(self.simd, self.rows, at), load(self.simd, self.rows, at + self.pitch))
        }

        fn set_pair(&mut self, number: usize, pair: Complex<S>) {
            let at = 2 * number * self.pitch;
            store::<S>(pair.0, self.rows, at);
            store::<S>(pair.1, self.rows, at + self.pitch);
        }

        /// Makes each pair of rows the next entry of its transform, times twice the `scale`. It gives the bits of the greatest
        /// size that it had.
        pub fn forward(&mut self, scale: f32) -> S::u32s {
            let (simd, half, mut peak) = (self.simd, self.slots.len(), S::u32s::splat(self.simd, 0));
            for number in 0..half {
                let Complex(re, im) = self.pair(number);
                peak = peak.max(re.abs().bitcast::<S::u32s>()).max(im.abs().bitcast::<S::u32s>());
                Complex::<S>(re * scale, im * scale).store(&mut self.slots[reversed(number, half)]);
            }
            self.butterflies();
            for k in 0..half / 2 + 1 {
                let mirror = Complex::load(simd, &self.slots[(half - k) & (half - 1)]);
                let [low, high] = Complex::load(simd, &self.slots[k]).untangle(mirror, self.twiddles[k]);
                self.set_pair(k, low);
                self.set_pair(half - k, high);
            }
            peak
        }

        /// Brings back the rows of such a transform, times their number. Each that is smaller than `least` becomes 0.
        pub fn back(&mut self, least: S::f32s) {
            let (simd, half) = (self.simd, self.slots.len());
            // The inverse is the same transform, between two conjugations.
            for k in 0..half / 2 + 1 {
                let (entry, mirror) = (self.pair(k), self.pair(half - k));
                let [low, high] = Complex::<S>(entry.0, -entry.1).untangle(Complex(mirror.0, -mirror.1), self.twiddles[k]);
                high.store(&mut self.slots[reversed((half - k) & (half - 1), half)]);
                low.store(&mut self.slots[reversed(k, half)]);
            }
            self.butterflies();
            let zero = S::f32s::splat(simd, 0.0);
            for number in 0..half {
                let Complex(re, im) = Complex::load(simd, &self.slots[number]);
                let (re, im) = (re.abs().simd_lt(least).select(zero, zero + re), im.abs().simd_lt(least).select(zero, zero - im));
                self.set_pair(number, Complex(re, im));
            }
        }

        /// Transforms the slots, which are in the order of their indices' bits reversed: by twos once if need be, and then by fours.
        fn butterflies(&mut self) {
            let (simd, mut quarter) = (self.simd, 1);
            if self.slots.len().trailing_zeros() % 2 == 1 {
                for [first, second] in self.slots.as_chunks_mut().0 {
                    let (a, b) = (Complex::load(simd, first), Complex::load(simd, second));
                    a.plus(b).store(first);
                    a.minus(b).store(second);
                }
                quarter = 2;
            }
            while quarter < self.slots.len() {
                let step = self.twiddles.len() / (4 * quarter);
                for group in self.slots.chunks_exact_mut(4 * quarter) {
                    let (low, high) = group.split_at_mut(2 * quarter);
                    let ((first, second), (third, fourth)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
                    for k in 0..quarter {
                        let a = Complex::load(simd, &first[k]);
                        let (mut b, mut c, mut d) = (Complex::load(simd, &second[k]), Complex::load(simd, &third[k]), Complex::load(simd, &fourth[k]));
                        if k > 0 {
                            (b, c, d) = (b.times(self.twiddles[2 * k * step]), c.times(self.twiddles[k * step]), d.times(self.twiddles[3 * k * step]));
                        }
                        let (even, odd, [ahead, behind]) = (a.plus(b), c.plus(d), a.minus(b).with_turned(c.minus(d)));
                        even.plus(odd).store(&mut first[k]);
                        ahead.store(&mut second[k]);
                        even.minus(odd).store(&mut third[k]);
                        behind.store(&mut fourth[k]);
                    }
                }
                quarter *= 4;
            }
        }
    }
}
