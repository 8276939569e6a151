//! What most rule strings share: state 1 is alive, and a cell that dies ages through the rest.

use crate::golly::read_cells;
use crate::ir::{Binary, Builder, Function, Id, Offset};

/// Up to this many states, the next age comes from one byte shuffle or a few gates.
const MAX_TABULATED: usize = 16;

/// The cells of a shape.
pub struct Cells {
    pub states: Vec<Id>,
    /// Whether each is in state 1.
    pub alive: Vec<Id>,
    /// Which of them is at the origin.
    pub middle: usize,
}

/// The logic of a rule on `shape`, which holds the origin. `lives` says whether the middle cell is
/// born or survives.
pub fn transition(
    states: usize,
    shape: &[Offset],
    lives: impl FnOnce(&mut Builder, &Cells) -> Id,
) -> Function {
    let mut builder = Builder::default();
    let cells = read_cells(&mut builder, shape, states);
    let one = builder.constant(1);
    let is_alive = |&cell| builder.binary(Binary::Eq, cell, one);
    let cells = Cells {
        alive: cells.iter().map(is_alive).collect(),
        states: cells,
        middle: shape
            .iter()
            .take_while(|&&at| at != Offset::default())
            .count(),
    };
    let lives = lives(&mut builder, &cells);

    let this = cells.states[cells.middle];
    let young = builder.binary_with(Binary::Lt, this, 2);
    let lives = builder.binary(Binary::And, lives, young);
    let older = older(&mut builder, this, states);
    let next = builder.select(lives, one, older);
    builder.finish(vec![next])
}

/// The next state of a cell that is not born and does not survive.
fn older(builder: &mut Builder, this: Id, states: usize) -> Id {
    let last = states as i64 - 1;
    if states <= MAX_TABULATED {
        let ages: Vec<i64> = [0].into_iter().chain(2..=last).chain([0]).collect();
        return builder.table(&ages, this);
    }
    let below_last = builder.binary_with(Binary::Min, this, last - 1);
    let older = builder.binary_with(Binary::Add, below_last, 1);
    let [empty, oldest] = [0, last].map(|state| builder.binary_with(Binary::Eq, this, state));
    let gone = builder.binary(Binary::Or, empty, oldest);
    let zero = builder.constant(0);
    builder.select(gone, zero, older)
}
