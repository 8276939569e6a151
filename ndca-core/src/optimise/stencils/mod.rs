//! Finds sums and extremes over shapes, however they were written.
//!
//! A tree of additions and constant multiples is flattened. Its terms that each depend on one cell are
//! tabulated, and those with the same table, up to a factor, become one stencil. A factor that is the same
//! for the whole neighbourhood, such as a parameter, is taken out first. Terms that read fields
//! are grouped by their expression instead. A tree of minima or of maxima, which
//! for truth values is one of `and` or of `or`, is treated alike.

mod terms;

pub use terms::common_factor;

use crate::ir::{Binary, Builder, Function, Graph, Id, Offset, Op, Range, Rewrite, Stencil, Term};
use std::collections::{BTreeMap, BTreeSet};

use super::templates::Source;
use terms::{Part, Terms, linear};

/// Fewer cells than these are not worth a stencil: in a sum, in an extreme, and in an `and` or `or`.
const FEWEST: [usize; 3] = [3, 8, 12];
/// Nor are fewer than these, if they are no table over states. Without a stencil, a kernel can go through fields in the
/// order of memory.
const FEWEST_FORMULAS: usize = 24;
/// Whether any of more cells than this holds is best found from their count, which can slide.
const MOST_ANY: usize = 1024;

/// The function, with a stencil for each fold over a shape.
pub fn find(function: &Function, states: usize) -> Function {
    let (graph, roots) = (&function.graph, function.roots());
    let live = graph.live(&roots);
    let mut finder = Finder {
        graph,
        terms: Terms::new(graph, &live, states),
        uses: vec![0; graph.nodes.len()],
        folded: vec![None; graph.nodes.len()],
    };
    roots.iter().for_each(|root| finder.uses[root.index()] = 2);
    for id in live {
        let fold = finder.fold(id);
        graph.visit_operands(id, |operand| {
            finder.uses[operand.index()] += 1;
            finder.folded[operand.index()] = fold;
        });
    }
    Rewrite::function(function, &mut |rewrite, id| match finder.fold(id) {
        _ if finder.is_inner(id) => None,
        Some(Binary::Add) => finder.sum(rewrite, id),
        Some(fold) => finder.extreme(rewrite, fold, graph.operands(id)),
        None => finder.none_holds(rewrite, id),
    })
}

/// What the terms of an extreme share: a table over states, with its base and scale; or an expression.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Table(usize, i64, i64),
    Formula(Id),
}

/// A node as a constant plus a multiple of another, which is neither.
fn scaled(graph: &Graph, id: Id) -> (i64, i64, Id) {
    let (base, scale, core) = match (&graph[id].op, linear(graph, id)) {
        (&Op::Select(test, yes, no), _) => match graph.constant(yes).zip(graph.constant(no)) {
            Some((yes, no)) => (no, yes.wrapping_sub(no), test),
            None => return (0, 1, id),
        },
        (_, Some((base, terms))) if terms.len() == 1 => (base, terms[0].1, terms[0].0),
        _ => return (0, 1, id),
    };
    let (inner, factor, core) = scaled(graph, core);
    (
        base.wrapping_add(inner.wrapping_mul(scale)),
        factor.wrapping_mul(scale),
        core,
    )
}

/// Adds the weighted terms of some cells to a sum, as a stencil if they make one.
fn add_cells(
    builder: &mut Builder,
    term: Term,
    cells: Vec<(Offset, i64)>,
    sum: &mut Vec<(Id, i64)>,
) {
    let factor = common_factor(cells.iter().map(|cell| cell.1)).unwrap_or(1);
    let reduced = |cell: &(Offset, i64)| (cell.0, cell.1.wrapping_div(factor));
    match Range::sum(0, cells.iter().map(|cell| (term.range(), reduced(cell).1))) {
        Some(range) if cells.len() >= FEWEST[0] => {
            let stencil = Stencil::new(Binary::Add, term, cells.iter().map(reduced).collect());
            sum.push((builder.node(Op::Stencil(stencil.into()), range), factor));
        }
        _ => sum.extend(
            cells
                .into_iter()
                .map(|(offset, weight)| (term.at(builder, offset), weight)),
        ),
    }
}

/// The sum of two weighted counts over the same cells, if it is a count too. It costs what the second does alone, and so
/// a running total over a histogram needs no additions.
fn join_counts(builder: &mut Builder, counts: [(Id, i64); 2]) -> Option<Id> {
    let [first, second] = counts.map(|(id, weight)| {
        let (base, scale, core) = scaled(&builder.graph, id);
        let Op::Stencil(stencil) = &builder.graph[core].op else {
            return None;
        };
        let table = stencil
            .term
            .table()
            .filter(|_| stencil.fold == Binary::Add)?;
        let scale = scale.wrapping_mul(weight);
        let table = Vec::from_iter(table.iter().map(|value| value.wrapping_mul(scale)));
        Some((base.wrapping_mul(weight), table, stencil.cells.clone()))
    });
    let (first, second) = first
        .zip(second)
        .filter(|(first, second)| first.2 == second.2)?;
    let table = Vec::from_iter(
        first
            .1
            .iter()
            .zip(&second.1)
            .map(|(a, b)| a.wrapping_add(*b)),
    );
    let (blank, other) = (table[0], *table.iter().find(|&&value| value != table[0])?);
    table
        .iter()
        .all(|value| [blank, other].contains(value))
        .then_some(())?;
    let weights = first
        .2
        .iter()
        .fold(0, |total, cell| cell.1.wrapping_add(total));
    let term = Term::of_state(
        table
            .iter()
            .map(|&value| i64::from(value != blank))
            .collect(),
    );
    let mut terms = Vec::new();
    add_cells(builder, term, first.2, &mut terms);
    let count = builder.sum(0, &terms);
    let base = first
        .0
        .wrapping_add(second.0)
        .wrapping_add(blank.wrapping_mul(weights));
    Some(builder.sum(base, &[(count, other.wrapping_sub(blank))]))
}

struct Finder<'a> {
    graph: &'a Graph,
    terms: Terms<'a>,
    uses: Vec<u32>,
    /// The fold that each node's last user is.
    folded: Vec<Option<Binary>>,
}

impl Finder<'_> {
    /// `Add`, `Min` or `Max`, if the node is such a fold, and no mere function of one cell.
    fn fold(&self, id: Id) -> Option<Binary> {
        let are_truths = |a: Id, b: Id| self.graph[a].range.union(self.graph[b].range).is_bool();
        match self.graph[id].op {
            _ if self.terms.templates.source(id).is_plain() => None,
            Op::Binary(op @ (Binary::Min | Binary::Max), ..) => Some(op),
            Op::Binary(Binary::And, a, b) if are_truths(a, b) => Some(Binary::Min),
            Op::Binary(Binary::Or, a, b) if are_truths(a, b) => Some(Binary::Max),
            _ => linear(self.graph, id).map(|_| Binary::Add),
        }
    }

    /// Whether the node is only a part of its user's tree.
    fn is_inner(&self, id: Id) -> bool {
        self.uses[id.index()] == 1
            && self.folded[id.index()].is_some_and(|fold| self.fold(id) == Some(fold))
    }

    fn sum(&mut self, rewrite: &mut Rewrite<'_>, id: Id) -> Option<Id> {
        let (mut constant, mut pending) = linear(self.graph, id)?;
        let (mut rest, mut plain, mut mixed, mut formulas) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        while let Some((term, weight)) = pending.pop() {
            if let Some((inner, parts)) = self
                .is_inner(term)
                .then(|| linear(self.graph, term))
                .flatten()
            {
                constant = constant.wrapping_add(inner.wrapping_mul(weight));
                pending.extend(
                    parts
                        .into_iter()
                        .map(|(part, factor)| (part, factor.wrapping_mul(weight))),
                );
                continue;
            }
            match (self.terms.templates.source(term), self.terms.parts(term)) {
                (Source::Cell(offset), Some(parts)) => plain.push((term, weight, offset, parts)),
                (Source::Mixed(offset), Some(parts)) => mixed.push((term, weight, offset, parts)),
                _ if self.terms.formula(term).is_some() => formulas.push((term, weight)),
                _ => rest.push((rewrite.get(term), weight)),
            }
        }
        self.add_formulas(rewrite, formulas, &mut rest);
        // Each factor costs a multiplication, and each table a look-up that a term alone may not need.
        let factors = BTreeSet::from_iter(
            mixed
                .iter()
                .flat_map(|it| it.3.iter().map(|part| part.factor)),
        );
        let mut sharing = BTreeMap::<_, BTreeSet<Offset>>::new();
        for (_, _, offset, parts) in &plain {
            sharing.entry(parts[0].table).or_default().insert(*offset);
        }
        let (mut terms, mut alone): (Vec<_>, Vec<_>) = plain
            .into_iter()
            .partition(|it| sharing[&it.3[0].table].len() >= FEWEST[0]);
        if mixed.len() >= FEWEST[0] * factors.len() {
            &mut terms
        } else {
            &mut alone
        }
        .extend(mixed);
        rest.extend(
            alone
                .iter()
                .map(|&(term, weight, ..)| (rewrite.get(term), weight)),
        );

        let mut sums = BTreeMap::<Option<Id>, (i64, BTreeMap<usize, BTreeMap<Offset, i64>>)>::new();
        for (_, weight, offset, parts) in terms {
            for &Part {
                factor,
                base,
                scale,
                table,
            } in parts.iter()
            {
                let (constant, tables) = sums.entry(factor).or_default();
                let total = tables.entry(table).or_default().entry(offset).or_default();
                *constant = constant.wrapping_add(base.wrapping_mul(weight));
                *total = total.wrapping_add(scale.wrapping_mul(weight));
            }
        }
        for (factor, (base, tables)) in sums {
            let mut terms = Vec::new();
            for (table, weights) in tables {
                let cells = Vec::from_iter(weights.into_iter().filter(|cell| cell.1 != 0));
                add_cells(
                    &mut rewrite.new,
                    Term::of_state(self.terms.table(table)),
                    cells,
                    &mut terms,
                );
            }
            match factor {
                None => {
                    constant = constant.wrapping_add(base);
                    if let (&[before], &[own]) = (&rest[..], &terms[..])
                        && let Some(both) = join_counts(&mut rewrite.new, [before, own])
                    {
                        (rest, terms) = (Vec::new(), vec![(both, 1)]);
                    }
                    rest.extend(terms);
                }
                Some(factor) => {
                    let (sum, factor) = (rewrite.new.sum(base, &terms), rewrite.get(factor));
                    rest.push((rewrite.new.binary(Binary::Mul, sum, factor), 1));
                }
            }
        }
        Some(rewrite.new.sum(constant, &rest))
    }

    /// Adds weighted nodes that each read one cell to a sum: as a stencil for each expression that many have.
    fn add_formulas(
        &mut self,
        rewrite: &mut Rewrite<'_>,
        terms: Vec<(Id, i64)>,
        sum: &mut Vec<(Id, i64)>,
    ) {
        let mut groups = BTreeMap::<Id, Vec<_>>::new();
        for (id, weight) in terms {
            let (base, scale, core) = scaled(self.graph, id);
            let [base, scale] = [base, scale].map(|it| it.wrapping_mul(weight));
            let cell = self.terms.formula(core).map(|offset| (offset, scale));
            groups
                .entry(self.terms.templates.first(core))
                .or_default()
                .push(((rewrite.get(id), weight), base, cell));
        }
        for (first, members) in groups {
            let is_whole =
                members.len() >= FEWEST_FORMULAS && members.iter().all(|member| member.2.is_some());
            let Some(term) = is_whole.then(|| Term::of(self.graph, first)).flatten() else {
                sum.extend(members.into_iter().map(|member| member.0));
                continue;
            };
            let (mut weights, mut constant) = (BTreeMap::<Offset, i64>::new(), 0_i64);
            for (_, base, cell) in members {
                let (offset, weight) = cell.unwrap_or_default();
                let total = weights.entry(offset).or_default();
                (*total, constant) = (total.wrapping_add(weight), constant.wrapping_add(base));
            }
            sum.push((rewrite.new.constant(constant), 1));
            add_cells(
                &mut rewrite.new,
                term,
                weights.into_iter().filter(|cell| cell.1 != 0).collect(),
                sum,
            );
        }
    }

    /// The least or the greatest of some nodes, if a stencil is among them.
    fn extreme(
        &mut self,
        rewrite: &mut Rewrite<'_>,
        fold: Binary,
        mut pending: Vec<Id>,
    ) -> Option<Id> {
        let mut leaves = Vec::new();
        while let Some(id) = pending.pop() {
            match self.is_inner(id) && self.fold(id) == Some(fold) {
                true => pending.extend(self.graph.operands(id)),
                false => leaves.push(id),
            }
        }
        (leaves.len() >= FEWEST[1]).then_some(())?;
        let (mut rest, mut groups) = (
            Vec::new(),
            BTreeMap::<Kind, BTreeMap<Offset, Vec<Id>>>::new(),
        );
        for id in leaves {
            let cell = match (
                self.terms.templates.source(id),
                self.terms.parts(id).as_deref(),
            ) {
                (
                    Source::Cell(offset),
                    Some(
                        &[
                            Part {
                                base, scale, table, ..
                            },
                        ],
                    ),
                ) => Some((Kind::Table(table, base, scale), offset)),
                _ => self
                    .terms
                    .formula(id)
                    .map(|offset| (Kind::Formula(self.terms.templates.first(id)), offset)),
            };
            match cell {
                Some((kind, offset)) => groups
                    .entry(kind)
                    .or_default()
                    .entry(offset)
                    .or_default()
                    .push(id),
                None => rest.push(rewrite.get(id)),
            }
        }
        let (mut found, mut inner) = (None, None::<(Kind, BTreeSet<Offset>)>);
        // Those of one table come in the order in which they win.
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_cached_key(|(kind, _)| match *kind {
            Kind::Table(table, ..) => (
                table,
                self.values(*kind)
                    .iter()
                    .map(|&value| i128::from(value))
                    .sum::<i128>()
                    * if fold == Binary::Min { 1 } else { -1 },
            ),
            Kind::Formula(_) => (usize::MAX, 0),
        });
        for (kind, members) in groups {
            let mut cells = BTreeSet::from_iter(members.keys().copied());
            // A ring may take in those within it that would win anyway, and a full shape is quicker.
            if let Some((_, within)) = inner.take().filter(|inner| self.beats(fold, inner.0, kind))
            {
                cells.extend(within);
            }
            inner = Some((kind, cells.clone()));
            match self.extreme_of(&mut rewrite.new, fold, kind, cells) {
                Some(extreme) => rest.extend(found.replace(extreme)),
                None => rest.extend(members.values().flatten().map(|&id| rewrite.get(id))),
            }
        }
        Some(
            rest.into_iter()
                .fold(found?, |all, id| rewrite.new.binary(fold, all, id)),
        )
    }

    /// The value in each state of a term that is a table.
    fn values(&self, kind: Kind) -> Vec<i64> {
        match kind {
            Kind::Table(table, base, scale) => self
                .terms
                .table(table)
                .iter()
                .map(|step| base + scale * step)
                .collect(),
            Kind::Formula(_) => Vec::new(),
        }
    }

    /// Whether one term wins against another in every state.
    fn beats(&self, fold: Binary, winner: Kind, loser: Kind) -> bool {
        let [winner, loser] = [winner, loser].map(|kind| self.values(kind));
        !winner.is_empty()
            && !loser.is_empty()
            && winner
                .iter()
                .zip(loser)
                .all(|(&a, b)| fold.apply(a, b) == a)
    }

    /// The extreme of a term over some cells as a stencil, if they are enough for one.
    fn extreme_of(
        &self,
        builder: &mut Builder,
        fold: Binary,
        kind: Kind,
        cells: BTreeSet<Offset>,
    ) -> Option<Id> {
        let (term, base, scale) = match kind {
            Kind::Table(table, base, scale) if Range::of(&self.terms.table(table)).is_bool() => {
                (Term::of_state(self.terms.table(table)), base, scale)
            }
            Kind::Table(..) => (Term::of_state(self.values(kind).into()), 0, 1),
            Kind::Formula(first) => (
                (cells.len() >= FEWEST_FORMULAS).then(|| Term::of(self.graph, first))??,
                0,
                1,
            ),
        };
        let (range, is_least) = (term.range(), (fold == Binary::Min) == (scale > 0));
        let is_truth = Range::sum(base, [(range, scale)]).is_some_and(Range::is_bool);
        (cells.len() >= FEWEST[1 + usize::from(is_truth)]).then_some(())?;
        let stencil = Stencil::new(
            if is_least { Binary::Min } else { Binary::Max },
            term,
            cells.into_iter().map(|offset| (offset, 1)).collect(),
        );
        let extreme = builder.node(Op::Stencil(stencil.into()), range);
        Some(match range.is_bool() {
            true => builder.table(&[base, base + scale], extreme),
            false => extreme,
        })
    }

    /// Whether a count is zero, where it has no other use.
    fn none_holds(&mut self, rewrite: &mut Rewrite<'_>, id: Id) -> Option<Id> {
        let graph = self.graph;
        let count = match graph[id].op {
            Op::Binary(Binary::Eq, count, zero) | Op::Binary(Binary::Lt, zero, count) => {
                (graph.constant(zero) == Some(0) && self.uses[count.index()] == 1)
                    .then_some(count)?
            }
            _ => return None,
        };
        let Op::Sum(0, terms) = &graph[count].op else {
            return None;
        };
        let is_count = terms
            .iter()
            .all(|&(term, weight)| weight == 1 && graph[term].range.is_bool());
        (is_count && terms.len() <= MOST_ANY).then_some(())?;
        let any = self.extreme(rewrite, Binary::Max, graph.operands(count))?;
        Some(match graph[id].op {
            Op::Binary(Binary::Eq, ..) => rewrite.new.not(any),
            _ => any,
        })
    }
}
