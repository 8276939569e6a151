//! `@param`, `@field`, `@map` and `@scratch`, each of which declares some numbers with a name and a range.

use crate::automaton::{Field, Quantity, Role};
use crate::diagnostic::{Diagnostic, brief};
use crate::eval::meaning::Builtin;
use crate::eval::types::float_vector::as_vector;
use crate::eval::types::record::{ARRAY_MEMBERS, CELL_MEMBERS};
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stop};
use crate::ir::{Range, Table, float};
use crate::limits;
use crate::syntax::Span;
use crate::syntax::ast::{Declaration, Directive, Expr, ExprKind, Link, LinkKind};
use crate::value::{Int, Value};
use std::mem;
use std::sync::Arc;

/// The ends of a range that is written `a..b`. Those may be Floats, of which there are no sets.
fn ends(range: &Expr) -> Option<[&Expr; 2]> {
    match &range.kind {
        ExprKind::Chain(first, links) => match &links[..] {
            [
                Link {
                    kind: LinkKind::Range(last),
                    ..
                },
            ] => Some([first, last]),
            _ => None,
        },
        _ => None,
    }
}

impl Evaluator<'_> {
    pub fn declare_param(&mut self, declaration: &Declaration) -> Outcome<()> {
        let name = declaration.name;
        let (reserved, meaning) = (
            self.is_reserved(name.symbol),
            &mut self.meanings[name.symbol.0],
        );
        let is_variable = meaning
            .global
            .is_some_and(|slot| matches!(self.frame.slots[slot], Slot::Value(_)));
        if reserved
            || is_variable
            || meaning.param.is_some()
            || meaning.builtin == Some(Builtin::Discard)
        {
            let message = format!("the name {} is already in use", self.quote(name.symbol));
            return Err(Diagnostic::new(name.span, message)
                .help("give the `@param` another")
                .into());
        }
        meaning.param = Some(None);
        let (mut param, initial) = self.quantity("param", declaration)?;
        param.table = initial.map(|initial| {
            Arc::new(Table {
                param: self.grid.params.len(),
                is_float: param.is_float,
                range: param.range(),
                initial,
            })
        });
        self.meanings[name.symbol.0].param = Some(Some(self.grid.params.len()));
        self.grid.params.push(param);
        Ok(())
    }

    pub fn declare_field(
        &mut self,
        directive: &Directive,
        declaration: &Declaration,
    ) -> Outcome<()> {
        let (name, kind) = (declaration.name, directive.name);
        let (text, quoted) = (self.text(name.symbol), self.quote(name.symbol));
        let fault = if CELL_MEMBERS.concat().contains(&text) {
            Some("a Cell has a member of that name")
        } else if ARRAY_MEMBERS.concat().contains(&text) {
            Some("an Array has a member of that name")
        } else if text == "_" {
            Some("it discards a value")
        } else {
            mem::replace(&mut self.meanings[name.symbol.0].is_field, true)
                .then_some("an earlier field or map has it")
        };
        if let Some(fault) = fault {
            let error = Diagnostic::new(name.span, format!("the name {quoted} is already in use"));
            return Err(error
                .note(fault)
                .help(format!("give the `@{kind}` another"))
                .into());
        }
        let (quantity, components) = self.quantity(kind, declaration)?;
        let fitting = Range::new(i32::MIN.into(), i32::MAX.into());
        if let Some(range) = &declaration.range
            && !quantity.is_float
            && !quantity.range().within(fitting)
        {
            let message =
                format!("the range of a `@{kind}` must fit the limit of 32 bits with a sign");
            return Err(Diagnostic::new(range.span, message)
                .note("that is -2_147_483_648..2_147_483_647")
                .into());
        }
        let role = match kind {
            "map" => Role::Map,
            "scratch" => Role::Scratch,
            _ => Role::Field,
        };
        let (fields, len) = (
            &mut self.grid.fields,
            components.as_ref().map_or(1, Vec::len),
        );
        if fields.len() + len > limits::FIELDS {
            let message = format!(
                "the fields and maps of this rule have more than the limit of {} numbers for each cell",
                limits::FIELDS
            );
            return Err(Stop::Limit(Diagnostic::new(directive.span, message).into()));
        }
        let (place, rank) = (
            fields.partition_point(|field| field.role <= role),
            fields.len(),
        );
        let field = |at: usize| Field {
            quantity: Quantity {
                initial: components.as_ref().map_or(quantity.initial, |all| all[at]),
                ..quantity.clone()
            },
            role,
            stays: declaration.stays,
            component: components.as_ref().map(|_| [at, len]),
            rank: rank + at,
        };
        fields.splice(place..place, (0..len).map(field));
        Ok(())
    }

    /// What the directive `kind` declares, and the initial value of each of its numbers if it is a table or a vector. It has Floats if
    /// that value has, or an end of its range is one.
    fn quantity(
        &mut self,
        kind: &str,
        declaration: &Declaration,
    ) -> Outcome<(Quantity, Option<Vec<i64>>)> {
        let Declaration {
            name,
            initial,
            range,
            ..
        } = declaration;
        let limits = range
            .iter()
            .flat_map(|range| ends(range).map_or(vec![range], Vec::from));
        let mut values = self.operands([initial].into_iter().chain(limits))?;
        let (first, ends) = (self.initial(kind, values.remove(0))?, values);
        let is_float =
            first.value.has_floats() || ends.iter().any(|end| matches!(end.value, Value::Float(_)));
        let numbers = match (is_float, first.value.components()) {
            (true, _) => self.floats(&first)?,
            (false, Some(components)) => components.to_vec(),
            (false, None) => vec![self.integer(&first)?],
        };
        let what = if kind == "param" {
            "default"
        } else {
            "initial value"
        };
        let known = |&number| self.constant(number, is_float, first.span);
        let numbers = numbers.iter().map(known).collect::<Outcome<Vec<_>>>()?;
        let [min, max] = match (is_float, range) {
            (true, _) => self.float_bounds(&ends)?,
            (false, Some(range)) => self.integer_bounds(kind, &ends, range)?,
            (false, None) => {
                let (text, span) = (brief(self.text(name.symbol)), name.span.to(initial.span));
                let [integer, float] = if numbers.len() > 1 {
                    ["[0, 0]", "[0.0, 0.0]"]
                } else {
                    ["0", "0.0"]
                };
                let help = format!(
                    "write `@{kind} {text} = {integer} in 0..255`, or for a Float `@{kind} {text} = {float}`"
                );
                let error = Diagnostic::new(span, format!("an Integer `@{kind}` needs a range"));
                return Err(error.help(help).into());
            }
        };
        let quantity = Quantity {
            name: self.text(name.symbol).to_owned(),
            constant: String::new(),
            is_float,
            initial: numbers[0],
            min,
            max,
            table: None,
        };
        let is_within = |value: i64| match is_float {
            true => {
                (float::from_bits(min)..=float::from_bits(max)).contains(&float::from_bits(value))
            }
            false => (min..=max).contains(&value),
        };
        let Some(&stray) = numbers.iter().find(|&&value| !is_within(value)) else {
            return Ok((quantity, first.value.components().map(|_| numbers)));
        };
        let [value, min, max] = [stray, min, max].map(|number| quantity.spell(number));
        let message = format!("the {what} {value} is out of bounds for the range {min}..{max}");
        Err(Diagnostic::new(initial.span, message).into())
    }

    /// An initial value, as a vector if it has several numbers. Those of a parameter come in a List, and those of a field do not.
    fn initial(&self, kind: &str, operand: Operand) -> Outcome<Operand> {
        let (wanted, help) = match (&operand.value, kind) {
            (Value::List(_), "param") => match as_vector(&operand.value) {
                Some(value) => return Ok(Operand { value, ..operand }),
                None => (
                    "a List of Integers or Floats",
                    "a table is one List of numbers; find an entry of a row as `t[row * width + column]`",
                ),
            },
            (Value::Vector(_) | Value::FloatVector(_), "param") => (
                "a number or a List",
                "a table is a List: write `list(a, b)` or `repeat(0.0, 9)`",
            ),
            (Value::List(_), _) => ("a number or a vector", "write `[a, b]` or `vec(0.0, 9)`"),
            _ => return Ok(operand),
        };
        let message = format!("expected {wanted}, found {}", operand.value.type_of());
        Err(Diagnostic::new(operand.span, message).help(help).into())
    }

    /// A number of a declaration, which must be constant and finite.
    fn constant(&self, number: Int, is_float: bool, span: Span) -> Outcome<i64> {
        let number = self.known(number, "this number", span)?;
        match float::from_bits(number) {
            value if is_float && !value.is_finite() => {
                Err(Diagnostic::new(span, format!("{value} is not finite")).into())
            }
            _ => Ok(number),
        }
    }

    /// The least value and the greatest, from a range or its ends.
    fn integer_bounds(&mut self, kind: &str, ends: &[Operand], range: &Expr) -> Outcome<[i64; 2]> {
        let span = range.span;
        let value = match ends {
            [a, b] => self.range_set(a, b, span)?,
            _ => ends[0].value.clone(),
        };
        let Value::IntegerSet(set) = &value else {
            return Err(self.mismatch("IntegerSet", &Operand { value, span }).into());
        };
        let &[Range { min, max }] = set.ranges() else {
            let message = format!(
                "a `@{kind}` takes one unbroken range, not {}",
                brief(&set.to_string())
            );
            return Err(Diagnostic::new(span, message).into());
        };
        Ok([min, max])
    }

    /// The same as the bits of floats. Without a range, every finite one is allowed.
    fn float_bounds(&mut self, ends: &[Operand]) -> Outcome<[i64; 2]> {
        if let [range] = ends {
            let error = Diagnostic::new(
                range.span,
                "the range of a Float is written with its two ends",
            );
            return Err(error
                .help("write `0.0..1.0`, with parentheses around an end that has an operator")
                .into());
        }
        let mut numbers = [f32::MIN, f32::MAX];
        for (number, end) in numbers.iter_mut().zip(ends) {
            let bits = self.float(end)?;
            *number = float::from_bits(self.constant(bits, true, end.span)?);
        }
        if numbers[1] < numbers[0] {
            numbers.reverse();
        }
        Ok(numbers.map(float::bits))
    }
}
