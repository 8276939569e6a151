//! General passes over the IR, which come before any kernel is chosen.

mod cases;
mod chains;
mod choices;
mod exits;
mod floats;
mod gathers;
mod loops;
mod restless;
mod shapes;
mod sparse;
mod stencils;
mod tabulate;
mod templates;
#[cfg(test)]
mod tests;
mod tighten;

pub use restless::{Cells, restless};
pub use shapes::{Cases, by_shape};
pub use stencils::common_factor;
pub use tabulate::{Cuts, Tabulator, index, lookup, narrows};

use crate::automaton::Field;
use crate::ir::{Binary, Builder, Function, Id, Input, Interpreter, Op, Rewrite};
use std::borrow::Cow;

/// A function with more nodes than this gets only the passes that it cannot do without.
const LONG: usize = 100_000;
/// How often empty space is tried with other coordinates and draws, and the steps that this may take in all.
const TRIALS: i64 = 4;
const TRIAL_FUEL: u64 = 4_000_000;

/// It gives nothing if it has nothing to do.
type Pass<'a> = &'a dyn Fn(&Function) -> Option<Function>;

/// The same function, with its sums found, short loops gone, and checks that cannot fail removed.
pub fn optimise(function: &Function, states: usize) -> Function {
    let has_loops = |function: &Function| !function.graph.loops.is_empty();
    let is_short = |function: &Function| function.graph.nodes.len() <= LONG;
    let passes: [Pass<'_>; 12] = [
        &|function| has_loops(function).then(|| loops::unroll(function)),
        &floats::reduce,
        &gathers::narrow,
        &|function| is_short(function).then(|| exits::postpone(function)),
        &|function| is_short(function).then(|| choices::simplify(function)),
        &|function| is_short(function).then(|| sparse::list_exceptions(function))?,
        // A sum that starts from what a loop gives is one only when its checks for overflow have gone.
        &|function| {
            (has_loops(function) && is_short(function))
                .then(|| tighten::tighten(&loops::bound(function)))
        },
        &|function| Some(stencils::find(function, states)),
        &|function| has_loops(function).then(|| loops::tabulate(function)),
        &|function| has_loops(function).then(|| loops::bound(function)),
        &|function| is_short(function).then(|| tighten::tighten(function)),
        &|function| is_short(function).then(|| cases::merge(function.clone(), states)),
    ];
    let mut function = Cow::Borrowed(function);
    for pass in passes {
        function = pass(&function).map_or(function, Cow::Owned);
        #[cfg(test)]
        (function.graph.verify(&function.roots())).expect("a pass keeps the graph well formed");
    }
    function.into_owned()
}

/// What the function does where no coordinate is negative, if that spares a quotient or a remainder its sign.
pub fn from_origin(function: &Function) -> Option<Function> {
    let signed = |function: &Function| {
        let graph = &function.graph;
        let is_signed = |&id: &Id| matches!(graph[id].op, Op::Binary(Binary::Div | Binary::Rem, a, _) if graph[a].range.min < 0);
        graph
            .live(&function.results())
            .into_iter()
            .filter(is_signed)
            .count()
    };
    let before = Some(signed(function)).filter(|&count| count > 0)?;
    let clamped = Rewrite::function(function, &mut |rewrite, id| {
        matches!(rewrite.old[id].op, Op::Input(Input::Position(_))).then_some(())?;
        let position = rewrite.copy(id);
        Some(rewrite.new.binary_with(Binary::Max, position, 0))
    });
    (signed(&clamped) < before).then_some(clamped)
}

/// What the function does in empty space, if that depends on nothing but its parameters.
pub fn uniform_void(function: &Function, fields: &[Field]) -> Option<Function> {
    let blank = |builder: &mut Builder, layer: usize| {
        builder.constant(
            layer
                .checked_sub(1)
                .map_or(0, |field| fields[field].blank()),
        )
    };
    let mut void = Rewrite::function(function, &mut |rewrite, id| match &rewrite.old[id].op {
        Op::Input(input) => Some(blank(&mut rewrite.new, input.read()?.0)),
        Op::Gather(neighbours, _) => Some(blank(&mut rewrite.new, neighbours.layer)),
        Op::Stencil(stencil) => {
            let term = stencil
                .term
                .build(&mut rewrite.new, |builder, layer, _| blank(builder, layer));
            Some(stencil.uniform(&mut rewrite.new, term))
        }
        _ => None,
    });
    if !void.graph.loops.is_empty() {
        void = loops::tabulate(&loops::evaluate(&void));
    }
    (!is_seen_to_vary(&void)).then_some(())?;
    let mut void = tighten::tighten(&void);
    void.site = void.failed;
    let is_uniform = |id: Id| match void.graph[id].op {
        Op::Input(input) => matches!(input, Input::Param(_)),
        ref op => !matches!(op, Op::Draw(..)),
    };
    (void.graph.live(&void.roots()).into_iter().all(is_uniform)).then_some(void)
}

/// Whether a few trials show that a function of no cell depends on more than its parameters. For a long one, that is
/// far quicker than failing to prove that it does not.
fn is_seen_to_vary(function: &Function) -> bool {
    let (graph, results) = (&function.graph, function.results());
    let live = graph.live(&results);
    let mut interpreter = Interpreter::new(graph, &live, TRIAL_FUEL);
    let is_given = |&id: &Id| matches!(graph[id].op, Op::Input(_) | Op::Draw(..));
    let given = Vec::from_iter(live.into_iter().filter(is_given));
    let mut trials = (0..TRIALS).map_while(|trial| {
        for &id in &given {
            let range = graph[id].range;
            let step = match graph[id].op {
                Op::Input(Input::Param(_)) => 0,
                _ => trial,
            };
            interpreter.values[id.index()] = range.min.saturating_add(step).min(range.max);
        }
        interpreter.run()?;
        Some(Vec::from_iter(
            results.iter().map(|id| interpreter.values[id.index()]),
        ))
    });
    let first = trials.next();
    trials.any(|other| Some(other) != first)
}
