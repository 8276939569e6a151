//! Multiplies by matrices, and takes the sums of one to the items of the next by a loop.

use super::neighbours::SUMS;
use super::write::Writer;
use crate::ir::{Binary, Float, Id, Matrix, Op};
use crate::kernel::{hoist::Stage, scalar};
use crate::kir::{self, Array, Operand, Type};
use std::sync::Arc;

/// The most nodes between one matrix and the next that are done by a loop.
const ACTIVATION: usize = 200;

/// The items of a matrix, as one function of each sum of another.
pub struct Layer {
    /// That matrix, and whatever else the function reads.
    pub operands: Vec<Id>,
    /// The nodes from the first sum to the first item.
    nodes: Vec<Id>,
    /// What is first added to each sum, if that is not the same for all. The nodes then start with that addition.
    biases: Option<Givens>,
}

fn is_plain(op: &Op) -> bool {
    matches!(op, Op::Binary(..) | Op::Select(..) | Op::Sum(..))
}

/// Floats that a loop can look up: the bits of constants, or their indices in a memo.
struct Givens(Arc<[i64]>, Option<usize>);

impl Writer<'_> {
    /// Works out the sums of a matrix into an array.
    pub fn multiply(&mut self, matrix: &Matrix) -> Array {
        let (len, rows) = (matrix.items.len(), matrix.starts.len());
        let weight = |at: usize| {
            matrix
                .weights
                .get((at / SUMS / len * SUMS + at % SUMS) * len + at / SUMS % len)
                .copied()
                .unwrap_or(0)
        };
        let weights = (0..rows.next_multiple_of(SUMS) * len).map(weight);
        let weights = match &matrix.table {
            Some((table, _)) => self.frame.weights(table, &Vec::from_iter(weights)),
            None => self.frame.module.values(weights, 4),
        };
        let [items, sums] =
            [len, rows.next_multiple_of(SUMS)].map(|len| self.code().array(Type::FLOATS, len));
        match self.layer(matrix) {
            Some(layer) => self.activate(&layer, items),
            None => self.fill(items, &matrix.items),
        }
        match self
            .givens(&matrix.starts)
            .filter(|starts| starts.0.iter().any(|start| *start != starts.0[0]))
        {
            Some(starts) => {
                let turn = self.code().begin_turns();
                let start = self.given(&starts, turn.number);
                self.code()
                    .effect(kir::Op::Put(sums), &[turn.number, start]);
                self.code().end_turns(turn, rows);
            }
            None => self.fill(sums, &matrix.starts),
        }
        self.code()
            .effect(kir::Op::Multiply(items, sums), &[weights]);
        sums
    }

    /// How the items of a matrix follow from the sums of another, if each does so from its own in the same way.
    pub fn layer(&self, matrix: &Matrix) -> Option<Layer> {
        (self.layer_as(matrix, false)).or_else(|| self.layer_as(matrix, true))
    }

    fn layer_as(&self, matrix: &Matrix, is_biased: bool) -> Option<Layer> {
        let (graph, mut biases) = (self.graph, Vec::new());
        let mut shape = |(&item, row): (&Id, usize)| {
            let mut visits = 0;
            let cone = graph.cone(&[item], |id| {
                visits += 1;
                visits > ACTIVATION || !is_plain(&graph[id].op)
            });
            let &sum = cone
                .iter()
                .find(|&&id| matches!(graph[id].op, Op::Product(_, own) if own == row))?;
            let mut nodes = vec![sum];
            for &id in cone
                .iter()
                .filter(|&&id| id > sum && is_plain(&graph[id].op))
            {
                nodes.extend(
                    graph
                        .operands(id)
                        .iter()
                        .any(|operand| nodes.contains(operand))
                        .then_some(id),
                );
            }
            if is_biased {
                let Op::Binary(Binary::Float(Float::Add), a, b) = graph[*nodes.get(1)?].op else {
                    return None;
                };
                biases.push(if a == sum { b } else { a });
                nodes.remove(0);
                nodes[1..]
                    .iter()
                    .all(|&id| !graph.operands(id).contains(&sum))
                    .then_some(())?;
            }
            // Its own nodes are numbered down from the last id, which no graph reaches.
            let place = |id: Id| {
                nodes
                    .iter()
                    .position(|&own| own == id)
                    .map_or(id, |at| Id(u32::MAX - at as u32))
            };
            let steps = Vec::from_iter(
                nodes[1..]
                    .iter()
                    .map(|&id| (graph[id].op.with_operands(place), graph[id].range)),
            );
            (visits <= ACTIVATION && nodes.last() == Some(&item)).then_some((
                graph.operands(sum)[0],
                steps,
                nodes,
            ))
        };
        let mut shapes = matrix.items.iter().zip(0..).map(&mut shape);
        let (sums, steps, nodes) = shapes.next()??;
        let is_alike =
            shapes.all(|other| other.is_some_and(|other| other.0 == sums && other.1 == steps));
        let given = nodes[1..]
            .iter()
            .flat_map(|&id| graph.operands(id))
            .filter(|id| !nodes.contains(id));
        is_alike.then_some(())?;
        Some(Layer {
            operands: [sums].into_iter().chain(given).collect(),
            biases: if is_biased {
                Some(self.givens(&biases)?)
            } else {
                None
            },
            nodes: nodes.clone(),
        })
    }

    /// Some nodes as such, if they are all constants, or all in one memo that is the same for a whole sweep.
    fn givens(&self, ids: &[Id]) -> Option<Givens> {
        let source = |id: Id| match self.graph[id].op {
            Op::Recall(memo, index) if self.stages.of(id) == Stage::Uniform => (Some(memo), index),
            _ => (None, id),
        };
        let memo = source(ids[0]).0;
        let number = |&id: &Id| {
            self.graph
                .constant(source(id).1)
                .filter(|_| source(id).0 == memo)
        };
        Some(Givens(ids.iter().map(number).collect::<Option<_>>()?, memo))
    }

    /// The one of those at an index that is the same for all cells.
    fn given(&mut self, Givens(numbers, memo): &Givens, index: Operand) -> Operand {
        let (frame, table) = (&mut self.frame, Op::Table(numbers.clone(), Id(0)));
        let number = scalar::operation(&mut frame.code, frame.module, &table, &[index]);
        let bits = memo.map_or(number, |memo| frame.recall(memo, number));
        self.code().one(kir::Op::Splat(Type::FLOATS), &[bits])
    }

    /// Fills an array by a loop over a layer's sums.
    fn activate(
        &mut self,
        Layer {
            operands,
            nodes,
            biases,
        }: &Layer,
        items: Array,
    ) {
        let (len, sums) = (
            self.code().declarations.arrays[items.0].1,
            self.arrays[&operands[0]],
        );
        let turn = self.code().begin_turns();
        let mut sum = self.code().one(kir::Op::Get(sums), &[turn.number]);
        if let Some(biases) = biases {
            let bias = self.given(biases, turn.number);
            sum = self.code().binary(Binary::Float(Float::Add), sum, bias);
        }
        let item = self.again(nodes, sum, Type::FLOATS);
        self.code()
            .effect(kir::Op::Put(items), &[turn.number, item]);
        self.code().end_turns(turn, len);
    }

    /// Puts some nodes in an array, from its start.
    pub fn fill(&mut self, array: Array, ids: &[Id]) {
        let (ty, _) = self.code().declarations.arrays[array.0];
        if ids.iter().all(|&id| id == ids[0]) {
            let value = self.get(ids[0], ty);
            return self.code().repeat(ids.len(), |code, at| {
                code.effect(kir::Op::Put(array), &[at, value])
            });
        }
        for (&id, at) in ids.iter().zip(0..) {
            let value = self.get(id, ty);
            self.code()
                .effect(kir::Op::Put(array), &[Operand::int(at), value]);
        }
    }
}
