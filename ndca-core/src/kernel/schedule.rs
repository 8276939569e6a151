//! A function as a kernel works it out for one row, with what it keeps from the rows before.

use super::Setting;
use super::buffer::{self, Buffer};
use super::memo::Memo;
use super::sharing::Sharing;
use super::sliding;
use crate::ir::{
    Binary, Float, Function, Graph, Id, Input, Matrix, Op, Range, Rewrite, Stencil, Term,
};
use crate::kir::Module;
use std::collections::BTreeSet;
use std::rc::Rc;

/// How stencils become plain nodes.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// Rows share their slices, and every neighbour has a node.
    Spelled,
    /// The same, with loops over tables for long slices.
    Shared,
    /// The same, but large sums slide.
    Sliding,
}

/// A value that each row of the region hands to the next.
#[derive(Clone)]
pub struct Carry {
    /// What the first row of a column gets, which is worked out at that row.
    pub first: Id,
    pub next: Id,
    pub range: Range,
}

/// A value that is computed on every row, and kept for some rows after.
#[derive(Clone)]
pub struct Line {
    pub node: Id,
    pub depth: usize,
    /// Whether it must hold zeros at the top of a column.
    pub zeroed: bool,
}

/// A rule for one cell, in which `Input::Past` reads the delay lines and `Input::Carried` the carries. Its only
/// stencils are sums of floats, and sums with their weights in a memo.
#[derive(Clone)]
pub struct Schedule {
    pub graph: Graph,
    /// The next state of the cell, or of each cell of the block.
    pub outputs: Vec<Id>,
    pub failed: Id,
    pub lines: Vec<Line>,
    pub carries: Vec<Carry>,
    /// The term of each stencil that has a buffer, and its node for the cell at the origin.
    pub terms: Vec<(Term, Id)>,
    /// The rows that fill the lines before a column's first result.
    pub warm_up: usize,
    /// The sums of whole stencils, which are best left as they are.
    pub totals: BTreeSet<Id>,
    /// The axis of the walk.
    pub axis: usize,
    /// What `Op::Recall` looks up.
    pub memos: Vec<Rc<Memo>>,
}

/// Plain nodes for one sum of a matrix.
fn spelled_row(rewrite: &mut Rewrite<'_>, matrix: &Matrix, row: usize) -> Id {
    let (table, start) = (
        matrix.table.as_ref().map(|table| &table.0),
        rewrite.get(matrix.starts[row]),
    );
    (matrix.items.iter().zip(matrix.row(row))).fold(start, |sum, (&item, &code)| {
        let (weight, item) = (rewrite.new.weight(table, &[code], Id(0)), rewrite.get(item));
        let term = rewrite.new.binary(Binary::Float(Float::Mul), weight, item);
        rewrite.new.binary(Binary::Float(Float::Add), sum, term)
    })
}

impl Schedule {
    pub fn new(setting: &Setting, cell: &Function, way: Way) -> Self {
        let (graph, roots, axis) = (&cell.graph, cell.results(), setting.ndim.max(2) - 1);
        let slides = |stencil: &Stencil| way == Way::Sliding && sliding::suits(stencil, setting);
        let shared = graph
            .live(&roots)
            .into_iter()
            .filter_map(|id| match &graph[id].op {
                Op::Stencil(stencil) if !stencil.is_sequential() && !slides(stencil) => {
                    Some(&**stencil)
                }
                _ => None,
            });
        let (mut sharing, mut carries) = (
            Sharing::new(shared, axis, setting.block, way != Way::Spelled),
            Vec::new(),
        );
        let mut memos = Vec::new();
        let rewrite = Rewrite::new(graph, &roots).run(&mut |rewrite, id| match &graph[id].op {
            Op::Stencil(stencil) if stencil.is_sequential() => match &stencil.table {
                _ if setting.block => Some(stencil.build(&mut rewrite.new, usize::MAX)),
                _ if buffer::is_needed(stencil) && !Buffer::pays(stencil, axis) => {
                    Some(stencil.build(&mut rewrite.new, 0))
                }
                None => None,
                Some(_) if !setting.has_memos => Some(stencil.build(&mut rewrite.new, 0)),
                Some(table) => {
                    let (offsets, codes): (Vec<_>, Vec<_>) = stencil.cells.iter().copied().unzip();
                    let (cells, memo) = (offsets.into_iter().zip(0..).collect(), Some(memos.len()));
                    memos.push(Memo::of_weights(table, &codes).into());
                    Some(
                        rewrite.new.node(
                            Op::Stencil(
                                Stencil {
                                    cells,
                                    memo,
                                    ..Stencil::clone(stencil)
                                }
                                .into(),
                            ),
                            Range::FLOAT,
                        ),
                    )
                }
            },
            Op::Matrix(matrix) if matrix.table.is_some() && !setting.has_memos => Some(Id(0)),
            &Op::Product(sums, row) if !setting.has_memos => match &graph[sums].op {
                Op::Matrix(matrix) if matrix.table.is_some() => {
                    Some(spelled_row(rewrite, matrix, row))
                }
                _ => None,
            },
            Op::Stencil(stencil) if slides(stencil) => {
                let total = sliding::expand(&mut rewrite.new, stencil, axis, &mut carries);
                let total = rewrite.new.narrow(total, graph[id].range);
                sharing.totals.insert(total);
                Some(total)
            }
            Op::Stencil(stencil) => Some(sharing.expand(&mut rewrite.new, stencil)),
            Op::Gather(all, index) if way == Way::Spelled || setting.block => {
                let read = |&offset| {
                    rewrite
                        .new
                        .input(Input::of((all.layer, offset)), graph[id].range)
                };
                let items = Vec::from_iter(all.offsets.iter().map(read));
                Some(rewrite.new.pick(rewrite.get(*index), &items))
            }
            _ => None,
        });
        Self {
            outputs: cell.outputs.iter().map(|&id| rewrite.get(id)).collect(),
            failed: rewrite.get(cell.failed),
            memos,
            graph: rewrite.new.graph,
            lines: sharing.lines,
            carries,
            terms: Vec::new(),
            warm_up: sharing.warm_up,
            totals: sharing.totals,
            axis,
        }
    }

    /// The results, what each delay line takes in, the values of each carry, and the terms.
    pub fn roots(&self) -> Vec<Id> {
        let lines = self.lines.iter().map(|line| line.node);
        let carries = self
            .carries
            .iter()
            .flat_map(|carry| [carry.first, carry.next]);
        self.outputs
            .iter()
            .copied()
            .chain([self.failed])
            .chain(lines)
            .chain(carries)
            .chain(self.terms.iter().map(|term| term.1))
            .collect()
    }

    /// Runs a pass, and checks what it gives if the module is one that verifies.
    pub fn apply(&mut self, module: &Module, pass: impl FnOnce(&Self) -> Self) {
        *self = pass(self);
        if module.verifies {
            self.graph
                .verify(&self.roots())
                .expect("a pass keeps the graph well formed");
        }
    }

    pub fn rewriter(&self) -> Rewrite<'_> {
        Rewrite::new(&self.graph, &self.roots())
    }

    /// Whether a node is best not taken into a table with what uses it.
    pub fn is_kept(&self, id: Id) -> bool {
        self.totals.contains(&id) || self.lines.iter().any(|line| line.node == id)
    }

    /// The same schedule, with replacements.
    pub fn rewrite<'a>(
        &'a self,
        replace: &mut dyn FnMut(&mut Rewrite<'a>, Id) -> Option<Id>,
    ) -> Self {
        self.rewritten(self.rewriter().run(replace))
    }

    /// The same schedule, on a rewritten graph.
    pub fn rewritten(&self, rewrite: Rewrite<'_>) -> Self {
        Self {
            outputs: self.outputs.iter().map(|&id| rewrite.get(id)).collect(),
            carries: self
                .carries
                .iter()
                .map(|carry| Carry {
                    first: rewrite.get(carry.first),
                    next: rewrite.get(carry.next),
                    ..*carry
                })
                .collect(),
            memos: self.memos.clone(),
            terms: (self.terms.iter())
                .map(|(term, id)| (term.clone(), rewrite.get(*id)))
                .collect(),
            failed: rewrite.get(self.failed),
            lines: self
                .lines
                .iter()
                .map(|line| Line {
                    node: rewrite.get(line.node),
                    ..*line
                })
                .collect(),
            totals: self.totals.iter().map(|&id| rewrite.get(id)).collect(),
            graph: rewrite.new.graph,
            ..*self
        }
    }
}
