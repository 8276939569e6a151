//! Reads neighbours from tables, and takes weighted sums of floats.

use super::branches::Nodes;
use super::write::Writer;
use crate::ir::{Binary, Id, MAX_NDIM, Matrix, Neighbours, Offset, Stencil};
use crate::kir::cost::TAP;
use crate::kir::{self, Array, Operand, Section, Type, Width};
use std::collections::BTreeMap;

/// The sums that the runtime works on at once.
const SUMS: usize = 4;

/// A term of those sums: its row, its offset along the other axes, and the bits of its weight in each that has it.
struct Tap(i16, Offset, [Option<i64>; SUMS]);

impl Tap {
    fn bytes(Self(row, offset, weights): Self) -> [u8; TAP] {
        let mut bytes = [0; TAP];
        for (sum, weight) in weights.into_iter().enumerate() {
            bytes[4 * sum..][..4].copy_from_slice(&(weight.unwrap_or(0) as u32).to_le_bytes());
            bytes[18] |= u8::from(weight.is_some()) << sum;
        }
        bytes[16..18].copy_from_slice(&row.to_le_bytes());
        bytes[19..].copy_from_slice(&offset.map(|step| step as u8)[..MAX_NDIM - 1]);
        bytes
    }
}

/// The taps of a stencil for four rows along an axis. Each row keeps its order. If that is by offset, either axis
/// first and either way, so is that of all four, and they share taps.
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
    fn tap_table(&mut self, taps: impl IntoIterator<Item = Tap>) -> Operand {
        self.frame
            .module
            .table(Vec::from_iter(taps.into_iter().map(Tap::bytes)).into_flattened())
    }

    /// What a layer has at the offset with some index.
    pub fn neighbour(&mut self, layer: usize, offsets: &[Offset], index: Operand) -> Operand {
        let steps = offsets
            .iter()
            .flat_map(|offset| &offset[..self.frame.setting.ndim]);
        let table = self
            .frame
            .module
            .table(steps.map(|&step| step as u8).collect());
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

    /// A sum of floats over neighbours. The first of four rows that needs it works it out for all of them.
    pub fn convolve(&mut self, stencil: &Stencil) -> Operand {
        let (taps, layer) = (
            self.tap_table(taps(stencil, self.schedule.axis)),
            stencil.term.layers().sum(),
        );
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
        code.effect(
            kir::Op::Convolve(layer, sums),
            &[taps, Operand::int(stencil.start)],
        );
        code.assign(done, last);
        let body = code.end();
        code.add_if(is_due, body);
        code.one(kir::Op::Get(sums), &[place])
    }

    /// Works out the sums of a matrix into an array.
    pub fn multiply(&mut self, matrix: &Matrix) -> Array {
        let (len, rows) = (matrix.items.len(), matrix.starts.len());
        let tap = |at: usize| {
            let weight = |sum| {
                Some(
                    *matrix
                        .weights
                        .get((at / len * SUMS + sum) * len + at % len)
                        .unwrap_or(&0),
                )
            };
            Tap(
                (at % len) as i16,
                Offset::default(),
                std::array::from_fn(weight),
            )
        };
        let taps = self.tap_table((0..rows.div_ceil(SUMS) * len).map(tap));
        let [items, sums] =
            [len, rows.next_multiple_of(SUMS)].map(|len| self.code().array(Type::FLOATS, len));
        self.fill(items, &matrix.items);
        self.fill(sums, &matrix.starts);
        self.code().effect(kir::Op::Multiply(items, sums), &[taps]);
        sums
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
