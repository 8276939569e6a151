//! Draws in lanes.

use super::branches::Nodes;
use super::write::Writer;
use crate::ir::{Binary, Draw, Graph, Id, Op, Range};
use crate::kernel::hoist::Stages;
use crate::kir::{self, Operand, Type, Width};
use std::collections::BTreeSet;

/// The bits of a draw that is worth comparing from the top, and whose limit fits 32 bits.
const COMPARED: std::ops::Range<u32> = 12..32;

/// The wide draws of whole bits whose one use is to be below a limit. They are made there, and only as far as needed.
pub fn compared(graph: &Graph, stages: &Stages, live: &[Id]) -> BTreeSet<Id> {
    let mut uses = vec![0; graph.nodes.len()];
    for operand in live.iter().flat_map(|&id| graph.operands(id)) {
        uses[operand.index()] += 1;
    }
    let draw = |&id: &Id| {
        let Op::Binary(Binary::Lt, draw, limit) = graph[id].op else {
            return None;
        };
        let Op::Draw(Draw::Below(count), _, round, _) = graph[draw].op else {
            return None;
        };
        let suits = stages.is_uniform(round)
            && count.count_ones() == 1
            && COMPARED.contains(&count.ilog2())
            && graph[limit].range.within(Range::new(0, count));

        (suits && uses[draw.index()] == 1 && graph[draw].scope == graph[id].scope).then_some(draw)
    };
    live.iter().filter_map(draw).collect()
}

impl Writer<'_> {
    /// Where `id` is below `limit`, if it is one of the [`compared`] draws.
    pub fn draw_under(&mut self, id: Id, limit: Id) -> Option<Operand> {
        let (Op::Draw(draw, number, round, wanted), true) =
            (&self.graph[id].op, self.compared.contains(&id))
        else {
            return None;
        };
        let [number, round] = [*number, *round].map(|id| self.get(id, Type::Int));
        let (limit, wanted) = (
            self.get(limit, Width(4)),
            self.active(&[(*wanted, true)], Width::BYTE),
        );
        Some(self.code().one(
            kir::Op::DrawUnder(draw.bits() as u32),
            &[number, round, limit, wanted],
        ))
    }

    /// A draw in some `range`.
    pub fn draw(&mut self, draw: Draw, [number, round, wanted]: [Id; 3], range: Range) -> Operand {
        let (number, wanted) = (
            self.get(number, Type::Int),
            self.active(&[(wanted, true)], Width::BYTE),
        );
        let in_round = |this: &mut Self, round: Operand, wanted: Operand| {
            let bytes = Vec::from_iter(
                this.code()
                    .all(kir::Op::Draw(draw), &[number, round, wanted]),
            );
            this.join(&bytes, range)
        };
        if self.is_uniform(round) {
            let round = self.get(round, Type::Int);
            return in_round(self, round, wanted);
        }
        // After an inner loop, cells may be in different rounds. Each round is drawn in turn.
        let (rounds, ty) = (
            self.get(round, Width(4)),
            if draw.bits() == 1 {
                Type::MASK
            } else {
                Width::of_bits(draw.bits() as u32).into()
            },
        );
        let any = self.code().one(kir::Op::Any, &[wanted]);
        let [going, left, drawn] =
            [any, wanted, Operand::Constant(ty, 0)].map(|first| self.code().variable(first));
        self.code().begin();
        let round = self.code().one(kir::Op::First, &[rounds, left]);
        let all = self.code().one(kir::Op::Splat(Width(4).into()), &[round]);
        let same = self.code().binary(Binary::Eq, rounds, all);
        let same = self.resize(same, Width::BYTE, Range::BOOL);
        let same = self.code().binary(Binary::And, same, left);
        let (part, mask) = (
            in_round(self, round, same),
            self.resize(same, ty.width(), Range::BOOL),
        );
        let code = self.code();
        let (all, rest) = (
            code.one(kir::Op::Select, &[mask, part, drawn]),
            code.binary(Binary::Xor, left, same),
        );
        let again = code.one(kir::Op::Any, &[rest]);
        code.assign_all(&[(drawn, all), (left, rest), (going, again)]);
        let body = code.end();
        code.add_while(going, body, None, true);
        drawn
    }
}
