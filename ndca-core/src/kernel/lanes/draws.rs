//! Draws in lanes.

use super::width::Width;
use super::write::{Form, Writer};
use crate::ir::{Binary, Draw, Graph, Id, Op, Range};
use crate::kernel::code::Term;
use crate::kernel::frame::words_drawn;
use std::collections::BTreeSet;

/// The bits of a draw that is worth comparing from the top, and whose limit fits 32 bits.
const COMPARED: std::ops::Range<u32> = 12..32;

/// The wide draws of whole bits whose one use is to be below a limit. They are made there, and only as far as needed.
pub fn compared(graph: &Graph, live: &[Id]) -> BTreeSet<Id> {
    let mut uses = vec![0; graph.nodes.len()];
    for operand in live.iter().flat_map(|&id| graph.operands(id)) {
        uses[operand.index()] += 1;
    }
    let draw = |&id: &Id| {
        let Op::Binary(Binary::Lt, draw, limit) = graph[id].op else {
            return None;
        };
        let Op::Draw(Draw::Below(count), ..) = graph[draw].op else {
            return None;
        };
        let suits = count.count_ones() == 1
            && COMPARED.contains(&count.ilog2())
            && graph[limit].range.within(Range::new(0, count));
        (suits && uses[draw.index()] == 1 && graph[draw].scope == graph[id].scope).then_some(draw)
    };
    live.iter().filter_map(draw).collect()
}

impl Writer<'_> {
    /// The cells for which a draw matters.
    fn wanted(&mut self, draw: Id) -> Term {
        let need = self.schedule.needs.get(&draw).copied();
        self.nodes(need.as_slice());
        let wanted = need.map(|need| self.get(need, Form::Mask)).or(self.running);
        wanted.unwrap_or(Form::Mask.all(1))
    }

    /// Where `id` is below `limit`, if it is one of the [`compared`] draws, and all cells are in one round.
    pub fn draw_under(&mut self, id: Id, limit: Id) -> Option<Term> {
        let Op::Draw(Draw::Below(count), number, round) = self.graph[id].op else {
            return None;
        };
        if !self.compared.contains(&id) || self.form(round) != Form::Scalar {
            return None;
        }
        self.frame.cost +=
            3.0 * f64::from(self.frame.halves()) * words_drawn(Draw::Below(256), 64.0) + 20.0;
        let (wanted, round) = (self.wanted(id), self.get(round, Form::Scalar));
        let terms = [
            Term::number(number.into()),
            round,
            self.get(limit, Width(4)),
            wanted,
        ];
        let call = self
            .frame
            .drawing(&format!("under::<{}>", count.ilog2()), "$ as u32, $, $");
        Some(self.bind(Form::Mask, call, &terms, 40))
    }

    pub fn draw(&mut self, id: Id, draw: Draw, number: u32, round: Id) -> (Form, Term) {
        self.frame.cost += 3.0 * f64::from(self.frame.halves()) * words_drawn(draw, 64.0) + 10.0;
        let wanted = self.wanted(id);
        if self.form(round) == Form::Scalar {
            let round = self.get(round, Form::Scalar);
            return self.draw_in_round(id, draw, number, round, wanted);
        }
        // After an inner loop, cells may be in different rounds. Each round is drawn in turn.
        let (rounds, form) = (self.get(round, Width(4)), self.drawn_form(id, draw));
        let left = self.frame.code.mutable(Form::Mask.zero(), wanted);
        let drawn = self.frame.code.mutable(form.zero(), form.all(0));
        self.frame.code.begin_loop("$.any()", left);
        let round = self.bind(Form::Scalar, "$.first($)", &[rounds, left], 4);
        let same = self.bind(
            Form::Mask,
            "$.equals(rt::L32::all(simd, $)).and($)",
            &[rounds, round, left],
            5,
        );
        let part = self.draw_in_round(id, draw, number, round, same).1;
        let all = self.choose(form, same, part, drawn);
        self.frame.code.assign(drawn, "$", &[all]);
        self.frame.code.assign(left, "$.xor($)", &[left, same]);
        self.frame.code.end_loop();
        (form, drawn)
    }

    fn drawn_form(&self, id: Id, draw: Draw) -> Form {
        match draw {
            Draw::Chance(..) | Draw::Below(2) => Form::Mask,
            Draw::Below(_) => self.widths[id.index()].into(),
        }
    }

    fn draw_in_round(
        &mut self,
        id: Id,
        draw: Draw,
        number: u32,
        round: Term,
        wanted: Term,
    ) -> (Form, Term) {
        let (call, terms) = self.frame.draw(draw, number, round, wanted);
        if let Draw::Chance(..) = draw {
            return (Form::Mask, self.bind(Form::Mask, call, &terms, 10));
        }
        let (range, form) = (self.graph[id].range, self.drawn_form(id, draw));
        let words = self
            .frame
            .code
            .bind(format!("[0_u64; {}]", range.bits()), call, &terms);
        if form == Form::Mask {
            return (form, self.bind(form, "draws.mask($[0])", &[words], 10));
        }
        let byte = |byte| {
            self.bind(
                Width::BYTE,
                format!("draws.byte(&$[{}..])", 8 * byte),
                &[words],
                8 + range.bits().min(8) as usize,
            )
        };
        let bytes = Vec::from_iter((0..range.bits().div_ceil(8)).map(byte));
        (form, self.join(&bytes, range))
    }
}
