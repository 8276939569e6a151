//! Shares the work of a pass among the threads of the caller's rayon pool.

use super::dense::{Cursor, Stages};
use super::worker::{Job, Task, Worker};
use crate::driver::share;
use crate::kernel::Target;
use crate::region::Region;
use crate::schedule::{Buffers, Order, Schedule, Tally};
use crate::sleep::{COLUMNS, Change, Column};
use crate::storage::{Format, LayerSet, Layers, MAX_LAYERS, Rows, Words};
use alloc::vec::Vec;
use std::sync::Mutex;

/// Dirty tiles may lie anywhere, so each thread takes about this many small parts as it comes free.
const PARTS: usize = 8;

/// One thread's part of a buffer: from some place on, and up to the next part if it may be written.
enum Part<'a> {
    Own(&'a mut [u8]),
    Shared(&'a [u8]),
}

impl AsRef<[u8]> for Part<'_> {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Own(bytes) => bytes,
            Self::Shared(bytes) => bytes,
        }
    }
}

impl AsMut<[u8]> for Part<'_> {
    fn as_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Own(bytes) => bytes,
            Self::Shared(_) => &mut [],
        }
    }
}

/// All of some buffers, of which those of the layers that are `written` are to be cut up.
fn whole<'a>(format: &Format, layers: &'a mut dyn Layers, written: LayerSet) -> Vec<Part<'a>> {
    let mut lent: [&mut [u8]; MAX_LAYERS] = core::array::from_fn(|_| Default::default());
    layers.lend(&mut lent);
    let part = |(layer, bytes)| {
        if written.contains(layer) {
            Part::Own(bytes)
        } else {
            Part::Shared(bytes)
        }
    };
    format.layers().zip(lent).map(part).collect()
}

/// Splits off all that lies from the byte `start` of the lattice on.
fn take_from<'a>(format: &Format, parts: &mut [Part<'a>], start: usize) -> Vec<Part<'a>> {
    let part = |(layer, part): (usize, &mut Part<'a>)| {
        let at = part.as_ref().len().min(start * format.width(layer));
        match part {
            Part::Own(bytes) => Part::Own(bytes.split_off_mut(at..).unwrap_or_default()),
            Part::Shared(bytes) => Part::Shared(&bytes[at..]),
        }
    };
    parts.iter_mut().enumerate().map(part).collect()
}

/// Does some pieces of a stage, until one tells that it failed. Each comes with its first vector, and they follow one another in
/// memory, so each has bytes of the target to itself.
fn share_target<J: Send>(
    job: &Job<'_>,
    pieces: impl DoubleEndedIterator<Item = (Region, J)> + Send,
    Target { layers, lattice }: Target<'_>,
    workers: &mut [Worker],
    work: impl Fn(&mut Worker, &Region, J, &mut Target<'_>) -> bool + Sync,
) -> bool {
    let shape = job.schedule.shape();
    let mut rest = whole(&shape.format, layers, job.stage.phase.outputs);
    let ghosts = if shape.ghosted.is_empty() {
        0
    } else {
        shape.reach[0] as usize
    };
    let pieces = pieces.rev().map(|(vectors, piece)| {
        let start = lattice.byte(&vectors.start) - ghosts;
        (
            vectors,
            piece,
            take_from(&shape.format, &mut rest, start),
            lattice.after(start),
        )
    });
    let done = share(
        pieces,
        workers,
        |(vectors, piece, mut layers, lattice), worker| {
            (!work(
                worker,
                &vectors,
                piece,
                &mut Target::new(&mut layers, &lattice),
            ))
            .then_some(())
            .ok_or(())
        },
    );
    done.is_err()
}

/// Takes a box through a stage, and tells whether a cell failed.
pub(super) fn share_box(
    job: &Job<'_>,
    vectors: &Region,
    target: Target<'_>,
    workers: &mut [Worker],
) -> bool {
    let Schedule { plan, halo, .. } = job.schedule;
    let (packing, ndim) = (halo.shape.layout.packing, halo.shape.layout.ndim);
    // A row with ghost columns has one owner.
    let mut axes = (usize::from(plan.rows != Rows::Whole)..ndim)
        .rev()
        .map(|rank| packing.axis(ndim, rank));
    let axis = axes
        .find(|&axis| vectors.len(axis) > 1)
        .unwrap_or(packing.axis(ndim, ndim - 1));
    let (start, len) = (vectors.start[axis], vectors.len(axis));
    let count = len.min(workers.len() as i64);
    let pieces = (0..count).map(|piece| {
        (
            vectors.with(
                axis,
                start + len * piece / count,
                start + len * (piece + 1) / count,
            ),
            (),
        )
    });
    share_target(
        job,
        pieces,
        target,
        workers,
        |worker, vectors, (), target| worker.step(job, vectors, target),
    )
}

/// Takes some tiles through a stage, and gives what changes, unless a cell fails. They come in order, with their marks.
pub(super) fn share_tiles(
    task: &Task<'_>,
    tiles: &mut [(usize, [Column; COLUMNS])],
    target: Target<'_>,
    workers: &mut [Worker],
) -> Option<Vec<Change>> {
    let job = task.job;
    let shape = job.schedule.shape();
    let tiling = &job.schedule.tiling;
    let changes = Mutex::new(Vec::new());
    let lead = shape.layout.packing.axis(tiling.ndim, tiling.ndim - 1);
    let least = tiles.len() / (PARTS * workers.len());
    let (mut len, start) = (0, |tile: &(usize, _)| tiling.tile(tile.0).start[lead]);
    let pieces = tiles.chunk_by_mut(|a, b| {
        len = if len < least || start(a) == start(b) {
            len + 1
        } else {
            0
        };
        len > 0
    });
    let pieces = Vec::from_iter(pieces.map(|tiles| {
        (
            shape
                .vectors
                .with(lead, start(&tiles[0]), shape.vectors.end[lead]),
            tiles,
        )
    }));
    let allowance = workers[0].tally.allowance / workers.len() as f32;
    workers[1..].iter_mut().for_each(|worker| {
        worker.tally = Tally {
            allowance,
            ..Tally::default()
        }
    });
    workers[0].tally.allowance = allowance;
    let failed = share_target(
        job,
        pieces.into_iter(),
        target,
        workers,
        |worker, _, tiles, target| {
            let mut found = Vec::new();
            let failed = tiles.iter_mut().any(|(number, marks)| {
                worker.step_tile(task, &tiling.tile(*number), marks, target, &mut |change| {
                    found.push(change.clone())
                })
            });
            changes
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner)
                .append(&mut found);
            failed
        },
    );
    let (first, others) = workers.split_first_mut()?;
    others.iter().for_each(|other| first.tally.add(other.tally));
    changes.into_inner().ok().filter(|_| !failed)
}

/// Takes each segment of the lead through the stages of an order, with its part of every buffer. Tells whether a cell failed.
pub(super) fn share_segments(
    stages: &Stages<'_>,
    order: &Order<'_>,
    cursor: &mut Cursor<'_, Words>,
    workers: &mut [Worker],
) -> bool {
    let (
        Cursor {
            buffers,
            lattice,
            stage,
        },
        program,
    ) = (cursor, &stages.world.program);
    let format = &program.working();
    let mut rest = [&mut *buffers.now, buffers.next, buffers.spare]
        .map(|layers| whole(format, layers, program.outputs()));
    let segments = Vec::from_iter(order.segments(order.lead))
        .into_iter()
        .rev()
        .map(|segment| {
            let start = lattice.base + segment.start as usize * lattice.strides[order.lead];
            (
                segment,
                lattice.after(start),
                rest.each_mut().map(|rest| take_from(format, rest, start)),
            )
        });
    let done = share(
        segments,
        workers,
        |(segment, lattice, [mut now, mut next, mut spare]), worker| {
            let buffers = Buffers {
                now: &mut now,
                next: &mut next,
                spare: &mut spare,
            };
            (!stages.segment(
                order,
                segment,
                &mut Cursor {
                    buffers,
                    lattice,
                    stage: *stage,
                },
                worker,
            ))
            .then_some(())
            .ok_or(())
        },
    );
    done.is_err()
}
