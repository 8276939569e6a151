//! Makes a table of what a `for` works out from its turn alone, such as the weight of each neighbour.
//!
//! If parameters or the generation enter too, the table is a memo.

use super::hoist::{Stage, Stages, Variation};
use super::memo::Memo;
use super::scalar;
use super::schedule::Schedule;
use crate::ir::{Id, Op, Range};
use crate::optimise::index;
use std::collections::BTreeMap;

/// A look-up takes about this many cycles.
const LOOK_UP: f64 = 2.5;
/// The most entries of a table, and the most nodes that are evaluated for all.
const ENTRIES: u64 = 1 << 17;
const FUEL: u64 = 30_000_000;

/// The schedule with such tables; and with memos, if it is to have any.
pub fn tabulate(schedule: &Schedule, has_memos: bool) -> Schedule {
    let (graph, stages) = (&schedule.graph, Stages::new(schedule));
    let live = graph.live(&schedule.roots());
    // For each node that nothing else decides, its counters, and whether all else that it reads is constant.
    let mut known = BTreeMap::<Id, (Vec<Id>, bool)>::new();
    for &id in live.iter().filter(|&&id| stages.of(id) == Stage::Turn) {
        let (mut counters, mut is_fixed) =
            (Vec::from_iter(graph.is_counter(id).then_some(id)), true);
        let is_known = |operand: Id| match known.get(&operand) {
            Some(inner) => {
                counters.extend(&inner.0);
                is_fixed &= inner.1;
                true
            }
            None if graph.constant(operand).is_some() => true,
            None => {
                is_fixed = false;
                has_memos && stages.of(operand) == Stage::Uniform
            }
        };
        let is_plain = matches!(
            graph[id].op,
            Op::Binary(..) | Op::Select(..) | Op::Sum(..) | Op::Table(..) | Op::Pick(..)
        );
        if graph.is_counter(id) || is_plain && graph.operands(id).into_iter().all(is_known) {
            counters.sort_unstable();
            counters.dedup();
            let len = (counters.iter())
                .try_fold(1_u64, |len, &id| len.checked_mul(graph[id].range.count()));
            known.extend(
                len.is_some_and(|len| len <= ENTRIES)
                    .then_some((id, (counters, is_fixed))),
            );
        }
    }
    let mut wanted = BTreeMap::new();
    for &user in live.iter().filter(|id| !known.contains_key(id)) {
        graph.visit_operands(user, |id| wanted.extend(known.get(&id).map(|it| (id, it))));
    }
    let (mut memos, mut fuel) = (schedule.memos.clone(), FUEL);
    let mut tabulated = schedule.rewrite(&mut |rewrite, id| {
        let (counters, is_fixed) = wanted.get(&id)?;
        let is_leaf = |id: Id| !known.contains_key(&id) || counters.contains(&id);
        let cone = graph
            .cone(&[id], is_leaf)
            .into_iter()
            .filter(|&id| !is_leaf(id));
        let cycles: f64 = cone
            .map(|id| scalar::cycles(graph, id) / super::repeats(graph, id))
            .sum();
        (cycles > LOOK_UP).then_some(())?;
        let memo = Memo::new(
            graph,
            &[id],
            counters,
            stages.variation(id).meet(Variation::TIME),
        );
        let at = index(rewrite, counters);
        if *is_fixed {
            return Some(rewrite.new.table(&memo.values(&mut fuel)?, at));
        }
        let at = rewrite.new.clamp(at, Range::new(0, memo.len as i64 - 1));
        let recalled = rewrite.new.node(Op::Recall(memos.len(), at), memo.range);
        memos.push(memo.into());
        Some(recalled)
    });
    tabulated.memos = memos;
    tabulated
}
