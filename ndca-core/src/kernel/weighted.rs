//! Makes a stencil of each sum over neighbours that has stayed a loop because parameters decide its weights or its shape.
//!
//! What a turn adds is a product. The factors that no cell decides make its weight, which goes in a memo, and the rest
//! make the stencil's term.

use super::buffer::{self, Buffer};
use super::counted::{Known, known};
use super::hoist::{Stage, Stages, Variation};
use super::memo::Memo;
use super::schedule::Schedule;
use crate::ir::{
    Binary, Builder, Float, Graph, Id, Input, Offset, Op, Range, Stencil, Term, float,
};
use std::collections::BTreeMap;

/// A product is not split into more factors than this.
const FACTORS: usize = 8;

const TIMES: Binary = Binary::Float(Float::Mul);
const PLUS: Binary = Binary::Float(Float::Add);

/// A part of a product.
#[derive(Clone, Copy)]
enum Factor {
    Value(Id),
    /// Unless a truth value is this, nothing is added.
    Test(Id, bool),
}

impl Factor {
    fn node(self) -> Id {
        let (Self::Value(id) | Self::Test(id, _)) = self;
        id
    }
}

/// A loop's result, as what it starts from and the factors of what each turn adds.
struct Sum {
    fold: Binary,
    start: Id,
    factors: Vec<Factor>,
}

impl Sum {
    fn of(graph: &Graph, last: Id, is_weight: &dyn Fn(Id) -> bool) -> Option<Self> {
        let variable = (graph[graph[last].scope?].variables.iter()).find(|it| it.next == last)?;
        let (added, test) = match graph[last].op {
            Op::Select(test, yes, no) if no == variable.node => {
                (yes, Some(Factor::Test(test, true)))
            }
            Op::Select(test, yes, no) if yes == variable.node => {
                (no, Some(Factor::Test(test, false)))
            }
            _ => (last, None),
        };
        let (fold, step) = match graph[added].op {
            Op::Binary(fold @ (PLUS | Binary::Add), a, b) if a == variable.node => (fold, b),
            Op::Binary(fold @ (PLUS | Binary::Add), a, b) if b == variable.node => (fold, a),
            Op::Sum(0, ref terms) => match terms[..] {
                [(sum, 1), (step, 1)] | [(step, 1), (sum, 1)] if sum == variable.node => {
                    (Binary::Add, step)
                }
                _ => return None,
            },
            _ => return None,
        };
        // Floats cannot be regrouped, so they have one weight at most.
        let (mut factors, mut pending) = (
            Vec::new(),
            match graph[step].op {
                Op::Binary(TIMES, a, b) if fold == PLUS && is_weight(a) != is_weight(b) => {
                    vec![Factor::Value(a), Factor::Value(b)]
                }
                _ => vec![Factor::Value(step)],
            },
        );
        pending.extend(test);
        while let Some(factor) = pending.pop() {
            let is_truth = |id: Id| graph[id].range.is_bool();
            let parts = match (factor, &graph[factor.node()].op) {
                _ if is_weight(factor.node()) || factors.len() + pending.len() >= FACTORS => None,
                (Factor::Test(_, true), &Op::Binary(Binary::And, a, b))
                    if is_truth(a) && is_truth(b) =>
                {
                    Some([a, b].map(|id| Factor::Test(id, true)))
                }
                (Factor::Test(_, false), &Op::Binary(Binary::Or, a, b)) => {
                    Some([a, b].map(|id| Factor::Test(id, false)))
                }
                (Factor::Test(..), _) => None,
                _ if fold == PLUS => None,
                (_, &Op::Select(test, yes, Id(0))) => {
                    Some([Factor::Test(test, true), Factor::Value(yes)])
                }
                (_, &Op::Select(test, Id(0), no)) => {
                    Some([Factor::Test(test, false), Factor::Value(no)])
                }
                (_, &Op::Binary(Binary::And, a, b)) if is_truth(a) && is_truth(b) => {
                    Some([a, b].map(|id| Factor::Test(id, true)))
                }
                (_, &Op::Binary(Binary::Mul, a, b)) => Some([a, b].map(Factor::Value)),
                _ => None,
            };
            match parts {
                Some(parts) => pending.extend(parts),
                None => factors.push(factor),
            }
        }
        Some(Self {
            fold,
            start: variable.first,
            factors,
        })
    }

    /// The product of some of its factors, given their nodes.
    fn product(&self, builder: &mut Builder, factors: &[Factor], nodes: &[Id]) -> Id {
        let (times, one) = if self.fold == PLUS {
            (TIMES, float::bits(1.0))
        } else {
            (Binary::Mul, 1)
        };
        let values = factors
            .iter()
            .zip(nodes)
            .filter(|it| matches!(it.0, Factor::Value(_)));
        let product = values
            .map(|it| *it.1)
            .reduce(|a, b| builder.binary(times, a, b));
        let product = product.unwrap_or_else(|| builder.constant(one));
        (factors.iter().zip(nodes)).fold(product, |product, (factor, &node)| match *factor {
            Factor::Test(_, holds) => builder.select_if((node, holds), product, Id(0)),
            Factor::Value(_) => product,
        })
    }

    /// Whether skipping the turns whose weight is 0, and adding 0 where a cell fails a test, keeps its bits.
    fn takes_zeros(&self, graph: &Graph, weight: &[Factor], term: &[Factor]) -> bool {
        let is_weighed = weight
            .iter()
            .any(|factor| matches!(factor, Factor::Value(_)));
        let is_finite =
            |factor: &Factor| matches!(*factor, Factor::Value(id) if graph.is_finite(id));
        self.fold != PLUS
            || graph
                .constant(self.start)
                .is_some_and(|start| start != float::bits(-0.0))
                && (!is_weighed || term.iter().all(is_finite))
    }

    /// Some factors as a term, if all that they read is the neighbour of each turn. It gives the offsets of those too.
    fn term<'a>(
        &self,
        graph: &'a Graph,
        factors: &[Factor],
        counter: Id,
    ) -> Option<(Term, &'a [Offset])> {
        let (mut builder, mut copies, mut offsets) = (Builder::default(), BTreeMap::new(), None);
        let roots = Vec::from_iter(factors.iter().map(|factor| factor.node()));
        for id in graph.cone(&roots, |id| {
            graph[id].op.is_source() || matches!(graph[id].op, Op::Variable(..))
        }) {
            let (op, range) = (&graph[id].op, graph[id].range);
            let copy = match op {
                Op::Gather(all, index)
                    if *index == counter
                        && *offsets.get_or_insert(&all.offsets) == &all.offsets =>
                {
                    builder.input(Input::of((all.layer, Offset::default())), range)
                }
                _ if op.is_formula() || matches!(op, Op::Input(Input::Param(_)) | Op::Const(_)) => {
                    builder.remake(op, range, |id| copies[&id])
                }
                _ => return None,
            };
            copies.insert(id, copy);
        }
        let term = self.product(
            &mut builder,
            factors,
            &Vec::from_iter(roots.iter().map(|id| copies[id])),
        );
        Term::of(&builder.graph, term)
            .filter(|term| term.layers().count() > 0)
            .zip(offsets.map(|all| &all[..]))
    }
}

/// The counter of the loop that a node is in, if that takes all its turns.
fn counter(graph: &Graph, id: Id) -> Option<Id> {
    let owner = &graph[graph[id].scope?];
    let (&Op::Binary(Binary::Lt, counter, limit), end) =
        (&graph[owner.again].op, owner.turns? as i64 - 1)
    else {
        return None;
    };
    (graph.is_counter(counter)
        && graph[counter].range == Range::new(0, end)
        && graph.constant(limit) == Some(end))
    .then_some(counter)
}

/// The stencil for a loop's `last` value, what that starts from, and its weights, which are to have this `number`.
fn stencil(
    schedule: &Schedule,
    (stages, known): (&Stages, &Known),
    last: Id,
    number: usize,
) -> Option<(Stencil, Id, Memo)> {
    let (graph, counter) = (&schedule.graph, counter(&schedule.graph, last)?);
    let is_weight = |id: Id| known.contains_key(&id) || stages.of(id) == Stage::Uniform;
    let sum = Sum::of(graph, last, &is_weight)?;
    let (weight, term): (Vec<_>, Vec<_>) = sum.factors.iter().partition(|it| is_weight(it.node()));
    sum.takes_zeros(graph, &weight, &term).then_some(())?;
    let (term, offsets) = sum.term(graph, &term, counter)?;
    let cells = offsets
        .iter()
        .copied()
        .zip(0..=graph[counter].range.max)
        .collect();
    let stencil = Stencil {
        start: graph
            .constant(sum.start)
            .filter(|_| sum.fold == PLUS)
            .unwrap_or(0),
        memo: Some(number),
        ..Stencil::new(sum.fold, term, cells)
    };
    (!buffer::is_needed(&stencil) || Buffer::pays(&stencil, schedule.axis)).then_some(())?;
    let parts = Vec::from_iter(weight.iter().map(|factor| factor.node()));
    let variation = (parts.iter()).fold(Variation::default(), |all, &id| {
        all.with(stages.variation(id))
    });
    let memo = Memo::joined(
        graph,
        &parts,
        &[counter],
        variation.meet(Variation::TIME),
        |builder, parts| sum.product(builder, &weight, parts),
    );
    Some((stencil, sum.start, memo))
}

/// The schedule with those stencils.
pub fn find(schedule: &Schedule) -> Schedule {
    let (graph, stages) = (&schedule.graph, Stages::new(schedule));
    let (known, mut memos) = (known(schedule, &stages, true), schedule.memos.clone());
    let found = schedule.rewrite(&mut |rewrite, id| {
        let (&Op::After(_, last), None) = (&graph[id].op, graph[id].scope) else {
            return None;
        };
        let (stencil, start, memo) = stencil(schedule, (&stages, &known), last, memos.len())?;
        let weighed =
            Range::binary(Binary::Mul, stencil.term.range(), memo.range).union(Range::point(0));
        memos.push(memo.into());
        if stencil.is_sequential() {
            return Some(rewrite.new.node(Op::Stencil(stencil.into()), Range::FLOAT));
        }
        let range = Range::sum(0, [(weighed, stencil.cells.len() as i64)]);
        let sum = rewrite
            .new
            .node(Op::Stencil(stencil.into()), range.unwrap_or(Range::FULL));
        Some(rewrite.new.binary(Binary::Add, rewrite.get(start), sum))
    });
    Schedule { memos, ..found }
}
