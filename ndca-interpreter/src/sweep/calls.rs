//! The steps that call a scalar function for a row, or for the cells of a column.
//!
//! The runtime says which places need a call. So it is asked twice: for the places, and once their calls have been made as a batch, with the results.

use super::Handler;
use super::machine::Machine;
use super::plan::Plan;
use crate::code::Step;
use crate::scalar::Calls;
use ndca_core::kir::{Array, Op, Type};
use ndca_runtime::kernel::Bits;
use ndca_runtime::simd::Isa;
use ndca_runtime::storage::VECTOR;

pub fn handler<S: Isa>(op: Op, plan: &Plan) -> Handler<S> {
    match op {
        Op::Call(..) => |machine, brief| {
            let step = machine.step(brief);
            unpack!(Op::Call(function, array) = step);
            machine.places.push(machine.place);
            call(machine, function);
            machine.room.arrays[array.0].copy_from_slice(&machine.room.values);
        },
        Op::CallInColumn { array, .. } => match plan.arrays[array.0] {
            (Type::Bits, ..=4) => handler!(|machine, step| in_planes::<S, 4>(machine, step)),
            (Type::Bits, _) => handler!(|machine, step| in_planes::<S, 64>(machine, step)),
            (ty, _) => by_width!(ty.width(), L, M => handler!(|machine, step| {
                unpack!(Op::CallInColumn { function, array, .. } = step);
                for walk in 0..machine.walks.len() {
                    machine.walks[walk].each_in_part(|_, place| machine.places.push(*place));
                    call(machine, function);
                    let len = machine.plan.arrays[array.0].1;
                    for index in 0..len {
                        let (mut cells, values) = ([0; 64], machine.room.values[index..].iter().step_by(len));
                        (cells.iter_mut().zip(values)).for_each(|(cell, &value)| *cell = value as _);
                        let element = machine.plan.code.element(array, index);
                        machine.registers().write(element)[walk].set(L::from_cells(machine.simd, &cells));
                    }
                }
            })),
        },
        Op::CallInRows(..) => |machine, brief| {
            let step = machine.step(brief);
            unpack!(Op::CallInRows(function, array) = step);
            (0..machine.walks.len()).for_each(|walk| in_rows(machine, function, array, walk));
        },
        _ => handler!(|machine, step| {
            unpack!(Op::RowBit(array) = step);
            let (bit, buffers) = (
                machine.int(step.operands[0]) as u32,
                &machine.room.buffers[array.0],
            );
            machine.registers().each(
                step.results[0],
                #[inline(always)]
                |walk| Bits::of_row(&machine.walks[walk], &buffers[walk], bit),
            )
        }),
    }
}

/// Calls a function at each of the machine's places, which it forgets, and leaves all their results as its values.
fn call<S: Isa>(machine: &mut Machine<'_, S>, function: usize) {
    let (room, memos) = (
        &mut *machine.room,
        (&mut *machine.memos, &*machine.module.recipes),
    );
    room.values.clear();
    let keep = |_, _, value| room.values.push(value);
    machine.module.functions[function].run(
        Calls::at(&machine.places),
        &mut room.scalars,
        memos,
        keep,
    );
    machine.places.clear();
}

/// A call in the columns, whose result has at most `N` bits.
#[inline(always)]
fn in_planes<S: Isa, const N: usize>(machine: &mut Machine<'_, S>, step: &Step) {
    unpack!(
        Op::CallInColumn {
            function,
            array,
            along_x
        } = step
    );
    for walk in 0..machine.walks.len() {
        Bits::of_column::<0>(&machine.walks[walk], along_x, |place| {
            machine.places.push(*place);
            0
        });
        call(machine, function);
        let mut values = machine.room.values.iter().copied();
        let all = Bits::of_column::<N>(&machine.walks[walk], along_x, |_| {
            values.next().unwrap_or(0)
        });
        for (index, &bits) in all[..machine.plan.arrays[array.0].1].iter().enumerate() {
            machine
                .registers()
                .write(machine.plan.code.element(array, index))[walk]
                .set(bits);
        }
    }
}

/// A call in the rows of one walk. The array itself has the results for the stretch that was begun last.
fn in_rows<S: Isa>(machine: &mut Machine<'_, S>, function: usize, array: Array, walk: usize) {
    let own = machine.walks[walk].clone();
    Bits::note_rows(
        &own,
        &machine.place,
        &mut machine.room.arrays[array.0],
        |place| {
            machine.places.push(*place);
            0
        },
    );
    call(machine, function);
    let (room, len) = (&mut *machine.room, VECTOR * own.rows() as usize);
    room.arrays[array.0][..room.values.len()].copy_from_slice(&room.values);
    room.buffers[array.0][walk][..len].copy_from_slice(&room.arrays[array.0][..len]);
}
