//! The arithmetic and bitwise operators, and the errors for operands that lack them.

use crate::diagnostic::Diagnostic;
use crate::eval::types::float::{SIGN, are_floats};
use crate::eval::types::vector::is_numeric;
use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::syntax::ast::{Operator, Prefix};
use crate::value::{Int, SetOperator, Type, Value};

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
            (left, right, _) if are_floats(left, right) => self.float_arithmetic(op, a, b)?,
            (Value::List(a), Value::List(b), _) if op == Binary::Add => {
                Some(self.join_lists(a.clone(), b, span)?)
            }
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

    pub fn prefix(&mut self, prefix: Prefix, operand: &Operand, span: Span) -> Outcome<Value> {
        let (value, integer) = (&operand.value, |value| Value::Integer(Int::Known(value)));
        match prefix {
            Prefix::Plus if value.has_floats() => return Ok(value.clone()),
            Prefix::Minus if value.has_floats() => {
                return self.map_floats([operand], |this, [bits]| {
                    this.op(Binary::Xor, bits, Int::Known(SIGN))
                });
            }
            _ => {}
        }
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
            .maybe_help(ty.is_within(&Type::Cell).then_some(NOT_A_NUMBER))
            .into())
    }

    /// The error for an operator that these operands do not have.
    pub fn undefined(&self, operator: &str, a: &Value, b: &Value, span: Span) -> Stop {
        use Type::{
            Cell, CellSet, Float, FloatVector, Integer, IntegerSet, List, Null, Pattern, Record,
            Regex, Tag, Vector, VectorSet,
        };
        let (a, b) = (a.type_of(), b.type_of());
        let is_equality = matches!(operator, "==" | "!=");
        let on_sets = matches!(operator, "|" | "&" | "-" | "^");
        let plain = |ty: &Type| match ty {
            Record => Cell,
            Type::Records(shape) => Type::Array(Some(shape.clone())),
            _ => ty.clone(),
        };
        let help = match (&plain(&a), &plain(&b)) {
            (Float | FloatVector(_), Float | FloatVector(_) | Integer | Vector(_) | IntegerSet)
            | (Integer | Vector(_), Float | FloatVector(_)) => Some(match operator {
                ".." | "is" => "there are no sets of Floats: test with `a <= x <= b`",
                "**" => "an exponent is an Integer; for any other, write `pow(x, y)`",
                "%" => "for a remainder, write `mod(x, y)`",
                _ => "`floor(x)`, `ceil(x)` and `round(x)` make an Integer of a Float",
            }),
            (Type::Row(_), Type::Row(_)) if is_equality => {
                Some("Rows are compared member by member, so they need the same ones")
            }
            (List(..), List(..)) if operator != "is" && !is_equality => Some(
                "Lists have only `+`, which joins them, and `==`; work on each element in a `for` loop, or use a vector: `[a, b]`",
            ),
            (List(..), _) if operator == "+" => Some("to add one element, write `l + list(x)`"),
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
            _ if (a == Record || b == Record) && operator != "is" && !is_equality => {
                Some("a Record is not a number: take one of its fields, or its state's `.id`")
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
