//! The module of one phase of a rule: its function for one cell, and its kernels.

use crate::automaton::{Automaton, Phase};
use crate::ir::{Function, Input, Op, Read, Site};
use crate::kernel::{self, Data, Job, Kernel, Kind, Setting, scalar};
use crate::optimise::{Cells, from_origin, optimise, restless, uniform_void};
use std::array::from_fn;

/// A second form of a kernel must take less than this share of the time of the first.
const WORTH_A_SECOND: f64 = 0.85;

/// A phase, with what it reads and writes.
pub struct Part<'a> {
    setting: Setting<'a>,
    pub function: Function,
    pub reads: Vec<Read>,
    /// What each output replaces.
    writes: Vec<Read>,
    /// What it does in empty space, if that depends on the parameters at most.
    pub void: Option<Function>,
}

/// Whether a function has a use for such a node.
pub fn uses(function: &Function, wanted: impl Fn(&Op) -> bool) -> bool {
    let graph = &function.graph;
    (graph.live(&function.roots()).into_iter()).any(|id| wanted(&graph[id].op))
}

/// Whether the same cells can have another fate at another time.
fn is_timed(block: bool, function: &Function) -> bool {
    block
        || uses(function, |op| {
            matches!(op, Op::Draw(..) | Op::Input(Input::Generation))
        })
}

/// The phases of a rule.
pub fn parts(automaton: &Automaton, optimised: bool) -> Vec<Part<'_>> {
    let function = |phase: &Phase| match optimised {
        true => (phase.block, optimise(&phase.function, automaton.states)),
        false => (phase.block, phase.function.clone()),
    };
    let functions = Vec::from_iter(automaton.phases.iter().map(function));
    let is_timed = functions
        .iter()
        .any(|(block, function)| is_timed(*block, function));
    let part = |(block, function): (bool, Function)| {
        let setting = Setting::new(automaton, block);
        let write = |output: usize| {
            let member = output / setting.layers();
            (
                output % setting.layers(),
                from_fn(|axis| (member >> axis & 1) as i8),
            )
        };
        let writes = Vec::from_iter((0..function.outputs.len()).map(write));
        Part {
            setting,
            // Asking whether the cells that are written will change takes what they store too.
            reads: scalar::reads(&function, if is_timed { &writes } else { &[] }),
            void: uniform_void(&function, &automaton.fields),
            function,
            writes,
        }
    };
    functions.into_iter().map(part).collect()
}

impl Part<'_> {
    pub fn job(&self) -> Job<'_> {
        Job {
            setting: self.setting,
            function: &self.function,
            name: "next",
            reads: &self.reads,
        }
    }

    /// A grid has no negative coordinates, so a kernel that gains much by knowing that has a second form for grids.
    /// Gives its estimate, if so.
    pub fn specialise(&self, kernel: &mut Kernel, data: &mut Data) -> Option<f64> {
        (!self.setting.block && kernel.kind != Kind::Scalar).then_some(())?;
        let function = &from_origin(&self.function)?;
        let (quicker, more) = kernel::build(
            kernel.kind,
            Job {
                function,
                ..self.job()
            },
            data,
        )
        .ok()?;
        (quicker.estimate() < WORTH_A_SECOND * kernel.estimate()).then_some(())?;
        kernel.code = format!(
            "mod open {{ use super::*; {} }}
            mod bounded {{ use super::*; {} }}
            pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{
                if sweep.is_bounded() {{ bounded::sweep(sweep) }} else {{ open::sweep(sweep) }}
            }}",
            kernel.code, quicker.code
        );
        (kernel.cost, kernel.start_cost, *data) = (quicker.cost, quicker.start_cost, more);
        Some(quicker.estimate())
    }

    /// The items of its module, among them `next` and `PHASE`. Its blocks have these `cuts`.
    pub fn items(
        &self,
        kernel: &Kernel,
        cuts: [usize; 2],
        is_timed: bool,
        data: &mut Data,
    ) -> String {
        let probe = is_timed.then(|| self.probe(kernel.kind, data)).flatten();
        let restless = if probe.is_some() {
            "Some(probe::sweep)"
        } else {
            "None"
        };
        items(self.job(), kernel, (cuts, restless), data) + probe.as_deref().unwrap_or("")
    }

    /// The module with the `restless` kernel, if a kernel of the phase's own kind takes that function.
    fn probe(&self, kind: Kind, data: &mut Data) -> Option<String> {
        let (Setting { states, fields, .. }, reads) = (self.setting, &self.reads[..]);
        let cells = Cells {
            states,
            fields,
            reads,
            writes: &self.writes,
        };
        restless(&self.function, self.void.as_ref(), cells)
            .iter()
            .find_map(|function| {
                let name = "restless";
                let kernel;
                (kernel, *data) = kernel::build(
                    kind,
                    Job {
                        function,
                        name,
                        ..self.job()
                    },
                    data,
                )
                .ok()?;
                let scalar =
                    (kind == Kind::Scalar).then(|| scalar::function(name, function, reads, data));
                Some(format!(
                    "mod probe {{ use super::*; {} {} }}",
                    scalar.unwrap_or_default(),
                    kernel.code
                ))
            })
    }
}

/// The function of a job, its kernel, and the `PHASE` that has those with some cuts and some Rust for a probe.
pub fn items(
    job: Job<'_>,
    kernel: &Kernel,
    (cuts, restless): ([usize; 2], &str),
    data: &mut Data,
) -> String {
    format!(
        "pub(super) {}
        mod step {{ use super::*; {} }}
        pub(super) const PHASE: rt::Phase = rt::Phase {{
            block: {}, cuts: {cuts:?}, reads: {},
            cell: |cells, place, result| next(cells, place).map(|results| results[result]),
            sites: {}, sweep: step::sweep, restless: {restless},
        }};",
        scalar::function(job.name, job.function, job.reads, data),
        kernel.code,
        job.setting.block,
        data.reads(job.reads, job.setting.ndim),
        sites(job.function),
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
