//! Running sums over shapes too large to spell out: each row adds the cells that enter the shape,
//! and takes away those that leave it.

use super::{Isa, L8, L16, L32, Walk};

/// The offsets, `ndim` signed bytes each, at which a sum's weight differs by the same amount from
/// that of the next row. Those furthest along the last axis come first.
pub struct Edge(pub i64, pub &'static [u8]);

inlined! {
    /// Moves `sum` on to the current row. `term` maps states to values of at most `most`. Rows
    /// before `top`, relative to the first of the stretch, count as zero, so a sum starts from zero.
    pub fn slide<S: Isa, const NDIM: usize>(
        walk: &Walk<'_, S>,
        mut sum: L32<S>,
        edges: &[Edge],
        top: isize,
        most: usize,
        term: impl Fn(L8<S>) -> L8<S>,
    ) -> L32<S> {
        let (simd, strides) = (walk.simd, walk.frame.source.strides);
        let here = walk.reading.top as isize + walk.row * walk.reading.stride as isize;
        for &Edge(weight, offsets) in edges {
            let offsets = offsets.as_chunks::<NDIM>().0;
            let reached = offsets.partition_point(|offset| walk.row + isize::from(offset[NDIM - 1] as i8) >= top);
            // Each run is added up in the narrowest lanes that cannot overflow.
            for run in offsets[..reached].chunks(256) {
                let mut wide = L16::all(simd, 0);
                for run in run.chunks(255 / most) {
                    let mut narrow = L8::all(simd, 0);
                    for offset in run {
                        let mut at = here + isize::from(offset[0] as i8);
                        for axis in 1..NDIM {
                            at += isize::from(offset[axis] as i8) * strides[axis] as isize * 8;
                        }
                        narrow = narrow.plus(term(L8::load(simd, walk.source, at as usize)));
                    }
                    wide = wide.plus(narrow.widen());
                }
                sum = sum.plus(wide.widen().times(L32::all(simd, weight)));
            }
        }
        sum
    }
}
