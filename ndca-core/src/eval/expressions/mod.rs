//! Evaluates expressions, from left to right.

mod arithmetic;
mod builtin;
mod call;
mod choice;
mod compare;
pub mod member;
mod name;

use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::Binary;
use crate::syntax::ast::{Comparison, Expr, ExprKind, Link, LinkKind, Logic, Operator};
use crate::value::{Int, Value};

impl Evaluator<'_> {
    pub fn operand(&mut self, expr: &Expr) -> Outcome<Operand> {
        let span = expr.span;
        self.spend(1, span)?;
        let value = match &expr.kind {
            ExprKind::Integer(value) => Ok(Value::Integer(Int::Known(*value))),
            ExprKind::Float(value) => Ok(Value::Float((*value).into())),
            ExprKind::Name(name) => self.read(*name),
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::Call(name, arguments) => self.call(*name, arguments, span),
            ExprKind::If(arms, otherwise) => self.choice(arms, otherwise, span),
            ExprKind::Text(text) => Ok(Value::String(text.clone())),
            ExprKind::Cell(id) => self
                .operand(id)
                .and_then(|id| self.state(self.integer(&id)?, span)),
            ExprKind::Tag(name, value) => self.tag(*name, value.as_deref(), span),
            ExprKind::Vector(parts) => self
                .operands(parts)
                .and_then(|parts| self.vector_literal(&parts, span)),
            ExprKind::Set(members) => self
                .operands(members)
                .and_then(|members| self.set_literal(&members, span)),
            ExprKind::Prefix(prefix, operand) => self
                .operand(operand)
                .and_then(|operand| self.prefix(*prefix, &operand, span)),
        };
        value.map(|value| Operand { value, span })
    }

    /// Evaluates each expression, so that all their errors are reported.
    pub fn operands<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Outcome<Vec<Operand>> {
        let (mut operands, mut complete) = (Vec::new(), true);
        for expr in exprs {
            let outcome = self.operand(expr);
            match self.recover(outcome)? {
                Some(operand) => operands.push(operand),
                None => complete = false,
            }
        }
        if complete {
            Ok(operands)
        } else {
            Err(Stop::Reported)
        }
    }

    /// An expression's truth value.
    pub fn test(&mut self, expr: &Expr) -> Outcome<Int> {
        let operand = self.operand(expr)?;
        self.truth(&operand)
    }

    fn chain(&mut self, first: &Expr, links: &[Link]) -> Outcome<Value> {
        let mut so_far = self.operand(first);
        for link in links {
            so_far = match so_far {
                Ok(left) => self.link(left, link).map(|value| Operand {
                    value,
                    span: link.span,
                }),
                Err(stop) => Err(self.check_rest(stop, link)),
            };
        }
        so_far.map(|operand| operand.value)
    }

    /// Reports the errors of a link's own operands, after `stop` to their left.
    fn check_rest(&mut self, stop: Stop, link: &Link) -> Stop {
        let checked = self.report(stop).and_then(|()| match &link.kind {
            LinkKind::Operator(_, right) | LinkKind::Is(right) | LinkKind::Range(right) => {
                self.operands([right])
            }
            LinkKind::Compare(steps) => self.operands([&steps[0].1]),
            // Were the left side constant, it might skip the right.
            LinkKind::Logic(_, right) if self.reads_varying(link.span.before(right.span)) => {
                self.operands([right])
            }
            _ => Ok(Vec::new()),
        });
        checked.err().unwrap_or(Stop::Reported)
    }

    fn link(&mut self, left: Operand, link: &Link) -> Outcome<Value> {
        self.spend(1, link.span)?;
        match &link.kind {
            LinkKind::Operator(operator, right) => {
                let right = self.operand(right)?;
                self.operate(*operator, &left, &right, link.span)
            }
            LinkKind::Power(exponents) => self.power(left, exponents),
            LinkKind::Compare(steps) => self.comparisons(left, steps).map(Value::Integer),
            LinkKind::Logic(logic, right) => {
                let left = self.truth(&left)?;
                self.logic(*logic, left, |this| this.test(right))
                    .map(Value::Integer)
            }
            LinkKind::Is(right) => {
                let right = self.operand(right)?;
                self.is(&left.value, &right.value, link.span)
                    .map(Value::Integer)
            }
            LinkKind::Range(right) => {
                let right = self.operand(right)?;
                self.range_set(&left, &right, link.span)
            }
            LinkKind::Member(name, arguments) => {
                self.member(&left, *name, arguments.as_deref(), link.span)
            }
            LinkKind::Index(indices) => {
                let indices = self.operands(indices)?;
                self.index(&left, &indices, link.span)
            }
        }
    }

    fn power(&mut self, base: Operand, exponents: &[Expr]) -> Outcome<Value> {
        let mut tower = self.operands(exponents)?;
        let mut result = tower.pop().ok_or(Stop::Reported)?;
        for base in tower.into_iter().rev().chain([base]) {
            let span = base.span.to(result.span);
            let value = self.operate(Operator::Pow, &base, &result, span)?;
            result = Operand { value, span };
        }
        Ok(result.value)
    }

    /// `a < b < c` is `a < b and b < c`, with `b` evaluated once.
    fn comparisons(&mut self, mut left: Operand, steps: &[(Comparison, Expr)]) -> Outcome<Int> {
        let mut holds = Int::TRUE;
        for (comparison, right) in steps {
            holds = self.logic(Logic::And, holds, |this| {
                let right = this.operand(right)?;
                let holds = this.compare(*comparison, &left, &right);
                left = right;
                holds
            })?;
        }
        Ok(holds)
    }

    /// Combines a truth value with one that is evaluated only where it matters.
    pub fn logic(
        &mut self,
        logic: Logic,
        left: Int,
        right: impl FnOnce(&mut Self) -> Outcome<Int>,
    ) -> Outcome<Int> {
        let (op, needed) = match logic {
            Logic::And => (Binary::And, left),
            Logic::Or => (Binary::Or, self.not(left)),
            Logic::Xor => (Binary::Xor, Int::TRUE),
        };
        let right = match needed {
            Int::Known(0) => return Ok(left),
            Int::Known(_) => right(self)?,
            Int::Varying(..) => {
                let outer = self.path;
                self.path = self.op(Binary::And, outer, needed);
                let right = right(self);
                self.path = outer;
                match right {
                    Err(Stop::Unreachable) => left,
                    right => right?,
                }
            }
        };
        Ok(self.op(op, left, right))
    }
}
