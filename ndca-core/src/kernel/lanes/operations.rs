//! Each operation of the IR in lanes.

use super::write::Writer;
use crate::ir::{Binary, Float, Id, Op, Range};
use crate::kir::{self, Operand, Type, Width};

/// Below this size, a quotient in single precision is exact.
const EXACT_IN_FLOATS: u64 = 1 << 22;

/// A part of a sum.
struct Partial {
    value: Operand,
    width: Width,
    range: Range,
}

/// An operation on lanes that hold some range.
fn signed(op: Binary, range: Range) -> kir::Op {
    if range.min < 0 {
        kir::Op::Signed(op)
    } else {
        kir::Op::Binary(op)
    }
}

impl Writer<'_> {
    pub fn operation(&mut self, id: Id) -> Operand {
        let (graph, width) = (self.graph, self.widths[id.index()]);
        match &graph[id].op {
            Op::Binary(op, a, b) => self.binary(id, *op, *a, *b),
            &Op::Select(condition, yes, no) => {
                let ty = self.as_masks([yes, no]).unwrap_or(width.into());
                let operands = [
                    self.get(condition, Type::Mask(ty.width())),
                    self.get(yes, ty),
                    self.get(no, ty),
                ];
                self.code().one(kir::Op::Select, &operands)
            }
            Op::Sum(constant, terms) => self.sum(*constant, terms, width),
            Op::Table(table, index) => self.table(table, *index),
            Op::Entry(table, _, index) => self.entry(table, *index, Width::of(graph[id].range)),
            Op::Recall(number, index) => self.recall(*number, *index),
            Op::Pick(index, items) => self.pick(*index, items, width),
            &Op::Draw(draw, number, round, wanted) => {
                self.draw(draw, [number, round, wanted], graph[id].range)
            }
            Op::Gather(neighbours, index) => self.gather(neighbours, *index),
            Op::Stencil(stencil) => match stencil.memo {
                Some(memo) if !stencil.is_sequential() => self.total(id, stencil, memo),
                _ => self.convolve(id, stencil),
            },
            Op::Matrix(matrix) => {
                let sums = self.multiply(matrix);
                self.arrays.insert(id, sums);
                Operand::int(0)
            }
            Op::Product(sums, row) => self.frame.code.one(
                kir::Op::Get(self.arrays[sums]),
                &[Operand::int(*row as i64)],
            ),
            _ => unreachable!("inputs and loops are written elsewhere"),
        }
    }

    /// A mask as wide as the narrower, if both are truth values and either is a mask already.
    fn as_masks(&mut self, [a, b]: [Id; 2]) -> Option<Type> {
        self.graph[a]
            .range
            .union(self.graph[b].range)
            .is_bool()
            .then_some(())?;
        let types = [self.type_of(a), self.type_of(b)];
        types
            .iter()
            .any(|ty| matches!(ty, Type::Mask(_)))
            .then_some(())?;
        types
            .into_iter()
            .filter(|&ty| ty != Type::Int)
            .map(|ty| Type::Mask(ty.width()))
            .min()
    }

    fn pick(&mut self, index: Id, items: &[Id], width: Width) -> Operand {
        let index = self.get(index, Width::of(self.graph[index].range));
        let mut items = Vec::from_iter(items.iter().map(|&item| self.get(item, width)));
        for bit in 0..(items.len() - 1).ilog2() + 1 {
            let only = self.code().binary_with(Binary::And, index, 1 << bit);
            let is_set = self.code().binary_with(Binary::Eq, only, 1 << bit);
            let is_set = self.resize(is_set, width, Range::BOOL);
            let halve = |pair: &[Operand]| match *pair {
                [no, yes] if no != yes => self.code().one(kir::Op::Select, &[is_set, yes, no]),
                _ => pair[0],
            };
            items = items.chunks(2).map(halve).collect();
        }
        items[0]
    }

    fn binary(&mut self, id: Id, op: Binary, a: Id, b: Id) -> Operand {
        if op == Binary::Lt
            && let Some(below) = self.draw_under(a, b)
        {
            return below;
        }
        let (left, right) = (self.graph[a].range, self.graph[b].range);
        let (width, both, plain) = (
            self.widths[id.index()],
            left.union(right),
            kir::Op::Binary(op),
        );
        // The operation, and the type of its operands.
        let (op, ty) = match (op, self.graph.constant(b)) {
            (Binary::Add, _) => return self.sum(0, &[(a, 1), (b, 1)], width),
            (Binary::Sub, _) => return self.sum(0, &[(a, 1), (b, -1)], width),
            (Binary::Mul, Some(factor)) => return self.sum(0, &[(a, factor)], width),
            (Binary::Shl, Some(shift)) => return self.sum(0, &[(a, 1 << (shift & 63))], width),
            (Binary::Shr | Binary::Ushr, Some(shift)) => {
                let (op, inner) = match op {
                    Binary::Shr => (signed(op, left), Width::of(left)),
                    _ => (kir::Op::Binary(Binary::Shr), Width::FULL),
                };

                let operands = [
                    self.get(a, inner),
                    Operand::int((shift & 63).min(inner.bits() - 1)),
                ];
                return self.code().one(op, &operands);
            }
            // A product with a truth value is a choice.
            (Binary::Mul, _) if left.is_bool() || right.is_bool() => {
                let (truth, other) = if left.is_bool() { (a, b) } else { (b, a) };
                let operands = [
                    self.get(truth, Type::Mask(width)),
                    self.get(other, width),
                    Operand::Constant(width.into(), 0),
                ];
                return self.code().one(kir::Op::Select, &operands);
            }
            (Binary::Mul, _) => (plain, width.into()),
            (Binary::And | Binary::Or | Binary::Xor, _) => {
                (plain, self.as_masks([a, b]).unwrap_or(width.into()))
            }
            (Binary::Eq, _) => (plain, Width::of(both).into()),
            (Binary::Min | Binary::Max | Binary::Lt, _) => {
                (signed(op, both), Width::of(both).into())
            }
            // Narrower lanes have no shift by varying distances before AVX-512.
            (Binary::Shl | Binary::Shr, _) => {
                let inner = Width::of(left.union(self.graph[id].range))
                    .max(Width(if right.max < 32 { 4 } else { 8 }));
                (
                    if op == Binary::Shl {
                        plain
                    } else {
                        signed(op, left)
                    },
                    inner.into(),
                )
            }
            (Binary::Ushr, _) => (kir::Op::Binary(Binary::Shr), Width::FULL.into()),
            (Binary::Div, _) => return self.quotient(a, b),
            (Binary::Float(Float::FromInteger), _) if !left.within(Float::ToInteger.range()) => {
                (plain, Width::FULL.into())
            }
            (Binary::Float(_), _) => (plain, Type::FLOATS),
            _ => (plain, Width::FULL.into()),
        };
        let operands = [a, b].map(|id| self.get(id, ty));
        self.code().one(op, &operands)
    }

    /// A division, in single precision where that is exact, and else in double.
    fn quotient(&mut self, a: Id, b: Id) -> Operand {
        let (left, right) = (self.graph[a].range, self.graph[b].range);
        let width = if left.union(right).magnitude() < EXACT_IN_FLOATS {
            Width(4)
        } else {
            Width::FULL
        };
        let ([a, b], code) = ([a, b].map(|id| self.get(id, width)), self.code());
        if !right.contains(0) {
            return code.binary(Binary::Div, a, b);
        }
        let (none, all) = (code.binary_with(Binary::Eq, b, 0), |value| {
            Operand::Constant(width.into(), value)
        });
        let divisor = code.one(kir::Op::Select, &[none, all(1), b]);
        let quotient = code.binary(Binary::Div, a, divisor);
        code.one(kir::Op::Select, &[none, all(0), quotient])
    }

    /// A sum, modulo the width. Terms are added up in narrower lanes for as long as they fit those.
    fn sum(&mut self, mut constant: i64, terms: &[(Id, i64)], width: Width) -> Operand {
        let mut partials: Vec<Partial> = Vec::new();
        for &(id, weight) in terms {
            if let Some(value) = self.graph.constant(id) {
                constant = constant.wrapping_add(value.wrapping_mul(weight));
                continue;
            }
            let range = Range::sum(0, [(self.graph[id].range, weight)]).unwrap_or(Range::FULL);
            // A term that nearly fills its lanes would need wider ones for each addition, so it gets those at once.
            let inner = Width::of(Range::binary(Binary::Add, range, range)).min(width);
            let joined = |partial: &Partial| Range::binary(Binary::Add, partial.range, range);
            let fits = |partial: &&mut Partial| {
                partial.width == inner && (inner == width || Width::of(joined(partial)) <= inner)
            };
            let partial = partials.iter_mut().rfind(fits);
            let subtract = partial.is_some() && weight < 0;
            let value = self.scaled(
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
                    let op = if subtract { Binary::Sub } else { Binary::Add };
                    (partial.value, partial.range) = (
                        self.code().binary(op, partial.value, value),
                        joined(partial),
                    );
                }
                None => partials.push(Partial {
                    value,
                    width: inner,
                    range,
                }),
            }
        }
        let mut total = (constant != 0).then_some(Operand::Constant(width.into(), constant));
        for partial in partials {
            let value = self.resize(partial.value, width, partial.range);
            total =
                Some(total.map_or(value, |total| self.code().binary(Binary::Add, total, value)));
        }
        total.unwrap_or(Operand::Constant(width.into(), 0))
    }

    /// A node times a constant, modulo the width.
    fn scaled(&mut self, id: Id, factor: i64, width: Width) -> Operand {
        if let Type::Mask(_) = self.type_of(id) {
            return self.where_true(id, width, factor);
        }
        let (value, shift, code) = (
            self.get(id, width),
            i64::from(factor.trailing_zeros()),
            self.code(),
        );
        match factor {
            1 => value,
            -1 => code.binary(Binary::Sub, Operand::Constant(width.into(), 0), value),
            2 | 3 => (1..factor).fold(value, |sum, _| code.binary(Binary::Add, sum, value)),
            _ if factor.count_ones() == 1 && shift < width.bits() => {
                code.binary(Binary::Shl, value, Operand::int(shift))
            }
            _ => code.binary_with(Binary::Mul, value, factor),
        }
    }
}
