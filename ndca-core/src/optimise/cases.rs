//! Merges the arms of a long `match`, since a vector must take them all.
//!
//! The choices that test one *subject* are settled for each of its values. Where the results have the same
//! form, one copy of that form serves them all, with its constants in tables.

use super::Tabulator;
use crate::ir::{Binary, Builder, Function, Graph, Id, Input, Offset, Op, Range, Rewrite};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// The fewest tests of a subject that are worth a try, the most values that it may have, and the most subjects.
const TESTS: usize = 12;
const VALUES: u64 = 256;
const SUBJECTS: usize = 8;
/// The most choices that are settled, counted once for each value.
const WORK: usize = 400_000;
/// How far into the arms their forms are compared.
const DEPTH: u32 = 24;
/// The most cells of a stencil that is spelled out, and entries of tables that are put end to end.
const CELLS: usize = 128;
const ENTRIES: usize = 1024;

pub fn merge(mut function: Function, states: usize) -> Function {
    let mut passed = 0;
    for _ in 0..SUBJECTS {
        let live = function.graph.live(&function.roots());
        let subjects = subjects(&function.graph, &live);
        let mut tests = BTreeMap::<Id, Vec<Id>>::new();
        for &id in live
            .iter()
            .filter(|&&id| function.graph[id].range.is_bool())
        {
            if let Some(subject) = subjects[id.index()].filter(|&subject| subject != id) {
                tests.entry(subject).or_default().push(id);
            }
        }
        let mut tests = Vec::from_iter(tests.into_iter().filter(|it| it.1.len() >= TESTS));
        tests.sort_by_key(|it| std::cmp::Reverse(it.1.len()));
        let Some((subject, tests)) = tests.get(passed) else {
            break;
        };
        match split(&function, &live, (*subject, tests), states) {
            Some(merged) if 3 * size(&merged) < 2 * size(&function) => function = merged,
            _ => passed += 1,
        }
    }
    function
}

/// Roughly the operations that a function takes.
fn size(function: &Function) -> usize {
    let graph = &function.graph;
    let size = |id: Id| match &graph[id].op {
        Op::Table(table, _) => 1 + table.len() / 64,
        Op::Stencil(stencil) => stencil.cells.len().min(CELLS),
        _ => graph.operands(id).len().saturating_sub(1),
    };
    graph.live(&function.results()).into_iter().map(size).sum()
}

/// For each node, the earliest one with few values that alone decides it.
fn subjects(graph: &Graph, live: &[Id]) -> Vec<Option<Id>> {
    let mut subjects = vec![None; graph.nodes.len()];
    for &id in live.iter().filter(|&&id| graph[id].scope.is_none()) {
        let operands = graph.operands(id).into_iter();
        let mut all = operands
            .filter(|&id| graph.constant(id).is_none())
            .map(|id| subjects[id.index()]);
        let is_pure =
            !graph[id].op.is_source() && !matches!(graph[id].op, Op::Loop(_) | Op::After(..));
        let shared = all
            .next()
            .flatten()
            .filter(|&first| is_pure && all.all(|other| other == Some(first)));
        subjects[id.index()] = shared.or((graph[id].range.count() <= VALUES).then_some(id));
    }
    subjects
}

/// The function, with the choices that follow from `tests` merged.
fn split(
    function: &Function,
    live: &[Id],
    (subject, tests): (Id, &[Id]),
    states: usize,
) -> Option<Function> {
    let graph = &function.graph;
    let (mut is_choice, mut is_result) = (
        vec![false; graph.nodes.len()],
        vec![false; graph.nodes.len()],
    );
    for &id in live {
        let operands = graph.operands(id);
        let is_logic = match graph[id].op {
            Op::Select(..) => true,
            Op::Binary(Binary::And | Binary::Or | Binary::Xor, a, b) => {
                graph[a].range.union(graph[b].range).is_bool()
            }
            _ => false,
        };
        let follows = |id: &Id| is_choice[id.index()] || tests.binary_search(id).is_ok();
        is_choice[id.index()] =
            is_logic && graph[id].scope.is_none() && !follows(&id) && operands.iter().any(follows);
        for operand in operands.iter().filter(|_| !is_choice[id.index()]) {
            is_result[operand.index()] = true;
        }
    }
    function
        .results()
        .iter()
        .for_each(|root| is_result[root.index()] = true);
    let values = graph[subject].range.count() as usize;
    (is_choice.iter().filter(|&&is| is).count() * values <= WORK).then_some(())?;
    let truths = Tabulator::new(graph).tables(tests, &[subject])?;
    let (mut cases, mut merged) = (BTreeMap::<Id, Vec<Id>>::new(), HashMap::new());
    Some(Rewrite::function(function, &mut |rewrite, id| {
        if let Ok(test) = tests.binary_search(&id) {
            let truth = |truth: &Option<i64>| rewrite.new.constant(truth.unwrap_or(0));
            cases.insert(id, truths[test].iter().map(truth).collect());
        }
        is_choice[id.index()].then_some(())?;
        let operands = Vec::from_iter(
            graph
                .operands(id)
                .into_iter()
                .map(|id| (cases.get(&id), rewrite.get(id))),
        );
        let settle = |value: usize| {
            let operand = |at: usize| operands[at].0.map_or(operands[at].1, |cases| cases[value]);
            match graph[id].op {
                Op::Binary(op, ..) => rewrite.new.binary(op, operand(0), operand(1)),
                _ => rewrite.new.select(operand(0), operand(1), operand(2)),
            }
        };
        let settled: Vec<Id> = (0..values).map(settle).collect();
        let arms = Vec::from_iter(settled.iter().copied().map(Some));
        cases.insert(id, settled);
        is_result[id.index()].then_some(())?;
        let least = graph[subject].range.min;
        let mut merger = Merger {
            subject: (rewrite.new).binary_with(Binary::Sub, rewrite.get(subject), least),
            builder: &mut rewrite.new,
            states,
            merged: &mut merged,
        };
        Some(merger.merge(&arms, DEPTH))
    }))
}

/// A node for each value of the subject, or none where any will do.
type Arms = [Option<Id>];

/// What nodes must share to be merged.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Constant,
    Select,
    Binary(Binary),
    Sum(usize),
    Table(Id),
    Stencil(Vec<(Offset, i64)>),
    Only(Id),
}

struct Merger<'a> {
    builder: &'a mut Builder,
    /// The subject, less its least value.
    subject: Id,
    states: usize,
    merged: &'a mut HashMap<Vec<Option<Id>>, Id>,
}

impl Merger<'_> {
    fn merge(&mut self, arms: &Arms, depth: u32) -> Id {
        if let Some(&known) = self.merged.get(arms) {
            return known;
        }
        let mut groups = BTreeMap::<Form, Vec<Option<Id>>>::new();
        for (value, &arm) in arms.iter().enumerate() {
            if let Some(id) = arm {
                groups
                    .entry(self.form(id, depth))
                    .or_insert_with(|| vec![None; arms.len()])[value] = arm;
            }
        }
        let (mut items, mut places) = (Vec::new(), vec![None; arms.len()]);
        for (form, group) in groups {
            let whole = self.merge_alike(&form, &group, depth.saturating_sub(1));
            for (place, arm) in places.iter_mut().zip(group) {
                let Some(item) = arm.map(|arm| whole.unwrap_or(arm)) else {
                    continue;
                };
                items.extend((!items.contains(&item)).then_some(item));
                *place = items
                    .iter()
                    .position(|&known| known == item)
                    .map(|at| at as i64);
            }
        }
        let index = self.constants(&places);
        let merged = self.builder.pick(index, &items);
        self.merged.insert(arms.to_vec(), merged);
        merged
    }

    fn form(&self, id: Id, depth: u32) -> Form {
        match &self.builder.graph[id].op {
            Op::Const(_) => Form::Constant,
            _ if depth == 0 => Form::Only(id),
            Op::Select(..) => Form::Select,
            Op::Binary(op, ..) => Form::Binary(*op),
            Op::Sum(_, terms) => Form::Sum(terms.len()),
            Op::Table(_, index) => Form::Table(*index),
            Op::Stencil(stencil)
                if stencil.fold == Binary::Add
                    && stencil.term.table().is_some()
                    && stencil.cells.len() <= CELLS =>
            {
                Form::Stencil(stencil.cells.clone())
            }
            _ => Form::Only(id),
        }
    }

    /// One node for arms of one form, if there are enough different ones for that to pay.
    fn merge_alike(&mut self, form: &Form, arms: &Arms, depth: u32) -> Option<Id> {
        let mut distinct: Vec<Id> = arms.iter().flatten().copied().collect();
        distinct.sort_unstable();
        distinct.dedup();
        (distinct.len() > 2 || *form == Form::Constant).then_some(())?;
        let ops = Vec::from_iter(
            arms.iter()
                .map(|arm| arm.map(|id| self.builder.graph[id].op.clone())),
        );
        let numbers = |this: &mut Self, number: &dyn Fn(&Op) -> Option<i64>| {
            this.constants(&Vec::from_iter(ops.iter().map(|op| number(op.as_ref()?))))
        };
        let operand = |this: &mut Self, at: usize| {
            let operands = arms
                .iter()
                .map(|arm| arm.map(|id| this.builder.graph.operands(id)[at]));
            this.merge(&Vec::from_iter(operands), depth)
        };
        let tables = Vec::from_iter(ops.iter().map(|op| match op.as_ref()? {
            Op::Table(table, _) => Some(table.clone()),
            Op::Stencil(stencil) => stencil.term.table().cloned(),
            _ => None,
        }));
        Some(match self.builder.graph[distinct[0]].op.clone() {
            Op::Select(..) => {
                let [condition, yes, no] = [0, 1, 2].map(|at| operand(self, at));
                self.builder.select(condition, yes, no)
            }
            Op::Binary(op, ..) => {
                let [a, b] = [0, 1].map(|at| operand(self, at));
                self.builder.binary(op, a, b)
            }
            Op::Sum(_, first) => {
                let part = |op: &Op, at: Option<usize>| match op {
                    Op::Sum(constant, terms) => Some(at.map_or(*constant, |at| terms[at].1)),
                    _ => None,
                };
                let mut terms = vec![(numbers(self, &|op| part(op, None)), 1)];
                for at in 0..first.len() {
                    let (term, weight) =
                        (operand(self, at), numbers(self, &|op| part(op, Some(at))));
                    terms.push((self.builder.binary(Binary::Mul, term, weight), 1));
                }
                self.builder.sum(0, &terms)
            }
            Op::Table(_, index) => self.entry(&tables, index)?,
            Op::Stencil(stencil) => {
                let mut terms = Vec::new();
                for &(offset, weight) in &stencil.cells {
                    let cell = (self.builder)
                        .input(Input::Cell(offset), Range::new(0, self.states as i64 - 1));
                    terms.push((self.entry(&tables, cell)?, weight));
                }
                self.builder.sum(0, &terms)
            }
            _ => numbers(self, &|op| match op {
                Op::Const(value) => Some(*value),
                _ => None,
            }),
        })
    }

    /// The entry at `index` of the table for each value.
    fn entry(&mut self, tables: &[Option<Arc<[i64]>>], index: Id) -> Option<Id> {
        let len = self.builder.range(index).max as usize + 1;
        // A set that is one run of values, or all but one run, is tested by its ends.
        let run = |table: &Arc<[i64]>| {
            let changes = Vec::from_iter((1..len).filter(|&at| table[at] != table[at - 1]));
            let last = changes.get(1).unwrap_or(&len) - 1;
            (Range::of(table).is_bool() && changes.len() <= 2).then_some([
                *changes.first()? as i64,
                last as i64,
                table[0],
            ])
        };
        let runs = Vec::from_iter(tables.iter().map(|table| table.as_ref().and_then(run)));
        if runs.iter().flatten().count() == tables.iter().flatten().count() {
            let [first, last, inverted] = [0, 1, 2].map(|at| {
                self.constants(&Vec::from_iter(runs.iter().map(|run| Some((*run)?[at]))))
            });
            let below = self.builder.binary(Binary::Lt, index, first);
            let above = self.builder.binary(Binary::Lt, last, index);
            let outside = self.builder.binary(Binary::Or, below, above);
            let inside = match first == last {
                true => self.builder.binary(Binary::Eq, index, first),
                false => self.builder.not(outside),
            };
            return Some(self.builder.binary(Binary::Xor, inside, inverted));
        }
        let (mut all, mut starts) = (Vec::new(), Vec::new());
        for table in tables {
            starts.push(table.as_ref().map(|table| {
                let known = all.chunks(len).position(|known| *known == table[..len]);
                let start = known.map_or(all.len(), |at| at * len);
                all.extend(table[..len].iter().filter(|_| known.is_none()));
                start as i64
            }));
            (all.len() <= ENTRIES).then_some(())?;
        }
        let start = self.constants(&starts);
        let index = self.builder.binary(Binary::Add, start, index);
        Some(self.builder.table(&all, index))
    }

    /// A number for each value.
    fn constants(&mut self, numbers: &[Option<i64>]) -> Id {
        let mut last = numbers.iter().find_map(|&number| number).unwrap_or(0);
        let fill = |number: &Option<i64>| {
            last = number.unwrap_or(last);
            last
        };
        self.builder
            .table(&Vec::from_iter(numbers.iter().map(fill)), self.subject)
    }
}
