//! Gives a window the fields of a box and of the cells around it.
//!
//! A field's vectors are several lines of the cache long, so unlike the states it takes only those cells of a
//! margin that the rule reads. Each axis falls into runs, and one run from each makes a box to copy or to fill.

use super::shape::Shape;
use super::window::Source;
use crate::region::{AXES, Region};
use crate::storage::layer::{Stored, by_width};
use crate::storage::{Lattice, Layer, unit};
use core::array::from_fn;

/// Fills `layers`, which lie by `lattice`, around a box of `vectors`.
#[inline(never)]
pub fn surround(
    shape: &Shape,
    source: &Source<'_>,
    vectors: &Region,
    lattice: &Lattice,
    layers: &mut [Layer],
) {
    let (origin, held) = (&shape.layout.origin, &shape.held);
    let cells = Region {
        start: from_fn(|axis| {
            (origin[axis] + vectors.start[axis] * unit(axis)).max(held.start[axis])
        }),
        end: from_fn(|axis| (origin[axis] + vectors.end[axis] * unit(axis)).min(held.end[axis])),
    };
    let whole = Piece {
        to: lattice.base.wrapping_mul(8),
        from: Some(source.lattice.base.wrapping_mul(8)),
        size: [1; AXES],
    };
    let strides = [lattice, source.lattice].map(|lattice| {
        from_fn(|axis| {
            if axis == 0 {
                1
            } else {
                8 * lattice.strides[axis]
            }
        })
    });
    if !cells.is_empty() {
        whole.cut(shape, &cells.grow(&shape.reach, 1), &strides, shape.layout.ndim, &mut |piece| {
            for (number, layer) in layers.iter_mut().enumerate() {
                let (blank, source) = (layer.field.blank(), source.fields.get(number));
                by_width!(layer.field.width, T => piece.carry::<T>(&strides, bytemuck::cast_slice(source), bytemuck::cast_slice_mut(layer), T::narrow(blank)));
            }
        });
    }
}

/// A box of cells: its first index in the window, and in the source unless it is past a fixed edge.
#[derive(Clone, Copy)]
struct Piece {
    to: usize,
    from: Option<usize>,
    size: [usize; AXES],
}

/// The indices from one cell to the next along each axis: in the window, and in the source.
type Strides = [[usize; AXES]; 2];

impl Piece {
    /// Completes it with each run of `cells` along each of the first `axes`.
    fn cut(
        self,
        shape: &Shape,
        cells: &Region,
        strides: &Strides,
        axes: usize,
        visit: &mut impl FnMut(&Self),
    ) {
        let Some(axis) = axes.checked_sub(1) else {
            return visit(&self);
        };
        let further = |index: usize, at: i64, side: usize| {
            index.wrapping_add(
                ((at - shape.layout.origin[axis]) as usize).wrapping_mul(strides[side][axis]),
            )
        };
        let mut at = cells.start[axis];
        while at < cells.end[axis] {
            let ((seen, run), mut piece) = (shape.resolve(axis, at), self);
            let run = run.min(cells.end[axis] - at);
            piece.to = further(self.to, at, 0);
            piece.from = self
                .from
                .zip(seen.ok())
                .map(|(from, seen)| further(from, seen, 1));
            piece.size[axis] = run as usize;
            piece.cut(shape, cells, strides, axis, visit);
            at += run;
        }
    }

    fn carry<T: Copy>(&self, strides: &Strides, source: &[T], window: &mut [T], blank: T) {
        let [len, rows, ..] = self.size;
        for sheet in Region::at([0; AXES], self.size.map(|len| len as i64)).starts(2) {
            let [down, skip] = strides.map(|strides| {
                (2..AXES)
                    .map(|axis| sheet[axis] as usize * strides[axis])
                    .sum::<usize>()
            });
            for row in 0..rows {
                let target = &mut window[self.to + down + row * strides[0][1]..][..len];
                match (
                    self.from.map(|from| from + skip + row * strides[1][1]),
                    target,
                ) {
                    (None, target) => target.fill(blank),
                    (Some(from), [only]) => *only = source[from],
                    (Some(from), target) => target.copy_from_slice(&source[from..][..len]),
                }
            }
        }
    }
}
