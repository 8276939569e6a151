//! Checks that a rule's directives fit together, before any of them runs.

use crate::diagnostic::Diagnostic;
use crate::eval::{Evaluator, Outcome, Stop};
use crate::limits;
use crate::syntax::ast::{Directive, DirectiveKind};

/// Whether a rule cannot have both directives.
fn excludes(a: &str, b: &str) -> bool {
    let imports = |name| matches!(name, "rule" | "golly");
    let shapes = |name| matches!(name, "nbhd" | "radius" | "block");
    let defines = |name| {
        let of_cells = matches!(name, "ndim" | "states" | "field" | "map" | "scratch");
        of_cells || shapes(name) || imports(name) || matches!(name, "transition" | "phase")
    };
    let pair = |one, other| (a, b) == (one, other) || (a, b) == (other, one);
    if a == b {
        return !matches!(a, "field" | "map" | "scratch" | "phase");
    }
    shapes(a) && shapes(b)
        || (imports(a) || imports(b)) && defines(a) && defines(b)
        || pair("phase", "transition")
        || pair("phase", "block")
        || pair("paint", "colors")
}

impl<'a> Evaluator<'a> {
    /// Makes the functions known, and checks that the directives fit together.
    pub fn declare(&mut self, directives: &'a [Directive]) -> Outcome<()> {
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
                        if single.iter().all(|earlier| earlier.name != name) {
                            single.push(directive);
                        }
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
            let help = match name {
                "phase" | "block" if self.grid.has_phases => {
                    "write each part of the step as `@phase { … }` or `@phase block { … }`"
                }
                _ => "remove one of them",
            };
            let error = Diagnostic::new(span, message).note_at("the other is", earlier);
            self.report(error.help(help).into())?;
        }
        let mut phases = directives
            .iter()
            .filter(|directive| directive.name == "phase");
        if let Some(extra) = phases.nth(limits::PHASES) {
            let message = format!(
                "this rule has more than the limit of {} phases",
                limits::PHASES
            );
            self.report(Diagnostic::new(extra.span, message).into())?;
        }
        if self.errors.is_empty() {
            Ok(())
        } else {
            Err(Stop::Reported)
        }
    }
}
