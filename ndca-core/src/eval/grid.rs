//! The space that a rule runs in, and what compiled code reads from it.

use super::flow::{Flow, Sequence};
use super::reason::Reason;
use super::{Evaluator, Operand, Outcome, Stage, Stop};
use crate::automaton::Param;
use crate::diagnostic::Diagnostic;
use crate::ir::{Binary, Draw, GENERATION_LIMIT, Input, Offset, POSITION_LIMIT, Range};
use crate::syntax::ast::{Directive, Name, Statement, Symmetry};
use crate::syntax::{Span, Symbol};
use crate::value::{Int, Type, Value, VectorSet, Why};
use std::rc::Rc;

/// What the directives have set so far.
pub struct Grid {
    pub ndim: usize,
    pub states: usize,
    /// The neighbourhood or the block. Compiled code lacks it only after an error.
    pub shape: Option<Rc<VectorSet>>,
    pub block: bool,
    pub params: Vec<Param>,
    ndim_setter: Option<Setter>,
    pub states_setter: Option<Setter>,
    /// The number of the directive whose code is running.
    pub position: usize,
    /// Within `with symmetry`, the true index of each cell of the shape.
    turn: Option<Vec<usize>>,
    /// The neighbourhood or block as the code sees it, once it has been read.
    view: Option<Value>,
}

/// The directive that sets a part of the grid.
pub struct Setter {
    position: usize,
    name: &'static str,
    span: Span,
    succeeded: bool,
}

impl Grid {
    pub fn new(directives: &[Directive]) -> Self {
        let setter = |name| {
            let sets = |directive: &Directive| [name, "rule", "golly"].contains(&directive.name);
            directives.iter().position(sets).map(|position| Setter {
                position,
                name: directives[position].name,
                span: directives[position].span,
                succeeded: false,
            })
        };
        Self {
            ndim: 2,
            states: 2,
            shape: None,
            block: directives.iter().any(|directive| directive.name == "block"),
            params: Vec::new(),
            ndim_setter: setter("ndim"),
            states_setter: setter("states"),
            position: 0,
            turn: None,
            view: None,
        }
    }

    /// Records that the current directive has run without an error.
    pub fn has_run(&mut self) {
        for setter in self.ndim_setter.iter_mut().chain(&mut self.states_setter) {
            setter.succeeded |= setter.position == self.position;
        }
    }

    pub fn cell_range(&self) -> Range {
        Range::new(0, self.states as i64 - 1)
    }

    /// Checks that the code at `span`, which needs `what`, comes after its directive.
    fn is_set(&self, setter: &Option<Setter>, what: &str, span: Span) -> Outcome<()> {
        match setter {
            Some(setter) if setter.position >= self.position => {
                let name = setter.name;
                let error =
                    Diagnostic::new(span, format!("this needs {what} before `@{name}` has run"))
                        .note_at(
                            format!("directives run in order, and `@{name}` is"),
                            setter.span,
                        )
                        .maybe_help(
                            (setter.position > self.position).then(|| format!("move `@{name}` up")),
                        );
                Err(error.into())
            }
            Some(setter) if !setter.succeeded => Err(Stop::Reported),
            _ => Ok(()),
        }
    }
}

pub fn offset(point: &[i64]) -> Offset {
    std::array::from_fn(|axis| point.get(axis).map_or(0, |&at| at as i8))
}

impl Evaluator<'_> {
    pub fn ndim(&self, span: Span) -> Outcome<usize> {
        let grid = &self.grid;
        grid.is_set(&grid.ndim_setter, "the number of dimensions", span)?;
        Ok(grid.ndim)
    }

    pub fn states(&self, span: Span) -> Outcome<usize> {
        let grid = &self.grid;
        grid.is_set(&grid.states_setter, "the rule's states", span)?;
        Ok(grid.states)
    }

    /// `#(id)`.
    pub fn state(&mut self, id: Int, span: Span) -> Outcome<Value> {
        let last = self.states(span)? - 1;
        let cause = |id| format!("cell state{id} is outside the rule's states, 0 to {last}");
        let cell = self.confine(id, self.grid.cell_range(), span, cause);
        cell.map(Value::Cell).map_err(|stop| match (stop, id) {
            (Stop::Error(error), Int::Known(id @ 0..=255)) => error
                .help(format!("for more states, write `@states {}`", id + 1))
                .into(),
            (stop, _) => stop,
        })
    }

    /// Checks that the code has a grid to read `name` from, and gives the reason why that varies.
    fn source(&mut self, name: Symbol, span: Span, which: &'static str) -> Outcome<Why> {
        if self.stage != Stage::Transition {
            let message = format!(
                "{} is not a constant, and there is no grid here",
                self.quote(name)
            );
            let error = Diagnostic::new(span, message)
                .note(format!("it {which}"))
                .help("use it in `@transition`, or in a `@func` that `@transition` calls");
            return Err(Stop::Unavailable(Box::new(error)));
        }
        self.grid.shape.as_ref().ok_or(Stop::Reported)?;
        Ok(self.reason(Reason::Source(name, which)))
    }

    fn input(&mut self, input: Input, range: Range, why: Why) -> Int {
        Int::Varying(self.ir.input(input, range), why)
    }

    /// The same for `this`, `nbhd` and `block`, which only `@transition` itself can read.
    fn cell_source(&mut self, name: Name, of_block: bool) -> Outcome<Why> {
        let quoted = self.quote(name.symbol);
        let (message, help) = match (of_block, self.grid.block) {
            _ if self.frame.call.is_some() => ("a `@func`", "pass it as an argument"),
            (true, false) => (
                "a rule without `@block`",
                "add `@block`, or use `this` and `nbhd`",
            ),
            (false, true) => ("a `@block` rule", "its cells are in `block`"),
            _ => return self.source(name.symbol, name.span, "differs from cell to cell"),
        };
        let message = format!("there is no {quoted} in {message}");
        Err(Diagnostic::new(name.span, message).help(help).into())
    }

    pub fn this(&mut self, name: Name) -> Outcome<Value> {
        let why = self.cell_source(name, false)?;
        let cell = self.input(Input::Cell(offset(&[])), self.grid.cell_range(), why);
        Ok(Value::Cell(cell))
    }

    /// `nbhd` or `block`.
    pub fn view(&mut self, name: Name, of_block: bool) -> Outcome<Value> {
        let why = self.cell_source(name, of_block)?;
        if let Some(view) = &self.grid.view {
            return Ok(view.clone());
        }
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        self.spend(3 * shape.weight(), name.span)?;
        let read = |index| {
            let index = self.grid.turn.as_ref().map_or(index, |turn| turn[index]);
            self.input(
                Input::Cell(offset(&shape.point(index))),
                self.grid.cell_range(),
                why,
            )
        };
        let cells = (0..shape.len()).map(read).collect();
        Ok(self.grid.view.insert(Value::array(shape, cells)).clone())
    }

    pub fn pos(&mut self, name: Name) -> Outcome<Value> {
        let why = self.source(name.symbol, name.span, "differs from cell to cell")?;
        let range = Range::new(1 - POSITION_LIMIT, POSITION_LIMIT - 1);
        let axes = 0..self.grid.ndim;
        let coordinate = |axis| self.input(Input::Position(axis), range, why);
        Ok(Value::Vector(axes.map(coordinate).collect()))
    }

    pub fn generation(&mut self, name: Name) -> Outcome<Value> {
        let why = self.source(name.symbol, name.span, "differs from step to step")?;
        let range = Range::new(0, GENERATION_LIMIT - 1);
        Ok(Value::Integer(self.input(Input::Generation, range, why)))
    }

    pub fn param(&mut self, name: Name, index: usize) -> Outcome<Value> {
        let why = self.source(name.symbol, name.span, "is a `@param` that Rust can change")?;
        let param = &self.grid.params[index];
        let range = Range::new(param.min, param.max);
        Ok(Value::Integer(self.input(Input::Param(index), range, why)))
    }

    /// `random(count)`, or `chance(times, count)`. Each call is exactly one draw.
    pub fn draw(
        &mut self,
        name: Symbol,
        times: Option<&Operand>,
        count: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        let what = "the number of outcomes";
        let times = times.map(|times| self.integer(times)).transpose()?;
        let outcomes = self.known(self.integer(count)?, what, count.span)?;
        if outcomes <= 0 {
            let message = format!("{what} must be a positive constant, not {outcomes}");
            return Err(Diagnostic::new(count.span, message).into());
        }
        let why = self.source(name, span, "differs from draw to draw")?;
        let id = self.ir.draw(match times {
            Some(Int::Known(times)) => Draw::Chance(times, outcomes),
            _ => Draw::Below(outcomes),
        });
        let drawn = self.made(id, why);
        Ok(Value::Integer(match times {
            Some(times @ Int::Varying(..)) => self.op(Binary::Lt, drawn, times),
            _ => drawn,
        }))
    }

    /// The result of `remain`: the state of the cell, or of each cell of the block.
    pub fn unchanged(&mut self, span: Span) -> Outcome<Value> {
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        let why = self.reason(Reason::Unexplained(span));
        let points = match self.grid.block {
            true => shape.points().collect(),
            false => vec![Vec::new()],
        };
        self.spend(16 * points.len(), span)?;
        let read = |at: Vec<i64>| self.input(Input::Cell(offset(&at)), self.grid.cell_range(), why);
        Ok(Value::Vector(points.into_iter().map(read).collect()))
    }

    /// The result of `become`, in the same form.
    pub fn next_states(&mut self, operand: &Operand) -> Outcome<Value> {
        if !self.grid.block {
            let Some(set) = self.as_cell_set(&operand.value) else {
                return Err(self.mismatch("Cell or CellSet", operand).into());
            };
            return Ok(Value::Vector([self.first(&set, operand.span)?].into()));
        }
        let ty = Type::Array(Some(self.grid.shape.clone().ok_or(Stop::Reported)?));
        let help =
            "a `@block` rule becomes a whole block: change a copy, or use `block.shape.fill(…)`";
        let block = self.coerce(operand, &ty, |_, error| error.help(help))?;
        let seen = self.flatten(&block, operand.span)?;
        let mut cells = seen.clone();
        for (&index, cell) in self.grid.turn.iter().flatten().zip(seen) {
            cells[index] = cell;
        }
        Ok(Value::Vector(cells.into()))
    }

    /// `with symmetry`.
    pub fn symmetric(&mut self, symmetry: Symmetry, head: Span, body: &Statement) -> Outcome<Flow> {
        self.in_transition(
            "with symmetry",
            head,
            "pass the turned `nbhd` as an argument",
        )?;
        let turns = self.turns(symmetry, head)?;
        let (outer, view) = (self.grid.turn.take(), self.grid.view.take());
        let mut sequence = Sequence::new(self);
        for turn in turns {
            let composed = |index: usize| outer.as_ref().map_or(index, |outer| outer[index]);
            self.grid.turn = Some(turn.into_iter().map(composed).collect());
            self.grid.view = None;
            let flow = self.run(body)?;
            if !sequence.push(self, flow) || sequence.has_failed(self) {
                break;
            }
        }
        (self.grid.turn, self.grid.view) = (outer, view);
        sequence.finish(self, head)
    }

    /// For each symmetry, the index of the image of each position of the shape.
    fn turns(&mut self, symmetry: Symmetry, head: Span) -> Outcome<Vec<Vec<usize>>> {
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        self.spend(4 * shape.weight(), head)?;
        let rotations = if symmetry == Symmetry::Reflect { 1 } else { 4 };
        if rotations > 1 && shape.dims() < 2 {
            let error = Diagnostic::new(head, "a rule of one dimension has no rotations");
            return Err(error.help("use `with symmetry reflect`").into());
        }
        // A block turns about its centre, which lies between its cells.
        let far = i64::from(self.grid.block);
        let images = |change: &dyn Fn(&mut [i64])| {
            let image = |point: Vec<i64>| {
                let mut image = point.clone();
                change(&mut image);
                shape.index_of(&image).ok_or_else(|| {
                    Diagnostic::new(head, "the neighbourhood does not have this symmetry")
                        .note(format!("it has {point:?}, but not {image:?}"))
                })
            };
            shape.points().map(image).collect::<Result<Vec<usize>, _>>()
        };
        let mut starts = vec![(0..shape.len()).collect()];
        if symmetry != Symmetry::Rotate4 {
            starts.push(images(&|at| at[0] = far - at[0])?);
        }
        let quarter = match rotations {
            1 => starts[0].clone(),
            _ => images(&|at| (at[0], at[1]) = (far - at[1], at[0]))?,
        };
        let rotate = |turn: &Vec<usize>| Some(turn.iter().map(|&at| quarter[at]).collect());
        let rotated = |start| std::iter::successors(Some(start), rotate).take(rotations);
        Ok(starts.into_iter().flat_map(rotated).collect())
    }
}
