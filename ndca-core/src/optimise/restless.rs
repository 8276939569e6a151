//! Asks of a rule that depends on time whether a cell is sure to stay as it is.
//!
//! Draws and `generation` are *unknown*. Beside each value that depends on one goes a truth value: whether
//! it is *sure*, that is the same for all that the unknowns can be. A value that is sure can be worked
//! out with any one of them, and the least is taken, so much of the rule folds away.

use crate::automaton::Field;
use crate::ir::{Binary, Builder, Function, Id, Input, Op, Range, Read, Rewrite, Stencil, Term};
use std::collections::BTreeMap;

/// A longer rule would take too long to build a second time.
const MAX_NODES: usize = 4000;
/// A choice among more items than this is sure only if its index is.
const MAX_ITEMS: usize = 32;

/// More reads of a field than this are compared with empty space by a stencil.
const FEW_READS: usize = 24;

/// What a function's cells are.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub states: usize,
    pub fields: &'a [Field],
    /// Those that it reads, and those that its outputs replace.
    pub reads: &'a [Read],
    pub writes: &'a [Read],
}

impl Cells<'_> {
    fn input(&self, builder: &mut Builder, read: Read) -> Id {
        let states = Range::new(0, self.states as i64 - 1);
        let range = read
            .0
            .checked_sub(1)
            .map_or(states, |field| self.fields[field].stored());
        builder.input(Input::of(read), range)
    }

    /// What a layer stores in empty space.
    fn blank(&self, layer: usize) -> i64 {
        layer
            .checked_sub(1)
            .map_or(0, |field| self.fields[field].blank())
    }
}

/// Functions with no outputs and no unknowns, the most exact first. Each fails wherever a function might
/// fail or change a cell. It may have several `forms`, and `void` is what it does in empty space, if that has no unknowns.
pub fn restless<'a>(
    mut forms: impl Iterator<Item = &'a Function>,
    void: Option<&Function>,
    cells: Cells<'_>,
) -> Vec<Function> {
    let exact = forms.find_map(|function| doubt(function, cells));
    let bounds = [exact.map(Some), void.map(|_| None)].into_iter().flatten();
    let functions = bounds.map(|exact| {
        let (mut builder, mut failed) = exact.unwrap_or_else(|| {
            let mut builder = Builder::default();
            let always = builder.constant(1);
            (builder, always)
        });
        if let Some(void) = void {
            let stirs;
            (builder, stirs) = stirring(builder, void, cells);
            failed = builder.binary(Binary::And, failed, stirs);
        }
        Function {
            failed,
            ..builder.finish(Vec::new())
        }
    });
    (functions.filter(|function| function.graph.constant(function.failed) != Some(1))).collect()
}

/// Whether any cell differs from empty space, or empty space does not stay so.
fn stirring(builder: Builder, void: &Function, cells: Cells<'_>) -> (Builder, Id) {
    let mut rewrite = Rewrite::new(&void.graph, &void.roots());
    rewrite.new = builder;
    let rewrite = rewrite.run(&mut |_, _| None);
    let outputs = Vec::from_iter(void.outputs.iter().map(|&id| rewrite.get(id)));
    let (mut causes, mut builder) = (vec![rewrite.get(void.failed)], rewrite.new);
    for (id, read) in outputs.into_iter().zip(cells.writes) {
        causes.push(builder.binary_with(Binary::Xor, id, cells.blank(read.0)));
    }
    for reads in cells.reads.chunk_by(|a, b| a.0 == b.0) {
        let layer = reads[0].0;
        let mut differs = |&read: &Read| {
            let stored = cells.input(&mut builder, read);
            builder.binary_with(Binary::Xor, stored, cells.blank(layer))
        };
        if layer > 0 && reads.len() <= FEW_READS {
            causes.extend(reads.iter().map(differs));
            continue;
        }
        let differs = differs(&reads[0]);
        let differs = builder.truth(differs);
        let count = Range::new(0, reads.len() as i64 * builder.range(differs).max);
        let stencil = |term| {
            Stencil::new(
                Binary::Add,
                term,
                reads.iter().map(|read| (read.1, 1)).collect(),
            )
        };
        causes.extend(
            Term::of(&builder.graph, differs)
                .map(|term| builder.node(Op::Stencil(stencil(term).into()), count)),
        );
    }
    let causes: Vec<Id> = causes.into_iter().map(|id| builder.truth(id)).collect();
    let any = join(&mut builder, Binary::Or, causes);
    (builder, any)
}

/// Whether the function is not sure to keep its cells, unless it is too long or has a loop that is unsure.
fn doubt(function: &Function, cells: Cells<'_>) -> Option<(Builder, Id)> {
    let (graph, roots) = (&function.graph, function.results());
    let is_unknown = |id: Id| matches!(graph[id].op, Op::Draw(..) | Op::Input(Input::Generation));
    let live = graph.live(&roots);
    let results = live
        .iter()
        .filter(|&&id| matches!(graph[id].op, Op::After(..)));
    let looped = graph.live(&results.copied().collect::<Vec<_>>());
    (live.len() <= MAX_NODES && !looped.into_iter().any(is_unknown)).then_some(())?;

    let least = &mut |rewrite: &mut Rewrite<'_>, id| {
        is_unknown(id).then(|| rewrite.new.constant(graph[id].range.min))
    };
    let mut doubts = Doubts {
        rewrite: Rewrite::new(graph, &roots).run(least),
        sure: BTreeMap::new(),
    };
    for id in live {
        if is_unknown(id) {
            doubts.sure.insert(id, Id(0));
        } else if graph
            .operands(id)
            .iter()
            .any(|operand| doubts.sure.contains_key(operand))
        {
            let sure = doubts.sure_from_operands(id);
            doubts.sure.insert(id, sure);
        }
    }

    let mut kept = vec![doubts.is(function.failed, Id(0))];
    for (&output, &read) in function.outputs.iter().zip(cells.writes) {
        let old = cells.input(&mut doubts.rewrite.new, read);
        kept.push(doubts.is(output, old));
    }
    let mut builder = doubts.rewrite.new;
    let kept = join(&mut builder, Binary::And, kept);
    let restless = builder.not(kept);
    Some((builder, restless))
}

fn join(builder: &mut Builder, op: Binary, truths: impl IntoIterator<Item = Id>) -> Id {
    let none = builder.constant(i64::from(op == Binary::And));
    (truths.into_iter()).fold(none, |all, truth| builder.binary(op, all, truth))
}

struct Doubts<'a> {
    /// The values, with each unknown at its least.
    rewrite: Rewrite<'a>,
    /// For each old node that depends on an unknown, where it is sure.
    sure: BTreeMap<Id, Id>,
}

impl Doubts<'_> {
    fn sure(&mut self, id: Id) -> Id {
        (self.sure.get(&id).copied()).unwrap_or_else(|| self.rewrite.new.constant(1))
    }

    /// Where an old node is sure, and `holds` for its value.
    fn surely(&mut self, id: Id, holds: impl FnOnce(&mut Builder, Id) -> Id) -> Id {
        let (sure, value) = (self.sure(id), self.rewrite.get(id));
        let holds = holds(&mut self.rewrite.new, value);
        self.rewrite.new.binary(Binary::And, sure, holds)
    }

    /// Where an old node is sure to equal the new node `value`.
    fn is(&mut self, id: Id, value: Id) -> Id {
        self.surely(id, |builder, own| builder.binary(Binary::Eq, own, value))
    }

    /// Where an old node is sure to be at most `limit`, or else at least that.
    fn beyond(&mut self, id: Id, at_most: bool, limit: i64) -> Id {
        self.surely(id, |builder, own| {
            let limit = builder.constant(limit);
            let (a, b) = if at_most { (limit, own) } else { (own, limit) };
            let within = builder.binary(Binary::Lt, a, b);
            builder.not(within)
        })
    }

    /// A node is sure where all its operands are, or where one that is sure decides it alone.
    fn sure_from_operands(&mut self, id: Id) -> Id {
        let graph = self.rewrite.old;
        let all: Vec<Id> = graph
            .operands(id)
            .into_iter()
            .map(|id| self.sure(id))
            .collect();
        let mut cases = vec![join(&mut self.rewrite.new, Binary::And, all)];
        match graph[id].op {
            Op::Select(index, yes, no) => cases = self.choice(index, &[no, yes]),
            Op::Pick(index, ref items) if items.len() <= MAX_ITEMS => {
                cases = self.choice(index, items)
            }
            Op::Binary(op, a, b) => {
                for (own, other, is_left) in [(a, b, true), (b, a, false)] {
                    let range = graph[other].range;
                    let Range { min, max } = range;
                    let (below, above) = (min.checked_sub(1), max.checked_add(1));
                    // The values at or below which it decides, and those at or above which it does.
                    let limits = match op {
                        _ if !self.sure.contains_key(&other) => [None, None],
                        Binary::And | Binary::Mul if graph[own].range.min >= 0 => [Some(0), None],
                        Binary::Or if range.union(graph[own].range).is_bool() => [None, Some(1)],
                        Binary::Min => [Some(min), None],
                        Binary::Max => [None, Some(max)],
                        Binary::Eq => [below, above],
                        Binary::Lt if is_left => [below, Some(max)],
                        Binary::Lt => [Some(min), above],
                        _ => [None, None],
                    };
                    for (limit, at_most) in limits.into_iter().zip([true, false]) {
                        cases.extend(limit.map(|limit| self.beyond(own, at_most, limit)));
                    }
                }
            }
            _ => {}
        }
        join(&mut self.rewrite.new, Binary::Or, cases)
    }

    /// Where a choice is sure: where its index and the item at that are, and where all items are the same.
    fn choice(&mut self, index: Id, items: &[Id]) -> Vec<Id> {
        let sure: Vec<Id> = items.iter().map(|&item| self.sure(item)).collect();
        let mut cases = vec![self.surely(index, |builder, index| builder.pick(index, &sure))];
        if self.sure.contains_key(&index) {
            let first = self.rewrite.get(items[0]);
            let same: Vec<Id> = items.iter().map(|&item| self.is(item, first)).collect();
            cases.push(join(&mut self.rewrite.new, Binary::And, same));
        }
        cases
    }
}
