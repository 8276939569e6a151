//! The states of a picture that has many cells to a pixel.

use super::{PIECE, Store};
use crate::region::{Point, Region};
use crate::storage::NoRoom;
use alloc::vec::Vec;

/// The highest state in each square of cells, row after row.
pub struct Coarse {
    /// The cells that count. They are within the squares.
    pub shown: Region,
    /// The top left cell, the axes across and down, and the side of a square.
    corner: Point,
    axes: [usize; 2],
    side: u64,
    columns: usize,
    states: Vec<u8>,
}

impl Coarse {
    /// Squares with no live cell yet.
    pub fn new(
        shown: Region,
        corner: Point,
        axes: [usize; 2],
        side: u64,
        [columns, rows]: [usize; 2],
    ) -> Result<Self, NoRoom> {
        let len = columns.saturating_mul(rows);
        let states = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| NoRoom(len as u128))?;
        Ok(Self {
            shown,
            corner,
            axes,
            side,
            columns,
            states,
        })
    }

    /// The column or the row of the cells at a coordinate that is shown.
    #[inline]
    fn square(&self, axis: usize, at: i64) -> usize {
        (at.abs_diff(self.corner[axis]) / self.side) as usize
    }

    #[inline]
    fn index(&self, cell: &Point) -> usize {
        let [column, row] = self.axes.map(|axis| self.square(axis, cell[axis]));
        row * self.columns + column
    }

    /// The first coordinate of the square after that of `at`, saturating.
    #[inline]
    fn next_edge(&self, axis: usize, at: i64) -> i64 {
        let into = at.abs_diff(self.corner[axis]) % self.side;
        at.saturating_add_unsigned(self.side - into)
    }

    /// The state so far of the square with a cell that is shown.
    pub fn state(&self, cell: &Point) -> u8 {
        self.states[self.index(cell)]
    }

    /// The states of `len` squares of a row, from that one on.
    pub fn row(&self, cell: &Point, len: usize) -> &[u8] {
        &self.states[self.index(cell)..][..len]
    }

    /// Takes in the state of any cell.
    #[inline]
    pub fn mark(&mut self, cell: &Point, state: u8) {
        if self.shown.holds(cell) {
            let index = self.index(cell);
            self.states[index] = self.states[index].max(state);
        }
    }

    /// The cells of `region` that are shown.
    pub fn part(&self, region: &Region) -> Region {
        region.intersect(&self.shown)
    }

    /// Those cells, of which there are some, square by square; unless they are longer than a square.
    pub fn few_pixels(&self, region: &Region) -> Option<impl Iterator<Item = Region> + use<>> {
        let (part, [across, down]) = (self.part(region), self.axes);
        let [x, y] =
            (self.axes).map(|axis| self.next_edge(axis, part.start[axis]).min(part.end[axis]));
        let parts = part
            .cut(across, x)
            .into_iter()
            .flat_map(move |half| half.cut(down, y));
        (part.len(across).max(part.len(down)) as u64 <= self.side)
            .then(|| parts.filter(|part| part.volume() > 0))
    }

    /// Takes in every cell of `region` by reading it.
    pub fn scan(&mut self, store: &(impl Store + ?Sized), region: &Region) {
        let (part, across, mut states) = (self.part(region), self.axes[0], [0; PIECE]);
        for mut cell in part.lines(across) {
            while let left @ 1.. = part.end[across] - cell[across] {
                let states = &mut states[..left.min(PIECE as i64) as usize];
                store.read_line(&cell, across, states);
                let first = self.next_edge(across, cell[across]).abs_diff(cell[across]);
                let (head, rest) = states.split_at(first.min(states.len() as u64) as usize);
                let squares = [head]
                    .into_iter()
                    .chain(rest.chunks(self.side.min(PIECE as u64) as usize));
                let index = self.index(&cell);
                for (state, cells) in self.states[index..].iter_mut().zip(squares) {
                    *state = cells.iter().copied().fold(*state, u8::max);
                }
                cell[across] += states.len() as i64;
            }
        }
    }
}
