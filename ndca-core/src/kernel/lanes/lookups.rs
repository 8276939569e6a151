//! Looks up tables in lanes: by comparing, by shuffling each byte of the entries, or one cell at a time.

use super::prices::{SHUFFLED, shuffles};
use super::write::Writer;
use crate::ir::{Binary, Id, Range, Table};
use crate::kir::cost::FETCH;
use crate::kir::{Op, Operand, Width};

impl Writer<'_> {
    pub fn table(&mut self, table: &[i64], index: Id) -> Operand {
        let (range, len) = (Range::of(table), table.len());
        let index = self.get(index, Width::of(Range::new(0, len as i64 - 1)));
        if len as u64 > SHUFFLED || shuffles(len as u64, range) > FETCH {
            let table = self
                .frame
                .module
                .values(table.iter().copied(), Width::of(range).0);
            return self
                .code()
                .one(Op::Fetch(Width::of(range)), &[table, index]);
        }
        // A set that is one run of values, or all but one run, takes a comparison.
        let changes = Vec::from_iter((1..len).filter(|&at| table[at] != table[at - 1]));
        if let (true, [start, end @ ..]) = (range.is_bool() && changes.len() <= 2, &changes[..]) {
            let (code, first, count) = (
                self.code(),
                *start as i64,
                (end.first().unwrap_or(&len) - start) as i64,
            );
            let inside = if count == 1 {
                code.binary_with(Binary::Eq, index, first)
            } else {
                let past = code.binary_with(Binary::Sub, index, first);
                code.binary_with(Binary::Lt, past, count)
            };
            return if table[0] == 1 {
                code.binary_with(Binary::Xor, inside, 1)
            } else {
                inside
            };
        }
        let byte = |byte: u32| {
            let entries = (0..Op::shuffled(len))
                .map(|at| table.get(at).map_or(0, |entry| entry >> (8 * byte)));
            let bytes = self.frame.module.values(entries, 1);
            self.code()
                .one(Op::Shuffle { len, skip: 0 }, &[bytes, index])
        };
        let bytes = Vec::from_iter((0..range.bits().div_ceil(8).max(1)).map(byte));
        self.join(&bytes, range)
    }

    /// The entry of a parameter, in lanes of some width.
    pub fn entry(&mut self, table: &Table, index: Id, width: Width) -> Operand {
        let index = self.get(index, Width::of(self.graph[index].range));
        let entry = self
            .code()
            .one(Op::LookUp(table.param, Width(table.width())), &[index]);
        self.resize(entry, width, table.range)
    }

    /// The entry of a memo, which has the lowest byte of every entry first.
    pub fn recall(&mut self, number: usize, index: Id) -> Operand {
        let (memo, table) = (&self.schedule.memos[number], self.frame.table(number));
        let (len, index) = (
            memo.len as usize,
            self.get(index, Width::of(Range::new(0, memo.len as i64 - 1))),
        );
        let byte = |byte: usize| {
            self.code().one(
                Op::Shuffle {
                    len,
                    skip: byte * len,
                },
                &[table, index],
            )
        };
        let bytes = Vec::from_iter((0..memo.range.bits().div_ceil(8).max(1) as usize).map(byte));
        self.join(&bytes, memo.range)
    }

    /// The value in `range` that has these bytes, lowest first.
    pub fn join(&mut self, bytes: &[Operand], range: Range) -> Operand {
        let (mut parts, mut width) = (bytes.to_vec(), Width::BYTE);
        while parts.len() > 1 {
            width = Width(2 * width.0);
            let join = |pair: &[Operand]| match *pair {
                [_, _] => self.code().one(Op::Join, pair),
                _ => self.resize(pair[0], width, range),
            };
            parts = parts.chunks(2).map(join).collect();
        }
        parts[0]
    }
}
