//! The order of a rule's phases, with their repeats and their transforms.

use super::transform;
use crate::automaton::Automaton;
use crate::ir::MAX_NDIM;
use crate::kernel::Kernel;
use crate::kir::Module;
use crate::program::{Phase, Stage, Transform};

/// The phases of a rule, as the runtime takes them.
#[derive(Default)]
pub struct Step {
    pub phases: Vec<Phase>,
    pub stages: Vec<Stage>,
    pub transforms: Vec<Transform>,
    /// The cycles of all those for a vector.
    pub transform_cost: f64,
    /// How far any one phase reads, and how far they do in all.
    pub reach: [i64; MAX_NDIM],
    pub whole_reach: [i64; MAX_NDIM],
    /// The cycles for a vector, and for starting a column.
    pub costs: [f64; 2],
}

impl Step {
    /// That of an automaton, given what each of its phases has become.
    pub fn new(
        automaton: &Automaton,
        phases: Vec<Phase>,
        kernels: &[Kernel],
        module: &mut Module,
    ) -> Self {
        let (mut step, mut made) = (Self::default(), phases.into_iter().zip(kernels));
        for group in automaton.phases.chunk_by(|a, b| a.repeat == b.repeat) {
            let (repeat, first) = (group[0].repeat, step.phases.len());
            let times = repeat.again + 1;
            for (written, (phase, kernel)) in group.iter().zip(&mut made) {
                for it in &written.transforms {
                    let number = step.transforms.len();
                    let (it, phase, costs) = transform::parts(automaton, it, number, module);
                    step.transforms.push(it);
                    step.transform_cost += times as f64 * costs[0];
                    step.add(times, phase, costs);
                }
                step.add(times, phase, [kernel.cost, kernel.start_cost]);
            }
            for turn in 0..times {
                (step.stages).extend((first..step.phases.len()).map(|phase| Stage {
                    phase,
                    skipped: (turn * repeat.draws) as u32,
                    cuts: [0; 2],
                }));
            }
        }
        step.cut_blocks();
        step
    }

    /// Takes in a phase that runs so many times.
    fn add(&mut self, times: usize, phase: Phase, costs: [f64; 2]) {
        self.costs = [0, 1].map(|at| self.costs[at] + times as f64 * costs[at]);
        for axis in 0..MAX_NDIM {
            let reach = phase.extent[0][axis].max(phase.extent[1][axis]);
            self.reach[axis] = self.reach[axis].max(reach);
            self.whole_reach[axis] += times as i64 * reach;
        }
        self.phases.push(phase);
    }

    /// Has each stage of blocks cut them where the one before did not, from one generation to the next too.
    fn cut_blocks(&mut self) {
        let mut blocks = 0;
        for parity in 0..2 {
            for stage in &mut self.stages {
                stage.cuts[parity] = blocks % 2;
                blocks += i64::from(self.phases[stage.phase].block);
            }
        }
    }
}
