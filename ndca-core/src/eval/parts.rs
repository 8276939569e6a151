//! Takes a value that may vary apart into its integers, puts it together again, and chooses between two.

use super::{Evaluator, Operand, Outcome};
use crate::ir::Range;
use crate::syntax::Span;
use crate::value::{CellSet, Fields, Int, Member, Row, Type, Value};
use std::rc::Rc;

impl Evaluator<'_> {
    /// The integers of a value whose type may vary.
    pub fn flatten(&mut self, value: &Value, span: Span) -> Outcome<Vec<Int>> {
        self.spend(value.weight(), span)?;
        let mut parts = Vec::new();
        match value {
            &Value::Integer(int) | &Value::Float(int) | &Value::Cell(int) | &Value::Tag(int) => {
                parts.push(int)
            }
            Value::Record(record) => {
                parts.push(record.state);
                parts.extend(self.all_stored(&record.fields, span)?);
            }
            Value::Vector(components) | Value::FloatVector(components) => {
                parts.extend(&**components)
            }
            Value::Row(row) => {
                for member in row.values() {
                    parts.extend(self.flatten(member, span)?);
                }
            }
            Value::Array(array) if array.fields.is_none() => parts.extend(&array.cells),
            Value::Array(array) => {
                for index in 0..array.cells.len() {
                    parts.extend(self.flatten(&array.at(index), span)?);
                }
            }
            Value::List(list) => {
                for item in list.items() {
                    parts.extend(self.flatten(item, span)?);
                }
            }
            Value::CellSet(set) => return self.memberships(set, span),
            _ => {}
        }
        Ok(parts)
    }

    /// The range of each integer of a type that may vary.
    pub fn layout(&self, ty: &Type) -> Vec<Range> {
        let state = self.grid.cell_range();
        match ty {
            Type::Float => vec![Range::FLOAT],
            Type::Cell => vec![state],
            Type::Record => {
                let fields = self.grid.fields.iter().map(|field| field.stored());
                [state].into_iter().chain(fields).collect()
            }
            Type::Tag => vec![Range::new(0, self.tags.len() as i64 - 1)],
            Type::Vector(Some(len)) => vec![Range::FULL; *len],
            Type::FloatVector(Some(len)) => vec![Range::FLOAT; *len],
            Type::Row(Some(members)) => members
                .iter()
                .flat_map(|member| self.layout(&member.1))
                .collect(),
            Type::Array(Some(shape)) => vec![state; shape.len()],
            Type::Records(shape) => self.layout(&Type::Record).repeat(shape.len()),
            Type::List(Some(element), Some(len)) => self.layout(element).repeat(*len),
            Type::List(..) => Vec::new(),
            Type::CellSet => vec![Range::BOOL; self.grid.states],
            _ => vec![Range::FULL],
        }
    }

    /// The value of a type that may vary, from its integers.
    pub fn assemble(&self, ty: &Type, parts: Vec<Int>) -> Value {
        let fields = |record: &[Int]| Fields::Listed(record[1..].into());
        match ty {
            Type::Float => Value::Float(parts[0]),
            Type::Cell => Value::Cell(parts[0]),
            Type::Record => Value::cell(parts[0], Some(fields(&parts))),
            Type::Tag => Value::Tag(parts[0]),
            Type::Vector(_) => Value::Vector(parts.into()),
            Type::FloatVector(_) => Value::FloatVector(parts.into()),
            Type::Row(Some(types)) => {
                let mut parts = parts.into_iter();
                let member = |(_, ty): &(_, Type)| {
                    Member::Value(
                        self.assemble(ty, parts.by_ref().take(self.layout(ty).len()).collect()),
                    )
                };
                Value::Row(Rc::new(Row::like(
                    types,
                    types.iter().map(member).collect(),
                )))
            }
            Type::Array(Some(shape)) => Value::array(shape.clone(), parts, None),
            Type::Records(shape) => {
                let records = parts.chunks(1 + self.grid.fields.len());
                let (states, fields) = records.map(|record| (record[0], fields(record))).unzip();
                Value::array(shape.clone(), states, Some(fields))
            }
            &Type::List(Some(ref element), Some(len @ 1..)) => {
                let each = parts.len() / len;
                let item = |at: usize| self.assemble(element, parts[at * each..][..each].to_vec());
                Value::list(Type::clone(element), (0..len).map(item).collect())
            }
            Type::List(..) => Value::List(Rc::default()),
            Type::CellSet => {
                let set = CellSet::Each(parts);
                set.constant()
                    .map_or_else(|_| Value::CellSet(Rc::new(set)), Value::states)
            }
            _ => Value::Integer(parts[0]),
        }
    }

    /// The one at an index of some values, which are Rows or have a type that may vary.
    pub fn choose_among<'v>(
        &mut self,
        index: Int,
        values: impl IntoIterator<Item = &'v Value>,
        ty: &Type,
        span: Span,
    ) -> Outcome<Value> {
        if let Type::Row(_) = ty {
            let rows = values.into_iter().filter_map(|value| match value {
                Value::Row(row) => Some(&**row),
                _ => None,
            });
            return self.choose_among_rows(index, &Vec::from_iter(rows), span);
        }
        let rows = values.into_iter().map(|value| self.flatten(value, span));
        let (rows, mut parts) = (rows.collect::<Outcome<Vec<_>>>()?, Vec::new());
        for part in 0..rows[0].len() {
            self.spend(rows.len(), span)?;
            parts.push(self.pick(index, &Vec::from_iter(rows.iter().map(|row| row[part]))));
        }
        Ok(self.assemble(ty, parts))
    }

    /// One of two values, if they have a common type that may vary. A Record has none with a plain Cell.
    pub fn select(
        &mut self,
        condition: Int,
        yes: &Value,
        no: &Value,
        span: Span,
    ) -> Outcome<Option<Value>> {
        Ok(Some(match (yes, no) {
            (&Value::Integer(yes), &Value::Integer(no)) => {
                Value::Integer(self.choose(condition, yes, no))
            }
            (&Value::Float(yes), &Value::Float(no)) => {
                Value::Float(self.choose(condition, yes, no))
            }
            (&Value::Tag(yes), &Value::Tag(no)) => Value::Tag(self.choose(condition, yes, no)),
            (Value::Vector(yes), Value::Vector(no)) if yes.len() == no.len() => {
                Value::Vector(self.choose_each(condition, yes, no).into())
            }
            (Value::FloatVector(yes), Value::FloatVector(no)) if yes.len() == no.len() => {
                Value::FloatVector(self.choose_each(condition, yes, no).into())
            }
            (Value::Row(yes), Value::Row(no)) => {
                return self.select_row(condition, [yes, no], span);
            }
            (Value::Record(yes), Value::Record(no)) => {
                let fields = self.choose_fields(condition, &yes.fields, &no.fields, span)?;
                Value::cell(self.choose(condition, yes.state, no.state), Some(fields))
            }
            (Value::Record(_), _) | (_, Value::Record(_)) => return Ok(None),
            (Value::Array(yes), Value::Array(no)) if yes.shape == no.shape => {
                let states = self.choose_each(condition, &yes.cells, &no.cells);
                let fields = match (&yes.fields, &no.fields) {
                    (None, None) => None,
                    (Some(yes), Some(no)) => {
                        let choose = |(yes, no)| self.choose_fields(condition, yes, no, span);
                        Some(yes.iter().zip(no).map(choose).collect::<Outcome<_>>()?)
                    }
                    _ => return Ok(None),
                };
                Value::array(yes.shape.clone(), states, fields)
            }
            (Value::List(yes), Value::List(no)) if yes.items().len() == no.items().len() => {
                let mut items = Vec::new();
                for (yes, no) in yes.items().iter().zip(no.items()) {
                    self.spend(2 + yes.weight(), span)?;
                    let item = match yes == no {
                        true => Some(yes.clone()),
                        false => self.select(condition, yes, no, span)?,
                    };
                    let Some(value) = item else { return Ok(None) };
                    items.push(Operand { value, span });
                }
                self.list_of(&items, span)?
            }
            _ => {
                let has_cell = matches!(yes, Value::Cell(_)) || matches!(no, Value::Cell(_));
                if let (true, Some(yes), Some(no)) = (has_cell, self.as_cell(yes), self.as_cell(no))
                {
                    return Ok(Some(Value::Cell(self.choose(condition, yes, no))));
                }
                let (Some(yes), Some(no)) = (self.as_cell_set(yes), self.as_cell_set(no)) else {
                    return Ok(None);
                };
                self.choose_set(condition, yes, no, span)?
            }
        }))
    }
}
