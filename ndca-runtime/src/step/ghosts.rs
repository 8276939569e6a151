//! Works out where each vector of a window comes from.
//!
//! A *ghost* is a vector past an edge or a seam. Its cells are elsewhere in the buffer: in another lane,
//! at other bits, or in several vectors. Each axis is resolved by itself, into [`Source`]s, and one
//! source from each axis makes a [`Move`].

use super::shape::Shape;
use crate::region::Region;
use crate::storage::{Lattice, Packing, VECTOR, unit};
use core::ops::Range;

/// Gives some bits of a rectangle of a window's vectors their cells.
#[derive(Clone, Copy, Default)]
pub struct Move {
    /// The first vector's word in the window.
    pub to: usize,
    /// The byte of the buffer to load it from, unless it has a `fixed` state.
    pub from: usize,
    pub fixed: Option<u8>,
    /// The vectors along the two axes that are innermost in memory.
    pub counts: [usize; 2],
    /// The cells of each lane, and the lanes, that it gives; the rest stay as they are.
    pub cells: u64,
    pub lanes: u8,
    /// How far the bits of each word turn to the left.
    pub turn: u32,
}

/// What one axis adds to a move.
struct Source {
    vectors: Range<i64>,
    from: Result<usize, u8>,
    cells: u64,
    lanes: u8,
    turn: u32,
}

/// Calls `visit` with the moves, in order, that fill `window`: the vectors around `within` one slab.
pub fn moves(
    shape: &Shape,
    within: &Region,
    window: &Region,
    lattice: &Lattice,
    visit: &mut dyn FnMut(Move),
) {
    let first = Move {
        to: lattice.base,
        from: 8 * shape.layout.lattice.base,
        counts: [1; 2],
        cells: !0,
        lanes: !0,
        ..Move::default()
    };
    let mut combiner = Combiner {
        shape,
        within,
        window,
        lattice,
        visit,
    };
    combiner.combine(shape.layout.ndim, first);
}

struct Combiner<'a> {
    shape: &'a Shape,
    within: &'a Region,
    window: &'a Region,
    lattice: &'a Lattice,
    visit: &'a mut dyn FnMut(Move),
}

impl Combiner<'_> {
    /// Completes a move in every way along the first `axes`. A later axis's fixed state prevails.
    fn combine(&mut self, axes: usize, so_far: Move) {
        let Some(axis) = axes.checked_sub(1) else {
            return (self.visit)(so_far);
        };
        let (shape, layout) = (self.shape, &self.shape.layout);
        let rank =
            (0..layout.ndim.min(2)).find(|&rank| layout.packing.axis(layout.ndim, rank) == axis);
        let range = self.window.start[axis]..self.window.end[axis];
        sources(shape, axis, self.within.start[axis], range, &mut |source| {
            let (first, len) = (
                source.vectors.start,
                source.vectors.end - source.vectors.start,
            );
            let mut next = Move {
                fixed: so_far.fixed.or(source.from.err()),
                cells: so_far.cells & source.cells,
                lanes: so_far.lanes & source.lanes,
                turn: so_far.turn + source.turn,
                ..so_far
            };
            if let Some(rank) = rank {
                next.counts[rank] = len as usize;
            }
            for step in 0..if rank.is_some() { 1 } else { len } {
                let to = ((first + step) as usize).wrapping_mul(self.lattice.strides[axis]);
                let from = source.from.unwrap_or(0);
                let from = from.wrapping_add(8 * step as usize * layout.lattice.strides[axis]);
                (next.to, next.from) = (so_far.to.wrapping_add(to), so_far.from.wrapping_add(from));
                self.combine(axis, next);
            }
        });
    }
}

/// Calls `visit` with the sources of `vectors` along `axis`, as the slab of the vector `home` sees them.
///
/// The first source of a vector gives all of its bits, since a plain store is quickest. Later ones
/// correct those that are needed.
fn sources(
    shape: &Shape,
    axis: usize,
    home: i64,
    vectors: Range<i64>,
    visit: &mut dyn FnMut(Source),
) {
    let (layout, unit) = (&shape.layout, unit(axis));
    let lanes = if axis == layout.fold.axis { VECTOR } else { 1 };
    let reach = shape.reach[axis];
    let needed = shape.held.start[axis] - reach..shape.held.end[axis] + reach;
    // The bytes to load from, so that `lane` gets the lane that holds `cell`.
    let offset = |cell: i64, lane: usize| {
        let (words, room) = layout.offset(axis, cell);
        (words.wrapping_sub(lane).wrapping_mul(8), room)
    };
    let mut vector = vectors.start;
    while vector < vectors.end {
        let first_of = |lane| layout.join(axis, home, lane) + (vector - home) * unit;
        // The lanes that one load fills, for how many vectors; and those that come in pieces.
        let (mut whole, mut len, mut ragged) = ([None; VECTOR], vectors.end - vector, 0_u8);
        for (lane, whole) in whole.iter_mut().enumerate().take(lanes) {
            let first = first_of(lane);
            if first + unit <= needed.start {
                len = len.min((needed.start - first) / unit);
            } else if first < needed.end {
                let (seen, run) = shape.resolve(axis, first);
                let aligned = axis > 0 || !seen.is_ok_and(|seen| layout.place(seen) != 0);
                if run < unit || !aligned {
                    (ragged, len) = (ragged | 1 << lane, 1);
                    continue;
                }
                let found = seen.map(|seen| offset(seen, lane));
                len = len.min(run / unit).min(found.map_or(len, |found| found.1));
                *whole = Some(found.map(|found| found.0));
            }
        }
        let mut is_first = true;
        let mut give = |from, cells, of: u8, turn| {
            let all = core::mem::take(&mut is_first);
            visit(Source {
                vectors: vector..vector + len,
                from,
                cells: if all { !0 } else { cells },
                lanes: if all || lanes == 1 { !0 } else { of },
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
                let source_place = seen.map_or(0, |seen| layout.place(seen));
                let run = run.min(end - x).min(64 - source_place as i64);
                let (cells, from) = (
                    u64::MAX >> (64 - run) << place,
                    seen.map(|seen| offset(seen, lane).0),
                );
                let further = source_place.wrapping_sub(place);
                match layout.packing {
                    Packing::Bytes => {
                        give(from.map(|from| from.wrapping_add(further)), cells, 1, 0)
                    }
                    _ => give(from, cells, 1 << lane, further.wrapping_neg() as u32 % 64),
                }
                x += run;
            }
        }
        vector += len;
    }
}
