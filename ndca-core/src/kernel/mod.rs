//! Lowers a graph to the kernel IR in each of three ways, and chooses among them.

mod advice;
mod buffer;
mod counted;
mod frame;
mod hoist;
mod lanes;
mod memo;
mod needs;
mod planes;
pub mod scalar;
mod schedule;
mod sharing;
mod simplify;
mod sliding;
mod tables;
mod techniques;
mod weighted;

pub use memo::Memo;

use crate::automaton::{Automaton, Field, Phase};
use crate::ir::{Function, Graph, Id, LayerSet};
use crate::kir::{Cells, Code, Module, Sweep, Width, cost};
use crate::optimise::Cases;
use advice::{Advice, Dearest};
use std::collections::BTreeSet;

/// The kinds of kernel.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Planes,
    Lanes,
    Scalar,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Planes, Self::Lanes, Self::Scalar];

    pub fn name(self) -> &'static str {
        match self {
            Self::Planes => "planes",
            Self::Lanes => "lanes",
            Self::Scalar => "scalar",
        }
    }
}

/// A kernel for one rule.
pub struct Kernel {
    pub kind: Kind,
    pub code: Code,
    /// The bit planes that it works on; none if it works on bytes.
    pub planes: Option<usize>,
    /// Roughly the cycles for a vector of 64 bytes, and for starting a column of them.
    pub cost: f64,
    pub start_cost: f64,
    /// Roughly the machine instructions of its vector code.
    size: usize,
    /// Its dearest lines, the dearest first.
    pub advice: Dearest,
    /// How often a step runs it.
    pub times: usize,
}

/// What a kernel must know of the cells that it steps.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub ndim: usize,
    pub states: usize,
    pub block: bool,
    /// The layers after the state.
    pub fields: &'a [Field],
    /// How many layers a function has outputs for, and those that it writes. Its outputs for the others mean nothing.
    pub layers: usize,
    pub writes: LayerSet,
    /// Whether the runtime keeps memos for it.
    pub has_memos: bool,
    /// Whether it is a probe.
    pub is_probe: bool,
    pub file_names: &'a [String],
}

impl<'a> Setting<'a> {
    /// That of a phase.
    pub fn new(automaton: &'a Automaton, phase: &Phase) -> Self {
        Self {
            ndim: automaton.ndim,
            states: automaton.states,
            block: phase.block,
            fields: &automaton.fields,
            layers: phase.layers(automaton.ndim),
            writes: phase.written(automaton.ndim, &phase.function),
            has_memos: true,
            is_probe: false,
            file_names: &automaton.file_names,
        }
    }

    /// The cells that a function has outputs for.
    pub fn members(&self) -> usize {
        1 << (self.ndim * usize::from(self.block))
    }

    /// The bytes of a cell in a layer.
    fn width(&self, layer: usize) -> Width {
        Width(
            layer
                .checked_sub(1)
                .map_or(1, |field| self.fields[field].width()),
        )
    }

    /// How the cells are stored, with or without planes.
    fn cells(&self, planes: Option<usize>) -> Cells {
        let widths = (0..=self.fields.len())
            .map(|layer| self.width(layer))
            .collect();
        Cells {
            ndim: self.ndim,
            block: self.block,
            planes,
            widths,
        }
    }
}

/// A function to make a kernel of.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub setting: Setting<'a>,
    pub function: &'a Function,
    /// The same, with its long `for` loops left as loops, if it has any.
    pub looped: Option<&'a Function>,
    /// The same for each value of a parameter, if that pays; and the value that the parameter starts with.
    pub cases: Option<(&'a Cases, i64)>,
    /// Its number in the module as a scalar function, and how many reads that is given.
    pub scalar: usize,
    pub reads: usize,
    /// How often a step runs it.
    pub times: usize,
}

/// Why a kernel does not take a rule.
pub type Declined = String;

/// About how many rows share the cost of starting a column.
const ROWS: f64 = 200.0;
/// A line that takes fewer cycles than this for 512 cells needs no advice.
const QUICK: f64 = 600.0;

/// About how often a node is evaluated for each cell.
fn repeats(graph: &Graph, id: Id) -> f64 {
    let around = std::iter::successors(graph[id].scope, |&owner| graph[owner].parent);
    around
        .map(|owner| graph[owner].turns.map_or(cost::TURNS, |turns| turns as f64))
        .product()
}

impl Kernel {
    /// The kernel with a sweep, which takes so many cycles for a vector and for starting a column.
    fn of(sweep: Sweep, [cost, start_cost]: [f64; 2], module: &Module) -> Self {
        let (blocks, planes) = (
            Sweep::ROW.map(|section| &sweep[section][..]),
            sweep.declarations.cells.planes,
        );
        let cycles = [sweep.cycles(module)[0], sweep.listing_cycles(module)];
        Self {
            kind: planes.map_or(Kind::Lanes, |_| Kind::Planes),
            advice: Advice::of(blocks, &sweep.declarations, module, cycles),
            size: sweep.size(module),
            code: Code::Sweep(sweep.into()),
            planes,
            cost,
            start_cost,
            times: 1,
        }
    }

    fn scalar(job: Job<'_>, module: &Module) -> Self {
        let function = &module.functions[job.scalar];
        let cycles = (4 + job.reads) as f64 + cost::function(function, module);
        Self {
            kind: Kind::Scalar,
            size: 0,
            code: Code::Scalar {
                function: job.scalar,
                reads: job.reads,
                outputs: job.function.outputs.len(),
                writes: job.setting.writes,
            },
            planes: None,
            cost: 64.0 * cycles / job.setting.members() as f64,
            start_cost: 0.0,
            times: 1,
            advice: Advice::of(
                [&function.body[..]],
                &function.declarations,
                module,
                [cycles, function.listing_cycles()],
            ),
        }
    }

    /// Roughly the cycles for 512 cells in a step, with their share of the copying.
    pub fn estimate(&self) -> f64 {
        let cost = self.cost + self.start_cost / ROWS;
        let once = match self.planes {
            // A gate takes more without ternary logic, and more still once a circuit outgrows the registers.
            Some(planes) => {
                cost * (1.3 + (self.cost / 200.0).min(1.0)) + 18.0 * (planes - 1) as f64 + 4.0
            }
            None => 8.0 * (cost + 6.5),
        };
        once * self.times as f64
    }
}

/// The kernel of one kind for a job.
pub fn build(kind: Kind, job: Job<'_>, module: &Module) -> Result<(Kernel, Module), Declined> {
    if let Some((cases, initial)) = job.cases.filter(|_| kind != Kind::Scalar) {
        return build_cases(kind, job, (cases, initial), module);
    }
    let mut module = module.clone();
    let kernel = match kind {
        Kind::Scalar => Ok(Kernel::scalar(job, &module)),
        Kind::Planes if !job.setting.fields.is_empty() => Err("the rule has fields".into()),
        Kind::Planes => planes::kernel(&job.setting, job.function, &mut module),
        Kind::Lanes => lanes::kernel(job, &mut module),
    };
    kernel.map(|kernel| {
        (
            Kernel {
                times: job.times,
                ..kernel
            },
            module,
        )
    })
}

/// The same, with code for each value of a parameter. Its costs are those for the `initial` one.
fn build_cases(
    kind: Kind,
    job: Job<'_>,
    (cases, initial): (&Cases, i64),
    module: &Module,
) -> Result<(Kernel, Module), Declined> {
    let jobs = cases.functions.iter().map(|function| Job {
        function,
        looped: None,
        cases: None,
        ..job
    });
    let (kernels, module) = build_all(kind, &Vec::from_iter(jobs), module)?;
    let (param, least) = (cases.param, cases.values.min);
    let code = Code::ByParam {
        param,
        least,
        cases: kernels.iter().map(|kernel| kernel.code.clone()).collect(),
    };
    Ok((
        Kernel {
            code,
            ..kernels[(initial - least) as usize]
        },
        module,
    ))
}

/// The same for each phase of a rule. Among several, one that lanes decline can be scalar, as that takes bytes too.
fn build_all(
    kind: Kind,
    jobs: &[Job<'_>],
    module: &Module,
) -> Result<(Vec<Kernel>, Module), Declined> {
    let (mut kernels, mut module) = (Vec::new(), module.clone());
    for &job in jobs {
        let kernel;
        (kernel, module) = match build(kind, job, &module) {
            Err(_) if kind == Kind::Lanes && jobs.len() > 1 => build(Kind::Scalar, job, &module)?,
            built => built?,
        };
        kernels.push(kernel);
    }
    Ok((kernels, module))
}

/// Roughly the cycles of some kernels for 512 cells.
pub fn estimate(kernels: &[Kernel]) -> f64 {
    kernels.iter().map(Kernel::estimate).sum()
}

/// Why a rule has its kernels, in phrases for `Rule::KERNEL`.
pub struct Choice {
    /// What each kind would take, the chosen one first.
    pub candidates: Vec<String>,
    pub remarks: Vec<String>,
}

/// A phrase that names the techniques of some kernels, if they have any.
pub fn techniques(kernels: &[Kernel], module: &Module) -> Option<String> {
    let mut names = BTreeSet::new();
    (kernels.iter()).for_each(|kernel| techniques::collect(&kernel.code, module, &mut names));
    (!names.is_empty()).then(|| format!("it uses {}", Vec::from_iter(names).join(", ")))
}

/// The quickest kernels for the phases of a rule, or else the `forced` ones if those take them; and the reasons.
pub fn choose(
    jobs: &[Job<'_>],
    forced: Option<Kind>,
    module: &mut Module,
) -> (Vec<Kernel>, Choice) {
    let mut candidates = Vec::from(Kind::ALL.map(|kind| {
        match kind != Kind::Scalar && forced.is_some_and(|forced| forced != kind) {
            true => (kind, Err("another was asked for".into())),
            false => (kind, build_all(kind, jobs, module)),
        }
    }));
    let rank = |(kind, built): &(Kind, Result<(Vec<Kernel>, Module), Declined>)| match built {
        Ok(_) if forced == Some(*kind) => 0.0,
        Ok((kernels, _)) => estimate(kernels),
        Err(_) => f64::INFINITY,
    };
    candidates.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    // The scalar kernel is the last resort, and needs no excuse.
    let shown = (candidates.iter().enumerate())
        .filter(|(place, (kind, _))| *place == 0 || *kind != Kind::Scalar);
    let verdicts = Vec::from_iter(shown.map(|(place, (kind, built))| match (place, built) {
        (0, Ok((kernels, _))) => format!(
            "{} (about {:.0} cycles for 512 cells)",
            kind.name(),
            estimate(kernels)
        ),
        (_, Ok((kernels, _))) => {
            format!("{} would take about {:.0}", kind.name(), estimate(kernels))
        }
        (_, Err(reason)) => format!("{} declined: {reason}", kind.name()),
    }));
    let kernels;
    (kernels, *module) = (candidates.swap_remove(0).1).expect("the scalar kernel takes every rule");
    let mut remarks = Vec::from_iter(techniques(&kernels, module));
    for kernel in kernels.iter().filter(|_| forced.is_none()) {
        let part = kernel.estimate() / estimate(&kernels);
        let is_slow =
            |advice: &Advice| advice.is_to_blame(part) && advice.share * kernel.estimate() > QUICK;
        let advice = kernel.advice[0].filter(is_slow);
        remarks.extend(advice.map(|advice| advice.text(part, jobs[0].setting.file_names)));
    }
    let choice = Choice {
        candidates: verdicts,
        remarks,
    };
    (kernels, choice)
}
