//! Turns divisions by constants into multiplications and shifts, and remainders into divisions.

use crate::ir::{Binary, Builder, Id, Op, Range};
use crate::kernel::hoist::{Stage, Stages};
use crate::kernel::schedule::Schedule;

pub fn by_multiplying(schedule: &Schedule) -> Schedule {
    let stages = Stages::new(schedule);
    schedule.rewrite(&mut |rewrite, id| {
        let Op::Binary(op @ (Binary::Div | Binary::Rem | Binary::Mod), a, b) = rewrite.old[id].op
        else {
            return None;
        };
        let (a, b) = (rewrite.get(a), rewrite.get(b));
        let builder = &mut rewrite.new;
        (stages.of(id) == Stage::Vector).then_some(())?;
        let divisor = builder.graph.constant(b).filter(|&divisor| divisor > 0);
        let quotient = divisor
            .and_then(|divisor| by_constant(builder, a, divisor))
            .unwrap_or_else(|| builder.binary(Binary::Div, a, b));
        if op == Binary::Div {
            return Some(quotient);
        }
        let product = builder.binary(Binary::Mul, quotient, b);
        let rest = builder.binary(Binary::Sub, a, product);
        let rest = builder.select(b, rest, b);
        let rest = builder.narrow(
            rest,
            Range::binary(Binary::Rem, builder.range(a), builder.range(b)),
        );
        if op == Binary::Rem || builder.range(rest).min >= 0 {
            return Some(rest);
        }
        let opposite = builder.sum(0, &[(b, -1)]);
        let size = builder.binary(Binary::Max, b, opposite);
        let (negative, raised) = (
            builder.binary_with(Binary::Lt, rest, 0),
            builder.binary(Binary::Add, rest, size),
        );
        Some(builder.select(negative, raised, rest))
    })
}

/// `a / divisor` as `a * factor >> shift`, if `a` is never negative.
fn by_constant(builder: &mut Builder, a: Id, divisor: i64) -> Option<Id> {
    let Range { min: 0.., max } = builder.range(a) else {
        return None;
    };
    let (most, divisor) = (i128::from(max), i128::from(divisor));
    // The factor is a little too large. That does no harm while the excess stays below one step.
    let exact = |shift: &u32| (divisor - 1 - ((1 << shift) - 1) % divisor) * most < 1 << shift;
    let shift = (0..63).find(exact)?;
    let factor = ((1 << shift) + divisor - 1) / divisor;
    i64::try_from(factor * most).ok()?;
    let product = builder.binary_with(Binary::Mul, a, factor as i64);
    Some(builder.binary_with(Binary::Shr, product, shift.into()))
}
