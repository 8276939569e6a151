//! Floats: their arithmetic, their comparisons, and the way to and from integers.

use crate::automaton::Quantity;
use crate::diagnostic::Diagnostic;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Float, Id, Input, Op, Range, float};
use crate::syntax::Span;
use crate::syntax::ast::Comparison;
use crate::value::{Int, Value};

pub const SIGN: i64 = 1 << 31;
pub const MAGNITUDE: i64 = SIGN - 1;

/// How many operations back `extent` looks.
const DEPTH: usize = 6;

/// Whether an operation on these two is one on Floats.
pub fn are_floats(a: &Value, b: &Value) -> bool {
    use Value::{Float, FloatVector, Integer, Vector};
    matches!(
        (a, b),
        (
            Float(_) | FloatVector(_),
            Float(_) | FloatVector(_) | Integer(_) | Vector(_)
        ) | (Integer(_) | Vector(_), Float(_) | FloatVector(_))
    )
}

impl Evaluator<'_> {
    /// An operation on the bits of two floats.
    pub fn float_op(&mut self, op: Float, a: impl Into<Int>, b: impl Into<Int>) -> Int {
        self.op(Binary::Float(op), a.into(), b.into())
    }

    /// The same with one operand.
    pub fn float_of(&mut self, op: Float, a: Int) -> Int {
        self.float_op(op, a, Int::Known(0))
    }

    /// The bits of a Float, or of the one that is nearest to an Integer.
    pub fn as_float(&mut self, value: &Value) -> Option<Int> {
        match *value {
            Value::Float(bits) => Some(bits),
            Value::Integer(int) => Some(self.float_of(Float::FromInteger, int)),
            _ => None,
        }
    }

    pub fn float(&mut self, operand: &Operand) -> Outcome<Int> {
        let bits = self.as_float(&operand.value);
        bits.ok_or_else(|| self.mismatch("Float", operand).into())
    }

    /// `a op b`, if Floats have that operator.
    pub fn float_arithmetic(
        &mut self,
        op: Binary,
        a: &Operand,
        b: &Operand,
    ) -> Outcome<Option<Value>> {
        let op = match op {
            Binary::Add => Float::Add,
            Binary::Sub => Float::Sub,
            Binary::Mul => Float::Mul,
            Binary::Div => Float::Div,
            Binary::Min => Float::Min,
            Binary::Max => Float::Max,
            Binary::Pow if matches!(b.value, Value::Integer(_)) => {
                return self
                    .each_float([a], true, |this, [base]| this.float_power(base, b))
                    .map(Some);
            }
            _ => return Ok(None),
        };
        self.map_floats([a, b], |this, [a, b]| this.float_op(op, a, b))
            .map(Some)
    }

    fn float_power(&mut self, base: Int, exponent: &Operand) -> Outcome<Int> {
        let span = exponent.span;
        let count = self.known(self.integer(exponent)?, "the exponent of a Float", span)?;
        if count < 0 {
            let error = Diagnostic::new(span, "negative exponent");
            return Err(error.help("write `1 / x ** n`").into());
        }
        let mut power = match count {
            0 => self.vary(1.0.into(), base.why()),
            _ => base,
        };
        for _ in 1..count {
            self.spend(1, span)?;
            power = self.float_op(Float::Mul, power, base);
        }
        Ok(power)
    }

    /// Whether a comparison holds for every component of some Floats, except that `!=` is `not ==`.
    pub fn compare_floats(
        &mut self,
        comparison: Comparison,
        a: &Operand,
        b: &Operand,
    ) -> Outcome<Int> {
        if comparison == Comparison::Ne {
            let equal = self.compare_floats(Comparison::Eq, a, b)?;
            return Ok(self.not(equal));
        }
        Ok(
            match self.each_float([a, b], false, |this, [a, b]| {
                Ok(this.float_order(comparison, a, b))
            })? {
                Value::Vector(truths) => self.all(&truths),
                truth => self.integer(&Operand {
                    value: truth,
                    span: a.span,
                })?,
            },
        )
    }

    /// Only `!=` holds for a NaN.
    fn float_order(&mut self, comparison: Comparison, a: Int, b: Int) -> Int {
        match comparison {
            Comparison::Eq => self.float_op(Float::Eq, a, b),
            Comparison::Lt => {
                (self.drawn_under(a, b)).unwrap_or_else(|| self.float_op(Float::Lt, a, b))
            }
            Comparison::Le => self.float_op(Float::Le, a, b),
            Comparison::Gt => self.float_order(Comparison::Lt, b, a),
            Comparison::Ge => self.float_op(Float::Le, b, a),
            Comparison::Ne => {
                let equal = self.float_op(Float::Eq, a, b);
                self.not(equal)
            }
        }
    }

    /// `floor`, `ceil` or `round`.
    pub fn rounded(&mut self, op: Float, operand: &Operand, span: Span) -> Outcome<Value> {
        match operand.value {
            Value::Integer(_) | Value::Vector(_) => Ok(operand.value.clone()),
            _ => self.each_float([operand], false, |this, [bits]| this.round(op, bits, span)),
        }
    }

    fn round(&mut self, op: Float, bits: Int, span: Span) -> Outcome<Int> {
        let whole = self.float_of(op, bits);
        let fitting = [i32::MIN as f32, (i32::MAX as f32).next_down()];
        let bad = self.float_outside(whole, fitting);
        self.check(bad, span, || {
            "overflow: this Float does not round to an Integer of 32 bits".to_owned()
        })?;
        let int = self.float_of(Float::ToInteger, whole);
        Ok(match self.extent(whole) {
            Some([low, high]) => {
                self.clamp(int, Range::new((low as i32).into(), (high as i32).into()))
            }
            None => int,
        })
    }

    /// Whether a float is a NaN, or lies outside two finite ends.
    pub fn float_outside(&mut self, bits: Int, [low, high]: [f32; 2]) -> Int {
        if (self.extent(bits)).is_some_and(|extent| low <= extent[0] && extent[1] <= high) {
            return Int::FALSE;
        }
        if low == -high {
            let magnitude = self.op(Binary::And, bits, Int::Known(MAGNITUDE));
            return self.op(Binary::Lt, high.abs().into(), magnitude);
        }
        let ends = [
            self.float_op(Float::Le, low, bits),
            self.float_op(Float::Le, bits, high),
        ];
        let inside = self.all(&ends);
        self.not(inside)
    }

    /// Two finite ends between which a float plainly lies, whatever the grid holds.
    fn extent(&mut self, bits: Int) -> Option<[f32; 2]> {
        let Int::Varying(id, _) = bits else {
            return None;
        };
        self.extent_of(id, DEPTH)
    }

    fn extent_of(&mut self, id: Id, depth: usize) -> Option<[f32; 2]> {
        self.budget.steps += 2;
        let (op, fields) = (self.ir.graph[id].op.clone(), &self.grid.fields);
        let declared =
            |quantity: &Quantity| quantity.is_float.then(|| vec![quantity.min, quantity.max]);
        // Rounding keeps the order of its results, so these operations have their extremes at the ends.
        let candidates: Vec<i64> = match op {
            Op::Const(bits) => vec![bits],
            Op::Entry(table, ..) => declared(&self.grid.params[table.param])?,
            Op::Input(Input::Param(index)) => declared(&self.grid.params[index])?,
            Op::Input(Input::Field(index, _)) => declared(&fields[index].quantity)?,
            Op::Binary(Binary::Float(op @ Float::FromInteger), int, _) => {
                let Range { min, max } = self.ir.range(int);
                vec![op.apply(min, 0), op.apply(max, 0)]
            }
            Op::Select(_, a, b) => {
                let depth = depth.checked_sub(1)?;
                let ends = [self.extent_of(a, depth)?, self.extent_of(b, depth)?];
                ends.concat().into_iter().map(float::bits).collect()
            }
            Op::Binary(Binary::Float(op), a, b) if op.range() == Range::FLOAT => {
                let depth = depth.checked_sub(1)?;
                let (a, b) = (self.extent_of(a, depth)?, self.extent_of(b, depth)?);
                if op == Float::Div && b[0] <= 0.0 && b[1] >= 0.0 {
                    return None;
                }
                let corners = a.map(|a| b.map(|b| op.apply(float::bits(a), float::bits(b))));
                corners.concat()
            }
            _ => return None,
        };
        let mut values = candidates.into_iter().map(float::from_bits);
        values.try_fold([f32::MAX, f32::MIN], |[low, high], value| {
            value.is_finite().then(|| [low.min(value), high.max(value)])
        })
    }
}
