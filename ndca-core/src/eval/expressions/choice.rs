//! `if` as a value.

use crate::diagnostic::Diagnostic;
use crate::eval::types::record::MIXED_CELLS;
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stop};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::syntax::ast::Expr;
use crate::value::{Int, Type, Value};

impl Evaluator<'_> {
    /// The value of the first arm whose condition holds.
    pub fn choice(
        &mut self,
        arms: &[(Expr, Expr)],
        otherwise: &Expr,
        span: Span,
    ) -> Outcome<Value> {
        let (path, failures) = (self.path, self.failures);
        let reached = self.reach_arms(arms, otherwise, span);
        self.path = path;
        let mut reached = reached?;
        if self.failures > failures {
            return Err(Stop::Reported);
        }
        let (_, mut rest) = reached.pop().ok_or(Stop::Unreachable)?;
        for (condition, arm) in reached.into_iter().rev() {
            rest.value = self.either(condition, arm, &rest)?;
        }
        Ok(rest.value)
    }

    /// The condition and the value of each arm that some path takes to its end.
    fn reach_arms(
        &mut self,
        arms: &[(Expr, Expr)],
        otherwise: &Expr,
        span: Span,
    ) -> Outcome<Vec<(Int, Operand)>> {
        let (mut reached, arms) = (Vec::new(), arms.iter().map(|(head, arm)| (Some(head), arm)));
        for (head, arm) in arms.chain([(None, otherwise)]) {
            let condition = match head.map_or(Ok(Int::TRUE), |head| self.test(head)) {
                Err(Stop::Unreachable) => break,
                truth => self.condition(truth, head.map_or(span, |head| head.span))?,
            };
            let (outer, condition) = (self.path, condition.ok_or(Stop::Reported)?);
            if condition == Int::FALSE {
                continue;
            }
            self.path = self.op(Binary::And, outer, condition);
            match self.operand(arm) {
                Err(Stop::Unreachable) => {}
                outcome => reached.extend(self.recover(outcome)?.map(|arm| (condition, arm))),
            }
            if condition == Int::TRUE {
                break;
            }
            let unless = self.not(condition);
            self.path = self.op(Binary::And, outer, unless);
        }
        Ok(reached)
    }

    /// `yes` where a condition holds and `no` elsewhere, in the type that a List of both would have. Two states are a Cell.
    fn either(&mut self, condition: Int, yes: Operand, no: &Operand) -> Outcome<Value> {
        let (span, [a, b]) = (
            yes.span.to(no.span),
            [&yes, no].map(|arm| arm.value.type_of()),
        );
        let are_states = !a.has_fields()
            && !b.has_fields()
            && [&yes, no]
                .iter()
                .all(|arm| self.as_cell(&arm.value).is_some());
        let mut values = [yes.value, no.value.clone()];
        if let Some(ty) = if are_states {
            Some(Type::Cell)
        } else {
            a.common(&b, &Type::Cell)
        } && let Some(yes) = self.convert(&values[0], &ty, span)?
            && let Some(no) = self.convert(&values[1], &ty, span)?
        {
            values = [yes, no];
        }
        let [yes, no] = values.map(Slot::Value);
        match self.merge(condition, yes, no, span)? {
            Slot::Value(value) => Ok(value),
            Slot::Varies(ty, why) => Err(self.cannot_vary("this `if`", &ty, span, why)),
            _ => {
                let message = format!("this `if` gives {a} in one arm and {b} in another");
                let help = if a.differs_in_fields(&b) {
                    MIXED_CELLS
                } else {
                    "give its arms one type"
                };
                Err(Diagnostic::new(span, message).help(help).into())
            }
        }
    }
}
