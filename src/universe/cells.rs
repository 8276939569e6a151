//! Reading and changing a universe's cells.

use crate::{Error, PatternFile, Rule, Universe, View};
use alloc::{vec, vec::Vec};
use ndca_runtime::error::{ErrorKind, error};
use ndca_runtime::pattern::{Paste, is_bounded};
use ndca_runtime::region::{AXES, Region, extent, point, position};

impl<R: Rule> Universe<R> {
    /// The state of a cell, unless the position is past the limit on coordinates.
    pub fn get(&self, position: R::Position) -> Option<u8> {
        let point = point(position.as_ref());
        self.space
            .world
            .region()
            .holds(&point)
            .then(|| self.space.get(&point))
    }

    /// How many cells are not in state 0.
    pub fn population(&self) -> u64 {
        self.space.count(None)
    }

    /// How many cells are in `state`. For state 0, which has no end, it is `u64::MAX`.
    pub fn count(&self, state: u8) -> u64 {
        match state {
            0 => u64::MAX,
            _ => self.space.count(Some(state)),
        }
    }

    /// How many cells are in each state, as [`count`](Self::count) gives them.
    pub fn histogram(&self) -> Vec<u64> {
        let mut counts = vec![0; self.space.world.program.states];
        self.space.tally(&mut counts);
        counts[0] = u64::MAX;
        counts
    }

    /// Each cell that is not in state 0, with its state, in no stated order.
    pub fn live_cells(&self) -> impl Iterator<Item = (R::Position, u8)> {
        self.space
            .live_cells()
            .map(|(point, state)| (position(&point), state))
    }

    /// The least corner and the size of the box around those cells, if there are any. A side that
    /// is too long for a 32-bit `usize` is given as `usize::MAX`.
    pub fn bounds(&self) -> Option<(R::Position, R::Size)> {
        let bounds = self.space.bounds();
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
        self.space.store().read(&region, cells);
        Ok(())
    }

    /// As [`Grid::copy`](crate::Grid::copy). What is past the limit on coordinates is masked out.
    ///
    /// # Errors
    ///
    /// If an axis of the box has no cells, or there is no room.
    pub fn copy(&self, corner: R::Position, size: R::Size) -> Result<crate::Region<R>, Error> {
        (self.space.copy(
            R::__COMPILED.unwrap_or(&self.space.world.program),
            point(corner.as_ref()),
            extent(size.as_ref()),
        ))
        .map(crate::Region::holding)
    }

    /// A picture of the box around the cells that are live or have a field that is not initial, or of its first
    /// layer if it has more than two dimensions. Give it a [`window`](View::window) to keep it still.
    pub fn view(&self) -> View<'_, R> {
        View::new(self.space.store(), &self.space.world, None)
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
    /// If the rule lacks the state, or the box is past the limit on coordinates, memory or population.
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
        self.space.world.program.check_state(state)?;
        self.space.fill(region, state)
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
        self.space.world.program.check_states(cells)?;
        self.space.write(&region, cells)
    }

    /// As [`Grid::stamp`](crate::Grid::stamp), clipped at the limit on coordinates. Empty cells take no memory, so a region of them
    /// frees what it covers, at the next step.
    ///
    /// # Errors
    ///
    /// If the cells would be past the limit on memory or population.
    pub fn stamp(&mut self, region: &crate::Region<R>, corner: R::Position) -> Result<(), Error> {
        self.space.stamp(&region.stamp, &point(corner.as_ref()))
    }

    /// A universe with a file's cells, at the file's own coordinates, and its generation. The rule that
    /// the file names is not compared with `R`.
    ///
    /// # Errors
    ///
    /// If the file asks for a bounded grid, or as [`try_new`](Self::try_new) and [`paste`](Self::paste).
    pub fn from_pattern_file(file: &PatternFile) -> Result<Self, Error> {
        Self::new().with_file(file)
    }

    /// The same, given an empty one.
    pub(crate) fn with_file(mut self, file: &PatternFile) -> Result<Self, Error> {
        if is_bounded(file)? {
            let message = format_args!(
                "the file's rule {:?} asks for a bounded grid: use `Grid::from_pattern_file`, or `paste` to run it unbounded",
                file.rule().unwrap_or("")
            );
            return Err(error(ErrorKind::Unsupported, message));
        }
        self.space.check_background()?;
        self.space.world.start_at(file.generation())?;
        self.space
            .paste(&Paste::moved(file, [0; AXES]))
            .map(|()| self)
    }

    /// As [`Grid::paste`](crate::Grid::paste). A macrocell file goes into the tree without being expanded,
    /// if the rule has two dimensions and may run there.
    ///
    /// # Errors
    ///
    /// If a cell has a state that the rule lacks, or the pattern is past the limit on coordinates, memory,
    /// population or expansion.
    pub fn paste(&mut self, file: &PatternFile, position: R::Position) -> Result<(), Error> {
        self.space.paste(&Paste::at(file, position.as_ref()))
    }

    /// A file with the live cells, their place and the generation. It names the rule if Golly has a name
    /// for it. A tree of two dimensions is not expanded.
    ///
    /// # Panics
    ///
    /// Where [`try_to_pattern_file`](Self::try_to_pattern_file) gives an error.
    pub fn to_pattern_file(&self) -> PatternFile {
        self.try_to_pattern_file()
            .unwrap_or_else(|error| panic!("{error}"))
    }

    /// As [`to_pattern_file`](Self::to_pattern_file).
    ///
    /// # Errors
    ///
    /// If the tree has more than 2³² live cells, and no macrocell file can hold them: they are not in two
    /// dimensions, or take too many nodes.
    pub fn try_to_pattern_file(&self) -> Result<PatternFile, Error> {
        self.space.export()
    }
}
