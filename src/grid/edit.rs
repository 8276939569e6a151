//! Changing a grid's cells between steps.

use crate::rule::with_format;
use crate::{Error, Grid, Rule};
use ndca_runtime::kernel::World;
use ndca_runtime::region::{Region, extent, point};

impl<R: Rule> Grid<R> {
    /// A grid with these states, in flat order.
    ///
    /// # Errors
    ///
    /// As [`try_new`](Self::try_new); and unless `cells` has one of the rule's states for each cell.
    pub fn from_cells(size: R::Size, cells: &[u8]) -> Result<Self, Error> {
        Self::with_cells(World::new(R::__PROGRAM.into()), size, cells)
    }

    /// The same in an unbounded world.
    pub(crate) fn with_cells(world: World, size: R::Size, cells: &[u8]) -> Result<Self, Error> {
        let world = world.sized(extent(size.as_ref()))?;
        let region = world.rect(&[], size.as_ref(), Some(cells.len()))?;
        let mut grid = Self::of(world)?;
        grid.engine.write(&region, cells)?;
        Ok(grid)
    }

    /// Sets one cell.
    ///
    /// # Errors
    ///
    /// If the position is outside the grid, or the rule lacks the state.
    #[inline]
    pub fn set(&mut self, position: R::Position, state: u8) -> Result<(), Error> {
        let cell = position.as_ref();
        if !self.engine.cells().holds(cell) {
            return self.world().check_region(&Region::cell(point(cell)));
        }
        with_format!(R, self.engine.cells(), format => {
            if usize::from(state) >= format.states {
                return self.world().program.check_state(state);
            }
            self.engine.set(format, 0, &cell[..format.ndim], state.into());
        });
        Ok(())
    }

    /// Sets every cell.
    ///
    /// # Errors
    ///
    /// If the rule lacks the state.
    pub fn fill(&mut self, state: u8) -> Result<(), Error> {
        self.engine.fill(&self.world().region(), state)
    }

    /// Sets every cell of a box.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and the rule has the state.
    pub fn fill_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        state: u8,
    ) -> Result<(), Error> {
        self.engine.fill(
            &self.world().rect(corner.as_ref(), size.as_ref(), None)?,
            state,
        )
    }

    /// Copies `cells`, in flat order, into a box of the grid.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the grid, and `cells` has one of the rule's states for each of its
    /// cells.
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        cells: &[u8],
    ) -> Result<(), Error> {
        self.engine.write(
            &self
                .world()
                .rect(corner.as_ref(), size.as_ref(), Some(cells.len()))?,
            cells,
        )
    }

    /// Puts down the cells of a region that are not masked out, with its first cell at `corner`. It goes on round an axis that wraps,
    /// and is clipped on any other.
    ///
    /// # Errors
    ///
    /// None on a grid, unless a rule that was reloaded has no room to repack it. A [`Universe`](crate::Universe) can run out of memory.
    pub fn stamp(&mut self, region: &crate::Region<R>, corner: R::Position) -> Result<(), Error> {
        self.engine.stamp(&region.stamp, &point(corner.as_ref()))
    }

    /// Makes each cell live with probability `density`, in any live state alike, and otherwise dead.
    ///
    /// A cell's state depends only on its position and on `seed`, in this and every later release.
    /// The grid's own seed stays as it is.
    ///
    /// # Errors
    ///
    /// Unless `density` is from 0 to 1.
    pub fn randomize(&mut self, seed: u64, density: f64) -> Result<(), Error> {
        self.engine.randomize(seed, density)
    }

    /// Changes the size. Cells that are in both sizes keep their states and fields, new ones are empty, and all
    /// settings stay.
    ///
    /// # Errors
    ///
    /// As [`try_new`](Self::try_new).
    pub fn resize(&mut self, size: R::Size) -> Result<(), Error> {
        let mut resized = Self::of(self.world().clone().sized(extent(size.as_ref()))?)?;
        let old = self.engine.cells();
        resized
            .engine
            .edit(old.format.layers(), &old.region, |cells| {
                cells.copy_from(old, &old.region)
            });
        *self = resized;
        Ok(())
    }
}
