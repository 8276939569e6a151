//! What the compiler hands to the printer or to an interpreter: all that the runtime must know of a rule, with its code as kernel IR.
//!
//! The runtime's types of the same names say what each member means. A *function* is the number of one in the [`Module`].

use crate::ir::MAX_NDIM;
use crate::kir::{Code, Module};

pub use crate::ir::{LayerSet, Site};

/// A rule, for a grid or for a universe.
pub struct Program {
    pub name: String,
    pub golly: Option<String>,
    pub ndim: usize,
    pub tags: Vec<String>,
    /// One for each state.
    pub colors: Vec<[u8; 4]>,
    pub params: Vec<Declared>,
    /// The fields, the maps and the scratch fields; and where the first two kinds end.
    pub fields: Vec<Declared>,
    pub moving: usize,
    pub kept: usize,
    pub proposals: LayerSet,
    /// The distinct phases, and the order in which a step takes them.
    pub phases: Vec<Phase>,
    pub stages: Vec<Stage>,
    pub transforms: Vec<Transform>,
    pub reach: [i64; MAX_NDIM],
    pub step_reach: [i64; MAX_NDIM],
    /// `@paint`, and whether it has a vector kernel.
    pub painter: Option<(Phase, bool)>,
    /// The bit planes of the state; none for bytes.
    pub planes: Option<usize>,
    pub cost: u32,
    pub start_cost: u32,
    pub uses_generation: bool,
    pub uses_draws: bool,
    pub module: Module,
    /// The `@func`s that Rust can call.
    pub exports: Vec<Export>,
    /// If Rust gets a `transition` function, a table with the place in the shape of each cell that the first phase reads.
    pub transition: Option<usize>,
    /// For `Rule::KERNEL`.
    pub kernel: String,
    /// The same at length, if it was asked for.
    pub explanation: String,
}

/// A parameter, or one number of each cell.
pub struct Declared {
    pub name: String,
    pub is_float: bool,
    pub initial: i64,
    pub min: i64,
    pub max: i64,
    pub width: usize,
    pub base: i64,
    /// The table with its first entries, if it has many.
    pub entries: Option<usize>,
}

/// One part of a step.
#[derive(Default)]
pub struct Phase {
    pub block: bool,
    pub transform: Option<usize>,
    /// The table of what it reads.
    pub reads: usize,
    pub inputs: LayerSet,
    pub outputs: LayerSet,
    pub extent: [[i64; MAX_NDIM]; 2],
    pub params: Vec<usize>,
    pub is_random: bool,
    pub uses_position: bool,
    pub is_checked: bool,
    pub layers: usize,
    /// A transform has none.
    pub code: Option<PhaseCode>,
    pub sites: Vec<Site>,
    pub cost: u32,
    pub start_cost: u32,
    pub probe: Option<Probe>,
    pub background_varies: Test,
}

/// What a phase does.
pub struct PhaseCode {
    /// The function for one cell, how many reads it is given, and its outputs.
    pub function: usize,
    pub reads: usize,
    pub outputs: usize,
    pub sweep: Code,
}

/// A kernel that tells where a draw, the generation or a parameter can matter.
pub struct Probe {
    pub sweep: Code,
    pub cost: u32,
    pub spans_params: bool,
}

/// Something that may depend on the parameters.
#[derive(Clone, Copy, Default)]
pub enum Test {
    #[default]
    Never,
    Always,
    /// It holds unless this function gives 0 without failing.
    Function(usize),
}

/// A phase at one place in a step.
pub struct Stage {
    pub phase: usize,
    pub skipped: u32,
    pub cuts: [i64; 2],
}

/// Some weighted sums of one term.
pub struct Transform {
    pub spans: [[i64; 2]; 2],
    pub len: usize,
    pub sums: usize,
    pub is_even: bool,
    /// The function that gives the term, and how many reads it is given.
    pub term: usize,
    pub reads: usize,
    pub weights: usize,
    /// A table.
    pub places: usize,
}

/// A function that takes arguments, and no cells.
pub struct Export {
    pub function: usize,
    pub outputs: usize,
    pub sites: Vec<Site>,
}

impl Program {
    /// Whether any phase has some property.
    pub fn any(&self, has: impl Fn(&Phase) -> bool) -> bool {
        self.phases.iter().any(has)
    }
}
