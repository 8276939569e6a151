//! Reading a grid's cells.

use super::text::write_cells;
use crate::rule::with_format;
use crate::{Error, Grid, Region, Rule, View};
use alloc::{vec, vec::Vec};
use core::fmt;
use ndca_runtime::region::{extent, point, position};
use ndca_runtime::stamp::Stamp;

impl<R: Rule> Grid<R> {
    /// The state of a cell, unless the position is outside the grid.
    #[inline]
    pub fn get(&self, position: R::Position) -> Option<u8> {
        let (cells, cell) = (self.engine.cells(), position.as_ref());
        (cells.holds(cell))
            .then(|| with_format!(R, cells, format => cells.get_as(format, 0, cell) as u8))
    }

    /// How many cells are not in state 0.
    pub fn population(&self) -> u64 {
        self.engine.cells().population()
    }

    /// How many cells are in `state`.
    pub fn count(&self, state: u8) -> u64 {
        self.engine.cells().count(state)
    }

    /// How many cells are in each state.
    pub fn histogram(&self) -> Vec<u64> {
        let mut counts = vec![0; self.world().program.states];
        self.engine.cells().tally(&mut counts);
        counts
    }

    /// Each cell that is not in state 0, with its state, in flat order.
    pub fn live_cells(&self) -> impl Iterator<Item = (R::Position, u8)> {
        self.engine
            .cells()
            .live_cells()
            .map(|(point, state)| (position(&point), state))
    }

    /// Every cell's state, in flat order.
    pub fn to_cells(&self) -> Vec<u8> {
        let cells = self.engine.cells();
        // Packed cells may outnumber a 32-bit `usize`, and then fail as any `Vec` that is too long does.
        let len = usize::try_from(cells.region.volume()).unwrap_or(usize::MAX);
        let mut flat = vec![0; len];
        cells.read(0, &cells.region, &mut flat);
        flat
    }

    /// [`to_cells`](Self::to_cells) without allocating.
    ///
    /// # Errors
    ///
    /// Unless `cells` has one byte for each cell.
    pub fn copy_cells_to(&self, cells: &mut [u8]) -> Result<(), Error> {
        self.read_rect(R::Position::default(), self.size(), cells)
    }

    /// Copies a box of the grid into `cells`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and `cells` has one byte for each of its cells.
    pub fn read_rect(
        &self,
        corner: R::Position,
        size: R::Size,
        cells: &mut [u8],
    ) -> Result<(), Error> {
        let region = self
            .world()
            .rect(corner.as_ref(), size.as_ref(), Some(cells.len()))?;
        self.engine.cells().read(0, &region, cells);
        Ok(())
    }

    /// A box of whole cells, maps included. It goes on round an axis that wraps, and on any other what lies outside is masked out.
    ///
    /// # Errors
    ///
    /// If an axis of the box has no cells, or there is no room.
    pub fn copy(&self, corner: R::Position, size: R::Size) -> Result<Region<R>, Error> {
        let (cells, place) = (
            self.engine.cells(),
            (point(corner.as_ref()), extent(size.as_ref())),
        );
        Stamp::copy(
            self.world(),
            &self.world().program,
            place,
            |own, part, offset| Stamp::read(own, cells, part, offset),
        )
        .map(Region::holding)
    }

    /// A picture of the grid, or of its first layer if it has more than two dimensions.
    pub fn view(&self) -> View<'_, R> {
        View::new(self.engine.cells(), self.world(), Some(&self.engine))
    }
}

/// A line for each row, and an empty line between layers. State 0 is `.`. With two states the other
/// is `#`, with up to 36 they are digits and letters, and with more they are numbers in columns.
impl<R: Rule> fmt::Display for Grid<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_cells(
            f,
            self.world().program.states,
            &self.world().region(),
            |point| self.engine.cells().get(0, point) as u8,
        )
    }
}
