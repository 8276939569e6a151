//! Assignment to a variable, or to a part of one.

use crate::diagnostic::Diagnostic;
use crate::eval::expressions::member::only_index;
use crate::eval::meaning::Builtin;
use crate::eval::reason::Reason;
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stage};
use crate::syntax::Span;
use crate::syntax::ast::{Assignment, Link, LinkKind, Name};
use crate::value::{Type, Value};
use std::rc::Rc;

impl Evaluator<'_> {
    pub fn assignment(&mut self, assignment: &Assignment, span: Span) -> Outcome<()> {
        let name = assignment.name;
        if let Some(part) = &assignment.part {
            return self.assign_part(assignment, part, span);
        }
        let value = self.new_value(assignment, name.span, span, |this| {
            this.assignable(name)?;
            this.read(name)
        })?;
        self.assign(name, value)
    }

    /// The right side, combined for `+=` and its kin with what `old` reads from `place`.
    fn new_value(
        &mut self,
        assignment: &Assignment,
        place: Span,
        span: Span,
        old: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Operand> {
        let Some(operator) = assignment.operator else {
            return self.operand(&assignment.value);
        };
        let old = old(self).map(|value| Operand { value, span: place })?;
        let change = self.operand(&assignment.value)?;
        let value = self.operate(operator, &old, &change, span)?;
        Ok(Operand { value, span })
    }

    fn assignable(&self, name: Name) -> Outcome<()> {
        let meaning = &self.meanings[name.symbol.0];
        let help = match meaning.builtin {
            _ if meaning.param.is_some() && self.callers.is_empty() => {
                "it is a `@param`; give the variable another name"
            }
            None => return Ok(()),
            _ if !self.is_reserved(name.symbol) => return Ok(()),
            Some(Builtin::This) => "to change the cell, write `become …`",
            Some(Builtin::Nbhd) => {
                "a rule changes only its own cell; to work on a copy, write `a = nbhd`"
            }
            Some(Builtin::Block) => "write `next = block`, change that, then `become next`",
            Some(Builtin::Ndim) => "set it with the directive `@ndim`",
            Some(Builtin::StateCount) => "set it with the directive `@states`",
            Some(_) => "it is a built-in constant; give the variable another name",
        };
        let message = format!("{} cannot be assigned", self.quote(name.symbol));
        Err(Diagnostic::new(name.span, message).help(help).into())
    }

    /// `name = operand`.
    pub fn assign(&mut self, name: Name, operand: Operand) -> Outcome<()> {
        self.assignable(name)?;
        match self.meanings[name.symbol.0].builtin {
            Some(Builtin::Discard) => Ok(()),
            _ => self.store(name, name.span, operand),
        }
    }

    /// Puts a value in a variable, which in compiled code keeps one type. `place` is the code that
    /// does so.
    pub fn store(&mut self, name: Name, place: Span, operand: Operand) -> Outcome<()> {
        let value = match self.frame.types[name.slot].clone() {
            _ if self.stage == Stage::Init => operand.value,
            None => {
                self.frame.types[name.slot] = Some((operand.value.type_of(), place));
                operand.value
            }
            Some((ty, first)) => self.coerce(&operand, &ty, |this, error| {
                let note = format!(
                    "{} has one type, that of its first value,",
                    this.quote(name.symbol)
                );
                error
                    .note_at(note, first)
                    .help(retyping_help(&ty, &operand.value.type_of()))
            })?,
        };
        self.frame.slots[name.slot] = Slot::Value(self.through(name, place, value));
        Ok(())
    }

    /// Adds a variable to the reasons why a small value varies.
    fn through(&mut self, name: Name, place: Span, value: Value) -> Value {
        if self.stage == Stage::Init || matches!(value, Value::Array(_)) {
            return value;
        }
        if let Value::Vector(parts) = &value {
            self.budget.steps += parts.len() / 4;
        }
        let Some(why) = value.why() else {
            return value;
        };
        let why = self.reason(Reason::Assigned(name.symbol, place, why));
        match value {
            Value::Integer(int) => Value::Integer(int.because(why)),
            Value::Cell(int) => Value::Cell(int.because(why)),
            Value::Tag(int) => Value::Tag(int.because(why)),
            Value::Vector(parts) => {
                Value::Vector(parts.iter().map(|int| int.because(why)).collect())
            }
            other => other,
        }
    }

    /// `v[i] = e`, `v.y = e` or `a[pos] = c`.
    fn assign_part(&mut self, assignment: &Assignment, part: &Link, span: Span) -> Outcome<()> {
        let (name, place) = (assignment.name, part.span);
        self.assignable(name)?;
        let whole = self.read(name).map(|value| Operand {
            value,
            span: name.span,
        })?;
        let indices = match &part.kind {
            LinkKind::Member(word, _) => {
                let value = Value::Integer(self.axis(*word, &whole)?);
                vec![Operand { value, span: place }]
            }
            LinkKind::Index(indices) => self.operands(indices)?,
            _ => Vec::new(),
        };
        let new = self.new_value(assignment, place, span, |this| {
            this.index(&whole, &indices, place)
        })?;
        // Letting go of the variable's own copy lets the value change in place.
        self.frame.slots[name.slot] = Slot::Poisoned;
        let value = match whole.value {
            Value::Vector(mut vector) => {
                let (index, new) = (
                    self.integer(only_index(&indices, place)?)?,
                    self.integer(&new)?,
                );
                self.spend(vector.len() / 8, span)?;
                self.set_component(Rc::make_mut(&mut vector), index, new, place)?;
                Value::Vector(vector)
            }
            Value::Array(mut array) => {
                let (point, new) = (self.position(&array, &indices, place)?, self.cell(&new)?);
                self.spend(
                    if Rc::strong_count(&array) > 1 {
                        array.cells.len() / 8
                    } else {
                        1
                    },
                    span,
                )?;
                self.set_cell_at(Rc::make_mut(&mut array), &point, new, place)?;
                Value::Array(array)
            }
            other => {
                let message = format!("a part of {} cannot be assigned", other.type_of());
                let note = "only a Vector's components and an Array's cells can";
                return Err(Diagnostic::new(place, message).note(note).into());
            }
        };
        self.frame.slots[name.slot] = Slot::Value(value);
        Ok(())
    }
}

/// What to do about a variable of type `old` that is given a value of type `new`.
fn retyping_help(old: &Type, new: &Type) -> String {
    let is_states = |ty: &Type| ty.is_within(&Type::CellSet);
    match (old, new) {
        (Type::Tag, Type::Cell) => "to start it as a Cell, write `#tag.first`".to_owned(),
        (Type::EmptySet, _) if is_states(new) => "start it as `CellSet.empty`".to_owned(),
        (Type::EmptySet, _) if old.is_within(new) => format!("start it as `{new}.empty`"),
        _ if is_states(old) && is_states(new) => {
            "to start it as a CellSet, put its first value in `{ }`".to_owned()
        }
        _ => "use another variable for the other type".to_owned(),
    }
}
