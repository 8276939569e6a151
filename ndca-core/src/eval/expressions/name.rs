//! Finds what a name means: a variable, a parameter of the rule, or something built in.

use crate::diagnostic::{Diagnostic, nearest};
use crate::eval::meaning::{Builtin, builtins, is_function};
use crate::eval::{Evaluator, Frame, Outcome, Slot, Stage, Stop};
use crate::syntax::ast::{Name, Scope, within};
use crate::syntax::{Span, Symbol};
use crate::value::{Int, Value};

/// NDCA's spelling of a name that Rust or habit suggests.
fn habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "true" => "TRUE",
        "false" => "FALSE",
        "None" | "null" | "nil" => "NULL",
        "self" | "cell" => "this",
        "neighbors" | "neighbours" => "nbhd.outer",
        "neighbourhood" => "nbhd",
        "pi" => "PI",
        "STATES" => "STATECOUNT",
        "u8" => "Cell",
        "i8" | "i16" | "i32" | "i64" | "isize" | "u16" | "u32" | "u64" | "usize" | "bool"
        | "int" => "Integer",
        "f32" | "f64" | "float" => "Float",
        "str" | "char" => "String",
        _ => return None,
    })
}

impl<'a> Evaluator<'a> {
    fn globals(&self) -> &Frame<'a> {
        self.callers.first().unwrap_or(&self.frame)
    }

    /// Whether code cannot assign this name.
    pub fn is_reserved(&self, symbol: Symbol) -> bool {
        use Builtin::{Block, Nbhd, Ndim, Null, StateCount, This, Truth};
        match self.meanings[symbol.0].builtin {
            Some(Truth(_) | Null | Ndim | StateCount | This | Nbhd) => true,
            Some(Block) => self.grid.has_blocks() && self.frame.call.is_none(),
            _ => false,
        }
    }

    /// Whether the current code assigns this name.
    fn is_local(&self, symbol: Symbol) -> bool {
        let Scope { slots, names, .. } = self.frame.scope;
        slots.get(&symbol).is_some_and(|&slot| names[slot].1)
    }

    pub fn is_variable(&self, symbol: Symbol) -> bool {
        let meaning = &self.meanings[symbol.0];
        self.is_local(symbol) || meaning.global.is_some() || meaning.param.is_some()
    }

    pub fn read(&mut self, name: Name) -> Outcome<Value> {
        match &self.frame.slots[name.slot] {
            Slot::Value(value) => return Ok(value.clone()),
            Slot::Varies(ty, why) => {
                return Err(self.cannot_vary(&self.quote(name.symbol), ty, name.span, *why));
            }
            _ if self.is_reserved(name.symbol) => {}
            Slot::Poisoned | Slot::Clash(_) => return Err(Stop::Reported),
            Slot::Unsure => return Err(self.unassigned(name, "may be").into()),
            // In `@init`, a name keeps its other meaning until it is assigned.
            Slot::Unassigned if self.callers.is_empty() => {}
            Slot::Unassigned if self.frame.scope.names[name.slot].1 => {
                return Err(self.unassigned(name, "is").into());
            }
            Slot::Unassigned => {}
        }
        let meaning = &self.meanings[name.symbol.0];
        match meaning.global.map(|slot| &self.globals().slots[slot]) {
            Some(Slot::Value(value)) => return Ok(value.clone()),
            Some(Slot::Poisoned) if !self.is_reserved(name.symbol) => return Err(Stop::Reported),
            _ => {}
        }
        match (meaning.param, meaning.builtin.clone()) {
            (Some(index), _) => self.param(name, index.ok_or(Stop::Reported)?),
            (_, Some(builtin)) => self.builtin(builtin, name),
            _ if meaning.global.is_some() => Err(self.unassigned(name, "is").into()),
            _ => Err(self.unknown_name(name).into()),
        }
    }

    fn builtin(&mut self, builtin: Builtin, name: Name) -> Outcome<Value> {
        Ok(match builtin {
            Builtin::Truth(truth) => Value::Integer(Int::from(truth)),
            Builtin::Null => Value::Null,
            Builtin::Ndim => Value::Integer(self.ndim(name.span)?.into()),
            Builtin::StateCount => Value::Integer(self.states(name.span)?.into()),
            Builtin::This => self.this(name)?,
            Builtin::Nbhd => self.view(name, false)?,
            Builtin::Block => self.view(name, true)?,
            Builtin::Pos => self.pos(name)?,
            Builtin::Generation => self.generation(name)?,
            Builtin::Pi => Value::Float(std::f32::consts::PI.into()),
            Builtin::Type(ty) => Value::Type(ty),
            Builtin::Discard => return Err(self.unassigned(name, "is").into()),
        })
    }

    fn unassigned(&self, name: Name, is: &str) -> Diagnostic {
        let (quoted, meaning) = (self.quote(name.symbol), &self.meanings[name.symbol.0]);
        let error = Diagnostic::new(name.span, format!("{quoted} {is} unassigned here"));
        if meaning.builtin == Some(Builtin::Discard) {
            return error.note("`_` discards a value, and cannot be read").help(
                "give the value a name; in a `match`, the arm for all the rest is `default { … }`",
            );
        }
        let is_local = self.is_local(name.symbol);
        let scope = if is_local {
            self.frame.scope
        } else {
            self.globals().scope
        };
        let write = scope
            .writes
            .iter()
            .find(|write| write.symbol == name.symbol);
        let write = write.map_or(name.span, |write| write.span);
        let hides =
            meaning.global.is_some() || meaning.param.is_some() || meaning.builtin.is_some();
        if is_local && hides && !self.callers.is_empty() {
            let note =
                format!("it is a local that hides the outer {quoted}, because of the assignment");
            error
                .note_at(note, write)
                .help("give the local variable another name")
        } else if is == "is" {
            error
                .note_at("it is first assigned", write)
                .help("assign it before this point")
        } else {
            let help = "give it a value before the branch or loop";
            error
                .note_at("only some paths pass an assignment, such as that", write)
                .help(help)
        }
    }

    fn unknown_name(&self, name: Name) -> Diagnostic {
        let (text, meaning) = (self.text(name.symbol), &self.meanings[name.symbol.0]);
        let scopes = [self.frame.scope, self.globals().scope];
        let variables = scopes
            .iter()
            .flat_map(|scope| &scope.names)
            .filter(|name| name.1);
        let names = (variables.map(|name| self.text(name.0)))
            .chain(self.grid.params.iter().map(|param| &*param.name))
            .chain(builtins().map(|builtin| builtin.0));
        let help = if meaning.tag.is_some() {
            format!("the tag is written `#{text}`")
        } else if meaning.is_field {
            format!("it is a field of each cell: write `this.{text}`")
        } else if let Some(spelling) = habit(text) {
            format!("in NDCA, write `{spelling}`")
        } else if meaning.func.is_some() || is_function(text) {
            format!("to call the function, write `{text}(…)`")
        } else if let Some(meant) = nearest(text, names) {
            format!("did you mean `{meant}`?")
        } else {
            "assign it first, here or in `@init`; a rule cannot see Rust's names".to_owned()
        };
        let message = format!("unknown name {}", self.quote(name.symbol));
        Diagnostic::new(name.span, message).help(help)
    }

    /// Whether the code at `span` reads anything that varies.
    pub fn reads_varying(&self, span: Span) -> bool {
        let varies = |name: &Name| match self.frame.slots.get(name.slot) {
            Some(Slot::Value(value)) => value.why().is_some(),
            _ => matches!(
                self.meanings[name.symbol.0].builtin,
                Some(Builtin::This | Builtin::Nbhd | Builtin::Block)
            ),
        };
        self.stage != Stage::Init && within(&self.frame.scope.reads, span).iter().any(varies)
    }

    /// Marks what the code at `span` assigns as the result of an error.
    pub fn poison(&mut self, span: Span) {
        let writes = within(&self.frame.scope.writes, span);
        self.budget.steps += writes.len();
        for name in writes {
            if let Some(slot) = self.frame.slots.get_mut(name.slot) {
                *slot = Slot::Poisoned;
            }
        }
    }
}
