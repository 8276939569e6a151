//! The steps that look up a table for each cell.

use super::Handler;
use super::machine::Machine;
use crate::code::{Register, Step};
use ndca_core::kir::Op;
use ndca_runtime::kernel::{L8, L16, L32};
use ndca_runtime::simd::Isa;

/// The index of each cell of a walk, from lanes of any width that may have them.
#[inline(always)]
pub fn indices<S: Isa>(machine: &Machine<'_, S>, register: Register, walk: usize) -> [u32; 64] {
    let registers = machine.registers();
    match register.ty.width().0 {
        1 => registers.read::<L8<S>>(register).get(walk).widen().widen(),
        2 => registers.read::<L16<S>>(register).get(walk).widen(),
        _ => registers.read::<L32<S>>(register).get(walk),
    }
    .cells()
}

/// The handler of a shuffle with indices of some type, which reads so many bytes and wants so many blocks of 16.
macro_rules! shuffle {
    ($indices:ident, $bytes:literal, $blocks:literal) => {
        handler!(|machine, step| {
            unpack!(Op::Shuffle { skip, .. } = step);
            let table = &machine.table(step.operands[0])[skip..][..$bytes];
            let indices = machine.registers().read::<$indices<S>>(step.operands[1]);
            machine.registers().each(
                step.results[0],
                #[inline(always)]
                |walk| indices.get(walk).look_up::<$bytes, $blocks>(table),
            )
        })
    };
}

pub fn handler<S: Isa>(op: Op, step: &Step) -> Handler<S> {
    match op {
        Op::Shuffle { len, .. } => match len {
            ..=16 => shuffle!(L8, 16, 1),
            17..=32 => shuffle!(L8, 64, 2),
            33..=64 => shuffle!(L8, 64, 4),
            65..=128 => shuffle!(L8, 128, 8),
            129..=256 => shuffle!(L8, 256, 16),
            257..=512 => shuffle!(L16, 512, 32),
            513..=768 => shuffle!(L16, 768, 48),
            769..=1024 => shuffle!(L16, 1024, 64),
            _ => unreachable!("a longer table is fetched"),
        },
        _ => by_width!(step.results[0].ty.width(), L, M => handler!(|machine, step| {
            unpack!(op = step);
            let (table, index) = match op {
                Op::LookUp(param, _) => (machine.place.table(param), step.operands[0]),
                _ => (machine.table(step.operands[0]), step.operands[1]),
            };
            machine.registers().each(step.results[0], #[inline(always)] |walk| L::fetch(machine.simd, table, indices(machine, index, walk)))
        })),
    }
}
