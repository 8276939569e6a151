//! The steps on `Int`s, and those that fetch memos.

use super::Handler;
use super::machine::Machine;
use crate::code::Step;
use crate::scalar::entry;
use ndca_core::kir::{Binary, Op};
use ndca_runtime::simd::Isa;

/// What does a step that has no vector among its operands and results.
pub fn handler<S: Isa>(op: Op) -> Handler<S> {
    // The steps of counted loops and of delay lines get a handler each.
    macro_rules! apart {
        ($op:expr) => {
            |machine, brief| {
                let ints = &mut machine.room.ints;
                ints[brief.result()] = $op.apply(ints[brief.operand(0)], ints[brief.operand(1)]);
            }
        };
    }
    match op {
        Op::Binary(Binary::Add) => apart!(Binary::Add),
        Op::Binary(Binary::Sub) => apart!(Binary::Sub),
        Op::Binary(Binary::Mul) => apart!(Binary::Mul),
        Op::Binary(Binary::And) => apart!(Binary::And),
        Op::Binary(Binary::Lt) => apart!(Binary::Lt),
        Op::Copy | Op::Variable => {
            |machine, brief| machine.room.ints[brief.result()] = machine.room.ints[brief.operand(0)]
        }
        Op::Put(_) | Op::Clear(_) | Op::Entries(..) | Op::Memo(_) | Op::Fail => {
            |machine, brief| effect(machine, machine.step(brief))
        }
        _ => {
            |machine, brief| machine.room.ints[brief.result()] = value(machine, machine.step(brief))
        }
    }
}

#[inline(always)]
fn value<S: Isa>(machine: &Machine<'_, S>, step: &Step) -> i64 {
    unpack!(op = step);
    let operand = |at: usize| machine.int(step.operands[at]);
    match op {
        Op::Binary(op) => op.apply(operand(0), operand(1)),
        Op::Select => operand(if operand(0) != 0 { 1 } else { 2 }),
        Op::Get(array) => machine.room.arrays[array.0][operand(0) as usize],
        Op::Entry(width) => entry(width, machine.table(step.operands[0]), operand(1)),
        Op::LookUp(param, width) => entry(width.0, machine.place.table(param), operand(0)),
        Op::Row => machine.row as i64,
        Op::Rows => machine.walks[0].rows(),
        _ => unreachable!("{op:?} has no place in a sweep"),
    }
}

fn effect<S: Isa>(machine: &mut Machine<'_, S>, step: &Step) {
    unpack!(op = step);
    let (recipes, place) = (&machine.module.recipes, &machine.place);
    match op {
        Op::Put(array) => {
            let [index, value] = [0, 1].map(|at| machine.int(step.operands[at]));
            machine.room.arrays[array.0][index as usize] = value;
        }
        Op::Clear(array) => machine.room.arrays[array.0].fill(0),
        Op::Entries(memo, array) => {
            machine.memos[memo].entries(&recipes[memo], place, &mut machine.room.arrays[array.0]);
        }
        Op::Memo(memo) => {
            let table = machine.memos[memo].table(&recipes[memo], place);
            Machine::<S>::set_table(
                &mut machine.room.tables,
                step.results[0],
                &table[..recipes[memo].bytes()],
            );
        }
        _ => machine.failed |= machine.int(step.operands[0]) != 0,
    }
}
