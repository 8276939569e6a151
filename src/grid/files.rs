//! Grids and pattern files.

use crate::{Error, Grid, PatternFile, Rule};
use ndca_runtime::MaybeStatic;
use ndca_runtime::kernel::Program;
use ndca_runtime::pattern::{Paste, export};

impl<R: Rule> Grid<R> {
    /// A grid with a file's cells and generation. The rule that the file names is not compared with `R`.
    ///
    /// If that rule ends in `:T` or `:P` and a size, the grid is that torus or that plane with dead
    /// edges, and the cells lie where Golly puts them. Otherwise it wraps, and is just large enough for
    /// the file's box.
    ///
    /// # Errors
    ///
    /// If the file asks for another topology or an unbounded axis, or as [`try_new`](Self::try_new) and
    /// [`paste`](Self::paste).
    pub fn from_pattern_file(file: &PatternFile) -> Result<Self, Error> {
        Self::with_file(&R::__PROGRAM.into(), file)
    }

    /// The same under some program.
    pub(crate) fn with_file(
        program: &MaybeStatic<Program>,
        file: &PatternFile,
    ) -> Result<Self, Error> {
        let (paste, world) = Paste::framed(file, program)?;
        let mut grid = Self::of(world)?;
        grid.engine.paste(&paste)?;
        Ok(grid)
    }

    /// Sets the live cells of a file, and leaves the rest as they are.
    ///
    /// The top left corner of RLE, plaintext or MCell goes to `position`. Life 1.05, Life 1.06 and
    /// macrocell have no corner, only coordinates, and their origin goes there.
    ///
    /// # Errors
    ///
    /// If a live cell falls outside the grid, or has a state that the rule lacks.
    pub fn paste(&mut self, file: &PatternFile, position: R::Position) -> Result<(), Error> {
        self.engine.paste(&Paste::at(file, position.as_ref()))
    }

    /// A file with the grid's size, cells and generation.
    ///
    /// It names the rule if Golly has a name for it, and adds `:T` or `:P` if the boundaries are those.
    pub fn to_pattern_file(&self) -> PatternFile {
        export(self.world(), self.engine.cells().live_cells())
    }
}
