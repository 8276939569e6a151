//! Counts the steps, nodes and stack that evaluation uses, and stops it at their limits.

use super::{Evaluator, Outcome, Stop};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::syntax::Span;

/// The part of the thread's stack that evaluation may use.
#[derive(Clone, Copy)]
pub struct Stack {
    base: usize,
    size: usize,
}

impl Stack {
    /// `size` bytes from the caller's frame on.
    pub fn from_here(size: usize) -> Self {
        let base = stack_position();
        Self { base, size }
    }
}

fn stack_position() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

pub struct Budget {
    pub steps: usize,
    /// The operands of the current function's sums and picks, which count towards its size.
    pub operands: usize,
    pub stack: Stack,
    pub limits: limits::Limits,
}

impl Evaluator<'_> {
    /// Counts steps that are about to be taken for the code at `span`, and checks every limit.
    pub fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        let budget = &mut self.budget;
        budget.steps = budget.steps.saturating_add(steps);
        let (message, help) = if budget.steps > budget.limits.steps {
            let limit = match budget.limits.steps {
                steps @ 1.. if steps % 1_000_000 == 0 => format!("{} million", steps / 1_000_000),
                steps => steps.to_string(),
            };
            (
                format!("building this rule takes more than the limit of {limit} steps"),
                "look for a loop or a recursion that never ends, or that works on large values",
            )
        } else if self.ir.graph.nodes.len() + budget.operands > limits::NODES {
            (
                format!(
                    "the compiled code passes the limit of {} operations",
                    limits::NODES
                ),
                "`for` loops are unrolled and calls are inlined; a `while` loop is compiled once",
            )
        } else if budget.stack.base.abs_diff(stack_position()) > budget.stack.size {
            (
                "calls and nesting together pass the limit of the compiler's stack".to_owned(),
                "use a loop in place of the recursion",
            )
        } else {
            return Ok(());
        };
        let span = self.frame.loops.last().copied().unwrap_or(span);
        Err(self.limit(Diagnostic::new(span, message).help(help)))
    }

    /// Ends evaluation with `error`.
    pub fn limit(&self, error: Diagnostic) -> Stop {
        Stop::Limit(Box::new(self.trace(error)))
    }
}

/// Checks that a value of `bytes` may exist.
pub fn fits(bytes: usize, span: Span) -> Outcome<()> {
    if bytes <= limits::BYTES {
        return Ok(());
    }
    let message = format!(
        "this value is larger than the limit of {} MB",
        limits::BYTES >> 20
    );
    Err(Diagnostic::new(span, message).into())
}
