//! The module of one phase of a rule: its function for one cell, and its kernels.

use crate::automaton::{Automaton, Phase};
use crate::ir::{Function, Input, Op, Read, Site};
use crate::kernel::{self, Job, Kernel, Kind, Setting, scalar};
use crate::kir::{Code, Module};
use crate::optimise::{Cases, Cells, by_shape, from_origin, optimise, restless, uniform_void};
use crate::print;
use std::array::from_fn;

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
    /// What each output replaces.
    writes: Vec<Read>,
    /// What it does in empty space, if that depends on the parameters at most.
    pub void: Option<Function>,
}

/// Whether the same cells can have another fate at another time.
fn is_timed(block: bool, function: &Function) -> bool {
    block || function.uses(|op| matches!(op, Op::Draw(..) | Op::Input(Input::Generation)))
}

/// The phases of a rule.
pub fn parts<'a>(automaton: &'a Automaton, optimised: bool, module: &mut Module) -> Vec<Part<'a>> {
    let function = |phase: &'a Phase| {
        if optimised {
            phase.optimised(automaton.states)
        } else {
            &phase.function
        }
    };
    let is_timed = automaton
        .phases
        .iter()
        .any(|phase| is_timed(phase.block, function(phase)));
    let part = |phase: &'a Phase| {
        let (setting, function) = (Setting::new(automaton, phase.block), function(phase));
        let looped = phase
            .looped
            .as_ref()
            .filter(|_| optimised)
            .map(|looped| optimise(looped, automaton.states));
        let write = |output: usize| {
            let member = output / setting.layers();
            (
                output % setting.layers(),
                from_fn(|axis| (member >> axis & 1) as i8),
            )
        };
        let writes = Vec::from_iter((0..function.outputs.len()).map(write));
        // Asking whether the cells that are written will change takes what they store too.
        let reads = scalar::reads(
            looped.iter().chain([function]),
            if is_timed { &writes } else { &[] },
        );
        let cases = optimised
            .then(|| by_shape(&phase.function, function, automaton.states))
            .flatten();
        Part {
            setting,
            cases: cases.map(|cases| {
                let initial = automaton.params[cases.param].initial;
                (cases, initial)
            }),
            scalar: scalar::function(looped.as_ref().unwrap_or(function), &reads, module),
            void: uniform_void(function, &automaton.fields),
            function: function.clone(),
            looped,
            reads,
            writes,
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

    /// The items of its module, among them `next` and `PHASE`. Its blocks have these `cuts`.
    pub fn items(
        &self,
        kernel: &Kernel,
        cuts: [usize; 2],
        is_timed: bool,
        module: &mut Module,
    ) -> String {
        let probe = is_timed.then(|| self.probe(kernel.kind, module)).flatten();
        items(
            self.job(),
            &self.reads,
            cuts,
            (kernel, probe.as_ref()),
            module,
        )
    }

    /// The `restless` kernel, if one of the phase's own kind takes that function.
    fn probe(&self, kind: Kind, module: &mut Module) -> Option<Kernel> {
        let (Setting { states, fields, .. }, reads) = (self.setting, &self.reads[..]);
        let cells = Cells {
            states,
            fields,
            reads,
            writes: &self.writes,
        };
        restless(self.forms(), self.void.as_ref(), cells)
            .iter()
            .find_map(|function| {
                let scalar = if kind == Kind::Scalar {
                    scalar::function(function, reads, module)
                } else {
                    self.scalar
                };
                let job = Job {
                    function,
                    looped: None,
                    cases: None,
                    scalar,
                    ..self.job()
                };
                let kernel;
                (kernel, *module) = kernel::build(kind, job, module).ok()?;
                Some(kernel)
            })
    }
}

/// The scalar function of a job as `next`, and the `PHASE` that has that, some cuts, a kernel and a probe.
pub fn items(
    job: Job<'_>,
    reads: &[Read],
    cuts: [usize; 2],
    (step, probe): (&Kernel, Option<&Kernel>),
    module: &mut Module,
) -> String {
    let (step, probe) = (
        print::code(&step.code, module),
        probe.map(|probe| print::code(&probe.code, module)),
    );
    let read = |(layer, offset): &Read| {
        [*layer as u8].into_iter().chain(
            offset
                .map(|step| step as u8)
                .into_iter()
                .take(job.setting.ndim),
        )
    };
    format!(
        "pub(super) fn next(cells: &[u32], place: &rt::Place<'_>) -> Result<[u32; {}], usize> {{ {} }}
        mod step {{ use super::*; {step} }}
        {}
        pub(super) const PHASE: rt::Phase = rt::Phase {{
            block: {}, cuts: {cuts:?}, reads: {},
            cell: |cells, place, result| next(cells, place).map(|results| results[result]),
            sites: {}, sweep: step::sweep, restless: {},
        }};",
        job.function.outputs.len(),
        print::outcome(job.scalar, &format!("&cells[..{}]", reads.len()), "&[]", "u32"),
        probe.as_ref().map_or(String::new(), |probe| format!("mod probe {{ use super::*; {probe} }}")),
        job.setting.block,
        print::table(module.table(reads.iter().flat_map(read).collect())),
        sites(job.looped.unwrap_or(job.function)),
        if probe.is_some() { "Some(probe::sweep)" } else { "None" },
    )
}

/// Rust for the checks of a function.
pub fn sites(function: &Function) -> String {
    let site = |site: &Site| {
        format!(
            "rt::Site({:?}, {:?}, {}, {}),",
            site.cause, site.file, site.line, site.column
        )
    };
    format!("&[{}]", function.sites.iter().map(site).collect::<String>())
}
