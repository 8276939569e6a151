//! The back ends, and the choice between them. Each writes Rust that calls the runtime, as `rt`.

/// Adds a formatted line to some source text.
macro_rules! line {
    ($text:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        $text.push_str(&line);
        $text.push('\n');
    }};
}

mod advice;
mod code;
mod data;
mod frame;
mod hoist;
mod lanes;
mod needs;
mod planes;
pub mod scalar;
mod schedule;
mod simplify;
mod tables;

pub use data::Data;

use crate::automaton::Automaton;
use crate::ir::{Function, Graph, Id, Offset};
use advice::Advice;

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
    /// The items of a module, among them `fn sweep`.
    pub code: String,
    /// The bit planes that it works on; none if it works on bytes.
    pub planes: Option<usize>,
    /// Roughly the cycles for a vector of 64 bytes, and for starting a column of them.
    pub cost: f64,
    pub start_cost: f64,
    /// What makes it slow, if anything does.
    advice: Option<Advice>,
}

/// Why a kernel does not take a rule.
pub type Declined = String;

/// About how many rows share the cost of starting a column.
const ROWS: f64 = 200.0;
/// About how many turns a loop takes, and the cycles that a statement takes more for being listed.
const TURNS: f64 = 12.0;
const LISTED: f64 = 4.0;
/// A kernel that takes fewer cycles than this for 512 cells needs no advice.
const QUICK: f64 = 600.0;

/// About how often a node is evaluated for each cell.
fn repeats(graph: &Graph, id: Id) -> f64 {
    let around = std::iter::successors(graph[id].scope, |&owner| graph[owner].parent);
    TURNS.powi(around.count() as i32)
}

impl Kernel {
    /// Roughly the cycles for 512 cells, with their share of the copying.
    pub fn estimate(&self) -> f64 {
        let cost = self.cost + self.start_cost / ROWS;
        match self.planes {
            // A gate takes more without ternary logic, and more still once a circuit outgrows the registers.
            Some(planes) => {
                cost * (1.3 + (self.cost / 200.0).min(1.0)) + 18.0 * (planes - 1) as f64 + 4.0
            }
            None => 8.0 * (cost + 6.5),
        }
    }
}

/// The kernel of one kind for a function. The scalar one calls that by `name`, with the states at `reads`.
pub fn build(
    kind: Kind,
    automaton: &Automaton,
    (function, name, reads): (&Function, &str, &[Offset]),
    data: &Data,
) -> Result<(Kernel, Data), Declined> {
    let mut data = data.clone();
    let kernel = match kind {
        Kind::Scalar => Ok(scalar::kernel(function, name, reads.len())),
        Kind::Planes => planes::kernel(automaton, function, &mut data),
        Kind::Lanes => lanes::kernel(automaton, function, &mut data),
    };
    kernel.map(|kernel| (kernel, data))
}

/// The quickest kernel for the rule's function, or else the `forced` one if that takes it; and the
/// reasons, for `Rule::KERNEL`.
pub fn choose(
    automaton: &Automaton,
    function: (&Function, &str, &[Offset]),
    forced: Option<Kind>,
    data: &mut Data,
) -> (Kind, Kernel, String) {
    let mut candidates = Vec::from(Kind::ALL.map(|kind| {
        match kind != Kind::Scalar && forced.is_some_and(|forced| forced != kind) {
            true => (kind, Err("another was asked for".into())),
            false => (kind, build(kind, automaton, function, data)),
        }
    }));
    let rank = |(kind, kernel): &(Kind, Result<(Kernel, Data), Declined>)| match kernel {
        Ok(_) if forced == Some(*kind) => 0.0,
        Ok((kernel, _)) => kernel.estimate(),
        Err(_) => f64::INFINITY,
    };
    candidates.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    let verdicts = candidates
        .iter()
        .enumerate()
        .map(|(place, (kind, kernel))| match (place, kernel) {
            (0, Ok((kernel, _))) => format!(
                "{} (about {:.0} cycles for 512 cells)",
                kind.name(),
                kernel.estimate()
            ),
            (_, Ok((kernel, _))) => {
                format!("{} would take about {:.0}", kind.name(), kernel.estimate())
            }
            (_, Err(reason)) => format!("{} declined: {reason}", kind.name()),
        });
    // The scalar kernel is the last resort, and needs no excuse.
    let shown = |(place, (_, candidate)): &(usize, (String, &(Kind, _)))| {
        *place == 0 || candidate.0 != Kind::Scalar
    };
    let mut explanation: Vec<_> = verdicts
        .zip(&candidates)
        .enumerate()
        .filter(shown)
        .map(|verdict| verdict.1.0)
        .collect();
    let (kind, best) = candidates.swap_remove(0);
    let (kernel, used) = best.expect("the scalar kernel takes every rule");
    *data = used;
    let advice = kernel
        .advice
        .filter(|_| kernel.estimate() > QUICK && forced.is_none());
    explanation.extend(advice.map(|advice| advice.text(&automaton.file_names)));
    (kind, kernel, explanation.join("; "))
}
