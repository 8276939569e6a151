//! Grids and pattern files.

use crate::error::{ErrorKind, error};
use crate::kernel::World;
use crate::pattern::{Paste, convert, export};
use crate::region::{AXES, point};
use crate::{Boundary, Error, Grid, PatternFile, Rule};
use core::array::from_fn;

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
        let (mut boundary, (mut corner, mut size)) = (Boundary::Wrap, file.0.frame());
        if let Some(topology) = file.0.topology().map_err(convert)? {
            size = [topology.width, topology.height, 1, 1, 1, 1];
            if size.contains(&0) || R::NDIM != 2 && size[1] > 1 {
                let shape = if size.contains(&0) {
                    "an infinite strip or tube"
                } else {
                    "two-dimensional"
                };
                let message = format_args!(
                    "the grid of {:?} is {shape}, which a Grid of {} cannot be",
                    file.rule().unwrap_or(""),
                    R::NAME
                );
                return Err(error(ErrorKind::Unsupported, message));
            }
            let offset = point(&file.0.golly_offset());
            corner = from_fn(|axis| -((size[axis] / 2) as i64) - offset[axis]);
            boundary = if topology.wrap {
                Boundary::Wrap
            } else {
                Boundary::Fixed(0)
            };
        }
        let size: [i64; AXES] = from_fn(|axis| {
            if axis < R::NDIM {
                size[axis].clamp(1, i64::MAX as u64) as i64
            } else {
                1
            }
        });
        let mut world = World::new(R::__PROGRAM).sized(size)?;
        world.set_boundary(None, boundary)?;
        world.start_at(file.generation())?;
        let paste = Paste::moved(file, corner.map(|at| -at));
        paste.check(&world)?;
        paste.check_expansion()?;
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
