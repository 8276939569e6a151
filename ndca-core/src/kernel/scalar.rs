//! Lowers any graph to a function on `Int`s, for one cell or one call.

use crate::ir::{
    Binary, Float, Function, Graph, Id, Input, LoopId, Matrix, Op, Range, Read, Rewrite, Scopes,
    Table,
};
use crate::kir::{self, Array, Builder, Module, Operand, Type, cost};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// A larger stencil is a loop over a table.
const MOST_SPELLED: usize = 32;

/// What some functions read, and some `more`: layer by layer, in flat order.
pub fn reads<'a>(functions: impl IntoIterator<Item = &'a Function>) -> Vec<Read> {
    let mut reads = Vec::new();
    for function in functions {
        for id in function.graph.live(&function.roots()) {
            match &function.graph[id].op {
                Op::Input(input) => reads.extend(input.read()),
                Op::Stencil(stencil) => reads.extend(stencil.reads()),
                Op::Gather(all, _) => {
                    reads.extend(all.offsets.iter().map(|&offset| (all.layer, offset)))
                }
                _ => {}
            }
        }
    }
    reads.sort_by_cached_key(key);
    reads.dedup();
    reads
}

/// What reads are sorted by.
fn key(&(layer, offset): &Read) -> u64 {
    (layer as u64) << 48
        | u64::from_le_bytes([
            offset[0] as u8,
            offset[1] as u8,
            offset[2] as u8,
            offset[3] as u8,
            offset[4] as u8,
            offset[5] as u8,
            0,
            0,
        ]) ^ 0x8080_8080_8080
}

/// Roughly the cycles that scalar code takes for a node.
pub fn cycles(graph: &Graph, id: Id) -> f64 {
    let each = match &graph[id].op {
        Op::Const(_) => 0.0,
        Op::Sum(_, terms) => terms.len() as f64 / 2.0,
        Op::Draw(..) | Op::Recall(..) => 15.0,
        Op::Binary(op, _, b) => cost::scalar(*op, graph.constant(*b).is_some()),
        _ => 0.5,
    };
    each * super::repeats(graph, id)
}

/// Adds a function of a rule to a module, and gives its number. It takes what is stored at `reads`, and gives its
/// outputs, whether it fails, and where.
pub fn function(function: &Function, reads: &[Read], module: &mut Module) -> usize {
    let mut plain = Cow::Borrowed(function);
    if function.uses(|op| matches!(op, Op::Stencil(_))) {
        plain = Cow::Owned(Rewrite::function(
            function,
            &mut |rewrite, id| match &rewrite.old[id].op {
                Op::Stencil(stencil) => Some(stencil.build(&mut rewrite.new, MOST_SPELLED)),
                _ => None,
            },
        ));
    }
    let (code, results) = lower(
        &plain.graph,
        &plain.roots(),
        Sources {
            reads,
            first_memo: 0,
        },
        module,
    );
    module.add(code.function(results))
}

/// Where a function finds what it does not work out.
#[derive(Clone, Copy, Default)]
pub struct Sources<'a> {
    /// What it is given, in the order of [`reads`].
    pub reads: &'a [Read],
    /// The number in the module of the graph's first memo.
    pub first_memo: usize,
}

/// Code for a graph without stencils, and the value of each root in it.
pub fn lower(
    graph: &Graph,
    roots: &[Id],
    sources: Sources<'_>,
    module: &mut Module,
) -> (Builder, Vec<Operand>) {
    let scopes = Scopes::new(graph, &graph.live(roots));
    let mut scalar = Scalar {
        graph,
        scopes: &scopes,
        code: Builder::default(),
        module,
        places: sources.reads.iter().map(key).collect(),
        first_memo: sources.first_memo,
        values: vec![None; graph.nodes.len()],
        arrays: BTreeMap::new(),
    };
    scalar.scope(None);
    let results = roots.iter().map(|&root| scalar.get(root)).collect();
    (scalar.code, results)
}

/// The choices in a loop among items that do not change in it. Those can go into arrays before it starts.
pub fn lists<'a>(graph: &'a Graph, scopes: &Scopes, run: Id) -> Vec<(Id, &'a [Id])> {
    let within = BTreeSet::from_iter(scopes.within(graph, run));
    let list = |&id: &Id| match &graph[id].op {
        Op::Pick(_, items) if items.iter().all(|item| !within.contains(item)) => {
            Some((id, &items[..]))
        }
        _ => None,
    };
    within.iter().filter_map(list).collect()
}

struct Scalar<'a> {
    graph: &'a Graph,
    scopes: &'a Scopes,
    code: Builder,
    module: &'a mut Module,
    /// The key of each read that it is given.
    places: Vec<u64>,
    first_memo: usize,
    values: Vec<Option<Operand>>,
    /// The items of some choices, and the sums of each matrix.
    arrays: BTreeMap<Id, Array>,
}

impl Scalar<'_> {
    /// A node that has been lowered; or a cell, which is read anew for each use so that few are held at once.
    fn get(&mut self, id: Id) -> Operand {
        match self.graph[id].op {
            Op::Input(input) if input.read().is_some() => {
                let place = self.place(input.read().unwrap_or_default());
                self.code.one(kir::Op::Cell, &[Operand::int(place)])
            }
            _ => self.values[id.index()].expect("operands come first"),
        }
    }

    fn all(&mut self, ids: &[Id]) -> Vec<Operand> {
        ids.iter().map(|&id| self.get(id)).collect()
    }

    fn place(&self, read: Read) -> i64 {
        self.places
            .binary_search(&key(&read))
            .expect("the function is given what it reads") as i64
    }

    fn scope(&mut self, scope: Option<LoopId>) {
        let graph = self.graph;
        for &id in self.scopes.body(scope) {
            self.code.line = graph[id].line;
            let numbered = |code: &mut Builder, op, number: usize| {
                code.one(op, &[Operand::int(number as i64)])
            };
            let value = match &graph[id].op {
                Op::Const(value) => Operand::int(*value),
                Op::Input(Input::Argument(index)) => {
                    numbered(&mut self.code, kir::Op::Argument, *index)
                }
                Op::Input(Input::Param(index)) => numbered(&mut self.code, kir::Op::Param, *index),
                Op::Input(Input::Position(axis)) => self.code.one(kir::Op::Position(*axis), &[]),
                Op::Input(Input::Generation) => self.code.one(kir::Op::Generation, &[]),
                Op::Input(_) | Op::After(..) => continue,
                Op::Gather(all, index) => {
                    let places = Vec::from_iter(
                        all.offsets
                            .iter()
                            .map(|&offset| self.place((all.layer, offset))),
                    );
                    let index = self.get(*index);
                    let place = entry(&mut self.code, self.module, &places, index);
                    self.code.one(kir::Op::Cell, &[place])
                }
                Op::Draw(draw, number, round, _) => {
                    let operands = self.all(&[*number, *round]);
                    self.code.one(kir::Op::Draw(*draw), &operands)
                }
                Op::Recall(number, index) => {
                    let index = self.get(*index);
                    self.code
                        .one(kir::Op::Recall(self.first_memo + number), &[index])
                }
                Op::Loop(owner) => {
                    self.repeat(id, *owner);
                    continue;
                }
                Op::Matrix(matrix) => {
                    self.multiply(id, matrix);
                    continue;
                }
                Op::Product(sums, row) => {
                    numbered(&mut self.code, kir::Op::Get(self.arrays[sums]), *row)
                }
                Op::Pick(index, _) if self.arrays.contains_key(&id) => {
                    let index = self.get(*index);
                    self.code.one(kir::Op::Get(self.arrays[&id]), &[index])
                }
                op => {
                    let operands = self.all(&graph.operands(id));
                    operation(&mut self.code, self.module, op, &operands)
                }
            };
            self.values[id.index()] = Some(value);
        }
    }

    /// A new array with some nodes.
    fn array(&mut self, ids: &[Id]) -> Array {
        let array = self.code.array(Type::Int, ids.len());
        for (&id, at) in ids.iter().zip(0..) {
            let value = self.get(id);
            self.code
                .effect(kir::Op::Put(array), &[Operand::int(at), value]);
        }
        array
    }

    fn repeat(&mut self, run: Id, owner: LoopId) {
        let (graph, scopes) = (self.graph, self.scopes);
        for (pick, items) in lists(graph, scopes, run) {
            if !self.arrays.contains_key(&pick) {
                let array = self.array(items);
                self.arrays.insert(pick, array);
            }
        }
        let mut changes = Vec::new();
        for variable in scopes.variables(owner) {
            let first = self.get(variable.first);
            self.values[variable.node.index()] = Some(self.code.variable(first));
            changes.push((variable.node, variable.next));
        }
        for &(result, value) in scopes.results(run) {
            self.values[result.index()] =
                Some(self.code.variable(Operand::int(graph[result].range.min)));
            changes.push((result, value));
        }
        let enter = self.get(graph[owner].enter);
        let running = self.code.variable(enter);
        self.code.begin();
        self.scope(Some(owner));
        let mut pairs = Vec::from_iter(
            changes
                .into_iter()
                .map(|(variable, next)| (self.get(variable), self.get(next))),
        );
        pairs.push((running, self.get(graph[owner].again)));
        self.code.assign_all(&pairs);
        let body = self.code.end();
        self.code.line = graph[run].line;
        self.code
            .add_while(running, body, graph[owner].turns, false);
    }

    fn multiply(&mut self, id: Id, matrix: &Matrix) {
        let (items, sums, len) = (
            self.array(&matrix.items),
            self.array(&matrix.starts),
            matrix.items.len(),
        );
        let module = &mut *self.module;
        self.code.repeat(matrix.starts.len(), |code, row| {
            let (start, skipped) = (
                code.one(kir::Op::Get(sums), &[row]),
                code.binary_with(Binary::Mul, row, len as i64),
            );
            let sum = code.variable(start);
            code.repeat(len, |code, column| {
                let at = code.binary(Binary::Add, skipped, column);
                let (mut weight, item) = (
                    entry(code, module, &matrix.weights, at),
                    code.one(kir::Op::Get(items), &[column]),
                );
                if let Some((table, _)) = &matrix.table {
                    let (index, odd) = (
                        code.binary_with(Binary::Shr, weight, 1),
                        code.binary_with(Binary::And, weight, 1),
                    );
                    let (size, sign) = (
                        look_up(code, table, index),
                        code.binary_with(Binary::Shl, odd, 31),
                    );
                    weight = code.binary(Binary::Xor, size, sign);
                }
                let term = code.binary(Binary::Float(Float::Mul), weight, item);
                let next = code.binary(Binary::Float(Float::Add), sum, term);
                code.assign(sum, next);
            });
            code.effect(kir::Op::Put(sums), &[row, sum]);
        });
        self.arrays.insert(id, sums);
    }
}

/// Lowers an operation that needs nothing but its operands.
pub fn operation(
    code: &mut Builder,
    module: &mut Module,
    op: &Op,
    operands: &[Operand],
) -> Operand {
    match op {
        Op::Binary(op, ..) => code.one(kir::Op::Binary(*op), operands),
        Op::Select(..) => code.one(kir::Op::Select, operands),
        Op::Sum(constant, terms) => {
            let mut sum = (*constant != 0).then_some(Operand::int(*constant));
            for (&(mut term), &(_, weight)) in operands.iter().zip(terms.iter()) {
                if weight != 1 {
                    term = code.binary_with(Binary::Mul, term, weight);
                }
                sum = Some(sum.map_or(term, |sum| code.binary(Binary::Add, sum, term)));
            }
            sum.unwrap_or(Operand::int(0))
        }
        Op::Table(table, _) => entry(code, module, table, operands[0]),
        Op::Entry(table, ..) => look_up(code, table, operands[1]),
        Op::Pick(_, items) => {
            let array = code.spare_array(Type::Int, items.len());
            code.fill(array, &operands[1..]);
            code.one(kir::Op::Get(array), &operands[..1])
        }
        _ => unreachable!("sources and loops are lowered elsewhere"),
    }
}

fn look_up(code: &mut Builder, table: &Table, index: Operand) -> Operand {
    code.one(
        kir::Op::LookUp(table.param, kir::Width(table.width())),
        &[index],
    )
}

/// The one of some values at an index.
fn entry(code: &mut Builder, module: &mut Module, values: &[i64], index: Operand) -> Operand {
    let range = Range::of(values);
    // Entries have no sign, so the least is taken off and put back.
    let (base, span) = match range.max.checked_sub(range.min) {
        Some(span) if range.min < 0 => (range.min, Range::new(0, span)),
        _ => (0, range),
    };
    let width = if span.min < 0 {
        8
    } else {
        kir::Width::of(span).0
    };
    let table = module.values(values.iter().map(|value| value - base), width);
    let entry = code.one(kir::Op::Entry(width), &[table, index]);
    if base == 0 {
        entry
    } else {
        code.binary_with(Binary::Add, entry, base)
    }
}
