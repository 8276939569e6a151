//! Finds exact ranges by tabulation, which removes checks that cannot fail.

use super::{Cuts, Tabulator, narrows};
use crate::ir::{Binary, Function, Id, Op, Range, Rewrite};
use std::collections::{BTreeMap, BTreeSet};

/// The most combinations of inputs that are tried for one node.
const LIMIT: u64 = 4096;

pub fn tighten(function: &Function) -> Function {
    let (graph, roots) = (&function.graph, function.results());
    let is_union = |id: Id| matches!(graph[id].op, Op::Binary(Binary::Or, ..));
    let checks = BTreeSet::from_iter(
        graph
            .cone(&[function.failed], |id| !is_union(id))
            .into_iter()
            .filter(|&id| !is_union(id)),
    );
    let (size, mut tries) = (|id: Id| graph[id].range.count(), BTreeSet::new());
    for is_shallow in [false, true] {
        // Where a loop is not entered, a kernel need not give the results that tabulation does.
        let is_barrier =
            |id: Id| matches!(graph[id].op, Op::After(..)) || is_shallow && narrows(graph, id);
        let cuts = Cuts::new(graph, &roots, LIMIT, size, is_barrier);
        for id in graph.live(&roots) {
            let is_check = checks.contains(&id);
            // One operation on its own operands has much the range that the builder gave it.
            let is_deep =
                |leaves: &&[Id]| !leaves.iter().all(|leaf| graph.operands(id).contains(leaf));
            if let Some(leaves) = cuts
                .outermost(id)
                .or(cuts.get(id).filter(|_| is_check))
                .filter(is_deep)
            {
                // The budget may run out. Checks gain most, and other truth values least; small tables cost least.
                let rows: u64 = leaves.iter().map(|&leaf| size(leaf)).product();
                tries.insert((
                    !is_check,
                    graph[id].range.is_bool(),
                    rows,
                    id,
                    leaves.to_vec(),
                ));
            }
        }
    }
    let (mut tabulator, mut ranges) = (Tabulator::new(graph), BTreeMap::<Id, Range>::new());
    for (.., id, leaves) in tries {
        let known = *ranges.get(&id).unwrap_or(&graph[id].range);
        if let Some(values) = known
            .only()
            .is_none()
            .then(|| tabulator.reachable_values(id, &leaves))
            .flatten()
        {
            ranges.extend(
                known
                    .meet(Range::of(&Vec::from_iter(values.into_iter().flatten())))
                    .map(|range| (id, range)),
            );
        }
    }
    Rewrite::function(function, &mut |rewrite, id| {
        let (range, new) = (*ranges.get(&id)?, rewrite.copy(id));
        Some(rewrite.new.narrow(new, range))
    })
}
