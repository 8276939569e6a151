//! The directives that describe a rule without changing what it does.

use crate::automaton::Metadata;
use crate::diagnostic::{Diagnostic, counted};
use crate::eval::{Evaluator, Outcome};
use crate::syntax::Span;
use crate::syntax::ast::Expr;

/// What the directives have said so far. The pattern and the colours wait for the rule's states.
#[derive(Default)]
pub struct Description {
    pub metadata: Metadata,
    pattern: Option<Span>,
    colors: Vec<([u8; 4], Span)>,
}

impl Evaluator<'_> {
    /// A directive whose value is one string.
    pub fn describe(&mut self, name: &str, value: &Expr, into: &mut Description) -> Outcome<()> {
        let operand = self.operand(value)?;
        let metadata = &mut into.metadata;
        let field = match name {
            "name" => &mut metadata.name,
            "author" => &mut metadata.author,
            "designer" => &mut metadata.designer,
            "year" => &mut metadata.year,
            "url" => &mut metadata.url,
            _ => {
                into.pattern = Some(value.span);
                &mut metadata.pattern
            }
        };
        *field = Some(self.string(&operand)?.to_string());
        Ok(())
    }

    /// `@colors`.
    pub fn colors(&mut self, values: &[Expr], into: &mut Description) -> Outcome<()> {
        for operand in self.operands(values)? {
            let parsed = (self.color(&operand))
                .map(|color| std::array::from_fn(|at| color.get(at).copied().unwrap_or(u8::MAX)));
            into.colors
                .extend(self.recover(parsed)?.map(|color| (color, operand.span)));
        }
        Ok(())
    }

    /// Checks the pattern and the colours against the finished rule.
    pub fn finish_description(&mut self, description: Description) -> Outcome<Metadata> {
        let mut metadata = description.metadata;
        if let (Some(text), Some(span)) = (&metadata.pattern, description.pattern) {
            let checked = self.check_pattern(text, span);
            self.recover(checked)?;
        }
        for (state, (color, span)) in description.colors.into_iter().enumerate() {
            let states = self.states(span)?;
            if state == states {
                let message = format!(
                    "this colour is one too many for {}",
                    counted(states, "state")
                );
                return Err(Diagnostic::new(span, message).into());
            }
            metadata
                .colors
                .resize(metadata.colors.len().max(state + 1), None);
            metadata.colors[state] = Some(color);
        }
        Ok(metadata)
    }

    fn check_pattern(&self, text: &str, span: Span) -> Outcome<()> {
        let (ndim, states) = (self.ndim(span)?, self.states(span)?);
        let message = match ndca_formats::Pattern::parse(text.as_bytes()) {
            Err(error) => format!("this pattern cannot be read: {error}"),
            Ok(pattern) if usize::from(pattern.max_state()) >= states => {
                let (state, last) = (pattern.max_state(), states - 1);
                format!(
                    "this pattern has cell state {state}, outside the rule's states, 0 to {last}"
                )
            }
            Ok(pattern) if pattern.ndim() > ndim => {
                format!(
                    "this pattern has {} dimensions, but the rule has {ndim}",
                    pattern.ndim()
                )
            }
            Ok(_) => return Ok(()),
        };
        Err(Diagnostic::new(span, message).into())
    }
}
