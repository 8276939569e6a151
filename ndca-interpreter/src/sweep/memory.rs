//! The steps that read and write layers.

use super::Handler;
use super::machine::Machine;
use super::plan::Plan;
use super::tables::indices;
use crate::code::Step;
use bytemuck::{cast_slice, cast_slice_mut};
use ndca_core::kir::{LINE, Op, Type};
use ndca_runtime::kernel::Bits;
use ndca_runtime::simd::Isa;

/// Evaluates `body` with `V` as the stored vectors of a type.
macro_rules! by_type {
    ($ty:expr, $V:ident => $body:expr) => {
        match $ty {
            Type::Bits => {
                use ndca_runtime::kernel::Bits as $V;
                $body
            }
            ty => by_width!(stored ty.width(), $V => $body),
        }
    };
}

pub fn handler<S: Isa>(op: Op, step: &Step, plan: &Plan) -> Handler<S> {
    let ty = step.results.first().unwrap_or_else(|| &step.operands[0]).ty;
    match op {
        Op::Load(_) => by_width!(stored ty.width(), V => brief!(|machine, brief| {
            let located = machine.loads[brief.operand(0)];
            let layer = cast_slice(located.layer);
            for (result, start) in machine.registers().cells(brief.result()).iter().zip(machine.starts(located, 0)) {
                result.set(V::load(machine.simd, layer, start));
            }
        })),
        Op::Store(_) => by_type!(ty, V => handler!(|machine, step| {
            unpack!(Op::Store(layer) = step);
            let ((layer, _), plane) = machine.plan.cells.locate((layer, [0; 6]));
            let at = machine.pitches[1] * machine.row as usize + plane as usize;
            let (layer, registers) = (cast_slice_mut(machine.target.layer_mut(layer)), &machine.room.registers);
            let vectors = registers.cells::<V<S>>(step.operands[0].number);
            for (top, vector) in machine.room.written[..registers.walks].iter().zip(vectors.iter().cycle()) {
                vector.get().store_at(&mut layer[top.wrapping_add(at)..]);
            }
        })),
        Op::Gather(_) if step.operands[1].ty == Type::Int => {
            by_width!(stored ty.width(), L => handler!(|machine, step| {
                unpack!(Op::Gather(layer) = step);
                let (ndim, mut offset) = (machine.plan.cells.ndim, [0; 6]);
                let steps = &machine.table(step.operands[0])[machine.int(step.operands[1]) as usize * ndim..][..ndim];
                (offset.iter_mut().zip(steps)).for_each(|(offset, &step)| *offset = step as i8);
                let rows = step.operands.get(2).map_or(0, |&rows| machine.int(rows) as usize);
                let located = machine.locate((layer, offset));
            let layer = cast_slice(located.layer);
            for (result, start) in machine.registers().write(step.results[0]).iter().zip(machine.starts(located, rows)) {
                result.set(L::load(machine.simd, layer, start));
                }
            }))
        }
        Op::Gather(_) => {
            by_width!(stored ty.width(), L => by_ndim!(plan.cells.ndim, N => handler!(|machine, step| {
                unpack!(Op::Gather(layer) = step);
                let (layer, offsets) = (cast_slice(machine.source.layer(layer)), machine.table(step.operands[0]));
                machine.registers().each(step.results[0], #[inline(always)] |walk| {
                    let indices = indices(machine, step.operands[1], walk);
                    L::gather::<u32, N>(&machine.walks[walk], layer, offsets.as_chunks().0, indices)
                })
            })))
        }
        Op::Deal(_) if ty == Type::Bits => handler!(|machine, step| deal_planes(machine, step)),
        Op::Deal(_) => by_width!(stored ty.width(), L => handler!(|machine, step| {
            unpack!(Op::Deal((layer, [_, y, z, w, u, v])) = step);
            let [first, second] = [0, 1].map(|x| machine.locate((layer, [x, y, z, w, u, v])));
            let (layer, starts) = (cast_slice(first.layer), machine.starts(first, 0).zip(machine.starts(second, 0)));
            let [lefts, rights] = [0, 1].map(|side| machine.registers().write::<L<S>>(step.results[side]));
            for (walk, (first, second)) in starts.enumerate() {
                let [left, right] = L::deal(machine.simd, false, [&layer[first..], &layer[second..]]);
                lefts[walk].set(left);
                rights[walk].set(right);
            }
        })),
        _ => by_type!(ty, V => handler!(|machine, step| {
            unpack!(Op::Collect { layer, member } = step);
            let (layer, room) = (cast_slice_mut(machine.target.layer_mut(layer)), &*machine.room);
            for (plane, sides) in step.operands.chunks(2).enumerate() {
                let [lefts, rights] = [0, 1].map(|side| room.registers.read::<V<S>>(sides[side]));
                for (walk, blocks) in room.blocks.iter().enumerate() {
                    let sides = [lefts.get(walk), rights.get(walk)];
                    V::collect(machine.simd, &sides, blocks.spot(member), &mut layer[plane * LINE..]);
                }
            }
        })),
    }
}

#[inline(always)]
fn deal_planes<S: Isa>(machine: &Machine<'_, S>, step: &Step) {
    unpack!(Op::Deal((_, [_, y, z, w, u, v])) = step);
    let (registers, is_odd) = (machine.registers(), machine.room.blocks[0].is_odd());
    for (plane, sides) in step.results.chunks(2).enumerate() {
        let located = [0, 1, 2].map(|x| machine.locate((plane, [x, y, z, w, u, v])));
        let (layer, [first, second, third]) =
            (located[0].layer, located.map(|it| machine.starts(it, 0)));
        let [lefts, rights] = [0, 1].map(|side| registers.write::<Bits<S>>(sides[side]));
        for (walk, ((first, second), third)) in first.zip(second).zip(third).enumerate() {
            let [left, right] = Bits::deal(
                machine.simd,
                is_odd,
                [&layer[first..], &layer[second..], &layer[third..]],
            );
            lefts[walk].set(left);
            rights[walk].set(right);
        }
    }
}
