//! [`Quantity`]: a parameter or a field of a [`DynRule`](crate::DynRule); and finding one by its name.

use crate::{Error, Number};
use alloc::{format, string::String, vec::Vec};
use core::any::{TypeId, type_name};
use core::{fmt, ops::RangeInclusive};
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::number::Declared;

/// A `@param`, a `@field` or a `@map` of a [`DynRule`](crate::DynRule). A vector has one for each component, named as `f[2]` is.
///
/// Its numbers are `f64`s, which hold every Float, and every Integer up to 2⁵³.
#[derive(Clone)]
pub struct Quantity {
    pub(super) declared: Declared,
    pub(super) is_map: bool,
}

impl Quantity {
    /// The name that the rule gives it.
    pub fn name(&self) -> &str {
        &self.declared.name
    }

    /// Whether it is a Float, and not an Integer.
    pub fn is_float(&self) -> bool {
        self.declared.is_float
    }

    /// Whether it is a `@map`.
    pub fn is_map(&self) -> bool {
        self.is_map
    }

    /// How many entries it has, if it is a `@param` that is a List.
    pub fn entries(&self) -> Option<usize> {
        self.declared.table_len()
    }

    /// Its value in a new grid, or that of its first entry.
    pub fn initial(&self) -> f64 {
        self.number(self.declared.initial)
    }

    /// The values that it may take.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.number(self.declared.min)..=self.number(self.declared.max)
    }

    fn number(&self, raw: i64) -> f64 {
        match self.is_float() {
            true => f32::from_bits(raw as u32).into(),
            false => raw as f64,
        }
    }
}

impl fmt::Debug for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} = {:?} in {:?}",
            self.name(),
            self.initial(),
            self.range()
        )
    }
}

/// The number of the parameter or the field with some name.
pub(super) fn find(all: &[Declared], kind: &str, name: &str) -> Result<usize, Error> {
    all.iter().position(|it| *it.name == *name).ok_or_else(|| {
        let names = Vec::from_iter(all.iter().map(|it| format!("`{}`", it.name)));
        let known = if names.is_empty() {
            String::from("none")
        } else {
            names.join(", ")
        };
        let name = String::from_iter(name.chars().take(60));
        error(
            ErrorKind::Value,
            format_args!("no {kind} `{}`: the rule has {known}", name.escape_debug()),
        )
    })
}

/// Whether a type is that of a Float.
pub(super) fn is_float<T: Number>() -> bool {
    TypeId::of::<T>() == TypeId::of::<f32>()
}

/// Refuses a type that is not the one for some `kind` of quantity, whose Integers take at least so many bytes.
pub(super) fn check_type<T: Number>(
    declared: &Declared,
    kind: &str,
    bytes: usize,
) -> Result<(), Error> {
    if is_float::<T>() == declared.is_float && (declared.is_float || size_of::<T>() >= bytes) {
        return Ok(());
    }
    let wanted = match (declared.is_float, bytes) {
        (true, _) => "a Float, so its type is `f32`",
        (false, 8) => "an Integer, so its type is `i64`",
        (false, _) => "an Integer, so its type is `i32`",
    };
    let message = format_args!(
        "the {kind} `{}` is {wanted}, not `{}`",
        declared.name,
        type_name::<T>()
    );
    Err(error(ErrorKind::Value, message))
}
