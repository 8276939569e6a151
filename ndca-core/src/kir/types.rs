//! The types of values.

use crate::ir::Range;

/// What a value has for the cells of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    /// One integer of 64 bits for all of them. A float is its bits, here and in lanes.
    Int,
    /// A truth value for each, in the form that comparing such lanes gives, and choosing between them takes.
    Mask(Width),
    /// An integer for each, modulo the width.
    Lanes(Width),
    /// One bit of each of eight times as many.
    Bits,
    /// Bytes that are only read.
    Table,
}

/// The bytes of a lane, which is also the number of registers that a value takes: 1, 2, 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width(pub usize);

impl Type {
    pub const BYTES: Self = Self::Lanes(Width::BYTE);
    pub const FLOATS: Self = Self::Lanes(Width::FLOAT);
    pub const MASK: Self = Self::Mask(Width::BYTE);

    /// The width of lanes or of a mask; one byte for any other type.
    #[inline]
    pub fn width(self) -> Width {
        match self {
            Self::Mask(width) | Self::Lanes(width) => width,
            _ => Width::BYTE,
        }
    }

    /// The most bytes that a value takes in memory.
    pub fn size(self) -> usize {
        match self {
            Self::Int => 8,
            Self::Table => 16,
            _ => 64 * self.width().0,
        }
    }
}

impl From<Width> for Type {
    fn from(width: Width) -> Self {
        Self::Lanes(width)
    }
}

impl Width {
    pub const BYTE: Self = Self(1);
    pub const FLOAT: Self = Self(4);
    pub const FULL: Self = Self(8);

    /// The narrowest that holds `range`, with a sign if any value is negative.
    pub fn of(range: Range) -> Self {
        Self::of_bits(range.bits())
    }

    pub fn of_bits(bits: u32) -> Self {
        Self((bits.min(64) as usize).div_ceil(8).next_power_of_two())
    }

    pub fn bits(self) -> i64 {
        8 * self.0 as i64
    }
}
