//! The space that a rule runs in, and what compiled code reads from it.

use super::reason::Reason;
use super::{Evaluator, Outcome, Stage, Stop};
use crate::automaton::{Field, Param};
use crate::diagnostic::Diagnostic;
use crate::ir::{GENERATION_LIMIT, Input, Offset, POSITION_LIMIT, Range};
use crate::syntax::ast::{Directive, DirectiveKind, Form, Name};
use crate::syntax::{Span, Symbol};
use crate::value::{Fields, Int, Type, Value, VectorSet, Why};
use std::collections::BTreeMap;
use std::rc::Rc;

/// What the directives have set so far.
pub struct Grid {
    pub ndim: usize,
    pub states: usize,
    /// As [`Automaton::state_tags`](crate::automaton::Automaton::state_tags).
    pub state_tags: Vec<String>,
    /// The neighbourhood or the block. Compiled code lacks it only after an error.
    pub shape: Option<Rc<VectorSet>>,
    /// That of the current code; outside the step, `Block` if any has that.
    pub form: Form,
    pub has_phases: bool,
    pub params: Vec<Param>,
    /// The fields, the maps, and then the scratch fields.
    pub fields: Vec<Field>,
    /// The last `@field` or `@map`.
    fields_setter: Option<Setter>,
    ndim_setter: Option<Setter>,
    pub states_setter: Option<Setter>,
    /// The number of the directive whose code is running.
    pub position: usize,
    /// Within `with symmetry`, the true index of each cell of the shape.
    pub turn: Option<Vec<usize>>,
    /// The neighbourhood or block as the code sees it, once it has been read.
    pub view: Option<Value>,
    /// The same for each `@param` that is a table, by its number.
    tables: BTreeMap<usize, Value>,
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
        let at = |position: usize| Setter {
            position,
            name: directives[position].name,
            span: directives[position].span,
            succeeded: false,
        };
        let setter = |name| {
            let sets = |directive: &Directive| [name, "rule", "golly"].contains(&directive.name);
            directives.iter().position(sets).map(at)
        };
        let is_field = |directive: &Directive| matches!(directive.kind, DirectiveKind::Field(_));
        let has_blocks = |directive: &Directive| match &directive.kind {
            DirectiveKind::Phase(phase) => phase.form == Form::Block,
            kind => matches!(kind, DirectiveKind::Block),
        };
        Self {
            ndim: 2,
            states: 2,
            state_tags: Vec::new(),
            shape: None,
            form: if directives.iter().any(has_blocks) {
                Form::Block
            } else {
                Form::Cell
            },
            has_phases: directives.iter().any(|directive| directive.name == "phase"),
            fields: Vec::new(),
            fields_setter: directives.iter().rposition(is_field).map(at),
            params: Vec::new(),
            ndim_setter: setter("ndim"),
            states_setter: setter("states"),
            position: 0,
            turn: None,
            view: None,
            tables: BTreeMap::new(),
        }
    }

    /// Records that the current directive has run without an error.
    pub fn has_run(&mut self) {
        let setters = [
            &mut self.ndim_setter,
            &mut self.states_setter,
            &mut self.fields_setter,
        ];
        for setter in setters.into_iter().flatten() {
            setter.succeeded |= setter.position == self.position;
        }
    }

    /// Starts on the code of a phase or of `@paint`, which reads `shape`.
    pub fn enter(&mut self, shape: Option<Rc<VectorSet>>, form: Form) {
        (self.shape, self.form) = (shape, form);
    }

    /// Forgets the values that belong to the last graph.
    pub fn forget(&mut self) {
        self.view = None;
        self.tables.clear();
    }

    pub fn has_blocks(&self) -> bool {
        self.form == Form::Block
    }

    /// The name of each field, map and scratch field.
    pub fn field_names(&self) -> impl Iterator<Item = &str> + Clone {
        let declared = self.fields.iter().filter(|field| field.is_first());
        declared.map(|field| &*field.quantity.name)
    }

    pub fn has_fields(&self) -> bool {
        self.fields_setter.is_some()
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

    /// The fields and maps, for a new Record.
    pub fn fields(&self, span: Span) -> Outcome<&[Field]> {
        let grid = &self.grid;
        if !grid.has_fields() {
            let error = Diagnostic::new(span, "a rule without fields has no Records");
            return Err(error
                .help("declare one: `@field heat = 20 in 0..4095`")
                .into());
        }
        if self.stage == Stage::Init {
            grid.is_set(&grid.fields_setter, "all the rule's fields", span)?;
        }
        Ok(&grid.fields)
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
    pub fn source(&mut self, name: Symbol, span: Span, which: &'static str) -> Outcome<Why> {
        if !self.stage.has_grid() {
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

    /// The same for `this`, `nbhd` and `block`, which a `@func` cannot read.
    fn cell_source(&mut self, name: Name, of_block: bool) -> Outcome<Why> {
        let quoted = self.quote(name.symbol);
        let (message, help) = match (of_block, self.grid.has_blocks(), self.grid.has_phases) {
            _ if self.frame.call.is_some() => ("a `@func`", "pass it as an argument"),
            _ if self.stage == Stage::Paint && of_block => {
                ("`@paint`", "it sees `this` and `nbhd`")
            }
            (true, false, false) => (
                "a rule without `@block`",
                "add `@block`, or use `this` and `nbhd`",
            ),
            (true, false, true) => (
                "this code",
                "write `@phase block`, or use `this` and `nbhd`",
            ),
            (false, true, false) => ("a `@block` rule", "its cells are in `block`"),
            (false, true, true) if self.stage != Stage::Init => {
                ("a `@phase block`", "its cells are in `block`")
            }
            _ => return self.source(name.symbol, name.span, "differs from cell to cell"),
        };
        let message = format!("there is no {quoted} in {message}");
        Err(Diagnostic::new(name.span, message).help(help).into())
    }

    /// The state of the cell at an offset, and its fields if the rule has any.
    pub fn cell_of_grid(&mut self, at: Offset, why: Why) -> (Int, Option<Fields>) {
        let state = self.input(Input::Cell(at), self.grid.cell_range(), why);
        (state, self.grid.has_fields().then_some(Fields::At(at, why)))
    }

    pub fn this(&mut self, name: Name) -> Outcome<Value> {
        let why = self.cell_source(name, false)?;
        let (state, fields) = self.cell_of_grid(offset(&[]), why);
        Ok(Value::cell(state, fields))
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
            self.cell_of_grid(offset(&shape.point(index)), why)
        };
        let (states, fields): (Vec<_>, Vec<_>) = (0..shape.len()).map(read).unzip();
        let fields = (self.grid.has_fields()).then(|| fields.into_iter().flatten().collect());
        let view = Value::array(shape, states, fields);
        Ok(self.grid.view.insert(view).clone())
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
        let (is_float, range) = (param.is_float, param.range());
        let Some(table) = param.table.clone() else {
            return Ok(Value::number(
                is_float,
                self.input(Input::Param(index), range, why),
            ));
        };
        if !self.grid.tables.contains_key(&index) {
            self.spend(8 * table.initial.len(), name.span)?;
            let entry = |at: usize| {
                let at = self.ir.constant(at as i64);
                Value::number(is_float, Int::Varying(self.ir.entry(&table, at), why))
            };
            let (entries, ty) = (
                (0..table.initial.len()).map(entry),
                if is_float { Type::Float } else { Type::Integer },
            );
            let entries = Value::list(ty, entries.collect());
            self.grid.tables.insert(index, entries);
        }
        Ok(self.grid.tables[&index].clone())
    }
}
