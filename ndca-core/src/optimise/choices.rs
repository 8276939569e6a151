//! Takes out of each choice what its two sides have in common.
//!
//! A loop with an `if` in it leaves a chain of choices. This turns the chain into one sum, one extreme or one
//! condition over all the turns, which is the form that stencils are found in.

use crate::ir::{Binary, Builder, Function, Graph, Id, Op, Range, Rewrite};
use std::collections::{BTreeMap, BTreeSet};

/// How many additions are taken apart in search of a common term, and how deep an index is looked for.
const ADDITIONS: usize = 6;
const DEPTH: u32 = 3;
/// The most choices that an index is followed through.
const CHOICES: u32 = 256;
/// The fewest choices for each constant that make a chain a search.
const SEARCH: usize = 4;

pub fn simplify(function: &Function) -> Function {
    let searches = searches(&function.graph, &function.graph.live(&function.roots()));
    Rewrite::function(function, &mut |rewrite, id| {
        let (condition, yes, no) = match rewrite.old[id].op {
            Op::Select(condition, yes, no) => (condition, yes, no),
            Op::Binary(op @ (Binary::Min | Binary::Max), sum, bound) => {
                let [sum, bound] = [sum, bound].map(|id| rewrite.get(id));
                return saturated(&mut rewrite.new, op, sum, bound);
            }
            Op::Pick(index, ref items) => {
                let items = Vec::from_iter(items.iter().map(|&item| rewrite.get(item)));
                let index = rewrite.get(index);
                return followed(&mut rewrite.new, index, &items, CHOICES);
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
        if let Some(&op) = searches.get(&id) {
            let wins = |end: i64| {
                builder
                    .graph
                    .constant(yes)
                    .is_some_and(|value| op.apply(value, end) == value)
            };
            let is_sure = wins(builder.range(no).min) && wins(builder.range(no).max);
            let found = extreme(builder, condition, yes, no)
                .or_else(|| is_sure.then(|| guarded(builder, op, condition, yes, no)));
            if found.is_some() {
                return found;
            }
        }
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

/// `items[best]`, where a search has chosen `best` among constants, as the same search among the items.
fn followed(builder: &mut Builder, index: Id, items: &[Id], depth: u32) -> Option<Id> {
    if let Some(at) = builder.graph.constant(index) {
        return items.get(at as usize).copied();
    }
    let (test, yes, no) = match builder.graph[index].op {
        _ if builder.range(index).is_bool() => return Some(builder.pick(index, items)),
        Op::Select(test, yes, no)
            if builder
                .graph
                .constant(yes)
                .or(builder.graph.constant(no))
                .is_some() =>
        {
            (test, yes, no)
        }
        _ => return None,
    };
    let depth = depth.checked_sub(1)?;
    let (yes, no) = (
        followed(builder, yes, items, depth)?,
        followed(builder, no, items, depth)?,
    );
    Some(extreme(builder, test, yes, no).unwrap_or_else(|| builder.select(test, yes, no)))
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
        (_, &Op::Binary(Binary::And, a, b))
            if builder.range(a).union(builder.range(b)).is_bool() =>
        {
            let found = |(test, guard)| Some((compared(builder, test)?, guard, yes));
            [(a, b), (b, a)].into_iter().find_map(found)?
        }
        _ => return None,
    };
    Some(guarded(builder, op, guard, other, no))
}

/// The choices that keep the least or the greatest of many constants, such as distances, each with its fold.
///
/// Where a constant is sure to win, the builder has dropped the comparison. Such a choice looks like any other, so
/// only a long chain tells what it is.
fn searches(graph: &Graph, live: &[Id]) -> BTreeMap<Id, Binary> {
    let link = |id: Id, op: Binary| {
        let Op::Select(test, yes, no) = graph[id].op else {
            return None;
        };
        let beats = |value: i64| {
            [graph[no].range.min, graph[no].range.max]
                .iter()
                .all(|&end| op.apply(value, end) == value)
        };
        let compares = |id: Id| graph.operands(id).contains(&no);
        match graph[yes].op {
            Op::Binary(own, before, value) if (own, before) == (op, no) => {
                graph.constant(value).map(|value| (value, no))
            }
            Op::Const(value) if beats(value) || graph.operands(test).into_iter().any(compares) => {
                Some((value, no))
            }
            _ => None,
        }
    };
    let mut found = BTreeMap::new();
    for op in [Binary::Min, Binary::Max] {
        let mut seen = BTreeSet::new();
        for &end in live.iter().rev().filter(|&&id| link(id, op).is_some()) {
            let chain = std::iter::successors(Some(end), |&id| Some(link(id, op)?.1))
                .take_while(|&id| seen.insert(id));
            let chain = Vec::from_iter(chain.filter_map(|id| Some((id, link(id, op)?.0))));
            if chain.len() >= SEARCH * BTreeSet::from_iter(chain.iter().map(|link| link.1)).len()
                && chain.iter().any(|link| link.1 != chain[0].1)
            {
                found.extend(chain.into_iter().map(|link| (link.0, op)));
            }
        }
    }
    found
}

/// The fold of `no` and, where a guard holds, of `yes`.
fn guarded(builder: &mut Builder, op: Binary, guard: Id, yes: Id, no: Id) -> Id {
    let range = builder.range(no);
    let neutral = builder.constant(if op == Binary::Min {
        range.max
    } else {
        range.min
    });
    let other = builder.select(guard, yes, neutral);
    builder.binary(op, no, other)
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
