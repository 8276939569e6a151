//! Parameters with many entries.
//!
//! As an [`Input::Param`], such a table is the number of times that it has been set. Each [`Op::Entry`] has that for an
//! operand, so whatever follows parameters follows tables too: hoisting, memos, probes and sleep.

use super::{Binary, Builder, Graph, Id, Input, Op, Range, float};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A `@param` that is a List.
#[derive(Debug, Eq)]
pub struct Table {
    pub param: usize,
    pub is_float: bool,
    /// That of a node with any of its entries.
    pub range: Range,
    pub initial: Vec<i64>,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.param == other.param
    }
}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.param.hash(state);
    }
}

impl Table {
    /// The bytes of an entry in the runtime.
    pub fn width(&self) -> usize {
        if self.is_float { 4 } else { 8 }
    }

    /// What stands for an entry where a reduction has its weights in a table, or for the opposite of that entry.
    pub fn code(index: i64, is_negated: bool) -> i64 {
        2 * index + i64::from(is_negated)
    }

    /// The weight with such a code, before the table is set.
    pub fn initial_weight(&self, code: i64) -> i64 {
        self.initial[code as usize / 2] ^ (code % 2 * float::bits(-0.0))
    }
}

impl Graph {
    /// The table and the index, if a node is one entry that is the same for all cells.
    pub fn fixed_entry(&self, id: Id) -> Option<(&Arc<Table>, i64)> {
        match &self[id].op {
            Op::Entry(table, _, index) => Some((table, self.constant(*index)?)),
            _ => None,
        }
    }
}

impl Builder {
    /// The number of times that a table has been set.
    pub fn revision(&mut self, table: &Table) -> Id {
        self.input(Input::Param(table.param), Range::new(0, i64::MAX))
    }

    /// Its entry at an index, which is clamped to it.
    pub fn entry(&mut self, table: &Arc<Table>, index: Id) -> Id {
        let (revision, indices) = (
            self.revision(table),
            Range::new(0, table.initial.len() as i64 - 1),
        );
        let index = if self.range(index).within(indices) {
            index
        } else {
            self.clamp(index, indices)
        };
        self.node(Op::Entry(table.clone(), revision, index), table.range)
    }

    /// The one of some weights at an index. They are floats, or the [codes](Table::code) of entries.
    pub fn weight(&mut self, table: Option<&Arc<Table>>, weights: &[i64], index: Id) -> Id {
        let Some(table) = table else {
            return self.table(weights, index);
        };
        let [place, sign] =
            [|code| code / 2, |code| code % 2 * float::bits(-0.0)].map(|part: fn(i64) -> i64| {
                self.table(&Vec::from_iter(weights.iter().copied().map(part)), index)
            });
        let entry = self.entry(table, place);
        self.binary(Binary::Xor, entry, sign)
    }

    /// A choice among fixed entries of one table, as one look-up. The index lies within the list.
    pub(super) fn pick_entry(&mut self, index: Id, items: &[Id]) -> Option<Id> {
        let (table, first) = (
            self.graph.fixed_entry(items[0])?.0.clone(),
            self.range(index).min,
        );
        let revision = self.revision(&table);
        let place = |&id: &Id| {
            let is_same = matches!(self.graph[id].op, Op::Entry(_, own, _) if own == revision);
            self.graph
                .fixed_entry(id)
                .filter(|_| is_same)
                .map(|entry| entry.1)
        };
        let places = items.iter().map(place).collect::<Option<Vec<_>>>()?;
        let reached = &places[first as usize..];
        let step = reached.get(1)? - reached[0];
        let place = match reached.windows(2).all(|pair| pair[1] - pair[0] == step) {
            true => self.sum(reached[0] - first * step, &[(index, step)]),
            false => self.table(&places, index),
        };
        Some(self.entry(&table, place))
    }
}
