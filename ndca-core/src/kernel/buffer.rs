//! Lays out the buffer in which a column keeps the terms of a stencil, so that each cell's is worked out once.
//!
//! It has the box of cells that the column's rows read: a *line* along X for each row, and in a row for each *sheet*,
//! which is an offset on the other axes. A row of zeros comes first.

use super::schedule::Schedule;
use crate::ir::{Offset, Op, Range, Stencil};

/// The cells in the narrowest vector of any instruction set, and in the widest.
const VECTOR: [i64; 2] = [16, 64];
/// The fewest rows of a column that it has room for, and the most cells.
const ROWS: i64 = 64;
const CELLS: i64 = 1 << 20;

pub struct Buffer {
    axis: usize,
    /// The offsets that the stencil has along X, and along the walk.
    pub across: Range,
    pub down: Range,
    sheets: Vec<Offset>,
}

impl Buffer {
    pub fn new(stencil: &Stencil, axis: usize) -> Self {
        let along = |axis: usize| {
            Range::of(&Vec::from_iter(
                stencil.cells.iter().map(|cell| cell.0[axis].into()),
            ))
        };
        let mut sheets = Vec::from_iter(stencil.cells.iter().map(|cell| sheet(cell.0, axis)));
        sheets.sort_unstable();
        sheets.dedup();
        Self {
            axis,
            across: along(0),
            down: along(axis),
            sheets,
        }
    }

    /// Whether it has a modest size, and filling a row takes far fewer terms than the stencil has.
    pub fn pays(stencil: &Stencil, axis: usize) -> bool {
        let buffer = Self::new(stencil, axis);
        buffer.len() <= CELLS && 3 * buffer.starts().len() <= stencil.cells.len()
    }

    /// The most rows of a column.
    pub fn rows(&self) -> i64 {
        ROWS.max(2 * self.down.count() as i64)
    }

    /// The cells from one line to the next, and from one row to the next.
    pub fn pitches(&self) -> [i64; 2] {
        let line = (self.across.max - self.across.min) as u64 + VECTOR[1] as u64;
        let line = line.next_multiple_of(VECTOR[0] as u64) as i64;
        [line, line * self.sheets.len() as i64]
    }

    /// Its cells.
    pub fn len(&self) -> i64 {
        (self.rows() + self.down.count() as i64) * self.pitches()[1]
    }

    /// The line with the terms of an offset, for the row of the column that is so far `down`.
    pub fn line(&self, offset: Offset, down: i64) -> i64 {
        let row = down + i64::from(offset[self.axis]) - self.down.min + 1;
        let sheet = self
            .sheets
            .partition_point(|other| *other < sheet(offset, self.axis));
        row * self.sheets.len() as i64 + sheet as i64
    }

    /// Where they are for its first row.
    pub fn place(&self, offset: Offset) -> i64 {
        self.line(offset, 0) * self.pitches()[0] + i64::from(offset[0]) - self.across.min
    }

    /// The offsets of the vectors that fill its first row of terms. Wider vectors overlap.
    pub fn starts(&self) -> Vec<Offset> {
        let Range { min, max } = self.across;
        let xs = (min..max).step_by(VECTOR[0] as usize).chain([max]);
        let line = |&(mut offset): &Offset| {
            xs.clone().map(move |x| {
                (offset[0], offset[self.axis]) = (x as i8, self.down.min as i8);
                offset
            })
        };
        self.sheets.iter().flat_map(line).collect()
    }
}

fn sheet(mut offset: Offset, axis: usize) -> Offset {
    (offset[0], offset[axis]) = (0, 0);
    offset
}

/// Whether a stencil of a schedule has a buffer. A sum of floats reads a plain field where it lies.
pub fn is_needed(stencil: &Stencil) -> bool {
    !stencil.is_sequential() || !stencil.term.is_field()
}

/// The schedule with a node for the term of each stencil that has a buffer.
pub fn list_terms(schedule: &Schedule) -> Schedule {
    let mut terms = Vec::new();
    let listed = schedule.rewrite(&mut |rewrite, id| {
        if let Op::Stencil(stencil) = &schedule.graph[id].op
            && is_needed(stencil)
        {
            terms.push((
                stencil.term.clone(),
                stencil.term.at(&mut rewrite.new, Offset::default()),
            ));
        }
        None
    });
    Schedule { terms, ..listed }
}
