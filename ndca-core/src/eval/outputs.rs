//! What `become`, `remain` and the `return` of `@paint` leave with: a Vector of the function's outputs.

use super::grid::offset;
use super::reason::Reason;
use super::{Evaluator, Operand, Outcome, Stop};
use crate::diagnostic::Diagnostic;
use crate::ir::Range;
use crate::syntax::Span;
use crate::value::{Fields, Int, Type, Value};

impl Evaluator<'_> {
    /// The result of `remain`: the outputs of the cell, or of each cell of the block.
    pub fn unchanged(&mut self, span: Span) -> Outcome<Value> {
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        let count = if self.grid.block { shape.len() } else { 1 };
        self.outputs_of(vec![(None, None); count], span)
    }

    /// The result of `become`, in the same form.
    pub fn next_states(&mut self, operand: &Operand) -> Outcome<Value> {
        if !self.grid.block {
            let (state, fields) = (self.lowest_state(operand)?, operand.value.fields());
            return self.outputs_of(vec![(Some(state), fields.cloned())], operand.span);
        }
        let ty = Type::Array(Some(self.grid.shape.clone().ok_or(Stop::Reported)?));
        let code = match self.grid.has_phases {
            true => "a `@phase block`",
            false => "a `@block` rule",
        };
        let help =
            format!("{code} becomes a whole block: change a copy, or use `block.shape.fill(…)`");
        let Value::Array(block) = self.coerce(operand, &ty, |_, error| error.help(help))? else {
            return Err(Stop::Reported);
        };
        let mut cells = vec![(None, None); block.cells.len()];
        for (seen, &state) in block.cells.iter().enumerate() {
            let index = self.grid.turn.as_ref().map_or(seen, |turn| turn[seen]);
            cells[index] = (Some(state), block.at(seen).fields().cloned());
        }
        self.outputs_of(cells, operand.span)
    }

    /// A phase's outputs for the next state and fields of each of its cells. Where there is none, the old stays.
    fn outputs_of(
        &mut self,
        cells: Vec<(Option<Int>, Option<Fields>)>,
        span: Span,
    ) -> Outcome<Value> {
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        let why = self.reason(Reason::Unexplained(span));
        let assigned = self.grid.fields.partition_point(|field| !field.is_map);
        let mut outputs = Vec::new();
        for (index, (state, fields)) in cells.into_iter().enumerate() {
            self.spend(if state.is_some() { 1 } else { 16 }, span)?;
            let at = match self.grid.block {
                true => offset(&shape.point(index)),
                false => offset(&[]),
            };
            outputs.push(state.unwrap_or_else(|| self.cell_of_grid(at, why).0));
            let fields = fields.unwrap_or(Fields::At(at, why));
            outputs.extend((0..assigned).map(|field| self.stored(&fields, field)));
        }
        Ok(Value::Vector(outputs.into()))
    }

    /// The result of `return` in `@paint`: four components, each within a byte.
    pub fn painted(&mut self, operand: &Operand) -> Outcome<Value> {
        let mut color = match &operand.value {
            Value::Vector(color) if matches!(color.len(), 3 | 4) => color.to_vec(),
            other => {
                let message = format!("expected Vector[3] or Vector[4], found {}", other.type_of());
                let help = "a colour is `[r, g, b]`, `[r, g, b, alpha]` or `rgb(\"#0080ff\")`";
                return Err(Diagnostic::new(operand.span, message).help(help).into());
            }
        };
        color.resize(4, Int::Known(255));
        let clamp = |component| self.clamp(component, Range::new(0, 255));
        Ok(Value::Vector(color.into_iter().map(clamp).collect()))
    }
}
