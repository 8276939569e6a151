//! Where cells lie in a checkpoint, and which rank answers for them.
//!
//! Stored cells can be cut only between *records*: layers, or in one dimension the pieces of the one
//! row. A record that several slabs share belongs to the rank with its first cell.

use crate::split::Split;
use ndca::__private::Program;
use ndca::__private::internal::{Region, portable};

/// The cells in a piece of a stored row. The format fixes it.
const PIECE: i64 = 4096;

/// The bytes of the checksum after the cells.
const TRAILER: u64 = 4;

pub struct Records {
    pub program: &'static Program,
    pub split: Split,
    /// The bytes of the header.
    pub base: u64,
}

impl Records {
    /// The record with the layer `at`, as a range of layers.
    fn around(&self, at: i64) -> (i64, i64) {
        let len = if self.split.axis == 0 { PIECE } else { 1 };
        (at - at % len, at - at % len + len)
    }

    /// The record within which a rank's slab starts, unless it starts between two.
    pub fn straddling(&self, rank: i32) -> Option<Region> {
        let cut = self.split.cut(rank);
        let (start, end) = self.around(cut);
        (start < cut && rank < self.split.ranks).then(|| self.split.layers(start, end))
    }

    /// The first layer of the records of this rank and those after it.
    fn first_layer(&self, rank: i32) -> i64 {
        (self.straddling(rank)).map_or(self.split.cut(rank), |record| record.end[self.split.axis])
    }

    /// The records that belong to a rank.
    pub fn owned(&self, rank: i32) -> Region {
        (self.split).layers(self.first_layer(rank), self.first_layer(rank + 1))
    }

    /// Where the records of a rank start in the file.
    pub fn start(&self, rank: i32) -> u64 {
        self.offset(self.first_layer(rank))
    }

    /// Where the record that starts with this layer lies in the file, saturating.
    pub fn offset(&self, layer: i64) -> u64 {
        let before = self.split.grid.with(self.split.axis, 0, layer);
        let rows = before.with(0, 0, 1).volume();
        (portable::row_bytes(&self.program.format(), before.len(0)).saturating_mul(rows))
            .saturating_add(self.base)
    }

    /// Where the checksum of the cells lies.
    pub fn end(&self) -> u64 {
        self.start(self.split.ranks)
    }

    pub fn file_len(&self) -> u64 {
        self.end().saturating_add(TRAILER)
    }
}
