//! `cell[#tag] = value`: finds the state that differs from a cell's in that tag alone.
//!
//! Each state has a *row*: the state that each of the tag's values leads to. Rows that differ only by a
//! constant share their place in a table, so in a product of tags the result is a sum of two small lookups.

use crate::diagnostic::brief;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::{Binary, Range};
use crate::limits;
use crate::syntax::Span;
use crate::value::{Int, Value};
use std::collections::{BTreeSet, HashMap};

type Row = Vec<Option<i64>>;

impl Evaluator<'_> {
    /// The state that has `value` for `tag`, and the other tags of `cell`.
    pub fn retag(&mut self, cell: Int, tag: &Operand, value: &Operand, span: Span) -> Outcome<Int> {
        let Value::Tag(index) = tag.value else {
            return Err(self.mismatch("Tag", tag).into());
        };
        let tag = self.known(index, "the tag that is assigned", tag.span)? as usize;
        let value = self.integer(value)?;
        let (why, range) = (cell.why().or(value.why()), self.range(value));
        let own = self.tags[tag].values.iter().map(|own| own.unwrap_or(0));
        let values: BTreeSet<i64> = own.filter(|&own| range.contains(own)).collect();
        let values = Vec::from_iter(values);
        self.spend(
            self.grid.states * (self.tags.len() + values.len() / 2 + 4),
            span,
        )?;

        let (state, missing) = match values.is_empty() {
            true => (cell, Int::TRUE),
            false => {
                let (column, unlisted) = self.column(value, &values);
                let (state, missing) = self.look_up(&self.rows(tag, cell, &values), cell, column);
                (state, self.op(Binary::Or, unlisted, missing))
            }
        };
        let (missing, name) = (self.vary(missing, why), brief(&self.tags[tag].name));
        self.check(missing, span, || {
            format!("no state has that value of `#{name}` along with this cell's other tags")
        })?;
        Ok(self.vary(state, why))
    }

    /// The place of `value` among ascending `values`, and whether it is none of them.
    fn column(&mut self, value: Int, values: &[i64]) -> (Int, Int) {
        let range = Range::of(values);
        if range.count() > limits::STATES as u64 {
            let tests = values
                .iter()
                .map(|&own| self.op(Binary::Eq, value, Int::Known(own)));
            let tests: Vec<Int> = tests.collect();
            let place = |column, (at, &is)| self.choose(is, Int::from(at), column);
            let column = (0_usize..).zip(&tests).fold(Int::Known(0), place);
            let listed = self.any(&tests);
            return (column, self.not(listed));
        }
        let (outside, near) = (self.outside(value, range), self.clamp(value, range));
        let gap = self.tabulate(near, |_, own| values.binary_search(&own).is_err().into());
        let column = self.tabulate(near, |_, own| {
            values.binary_search(&own).unwrap_or(0) as i64
        });
        (column, self.op(Binary::Or, outside, gap))
    }

    /// The row of each state in the range of `cell`.
    fn rows(&self, tag: usize, cell: Int, values: &[i64]) -> Vec<Row> {
        let own = &self.tags[tag].values;
        let others = |state: usize| {
            let tags = self.tags.iter().enumerate();
            let others = tags.filter(|(index, other)| *index != tag && other.is_declared);
            others
                .map(|(_, other)| other.values[state])
                .collect::<Vec<_>>()
        };
        // The last to be entered wins: a state that is declared with the value, and of those the lowest.
        let mut states: Vec<usize> = (0..self.grid.states).rev().collect();
        states.sort_by_key(|&state| own[state].is_some());
        let column = |state: usize| values.binary_search(&own[state].unwrap_or(0)).ok();
        let mut families: HashMap<_, Row> = HashMap::new();
        for state in states {
            let row = families
                .entry(others(state))
                .or_insert_with(|| vec![None; values.len()]);
            if let Some(column) = column(state) {
                row[column] = Some(state as i64);
            }
        }
        let row = |state: i64| {
            let mut row = families[&others(state as usize)].clone();
            if let Some(column) = column(state as usize) {
                row[column] = Some(state);
            }
            row
        };
        let Range { min, max } = self.range(cell);
        (min..=max).map(row).collect()
    }

    /// The entry in a column of the row of `cell`, and whether there is none.
    fn look_up(&mut self, rows: &[Row], cell: Int, column: Int) -> (Int, Int) {
        let least = self.range(cell).min;
        let mut distinct: Vec<Row> = Vec::new();
        let (mut starts, mut kinds) = (Vec::new(), Vec::new());
        for row in rows {
            let start = row.iter().flatten().min().copied().unwrap_or(0);
            let row: Row = row
                .iter()
                .map(|state| state.map(|state| state - start))
                .collect();
            let kind = distinct.iter().position(|known| *known == row);
            starts.push(start);
            kinds.push(kind.unwrap_or(distinct.len()) * row.len());
            distinct.extend(kind.is_none().then_some(row));
        }
        let start = self.tabulate(cell, |_, state| starts[(state - least) as usize]);
        let kind = self.tabulate(cell, |_, state| kinds[(state - least) as usize] as i64);
        let (at, entries) = (self.op(Binary::Add, kind, column), distinct.concat());
        let missing = self.tabulate(at, |_, at| entries[at as usize].is_none().into());
        let step = self.tabulate(at, |_, at| entries[at as usize].unwrap_or(0));
        let state = self.op(Binary::Add, start, step);
        (self.clamp(state, self.grid.cell_range()), missing)
    }
}
