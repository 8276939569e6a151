//! The operations on floats, and what each one means.
//!
//! A float is an IEEE 754 single, and its node holds its bits. So choices, tables and loops take floats as they
//! take integers, and masking the sign gives `abs`. Which NaN an operation gives differs between machines, so
//! the bits of a NaN must never decide anything but another NaN.

use super::{Binary, Graph, Id, Input, Op, Range};

/// An operation that rounds once, to the nearest. Those with one operand ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Float {
    Add,
    Sub,
    Mul,
    Div,
    /// `b` if `b < a`, and otherwise `a`.
    Min,
    /// `b` if `b > a`, and otherwise `a`.
    Max,
    /// This and the next two give 0 or 1.
    Eq,
    Lt,
    Le,
    Sqrt,
    /// This and the next two give a whole float. Ties round to even.
    Floor,
    Ceil,
    Round,
    /// The float that is nearest to an integer.
    FromInteger,
    /// The integer that a whole float is. If that does not fit 32 bits with a sign, it is any that does.
    ToInteger,
}

/// The value of a node that holds this float.
#[inline]
pub fn bits(float: f32) -> i64 {
    float.to_bits().into()
}

/// The reverse.
#[inline]
pub fn from_bits(bits: i64) -> f32 {
    f32::from_bits(bits as u32)
}

impl Float {
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> i64 {
        let (a, b) = (from_bits(left), from_bits(right));
        bits(match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min if b < a => b,
            Self::Max if b > a => b,
            Self::Min | Self::Max => a,
            Self::Eq => return (a == b).into(),
            Self::Lt => return (a < b).into(),
            Self::Le => return (a <= b).into(),
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round_ties_even(),
            Self::FromInteger => left as f32,
            Self::ToInteger => return (a as i32).into(),
        })
    }

    /// Whether it ignores its second operand.
    pub fn is_unary(self) -> bool {
        use Float::*;
        matches!(self, Sqrt | Floor | Ceil | Round | FromInteger | ToInteger)
    }

    /// The range of its result.
    pub fn range(self) -> Range {
        match self {
            Self::Eq | Self::Lt | Self::Le => Range::BOOL,
            Self::ToInteger => Range::new(i32::MIN.into(), i32::MAX.into()),
            _ => Range::FLOAT,
        }
    }
}

impl Graph {
    /// Whether a float is plainly neither infinite nor a NaN, as whatever a field stores is.
    pub fn is_finite(&self, id: Id) -> bool {
        match &self[id].op {
            Op::Input(Input::Field(..))
            | Op::Gather(..)
            | Op::Entry(..)
            | Op::Binary(Binary::Float(Float::FromInteger), ..) => true,
            &Op::Const(bits) => from_bits(bits).is_finite(),
            Op::Table(table, _) => table.iter().all(|&bits| from_bits(bits).is_finite()),
            _ => false,
        }
    }
}
