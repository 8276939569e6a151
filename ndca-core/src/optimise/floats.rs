//! Makes one reduction of each long fold of floats, however it was written, without changing its order.
//!
//! | A chain of | Becomes |
//! |---|---|
//! | additions of a field's neighbours, each times a constant | a stencil |
//! | their minima or maxima | a stencil |
//! | additions of any floats with constant weights, beside others of the same floats | a row of a matrix |

use crate::ir::{
    Binary, Float, Function, Graph, Id, Input, Matrix, Offset, Op, Range, Rewrite, Stencil, Term,
    float,
};
use std::collections::BTreeMap;

/// The fewest cells that are worth a stencil: in a sum, and in an extreme.
const FEWEST_CELLS: [usize; 2] = [33, 25];
/// A matrix has at least so many rows, columns and entries.
const LEAST_MATRIX: [usize; 3] = [4, 8, 256];
/// The most nodes of the start of a sum that may be moved up to its matrix.
const MOVED: usize = 8;

/// A fold from `start` of some items, each with the bits of its weight.
#[derive(Clone)]
struct Chain {
    fold: Float,
    start: Id,
    links: Vec<(Id, i64)>,
}

/// What gives a chain its first few links.
enum Head {
    Plain,
    Stencil(Stencil),
    /// A matrix, by its number, and a row of it.
    Row(usize, usize),
}

fn is_sum(graph: &Graph, id: Id) -> bool {
    matches!(
        graph[id].op,
        Op::Binary(Binary::Float(Float::Add | Float::Sub), ..)
    )
}

/// A node as an item with a weight. A field is finite, and any other NaN stays one, so a weight of 1 does no harm.
fn weighed(graph: &Graph, id: Id) -> (Id, i64) {
    let product = match graph[id].op {
        Op::Binary(Binary::Float(Float::Mul), a, b) => {
            (Some(b).zip(graph.constant(a))).or(Some(a).zip(graph.constant(b)))
        }
        _ => None,
    };
    product.unwrap_or((id, float::bits(1.0)))
}

/// The node as one more link: its fold, the chain so far, and the item with its weight.
fn link(graph: &Graph, id: Id) -> Option<(Float, Id, (Id, i64))> {
    Some(match graph[id].op {
        _ if graph[id].scope.is_some() => return None,
        Op::Binary(Binary::Float(Float::Add), a, b)
            if !is_sum(graph, a) && (is_sum(graph, b) || graph.constant(b).is_some()) =>
        {
            (Float::Add, b, weighed(graph, a))
        }
        Op::Binary(Binary::Float(Float::Add), a, b) => (Float::Add, a, weighed(graph, b)),
        Op::Binary(Binary::Float(Float::Sub), a, b) => {
            let (item, weight) = weighed(graph, b);
            (Float::Add, a, (item, weight ^ float::bits(-0.0)))
        }
        Op::Binary(Binary::Float(fold @ (Float::Min | Float::Max)), a, b) => (fold, a, (b, 1)),
        Op::Select(test, yes, no) => match graph[test].op {
            Op::Binary(Binary::Float(Float::Lt), low, high) if (low, high) == (no, yes) => {
                (Float::Max, no, (yes, 1))
            }
            Op::Binary(Binary::Float(Float::Lt), low, high) if (low, high) == (yes, no) => {
                (Float::Min, no, (yes, 1))
            }
            _ => return None,
        },
        _ => return None,
    })
}

fn field_read(graph: &Graph, id: Id) -> Option<(usize, Offset)> {
    match graph[id].op {
        Op::Input(Input::Field(field, offset)) => Some((field, offset)),
        _ => None,
    }
}

/// The chain that ends at each link whose value has a use of its own.
fn chains(graph: &Graph, roots: &[Id]) -> BTreeMap<Id, Chain> {
    let (live, mut is_end) = (graph.live(roots), vec![false; graph.nodes.len()]);
    roots.iter().for_each(|root| is_end[root.index()] = true);
    let mut links = vec![None; graph.nodes.len()];
    live.iter()
        .for_each(|&id| links[id.index()] = link(graph, id));
    for &id in live.iter().rev() {
        match links[id.index()] {
            Some((fold, before, (item, _))) => {
                is_end[item.index()] = true;
                is_end[before.index()] |= links[before.index()].is_none_or(|link| link.0 != fold);
            }
            // What is only a part of some links has no users of its own.
            None if !is_end[id.index()] => {}
            None => graph.visit_operands(id, |operand| is_end[operand.index()] = true),
        }
    }
    let chain = |&end: &Id| {
        let (fold, mut start, last) = links[end.index()].filter(|_| is_end[end.index()])?;
        let mut all = vec![last];
        while let Some((_, before, item)) = links[start.index()].filter(|_| !is_end[start.index()])
        {
            all.push(item);
            start = before;
        }
        all.reverse();
        Some((
            end,
            Chain {
                fold,
                start,
                links: all,
            },
        ))
    };
    live.iter().filter_map(chain).collect()
}

impl Chain {
    /// Drops the fields that have a weight of zero, as the rim and the middle of a ring have, and tells whether there
    /// were any. Such a term is 0 or -0. Adding either changes only -0, which a sum is only if all its terms are.
    fn drop_zeros(&mut self, graph: &Graph) -> bool {
        let before = self.links.len();
        if self.fold == Float::Add && !graph[self.start].range.contains(float::bits(-0.0)) {
            (self.links).retain(|&(item, weight)| {
                float::from_bits(weight) != 0.0 || field_read(graph, item).is_none()
            });
        }
        self.links.len() < before
    }

    /// Takes out the first links, if they make a stencil.
    fn take_stencil(&mut self, graph: &Graph) -> Option<Stencil> {
        let (is_sum, known) = (self.fold == Float::Add, graph.constant(self.start));
        let first = self.links.first()?.0;
        let (field, _) = field_read(graph, first)?;
        let cell = |&(item, weight): &(Id, i64)| {
            field_read(graph, item)
                .filter(|read| read.0 == field)
                .map(|read| (read.1, weight))
        };
        let mut cells = Vec::from_iter(self.links.iter().map_while(cell));
        let is_flat = |a: &(Offset, i64), b: &(Offset, i64)| a.0.iter().rev().lt(b.0.iter().rev());
        (cells.len() >= FEWEST_CELLS[usize::from(!is_sum)] - 1
            && (is_sum || cells.is_sorted_by(is_flat)))
        .then_some(())?;
        let (taken, own) = (
            cells.len(),
            cell(&if is_sum {
                weighed(graph, self.start)
            } else {
                (self.start, 1)
            }),
        );
        // Adding to -0 changes no float, and an extreme may have its start twice.
        let own = own.filter(|own| is_sum || is_flat(own, &cells[0]));
        let start = if is_sum {
            known.or(own.and(Some(float::bits(-0.0))))?
        } else {
            0
        };
        cells.splice(..0, own);
        let term = Term::of(graph, first)?;
        self.links.drain(..taken);
        Some(Stencil {
            start,
            ..Stencil::new(Binary::Float(self.fold), term, cells)
        })
    }
}

/// The matrices that the first links of some sums make, each with its first sum. Those links are taken out.
fn take_matrices(
    graph: &Graph,
    chains: &mut BTreeMap<Id, Chain>,
    heads: &mut BTreeMap<Id, Head>,
) -> Vec<(Id, Matrix)> {
    let mut groups = BTreeMap::<Vec<Id>, Vec<Id>>::new();
    for (&end, chain) in chains
        .iter()
        .filter(|(_, chain)| chain.fold == Float::Add && chain.links.len() >= LEAST_MATRIX[1])
    {
        let group = groups
            .entry(
                chain.links[..LEAST_MATRIX[1]]
                    .iter()
                    .map(|link| link.0)
                    .collect(),
            )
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
        let mut items = Vec::from_iter(chains[&ends[0]].links.iter().map(|link| link.0));
        for end in &ends {
            items.truncate(
                items
                    .iter()
                    .zip(&chains[end].links)
                    .take_while(|(item, link)| **item == link.0)
                    .count(),
            );
        }
        if items.len() * ends.len() < LEAST_MATRIX[2] {
            continue;
        }
        let (mut starts, mut weights) = (Vec::new(), Vec::new());
        for (row, end) in ends.iter().enumerate() {
            let chain = chains.get_mut(end).expect("it is in the group");
            starts.push(chain.start);
            weights.extend(chain.links.drain(..items.len()).map(|link| link.1));
            heads.insert(*end, Head::Row(matrices.len(), row));
        }
        matrices.push((
            ends[0],
            Matrix {
                starts,
                items,
                weights: weights.into(),
            },
        ));
    }
    matrices
}

/// The function with those reductions, unless it has none.
pub fn reduce(function: &Function) -> Option<Function> {
    let (graph, roots) = (&function.graph, function.roots());
    let (mut chains, mut heads) = (chains(graph, &roots), BTreeMap::new());
    for (&end, chain) in &mut chains {
        let mut rest = chain.clone();
        rest.drop_zeros(graph);
        if let Some(stencil) = rest.take_stencil(graph) {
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
        operands.extend(chain.links.iter().map(|link| link.0).chain([chain.start]));
        if let Head::Row(number, row) = *head {
            let (first, matrix) = &matrices[number];
            operands.push(*first);
            operands.extend(
                matrix
                    .items
                    .iter()
                    .chain(&matrix.starts)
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
        for &(item, weight) in links {
            let mut term = rewrite.get(item);
            if fold == Binary::Float(Float::Add) && weight != float::bits(1.0) {
                term = rewrite
                    .new
                    .binary_with(Binary::Float(Float::Mul), term, weight);
            }
            so_far = rewrite.new.binary(fold, so_far, term);
        }
        Some(so_far)
    });
    Some(rewrite.finish(function))
}
