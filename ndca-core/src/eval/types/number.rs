//! Arithmetic on numbers, with its checks: on Integers, on Floats, and by component on Vectors.

use super::float::are_floats;
use super::vector::{components, is_numeric, padded_len};
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Range};
use crate::syntax::Span;
use crate::value::{Int, Value, Why};

impl Evaluator<'_> {
    /// The value of an operand that is an Integer or a Vector.
    pub fn number<'o>(&self, operand: &'o Operand) -> Outcome<&'o Value> {
        if is_numeric(&operand.value) {
            return Ok(&operand.value);
        }
        Err(self.mismatch("Integer or Vector", operand).into())
    }

    /// `op` on two operands that must be numbers.
    pub fn on_numbers(
        &mut self,
        op: Binary,
        a: &Operand,
        b: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        if are_floats(&a.value, &b.value)
            && let Some(result) = self.float_arithmetic(op, a, b)?
        {
            return Ok(result);
        }
        if a.value.has_floats() {
            self.float(b)?;
        }
        self.numeric(op, self.number(a)?, self.number(b)?, span)
    }

    /// `op` on two operands, each an Integer or a Vector.
    pub fn numeric(&mut self, op: Binary, a: &Value, b: &Value, span: Span) -> Outcome<Value> {
        use Binary::{And, Div, Mod, Mul, Pow, Rem};
        let why = a.why().or(b.why());
        let len = match (a, b) {
            (&Value::Integer(a), &Value::Integer(b)) => {
                return self.checked(op, a, b, why, span).map(Value::Integer);
            }
            (Value::Vector(a), Value::Vector(b))
                if matches!(op, Mul | Div | Rem | Mod | Pow | And) =>
            {
                a.len().min(b.len())
            }
            _ => padded_len(a, b),
        };
        self.spend(2 * len + 4, span)?;
        let pairs = components(a, len).into_iter().zip(components(b, len));
        let results = pairs.map(|(a, b)| self.checked(op, a, b, why, span));
        results.collect::<Outcome<_>>().map(Value::Vector)
    }

    /// `op` with the language's checks. With a reason why the whole operation varies, a check that
    /// fails does so in a step, even if it looks only at a constant divisor or component.
    pub fn checked(
        &mut self,
        op: Binary,
        a: Int,
        b: Int,
        why: Option<Why>,
        span: Span,
    ) -> Outcome<Int> {
        let check = |this: &mut Self, bad: Int, cause: &str| {
            if bad == Int::FALSE {
                return Ok(());
            }
            let bad = this.vary(bad, why);
            this.check(bad, span, || cause.to_owned())
        };
        let overflows = match op {
            Binary::Add => self.op(Binary::AddOverflows, a, b),
            Binary::Sub => self.op(Binary::SubOverflows, a, b),
            Binary::Mul => self.op(Binary::MulOverflows, a, b),
            Binary::Div | Binary::Rem | Binary::Mod => {
                let zero = self.op(Binary::Eq, b, Int::Known(0));
                check(self, zero, "division by zero")?;
                let lowest = self.op(Binary::Eq, a, Int::Known(i64::MIN));
                let negates = self.op(Binary::Eq, b, Int::Known(-1));
                self.all(&[(op == Binary::Div).into(), lowest, negates])
            }
            Binary::Pow => {
                let negative = self.op(Binary::Lt, b, Int::Known(0));
                check(self, negative, "negative exponent")?;
                self.op(Binary::PowOverflows, a, b)
            }
            Binary::Shl | Binary::Shr | Binary::Ushr => {
                let far = self.outside(b, Range::new(0, 63));
                check(self, far, "shift by a distance outside 0 to 63")?;
                Int::FALSE
            }
            _ => Int::FALSE,
        };
        check(
            self,
            overflows,
            "overflow: the result does not fit an Integer",
        )?;
        Ok(self.op(op, a, b))
    }
}
