//! The fields of a [`DynGrid`] and of a [`DynUniverse`]. Each method is the typed one of its name.

use super::quantity::{check_type, find};
use super::{DynGrid, DynUniverse, Erased};
use crate::{Error, FieldMut, FieldRef, Grid, Number, Summary, Universe};
use alloc::vec::Vec;
use core::marker::PhantomData;
use ndca_runtime::number::Declared;

/// The number of the field with some name, if `T` is its type.
pub(super) fn number<T: Number>(fields: &[Declared], name: &str) -> Result<usize, Error> {
    let index = find(fields, "field", name)?;
    check_type::<T>(&fields[index], "field", 4).map(|()| index)
}

macro_rules! shared {
    ($($name:ident: $typed:ident;)*) => {$(
        impl<'a, T: Number> FieldRef<'a, $name, T> {
            fn typed(self) -> FieldRef<'a, $typed<Erased>, T> {
                FieldRef { space: &self.space.inner, index: self.index, number: PhantomData }
            }

            /// The value in a cell, if there is one at the position.
            pub fn get(self, position: &[i64]) -> Option<T> {
                self.typed().get(self.space.rule.axes().position(position).ok()?)
            }

            /// Copies the values in a box into `values`, in flat order.
            pub fn read_rect(self, corner: &[i64], size: &[usize], values: &mut [T]) -> Result<(), Error> {
                let axes = self.space.rule.axes();
                self.typed().read_rect(axes.position(corner)?, axes.size(size)?, values)
            }

            /// The sum of its values.
            pub fn sum(self) -> T::Sum {
                self.typed().sum()
            }
        }

        impl<T: Number> FieldMut<'_, $name, T> {
            fn typed(&mut self) -> FieldMut<'_, $typed<Erased>, T> {
                FieldMut { space: &mut self.space.inner, index: self.index, number: PhantomData }
            }

            /// Sets the value in one cell.
            pub fn set(&mut self, position: &[i64], value: T) -> Result<(), Error> {
                let axes = self.space.rule.axes();
                self.typed().set(axes.position(position)?, value)
            }

            /// Sets it in every cell of a box.
            pub fn fill_rect(&mut self, corner: &[i64], size: &[usize], value: T) -> Result<(), Error> {
                let axes = self.space.rule.axes();
                self.typed().fill_rect(axes.position(corner)?, axes.size(size)?, value)
            }

            /// Copies `values`, in flat order, into a box.
            pub fn write_rect(&mut self, corner: &[i64], size: &[usize], values: &[T]) -> Result<(), Error> {
                let axes = self.space.rule.axes();
                self.typed().write_rect(axes.position(corner)?, axes.size(size)?, values)
            }

            /// The cells in which it is not initial and their values, in flat order; and makes it initial there.
            pub fn drain(&mut self) -> Vec<(Vec<i64>, T)> {
                let (axes, events) = (self.space.rule.axes(), self.typed().drain().into_iter());
                events.map(|(position, value)| (axes.cut(position), value)).collect()
            }
        }
    )*};
}

shared! {
    DynGrid: Grid;
    DynUniverse: Universe;
}

impl<T: Number> FieldRef<'_, DynGrid, T> {
    /// The value in every cell, in flat order.
    pub fn to_vec(self) -> Vec<T> {
        self.typed().to_vec()
    }

    /// The least value, the greatest, the sum and the mean.
    pub fn summary(self) -> Summary<T> {
        self.typed().summary()
    }

    /// The least value in any cell.
    pub fn min(self) -> T {
        self.typed().min()
    }

    /// The greatest.
    pub fn max(self) -> T {
        self.typed().max()
    }

    /// What it is before an axis and after it, where those sides are fixed.
    pub fn edges(self, axis: usize) -> Option<[T; 2]> {
        self.typed().edges(axis)
    }
}

impl<T: Number> FieldMut<'_, DynGrid, T> {
    /// Sets it in every cell.
    pub fn fill(&mut self, value: T) -> Result<(), Error> {
        self.typed().fill(value)
    }

    /// Copies `values`, in flat order, into the whole grid.
    pub fn copy_from(&mut self, values: &[T]) -> Result<(), Error> {
        self.typed().copy_from(values)
    }

    /// Sets what it is before an axis and after it, where those sides are fixed.
    pub fn set_edges(&mut self, axis: usize, values: [T; 2]) -> Result<(), Error> {
        self.typed().set_edges(axis, values)
    }
}

impl<T: Number> FieldRef<'_, DynUniverse, T> {
    /// The least corner and the size of the box around the cells whose value is not the initial one, if there are any.
    pub fn bounds(self) -> Option<(Vec<i64>, Vec<usize>)> {
        self.typed()
            .bounds()
            .map(|found| self.space.rule.axes().cut_box(found))
    }

    /// The least value in those cells, the greatest, the sum and the mean.
    pub fn summary(self) -> Option<Summary<T>> {
        self.typed().summary()
    }

    /// The least value in those cells.
    pub fn min(self) -> Option<T> {
        self.typed().min()
    }

    /// The greatest.
    pub fn max(self) -> Option<T> {
        self.typed().max()
    }
}
