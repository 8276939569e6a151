//! Sees folds of floats as chains, however they were written.

use crate::ir::{Binary, Float, Graph, Id, Op, Table, float};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A fold from `start` of some links, in their order.
#[derive(Clone)]
pub struct Chain {
    pub fold: Float,
    pub start: Id,
    pub links: Vec<Link>,
}

/// An item, the bits of its weight, and the value that a test must have for it to count.
#[derive(Clone, Copy)]
pub struct Link {
    pub item: Id,
    pub weight: i64,
    /// A fixed entry of a table that the item is multiplied by. The weight is then 1 or -1.
    pub entry: Option<Id>,
    pub test: Option<(Id, bool)>,
}

impl Link {
    /// A node as a link of some fold. A NaN stays one, so a weight of 1 does no harm.
    pub fn of(graph: &Graph, fold: Float, id: Id) -> Self {
        let weighed = match (fold, &graph[id].op) {
            (Float::Add, &Op::Binary(Binary::Float(Float::Mul), a, b)) => {
                (Some(b).zip(graph.constant(a))).or(Some(a).zip(graph.constant(b)))
            }
            (Float::Add, _) => None,
            _ => Some((id, 1)),
        };
        let (item, entry) = match (weighed, &graph[id].op) {
            (None, &Op::Binary(Binary::Float(Float::Mul), a, b)) => {
                match [a, b].map(|id| graph.fixed_entry(id).is_some()) {
                    [true, false] => (b, Some(a)),
                    [false, true] => (a, Some(b)),
                    _ => (id, None),
                }
            }
            _ => (id, None),
        };
        let (item, weight) = weighed.unwrap_or((item, float::bits(1.0)));
        Self {
            item,
            weight,
            entry,
            test: None,
        }
    }

    /// The table that has its weight, if any does.
    pub fn table<'a>(&self, graph: &'a Graph) -> Option<&'a Arc<Table>> {
        Some(graph.fixed_entry(self.entry?)?.0)
    }

    /// What stands for its weight in a reduction: the bits of that, or the code of its entry.
    pub fn code(&self, graph: &Graph) -> i64 {
        let entry = self.entry.and_then(|entry| graph.fixed_entry(entry));
        entry.map_or(self.weight, |(_, index)| {
            Table::code(index, self.weight != float::bits(1.0))
        })
    }

    fn negated(self) -> Self {
        Self {
            weight: self.weight ^ float::bits(-0.0),
            ..self
        }
    }

    /// The item and the weight of a link of a sum. An item that is a constant goes into the weight.
    pub fn factors(&self, graph: &Graph) -> (Option<Id>, i64) {
        match graph.constant(self.item) {
            Some(item) => (None, Float::Mul.apply(self.weight, item)),
            None => (Some(self.item), self.code(graph)),
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Id> + use<> {
        [self.item]
            .into_iter()
            .chain(self.entry)
            .chain(self.test.map(|test| test.0))
    }
}

impl Chain {
    /// Its items and the parameter that has their weights, up to the first that has a test or its weight elsewhere.
    pub fn items(&self, graph: &Graph) -> impl Iterator<Item = (Id, Option<usize>)> {
        let param = |link: &Link| link.table(graph).map(|table| table.param);
        let first = self.links.first().and_then(param);
        (self.links.iter()).map_while(move |link| {
            (link.test.is_none() && param(link) == first).then_some((link.item, first))
        })
    }

    /// Whether it is a sum that a term of 0 or -0 leaves as it is. Adding either changes only -0, which a sum is only
    /// if all its terms are.
    pub fn takes_zeros(&self, graph: &Graph) -> bool {
        self.fold == Float::Add && !graph[self.start].range.contains(float::bits(-0.0))
    }

    /// Drops the links that have a weight of zero, as the rim and the middle of a ring have, and tells whether there
    /// were any.
    pub fn drop_zeros(&mut self, graph: &Graph) -> bool {
        let before = self.links.len();
        if self.takes_zeros(graph) {
            (self.links).retain(|link| {
                link.entry.is_some()
                    || float::from_bits(link.factors(graph).1) != 0.0
                    || !graph.is_finite(link.item)
            });
        }
        self.links.len() < before
    }
}

fn is_sum(graph: &Graph, id: Id) -> bool {
    matches!(
        graph[id].op,
        Op::Binary(Binary::Float(Float::Add | Float::Sub), ..)
    )
}

/// What `sum` adds to `before`, if it is that and one thing more.
fn added(graph: &Graph, sum: Id, before: Id) -> Option<Link> {
    let link = |id: Id| Link::of(graph, Float::Add, id);
    match graph[sum].op {
        Op::Binary(Binary::Float(Float::Add), a, b) if a == before => Some(link(b)),
        Op::Binary(Binary::Float(Float::Add), a, b) if b == before => Some(link(a)),
        Op::Binary(Binary::Float(Float::Sub), a, b) if a == before => Some(link(b).negated()),
        _ => None,
    }
}

/// The node as one more link: its fold, the chain so far, and the link.
fn link(graph: &Graph, id: Id) -> Option<(Float, Id, Link)> {
    let sum = |before: Id| Some((Float::Add, before, added(graph, id, before)?));
    let extreme = |fold, before: Id, item: Id| Some((fold, before, Link::of(graph, fold, item)));
    match graph[id].op {
        _ if graph[id].scope.is_some() => None,
        Op::Binary(Binary::Float(Float::Add), a, b)
            if !is_sum(graph, a) && (is_sum(graph, b) || graph.constant(b).is_some()) =>
        {
            sum(b)
        }
        Op::Binary(Binary::Float(Float::Add | Float::Sub), a, _) => sum(a),
        Op::Binary(Binary::Float(fold @ (Float::Min | Float::Max)), a, b) => extreme(fold, a, b),
        Op::Select(test, yes, no) => {
            match graph[test].op {
                Op::Binary(Binary::Float(Float::Lt), low, high) if (low, high) == (no, yes) => {
                    extreme(Float::Max, no, yes)
                }
                Op::Binary(Binary::Float(Float::Lt), low, high) if (low, high) == (yes, no) => {
                    extreme(Float::Min, no, yes)
                }
                _ => [(true, yes, no), (false, no, yes)].into_iter().find_map(
                    |(holds, sum, before)| {
                        let test = Some((test, holds));
                        Some((
                            Float::Add,
                            before,
                            Link {
                                test,
                                ..added(graph, sum, before)?
                            },
                        ))
                    },
                ),
            }
        }
        _ => None,
    }
}

/// The chain that ends at each link whose value has a use of its own.
pub fn chains(graph: &Graph, roots: &[Id]) -> BTreeMap<Id, Chain> {
    let (live, mut is_end) = (graph.live(roots), vec![false; graph.nodes.len()]);
    roots.iter().for_each(|root| is_end[root.index()] = true);
    let (mut links, mut is_arm) = (vec![None; is_end.len()], vec![false; is_end.len()]);
    live.iter()
        .for_each(|&id| links[id.index()] = link(graph, id));
    for &id in live.iter().rev() {
        match links[id.index()] {
            // The link with the test speaks for its arm.
            Some(_) if is_arm[id.index()] && !is_end[id.index()] => {}
            Some((fold, before, link)) => {
                link.operands()
                    .for_each(|operand| is_end[operand.index()] = true);
                is_end[before.index()] |= links[before.index()].is_none_or(|link| link.0 != fold);
                // Otherwise each such arm would have the whole chain before it once more.
                is_end[before.index()] |= is_arm[id.index()];
                if link.test.is_some() {
                    graph.visit_operands(id, |arm| is_arm[arm.index()] |= arm != before);
                }
            }
            // What is only a part of some links has no users of its own.
            None if !is_end[id.index()] => {}
            None => graph.visit_operands(id, |operand| is_end[operand.index()] = true),
        }
    }
    let chain = |&end: &Id| {
        let (fold, mut start, last) = links[end.index()].filter(|_| is_end[end.index()])?;
        let mut all = vec![last];
        while let Some((_, before, link)) = links[start.index()].filter(|_| !is_end[start.index()])
        {
            all.push(link);
            start = before;
        }
        // A constant that is added to 0.0 has been folded.
        if let (Float::Add, &Op::Select(test, yes, no)) = (fold, &graph[start].op)
            && let (item, Id(0), holds) = if yes == Id(0) {
                (no, yes, false)
            } else {
                (yes, no, true)
            }
            && graph
                .constant(item)
                .is_some_and(|item| item != float::bits(-0.0))
        {
            all.push(Link {
                test: Some((test, holds)),
                ..Link::of(graph, fold, item)
            });
            start = Id(0);
        }
        all.reverse();
        Some((
            end,
            Chain {
                fold,
                start,
                links: all,
            },
        ))
    };
    live.iter().filter_map(chain).collect()
}
