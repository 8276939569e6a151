//! Reductions: a fold over a table of neighbours, and a matrix of weights times a list of floats.

use super::{Binary, Builder, Float, Graph, Id, Input, Offset, Op, Range, Read, Table, float};
use std::sync::Arc;

/// The neighbours that one turn of a loop over a table takes.
const UNROLLED: usize = 8;
/// With more distinct weights than this, a sum reads them from a table.
const WEIGHTS: usize = 4;

/// A fold over some cells of a term of each, times that cell's weight.
///
/// | `fold` | Weights | Order |
/// |---|---|---|
/// | `Add` | integers | any |
/// | `Min`, `Max` | all 1 | any |
/// | a float's `Min` or `Max` | all 1 | flat, which decides between 0 and -0 |
/// | a float's `Add` | the bits of floats | that of `cells`, from `start` |
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stencil {
    pub fold: Binary,
    /// In an extreme of floats it is a field as it stands, and so is finite.
    pub term: Term,
    pub cells: Vec<(Offset, i64)>,
    /// What a sum of floats starts from. It is 0 in any other fold.
    pub start: i64,
    /// The parameter that has the weights of a sum of floats. Each cell then has the [code](Table::code) of its own.
    pub table: Option<Arc<Table>>,
    /// In a kernel, the memo with the weights of a sum. Each cell then has the index of its own.
    pub memo: Option<usize>,
}

/// A function of one cell, and perhaps of the parameters.
///
/// It is a list of operations that read the cell at the origin. Each names earlier ones by their place, and the
/// last is the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(Arc<[(Op, Range)]>);

/// A layer at each of some offsets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Neighbours {
    pub layer: usize,
    pub offsets: Vec<Offset>,
}

/// Sums of floats with the same `items`. Each adds them in order to its start, each times a weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    pub starts: Vec<Id>,
    pub items: Vec<Id>,
    /// The bits of the weights, a sum at a time.
    pub weights: Arc<[i64]>,
    /// The parameter that has them, and its revision. The weights are then [codes](Table::code).
    pub table: Option<(Arc<Table>, Id)>,
}

impl Matrix {
    /// The weights of one sum.
    pub fn row(&self, row: usize) -> &[i64] {
        &self.weights[row * self.items.len()..][..self.items.len()]
    }

    /// That sum, given the value of each node, before any table is set.
    pub fn product(&self, row: usize, value: impl Fn(Id) -> i64) -> i64 {
        let bits = |weight: i64| {
            self.table
                .as_ref()
                .map_or(weight, |(table, _)| table.initial_weight(weight))
        };
        let add = |sum, (&item, &weight)| {
            Float::Add.apply(sum, Float::Mul.apply(bits(weight), value(item)))
        };
        (self.items.iter().zip(self.row(row))).fold(value(self.starts[row]), add)
    }
}

impl Term {
    /// How many it has.
    pub fn operations(&self) -> usize {
        self.0.len()
    }

    /// The entry of a table at the cell's state.
    pub fn of_state(table: Arc<[i64]>) -> Self {
        let states = Range::new(0, table.len() as i64 - 1);
        let (state, range) = (Op::Input(Input::Cell(Offset::default())), Range::of(&table));
        Self([(state, states), (Op::Table(table, Id(0)), range)].into())
    }

    /// A node that reads one cell and has no loop or draw, unless it depends on where or when that is.
    pub fn of(graph: &Graph, id: Id) -> Option<Self> {
        let nodes = graph.cone(&[id], |_| false);
        let place = |id: Id| Id(nodes.partition_point(|&other| other < id) as u32);
        let step = |&id: &Id| {
            let op = match &graph[id].op {
                Op::Input(Input::Position(_) | Input::Generation) => return None,
                &Op::Input(input) => Op::Input(
                    (input.read())
                        .map_or(input, |(layer, _)| Input::of((layer, Offset::default()))),
                ),
                op => op.with_operands(place),
            };
            Some((op, graph[id].range))
        };
        nodes.iter().map(step).collect::<Option<_>>().map(Self)
    }

    /// Its value in each state, if that is all there is to it.
    pub fn table(&self) -> Option<&Arc<[i64]>> {
        match &self.0[..] {
            [(Op::Input(Input::Cell(_)), _), (Op::Table(table, _), _)] => Some(table),
            _ => None,
        }
    }

    /// Whether it is a field as it stands.
    pub fn is_field(&self) -> bool {
        matches!(self.0[..], [(Op::Input(Input::Field(..)), _)])
    }

    pub fn range(&self) -> Range {
        self.0[self.0.len() - 1].1
    }

    pub fn inputs(&self) -> impl Iterator<Item = Input> {
        self.0.iter().filter_map(|step| match step.0 {
            Op::Input(input) => Some(input),
            _ => None,
        })
    }

    /// The layers that it reads.
    pub fn layers(&self) -> impl Iterator<Item = usize> {
        self.inputs().filter_map(|input| Some(input.read()?.0))
    }

    /// Its node for the cell that `read` gives each layer of.
    pub fn build(
        &self,
        builder: &mut Builder,
        read: impl Fn(&mut Builder, usize, Range) -> Id,
    ) -> Id {
        let mut nodes: Vec<Id> = Vec::with_capacity(self.0.len());
        for (op, range) in self.0.iter() {
            let node = match op {
                Op::Input(Input::Cell(_)) => read(builder, 0, *range),
                Op::Input(Input::Field(field, _)) => read(builder, field + 1, *range),
                _ => builder.remake(op, *range, |id| nodes[id.index()]),
            };
            nodes.push(builder.narrow(node, *range));
        }
        nodes[nodes.len() - 1]
    }

    /// Its node for the cell at an offset.
    pub fn at(&self, builder: &mut Builder, offset: Offset) -> Id {
        self.build(builder, |builder, layer, range| {
            builder.input(Input::of((layer, offset)), range)
        })
    }
}

impl Stencil {
    /// A fold of integers, or an extreme of floats.
    pub fn new(fold: Binary, term: Term, cells: Vec<(Offset, i64)>) -> Self {
        Self {
            fold,
            term,
            cells,
            start: 0,
            table: None,
            memo: None,
        }
    }

    /// Whether it is a sum of floats, whose terms cannot be regrouped.
    pub fn is_sequential(&self) -> bool {
        self.fold == Binary::Float(Float::Add)
    }

    pub fn reads(&self) -> impl Iterator<Item = Read> {
        (self.term.layers()).flat_map(|layer| self.cells.iter().map(move |cell| (layer, cell.0)))
    }

    /// Its value where every cell has the same `term`.
    pub fn uniform(&self, builder: &mut Builder, term: Id) -> Id {
        let weights = self.cells.iter().map(|cell| cell.1);
        match self.fold {
            Binary::Add => builder.sum(0, &[(term, weights.fold(0, i64::wrapping_add))]),
            _ if self.is_sequential() => {
                let start = builder.constant(self.start);
                let terms =
                    Vec::from_iter(weights.map(|weight| (term, self.weight(builder, weight))));
                self.join(builder, Some(start), &terms)
            }
            _ => term,
        }
    }

    fn weight(&self, builder: &mut Builder, weight: i64) -> Id {
        builder.weight(self.table.as_ref(), &[weight], Id(0))
    }

    /// Plain nodes for it. If it has more than the `most` cells, loops read them from tables, so the nodes are few.
    pub fn build(&self, builder: &mut Builder, most: usize) -> Id {
        let has_loops = self.cells.len() > most;
        if self.fold != Binary::Add || !has_loops {
            return self.fold_in_order(builder, &self.cells, has_loops);
        }
        let mut cells = self.cells.clone();
        cells.sort_by_key(|cell| cell.1);
        let groups = Vec::from_iter(cells.chunk_by(|a, b| a.1 == b.1));
        if groups.len() > WEIGHTS {
            return self.fold_in_order(builder, &self.cells, has_loops);
        }
        let sum = |group: &[(Offset, i64)]| {
            let cells = Vec::from_iter(group.iter().map(|cell| (cell.0, 1)));
            (self.fold_in_order(builder, &cells, true), group[0].1)
        };
        let sums = Vec::from_iter(groups.into_iter().map(sum));
        builder.sum(0, &sums)
    }

    fn fold_in_order(&self, builder: &mut Builder, cells: &[(Offset, i64)], has_loop: bool) -> Id {
        let turns = if !has_loop || cells.len() < 2 * UNROLLED {
            0
        } else {
            cells.len() / UNROLLED
        };
        let (first, rest) = cells.split_at(turns * UNROLLED);
        let mut so_far = self.is_sequential().then(|| builder.constant(self.start));
        if turns > 0 {
            let start = match self.fold {
                Binary::Add => Id(0),
                // An extreme takes no harm from having its first cell twice.
                _ => so_far.unwrap_or_else(|| self.term.at(builder, first[0].0)),
            };
            so_far = Some(self.repeat(builder, start, first));
        }
        let term =
            |cell: &(Offset, i64)| (self.term.at(builder, cell.0), self.weight(builder, cell.1));
        let terms = Vec::from_iter(rest.iter().map(term));
        self.join(builder, so_far, &terms)
    }

    /// A loop that folds some cells into `start`.
    fn repeat(&self, builder: &mut Builder, start: Id, cells: &[(Offset, i64)]) -> Id {
        let each = self.term.range();
        let range = match self.fold {
            Binary::Add => {
                let terms = cells
                    .iter()
                    .map(|cell| (each.union(Range::point(0)), cell.1));
                Range::sum(0, terms).unwrap_or(Range::FULL)
            }
            _ => each,
        };
        let (always, turns) = (builder.constant(1), cells.len() / UNROLLED);
        let turn = builder.open_counted(always, turns);
        let so_far = builder.variable(start, range);
        let term = |place: usize| {
            let (offsets, weights): (Vec<_>, Vec<_>) =
                cells[place..].iter().copied().step_by(UNROLLED).unzip();
            let term = self.term.build(builder, |builder, layer, range| {
                let offsets = offsets.clone();
                builder.gather(Neighbours { layer, offsets }.into(), turn, range)
            });
            (term, builder.weight(self.table.as_ref(), &weights, turn))
        };
        let terms = Vec::from_iter((0..UNROLLED).map(term));
        let next = self.join(builder, Some(so_far), &terms);
        builder.set_next(so_far, next);
        let again = builder.binary_with(Binary::Lt, turn, turns as i64 - 1);
        let finished = builder.close_loop(again);
        let last = builder.after(finished, next);
        builder.narrow(last, range)
    }

    /// Folds some terms, each with its weight, into what there is so far.
    fn join(&self, builder: &mut Builder, so_far: Option<Id>, terms: &[(Id, Id)]) -> Id {
        if self.fold == Binary::Add {
            let weighed = |&(term, weight): &(Id, Id)| match builder.graph.constant(weight) {
                Some(weight) => (term, weight),
                None => (builder.binary(Binary::Mul, term, weight), 1),
            };
            let terms = Vec::from_iter(terms.iter().map(weighed));
            // The terms come together first, in lanes that may be narrower than the whole sum's.
            let sum = builder.sum(0, &terms);
            return builder.binary(Binary::Add, so_far.unwrap_or(Id(0)), sum);
        }
        let mut so_far = so_far;
        for &(mut term, weight) in terms {
            if self.is_sequential() && builder.graph.constant(weight) != Some(float::bits(1.0)) {
                term = builder.binary(Binary::Float(Float::Mul), weight, term);
            }
            so_far = Some(so_far.map_or(term, |so_far| builder.binary(self.fold, so_far, term)));
        }
        so_far.unwrap_or(Id(0))
    }
}
