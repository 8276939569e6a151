//! The built-in functions.

use crate::diagnostic::Diagnostic;
use crate::eval::arguments::Arguments;
use crate::eval::meaning::vector_length;
use crate::eval::types::vector::{components, is_numeric};
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::Binary;
use crate::limits;
use crate::syntax::Symbol;
use crate::value::{Int, Shape, Value};

impl Evaluator<'_> {
    /// Calls a built-in function.
    pub fn call_builtin(&mut self, symbol: Symbol, arguments: Arguments) -> Outcome<Value> {
        let (name, span) = (arguments.name, arguments.span);
        match name {
            "min" => self.extreme(Binary::Min, arguments),
            "max" => self.extreme(Binary::Max, arguments),
            "mod" => {
                let [a, b] = self.require(arguments, ["a", "b"])?;
                self.numeric(Binary::Mod, self.number(&a)?, self.number(&b)?, span)
            }
            "pattern" => self.pattern(&arguments),
            "random" => {
                let [count] = self.require(arguments, ["n"])?;
                self.draw(symbol, None, &count, span)
            }
            "chance" => {
                let [times, count] = self.require(arguments, ["a", "b"])?;
                self.draw(symbol, Some(&times), &count, span)
            }
            "abs" | "bool" | "type" | "int" | "str" | "regex" => {
                let [x] = self.require(arguments, ["x"])?;
                match name {
                    "abs" => {
                        let zero = Value::Integer(Int::Known(0));
                        let negated = self.numeric(Binary::Sub, &zero, self.number(&x)?, span)?;
                        self.numeric(Binary::Max, &x.value, &negated, span)
                    }
                    "bool" => self.truth(&x).map(Value::Integer),
                    "type" => Ok(Value::Type(x.value.type_of())),
                    "int" => self.parse_integer(&x).map(Value::Integer),
                    "str" => self.spell(&x),
                    _ => self.regex(&x),
                }
            }
            _ => match Shape::ALL
                .into_iter()
                .find(|shape| shape.names.contains(&name))
            {
                Some(shape) => self.call_shape(shape, arguments),
                None => self.call_vec(arguments),
            },
        }
    }

    /// The value of an operand that is an Integer or a Vector.
    fn number<'o>(&self, operand: &'o Operand) -> Outcome<&'o Value> {
        if is_numeric(&operand.value) {
            return Ok(&operand.value);
        }
        Err(self.mismatch("Integer or Vector", operand).into())
    }

    /// `min` or `max`.
    fn extreme(&mut self, op: Binary, arguments: Arguments) -> Outcome<Value> {
        let (name, span) = (arguments.name, arguments.span);
        let ([first, rest @ ..], [], 2..) = (
            &arguments.positional[..],
            &arguments.keywords[..],
            arguments.positional.len(),
        ) else {
            let message = format!("`{name}` takes two or more arguments, without names");
            let help = match arguments.positional.first().map(|operand| &operand.value) {
                Some(Value::Array(_)) => super::member::extreme_of_cells(name),
                _ => format!("for the components of one Vector, write `v.{name}`"),
            };
            return Err(Diagnostic::new(span, message).help(help).into());
        };
        let mut result = self.number(first)?.clone();
        for next in rest {
            result = self.numeric(op, &result, self.number(next)?, span)?;
        }
        Ok(result)
    }

    /// `vec` or `vec1` to `vec256`.
    fn call_vec(&mut self, arguments: Arguments) -> Outcome<Value> {
        let span = arguments.span;
        let (source, len) = match vector_length(arguments.name) {
            Some(len) => {
                let [source] = self.bind(arguments, ["x"])?;
                (source, len)
            }
            None => match self.bind(arguments, ["x", "len"])? {
                [source, None] => (source, self.ndim(span)?),
                [source, Some(len)] => (
                    source,
                    self.count(&len, "the length of a Vector", 1..=limits::COMPONENTS)?,
                ),
            },
        };
        self.spend(len / 4 + 2, span)?;
        let zero = Value::Integer(Int::Known(0));
        let source = source
            .as_ref()
            .map_or(Ok(&zero), |source| self.number(source))?;
        Ok(Value::Vector(components(source, len).into()))
    }

    fn call_shape(&mut self, shape: Shape, arguments: Arguments) -> Outcome<Value> {
        let (name, span) = (arguments.name, arguments.span);
        let [radius, dims] = self.bind(arguments, ["r", "d"])?;
        let radius = radius.map_or(Ok(1), |r| {
            self.count(&r, "the radius", 0..=limits::POSITIONS)
        })?;
        let dims = match dims {
            Some(dims) => self.count(&dims, "the number of dimensions", 1..=limits::COMPONENTS)?,
            None => self.ndim(span)?,
        };
        if name == "hex" && dims != 2 {
            let message = format!("`hex` has 2 dimensions, not {dims}");
            return Err(Diagnostic::new(span, message).into());
        }
        self.named_shape(shape, radius, dims, span)
            .map(Value::VectorSet)
    }
}
