//! Writes what lies past the ends of each row into the buffer itself, so that its first and last vectors need no window.
//!
//! A vector of fields is several lines of the cache, and two of them are much of a row. So a plan may leave room
//! between rows for an *apron*. That is right only just after it is written, which is done when many cells are due.

use super::shape::Shape;
use crate::program::{Declared, Phase, Program};
use crate::region::Region;
use crate::storage::Layers;
use crate::storage::layer::{MAX_FIELDS, Stored, by_width};

/// The share of tiles that must be due for the aprons of all rows to cost less than windows.
pub const WORTH_IT: f64 = 1.0 / 16.0;

/// The words to leave after the vectors of a row of `len` cells. The processor fetches them with the rest, so they are
/// few; but every row starts on a line of the cache, in the narrowest layer that is used.
pub fn gap(program: &Program, len: i64) -> usize {
    let widths = program.fields.iter().map(|field| field.width);
    let narrowest = widths.chain((program.states > 1).then_some(1)).min();
    let (line, len) = (64 / narrowest.unwrap_or(1) as u64, len as u64);
    let stored = len.next_multiple_of(64);
    // An odd number of lines spreads a column over the sets of the cache.
    let lines = stored.max(len + 2 * program.reach[0] as u64).div_ceil(line) | 1;
    ((lines * line - stored) / 8) as usize
}

/// Writes the aprons of a buffer that a phase reads for a box of `vectors`.
#[inline(never)]
pub fn of_buffer(
    program: &Program,
    phase: &Phase,
    shape: &Shape,
    vectors: &Region,
    (words, fields): (&mut [u64], &mut dyn Layers),
) {
    if shape.plain(vectors, false).len(0) == vectors.len(0) {
        return;
    }
    let mut rows = shape.held;
    for axis in 1..program.ndim {
        let (origin, reach) = (shape.layout.origin[axis], shape.reach[axis]);
        rows = rows.with(
            axis,
            origin + vectors.start[axis] - reach,
            origin + vectors.end[axis] + reach,
        );
    }
    let rows = &rows.intersect(&shape.held);
    let aside = phase
        .reads(program.ndim)
        .filter(|read| phase.block || read.1[0] != 0);
    let layers = aside.fold(0_u64, |layers, read| layers | 1 << read.0);
    if layers & 1 == 1 {
        write::<u8>(shape, rows, words, |state| state);
    }
    let mut lent: [&mut [u64]; MAX_FIELDS] = Default::default();
    fields.lend(&mut lent[..program.moving]);
    for ((words, field), layer) in lent.into_iter().zip(program.moving_fields()).zip(1..) {
        if layers >> layer & 1 == 1 {
            of_field(shape, rows, field, words);
        }
    }
}

/// Writes that of some rows of a field or a map.
pub fn of_field(shape: &Shape, rows: &Region, field: &Declared, words: &mut [u64]) {
    by_width!(field.width, T => write(shape, rows, words, |_| T::narrow(field.blank())));
}

/// Writes the apron of a layer. It has `fixed` past an edge that is fixed at a state.
fn write<T: Stored>(shape: &Shape, rows: &Region, words: &mut [u64], fixed: impl Fn(u8) -> T) {
    let (cells, end, reach) = (
        bytemuck::cast_slice_mut(words),
        shape.held.end[0],
        shape.reach[0],
    );
    let (stride, len) = (8 * shape.layout.lattice.strides[1], rows.len(1) as usize);
    for first in rows.starts(2).map(|sheet| shape.layout.byte(&sheet)) {
        for x in (-reach..0).chain(end..end + reach) {
            let seen = shape.resolve(0, x).0.map_err(&fixed);
            for row in (0..len).map(|row| first + row * stride) {
                cells[row.wrapping_add(x as usize)] = match seen {
                    Ok(seen) => cells[row + seen as usize],
                    Err(fixed) => fixed,
                };
            }
        }
    }
}
