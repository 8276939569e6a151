//! Takes a value as one of a given type.

use super::{Evaluator, Operand, Outcome, Stop};
use crate::diagnostic::{Diagnostic, counted};
use crate::ir::Range;
use crate::syntax::Span;
use crate::value::{CellSet, Int, States, Type, Value, VectorSet};
use std::ops::RangeInclusive;
use std::rc::Rc;

impl Evaluator<'_> {
    /// The error for an operand that is not `expected`, which starts with a type's name.
    pub fn mismatch(&self, expected: &str, operand: &Operand) -> Diagnostic {
        let (value, found) = (&operand.value, operand.value.type_of());
        let error = Diagnostic::new(operand.span, format!("expected {expected}, found {found}"));
        let wanted = expected.split([' ', '[', ',']).next().unwrap_or(expected);
        let help = match (wanted, &found) {
            ("Cell" | "CellSet", Type::Integer) => {
                "write `#1` for a state, or `#(n)` to compute one"
            }
            ("Cell" | "CellSet", Type::IntegerSet) => "a set of states is `#1..#3` or `{#1, #3}`",
            ("Cell", Type::Tag | Type::CellSet) => {
                return error.note(self.why_not_a_cell(value)).help(
                    self.loose_result(value)
                        .unwrap_or("`.first` is its lowest state".into()),
                );
            }
            ("Integer" | "Float", Type::Cell | Type::Record) => "a Cell's number is `.id`",
            ("Integer", Type::Float) => {
                "`floor(x)`, `ceil(x)` and `round(x)` make an Integer of a Float"
            }
            ("Integer", Type::List(..)) => {
                "a List has `.sum`, `.min` and `.max`, and its elements are `l[i]`"
            }
            ("Vector", Type::FloatVector(_)) => {
                "`floor(v)`, `ceil(v)` and `round(v)` make a Vector of a FloatVector"
            }
            (
                "FloatVector",
                Type::FloatVector(_) | Type::Vector(_) | Type::Float | Type::Integer,
            ) => "`vec(x, len = n)` fills, cuts or pads to a length",
            ("Record", Type::Cell | Type::Tag | Type::CellSet) => {
                "`#1.with()` is a Record whose fields are initial"
            }
            ("List", Type::Vector(_)) => "a List is written `list(1, 2)`",
            ("Integer", Type::String) => "`int(s)` converts it",
            ("String", Type::Integer) => "put it in quotes, or convert it with `str(x)`",
            ("Regex", Type::String) => "write `regex(\"…\")`",
            ("Vector", Type::Vector(_) | Type::Integer) => {
                "`vec(x, len = n)` fills, cuts or pads to a length"
            }
            ("VectorSet", Type::IntegerSet) => "make the ends vectors: `[-1]..[1]`",
            ("VectorSet", Type::Array(_)) => "an Array's positions are its `.shape`",
            (_, Type::Null) => "a `@func` that ends without `return` gives `NULL`",
            _ => return error,
        };
        error.help(help)
    }

    /// Why a Tag or CellSet does not stand for a Cell.
    pub fn why_not_a_cell(&self, value: &Value) -> String {
        let fault = match self.as_cell_set(value).as_deref() {
            Some(CellSet::Known(states)) => format!("has {}", counted(states.len(), "state")),
            _ => "varies".to_owned(),
        };
        format!("only a constant set of exactly one state counts as a Cell, and this one {fault}")
    }

    /// The help for a set that is only one because a function's result has no type written.
    pub fn loose_result(&self, value: &Value) -> Option<String> {
        let (_, func) = self
            .loose
            .iter()
            .rfind(|(result, _)| result.shares(value))?;
        Some(format!(
            "{} returns one state on each path, so give it the result `-> Cell`",
            self.quote(*func)
        ))
    }

    /// Whether a value is a Tag or a CellSet, and yet one state on each path that leads to it.
    pub fn is_loose(&self, value: &Value) -> bool {
        let mut is_single = true;
        match value {
            Value::CellSet(set) if set.why().is_some() => set.walk(&mut |part| {
                is_single &= match *part {
                    CellSet::Known(states) => states.len() == 1,
                    CellSet::Tagged(tag) => self.names_single_states(tag),
                    CellSet::One(_) | CellSet::Choice(..) => true,
                    _ => false,
                };
            }),
            &Value::Tag(tag) => is_single = tag.why().is_some() && self.names_single_states(tag),
            _ => is_single = false,
        }
        is_single
    }

    /// Whether a tag that varies is chosen among ones with a single state, as far as its range tells.
    fn names_single_states(&self, tag: Int) -> bool {
        let Range { min, max } = self.range(tag);
        [min, max]
            .iter()
            .all(|&tag| self.tags[tag as usize].states.len() == 1)
    }

    fn wrong<T>(&self, expected: &str, operand: &Operand) -> Outcome<T> {
        Err(self.mismatch(expected, operand).into())
    }

    pub fn integer(&self, operand: &Operand) -> Outcome<Int> {
        match operand.value {
            Value::Integer(int) => Ok(int),
            _ => self.wrong("Integer", operand),
        }
    }

    /// An integer that is `what`, and so must be constant.
    pub fn known(&self, int: Int, what: &str, span: Span) -> Outcome<i64> {
        match int {
            Int::Known(value) => Ok(value),
            Int::Varying(_, why) => Err(self.not_constant(what, span, why)),
        }
    }

    /// A constant Integer that is `what`, and lies in `allowed`.
    pub fn count(
        &self,
        operand: &Operand,
        what: &str,
        allowed: RangeInclusive<usize>,
    ) -> Outcome<usize> {
        let value = self.known(self.integer(operand)?, what, operand.span)?;
        let count = usize::try_from(value).ok().filter(|n| allowed.contains(n));
        count.ok_or_else(|| {
            let (min, max) = allowed.into_inner();
            let message = format!("{what} must be from {min} to the limit of {max}, not {value}");
            Diagnostic::new(operand.span, message).into()
        })
    }

    pub fn string(&self, operand: &Operand) -> Outcome<Rc<str>> {
        match &operand.value {
            Value::String(text) => Ok(text.clone()),
            _ => self.wrong("String", operand),
        }
    }

    pub fn shape(&self, operand: &Operand) -> Outcome<Rc<VectorSet>> {
        match &operand.value {
            Value::VectorSet(shape) => Ok(shape.clone()),
            Value::EmptySet => Ok(Rc::new(VectorSet::empty(self.ndim(operand.span)?))),
            _ => self.wrong("VectorSet", operand),
        }
    }

    pub fn as_cell(&self, value: &Value) -> Option<Int> {
        match value {
            Value::Cell(cell) => return Some(*cell),
            Value::Record(record) => return Some(record.state),
            _ => {}
        }
        let states = self.as_cell_set(value)?.constant().ok()?;
        states.only().map(Int::Known)
    }

    pub fn cell(&self, operand: &Operand) -> Outcome<Int> {
        let cell = self.as_cell(&operand.value);
        cell.map_or_else(|| self.wrong("Cell", operand), Ok)
    }

    pub fn as_cell_set(&self, value: &Value) -> Option<Rc<CellSet>> {
        Some(Rc::new(match *value {
            Value::CellSet(ref set) => return Some(set.clone()),
            Value::Record(ref record) => return self.as_cell_set(&Value::Cell(record.state)),
            Value::EmptySet => CellSet::Known(States::default()),
            Value::Cell(Int::Known(state)) => CellSet::Known(States::one(state)),
            Value::Cell(cell) => CellSet::One(cell),
            Value::Tag(Int::Known(tag)) => CellSet::Known(self.tags[tag as usize].states),
            Value::Tag(tag) => CellSet::Tagged(tag),
            _ => return None,
        }))
    }

    pub fn cell_set(&self, operand: &Operand) -> Outcome<Rc<CellSet>> {
        let set = self.as_cell_set(&operand.value);
        set.map_or_else(|| self.wrong("CellSet", operand), Ok)
    }

    /// The operand as a value of type `ty`. Where it is none, `fault` completes the error.
    pub fn coerce(
        &mut self,
        operand: &Operand,
        ty: &Type,
        fault: impl FnOnce(&Self, Diagnostic) -> Diagnostic,
    ) -> Outcome<Value> {
        let coerced = self.convert(&operand.value, ty, operand.span)?;
        coerced.ok_or_else(|| Stop::from(fault(self, self.mismatch(&ty.to_string(), operand))))
    }

    /// A value as one of type `ty`, if it can be that.
    pub fn convert(&mut self, value: &Value, ty: &Type, span: Span) -> Outcome<Option<Value>> {
        self.spend(ty.weight(), span)?;
        Ok(match (ty, value) {
            (Type::Cell, _) => self.as_cell(value).map(Value::Cell),
            (Type::Float, _) => self.as_float(value).map(Value::Float),
            (Type::FloatVector(len), Value::Vector(own))
                if len.is_none_or(|len| len == own.len()) =>
            {
                let value = value.clone();
                Some(Value::FloatVector(
                    self.floats(&Operand { value, span })?.into(),
                ))
            }
            (Type::Row(Some(types)), Value::Row(row)) if row.types() != types => {
                self.convert_row(row, types, span)?
            }
            (Type::List(Some(element), len), Value::List(list))
                if list.element().is_some_and(|own| own != &**element)
                    && len.is_none_or(|len| len == list.items().len()) =>
            {
                self.spend(2 * list.items().len(), span)?;
                let items = list
                    .items()
                    .iter()
                    .map(|item| self.convert(item, element, span));
                let items = items.collect::<Outcome<Option<Vec<_>>>>()?;
                // The elements may keep a subtype, as Records do in an Array.
                let own = |items: &[Value]| match (items[0].type_of(), &**element) {
                    (own, _) if items.iter().all(|item| item.type_of() == own) => own,
                    (_, element) => element.clone(),
                };
                items.map(|items| Value::list(own(&items), items))
            }
            _ if !value.type_of().is_within(ty) => None,
            (Type::CellSet, _) => self.as_cell_set(value).map(Value::CellSet),
            (Type::IntegerSet, Value::EmptySet) => Some(Value::IntegerSet(Rc::default())),
            (&Type::VectorSet(Some(dims)), Value::EmptySet) => {
                Some(Value::VectorSet(Rc::new(VectorSet::empty(dims))))
            }
            (Type::Pattern(_), Value::Array(array)) => {
                self.spend(array.cells.len(), span)?;
                let set = |&cell| self.known(cell, "a Pattern", span).map(States::one);
                Some(Value::Pattern(
                    array.cells.iter().map(set).collect::<Outcome<_>>()?,
                ))
            }
            _ => Some(value.clone()),
        })
    }
}
