//! Slides a large sum down a column: each row adds the cells that enter its shape, and takes away those that leave.

use super::Setting;
use super::schedule::Carry;
use crate::ir::{Binary, Builder, Id, Input, Offset, Range, Stencil};
use std::collections::HashMap;

/// A sum of no more cells than this is not worth trying.
const SMALL: usize = 100;
/// An edge of more cells than this is read by a loop.
const MOST_SPELLED: usize = 64;

pub fn suits(stencil: &Stencil, setting: &Setting) -> bool {
    stencil.fold == Binary::Add && stencil.cells.len() > SMALL && setting.ndim > 1 && !setting.block
}

/// The sum of a stencil. Each row hands on its own, less its top row, in a new one of the `carries`.
pub fn expand(
    builder: &mut Builder,
    stencil: &Stencil,
    axis: usize,
    carries: &mut Vec<Carry>,
) -> Id {
    let top = stencil.cells.iter().map(|cell| cell.0[axis]).min();
    let (leaving, mut staying): (Vec<_>, Vec<(Offset, i64)>) = stencil
        .cells
        .iter()
        .partition(|cell| Some(cell.0[axis]) == top);
    staying.iter_mut().for_each(|cell| cell.0[axis] -= 1);
    let mut before = HashMap::<Offset, i64>::from_iter(staying.iter().copied());
    let change = |&(offset, weight): &(Offset, i64)| {
        (
            offset,
            weight.wrapping_sub(before.remove(&offset).unwrap_or(0)),
        )
    };
    let mut entering = Vec::from_iter(stencil.cells.iter().map(change));
    entering.extend(
        staying
            .iter()
            .filter(|cell| before.contains_key(&cell.0))
            .map(|cell| (cell.0, cell.1.wrapping_neg())),
    );
    entering.retain(|cell| cell.1 != 0);

    let range = Range::sum(0, staying.iter().map(|cell| (stencil.term.range(), cell.1)))
        .unwrap_or(Range::FULL);
    let [first, entering, leaving] = [
        (staying, 0),
        (entering, MOST_SPELLED),
        (leaving, MOST_SPELLED),
    ]
    .map(|(cells, most)| {
        Stencil::new(Binary::Add, stencil.term.clone(), cells).build(builder, most)
    });
    let carried = builder.input(Input::Carried(carries.len()), range);
    let total = builder.binary(Binary::Add, carried, entering);
    carries.push(Carry {
        first,
        next: builder.binary(Binary::Sub, total, leaving),
        range,
    });
    total
}
