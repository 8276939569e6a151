//! What the operations of the IR cost as circuits, before any is built.

use crate::ir::{Binary, Graph, Id, Op, Range};
use crate::kernel::hoist::Stage;
use crate::kernel::tables::Prices;

/// The cycles that a gate takes for each 64 of its cells.
const GATE: f64 = 0.1;
/// The gates that stand for what no circuit does.
const IMPOSSIBLE: f64 = 1e5;

pub struct Gates;

impl Prices for Gates {
    /// Tables that are made at build time are left to the minimiser.
    fn limits(&self, memo: Option<Stage>) -> &'static [u64] {
        match memo {
            None => &[],
            Some(Stage::Uniform) => &[12, 32, 128],
            Some(_) => &[12, 32],
        }
    }

    fn looks_up(&self, _: Stage) -> bool {
        false
    }

    fn node(&self, graph: &Graph, id: Id) -> f64 {
        let bits = |id: Id| f64::from(graph[id].range.bits());
        GATE * match graph[id].op {
            Op::Binary(op, a, b) => match (op, graph.constant(b)) {
                (
                    Binary::Shl
                    | Binary::Shr
                    | Binary::Ushr
                    | Binary::And
                    | Binary::Or
                    | Binary::Xor,
                    Some(_),
                ) => 0.0,
                (Binary::Mul, Some(factor)) => {
                    bits(a) * f64::from(factor.unsigned_abs().count_ones())
                }
                (Binary::Mul | Binary::Div | Binary::Rem | Binary::Mod, _) => {
                    3.0 * bits(a) * bits(b)
                }
                (Binary::Shl | Binary::Shr | Binary::Ushr, None) => bits(a).max(bits(id)) * bits(b),
                (
                    Binary::Pow | Binary::MulOverflows | Binary::PowOverflows | Binary::Float(_),
                    _,
                ) => IMPOSSIBLE,
                (Binary::Add | Binary::Sub | Binary::Min | Binary::Max, _) => 2.0 * bits(id),
                _ => bits(a).max(bits(b)),
            },
            Op::Select(..) => bits(id),
            Op::Sum(_, ref terms) => terms.iter().map(|term| 2.0 * bits(term.0)).sum(),
            Op::Pick(_, ref items) => bits(id) * items.len() as f64,
            // Planes have no such look-up, so any memo is better.
            Op::Entry(..) => f64::from(u16::MAX),
            Op::Table(ref table, _) => bits(id) * table.len() as f64 / 6.0,
            Op::Loop(_) => IMPOSSIBLE,
            _ => 0.0,
        }
    }

    fn lookup(&self, len: u64, range: Range, memo: Option<Stage>) -> f64 {
        let each = if memo == Some(Stage::Uniform) {
            1.5
        } else {
            3.0
        };
        GATE * each * len as f64 * f64::from(range.bits())
    }
}
