//! The steps that read and write layers.

use super::Handler;
use super::machine::Machine;
use super::plan::Plan;
use super::tables::indices;
use crate::code::Step;
use bytemuck::{cast_slice, cast_slice_mut};
use ndca_core::kir::{LINE, Op, Read, Type};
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

/// The layer that has a stored vector, where each walk's column of that starts, and how far on it is in the current row.
#[inline(always)]
fn locate<'m, S: Isa>(machine: &'m Machine<'_, S>, read: Read) -> (&'m [u8], &'m [usize], usize) {
    let ((layer, column), place) = machine.plan.cells.locate(read);
    let mut offset = column.map(i64::from);
    offset[0] = place;
    let down = machine.pitches[0].wrapping_mul(machine.row as usize);
    let at = machine.strides.offset(offset).wrapping_add(down);
    (machine.source.layer(layer), machine.tops(column[0]), at)
}

pub fn handler<S: Isa>(op: Op, step: &Step, plan: &Plan) -> Handler<S> {
    let ty = step.results.first().unwrap_or_else(|| &step.operands[0]).ty;
    match op {
        Op::Load(_) => by_type!(ty, V => handler!(|machine, step| {
            unpack!(Op::Load(read) = step);
            let (layer, tops, at) = locate(machine, read);
            let (layer, simd) = (cast_slice(layer), machine.simd);
            for (result, top) in machine.registers().write(step.results[0]).iter().zip(tops) {
                result.set(V::load(simd, layer, top.wrapping_add(at)));
            }
        })),
        Op::Store(_) => by_type!(ty, V => handler!(|machine, step| {
            unpack!(Op::Store(layer) = step);
            let ((layer, _), plane) = machine.plan.cells.locate((layer, [0; 6]));
            let at = machine.pitches[1] * machine.row as usize + plane as usize;
            let (layer, registers) = (cast_slice_mut(machine.target.layer_mut(layer)), &machine.room.registers);
            let vectors = registers.read::<V<S>>(step.operands[0]);
            for (walk, top) in machine.room.written[..registers.walks].iter().enumerate() {
                vectors.get(walk).store_at(&mut layer[top.wrapping_add(at)..]);
            }
        })),
        Op::Gather(_) if step.operands[1].ty == Type::Int => {
            by_width!(stored ty.width(), L => handler!(|machine, step| {
                unpack!(Op::Gather(layer) = step);
                let (ndim, mut offset) = (machine.plan.cells.ndim, [0; 6]);
                let steps = &machine.table(step.operands[0])[machine.int(step.operands[1]) as usize * ndim..][..ndim];
                (offset.iter_mut().zip(steps)).for_each(|(offset, &step)| *offset = step as i8);
                let rows = step.operands.get(2).map_or(0, |&rows| machine.int(rows) as usize);
                let (layer, tops, at) = locate(machine, (layer, offset));
                let (layer, at) = (cast_slice(layer), at.wrapping_add(rows.wrapping_mul(machine.pitches[0])));
                for (result, top) in machine.registers().write(step.results[0]).iter().zip(tops) {
                    result.set(L::load(machine.simd, layer, top.wrapping_add(at)));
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
            let [(layer, firsts, at), (_, seconds, _)] = [0, 1].map(|x| locate(machine, (layer, [x, y, z, w, u, v])));
            let (layer, registers) = (cast_slice(layer), machine.registers());
            let [lefts, rights] = [0, 1].map(|side| registers.write::<L<S>>(step.results[side]));
            for walk in 0..registers.walks {
                let columns = [&layer[firsts[walk].wrapping_add(at)..], &layer[seconds[walk].wrapping_add(at)..]];
                let [left, right] = L::deal(machine.simd, false, columns);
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
        let [(layer, first, at), (_, second, _), (_, third, _)] =
            [0, 1, 2].map(|x| locate(machine, (plane, [x, y, z, w, u, v])));
        let [lefts, rights] = [0, 1].map(|side| registers.write::<Bits<S>>(sides[side]));
        for walk in 0..registers.walks {
            let columns = [first, second, third].map(|tops| &layer[tops[walk].wrapping_add(at)..]);
            let [left, right] = Bits::deal(machine.simd, is_odd, columns);
            lefts[walk].set(left);
            rights[walk].set(right);
        }
    }
}
