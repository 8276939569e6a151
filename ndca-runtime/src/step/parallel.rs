//! Shares the work of a pass among the threads of the caller's rayon pool.

use super::generation::Target;
use super::pass::Buffers;
use super::scheme::Scheme;
use super::worker::Worker;
use crate::region::Region;
use alloc::vec::Vec;
use core::{convert::Infallible, ops::Range};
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

/// Does a job for each box, until one tells that it failed. The boxes follow one another in memory, so
/// each has words of the target to itself.
pub(super) fn share_boxes(
    boxes: Vec<Region>,
    Target { mut words, lattice }: Target<'_>,
    workers: &mut [Worker],
    job: impl Fn(&mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
) -> bool {
    let jobs = boxes.into_iter().rev().map(|vectors| {
        let start = lattice.word(&vectors.start);
        (vectors, take_from(&mut words, start), lattice.after(start))
    });
    let done = share(jobs, workers, |(vectors, words, lattice), worker| {
        let lattice = &lattice;
        match job(worker, &vectors, &mut Target { words, lattice }) {
            true => Err(()),
            false => Ok(()),
        }
    });
    done.is_err()
}

/// Does a job for each segment of the axis that is outermost in memory, with its part of both buffers.
pub(super) fn share_segments(
    axis: usize,
    segments: impl Iterator<Item = Range<i64>>,
    Buffers { words, lattice }: &mut Buffers<'_>,
    workers: &mut [Worker],
    job: impl Fn(&mut Worker, Range<i64>, &mut Buffers<'_>) + Sync,
) {
    let mut rest = words.each_mut().map(|words| &mut **words);
    let jobs = Vec::from_iter(segments).into_iter().rev().map(|segment| {
        let start = lattice.base + segment.start as usize * lattice.strides[axis];
        let words = rest.each_mut().map(|rest| take_from(rest, start));
        let lattice = lattice.after(start);
        (segment, Buffers { words, lattice })
    });
    let Ok(()) = share(jobs, workers, |(segment, mut buffers), worker| {
        job(worker, segment, &mut buffers);
        Ok::<_, Infallible>(())
    });
}

/// Splits off the words from `start` on.
fn take_from<'a>(words: &mut &'a mut [u64], start: usize) -> &'a mut [u64] {
    let rest;
    (*words, rest) = core::mem::take(words).split_at_mut(start);
    rest
}

/// Cuts boxes between tiles, into about `count` parts in all that follow one another in memory.
pub(super) fn split(
    scheme: &Scheme,
    boxes: impl Iterator<Item = Region>,
    count: usize,
) -> Vec<Region> {
    let (boxes, mut parts) = (Vec::from_iter(boxes), Vec::new());
    for &vectors in &boxes {
        halve(scheme, vectors, count.div_ceil(boxes.len()), &mut parts);
    }
    parts
}

fn halve(scheme: &Scheme, vectors: Region, count: usize, parts: &mut Vec<Region>) {
    let (packing, ndim) = (scheme.shape.layout.packing, scheme.shape.layout.ndim);
    let mut axes = (0..ndim).rev().map(|rank| packing.axis(ndim, rank));
    let axis = axes.find(|&axis| vectors.len(axis) > 1).unwrap_or(0);
    let (start, side) = (vectors.start[axis], scheme.tiling.side(axis));
    let middle = (start + vectors.len(axis) * (count as i64 / 2) / count as i64).max(start + side);
    let middle = middle / side * side;
    if count == 1 || middle >= vectors.end[axis] {
        return parts.push(vectors);
    }
    let [low, high] = vectors.cut(axis, middle);
    halve(scheme, low, count / 2, parts);
    halve(scheme, high, count - count / 2, parts);
}
