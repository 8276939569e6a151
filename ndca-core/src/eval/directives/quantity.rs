//! `@param`, `@field` and `@map`, each of which declares a number with a name and a range.

use crate::automaton::{Field, Quantity};
use crate::diagnostic::{Diagnostic, brief};
use crate::eval::meaning::Builtin;
use crate::eval::types::record::{ARRAY_MEMBERS, CELL_MEMBERS};
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stop};
use crate::ir::{Range, float};
use crate::limits;
use crate::syntax::ast::{Declaration, Directive, Expr, ExprKind, Link, LinkKind};
use crate::value::Value;
use std::mem;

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
        let param = self.quantity("param", declaration)?;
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
        let quantity = self.quantity(kind, declaration)?;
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
        let (fields, is_map) = (&mut self.grid.fields, kind == "map");
        if fields.len() == limits::FIELDS {
            let message = format!(
                "this rule has more than the limit of {} fields and maps",
                limits::FIELDS
            );
            return Err(Stop::Limit(Diagnostic::new(directive.span, message).into()));
        }
        let place = fields.partition_point(|field| is_map || !field.is_map);
        let rank = fields.len();
        fields.insert(
            place,
            Field {
                quantity,
                is_map,
                rank,
            },
        );
        Ok(())
    }

    /// What the directive `kind` declares. It is a Float if its initial value is one, or an end of its range.
    fn quantity(&mut self, kind: &str, declaration: &Declaration) -> Outcome<Quantity> {
        let Declaration {
            name,
            initial,
            range,
        } = declaration;
        let limits = range
            .iter()
            .flat_map(|range| ends(range).map_or(vec![range], Vec::from));
        let values = self.operands([initial].into_iter().chain(limits))?;
        let is_float = values
            .iter()
            .any(|operand| matches!(operand.value, Value::Float(_)));
        let [value, min, max] = match (is_float, range) {
            (true, _) => self.float_bounds(&values)?,
            (false, Some(range)) => self.integer_bounds(kind, &values, range)?,
            (false, None) => {
                self.integer(&values[0])?;
                let (text, span) = (brief(self.text(name.symbol)), name.span.to(initial.span));
                let help = format!(
                    "write `@{kind} {text} = 0 in 0..255`, or for a Float `@{kind} {text} = 0.0`"
                );
                let error = Diagnostic::new(span, format!("an Integer `@{kind}` needs a range"));
                return Err(error.help(help).into());
            }
        };
        let quantity = Quantity {
            name: self.text(name.symbol).to_owned(),
            constant: String::new(),
            is_float,
            initial: value,
            min,
            max,
        };
        let is_within = match is_float {
            true => {
                (float::from_bits(min)..=float::from_bits(max)).contains(&float::from_bits(value))
            }
            false => (min..=max).contains(&value),
        };
        if is_within {
            return Ok(quantity);
        }
        let what = if kind == "param" {
            "default"
        } else {
            "initial value"
        };
        let [value, min, max] = [value, min, max].map(|number| quantity.spell(number));
        let message = format!("the {what} {value} is out of bounds for the range {min}..{max}");
        Err(Diagnostic::new(initial.span, message).into())
    }

    /// The initial value, the least and the greatest, from the first and the range or its ends.
    fn integer_bounds(
        &mut self,
        kind: &str,
        values: &[Operand],
        range: &Expr,
    ) -> Outcome<[i64; 3]> {
        let initial = self.known(self.integer(&values[0])?, "the default", values[0].span)?;
        let span = range.span;
        let value = match values {
            [_, a, b] => self.range_set(a, b, span)?,
            _ => values[1].value.clone(),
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
        Ok([initial, min, max])
    }

    /// The same as the bits of floats. Without a range, every finite one is allowed.
    fn float_bounds(&mut self, values: &[Operand]) -> Outcome<[i64; 3]> {
        if let [_, range] = values {
            let error = Diagnostic::new(
                range.span,
                "the range of a Float is written with its two ends",
            );
            return Err(error
                .help("write `0.0..1.0`, with parentheses around an end that has an operator")
                .into());
        }
        let mut numbers = [0.0, f32::MIN, f32::MAX];
        for (number, operand) in numbers.iter_mut().zip(values) {
            let bits = self.float(operand)?;
            *number = float::from_bits(self.known(bits, "a range", operand.span)?);
            if !number.is_finite() {
                return Err(
                    Diagnostic::new(operand.span, format!("{number} is not finite")).into(),
                );
            }
        }
        if numbers[2] < numbers[1] {
            numbers.swap(1, 2);
        }
        Ok(numbers.map(float::bits))
    }
}
