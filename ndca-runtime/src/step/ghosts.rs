//! Works out where each vector of a window comes from.
//!
//! A *ghost* is a vector past an edge or a seam. Its cells are elsewhere in the buffer: in another lane,
//! at other bits, or in several vectors. Each axis is resolved by itself, into [`Share`]s, and one
//! share from each axis makes a [`Move`].

use super::shape::Shape;
use crate::region::Region;
use crate::storage::{Lattice, Packing, VECTOR, unit};
use alloc::vec::Vec;
use core::ops::Range;

/// Gives some bits of a rectangle of a window's vectors their cells.
#[derive(Clone, Copy, Default)]
pub struct Move {
    /// The first vector's word in the window.
    pub to: usize,
    /// The byte to load it from, counted from the buffer's first vector, unless it has a `fixed` state.
    pub from: usize,
    pub fixed: Option<u8>,
    /// The vectors along the window's two `sides`.
    pub counts: [usize; 2],
    /// The cells of each lane, and the lanes, that it gives; the rest stay as they are.
    pub cells: u64,
    pub lanes: u8,
    /// How far the bits of each word turn to the left.
    pub turn: u8,
}

/// What one axis adds to a move.
///
/// The first share of a vector gives all of its bits, since a plain store is quickest. Later ones
/// correct those that are needed.
#[derive(Clone)]
struct Share {
    /// The first vector of the slab that sees it.
    slab: i64,
    vectors: Range<i64>,
    from: Result<usize, u8>,
    cells: u64,
    lanes: u8,
    turn: u8,
}

/// The vectors of a window, and where they lie.
pub struct Outline {
    pub vectors: Region,
    pub lattice: Lattice,
    /// The axes along which one move can give many vectors.
    pub sides: [usize; 2],
}

/// For each axis, the shares of each slab and its margins, in order.
#[derive(Clone)]
pub struct Ghosts(Vec<Vec<Share>>);

impl Ghosts {
    pub fn new(shape: &Shape) -> Self {
        let axes = (0..shape.layout.ndim).map(|axis| {
            let (mut shares, mut start) = (Vec::new(), 0);
            while start < shape.vectors.end[axis] {
                let end = shape
                    .layout
                    .slab(axis, start)
                    .end
                    .min(shape.vectors.end[axis]);
                resolve_slab(shape, axis, start..end, &mut shares);
                start = end;
            }
            if axis == 0 && shape.is_narrow {
                close_ring(shape.reach[0], &mut shares);
            }
            shares.shrink_to_fit();
            shares
        });
        Self(axes.collect())
    }

    /// Calls `visit` with the moves, in order, that fill `window`: the vectors around a box `within` one slab.
    #[inline]
    pub fn moves(
        &self,
        shape: &Shape,
        within: &Region,
        window: &Outline,
        visit: &mut impl FnMut(Move),
    ) {
        let mut lists: [&[Share]; _] = window.vectors.start.map(|_| &[][..]);
        for (axis, shares) in self.0.iter().enumerate() {
            let slab = shape.layout.slab(axis, within.start[axis]).start.max(0);
            let (start, end) = (window.vectors.start[axis], window.vectors.end[axis]);
            let shares = &shares[shares
                .partition_point(|share| (share.slab, share.vectors.end) <= (slab, start))..];
            let is_wanted = |share: &&Share| share.slab == slab && share.vectors.start < end;
            lists[axis] = &shares[..shares.iter().take_while(is_wanted).count()];
        }
        let first = Move {
            to: window.lattice.base,
            counts: [1; 2],
            cells: !0,
            lanes: !0,
            ..Move::default()
        };
        combine(shape, &lists[..self.0.len()], window, &first, visit);
    }
}

/// Moves the cells before a row of one word to the top of that word, where a ring looks for them.
fn close_ring(reach: i64, shares: &mut [Share]) {
    let before = shares.partition_point(|share| share.vectors.start < 0);
    for share in &mut shares[..before] {
        (share.vectors, share.cells) = (0..1, share.cells & !(u64::MAX >> reach));
    }
    shares.rotate_left(before);
}

/// Completes a move with each share of each of the first axes. A later axis's fixed state prevails.
fn combine(
    shape: &Shape,
    lists: &[&[Share]],
    window: &Outline,
    so_far: &Move,
    visit: &mut impl FnMut(Move),
) {
    let (layout, axis) = (&shape.layout, lists.len() - 1);
    for share in lists[axis] {
        let start = share.vectors.start.max(window.vectors.start[axis]);
        let len = (share.vectors.end.min(window.vectors.end[axis]) - start) as usize;
        let count = |side: usize| {
            if window.sides[side] == axis {
                len
            } else {
                so_far.counts[side]
            }
        };
        for vector in (start..).take(if window.sides.contains(&axis) { 1 } else { len }) {
            let further =
                8 * (vector - share.vectors.start) as usize * layout.lattice.strides[axis];
            let next = Move {
                to: (so_far.to)
                    .wrapping_add((vector as usize).wrapping_mul(window.lattice.strides[axis])),
                from: (so_far.from).wrapping_add(share.from.unwrap_or(0).wrapping_add(further)),
                fixed: so_far.fixed.or(share.from.err()),
                counts: [count(0), count(1)],
                cells: so_far.cells & share.cells,
                lanes: so_far.lanes & share.lanes,
                turn: so_far.turn + share.turn,
            };
            match axis {
                0 => visit(next),
                _ => combine(shape, &lists[..axis], window, &next, visit),
            }
        }
    }
}

/// Adds the shares of a slab's vectors along `axis`, and of the margins around them.
fn resolve_slab(shape: &Shape, axis: usize, slab: Range<i64>, shares: &mut Vec<Share>) {
    let (layout, unit) = (&shape.layout, unit(axis));
    let lanes = if axis == layout.fold.axis { VECTOR } else { 1 };
    let (reach, margin) = (shape.reach[axis], shape.margin[axis]);
    let needed = shape.held.start[axis] - reach..shape.held.end[axis] + reach;
    // The bytes to load from, so that `lane` gets the lane that holds `cell`.
    let offset = |cell: i64, lane: usize| {
        let (words, room) = layout.offset(axis, cell);
        (words.wrapping_sub(lane).wrapping_mul(8), room)
    };
    let mut vector = slab.start - margin;
    while vector < slab.end + margin {
        let first_of = |lane| layout.join(axis, slab.start, lane) + (vector - slab.start) * unit;
        // The lanes that one load fills, for how many vectors; and those that come in pieces.
        let (mut whole, mut len, mut ragged) = ([None; VECTOR], slab.end + margin - vector, 0_u8);
        for (lane, whole) in whole.iter_mut().enumerate().take(lanes) {
            let first = first_of(lane);
            if first + unit <= needed.start {
                len = len.min((needed.start - first) / unit);
            } else if first < needed.end {
                let (seen, run) = shape.resolve(axis, first);
                if run < unit || axis == 0 && seen.is_ok_and(|seen| layout.place(seen) != 0) {
                    (ragged, len) = (ragged | 1 << lane, 1);
                    continue;
                }
                let found = seen.map(|seen| offset(seen, lane));
                len = len.min(run / unit).min(found.map_or(len, |found| found.1));
                *whole = Some(found.map(|found| found.0));
            }
        }
        let first_share = shares.len();
        let mut give = |from, cells, of: u8, turn| {
            let is_first = shares.len() == first_share;
            shares.push(Share {
                slab: slab.start,
                vectors: vector..vector + len,
                from,
                cells: if is_first { !0 } else { cells },
                lanes: if is_first || lanes == 1 { !0 } else { of },
                turn,
            });
        };
        while let Some(from) = whole.iter().find_map(|&from| from) {
            let mut alike = 0;
            for (lane, whole) in whole.iter_mut().enumerate() {
                alike |= u8::from(whole.take_if(|whole| *whole == from).is_some()) << lane;
            }
            give(from, !0, alike, 0);
        }
        for lane in (0..lanes).filter(|lane| ragged >> lane & 1 == 1) {
            let first = first_of(lane);
            let (mut x, end) = (first.max(needed.start), needed.end.min(first + unit));
            while x < end {
                let ((seen, run), place) = (shape.resolve(axis, x), (x - first) as usize);
                let seen_place = seen.map_or(0, |seen| layout.place(seen));
                let run = run.min(end - x).min(64 - seen_place as i64);
                let cells = u64::MAX >> (64 - run) << place;
                let from = seen.map(|seen| offset(seen, lane).0);
                let further = seen_place.wrapping_sub(place);
                match layout.packing {
                    Packing::Bytes => {
                        give(from.map(|from| from.wrapping_add(further)), cells, 1, 0)
                    }
                    _ => give(from, cells, 1 << lane, further.wrapping_neg() as u8 % 64),
                }
                x += run;
            }
        }
        vector += len;
    }
}
