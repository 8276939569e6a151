//! Finds where each draw can make a difference, so that a vector with no such cell can skip it.

use super::schedule::Schedule;
use crate::ir::{Binary, Id, Op, Range, Rewrite};
use crate::kir::cost::words_drawn;
use std::collections::BTreeMap;

/// A shorter draw costs no more than asking whether it is needed.
const SHORTEST: f64 = 2.5;
/// How many uses of uses are looked at for one draw.
const BUDGET: usize = 60;

/// How far a condition is taken apart.
const DEPTH: u32 = 4;

struct Needs<'a> {
    rewrite: Rewrite<'a>,
    users: Vec<Vec<Id>>,
    /// For each node, the last of the draws that it depends on.
    latest: Vec<Option<Id>>,
    roots: Vec<Id>,
    budget: usize,
}

/// The schedule, with a condition for each draw outside which its value has no effect. A condition
/// depends only on earlier draws, so it is right whatever later ones give. A vector has this many `cells`.
pub fn find(schedule: &Schedule, cells: f64) -> Schedule {
    let (graph, roots) = (&schedule.graph, schedule.roots());
    let (mut users, mut latest, mut draws) = (
        vec![Vec::new(); graph.nodes.len()],
        vec![None; graph.nodes.len()],
        Vec::new(),
    );
    for id in graph.live(&roots) {
        for operand in graph.operands(id) {
            users[operand.index()].push(id);
            latest[id.index()] = latest[id.index()].max(latest[operand.index()]);
        }
        match graph[id].op {
            Op::Draw(draw, ..) => {
                latest[id.index()] = Some(id);
                draws.extend(
                    (graph[id].scope.is_none() && words_drawn(draw, cells) > SHORTEST)
                        .then_some(id),
                );
            }
            // Its variables may carry any draw before it.
            Op::Loop(_) => latest[id.index()] = Some(id),
            _ => {}
        }
    }
    if draws.is_empty() {
        return schedule.clone();
    }
    let mut needs = Needs {
        rewrite: Rewrite::new(graph, &roots).run(&mut |_, _| None),
        users,
        latest,
        roots,
        budget: 0,
    };
    let found = draws.into_iter().filter_map(|draw| {
        needs.budget = BUDGET;
        let need = needs.of(draw, draw, false);
        needs
            .rewrite
            .new
            .graph
            .constant(need)
            .is_none()
            .then(|| (needs.rewrite.get(draw), need))
    });
    let found = BTreeMap::from_iter(found);
    with_needs(&schedule.rewritten(needs.rewrite), &found)
}

/// The schedule, in which each of some draws is wanted only where its need is true.
fn with_needs(schedule: &Schedule, needs: &BTreeMap<Id, Id>) -> Schedule {
    let (graph, roots) = (
        &schedule.graph,
        schedule.roots().into_iter().chain(needs.values().copied()),
    );
    let rewrite = Rewrite::new(graph, &Vec::from_iter(roots)).run(&mut |rewrite, id| {
        let (&need, &Op::Draw(draw, number, round, _)) = (needs.get(&id)?, &graph[id].op) else {
            return None;
        };
        // The need was made after the draw, and has to come before it.
        let mut later = graph.cone(&[need], |inner| inner < id);
        later.retain(|&inner| inner > id);
        rewrite.copy_all(&later);
        let [number, round, need] = [number, round, need].map(|id| rewrite.get(id));
        rewrite.new.line = graph[id].line;
        Some(
            rewrite
                .new
                .node(Op::Draw(draw, number, round, need), graph[id].range),
        )
    });
    schedule.rewritten(rewrite)
}

impl Needs<'_> {
    /// Where the value of `id`, which depends on `draw`, may matter. Once some condition is found to
    /// guard it, the search follows only further truth values.
    fn of(&mut self, id: Id, draw: Id, guarded: bool) -> Id {
        let graph = self.rewrite.old;
        if self.roots.contains(&id)
            || graph[id].scope.is_some()
            || guarded && !graph[id].range.is_bool()
            || self.users[id.index()].len() > self.budget
        {
            return self.rewrite.new.constant(1);
        }
        self.budget -= self.users[id.index()].len();
        let mut need = self.rewrite.new.constant(0);
        for user in self.users[id.index()].clone() {
            // Another operand, and the value that it must have for this one to matter.
            let guard = match graph[user].op {
                Op::Binary(op @ (Binary::And | Binary::Or), a, b)
                    if graph[a].range.union(graph[b].range).is_bool() =>
                {
                    Some((if a == id { b } else { a }, op == Binary::And))
                }
                Op::Select(condition, yes, _) => Some((condition, yes == id)),
                _ => None,
            };
            let open = match (guard, &graph[user].op) {
                _ if graph[user].scope.is_some() => self.rewrite.new.constant(1),
                // No draw is below the least that it can be.
                (_, &Op::Binary(Binary::Lt, a, limit))
                    if a == id && self.latest[limit.index()] < Some(draw) =>
                {
                    let (least, limit) = (
                        self.rewrite.new.constant(graph[id].range.min),
                        self.rewrite.get(limit),
                    );
                    self.rewrite.new.binary(Binary::Lt, least, limit)
                }
                (_, Op::Pick(index, items)) if self.latest[index.index()] < Some(draw) => {
                    let places = (0..).zip(items.iter()).filter(|it| *it.1 == id);
                    let places = Vec::from_iter(places.map(|it| Range::point(it.0)));
                    self.rewrite.new.member(self.rewrite.get(*index), &places)
                }
                _ => self.may_be(guard.unwrap_or((draw, true)), draw, DEPTH),
            };
            let matters = self.of(
                user,
                draw,
                guarded || self.rewrite.new.graph.constant(open).is_none(),
            );
            let matters = self.rewrite.new.binary(Binary::And, open, matters);
            need = self.rewrite.new.binary(Binary::Or, need, matters);
        }
        need
    }

    /// Where the truth value `id` may be `value`, going only by what comes before `draw`.
    fn may_be(&mut self, (id, value): (Id, bool), draw: Id, depth: u32) -> Id {
        let graph = self.rewrite.old;
        if self.latest[id.index()] < Some(draw) {
            let id = self.rewrite.get(id);
            return if value { id } else { self.rewrite.new.not(id) };
        }
        match graph[id].op {
            Op::Binary(Binary::Xor, a, b)
                if depth > 0 && graph.constant(b) == Some(1) && graph[a].range.is_bool() =>
            {
                self.may_be((a, !value), draw, depth - 1)
            }
            // Only the operation that needs both of its operands tells anything.
            Op::Binary(op, a, b)
                if depth > 0
                    && op == [Binary::Or, Binary::And][usize::from(value)]
                    && graph[a].range.union(graph[b].range).is_bool() =>
            {
                let [a, b] = [a, b].map(|operand| self.may_be((operand, value), draw, depth - 1));
                self.rewrite.new.binary(Binary::And, a, b)
            }
            _ => self.rewrite.new.constant(1),
        }
    }
}
