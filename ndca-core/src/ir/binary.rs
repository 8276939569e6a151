//! The operations on two integers, and what each one means.

use super::Float;

/// An operation on two 64-bit integers. Arithmetic wraps, and each is defined for all operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// Rounds toward zero. This and the next two give 0 for a zero divisor.
    Div,
    /// Takes the dividend's sign.
    Rem,
    /// Never negative.
    Mod,
    /// Gives 0 where the exponent is negative or the result overflows.
    Pow,
    /// This and the next two use the low six bits of the distance.
    Shl,
    /// Keeps the sign.
    Shr,
    /// Shifts zeros in.
    Ushr,
    And,
    Or,
    Xor,
    Min,
    Max,
    Eq,
    Lt,
    AddOverflows,
    SubOverflows,
    MulOverflows,
    /// Gives 0 where the exponent is negative.
    PowOverflows,
    Float(Float),
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div | Self::Rem | Self::Mod if b == 0 => 0,
            Self::Div => a.wrapping_div(b),
            Self::Rem => a.wrapping_rem(b),
            Self::Mod => a.wrapping_rem_euclid(b),
            Self::Pow => power(a, b).unwrap_or(0),
            Self::Shl => a << (b & 63),
            Self::Shr => a >> (b & 63),
            Self::Ushr => (a as u64 >> (b & 63)) as i64,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Eq => i64::from(a == b),
            Self::Lt => i64::from(a < b),
            Self::AddOverflows => i64::from(a.checked_add(b).is_none()),
            Self::SubOverflows => i64::from(a.checked_sub(b).is_none()),
            Self::MulOverflows => i64::from(a.checked_mul(b).is_none()),
            Self::PowOverflows => i64::from(b >= 0 && power(a, b).is_none()),
            Self::Float(op) => op.apply(a, b),
        }
    }

    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Add | Mul | And | Or | Xor | Min | Max | Eq | AddOverflows | MulOverflows
        )
    }
}

/// `base` to the `exponent`, unless that overflows or the exponent is negative.
pub(super) fn power(base: i64, exponent: i64) -> Option<i64> {
    // Past 64, only the exponent's parity matters: any base but -1, 0 and 1 overflows.
    base.checked_pow(u32::try_from(exponent.min(64 + (exponent & 1))).ok()?)
}
