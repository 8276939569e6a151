//! Evaluates a node at build time for all values of a few nodes that it depends on.

use crate::ir::{Graph, Id, Interpreter, Op, Rewrite};
use std::collections::BTreeMap;

/// For each node, a *cut*: other nodes, with few values between them, that decide its value.
pub struct Cuts {
    cuts: Vec<Option<Vec<Id>>>,
    /// Whether the node is a root, or has a user whose cut does not lie behind it.
    exposed: Vec<bool>,
}

/// The most values of a node that [`narrows`].
const NARROW: u64 = 64;

/// No cut has more leaves than this, whatever their ranges.
const MAX_LEAVES: usize = 16;

impl Cuts {
    /// Cuts whose leaves have at most `limit` combinations of values, with no barrier.
    pub fn by_values(graph: &Graph, roots: &[Id], limit: u64) -> Self {
        Self::new(graph, roots, limit, |id| graph[id].range.count(), |_| false)
    }

    /// Cuts whose leaves' `size`s multiply to at most `limit`, as deep as they can be. None looks
    /// behind a `barrier`.
    pub fn new(
        graph: &Graph,
        roots: &[Id],
        limit: u64,
        size: impl Fn(Id) -> u64,
        barrier: impl Fn(Id) -> bool,
    ) -> Self {
        let (mut cuts, mut exposed) = (
            vec![None::<Vec<Id>>; graph.nodes.len()],
            vec![false; graph.nodes.len()],
        );
        roots.iter().for_each(|root| exposed[root.index()] = true);
        let joint = |leaves: &[Id]| {
            leaves
                .iter()
                .fold(1, |all: u64, &leaf| all.saturating_mul(size(leaf)))
        };
        for id in graph.live(roots) {
            let mut is_closed = true;
            let mut operands = match graph[id].op {
                Op::After(run, _) if graph[id].scope.is_none() => {
                    let inputs;
                    (inputs, is_closed) = loop_inputs(graph, id, run);
                    inputs
                }
                Op::Loop(_) => continue,
                _ => graph.operands(id),
            };
            operands.retain(|&operand| graph.constant(operand).is_none());
            let opaque = graph[id].scope.is_some()
                || operands.is_empty()
                || !is_closed
                || graph[id].op.is_source()
                || matches!(
                    graph[id].op,
                    Op::Recall(..) | Op::Matrix(_) | Op::Product(..)
                )
                || barrier(id);
            let mut parts: Vec<Vec<Id>> = operands
                .iter()
                .map(|id| cuts[id.index()].clone().unwrap_or(vec![*id]))
                .collect();
            let cut = loop {
                let mut leaves = parts.concat();
                leaves.sort_unstable();
                leaves.dedup();
                if opaque || operands.len() > 4 * MAX_LEAVES {
                    break None;
                } else if leaves.len() <= MAX_LEAVES && joint(&leaves) <= limit {
                    break Some(leaves);
                }
                // The operand that gains most by it becomes a leaf itself.
                let deep = (0..parts.len()).filter(|&at| parts[at] != [operands[at]]);
                let Some(at) = deep
                    .max_by_key(|&at| joint(&parts[at]).saturating_mul(256) / size(operands[at]))
                else {
                    break None;
                };
                parts[at] = vec![operands[at]];
            };
            for operand in operands {
                exposed[operand.index()] |=
                    cut.as_ref().is_none_or(|leaves| leaves.contains(&operand));
            }
            cuts[id.index()] = cut;
        }
        Self { cuts, exposed }
    }

    pub fn get(&self, id: Id) -> Option<&[Id]> {
        self.cuts[id.index()].as_deref()
    }

    /// The node's cut, unless tabulating its users would cover it.
    pub fn outermost(&self, id: Id) -> Option<&[Id]> {
        self.get(id).filter(|_| self.exposed[id.index()])
    }
}

/// Whether a node has few values, and is a function of one that has more. The deepest cut goes behind such a node
/// while there is room, and then has no room for more; so cuts that stop at them are worth a try too.
pub fn narrows(graph: &Graph, id: Id) -> bool {
    let mut operands = graph.operands(id);
    operands.retain(|&id| graph.constant(id).is_none());
    let values = graph[id].range.count();
    values <= NARROW && matches!(operands[..], [only] if graph[only].range.count() > values)
}

/// The nodes outside a loop that one of its results needs, and whether it needs nothing else, such as a draw.
fn loop_inputs(graph: &Graph, result: Id, run: Id) -> (Vec<Id>, bool) {
    let outside = |id: Id| graph[id].scope.is_none() && id != result && id != run;
    let (inputs, within): (Vec<_>, Vec<_>) = graph
        .cone(&[result], outside)
        .into_iter()
        .partition(|&id| outside(id));
    let is_open = |id: &Id| graph[*id].op.is_source() || matches!(graph[*id].op, Op::Recall(..));
    (inputs, !within.iter().any(is_open))
}

/// Evaluates nodes, within one budget for all of them, since the macro runs unoptimised.
pub struct Tabulator<'a> {
    pub graph: &'a Graph,
    interpreter: Interpreter<'a>,
    fuel: u64,
}

/// The evaluations of a node that one pass may make, and as how many of them it counts to find a node and to
/// store a row.
const FUEL: u64 = 12_000_000;
const FINDING: u64 = 100;
const ROW: u64 = 16;

impl<'a> Tabulator<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self::with_fuel(graph, FUEL)
    }

    pub fn with_fuel(graph: &'a Graph, fuel: u64) -> Self {
        Self {
            graph,
            interpreter: Interpreter::new(graph, &[], 0),
            fuel,
        }
    }

    /// The nodes from `leaves`, which are left out, up to `roots`.
    pub fn cone(&mut self, roots: &[Id], leaves: &[Id]) -> Option<Vec<Id>> {
        self.fuel.checked_sub(1)?;
        let mut cone = self.graph.cone(roots, |id| leaves.contains(&id));
        cone.retain(|id| !leaves.contains(id));
        self.fuel = self.fuel.saturating_sub(FINDING * cone.len() as u64);
        Some(cone)
    }

    /// The node's value for each combination of the leaves' values, the first leaf changing fastest.
    pub fn values(&mut self, id: Id, leaves: &[Id]) -> Option<Vec<i64>> {
        let range = self.graph[id].range;
        let values = self.reachable_values(id, leaves)?;
        Some(
            values
                .into_iter()
                .map(|value| value.unwrap_or(range.min))
                .collect(),
        )
    }

    /// The same, but `None` for each combination that takes some node out of its range, and so cannot
    /// occur. At least one can.
    pub fn reachable_values(&mut self, id: Id, leaves: &[Id]) -> Option<Vec<Option<i64>>> {
        self.tables(&[id], leaves)?.pop()
    }

    /// The same for several nodes at once.
    pub fn tables(&mut self, roots: &[Id], leaves: &[Id]) -> Option<Vec<Vec<Option<i64>>>> {
        let (graph, cone) = (self.graph, self.cone(roots, leaves)?);
        (!cone.iter().any(|&id| graph[id].op.is_source())).then_some(())?;
        let ranges = Vec::from_iter(leaves.iter().map(|&leaf| graph[leaf].range));
        let (levels, mut count, mut work) = (levels(graph, &cone, leaves), 1, 0);
        let mut starts = vec![0; levels.len()];
        self.interpreter.clear();
        for (level, nodes) in levels.iter().enumerate().rev() {
            count *= ranges.get(level).map_or(1, |range| range.count());
            work += count * nodes.len() as u64;
            starts[level] = self.interpreter.add(nodes);
        }
        // No one table may use up all that is left.
        let allowed = self.fuel / 4 * 3;
        (work <= allowed).then_some(())?;
        // Only these can have a range that is narrower than their operands allow.
        let is_sum =
            |id: &&Id| graph[**id].scope.is_none() && matches!(graph[**id].op, Op::Sum(..));
        let checked = Vec::from_iter(
            cone.iter()
                .filter(is_sum)
                .chain(roots)
                .map(|&id| (id.index(), graph[id].range)),
        );
        self.interpreter.fuel = allowed;
        for (leaf, range) in leaves.iter().zip(&ranges) {
            self.interpreter.values[leaf.index()] = range.min;
        }
        let (mut tables, mut start) = (vec![Vec::new(); roots.len()], 0);
        while self.interpreter.run_from(start).is_some() {
            let values = &mut self.interpreter.values[..];
            let possible = checked
                .iter()
                .all(|&(at, range)| range.contains(values[at]));
            for (table, root) in tables.iter_mut().zip(roots) {
                table.push(possible.then_some(values[root.index()]));
            }
            let mut level = 0;
            while level < leaves.len() && values[leaves[level].index()] == ranges[level].max {
                values[leaves[level].index()] = ranges[level].min;
                level += 1;
            }
            // Loops may take far more than was reckoned.
            let due = allowed / 16 + 2 * allowed / count * tables[0].len() as u64;
            let Some(leaf) = leaves
                .get(level)
                .filter(|_| allowed - self.interpreter.fuel <= due)
            else {
                break;
            };
            values[leaf.index()] += 1;
            start = starts[level];
        }
        let bookkeeping = tables[0].len() as u64 * (ROW + 4 * checked.len() as u64);
        self.fuel = (self.fuel - (allowed - self.interpreter.fuel)).saturating_sub(bookkeeping);
        let is_whole = tables[0].len() as u64 == count && tables[0].iter().any(Option::is_some);
        is_whole.then_some(tables)
    }
}

/// The nodes of a cone by the first leaf that they depend on, and last those that depend on none. Each need
/// only be evaluated again when that leaf or a later one changes.
fn levels(graph: &Graph, cone: &[Id], leaves: &[Id]) -> Vec<Vec<Id>> {
    let mut levels = vec![Vec::new(); leaves.len() + 1];
    if cone.iter().any(|&id| matches!(graph[id].op, Op::Loop(_))) {
        levels[0] = cone.to_vec();
        return levels;
    }
    let mut known = BTreeMap::from_iter(leaves.iter().copied().zip(0..));
    for &id in cone {
        let level = graph
            .operands(id)
            .iter()
            .map(|operand| known[operand])
            .min();
        known.insert(id, level.unwrap_or(leaves.len()));
        levels[known[&id]].push(id);
    }
    levels
}

/// The place of some old `leaves` among the values that a [`Tabulator`] gives for them.
pub fn index(rewrite: &mut Rewrite<'_>, leaves: &[Id]) -> Id {
    let (mut constant, mut stride, mut terms) = (0_i64, 1, Vec::new());
    for &leaf in leaves {
        let range = rewrite.old[leaf].range;
        terms.push((rewrite.get(leaf), stride));
        constant = constant.wrapping_sub(range.min.wrapping_mul(stride));
        stride *= range.count() as i64;
    }
    rewrite.new.sum(constant, &terms)
}

/// A look-up of those `values`.
pub fn lookup(rewrite: &mut Rewrite<'_>, leaves: &[Id], values: &[i64]) -> Id {
    if let [leaf] = *leaves
        && rewrite.old[leaf].range == rewrite.new.range(rewrite.get(leaf))
    {
        return rewrite.new.function_of(rewrite.get(leaf), values);
    }
    let index = index(rewrite, leaves);
    rewrite.new.table(values, index)
}
