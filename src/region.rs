//! [`Region`]: brushes, prefabs and copies.

use crate::rule::with_format;
use crate::{Error, Field, Number, Rule};
use alloc::vec::Vec;
use core::{fmt, marker::PhantomData};
use ndca_runtime::kernel::Program;
use ndca_runtime::region::{extent, position};
use ndca_runtime::stamp::Stamp;
use ndca_runtime::storage::{LayerSet, portable::pieces};

/// A box of whole cells, some of which may be masked out: a brush, a prefab, or a copy of part of a world.
///
/// [`Grid::stamp`](crate::Grid::stamp) puts one down, and [`Grid::copy`](crate::Grid::copy) takes one. Its own positions start at zero.
///
/// ```
/// use ndca::{Grid, Region, ndca};
///
/// ndca! { struct Forge; @states #air + #lava @field heat = 20 in 0..4000 }
///
/// let brush = Region::<Forge>::filled([3, 3], Forge::LAVA)?
///     .with(Forge::HEAT, 1200)?
///     .masked(|[x, y]| x == 1 || y == 1);
/// let mut grid = Grid::<Forge>::new([4, 3]);
/// grid.stamp(&brush, [0, 0])?;
/// assert_eq!(grid.to_string(), ".#..\n###.\n.#..\n");
/// assert_eq!(grid.field(Forge::HEAT).get([1, 1]), Some(1200));
/// # Ok::<(), ndca::Error>(())
/// ```
///
/// Two regions are equal when they have one size, and stamp the same.
pub struct Region<R> {
    pub(crate) stamp: Stamp,
    rule: PhantomData<fn() -> R>,
}

/// The cells of a region.
pub fn stamp_of<R>(region: &Region<R>) -> &Stamp {
    &region.stamp
}

/// The reverse.
pub fn region_of<R>(stamp: Stamp) -> Region<R> {
    Region::holding(stamp)
}

impl<R> Region<R> {
    pub(crate) fn holding(stamp: Stamp) -> Self {
        Self {
            stamp,
            rule: PhantomData,
        }
    }
}

impl<R: Rule> Region<R> {
    /// Cells of one state, with every field at its initial value. It leaves maps alone.
    ///
    /// # Errors
    ///
    /// If the rule lacks the state, an axis has no cells, or there is no room.
    pub fn filled(size: R::Size, state: u8) -> Result<Self, Error> {
        Self::filled_for(R::__PROGRAM, size, state)
    }

    /// The same under some program.
    pub(crate) fn filled_for(program: &Program, size: R::Size, state: u8) -> Result<Self, Error> {
        program.check_state(state)?;
        let mut stamp = Stamp::new(program, extent(size.as_ref()))?;
        let all = stamp.cells.region;
        stamp.cells.fill(0, &all, state.into());
        stamp.mask.fill(0, &all, 1);
        Ok(Self::holding(stamp))
    }

    /// The same with a state for each position, such as terrain.
    ///
    /// # Errors
    ///
    /// As [`filled`](Self::filled).
    pub fn from_fn(size: R::Size, state: impl FnMut(R::Position) -> u8) -> Result<Self, Error> {
        Self::from_fn_for(R::__PROGRAM, size, state)
    }

    /// The same under some program.
    pub(crate) fn from_fn_for(
        program: &Program,
        size: R::Size,
        mut state: impl FnMut(R::Position) -> u8,
    ) -> Result<Self, Error> {
        let mut region = Self::filled_for(program, size, 0)?;
        for piece in pieces(region.stamp.cells.region) {
            let states = Vec::from_iter(piece.starts(0).map(|cell| state(position(&cell))));
            program.check_states(&states)?;
            region.stamp.cells.write(&piece, &states);
        }
        Ok(region)
    }

    /// Gives a field or a map one value in all of its cells.
    ///
    /// # Errors
    ///
    /// If the field cannot have the value.
    pub fn with<T: Number>(self, field: Field<R, T>, value: T) -> Result<Self, Error> {
        field.declared().store(value)?;
        self.with_fn(field, |_| value)
    }

    /// The same with a value for each position that is not masked out.
    ///
    /// # Errors
    ///
    /// As [`with`](Self::with).
    pub fn with_fn<T: Number>(
        self,
        field: Field<R, T>,
        value: impl FnMut(R::Position) -> T,
    ) -> Result<Self, Error> {
        self.with_values(field.index, value)
    }

    /// The same for the field of some number.
    pub(crate) fn with_values<T: Number>(
        mut self,
        field: usize,
        mut value: impl FnMut(R::Position) -> T,
    ) -> Result<Self, Error> {
        let (
            Stamp {
                cells,
                mask,
                layers,
            },
            layer,
        ) = (&mut self.stamp, field + 1);
        *layers = *layers | LayerSet::of(layer);
        with_format!(R, cells, format => for (cell, _) in mask.live_cells() {
            let stored = format.fields[field].store(value(position(&cell)))?;
            cells.set_as(format, layer, &cell, stored);
        });
        Ok(self)
    }

    /// Masks out each cell for whose position `keeps` is false. Those that were masked out stay so.
    #[must_use]
    pub fn masked(mut self, mut keeps: impl FnMut(R::Position) -> bool) -> Self {
        let mask = &mut self.stamp.mask;
        let format = mask.format.clone();
        for cell in mask.region.starts(0) {
            if mask.get(0, &cell) != 0 && !keeps(position(&cell)) {
                mask.set_as(&format, 0, &cell, 0);
            }
        }
        self.stamp.tidy();
        self
    }

    /// The length of each axis.
    pub fn size(&self) -> R::Size {
        self.stamp.cells.region.lengths()
    }

    /// The state of a cell, unless it is outside or masked out.
    pub fn get(&self, position: R::Position) -> Option<u8> {
        let (Stamp { cells, mask, .. }, cell) = (&self.stamp, position.as_ref());
        (cells.holds(cell) && mask.get(0, cell) != 0).then(|| cells.get(0, cell) as u8)
    }
}

impl<R> Clone for Region<R> {
    fn clone(&self) -> Self {
        Self::holding(self.stamp.clone())
    }
}

impl<R> PartialEq for Region<R> {
    fn eq(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|region| &region.stamp.cells.format);
        ours.has_layers_of(theirs) && self.stamp == other.stamp
    }
}

impl<R> Eq for Region<R> {}

impl<R: Rule> fmt::Debug for Region<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut form = f.debug_struct("Region");
        form.field("rule", &R::NAME).field("size", &self.size());
        form.field("cells", &self.stamp.mask.population())
            .finish_non_exhaustive()
    }
}
