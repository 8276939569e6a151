//! Reading and changing a universe's cells.

use crate::error::{ErrorKind, error};
use crate::pattern::{Paste, convert, export};
use crate::picture::Store;
use crate::region::{AXES, Region, point, position};
use crate::storage::Cells;
use crate::{Error, PatternFile, Rule, Universe, View};

impl<R: Rule> Universe<R> {
    /// The state of a cell, unless the position is past the limit on coordinates.
    pub fn get(&self, position: R::Position) -> Option<u8> {
        let point = point(position.as_ref());
        self.space
            .world
            .region()
            .holds(&point)
            .then(|| self.space.tiles.get(&point))
    }

    /// How many cells are not in state 0.
    pub fn population(&self) -> u64 {
        self.space.tiles.cells().map(Cells::population).sum()
    }

    /// How many cells are in `state`. For state 0, which has no end, it is `u64::MAX`.
    pub fn count(&self, state: u8) -> u64 {
        if state == 0 {
            u64::MAX
        } else {
            self.space
                .tiles
                .cells()
                .map(|cells| cells.count(state))
                .sum()
        }
    }

    /// Each cell that is not in state 0, with its state, in no stated order.
    pub fn live_cells(&self) -> impl Iterator<Item = (R::Position, u8)> {
        self.space
            .tiles
            .live()
            .flat_map(Cells::live_cells)
            .map(|(point, state)| (position(&point), state))
    }

    /// The least corner and the size of the box around those cells, if there are any.
    pub fn bounds(&self) -> Option<(R::Position, R::Size)> {
        let bounds = self.space.tiles.bounds();
        (!bounds.is_empty()).then(|| (position(&bounds.start), bounds.lengths()))
    }

    /// Copies a box of the universe into `cells`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box is within the limit on coordinates, and `cells` has one byte for each of its cells.
    pub fn read_rect(
        &self,
        corner: R::Position,
        size: R::Size,
        cells: &mut [u8],
    ) -> Result<(), Error> {
        let region = self
            .space
            .world
            .rect(corner.as_ref(), size.as_ref(), Some(cells.len()))?;
        self.space.tiles.read(&region, cells);
        Ok(())
    }

    /// A picture of the box around the live cells, or of its first layer if it has more than two
    /// dimensions. Give it a [`window`](View::window) to keep it still.
    pub fn view(&self) -> View<'_, R> {
        View::new(&self.space.tiles, &self.space.world)
    }

    /// Sets one cell.
    ///
    /// # Errors
    ///
    /// As [`fill_rect`](Self::fill_rect).
    pub fn set(&mut self, position: R::Position, state: u8) -> Result<(), Error> {
        let region = Region::cell(point(position.as_ref()));
        self.space.world.check_region(&region)?;
        self.fill_region(&region, state)
    }

    /// Sets every cell of a box.
    ///
    /// # Errors
    ///
    /// If the rule lacks the state, or the box is past the limit on coordinates or on memory.
    pub fn fill_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        state: u8,
    ) -> Result<(), Error> {
        self.fill_region(
            &self
                .space
                .world
                .rect(corner.as_ref(), size.as_ref(), None)?,
            state,
        )
    }

    fn fill_region(&mut self, region: &Region, state: u8) -> Result<(), Error> {
        R::__PROGRAM.check_state(state)?;
        self.space
            .reserve(|| (state != 0).then_some(*region).into_iter())?;
        self.space.edit(region, |cells| cells.fill(region, state));
        Ok(())
    }

    /// Copies `cells`, in flat order, into a box of the universe.
    ///
    /// # Errors
    ///
    /// As [`fill_rect`](Self::fill_rect), and unless `cells` has one byte for each of the box's cells.
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        cells: &[u8],
    ) -> Result<(), Error> {
        let region = self
            .space
            .world
            .rect(corner.as_ref(), size.as_ref(), Some(cells.len()))?;
        R::__PROGRAM.check_states(cells)?;
        self.space.reserve(|| [region].into_iter())?;
        self.space.edit(&region, |tile| tile.write(&region, cells));
        Ok(())
    }

    /// A universe with a file's cells, at the file's own coordinates, and its generation. The rule that
    /// the file names is not compared with `R`.
    ///
    /// # Errors
    ///
    /// If the file asks for a bounded grid, or as [`try_new`](Self::try_new) and [`paste`](Self::paste).
    pub fn from_pattern_file(file: &PatternFile) -> Result<Self, Error> {
        if file.0.topology().map_err(convert)?.is_some() {
            let message = format_args!(
                "the file's rule {:?} asks for a bounded grid: use `Grid::from_pattern_file`, or `paste` to run it unbounded",
                file.rule().unwrap_or("")
            );
            return Err(error(ErrorKind::Unsupported, message));
        }
        let mut universe = Self::try_new()?;
        universe.space.world.start_at(file.generation())?;
        universe
            .place(&Paste::moved(file, [0; AXES]))
            .map(|()| universe)
    }

    /// As [`Grid::paste`](crate::Grid::paste).
    ///
    /// # Errors
    ///
    /// If a cell has a state that the rule lacks, or the pattern is past the limit on coordinates or on
    /// memory.
    pub fn paste(&mut self, file: &PatternFile, position: R::Position) -> Result<(), Error> {
        self.place(&Paste::at(file, position.as_ref()))
    }

    fn place(&mut self, paste: &Paste<'_>) -> Result<(), Error> {
        paste.check(&self.space.world)?;
        self.space.reserve(|| paste.runs().map(|run| run.0))?;
        paste
            .runs()
            .for_each(|(run, state)| self.space.edit(&run, |cells| cells.fill(&run, state)));
        Ok(())
    }

    /// A file with the live cells, their place and the generation. It names the rule if Golly has a name
    /// for it.
    pub fn to_pattern_file(&self) -> PatternFile {
        export(
            &self.space.world,
            self.space.tiles.live().flat_map(Cells::live_cells),
        )
    }
}
