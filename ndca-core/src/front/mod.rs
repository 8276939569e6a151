//! The front end as a whole: source in, an automaton or its errors out.

#[cfg(test)]
pub mod tests;

use crate::automaton::Automaton;
use crate::diagnostic::Diagnostic;
use crate::eval::{Stack, evaluate};
use crate::limits::Limits;
use crate::syntax::{Origin, Sources, parse};
use std::thread;

/// The stack that the front end asks for. Only the part that it touches takes memory.
const STACK: usize = 256 << 20;
/// The least stack that is worth a thread. It holds the parser at the limit of nesting, even unoptimised.
const LEAST_STACK: usize = 16 << 20;
/// What evaluation takes of the caller's stack where there are no threads: half of what WebAssembly has by default.
const BORROWED_STACK: usize = 512 << 10;

/// Compiles the tokens of a macro call, whose paths start at `root`, and gives everything that was read as well.
#[cfg(feature = "macro")]
pub fn compile(
    inline: crate::syntax::Inline,
    root: &std::path::Path,
) -> (Sources, Result<Automaton, Vec<Diagnostic>>) {
    let (mut sources, origin) = (inline.sources, Origin::Tokens(root));
    let outcome = match inline.errors.is_empty() {
        true => on_large_stack(|stack| check(&mut sources, origin, &Limits::default(), stack)),
        false => Err(inline.errors),
    };
    (sources, outcome)
}

/// Parses and evaluates a rule.
pub fn check(
    sources: &mut Sources,
    origin: Origin<'_>,
    limits: &Limits,
    stack: Stack,
) -> Result<Automaton, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let Some(program) = parse(sources, origin, &mut errors) else {
        return Err(errors);
    };
    match evaluate(sources, &program, limits, stack) {
        Ok(automaton) if errors.is_empty() => return Ok(automaton),
        Ok(_) => {}
        Err(more) => errors.extend(more),
    }
    Err(errors)
}

/// Does some work on a thread of its own, since calls and nesting at their limits need far more stack than a caller has to spare.
/// Where no thread can be started it does it here, with less.
pub fn on_large_stack<T: Send>(work: impl FnOnce(Stack) -> T + Send) -> T {
    let mut work = Some(work);
    let mut run = |size: usize| work.take().expect("it runs once")(Stack::from_here(size));
    for size in [STACK, STACK / 4, LEAST_STACK] {
        let finished = thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(size);
            let thread = thread.spawn_scoped(scope, || run(size - LEAST_STACK / 2));
            thread.map(|thread| thread.join())
        });
        if let Ok(joined) = finished {
            return joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }
    run(BORROWED_STACK)
}
