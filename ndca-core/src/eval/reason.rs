//! Remembers why each value varies, for the error where one must be constant.

use super::{Evaluator, Stop};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Span, Symbol};
use crate::value::{Type, Why};

/// The most links of a chain of reasons that an error shows, besides the last.
const SHOWN: usize = 3;

#[derive(Clone, Copy)]
pub enum Reason {
    /// It comes from a name, and this completes the sentence about that name.
    Source(Symbol, &'static str),
    /// It is in a variable that was given a varying value.
    Assigned(Symbol, Span, Why),
    /// It was chosen by a varying condition.
    Branch(Span, Why),
    /// The body of this `while` assigns it.
    Loop(Span),
    /// It was chosen by this code, and no more is known: a condition may have an error.
    Unexplained(Span),
}

impl Evaluator<'_> {
    pub fn reason(&mut self, reason: Reason) -> Why {
        self.reasons.push(reason);
        Why(self.reasons.len() as u32 - 1)
    }

    /// The error for `what`, which varies at `span`.
    pub fn not_constant(&self, what: &str, span: Span, why: Why) -> Stop {
        let message = format!("{what} must be constant, but this varies");
        self.explain(Diagnostic::new(span, message), why)
    }

    /// The error for `what`, whose type cannot vary although it does.
    pub fn cannot_vary(&self, what: &str, ty: &Type, span: Span, why: Why) -> Stop {
        let (message, help) = match ty {
            Type::List(..) => (
                format!("{what} varies in a way that a List cannot"),
                "its length and the type of its elements must be constant, as must any element of a type \
                 that cannot vary",
            ),
            _ => (
                format!("{what} varies, but every {ty} must be constant"),
                "only a number, Cell, Record, Tag, vector, Array or CellSet may vary, or a List or Row \
                 of them; use the value inside the branch that makes it",
            ),
        };
        self.explain(Diagnostic::new(span, message).help(help), why)
    }

    /// Completes an error about a varying value with the reasons.
    pub fn explain(&self, mut error: Diagnostic, mut why: Why) -> Stop {
        let mut shown: Vec<String> = Vec::new();
        loop {
            let (text, span, earlier) = match self.reasons[why.0 as usize] {
                Reason::Source(name, which) => {
                    let note = format!("it depends on {}, which {which}", self.quote(name));
                    return Stop::Unavailable(Box::new(error.note(note)));
                }
                Reason::Loop(span) => {
                    let note = "it is assigned in the body of the `while` loop";
                    let help = "a `for` loop over a constant is unrolled, and keeps constants";
                    return Stop::Unavailable(Box::new(error.note_at(note, span).help(help)));
                }
                Reason::Unexplained(span) => {
                    let note = "it is chosen by the condition";
                    return Stop::Unavailable(Box::new(error.note_at(note, span)));
                }
                Reason::Assigned(name, span, earlier) => {
                    let text = format!("{} gets a varying value", self.quote(name));
                    (text, span, earlier)
                }
                Reason::Branch(span, earlier) => {
                    ("it is chosen by the condition".to_owned(), span, earlier)
                }
            };
            if shown.len() < SHOWN && !shown.contains(&text) {
                error = error.note_at(&text, span);
                shown.push(text);
            }
            why = earlier;
        }
    }
}
