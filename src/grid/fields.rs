//! Reading and changing a grid's fields.

use crate::rule::with_format;
use crate::{Error, Field, FieldMut, FieldRef, Grid, Number, Rule, Summary};
use alloc::{vec, vec::Vec};
use core::marker::PhantomData;
use ndca_runtime::number::{Declared, extremes};
use ndca_runtime::region::{Region, point};
use ndca_runtime::storage::Survey;

impl<R: Rule> Grid<R> {
    /// A `@field` or a `@map`, to read.
    pub fn field<T: Number>(&self, field: Field<R, T>) -> FieldRef<'_, Self, T> {
        FieldRef {
            space: self,
            index: field.index,
            number: PhantomData,
        }
    }

    /// The same, to change. States and other fields stay as they are.
    pub fn field_mut<T: Number>(&mut self, field: Field<R, T>) -> FieldMut<'_, Self, T> {
        FieldMut {
            space: self,
            index: field.index,
            number: PhantomData,
        }
    }
}

impl<'a, R: Rule, T: Number> FieldRef<'a, Grid<R>, T> {
    fn declared(self) -> &'a Declared {
        &self.space.world().program.fields[self.index]
    }

    /// The value in a cell, unless the position is outside the grid.
    #[inline]
    pub fn get(self, position: R::Position) -> Option<T> {
        let (cells, cell) = (self.space.engine.cells(), position.as_ref());
        (cells.holds(cell)).then(|| {
            with_format!(R, cells, format => format.fields[self.index].value(cells.get_as(format, self.index + 1, cell)))
        })
    }

    /// The value in every cell, in flat order.
    pub fn to_vec(self) -> Vec<T> {
        let all = &self.space.engine.cells().region;
        let mut values = vec![T::default(); all.volume() as usize];
        self.read(all, &mut values);
        values
    }

    /// Copies the values in a box of the grid into `values`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and `values` has room for exactly its cells.
    pub fn read_rect(
        self,
        corner: R::Position,
        size: R::Size,
        values: &mut [T],
    ) -> Result<(), Error> {
        let region = self
            .space
            .world()
            .rect(corner.as_ref(), size.as_ref(), Some(values.len()))?;
        self.read(&region, values);
        Ok(())
    }

    fn read(self, region: &Region, values: &mut [T]) {
        let (cells, field) = (self.space.engine.cells(), self.declared());
        cells.read_as(self.index + 1, region, values, |stored| field.value(stored));
    }

    /// The sum over all cells, in flat order: an `i64` or an `f64`.
    pub fn sum(self) -> T::Sum {
        self.space
            .engine
            .cells()
            .sum::<T>(self.index + 1, T::Sum::default(), true)
    }

    /// The least value, the greatest, the sum and the mean, from one pass. Its sum of Floats is quicker than [`sum`](Self::sum), and has
    /// [another order](Summary::sum).
    pub fn summary(self) -> Summary<T> {
        let mut survey = Survey::NONE;
        survey.add(self.space.engine.cells(), self.index + 1);
        survey.summary(self.declared()).expect("a grid has a cell")
    }

    /// The least value in any cell.
    pub fn min(self) -> T {
        self.extremes()[0]
    }

    /// The greatest value in any cell.
    pub fn max(self) -> T {
        self.extremes()[1]
    }

    fn extremes(self) -> [T; 2] {
        let none = [self.declared().max, self.declared().min].map(T::from_raw);
        (self
            .space
            .engine
            .cells()
            .extremes(self.index + 1, true)
            .into_iter()
            .flatten())
        .fold(none, extremes)
    }
}

impl<R: Rule, T: Number> FieldMut<'_, Grid<R>, T> {
    /// Sets the value in one cell.
    ///
    /// # Errors
    ///
    /// If the position is outside the grid, or the value is outside the field's range or is not finite.
    #[inline]
    pub fn set(&mut self, position: R::Position, value: T) -> Result<(), Error> {
        let (engine, cell) = (&mut self.space.engine, position.as_ref());
        if !engine.cells().holds(cell) {
            return engine.world().check_region(&Region::cell(point(cell)));
        }
        with_format!(R, engine.cells(), format => {
            let stored = format.fields[self.index].store(value)?;
            engine.set(format, self.index + 1, &cell[..format.ndim], stored);
        });
        Ok(())
    }

    /// Sets it in every cell.
    ///
    /// # Errors
    ///
    /// If the field cannot have the value.
    pub fn fill(&mut self, value: T) -> Result<(), Error> {
        self.fill_rect(R::Position::default(), self.space.size(), value)
    }

    /// Sets it in every cell of a box.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and the field can have the value.
    pub fn fill_rect(&mut self, corner: R::Position, size: R::Size, value: T) -> Result<(), Error> {
        let region = self
            .space
            .world()
            .rect(corner.as_ref(), size.as_ref(), None)?;
        self.space.engine.fill_field(self.index, &region, value)
    }

    /// Copies `values`, in flat order, into a box of the grid.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and `values` has for each of its cells one that the field can have.
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        values: &[T],
    ) -> Result<(), Error> {
        let region = self
            .space
            .world()
            .rect(corner.as_ref(), size.as_ref(), Some(values.len()))?;
        self.space.engine.write_field(self.index, &region, values)
    }

    /// The same for the whole grid.
    ///
    /// # Errors
    ///
    /// As [`write_rect`](Self::write_rect).
    pub fn copy_from(&mut self, values: &[T]) -> Result<(), Error> {
        self.write_rect(R::Position::default(), self.space.size(), values)
    }
}
