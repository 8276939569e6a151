//! `exp`, `log`, `sin` and `cos`, out of operations that round once.
//!
//! Stored runs depend on every bit of these, so neither a constant nor the order of the operations may
//! change. Each polynomial has the least greatest relative error on its interval, and was fitted again
//! after each coefficient, from the lowest, was rounded to a float.

use super::float::MAGNITUDE;
use crate::eval::Evaluator;
use crate::ir::Float::{Add, Div, Eq, FromInteger, Lt, Max, Min, Mul, Sub};
use crate::ir::{Binary, float};
use crate::value::Int;
use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LOG2_E};

/// The bits of a float that lie below its exponent.
const FRACTION_BITS: i64 = 23;

/// The bits of the exponent of 1.
const BIAS: i64 = 127;

/// Adding this rounds a small float to a whole one, and leaves that number in the low bits of the sum.
const ROUNDER: f32 = 1.5 * (1 << FRACTION_BITS) as f32;

/// ln 2 and π as sums. All parts but the last are so short that a multiple of one is exact.
const LN_2: [f32; 2] = [0.69311523, 3.1946183e-5];
const PI: [f32; 5] = [
    3.140625,
    0.0009689331,
    -1.2814999e-6,
    1.9790605e-9,
    5.126688e-12,
];

/// 2 exp(r) in powers of r, within ±0.3467.
const TWICE_EXP: [f32; 6] = [
    2.0,
    1.9999994,
    0.99998297,
    0.333353,
    0.083796316,
    0.016578969,
];
/// (2 atanh(s) - 2s) / s³ in powers of s², within ±0.1716.
const ATANH_TAIL: [f32; 3] = [0.66666776, 0.39977584, 0.2987083];
/// (sin(r) - r) / r³ in powers of r², within ±1.585.
const SINE_TAIL: [f32; 4] = [-0.1666666, 0.008333065, -0.00019809222, 2.6045338e-6];

impl Evaluator<'_> {
    /// exp(n ln 2 + r) is 2 exp(r) times 2ⁿ⁻¹.
    ///
    /// At the lower end that power's bits are those of 0, so no result is subnormal, which would be slow.
    /// At the upper end the product overflows just where it should.
    pub fn exp(&mut self, x: Int) -> Int {
        let x = self.float_op(Max, x, -87.25);
        let x = self.float_op(Min, x, 89.0);
        let rounder = ROUNDER + (BIAS - 1) as f32;
        let doublings = self.float_op(Mul, x, LOG2_E);
        let rounded = self.float_op(Add, doublings, rounder);
        let n = self.float_op(Sub, rounded, rounder);
        let r = self.less_multiple(x, n, &LN_2);
        let twice = self.polynomial(r, &TWICE_EXP);
        let exponent = self.op(Binary::And, rounded, Int::Known(0xff));
        let power = self.op(Binary::Shl, exponent, Int::Known(FRACTION_BITS));
        self.float_op(Mul, twice, power)
    }

    /// log(2ⁿ (1 + f)) is n ln 2 + 2 atanh(s), where s = f / (2 + f) and so 2s = f - sf.
    pub fn log(&mut self, x: Int) -> Int {
        let is_subnormal = self.float_op(Lt, x, f32::MIN_POSITIVE);
        let lift = Int::from((1 << FRACTION_BITS) as f32);
        let scale = self.choose(is_subnormal, lift, 1.0.into());
        let lifted_bias = Int::Known(BIAS + FRACTION_BITS);
        let bias = self.choose(is_subnormal, lifted_bias, Int::Known(BIAS));
        let normal = self.float_op(Mul, x, scale);

        // After this shift the exponent goes up at √2, and not at 2.
        let least = float::bits(FRAC_1_SQRT_2);
        let bits = self.op(Binary::And, normal, Int::Known(MAGNITUDE));
        let bits = self.op(Binary::Add, bits, Int::Known(float::bits(1.0) - least));
        let exponent = self.op(Binary::Shr, bits, Int::Known(FRACTION_BITS));
        let n = self.op(Binary::Sub, exponent, bias);
        let n = self.float_of(FromInteger, n);
        let fraction = self.op(Binary::And, bits, Int::Known((1 << FRACTION_BITS) - 1));
        let near_one = self.op(Binary::Add, fraction, Int::Known(least));

        let f = self.float_op(Sub, near_one, 1.0);
        let divisor = self.float_op(Add, f, 2.0);
        let s = self.float_op(Div, f, divisor);
        let tail = self.tail(s, &ATANH_TAIL);
        let rest = self.float_op(Sub, f, tail);
        let rest = self.float_op(Mul, s, rest);
        let mut sum = self.float_op(Sub, f, rest);
        for part in LN_2.into_iter().rev() {
            let multiple = self.float_op(Mul, n, part);
            sum = self.float_op(Add, sum, multiple);
        }

        let is_zero = self.float_op(Eq, x, 0.0);
        let undefined = self.choose(is_zero, f32::NEG_INFINITY.into(), f32::NAN.into());
        let is_finite = self.float_op(Lt, x, f32::INFINITY);
        let defined = self.choose(is_finite, sum, x);
        let is_positive = self.float_op(Lt, 0.0, x);
        self.choose(is_positive, defined, undefined)
    }

    pub fn sin(&mut self, x: Int) -> Int {
        let half_turns = self.float_op(Mul, x, FRAC_1_PI);
        let rounded = self.float_op(Add, half_turns, ROUNDER);
        let n = self.float_op(Sub, rounded, ROUNDER);
        self.wave(x, n, rounded)
    }

    pub fn cos(&mut self, x: Int) -> Int {
        let x = self.op(Binary::And, x, Int::Known(MAGNITUDE));
        let half_turns = self.float_op(Mul, x, FRAC_1_PI);
        let half_turns = self.float_op(Add, half_turns, 0.5);
        let rounded = self.float_op(Add, half_turns, ROUNDER);
        let n = self.float_op(Sub, rounded, ROUNDER);
        let n = self.float_op(Sub, n, 0.5);
        self.wave(x, n, rounded)
    }

    /// sin(x - nπ), negated where the lowest bit of `parity` is set. It stays within ±1 for any finite `x`.
    fn wave(&mut self, x: Int, n: Int, parity: Int) -> Int {
        let r = self.less_multiple(x, n, &PI);
        let tail = self.tail(r, &SINE_TAIL);
        let rest = self.float_op(Mul, r, tail);
        let sine = self.float_op(Add, r, rest);
        let sine = self.float_op(Max, sine, -1.0);
        let sine = self.float_op(Min, sine, 1.0);
        let shifted = self.op(Binary::Shl, parity, Int::Known(31));
        let sign = self.op(Binary::And, shifted, Int::Known(1 << 31));
        self.op(Binary::Xor, sine, sign)
    }

    /// `x`, less `n` times each part in turn.
    fn less_multiple(&mut self, x: Int, n: Int, parts: &[f32]) -> Int {
        parts.iter().fold(x, |rest, &part| {
            let multiple = self.float_op(Mul, n, part);
            self.float_op(Sub, rest, multiple)
        })
    }

    /// x² times a polynomial in x².
    fn tail(&mut self, x: Int, coefficients: &[f32]) -> Int {
        let square = self.float_op(Mul, x, x);
        let sum = self.polynomial(square, coefficients);
        self.float_op(Mul, square, sum)
    }

    /// Horner's scheme, on coefficients that start with the lowest power's.
    fn polynomial(&mut self, x: Int, coefficients: &[f32]) -> Int {
        self.budget.steps += 2 * coefficients.len();
        let (lower, highest) = coefficients.split_at(coefficients.len() - 1);
        lower.iter().rfold(highest[0].into(), |sum, &coefficient| {
            let product = self.float_op(Mul, sum, x);
            self.float_op(Add, product, coefficient)
        })
    }
}
