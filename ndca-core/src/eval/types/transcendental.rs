//! `exp`, `log`, `pow`, `sin`, `cos`, `tanh`, `atan2` and `mod`, out of operations that round once.
//!
//! Stored runs depend on every bit of these, so neither a constant nor the order of the operations may
//! change. Each polynomial has the least greatest relative error on its interval, and was fitted again
//! after each coefficient, from the lowest, was rounded to a float.

use super::float::{MAGNITUDE, SIGN};
use crate::eval::Evaluator;
use crate::ir::Float::{Add, Div, Eq, Floor, FromInteger, Le, Lt, Max, Min, Mul, Sub};
use crate::ir::{Binary, float};
use crate::value::Int;
use std::f32::consts::{self, FRAC_1_PI, FRAC_1_SQRT_2, FRAC_PI_2, LOG2_E};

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

/// (tanh(r) - r) / r³ in powers of r², within ±[`TANH_SPLIT`].
const TANH_TAIL: [f32; 4] = [-0.33332342, 0.13308184, -0.051948253, 0.015195804];
const TANH_SPLIT: f32 = 0.625;
/// (atan(r) - r) / r³ in powers of r², within ±1.
const ATAN_TAIL: [f32; 8] = [
    -0.33333153,
    0.19993767,
    -0.14211002,
    0.1066577,
    -0.07551666,
    0.043204896,
    -0.01636338,
    0.0029194995,
];

impl Evaluator<'_> {
    /// exp(n ln 2 + r) is 2 exp(r) times 2ⁿ⁻¹.
    ///
    /// At the lower end that power's bits are those of 0, so no result is subnormal, which would be slow.
    /// At the upper end the product overflows just where it should.
    pub fn exp(&mut self, x: Int) -> Int {
        let x = self.within(x, [-87.25, 89.0]);
        let rounder = ROUNDER + (BIAS - 1) as f32;
        let doublings = self.float_op(Mul, x, LOG2_E);
        let rounded = self.float_op(Add, doublings, rounder);
        let n = self.float_op(Sub, rounded, rounder);
        let r = self.less_multiple(x, n, &LN_2);
        self.doubled_exp(r, rounded)
    }

    /// exp(r) times 2ⁿ, where the low bits of `rounded` are those of the exponent of 2ⁿ⁻¹.
    fn doubled_exp(&mut self, r: Int, rounded: Int) -> Int {
        let twice = self.polynomial(r, &TWICE_EXP);
        let exponent = self.op(Binary::And, rounded, Int::Known(0xff));
        let power = self.op(Binary::Shl, exponent, Int::Known(FRACTION_BITS));
        self.float_op(Mul, twice, power)
    }

    /// The parts of the logarithm of any finite size above 0.
    fn log_parts(&mut self, x: Int) -> [Int; 2] {
        let is_subnormal = self.float_op(Lt, x, f32::MIN_POSITIVE);
        let lift = Int::from((1 << FRACTION_BITS) as f32);
        let scale = self.choose(is_subnormal, lift, 1.0.into());
        let lifted_bias = Int::Known(BIAS + FRACTION_BITS);
        let bias = self.choose(is_subnormal, lifted_bias, Int::Known(BIAS));
        let normal = self.float_op(Mul, x, scale);
        self.normal_log_parts(normal, bias)
    }

    /// n and log(1 + f), for the size 2ⁿ (1 + f). The second is 2 atanh(s), where s = f / (2 + f) and so 2s = f - sf.
    fn normal_log_parts(&mut self, normal: Int, bias: Int) -> [Int; 2] {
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
        [n, self.float_op(Sub, f, rest)]
    }

    fn joined_log(&mut self, [n, mut sum]: [Int; 2]) -> Int {
        for part in LN_2.into_iter().rev() {
            let multiple = self.float_op(Mul, n, part);
            sum = self.float_op(Add, sum, multiple);
        }

        sum
    }

    /// The logarithm of a float that is finite, above 0 and not subnormal.
    pub fn log_of_normal(&mut self, x: Int) -> Int {
        let parts = self.normal_log_parts(x, Int::Known(BIAS));
        self.joined_log(parts)
    }

    pub fn log(&mut self, x: Int) -> Int {
        let parts = self.log_parts(x);
        let sum = self.joined_log(parts);
        let is_zero = self.float_op(Eq, x, 0.0);
        let undefined = self.choose(is_zero, f32::NEG_INFINITY.into(), f32::NAN.into());
        let is_finite = self.float_op(Lt, x, f32::INFINITY);
        let defined = self.choose(is_finite, sum, x);
        let is_positive = self.float_op(Lt, 0.0, x);
        self.choose(is_positive, defined, undefined)
    }

    /// The power of the size of `x`, with the sign or the NaN that a negative one gives it.
    pub fn pow(&mut self, x: Int, y: Int) -> Int {
        // Past these ends the power of any float but 1 is 0 or infinite.
        let y = self.within(y, [-1e10, 1e10]);
        let size = self.op(Binary::And, x, Int::Known(MAGNITUDE));
        let [is_zero, is_finite] =
            [(Eq, 0.0), (Lt, f32::INFINITY)].map(|(op, end)| self.float_op(op, size, end));
        let [is_flat, falls] = [Eq, Lt].map(|op| self.float_op(op, y, 0.0));
        let vanishes = self.op(Binary::Xor, is_zero, falls);
        let limit = self.choose(vanishes, 0.0.into(), f32::INFINITY.into());
        let limit = self.choose(is_flat, 1.0.into(), limit);
        let power = self.pow_of_size(size, y);
        let power = self.choose(is_finite, power, limit);
        let power = self.choose(is_zero, limit, power);

        let (whole, half) = (self.float_of(Floor, y), self.float_op(Mul, y, 0.5));
        let whole_half = self.float_of(Floor, half);
        let [is_whole, is_even] =
            [(whole, y), (whole_half, half)].map(|(a, b)| self.float_op(Eq, a, b));
        let sign = self.op(Binary::And, x, Int::Known(SIGN));
        let sign = self.choose(is_even, Int::FALSE, sign);
        let signed = self.op(Binary::Or, power, sign);
        let [is_positive, is_number, has_exponent] =
            [(Int::from(0.0), x), (x, x), (y, y)].map(|(a, b)| self.float_op(Le, a, b));
        let has_root = self.all(&[is_positive, has_exponent]);
        let root = self.choose(has_root, power, f32::NAN.into());
        let has_power = self.all(&[is_whole, is_number]);
        self.choose(has_power, signed, root)
    }

    /// 2 to the power y (n + log₂(1 + f)). The upper half of y times n is exact, so the error grows with y alone.
    fn pow_of_size(&mut self, size: Int, y: Int) -> Int {
        let [n, log] = self.log_parts(size);
        let upper = self.op(Binary::And, y, Int::Known(0xffff_f000));
        let (lower, bits) = (
            self.float_op(Sub, y, upper),
            self.float_op(Mul, log, LOG2_E),
        );
        let [most, more, rest] =
            [(upper, n), (lower, n), (y, bits)].map(|(a, b)| self.float_op(Mul, a, b));
        let rest = self.float_op(Add, more, rest);
        let doublings = self.float_op(Add, most, rest);
        let (doublings, rounder) = (
            self.within(doublings, [-126.0, 128.4]),
            ROUNDER + (BIAS - 1) as f32,
        );
        let rounded = self.float_op(Add, doublings, rounder);
        let whole = self.float_op(Sub, rounded, rounder);
        let r = self.float_op(Sub, most, whole);
        let r = self.float_op(Add, r, rest);
        let r = self.within(r, [-1.0, 1.0]);
        let r = self.float_op(Mul, r, consts::LN_2);
        self.doubled_exp(r, rounded)
    }

    /// Far enough from 0 that little cancels, it is 1 - 2 / (exp(2x) + 1).
    pub fn tanh(&mut self, x: Int) -> Int {
        let size = self.op(Binary::And, x, Int::Known(MAGNITUDE));
        let near = self.odd_polynomial(size, &TANH_TAIL);
        let twice = self.float_op(Add, size, size);
        let twice = self.float_op(Min, twice, 20.0);
        let power = self.exp(twice);
        let divisor = self.float_op(Add, power, 1.0);
        let lack = self.float_op(Div, 2.0, divisor);
        let (far, is_near) = (
            self.float_op(Sub, 1.0, lack),
            self.float_op(Lt, size, TANH_SPLIT),
        );
        let tanh = self.choose(is_near, near, far);
        self.with_sign_of(tanh, x)
    }

    /// The angle in the first eighth of a turn, mirrored into place.
    pub fn atan2(&mut self, y: Int, x: Int) -> Int {
        let [rise, run] = [y, x].map(|it| self.op(Binary::And, it, Int::Known(MAGNITUDE)));
        // In this order of operands, one of the two is a NaN if either size is.
        let (less, more) = (self.float_op(Min, rise, run), self.float_op(Max, run, rise));
        // Two infinities have no quotient, and nor have two zeros. A kernel skips the work where all its cells have those.
        let either = self.op(Binary::Or, rise, run);
        let is_zero = self.op(Binary::Eq, either, Int::FALSE);
        let (slope, is_even) = (self.float_op(Div, less, more), self.float_op(Eq, rise, run));
        let slope = self.choose(is_even, 1.0.into(), slope);
        let angle = self.small_atan(slope);
        let mut angle = self.choose(is_zero, 0.0.into(), angle);
        let (is_steep, is_back) = (
            self.float_op(Lt, run, rise),
            self.op(Binary::Lt, Int::Known(MAGNITUDE), x),
        );
        for (is_mirrored, mirror) in [(is_steep, FRAC_PI_2), (is_back, consts::PI)] {
            let mirrored = self.float_op(Sub, mirror, angle);
            angle = self.choose(is_mirrored, mirrored, angle);
        }
        self.with_sign_of(angle, y)
    }

    /// The arc tangent within ±1. Its polynomial is long, so the two halves of that are worked out side by side.
    fn small_atan(&mut self, x: Int) -> Int {
        let square = self.float_op(Mul, x, x);
        let [low, high] =
            [&ATAN_TAIL[..4], &ATAN_TAIL[4..]].map(|half| self.polynomial(square, half));
        let [cube, fourth] = [x, square].map(|factor| self.float_op(Mul, factor, square));
        let eighth = self.float_op(Mul, fourth, fourth);
        let high = self.float_op(Mul, high, eighth);
        let sum = self.float_op(Add, low, high);
        let rest = self.float_op(Mul, cube, sum);
        self.float_op(Add, x, rest)
    }

    /// `x - m * floor(x / m)`, for the size of `m`. Where rounding takes that past an end, it goes round.
    pub fn modulo(&mut self, x: Int, m: Int) -> Int {
        let m = self.op(Binary::And, m, Int::Known(MAGNITUDE));
        let quotient = self.float_op(Div, x, m);
        let whole = self.float_of(Floor, quotient);
        let multiple = self.float_op(Mul, m, whole);
        let rest = self.float_op(Sub, x, multiple);
        let (is_under, raised) = (self.float_op(Lt, rest, 0.0), self.float_op(Add, rest, m));
        let rest = self.choose(is_under, raised, rest);
        let (is_over, rest) = (self.float_op(Le, m, rest), self.float_op(Max, rest, 0.0));
        self.choose(is_over, 0.0.into(), rest)
    }

    /// A float that has no sign, with that of another.
    fn with_sign_of(&mut self, size: Int, signed: Int) -> Int {
        let sign = self.op(Binary::And, signed, Int::Known(SIGN));
        self.op(Binary::Xor, size, sign)
    }

    /// The nearest float between two ends. A NaN stays one.
    fn within(&mut self, x: Int, [low, high]: [f32; 2]) -> Int {
        let x = self.float_op(Max, x, low);
        self.float_op(Min, x, high)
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
        let sine = self.small_sine(r);
        let sine = self.within(sine, [-1.0, 1.0]);
        let shifted = self.op(Binary::Shl, parity, Int::Known(31));
        let sign = self.op(Binary::And, shifted, Int::Known(1 << 31));
        self.op(Binary::Xor, sine, sign)
    }

    /// The sine of at most a quarter of a turn.
    pub fn small_sine(&mut self, r: Int) -> Int {
        self.odd_polynomial(r, &SINE_TAIL)
    }

    /// x, plus x times a [`Self::tail`].
    fn odd_polynomial(&mut self, x: Int, coefficients: &[f32]) -> Int {
        let tail = self.tail(x, coefficients);
        let rest = self.float_op(Mul, x, tail);
        self.float_op(Add, x, rest)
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
