//! How the buffers of each layer take turns.
//!
//! A phase reads the buffers `now`, and writes the buffers `next` of its outputs. Those two then trade places. So a layer that a
//! phase leaves alone is not copied, and one that no phase writes has one buffer.
//!
//! The second write of a layer would overwrite the generation that the step started from. If that matters and the step can still fail by then,
//! the layer has a `spare` buffer, in whose place that generation waits:
//!
//! ```text
//!          now next spare
//!           A    B    C
//! write 1   B    C    A
//! write 2   C    B    A
//! ```

use crate::kernel::Program;
use crate::sleep::Listeners;
use crate::storage::LayerSet;
use alloc::{vec, vec::Vec};
use core::mem::swap;

/// What the buffers do after a stage: `now` and `next` trade places in some layers, and then `next` and `spare` in some.
#[derive(Clone, Copy)]
pub struct Turn {
    written: LayerSet,
    parked: LayerSet,
}

impl Turn {
    /// That of a stage, where many keep the cells that the first of them reads. Every layer that is written has a spare.
    pub fn keeping_first(program: &Program, stage: usize) -> Self {
        let phases = &program.phases;
        let written = program.phases[stage % program.phases.len()].outputs;
        let mut parked = written;
        for earlier in phases[..stage.min(phases.len())].iter().rev() {
            parked = parked & !earlier.outputs;
            if parked.is_empty() {
                break;
            }
        }
        Self { written, parked }
    }
}

/// Three buffers for each layer, of which the last two may be empty; or one thread's part of each.
pub struct Buffers<'a, T> {
    pub now: &'a mut Vec<T>,
    pub next: &'a mut Vec<T>,
    pub spare: &'a mut Vec<T>,
}

#[inline(always)]
fn trade<T>(layers: LayerSet, a: &mut [T], b: &mut [T]) {
    layers.for_each(|layer| swap(&mut a[layer], &mut b[layer]));
}

impl<T> Buffers<'_, T> {
    #[inline(always)]
    pub fn turn(&mut self, Turn { written, parked }: Turn) {
        trade(written, self.now, self.next);
        trade(parked, self.next, self.spare);
    }

    #[inline]
    pub fn turn_back(&mut self, Turn { written, parked }: Turn) {
        trade(parked, self.next, self.spare);
        trade(written, self.now, self.next);
    }
}

/// The turns of one generation.
#[derive(Clone)]
pub struct Rotation {
    pub turns: Vec<Turn>,
    /// The layers that need a spare, and those whose generation before is in that afterwards.
    pub spared: LayerSet,
    pub previous_is_spare: LayerSet,
    /// The first phase that overwrites the generation that the step started from. No phase from there on can fail.
    pub first_to_overwrite: usize,
    /// For each phase and then for an edit, who is to hear of a change.
    listeners: Vec<[LayerSet; 2]>,
}

impl Rotation {
    /// The turns that keep the generation before for as long as a step can fail, or else `for_good`.
    pub fn new(program: &Program, for_good: bool) -> Self {
        let (phases, layers) = (&program.phases, program.format().layers());
        let kept = phases
            .iter()
            .rposition(|phase| phase.is_checked || for_good)
            .map_or(0, |last| last + 1);
        let of = |layer: usize| {
            (0..phases.len())
                .filter(|&number| phases[number].outputs.contains(layer))
                .collect()
        };
        let writers: Vec<Vec<usize>> = layers.map(of).collect();
        let second = |layer: usize| writers[layer].get(1).copied().unwrap_or(phases.len());
        let spared: LayerSet = layers.filter(|&layer| second(layer) < kept).collect();
        let previous_is_spare: LayerSet = spared
            .filter(|&layer| writers[layer].len().is_multiple_of(2))
            .collect();
        // After an odd number of writes, one more trade brings the buffers back every two generations, as an even number does.
        let parks = |number: usize, layer: usize| {
            writers[layer][0] == number
                || !previous_is_spare.contains(layer) && writers[layer].last() == Some(&number)
        };
        let turn = |number: usize| Turn {
            written: phases[number].outputs,
            parked: spared.filter(|&layer| parks(number, layer)).collect(),
        };
        let turns = Vec::from_iter((0..phases.len()).map(turn));
        Self {
            listeners: if program.sleeps() {
                listeners(program, &turns)
            } else {
                Vec::new()
            },
            turns,
            spared,
            previous_is_spare,
            first_to_overwrite: (layers & !spared)
                .map(second)
                .fold(phases.len(), usize::min),
        }
    }

    /// Who is to hear of a change by a phase, or without one by an edit.
    #[inline]
    pub fn listeners(&self, phase: Option<usize>) -> &Listeners {
        let count = self.turns.len();
        let first = phase.unwrap_or(count) * count;
        self.listeners.get(first..first + count).unwrap_or_default()
    }
}

/// Follows the buffers through two generations. A stage is to hear of a change in any that it reads or writes.
fn listeners(program: &Program, turns: &[Turn]) -> Vec<[LayerSet; 2]> {
    let (phases, count) = (&program.phases, program.with_scratch.len() + 1);
    let [mut now, mut next, mut spare] = [0, 1, 2].map(|name| vec![name; count]);
    let mut buffers = Buffers {
        now: &mut now,
        next: &mut next,
        spare: &mut spare,
    };
    let stages = Vec::from_iter(turns.repeat(2).into_iter().map(|turn| {
        let used = (buffers.now.clone(), buffers.next.clone());
        buffers.turn(turn);
        used
    }));
    let hearing = |changer: usize, stage: usize| {
        let ((read, written), phase) = (&stages[stage], &phases[stage % phases.len()]);
        let (layers, changed) = match phases.get(changer) {
            Some(own) => (
                if changer == stage {
                    LayerSet::NONE
                } else {
                    own.outputs
                },
                &stages[changer].1,
            ),
            None => (program.working().layers(), &stages[0].0),
        };
        let uses = |&layer: &usize| {
            phase.inputs.contains(layer) && read[layer] == changed[layer]
                || phase.outputs.contains(layer) && written[layer] == changed[layer]
        };
        layers.filter(uses).collect()
    };
    let both = |changer: usize, phase: usize| {
        let [same, other] = [phase, phase + phases.len()].map(|stage| hearing(changer, stage));
        // Within a horizon the generations of both parities share their marks, and an edit may come before any of them.
        match changer == phases.len() {
            true => [same | other; 2],
            false => [same, other],
        }
    };
    let each = |changer| (0..phases.len()).map(move |phase| both(changer, phase));
    (0..=phases.len()).flat_map(each).collect()
}
