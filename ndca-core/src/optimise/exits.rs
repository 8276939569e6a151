//! Lets a count run to its end, where the loop leaves it early only to save time.
//!
//! A `for` that counts, and may leave at each turn, is a *chain* of choices, of which each tests the count so far. So
//! every partial count is needed, and they make no stencil. But often the last count alone tells how the loop ended:
//!
//! ```text
//! for c in nbhd { n += c.id  if n > 3 { become #0 } }    ──▶    if nbhd.sum > 3 { become #0 }
//! ```
//!
//! This follows a chain with a table of what each value of the count tells, for as long as it tells enough.

use super::{Tabulator, lookup};
use crate::ir::{Binary, Function, Graph, Id, Op, Rewrite};
use std::collections::{BTreeMap, BTreeSet};

/// Fewer links than this are left as they are.
const FEWEST: usize = 3;
/// The most nodes in the test of a link, the most values of a count with its limit, and the most of a step.
const NODES: usize = 24;
const COUNTS: u64 = 4096;
const STEPS: u64 = 256;

/// What a chain gives.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Known(i64),
    Node(Id),
}

/// A node that is `value` where `test` is `when`, and `rest` elsewhere.
#[derive(Clone, Copy)]
struct Link {
    test: Id,
    when: i64,
    value: Value,
    rest: Id,
}

/// Some links that follow one another, as a function of a count.
struct Run {
    count: Id,
    /// What else all the tests read, if anything.
    limit: Option<Id>,
    /// For each value of those two, the count changing fastest, what the links give, unless they go on to `rest`.
    exits: Vec<Option<Value>>,
    links: usize,
    rest: Id,
}

struct Follower<'a> {
    graph: &'a Graph,
    /// For each count, those that add something to it, and what they add.
    sums: BTreeMap<Id, Vec<(Id, Id)>>,
    tabulator: Tabulator<'a>,
}

pub fn postpone(function: &Function) -> Function {
    let (graph, mut roots) = (&function.graph, function.roots());
    let mut follower = Follower::new(graph);
    let (mut runs, mut covered) = (BTreeMap::new(), BTreeSet::new());
    for id in graph.live(&roots).into_iter().rev() {
        if !covered.contains(&id)
            && let Some(run) = follower.follow(id)
        {
            let inner = std::iter::successors(Some(id), |&id| Some(link(graph, id)?.rest));
            covered.extend(inner.take(run.links));
            roots.push(run.count);
            runs.insert(id, run);
        }
    }
    if runs.is_empty() {
        return function.clone();
    }
    let replace = &mut |rewrite: &mut Rewrite<'_>, id| Some(runs.get(&id)?.build(rewrite));
    Rewrite::new(graph, &roots).run(replace).finish(function)
}

/// The node as a link. A chain is joined from its end, so the rest is the side that was made later.
fn link(graph: &Graph, id: Id) -> Option<Link> {
    let made = |id: Id| match graph[id].op {
        Op::Binary(Binary::Xor, opposite, one) if graph.constant(one) == Some(1) => opposite,
        _ => id,
    };
    let (test, when, value, rest) = match graph[id].op {
        _ if graph[id].scope.is_some() => return None,
        Op::Select(test, yes, no) if yes < no => (test, 1, Value::Node(yes), no),
        Op::Select(test, yes, no) => (test, 0, Value::Node(no), yes),
        Op::Binary(op @ (Binary::And | Binary::Or), a, b)
            if graph[a].range.union(graph[b].range).is_bool() =>
        {
            let (test, rest) = if made(a) < made(b) { (a, b) } else { (b, a) };
            let when = i64::from(op == Binary::Or);
            (test, when, Value::Known(when), rest)
        }
        _ => return None,
    };
    Some(Link {
        test,
        when,
        value,
        rest,
    })
}

impl<'a> Follower<'a> {
    fn new(graph: &'a Graph) -> Self {
        let mut sums = BTreeMap::<_, Vec<_>>::new();
        // The last count may have no use yet, so this takes dead nodes too.
        for (node, id) in graph.nodes.iter().zip((0..).map(Id)) {
            if let Op::Binary(Binary::Add | Binary::Sub, a, b) = node.op
                && graph.constant(b).is_none()
                && node.scope.is_none()
                && node.range.count() <= COUNTS
            {
                sums.entry(a).or_default().push((id, b));
                sums.entry(b).or_default().push((id, a));
            }
        }
        let tabulator = Tabulator::new(graph);
        Self {
            graph,
            sums,
            tabulator,
        }
    }

    /// The run from a node on, if it is long enough.
    fn follow(&mut self, head: Id) -> Option<Run> {
        let graph = self.graph;
        let links = std::iter::successors(link(graph, head), |before| link(graph, before.rest));
        let first = Vec::from_iter(links.take(FEWEST));
        (first.len() == FEWEST && !self.sums.is_empty()).then_some(())?;
        let (near, further) = (
            read_by(graph, first[0].test),
            read_by(graph, first[FEWEST - 1].test),
        );
        let limit = near.iter().rfind(|id| further.contains(id)).copied();
        let limits = limit.map_or(1, |id| graph[id].range.count());
        near.into_iter().find_map(|count| {
            (self.sums.contains_key(&count)
                && Some(count) != limit
                && limits.saturating_mul(graph[count].range.count()) <= COUNTS)
                .then_some(())?;
            let exits = vec![None; (graph[count].range.count() * limits) as usize];
            let mut run = Run {
                count,
                limit,
                exits,
                links: 0,
                rest: head,
            };
            while let Some(longer) =
                link(graph, run.rest).and_then(|next| self.extend(&run, next, head))
            {
                run = longer;
            }
            (run.links >= FEWEST && run.count != count).then_some(())?;
            // The rest may be a function of the last count too. Node 0 is the constant 0.
            let always = Link {
                test: Id(0),
                when: 0,
                value: Value::Node(run.rest),
                rest: Id(0),
            };
            let (links, whole) = (run.links, self.extend(&run, always, head));
            Some(Run {
                links,
                ..whole.unwrap_or(run)
            })
        })
    }

    /// The run with one more link, which tests its count or one that adds to it. Both come before the `head`.
    fn extend(&mut self, run: &Run, link: Link, head: Id) -> Option<Run> {
        let (graph, mut ways) = (self.graph, vec![(run.count, run.leaves())]);
        let sums = self.sums.get(&run.count).into_iter().flatten();
        for &(sum, step) in sums.filter(|&&(sum, _)| sum < head).take(NODES) {
            // The test may read what the step is made from.
            let sources = std::iter::successors(Some(step), |&id| only_operand(graph, id));
            let sources = sources
                .take(NODES)
                .filter(|id| graph[*id].range.count() <= STEPS && !run.leaves().contains(id));
            ways.extend(sources.map(|source| (sum, [run.leaves(), vec![source]].concat())));
        }
        let needed = match link.value {
            Value::Node(value) if link.test == Id(0) => value,
            _ => link.test,
        };
        ways.retain(|(_, leaves)| is_function_of(graph, needed, leaves));
        ways.into_iter()
            .find_map(|(count, leaves)| self.advance(run, link, count, &leaves))
    }

    /// The same for one new count, which like the link's test is a function of `leaves`. The run's own come first.
    fn advance(&mut self, run: &Run, link: Link, count: Id, leaves: &[Id]) -> Option<Run> {
        let (graph, mut roots) = (self.graph, vec![count, link.test]);
        if let Value::Node(value) = link.value {
            roots.extend(is_function_of(graph, value, leaves).then_some(value));
        }
        let [old, new] = [run.count, count].map(|id| graph[id].range.count() as usize);
        let len = Some(run.exits.len() / old * new).filter(|&len| len as u64 <= COUNTS)?;
        let (tables, mut exits) = (self.tabulator.tables(&roots, leaves)?, vec![None; len]);
        for (row, found) in tables[0].iter().enumerate() {
            let Some(found) = found else { continue };
            let (before, value) = (
                row % run.exits.len(),
                tables.get(2).and_then(|values| values[row]),
            );
            let exit = (tables[1][row] == Some(link.when))
                .then_some(value.map_or(link.value, Value::Known));
            let (exit, at) = (
                run.exits[before].or(exit),
                before / old * new + (found - graph[count].range.min) as usize,
            );
            (*exits[at].get_or_insert(exit) == exit).then_some(())?;
        }
        Some(Run {
            count,
            limit: run.limit,
            exits: exits.into_iter().map(Option::flatten).collect(),
            links: run.links + 1,
            rest: link.rest,
        })
    }
}

impl Run {
    fn leaves(&self) -> Vec<Id> {
        [self.count].into_iter().chain(self.limit).collect()
    }

    fn build(&self, rewrite: &mut Rewrite<'_>) -> Id {
        let (exits, leaves) = (&self.exits, &self.leaves());
        // All known values make one table.
        let node = |value: Value| match value {
            Value::Known(_) => None,
            Value::Node(id) => Some(id),
        };
        let known = |exit: &Option<Value>| match *exit {
            Some(Value::Known(value)) => Some(value),
            _ => None,
        };
        let (mut result, any) = (rewrite.get(self.rest), exits.iter().find_map(known));
        for kind in BTreeSet::from_iter(exits.iter().filter_map(|exit| exit.map(node))) {
            let taken = Vec::from_iter(
                exits
                    .iter()
                    .map(|exit| i64::from(exit.map(node) == Some(kind))),
            );
            let values = exits.iter().filter_map(|exit| known(exit).or(any));
            let value = match kind {
                Some(id) => rewrite.get(id),
                None => lookup(rewrite, leaves, &Vec::from_iter(values)),
            };
            let taken = lookup(rewrite, leaves, &taken);
            result = rewrite.new.select(taken, value, result);
        }
        result
    }
}

/// The nodes that are near the top of a test and not constant, in order, without looking behind a count.
fn read_by(graph: &Graph, test: Id) -> Vec<Id> {
    let mut visits = 0;
    let mut nodes = graph.cone(&[test], |id| {
        visits += 1;
        let is_count = matches!(graph[id].op, Op::Binary(Binary::Add | Binary::Sub, _, b) if graph.constant(b).is_none());
        visits > NODES || is_count || !is_plain(graph, id)
    });
    nodes.retain(|&id| graph.constant(id).is_none());
    nodes
}

/// The one operand of a node that is not constant.
fn only_operand(graph: &Graph, id: Id) -> Option<Id> {
    let mut operands = graph.operands(id);
    operands.retain(|&id| graph.constant(id).is_none());
    (is_plain(graph, id) && operands.len() == 1).then(|| operands[0])
}

/// Whether a few plain operations on `leaves` give a node.
fn is_function_of(graph: &Graph, id: Id, leaves: &[Id]) -> bool {
    let (mut visits, mut is_closed) = (0, true);
    graph.cone(&[id], |id| {
        visits += 1;
        is_closed &= visits <= NODES && (leaves.contains(&id) || is_plain(graph, id));
        !is_closed || leaves.contains(&id)
    });
    is_closed
}

/// Whether a node depends on nothing but its operands.
fn is_plain(graph: &Graph, id: Id) -> bool {
    use Op::{Binary, Const, Pick, Select, Sum, Table};
    matches!(
        graph[id].op,
        Const(_) | Binary(..) | Select(..) | Sum(..) | Table(..) | Pick(..)
    )
}
