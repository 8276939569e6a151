//! What a picture reads its cells from.

use super::Coarse;
use crate::region::{Point, Region};
use crate::storage::Cells;

/// The most cells that are unpacked at a time.
pub const PIECE: usize = 2048;

/// Whatever holds cells.
pub trait Store: Sync {
    /// Reads a region that exists, in flat order.
    fn read(&self, region: &Region, flat: &mut [u8]);

    /// Reads cells that exist, from `start` on along `axis`.
    fn read_line(&self, start: &Point, axis: usize, flat: &mut [u8]) {
        self.read(&line(start, axis, flat.len()), flat);
    }

    /// Reads a field of a region that exists into the bytes of a layer, in flat order. Some stores take no rule
    /// with fields, and so have none to read.
    fn read_field(&self, _field: usize, _region: &Region, _flat: &mut [u8]) {}

    /// The cells that there are to see.
    fn bounds(&self) -> Region;

    /// Marks every live cell that a picture shows.
    fn shrink(&self, coarse: &mut Coarse) {
        coarse.scan(self, &self.bounds());
    }

    /// How far apart along `axis` the rows are that are quickest to read together.
    fn strip(&self, _axis: usize) -> i64 {
        1
    }
}

fn line(start: &Point, axis: usize, len: usize) -> Region {
    Region::cell(*start).with(axis, start[axis], start[axis] + len as i64)
}

impl Store for Cells {
    fn read(&self, region: &Region, flat: &mut [u8]) {
        self.read(0, region, flat);
    }

    fn read_line(&self, start: &Point, axis: usize, flat: &mut [u8]) {
        match axis {
            0 => self.read_row(start, flat),
            _ => self.read(0, &line(start, axis, flat.len()), flat),
        }
    }

    fn read_field(&self, field: usize, region: &Region, flat: &mut [u8]) {
        self.read(field + 1, region, flat);
    }

    fn bounds(&self) -> Region {
        self.region
    }

    fn strip(&self, axis: usize) -> i64 {
        self.layout.strip(axis)
    }
}
