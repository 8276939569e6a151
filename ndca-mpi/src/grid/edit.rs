//! Changing a distributed grid's cells between steps.

use crate::DistributedGrid;
use ndca::__private::internal::{Paste, Region, point, region_bytes, stamp_of};
use ndca::{Error, PatternFile, Rule};

/// Stands for long data in the description of a call.
fn summary(bytes: &[u8]) -> String {
    let (len, checksum) = (bytes.len(), crc32fast::hash(bytes));
    format!("{len} bytes with checksum {checksum:08x}")
}

impl<R: Rule> DistributedGrid<R> {
    /// Sets one cell. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::set`](ndca::Grid::set).
    pub fn set(&mut self, position: R::Position, state: u8) -> Result<(), Error> {
        self.call(format_args!("set({position:?}, {state})"))?;
        let cell = Region::cell(point(position.as_ref()));
        self.world().check_region(&cell)?;
        self.slab.engine.fill(&cell, state)
    }

    /// Sets every cell. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::fill`](ndca::Grid::fill).
    pub fn fill(&mut self, state: u8) -> Result<(), Error> {
        self.call(format_args!("fill({state})"))?;
        self.slab.engine.fill(&self.slab.split.grid, state)
    }

    /// Sets every cell of a box. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::fill_rect`](ndca::Grid::fill_rect).
    pub fn fill_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        state: u8,
    ) -> Result<(), Error> {
        self.call(format_args!("fill_rect({corner:?}, {size:?}, {state})"))?;
        let region = self.world().rect(corner.as_ref(), size.as_ref(), None)?;
        self.slab.engine.fill(&region, state)
    }

    /// Copies `cells`, in flat order, into a box of the grid. Collective: every rank passes the whole
    /// box.
    ///
    /// # Errors
    ///
    /// As [`Grid::write_rect`](ndca::Grid::write_rect).
    pub fn write_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        cells: &[u8],
    ) -> Result<(), Error> {
        let data = summary(cells);
        self.call(format_args!("write_rect({corner:?}, {size:?}, {data})"))?;
        let region = (self.world()).rect(corner.as_ref(), size.as_ref(), Some(cells.len()))?;
        self.slab.engine.write(&region, cells)
    }

    /// Copies `cells`, in flat order, into a box of this rank's [`slab`](Self::slab).
    ///
    /// # Errors
    ///
    /// Unless the box lies within the slab, and `cells` has one of the rule's states for each of its
    /// cells.
    pub fn write_local_rect(
        &mut self,
        corner: R::Position,
        size: R::Size,
        cells: &[u8],
    ) -> Result<(), Error> {
        let region = self.local_rect(corner, size, cells.len())?;
        self.slab.engine.write(&region, cells)
    }

    /// Puts down a region, as [`Grid::stamp`](ndca::Grid::stamp) does. Collective: every rank passes the whole region.
    pub fn stamp(&mut self, region: &ndca::Region<R>, corner: R::Position) -> Result<(), Error> {
        let data = summary(&region_bytes(stamp_of(region)));
        self.call(format_args!("stamp({region:?} of {data}, {corner:?})"))?;
        let stamped = (self.slab.engine).stamp(stamp_of(region), &point(corner.as_ref()));
        self.slab.team.agree(stamped)
    }

    /// Makes the soup that [`Grid::randomize`](ndca::Grid::randomize) makes. Collective.
    ///
    /// # Errors
    ///
    /// Unless `density` is from 0 to 1.
    pub fn randomize(&mut self, seed: u64, density: f64) -> Result<(), Error> {
        self.call(format_args!("randomize({seed}, {density})"))?;
        self.slab.engine.randomize(seed, density)
    }

    /// Sets the live cells of a file, and leaves the rest as they are. Collective: every rank passes
    /// the whole file.
    ///
    /// # Errors
    ///
    /// As [`Grid::paste`](ndca::Grid::paste).
    pub fn paste(&mut self, file: &PatternFile, position: R::Position) -> Result<(), Error> {
        let data = summary(file.to_rle().as_bytes());
        self.call(format_args!("paste(RLE of {data}, {position:?})"))?;
        self.slab.engine.paste(&Paste::at(file, position.as_ref()))
    }
}
