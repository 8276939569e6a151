//! The same arithmetic on floats, whose bits are not in their order.
//!
//! Rounding keeps order, so an operation on the ends of its operands bounds it exactly. The bounds are on values, and
//! say nothing of the sign of a zero.

use super::intervals::{Bounds, Intervals};
use super::join;
use crate::ir::{Binary, Float, Id, Op, float};
use std::collections::BTreeMap;

const MAGNITUDE: i64 = i32::MAX as i64;

/// Where `holds` is 1, a float is finite and lies between the `ends`.
#[derive(Clone, Copy)]
struct Real {
    ends: Bounds,
    holds: Id,
}

/// What is known of the old nodes that are floats.
#[derive(Default)]
pub struct Reals {
    /// The limits of each parameter.
    pub limits: BTreeMap<Id, Bounds>,
    known: BTreeMap<Id, Real>,
}

impl Intervals<'_> {
    /// The bounds on the bits of an operation on floats, if it is one.
    pub(super) fn of_floats(&mut self, id: Id) -> Option<Bounds> {
        let Op::Binary(op, a, b) = self.old[id].op else {
            return None;
        };
        let is_size = op == Binary::And
            && self.old.constant(b) == Some(MAGNITUDE)
            && self.reals.known.contains_key(&a);
        (is_size || matches!(op, Binary::Float(_))).then_some(())?;
        let (left, right) = (self.of(a), self.of(b));
        let value = self.builder().binary(op, left[0], right[0]);
        if !self.is_open(a) && !self.is_open(b) {
            return Some([value; 2]);
        }
        let (bounds, holds) = match op {
            Binary::Float(op @ (Float::Eq | Float::Lt | Float::Le)) => self.compare(op, a, b),
            Binary::Float(Float::ToInteger) => self.whole(a),
            Binary::Float(op) => {
                let real = self.arithmetic(op, a, b);
                self.reals.known.insert(id, real);
                self.bits(real, op, a, b)
            }
            _ => {
                let real = self.size(a);
                self.reals.known.insert(id, real);
                (real.ends, real.holds)
            }
        };
        let bounds = self.only_where(holds, bounds, id);
        let sure = [a, b].map(|operand| self.is_sure(operand));
        let sure = join(self.builder(), Binary::And, sure);
        Some(bounds.map(|bound| self.builder().select(sure, value, bound)))
    }

    fn float(&mut self, op: Float, a: Id, b: Id) -> Id {
        self.builder().binary(Binary::Float(op), a, b)
    }

    fn number(&mut self, value: f32) -> Id {
        self.builder().constant(float::bits(value))
    }

    fn all<const N: usize>(&mut self, truths: [Id; N]) -> Id {
        join(self.builder(), Binary::And, truths)
    }

    /// Where both ends are no further from zero than `limit`.
    fn within(&mut self, ends: Bounds, limit: f32) -> Id {
        let [low, high] = [-limit, limit].map(|value| self.number(value));
        let inside = [
            self.float(Float::Le, low, ends[0]),
            self.float(Float::Le, ends[1], high),
        ];
        self.all(inside)
    }

    fn real(&mut self, id: Id) -> Real {
        if let Some(&real) = self.reals.known.get(&id) {
            return real;
        }
        let real = match (self.reals.limits.get(&id), &self.old[id].op) {
            (Some(&ends), _) => Real {
                ends,
                holds: self.builder().constant(1),
            },
            (_, &Op::Select(index, yes, no)) if self.is_open(id) => {
                let (yes, no) = (self.real(yes), self.real(no));
                let [a, b] = self.of(index).map(|index| {
                    [
                        (yes.ends[0], no.ends[0]),
                        (yes.ends[1], no.ends[1]),
                        (yes.holds, no.holds),
                    ]
                    .map(|(yes, no)| self.builder().select(index, yes, no))
                });
                Real {
                    ends: self.extremes(&[a[0], b[0]], &[a[1], b[1]]),
                    holds: self.all([a[2], b[2]]),
                }
            }
            _ => {
                let ends = [self.of(id)[0]; 2];
                let is_finite = match self.builder().graph.is_finite(ends[0]) {
                    true => self.builder().constant(1),
                    false => self.within(ends, f32::MAX),
                };
                let sure = self.is_sure(id);
                Real {
                    ends,
                    holds: self.all([sure, is_finite]),
                }
            }
        };
        self.reals.known.insert(id, real);
        real
    }

    /// The least of some floats, and the greatest of some others.
    fn extremes(&mut self, lows: &[Id], highs: &[Id]) -> Bounds {
        [(Float::Min, lows), (Float::Max, highs)].map(|(op, values)| {
            let fold = |all, &value| {
                if all == value {
                    all
                } else {
                    self.float(op, all, value)
                }
            };
            values.iter().fold(values[0], fold)
        })
    }

    fn arithmetic(&mut self, op: Float, left: Id, right: Id) -> Real {
        let zero = self.number(0.0);
        if op == Float::FromInteger {
            let ends = self.of(left).map(|end| self.float(op, end, zero));
            return Real {
                ends,
                holds: self.builder().constant(1),
            };
        }
        let (a, b) = (self.real(left), self.real(right));
        let mut at = |i: usize, j: usize| self.float(op, a.ends[i], b.ends[j]);
        let ends = match op {
            Float::Sub => [at(0, 1), at(1, 0)],
            Float::Mul | Float::Div => {
                let corners = [at(0, 0), at(0, 1), at(1, 0), at(1, 1)];
                self.extremes(&corners, &corners)
            }
            _ => [at(0, 0), at(1, 1)],
        };
        let mut holds = self.all([a.holds, b.holds]);
        if op == Float::Div {
            let signed = [(b.ends[1], zero), (zero, b.ends[0])]
                .map(|(low, high)| self.float(Float::Lt, low, high));
            let signed = join(self.builder(), Binary::Or, signed);
            holds = self.all([holds, signed]);
        }
        if matches!(
            op,
            Float::Add | Float::Sub | Float::Mul | Float::Div | Float::Sqrt
        ) {
            let is_finite = self.within(ends, f32::MAX);
            holds = self.all([holds, is_finite]);
        }
        Real { ends, holds }
    }

    /// Its absolute value.
    fn size(&mut self, id: Id) -> Real {
        let (Real { ends, holds }, zero) = (self.real(id), self.number(0.0));
        let [high, low] = ends.map(|end| self.float(Float::Sub, zero, end));
        let ends = [[ends[0], low], [ends[1], high]].map(|both| {
            // Of equal operands `Max` gives the first, so a zero has no sign.
            both.into_iter()
                .fold(zero, |most, end| self.float(Float::Max, most, end))
        });
        Real { ends, holds }
    }

    /// The bits of a result, and where they are sure although those of an operand are not.
    fn bits(&mut self, Real { ends, holds }: Real, op: Float, left: Id, right: Id) -> (Bounds, Id) {
        let zero = self.number(0.0);
        let (meet, is_zero) = (
            self.float(Float::Eq, ends[0], ends[1]),
            self.float(Float::Eq, ends[0], zero),
        );
        // A sum is -0 only if both of its terms are, and a difference only if its first is.
        let terms = match op {
            Float::Add => &[left, right][..],
            Float::Sub => &[left][..],
            _ => &[],
        };
        let mut signed = vec![self.builder().not(is_zero)];
        for &term in terms {
            let [bits, _] = self.of(term);
            let is_negative_zero = self
                .builder()
                .binary_with(Binary::Eq, bits, float::bits(-0.0));
            let other = [self.is_sure(term), self.builder().not(is_negative_zero)];
            signed.push(self.all(other));
        }
        let signed = join(self.builder(), Binary::Or, signed);
        (
            [self.builder().select(is_zero, zero, ends[0]); 2],
            self.all([holds, meet, signed]),
        )
    }

    fn compare(&mut self, op: Float, left: Id, right: Id) -> (Bounds, Id) {
        let (a, b) = (self.real(left), self.real(right));
        let bounds = match op {
            Float::Eq => [[1, 0], [0, 1]].map(|[i, j]| {
                let both = [
                    self.float(Float::Le, a.ends[i], b.ends[j]),
                    self.float(Float::Le, b.ends[i], a.ends[j]),
                ];
                self.all(both)
            }),
            _ => [[1, 0], [0, 1]].map(|[i, j]| self.float(op, a.ends[i], b.ends[j])),
        };
        (bounds, self.all([a.holds, b.holds]))
    }

    fn whole(&mut self, id: Id) -> (Bounds, Id) {
        let (Real { ends, holds }, zero) = (self.real(id), self.number(0.0));
        let fits = self.within(ends, (1 << 30) as f32);
        (
            ends.map(|end| self.float(Float::ToInteger, end, zero)),
            self.all([holds, fits]),
        )
    }
}
