//! Takes out of each `for` that has stayed a loop what does not depend on cells.
//!
//! | In the loop | Becomes |
//! |---|---|
//! | a result that is the same for all cells, such as the total of some weights | a loop of its own, which is hoisted |
//! | a sum of a field's neighbours with weights of parameters | a stencil, with its weights in a memo |
//! | any other work on the turn alone | a table; or a memo, if parameters or the generation enter |

use super::hoist::{Stage, Stages, Variation};
use super::memo::Memo;
use super::scalar;
use super::schedule::Schedule;
use crate::ir::{Binary, Float, Graph, Id, Input, Offset, Op, Range, Stencil, Term, float};
use crate::optimise::index;
use std::collections::BTreeMap;

/// A look-up takes about this many cycles.
const LOOK_UP: f64 = 2.5;
/// The most entries of a table, and the most nodes that are evaluated for all.
const ENTRIES: u64 = 1 << 17;
const FUEL: u64 = 30_000_000;

const TIMES: Binary = Binary::Float(Float::Mul);
const PLUS: Binary = Binary::Float(Float::Add);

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
type Known = BTreeMap<Id, (Vec<Id>, bool)>;

/// A loop's result as a sum of neighbours.
struct Sum<'a> {
    start: i64,
    counter: Id,
    neighbours: &'a crate::ir::Neighbours,
    /// The weight of each, unless that is 1; and the condition on which it counts, if there is one.
    weight: Option<Id>,
    test: Option<(Id, bool)>,
}

impl<'a> Sum<'a> {
    fn of(graph: &'a Graph, last: Id) -> Option<Self> {
        let (added, test) = match graph[last].op {
            Op::Select(test, yes, no) if matches!(graph[no].op, Op::Variable(..)) => {
                (yes, Some((test, true, no)))
            }
            Op::Select(test, yes, no) => (no, Some((test, false, yes))),
            _ => (last, None),
        };
        let (Op::Binary(PLUS, sum, term), owner) = (&graph[added].op, graph[last].scope?) else {
            return None;
        };
        let variable = graph[owner]
            .variables
            .iter()
            .find(|it| (it.node, it.next) == (*sum, last))?;
        let (read, weight) = match graph[*term].op {
            Op::Binary(TIMES, a, b) if matches!(graph[a].op, Op::Gather(..)) => (a, Some(b)),
            Op::Binary(TIMES, a, b) => (b, Some(a)),
            _ => (*term, None),
        };
        let Op::Gather(neighbours, counter) = &graph[read].op else {
            return None;
        };
        // Only a sum that is never -0 may skip the terms whose weight is 0.
        let start = graph
            .constant(variable.first)
            .filter(|&start| start != float::bits(-0.0))?;
        let end = graph[owner].turns? as i64 - 1;
        let takes_all = matches!(graph[graph[owner].again].op, Op::Binary(Binary::Lt, a, b) if a == *counter && graph.constant(b) == Some(end));
        let is_plain = graph.is_counter(*counter)
            && graph[*counter].range == Range::new(0, end)
            && test.is_none_or(|test| test.2 == *sum);
        (takes_all && is_plain && neighbours.layer > 0).then_some(Self {
            start,
            counter: *counter,
            neighbours,
            weight,
            test: test.map(|test| (test.0, test.1)),
        })
    }
}

/// The schedule with a stencil for each loop's sum of neighbours whose weights no cell decides.
pub fn convolve(schedule: &Schedule) -> Schedule {
    let (graph, stages) = (&schedule.graph, Stages::new(schedule));
    let (known, mut memos) = (known(schedule, &stages, true), schedule.memos.clone());
    let mut convolved = schedule.rewrite(&mut |rewrite, id| {
        let (Op::After(_, last), None) = (&graph[id].op, graph[id].scope) else {
            return None;
        };
        let Sum {
            start,
            counter,
            neighbours,
            weight,
            test,
        } = Sum::of(graph, *last)?;
        let parts = Vec::from_iter(weight.into_iter().chain(test.map(|test| test.0)));
        parts
            .iter()
            .all(|id| known.contains_key(id) || stages.of(*id) == Stage::Uniform)
            .then_some(())?;
        let variation = parts.iter().fold(Variation::default(), |all, &id| {
            all.with(stages.variation(id))
        });
        let memo = Memo::joined(
            graph,
            &parts,
            &[counter],
            variation.meet(Variation::TIME),
            |builder, parts| {
                let weight = if weight.is_some() {
                    parts[0]
                } else {
                    builder.constant(float::bits(1.0))
                };
                match test {
                    Some((_, true)) => builder.select(parts[parts.len() - 1], weight, Id(0)),
                    Some((_, false)) => builder.select(parts[parts.len() - 1], Id(0), weight),
                    None => weight,
                }
            },
        );
        let field = rewrite.new.input(
            Input::of((neighbours.layer, Offset::default())),
            Range::FLOAT,
        );
        let cells = neighbours
            .offsets
            .iter()
            .copied()
            .zip(0..memo.len as i64)
            .collect();
        let stencil = Stencil {
            start,
            memo: Some(memos.len()),
            ..Stencil::new(PLUS, Term::of(&rewrite.new.graph, field)?, cells)
        };
        memos.push(memo.into());
        Some(rewrite.new.node(Op::Stencil(stencil.into()), Range::FLOAT))
    });
    convolved.memos = memos;
    convolved
}

fn known(schedule: &Schedule, stages: &Stages, has_memos: bool) -> Known {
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
