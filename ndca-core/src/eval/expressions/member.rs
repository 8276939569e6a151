//! Members and indices: `x.name`, `x.name(…)` and `x[…]`.

use crate::diagnostic::{Diagnostic, nearest};
use crate::eval::arguments::Arguments;
use crate::eval::meaning::is_function;
use crate::eval::types::record::{ARRAY_MEMBERS, CELL_MEMBERS};
use crate::eval::types::vector::AXES;
use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::{Binary, Float};
use crate::limits;
use crate::syntax::Span;
use crate::syntax::ast::{Argument, Word};
use crate::value::{Int, Type, Value};
use std::rc::Rc;

/// The help for a second index into a Vector.
pub const FLATTENS: &str =
    "`[ ]` flattens the Vectors in it; for a table, write `list([1, 2], [3, 4])`";

/// The help for a field of a plain Cell.
const FIELDLESS: &str =
    "only a Record has fields; `.state`, and a parameter or result of the type `Cell`, drop them";

/// A value's members: those without parentheses, and those with.
fn members(value: &Value) -> [&'static [&'static str]; 2] {
    match value {
        Value::Cell(_) | Value::Record(_) | Value::Tag(_) | Value::CellSet(_) => CELL_MEMBERS,
        Value::Vector(_) | Value::FloatVector(_) => [
            &[
                "x", "y", "z", "w", "u", "v", "len", "sum", "product", "min", "max",
            ],
            &["slice", "map"],
        ],
        Value::Array(_) => ARRAY_MEMBERS,
        Value::List(_) => [&["len", "sum", "min", "max"], &["slice"]],
        Value::EmptySet => [&["len", "min", "max", "first", "outer"], &["fill"]],
        Value::IntegerSet(_) => [&["len", "min", "max"], &[]],
        Value::VectorSet(_) => [&["len", "outer"], &["fill"]],
        Value::Pattern(_) => [&["len"], &[]],
        Value::String(_) => [&["len"], &["capture"]],
        Value::Type(Type::EmptySet | Type::IntegerSet | Type::CellSet | Type::VectorSet(_)) => {
            [&["empty"], &[]]
        }
        _ => [&[], &[]],
    }
}

impl<'a> Evaluator<'a> {
    pub fn member(
        &mut self,
        owner: &Operand,
        word: Word,
        arguments: Option<&[Argument]>,
        span: Span,
    ) -> Outcome<Value> {
        let name = self.text(word.symbol);
        if arguments.is_none()
            && let Some(field) = self.field_member(&owner.value, word, span)?
        {
            return Ok(field);
        }
        if !members(&owner.value)[usize::from(arguments.is_some())].contains(&name) {
            return Err(self.unknown_member(&owner.value, word).into());
        }
        match (arguments, &owner.value) {
            (None, _) => self.property(owner, word, span),
            (Some(arguments), Value::Vector(vector) | Value::FloatVector(vector))
                if name == "map" =>
            {
                self.map(vector, owner.value.has_floats(), arguments, span)
            }
            (Some(arguments), _) => {
                let arguments = self.arguments(word, arguments, span)?;
                self.method(owner, arguments)
            }
        }
    }

    /// The member of a Row or the field of a Record that a word names, or the List of it for an Array of Records.
    fn field_member(&mut self, owner: &Value, word: Word, span: Span) -> Outcome<Option<Value>> {
        Ok(match owner {
            Value::Row(row) => Some(self.row_member(row, word, span)?),
            Value::Record(record) => {
                (self.field_named(word)?).map(|index| self.field(&record.fields, index))
            }
            Value::Array(array) if array.fields.is_some() => match self.field_named(word)? {
                Some(index) => Some(self.field_list(array, index, span)?),
                None => None,
            },
            _ => None,
        })
    }

    fn property(&mut self, owner: &Operand, word: Word, span: Span) -> Outcome<Value> {
        let name = self.text(word.symbol);
        let empty = || {
            Stop::from(Diagnostic::new(
                span,
                format!("an empty set has no `{name}`"),
            ))
        };
        let integer = match (&owner.value, name) {
            (Value::Array(array), "id") => {
                self.spend(array.cells.len(), span)?;
                let ids = array.cells.iter().map(|&id| Value::Integer(id));
                return Ok(Value::list(Type::Integer, ids.collect()));
            }
            (Value::Array(array), "state") => {
                self.spend(array.cells.len() / 8, span)?;
                return Ok(Value::array(array.shape.clone(), array.cells.clone(), None));
            }
            (_, "id") => self.cell(owner)?,
            (_, "state") => return self.cell(owner).map(Value::Cell),
            (Value::List(list), "len") => list.items().len().into(),
            (Value::List(list), _) => return self.fold_list(list, name, span),
            (_, "first") => {
                let set = self.cell_set(owner)?;
                return self.first(&set, span).map(Value::Cell);
            }
            (Value::Vector(vector) | Value::FloatVector(vector), "len") => vector.len().into(),
            (Value::FloatVector(vector), _) => {
                return Ok(Value::Float(match name {
                    "sum" => self.fold_floats(Float::Add, vector, span)?,
                    "product" => self.fold_floats(Float::Mul, vector, span)?,
                    "min" => self.fold_floats(Float::Min, vector, span)?,
                    "max" => self.fold_floats(Float::Max, vector, span)?,
                    _ => self.component(vector, self.axis(word, owner)?, span)?,
                }));
            }
            (Value::Vector(vector), "sum") => self.reduce(Binary::Add, vector, span)?,
            (Value::Vector(vector), "product") => self.reduce(Binary::Mul, vector, span)?,
            (Value::Vector(vector), "min") => self.reduce(Binary::Min, vector, span)?,
            (Value::Vector(vector), "max") => self.reduce(Binary::Max, vector, span)?,
            (Value::Vector(vector), _) => self.component(vector, self.axis(word, owner)?, span)?,
            (Value::Array(array), "shape") => return Ok(Value::VectorSet(array.shape.clone())),
            (Value::Array(array), "outer") => return self.outer(array, span),
            (Value::Array(array), "len") => array.cells.len().into(),
            (Value::Array(array), _) => {
                self.spend(array.cells.len(), span)?;
                self.total(&array.cells)
            }
            (Value::EmptySet, "min" | "max") => return Err(empty()),
            (Value::EmptySet, "outer") => return Ok(Value::EmptySet),
            (Value::IntegerSet(set), "min") => {
                Int::Known(set.ranges().first().ok_or_else(empty)?.min)
            }
            (Value::IntegerSet(set), "max") => {
                Int::Known(set.ranges().last().ok_or_else(empty)?.max)
            }
            (Value::IntegerSet(set), _) => {
                self.spend(set.ranges().len(), span)?;
                let message = "overflow: the length of this set does not fit an Integer";
                Int::Known(
                    set.len()
                        .try_into()
                        .map_err(|_| Diagnostic::new(span, message))?,
                )
            }
            (Value::VectorSet(set), "len") => set.len().into(),
            (Value::VectorSet(set), _) => {
                self.spend(set.weight(), span)?;
                return Ok(Value::VectorSet(Rc::new(set.outer())));
            }
            (Value::Pattern(cells), _) => cells.len().into(),
            (Value::String(text), _) => {
                self.spend(owner.value.weight(), span)?;
                text.chars().count().into()
            }
            (Value::Type(ty), _) => return self.empty_set(ty, span),
            _ => {
                let set = self.cell_set(owner)?;
                self.cell_set_len(&set, span)?
            }
        };
        Ok(Value::Integer(integer))
    }

    /// The index of the component that a member names.
    pub fn axis(&self, word: Word, owner: &Operand) -> Outcome<Int> {
        let (name, ty) = (self.text(word.symbol), owner.value.type_of());
        let message = match (AXES.iter().position(|&axis| axis == name), &ty) {
            (Some(axis), &(Type::Vector(Some(len)) | Type::FloatVector(Some(len))))
                if axis < len =>
            {
                return Ok(axis.into());
            }
            (Some(_), Type::Vector(_) | Type::FloatVector(_)) => {
                format!("`.{name}` is out of bounds for {ty}")
            }
            _ if members(&owner.value).concat().contains(&name) || self.has_field(&ty, word) => {
                format!("`.{name}` cannot be assigned")
            }
            _ => return Err(self.unknown_member(&owner.value, word).into()),
        };
        Err(Diagnostic::new(owner.span.to(word.span), message).into())
    }

    fn method(&mut self, owner: &Operand, arguments: Arguments<'a>) -> Outcome<Value> {
        let span = arguments.span;
        match &owner.value {
            Value::Vector(vector) | Value::FloatVector(vector) => {
                let [start, count] = self.require(arguments, ["start", "count"])?;
                Ok(Value::numbers(
                    owner.value.has_floats(),
                    self.slice(vector, &start, &count, span)?,
                ))
            }
            Value::List(list) => {
                let [start, count] = self.require(arguments, ["start", "count"])?;
                self.sublist(list, &start, &count, span)
            }
            Value::Array(array) => self.survey(array, arguments).map(Value::Integer),
            Value::String(text) => {
                let [regex, group] = self.require(arguments, ["re", "i"])?;
                self.capture(text, &regex, &group, span)
            }
            _ if arguments.name == "with" => self.with(owner, &arguments),
            _ => self.fill(&self.shape(owner)?, &arguments),
        }
    }

    fn has_field(&self, ty: &Type, word: Word) -> bool {
        matches!(ty, Type::Record | Type::Records(_)) && self.meanings[word.symbol.0].is_field
    }

    fn unknown_member(&self, value: &Value, word: Word) -> Diagnostic {
        let (name, ty) = (self.text(word.symbol), value.type_of());
        let [plain, methods] = members(value);
        let is_in_row = matches!(value, Value::Row(row) if row.find(name).is_some());
        if plain.contains(&name) || is_in_row || self.has_field(&ty, word) {
            let error = Diagnostic::new(word.span, format!("`{name}` is not a method"));
            return error.help(format!("write `.{name}`, without parentheses"));
        }
        if methods.contains(&name) {
            let error = Diagnostic::new(word.span, format!("`{name}` is a method"));
            return error.help(format!("call it: `.{name}(…)`"));
        }
        let fields = self.grid.field_names();
        let fields = fields.filter(|_| matches!(ty, Type::Record | Type::Records(_)));
        let all = [&Vec::from_iter(fields), plain, methods].concat();
        let is_cells = ty.is_within(&Type::CellSet) || ty.is_within(&Type::Array(None));
        let help = match (name, nearest(name, all.iter().copied())) {
            _ if is_cells && self.meanings[word.symbol.0].is_field => FIELDLESS.to_owned(),
            ("min" | "max", _) if matches!(value, Value::Array(_)) => extreme_of_cells(name),
            (_, Some(meant)) => format!("did you mean `{meant}`?"),
            _ if is_function(name) => format!("it is a function: write `{name}(…)`"),
            ("push", _) => "write `l += list(x)`".to_owned(),
            ("powi", _) => "write `a ** b`".to_owned(),
            ("rem_euclid", _) => "write `mod(a, b)`".to_owned(),
            ("contains", _) => "write `x is set`".to_owned(),
            ("clone" | "iter" | "into_iter", _) => {
                "remove it: assignment copies, and `for` takes the value itself".to_owned()
            }
            _ if all.is_empty() => format!("{ty} has no members"),
            _ => format!("its members are `{}`", all.join("`, `")),
        };
        let message = format!("{ty} has no member {}", self.quote(word.symbol));
        Diagnostic::new(word.span, message).help(help)
    }

    /// `owner[indices]`.
    pub fn index(&mut self, owner: &Operand, indices: &[Operand], span: Span) -> Outcome<Value> {
        let is_shape =
            |index: &Operand| matches!(index.value, Value::VectorSet(_) | Value::EmptySet);
        match (&owner.value, indices) {
            (Value::Array(array), [shape]) if is_shape(shape) => {
                self.part(array, self.shape(shape)?, span)
            }
            (Value::Array(array), _) => {
                let point = self.position(array, indices, span)?;
                self.cell_at(array, &point, span)
            }
            (Value::Vector(vector) | Value::FloatVector(vector), _) => {
                let index = self.integer(only_index(indices, span)?)?;
                Ok(Value::number(
                    owner.value.has_floats(),
                    self.component(vector, index, span)?,
                ))
            }
            (Value::List(list), _) => self.element(list, only_index(indices, span)?, span),
            (Value::String(text), _) => self.character(text, only_index(indices, span)?, span),
            (Value::Type(ty), _) => self.sized_type(ty, only_index(indices, span)?, span),
            (Value::Cell(_) | Value::Record(_) | Value::Tag(_) | Value::CellSet(_), _) => {
                let (cell, tag) = (self.cell(owner)?, only_index(indices, span)?);
                let Value::Tag(tag) = tag.value else {
                    return Err(self.mismatch("Tag", tag).into());
                };
                Ok(Value::Integer(self.by_tag(tag, cell, |value| value)))
            }
            (other, _) => {
                let message = format!("{} cannot be indexed", other.type_of());
                let is_component = matches!(other, Value::Integer(_) | Value::Float(_))
                    && self.sources.has_mark(owner.span, "[");
                Err(Diagnostic::new(span, message)
                    .maybe_help(is_component.then_some(FLATTENS))
                    .into())
            }
        }
    }

    /// `Vector[3]` and its kin.
    fn sized_type(&mut self, ty: &Type, size: &Operand, span: Span) -> Outcome<Value> {
        let length = |most| self.count(size, "the length", 1..=most).map(Some);
        Ok(Value::Type(match ty {
            Type::Vector(None) => Type::Vector(length(limits::COMPONENTS)?),
            Type::FloatVector(None) => Type::FloatVector(length(limits::COMPONENTS)?),
            Type::VectorSet(None) => Type::VectorSet(length(limits::COMPONENTS)?),
            Type::Pattern(None) => Type::Pattern(length(limits::BYTES)?),
            Type::List(None, None) => Type::List(
                None,
                Some(self.count(size, "the length", 0..=limits::ELEMENTS)?),
            ),
            Type::Array(None) => Type::Array(Some(self.shape(size)?)),
            _ => {
                let message = format!("the type {ty} takes nothing in brackets");
                return Err(Diagnostic::new(span, message).into());
            }
        }))
    }
}

/// How to find the least or the greatest state in an Array.
pub fn extreme_of_cells(name: &str) -> String {
    format!("`.id` lists the numbers of an Array's states: write `nbhd.id.{name}`")
}

pub fn only_index(indices: &[Operand], span: Span) -> Outcome<&Operand> {
    match indices {
        [index] => Ok(index),
        _ => {
            Err(Diagnostic::new(span, format!("expected 1 index, found {}", indices.len())).into())
        }
    }
}
