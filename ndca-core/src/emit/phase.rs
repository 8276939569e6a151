//! The module of one phase of a rule: its function for one cell, and its kernels.

use crate::automaton::{Automaton, Phase};
use crate::ir::{Function, Id, Input, MAX_NDIM, Op, Read, Site};
use crate::kernel::{self, Job, Kernel, Kind, Setting, scalar};
use crate::kir::{Code, Module};
use crate::optimise::{Cases, Probe, Subject, by_shape, from_origin, is_random, optimise};
use crate::print;
use std::array::from_fn;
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
}

/// What lets cells sleep under a phase, as the Rust for two members of its `PHASE`.
pub struct Sleep<T = String> {
    probe: T,
    background_varies: T,
}

impl Sleep<&'static str> {
    /// For what is no part of a step.
    pub const NONE: Self = Self {
        probe: "None",
        background_varies: "|_| true",
    };
}

/// The layers that a function may change, a bit for each. The states of a rule without fields count in any case.
fn written_layers(setting: &Setting, function: &Function) -> u64 {
    let changes = |&(output, id): &(usize, &Id)| {
        let (member, layer) = (output / setting.layers(), output % setting.layers());
        let own = Input::of((layer, from_fn(|axis| (member >> axis & 1) as i8)));
        function.graph[*id].op != Op::Input(own) && (layer > 0 || setting.states > 1)
    };
    let changed = function.outputs.iter().enumerate().filter(changes);
    changed.fold(setting.fields.is_empty().into(), |layers, (output, _)| {
        layers | 1 << (output % setting.layers())
    })
}

/// The function with 0 for each layer that is not written, so that it need not read those.
fn without_copies(setting: &Setting, mut function: Function) -> Function {
    for (output, id) in function.outputs.iter_mut().enumerate() {
        if setting.writes >> (output % setting.layers()) & 1 == 0 {
            *id = Id(0);
        }
    }
    function
}

/// The phases of a rule.
pub fn parts<'a>(automaton: &'a Automaton, optimised: bool, module: &mut Module) -> Vec<Part<'a>> {
    let part = |phase: &'a Phase| {
        let mut setting = Setting::new(automaton, phase.block);
        let mut function = &phase.function;
        setting.writes = (1 << setting.layers()) - 1;
        if optimised {
            function = phase.optimised(automaton.states);
            setting.writes = written_layers(&setting, function);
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
    pub fn items(&self, kernel: &Kernel, cuts: [usize; 2], module: &mut Module) -> String {
        let subject = Subject {
            states: self.setting.states,
            fields: self.setting.fields,
            params: self.params,
            written: self.written,
            optimised: &self.function,
            reads: &self.reads,
        };
        let mut probes = subject.probes().into_iter();
        let (code, probe) = probes
            .find_map(|probe| self.probe(probe, kernel.kind, module))
            .unwrap_or((String::new(), "None".into()));
        let background = subject.background_varies();
        let background_varies = match background.graph.constant(background.outputs[0]) {
            Some(varies) => format!("|_| {}", varies == 1),
            None => {
                let outcome = print::outcome(
                    scalar::function(&background, &[], module),
                    "&[]",
                    "&[]",
                    "u32",
                );
                format!("|place| {outcome} != Ok([0])")
            }
        };
        code + &items(
            self.job(),
            &self.reads,
            cuts,
            kernel,
            Sleep {
                probe,
                background_varies,
            },
            module,
        )
    }

    /// The module of a probe and its description, if a kernel of the phase's own kind takes it. Its result goes where
    /// the states would.
    fn probe(&self, probe: Probe, kind: Kind, module: &mut Module) -> Option<(String, String)> {
        let setting = Setting {
            writes: 1,
            has_memos: false,
            is_probe: true,
            ..self.setting
        };
        let mut function = optimise(&probe.function, setting.states);
        function.outputs.resize(setting.layers(), Id(0));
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
        };
        let kernel;
        (kernel, *module) = kernel::build(kind, job, module).ok()?;
        Some((
            format!(
                "mod probe {{ use super::*; {} }}",
                print::code(&kernel.code, module)
            ),
            format!(
                "Some(rt::Probe {{ sweep: probe::sweep, cost: {}, spans_params: {} }})",
                kernel.cost.ceil() as u32,
                probe.spans_params
            ),
        ))
    }
}

/// The scalar function of a job as `next`, and the `PHASE` that has that, some cuts and a kernel.
pub fn items(
    job: Job<'_>,
    reads: &[Read],
    cuts: [usize; 2],
    kernel: &Kernel,
    Sleep {
        probe,
        background_varies,
    }: Sleep<impl std::fmt::Display>,
    module: &mut Module,
) -> String {
    let Setting {
        ndim,
        block,
        writes,
        ..
    } = job.setting;
    let forms = || [job.function].into_iter().chain(job.looped);
    let read = |(layer, offset): &Read| {
        [*layer as u8]
            .into_iter()
            .chain(offset.map(|step| step as u8).into_iter().take(ndim))
    };
    // Any cell of a block may be on either side of another.
    let toward = |sign: i8| -> [i64; MAX_NDIM] {
        from_fn(|axis| match block {
            true => i64::from(axis < ndim),
            false => reads
                .iter()
                .map(|read| i64::from(sign) * i64::from(read.1[axis]))
                .fold(0, i64::max),
        })
    };
    let params = forms().flat_map(|function| {
        (function.graph.live(&function.results()).into_iter()).filter_map(|id| {
            match function.graph[id].op {
                Op::Input(Input::Param(number)) => Some(number),
                _ => None,
            }
        })
    });
    format!(
        "pub(super) fn next(cells: &[u32], place: &rt::Place<'_>) -> Result<[u32; {outputs}], usize> {{ {next} }}
        mod step {{ use super::*; {step} }}
        pub(super) const PHASE: rt::Phase = rt::Phase {{
            block: {block}, cuts: {cuts:?}, reads: {table}, inputs: rt::LayerSet({inputs}), outputs: rt::LayerSet({writes}),
            extent: {extent:?}, params: &{params:?}, is_random: {is_random}, is_checked: {is_checked},
            cell: |cells, place, result| next(cells, place).map(|results| results[result]),
            sites: {sites}, sweep: step::sweep, cost: {cost}, start_cost: {start_cost}, probe: {probe}, background_varies: {background_varies},
        }};",
        outputs = job.function.outputs.len(),
        next = print::outcome(job.scalar, &format!("&cells[..{}]", reads.len()), "&[]", "u32"),
        step = print::code(&kernel.code, module),
        table = print::table(module.table(reads.iter().flat_map(read).collect())),
        inputs = reads.iter().fold(0_u64, |layers, read| layers | 1 << read.0),
        extent = [toward(-1), toward(1)],
        params = Vec::from_iter(BTreeSet::from_iter(params)),
        is_random = job.function.uses(is_random),
        is_checked = forms().any(|function| !function.sites.is_empty()),
        sites = sites(job.looped.unwrap_or(job.function)),
        cost = kernel.cost.ceil() as u32,
        start_cost = kernel.start_cost.ceil() as u32,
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
