//! General passes over the IR, which come before any kernel is chosen.

mod restless;
mod stencils;
mod tabulate;
mod tighten;

pub use restless::{Cells, restless};
pub use stencils::common_factor;
pub use tabulate::{Cuts, Tabulator, lookup};

use crate::ir::{Function, Id, Input, Op, Rewrite};

/// The most nodes that are copied to unroll the loops of one function.
const UNROLLING: usize = 20_000;

/// The same function, with its sums found, short loops gone, and checks that cannot fail removed.
pub fn optimise(function: &Function, states: usize) -> Function {
    let unrolled;
    let mut function = function;
    if !function.graph.loops.is_empty() {
        let mut rewrite = Rewrite::new(&function.graph, &function.roots());
        rewrite.unrolling = UNROLLING;
        unrolled = rewrite.run(&mut |_, _| None).finish(function);
        function = &unrolled;
    }
    tighten::tighten(&stencils::find(function, states))
}

/// What the function does among dead cells, if that depends on nothing but its parameters.
pub fn uniform_void(function: &Function) -> Option<Function> {
    let void = Rewrite::function(function, &mut |rewrite, id| {
        matches!(
            rewrite.old[id].op,
            Op::Input(Input::Cell(_)) | Op::Stencil(_)
        )
        .then(|| rewrite.new.constant(0))
    });
    let mut void = tighten::tighten(&void);
    void.site = void.failed;
    let is_uniform = |id: Id| match void.graph[id].op {
        Op::Input(input) => matches!(input, Input::Param(_)),
        ref op => !matches!(op, Op::Draw(..)),
    };
    (void.graph.live(&void.roots()).into_iter().all(is_uniform)).then_some(void)
}
