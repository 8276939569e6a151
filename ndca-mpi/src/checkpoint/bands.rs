//! Where a checkpoint's cells can be cut, and which rank answers for each part.
//!
//! They can be cut only between *bands*: the layers that one record of a save spans. A band that several slabs share belongs to the
//! rank with its first cell.

use crate::split::Split;
use ndca::__private::internal::{Form, Region};
use std::ops::Range;

/// The bytes of an entry of the index, and those of the checksum after the cells.
pub const ENTRY: u64 = 8;
pub const TRAILER: u64 = 4;

pub struct Bands {
    split: Split,
    /// The layers of each but the last.
    thickness: i64,
}

impl Bands {
    pub fn new(split: Split, form: Form) -> Self {
        let thickness = form.record(&split.grid)[split.axis];
        Self { split, thickness }
    }

    pub fn count(&self) -> u64 {
        self.first(self.split.ranks)
    }

    /// The cells of one.
    pub fn cells(&self, band: u64) -> Region {
        (self.split).layers(
            band as i64 * self.thickness,
            (band as i64 + 1) * self.thickness,
        )
    }

    /// The first that belongs to this rank or to a later one.
    fn first(&self, rank: i32) -> u64 {
        (self.split.cut(rank) as u64).div_ceil(self.thickness as u64)
    }

    /// Those that belong to a rank.
    pub fn owned(&self, rank: i32) -> Range<u64> {
        self.first(rank)..self.first(rank + 1)
    }

    /// The one within which a rank's slab starts, unless it starts between two.
    pub fn straddling(&self, rank: i32) -> Option<u64> {
        (self.split.cut(rank) % self.thickness != 0).then(|| self.first(rank) - 1)
    }
}
