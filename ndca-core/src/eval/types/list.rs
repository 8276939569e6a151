//! Builds and joins lists, and reads and writes their elements.

use super::record::MIXED_CELLS;
use crate::diagnostic::{Diagnostic, counted};
use crate::eval::budget::fits;
use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::{Binary, Range};
use crate::limits;
use crate::syntax::Span;
use crate::value::{Int, List, Type, Value};
use std::rc::Rc;

fn mixed(a: &Type, b: &Type, span: Span) -> Stop {
    let error = Diagnostic::new(span, format!("a List cannot hold both {a} and {b}"))
        .note("its elements have one type");
    error
        .maybe_help(a.differs_in_fields(b).then_some(MIXED_CELLS))
        .into()
}

/// Checks that a List or a Row is not too long, too large or too deep.
pub fn within_limits(value: Value, span: Span) -> Outcome<Value> {
    let message = if matches!(&value, Value::List(list) if list.items().len() > limits::ELEMENTS) {
        "this List has more than the limit of 65,536 elements".to_owned()
    } else if value.type_of().depth() > limits::NESTING {
        format!(
            "Lists or Rows lie within each other past the limit of {}",
            limits::NESTING
        )
    } else {
        return fits(value.weight() * size_of::<i64>(), span).map(|()| value);
    };
    Err(Diagnostic::new(span, message).into())
}

impl Evaluator<'_> {
    /// `list(a, b, …)`.
    pub fn list_of(&mut self, items: &[Operand], span: Span) -> Outcome<Value> {
        self.appended(Rc::default(), items, span)
    }

    /// `repeat(item, count)`.
    pub fn repeated(&mut self, item: &Value, count: &Operand, span: Span) -> Outcome<Value> {
        let count = self.count(count, "the length of a List", 0..=limits::ELEMENTS)?;
        self.spend(count * (1 + item.weight() / 16), span)?;
        within_limits(Value::list(item.type_of(), vec![item.clone(); count]), span)
    }

    /// `list.slice(start, count)`.
    pub fn sublist(
        &mut self,
        list: &List,
        start: &Operand,
        count: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        let (count, len) = (
            self.count(count, "the length of a slice", 1..=limits::ELEMENTS)?,
            list.items().len(),
        );
        let (first, last) = (self.integer(start)?, len as i64 - count as i64);
        let cause = || {
            format!(
                "a slice of {count} from here is out of bounds for a List of {}",
                counted(len, "element")
            )
        };
        let Some(element) = list.element().filter(|_| last >= 0) else {
            return Err(Diagnostic::new(span, cause()).into());
        };
        let first = self.confine(first, Range::new(0, last), span, |_| cause())?;
        self.spend(count, span)?;
        let item = |offset: usize| {
            let value = Value::Integer(self.op(Binary::Add, first, offset.into()));
            self.element(
                list,
                &Operand {
                    value,
                    span: start.span,
                },
                span,
            )
        };
        Ok(Value::list(
            element.clone(),
            (0..count).map(item).collect::<Outcome<_>>()?,
        ))
    }

    /// `a + b`. It is quick if nothing else holds `a`.
    pub fn join_lists(&mut self, a: Rc<List>, b: &List, span: Span) -> Outcome<Value> {
        let operand = |value: &Value| Operand {
            value: value.clone(),
            span,
        };
        let items: Vec<Operand> = b.items().iter().map(operand).collect();
        self.appended(a, &items, span)
    }

    fn appended(&mut self, mut list: Rc<List>, items: &[Operand], span: Span) -> Outcome<Value> {
        if !items.is_empty() {
            let (element, items) = self.admit(&mut list, items, span)?;
            Rc::make_mut(&mut list).extend(element, items);
        }
        within_limits(Value::List(list), span)
    }

    /// Finds a type for a list's elements and some new ones together. It converts the list to that, and gives
    /// the new ones so converted.
    fn admit(
        &mut self,
        list: &mut Rc<List>,
        items: &[Operand],
        span: Span,
    ) -> Outcome<(Type, Vec<Value>)> {
        let copied = if Rc::strong_count(list) > 1 {
            list.items().len()
        } else {
            0
        };
        self.spend(copied / 4, span)?;
        // Tags and sets among Cells are Cells, if each of them has one state.
        for states in [Type::Cell, Type::CellSet] {
            let first = || items[0].value.type_of();
            let mut element = list.element().cloned().unwrap_or_else(first);
            for item in items {
                self.spend(2 + element.weight() + item.value.weight() / 16, span)?;
                let ty = item.value.type_of();
                element = (element.common(&ty, &states))
                    .ok_or_else(|| mixed(&element, &ty, item.span))?;
            }
            let old = Type::List(Some(Rc::new(element.clone())), None);
            let old = self.convert(&Value::List(list.clone()), &old, span)?;
            let new = items
                .iter()
                .map(|item| self.convert(&item.value, &element, span));
            if let (Some(Value::List(old)), Some(new)) = (old, new.collect::<Outcome<_>>()?) {
                *list = old;
                return Ok((element, new));
            }
        }
        Err(Diagnostic::new(span, "the elements of a List must have one type").into())
    }

    /// Checks an index, and gives it with the elements that it may reach.
    fn reach<'l>(
        &mut self,
        list: &'l List,
        index: &Operand,
        span: Span,
    ) -> Outcome<(Int, usize, &'l [Value])> {
        let (at, len) = (self.integer(index)?, list.items().len());
        let cause = |value| {
            format!(
                "index{value} is out of bounds for a List of {}",
                counted(len, "element")
            )
        };
        let Some(element) = list.element() else {
            return Err(Diagnostic::new(span, cause(String::new())).into());
        };
        if let Some(why) = at
            .why()
            .filter(|_| !element.may_vary() && !matches!(element, Type::Row(_)))
        {
            let what = match element {
                Type::List(_, None) => "an index into Lists of unequal lengths".to_owned(),
                _ => format!("an index into a List of {element}"),
            };
            return Err(self.not_constant(&what, index.span, why));
        }
        let at = self.confine(at, Range::new(0, len as i64 - 1), span, cause)?;
        let Range { min, max } = self.range(at);
        Ok((at, min as usize, &list.items()[min as usize..=max as usize]))
    }

    /// `list[index]`.
    pub fn element(&mut self, list: &List, index: &Operand, span: Span) -> Outcome<Value> {
        let (at, first, items) = self.reach(list, index, span)?;
        let (Some(ty), Some(_)) = (list.element(), at.why()) else {
            return Ok(items[0].clone());
        };
        let at = self.op(Binary::Sub, at, Int::from(first));
        self.choose_among(at, items, ty, span)
    }

    /// `list[index] = new`.
    pub fn set_element(
        &mut self,
        mut list: Rc<List>,
        index: &Operand,
        new: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        let (element, new) = self.admit(&mut list, std::slice::from_ref(new), span)?;
        let (at, first, old) = self.reach(&list, index, span)?;
        let mut items = Vec::new();
        for (index, old) in (first..).zip(old) {
            self.spend(1 + old.weight() / 16, span)?;
            let item = match self.op(Binary::Eq, at, index.into()) {
                Int::Known(_) => Some(new[0].clone()),
                _ if new[0] == *old => Some(old.clone()),
                here => self.select(here, &new[0], old, span)?,
            };
            items.push(item.ok_or_else(|| mixed(&old.type_of(), &new[0].type_of(), span))?);
        }
        for (index, item) in (first..).zip(items) {
            Rc::make_mut(&mut list).set(element.clone(), index, item);
        }
        within_limits(Value::List(list), span)
    }

    /// `.sum`, `.min` or `.max`, from the first element to the last.
    pub fn fold_list(&mut self, list: &List, name: &str, span: Span) -> Outcome<Value> {
        let op = match name {
            "sum" => Binary::Add,
            "min" => Binary::Min,
            _ => Binary::Max,
        };
        let (first, rest) = match (list.items(), list.element()) {
            (
                [first, rest @ ..],
                Some(Type::Integer | Type::Float | Type::Vector(_) | Type::FloatVector(_)),
            ) => (first, rest),
            ([], _) if op == Binary::Add => return Ok(Value::Integer(Int::Known(0))),
            ([], _) => {
                return Err(Diagnostic::new(span, format!("an empty List has no `{name}`")).into());
            }
            _ => {
                let message = format!("`.{name}` needs a List of numbers, not {}", list.type_of());
                return Err(Diagnostic::new(span, message).into());
            }
        };
        if let (Binary::Add, Some(terms)) = (op, self.small_terms(list)) {
            self.spend(terms.len(), span)?;
            return Ok(Value::Integer(self.total(&terms)));
        }
        let operand = |value| Operand { value, span };
        rest.iter().try_fold(first.clone(), |so_far, item| {
            self.spend(2, span)?;
            self.on_numbers(op, &operand(so_far), &operand(item.clone()), span)
        })
    }

    /// The elements, if they are Integers of which no sum can overflow.
    fn small_terms(&self, list: &List) -> Option<Vec<Int>> {
        let most = i64::MAX as u64 / limits::ELEMENTS as u64;
        let small = |item: &Value| match *item {
            Value::Integer(int) if self.range(int).magnitude() <= most => Some(int),
            _ => None,
        };
        list.items().iter().map(small).collect()
    }
}
