//! Gives a transform its rows. It copies them in any case, so it needs no window.

use super::{Halo, Shape};
use crate::kernel::{Memos, Rows, Source, Stage, Target};
use crate::region::Region;
use crate::storage::{Layout, load_row, store_row};

struct Bounded<'a, 'b> {
    shape: &'a Shape,
    source: Source<'a>,
    target: &'a mut Target<'b>,
    /// Where the cells lie in that.
    layout: Layout,
}

impl Rows for Bounded<'_, '_> {
    fn read(&self, layer: usize, [mut x, y]: [i64; 2], mut stored: &mut [u32]) {
        let (shape, bytes) = (self.shape, self.source.layers.layer(layer));
        let row = shape.resolve(1, y).0;
        while !stored.is_empty() {
            let ((column, run), part) = (shape.resolve(0, x), stored);
            let (part, rest) = part.split_at_mut(run.min(part.len() as i64) as usize);
            match row.and_then(|y| Ok([column?, y])) {
                Ok(cell) => load_row(
                    bytes,
                    shape.format.width(layer),
                    shape.layout.byte(&cell),
                    part,
                ),
                Err(wall) => part.fill(shape.in_wall(layer, wall)),
            }
            (x, stored) = (x + part.len() as i64, rest);
        }
    }

    fn write(&mut self, layer: usize, first: [i64; 2], sums: &[f32]) {
        store_row(
            self.target.layers.layer_mut(layer),
            self.layout.byte(&first),
            sums,
        );
    }
}

impl Halo {
    /// Takes a box through a stage that is a transform. The source has all the cells.
    #[inline(never)]
    pub(super) fn transform(
        &self,
        stage: &Stage<'_>,
        vectors: &Region,
        source: Source<'_>,
        target: &mut Target<'_>,
        memos: &mut Memos,
    ) {
        let (
            shape,
            Layout {
                packing,
                ndim,
                origin,
                fold,
                ..
            },
        ) = (&self.shape, self.shape.layout);
        let cells = shape.layout.cells(vectors, 0).intersect(&shape.held);
        let layout = Layout::new(packing, ndim, origin, *target.lattice, fold);
        stage.transform(
            &cells,
            &mut Bounded {
                shape,
                source,
                target,
                layout,
            },
            memos,
        );
    }
}
