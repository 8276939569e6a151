//! The steps of wide sums: buffers of terms, weighted sums, running totals and matrices.

use super::Handler;
use super::machine::Machine;
use super::plan::Plan;
use crate::code::Step;
use ndca_core::kir::{Op, Summed};
use ndca_runtime::kernel::{L32, Walk, convolve, convolve_terms, multiply, runs, with_weights};
use ndca_runtime::simd::Isa;

pub fn handler<S: Isa>(op: Op, step: &Step, plan: &Plan) -> Handler<S> {
    match op {
        Op::Lay(_) => by_width!(step.operands[1].ty.width(), L, M => handler!(|machine, step| {
            unpack!(Op::Lay(array) = step);
            let (place, room) = (machine.int(step.operands[0]), &mut *machine.room);
            let terms = room.registers.read::<L<S>>(step.operands[1]);
            for (walk, buffer) in room.buffers[array.0][..room.registers.walks].iter_mut().enumerate() {
                terms.get(walk).lay(buffer, place);
            }
        })),
        Op::Total { width, .. } => by_width!(width, L, M => handler!(|machine, step| {
            unpack!(Op::Total { totals, .. } = step);
            let (runs, place) = (machine.table(step.operands[0]), machine.int(step.operands[1]));
            let buffers = &machine.room.buffers[totals.0];
            machine.registers().each(step.results[0], #[inline(always)] |walk| L::total(machine.simd, &buffers[walk], place, runs))
        })),
        Op::Convolve {
            of: Summed::Layer(_),
            ..
        } => by_ndim!(plan.cells.ndim, N => handler!(|machine, step| {
            unpack!(Op::Convolve { of: Summed::Layer(layer), .. } = step);
            let layer = bytemuck::cast_slice(machine.source.layer(layer));
            pairs(machine, step, #[inline(always)] |(_, walk), taps, start, sums| convolve::<S, N>(walk, layer, taps, start, sums))
        })),
        Op::Convolve { .. } => handler!(|machine, step| {
            unpack!(
                Op::Convolve {
                    of: Summed::Terms(terms),
                    ..
                } = step
            );
            let ([place, pitch], buffers) = (
                [2, 3].map(|at| machine.int(step.operands[at])),
                &machine.room.buffers[terms.0],
            );
            pairs(
                machine,
                step,
                #[inline(always)]
                |(number, walk), taps, start, sums| {
                    convolve_terms(walk, (&buffers[number], place, pitch), taps, start, sums)
                },
            )
        }),
        Op::Multiply(..) => handler!(|machine, step| matrix(machine, step)),
        _ => |machine, brief| weigh(machine, machine.step(brief)),
    }
}

/// Has `sum` take the two sums of a `Convolve` for each walk, given the taps and what they start from.
#[inline(always)]
fn pairs<S: Isa>(
    machine: &Machine<'_, S>,
    step: &Step,
    sum: impl Fn((usize, &Walk<'_, S>), &[u8], i64, &mut [L32<S>; 2]),
) {
    unpack!(Op::Convolve { sums, .. } = step);
    let (taps, start) = (
        machine.table(step.operands[0]),
        machine.int(step.operands[1]),
    );
    let [firsts, seconds] = [0, 1].map(|index| {
        machine
            .registers()
            .write(machine.plan.code.element(sums, index))
    });
    for (number, walk) in machine.walks.iter().enumerate() {
        let mut pair = [L32::all(machine.simd, 0); 2];
        sum((number, walk), taps, start, &mut pair);
        firsts[number].set(pair[0]);
        seconds[number].set(pair[1]);
    }
}

/// The runtime wants a walk's items side by side, and its sums too.
#[inline(always)]
fn matrix<S: Isa>(machine: &mut Machine<'_, S>, step: &Step) {
    unpack!(Op::Multiply(items, sums) = step);
    let (mut floats, code) = (std::mem::take(&mut machine.room.floats), &machine.plan.code);
    let [len, rows] = [items, sums].map(|array| machine.plan.arrays[array.0].1);
    floats.resize(len + rows, L32::all(machine.simd, 0));
    for walk in 0..machine.walks.len() {
        let cell = |array, index| {
            &machine
                .registers()
                .write::<L32<S>>(code.element(array, index))[walk]
        };
        let (own_items, own_sums) = floats.split_at_mut(len);
        for (array, own) in [(items, &mut *own_items), (sums, &mut *own_sums)] {
            for (index, vector) in own.iter_mut().enumerate() {
                *vector = cell(array, index).get();
            }
        }
        multiply(
            machine.simd,
            own_items,
            machine.table(step.operands[0]),
            own_sums,
        );
        for (index, &sum) in own_sums.iter().enumerate() {
            cell(sums, index).set(sum);
        }
    }
    machine.room.floats = floats;
}

/// Puts the weights of an array into a table of taps, or of runs.
fn weigh<S: Isa>(machine: &mut Machine<'_, S>, step: &Step) {
    unpack!(op @ (Op::Weigh(weights, spare) | Op::Runs(weights, spare)) = step);
    let (table, number) = (
        &machine.module.tables[step.operands[0].number],
        machine.int(step.operands[1]),
    );
    let arrays = machine.room.arrays.get_disjoint_mut([weights.0, spare.0]);
    let [weights, spare] = arrays.expect("they are two arrays");
    let made = match op {
        Op::Weigh(..) => with_weights(table, number != 0, weights, spare),
        _ => runs(table, number, weights, spare),
    };
    Machine::<S>::set_table(&mut machine.room.tables, step.results[0], made);
}
