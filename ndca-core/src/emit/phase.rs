//! The module of one phase of a rule: its function for one cell, and its kernels.

use crate::automaton::{Automaton, Phase};
use crate::ir::{Function, Input, Op, Read, Site};
use crate::kernel::{self, Job, Kernel, Kind, Setting, scalar};
use crate::kir::Module;
use crate::optimise::{Cells, from_origin, optimise, restless, uniform_void};
use crate::print;
use std::array::from_fn;

/// A second form of a kernel must take less than this share of the time of the first.
const WORTH_A_SECOND: f64 = 0.85;

/// A phase, with what it reads and writes.
pub struct Part<'a> {
    setting: Setting<'a>,
    pub function: Function,
    looped: Option<Function>,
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
        Part {
            setting,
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
            scalar: self.scalar,
            reads: self.reads.len(),
        }
    }

    /// Each form of its function. Any of them may be the one that a kernel is made from.
    pub fn forms(&self) -> impl Iterator<Item = &Function> {
        [&self.function].into_iter().chain(&self.looped)
    }

    /// A grid has no negative coordinates, so a kernel that gains much by knowing that has a second form for grids.
    pub fn on_grids(&self, kernel: &Kernel, module: &mut Module) -> Option<Kernel> {
        (!self.setting.block && kernel.kind != Kind::Scalar).then_some(())?;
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
        on_grids: Option<&Kernel>,
        cuts: [usize; 2],
        is_timed: bool,
        module: &mut Module,
    ) -> String {
        let mut step = sweep(self.job(), kernel, module);
        if let Some(quicker) = on_grids {
            step = format!(
                "mod open {{ use super::*; {step} }}
                mod bounded {{ use super::*; {} }}
                pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{
                    if sweep.is_bounded() {{ bounded::sweep(sweep) }} else {{ open::sweep(sweep) }}
                }}",
                sweep(self.job(), quicker, module)
            );
        }
        let probe = is_timed.then(|| self.probe(kernel.kind, module)).flatten();
        items(
            self.job(),
            &self.reads,
            cuts,
            (&step, probe.as_deref()),
            module,
        )
    }

    /// The items for the `restless` kernel, if a kernel of the phase's own kind takes that function.
    fn probe(&self, kind: Kind, module: &mut Module) -> Option<String> {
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
                let (job, kernel);
                job = Job {
                    function,
                    looped: None,
                    scalar,
                    ..self.job()
                };
                (kernel, *module) = kernel::build(kind, job, module).ok()?;
                Some(sweep(job, &kernel, module))
            })
    }
}

/// Rust for the results of a scalar function as a `Result`: its outputs, each of some type, or the site that fails.
pub fn outcome(function: usize, cells: &str, arguments: &str, ty: &str) -> String {
    format!(
        "rt::scalar::outcome({}, |output| output as {ty})",
        print::call(function, cells, arguments)
    )
}

/// The items of a module with a job's kernel as `fn sweep`.
pub fn sweep(job: Job<'_>, kernel: &Kernel, module: &mut Module) -> String {
    match &kernel.sweep {
        Some(sweep) => print::sweep(sweep, module),
        None => format!(
            "pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ rt::scalar::sweep::<{}, {}>(sweep, |cells, place| {}) }}",
            job.reads,
            job.function.outputs.len(),
            outcome(job.scalar, "cells", "&[]", "u32"),
        ),
    }
}

/// The scalar function of a job as `next`, and the `PHASE` that has that, some cuts, and the items for a kernel and a probe.
pub fn items(
    job: Job<'_>,
    reads: &[Read],
    cuts: [usize; 2],
    (step, probe): (&str, Option<&str>),
    module: &mut Module,
) -> String {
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
        outcome(job.scalar, &format!("&cells[..{}]", reads.len()), "&[]", "u32"),
        probe.map_or(String::new(), |probe| format!("mod probe {{ use super::*; {probe} }}")),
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
