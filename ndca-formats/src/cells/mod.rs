//! The two ways to hold a pattern's cells. Each is about as large as the file it comes from.

mod assemble;
mod census;
mod quadtree;
mod run_list;
mod scan;

use core::cmp::Ordering;

pub use census::check_expansion;
pub use quadtree::{Forest, Id, Node, Quadtree};
pub use run_list::{Packer, RunList};

/// Cells of one state, side by side along X.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Run {
    /// The position of the leftmost cell, on the axes X, Y, Z, W, U and V.
    pub start: [i64; 6],
    /// The number of cells.
    pub len: u64,
    /// Their state.
    pub state: u8,
}

impl Run {
    pub(crate) fn planar(x: i64, y: i64, len: u64, state: u8) -> Self {
        let start = [x, y, 0, 0, 0, 0];
        Self { start, len, state }
    }

    /// The X just past the last cell.
    pub(crate) fn end(&self) -> i128 {
        i128::from(self.start[0]) + i128::from(self.len)
    }

    pub(crate) fn shares_row(&self, other: &Self) -> bool {
        (1..6).all(|axis| self.start[axis] == other.start[axis])
    }

    /// Compares starts in flat order, where X changes fastest.
    pub(crate) fn flat_order(&self, other: &Self) -> Ordering {
        self.start.iter().rev().cmp(other.start.iter().rev())
    }
}

/// What is known of some cells without going through them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Saturates at `u64::MAX`.
    pub population: u64,
    pub max_state: u8,
    /// The least and greatest coordinates of live cells.
    pub bounds: Option<([i64; 6], [i64; 6])>,
}

#[derive(Clone)]
pub enum Cells {
    Runs(RunList),
    Tree(Quadtree),
}

impl Cells {
    pub fn summary(&self) -> &Summary {
        match self {
            Self::Runs(list) => list.summary(),
            Self::Tree(tree) => tree.summary(),
        }
    }

    /// The live cells in flat order, each run as long as it can be.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        match self {
            Self::Runs(list) => Runs::Listed(list.iter()),
            Self::Tree(tree) => Runs::Scanned(scan::Scan::new(tree)),
        }
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            // Two small trees may take seconds to go through.
            (Self::Tree(a), Self::Tree(b)) => a == b,
            _ => self.summary() == other.summary() && self.runs().eq(other.runs()),
        }
    }
}

enum Runs<'a> {
    Listed(run_list::Iter<'a>),
    Scanned(scan::Scan<'a>),
}

impl Iterator for Runs<'_> {
    type Item = Run;

    fn next(&mut self) -> Option<Run> {
        match self {
            Self::Listed(runs) => runs.next(),
            Self::Scanned(runs) => runs.next(),
        }
    }
}
