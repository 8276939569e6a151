//! Shares the parts of stencils between the rows of a column.
//!
//! A kernel walks along the last axis. A stencil is cut into its slices across that axis; a slice that
//! recurs is summed once, at the leading row, and waits in a *delay line* for the rows that need it
//! later. A run of equal slices becomes a running sum, or for an extreme, one over a run that doubles.

use super::schedule::Line;
use crate::ir::{Binary, Builder, Id, Input, Offset, Range, Stencil, Term};
use crate::optimise::common_factor;
use std::collections::{BTreeMap, BTreeSet};

/// Fewer equal slices than this are cheaper to add up than to keep as a running sum.
const SHORTEST_RUN: usize = 5;
/// Where there may be loops, more cells than this are read by one: in a slice, and in all that no rows share.
const MOST_SPELLED: [usize; 2] = [96, 256];

/// The cells of a stencil at one step along the walk, with weights that have no common divisor.
type Slice = Vec<(Offset, i64)>;

/// How a stencil folds its cells, and their term.
type Folding = (Binary, Term);

pub struct Sharing {
    axis: usize,
    /// The row, relative to the cell, at which slices are summed.
    lead: i8,
    has_loops: bool,
    /// Whether rows have no cells in common, as rows of blocks do not.
    apart: bool,
    pub lines: Vec<Line>,
    /// Each slice that is folded there, with its fold and term.
    slices: Vec<(Folding, Slice, Id)>,
    pub warm_up: usize,
    pub totals: BTreeSet<Id>,
}

impl Sharing {
    /// For some stencils. If it `has_loops`, it may read neighbours from tables.
    pub fn new<'a>(
        stencils: impl Iterator<Item = &'a Stencil>,
        axis: usize,
        apart: bool,
        has_loops: bool,
    ) -> Self {
        let rows = stencils
            .flat_map(|stencil| &stencil.cells)
            .map(|cell| cell.0[axis]);
        Self {
            axis,
            lead: rows.max().unwrap_or(0),
            has_loops,
            apart,
            lines: Vec::new(),
            slices: Vec::new(),
            warm_up: 0,
            totals: BTreeSet::new(),
        }
    }

    pub fn expand(&mut self, builder: &mut Builder, stencil: &Stencil) -> Id {
        let Stencil {
            fold, term, cells, ..
        } = stencil;
        let mut rows: BTreeMap<i8, Slice> = BTreeMap::new();
        for &(mut offset, weight) in cells {
            rows.entry(std::mem::take(&mut offset[self.axis]))
                .or_default()
                .push((offset, weight));
        }
        // An extreme of floats keeps its order, and so takes each row as a whole.
        let is_ordered = matches!(fold, Binary::Float(_));
        if is_ordered && (self.apart || rows.len() == 1) {
            return stencil.build(builder, MOST_SPELLED[0]);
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
        let (mut terms, mut unshared) = (Vec::new(), Vec::new());
        for ((len, slice), rows) in uses {
            let runs: Vec<_> = rows.chunk_by(|a, b| (a.0 + 1, a.1) == *b).collect();
            let is_alone =
                rows.len() == 1 || len == 1 && runs.iter().all(|run| run.len() < SHORTEST_RUN);
            if !is_ordered && (self.apart || is_alone) {
                for &(row, factor) in &rows {
                    unshared.extend(
                        slice
                            .iter()
                            .map(|&(offset, weight)| (self.at_row(offset, row), weight * factor)),
                    );
                }
                continue;
            }
            let sum = self.slice(builder, (*fold, term.clone()), slice);
            self.warm_up = self.warm_up.max(self.lead.abs_diff(rows[0].0).into());
            for run in runs {
                let parts = match run {
                    [.., last] if run.len() >= SHORTEST_RUN => {
                        let running = match fold {
                            Binary::Add => self.running(builder, sum, run.len()),
                            _ => Some(self.doubling(builder, *fold, sum, run.len())),
                        };
                        running.map(|running| (running, std::slice::from_ref(last)))
                    }
                    _ => None,
                };
                let (node, rows) = parts.unwrap_or((sum, run));
                for &(row, factor) in rows {
                    terms.push((
                        row,
                        self.past(builder, node, self.lead.abs_diff(row).into()),
                        factor,
                    ));
                }
            }
        }
        if is_ordered {
            terms.sort_unstable();
        }
        let mut all = self.read(builder, (*fold, term), unshared, MOST_SPELLED[1]);
        all.extend(terms.into_iter().map(|(_, node, factor)| (node, factor)));
        let total = fold_terms(builder, *fold, &all);
        self.totals.insert(total);
        let centre = term.at(builder, Offset::default());
        builder.sum(0, &[(total, 1), (centre, borrowed.wrapping_neg())])
    }

    fn at_row(&self, mut offset: Offset, row: i8) -> Offset {
        offset[self.axis] = row;
        offset
    }

    /// Weighted terms to fold for some cells: one for each, or if they are more than the `most`, one for all.
    fn read(
        &self,
        builder: &mut Builder,
        (fold, term): (Binary, &Term),
        cells: Slice,
        most: usize,
    ) -> Vec<(Id, i64)> {
        match self.has_loops && cells.len() > most {
            true => vec![(Stencil::new(fold, term.clone(), cells).build(builder, 0), 1)],
            false => cells
                .into_iter()
                .map(|(offset, weight)| (term.at(builder, offset), weight))
                .collect(),
        }
    }

    /// The sum of a slice at the leading row. It builds on the largest part of it that is summed already.
    fn slice(&mut self, builder: &mut Builder, kind: Folding, slice: Slice) -> Id {
        let is_part = |part: &Slice| match kind.0 {
            Binary::Float(_) => slice.starts_with(part),
            _ => part.iter().all(|cell| slice.binary_search(cell).is_ok()),
        };
        let parts = self
            .slices
            .iter()
            .filter(|known| known.0 == kind && is_part(&known.1));
        let part = parts.max_by_key(|known| known.1.len());
        let mut terms: Vec<_> = part.iter().map(|part| (part.2, 1)).collect();
        let rest = slice
            .iter()
            .filter(|cell| part.is_none_or(|part| part.1.binary_search(cell).is_err()));
        let rest = rest
            .map(|&(offset, weight)| (self.at_row(offset, self.lead), weight))
            .collect();
        terms.extend(self.read(builder, (kind.0, &kind.1), rest, MOST_SPELLED[0]));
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

    /// The sum of the last `len` values of `node`, unless that may overflow.
    fn running(&mut self, builder: &mut Builder, node: Id, len: usize) -> Option<Id> {
        let range = Range::sum(
            0,
            [(builder.range(node).union(Range::point(0)), len as i64)],
        )?;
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
        Some(sum)
    }

    /// The least or the greatest of the last `len` values of `node`.
    fn doubling(&mut self, builder: &mut Builder, fold: Binary, mut node: Id, len: usize) -> Id {
        let mut covered = 1;
        while covered < len {
            let back = covered.min(len - covered);
            let earlier = self.past(builder, node, back);
            (node, covered) = (builder.binary(fold, earlier, node), covered + back);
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
