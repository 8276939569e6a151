//! Applies what is defined on Floats to each component of a vector.

use crate::diagnostic::Diagnostic;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Float};
use crate::syntax::Span;
use crate::value::{Int, Type, Value};

/// A sum of at least so many Floats starts from -0, which changes none. The optimiser then sees all of its terms alike.
const LONG: usize = 8;

impl Evaluator<'_> {
    /// The bits of each component of a vector as a Float, or those of a number alone.
    pub fn floats(&mut self, operand: &Operand) -> Outcome<Vec<Int>> {
        Ok(match &operand.value {
            Value::FloatVector(components) => components.to_vec(),
            Value::Vector(components) => {
                let float = |&int| self.float_of(Float::FromInteger, int);
                components.iter().map(float).collect()
            }
            _ => vec![self.float(operand)?],
        })
    }

    /// The length of those of some operands that are vectors, if any are.
    pub fn common_len(&mut self, operands: &[&Operand]) -> Outcome<Option<usize>> {
        let mut first: Option<(usize, Span)> = None;
        for operand in operands {
            let Some(len) = operand.value.components().map(|all| all.len()) else {
                continue;
            };
            let (wanted, start) = *first.get_or_insert((len, operand.span));
            if len != wanted {
                let message = format!("the lengths of these vectors differ: {wanted} and {len}");
                let error = Diagnostic::new(
                    if start.first < operand.span.first {
                        start.to(operand.span)
                    } else {
                        start
                    },
                    message,
                )
                .note("with Floats in either, neither is cut or padded");
                return Err(error
                    .help("`vec(v, len = n)` cuts or pads one with zeros")
                    .into());
            }
            self.spend(len, operand.span)?;
        }
        Ok(first.map(|first| first.0))
    }

    /// What `apply` gives for some numbers, or a vector of that for each component. A number among vectors is repeated.
    pub fn each_float<const N: usize>(
        &mut self,
        operands: [&Operand; N],
        gives_floats: bool,
        mut apply: impl FnMut(&mut Self, [Int; N]) -> Outcome<Int>,
    ) -> Outcome<Value> {
        let mut bits = [Int::FALSE; N];
        let Some(len) = self.common_len(&operands)? else {
            for at in 0..N {
                bits[at] = self.float(operands[at])?;
            }
            return Ok(Value::number(gives_floats, apply(self, bits)?));
        };
        let all = operands.iter().map(|operand| self.floats(operand));
        let all = all.collect::<Outcome<Vec<_>>>()?;
        let component =
            |at: usize| apply(self, std::array::from_fn(|of| all[of][at % all[of].len()]));
        Ok(Value::numbers(
            gives_floats,
            (0..len).map(component).collect::<Outcome<_>>()?,
        ))
    }

    /// The same for a function of Floats that cannot fail.
    pub fn map_floats<const N: usize>(
        &mut self,
        operands: [&Operand; N],
        apply: impl Fn(&mut Self, [Int; N]) -> Int,
    ) -> Outcome<Value> {
        self.each_float(operands, true, |this, bits| Ok(apply(this, bits)))
    }

    /// `op` over some Floats, from the first to the last.
    pub fn fold_floats(&mut self, op: Float, floats: &[Int], span: Span) -> Outcome<Int> {
        self.spend(floats.len(), span)?;
        let (first, rest) = match op == Float::Add && floats.len() >= LONG {
            true => (Int::from(-0.0), floats),
            false => (floats[0], &floats[1..]),
        };
        Ok(rest
            .iter()
            .fold(first, |so_far, &next| self.float_op(op, so_far, next)))
    }

    /// `dot(a, b)`. Either may be a List of numbers, of any length.
    pub fn dot(&mut self, operands: [Operand; 2], span: Span) -> Outcome<Value> {
        let has_list = operands.iter().any(|it| matches!(it.value, Value::List(_)));
        let [a, b] = operands.map(|operand| match as_vector(&operand.value) {
            Some(value) => Ok(Operand { value, ..operand }),
            None => Err(self.mismatch("Vector, FloatVector or List of numbers", &operand)),
        });
        let (a, b) = (a?, b?);
        if has_list {
            self.common_len(&[&a, &b])?;
        }
        Ok(match self.on_numbers(Binary::Mul, &a, &b, span)? {
            Value::FloatVector(terms) => {
                Value::Float(self.fold_floats(Float::Add, &terms, span)?)
            }
            Value::Vector(terms) => Value::Integer(self.reduce(Binary::Add, &terms, span)?),
            number => number,
        })
    }
}

/// A vector itself, or one with the numbers of a List. It may be longer than the language's own are.
pub fn as_vector(value: &Value) -> Option<Value> {
    let Value::List(list) = value else {
        return value.components().map(|_| value.clone());
    };
    let number = |item: &Value| match *item {
        Value::Integer(int) | Value::Float(int) => Some(int),
        _ => None,
    };
    let components = list.items().iter().map(number).collect::<Option<_>>()?;
    Some(Value::numbers(*list.element()? == Type::Float, components))
}
