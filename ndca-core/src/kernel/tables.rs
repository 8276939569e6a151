//! Replaces work that depends on few values with a look-up, where a kernel finds that cheaper.
//!
//! If the work depends on nothing else, its table is made now. If it also depends on parameters, on the
//! generation or on one coordinate, its table is a *memo*: the runtime makes it when those change, and keeps it.

use super::hoist::{Stage, Stages, Variation};
use super::memo::Memo;
use super::scalar;
use super::schedule::Schedule;
use crate::ir::{Graph, Id, Op, Range};
use crate::optimise::{Cuts, Tabulator, index, lookup, narrows};
use std::collections::{BTreeMap, BTreeSet};

/// A hoisted value with no more values than this is part of a memo's index, which spares making it anew.
const FEW: u64 = 4;
/// A hoisted value that takes more cycles than this is kept in a memo. So are cheaper ones, if more than so
/// many are the same everywhere.
const COSTLY: f64 = 60.0;
const MANY: usize = 24;
/// The most entries of memos that differ from place to place, and are each read by themselves.
const MAX_PLACED: usize = 48;
/// How much of a node is spared if others use it too. They may get tables as well.
const SHARED: f64 = 0.4;
/// The evaluations of a node that tables may take.
const FUEL: u64 = 140_000_000;
/// The nodes that may be visited to weigh candidates and to copy them into memos. Those that rustc must then compile
/// count many times.
const VISITS: usize = 150_000;
const COMPILED: usize = 48;
/// About how many runs of 64 cells share a generation, and a row.
const SHARING: [f64; 2] = [256.0, 16.0];

/// What a kernel pays for 64 cells, in cycles.
pub trait Prices {
    /// The sizes of table that are worth trying, smallest first: those made now, and memos of this stage.
    fn limits(&self, memo: Option<Stage>) -> &'static [u64];
    /// Whether it looks up a memo of this stage. If not, it chooses among the entries, which are hoisted.
    fn looks_up(&self, stage: Stage) -> bool;
    fn node(&self, graph: &Graph, id: Id) -> f64;
    fn lookup(&self, len: u64, range: Range, memo: Option<Stage>) -> f64;
}

/// A table in place of a node.
struct Choice {
    /// What makes its index, and the hoisted values that it depends on besides.
    leaves: Vec<Id>,
    hoisted: Vec<Id>,
    price: f64,
    values: Vec<i64>,
}

struct Chooser<'a> {
    schedule: &'a Schedule,
    stages: Stages,
    prices: &'a dyn Prices,
    chosen: BTreeMap<Id, Choice>,
}

/// The schedule with tables; and with memos, if it is to have any.
pub fn tabulate(schedule: &Schedule, prices: &dyn Prices, has_memos: bool) -> Schedule {
    let mut chooser = Chooser {
        schedule,
        stages: Stages::new(schedule),
        prices,
        chosen: BTreeMap::new(),
    };
    chooser.choose(has_memos);
    let (graph, stages) = (&schedule.graph, &chooser.stages);
    let needed = chooser.needed(&schedule.roots(), &|id| stages.is_hoisted(id));
    let (mut memos, mut recalls) = (schedule.memos.clone(), BTreeMap::new());
    for (variation, nodes) in chooser.kept(&needed).into_iter().filter(|_| has_memos) {
        recalls.extend((nodes.iter().zip(0..)).map(|(&id, at)| (id, (memos.len(), at))));
        memos.push(Memo::new(graph, &nodes, &[], variation).into());
    }
    let mut tabulated = schedule.rewrite(&mut |rewrite, id| {
        if let Some(&(number, at)) = recalls.get(&id) {
            let at = rewrite.new.constant(at);
            return Some(rewrite.new.node(Op::Recall(number, at), graph[id].range));
        }
        let choice = chooser.chosen.get(&id).filter(|_| needed.contains(&id))?;
        if choice.hoisted.is_empty() {
            return Some(lookup(rewrite, &choice.leaves, &choice.values));
        }
        let variation = chooser.variation(&choice.hoisted);
        let memo = Memo::new(graph, &[id], &choice.leaves, variation);
        let (number, at) = (memos.len(), index(rewrite, &choice.leaves));
        let builder = &mut rewrite.new;
        let at = builder.clamp(at, Range::new(0, memo.len as i64 - 1));
        let recalled = match prices.looks_up(variation.stage(schedule.axis)) {
            true => builder.node(Op::Recall(number, at), memo.range),
            false => {
                let entry = |(at, range): (i64, Range)| {
                    let at = builder.constant(at);
                    builder.node(Op::Recall(number, at), range)
                };
                let entries = Vec::from_iter(memo.entries().into_iter().map(entry));
                builder.pick(at, &entries)
            }
        };
        memos.push(memo.into());
        Some(recalled)
    });
    tabulated.memos = memos;
    tabulated
}

impl Chooser<'_> {
    /// Goes through the nodes in order, so that each table must beat the best that can be done below it.
    fn choose(&mut self, has_memos: bool) {
        let (schedule, graph) = (self.schedule, &self.schedule.graph);
        let (roots, stages) = (schedule.roots(), &self.stages);
        let nodes = graph.cone(&roots, |id| stages.is_hoisted(id));
        let is_wide = |id: Id| stages.is_hoisted(id) && graph[id].range.count() > FEW;
        // What the memos that are tried may change with.
        let mut kinds = vec![None];
        for variation in nodes
            .iter()
            .filter(|&&id| has_memos && is_wide(id))
            .map(|&id| stages.variation(id))
        {
            let kind = Some(variation.with(Variation::TIME));
            kinds.extend((variation.axes().count() <= 1 && !kinds.contains(&kind)).then_some(kind));
        }
        let mut candidates = BTreeSet::new();
        for kind in kinds {
            let is_free = |id: Id| {
                is_wide(id) && kind.is_some_and(|kind| stages.variation(id).is_within(kind))
            };
            let size = |id: Id| {
                if is_free(id) {
                    1
                } else {
                    graph[id].range.count()
                }
            };
            let limits = self
                .prices
                .limits(kind.map(|kind| kind.stage(schedule.axis)));
            let tries = limits
                .iter()
                .map(|&limit| (limit, false))
                .chain(limits.last().map(|&limit| (limit, true)));
            for (limit, is_shallow) in tries {
                // The sum of a stencil may have more values than its cells have between them.
                let is_total = |id: Id| schedule.is_kept(id) && graph[id].range.count() <= limit;
                let is_barrier = |id: Id| {
                    stages.is_hoisted(id) || is_total(id) || is_shallow && narrows(graph, id)
                };
                let cuts = Cuts::new(graph, &roots, limit, size, is_barrier);
                for (&id, leaves) in nodes
                    .iter()
                    .filter_map(|id| Some((id, cuts.outermost(*id)?)))
                {
                    let (hoisted, leaves): (Vec<Id>, Vec<Id>) =
                        leaves.iter().partition(|&&id| is_free(id));
                    candidates.extend(
                        (hoisted.is_empty() == kind.is_none()).then_some((id, hoisted, leaves)),
                    );
                }
            }
        }
        let (mut tabulator, mut users) = (
            Tabulator::with_fuel(graph, FUEL),
            vec![Vec::new(); graph.nodes.len()],
        );
        for &id in &nodes {
            graph
                .operands(id)
                .iter()
                .for_each(|operand| users[operand.index()].push(id));
        }
        let (mut visits, mut placed) = (0, 0);
        for (id, hoisted, leaves) in candidates {
            if visits > VISITS {
                break;
            }
            let (len, variation) = (
                leaves
                    .iter()
                    .map(|&leaf| graph[leaf].range.count())
                    .product(),
                self.variation(&hoisted),
            );
            let stage = (!hoisted.is_empty()).then(|| variation.stage(schedule.axis));
            let mut price =
                self.prices.lookup(len, graph[id].range, stage) + 1.5 * leaves.len() as f64 - 1.0;
            let copied = match stage {
                Some(_) => graph.cone(&[id], |id| leaves.contains(&id)),
                None => Vec::new(),
            };
            if Variation::TIME.is_within(variation) {
                let inner = copied.iter().filter(|id| !leaves.contains(id));
                let cycles: f64 = inner.map(|&id| scalar::cycles(graph, id)).sum();
                price += len as f64 * cycles / SHARING[variation.axes().count()];
            }
            let is_leaf = |id: Id| leaves.contains(&id) || self.stages.is_hoisted(id);
            let price_of = |&id: &Id| match self.chosen.get(&id) {
                _ if self.stages.is_hoisted(id) => 0.0,
                Some(choice) => choice.price,
                None => self.prices.node(graph, id) * super::repeats(graph, id),
            };
            let before = self.needed(&[id], &is_leaf);
            // An earlier table may have done without some of the leaves, which this one would bring back.
            let revived =
                Vec::from_iter(leaves.iter().copied().filter(|leaf| !before.contains(leaf)));
            let revived = self.needed(&revived, &|id| {
                before.contains(&id) || self.stages.is_hoisted(id)
            });
            let is_shared = |&inner: &Id| {
                inner != id
                    && users[inner.index()]
                        .iter()
                        .any(|user| !before.contains(user))
            };
            let shared = self.needed(
                &Vec::from_iter(before.iter().copied().filter(is_shared)),
                &is_leaf,
            );
            visits += copied.len() + before.len() + revived.len() + shared.len();
            let share = |id: &Id| if shared.contains(id) { SHARED } else { 1.0 };
            let spared: f64 = before
                .iter()
                .filter(|&&id| !is_leaf(id))
                .map(|id| price_of(id) * share(id))
                .sum();
            if price + revived.difference(&before).map(price_of).sum::<f64>() >= spared {
                continue;
            }
            let is_spelled = stage.is_some_and(|stage| !self.prices.looks_up(stage));
            if is_spelled && stage != Some(Stage::Uniform) {
                if placed > MAX_PLACED {
                    continue;
                }
                placed += len as usize;
            }
            visits += copied.len() * (COMPILED + if is_spelled { len as usize } else { 0 });
            let values = if hoisted.is_empty() {
                tabulator.values(id, &leaves)
            } else {
                Some(Vec::new())
            };
            if let Some(values) = values {
                self.chosen.insert(
                    id,
                    Choice {
                        leaves,
                        hoisted,
                        price,
                        values,
                    },
                );
            }
        }
    }

    /// The nodes that `roots` need, given the tables so far.
    fn needed(&self, roots: &[Id], is_leaf: &dyn Fn(Id) -> bool) -> BTreeSet<Id> {
        let (mut seen, mut pending) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !is_leaf(id) {
                match self.chosen.get(&id) {
                    Some(choice) => pending.extend(&choice.leaves),
                    None => pending.extend(self.schedule.graph.operands(id)),
                }
            }
        }
        seen
    }

    fn variation(&self, hoisted: &[Id]) -> Variation {
        (hoisted.iter()).fold(Variation::default(), |all, &id| {
            all.with(self.stages.variation(id))
        })
    }

    /// The hoisted values that are best kept in a memo. Those that change together have one, so that what they
    /// share is worked out once.
    fn kept(&self, needed: &BTreeSet<Id>) -> BTreeMap<Variation, Vec<Id>> {
        let (graph, mut kept) = (&self.schedule.graph, BTreeMap::<_, Vec<Id>>::new());
        for &id in needed {
            if self.stages.is_hoisted(id) && graph.constant(id).is_none() {
                kept.entry(self.stages.variation(id)).or_default().push(id);
            }
        }
        let is_costly = |&id: &Id| {
            let mut cycles = 0.0;
            graph.cone(&[id], |id| {
                cycles += scalar::cycles(graph, id);
                cycles > COSTLY
            });
            cycles > COSTLY
        };
        kept.retain(|variation, nodes| {
            let axes = variation.axes().count();
            if nodes.len() <= MANY || axes > 0 {
                nodes.retain(is_costly);
            }
            !nodes.is_empty() && (axes == 0 || axes == 1 && nodes.len() <= MAX_PLACED)
        });
        kept
    }
}
