//! Drops the terms of a sum of floats that have a weight of zero, as the rim and the middle of a ring have.
//!
//! A field is finite, so such a term is 0 or -0. Adding either changes no float but -0.

use crate::ir::{Binary, Float, Function, Graph, Id, Input, Op, Rewrite, float};

fn is_zero_term(graph: &Graph, id: Id) -> bool {
    let Op::Binary(Binary::Float(Float::Mul), a, b) = graph[id].op else {
        return false;
    };
    [(a, b), (b, a)].into_iter().any(|(weight, value)| {
        graph.constant(weight).map(float::from_bits) == Some(0.0)
            && matches!(graph[value].op, Op::Input(Input::Field(..)))
    })
}

pub fn has_any(function: &Function) -> bool {
    (0..function.graph.nodes.len() as u32).any(|id| is_zero_term(&function.graph, Id(id)))
}

pub fn drop(function: &Function) -> Function {
    let (graph, negative_zero) = (&function.graph, float::bits(-0.0));
    // A sum is -0 only if both its operands are.
    let mut never = Vec::from_iter(
        graph
            .nodes
            .iter()
            .map(|node| !node.range.contains(negative_zero)),
    );
    Rewrite::function(function, &mut |rewrite, id| {
        let Op::Binary(Binary::Float(Float::Add), a, b) = graph[id].op else {
            return None;
        };
        never[id.index()] = never[a.index()] || never[b.index()];
        let is_all = |&(sum, term): &(Id, Id)| never[sum.index()] && is_zero_term(graph, term);
        [(a, b), (b, a)]
            .into_iter()
            .find(is_all)
            .map(|(sum, _)| rewrite.get(sum))
    })
}
