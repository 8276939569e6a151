//! One phase of a rule: its function for one cell, and its kernels.

use crate::automaton::{Automaton, Phase, Role};
use crate::ir::{Function, Id, Input, LayerSet, MAX_NDIM, Op, Read};
use crate::kernel::{self, Job, Kernel, Kind, Setting, scalar};
use crate::kir::{Code, Module};
use crate::optimise::{Cases, Probe, Subject, by_shape, from_origin, is_random, optimise};
use crate::program::{self, PhaseCode, Test};
use std::array::from_fn;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// A second form of a kernel must take less than this share of the time of the first.
const WORTH_A_SECOND: f64 = 0.85;

/// A phase, with what it reads and writes.
pub struct Part<'a> {
    setting: Setting<'a>,
    pub function: Function,
    looped: Option<Function>,
    /// The same for each value of a parameter, and its first value.
    cases: Option<(Cases, i64)>,
    /// Its number in the module as a scalar function.
    scalar: usize,
    pub reads: Vec<Read>,
    /// The phase as it is written, and how many parameters the rule has.
    written: &'a Function,
    params: usize,
    times: usize,
}

/// The layers that a form of a phase is to write. The states of a rule without fields count in any case.
fn written_layers(automaton: &Automaton, phase: &Phase, function: &Function) -> LayerSet {
    let mut written = phase
        .written(automaton.ndim, function)
        .filter(|layer| layer > 0 || automaton.states > 1);
    if automaton.fields.is_empty() {
        written.insert(0);
    }
    written
}

/// The function with 0 for each layer that is not written, so that it need not read those.
fn without_copies(setting: &Setting, mut function: Function) -> Function {
    for (output, id) in function.outputs.iter_mut().enumerate() {
        if !setting.writes.contains(output % setting.layers) {
            *id = Id(0);
        }
    }
    function
}

/// The phases of a rule.
pub fn parts<'a>(automaton: &'a Automaton, optimised: bool, module: &mut Module) -> Vec<Part<'a>> {
    let part = |phase: &'a Phase| {
        let (mut setting, mut function) = (Setting::new(automaton, phase), &phase.function);
        if optimised {
            function = phase.optimised(automaton.states);
            setting.writes = written_layers(automaton, phase, function);
        } else {
            let assigned = automaton
                .fields
                .partition_point(|field| field.role == Role::Field);
            setting.writes = setting
                .writes
                .union((0..setting.layers.min(assigned + 1)).collect());
        }
        let cases = optimised.then(|| by_shape(&phase.function, function, automaton.states));
        let function = without_copies(&setting, function.clone());
        let looped = phase.looped.as_ref().filter(|_| optimised);
        let looped =
            looped.map(|looped| without_copies(&setting, optimise(looped, automaton.states)));
        let reads = scalar::reads(looped.iter().chain([&function]));
        Part {
            setting,
            cases: cases.flatten().map(|cases| {
                let initial = automaton.params[cases.param].initial;
                (cases, initial)
            }),
            scalar: scalar::function(looped.as_ref().unwrap_or(&function), &reads, module),
            function,
            looped,
            reads,
            written: &phase.function,
            params: automaton.params.len(),
            times: phase.repeat.again + 1,
        }
    };
    automaton.phases.iter().map(part).collect()
}

impl Part<'_> {
    pub fn job(&self) -> Job<'_> {
        Job {
            setting: self.setting,
            function: &self.function,
            looped: self.looped.as_ref(),
            cases: self
                .cases
                .as_ref()
                .map(|(cases, initial)| (cases, *initial)),
            scalar: self.scalar,
            reads: self.reads.len(),
            times: self.times,
        }
    }

    /// Each form of its function. Any of them may be the one that a kernel is made from.
    pub fn forms(&self) -> impl Iterator<Item = &Function> {
        [&self.function].into_iter().chain(&self.looped)
    }

    /// A grid has no negative coordinates, so a kernel that gains much by knowing that has a second form for grids.
    /// It tells whether that is so.
    pub fn specialise(&self, kernel: &mut Kernel, module: &mut Module) -> bool {
        let Some(quicker) = self.on_grids(kernel, module) else {
            return false;
        };
        let open = std::mem::replace(kernel, quicker).code;
        kernel.code = Code::ByEdges([open, kernel.code.clone()].into());
        true
    }

    fn on_grids(&self, kernel: &Kernel, module: &mut Module) -> Option<Kernel> {
        (!self.setting.block && kernel.kind != Kind::Scalar && self.cases.is_none())
            .then_some(())?;
        let (function, looped) = (&from_origin(&self.function)?, self.looped.as_ref());
        let looped = looped.map(|looped| from_origin(looped).unwrap_or_else(|| looped.clone()));
        let job = Job {
            function,
            looped: looped.as_ref(),
            ..self.job()
        };
        let (quicker, more) = kernel::build(kernel.kind, job, module).ok()?;
        (quicker.estimate() < WORTH_A_SECOND * kernel.estimate()).then_some(())?;
        *module = more;
        Some(quicker)
    }

    /// All that the runtime must know of it.
    pub fn phase(&self, kernel: &Kernel, module: &mut Module) -> program::Phase {
        let subject = Subject {
            states: self.setting.states,
            fields: self.setting.fields,
            params: self.params,
            written: self.written,
            optimised: &self.function,
            reads: &self.reads,
        };
        let mut probes = subject.probes().into_iter();
        let probe = probes.find_map(|probe| self.probe(probe, kernel.kind, module));
        // Whatever is proposed in empty space, its cells are all alike.
        let [written, optimised] =
            [self.written, &self.function].map(|function| self.without_proposals(function));
        let background = Subject {
            written: &written,
            optimised: &optimised,
            ..subject
        }
        .background_varies();
        let background_varies = match background.graph.constant(background.outputs[0]) {
            Some(1) => Test::Always,
            Some(_) => Test::Never,
            None => Test::Function(scalar::function(&background, &[], module)),
        };
        program::Phase {
            probe,
            background_varies,
            ..describe(self.job(), &self.reads, kernel, module)
        }
    }

    fn without_proposals<'f>(&self, function: &'f Function) -> Cow<'f, Function> {
        let is_proposal =
            |layer: usize| layer > 0 && self.setting.fields[layer - 1].role == Role::Proposal;
        match self.setting.writes.iter().any(is_proposal) {
            true => Cow::Owned(without_copies(
                &Setting {
                    writes: LayerSet::default(),
                    ..self.setting
                },
                function.clone(),
            )),
            false => Cow::Borrowed(function),
        }
    }

    /// The kernel of a probe, if one of the phase's own kind takes it. Its result goes where the states would.
    fn probe(&self, probe: Probe, kind: Kind, module: &mut Module) -> Option<program::Probe> {
        let setting = Setting {
            writes: LayerSet::from_iter([0]),
            has_memos: false,
            is_probe: true,
            ..self.setting
        };
        let mut function = optimise(&probe.function, setting.states);
        function.outputs.resize(setting.layers, Id(0));
        function.outputs = function.outputs.repeat(setting.members());
        let job = Job {
            setting,
            function: &function,
            looped: None,
            cases: None,
            scalar: match kind {
                Kind::Scalar => scalar::function(&function, &self.reads, module),
                _ => self.scalar,
            },
            reads: self.reads.len(),
            times: 1,
        };
        let kernel;
        (kernel, *module) = kernel::build(kind, job, module).ok()?;
        Some(program::Probe {
            cost: kernel.cost.ceil() as u32,
            sweep: kernel.code,
            spans_params: probe.spans_params,
        })
    }
}

/// The phase that has a job's scalar function and a kernel, and under which nothing is known to rest.
pub fn describe(
    job: Job<'_>,
    reads: &[Read],
    kernel: &Kernel,
    module: &mut Module,
) -> program::Phase {
    let (setting, forms) = (job.setting, || [job.function].into_iter().chain(job.looped));
    let is_position = |op: &Op| matches!(op, Op::Input(Input::Position(_)));
    program::Phase {
        block: setting.block,
        transform: None,
        reads: reads_table(reads, setting.ndim, module),
        inputs: reads.iter().map(|read| read.0).collect(),
        outputs: setting.writes,
        extent: extent(reads, setting.ndim, setting.block),
        params: params(forms()),
        is_random: job.function.uses(is_random),
        uses_position: forms().any(|function| function.uses(is_position)),
        is_checked: forms().any(|function| !function.sites.is_empty()),
        layers: setting.layers,
        code: Some(PhaseCode {
            function: job.scalar,
            reads: reads.len(),
            outputs: job.function.outputs.len(),
            sweep: kernel.code.clone(),
        }),
        sites: job.looped.unwrap_or(job.function).sites.clone(),
        cost: kernel.cost.ceil() as u32,
        start_cost: kernel.start_cost.ceil() as u32,
        probe: None,
        background_varies: Test::Always,
    }
}

/// How far some reads go along each axis: back, and forward. Any cell of a block may be on either side of another.
fn extent(reads: &[Read], ndim: usize, block: bool) -> [[i64; MAX_NDIM]; 2] {
    [-1, 1].map(|sign| {
        from_fn(|axis| match block {
            true => i64::from(axis < ndim),
            false => reads
                .iter()
                .map(|read| sign * i64::from(read.1[axis]))
                .fold(0, i64::max),
        })
    })
}

/// A table of them.
pub fn reads_table(reads: &[Read], ndim: usize, module: &mut Module) -> usize {
    let bytes = |(layer, offset): &Read| {
        [*layer as u8]
            .into_iter()
            .chain(offset.map(|step| step as u8).into_iter().take(ndim))
    };
    super::number(module.table(reads.iter().flat_map(bytes).collect()))
}

/// The numbers of the parameters that some functions read.
pub fn params<'f>(functions: impl IntoIterator<Item = &'f Function>) -> Vec<usize> {
    let of = |function: &'f Function| {
        let live = function.graph.live(&function.results());
        live.into_iter()
            .flat_map(|id| function.graph[id].op.params())
    };
    Vec::from_iter(BTreeSet::from_iter(functions.into_iter().flat_map(of)))
}
