//! The constants by which Rust names a rule's parameters, tables and fields.

use crate::{Number, Rule};
use alloc::vec::Vec;
use core::{fmt, marker::PhantomData, ops::RangeInclusive};
use ndca_runtime::number::Declared;

/// Defines a kind of constant, whose declarations are in one list of the program.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident<R, T $(= $default:ty)?>, $list:ident, $new:ident) => {
        $(#[$doc])*
        pub struct $name<R, T: 'static $(= $default)?> {
            pub(crate) index: usize,
            /// The first value, the least and the greatest.
            numbers: &'static [T; 3],
            rule: PhantomData<fn() -> R>,
        }

        /// The one of this number, with its first value, its least and its greatest.
        pub const fn $new<R, T>(index: usize, numbers: &'static [T; 3]) -> $name<R, T> {
            $name { index, numbers, rule: PhantomData }
        }

        impl<R: Rule, T: Number> $name<R, T> {
            /// The name that the rule gives it.
            pub const fn name(self) -> &'static str {
                self.declared().name.constant()
            }

            /// The values that it may take.
            pub const fn range(self) -> RangeInclusive<T> {
                self.numbers[1]..=self.numbers[2]
            }



            pub(crate) const fn declared(self) -> &'static Declared {
                &R::__PROGRAM.$list.constant()[self.index]
            }
        }

        impl<R, T> Clone for $name<R, T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<R, T> Copy for $name<R, T> {}

        impl<R, T> PartialEq for $name<R, T> {
            fn eq(&self, other: &Self) -> bool {
                self.index == other.index
            }
        }

        impl<R, T> Eq for $name<R, T> {}
    };
}

handle! {
    /// A `@param` of the rule `R`: an `i64` or an `f32` that may change between steps.
    Param<R, T = i64>, params, param
}

handle! {
    /// A `@field` or a `@map` of the rule `R`: an `i32` or an `f32` in each cell. A vector has one for each component, named as `f[2]` is.
    Field<R, T>, fields, field
}

handle! {
    /// A `@param` of the rule `R` that is a List: some `i64`s or `f32`s that may change between steps.
    Table<R, T = i64>, params, table
}

impl<R: Rule, T: Number> Param<R, T> {
    /// Its value in a new grid.
    pub const fn initial(self) -> T {
        self.numbers[0]
    }
}

impl<R: Rule, T: Number> Field<R, T> {
    /// Its value in a new grid.
    pub const fn initial(self) -> T {
        self.numbers[0]
    }
}

impl<R: Rule, T: Number> Table<R, T> {
    /// How many entries it has.
    #[expect(clippy::len_without_is_empty, reason = "no table is empty")]
    pub const fn len(self) -> usize {
        self.declared().entries.constant().len() / size_of::<T>()
    }

    /// Its entries in a new grid.
    pub fn initial(self) -> Vec<T> {
        bytemuck::pod_collect_to_vec(&self.declared().entries)
    }
}

impl<R: Rule, T: Number> fmt::Debug for Table<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "@param {}: List[{}] in {:?}",
            self.name(),
            self.len(),
            self.range()
        )
    }
}

impl<R: Rule, T: Number> fmt::Debug for Param<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "@param {} = {:?} in {:?}",
            self.name(),
            self.initial(),
            self.range()
        )
    }
}

impl<R: Rule, T: Number> fmt::Debug for Field<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.index < R::__PROGRAM.moving {
            "field"
        } else {
            "map"
        };
        write!(f, "@{kind} {} = {:?}", self.name(), self.initial())?;
        match self.declared().is_float {
            true => Ok(()),
            false => write!(f, " in {:?}", self.range()),
        }
    }
}

/// The number of a parameter.
pub const fn param_index<R, T>(param: Param<R, T>) -> usize {
    param.index
}

/// The same for one that is a table.
pub const fn table_index<R, T>(table: Table<R, T>) -> usize {
    table.index
}

/// The number of a field.
pub const fn field_index<R, T>(field: Field<R, T>) -> usize {
    field.index
}

/// One field of a [`Grid`](crate::Grid) or a [`Universe`](crate::Universe), to read. Their method `field` gives one.
#[must_use]
pub struct FieldRef<'a, S, T> {
    pub(crate) space: &'a S,
    pub(crate) index: usize,
    pub(crate) number: PhantomData<T>,
}

/// The same to change, from the method `field_mut`. An edit that returns an error changes nothing.
#[must_use]
pub struct FieldMut<'a, S, T> {
    pub(crate) space: &'a mut S,
    pub(crate) index: usize,
    pub(crate) number: PhantomData<T>,
}

impl<S, T> Clone for FieldRef<'_, S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T> Copy for FieldRef<'_, S, T> {}

impl<S, T> fmt::Debug for FieldRef<'_, S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldRef").finish_non_exhaustive()
    }
}

impl<S, T> fmt::Debug for FieldMut<'_, S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldMut").finish_non_exhaustive()
    }
}
