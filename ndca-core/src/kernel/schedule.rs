//! Shares the parts of stencils between the rows of a column.
//!
//! A kernel walks along the last axis. A stencil is cut into its slices across that axis; a slice that
//! recurs is summed once, at the leading row, and waits in a *delay line* for the rows that need it
//! later. A run of equal slices becomes a running sum, or for an extreme, one over a run that doubles.

use super::memo::Memo;
use crate::ir::{Binary, Builder, Function, Graph, Id, Input, Offset, Op, Range, Rewrite, Stencil};
use crate::kernel::Setting;
use crate::optimise::common_factor;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

/// Fewer equal slices than this are cheaper to add up than to keep as a running sum.
const SHORTEST_RUN: usize = 5;

/// A value that is computed on every row, and kept for some rows after.
#[derive(Clone)]
pub struct Line {
    pub node: Id,
    pub depth: usize,
    /// Whether it must hold zeros at the top of a column.
    pub zeroed: bool,
}

/// A rule for one cell, in which `Input::Past` reads the delay lines.
pub struct Schedule {
    pub graph: Graph,
    /// The next state of the cell, or of each cell of the block.
    pub outputs: Vec<Id>,
    pub failed: Id,
    pub lines: Vec<Line>,
    /// The rows that fill the lines before a column's first result.
    pub warm_up: usize,
    /// The sums of whole stencils, which are best left as they are.
    pub totals: BTreeSet<Id>,
    /// The axis of the walk.
    pub axis: usize,
    /// For some draws, the condition outside which they have no effect.
    pub needs: BTreeMap<Id, Id>,
    /// What `Op::Recall` looks up.
    pub memos: Vec<Rc<Memo>>,
}

/// The cells of a stencil at one step along the walk, with weights that have no common divisor.
type Slice = Vec<(Offset, i64)>;

impl Schedule {
    /// Expands each stencil of `cell`, except those that are to be `kept`.
    pub fn new(setting: &Setting, cell: &Function, kept: impl Fn(&Stencil) -> bool) -> Self {
        let (roots, axis) = (cell.results(), setting.ndim.max(2) - 1);
        let stencil = |id: Id| match &cell.graph[id].op {
            Op::Stencil(stencil) => Some(&**stencil),
            _ => None,
        };
        let stencils: Vec<&Stencil> = cell
            .graph
            .live(&roots)
            .into_iter()
            .filter_map(stencil)
            .collect();
        let rows = |stencil: &&Stencil| {
            Range::of(
                &stencil
                    .cells
                    .iter()
                    .map(|cell| cell.0[axis].into())
                    .collect::<Vec<_>>(),
            )
        };
        let lead = stencils
            .iter()
            .map(|stencil| rows(stencil).max as i8)
            .max()
            .unwrap_or(0);
        // A stencil that is kept is summed from nothing as it slides in.
        let tops = stencils
            .iter()
            .filter(|stencil| kept(stencil))
            .map(|stencil| rows(stencil).min as i8);
        let warm_up = tops.map(|top| lead.abs_diff(top).into()).max().unwrap_or(0);
        let mut sharing = Sharing {
            axis,
            lead,
            states: setting.states,
            apart: setting.block,
            lines: Vec::new(),
            slices: Vec::new(),
            warm_up,
            totals: BTreeSet::new(),
        };
        let rewrite = Rewrite::new(&cell.graph, &roots).run(&mut |rewrite, id| {
            Some(sharing.expand(
                &mut rewrite.new,
                stencil(id).filter(|stencil| !kept(stencil))?,
            ))
        });
        let Sharing {
            lines,
            warm_up,
            totals,
            ..
        } = sharing;
        Self {
            outputs: cell.outputs.iter().map(|&id| rewrite.get(id)).collect(),
            failed: rewrite.get(cell.failed),
            needs: BTreeMap::new(),
            memos: Vec::new(),
            graph: rewrite.new.graph,
            lines,
            warm_up,
            totals,
            axis,
        }
    }

    /// The results, what each delay line takes in, and where draws are needed.
    pub fn roots(&self) -> Vec<Id> {
        let (lines, needs) = (
            self.lines.iter().map(|line| line.node),
            self.needs.values().copied(),
        );
        self.outputs
            .iter()
            .copied()
            .chain([self.failed])
            .chain(lines)
            .chain(needs)
            .collect()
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
        self.rewritten(Rewrite::new(&self.graph, &self.roots()).run(replace))
    }

    /// The same schedule, on a rewritten graph.
    pub fn rewritten(&self, rewrite: Rewrite<'_>) -> Self {
        Self {
            outputs: self.outputs.iter().map(|&id| rewrite.get(id)).collect(),
            needs: BTreeMap::new(),
            memos: self.memos.clone(),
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

/// How a stencil folds its cells, and the term that each state gives.
type Folding = (Binary, Arc<[i64]>);

struct Sharing {
    axis: usize,
    /// The row, relative to the cell, at which slices are summed.
    lead: i8,
    states: usize,
    /// Whether rows have no cells in common, as rows of blocks do not.
    apart: bool,
    lines: Vec<Line>,
    /// Each slice that is folded there, with its fold and term.
    slices: Vec<(Folding, Slice, Id)>,
    warm_up: usize,
    totals: BTreeSet<Id>,
}

impl Sharing {
    fn expand(&mut self, builder: &mut Builder, Stencil { fold, term, cells }: &Stencil) -> Id {
        let mut rows: BTreeMap<i8, Slice> = BTreeMap::new();
        for &(mut offset, weight) in cells {
            rows.entry(std::mem::take(&mut offset[self.axis]))
                .or_default()
                .push((offset, weight));
        }
        let borrowed = if *fold == Binary::Add {
            borrow_centre(&mut rows)
        } else {
            0
        };
        let mut uses: BTreeMap<(usize, Slice), Vec<(i8, i64)>> = BTreeMap::new();
        for (row, mut slice) in rows {
            let factor = common_factor(slice.iter().map(|cell| cell.1)).unwrap_or(1);
            slice.iter_mut().for_each(|cell| cell.1 /= factor);
            uses.entry((slice.len(), slice))
                .or_default()
                .push((row, factor));
        }
        let mut terms = Vec::new();
        for ((len, slice), rows) in uses {
            let runs: Vec<_> = rows.chunk_by(|a, b| (a.0 + 1, a.1) == *b).collect();
            if self.apart
                || rows.len() == 1
                || len == 1 && runs.iter().all(|run| run.len() < SHORTEST_RUN)
            {
                for (&(row, factor), &(offset, weight)) in rows
                    .iter()
                    .flat_map(|row| slice.iter().map(move |cell| (row, cell)))
                {
                    terms.push((self.read(builder, term, offset, row), weight * factor));
                }
                continue;
            }
            let sum = self.slice(builder, (*fold, term.clone()), slice);
            self.warm_up = self.warm_up.max(self.lead.abs_diff(rows[0].0).into());
            for run in runs {
                match (run, builder.range(sum).min) {
                    ([.., (last, factor)], least)
                        if run.len() >= SHORTEST_RUN && (least == 0 || *fold != Binary::Add) =>
                    {
                        let running = match fold {
                            Binary::Add => self.running(builder, sum, run.len()),
                            _ => self.doubling(builder, *fold, sum, run.len()),
                        };
                        terms.push((
                            self.past(builder, running, self.lead.abs_diff(*last).into()),
                            *factor,
                        ));
                    }
                    _ => run.iter().for_each(|&(row, factor)| {
                        terms.push((
                            self.past(builder, sum, self.lead.abs_diff(row).into()),
                            factor,
                        ))
                    }),
                }
            }
        }
        let total = fold_terms(builder, *fold, &terms);
        self.totals.insert(total);
        let centre = self.read(builder, term, Offset::default(), 0);
        builder.sum(0, &[(total, 1), (centre, borrowed.wrapping_neg())])
    }

    fn read(&self, builder: &mut Builder, term: &[i64], mut offset: Offset, row: i8) -> Id {
        offset[self.axis] = row;
        let state = builder.input(Input::Cell(offset), Range::new(0, self.states as i64 - 1));
        builder.table(term, state)
    }

    /// The sum of a slice at the leading row. It builds on the largest part of it that is summed already.
    fn slice(&mut self, builder: &mut Builder, kind: (Binary, Arc<[i64]>), slice: Slice) -> Id {
        let is_part = |part: &Slice| part.iter().all(|cell| slice.binary_search(cell).is_ok());
        let parts = self
            .slices
            .iter()
            .filter(|known| known.0 == kind && is_part(&known.1));
        let part = parts.max_by_key(|known| known.1.len());
        let mut terms: Vec<_> = part.iter().map(|part| (part.2, 1)).collect();
        for &(offset, weight) in slice
            .iter()
            .filter(|cell| part.is_none_or(|part| part.1.binary_search(cell).is_err()))
        {
            terms.push((self.read(builder, &kind.1, offset, self.lead), weight));
        }
        let sum = fold_terms(builder, kind.0, &terms);
        self.slices.push((kind, slice, sum));
        sum
    }

    fn line(&mut self, node: Id) -> usize {
        self.lines
            .iter()
            .position(|line| line.node == node)
            .unwrap_or_else(|| {
                self.lines.push(Line {
                    node,
                    depth: 0,
                    zeroed: false,
                });
                self.lines.len() - 1
            })
    }

    /// The value that `node` had `back` rows ago.
    fn past(&mut self, builder: &mut Builder, node: Id, back: usize) -> Id {
        if back == 0 {
            return node;
        }
        let line = self.line(node);
        self.lines[line].depth = self.lines[line].depth.max(back);
        builder.input(Input::Past(line, back), builder.range(node))
    }

    /// The sum of the last `len` values of `node`, which is never negative.
    fn running(&mut self, builder: &mut Builder, node: Id, len: usize) -> Id {
        let range = Range::new(0, builder.range(node).max * len as i64);
        let (leaving, source) = (self.past(builder, node, len), self.line(node));
        self.lines[source].zeroed = true;
        let before = builder.input(Input::Past(self.lines.len(), 1), range);
        let sum = builder.sum(0, &[(before, 1), (node, 1), (leaving, -1)]);
        self.lines.push(Line {
            node: builder.narrow(sum, range),
            depth: 1,
            zeroed: true,
        });
        self.totals.insert(sum);
        sum
    }

    /// The least or the greatest of the last `len` values of `node`.
    fn doubling(&mut self, builder: &mut Builder, fold: Binary, mut node: Id, len: usize) -> Id {
        let mut covered = 1;
        while covered < len {
            let back = covered.min(len - covered);
            let earlier = self.past(builder, node, back);
            (node, covered) = (builder.binary(fold, node, earlier), covered + back);
        }
        node
    }
}

/// Gives a stencil the centre that it lacks, if that makes the middle slice equal to another. Tells
/// the weight that is then to be taken off.
fn borrow_centre(rows: &mut BTreeMap<i8, Slice>) -> i64 {
    let is_centre = |cell: &&(Offset, i64)| cell.0 == Offset::default();
    let Some(middle) = rows.get(&0) else { return 0 };
    let fuller = rows.values().find(|slice| {
        slice.len() > middle.len() && slice.iter().filter(|cell| !is_centre(cell)).eq(middle)
    });
    let Some(fuller) = fuller.cloned() else {
        return 0;
    };
    let weight = fuller.iter().find(is_centre).map_or(0, |cell| cell.1);
    rows.insert(0, fuller);
    weight
}

/// The fold of some terms. In a sum, those of equal weight are added before they are multiplied.
fn fold_terms(builder: &mut Builder, fold: Binary, terms: &[(Id, i64)]) -> Id {
    if fold != Binary::Add {
        return (terms[1..].iter()).fold(terms[0].0, |all, term| builder.binary(fold, all, term.0));
    }
    let mut groups: BTreeMap<i64, Vec<(Id, i64)>> = BTreeMap::new();
    terms
        .iter()
        .for_each(|&(term, weight)| groups.entry(weight).or_default().push((term, 1)));
    let mut terms = groups.remove(&1).unwrap_or_default();
    terms.extend(
        groups
            .into_iter()
            .map(|(weight, group)| (builder.sum(0, &group), weight)),
    );
    builder.sum(0, &terms)
}
