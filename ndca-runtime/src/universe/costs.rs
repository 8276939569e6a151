//! Roughly what a universe's work costs, in cycles, so that its holders can be compared without a clock.
//!
//! The compiler estimates the kernel's own cycles. The constants here were fitted to the times of Golly's
//! patterns and of soups, each holder forced in turn, on an AMD EPYC with AVX-512.

use super::canvas::frame;
use super::leaf::Shape;
use crate::kernel::Program;
use crate::region::{AXES, Region};

/// To call a kernel.
const CALL: u64 = 100;
/// To find a node in its table or add it, and later to read its answer.
pub const NODE: u64 = 42;
/// To have a table grow by a byte: the system's first touch of it, and entering the records again.
pub const GROWTH: u64 = 1;
/// To take a batch of nodes through its two halves, and to start and end a leap.
pub const BATCH: u64 = 300;
pub const LEAP: u64 = 2000;
/// The least that a generation takes without the tree.
pub const GENERATION: f64 = 300.0;
/// To compare a patch with what it was, and wake its neighbours.
pub const PATCH: u64 = 25;
/// To look after a job, and to copy a vector of it in and out.
const JOB: u64 = 2000;
const COPY: u64 = 40;
/// To clear or scan a word of a tile, when cells change holders.
const WORD: u64 = 8;
/// For a cell to go to another holder and back: as part of a leaf, or row by row through tiles.
const CELL: f64 = 4.0;
const TILED_CELL: f64 = 12.0;

/// To step this many vectors once.
#[inline]
pub fn sweep(program: &Program, vectors: u64) -> u64 {
    CALL.saturating_add(vectors.saturating_mul(3 * u64::from(program.cost)) / 2)
}

/// To put a block in a press, and take its centre out.
#[inline]
pub fn block(shape: &Shape) -> u64 {
    (shape.words as u64).saturating_mul(shape.fan() as u64 + 1)
}

/// To take the tiles through a pass in which these boxes are computed.
#[inline]
pub fn pass(
    program: &Program,
    jobs: impl Iterator<Item = Region>,
    depth: u32,
    threads: usize,
) -> f64 {
    let (mut count, mut vectors) = (0, 0.0);
    for job in jobs {
        count += 1;
        vectors += Region::at([0; AXES], frame(program, &job, depth).1).volume() as f64;
    }
    let each =
        u64::from(depth) * 2 * u64::from(program.cost) + COPY * program.packing.planes() as u64;
    let shared = (count * JOB) as f64 + vectors * each as f64 / program.packing.strips() as f64;
    (u64::from(depth) * CALL) as f64 + shared / threads.clamp(1, count.max(1) as usize) as f64
}

/// To take a leaf's cells through a generation without a tree: where all around it is busy, and where
/// little is.
pub fn leaf(program: &Program, shape: &Shape) -> [f64; 2] {
    let vectors = shape.volume() as f64 / (64 * program.packing.strips()) as f64;
    let dense = vectors * 2.0 * f64::from(program.cost);
    let moves = (block(shape) as f64 + PATCH as f64) / f64::from(shape.span);
    [1.5 * dense, shape.fan() as f64 * (dense + moves)]
}

/// To move this many leaves to another holder, step them a few times, and move them back. If either holder is
/// the tiles, those take so many `bytes`.
pub fn round_trip(program: &Program, shape: &Shape, leaves: u64, bytes: Option<u64>) -> f64 {
    let cell = if bytes.is_some() { TILED_CELL } else { CELL };
    let each = leaf(program, shape)[1] * f64::from(shape.span) + cell * shape.volume() as f64;
    (leaves as f64 + 8.0) * each + (bytes.unwrap_or(0) / 8 * WORD) as f64
}
