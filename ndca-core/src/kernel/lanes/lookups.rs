//! Looks up tables in lanes: by comparing, by shuffling each byte of the entries, or one cell at a time.

use super::prices::{GATHER, SHUFFLED, shuffle, shuffles};
use super::width::Width;
use super::write::{Form, Writer};
use crate::ir::{Id, Range};
use crate::kernel::advice::Cause;
use crate::kernel::code::{Template, Term};

impl Writer<'_> {
    pub fn table(&mut self, id: Id, table: &[i64], index: Id) -> (Form, Term) {
        let (range, width) = (Range::of(table), Width::of(self.graph[index].range));
        let (len, index) = (table.len() as u64, self.get(index, width));
        if len <= SHUFFLED && shuffles(len, range) <= GATHER {
            return self.look_up(table, (width, index));
        }
        let width = Width::of(range);
        let table = self.data.values(table.iter().copied(), width.0);
        self.frame.cost += GATHER;
        self.blame.add(self.graph[id].line, Cause::Table, GATHER);
        (
            width.into(),
            self.bind(
                width,
                format!("{width}::gather(simd, $, $.cells())"),
                &[table, index],
                20,
            ),
        )
    }

    /// The entry of a table that is short enough to shuffle.
    pub fn look_up(&mut self, table: &[i64], (width, index): (Width, Term)) -> (Form, Term) {
        let range = Range::of(table);
        if table.iter().zip(0..).all(|(&value, at)| value == at) {
            return (width.into(), index);
        }
        // A set that is one run of values, or all but one run, takes a comparison.
        let changes = Vec::from_iter((1..table.len()).filter(|&at| table[at] != table[at - 1]));
        if let (true, [start, end @ ..]) = (range.is_bool() && changes.len() <= 2, &changes[..]) {
            let [first, len] = [*start, end.first().unwrap_or(&table.len()) - start]
                .map(|at| width.all(at as i64));
            let flip = if table[0] == 1 { ".flip()" } else { "" };
            let inside = match len == width.all(1) {
                true => self.bind(
                    Form::Mask,
                    format!("$.equals($){flip}"),
                    &[index, first],
                    2 * width.0,
                ),
                false => self.bind(
                    Form::Mask,
                    format!("$.minus($).under($){flip}"),
                    &[index, first, len],
                    2 * width.0,
                ),
            };
            return (Form::Mask, inside);
        }
        let byte = |byte: u32| {
            let entries = (0..padded(table.len()))
                .map(|at| table.get(at).map_or(0, |entry| entry >> (8 * byte)));
            let bytes = self.data.values(entries, 1);
            self.shuffle(index, "$".into(), &[bytes], table.len())
        };
        let bytes = Vec::from_iter((0..range.bits().div_ceil(8).max(1)).map(byte));
        (Width::of(range).into(), self.join(&bytes, range))
    }

    /// The entry of a memo, which has the lowest byte of every entry first.
    pub fn recall(&mut self, id: Id, number: usize, index: Id) -> (Form, Term) {
        let memo = &self.schedule.memos[number];
        let (range, len, name) = (memo.range, memo.len as usize, format!("n{}", id.0));
        let start = self.frame.place(memo.variation.stage(self.schedule.axis));
        line!(start, "let {name} = m{number}.table(R{number}, place);");
        let index = self.get(index, Width::of(Range::new(0, len as i64 - 1)));
        let byte = |byte: usize| {
            self.shuffle(index, format!("&{name}[{}..]", byte * len).into(), &[], len)
        };
        let bytes = Vec::from_iter((0..range.bits().div_ceil(8).max(1) as usize).map(byte));
        (Width::of(range).into(), self.join(&bytes, range))
    }

    /// The byte at `index` of the `len` that some Rust gives.
    fn shuffle(&mut self, index: Term, bytes: Template, terms: &[Term], len: usize) -> Term {
        let template = format!(
            "$.look_up::<{}, {}>({bytes})",
            padded(len),
            len.div_ceil(16)
        );
        self.frame.cost += shuffle(len as u64) - 3.0;
        self.bind(Width::BYTE, template, &[&[index], terms].concat(), 6)
    }

    /// The value in `range` that has these bytes, lowest first.
    pub fn join(&mut self, bytes: &[Term], range: Range) -> Term {
        let (mut parts, mut width) = (bytes.to_vec(), Width::BYTE);
        while parts.len() > 1 {
            let wider = Width(2 * width.0);
            let join = |pair: &[Term]| match *pair {
                [low, high] => self.bind(wider, "$.below($)", &[low, high], 3 * wider.0),
                _ => self.resize(pair[0], width, wider, range),
            };
            (parts, width) = (parts.chunks(2).map(join).collect(), wider);
        }
        parts[0]
    }
}

/// The bytes that a look-up among `len` reads.
fn padded(len: usize) -> usize {
    [16, 64, 128]
        .into_iter()
        .find(|&padded| padded >= len)
        .unwrap_or(len.next_multiple_of(256))
}
