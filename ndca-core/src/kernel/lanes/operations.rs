//! Each operation of the IR in lanes.

use super::prices::ONE_BY_ONE;
use super::width::Width;
use super::write::{Form, Writer};
use crate::ir::{Binary, Float, Id, Op, Range};
use crate::kernel::code::Term;
use crate::kernel::scalar;

/// Below this size, a quotient in single precision is exact.
const EXACT_IN_FLOATS: u64 = 1 << 22;

/// A part of a sum.
struct Partial {
    term: Term,
    width: Width,
    range: Range,
}

impl Writer<'_> {
    pub fn operation(&mut self, id: Id) -> (Form, Term) {
        let (graph, width) = (self.graph, self.widths[id.index()]);
        match &graph[id].op {
            Op::Binary(op, a, b) => self.binary(id, *op, *a, *b),
            Op::Select(condition, yes, no) => {
                let form = if self.are_masks([*yes, *no]) {
                    Form::Mask
                } else {
                    width.into()
                };
                let (mask, yes, no) = (
                    self.get(*condition, Form::Mask),
                    self.get(*yes, form),
                    self.get(*no, form),
                );
                (form, self.choose(form, mask, yes, no))
            }
            Op::Sum(constant, terms) => (width.into(), self.sum(*constant, terms, width)),
            Op::Table(table, index) => self.table(id, table, *index),
            Op::Recall(number, index) => self.recall(id, *number, *index),
            Op::Pick(index, items) => (width.into(), self.pick(*index, items, width)),
            _ => unreachable!("inputs and loops are written elsewhere"),
        }
    }

    /// Whether both are truth values, and either is a mask already.
    fn are_masks(&mut self, [a, b]: [Id; 2]) -> bool {
        self.graph[a].range.union(self.graph[b].range).is_bool()
            && [self.form(a), self.form(b)].contains(&Form::Mask)
    }

    fn pick(&mut self, index: Id, items: &[Id], width: Width) -> Term {
        let index_width = Width::of(self.graph[index].range);
        let index = self.get(index, index_width);
        let mut items = Vec::from_iter(items.iter().map(|&item| self.get(item, width)));
        for bit in 0..(items.len() - 1).ilog2() + 1 {
            let bit = index_width.all(1 << bit);
            let set = self.bind(
                Form::Mask,
                "$.and($).equals($)",
                &[index, bit, bit],
                index_width.0,
            );
            let halve = |pair: &[Term]| match *pair {
                [no, yes] if no != yes => {
                    self.bind(width, "$.when($, $)", &[yes, set, no], width.0)
                }
                _ => pair[0],
            };
            items = items.chunks(2).map(halve).collect();
        }
        items[0]
    }

    fn binary(&mut self, id: Id, op: Binary, a: Id, b: Id) -> (Form, Term) {
        if op == Binary::Lt
            && let Some(below) = self.draw_under(a, b)
        {
            return (Form::Mask, below);
        }
        let (left, right, constant) = (
            self.graph[a].range,
            self.graph[b].range,
            self.graph.constant(b),
        );
        let (width, both) = (self.widths[id.index()], left.union(right));
        let signed = |range: Range| if range.min < 0 { "_signed" } else { "" };
        let lanes = |width: Width| [Form::Lanes(width); 2];
        // The forms of the operands and of the result, and the method.
        let ([inner, form], method) = match (op, constant) {
            (Binary::Add, _) => return (width.into(), self.sum(0, &[(a, 1), (b, 1)], width)),
            (Binary::Sub, _) => return (width.into(), self.sum(0, &[(a, 1), (b, -1)], width)),
            (Binary::Mul, Some(factor)) => {
                return (width.into(), self.sum(0, &[(a, factor)], width));
            }
            (Binary::Shl, Some(shift)) => {
                return (width.into(), self.sum(0, &[(a, 1 << (shift & 63))], width));
            }
            (Binary::Shr | Binary::Ushr, Some(shift)) => {
                let (inner, sign) = if op == Binary::Shr {
                    (Width::of(left), signed(left))
                } else {
                    (Width::FULL, "")
                };
                let terms = [
                    self.get(a, inner),
                    Term::number((shift & 63).min(inner.bits() - 1)),
                ];
                return (
                    inner.into(),
                    self.bind(
                        inner,
                        format!("$.down{sign}($ as u32)"),
                        &terms,
                        2 * inner.0,
                    ),
                );
            }
            // A product with a truth value is a choice.
            (Binary::Mul, _) if left.is_bool() || right.is_bool() => {
                let (truth, other) = if left.is_bool() { (a, b) } else { (b, a) };
                let (mask, value) = (self.get(truth, Form::Mask), self.get(other, width));
                return (
                    width.into(),
                    self.choose(width.into(), mask, value, width.all(0)),
                );
            }
            (Binary::Mul, _) => (lanes(width), "times".into()),
            (Binary::And | Binary::Or | Binary::Xor, _) => (
                if self.are_masks([a, b]) {
                    [Form::Mask; 2]
                } else {
                    lanes(width)
                },
                format!("{op:?}").to_lowercase(),
            ),
            (Binary::Min, _) => (lanes(Width::of(both)), format!("least{}", signed(both))),
            (Binary::Max, _) => (lanes(Width::of(both)), format!("most{}", signed(both))),
            (Binary::Eq, _) => ([Width::of(both).into(), Form::Mask], "equals".into()),
            (Binary::Lt, _) => (
                [Width::of(both).into(), Form::Mask],
                format!("under{}", signed(both)),
            ),
            // Narrower lanes have no shift by varying distances before AVX-512.
            (Binary::Shl | Binary::Shr, _) => {
                let inner = Width::of(left.union(self.graph[id].range))
                    .max(Width(if right.max < 32 { 4 } else { 8 }));
                (
                    lanes(inner),
                    if op == Binary::Shl {
                        "up_by".into()
                    } else {
                        format!("down_by{}", signed(left))
                    },
                )
            }
            (Binary::Ushr, _) => (lanes(Width::FULL), "down_by".into()),
            (Binary::Div, _) => return self.quotient(a, b),
            (Binary::Float(op), _) => return self.float(op, a, b),
            (Binary::MulOverflows, _) => {
                self.frame.cost += 40.0;
                ([Width::FULL.into(), Form::Mask], "overflows".into())
            }
            _ => {
                let terms = [a, b].map(|id| self.get(id, Width::FULL));
                let template = format!(
                    "$.zip($, |a, b| {})",
                    scalar::binary(op).replacen('$', "a", 1).replace('$', "b")
                );
                self.frame.cost += ONE_BY_ONE;
                return (
                    Width::FULL.into(),
                    self.bind(Width::FULL, template, &terms, 40),
                );
            }
        };
        let operations = match inner {
            Form::Lanes(Width::BYTE) if op == Binary::Mul => 5,
            Form::Lanes(width) => width.0,
            _ => 1,
        };
        let terms = [a, b].map(|id| self.get(id, inner));
        (
            form,
            self.bind(form, format!("$.{method}($)"), &terms, operations),
        )
    }

    fn float(&mut self, op: Float, a: Id, b: Id) -> (Form, Term) {
        use Float::*;
        let is_wide = op == FromInteger && !self.graph[a].range.within(ToInteger.range());
        let (mut terms, mut operand) = (vec![self.get(a, Width(if is_wide { 8 } else { 4 }))], "");
        if matches!(op, Add | Sub | Mul | Div | Min | Max | Eq | Lt | Le) {
            terms.push(self.get(b, Width(4)));
            operand = "$";
        }
        self.frame.cost += if matches!(op, Div | Sqrt) { 28.0 } else { 0.0 };
        let form = if op.range().is_bool() {
            Form::Mask
        } else {
            Width(4).into()
        };
        (
            form,
            self.bind(
                form,
                format!("$.float_{}({operand})", scalar::float_name(op)),
                &terms,
                4,
            ),
        )
    }

    /// A division, in single precision where that is exact, and else in double.
    fn quotient(&mut self, a: Id, b: Id) -> (Form, Term) {
        let (left, right) = (self.graph[a].range, self.graph[b].range);
        let width = if left.union(right).magnitude() < EXACT_IN_FLOATS {
            Width(4)
        } else {
            Width::FULL
        };
        let ([a, mut b], form) = ([a, b].map(|id| self.get(id, width)), Form::Lanes(width));
        let none = right
            .contains(0)
            .then(|| self.bind(Form::Mask, "$.equals($)", &[b, width.all(0)], width.0));
        if let Some(none) = none {
            b = self.choose(form, none, width.all(1), b);
        }
        self.frame.cost += (width.0 * width.0) as f64 + 4.0;
        let quotient = self.bind(width, "$.over($)", &[a, b], 4 * width.0);
        (
            form,
            none.map_or(quotient, |none| {
                self.choose(form, none, width.all(0), quotient)
            }),
        )
    }

    /// A sum, modulo the width. Terms are added up in narrower lanes for as long as they fit those.
    fn sum(&mut self, mut constant: i64, terms: &[(Id, i64)], width: Width) -> Term {
        let mut partials: Vec<Partial> = Vec::new();
        for &(id, weight) in terms {
            if let Some(value) = self.graph.constant(id) {
                constant = constant.wrapping_add(value.wrapping_mul(weight));
                continue;
            }
            let range = Range::sum(0, [(self.graph[id].range, weight)]).unwrap_or(Range::FULL);
            let inner = Width::of(range).min(width);
            let joined = |partial: &Partial| Range::binary(Binary::Add, partial.range, range);
            let fits = |partial: &&mut Partial| {
                partial.width == inner && (inner == width || Width::of(joined(partial)) <= inner)
            };
            let partial = partials.iter_mut().rfind(fits);
            let subtract = partial.is_some() && weight < 0;
            let term = self.scaled(
                id,
                if subtract {
                    weight.wrapping_neg()
                } else {
                    weight
                },
                inner,
            );
            match partial {
                Some(partial) => {
                    let template = if subtract { "$.minus($)" } else { "$.plus($)" };
                    (partial.term, partial.range) = (
                        self.bind(inner, template, &[partial.term, term], inner.0),
                        joined(partial),
                    );
                }
                None => partials.push(Partial {
                    term,
                    width: inner,
                    range,
                }),
            }
        }
        let mut total = (constant != 0).then(|| width.all(constant));
        for partial in partials {
            let term = self.resize(partial.term, partial.width, width, partial.range);
            total = Some(total.map_or(term, |total| {
                self.bind(width, "$.plus($)", &[total, term], width.0)
            }));
        }
        total.unwrap_or(width.all(0))
    }

    /// A node times a constant, modulo the width.
    fn scaled(&mut self, id: Id, factor: i64, width: Width) -> Term {
        if self.form(id) == Form::Mask {
            let mask = self.get(id, Form::Mask);
            return self.lanes_of_mask(mask, width, factor);
        }
        let (value, shift) = (self.get(id, width), i64::from(factor.trailing_zeros()));
        let (template, terms, operations) = match factor {
            1 => return value,
            -1 => ("$.minus($)", vec![width.all(0), value], 1),
            2 => ("$.plus($)", vec![value; 2], 1),
            3 => ("$.plus($).plus($)", vec![value; 3], 2),
            _ if factor.count_ones() == 1 && shift < width.bits() => {
                ("$.up($ as u32)", vec![value, Term::number(shift)], 2)
            }
            _ => (
                "$.times($)",
                vec![value, width.all(factor)],
                if width == Width::BYTE { 5 } else { 2 },
            ),
        };
        self.bind(width, template, &terms, operations * width.0)
    }
}
