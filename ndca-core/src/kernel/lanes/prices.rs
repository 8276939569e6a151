//! What the operations of the IR cost in lanes, before any is written.

use crate::ir::{Binary, Float, Graph, Id, Op, Range};
use crate::kernel::hoist::Stage;
use crate::kernel::tables::Prices;

use crate::kir::Width;
use crate::kir::cost::{FETCH, ONE_BY_ONE, shuffle, words_drawn};

/// The most entries that byte shuffles look up.
pub const SHUFFLED: u64 = 1024;

/// The cycles of shuffling entries in `range` out of a table of this length.
pub fn shuffles(len: u64, range: Range) -> f64 {
    let bytes = f64::from(range.bits().div_ceil(8).max(1));
    bytes * shuffle(len) + 3.0 * (bytes - 1.0) * bytes.min(2.0)
}

pub struct Cycles;

impl Prices for Cycles {
    fn limits(&self, memo: Option<Stage>) -> &'static [u64] {
        match memo {
            None => &[256, SHUFFLED, 1 << 16],
            Some(Stage::Uniform) => &[16, 64, 256, SHUFFLED],
            Some(Stage::Row) => &[16, 64],
            Some(_) => &[12, 32],
        }
    }

    fn looks_up(&self, stage: Stage) -> bool {
        !matches!(stage, Stage::Column { .. })
    }

    fn node(&self, graph: &Graph, id: Id) -> f64 {
        let operands = graph.operands(id);
        let widths = operands
            .iter()
            .chain([&id])
            .map(|&id| Width::of(graph[id].range).0);
        let widest = widths.max().unwrap_or(1) as f64;
        match graph[id].op {
            Op::Const(_) | Op::Loop(_) => 0.0,
            Op::Draw(draw, ..) => 3.0 * words_drawn(draw, 64.0).min(8.0) + 10.0,
            Op::Stencil(ref stencil) => 3.0 * stencil.cells.len() as f64,
            Op::Matrix(ref matrix) => 2.0 * matrix.weights.len() as f64,
            Op::Product(..) => 2.0,
            Op::Entry(..) => 1.5 * FETCH,
            Op::Gather(_, index) if graph[index].scope.is_none() => FETCH,
            Op::After(_, value) => Width::of(graph[value].range).0 as f64,
            Op::Table(ref table, _) => self.lookup(table.len() as u64, graph[id].range, None),
            Op::Binary(op, _, b) => match (op, graph.constant(b)) {
                (Binary::Div | Binary::Rem | Binary::Mod, Some(_)) => 8.0 * widest,
                (Binary::Div | Binary::Rem | Binary::Mod, None) => 45.0_f64.max(15.0 * widest),
                (Binary::Shl | Binary::Shr | Binary::Ushr, None) => 12.0,
                (Binary::Mul, _) => 2.0 * widest,
                (Binary::MulOverflows, _) => 50.0,
                (Binary::Float(Float::Div | Float::Sqrt), _) => 30.0,
                (Binary::Float(_), _) => 3.0,
                (Binary::Pow | Binary::PowOverflows, _) => ONE_BY_ONE,
                _ => 0.5 * widest,
            },
            _ => 0.5 * widest * (operands.len().max(2) - 1) as f64,
        }
    }

    fn lookup(&self, len: u64, range: Range, memo: Option<Stage>) -> f64 {
        match memo {
            None if len > SHUFFLED => FETCH,
            // Only AVX-512 shuffles so many. The others fetch them, and one kernel serves all.
            None if len > 256 => (shuffles(len, range).min(FETCH) + FETCH) / 2.0,
            None => shuffles(len, range).min(FETCH),
            Some(Stage::Uniform) => shuffles(len, range),
            Some(Stage::Row) => shuffles(len, range) + 12.0,
            Some(_) => len as f64 * (Width::of(range).0 as f64 + 4.0),
        }
    }
}
