//! Rewrites what no vector does well, wide or signed division and checks for overflow, into what they do.

use super::hoist::Stages;
use super::schedule::Schedule;
use crate::ir::{Binary, Builder, Id, Op, Range, Rewrite};

/// A value with more bits than this is wide.
const WIDE: u32 = 10;
/// The bits in each digit of a dividend that is too wide to divide in vectors.
const DIGIT: u32 = 22;

pub fn simplify(schedule: &Schedule) -> Schedule {
    let stages = Stages::new(schedule);
    schedule.rewrite(&mut |rewrite, id| {
        let Op::Binary(op, left, right) = rewrite.old[id].op else {
            return None;
        };
        (!stages.is_hoisted(id)).then_some(())?;
        let (a, b, divisor) = (
            rewrite.get(left),
            rewrite.get(right),
            rewrite.old.constant(right).filter(|&divisor| divisor > 0),
        );
        match (op, divisor) {
            // A remainder is zero whatever the dividend's sign.
            (Binary::Eq, _) if rewrite.old.constant(right) == Some(0) => {
                let Op::Binary(Binary::Rem, dividend, divisor) = rewrite.old[left].op else {
                    return None;
                };
                let divisor = rewrite
                    .old
                    .constant(divisor)
                    .filter(|&divisor| divisor > 0)?;
                let rest = remainder(rewrite, &stages, dividend, divisor)?;
                Some(rewrite.new.binary(Binary::Eq, rest, b))
            }
            // Odds that are worked out in wide numbers need no more bits than the draw has.
            (Binary::Lt, None) if matches!(rewrite.old[left].op, Op::Draw(..)) => {
                let outcomes = Range::new(0, rewrite.old[left].range.max + 1);
                (rewrite.new.range(b).bits() > outcomes.bits() + 4).then_some(())?;
                let odds = rewrite.new.clamp(b, outcomes);
                Some(rewrite.new.binary(op, a, odds))
            }
            (Binary::MulOverflows | Binary::PowOverflows, _) => {
                let constant = rewrite.old.constant(right)?;
                let [min, max] =
                    [i64::MIN, i64::MAX].map(|end| furthest(end, |a| op.apply(a, constant) == 0));
                let inside = rewrite.new.member(a, &[Range::new(min, max)]);
                Some(rewrite.new.not(inside))
            }
            (Binary::Pow, Some(exponent)) => Some(power(&mut rewrite.new, a, exponent)),
            (Binary::Shl | Binary::Shr | Binary::Ushr, None) => {
                let distance = rewrite.new.binary_with(Binary::And, b, 63);
                Some(rewrite.new.binary(op, a, distance))
            }
            (Binary::AddOverflows | Binary::SubOverflows, _) => Some(overflows(
                &mut rewrite.new,
                op == Binary::AddOverflows,
                a,
                b,
            )),
            (Binary::And, Some(mask)) if mask & mask.wrapping_add(1) == 0 => {
                reduced(rewrite, &stages, left, mask.checked_add(1)?)
            }
            (Binary::Mod, Some(divisor)) => remainder(rewrite, &stages, left, divisor),
            (Binary::Rem, Some(divisor)) => {
                let rest = remainder(rewrite, &stages, left, divisor)?;
                let builder = &mut rewrite.new;
                let (negative, inexact) =
                    (builder.binary_with(Binary::Lt, a, 0), builder.truth(rest));
                let below = builder.binary(Binary::And, negative, inexact);
                Some(builder.sum(0, &[(rest, 1), (below, -divisor)]))
            }
            (Binary::Div, Some(_)) if (i64::MIN + 1..0).contains(&rewrite.new.range(a).min) => {
                let builder = &mut rewrite.new;
                let (negative, opposite) = (
                    builder.binary_with(Binary::Lt, a, 0),
                    builder.binary(Binary::Sub, Id(0), a),
                );
                let size = builder.binary(Binary::Max, a, opposite);
                let quotient = builder.binary(Binary::Div, size, b);
                let opposite = builder.binary(Binary::Sub, Id(0), quotient);
                Some(builder.select(negative, opposite, quotient))
            }
            _ => None,
        }
    })
}

/// The value nearest to `end` that `fits`, as all do from there to zero.
fn furthest(end: i64, fits: impl Fn(i64) -> bool) -> i64 {
    let (mut good, mut bad) = (0, i128::from(end) + i128::from(end.signum()));
    while (bad - good).abs() > 1 {
        let middle = (good + bad) / 2;
        *(if fits(middle as i64) {
            &mut good
        } else {
            &mut bad
        }) = middle;
    }
    good as i64
}

/// A positive power, by squaring. Where it overflows the rule fails, or has no use for it.
fn power(builder: &mut Builder, base: Id, exponent: i64) -> Id {
    if exponent == 1 {
        return base;
    }
    let root = power(builder, base, exponent / 2);
    let square = builder.binary(Binary::Mul, root, root);
    match exponent % 2 {
        0 => square,
        _ => builder.binary(Binary::Mul, square, base),
    }
}

/// The old node `dividend` modulo `divisor`.
fn remainder(rewrite: &mut Rewrite<'_>, stages: &Stages, dividend: Id, divisor: i64) -> Option<Id> {
    let new = rewrite.get(dividend);
    reduced(rewrite, stages, dividend, divisor).or_else(|| modulo(&mut rewrite.new, new, divisor))
}

/// Whether a sum or a difference overflows, from the signs of its operands and of its wrapped result.
fn overflows(builder: &mut Builder, add: bool, a: Id, b: Id) -> Id {
    let result = builder.binary(if add { Binary::Add } else { Binary::Sub }, a, b);
    let (flipped, possible) = (
        builder.binary(Binary::Xor, a, result),
        builder.binary(Binary::Xor, b, if add { result } else { a }),
    );
    let both = builder.binary(Binary::And, flipped, possible);
    builder.binary_with(Binary::Lt, both, 0)
}

/// `mod(a, divisor)`, on a dividend that is first raised above zero.
fn modulo(builder: &mut Builder, mut a: Id, divisor: i64) -> Option<Id> {
    if builder.range(a).bits() > 2 * DIGIT && divisor < 1 << DIGIT && divisor.count_ones() > 1 {
        // Each of three long digits leaves the same remainder as a far smaller number does.
        let digits = [0, DIGIT, 2 * DIGIT].map(|place| {
            let rest = builder.binary_with(Binary::Shr, a, place.into());
            let mask = if place < 2 * DIGIT {
                (1 << DIGIT) - 1
            } else {
                -1
            };
            (
                builder.binary_with(Binary::And, rest, mask),
                (1 << place) % divisor,
            )
        });
        a = builder.sum(0, &digits);
    }
    let Range { min, max } = builder.range(a);
    let lift = (divisor - 1).checked_sub(min.min(0))? / divisor * divisor;
    max.checked_add(lift)?;
    let raised = if divisor.count_ones() == 1 {
        a
    } else {
        builder.binary_with(Binary::Add, a, lift)
    };
    Some(builder.binary_with(Binary::Mod, raised, divisor))
}

/// The old node `sum` modulo `divisor`, with its wide terms reduced first, if those are hoisted. That
/// leaves little of `(pos.x + pos.y + generation) % 3` to the vectors.
fn reduced(rewrite: &mut Rewrite<'_>, stages: &Stages, sum: Id, divisor: i64) -> Option<Id> {
    let graph = rewrite.old;
    let Op::Sum(constant, terms) = &graph[sum].op else {
        return None;
    };
    let is_wide = |id: Id| stages.is_hoisted(id) && graph[id].range.bits() > WIDE;
    let exact = Range::sum(
        *constant,
        terms
            .iter()
            .map(|&(term, weight)| (graph[term].range, weight)),
    )
    .is_some();
    (terms.iter().any(|term| is_wide(term.0))
        && divisor <= 1 << 16
        && (exact || divisor.count_ones() == 1))
        .then_some(())?;
    let terms = terms.iter().map(|&(term, weight)| {
        let new = rewrite.get(term);
        (
            if is_wide(term) {
                rewrite.new.binary_with(Binary::Mod, new, divisor)
            } else {
                new
            },
            weight.rem_euclid(divisor),
        )
    });
    let terms: Vec<_> = terms.collect();
    let sum = rewrite.new.sum(constant.rem_euclid(divisor), &terms);
    modulo(&mut rewrite.new, sum, divisor)
}
