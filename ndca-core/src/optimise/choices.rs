//! Takes out of each choice what its two sides have in common.
//!
//! A loop with an `if` in it leaves a chain of choices. This turns the chain into one sum, one extreme or one
//! condition over all the turns, which is the form that stencils are found in.

use crate::ir::{Binary, Builder, Function, Id, Op, Range, Rewrite};

/// How many additions are taken apart in search of a common term, and how deep an index is looked for.
const ADDITIONS: usize = 6;
const DEPTH: u32 = 3;

pub fn simplify(function: &Function) -> Function {
    Rewrite::function(function, &mut |rewrite, id| {
        let (condition, yes, no) = match rewrite.old[id].op {
            Op::Select(condition, yes, no) => (condition, yes, no),
            Op::Binary(op @ (Binary::Min | Binary::Max), sum, bound) => {
                let [sum, bound] = [sum, bound].map(|id| rewrite.get(id));
                return saturated(&mut rewrite.new, op, sum, bound);
            }
            Op::Binary(Binary::Add, a, b) => {
                let [a, b] = [a, b].map(|id| rewrite.get(id));
                return capped(&mut rewrite.new, a, b);
            }
            _ => return None,
        };
        let [condition, yes, no] = [condition, yes, no].map(|id| rewrite.get(id));
        let builder = &mut rewrite.new;
        (builder.graph.constant(condition).is_none() && yes != no).then_some(())?;
        let opposite = builder.not(condition);
        let [yes, no] =
            [(condition, yes), (opposite, no)].map(|(holds, side)| given(builder, holds, side));
        let simpler = [(condition, yes, no), (opposite, no, yes)]
            .into_iter()
            .find_map(|(condition, yes, no)| {
                extreme(builder, condition, yes, no).or_else(|| joined(builder, condition, yes, no))
            });
        let simpler = simpler.or_else(|| sum(builder, condition, yes, no));
        Some(simpler.unwrap_or_else(|| builder.select(condition, yes, no)))
    })
}

/// `if c and n < most { n += 1 }` as `min(n + c, most)`.
fn capped(builder: &mut Builder, count: Id, step: Id) -> Option<Id> {
    let (graph, range) = (&builder.graph, builder.range(count));
    let Op::Binary(Binary::And, a, b) = graph[step].op else {
        return None;
    };
    let (most, step) =
        [(a, b), (b, a)]
            .into_iter()
            .find_map(|(test, step)| match graph[test].op {
                Op::Binary(Binary::Lt, low, most) if low == count => Some((most, step)),
                _ => None,
            })?;
    (graph[step].range.is_bool() && range.max <= graph[most].range.min && range.max < i64::MAX)
        .then_some(())?;
    let sum = builder.binary(Binary::Add, count, step);
    Some(
        saturated(builder, Binary::Min, sum, most)
            .unwrap_or_else(|| builder.binary(Binary::Min, sum, most)),
    )
}

/// `min(min(n, most) + step, most)` without the inner bound, if no step goes back; and the same for `max`.
fn saturated(builder: &mut Builder, op: Binary, sum: Id, bound: Id) -> Option<Id> {
    let (before, step, add) = match builder.graph[sum].op {
        Op::Binary(Binary::Add, a, b) if matches!(builder.graph[b].op, Op::Binary(inner, ..) if inner == op) => {
            (b, a, Binary::Add)
        }
        Op::Binary(add @ (Binary::Add | Binary::Sub), a, b) => (a, b, add),
        _ => return None,
    };
    let Op::Binary(inner, count, limit) = builder.graph[before].op else {
        return None;
    };
    let change = Range::sum(
        0,
        [(builder.range(step), if add == Binary::Add { 1 } else { -1 })],
    )?;
    let is_onward = if op == Binary::Min {
        change.min >= 0
    } else {
        change.max <= 0
    };
    (inner == op && limit == bound && is_onward).then_some(())?;
    // Neither sum may wrap.
    Range::sum(
        0,
        [
            (builder.range(count).union(builder.range(before)), 1),
            (change, 1),
        ],
    )?;
    let sum = builder.binary(add, count, step);
    Some(builder.binary(op, sum, bound))
}

/// A node, where a condition holds that may settle an index. So `counts[i] += 1` adds to each count alone.
fn given(builder: &mut Builder, condition: Id, id: Id) -> Id {
    let settled = match (&builder.graph[condition].op, builder.negated(condition)) {
        (_, Some(opposite)) => Some((opposite, 0)),
        (&Op::Binary(Binary::Eq, index, value), _) => {
            builder.graph.constant(value).map(|value| (index, value))
        }
        _ => Some((condition, 1)),
    };
    (settled.and_then(|(index, value)| indexed(builder, (index, value as usize), id, DEPTH)))
        .unwrap_or(id)
}

/// The node with the item `at` in place of a choice by `index`, if it has one.
fn indexed(builder: &mut Builder, (index, at): (Id, usize), id: Id, depth: u32) -> Option<Id> {
    match builder.graph[id].op {
        Op::Pick(by, ref items) if by == index => items.get(at).copied(),
        Op::Select(by, yes, no) if by == index => Some(if at == 0 { no } else { yes }),
        Op::Table(ref table, by) if by == index => Some(builder.constant(*table.get(at)?)),
        Op::Binary(
            op @ (Binary::Add | Binary::Sub | Binary::Min | Binary::Max | Binary::Or),
            a,
            b,
        ) if depth > 0 && id > index => {
            let [left, right] =
                [a, b].map(|operand| indexed(builder, (index, at), operand, depth - 1));
            (left.or(right)).map(|_| builder.binary(op, left.unwrap_or(a), right.unwrap_or(b)))
        }
        _ => None,
    }
}

/// `if a < best { best = a }` and its kin, perhaps under a further condition.
fn extreme(builder: &mut Builder, condition: Id, yes: Id, no: Id) -> Option<Id> {
    let compared = |builder: &Builder, test: Id| {
        let opposite = builder.negated(test);
        let Op::Binary(Binary::Lt, a, b) = builder.graph[opposite.unwrap_or(test)].op else {
            return None;
        };
        let (low, high) = if opposite.is_some() { (b, a) } else { (a, b) };
        [((yes, no), Binary::Min), ((no, yes), Binary::Max)]
            .into_iter()
            .find_map(|(pair, op)| (pair == (low, high)).then_some(op))
    };
    if let Some(op) = compared(builder, condition) {
        return Some(builder.binary(op, yes, no));
    }
    let (op, guard, other) = match (&builder.graph[yes].op, &builder.graph[condition].op) {
        (&Op::Binary(op @ (Binary::Min | Binary::Max), a, b), _) if a == no || b == no => {
            (op, condition, if a == no { b } else { a })
        }
        // The builder has dropped a `min` or a `max` with a constant that is sure to win.
        (&Op::Const(value), _) if wins(builder, value, no).is_some() => {
            (wins(builder, value, no)?, condition, yes)
        }
        (_, &Op::Binary(Binary::And, a, b))
            if builder.range(a).union(builder.range(b)).is_bool() =>
        {
            let found = |(test, guard)| Some((compared(builder, test)?, guard, yes));
            [(a, b), (b, a)].into_iter().find_map(found)?
        }
        _ => return None,
    };
    let range = builder.range(no);
    let neutral = builder.constant(if op == Binary::Min {
        range.max
    } else {
        range.min
    });
    let other = builder.select(guard, other, neutral);
    let no = unjoined(builder, op, no);
    Some(builder.binary(op, no, other))
}

/// The fold that a node is, if a constant is sure to win it.
fn wins(builder: &Builder, value: i64, id: Id) -> Option<Binary> {
    match builder.graph[id].op {
        Op::Binary(Binary::Min, ..) if value <= builder.range(id).min => Some(Binary::Min),
        Op::Binary(Binary::Max, ..) if value >= builder.range(id).max => Some(Binary::Max),
        _ => None,
    }
}

/// The first turns of an extreme as a fold again, if they have been [`joined`] for having the same constant.
fn unjoined(builder: &mut Builder, op: Binary, id: Id) -> Id {
    let Op::Select(mut any, yes, no) = builder.graph[id].op else {
        return id;
    };
    let constants = builder.graph.constant(yes).zip(builder.graph.constant(no));
    if !constants.is_some_and(|(yes, no)| op.apply(yes, no) == yes) {
        return id;
    }
    let mut all = no;
    while let Op::Binary(Binary::Or, a, b) = builder.graph[any].op
        && builder.range(a).union(builder.range(b)).is_bool()
    {
        let (rest, one) = if matches!(builder.graph[a].op, Op::Binary(Binary::Or, ..)) {
            (a, b)
        } else {
            (b, a)
        };
        let term = builder.select(one, yes, no);
        (all, any) = (builder.binary(op, all, term), rest);
    }
    let term = builder.select(any, yes, no);
    builder.binary(op, all, term)
}

/// Two choices of the same value as one.
fn joined(builder: &mut Builder, condition: Id, yes: Id, no: Id) -> Option<Id> {
    let Op::Select(inner, a, b) = builder.graph[no].op else {
        return None;
    };
    let (also, other) = match (a == yes, b == yes) {
        (true, _) => (inner, b),
        (_, true) => (builder.not(inner), a),
        _ => return None,
    };
    let either = builder.binary(Binary::Or, condition, also);
    Some(builder.select(either, yes, other))
}

/// `if c { n += a } else { n -= b }` as `n` plus a choice.
fn sum(builder: &mut Builder, condition: Id, yes: Id, no: Id) -> Option<Id> {
    let mut sides = [vec![(yes, 1)], vec![(no, 1)]];
    for _ in 0..ADDITIONS {
        let additions = (0..2).flat_map(|side| (0..sides[side].len()).map(move |at| (side, at)));
        let additions =
            additions.filter_map(|(side, at)| match builder.graph[sides[side][at].0].op {
                Op::Binary(Binary::Add, a, b) => Some((side, at, a, b, 1)),
                Op::Binary(Binary::Sub, a, b) => Some((side, at, a, b, -1)),
                _ => None,
            });
        let (side, at, a, b, sign) = additions.max_by_key(|&(side, at, ..)| sides[side][at].0)?;
        let weight = sides[side].swap_remove(at).1;
        sides[side].extend([(a, weight), (b, weight * sign)]);
        let is_common = |term: &&(Id, i64)| {
            term.1 == 1 && builder.graph.constant(term.0).is_none() && sides[1].contains(term)
        };
        if let Some(&(common, _)) = sides[0].iter().find(is_common) {
            let [yes, no] =
                sides.map(|side| builder.sum(0, &[&side[..], &[(common, -1)]].concat()));
            let step = builder.select(condition, yes, no);
            return Some(builder.binary(Binary::Add, common, step));
        }
    }
    None
}
