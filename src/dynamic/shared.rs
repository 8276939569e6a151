//! The methods that a [`DynGrid`] and a [`DynUniverse`] have in common.

use super::quantity::{check_type, find, is_float};
use super::region::check_format;
use super::{DynGrid, DynRegion, DynRule, DynUniverse};
use crate::save::Value;
use crate::{Error, FieldMut, FieldRef, Number, PatternFile, View};
use alloc::vec::Vec;
use core::{fmt, marker::PhantomData};
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::kernel::{Entries, World};
use ndca_runtime::number::Declared;

/// Defines methods that only pass their arguments on to those of the typed space.
macro_rules! forward {
    ($typed:ident: $($(#[$meta:meta])* fn $name:ident(&$($mutable:ident)?; $($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        #[doc = concat!("As [`", stringify!($typed), "::", stringify!($name), "`](crate::", stringify!($typed), "::", stringify!($name), ").")]
        $(#[$meta])*
        pub fn $name(&$($mutable)? self, $($argument: $ty),*) $(-> $result)? {
            self.inner.$name($($argument),*)
        }
    )*};
}
pub(super) use forward;

/// The number and the declaration of a parameter that is a table, or of one that is not.
fn param<'a>(world: &'a World, name: &str, is_table: bool) -> Result<(usize, &'a Declared), Error> {
    let index = find(&world.program.params, "parameter", name)?;
    let declared = &world.program.params[index];
    let remedy = match (declared.table_len(), is_table) {
        (Some(_), false) => "a table: use `table` and `set_table`",
        (None, true) => "one number: use `param` and `set_param`",
        _ => return Ok((index, declared)),
    };
    Err(error(
        ErrorKind::Value,
        format_args!("the parameter `{name}` is {remedy}"),
    ))
}

/// A number as a parameter has it, if that can have it exactly.
fn fit<T: Number>(value: T, kind: &str, declared: &Declared) -> Result<i64, Error> {
    let number = match is_float::<T>() {
        true => Value::Float(f32::from_bits(value.to_raw() as u32)),
        false => Value::Integer(value.to_raw()),
    };
    let name = &declared.name;
    number
        .fit(kind, declared)
        .map_err(|cause| match cause.kind() {
            ErrorKind::Value => cause,
            _ => error(
                ErrorKind::Value,
                format_args!("the {kind} `{name}` cannot be exactly {value:?}"),
            ),
        })
}

/// Defines them for a type whose typed space has its settings in the member `settings`.
macro_rules! shared {
    ($($name:ident: $typed:ident, $settings:ident;)*) => {$(
        /// # Settings, steps and cells
        ///
        /// Each method has the errors of the typed one. A position or a size with too few or too many axes is one more, and so is a name that the
        /// rule lacks.
        impl $name {
            /// The rule that it follows.
            pub fn rule(&self) -> &DynRule {
                &self.rule
            }

            forward! { $typed:
                fn generation(&;) -> u64;
                fn seed(&;) -> u64;
                fn set_seed(&mut; seed: u64);
                fn step(&mut;) -> Result<(), Error>;
                fn run(&mut; steps: u64) -> Result<(), Error>;
                #[cfg(feature = "rayon")]
                fn par_run(&mut; steps: u64) -> Result<(), Error>;
                fn run_until_stable(&mut; limit: u64) -> Result<bool, Error>;
                fn population(&;) -> u64;
                fn count(&; state: u8) -> u64;
                fn histogram(&;) -> Vec<u64>;
                fn to_pattern_file(&;) -> PatternFile;
            }

            /// The value of an `@param`: an `i64` or an `f32`, as it is declared.
            pub fn param<T: Number>(&self, name: &str) -> Result<T, Error> {
                let (index, declared) = param(self.world(), name, false)?;
                check_type::<T>(declared, "parameter", 8).map(|()| T::from_raw(self.world().params[index]))
            }

            /// Sets one. An integer does for a Float, and a whole `f32` for an Integer.
            pub fn set_param<T: Number>(&mut self, name: &str, value: T) -> Result<(), Error> {
                let (index, declared) = param(self.world(), name, false)?;
                let value = fit(value, "parameter", declared)?;
                self.inner.$settings.set_param(index, value)
            }

            /// The entries of an `@param` that is a table.
            pub fn table<T: Number>(&self, name: &str) -> Result<&[T], Error> {
                let (index, declared) = param(self.world(), name, true)?;
                check_type::<T>(declared, "table", 8).map(|()| self.world().tables[index].view())
            }

            /// Sets all of them, as [`set_param`](Self::set_param) sets one.
            pub fn set_table<T: Number>(&mut self, name: &str, values: &[T]) -> Result<(), Error> {
                let (index, declared) = param(self.world(), name, true)?;
                let values = values.iter().map(|&value| fit(value, "table", declared));
                let entries = Entries::from_raw(declared, &values.collect::<Result<Vec<_>, _>>()?)?;
                self.inner.$settings.set_table(index, entries);
                Ok(())
            }

            /// A `@field` or a `@map`, to read: as `i32`s or `f32`s, as it is declared.
            pub fn field<T: Number>(&self, name: &str) -> Result<FieldRef<'_, Self, T>, Error> {
                let index = super::fields::number::<T>(&self.world().program.fields, name)?;
                Ok(FieldRef { space: self, index, number: PhantomData })
            }

            /// The same, to change.
            pub fn field_mut<T: Number>(&mut self, name: &str) -> Result<FieldMut<'_, Self, T>, Error> {
                let index = super::fields::number::<T>(&self.world().program.fields, name)?;
                Ok(FieldMut { space: self, index, number: PhantomData })
            }

            /// The state of a cell, if there is one at the position.
            pub fn get(&self, position: &[i64]) -> Option<u8> {
                self.inner.get(self.rule.axes().position(position).ok()?)
            }

            /// Sets one.
            pub fn set(&mut self, position: &[i64], state: u8) -> Result<(), Error> {
                self.inner.set(self.rule.axes().position(position)?, state)
            }

            /// Each cell that is not in state 0, with its state.
            pub fn live_cells(&self) -> impl Iterator<Item = (Vec<i64>, u8)> {
                (self.inner.live_cells()).map(|(position, state)| (self.rule.axes().cut(position), state))
            }

            /// Copies the states of a box into `cells`, in flat order.
            pub fn read_rect(&self, corner: &[i64], size: &[usize], cells: &mut [u8]) -> Result<(), Error> {
                let axes = self.rule.axes();
                self.inner.read_rect(axes.position(corner)?, axes.size(size)?, cells)
            }

            /// The reverse.
            pub fn write_rect(&mut self, corner: &[i64], size: &[usize], cells: &[u8]) -> Result<(), Error> {
                let axes = self.rule.axes();
                self.inner.write_rect(axes.position(corner)?, axes.size(size)?, cells)
            }

            /// Sets the state of every cell of a box.
            pub fn fill_rect(&mut self, corner: &[i64], size: &[usize], state: u8) -> Result<(), Error> {
                let axes = self.rule.axes();
                self.inner.fill_rect(axes.position(corner)?, axes.size(size)?, state)
            }

            /// A box of whole cells.
            pub fn copy(&self, corner: &[i64], size: &[usize]) -> Result<DynRegion, Error> {
                let axes = self.rule.axes();
                self.inner.copy(axes.position(corner)?, axes.size(size)?).map(DynRegion)
            }

            /// Puts down a region, which must be of a rule with as many states and the same fields.
            pub fn stamp(&mut self, region: &DynRegion, corner: &[i64]) -> Result<(), Error> {
                check_format(&region.0.stamp.cells.format, &self.world().program)?;
                self.inner.stamp(&region.0, self.rule.axes().position(corner)?)
            }

            /// Sets the live cells of a file, as [`Grid::paste`](crate::Grid::paste) does.
            pub fn paste(&mut self, file: &PatternFile, position: &[i64]) -> Result<(), Error> {
                self.inner.paste(file, self.rule.axes().position(position)?)
            }

            /// A picture of its cells.
            pub fn view(&self) -> View<'_, DynRule> {
                self.inner.view().retyped()
            }
        }

        /// Two are equal when the typed ones would be, under rules with the same states, fields and parameters.
        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                super::reload::difference(&self.world().program, &other.world().program).is_none() && self.inner == other.inner
            }
        }

        impl Eq for $name {}

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.world().describe(f.debug_struct(stringify!($name)).field("population", &self.population()))
            }
        }
    )*};
}

shared! {
    DynGrid: Grid, engine;
    DynUniverse: Universe, space;
}
