//! The built-in functions.

use super::member::extreme_of_cells;
use crate::diagnostic::Diagnostic;
use crate::eval::arguments::Arguments;
use crate::eval::meaning::vector_length;
use crate::eval::types::float::{MAGNITUDE, are_floats};
use crate::eval::types::vector::components;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Float};
use crate::limits;
use crate::syntax::{Span, Symbol};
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
                match are_floats(&a.value, &b.value) {
                    true => self.map_floats([&a, &b], |this, [x, m]| this.modulo(x, m)),
                    false => self.on_numbers(Binary::Mod, &a, &b, span),
                }
            }
            "atan2" => {
                let [y, x] = self.require(arguments, ["y", "x"])?;
                self.map_floats([&y, &x], |this, [y, x]| this.atan2(y, x))
            }
            "pow" => {
                let [x, y] = self.require(arguments, ["x", "y"])?;
                self.map_floats([&x, &y], |this, [x, y]| this.pow(x, y))
            }
            "dot" => {
                let operands = self.require(arguments, ["a", "b"])?;
                self.dot(operands, span)
            }
            "repeat" => {
                let [item, count] = self.require(arguments, ["x", "n"])?;
                self.repeated(&item.value, &count, span)
            }
            "row" => self.row(arguments),
            "normal" => {
                let [] = self.require(arguments, [])?;
                self.draw_normal(symbol, span).map(Value::Float)
            }
            "pattern" => self.pattern(&arguments),
            "list" => match arguments.keywords.first() {
                Some((word, _)) => {
                    Err(Diagnostic::new(word.span, "the elements of a List have no names").into())
                }
                None => self.list_of(&arguments.positional, span),
            },
            "clamp" => {
                let [x, low, high] = self.require(arguments, ["x", "low", "high"])?;
                let value = self.on_numbers(Binary::Max, &x, &low, span)?;
                self.on_numbers(Binary::Min, &Operand { value, ..x }, &high, span)
            }
            "random" => match self.bind(arguments, ["n"])? {
                [Some(count)] => self.draw(symbol, None, &count, span),
                [None] => self.draw_float(symbol, span).map(Value::Float),
            },
            "chance" => self.chance(symbol, arguments),
            "abs" | "bool" | "type" | "int" | "str" | "regex" | "rgb" => {
                let [x] = self.require(arguments, ["x"])?;
                match name {
                    "abs" => self.absolute(&x, span),
                    "bool" => self.truth(&x).map(Value::Integer),
                    "type" => Ok(Value::Type(x.value.type_of())),
                    "int" => self.parse_integer(&x).map(Value::Integer),
                    "str" => self.spell(&x),
                    "regex" => self.regex(&x),
                    _ => {
                        let color = self.color(&x)?.into_iter().map(i64::from);
                        Ok(Value::Vector(color.map(Int::Known).collect()))
                    }
                }
            }
            "floor" | "ceil" | "round" => {
                let [x] = self.require(arguments, ["x"])?;
                let op = match name {
                    "floor" => Float::Floor,
                    "ceil" => Float::Ceil,
                    _ => Float::Round,
                };
                self.rounded(op, &x, span)
            }
            "float" | "sqrt" | "exp" | "log" | "sin" | "cos" | "tanh" => {
                let [x] = self.require(arguments, ["x"])?;
                self.map_floats([&x], |this, [x]| match name {
                    "float" => x,
                    "sqrt" => this.float_of(Float::Sqrt, x),
                    "exp" => this.exp(x),
                    "log" => this.log(x),
                    "sin" => this.sin(x),
                    "cos" => this.cos(x),
                    _ => this.tanh(x),
                })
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

    fn absolute(&mut self, x: &Operand, span: Span) -> Outcome<Value> {
        if x.value.has_floats() {
            return self.map_floats([x], |this, [bits]| {
                this.op(Binary::And, bits, Int::Known(MAGNITUDE))
            });
        }
        let zero = Value::Integer(Int::Known(0));
        let negated = self.numeric(Binary::Sub, &zero, self.number(x)?, span)?;
        self.numeric(Binary::Max, &x.value, &negated, span)
    }

    /// `chance(p)`, or `chance(a, b)`.
    fn chance(&mut self, symbol: Symbol, arguments: Arguments) -> Outcome<Value> {
        let span = arguments.span;
        let only = match (&arguments.positional[..], &arguments.keywords[..]) {
            ([p], []) => Some(p),
            ([], [(name, p)]) if self.text(name.symbol) == "p" => Some(p),
            _ => None,
        };
        match only.map(|p| (&p.value, p)) {
            Some((&Value::Float(p), _)) => self.draw_below(symbol, p, span).map(Value::Integer),
            // An Integer alone is far likelier to be a percentage than a certainty.
            Some((Value::Integer(_), _)) => {
                let error = Diagnostic::new(span, "the argument `b` is missing");
                Err(error
                    .help("the form is `chance(a, b)`, or `chance(p)` for a Float such as `0.25`")
                    .into())
            }
            Some((_, p)) => Err(self.mismatch("Float", p).into()),
            None => {
                let [times, count] = self.require(arguments, ["a", "b"])?;
                self.draw(symbol, Some(&times), &count, span)
            }
        }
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
                Some(Value::Array(_)) => extreme_of_cells(name),
                Some(Value::List(_)) => format!("for the elements of one List, write `l.{name}`"),
                _ => format!("for the components of one Vector, write `v.{name}`"),
            };
            return Err(Diagnostic::new(span, message).help(help).into());
        };
        let mut result = first.clone();
        for next in rest {
            result.value = self.on_numbers(op, &result, next, span)?;
        }
        Ok(result.value)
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
        let source =
            source
                .as_ref()
                .map_or(Ok(&zero), |source| match source.value.has_floats() {
                    true => Ok(&source.value),
                    false => self.number(source),
                })?;
        Ok(Value::numbers(
            source.has_floats(),
            components(source, len).into(),
        ))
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
