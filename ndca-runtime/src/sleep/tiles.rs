//! Keeps a few bits for each vector, in *tiles*: up to four columns side by side, each of 64 rows along the last axis.

use crate::region::{AXES, Point, Region};
use crate::storage::{Layout, NoRoom, Words, mask};
use core::ops::Range;

/// The most columns of a tile, and the rows of each.
pub const COLUMNS: usize = 4;
pub const ROWS: i64 = 64;

/// The tiles of a layout. They are numbered in the order of memory.
#[derive(Clone)]
pub struct Tiling {
    pub ndim: usize,
    /// A tile is two to this power vectors long on each axis.
    powers: [u32; AXES],
    /// The logarithm of its columns.
    shift: u32,
    /// Each axis from the outermost in, and the tiles from one to the next along it.
    order: [usize; AXES],
    strides: [usize; AXES],
    vectors: Point,
    pub len: usize,
}

impl Tiling {
    pub fn new(Layout { packing, ndim, .. }: Layout, vectors: Point) -> Self {
        let columns = if ndim > 1 {
            (vectors[0] as usize).min(COLUMNS).next_power_of_two()
        } else {
            1
        };
        let (mut powers, mut order, mut strides, mut len) = ([0; AXES], [0; AXES], [0; AXES], 1);
        powers[0] = columns.ilog2();
        powers[ndim - 1] = ROWS.ilog2();
        for rank in 0..ndim {
            let axis = packing.axis(ndim, rank);
            (order[ndim - 1 - rank], strides[axis]) = (axis, len);
            len *= ((vectors[axis] - 1) >> powers[axis]) as usize + 1;
        }
        Self {
            ndim,
            powers,
            shift: columns.ilog2(),
            order,
            strides,
            vectors,
            len,
        }
    }

    /// The columns of all tiles.
    pub fn columns(&self) -> usize {
        self.len << self.shift
    }

    /// What a coordinate of a vector adds to the number of its column.
    #[inline(always)]
    pub fn part(&self, axis: usize, vector: i64) -> usize {
        let beside = if axis == 0 {
            vector as usize & ((1 << self.shift) - 1)
        } else {
            0
        };
        (((vector >> self.powers[axis]) as usize * self.strides[axis]) << self.shift) + beside
    }

    /// The vectors of a tile.
    #[inline]
    pub fn tile(&self, mut number: usize) -> Region {
        let mut tile = Region::cell([0; AXES]);
        for &axis in &self.order[..self.ndim] {
            let at = if self.strides[axis] == 1 {
                number
            } else {
                number / self.strides[axis]
            };
            number -= at * self.strides[axis];
            let start = (at as i64) << self.powers[axis];
            tile = tile.with(
                axis,
                start,
                self.vectors[axis].min(start + (1 << self.powers[axis])),
            );
        }
        tile
    }

    /// How many columns a box within one has.
    #[inline]
    pub fn width(&self, vectors: &Region) -> usize {
        if self.ndim > 1 {
            vectors.len(0) as usize
        } else {
            1
        }
    }

    /// Some columns and rows of such a box, counted from its first.
    #[inline]
    pub fn within(&self, vectors: &Region, columns: Range<usize>, rows: Range<usize>) -> Region {
        let [x, top] = [0, self.ndim - 1].map(|axis| vectors.start[axis]);
        let last = self.ndim - 1;
        let columns = vectors.with(0, x + columns.start as i64, x + columns.end as i64);
        columns.with(last, top + rows.start as i64, top + rows.end as i64)
    }
}

/// Four marks for each vector of a column, a word for each mark.
pub type Column = [u64; 4];

/// The marks of all columns, and a list of the tiles that are to be looked at.
#[derive(Clone, Default)]
pub struct Marks {
    columns: Words,
    /// A bit for each tile that is listed, and one for each word of those that is not zero. So finding the next takes
    /// no time to speak of, however many there are.
    listed: [Words; 2],
}

impl Marks {
    /// None, for any of some tilings.
    pub fn new<'a>(tilings: impl Iterator<Item = &'a Tiling>) -> Result<Self, NoRoom> {
        let columns = tilings.map(Tiling::columns).max().unwrap_or(0);
        Ok(Self {
            columns: Words::new(columns.saturating_mul(4))?,
            listed: [
                Words::new(columns.div_ceil(64))?,
                Words::new(columns.div_ceil(64 * 64))?,
            ],
        })
    }

    #[inline(always)]
    fn all(&mut self) -> &mut [Column] {
        self.columns.as_chunks_mut().0
    }

    #[inline(always)]
    pub fn list(&mut self, tile: usize) {
        self.listed[0][tile / 64] |= 1 << (tile % 64);
        self.listed[1][tile / (64 * 64)] |= 1 << (tile / 64 % 64);
    }

    /// Gives some rows of the column of this number a mark, and lists its tile.
    #[inline(always)]
    pub fn mark(&mut self, tiling: &Tiling, column: usize, mark: usize, rows: u64) {
        let word = &mut self.all()[column][mark];
        if core::mem::replace(word, *word | rows) == 0 {
            self.list(column >> tiling.shift);
        }
    }

    /// The same for some rows of the last axis, where the other axes add so much to the number of a column.
    #[inline]
    pub fn mark_rows(
        &mut self,
        tiling: &Tiling,
        others: usize,
        mark: usize,
        Range { mut start, end }: Range<i64>,
    ) {
        while start < end {
            let top = start & -ROWS;
            let rows = mask((start - top) as usize..(end - top).min(ROWS) as usize);
            self.mark(
                tiling,
                others + tiling.part(tiling.ndim - 1, start),
                mark,
                rows,
            );
            start = top + ROWS;
        }
    }

    /// The same for a box of vectors.
    pub fn mark_box(&mut self, tiling: &Tiling, mark: usize, vectors: &Region) {
        let last = tiling.ndim - 1;
        for first in vectors.lines(last) {
            let others = (0..last).map(|axis| tiling.part(axis, first[axis])).sum();
            self.mark_rows(tiling, others, mark, first[last]..vectors.end[last]);
        }
    }

    /// The columns of a tile.
    #[inline]
    pub fn tile(&mut self, tiling: &Tiling, number: usize) -> &mut [Column] {
        &mut self.all()[number << tiling.shift..][..1 << tiling.shift]
    }

    /// The first tile of the list from this number on.
    #[inline]
    pub fn next(&self, from: usize) -> Option<usize> {
        let first = |words: &[u64], from: usize| {
            let rest = words.get(from / 64)? >> (from % 64);
            (rest != 0).then(|| from + rest.trailing_zeros() as usize)
        };
        first(&self.listed[0], from).or_else(|| {
            let after = from / 64 + 1;
            let later = (after / 64 + 1..self.listed[1].len()).map(|word| 64 * word);
            let word = [after]
                .into_iter()
                .chain(later)
                .find_map(|from| first(&self.listed[1], from))?;
            first(&self.listed[0], 64 * word)
        })
    }

    /// The same, and takes it off the list.
    #[inline]
    pub fn take(&mut self, from: usize) -> Option<usize> {
        let tile = self.next(from)?;
        let word = &mut self.listed[0][tile / 64];
        *word &= !(1 << (tile % 64));
        self.listed[1][tile / (64 * 64)] &= !(u64::from(*word == 0) << (tile / 64 % 64));
        Some(tile)
    }

    /// Visits each run of rows that have any mark, in the tiles of the list.
    pub fn each_run(&self, tiling: &Tiling, mut visit: impl FnMut(&Region)) {
        for number in core::iter::successors(self.next(0), |number| self.next(number + 1)) {
            let (tile, columns) = (
                tiling.tile(number),
                &self.columns.as_chunks::<4>().0[number << tiling.shift..],
            );
            for (column, marks) in columns[..tiling.width(&tile)].iter().enumerate() {
                let mut rows = marks.iter().fold(0, |rows, marked| rows | marked);
                while let Some(rows) = take_run(&mut rows, 0) {
                    visit(&tiling.within(&tile, column..column + 1, rows));
                }
            }
        }
    }

    /// Takes those marks away.
    pub fn clear_listed(&mut self, tiling: &Tiling) {
        let mut from = 0;
        while let Some(number) = self.take(from) {
            self.tile(tiling, number).fill(Column::default());
            from = number;
        }
    }

    pub fn clear(&mut self) {
        [&mut self.columns]
            .into_iter()
            .chain(&mut self.listed)
            .for_each(|words| words.fill(0));
    }
}

/// Takes the first run of rows out of a word, with any that follow it after at most a `gap`.
#[inline]
pub fn take_run(rows: &mut u64, gap: u32) -> Option<Range<usize>> {
    let start = (*rows != 0).then(|| rows.trailing_zeros())?;
    loop {
        let end = 64 - (*rows & !rows.wrapping_add(*rows & rows.wrapping_neg())).leading_zeros();
        *rows &= !mask(0..end as usize);
        if *rows == 0 || rows.trailing_zeros() - end > gap {
            return Some(start as usize..end as usize);
        }
    }
}

/// Takes a box out of the rows of a tile's columns: its columns and its rows. It has more than those rows, where that costs less
/// than another box. `cost` is given its two lengths.
#[inline]
pub fn take_box(
    marked: &mut [u64],
    gap: u32,
    cost: impl Fn(usize, usize) -> f32,
) -> Option<[Range<usize>; 2]> {
    let first = marked.iter().position(|&rows| rows != 0)?;
    let (mut rows, mut end) = (take_run(&mut marked[first], gap)?, first + 1);
    while let Some(&beside) = marked
        .get(end)
        .filter(|&beside| beside & mask(rows.clone()) != 0)
    {
        let before = (beside << (63 - rows.start))
            .leading_ones()
            .saturating_sub(1);
        let after = (beside >> (rows.end - 1)).trailing_ones().saturating_sub(1);
        let hull = rows.start - before as usize..rows.end + after as usize;
        let apart = cost(end - first, rows.len())
            + cost(1, (beside & mask(hull.clone())).count_ones() as usize);
        if cost(end + 1 - first, hull.len()) > apart {
            break;
        }
        (rows, end) = (hull, end + 1);
    }
    marked[first..end]
        .iter_mut()
        .for_each(|column| *column &= !mask(rows.clone()));
    Some([first..end, rows])
}
