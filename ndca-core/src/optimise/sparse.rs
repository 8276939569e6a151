//! Writes a table of two values by its exceptions, if in each row it is nearly constant.
//!
//! A table of reactions has an entry for each pair of materials, and most say that nothing happens. So `table[a][b]`
//! becomes `result[a]` where `b == partner[a]`, and `usual[a]` elsewhere. Those tables are small, and all neighbours
//! share them.

use super::{Cuts, Tabulator};
use crate::ir::{Binary, Builder, Function, Id, Op, Rewrite};
use std::collections::{BTreeMap, BTreeSet};

/// A table of no more entries than this is quick as it is, and one of more than that is not tried.
const ENTRIES: [u64; 2] = [64, 1 << 16];
/// The most exceptions in a row, and the fewest entries of a row for each.
const EXCEPTIONS: usize = 6;
const RARITY: usize = 5;

/// A row's commonest entry, and the others with their places.
struct Row {
    usual: i64,
    exceptions: Vec<(i64, i64)>,
}

impl Row {
    fn new(entries: impl Iterator<Item = i64> + Clone) -> Self {
        // If any entry is in the majority, this vote finds it.
        let vote = |(best, lead), entry| match lead {
            0 => (entry, 1),
            _ => (best, if entry == best { lead + 1 } else { lead - 1 }),
        };
        let (usual, _) = entries.clone().fold((0, 0), vote);
        Self {
            usual,
            exceptions: (0..)
                .zip(entries)
                .filter(|entry| entry.1 != usual)
                .collect(),
        }
    }
}

/// The function with such tables, unless it has none.
pub fn list_exceptions(function: &Function) -> Option<Function> {
    let (graph, roots) = (&function.graph, function.roots());
    let is_table = |id: Id| match &graph[id].op {
        Op::Table(table, _) => table.len() as u64 > ENTRIES[0],
        Op::Pick(_, items) => items.len() >= 2 * RARITY,
        _ => false,
    };
    let live = graph.live(&roots);
    live.iter().any(|&id| is_table(id)).then_some(())?;
    let size = |id: Id| graph[id].range.count();
    let (cuts, mut tabulator, mut found) = (
        Cuts::by_values(graph, &roots, ENTRIES[1]),
        Tabulator::new(graph),
        BTreeMap::new(),
    );
    // Only the last nodes that a pair decides are worth a table.
    let mut lasts = BTreeSet::from_iter(roots.iter().copied());
    for &id in &live {
        lasts.extend(
            graph
                .operands(id)
                .into_iter()
                .filter(|&operand| cuts.get(operand) != cuts.get(id)),
        );
    }
    for id in lasts {
        let Some(leaves @ &[a, b]) = cuts.get(id) else {
            continue;
        };
        let joins = |&inner: &Id| is_table(inner) && cuts.get(inner) == Some(leaves);
        if size(a) * size(b) > ENTRIES[0]
            && tabulator
                .cone(&[id], leaves)
                .is_some_and(|cone| cone.iter().any(joins))
            && let Some(values) = tabulator.values(id, leaves)
        {
            let width = size(a) as usize;
            let by_a = (0..width).map(|row| Row::new(values[row..].iter().copied().step_by(width)));
            let by_b = values
                .chunks(width)
                .map(|row| Row::new(row.iter().copied()));
            let ways = [(a, b, Vec::from_iter(by_a)), (b, a, Vec::from_iter(by_b))];
            let most = |rows: &[Row]| {
                rows.iter()
                    .map(|row| row.exceptions.len())
                    .max()
                    .unwrap_or(0)
            };
            let best = ways.into_iter().min_by_key(|way| most(&way.2));
            found.extend(
                best.filter(|way| most(&way.2) <= EXCEPTIONS.min(size(way.1) as usize / RARITY))
                    .map(|way| (id, way)),
            );
        }
    }
    (!found.is_empty()).then_some(())?;
    Some(Rewrite::function(function, &mut |rewrite, id| {
        let (row, column, rows) = found.get(&id)?;
        let [row, column] = [*row, *column].map(|leaf| {
            rewrite
                .new
                .binary_with(Binary::Sub, rewrite.get(leaf), graph[leaf].range.min)
        });
        Some(build(&mut rewrite.new, rows, row, column))
    }))
}

/// The entry of some rows at two indices.
fn build(builder: &mut Builder, rows: &[Row], row: Id, column: Id) -> Id {
    let table = |builder: &mut Builder, entry: &dyn Fn(&Row) -> i64| {
        builder.table(&Vec::from_iter(rows.iter().map(entry)), row)
    };
    let mut entry = table(builder, &|row| row.usual);
    // A row that has run out of exceptions gives its usual entry, which any that it has will then replace.
    for at in (0..rows
        .iter()
        .map(|row| row.exceptions.len())
        .max()
        .unwrap_or(0))
        .rev()
    {
        let partner = table(builder, &|row| {
            row.exceptions.get(at).map_or(0, |exception| exception.0)
        });
        let result = table(builder, &|row| {
            row.exceptions
                .get(at)
                .map_or(row.usual, |exception| exception.1)
        });
        let meets = builder.binary(Binary::Eq, column, partner);
        entry = builder.select(meets, result, entry);
    }
    entry
}
