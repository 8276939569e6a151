//! The widths of lanes, and the one that each node needs.

use crate::ir::{Binary, Graph, Id, Op, Range};
use crate::kernel::code::Term;

/// The bytes of a lane, which is also the number of vectors that a value takes: 1, 2, 4 or 8.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width(pub usize);

impl Width {
    pub const BYTE: Self = Self(1);
    pub const FULL: Self = Self(8);

    /// The narrowest that holds `range`, with a sign if any value is negative.
    pub fn of(range: Range) -> Self {
        Self::of_bits(range.bits())
    }

    fn of_bits(bits: u32) -> Self {
        Self((bits.min(64) as usize).div_ceil(8).next_power_of_two())
    }

    pub fn bits(self) -> i64 {
        8 * self.0 as i64
    }

    /// A template with its operand in every lane.
    pub fn splat(self) -> &'static str {
        [
            "rt::L8::all(simd, $)",
            "rt::L16::all(simd, $)",
            "rt::L32::all(simd, $)",
            "rt::L64::all(simd, $)",
        ][self.0.ilog2() as usize]
    }

    pub fn zero(self) -> &'static str {
        [
            "rt::L8::all(simd, 0)",
            "rt::L16::all(simd, 0)",
            "rt::L32::all(simd, 0)",
            "rt::L64::all(simd, 0)",
        ][self.0.ilog2() as usize]
    }

    /// `value` in every lane.
    pub fn all(self, value: i64) -> Term {
        Term::Constant(self.splat(), value)
    }
}

/// The runtime's type.
impl std::fmt::Display for Width {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rt::L{}", self.bits())
    }
}

/// The width in which each node is computed. Where its users need only its low bits, as in `(a + b) % 256`, that
/// may be narrower than its range.
pub fn widths(graph: &Graph, roots: &[Id]) -> Vec<Width> {
    let (live, mut needed) = (graph.live(roots), vec![0; graph.nodes.len()]);
    roots.iter().for_each(|root| needed[root.index()] = 64);
    for &id in live
        .iter()
        .filter(|&&id| matches!(graph[id].op, Op::Variable(..)))
    {
        graph
            .operands(id)
            .iter()
            .for_each(|operand| needed[operand.index()] = 64);
    }
    let mut widths = vec![Width::FULL; graph.nodes.len()];
    for &id in live.iter().rev() {
        let (op, range) = (&graph[id].op, graph[id].range);
        let is_modular = matches!(
            op,
            Op::Sum(..)
                | Op::Select(..)
                | Op::Pick(..)
                | Op::Binary(
                    Binary::Add
                        | Binary::Sub
                        | Binary::Mul
                        | Binary::And
                        | Binary::Or
                        | Binary::Xor,
                    ..
                )
        ) || matches!(*op, Op::Binary(Binary::Shl, _, b) if graph.constant(b).is_some());
        let bits = if is_modular {
            range.bits().min(needed[id.index()])
        } else {
            range.bits()
        };
        widths[id.index()] = Width::of_bits(bits);
        for (at, operand) in graph.operands(id).into_iter().enumerate() {
            let is_index = at == 0 && matches!(op, Op::Select(..) | Op::Pick(..));
            let bits = if is_modular && !is_index {
                widths[id.index()].bits() as u32
            } else {
                64
            };
            needed[operand.index()] = needed[operand.index()].max(bits);
        }
    }
    widths
}
