//! Interval arithmetic: the values that an operation can give.

use super::binary::{Binary, power};

/// The integers from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub min: i64,
    pub max: i64,
}

impl Range {
    pub const FULL: Self = Self::new(i64::MIN, i64::MAX);
    pub const BOOL: Self = Self::new(0, 1);
    /// The bits of any float.
    pub const FLOAT: Self = Self::new(0, u32::MAX as i64);

    pub const fn new(min: i64, max: i64) -> Self {
        Self { min, max }
    }

    pub const fn point(value: i64) -> Self {
        Self::new(value, value)
    }

    /// The smallest range that holds `values`, of which there is at least one.
    pub fn of(values: &[i64]) -> Self {
        let mut range = Self::point(values[0]);
        for &value in values {
            range = range.union(Self::point(value));
        }
        range
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// The values in both, if there are any.
    pub fn meet(self, other: Self) -> Option<Self> {
        let both = Self::new(self.min.max(other.min), self.max.min(other.max));
        (both.min <= both.max).then_some(both)
    }

    /// Its value, if it has only one.
    pub fn only(self) -> Option<i64> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn contains(self, value: i64) -> bool {
        self.min <= value && value <= self.max
    }

    pub fn within(self, other: Self) -> bool {
        other.min <= self.min && self.max <= other.max
    }

    pub fn is_bool(self) -> bool {
        self.within(Self::BOOL)
    }

    /// How many values it holds, saturating.
    pub fn count(self) -> u64 {
        self.max.abs_diff(self.min).saturating_add(1)
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> u64 {
        self.min.unsigned_abs().max(self.max.unsigned_abs())
    }

    /// The bits that hold every value: in two's complement if any is negative, else unsigned.
    pub fn bits(self) -> u32 {
        if self.min < 0 {
            self.signed_bits()
        } else {
            64 - self.max.leading_zeros()
        }
    }

    fn signed_bits(self) -> u32 {
        let width = |value: i64| 65 - (value ^ (value >> 63)).leading_zeros();
        width(self.min).max(width(self.max))
    }

    /// The range of `constant` plus each range times its weight, unless it can overflow.
    pub fn sum(constant: i64, terms: impl IntoIterator<Item = (Self, i64)>) -> Option<Self> {
        terms
            .into_iter()
            .try_fold(Self::point(constant), |sum, (term, weight)| {
                sum.corners(
                    term.corners(Self::point(weight), i64::checked_mul)?,
                    i64::checked_add,
                )
            })
    }

    /// The range of an operation that has its extremes at the corners, unless one fails.
    fn corners(self, other: Self, op: impl Fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let (a, b) = (op(self.min, other.min)?, op(self.min, other.max)?);
        let (c, d) = (op(self.max, other.min)?, op(self.max, other.max)?);
        Some(Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d)))
    }

    /// The range of `op` on operands in `a` and `b`.
    pub fn binary(op: Binary, a: Self, b: Self) -> Self {
        use Binary::*;
        if a.min == a.max && b.min == b.max {
            return Self::point(op.apply(a.min, b.min));
        }
        let distance = if b.within(Self::new(0, 63)) {
            b
        } else {
            Self::new(0, 63)
        };
        let unless = |safe: Option<Self>| Some(Self::new(0, i64::from(safe.is_none())));
        let range = match op {
            Add => a.corners(b, i64::checked_add),
            Sub => a.corners(b, i64::checked_sub),
            Mul => a.corners(b, i64::checked_mul),
            Div => a.quotient(b),
            Rem | Mod => Some(a.remainder(b, op == Mod)),
            Pow => a.raised(b),
            Shl => a.corners(distance, |a, b| i64::try_from(i128::from(a) << b).ok()),
            Ushr if a.min < 0 => {
                (distance.min > 0).then(|| Self::new(0, (u64::MAX >> distance.min) as i64))
            }
            Shr | Ushr => a.corners(distance, |a, b| Some(a >> b)),
            And if a.min >= 0 && b.min >= 0 => Some(Self::new(0, a.max.min(b.max))),
            And if a.min >= 0 => Some(Self::new(0, a.max)),
            And if b.min >= 0 => Some(Self::new(0, b.max)),
            And | Or | Xor => {
                let both = a.union(b);
                let max = i64::MAX >> (64 - both.signed_bits());
                let floor = if op == Or { a.min.max(b.min) } else { 0 };
                Some(Self::new(if both.min < 0 { !max } else { floor }, max))
            }
            Min | Max => a.corners(b, |a, b| Some(op.apply(a, b))),
            Eq => Some(Self::new(0, i64::from(a.min <= b.max && b.min <= a.max))),
            Lt => Some(Self::new(
                i64::from(a.max < b.min),
                i64::from(a.min < b.max),
            )),
            AddOverflows => unless(a.corners(b, i64::checked_add)),
            SubOverflows => unless(a.corners(b, i64::checked_sub)),
            MulOverflows => unless(a.corners(b, i64::checked_mul)),
            PowOverflows => unless(a.raised(b)),
            Float(op) => Some(op.range()),
        };
        range.unwrap_or(Self::FULL)
    }

    fn quotient(self, divisor: Self) -> Option<Self> {
        if !divisor.contains(0) {
            return self.corners(divisor, i64::checked_div);
        }
        // Every quotient lies between those by 1 and by -1, and zero.
        let by = |sign: i64| self.corners(Self::point(sign), i64::checked_mul);
        Some(
            by(divisor.min.signum())?
                .union(by(divisor.max.signum())?)
                .union(Self::point(0)),
        )
    }

    fn remainder(self, divisor: Self, euclidean: bool) -> Self {
        let most = divisor.magnitude().saturating_sub(1) as i64;
        if euclidean && self.min < 0 {
            return Self::new(0, most);
        }
        Self::new(self.min.clamp(-most, 0), self.max.clamp(0, most))
    }

    fn raised(self, exponent: Self) -> Option<Self> {
        let most = power(i64::try_from(self.magnitude()).ok()?, exponent.max.max(0))?.max(1);
        let even = exponent.count() == 1 && exponent.min % 2 == 0;
        Some(Self::new(
            if self.min < 0 && !even { -most } else { 0 },
            most,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_its_range() {
        use Binary::*;
        let points = [
            i64::MIN,
            -(1 << 32),
            -65,
            -3,
            -1,
            0,
            1,
            2,
            7,
            63,
            64,
            1 << 31,
            i64::MAX,
        ];
        let spans: Vec<&[i64]> = (1..=points.len())
            .flat_map(|len| points.windows(len))
            .collect();
        let checks = [AddOverflows, SubOverflows, MulOverflows, PowOverflows];
        let ops = [
            Add, Sub, Mul, Div, Rem, Mod, Pow, Shl, Shr, Ushr, And, Or, Xor, Min, Max, Eq, Lt,
        ];
        for op in ops.into_iter().chain(checks) {
            for (left, right) in spans.iter().flat_map(|a| spans.iter().map(move |b| (a, b))) {
                let range = Range::binary(op, Range::of(left), Range::of(right));
                for (&a, &b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
                    assert!(
                        range.contains(op.apply(a, b)),
                        "{op:?}({a}, {b}) outside {range:?}"
                    );
                }
            }
        }
    }
}
