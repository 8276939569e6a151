//! Reading and changing a distributed grid's fields.

use crate::DistributedGrid;
use ndca::__private::Declared;
use ndca::__private::internal::{Cells, Raw, Region, Survey, error, extremes, field_index, point};
use ndca::{Error, ErrorKind, Field, Number, Rule, Summary};
use std::fmt;

/// One field of a [`DistributedGrid`], to read. Its methods are those of [`ndca::FieldRef`].
#[must_use]
pub struct FieldRef<'a, R, T: 'static> {
    grid: &'a DistributedGrid<R>,
    field: Field<R, T>,
}

/// The same, to change. Its methods are those of [`ndca::FieldMut`], and have the same errors.
#[must_use]
pub struct FieldMut<'a, R, T: 'static> {
    grid: &'a mut DistributedGrid<R>,
    field: Field<R, T>,
}

impl<R: Rule> DistributedGrid<R> {
    /// A `@field` or a `@map`, to read.
    pub fn field<T: Number>(&self, field: Field<R, T>) -> FieldRef<'_, R, T> {
        FieldRef { grid: self, field }
    }

    /// The same, to change. States and other fields stay as they are.
    pub fn field_mut<T: Number>(&mut self, field: Field<R, T>) -> FieldMut<'_, R, T> {
        FieldMut { grid: self, field }
    }
}

impl<R: Rule, T: Number> FieldRef<'_, R, T> {
    fn declared(self) -> &'static Declared {
        &R::__PROGRAM.fields[field_index(self.field)]
    }

    /// Opens a collective method.
    fn call(self, call: fmt::Arguments<'_>) -> Result<(), Error> {
        (self.grid).call(format_args!("{call} on the field {}", self.field.name()))
    }

    /// The cells of this rank, and the field's layer.
    fn layer(&self) -> (&Cells, usize) {
        (self.grid.slab.engine.cells(), field_index(self.field) + 1)
    }

    /// The value in a cell, unless the position is outside the grid. Collective.
    pub fn get(self, position: R::Position) -> Result<Option<T>, Error> {
        self.call(format_args!("get({position:?})"))?;
        let (slab, cell) = (&self.grid.slab, point(position.as_ref()));
        let cells = slab.engine.cells();
        let own =
            (cells.region.holds(&cell)).then(|| cells.get(field_index(self.field) + 1, &cell));
        let [stored] = slab.team.greatest([own.map_or(-1, i64::from)]);
        Ok(stored
            .try_into()
            .ok()
            .map(|stored| self.declared().value(stored)))
    }

    /// Copies the values in a box of the grid into `values` on every rank, in flat order. Collective.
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
        let (grid, len) = (self.grid, values.len());
        self.call(format_args!(
            "read_rect({corner:?}, {size:?}, {len} values)"
        ))?;
        let region = grid
            .world()
            .rect(corner.as_ref(), size.as_ref(), Some(len))?;
        let mut stored = vec![0; len];
        (grid.slab.engine.cells()).read_as(
            field_index(self.field) + 1,
            &region,
            &mut stored,
            |stored| stored,
        );
        grid.share(&region, &mut stored);
        for (value, stored) in values.iter_mut().zip(stored) {
            *value = self.declared().value(stored);
        }
        Ok(())
    }

    /// Copies the values in a box of this rank's [`slab`](DistributedGrid::slab) into `values`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the slab, and `values` has room for exactly its cells.
    pub fn read_local_rect(
        self,
        corner: R::Position,
        size: R::Size,
        values: &mut [T],
    ) -> Result<(), Error> {
        let (region, field) = (
            self.grid.local_rect(corner, size, values.len())?,
            self.declared(),
        );
        (self.grid.slab.engine.cells()).read_as(
            field_index(self.field) + 1,
            &region,
            values,
            |stored| field.value(stored),
        );
        Ok(())
    }

    /// The sum over all cells: an `i64` or an `f64`. Collective. Floats are added in flat order, so that the sum is the
    /// same on any number of ranks, and for that the ranks take turns.
    ///
    /// # Errors
    ///
    /// If a sum of Integers does not fit.
    pub fn sum(self) -> Result<T::Sum, Error> {
        self.call(format_args!("sum()"))?;
        let (team, (cells, layer)) = (&self.grid.slab.team, self.layer());
        if self.declared().is_float {
            let mut bits = [0];
            for rank in 0..team.size {
                if rank == team.rank {
                    bits = [cells
                        .sum::<T>(layer, T::Sum::from_raw(bits[0]), true)
                        .to_raw()];
                }
                team.broadcast(rank, &mut bits);
            }
            return Ok(T::Sum::from_raw(bits[0]));
        }
        let own = cells.total(layer);
        let parts = team.gather([(own >> 64) as u64, own as u64]).into_iter();
        let sum: i128 = parts
            .map(|[high, low]| i128::from(high) << 64 | i128::from(low))
            .sum();
        self.fit(sum)
    }

    /// A sum of Integers, unless it is too large.
    fn fit(self, sum: i128) -> Result<T::Sum, Error> {
        let message = format_args!(
            "the sum of the field `{}` is {sum}, which does not fit 64 bits",
            self.field.name()
        );
        sum.try_into()
            .map(T::Sum::from_raw)
            .map_err(|_| error(ErrorKind::Limit, message))
    }

    /// The least value, the greatest, the sum and the mean. Collective. They are those of a `Grid` on any number of ranks, and for
    /// that the ranks take turns.
    ///
    /// # Errors
    ///
    /// If a sum of Integers does not fit.
    pub fn summary(self) -> Result<Summary<T>, Error> {
        self.call(format_args!("summary()"))?;
        let (team, (cells, layer), mut survey) = (&self.grid.slab.team, self.layer(), Survey::NONE);
        for rank in 0..team.size {
            if rank == team.rank {
                survey.add(cells, layer);
            }
            let mut counts = [
                survey.count,
                (survey.total >> 64) as u64,
                survey.total as u64,
            ];
            team.broadcast(rank, &mut counts);
            team.broadcast(rank, &mut survey.extremes);
            team.broadcast(rank, &mut survey.sums);
            (survey.count, survey.total) = (
                counts[0],
                u128::from(counts[1]) << 64 | u128::from(counts[2]),
            );
        }
        self.fit(survey.integers(self.declared()))?;
        Ok(survey.summary(self.declared()).expect("a grid has a cell"))
    }

    /// What it is before an axis and after it, where those sides are fixed; if the rule has that axis.
    pub fn edges(self, axis: usize) -> Option<[T; 2]> {
        self.grid.world().field_sides(field_index(self.field), axis)
    }

    /// The least value in any cell. Collective.
    pub fn min(self) -> Result<T, Error> {
        self.call(format_args!("min()"))
            .map(|()| self.extremes()[0])
    }

    /// The greatest value in any cell. Collective.
    pub fn max(self) -> Result<T, Error> {
        self.call(format_args!("max()"))
            .map(|()| self.extremes()[1])
    }

    fn extremes(self) -> [T; 2] {
        let none = [self.declared().max, self.declared().min].map(T::from_raw);
        let (cells, layer) = self.layer();
        let own = cells
            .extremes(layer, true)
            .unwrap_or(none)
            .map(|value| value.to_raw() as u64);
        let all = self.grid.slab.team.gather(own).into_iter().flatten();
        all.map(|raw| T::from_raw(raw as i64)).fold(none, extremes)
    }
}

impl<R: Rule, T: Number> FieldMut<'_, R, T> {
    fn call(&self, call: fmt::Arguments<'_>) -> Result<(), Error> {
        self.grid.field(self.field).call(call)
    }

    fn fill_region(&mut self, region: &Region, value: T) -> Result<(), Error> {
        (self.grid.slab.engine).fill_field(field_index(self.field), region, value)
    }

    /// Sets the value in one cell. Collective.
    pub fn set(&mut self, position: R::Position, value: T) -> Result<(), Error> {
        self.call(format_args!("set({position:?}, {value:?})"))?;
        let cell = Region::cell(point(position.as_ref()));
        self.grid.world().check_region(&cell)?;
        self.fill_region(&cell, value)
    }

    /// Sets what it is before an axis and after it, where those sides are fixed. Collective.
    pub fn set_edges(&mut self, axis: usize, values: [T; 2]) -> Result<(), Error> {
        self.call(format_args!("set_edges({axis}, {values:?})"))?;
        let field = field_index(self.field);
        (self.grid.slab.engine).set_edges(|world| world.set_field_sides(field, axis, values))
    }

    /// Sets it in every cell. Collective.
    pub fn fill(&mut self, value: T) -> Result<(), Error> {
        self.call(format_args!("fill({value:?})"))?;
        self.fill_region(&self.grid.world().region(), value)
    }

    /// Sets it in every cell of a box. Collective.
    pub fn fill_rect(&mut self, corner: R::Position, size: R::Size, value: T) -> Result<(), Error> {
        self.call(format_args!("fill_rect({corner:?}, {size:?}, {value:?})"))?;
        self.fill_region(
            &self
                .grid
                .world()
                .rect(corner.as_ref(), size.as_ref(), None)?,
            value,
        )
    }

    /// Copies `values`, in flat order, into a box of the grid. Collective: every rank passes the whole box.
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        values: &[T],
    ) -> Result<(), Error> {
        let (len, checksum) = (values.len(), checksum(values));
        self.call(format_args!(
            "write_rect({corner:?}, {size:?}, {len} values with checksum {checksum:08x})"
        ))?;
        let region = (self.grid.world()).rect(corner.as_ref(), size.as_ref(), Some(len))?;
        (self.grid.slab.engine).write_field(field_index(self.field), &region, values)
    }

    /// Copies `values`, in flat order, into a box of this rank's [`slab`](DistributedGrid::slab).
    pub fn write_local_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        values: &[T],
    ) -> Result<(), Error> {
        let region = self.grid.local_rect(corner, size, values.len())?;
        (self.grid.slab.engine).write_field(field_index(self.field), &region, values)
    }
}

impl<R, T> Clone for FieldRef<'_, R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R, T> Copy for FieldRef<'_, R, T> {}

impl<R: Rule, T: Number> fmt::Debug for FieldRef<'_, R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FieldRef").field(&self.field).finish()
    }
}

impl<R: Rule, T: Number> fmt::Debug for FieldMut<'_, R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FieldMut").field(&self.field).finish()
    }
}

/// What tells whether the ranks pass the same numbers.
pub(super) fn checksum<T: Number>(values: &[T]) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    (values.iter()).for_each(|value| checksum.update(&value.to_raw().to_le_bytes()));
    checksum.finalize()
}
