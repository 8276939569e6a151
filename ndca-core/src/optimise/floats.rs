//! Makes one reduction of each long fold of floats, however it was written, without changing its order.
//!
//! | A chain of | Becomes |
//! |---|---|
//! | additions of one formula of each neighbour, times a constant or an entry of a table; perhaps only where that cell meets a test | a stencil |
//! | minima or maxima of a field's neighbours | a stencil |
//! | additions of any floats with such weights, beside others of the same floats | a row of a matrix |

use super::chains::{Chain, Link, chains};
use super::templates::Templates;
use crate::ir::{
    Binary, Builder, Float, Function, Graph, Id, Input, Matrix, Offset, Op, Range, Rewrite,
    Stencil, Term, float,
};
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// The fewest cells that are worth a stencil: in a sum, and in an extreme.
const FEWEST_CELLS: [usize; 2] = [33, 25];
/// A matrix has at least so many rows, columns and entries.
const LEAST_MATRIX: [usize; 3] = [4, 8, 256];
/// The most nodes of the start of a sum that may be moved up to its matrix.
const MOVED: usize = 8;

/// What gives a chain its first few links.
enum Head {
    Plain,
    Stencil(Stencil),
    /// A matrix, by its number, and a row of it.
    Row(usize, usize),
}

/// What the links of a stencil have in common: the templates of their item, unless that is a constant, and of their test.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Field(usize),
    Formula(Option<Id>, Option<(Id, bool)>),
}

/// Sees links as terms of one cell. Most are plain fields, which need no templates.
struct Cells<'a> {
    graph: &'a Graph,
    roots: &'a [Id],
    templates: OnceCell<Templates>,
}

impl Cells<'_> {
    /// The shape of a link that reads one cell, that cell, and its weight.
    fn of(&self, link: &Link) -> Option<(Shape, (Offset, i64))> {
        let graph = self.graph;
        if let (&Op::Input(Input::Field(field, offset)), None) = (&graph[link.item].op, link.test) {
            return Some((Shape::Field(field), (offset, link.code(graph))));
        }
        let templates =
            || (self.templates).get_or_init(|| Templates::new(graph, &graph.live(self.roots)));
        let (item, weight) = link.factors(graph);
        let mut cells = (item.into_iter().chain(link.test.map(|test| test.0)))
            .map(|id| templates().source(id).cell());
        let offset = cells.next()??;
        // Where its test fails, the term is 0, and the weight must keep it so.
        let is_sound =
            link.test.is_none() || link.entry.is_some() || float::from_bits(weight).is_finite();
        (is_sound && cells.all(|other| other == Some(offset))).then_some(())?;
        let test = link
            .test
            .map(|(test, holds)| (templates().first(test), holds));
        Some((
            Shape::Formula(item.map(|item| templates().first(item)), test),
            (offset, weight),
        ))
    }

    /// Its term, unless that depends on where or when its cell is.
    fn term(&self, link: &Link) -> Option<Term> {
        let mut builder = Builder::default();
        let one = builder.constant(float::bits(1.0));
        let mut copy = |id: Id| Some(Term::of(self.graph, id)?.at(&mut builder, Offset::default()));
        let item = link.factors(self.graph).0.map_or(Some(one), &mut copy)?;
        let term = match link.test {
            Some((test, holds)) => {
                let test = (copy(test)?, holds);
                builder.select_if(test, item, Id(0))
            }
            None => item,
        };
        Term::of(&builder.graph, term)
    }

    /// Takes out the first links of a chain, if they make a stencil.
    fn take_stencil(&self, chain: &mut Chain) -> Option<Stencil> {
        let (graph, is_sum) = (self.graph, chain.fold == Float::Add);
        let fewest = FEWEST_CELLS[usize::from(!is_sum)] - 1;
        let first = chain
            .links
            .first()
            .filter(|_| chain.links.len() >= fewest)?;
        let (shape, _) = self.of(first)?;
        let table = first.table(graph);
        let cell = |link: &Link| {
            self.of(link)
                .filter(|it| it.0 == shape && link.table(graph) == table)
                .map(|it| it.1)
        };
        let mut cells = Vec::from_iter(chain.links.iter().map_while(cell));
        let is_flat = |a: &(Offset, i64), b: &(Offset, i64)| a.0.iter().rev().lt(b.0.iter().rev());
        let suits = match is_sum {
            true => first.test.is_none() || chain.takes_zeros(graph),
            false => matches!(shape, Shape::Field(_)) && cells.is_sorted_by(is_flat),
        };
        (suits && cells.len() >= fewest).then_some(())?;
        let (taken, own) = (cells.len(), cell(&Link::of(graph, chain.fold, chain.start)));
        // Adding to -0 changes no float, and an extreme may have its start twice.
        let own = own.filter(|own| is_sum || is_flat(own, &cells[0]));
        let start = if is_sum {
            graph
                .constant(chain.start)
                .or(own.and(Some(float::bits(-0.0))))?
        } else {
            0
        };
        cells.splice(..0, own);
        let term = self.term(first)?;
        chain.links.drain(..taken);
        Some(Stencil {
            start,
            table: table.cloned(),
            ..Stencil::new(Binary::Float(chain.fold), term, cells)
        })
    }
}

/// The matrices that the first links of some sums make, each with its first sum. Those links are taken out.
fn take_matrices(
    graph: &Graph,
    chains: &mut BTreeMap<Id, Chain>,
    heads: &mut BTreeMap<Id, Head>,
) -> Vec<(Id, Matrix)> {
    let mut groups = BTreeMap::<Vec<_>, Vec<Id>>::new();
    for (&end, chain) in chains.iter().filter(|(_, chain)| {
        chain.fold == Float::Add && chain.items(graph).count() >= LEAST_MATRIX[1]
    }) {
        let group = groups
            .entry(chain.items(graph).take(LEAST_MATRIX[1]).collect())
            .or_default();
        let first = *group.first().unwrap_or(&end);
        let mut later = graph.cone(&[chain.start], |id| id < first || chains.contains_key(&id));
        later.retain(|&id| id >= first);
        let is_plain =
            |id: &Id| !chains.contains_key(id) && !matches!(graph[*id].op, Op::After(..));
        if later.len() <= MOVED
            && later.iter().all(is_plain)
            && !matches!(heads.get(&end), Some(Head::Stencil(_)))
        {
            group.push(end);
        }
    }
    let mut matrices = Vec::new();
    for ends in groups
        .into_values()
        .filter(|ends| ends.len() >= LEAST_MATRIX[0])
    {
        let mut items = Vec::from_iter(chains[&ends[0]].items(graph));
        for end in &ends {
            items.truncate(
                items
                    .iter()
                    .zip(chains[end].items(graph))
                    .take_while(|(item, own)| *item == own)
                    .count(),
            );
        }
        if items.len() * ends.len() < LEAST_MATRIX[2] {
            continue;
        }
        let (mut starts, mut weights) = (Vec::new(), Vec::new());
        let table = chains[&ends[0]].links[0]
            .entry
            .and_then(|entry| match &graph[entry].op {
                Op::Entry(table, revision, _) => Some((table.clone(), *revision)),
                _ => None,
            });
        for (row, end) in ends.iter().enumerate() {
            let chain = chains.get_mut(end).expect("it is in the group");
            starts.push(chain.start);
            weights.extend(
                chain
                    .links
                    .drain(..items.len())
                    .map(|link| link.code(graph)),
            );
            heads.insert(*end, Head::Row(matrices.len(), row));
        }
        matrices.push((
            ends[0],
            Matrix {
                starts,
                items: items.into_iter().map(|item| item.0).collect(),
                weights: weights.into(),
                table,
            },
        ));
    }
    matrices
}

/// The function with those reductions, unless it has none.
pub fn reduce(function: &Function) -> Option<Function> {
    let (graph, roots) = (&function.graph, function.roots());
    let (mut chains, mut heads) = (chains(graph, &roots), BTreeMap::new());
    let cells = Cells {
        graph,
        roots: &roots,
        templates: OnceCell::new(),
    };
    for (&end, chain) in &mut chains {
        let mut rest = chain.clone();
        rest.drop_zeros(graph);
        if let Some(stencil) = cells.take_stencil(&mut rest) {
            heads.insert(end, Head::Stencil(stencil));
            *chain = rest;
        }
    }
    // The rows of a matrix need their zeros.
    let matrices = take_matrices(graph, &mut chains, &mut heads);
    for (&end, chain) in &mut chains {
        if !heads.contains_key(&end) && chain.drop_zeros(graph) {
            heads.insert(end, Head::Plain);
        }
    }
    (!heads.is_empty()).then_some(())?;

    let live = graph.live_by(&roots, |id, operands| {
        let (Some(head), Some(chain)) = (heads.get(&id), chains.get(&id)) else {
            return graph.visit_operands(id, |operand| operands.push(operand));
        };
        operands.extend(
            chain
                .links
                .iter()
                .flat_map(Link::operands)
                .chain([chain.start]),
        );
        if let Head::Row(number, row) = *head {
            let (first, matrix) = &matrices[number];
            operands.push(*first);
            operands.extend(
                matrix
                    .items
                    .iter()
                    .chain(&matrix.starts)
                    .chain(matrix.table.iter().map(|table| &table.1))
                    .filter(|_| row == 0),
            );
        }
    });
    let mut made = BTreeMap::new();
    let rewrite = Rewrite::of(graph, &live).run(&mut |rewrite, id| {
        let (head, Chain { fold, start, links }) = (heads.get(&id)?, &chains[&id]);
        let (fold, start) = (Binary::Float(*fold), rewrite.get(*start));
        let mut so_far = match head {
            Head::Plain => start,
            Head::Stencil(stencil) => {
                let node = rewrite
                    .new
                    .node(Op::Stencil(stencil.clone().into()), Range::FLOAT);
                if stencil.is_sequential() {
                    node
                } else {
                    rewrite.new.binary(fold, start, node)
                }
            }
            &Head::Row(number, row) => {
                let sums = *made.entry(number).or_insert_with(|| {
                    let matrix = &matrices[number].1;
                    let mut later = graph.cone(&matrix.starts, |inner| inner < id);
                    later.retain(|&inner| inner > id);
                    rewrite.copy_all(&later);
                    rewrite.new.line = graph[id].line;
                    let matrix =
                        Op::Matrix(matrix.clone().into()).with_operands(|id| rewrite.get(id));
                    rewrite.new.node(matrix, Range::FULL)
                });
                rewrite.new.product(sums, row)
            }
        };
        for &Link {
            item,
            weight,
            entry,
            test,
        } in links
        {
            let mut term = rewrite.get(item);
            if let Some(entry) = entry {
                term = rewrite
                    .new
                    .binary(Binary::Float(Float::Mul), rewrite.get(entry), term);
            }
            if fold == Binary::Float(Float::Add) && weight != float::bits(1.0) {
                term = rewrite
                    .new
                    .binary_with(Binary::Float(Float::Mul), term, weight);
            }
            let next = rewrite.new.binary(fold, so_far, term);
            so_far = test.map_or(next, |(test, holds)| {
                rewrite
                    .new
                    .select_if((rewrite.get(test), holds), next, so_far)
            });
        }
        Some(so_far)
    });
    Some(rewrite.finish(function))
}
