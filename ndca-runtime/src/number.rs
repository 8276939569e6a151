//! The Rust types of parameters and fields, and how a field stores them.

use crate::MaybeStatic;
use crate::error::{Error, ErrorKind, error};
use core::fmt::{self, Debug};
use core::ops::Add;

/// The type of a parameter's value or a field's: `i64` or `i32` for an Integer, and `f32` for a Float.
pub trait Number: Copy + Debug + Default + PartialOrd + Send + Sync + Raw + 'static {
    /// The type of a sum of them: `i64` or `f64`.
    type Sum: Copy + Debug + Default + PartialOrd + From<Self> + Add<Output = Self::Sum> + Raw;
}

/// A number as a [`Declared`] has it.
pub trait Raw: bytemuck::Pod {
    #[doc(hidden)]
    fn to_raw(self) -> i64;
    #[doc(hidden)]
    fn from_raw(raw: i64) -> Self;
}

macro_rules! numbers {
    ($($kind:ty, $sum:ty: $to:expr, $from:expr;)*) => {$(
        impl Number for $kind {
            type Sum = $sum;
        }

        impl Raw for $kind {
            #[inline]
            fn to_raw(self) -> i64 {
                $to(self)
            }

            #[inline]
            fn from_raw(raw: i64) -> Self {
                $from(raw)
            }
        }
    )*};
}

numbers! {
    i64, i64: i64::from, i64::from;
    i32, i64: i64::from, |raw| raw as i32;
    f32, f64: |value: f32| value.to_bits().into(), |raw| f32::from_bits(raw as u32);
}

impl Raw for f64 {
    fn to_raw(self) -> i64 {
        self.to_bits() as i64
    }

    fn from_raw(raw: i64) -> Self {
        Self::from_bits(raw as u64)
    }
}

/// A `@param`, or one number of each cell.
#[derive(Clone)]
pub struct Declared {
    /// Its name in the rule.
    pub name: MaybeStatic<str>,
    /// Whether it is a Float. The numbers below are then the bits of floats.
    pub is_float: bool,
    /// Its first value.
    pub initial: i64,
    /// Its least value.
    pub min: i64,
    /// Its greatest value.
    pub max: i64,
    /// The bytes that a field takes in each cell, or a table for each entry.
    pub width: usize,
    /// What is taken from a field's value to store it.
    pub base: i64,
    /// The bytes of a table's first entries. Nothing else has any.
    pub entries: MaybeStatic<[u8]>,
}

impl Declared {
    /// How many entries it has, if it is a table.
    #[inline]
    pub fn table_len(&self) -> Option<usize> {
        if self.entries.is_empty() {
            None
        } else {
            Some(self.entries.len() / self.width)
        }
    }

    /// What a field stores in empty space.
    #[inline]
    pub fn blank(&self) -> u32 {
        (self.initial - self.base) as u32
    }

    /// Whether it can have this value.
    #[inline]
    pub fn takes(&self, value: i64) -> bool {
        let float = |bits: i64| f32::from_bits(bits as u32);
        match self.is_float {
            true => (float(self.min)..=float(self.max)).contains(&float(value)),
            false => (self.min..=self.max).contains(&value),
        }
    }

    /// One of its values, to be shown.
    pub fn show(&self, value: i64) -> impl fmt::Debug + use<> {
        struct Shown(bool, i64);
        impl fmt::Debug for Shown {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    Self(true, bits) => f32::from_bits(bits as u32).fmt(f),
                    Self(false, integer) => integer.fmt(f),
                }
            }
        }
        Shown(self.is_float, value)
    }

    /// Refuses a value that it cannot have. It is a `kind` of thing.
    #[inline]
    pub fn check(&self, kind: &str, value: i64) -> Result<(), Error> {
        match self.takes(value) {
            true => Ok(()),
            false => Err(self.refuse(kind, value)),
        }
    }

    #[cold]
    fn refuse(&self, kind: &str, value: i64) -> Error {
        let name = &self.name;
        let [min, max, shown] = [self.min, self.max, value].map(|it| self.show(it));
        match self.is_float && !f32::from_bits(value as u32).is_finite() {
            true => error(
                ErrorKind::Value,
                format_args!("the {kind} `{name}` cannot take {shown:?}, which is not finite"),
            ),
            false => error(
                ErrorKind::Value,
                format_args!("the {kind} `{name}` takes {min:?} to {max:?}, not {shown:?}"),
            ),
        }
    }

    /// The value that a field has where it stores this.
    #[inline]
    pub fn value<T: Number>(&self, stored: u32) -> T {
        T::from_raw(i64::from(stored) + self.base)
    }

    /// The reverse, unless the field cannot have the value.
    #[inline]
    pub fn store<T: Number>(&self, value: T) -> Result<u32, Error> {
        Ok(self.store_all(&[value])?(value))
    }

    /// What gives the same for any of `values`.
    #[inline]
    pub fn store_all<T: Number>(
        &self,
        values: &[T],
    ) -> Result<impl Fn(T) -> u32 + Copy + use<T>, Error> {
        let (range, base) = (T::from_raw(self.min)..=T::from_raw(self.max), self.base);
        // With no early exit, this takes whole vectors.
        if !values
            .iter()
            .fold(true, |all, value| all & range.contains(value))
        {
            (values.iter()).try_for_each(|value| self.check("field", value.to_raw()))?;
        }
        Ok(move |value: T| (value.to_raw() - base) as u32)
    }
}

/// The lesser of two values, and the greater.
#[inline]
pub fn extremes<T: Number>([least, most]: [T; 2], value: T) -> [T; 2] {
    [
        if value < least { value } else { least },
        if value > most { value } else { most },
    ]
}
