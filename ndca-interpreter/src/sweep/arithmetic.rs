//! The steps that work out each walk's vector from its own, and those that test a batch's vectors.

use super::Handler;
use crate::code::Step;
use ndca_core::kir::{Binary, Float, Op, Type, Width};
use ndca_runtime::kernel::{Bits, L8, L16, L32, L64, M8, M16, M32, M64};
use ndca_runtime::simd::Isa;

/// The handler that applies a function of so many vectors.
macro_rules! map {
    (|$a:ident: $A:ty| $body:expr) => {
        brief!(|machine, brief| machine.registers().map(
            brief,
            #[inline(always)]
            |$a: $A| $body
        ))
    };
    (|$a:ident: $A:ty, $b:ident: $B:ty| $body:expr) => {
        brief!(|machine, brief| machine.registers().map2(
            brief,
            #[inline(always)]
            |$a: $A, $b: $B| $body
        ))
    };
    (|$a:ident: $A:ty, $b:ident: $B:ty, $c:ident: $C:ty| $body:expr) => {
        brief!(|machine, brief| machine.registers().map3(
            brief,
            #[inline(always)]
            |$a: $A, $b: $B, $c: $C| $body
        ))
    };
    ($ty:ident::$method:ident) => {
        map!(|a: $ty<S>, b: $ty<S>| a.$method(b))
    };
}

/// The same for a shift by an `Int`.
macro_rules! shift {
    ($ty:ident::$method:ident) => {
        brief!(|machine, brief| {
            let distance = machine.room.ints[brief.operand(1)] as u32;
            machine.registers().map(
                brief,
                #[inline(always)]
                |a: $ty<S>| a.$method(distance),
            )
        })
    };
}

/// The handler that gives whether any walk's vector passes a test.
macro_rules! any {
    (|$vector:ident: $ty:ident, $walk:pat_param| $test:expr) => {
        handler!(|machine, step| {
            let (vectors, mut any) = (machine.registers().read::<$ty<S>>(step.operands[0]), false);
            for (number, $walk) in machine.walks.iter().enumerate() {
                let $vector = vectors.get(number);
                any = any || $test;
            }
            machine.set_int(step.results[0], any.into())
        })
    };
}

macro_rules! logic {
    ($op:expr, $ty:ident) => {
        match $op {
            Binary::And => map!($ty::and),
            Binary::Or => map!($ty::or),
            _ => map!($ty::xor),
        }
    };
}

pub fn handler<S: Isa>(op: Op, step: &Step) -> Handler<S> {
    let ty = |at: usize| step.operands[at].ty;
    match op {
        Op::Binary(op) if matches!(ty(0), Type::Mask(_)) => {
            by_width!(ty(0).width(), L, M => logic!(op, M))
        }
        Op::Binary(Binary::Float(op)) => float(op, ty(0).width()),
        Op::Binary(op) => unsigned(op, ty(0).width(), ty(1) == Type::Int),
        Op::Signed(op) => signed(op, ty(0).width(), ty(1) == Type::Int),
        Op::Select => by_width!(ty(0).width(), L, M => match ty(1) {
            Type::Mask(_) => map!(|mask: M<S>, yes: M<S>, no: M<S>| yes.when(mask, no)),
            _ => map!(|mask: M<S>, yes: L<S>, no: L<S>| yes.when(mask, no)),
        }),
        Op::Widen { .. } | Op::Narrow | Op::Join => resize(op, ty(0)),
        Op::Any => by_width!(ty(0).width(), L, M => any!(|mask: M, _| mask.any())),
        Op::AnyReal if ty(0) == Type::Bits => any!(|bits: Bits, walk| bits.any_real(walk)),
        Op::AnyReal => by_width!(ty(0).width(), L, M => any!(|mask: M, walk| mask.any_real(walk))),
        Op::Real => handler!(|machine, step| {
            machine.registers().each(
                step.results[0],
                #[inline(always)]
                |walk| M8::real(&machine.walks[walk]),
            )
        }),
        Op::First => handler!(|machine, step| {
            let values = machine.registers().read::<L32<S>>(step.operands[0]);
            let masks = machine.registers().read::<M8<S>>(step.operands[1]);
            let walk = (0..machine.walks.len()).find(|&walk| masks.get(walk).any());
            let first = walk.map_or(0, |walk| values.get(walk).first(masks.get(walk)));
            machine.set_int(step.results[0], first)
        }),
        _ => unreachable!("{op:?} has no place in a sweep"),
    }
}

fn unsigned<S: Isa>(op: Binary, width: Width, is_by_int: bool) -> Handler<S> {
    match (op, width.0) {
        (Binary::Shl, _) if is_by_int => by_width!(width, L, M => shift!(L::up)),
        (Binary::Shr, _) if is_by_int => by_width!(width, L, M => shift!(L::down)),
        (Binary::Add, _) => by_width!(width, L, M => map!(L::plus)),
        (Binary::Sub, _) => by_width!(width, L, M => map!(L::minus)),
        (Binary::Mul, _) => by_width!(width, L, M => map!(L::times)),
        (Binary::And | Binary::Or | Binary::Xor, _) => by_width!(width, L, M => logic!(op, L)),
        (Binary::Min, _) => by_width!(width, L, M => map!(L::least)),
        (Binary::Max, _) => by_width!(width, L, M => map!(L::most)),
        (Binary::Eq, _) => by_width!(width, L, M => map!(L::equals)),
        (Binary::Lt, _) => by_width!(width, L, M => map!(L::under)),
        (Binary::Shl, 4) => map!(L32::up_by),
        (Binary::Shr, 4) => map!(L32::down_by),
        (Binary::Div, 4) => map!(L32::over),
        (Binary::Shl, _) => map!(L64::up_by),
        (Binary::Shr, _) => map!(L64::down_by),
        (Binary::Div, _) => map!(L64::over),
        (Binary::MulOverflows, _) => map!(L64::overflows),
        _ => brief!(|machine, brief| {
            unpack!(Op::Binary(op) = machine.step(brief));
            machine.registers().map2(
                brief,
                #[inline(always)]
                |a: L64<S>, b: L64<S>| {
                    let (mut cells, others) = (a.cells(), b.cells());
                    for (a, b) in cells[..S::BYTES].iter_mut().zip(others) {
                        *a = op.apply(*a as i64, b as i64) as u64;
                    }
                    L64::from_cells(machine.simd, &cells)
                },
            )
        }),
    }
}

fn signed<S: Isa>(op: Binary, width: Width, is_by_int: bool) -> Handler<S> {
    match op {
        Binary::Lt => by_width!(width, L, M => map!(L::under_signed)),
        Binary::Min => by_width!(width, L, M => map!(L::least_signed)),
        Binary::Max => by_width!(width, L, M => map!(L::most_signed)),
        _ if is_by_int => by_width!(width, L, M => shift!(L::down_signed)),
        _ if width == Width::FULL => map!(L64::down_by_signed),
        _ => map!(L32::down_by_signed),
    }
}

fn float<S: Isa>(op: Float, width: Width) -> Handler<S> {
    match op {
        Float::Add => map!(L32::float_add),
        Float::Sub => map!(L32::float_sub),
        Float::Mul => map!(L32::float_mul),
        Float::Div => map!(L32::float_div),
        Float::Min => map!(L32::float_min),
        Float::Max => map!(L32::float_max),
        Float::Eq => map!(L32::float_eq),
        Float::Lt => map!(L32::float_lt),
        Float::Le => map!(L32::float_le),
        Float::Sqrt => map!(|a: L32<S>| a.float_sqrt()),
        Float::Floor => map!(|a: L32<S>| a.float_floor()),
        Float::Ceil => map!(|a: L32<S>| a.float_ceil()),
        Float::Round => map!(|a: L32<S>| a.float_round()),
        Float::FromInteger if width == Width::FULL => map!(|a: L64<S>| a.float_from_integer()),
        Float::FromInteger => map!(|a: L32<S>| a.float_from_integer()),
        Float::ToInteger => map!(|a: L32<S>| a.float_to_integer()),
    }
}

fn resize<S: Isa>(op: Op, from: Type) -> Handler<S> {
    macro_rules! pairs {
        ($($bytes:literal $narrow:ident $wide:ident $narrow_mask:ident $wide_mask:ident),+) => {
            match (op, from) {
                $(
                    (Op::Widen { signed: false }, Type::Lanes(Width($bytes))) => map!(|a: $narrow<S>| a.widen()),
                    (Op::Widen { .. }, Type::Lanes(Width($bytes))) => map!(|a: $narrow<S>| a.widen_signed()),
                    (Op::Widen { .. }, Type::Mask(Width($bytes))) => map!(|a: $narrow_mask<S>| a.widen()),
                    (Op::Join, Type::Lanes(Width($bytes))) => map!($narrow::below),
                    (Op::Narrow, Type::Lanes(Width(wide))) if wide == 2 * $bytes => map!(|a: $wide<S>| a.narrow()),
                    (Op::Narrow, Type::Mask(Width(wide))) if wide == 2 * $bytes => map!(|a: $wide_mask<S>| a.narrow()),
                )+
                _ => unreachable!("{op:?} does not take {from:?}"),
            }
        };
    }
    pairs!(1 L8 L16 M8 M16, 2 L16 L32 M16 M32, 4 L32 L64 M32 M64)
}
