//! Runs the directives in order, then compiles the transition and the functions for Rust.

mod export;
mod metadata;
mod rust_name;

use crate::automaton::{Automaton, Param, Phase};
use crate::diagnostic::{Diagnostic, brief};
use crate::eval::budget::{Budget, Stack};
use crate::eval::flow::{Flow, Kind};
use crate::eval::grid::{Grid, offset};
use crate::eval::meaning::{Builtin, meanings};
use crate::eval::{Evaluator, Frame, Outcome, Slot, Stage, Stop};
use crate::golly::{self, Imported};
use crate::ir::{Builder, Function, MAX_NDIM, Offset, Range};
use crate::syntax::ast::{Directive, DirectiveKind, Expr, Program, Word};
use crate::syntax::{Sources, Span};
use crate::value::{Int, Shape, Value, VectorSet};
use export::Typed;
use metadata::Description;
use rust_name::RustNames;
use std::mem;
use std::rc::Rc;

/// The farthest that a neighbour lies on any axis.
const REACH: usize = i8::MAX as usize;

/// The automaton that a program describes, or its errors.
pub fn evaluate(
    sources: &Sources,
    program: &Program,
    stack: Stack,
) -> Result<Automaton, Vec<Diagnostic>> {
    let mut evaluator = Evaluator {
        sources,
        meanings: meanings(sources, program),
        grid: Grid::new(&program.directives),
        tags: Vec::new(),
        undeclared: None,
        loose: Vec::new(),
        stage: Stage::Init,
        frame: Frame::new(&program.globals, None, 0),
        callers: Vec::new(),
        ir: Builder::default(),
        path: Int::TRUE,
        reasons: Vec::new(),
        budget: Budget {
            steps: 0,
            operands: 0,
            stack,
        },
        errors: Vec::new(),
        failures: 0,
        unavailable: false,
    };
    let outcome = evaluator.automaton(&program.directives);
    let mut errors = evaluator.errors;
    match outcome {
        Ok(automaton) if errors.is_empty() => return Ok(automaton),
        Err(Stop::Error(error) | Stop::Unavailable(error) | Stop::Limit(error)) => {
            errors.push(*error)
        }
        _ => {}
    }
    Err(errors)
}

/// What the directives give, besides the grid.
#[derive(Default)]
struct Parts {
    description: Description,
    /// The neighbourhood, and the code that gave it.
    shape: Option<(Rc<VectorSet>, Span)>,
    /// The neighbourhood and transition of a rule from Golly.
    imported: Option<(Vec<Offset>, Function)>,
    unbounded: Option<Function>,
}

/// Whether a rule cannot have both directives.
fn excludes(a: &str, b: &str) -> bool {
    let imports = |name| matches!(name, "rule" | "golly");
    let shapes = |name| matches!(name, "nbhd" | "radius" | "block");
    let defines =
        |name| shapes(name) || imports(name) || matches!(name, "ndim" | "states" | "transition");
    a == b || shapes(a) && shapes(b) || (imports(a) || imports(b)) && defines(a) && defines(b)
}

impl<'a> Evaluator<'a> {
    fn automaton(&mut self, directives: &'a [Directive]) -> Outcome<Automaton> {
        self.declare(directives)?;
        let anywhere = Span::token(0);
        if self.grid.states_setter.is_none() {
            self.set_states(&[Vec::new(), Vec::new()], anywhere)?;
        }
        let mut parts = Parts::default();
        for (position, directive) in directives.iter().enumerate() {
            self.grid.position = position;
            let outcome = self.directive(directive, &mut parts);
            if self.recover(outcome)?.is_some() {
                self.grid.has_run();
            }
        }
        self.grid.position = usize::MAX;
        let outcome = self.finish_description(parts.description);
        let metadata = self.recover(outcome)?.unwrap_or_default();
        let (shape, transition) = match parts.imported {
            Some((shape, transition)) => (shape, Some(transition)),
            None => {
                let outcome = self.settle_shape(directives, parts.shape);
                (
                    self.recover(outcome)?.unwrap_or_default(),
                    self.transition(directives)?,
                )
            }
        };

        let mut names = RustNames::new();
        for param in &mut self.grid.params {
            param.constant = names.claim_constant(&param.name);
        }
        let named = self
            .tags
            .iter()
            .filter_map(|tag| Some((&tag.name, tag.states.only()? as u8)));
        let tags = named
            .map(|(name, state)| (names.claim_constant(name), state))
            .collect();
        let (mentions, mut typed) = (self.sources.mentions(), Typed::default());
        (self.grid.position, self.budget.steps) = (usize::MAX, 0);
        for directive in directives {
            if let DirectiveKind::Func(func) = &directive.kind {
                self.export(
                    func,
                    mentions[func.name.symbol.0] > 1,
                    &mut names,
                    &mut typed,
                )?;
            }
        }
        Ok(Automaton {
            ndim: self.grid.ndim,
            states: self.grid.states,
            shape,
            fields: Vec::new(),
            phases: vec![Phase {
                block: self.grid.block,
                function: transition.ok_or(Stop::Reported)?,
            }],
            has_transition: true,
            paint: None,
            unbounded: parts.unbounded,
            exports: typed.exports,
            withheld: typed.withheld,
            tags,
            tag_sets: Vec::new(),
            params: mem::take(&mut self.grid.params),
            metadata,
            files: self.sources.paths.clone(),
            file_names: self.sources.file_names(),
        })
    }

    /// Makes the functions known, and checks that the directives fit together.
    fn declare(&mut self, directives: &'a [Directive]) -> Outcome<()> {
        let mut single: Vec<&Directive> = Vec::new();
        for directive in directives {
            let (name, span) = (directive.name, directive.span);
            let (message, span, earlier) = match &directive.kind {
                DirectiveKind::Init(_) | DirectiveKind::Param(..) => continue,
                DirectiveKind::Func(func) => {
                    match self.meanings[func.name.symbol.0].func.replace(func) {
                        None => continue,
                        Some(earlier) => {
                            let message = format!(
                                "the function {} is defined twice",
                                self.quote(func.name.symbol)
                            );
                            (message, func.name.span, earlier.name.span)
                        }
                    }
                }
                _ => match single.iter().find(|earlier| excludes(earlier.name, name)) {
                    None => {
                        single.push(directive);
                        continue;
                    }
                    Some(earlier) if earlier.name == name => (
                        format!("a rule can have only one `@{name}`"),
                        span,
                        earlier.span,
                    ),
                    Some(earlier) => {
                        let message =
                            format!("a rule cannot have both `@{}` and `@{name}`", earlier.name);
                        (message, span, earlier.span)
                    }
                },
            };
            let error = Diagnostic::new(span, message).note_at("the other is", earlier);
            self.report(error.help("remove one of them").into())?;
        }
        if self.errors.is_empty() {
            Ok(())
        } else {
            Err(Stop::Reported)
        }
    }

    fn directive(&mut self, directive: &Directive, parts: &mut Parts) -> Outcome<()> {
        match &directive.kind {
            DirectiveKind::Ndim(value) => {
                let value = self.operand(value)?;
                self.grid.ndim = self.count(&value, "the number of dimensions", 1..=MAX_NDIM)?;
            }
            DirectiveKind::States(value) => self.declare_states(value)?,
            DirectiveKind::Nbhd(value) => {
                let value = self.operand(value)?;
                parts.shape = Some((self.shape(&value)?, value.span));
            }
            DirectiveKind::Radius(value) => {
                let (value, span) = (self.operand(value)?, directive.span.to(value.span));
                let radius = self.count(&value, "the radius", 0..=REACH)?;
                parts.shape = Some((
                    self.named_shape(Shape::MOORE, radius, self.ndim(span)?, span)?,
                    span,
                ));
            }
            DirectiveKind::Init(body) => {
                if self.run(body)?.onward.is_none() {
                    self.poison(body.span);
                }
            }
            DirectiveKind::About(value) => {
                self.describe(directive.name, value, &mut parts.description)?
            }
            DirectiveKind::Colors(values) => self.colors(values, &mut parts.description)?,
            DirectiveKind::Param(name, default, range) => {
                self.declare_param(*name, default, range)?
            }
            DirectiveKind::Rule(text) => {
                let text = self.operand(text)?;
                let rule = golly::from_string(&self.string(&text)?);
                let rule = rule.map_err(|error| Diagnostic::new(text.span, error.message))?;
                self.import(rule, parts, text.span)?;
            }
            DirectiveKind::Golly(rule) => {
                self.import(Imported::clone(rule), parts, directive.span)?
            }
            DirectiveKind::Block | DirectiveKind::Func(_) | DirectiveKind::Transition(..) => {}
        }
        Ok(())
    }

    fn import(&mut self, rule: Imported, parts: &mut Parts, span: Span) -> Outcome<()> {
        self.grid.ndim = rule.ndim;
        let metadata = &mut parts.description.metadata;
        (metadata.golly, metadata.colors) = (rule.name, rule.colors);
        parts.imported = Some((rule.shape, rule.transition));
        parts.unbounded = rule.unbounded;
        self.set_states(&vec![Vec::new(); rule.states], span)
    }

    fn declare_param(&mut self, name: Word, default: &Expr, range: &Expr) -> Outcome<()> {
        let (reserved, meaning) = (
            self.is_reserved(name.symbol),
            &mut self.meanings[name.symbol.0],
        );
        let is_variable = meaning
            .global
            .is_some_and(|slot| matches!(self.frame.slots[slot], Slot::Value(_)));
        if reserved
            || is_variable
            || meaning.param.is_some()
            || meaning.builtin == Some(Builtin::Discard)
        {
            let message = format!("the name {} is already in use", self.quote(name.symbol));
            return Err(Diagnostic::new(name.span, message)
                .help("give the `@param` another")
                .into());
        }
        meaning.param = Some(None);
        let values = self.operands([default, range])?;
        let value = self.known(self.integer(&values[0])?, "the default", default.span)?;
        let Value::IntegerSet(set) = &values[1].value else {
            return Err(self.mismatch("IntegerSet", &values[1]).into());
        };
        let &[Range { min, max }] = set.ranges() else {
            let message = format!(
                "a `@param` takes one unbroken range, not {}",
                brief(&set.to_string())
            );
            return Err(Diagnostic::new(range.span, message).into());
        };
        if !set.contains(value) {
            let message =
                format!("the default {value} is out of bounds for the range {min}..{max}");
            return Err(Diagnostic::new(default.span, message).into());
        }
        self.meanings[name.symbol.0].param = Some(Some(self.grid.params.len()));
        self.grid.params.push(Param {
            name: self.text(name.symbol).to_owned(),
            constant: String::new(),
            is_float: false,
            initial: value,
            min,
            max,
        });
        Ok(())
    }

    /// Fixes the shape that the transition reads, and gives it with the origin.
    fn settle_shape(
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
            None => {
                let side = Range::new(i64::from(self.grid.block) - 1, 1);
                Rc::new(VectorSet::full(vec![side; ndim]).map_err(|_| Stop::Reported)?)
            }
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

    /// Compiles `@transition`, or `remain` if there is none. It gives nothing after an error.
    fn transition(&mut self, directives: &'a [Directive]) -> Outcome<Option<Function>> {
        self.stage = Stage::Transition;
        let (mut flow, mut span) = (Flow::NONE, Span::token(0));
        for (position, directive) in directives.iter().enumerate() {
            if let DirectiveKind::Transition(body, scope) = &directive.kind {
                (self.grid.position, span) = (position, directive.span);
                let frame = Frame::new(scope, None, self.failures);
                self.callers.push(mem::replace(&mut self.frame, frame));
                flow = self.run(body)?;
                self.frame = self.callers.remove(0);
            }
        }
        if !self.errors.is_empty() {
            return Ok(None);
        }
        let states = match flow.take(Kind::Leave).and_then(|mut exit| exit.slots.pop()) {
            Some(Slot::Value(states)) => states,
            _ => self.unchanged(span)?,
        };
        let outputs = self.flatten(&states, span)?;
        let outputs = self.nodes(&outputs);
        Ok(Some(mem::take(&mut self.ir).finish(outputs)))
    }
}
