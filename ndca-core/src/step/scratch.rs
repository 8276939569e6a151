//! Keeps a scratch field in memory only from a phase that writes it to the last that reads that.
//!
//! > **Invariant.** No phase reads what an earlier step has left in a scratch field.
//!
//! So the runtime never has to make one initial, to save it or to bring it back after a failure.

use crate::automaton::{Automaton, Phase, Repeat};
use crate::ir::{Builder, Function, Id, Input, LayerSet, Offset, Op, Rewrite};
use crate::kernel::scalar;
use std::mem;

/// Makes the invariant hold, and drops each write that nothing reads.
pub fn settle(automaton: &mut Automaton) {
    let scratch = LayerSet::from_iter(automaton.kept_fields().len() + 1..=automaton.fields.len());
    if scratch.is_empty() {
        return;
    }
    let (mut written, mut phases, mut initial) =
        (mem::take(&mut automaton.phases), Vec::new(), scratch);
    for group in written.chunk_by_mut(|a, b| a.repeat == b.repeat) {
        // The first turn of a repeat is the same code as the others, so it must find its initial values in memory.
        let writes = group
            .iter()
            .map(|phase| phase.written(automaton.ndim, &phase.function));
        let carried = writes.fold(LayerSet::default(), LayerSet::union);
        let carried = carried.filter(|layer| group[0].repeat.again > 0 && initial.contains(layer));
        phases.extend(clearing(automaton, carried, group[0].repeat));
        initial = initial.filter(|layer| !carried.contains(layer));
        for phase in group {
            initial = fill_in(automaton, phase, initial);
            phases.push(phase.clone());
        }
    }
    let mut needed = LayerSet::default();
    for group in phases.chunk_by_mut(|a, b| a.repeat == b.repeat).rev() {
        let before = |after| {
            group.iter().rfold(after, |after, phase| {
                needed_before(automaton, phase, scratch, after)
            })
        };
        while group[0].repeat.again > 0 && needed != needed.union(before(needed)) {
            needed = needed.union(before(needed));
        }
        for phase in group.iter_mut().rev() {
            let unread = phase.written(automaton.ndim, &phase.function);
            let unread = unread.filter(|layer| scratch.contains(layer) && !needed.contains(layer));
            needed = needed_before(automaton, phase, scratch, needed);
            leave(automaton, phase, unread);
        }
    }
    let is_clearing = |phase: &Phase| phase.repeat.directive > usize::MAX / 2;
    phases.retain(|phase| {
        !is_clearing(phase) || !phase.written(automaton.ndim, &phase.function).is_empty()
    });
    automaton.phases = phases;
}

/// A phase that makes some layers initial, to come before a repeat.
fn clearing(automaton: &Automaton, layers: LayerSet, before: Repeat) -> Option<Phase> {
    let mut builder = Builder::default();
    let output = |layer: usize| match layers.contains(layer) {
        true => builder.constant(automaton.blank(layer)),
        false => builder.input(
            Input::of((layer, Offset::default())),
            automaton.stored(layer),
        ),
    };
    let outputs = (0..=layers.iter().last()?).map(output).collect();
    let mut phase = Phase::new(false, builder.finish(outputs));
    phase.repeat.directive = !before.directive;
    Some(phase)
}

/// Has a phase take some layers for `initial` without reading them, and gives those that are still so after it.
fn fill_in(automaton: &Automaton, phase: &mut Phase, initial: LayerSet) -> LayerSet {
    if initial.is_empty() {
        return initial;
    }
    phase.change(|function| {
        Rewrite::function(function, &mut |rewrite, id| {
            let layer = match &rewrite.old[id].op {
                Op::Input(input) => input.read()?.0,
                Op::Gather(neighbours, _) => neighbours.layer,
                _ => return None,
            };
            (initial.contains(layer)).then(|| rewrite.new.constant(automaton.blank(layer)))
        })
    });
    let (Function { graph, outputs, .. }, layers) = (&phase.function, phase.layers(automaton.ndim));
    let is_blank = |layer: usize, id: Id| graph.constant(id) == Some(automaton.blank(layer));
    let still = initial.filter(|layer| {
        outputs
            .chunks(layers)
            .all(|cell| cell.get(layer).is_none_or(|&id| is_blank(layer, id)))
    });
    leave(automaton, phase, still);
    still
}

/// Has it leave some layers as they are.
fn leave(automaton: &Automaton, phase: &mut Phase, layers: LayerSet) {
    if layers.is_empty() {
        return;
    }
    let count = phase.layers(automaton.ndim);
    let owns = Vec::from_iter(
        (0..phase.function.outputs.len()).map(|output| phase.own(automaton.ndim, output)),
    );
    phase.change(|function| {
        let mut rewrite = Rewrite::new(&function.graph, &function.roots()).run(&mut |_, _| None);
        let output = |(output, &id): (usize, &Id)| match layers.contains(output % count) {
            true => rewrite
                .new
                .input(owns[output], automaton.stored(output % count)),
            false => rewrite.get(id),
        };
        let outputs = function.outputs.iter().enumerate().map(output).collect();
        Function {
            outputs,
            ..rewrite.finish(function)
        }
    });
}

/// The `scratch` layers whose values matter before a phase, if these do `after` it.
fn needed_before(
    automaton: &Automaton,
    phase: &Phase,
    scratch: LayerSet,
    after: LayerSet,
) -> LayerSet {
    let (written, layers) = (
        phase.written(automaton.ndim, &phase.function),
        phase.layers(automaton.ndim),
    );
    let matters = |layer: usize| {
        written.contains(layer) && (!scratch.contains(layer) || after.contains(layer))
    };
    let mut function = phase.function.clone();
    for (output, id) in function.outputs.iter_mut().enumerate() {
        *id = if matters(output % layers) { *id } else { Id(0) };
    }
    let read = LayerSet::from_iter(scalar::reads([&function]).into_iter().map(|read| read.0));
    scratch
        .filter(|layer| read.contains(layer) || after.contains(layer) && !written.contains(layer))
}
