//! Truth, comparisons and `is`.

use crate::diagnostic::{Diagnostic, counted};
use crate::eval::types::float::are_floats;
use crate::eval::types::vector::{components, is_numeric, padded_len};
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::syntax::ast::Comparison;
use crate::value::{Array, CellSet, Int, Type, Value};

impl Evaluator<'_> {
    /// 1 where the value is true, and 0 elsewhere.
    pub fn truth(&mut self, operand: &Operand) -> Outcome<Int> {
        let parts = match &operand.value {
            &Value::Integer(int) | &Value::Cell(int) => return Ok(self.nonzero(int)),
            Value::Record(record) => return Ok(self.nonzero(record.state)),
            Value::Vector(components) => components,
            Value::Array(array) => &array.cells[..],
            other => {
                let ty = other.type_of();
                let help = match ty {
                    Type::Tag | Type::CellSet => "to test a cell, write `cell is set`",
                    Type::Float => {
                        "compare it, as in `x > 0`; to act with a probability, write `chance(x)`"
                    }
                    Type::Null => "a `@func` that ends without `return` gives `NULL`",
                    _ => {
                        "only an Integer, Cell, Vector or Array is true or false; try a comparison"
                    }
                };
                let error = Diagnostic::new(operand.span, format!("{ty} has no truth value"));
                return Err(error.help(help).into());
            }
        };
        self.spend(parts.len(), operand.span)?;
        let truths: Vec<Int> = parts.iter().map(|&part| self.nonzero(part)).collect();
        Ok(self.any(&truths))
    }

    /// Whether any of some truth values holds.
    pub fn any(&mut self, truths: &[Int]) -> Int {
        // Kernels share the work of a large sum between cells, which they cannot do for `or`.
        if truths.len() > 32 {
            let count = self.total(truths);
            return self.nonzero(count);
        }
        let or = |any, &truth| self.op(Binary::Or, any, truth);
        truths.iter().fold(Int::FALSE, or)
    }

    pub fn compare(&mut self, comparison: Comparison, a: &Operand, b: &Operand) -> Outcome<Int> {
        if are_floats(&a.value, &b.value) {
            return self.compare_floats(comparison, a, b);
        }
        let (span, a, b) = (a.span.to(b.span), &a.value, &b.value);
        let result = match comparison {
            Comparison::Eq => self.equal(a, b, span)?,
            Comparison::Ne => self.equal(a, b, span)?.map(|equal| self.not(equal)),
            _ if is_numeric(a) && is_numeric(b) => Some(self.order(comparison, a, b, span)?),
            _ => None,
        };
        result.ok_or_else(|| self.undefined(comparison.text(), a, b, span))
    }

    /// A comparison other than `!=` between two operands, each an Integer or a Vector.
    fn order(&mut self, comparison: Comparison, a: &Value, b: &Value, span: Span) -> Outcome<Int> {
        if let (&Value::Integer(a), &Value::Integer(b)) = (a, b) {
            return Ok(self.holds(comparison, a, b));
        }
        let len = padded_len(a, b);
        self.pairwise(comparison, &components(a, len), &components(b, len), span)
    }

    fn holds(&mut self, comparison: Comparison, a: Int, b: Int) -> Int {
        let basic = match comparison {
            Comparison::Eq | Comparison::Ne => self.op(Binary::Eq, a, b),
            Comparison::Lt | Comparison::Ge => self.op(Binary::Lt, a, b),
            Comparison::Gt | Comparison::Le => self.op(Binary::Lt, b, a),
        };
        match comparison {
            Comparison::Ne | Comparison::Ge | Comparison::Le => self.not(basic),
            _ => basic,
        }
    }

    /// Whether a comparison holds for every pair.
    fn pairwise(
        &mut self,
        comparison: Comparison,
        a: &[Int],
        b: &[Int],
        span: Span,
    ) -> Outcome<Int> {
        self.spend(2 * a.len(), span)?;
        let pairs = a.iter().zip(b);
        let truths: Vec<Int> = pairs.map(|(&a, &b)| self.holds(comparison, a, b)).collect();
        Ok(self.all(&truths))
    }

    /// `a == b`, if these types have it.
    pub fn equal(&mut self, a: &Value, b: &Value, span: Span) -> Outcome<Option<Int>> {
        if is_numeric(a) && is_numeric(b) {
            return self.order(Comparison::Eq, a, b, span).map(Some);
        }
        self.spend(a.weight() + b.weight(), span)?;
        Ok(Some(match (a, b) {
            _ if are_floats(a, b) => {
                let [a, b] = [a, b].map(|value| Operand {
                    value: value.clone(),
                    span,
                });
                self.compare_floats(Comparison::Eq, &a, &b)?
            }
            (Value::Row(a), Value::Row(b)) => return self.equal_rows(a, b, span),
            (Value::Record(record), _) => return self.equal(&Value::Cell(record.state), b, span),
            (_, Value::Record(record)) => return self.equal(a, &Value::Cell(record.state), span),
            (Value::List(a), Value::List(b)) => {
                let pairs = a.items().iter().zip(b.items());
                let truths = pairs.map(|(a, b)| self.equal(a, b, span));
                match truths.collect::<Outcome<Option<Vec<Int>>>>()? {
                    Some(truths) if a.items().len() == b.items().len() => self.all(&truths),
                    Some(_) => Int::FALSE,
                    None => return Ok(None),
                }
            }
            (&Value::Cell(cell), other) | (other, &Value::Cell(cell)) => {
                match self.as_cell(other) {
                    Some(other) => self.op(Binary::Eq, cell, other),
                    None if self.as_cell_set(other).is_none() => return Ok(None),
                    None => {
                        let (a, b) = (a.type_of(), b.type_of());
                        let error = Diagnostic::new(span, format!("cannot compare {a} with {b}"))
                            .note(self.why_not_a_cell(other))
                            .help(self.loose_result(other).unwrap_or("test membership with `is`: `cell is set`, or `not cell is set`".into()));
                        return Err(error.into());
                    }
                }
            }
            (Value::Array(a), Value::Array(b)) if a.shape.matches(&b.shape) => {
                self.pairwise(Comparison::Eq, &a.cells, &b.cells, span)?
            }
            (Value::VectorSet(a), Value::VectorSet(b)) => a.matches(b).into(),
            (Value::EmptySet, Value::VectorSet(set)) | (Value::VectorSet(set), Value::EmptySet) => {
                (set.len() == 0).into()
            }
            (Value::EmptySet, Value::IntegerSet(set))
            | (Value::IntegerSet(set), Value::EmptySet) => set.ranges().is_empty().into(),
            (Value::Null, Value::Null)
            | (Value::EmptySet, Value::EmptySet)
            | (Value::IntegerSet(_), Value::IntegerSet(_))
            | (Value::Pattern(_), Value::Pattern(_))
            | (Value::String(_), Value::String(_))
            | (Value::Type(_), Value::Type(_)) => (a == b).into(),
            _ => {
                let (Some(a), Some(b)) = (self.as_cell_set(a), self.as_cell_set(b)) else {
                    return Ok(None);
                };
                if let (CellSet::Known(a), CellSet::Known(b)) = (&*a, &*b) {
                    return Ok(Some((a == b).into()));
                }
                let (a, b) = (self.memberships(&a, span)?, self.memberships(&b, span)?);
                self.pairwise(Comparison::Eq, &a, &b, span)?
            }
        }))
    }

    /// `a is b`. Errors point at `span`.
    pub fn is(&mut self, a: &Value, b: &Value, span: Span) -> Outcome<Int> {
        Ok(match (a, b) {
            (_, Value::Type(ty)) => {
                self.spend(ty.weight(), span)?;
                a.type_of().is_within(ty).into()
            }
            (Value::Integer(_) | Value::Vector(_), Value::Integer(_))
            | (Value::Vector(_), Value::Vector(_)) => self.order(Comparison::Eq, a, b, span)?,
            (Value::Integer(_) | Value::Vector(_), Value::EmptySet) => {
                self.vary(Int::FALSE, a.why())
            }
            (&Value::Integer(int), Value::IntegerSet(set)) => self.among(int, set, span)?,
            (Value::Vector(components), Value::IntegerSet(set)) => {
                let truths = components.iter().map(|&int| self.among(int, set, span));
                let truths = truths.collect::<Outcome<Vec<_>>>()?;
                self.all(&truths)
            }
            (Value::Vector(point), Value::VectorSet(set)) => self.inside(set, point, span)?,
            (Value::Array(array), Value::Pattern(sets)) => {
                same_len(array, b, sets.len(), span)?;
                self.spend(2 * sets.len(), span)?;
                let pairs = array.cells.iter().zip(&**sets);
                let fits = pairs.map(|(&cell, &set)| self.contains(&CellSet::Known(set), cell));
                let fits: Vec<Int> = fits.collect();
                self.all(&fits)
            }
            (Value::Array(array), Value::Array(other)) => {
                same_len(array, b, other.cells.len(), span)?;
                self.pairwise(Comparison::Eq, &array.cells, &other.cells, span)?
            }
            (Value::String(text), Value::Regex(regex)) => {
                self.spend(regex.steps.saturating_mul(text.len() + 1), span)?;
                regex.whole.is_match(text).into()
            }
            (Value::String(_), Value::String(_)) => {
                self.spend(a.weight(), span)?;
                (a == b).into()
            }
            _ => match (self.as_cell(a), self.as_cell_set(b)) {
                (Some(cell), Some(set)) => self.contains(&set, cell),
                _ => return Err(self.undefined("is", a, b, span)),
            },
        })
    }
}

fn same_len(array: &Array, test: &Value, len: usize, span: Span) -> Outcome<()> {
    if array.cells.len() == len {
        return Ok(());
    }
    let (ty, cells) = (Type::Array(Some(array.shape.clone())), array.cells.len());
    let message = format!("cannot test {ty} against {}", test.type_of());
    let note = format!(
        "the array has {}, and the test has {len}",
        counted(cells, "cell")
    );
    Err(Diagnostic::new(span, message).note(note).into())
}
