//! Fills the buffers of stencils at the top of a column, and takes sums of integers from them.
//!
//! For those the buffer has running totals down the column. So a run of equal weights takes two loads, however long it
//! is, and a disc or a box takes time in proportion to the radius that its parameter has.

use super::write::Writer;
use crate::ir::{Binary, Id, Op, Stencil};
use crate::kernel::buffer::{self, Buffer};
use crate::kir::{self, Operand, Section};

impl Writer<'_> {
    /// Fills the buffer of each of these nodes that has one.
    pub fn lay_terms(&mut self, live: &[Id]) {
        for &id in live {
            if let Op::Stencil(stencil) = &self.graph[id].op
                && buffer::is_needed(stencil)
            {
                self.lay(id, stencil);
            }
        }
    }

    fn lay(&mut self, id: Id, stencil: &Stencil) {
        let (buffer, width) = (
            Buffer::new(stencil, self.schedule.axis),
            self.widths[id.index()],
        );
        let term = self.schedule.terms.iter().find(|it| it.0 == stencil.term);
        let (term, starts) = (term.expect("it is listed").1, buffer.starts());
        let offsets = self.offsets(&starts);
        let places = self
            .frame
            .module
            .values(starts.iter().map(|&start| buffer.place(start)), 4);
        self.frame.limit_rows(buffer.rows() as usize);

        let (mark, code) = (self.mark(), self.code());
        let array = code.array(kir::Type::Int, buffer.len() as usize * width.0 / 8);
        let rows = code.one(kir::Op::Rows, &[]);
        let rows = code.binary_with(Binary::Add, rows, buffer.down.max - buffer.down.min);
        let start = code.begin_turns();
        let top = code.one(kir::Op::Entry(4), &[places, start.number]);
        let total =
            (!stencil.is_sequential()).then(|| code.variable(Operand::Constant(width.into(), 0)));
        let row = code.begin_turns();
        self.neighbour = Some([offsets, start.number, row.number]);
        self.nodes(&[term]);
        let (mut value, code) = (self.get(term, width), self.code());
        if let Some(total) = total {
            value = code.binary(Binary::Add, total, value);
            code.assign(total, value);
        }
        let down = code.binary_with(Binary::Mul, row.number, buffer.pitches()[1]);
        let place = code.binary(Binary::Add, top, down);
        code.effect(kir::Op::Lay(array), &[place, value]);
        code.end_turns_at(
            row,
            rows,
            (buffer.rows() + buffer.down.max - buffer.down.min) as usize,
        );
        code.end_turns(start, starts.len());
        self.neighbour = None;
        self.forget(mark);
        self.arrays.insert(id, array);
    }

    /// A sum of integers with its weights in a memo.
    pub fn total(&mut self, id: Id, stencil: &Stencil, memo: usize) -> Operand {
        let (axis, width) = (self.schedule.axis, self.widths[id.index()]);
        let (buffer, weights) = (Buffer::new(stencil, axis), self.frame.entries(memo));
        let pitch = buffer.pitches()[1];
        let mut cells = Vec::from_iter(
            stencil
                .cells
                .iter()
                .map(|cell| [cell.1, buffer.place(cell.0)]),
        );
        cells.sort_by_key(|&[_, place]| (place % pitch, place));
        // Weights of 0 and 1 are likely to make one run in each column.
        let runs = match self.schedule.memos[memo].range.is_bool() {
            true => cells.chunk_by(|a, b| a[1] % pitch == b[1] % pitch).count(),
            false => cells.len(),
        };
        let (table, totals) = (
            self.frame.module.values(cells.into_iter().flatten(), 4),
            self.arrays[&id],
        );
        let code = self.code();
        let table = code.at(Section::Sweep, |code| {
            let room = code.array(kir::Type::Int, 2 * stencil.cells.len());
            code.one(kir::Op::Runs(weights, room), &[table, Operand::int(pitch)])
        });
        let row = code.one(kir::Op::Row, &[]);
        let place = code.binary_with(Binary::Mul, row, pitch);
        code.one(
            kir::Op::Total {
                totals,
                width,
                runs,
            },
            &[table, place],
        )
    }
}
