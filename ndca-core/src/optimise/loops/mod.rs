//! Does away with loops where that pays, and narrows the ranges in those that stay.
//!
//! | A loop | Becomes |
//! |---|---|
//! | on constants | its results |
//! | a `while` with a bound on its turns, that is short or that indexes by its counter | a copy of each turn |
//! | on inputs with few values | a table |

mod trace;

use super::{Cuts, Tabulator, lookup};
use crate::ir::{Binary, Function, Id, Interpreter, LoopId, Op, Rewrite, Scopes};
use std::collections::BTreeMap;
use trace::Trace;

/// The steps that loops on constants may take in all, and those that are tabulated.
const FUEL: u64 = 60_000_000;
/// The most nodes that are copied to unroll the loops of one function.
const COPIES: usize = 200_000;
/// So many operations are no worse spelled out than in a loop.
const SHORT: usize = 600;
/// The most combinations of inputs that a loop is run for.
const COMBINATIONS: u64 = 4096;

/// The same function, without loops on constants, and with those unrolled that gain by it.
pub fn unroll(function: &Function) -> Function {
    resolve(function, COPIES)
}

/// The same function, without loops on constants. Unlike unrolling, this may follow [`bound`]: a turn that is
/// copied is evaluated even where the loop would have ended, and so may leave the ranges found there.
pub fn evaluate(function: &Function) -> Function {
    resolve(function, 0)
}

fn resolve(function: &Function, copies: usize) -> Function {
    let rewrite = Rewrite::new(&function.graph, &function.roots());
    let scopes = rewrite.scopes.clone();
    let mut resolver = Resolver {
        scopes: &scopes,
        interpreter: Interpreter::new(&function.graph, &[], FUEL),
        trace: Trace::new(&function.graph, &scopes),
        copies,
    };
    (rewrite.run(&mut |rewrite, id| resolver.replace(rewrite, id))).finish(function)
}

struct Resolver<'a> {
    scopes: &'a Scopes,
    interpreter: Interpreter<'a>,
    trace: Trace<'a>,
    copies: usize,
}

impl Resolver<'_> {
    fn replace(&mut self, rewrite: &mut Rewrite<'_>, run: Id) -> Option<Id> {
        let Op::Loop(owner) = rewrite.old[run].op else {
            return None;
        };
        let inputs = self.scopes.inputs(rewrite.old, run, false);
        let results = (self.run_on_constants(rewrite, run, &inputs))
            .or_else(|| self.copy_turns(rewrite, (run, owner), &inputs))?;
        for (&(result, _), new) in self.scopes.results(run).iter().zip(results) {
            rewrite.set(result, new);
        }
        Some(Id(0))
    }

    fn run_on_constants(
        &mut self,
        rewrite: &mut Rewrite<'_>,
        run: Id,
        inputs: &[Id],
    ) -> Option<Vec<Id>> {
        for &input in inputs {
            self.interpreter.values[input.index()] =
                rewrite.new.graph.constant(rewrite.get(input))?;
        }
        let is_source = |id: Id| rewrite.old[id].op.is_source();
        (!self
            .scopes
            .within(rewrite.old, run)
            .into_iter()
            .any(is_source))
        .then_some(())?;
        self.interpreter.clear();
        self.interpreter.add_turns(self.scopes, run);
        self.interpreter.run()?;
        let value = |&(result, _): &(Id, Id)| {
            rewrite
                .new
                .constant(self.interpreter.values[result.index()])
        };
        Some(self.scopes.results(run).iter().map(value).collect())
    }

    /// Each turn goes on from the one before as if the loop did, which keeps a counter constant.
    fn copy_turns(
        &mut self,
        rewrite: &mut Rewrite<'_>,
        (run, owner): (Id, LoopId),
        inputs: &[Id],
    ) -> Option<Vec<Id>> {
        (self.copies > 0 && rewrite.old[owner].turns.is_none()).then_some(())?;
        for &input in inputs {
            self.trace.now[input.index()] = rewrite.new.range(rewrite.get(input));
        }
        (self.trace.work, self.trace.indexed) = (0, 0);
        let turns = self.trace.follow(run)?;
        (self.trace.work <= SHORT + 4 * self.trace.indexed).then_some(())?;
        self.copies = self
            .copies
            .checked_sub(turns * self.scopes.body(Some(owner)).len())?;
        let (variables, results) = (self.scopes.variables(owner), self.scopes.results(run));
        let mut values: Vec<Id> = variables.iter().map(|it| rewrite.get(it.first)).collect();
        let mut ends: Vec<(Id, Vec<Option<Id>>)> = Vec::new();
        let mut last = Vec::new();
        while ends.len() < turns && ends.last().is_none_or(|end| end.0 != Id(0)) {
            for (variable, &value) in variables.iter().zip(&values) {
                rewrite.set(variable.node, value);
            }
            rewrite.copy_scope(Some(owner), &mut |rewrite, id| self.replace(rewrite, id));
            let nexts = variables.iter().map(|it| rewrite.get(it.next)).collect();
            let again = rewrite.get(rewrite.old[owner].again);
            last = results
                .iter()
                .map(|&(_, value)| rewrite.get(value))
                .collect();
            let resting = self.resting(rewrite, owner, again, &values);
            let needs = |value: Id| {
                rewrite
                    .old
                    .cone(&[value], |id| rewrite.old[id].scope.is_none())
            };
            let rests = |value: Id| {
                !resting.is_empty()
                    && needs(value).iter().all(|id| {
                        !matches!(rewrite.old[*id].op, Op::Variable(..) | Op::Draw(..))
                            || resting.contains(id)
                    })
            };
            ends.push((
                again,
                results
                    .iter()
                    .zip(&last)
                    .map(|(result, &last)| (!rests(result.1)).then_some(last))
                    .collect(),
            ));
            values = nexts;
        }
        ends.pop()?;
        let mut results: Vec<Id> = last;
        for (again, lasts) in ends.into_iter().rev() {
            for (result, last) in results.iter_mut().zip(lasts) {
                *result = last.map_or(*result, |last| rewrite.new.select(again, *result, last));
            }
        }
        Some(results)
    }

    /// The variables that further turns would leave as they are, from these `values`, wherever the loop ends now. A result
    /// that depends on no others need not stop: bits can be counted on once none are left.
    fn resting(
        &self,
        rewrite: &mut Rewrite<'_>,
        owner: LoopId,
        again: Id,
        values: &[Id],
    ) -> Vec<Id> {
        let (variables, body, graph) = (
            self.scopes.variables(owner),
            self.scopes.body(Some(owner)),
            &rewrite.new.graph,
        );
        let spent = match graph[rewrite.new.negated(again).unwrap_or(again)].op {
            Op::Binary(Binary::Eq, value, end) if rewrite.new.negated(again).is_some() => {
                graph.constant(end).map(|_| (value, end))
            }
            Op::Binary(Binary::Lt, end, value) if rewrite.new.negated(again).is_none() => {
                (graph.constant(end) == Some(graph[value].range.min)).then_some((value, end))
            }
            _ => None,
        };
        // A truth value is its own test.
        let (value, end) = spent.unwrap_or((again, Id(0)));
        if !values.contains(&value)
            || body
                .iter()
                .any(|&id| matches!(rewrite.old[id].op, Op::Loop(_)))
        {
            return Vec::new();
        }
        for (variable, &own) in variables.iter().zip(values) {
            rewrite.set(variable.node, if own == value { end } else { own });
        }
        rewrite.copy_scope(Some(owner), &mut |_, _| None);
        let rests = variables
            .iter()
            .filter(|it| rewrite.get(it.next) == rewrite.get(it.node));
        rests.map(|it| it.node).collect()
    }
}

/// The same function, with a table for each result of a loop whose inputs have few values.
pub fn tabulate(function: &Function) -> Function {
    let (graph, roots) = (&function.graph, function.roots());
    let cuts = Cuts::by_values(graph, &roots, COMBINATIONS);
    let (mut results, mut tables) = (BTreeMap::<_, Vec<Id>>::new(), BTreeMap::new());
    for id in graph.live(&roots) {
        if let (&Op::After(run, _), Some(leaves)) = (&graph[id].op, cuts.get(id)) {
            results.entry((run, leaves)).or_default().push(id);
        }
    }
    let mut tabulator = Tabulator::with_fuel(graph, FUEL);
    for ((_, leaves), results) in results {
        let found = tabulator.tables(&results, leaves).into_iter().flatten();
        tables.extend(results.into_iter().zip(found));
    }
    let tabulated = Rewrite::function(function, &mut |rewrite, id| {
        let (values, leaves) = (tables.get(&id)?, cuts.get(id)?);
        let any = values.iter().find_map(|&value| value)?;
        let values = Vec::from_iter(values.iter().map(|value| value.unwrap_or(any)));
        Some(lookup(rewrite, leaves, &values))
    });
    // The loops that were copied beside their tables are now dead.
    Rewrite::function(&tabulated, &mut |_, _| None)
}

/// The same function, with the ranges that its loops keep to.
pub fn bound(function: &Function) -> Function {
    let graph = &function.graph;
    let scopes = Scopes::new(graph, &graph.live(&function.roots()));
    let (mut trace, mut narrowed) = (Trace::new(graph, &scopes), function.clone());
    scopes.body(None).iter().for_each(|&id| trace.visit(id));
    for (node, seen) in narrowed.graph.nodes.iter_mut().zip(trace.seen) {
        node.range = seen.unwrap_or(node.range);
    }
    Rewrite::function(&narrowed, &mut |_, _| None)
}
