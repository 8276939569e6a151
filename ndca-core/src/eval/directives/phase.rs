//! Compiles the code that runs on the grid: the transition or the phases, and `@paint`.

use crate::automaton::Phase;
use crate::diagnostic::Diagnostic;
use crate::eval::flow::{Flow, Kind};
use crate::eval::grid::offset;
use crate::eval::unrolling::Repeats;
use crate::eval::{Evaluator, Frame, Outcome, Slot, Stage, Stop};
use crate::ir::{Builder, Draw, Function, Offset, Range};
use crate::syntax::Span;
use crate::syntax::ast::{Directive, DirectiveKind, Scope, Statement};
use crate::value::{Int, Value, VectorSet};
use std::mem;
use std::rc::Rc;

/// The farthest that a neighbour lies on any axis.
pub const REACH: usize = i8::MAX as usize;

impl<'a> Evaluator<'a> {
    /// Fixes the shape that the transition reads, and gives it with the origin.
    pub fn settle_shape(
        &mut self,
        directives: &[Directive],
        given: Option<(Rc<VectorSet>, Span)>,
    ) -> Outcome<Vec<Offset>> {
        let span = given.as_ref().map_or(Span::token(0), |given| given.1);
        let (ndim, _) = (self.ndim(span)?, self.states(span)?);
        let is_declared = |directive: &Directive| matches!(directive.name, "nbhd" | "radius");
        let shape = match given {
            Some((shape, _)) => shape,
            None if directives.iter().any(is_declared) => return Err(Stop::Reported),
            None if self.grid.block && !self.grid.has_phases => {
                self.cube(0, 1).ok_or(Stop::Reported)?
            }
            None => self.cube(-1, 1).ok_or(Stop::Reported)?,
        };
        if shape.dims() != ndim {
            let message = format!(
                "expected VectorSet[{ndim}], found VectorSet[{}]",
                shape.dims()
            );
            return Err(Diagnostic::new(span, message)
                .note(format!("`NDIM` is {ndim}"))
                .into());
        }
        if shape
            .bounds()
            .iter()
            .any(|range| range.magnitude() > REACH as u64)
        {
            let message = format!("a neighbour lies beyond the limit of {REACH} cells");
            return Err(Diagnostic::new(span, message).into());
        }
        let mut offsets: Vec<Offset> = shape.points().map(|point| offset(&point)).collect();
        if shape.index_of(&[]).is_none() {
            let is_earlier = |at: &Offset| at.iter().rev().lt(&offset(&[]));
            offsets.insert(offsets.partition_point(is_earlier), offset(&[]));
        }
        self.grid.shape = Some(shape);
        Ok(offsets)
    }

    /// The positions from `low` to `high` on every axis.
    fn cube(&self, low: i64, high: i64) -> Option<Rc<VectorSet>> {
        let cube = VectorSet::full(vec![Range::new(low, high); self.grid.ndim]);
        cube.ok().map(Rc::new)
    }

    /// Compiles `@transition` or each `@phase`, or `remain` if there is neither. It gives nothing after an error.
    pub fn phases(&mut self, directives: &'a [Directive]) -> Outcome<Option<Vec<Phase>>> {
        let shape = self.grid.shape.clone();
        let is_block_rule = self.grid.block && !self.grid.has_phases;
        let (mut phases, mut draws) = (Vec::new(), Vec::new());
        for (position, directive) in directives.iter().enumerate() {
            let DirectiveKind::Phase(of_blocks, body, scope) = &directive.kind else {
                continue;
            };
            let shape = match of_blocks {
                true => shape.as_ref().and(self.cube(0, 1)),
                false => shape.clone(),
            };
            self.grid.enter(shape, is_block_rule || *of_blocks);
            let compile = |this: &mut Self| {
                let flow = this.compile(Stage::Transition, position, draws.clone(), body, scope)?;
                let draws = this.ir.draws.clone();
                Ok((this.finish_phase(flow, directive.span)?, draws))
            };
            self.repeats = Repeats::default();
            let (mut phase, made) = compile(self)?;
            if let Some(phase) = &mut phase
                && self.repeats.any_is_long()
                && self.repeats.keep_long(phase.optimised(self.grid.states))
            {
                let looped = self.attempt_again(compile).filter(|again| again.1 == made);
                phase.looped = looped.and_then(|again| Some(again.0?.function));
            }
            self.repeats = Repeats::default();
            phases.push(phase);
            draws = made;
        }
        if phases.is_empty() {
            phases.push(self.finish_phase(Flow::NONE, Span::token(0))?);
        }
        Ok(phases.into_iter().collect())
    }

    /// What some code gives, unless it has an error. Either way it leaves no trace.
    fn attempt_again<T>(&mut self, code: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        let before = (
            self.failures,
            self.unavailable,
            mem::take(&mut self.budget.steps),
        );
        self.grid.view = None;
        let outcome = code(self).ok().filter(|_| self.failures == before.0);
        (self.failures, self.unavailable, self.budget.steps) = before;
        (self.errors, self.grid.turn) = (Vec::new(), None);
        outcome
    }

    fn finish_phase(&mut self, flow: Flow, span: Span) -> Outcome<Option<Phase>> {
        let function = self.finish(flow, span, |this| this.unchanged(span))?;
        let block = self.grid.block;
        Ok(function.map(|function| Phase::new(block, function)))
    }

    /// Compiles `@paint`, if the rule has one and no errors.
    pub fn paint(&mut self, directives: &'a [Directive]) -> Outcome<Option<Function>> {
        let paint = |(position, directive): (usize, &'a Directive)| match &directive.kind {
            DirectiveKind::Paint(body, scope) => Some((position, directive.span, body, scope)),
            _ => None,
        };
        let Some((position, span, body, scope)) = directives.iter().enumerate().find_map(paint)
        else {
            return Ok(None);
        };
        let is_settled = self.ndim(span).is_ok() && self.states(span).is_ok();
        let (origin, failures) = (self.cube(0, 0).filter(|_| is_settled), self.failures);
        self.grid.enter(origin, false);
        let flow = self.compile(Stage::Paint, position, Vec::new(), body, scope)?;
        if flow.onward.is_some() && self.failures == failures {
            let error = Diagnostic::new(span, "`@paint` can reach its end without a colour");
            self.report(error.help("end it with `return [r, g, b]`").into())?;
        }
        self.finish(flow, span, |_| Ok(Value::vector(&[0; 4])))
    }

    /// Runs the code of the directive at `position` into a new graph, after some draws.
    fn compile(
        &mut self,
        stage: Stage,
        position: usize,
        draws: Vec<Draw>,
        body: &Statement,
        scope: &'a Scope,
    ) -> Outcome<Flow> {
        (self.stage, self.ir, self.path) = (stage, Builder::default(), Int::TRUE);
        (self.grid.position, self.ir.draws, self.budget.operands) = (position, draws, 0);
        let frame = Frame::new(scope, None, self.failures);
        self.callers.push(mem::replace(&mut self.frame, frame));
        let flow = self.run(body);
        (self.frame, self.grid.position) = (self.callers.remove(0), usize::MAX);
        flow
    }

    /// The function that gives what `flow` leaves with, or `otherwise` if no path does.
    fn finish(
        &mut self,
        mut flow: Flow,
        span: Span,
        otherwise: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Option<Function>> {
        if !self.errors.is_empty() {
            return Ok(None);
        }
        let result = match flow.take(Kind::Leave).and_then(|mut exit| exit.slots.pop()) {
            Some(Slot::Value(result)) => result,
            _ => otherwise(self)?,
        };
        let outputs = self.flatten(&result, span)?;
        let outputs = self.nodes(&outputs);
        Ok(Some(mem::take(&mut self.ir).finish(outputs)))
    }
}
