//! Cuts an engine's vectors into *tiles*, the units that sleep and wake, and keeps sets of those.

use super::scheme::Scheme;
use super::shape::Shape;
use super::survey::Change;
use crate::region::{AXES, Point, Region};
use crate::storage::{NoRoom, VECTOR, Words, is_zero, unit};
use core::ops::Range;

/// Tiles of one size. Their numbers count fastest along the last axis, as a kernel walks.
#[derive(Clone)]
pub struct Tiling {
    ndim: usize,
    /// A tile is two to this power vectors long on each axis.
    powers: [u32; AXES],
    strides: [usize; AXES],
    vectors: Point,
    pub len: usize,
}

/// A bit for each tile.
#[derive(Clone)]
pub struct TileSet(Words);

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

    /// Adds the tiles that a box of vectors meets.
    pub fn insert(&self, set: &mut TileSet, vectors: &Region) {
        let mut ranges = [const { Ranges::NONE }; AXES];
        for (axis, ranges) in ranges.iter_mut().enumerate().take(self.ndim) {
            ranges.push(self.along(axis, vectors.start[axis]..vectors.end[axis]));
        }
        self.insert_product(set, &ranges, 0, 0);
    }

    /// Adds the tiles that a change can reach in some `generations`.
    pub fn insert_reached(
        &self,
        set: &mut TileSet,
        shape: &Shape,
        change: &Change,
        generations: u32,
    ) {
        let mut ranges = [const { Ranges::NONE }; AXES];
        for (axis, ranges) in ranges.iter_mut().enumerate().take(self.ndim) {
            let reach = shape.reach[axis] * i64::from(generations);
            reached(shape, (axis, reach), change, |vectors| {
                ranges.push(self.along(axis, vectors))
            });
        }
        self.insert_product(set, &ranges, 0, 0);
    }

    /// The tiles along `axis` that have these vectors.
    #[inline]
    fn along(&self, axis: usize, vectors: Range<i64>) -> Range<usize> {
        let tile = |vector: i64| (vector >> self.powers[axis]) as usize;
        tile(vectors.start)..tile(vectors.end - 1) + 1
    }

    fn insert_product(&self, set: &mut TileSet, ranges: &[Ranges; AXES], axis: usize, base: usize) {
        for at in ranges[axis].iter() {
            match axis + 1 == self.ndim {
                true => set.insert(base + at),
                false => self.insert_product(set, ranges, axis + 1, base + at * self.strides[axis]),
            }
        }
    }
}

/// Calls `visit` with ranges of vectors along `axis` that have every cell within `reach` of a change.
#[inline]
fn reached(
    shape: &Shape,
    (axis, reach): (usize, i64),
    change: &Change,
    mut visit: impl FnMut(Range<i64>),
) {
    let (layout, margin) = (&shape.layout, shape.margin[axis]);
    // How far into the first vector the change starts, and how far into the last it ends.
    let (head, tail) = match axis {
        0 => (
            change.cells.trailing_zeros().into(),
            i64::from(change.cells.ilog2()) + 1,
        ),
        _ => (0, 1),
    };
    let mut first = change.vectors.start[axis];
    while first < change.vectors.end[axis] {
        let last = change.vectors.end[axis].min(layout.slab(axis, first).end) - 1;
        let interior = shape.interior(axis, first);
        let vectors = |cells: i64| cells >> unit(axis).ilog2();
        let near = first + vectors(head - reach)..last + vectors(tail - 1 + reach) + 1;
        if interior.start - margin <= near.start && near.end <= interior.end + margin {
            visit(near);
        } else {
            let lanes = if axis == layout.fold.axis {
                change.lanes
            } else {
                1
            };
            let held = shape.held.start[axis]..shape.held.end[axis];
            let cells = |lane: usize| {
                let start = held.start.max(layout.join(axis, first, lane) + head);
                start..held.end.min(layout.join(axis, last, lane) + tail)
            };
            let mut changed = (0..VECTOR)
                .filter(|lane| lanes >> lane & 1 == 1)
                .map(cells)
                .filter(|cells| !cells.is_empty());
            // The outer lanes reach furthest, and those between them all reach the same vectors of this slab.
            for Range { start, end } in [changed.next(), changed.next_back(), changed.next()]
                .into_iter()
                .flatten()
            {
                let laps = [0, held.end, -held.end];
                for lap in &laps[..if shape.wraps(axis) { 3 } else { 1 }] {
                    let cells =
                        held.start.max(start - reach + lap)..held.end.min(end + reach + lap);
                    if !cells.is_empty() {
                        layout.spans(axis, cells).for_each(&mut visit);
                    }
                }
            }
        }
        first = last + 1;
    }
}

/// A few ranges. When there are too many, the last grows to take in the rest.
struct Ranges {
    items: [Range<usize>; 4],
    len: usize,
}

impl Ranges {
    const NONE: Self = Self {
        items: [const { 0..0 }; 4],
        len: 0,
    };

    #[inline]
    fn push(&mut self, range: Range<usize>) {
        let touches = |item: &Range<usize>| item.start <= range.end && range.start <= item.end;
        let full = (self.len == self.items.len()).then(|| self.len - 1);
        match self.items[..self.len].iter().position(touches).or(full) {
            Some(at) => {
                let item = &mut self.items[at];
                *item = item.start.min(range.start)..item.end.max(range.end);
            }
            None => (self.items[self.len], self.len) = (range, self.len + 1),
        }
    }

    #[inline]
    fn iter(&self) -> impl Iterator<Item = usize> {
        self.items[..self.len].iter().cloned().flatten()
    }
}

impl TileSet {
    /// No tiles, of either scheme.
    pub fn new([a, b]: [&Scheme; 2]) -> Result<Self, NoRoom> {
        Words::new(a.tiling.len.max(b.tiling.len).div_ceil(64)).map(Self)
    }

    #[inline(always)]
    pub fn insert(&mut self, number: usize) {
        self.0[number / 64] |= 1 << (number % 64);
    }

    /// Inserts those of the eight numbers from `8 * group` on whose `bits` are set.
    #[inline]
    pub fn insert_eight(&mut self, group: usize, bits: u8) {
        self.0[group / 8] |= u64::from(bits) << (8 * (group % 8));
    }

    #[inline]
    fn remove(&mut self, number: usize) {
        self.0[number / 64] &= !(1 << (number % 64));
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    /// The first tile among these numbers.
    #[inline]
    fn first_in(&self, Range { start, end }: Range<usize>) -> Option<usize> {
        let (first, rest) = self.0.get(start / 64..end.div_ceil(64))?.split_first()?;
        let number = if first >> (start % 64) != 0 {
            start + (first >> (start % 64)).trailing_zeros() as usize
        } else {
            let skip = VECTOR
                * rest
                    .chunks_exact(VECTOR)
                    .take_while(|words| is_zero(words))
                    .count();
            let at = skip + rest[skip..].iter().position(|&word| word != 0)?;
            (start / 64 + 1 + at) * 64 + rest[at].trailing_zeros() as usize
        };
        (number < end).then_some(number)
    }

    fn last(&self) -> Option<usize> {
        let skip = VECTOR
            * self
                .0
                .rchunks_exact(VECTOR)
                .take_while(|words| is_zero(words))
                .count();
        let at = self.0[..self.0.len() - skip]
            .iter()
            .rposition(|&word| word != 0)?;
        Some(64 * at + self.0[at].ilog2() as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let from = |number| self.first_in(number..64 * self.0.len());
        core::iter::successors(from(0), move |&number| from(number + 1))
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn len(&self) -> usize {
        let lines = self.0.chunks(VECTOR).filter(|words| !is_zero(words));
        lines.flatten().map(|word| word.count_ones() as usize).sum()
    }

    /// Makes it the same as `other` among these numbers.
    #[inline]
    pub fn copy_from(&mut self, other: &Self, numbers: Range<usize>) {
        let words = numbers.start / 64..numbers.end.div_ceil(64);
        self.0[words.clone()].copy_from_slice(&other.0[words]);
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    /// Makes it the first `len` tiles.
    pub fn fill(&mut self, len: usize) {
        let (whole, rest) = self.0.split_at_mut(len / 64);
        whole.fill(!0);
        rest.fill(0);
        rest.iter_mut()
            .take(1)
            .for_each(|word| *word = (1 << (len % 64)) - 1);
    }

    /// Adds the tiles of `other`.
    pub fn add(&mut self, other: &Self) {
        (self.0.iter_mut().zip(other.0.iter())).for_each(|(word, other)| *word |= other);
    }
}
