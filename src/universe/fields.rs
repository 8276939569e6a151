//! Reading and changing a universe's fields. A rule that has any is always in tiles.

use crate::events::Events;
use crate::{Error, Field, FieldMut, FieldRef, Number, Rule, Summary, Universe};
use alloc::vec::Vec;
use core::marker::PhantomData;
use ndca_runtime::number::Declared;
use ndca_runtime::number::extremes;
use ndca_runtime::region::{Region, point, position};
use ndca_runtime::storage::{LayerSet, Survey};

impl<R: Rule> Universe<R> {
    /// A `@field` or a `@map`, to read. It has its initial value all over empty space.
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

impl<'a, R: Rule, T: Number> FieldRef<'a, Universe<R>, T> {
    fn declared(self) -> &'a Declared {
        &self.space.space.world.program.fields[self.index]
    }

    /// The value in a cell, unless the position is past the limit on coordinates.
    pub fn get(self, position: R::Position) -> Option<T> {
        let (space, field) = (&self.space.space, self.declared());
        let cell = point(position.as_ref());
        (space.world.region().holds(&cell))
            .then(|| field.value(space.tiles.get(self.index + 1, &cell)))
    }

    /// Copies the values in a box of the universe into `values`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box is within the limit on coordinates, and `values` has room for exactly its cells.
    pub fn read_rect(
        self,
        corner: R::Position,
        size: R::Size,
        values: &mut [T],
    ) -> Result<(), Error> {
        let (space, field) = (&self.space.space, self.declared());
        let region = (space.world).rect(corner.as_ref(), size.as_ref(), Some(values.len()))?;
        values.fill(field.value(field.blank()));
        for cells in space.tiles.cells_in(&region) {
            cells.read_as(self.index + 1, &region, values, |stored| {
                field.value(stored)
            });
        }
        Ok(())
    }

    /// The least corner and the size of the box around the cells whose value is not the initial one, if there
    /// are any.
    pub fn bounds(self) -> Option<(R::Position, R::Size)> {
        let bounds = (self.space.space.tiles).hull(LayerSet::of(self.index + 1));
        (!bounds.is_empty()).then(|| (position(&bounds.start), bounds.lengths()))
    }

    /// The sum over those cells: an `i64` or an `f64`. Equal universes add them in the same order.
    pub fn sum(self) -> T::Sum {
        (self.space.space.tiles.live()).fold(T::Sum::default(), |sum, (_, cells)| {
            cells.sum::<T>(self.index + 1, sum, false)
        })
    }

    /// The least value in those cells, the greatest, the sum and the mean, if there are any. Floats are dealt to sums as
    /// [in a grid](Summary::sum), but tile by tile.
    pub fn summary(self) -> Option<Summary<T>> {
        let mut survey = Survey::NONE;
        (self.space.space.tiles.live())
            .for_each(|(_, cells)| survey.add_occupied(cells, self.index + 1));
        survey.summary(self.declared())
    }

    /// The least value in those cells, if there are any.
    pub fn min(self) -> Option<T> {
        self.extremes().map(|[least, _]| least)
    }

    /// The greatest value in those cells, if there are any.
    pub fn max(self) -> Option<T> {
        self.extremes().map(|[_, most]| most)
    }

    fn extremes(self) -> Option<[T; 2]> {
        let each = self
            .space
            .space
            .tiles
            .live()
            .filter_map(|(_, cells)| cells.extremes(self.index + 1, false));
        each.reduce(|all, found| found.into_iter().fold(all, extremes))
    }
}

impl<R: Rule, T: Number> FieldMut<'_, Universe<R>, T> {
    /// Sets the value in one cell.
    ///
    /// # Errors
    ///
    /// As [`fill_rect`](Self::fill_rect).
    pub fn set(&mut self, position: R::Position, value: T) -> Result<(), Error> {
        let region = Region::cell(point(position.as_ref()));
        self.space.space.world.check_region(&region)?;
        self.fill_region(&region, value)
    }

    /// The cells in which it is not initial and their values, in flat order; and makes it initial there. Zeros of either sign are alike.
    pub fn drain(&mut self) -> Vec<(R::Position, T)> {
        let (space, layer, mut events) = (
            &mut self.space.space,
            self.index + 1,
            Events::<R, T>::new(self.index),
        );
        let parts = space.tiles.all.iter().filter_map(|tile| {
            let cells = tile.now.as_ref()?;
            let part = cells.occupied(LayerSet::of(layer), &tile.live);
            events.add(cells, &part);
            (!part.is_empty()).then_some(part)
        });
        for part in Vec::from_iter(parts) {
            space.edit(&part, |cells| {
                cells.fill(layer, &part, cells.format.blank(layer))
            });
        }
        events.sorted()
    }

    /// Sets it in every cell of a box.
    ///
    /// # Errors
    ///
    /// If the value is outside the field's range or is not finite, or the box is past the limit on coordinates
    /// or memory. The initial value takes no memory.
    pub fn fill_rect(&mut self, corner: R::Position, size: R::Size, value: T) -> Result<(), Error> {
        let region = (self.space.space.world).rect(corner.as_ref(), size.as_ref(), None)?;
        self.fill_region(&region, value)
    }

    fn fill_region(&mut self, region: &Region, value: T) -> Result<(), Error> {
        let space = &mut self.space.space;
        let field = &space.world.program.fields[self.index];
        let (stored, blank) = (field.store(value)?, field.blank());
        space.reserve(|| (stored != blank).then_some(*region).into_iter())?;
        space.edit(region, |cells| cells.fill(self.index + 1, region, stored));
        Ok(())
    }

    /// Copies `values`, in flat order, into a box of the universe.
    ///
    /// # Errors
    ///
    /// As [`fill_rect`](Self::fill_rect), and unless `values` has one for each of the box's cells.
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        values: &[T],
    ) -> Result<(), Error> {
        let space = &mut self.space.space;
        let region = (space.world).rect(corner.as_ref(), size.as_ref(), Some(values.len()))?;
        let stored = space.world.program.fields[self.index].store_all(values)?;
        space.reserve(|| [region].into_iter())?;
        space.edit(&region, |cells| {
            cells.write_as(self.index + 1, &region, values, stored)
        });
        Ok(())
    }
}
