//! The width of the lanes that each node needs.

use crate::ir::{Binary, Graph, Id, Op};
use crate::kir::Width;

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
        ) || matches!(op, Op::Stencil(stencil) if stencil.fold == Binary::Add)
            || matches!(*op, Op::Binary(Binary::Shl, _, b) if graph.constant(b).is_some());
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
