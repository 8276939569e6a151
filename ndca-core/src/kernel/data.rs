//! The tables that generated code refers to. They are byte strings, which rustc reads far faster than
//! lists of numbers.

use super::code::Term;
use crate::ir::{Offset, Range, Read};
use std::collections::HashMap;
use std::sync::Arc;

/// The distinct tables of one rule, and its memos.
#[derive(Clone, Default)]
pub struct Data {
    numbers: HashMap<Arc<[u8]>, usize>,
    tables: Vec<Arc<[u8]>>,
    /// An `rt::Recipe` for each memo.
    pub recipes: Vec<String>,
}

impl Data {
    /// A table with these bytes.
    pub fn table(&mut self, bytes: Vec<u8>) -> Term {
        Term::Table(
            *self
                .numbers
                .entry(bytes.into())
                .or_insert_with_key(|bytes| {
                    self.tables.push(bytes.clone());
                    self.tables.len() - 1
                }),
        )
    }

    pub fn get(&self, number: usize) -> &[u8] {
        &self.tables[number]
    }

    /// A table with the lowest `width` bytes of each value.
    pub fn values(&mut self, values: impl Iterator<Item = i64>, width: usize) -> Term {
        let mut bytes = Vec::new();
        values.for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()[..width]));
        self.table(bytes)
    }

    /// A table with the first `ndim` coordinates of each offset.
    pub fn offsets(&mut self, offsets: &[Offset], ndim: usize) -> Term {
        let steps = offsets.iter().flat_map(|offset| &offset[..ndim]);
        self.table(steps.map(|&step| step as u8).collect())
    }

    /// A table with the layer of each read, and then those coordinates.
    pub fn reads(&mut self, reads: &[Read], ndim: usize) -> Term {
        let bytes = |(layer, offset): &Read| {
            [*layer as u8]
                .into_iter()
                .chain(offset.map(|step| step as u8).into_iter().take(ndim))
        };
        self.table(reads.iter().flat_map(bytes).collect())
    }

    /// A table of `values`, and a template that takes it and an index, and gives an `i64`.
    pub fn entries(&mut self, values: &[i64]) -> (Term, &'static str) {
        let range = Range::of(values);
        let (width, template) = match if range.min < 0 { 64 } else { range.bits() } {
            ..=8 => (1, "rt::scalar::entry::<1>($, $)"),
            9..=16 => (2, "rt::scalar::entry::<2>($, $)"),
            17..=32 => (4, "rt::scalar::entry::<4>($, $)"),
            _ => (8, "rt::scalar::entry::<8>($, $)"),
        };
        (self.values(values.iter().copied(), width), template)
    }

    /// The items that define the tables.
    pub fn items(&self) -> String {
        let mut items = String::new();
        for (number, table) in self.tables.iter().enumerate() {
            line!(
                items,
                "const T{number}: &[u8; {}] = {};",
                table.len(),
                bytes_literal(table)
            );
        }
        items
    }
}

/// A byte string literal.
fn bytes_literal(bytes: &[u8]) -> String {
    let mut literal = Vec::with_capacity(4 * bytes.len() + 3);
    literal.extend(b"b\"");
    for &byte in bytes {
        let digit = |value: u8| b"0123456789abcdef"[usize::from(value)];
        match byte {
            0 => literal.extend_from_slice(b"\\0"),
            b'#'..=b'[' | b']'..=b'~' => literal.push(byte),
            _ => literal.extend_from_slice(&[b'\\', b'x', digit(byte >> 4), digit(byte & 15)]),
        }
    }
    literal.push(b'"');
    String::from_utf8_lossy(&literal).into_owned()
}
