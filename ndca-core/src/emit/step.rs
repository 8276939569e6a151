//! The order of a rule's phases, with their repeats and their transforms.

use super::phase::{self, Part};
use super::transform;
use crate::automaton::Automaton;
use crate::ir::MAX_NDIM;
use crate::kernel::Kernel;
use crate::kir;

/// The phases of a rule, as the runtime takes them.
#[derive(Default)]
pub struct Step {
    /// Rust for each `rt::Repeat`, and how many phases they unroll to.
    pub repeats: String,
    pub stages: usize,
    /// Rust for each `rt::Transform`, and the cycles of them all for a vector.
    pub transforms: (String, f64),
    /// How far any one phase reads, and how far they do in all.
    pub reach: [i64; MAX_NDIM],
    pub whole_reach: [i64; MAX_NDIM],
    /// The cycles for a vector, and for starting a column.
    pub costs: [f64; 2],
}

impl Step {
    pub fn new(
        automaton: &Automaton,
        parts: &[Part<'_>],
        kernels: &[Kernel],
        code: &mut kir::Module,
    ) -> Self {
        let (mut step, mut number, mut transforms) = (Self::default(), 0, 0);
        for group in automaton.phases.chunk_by(|a, b| a.repeat == b.repeat) {
            let (times, mut phases) = (group[0].repeat.again + 1, String::new());
            for phase in group {
                for transform in &phase.transforms {
                    let text = transform::text(automaton, transform, transforms, code);
                    step.add(times, text.extent, text.costs);
                    step.transforms.0 += &text.transform;
                    step.transforms.1 += times as f64 * text.costs[0];
                    (phases, transforms) = (phases + &text.phase, transforms + 1);
                }
                let extent = phase::extent(&parts[number].reads, automaton.ndim, phase.block);
                step.add(
                    times,
                    extent,
                    [kernels[number].cost, kernels[number].start_cost],
                );
                (phases, number) = (phases + &format!("phase_{number}::PHASE,"), number + 1);
            }
            step.repeats += &format!(
                "rt::Repeat {{ phases: &[{phases}], times: {times}, draws: {} }},",
                group[0].repeat.draws
            );
        }
        step
    }

    /// Counts a phase that runs so many times.
    fn add(&mut self, times: usize, [back, forward]: [[i64; MAX_NDIM]; 2], costs: [f64; 2]) {
        self.stages += times;
        self.costs = [0, 1].map(|at| self.costs[at] + times as f64 * costs[at]);
        for axis in 0..MAX_NDIM {
            let reach = back[axis].max(forward[axis]);
            self.reach[axis] = self.reach[axis].max(reach);
            self.whole_reach[axis] += times as i64 * reach;
        }
    }
}
