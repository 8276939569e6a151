//! Takes out of each `for` that has stayed a loop what does not depend on cells.
//!
//! | In the loop | Becomes |
//! |---|---|
//! | a result that is the same for all cells, such as the total of some weights | a loop of its own, which is hoisted |
//! | the weights of a sum of neighbours | a memo, for the stencil that [`weighted`](super::weighted) makes |
//! | any other work on the turn alone | a table; or a memo, if parameters or the generation enter |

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

/// The schedule with a second copy of each loop for the results that no cell decides.
pub fn split(schedule: &Schedule) -> Schedule {
    let (graph, stages) = (&schedule.graph, Stages::new(schedule));
    schedule.rewrite(&mut |rewrite, id| match graph[id].op {
        Op::Loop(owner)
            if graph[id].scope.is_none()
                && graph[owner].turns.is_some()
                && stages.of(graph[owner].again) == Stage::Turn =>
        {
            let mut results = rewrite.scopes.results(id).to_vec();
            results.retain(|&(_, value)| stages.of(value) == Stage::Turn);
            (!results.is_empty()).then_some(())?;
            let always = rewrite.new.constant(1);
            rewrite.copy_loop(id, always, &mut |_, _| None);
            let apart = Vec::from_iter(
                results
                    .iter()
                    .map(|&(result, _)| (result, rewrite.get(result))),
            );
            rewrite.copy_loop(id, rewrite.get(graph[owner].enter), &mut |_, _| None);
            apart
                .into_iter()
                .for_each(|(result, new)| rewrite.set(result, new));
            Some(Id(0))
        }
        _ => None,
    })
}

/// For each node that nothing else decides, its counters, and whether all else that it reads is constant.
pub type Known = BTreeMap<Id, (Vec<Id>, bool)>;

pub fn known(schedule: &Schedule, stages: &Stages, has_memos: bool) -> Known {
    let (graph, mut known) = (&schedule.graph, Known::new());
    for id in graph
        .live(&schedule.roots())
        .into_iter()
        .filter(|&id| stages.of(id) == Stage::Turn)
    {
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
        let is_plain = graph[id].op.is_formula();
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
    known
}

/// The schedule with tables for the work on turns; and with memos, if it is to have any.
pub fn tabulate(schedule: &Schedule, has_memos: bool) -> Schedule {
    let (graph, stages) = (&schedule.graph, Stages::new(schedule));
    let (live, known) = (
        graph.live(&schedule.roots()),
        known(schedule, &stages, has_memos),
    );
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
