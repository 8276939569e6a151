//! Cuts an engine's vectors into *tiles*, the units that sleep and wake.

use super::shape::Shape;
use super::tileset::TileSet;
use crate::region::{AXES, Point, Region};
use core::ops::Range;

/// Tiles of one size. Their numbers count fastest along the last axis, as a kernel walks.
#[derive(Clone)]
pub struct Tiling {
    pub ndim: usize,
    /// A tile is two to this power vectors long on each axis.
    pub powers: [u32; AXES],
    pub strides: [usize; AXES],
    vectors: Point,
    pub len: usize,
}

impl Tiling {
    pub fn new(shape: &Shape, powers: [u32; AXES]) -> Self {
        let (vectors, mut strides, mut len) = (shape.vectors.end, [0; AXES], 1);
        for axis in (0..shape.layout.ndim).rev() {
            strides[axis] = len;
            len *= ((vectors[axis] - 1) >> powers[axis]) as usize + 1;
        }
        Self {
            ndim: shape.layout.ndim,
            powers,
            strides,
            vectors,
            len,
        }
    }

    /// The number of the tile that has a vector.
    #[inline(always)]
    pub fn number(&self, vector: &[i64]) -> usize {
        let part = |axis: usize| (vector[axis] >> self.powers[axis]) as usize * self.strides[axis];
        (0..vector.len()).map(part).sum()
    }

    /// The numbers from the first tile of a box to the last.
    #[inline]
    pub fn numbers(&self, vectors: &Region) -> Range<usize> {
        self.number(&vectors.start[..self.ndim])
            ..self.number(&vectors.end.map(|end| end - 1)[..self.ndim]) + 1
    }

    /// The whole columns along X from the first that has a tile of `set` to the last; or any, if none has.
    #[inline]
    pub fn columns(&self, set: &TileSet) -> Region {
        let [first, last] =
            [set.iter().next(), set.last()].map(|number| self.tile(number.unwrap_or(0)));
        Region::at([0; AXES], self.vectors).with(0, first.start[0], last.end[0])
    }

    /// The vectors of a tile.
    #[inline]
    pub fn tile(&self, mut number: usize) -> Region {
        let mut tile = Region::cell([0; AXES]);
        for axis in 0..self.ndim {
            let at = if axis + 1 == self.ndim {
                number
            } else {
                number / self.strides[axis]
            };
            number -= at * self.strides[axis];
            let start = (at as i64) << self.powers[axis];
            tile = tile.with(axis, start, self.vectors[axis].min(start + self.side(axis)));
        }
        tile
    }

    /// The vectors in a tile along `axis`.
    #[inline]
    pub fn side(&self, axis: usize) -> i64 {
        1 << self.powers[axis]
    }

    /// The tiles of a box that [`Self::take_boxes`] gave.
    #[inline]
    pub fn tiles(&self, vectors: &Region) -> impl Iterator<Item = Region> {
        let (axis, mut next) = (self.ndim - 1, Some(*vectors));
        core::iter::from_fn(move || {
            let mut tile = next?;
            for axis in [0, axis] {
                tile.end[axis] = tile.end[axis].min(tile.start[axis] + self.side(axis));
            }
            next = match next? {
                rest if tile.end[axis] < rest.end[axis] => Some(rest.cut(axis, tile.end[axis])[1]),
                rest if tile.end[0] < rest.end[0] => Some(vectors.cut(0, tile.end[0])[1]),
                _ => None,
            };
            Some(tile)
        })
    }

    /// Takes from `set` the tiles that lie `within` some whole tiles, as boxes. Each is as long as it can be
    /// on the last axis and then along X, and has at `most` so many tiles along X and along the last axis.
    #[inline]
    pub fn take_boxes(
        &self,
        set: &mut TileSet,
        within: &Region,
        most: [usize; 2],
    ) -> impl Iterator<Item = Region> {
        let (
            axis,
            Range {
                start: mut next,
                end,
            },
        ) = (self.ndim - 1, self.numbers(within));
        core::iter::from_fn(move || {
            let (first, mut vectors) = loop {
                let first = set.first_in(next..end)?;
                next = first + 1;
                match self.tile(first) {
                    tile if within.holds(&tile.start) => break (first, tile),
                    _ => continue,
                }
            };
            let extend = |vectors: &mut Region, axis: usize| {
                vectors.end[axis] = within.end[axis].min(vectors.end[axis] + self.side(axis));
            };
            while next - first < most[1]
                && vectors.end[axis] < within.end[axis]
                && set.contains(next)
            {
                extend(&mut vectors, axis);
                next += 1;
            }
            for column in 1..if axis > 0 { most[0] } else { 1 } {
                let beside = first + column * self.strides[0]..next + column * self.strides[0];
                if vectors.end[0] == within.end[0] || !beside.clone().all(|tile| set.contains(tile))
                {
                    break;
                }
                beside.for_each(|tile| set.remove(tile));
                extend(&mut vectors, 0);
            }
            Some(vectors)
        })
    }
}
