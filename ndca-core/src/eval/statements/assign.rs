//! Assignment to a variable, or to a part of one.

use crate::diagnostic::Diagnostic;
use crate::eval::expressions::member::{FLATTENS, only_index};
use crate::eval::meaning::Builtin;
use crate::eval::reason::Reason;
use crate::eval::types::record::MIXED_CELLS;
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stage, Stop};
use crate::syntax::Span;
use crate::syntax::ast::{Assignment, Link, LinkKind, Name, Operator, Word};
use crate::value::{Type, Value};
use std::mem;
use std::rc::Rc;

/// One step from a value to a part of it, with its indices evaluated.
enum Step {
    Member(Word),
    Index(Vec<Operand>),
}

impl Evaluator<'_> {
    pub fn assignment(&mut self, assignment: &Assignment, span: Span) -> Outcome<()> {
        let name = assignment.name;
        if !assignment.parts.is_empty() {
            return self.assign_part(assignment, span);
        }
        let Some(operator) = assignment.operator else {
            let value = self.operand(&assignment.value)?;
            return self.assign(name, value);
        };
        let (old, change) = (self.whole(name)?, self.operand(&assignment.value)?);
        let value = match (operator, old.value, &change.value) {
            (Operator::Add, Value::List(list), Value::List(more)) => {
                self.release(name);
                self.join_lists(list, more, span)?
            }
            (_, value, _) => self.operate(operator, &Operand { value, ..old }, &change, span)?,
        };
        self.assign(name, Operand { value, span })
    }

    /// The value of a variable that is about to change.
    fn whole(&mut self, name: Name) -> Outcome<Operand> {
        self.assignable(name)?;
        let (value, span) = (self.read(name)?, name.span);
        Ok(Operand { value, span })
    }

    /// Lets go of a variable's own copy of its value, so that the value can change in place.
    fn release(&mut self, name: Name) {
        self.frame.slots[name.slot] = Slot::Poisoned;
    }

    fn assignable(&self, name: Name) -> Outcome<()> {
        let meaning = &self.meanings[name.symbol.0];
        let help = match meaning.builtin {
            _ if meaning.param.is_some() && self.callers.is_empty() => {
                "it is a `@param`; give the variable another name"
            }
            None => return Ok(()),
            _ if !self.is_reserved(name.symbol) => return Ok(()),
            Some(Builtin::This) if self.grid.has_fields() => {
                "write `become this.with(…)`; or `next = this`, change that, then `become next`"
            }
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
            Some((Type::List(..), _)) if matches!(operand.value, Value::List(_)) => operand.value,
            Some((ty, first)) => {
                let new = operand.value.type_of();
                // These two conversions would change what later code does with the variable.
                let is_refused = match ty {
                    Type::Float => new == Type::Integer,
                    Type::FloatVector(_) => matches!(new, Type::Vector(_)),
                    _ => ty != Type::CellSet && ty.differs_in_fields(&new),
                };
                let value = self.convert(&operand.value, &ty, operand.span)?;
                value
                    .filter(|_| !is_refused)
                    .ok_or_else(|| self.retyped(name, &ty, first, &operand))?
            }
        };
        self.frame.slots[name.slot] = Slot::Value(self.through(name, place, value));
        Ok(())
    }

    /// The error for a variable that got the type `ty` at `first`, and is now given another.
    fn retyped(&self, name: Name, ty: &Type, first: Span, operand: &Operand) -> Diagnostic {
        let new = operand.value.type_of();
        let error = match (ty, &new) {
            (Type::Integer, Type::Float)
            | (Type::Record, _)
            | (Type::Vector(_), Type::FloatVector(_))
            | (Type::FloatVector(_), Type::Vector(_)) => {
                Diagnostic::new(operand.span, format!("expected {ty}, found {new}"))
            }
            _ => self.mismatch(&ty.to_string(), operand),
        };
        let note = format!(
            "{} has one type, that of its first value,",
            self.quote(name.symbol)
        );
        error.note_at(note, first).help(retyping_help(ty, &new))
    }

    /// Adds a variable to the reasons why a small value varies.
    fn through(&mut self, name: Name, place: Span, value: Value) -> Value {
        if self.stage == Stage::Init
            || matches!(value, Value::Array(_) | Value::List(_) | Value::Row(_))
        {
            return value;
        }
        if let Some(parts) = value.components() {
            self.budget.steps += parts.len() / 4;
        }
        let Some(why) = value.why() else {
            return value;
        };
        let why = self.reason(Reason::Assigned(name.symbol, place, why));
        match value {
            Value::Integer(int) => Value::Integer(int.because(why)),
            Value::Float(int) => Value::Float(int.because(why)),
            Value::Cell(int) => Value::Cell(int.because(why)),
            Value::Tag(int) => Value::Tag(int.because(why)),
            Value::Vector(parts) => {
                Value::Vector(parts.iter().map(|int| int.because(why)).collect())
            }
            Value::FloatVector(parts) => {
                Value::FloatVector(parts.iter().map(|int| int.because(why)).collect())
            }
            other => other,
        }
    }

    /// `v[i] = e`, `next[p].heat += e` and the like: reads each part on the way in, and writes it on the way out.
    fn assign_part(&mut self, assignment: &Assignment, span: Span) -> Outcome<()> {
        let (name, mut owner) = (assignment.name, self.whole(assignment.name)?);
        let mut trail = Vec::new();
        for (
            number,
            &Link {
                ref kind,
                span: place,
            },
        ) in (1..).zip(&assignment.parts)
        {
            self.spend(1, place)?;
            let step = match kind {
                LinkKind::Member(word, _)
                    if matches!(owner.value, Value::Record(_) | Value::Row(_)) =>
                {
                    Step::Member(*word)
                }
                LinkKind::Member(word, _) => {
                    let value = Value::Integer(self.axis(*word, &owner)?);
                    Step::Index(vec![Operand { value, span: place }])
                }
                LinkKind::Index(indices) => Step::Index(self.operands(indices)?),
                _ => return Err(Stop::Reported),
            };
            let value = match &step {
                _ if number == assignment.parts.len() && assignment.operator.is_none() => {
                    Value::Null
                }
                Step::Member(word) => self.member(&owner, *word, None, place)?,
                Step::Index(indices) => self.index(&owner, indices, place)?,
            };
            let part = Operand { value, span: place };
            trail.push((mem::replace(&mut owner, part), step, place));
        }
        let mut new = self.operand(&assignment.value)?;
        if let Some(operator) = assignment.operator {
            let value = self.operate(operator, &owner, &new, span)?;
            new = Operand { value, span };
        }
        self.release(name);
        let mut old = None;
        for (owner, step, place) in trail.into_iter().rev() {
            let record = owner.value.fields().map(|_| owner.value.clone());
            new.value = self.with_part(owner, &step, &new, old.as_ref(), place)?;
            old = record;
        }
        self.frame.slots[name.slot] = Slot::Value(new.value);
        Ok(())
    }

    /// `owner`, with `new` for one of its parts. If that is a Record which has been read and changed, `old` is
    /// the original.
    fn with_part(
        &mut self,
        owner: Operand,
        step: &Step,
        new: &Operand,
        old: Option<&Value>,
        place: Span,
    ) -> Outcome<Value> {
        let is_float = owner.value.has_floats();
        Ok(match (owner.value, step) {
            (Value::Record(mut record), Step::Member(word)) => {
                self.set_member(Rc::make_mut(&mut record), *word, new)?;
                Value::Record(record)
            }
            (Value::Row(row), Step::Member(word)) => self.set_row_member(&row, *word, new)?,
            (Value::Vector(mut vector) | Value::FloatVector(mut vector), Step::Index(indices)) => {
                let index = self.integer(only_index(indices, place)?)?;
                let new = if is_float {
                    self.float(new)?
                } else {
                    self.integer(new)?
                };
                self.spend(vector.len() / 8, place)?;
                self.set_component(Rc::make_mut(&mut vector), index, new, place)?;
                Value::numbers(is_float, vector)
            }
            (Value::Array(mut array), Step::Index(indices)) => {
                let point = self.position(&array, indices, place)?;
                let copied = if Rc::strong_count(&array) > 1 {
                    array.cells.len()
                } else {
                    0
                };
                self.spend(1 + copied / 8, place)?;
                self.set_cell_at(Rc::make_mut(&mut array), &point, new, old, place)?;
                Value::Array(array)
            }
            (Value::List(list), Step::Index(indices)) => {
                self.set_element(list, only_index(indices, place)?, new, place)?
            }
            (Value::Cell(state), Step::Index(indices)) => {
                Value::Cell(self.retag(state, only_index(indices, place)?, new, place)?)
            }
            (Value::Record(record), Step::Index(indices)) => {
                let state = self.retag(record.state, only_index(indices, place)?, new, place)?;
                Value::cell(state, Some(record.fields.clone()))
            }
            (other, _) => {
                let ty = other.type_of();
                let error = Diagnostic::new(place, format!("a part of {ty} cannot be assigned"))
                    .note(
                        "only those of a vector, an Array, a List, a Row, a Cell and a Record can",
                    );
                let help = match ty {
                    Type::Tag | Type::CellSet => Some("to start it as a Cell, write `#tag.first`"),
                    Type::Integer if self.sources.has_mark(owner.span, "[") => Some(FLATTENS),
                    _ => None,
                };
                return Err(error.maybe_help(help).into());
            }
        })
    }
}

/// What to do about a variable of type `old` that is given a value of type `new`.
fn retyping_help(old: &Type, new: &Type) -> String {
    let is_states = |ty: &Type| ty.is_within(&Type::CellSet);
    match (old, new) {
        _ if old.differs_in_fields(new) => MIXED_CELLS.to_owned(),
        (Type::Integer, Type::Float) => {
            "to start it as a Float, write `0.0` for `0`, or `float(n)`; \
            to make an Integer, `round(x)`"
                .to_owned()
        }
        (Type::Float, Type::Integer) => "write `0.0` for `0`, or `float(n)`".to_owned(),
        (Type::Vector(_), Type::FloatVector(_)) => "to start it as a FloatVector, write `[0.0, 0.0]` for `[0, 0]`, or `float(v)`; to make a Vector, `round(v)`".to_owned(),
(Type::FloatVector(_), Type::Vector(_)) => "write `[0.0, 0.0]` for `[0, 0]`, or `float(v)`".to_owned(),
(Type::Tag, Type::Cell) => "to start it as a Cell, write `#tag.first`".to_owned(),
        (Type::EmptySet, _) if is_states(new) => "start it as `CellSet.empty`".to_owned(),
        (Type::EmptySet, _) if old.is_within(new) => format!("start it as `{new}.empty`"),
        _ if is_states(old) && is_states(new) => {
            "to start it as a CellSet, put its first value in `{ }`".to_owned()
        }
        _ => "use another variable for the other type".to_owned(),
    }
}
