//! Builds vectors, and reads and writes their parts.

use crate::diagnostic::Diagnostic;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Range};
use crate::limits;
use crate::syntax::Span;
use crate::value::{Int, Value, first_why};
use std::rc::Rc;

/// The members that name a component, in order.
pub const AXES: [&str; 6] = ["x", "y", "z", "w", "u", "v"];

/// The components of a vector or a number, cut, padded or repeated to `len`.
pub fn components(value: &Value, len: usize) -> Vec<Int> {
    let mut components = match value {
        Value::Integer(fill) | Value::Float(fill) => return vec![*fill; len],
        Value::Vector(components) | Value::FloatVector(components) => components.to_vec(),
        _ => Vec::new(),
    };
    components.resize(len, Int::Known(0));
    components
}

/// The length that two operands take, each a Vector or an Integer, where the shorter is padded.
pub fn padded_len(a: &Value, b: &Value) -> usize {
    a.weight().max(b.weight()).max(1)
}

pub fn is_numeric(value: &Value) -> bool {
    matches!(value, Value::Integer(_) | Value::Vector(_))
}

impl Evaluator<'_> {
    /// `[a, v, b]`.
    pub fn vector_literal(&mut self, parts: &[Operand], span: Span) -> Outcome<Value> {
        let len: usize = parts.iter().map(|part| part.value.weight().max(1)).sum();
        let (mut components, is_float) =
            (Vec::new(), parts.iter().any(|part| part.value.has_floats()));
        for part in parts {
            match &part.value {
                Value::Vector(_) | Value::FloatVector(_) if len > limits::COMPONENTS => {}
                value if is_float && (value.has_floats() || is_numeric(value)) => {
                    components.extend(self.floats(part)?)
                }
                Value::Integer(int) => components.push(*int),
                Value::Vector(inner) => components.extend(&**inner),
                _ => return Err(self.mismatch("Integer, Float or Vector", part).into()),
            }
        }
        if !(1..=limits::COMPONENTS).contains(&len) {
            let most = limits::COMPONENTS;
            let message =
                format!("a Vector has from 1 to the limit of {most} components, not {len}");
            return Err(Diagnostic::new(span, message).into());
        }
        self.spend(len / 4 + 2, span)?;
        Ok(Value::numbers(is_float, components.into()))
    }

    /// An index into a vector of `len` components, checked.
    fn component_index(&mut self, index: Int, len: usize, span: Span) -> Outcome<Int> {
        self.confine(index, Range::new(0, len as i64 - 1), span, |value| {
            format!("index{value} is out of bounds for Vector[{len}]")
        })
    }

    pub fn component(&mut self, vector: &[Int], index: Int, span: Span) -> Outcome<Int> {
        let index = self.component_index(index, vector.len(), span)?;
        Ok(self.pick(index, vector))
    }

    pub fn set_component(
        &mut self,
        vector: &mut [Int],
        index: Int,
        value: Int,
        span: Span,
    ) -> Outcome<()> {
        let index = self.component_index(index, vector.len(), span)?;
        if let Int::Known(index) = index {
            vector[index as usize] = value;
            return Ok(());
        }
        for (at, component) in vector.iter_mut().enumerate() {
            let here = self.op(Binary::Eq, index, at.into());
            *component = self.choose(here, value, *component);
        }
        Ok(())
    }

    /// `op` over the components, from the first to the last.
    pub fn reduce(&mut self, op: Binary, vector: &[Int], span: Span) -> Outcome<Int> {
        self.spend(vector.len(), span)?;
        let why = first_why(vector);
        let step = |result, &next| self.checked(op, result, next, why, span);
        vector[1..].iter().try_fold(vector[0], step)
    }

    /// The components of `vector.slice(start, count)`.
    pub fn slice(
        &mut self,
        vector: &[Int],
        start: &Operand,
        count: &Operand,
        span: Span,
    ) -> Outcome<Rc<[Int]>> {
        let count = self.count(count, "the length of a slice", 1..=limits::COMPONENTS)?;
        let (start, len) = (self.integer(start)?, vector.len());
        let starts = Range::new(0, len as i64 - count as i64);
        let bad = self.outside(start, starts);
        let cause = || format!("a slice of {count} from here is out of bounds for Vector[{len}]");
        self.check(bad, span, cause)?;
        self.spend(count, span)?;
        let component = |offset: usize| {
            let rest = vector.get(offset..).filter(|rest| !rest.is_empty());
            self.pick(start, rest.unwrap_or(vector))
        };
        Ok((0..count).map(component).collect())
    }
}
