//! Lets a varying index choose only among the items that it can reach. If those are many neighbours, or the index is
//! the same for all cells, it reads the one that it names.

use super::{Cuts, Tabulator, lookup};
use crate::ir::{Function, Graph, Id, Input, Op, Rewrite};
use crate::kir::Width;
use std::collections::BTreeMap;

/// A choice among no more items than this is left as it is.
const FEW: usize = 9;
/// The most combinations of inputs that an index is worked out for, and the most that its new table has.
const COMBINATIONS: u64 = 4096;
const ENTRIES: usize = 256;
/// Choosing among more bytes than this for each cell is slower than reading one cell at a time.
const BYTES: usize = 128;

/// Which nodes depend on no more than parameters, the generation and the turns of `for` loops.
fn uniform(graph: &Graph, live: &[Id]) -> Vec<bool> {
    let mut uniform = vec![false; graph.nodes.len()];
    for &id in live {
        uniform[id.index()] = match &graph[id].op {
            Op::Input(input) => matches!(input, Input::Param(_) | Input::Generation),
            Op::Variable(..) => graph.is_counter(id),
            op => {
                !op.is_source()
                    && graph
                        .operands(id)
                        .iter()
                        .all(|operand| uniform[operand.index()])
            }
        };
    }
    uniform
}

/// The function with such choices, unless it has none.
pub fn narrow(function: &Function) -> Option<Function> {
    let (graph, roots) = (&function.graph, function.roots());
    let is_long = |op: &Op| matches!(op, Op::Pick(_, items) if items.len() > FEW);
    (function.uses(is_long) || graph.loops.iter().any(|it| it.turns.is_some())).then_some(())?;
    let uniform = uniform(graph, &graph.live(&roots));
    let cuts = Cuts::by_values(graph, &roots, COMBINATIONS);
    let (mut tabulator, mut reached) = (Tabulator::new(graph), BTreeMap::new());
    let narrowed = Rewrite::function(function, &mut |rewrite, id| {
        let Op::Pick(index, items) = &graph[id].op else {
            return None;
        };
        let (mut at, mut items) = (rewrite.get(*index), items.to_vec());
        if let Some(leaves) = cuts.get(*index).filter(|_| items.len() > FEW)
            && let Some(places) = reached
                .entry(*index)
                .or_insert_with(|| tabulator.values(*index, leaves))
        {
            let mut kept = Vec::from_iter(places.iter().map(|&place| items[place as usize]));
            kept.sort_unstable();
            kept.dedup();
            let slot = |item: Id| kept.binary_search(&item).unwrap_or(0) as i64;
            if 2 * kept.len() <= items.len() {
                at = match places.len() <= ENTRIES {
                    true => lookup(
                        rewrite,
                        leaves,
                        &Vec::from_iter(places.iter().map(|&place| slot(items[place as usize]))),
                    ),
                    false => rewrite
                        .new
                        .table(&Vec::from_iter(items.iter().map(|&item| slot(item))), at),
                };
                items = kept;
            }
        }
        let is_worth = uniform[index.index()] || items.len() * Width::of(graph[id].range).0 > BYTES;
        Some(match graph.neighbours(&items).filter(|_| is_worth) {
            Some(neighbours) => rewrite.new.gather(neighbours.into(), at, graph[id].range),
            None => rewrite.new.pick(
                at,
                &Vec::from_iter(items.iter().map(|&item| rewrite.get(item))),
            ),
        })
    });
    // The neighbours that are no longer read would slow every later pass.
    Some(Rewrite::function(&narrowed, &mut |_, _| None))
}
