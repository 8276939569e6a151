//! The arithmetic and bitwise operators, on integers and by component on vectors.

use crate::diagnostic::Diagnostic;
use crate::eval::types::vector::{components, is_numeric, padded_len};
use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::{Binary, Range};
use crate::syntax::Span;
use crate::syntax::ast::{Operator, Prefix};
use crate::value::{Int, SetOperator, Type, Value, Why};

const NOT_A_NUMBER: &str = "a Cell is not a number: `cell.id` is its Integer, and `#(n)` is a Cell";

impl Evaluator<'_> {
    /// `a operator b`, for operands of any type.
    pub fn operate(
        &mut self,
        operator: Operator,
        a: &Operand,
        b: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        let (op, on_sets) = match operator {
            Operator::Add => (Binary::Add, None),
            Operator::Sub => (Binary::Sub, Some(SetOperator::Difference)),
            Operator::Mul => (Binary::Mul, None),
            Operator::Div => (Binary::Div, None),
            Operator::Rem => (Binary::Rem, None),
            Operator::Pow => (Binary::Pow, None),
            Operator::Shl => (Binary::Shl, None),
            Operator::Shr => (Binary::Shr, None),
            Operator::Ushr => (Binary::Ushr, None),
            Operator::And => (Binary::And, Some(SetOperator::Intersection)),
            Operator::Or => (Binary::Or, Some(SetOperator::Union)),
            Operator::Xor => (Binary::Xor, Some(SetOperator::Either)),
        };
        let result = match (&a.value, &b.value, on_sets) {
            (a, b, _) if is_numeric(a) && is_numeric(b) => Some(self.numeric(op, a, b, span)?),
            (Value::String(a), Value::String(b), _) if op == Binary::Add => {
                Some(self.concatenate(a, b, span)?)
            }
            (Value::VectorSet(shape), Value::String(mask), _) if op == Binary::And => {
                Some(self.mask(shape, mask, b.span)?)
            }
            (a, b, Some(operator)) => self.combine_sets(operator, a, b, span)?,
            _ => None,
        };
        result.ok_or_else(|| self.undefined(operator.text(), &a.value, &b.value, span))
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

    pub fn prefix(&mut self, prefix: Prefix, operand: &Operand, span: Span) -> Outcome<Value> {
        let (value, integer) = (&operand.value, |value| Value::Integer(Int::Known(value)));
        let text = match prefix {
            Prefix::Not => {
                let truth = self.truth(operand)?;
                return Ok(Value::Integer(self.not(truth)));
            }
            Prefix::Plus if is_numeric(value) => return Ok(value.clone()),
            Prefix::Minus if is_numeric(value) => {
                return self.numeric(Binary::Sub, &integer(0), value, span);
            }
            Prefix::Invert if is_numeric(value) => {
                return self.numeric(Binary::Xor, value, &integer(-1), span);
            }
            Prefix::Invert => match self.as_cell_set(value) {
                Some(set) => return self.complement(set, span),
                None => "~",
            },
            Prefix::Plus => "+",
            Prefix::Minus => "-",
        };
        let ty = value.type_of();
        let error = Diagnostic::new(span, format!("cannot apply `{text}` to {ty}"));
        Err(error
            .maybe_help((ty == Type::Cell).then_some(NOT_A_NUMBER))
            .into())
    }

    /// The error for an operator that these operands do not have.
    pub fn undefined(&self, operator: &str, a: &Value, b: &Value, span: Span) -> Stop {
        use Type::{
            Cell, CellSet, Integer, IntegerSet, Null, Pattern, Regex, Tag, Vector, VectorSet,
        };
        let (a, b) = (a.type_of(), b.type_of());
        let is_equality = matches!(operator, "==" | "!=");
        let on_sets = matches!(operator, "|" | "&" | "-" | "^");
        let help = match (&a, &b) {
            (Cell | Tag | CellSet, Integer) | (Integer, Cell | Tag | CellSet)
                if is_equality || operator == "is" =>
            {
                Some("a Cell is not a number: write `#1` for a state, or `cell.id` for its Integer")
            }
            (Cell | Tag, IntegerSet) => Some("a set of states is written `#1..#3` or `{#1, #3}`"),
            (_, Null) | (Null, _) => Some("to test for `NULL`, write `x is Null`"),
            (Integer | Vector(_), IntegerSet | VectorSet(_))
            | (_, Pattern(_) | Regex | Type::Type)
                if is_equality =>
            {
                Some("to test a value against a set, pattern or type, write `is`")
            }
            (IntegerSet | VectorSet(_), Integer | Vector(_))
            | (Integer | Vector(_), IntegerSet | VectorSet(_)) => {
                Some(match (self.sources.has_mark(span, ".."), on_sets) {
                    (true, true) => {
                        "`..` binds tightly, so write `0..(n - 1)`; a set of one member is `{n}`"
                    }
                    (true, false) => {
                        "`..` binds tightly, so an end with an operator needs parentheses: `0..(n + 1)`"
                    }
                    (false, true) => {
                        "a set of one member is `{x}`, so write `set - {x}` or `set | {x}`"
                    }
                    (false, false) => {
                        "a set has no arithmetic: add a member with `set | {x}`, or work on each in `for x in set { }`"
                    }
                })
            }
            (Tag | CellSet, Tag | CellSet) if operator == "+" => {
                Some("the union of sets is `|`; only `@states` joins tags with `+`")
            }
            (Cell, _) | (_, Cell) if operator != "is" && !is_equality => Some(NOT_A_NUMBER),
            (Type::String, _) | (_, Type::String) => Some("`str(x)` and `int(s)` convert"),
            (Type::Array(_), Cell | Tag | CellSet) => {
                Some("to test the cells of an Array, use `.all(set)`, `.any(set)` or `.count(set)`")
            }
            _ => None,
        };
        let message = format!("cannot apply `{operator}` to {a} and {b}");
        Diagnostic::new(span, message).maybe_help(help).into()
    }
}
