//! Shares the work of a pass among the threads of the caller's rayon pool.

use super::generation::Target;
use super::shape::Shape;
use super::tiles::Tiling;
use super::worker::Worker;
use crate::region::Region;
use alloc::{vec, vec::Vec};
use rayon::prelude::*;
use std::sync::Mutex;

/// Does each job with one of `workers`, each on its own thread, until one fails.
pub fn share<J, W: Send, E: Send>(
    jobs: impl Iterator<Item = J> + Send,
    workers: &mut [W],
    work: impl Fn(J, &mut W) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let queue = Mutex::new(Some(jobs));
    let lock = || {
        queue
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
    };
    let next = || lock().as_mut()?.next();
    workers
        .par_iter_mut()
        .with_max_len(1)
        .try_for_each(|worker| {
            let done = core::iter::from_fn(next).try_for_each(|job| work(job, worker));
            done.inspect_err(|_| *lock() = None)
        })
}

/// Does a job for each of about `count` parts of a box, until one tells that it failed. Each part has
/// words of the target to itself.
pub(super) fn share_box(
    (shape, tiling): (&Shape, &Tiling),
    (vectors, count): (&Region, usize),
    Target { words, lattice }: Target<'_>,
    workers: &mut [Worker],
    job: impl Fn(&mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
) -> bool {
    let (mut parts, mut rest) = (vec![], words);
    split(shape, tiling, *vectors, count, &mut parts);
    let jobs = parts.into_iter().rev().map(|part| {
        let (start, words);
        start = lattice.word(&part.start);
        (rest, words) = core::mem::take(&mut rest).split_at_mut(start);
        (part, words, lattice.after(start))
    });
    let done = share(jobs, workers, |(part, words, lattice), worker| {
        let lattice = &lattice;
        match job(worker, &part, &mut Target { words, lattice }) {
            true => Err(()),
            false => Ok(()),
        }
    });
    done.is_err()
}

/// Cuts a box between tiles, into parts that follow one another in memory.
fn split(shape: &Shape, tiling: &Tiling, vectors: Region, count: usize, parts: &mut Vec<Region>) {
    let (packing, ndim) = (shape.layout.packing, shape.layout.ndim);
    let mut axes = (0..ndim).rev().map(|rank| packing.axis(ndim, rank));
    let axis = axes.find(|&axis| vectors.len(axis) > 1).unwrap_or(0);
    let (start, side) = (vectors.start[axis], tiling.side(axis));
    let middle = (start + vectors.len(axis) * (count as i64 / 2) / count as i64).max(start + side);
    let middle = middle / side * side;
    if count == 1 || middle >= vectors.end[axis] {
        return parts.push(vectors);
    }
    let [low, high] = vectors.cut(axis, middle);
    split(shape, tiling, low, count / 2, parts);
    split(shape, tiling, high, count - count / 2, parts);
}
