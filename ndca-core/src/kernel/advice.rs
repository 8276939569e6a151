//! Tells a rule's author which line makes it slow, and what to try.

use crate::ir::{Graph, Id, Line};
use std::collections::BTreeMap;

/// A reason why a kernel is slow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Loop,
    Wide,
    Table,
    Length,
}

/// The line that is most to blame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Advice(pub Line, pub Cause);

impl Advice {
    pub fn text(self, files: &[String]) -> String {
        let Self(Line { file, number }, cause) = self;
        let (what, remedy) = match cause {
            Cause::Loop => (
                "a `while` loop, which runs until the slowest cell of a vector is done",
                "fewer turns, or a table made in `@init`",
            ),
            Cause::Wide => (
                "integers that may need 64 bits",
                "bounding them with `min`, `max` or `%`, or a smaller range for a `@param`",
            ),
            Cause::Table => (
                "a look-up in a large table, one cell at a time",
                "tables of up to 256 entries, or arithmetic",
            ),
            Cause::Length => (
                "the most operations, in a rule that is too long to compile in full",
                "a table in place of many cases, a sum in place of a chain, or `while` in place of a long `for`",
            ),
        };
        match files.get(file as usize).filter(|_| number > 0) {
            Some(file) => format!("{file}:{number} is slow: it has {what}; try {remedy}"),
            None => format!("the rule is slow: it has {what}"),
        }
    }
}

/// The cycles that slow paths take, by line and cause.
#[derive(Default)]
pub struct Blame(BTreeMap<Advice, f64>);

impl Blame {
    pub fn add(&mut self, line: Line, cause: Cause, cycles: f64) {
        *self.0.entry(Advice(line, cause)).or_default() += cycles;
    }

    /// The worst of them, if together they take a third of a kernel's `cycles`.
    pub fn advice(&self, cycles: f64) -> Option<Advice> {
        let worst = self.0.iter().max_by(|a, b| a.1.total_cmp(b.1))?;
        (3.0 * self.0.values().sum::<f64>() >= cycles).then_some(*worst.0)
    }
}

/// The advice for a rule with too many `nodes`.
pub fn too_long(graph: &Graph, nodes: &[Id]) -> Advice {
    let mut counts = BTreeMap::<Line, usize>::new();
    for run in nodes.chunk_by(|&a, &b| graph[a].line == graph[b].line) {
        *counts.entry(graph[run[0]].line).or_default() += run.len();
    }
    let longest = counts.into_iter().max_by_key(|&(_, count)| count);
    Advice(longest.unwrap_or_default().0, Cause::Length)
}
