//! Takes the wide weighted sums out of the phases of a rule with `@regroup`, for the runtime to transform.
//!
//! The runtime sums how far each term is from that of empty space. So it gives exactly 0 there, and the phase adds the rest.

mod find;
mod form;
mod transforms;

use crate::automaton::{Automaton, Field, Role, Transform};
use crate::ir::{Function, Rewrite};

/// A function that reads its wide sums from the layers from `next` on, and the transforms that put them there; unless it has none.
fn split(
    automaton: &Automaton,
    function: &Function,
    next: &mut usize,
) -> Option<(Function, Vec<Transform>)> {
    let (graph, roots) = (&function.graph, function.roots());
    let forms = find::forms(automaton, graph, &roots, next);
    if forms.is_empty() {
        return None;
    }
    let kernels = forms.values().flat_map(|form| &form.kernels);
    let transforms = transforms::of(graph, kernels.collect());
    let live = graph.live_by(&roots, |id, needed| match forms.get(&id) {
        Some(form) => needed.extend(form.operands()),
        None => graph.visit_operands(id, |operand| needed.push(operand)),
    });
    let rewrite =
        Rewrite::of(graph, &live).run(&mut |rewrite, id| Some(forms.get(&id)?.build(rewrite)));
    Some((rewrite.finish(function), transforms))
}

/// Gives the phases of a rule of two dimensions their transforms. All phases use the same layers for them.
pub fn transform(automaton: &mut Automaton) {
    let (first, mut phases) = (
        automaton.fields.len() + 1,
        std::mem::take(&mut automaton.phases),
    );
    for phase in phases.iter_mut().filter(|phase| !phase.block) {
        let mut next = first;
        if automaton.ndim == 2
            && let Some((function, transforms)) = split(automaton, &phase.function, &mut next)
        {
            (phase.looped, phase.transforms) = (None, transforms);
            phase.change(|_| function.clone());
            automaton.fields.resize(
                automaton.fields.len().max(next - 1),
                Field::hidden(Role::Scratch, None),
            );
        }
    }
    automaton.phases = phases;
}
