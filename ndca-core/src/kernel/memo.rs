//! Tables that the runtime makes, since they depend on parameters, on the generation or on one coordinate.

use super::hoist::Variation;
use super::scalar::{self, Sources};
use crate::ir::{
    Binary, Builder, Function, Graph, Id, Input, Interpreter, Op, Range, Rewrite, Table,
};
use crate::kir::{self, Module};
use std::sync::Arc;

/// One node for each value of some leaves, or else several nodes that need no leaves.
pub struct Memo {
    /// The entries from one index on, which is the first argument.
    graph: Graph,
    roots: Vec<Id>,
    pub range: Range,
    pub len: u64,
    pub variation: Variation,
    /// Whether each entry has its bytes together.
    is_packed: bool,
}

impl Memo {
    pub fn new(graph: &Graph, roots: &[Id], leaves: &[Id], variation: Variation) -> Self {
        let (builder, copies, rows) = extract(graph, roots, leaves);
        let ranges = roots.iter().map(|&id| graph[id].range);
        Self {
            range: ranges.fold(graph[roots[0]].range, Range::union),
            len: rows * roots.len() as u64,
            roots: copies,
            graph: builder.graph,
            variation,
            is_packed: false,
        }
    }

    /// The memo of one node, which `join` makes from some parts.
    pub fn joined(
        graph: &Graph,
        parts: &[Id],
        leaves: &[Id],
        variation: Variation,
        join: impl FnOnce(&mut Builder, &[Id]) -> Id,
    ) -> Self {
        let (mut builder, parts, len) = extract(graph, parts, leaves);
        let root = join(&mut builder, &parts);
        Self {
            range: builder.range(root),
            graph: builder.graph,
            roots: vec![root],
            len,
            variation,
            is_packed: false,
        }
    }

    /// The weights of a reduction, given their [codes](Table::code).
    pub fn of_weights(table: &Arc<Table>, codes: &[i64]) -> Self {
        let mut builder = Builder::default();
        let index = builder.input(Input::Argument(0), Range::new(0, codes.len() as i64 - 1));
        Self {
            roots: vec![builder.weight(Some(table), codes, index)],
            graph: builder.graph,
            range: Range::FLOAT,
            len: codes.len() as u64,
            variation: Variation::default(),
            is_packed: true,
        }
    }

    /// The outputs of a function of the parameters, each a float.
    pub fn of_outputs(function: &Function) -> Self {
        let mut rewrite = Rewrite::new(&function.graph, &function.outputs).run(&mut |_, _| None);
        let mut roots = Vec::from_iter(function.outputs.iter().map(|&id| rewrite.get(id)));
        let (builder, len) = (&mut rewrite.new, roots.len());
        let index = builder.input(Input::Argument(0), Range::new(0, len as i64 - 1));
        // Constants, or entries of one table, are looked up and not spelled out.
        let chosen = builder.pick(index, &roots);
        if matches!(builder.graph[chosen].op, Op::Table(..) | Op::Entry(..)) {
            roots = vec![chosen];
        }
        Self {
            graph: rewrite.new.graph,
            roots,
            range: Range::FLOAT,
            len: len as u64,
            variation: Variation::default(),
            is_packed: true,
        }
    }

    /// Whether it has several nodes.
    pub fn is_list(&self) -> bool {
        self.roots.len() > 1
    }

    /// For each entry of one node, the first that is always equal to it, and its own range. Many turn out constant.
    pub fn entries(&self) -> Vec<(i64, Range)> {
        let (mut rewrite, mut entries) = (Rewrite::new(&self.graph, &self.roots), Vec::new());
        for at in 0..self.len as i64 {
            rewrite = rewrite.run(&mut |rewrite, id| {
                matches!(self.graph[id].op, Op::Input(Input::Argument(_)))
                    .then(|| rewrite.new.constant(at))
            });
            entries.push(rewrite.get(self.roots[0]));
        }
        let first = |entry: &Id| entries.iter().take_while(|&other| other != entry).count() as i64;
        (entries.iter())
            .map(|entry| (first(entry), rewrite.new.range(*entry)))
            .collect()
    }

    /// The entries of one node that reads nothing else, unless that takes more steps than there is `fuel` for.
    pub fn values(&self, fuel: &mut u64) -> Option<Vec<i64>> {
        let live = self.graph.live(&self.roots);
        *fuel = fuel.checked_sub(self.len * live.len() as u64)?;
        let index = live
            .iter()
            .find(|&&id| matches!(self.graph[id].op, Op::Input(_)));
        let mut interpreter = Interpreter::new(&self.graph, &live, u64::MAX);
        let entry = |at: i64| {
            index.inspect(|index| interpreter.values[index.index()] = at);
            interpreter.run()?;
            Some(interpreter.values[self.roots[0].index()].clamp(self.range.min, self.range.max))
        };
        (0..self.len as i64).map(entry).collect()
    }

    /// Has the runtime keep it, and gives its number there.
    pub fn add_to(&self, module: &mut Module) -> usize {
        let (code, entries) = scalar::lower(&self.graph, &self.roots, Sources::default(), module);
        let memo = kir::Memo {
            function: module.add(code.function(entries)),
            len: self.len as usize,
            width: self.range.bits().div_ceil(8).max(1) as usize,
            is_signed: self.range.min < 0,
            is_packed: self.is_packed,
            axis: self.variation.axes().next(),
            is_timed: Variation::TIME.is_within(self.variation),
        };
        module.memos.push(memo);
        module.memos.len() - 1
    }
}

/// A graph of its own for some nodes, in which the leaves come from one index; their copies; and how many values that has.
fn extract(graph: &Graph, roots: &[Id], leaves: &[Id]) -> (Builder, Vec<Id>, u64) {
    let mut nodes = graph.cone(roots, |id| leaves.contains(&id));
    nodes.retain(|id| !leaves.contains(id));
    let rows: u64 = leaves
        .iter()
        .map(|&leaf| graph[leaf].range.count())
        .product();
    let mut rewrite = Rewrite::of(graph, &nodes);
    let mut index = rewrite
        .new
        .input(Input::Argument(0), Range::new(0, rows as i64 - 1));
    for &leaf in leaves {
        let (builder, range) = (&mut rewrite.new, graph[leaf].range);
        let steps = builder.binary_with(Binary::Mod, index, range.count() as i64);
        index = builder.binary_with(Binary::Div, index, range.count() as i64);
        let value = builder.binary_with(Binary::Add, steps, range.min);
        rewrite.set(leaf, value);
    }
    // Some of the leaves' values may not occur together, and yet every node must keep to its range.
    let mut rewrite = rewrite.run(&mut |rewrite, id| {
        (graph[id].scope.is_none() && !matches!(graph[id].op, Op::Loop(_) | Op::After(..)))
            .then_some(())?;
        let copy = rewrite.copy(id);
        Some(rewrite.new.clamp(copy, graph[id].range))
    });
    // Leaves that count the turns of loops have their users within those.
    let mut owners = Vec::from_iter(leaves.iter().filter_map(|&leaf| graph[leaf].scope));
    owners.sort_unstable();
    owners
        .into_iter()
        .for_each(|owner| rewrite.copy_scope(Some(owner), &mut |_, _| None));
    let copies = roots.iter().map(|&id| rewrite.get(id)).collect();
    (rewrite.new, copies, rows)
}
