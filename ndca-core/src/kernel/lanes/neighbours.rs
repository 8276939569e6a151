//! Reads neighbours from tables, and takes weighted sums of floats.

use super::branches::Nodes;
use super::write::Writer;
use crate::ir::{Binary, Id, MAX_NDIM, Matrix, Neighbours, Offset, Op, Stencil};
use crate::kernel::buffer::Buffer;
use crate::kir::cost::TAP;
use crate::kir::{self, Array, Operand, Section, Summed, Type, Width};
use std::collections::BTreeMap;

/// The sums that the runtime works on at once.
const SUMS: usize = 2;
/// The most taps in a run.
const RUN: u8 = 64;

/// The most nodes between one matrix and the next that are done by a loop.
const ACTIVATION: usize = 200;

/// The items of a matrix, as one function of each sum of another.
pub struct Layer {
    /// That matrix, and whatever else the function reads.
    pub operands: Vec<Id>,
    /// The nodes from the first sum to the first item.
    nodes: Vec<Id>,
}

fn is_plain(op: &Op) -> bool {
    matches!(op, Op::Binary(..) | Op::Select(..) | Op::Sum(..))
}

/// A term of those sums: its row, its offset along the other axes, and the bits of its weight in each that has it.
struct Tap(i16, Offset, [Option<i64>; SUMS]);

/// Some taps in the runtime's form.
fn packed(taps: &[Tap]) -> Vec<u8> {
    let mut all = vec![[0; TAP]; taps.len()];
    for (at, Tap(row, offset, weights)) in taps.iter().enumerate().rev() {
        let mut bytes = [0; TAP];
        for (sum, weight) in weights.iter().enumerate() {
            bytes[4 * sum..][..4].copy_from_slice(&(weight.unwrap_or(0) as u32).to_le_bytes());
            bytes[15] |= u8::from(weight.is_some()) << sum;
        }
        bytes[8..10].copy_from_slice(&row.to_le_bytes());
        bytes[10..15].copy_from_slice(&offset.map(|step| step as u8)[..MAX_NDIM - 1]);
        if let (Some(Tap(next_row, next, _)), Some(&[.., run])) =
            (taps.get(at + 1), all.get(at + 1))
            && (next_row, &next[1..], Some(next[0]))
                == (row, &offset[1..], offset[0].checked_add(1))
            && run & 0b11 == bytes[15]
            && run >> 2 < RUN - 1
        {
            bytes[15] = run + (1 << 2);
        }
        all[at] = bytes;
    }
    all.into_flattened()
}

/// The taps of a stencil for two rows along an axis. Each row keeps its order. If that is by offset, either axis
/// first and either way, so is that of both, and they share taps.
fn taps(stencil: &Stencil, axis: usize) -> Vec<Tap> {
    let key = |order: usize, offset: &Offset, row: i64| {
        let mut key = 0;
        for at in 0..=axis {
            let at = if order & 1 == 0 { axis - at } else { at };
            key = key << 10 | (i64::from(offset[at]) + 512 + if at == axis { row } else { 0 });
        }
        if order & 2 == 0 { key } else { -key }
    };
    let order = (0..4).find(|&order| {
        stencil
            .cells
            .is_sorted_by(|a, b| key(order, &a.0, 0) < key(order, &b.0, 0))
    });
    let mut taps = BTreeMap::new();
    for sum in 0..SUMS {
        for &(mut offset, weight) in &stencil.cells {
            let place = order.map_or(taps.len() as i64, |order| key(order, &offset, sum as i64));
            let row = i16::from(std::mem::take(&mut offset[axis])) + sum as i16;
            taps.entry(place)
                .or_insert(Tap(row, offset, [None; SUMS]))
                .2[sum] = Some(weight);
        }
    }
    taps.into_values().collect()
}

impl Writer<'_> {
    /// A table of offsets.
    pub fn offsets(&mut self, offsets: &[Offset]) -> Operand {
        let steps = offsets
            .iter()
            .flat_map(|offset| &offset[..self.frame.setting.ndim]);
        self.frame
            .module
            .table(steps.map(|&step| step as u8).collect())
    }

    /// What a layer has at the offset with some index.
    pub fn neighbour(&mut self, layer: usize, offsets: &[Offset], index: Operand) -> Operand {
        let table = self.offsets(offsets);
        self.code().one(kir::Op::Gather(layer), &[table, index])
    }

    pub fn gather(&mut self, Neighbours { layer, offsets }: &Neighbours, index: Id) -> Operand {
        let ty = if self.is_uniform(index) {
            Type::Int
        } else {
            Width::of(self.graph[index].range).into()
        };
        let index = self.get(index, ty);
        self.neighbour(*layer, offsets, index)
    }

    /// A sum of floats over neighbours. The first of two rows that needs it works it out for both.
    pub fn convolve(&mut self, id: Id, stencil: &Stencil) -> Operand {
        let (axis, terms) = (self.schedule.axis, self.arrays.get(&id).copied());
        let (mut taps, buffer) = (
            taps(stencil, axis),
            terms.map(|_| Buffer::new(stencil, axis)),
        );
        // A buffer has two axes: X, and its lines.
        if let Some(buffer) = &buffer {
            for Tap(row, offset, _) in &mut taps {
                *row = buffer.line(*offset, (*row).into()) as i16;
                offset[1..].fill(0);
            }
        }
        let taps = self.frame.module.table(packed(&taps));
        let len = self.frame.module.len_of(taps) / TAP;
        let taps = stencil.memo.map_or(taps, |memo| self.weigh(taps, memo));
        let code = self.code();
        let (sums, done) = (
            code.array(Type::FLOATS, SUMS),
            code.at(Section::Column, |code| code.variable(Operand::int(-1))),
        );
        let row = code.one(kir::Op::Row, &[]);
        let (last, place) = (
            code.binary_with(Binary::Or, row, SUMS as i64 - 1),
            code.binary_with(Binary::And, row, SUMS as i64 - 1),
        );
        let is_due = code.binary(Binary::Lt, done, row);
        code.begin();
        let mut operands = vec![taps, Operand::int(stencil.start)];
        if let Some(buffer) = buffer {
            let (top, [line, pitch]) = (
                code.binary_with(Binary::And, row, -(SUMS as i64)),
                buffer.pitches(),
            );
            let place = code.binary_with(Binary::Mul, top, pitch);
            operands.extend([
                code.binary_with(Binary::Sub, place, buffer.across.min),
                Operand::int(line),
            ]);
        }
        let of = terms.map_or(Summed::Layer(stencil.term.layers().sum()), Summed::Terms);
        code.effect(
            kir::Op::Convolve {
                of,
                sums,
                taps: len,
            },
            &operands,
        );
        code.assign(done, last);
        let body = code.end();
        code.add_if(is_due, body);
        code.one(kir::Op::Get(sums), &[place])
    }

    /// Taps with the entries of a memo for weights, from a table that has their indices.
    fn weigh(&mut self, taps: Operand, memo: usize) -> Operand {
        let (weights, len) = (self.frame.entries(memo), self.frame.module.len_of(taps));
        self.code().at(Section::Sweep, |code| {
            let room = code.array(Type::Int, len / 8);
            code.one(kir::Op::Weigh(weights, room), &[taps])
        })
    }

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
        let weights = self
            .frame
            .module
            .values((0..rows.next_multiple_of(SUMS) * len).map(weight), 4);
        let [items, sums] =
            [len, rows.next_multiple_of(SUMS)].map(|len| self.code().array(Type::FLOATS, len));
        match self.layer(matrix) {
            Some(layer) => self.activate(&layer, items),
            None => self.fill(items, &matrix.items),
        }
        self.fill(sums, &matrix.starts);
        self.code()
            .effect(kir::Op::Multiply(items, sums), &[weights]);
        sums
    }

    /// How the items of a matrix follow from the sums of another, if each does so from its own in the same way.
    pub fn layer(&self, matrix: &Matrix) -> Option<Layer> {
        let graph = self.graph;
        let shape = |(&item, row): (&Id, usize)| {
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
            (visits <= ACTIVATION).then_some((graph.operands(sum)[0], steps, nodes))
        };
        let mut shapes = matrix.items.iter().zip(0..).map(shape);
        let (sums, steps, nodes) = shapes.next()??;
        let is_alike =
            shapes.all(|other| other.is_some_and(|other| other.0 == sums && other.1 == steps));
        let given = nodes[1..]
            .iter()
            .flat_map(|&id| graph.operands(id))
            .filter(|id| !nodes.contains(id));
        is_alike.then(|| Layer {
            operands: [sums].into_iter().chain(given).collect(),
            nodes: nodes.clone(),
        })
    }

    /// Fills an array by a loop over a layer's sums.
    fn activate(&mut self, Layer { operands, nodes }: &Layer, items: Array) {
        let (len, sums) = (
            self.code().declarations.arrays[items.0].1,
            self.arrays[&operands[0]],
        );
        let turn = self.code().begin_turns();
        let sum = self.code().one(kir::Op::Get(sums), &[turn.number]);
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
