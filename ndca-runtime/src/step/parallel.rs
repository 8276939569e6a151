//! Shares the work of a pass among the threads of the caller's rayon pool.

use super::crew::Buffers;
use super::generation::Target;
use super::scheme::Scheme;
use super::worker::Worker;
use crate::program::Program;
use crate::region::Region;
use crate::storage::Layers;
use alloc::vec::Vec;
use core::ops::Range;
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
    program: &Program,
    boxes: Vec<Region>,
    Target {
        words,
        fields,
        lattice,
    }: Target<'_>,
    workers: &mut [Worker],
    job: impl Fn(&mut Worker, &Region, &mut Target<'_>) -> bool + Sync,
) -> bool {
    let mut rest = Part::new(program, words, fields);
    let jobs = boxes.into_iter().rev().map(|vectors| {
        let start = lattice.word(&vectors.start);
        (
            vectors,
            rest.take_from(program, start),
            lattice.after(start),
        )
    });
    let done = share(
        jobs,
        workers,
        |(vectors, Part(words, mut fields), lattice), worker| {
            let mut target = Target {
                words,
                fields: &mut fields,
                lattice: &lattice,
            };
            (!job(worker, &vectors, &mut target))
                .then_some(())
                .ok_or(())
        },
    );
    done.is_err()
}

/// The same for each segment of the axis that is outermost in memory, with its part of both buffers.
pub(super) fn share_segments(
    program: &Program,
    axis: usize,
    segments: impl Iterator<Item = Range<i64>>,
    buffers: &mut Buffers<'_>,
    workers: &mut [Worker],
    job: impl Fn(&mut Worker, Range<i64>, &mut Buffers<'_>) -> bool + Sync,
) -> bool {
    let (maps, lattice) = (buffers.maps, buffers.lattice);
    let ([now, other], [now_fields, other_fields]) = (&mut buffers.words, &mut buffers.fields);
    let mut rest = [
        Part::new(program, now, *now_fields),
        Part::new(program, other, *other_fields),
    ];
    let jobs = Vec::from_iter(segments).into_iter().rev().map(|segment| {
        let start = lattice.base + segment.start as usize * lattice.strides[axis];
        (
            segment,
            start,
            rest.each_mut().map(|rest| rest.take_from(program, start)),
        )
    });
    let done = share(
        jobs,
        workers,
        |(segment, skipped, [mut now, mut other]), worker| {
            let mut buffers = Buffers {
                words: [now.0, other.0],
                fields: [&mut now.1, &mut other.1],
                maps,
                skipped,
                lattice: lattice.after(skipped),
            };
            (!job(worker, segment, &mut buffers))
                .then_some(())
                .ok_or(())
        },
    );
    done.is_err()
}

/// Some of a buffer's states, and its fields beside those.
struct Part<'a>(&'a mut [u64], Vec<&'a mut [u64]>);

impl<'a> Part<'a> {
    fn new(program: &Program, words: &'a mut [u64], fields: &'a mut dyn Layers) -> Self {
        let mut layers = Vec::from_iter((0..program.moving).map(|_| Default::default()));
        fields.lend(&mut layers);
        Self(words, layers)
    }

    /// Splits off all from the word `start` of the states on.
    fn take_from(&mut self, program: &Program, start: usize) -> Self {
        let layers = self.1.iter_mut().zip(program.fields);
        let layers = layers.map(|(layer, field)| take_from(layer, start * field.width));
        Self(take_from(&mut self.0, start), layers.collect())
    }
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
