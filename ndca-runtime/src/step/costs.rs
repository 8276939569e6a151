//! Roughly what an engine's work costs, in cycles, for the planner to compare.
//!
//! The compiler estimates the kernel's own cycles. The constants here were read off profiles of
//! `benches/table.rs` and `benches/steps.rs`, on the processors of `docs/performance.md`.

use crate::program::Program;
use crate::region::{AXES, Point};

/// To copy a vector of one plane into a window.
const COPY: f64 = 4.5;
/// To start a column, besides what the kernel itself does there.
const COLUMN: f64 = 20.0;
/// To gather a box and start a sweep of it.
const PIECE: f64 = 300.0;
/// To work out the boxes of a slab and how to gather them.
const SLAB: f64 = 1500.0;
/// To save and compare a vector of one plane, and to look after a tile, in a tracked generation.
const COMPARE: f64 = 4.0;
const TILE: f64 = 250.0;
/// To find a box of due tiles, work out how to gather it, and start on it.
pub const DUE_BOX: f64 = 700.0;
/// To move a vector of one plane to another fold, word by word, and find out anew what sleeps.
const REFOLD: f64 = 50.0;
/// To bring a vector of one plane from memory and put it back; and the same from the cache that cores share.
const MEMORY: f64 = 25.0;
const SHARED: f64 = 6.0;
/// The words of a buffer beyond which two were found to come from each of those.
const TRIPS: [(usize, f64); 2] = [(256 << 10, MEMORY), (48 << 10, SHARED)];
/// To hand work to a thread and wait for it.
const THREAD: f64 = 4000.0;

/// The vectors in a box of this size.
pub fn volume(size: &Point) -> f64 {
    size.iter().map(|&len| len as f64).product()
}

/// The costs of one rule.
pub struct Costs {
    pub program: &'static Program,
    /// To step a vector, to start a column, and to copy a vector.
    pub vector: f64,
    column: f64,
    copy: f64,
    planes: f64,
}

impl Costs {
    pub fn of(program: &'static Program) -> Self {
        let planes = program.heft() as f64;
        Self {
            program,
            vector: program.cost.into(),
            column: f64::from(program.start_cost) + COLUMN,
            copy: COPY * planes,
            planes,
        }
    }

    /// For each vector of a box that is swept by itself.
    fn swept(&self, size: &Point) -> f64 {
        let (program, mut vector) = (self.program, self.vector);
        // Blocks come in pairs of columns, and hang over the box in every other generation.
        if program.block {
            vector *= 1.0 + 1.0 / size[0] as f64;
        }
        vector + self.column / size[program.ndim - 1] as f64 + PIECE / volume(size)
    }

    /// The vectors that a box reads for each of its own.
    fn read(&self, size: &Point) -> f64 {
        let along = |axis: usize| 1.0 + 2.0 * self.program.margin(axis) as f64 / size[axis] as f64;
        (0..AXES).map(along).product()
    }

    /// For each vector of a box that is stepped from a window.
    pub fn windowed(&self, piece: &Point) -> f64 {
        self.swept(piece) + self.copy * self.read(piece)
    }

    /// For each vector of a block of a wave, whose margins come from memory in each generation.
    pub fn in_wave(&self, block: &Point) -> f64 {
        self.swept(block) + MEMORY * self.planes * (self.read(block) - 1.0) / 2.0
    }

    /// For a generation of a slab, with windows of about `piece`: all through those, or else only its ends.
    /// A `ring` has none along X.
    pub fn slab(&self, slab: &Point, piece: &Point, ring: bool) -> f64 {
        let (mut plain, mut ends) = (*slab, 0.0);
        let mut axes = usize::from(ring)..self.program.ndim;
        for axis in axes.clone() {
            let mut end = plain;
            end[axis] = self.program.margin(axis).min(slab[axis] / 2);
            plain[axis] -= 2 * end[axis];
            if end.iter().all(|&len| len > 0) {
                ends += 2.0
                    * volume(&end)
                    * self.windowed(&core::array::from_fn(|at| end[at].min(piece[at])));
            }
        }
        let all = volume(slab) * self.windowed(piece);
        let has_plain =
            !self.program.block && axes.all(|axis| slab[axis] > 2 * self.program.margin(axis));
        SLAB + if has_plain {
            all.min(ends + volume(&plain) * self.swept(&plain))
        } else {
            all
        }
    }

    /// As [`Plan::apart`](super::Plan::apart). Ends of blocks that are stepped apart would be stepped twice.
    pub fn apart(&self) -> [i64; 2] {
        match self.program.block {
            true => [i64::MAX; 2],
            false => [2.0 * self.column, 2.0 * PIECE].map(|cycles| (cycles / self.copy) as i64),
        }
    }

    /// Whether enough rows of a box are plain to be worth starting each column twice more.
    pub fn has_plain_rows(&self, size: &Point) -> bool {
        let last = self.program.ndim - 1;
        (size[last] - 2 * self.program.margin(last)) as f64 * self.copy > 2.0 * self.column
    }

    /// Whether starting a column takes as long as several rows, so that even plain cells go through windows.
    pub fn is_mostly_margin(&self) -> bool {
        self.column > 16.0 * self.vector
    }

    /// Enough rows that starting a column is a fifth of their cost at most, and that fill a few pages.
    pub fn rows(&self) -> i64 {
        (4.0 * self.column / self.vector).max(128.0 / self.planes.max(2.0)) as i64
    }

    /// The rows of a tile: four times the work of looking after it, and as many as a change wakes
    /// anyway, within limits that keep it small.
    pub fn tile_rows(&self) -> u32 {
        let woken = (2 * self.program.margin(self.program.ndim - 1) as u32).next_power_of_two();
        ((4.0 * TILE / self.vector) as u32).max(woken).clamp(4, 16)
    }

    /// What a tracked generation adds for each vector, in tiles of this many.
    pub fn tracking(&self, tile: u32) -> f64 {
        COMPARE * self.planes + TILE / f64::from(tile)
    }

    /// For each vector of a due tile, which is most often read through a window, if tracking adds this
    /// `multiple` of the rule's cost.
    pub fn due(&self, multiple: f64) -> f64 {
        self.vector * (1.0 + multiple) + self.copy
    }

    /// For each vector that goes over to another fold.
    pub fn refold(&self) -> f64 {
        REFOLD * self.planes
    }

    /// Whether the rule is so quick that fetching buffers of this many words would be much of its cost.
    pub fn waits_for(&self, words: usize) -> bool {
        let trips = self.planes * f64::from(self.program.sweeps(1));
        (TRIPS.iter()).any(|&(least, trip)| words > least && self.vector < 2.0 * trip * trips)
    }

    /// How many threads would each get ten times the work of handing it over.
    pub fn threads(&self, vectors: &Point) -> usize {
        ((volume(vectors) * self.vector / (10.0 * THREAD)) as usize).max(1)
    }
}
