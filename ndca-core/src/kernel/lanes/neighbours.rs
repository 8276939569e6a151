//! Reads neighbours from tables, and takes weighted sums of them.

use super::branches::Nodes;
use super::write::Writer;
use crate::ir::{Binary, Id, MAX_NDIM, Neighbours, Offset, Stencil, float};
use crate::kernel::buffer::Buffer;
use crate::kir::cost::TAP;
use crate::kir::{self, Operand, Section, Summed, Type, Width};
use std::collections::BTreeMap;

/// The sums that the runtime works on at once.
pub const SUMS: usize = 2;
/// The most taps in a run.
const RUN: u8 = 64;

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

/// Whether leaving out the terms whose weight in a memo is zero keeps the bits of a sum. Unless the weights are those of a
/// table, it would have no memo otherwise.
fn skips_zeros(stencil: &Stencil) -> bool {
    stencil.table.is_none() || stencil.term.is_field() && stencil.start != float::bits(-0.0)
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
        let taps = stencil
            .memo
            .map_or(taps, |memo| self.weigh(taps, memo, skips_zeros(stencil)));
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
    fn weigh(&mut self, taps: Operand, memo: usize, skips_zeros: bool) -> Operand {
        let (weights, len) = (self.frame.entries(memo), self.frame.module.len_of(taps));
        self.code().at(Section::Sweep, |code| {
            let room = code.array(Type::Int, len / 8);
            code.one(
                kir::Op::Weigh(weights, room),
                &[taps, Operand::int(skips_zeros.into())],
            )
        })
    }
}
