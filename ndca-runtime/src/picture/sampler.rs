//! Reads what the pixels of a view stand for, a piece of a row at a time.

use super::{Coarse, Store};
use crate::region::{Point, Region};
use crate::storage::layers::{load, store};

/// The cells of a view. Each pixel stands for a *square* of them, which is named by its top left corner.
pub struct Sampler<'a> {
    pub store: &'a dyn Store,
    /// The cells that exist and are in the view.
    pub shown: Region,
    /// The axis along which a row goes, and the side of a square.
    pub across: usize,
    pub side: u64,
    /// The highest state in each square, if that is to be shown in place of its first cell's.
    pub coarse: Option<Coarse>,
}

impl Sampler<'_> {
    /// The square so many after another in its row. Both have a cell that is shown, so nothing overflows.
    #[inline]
    pub fn after(&self, square: &Point, count: usize) -> Point {
        let (mut next, cells) = (*square, (count as u64).wrapping_mul(self.side));
        next[self.across] = next[self.across].wrapping_add_unsigned(cells);
        next
    }

    /// The first cell of that square which is shown.
    #[inline]
    pub fn cell(&self, square: &Point, count: usize) -> Point {
        let square = self.after(square, count);
        core::array::from_fn(|axis| square[axis].max(self.shown.start[axis]))
    }

    /// One coordinate of that cell, for each square from `first` on.
    #[inline]
    pub fn coordinates(&self, first: &Point, axis: usize) -> impl Iterator<Item = i64> + use<> {
        let (start, least) = (first[axis], self.shown.start[axis]);
        let step = if axis == self.across { self.side } else { 0 };
        (0..u64::MAX)
            .map(move |count| (start.wrapping_add_unsigned(count.wrapping_mul(step))).max(least))
    }

    /// Reads a state for each square from `first` on.
    pub fn states(&self, first: &Point, states: &mut [u8]) {
        if let Some(coarse) = &self.coarse {
            states.copy_from_slice(coarse.row(&self.cell(first, 0), states.len()));
        } else if self.side == 1 {
            self.store.read_line(first, self.across, states);
        } else {
            for (count, state) in states.chunks_mut(1).enumerate() {
                (self.store).read_line(&self.cell(first, count), self.across, state);
            }
        }
    }

    /// Reads a field of this `width` for `len` squares from `first` on, into the bytes of a layer.
    pub fn field(
        &self,
        (field, width): (usize, usize),
        first: &Point,
        len: usize,
        bytes: &mut [u8],
    ) {
        if self.side == 1 {
            let start = first[self.across];
            let line = Region::cell(*first).with(self.across, start, start + len as i64);
            return self.store.read_field(field, &line, bytes);
        }
        for count in 0..len {
            let (cell, mut word) = (Region::cell(self.cell(first, count)), [0; 4]);
            self.store.read_field(field, &cell, &mut word);
            store(bytes, width, count..count + 1, load(&word, width, 0));
        }
    }
}
