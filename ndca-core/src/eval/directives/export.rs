//! Compiles the functions that Rust can call.

use super::rust_name::RustNames;
use crate::automaton::{Export, RustType, Withheld};
use crate::eval::reason::Reason;
use crate::eval::{Evaluator, Operand, Outcome, Stage, Stop};
use crate::ir::{Binary, Builder, Id, Input, Range};
use crate::syntax::Span;
use crate::syntax::ast::{Func, Name};
use crate::value::{Int, Type, Value};
use std::mem;

/// States in each integer of a CellSet that crosses into Rust.
const WORD: usize = 64;

/// The functions whose types are all written.
#[derive(Default)]
pub struct Typed {
    pub exports: Vec<Export>,
    pub withheld: Vec<Withheld>,
}

impl<'a> Evaluator<'a> {
    /// Compiles a function for Rust, if it has the types for that and can do without constant
    /// arguments and a grid. One that the rule itself `uses` was checked for those uses, and may rely
    /// on them; so only the errors of an unused one are the user's to mend.
    pub fn export(
        &mut self,
        func: &'a Func,
        uses: bool,
        names: &mut RustNames,
        typed: &mut Typed,
    ) -> Outcome<()> {
        if func.result.is_none() || func.parameters.iter().any(|it| it.annotation.is_none()) {
            return Ok(());
        }
        (self.stage, self.ir, self.path) = (Stage::Export, Builder::default(), Int::TRUE);
        (self.unavailable, self.budget.operands) = (false, 0);
        let (earlier, name) = (
            mem::take(&mut self.errors),
            names.claim(self.text(func.name.symbol)),
        );
        let outcome = self.in_frame(func, func.name.span, |this| {
            this.compile_export(func, &name)
        });
        let outcome = self.recover(outcome);
        let mut errors = mem::replace(&mut self.errors, earlier);
        match outcome {
            Ok(Some(export)) => typed.exports.push(export),
            Err(Stop::Limit(error)) if self.budget.steps > self.budget.limits.steps => {
                return Err(Stop::Limit(error));
            }
            Err(Stop::Limit(error)) => errors.push(*error),
            _ => {}
        }
        if !uses && !self.unavailable {
            self.errors.extend(errors);
        } else if let Some(error) = errors.first() {
            let (message, place) = (&error.message, self.sources.locate(error.span));
            typed.withheld.push(Withheld {
                name,
                parameters: func.parameters.len(),
                reason: format!("at {place}, {message}"),
            });
        }
        Ok(())
    }

    /// It fails without a message if a type is one that cannot vary.
    fn compile_export(&mut self, func: &Func, name: &str) -> Outcome<Export> {
        let (mut parameters, mut inputs) = (Vec::new(), 0);
        self.bind_parameters(func, |this, index, ty| {
            let (name, ty) = (func.parameters[index].name, ty.ok_or(Stop::Reported)?);
            let rust_type = this.rust_type(ty).ok_or(Stop::Reported)?;
            parameters.push((this.text(name.symbol).to_owned(), rust_type));
            this.argument(name, ty, &mut inputs)
        })?;
        let ty = self.frame.result.clone().ok_or(Stop::Reported)?;
        let result = self.rust_type(&ty).ok_or(Stop::Reported)?;
        let value = match self.run_body(func) {
            Err(Stop::Unreachable) => {
                self.assemble(&ty, vec![Int::Known(0); self.layout(&ty).len()])
            }
            Ok(Value::Array(array)) => Value::array(array.shape.clone(), array.cells.clone(), None),
            value => value?,
        };
        let outputs = self.outputs(&value, func.name.span)?;
        Ok(Export {
            name: name.to_owned(),
            parameters,
            result,
            body: mem::take(&mut self.ir).finish(outputs),
        })
    }

    fn rust_type(&self, ty: &Type) -> Option<RustType> {
        Some(match ty {
            Type::Integer => RustType::Integer,
            Type::Float => RustType::Float,
            Type::Cell => RustType::Cell,
            Type::Tag => RustType::Tag(self.tags.iter().map(|tag| tag.name.clone()).collect()),
            Type::Vector(len) => RustType::Vector((*len)?),
            Type::Array(shape) => RustType::Array(shape.as_ref()?.points().collect()),
            Type::CellSet => RustType::CellSet,
            _ => return None,
        })
    }

    /// A value that Rust passes, from the inputs that follow the first `used`.
    fn argument(&mut self, name: Name, ty: &Type, used: &mut usize) -> Outcome<Operand> {
        let why = self.reason(Reason::Source(name.symbol, "is an argument from Rust"));
        let (layout, span) = (self.layout(ty), name.span);
        let len = layout.len();
        self.spend(16 * len + self.tags.len(), span)?;
        let mut input = |this: &mut Self, range| {
            *used += 1;
            Int::Varying(this.ir.input(Input::Argument(*used - 1), range), why)
        };
        let parts = if *ty == Type::CellSet {
            let words: Vec<Int> = (0..len.div_ceil(WORD))
                .map(|_| input(self, Range::FULL))
                .collect();
            let bit = |state: usize| {
                let shifted = self.op(Binary::Shr, words[state / WORD], (state % WORD).into());
                self.op(Binary::And, shifted, Int::TRUE)
            };
            (0..len).map(bit).collect()
        } else {
            layout.into_iter().map(|range| input(self, range)).collect()
        };
        let value = self.assemble(ty, parts);
        Ok(Operand { value, span })
    }

    fn outputs(&mut self, value: &Value, span: Span) -> Outcome<Vec<Id>> {
        let parts = self.flatten(value, span)?;
        let parts = self.nodes(&parts);
        if !matches!(value, Value::CellSet(_)) {
            return Ok(parts);
        }
        let word = |bits: &[Id]| {
            let terms: Vec<(Id, i64)> = (0..).zip(bits).map(|(at, &bit)| (bit, 1 << at)).collect();
            self.ir.sum(0, &terms)
        };
        Ok(parts.chunks(WORD).map(word).collect())
    }
}
