//! A graph that is too large for rustc to compile in seconds, as a table for the runtime to work through.
//!
//! Each instruction is four numbers: an operation, the slot that it sets, and two operands. The first few
//! operations are the runtime's own. The rest are the arms of a closure, which the scalar back end writes.

use super::scalar::{Scalar, binary};
use crate::ir::{Binary, Id, Input, LoopId, Op};
use std::collections::{BTreeMap, HashMap};

/// The operations of `rt::scalar::work_through`.
const ENTRY: usize = 0;
const CELL: usize = 1;
const ARGUMENT: usize = 2;
const MOVE_IF: usize = 3;
const JUMP_UNLESS: usize = 4;
const ARMS: usize = 5;

/// A slot that is never set.
const ZERO: usize = 0;

struct Listing<'s, 'a> {
    scalar: &'s mut Scalar<'a>,
    /// The instructions that load constants and inputs, and those that come after.
    loads: Vec<[usize; 4]>,
    code: Vec<[usize; 4]>,
    entries: Vec<i64>,
    arms: HashMap<String, usize>,
    slots: BTreeMap<Id, usize>,
    constants: BTreeMap<i64, usize>,
    len: usize,
}

/// Statements that give each of `roots` its variable.
pub fn statements(scalar: &mut Scalar<'_>, roots: &[Id]) -> String {
    let (arms, slots, constants) = Default::default();
    let mut listing = Listing {
        scalar,
        loads: Vec::new(),
        code: Vec::new(),
        entries: Vec::new(),
        arms,
        slots,
        constants,
        len: 1,
    };
    listing.scope(None);
    let results: Vec<usize> = roots.iter().map(|&root| listing.slot(root)).collect();
    let Listing {
        scalar,
        loads,
        code,
        entries,
        arms,
        len,
        ..
    } = listing;
    let code = scalar.data.values(
        loads
            .iter()
            .chain(&code)
            .flatten()
            .map(|&number| number as i64),
        4,
    );
    let entries = scalar.data.values(entries.into_iter(), 8);
    let arms: BTreeMap<usize, String> = arms
        .into_iter()
        .map(|(text, arm)| (arm, format!("{arm} => {text},\n")))
        .collect();
    let arms: String = arms.into_values().collect();
    let names: Vec<String> = roots.iter().map(|root| format!("v{}", root.0)).collect();
    format!(
        "let [{}] = rt::scalar::work_through::<{len}, {}>({code}, {entries}, cells, arguments, {results:?}, |operation, a, b| match operation {{ {arms} _ => 0 }});\n",
        names.join(", "),
        roots.len()
    )
}

impl Listing<'_, '_> {
    fn fresh(&mut self) -> usize {
        self.len += 1;
        self.len - 1
    }

    fn arm(&mut self, text: String) -> usize {
        let next = ARMS + self.arms.len();
        *self.arms.entry(text).or_insert(next)
    }

    fn load(&mut self, operation: usize, operand: usize) -> usize {
        let slot = self.fresh();
        self.loads.push([operation, slot, ZERO, operand]);
        slot
    }

    fn constant(&mut self, value: i64) -> usize {
        if !self.constants.contains_key(&value) {
            let slot = self.load(ENTRY, self.entries.len());
            self.entries.push(value);
            self.constants.insert(value, slot);
        }
        self.constants[&value]
    }

    fn slot(&mut self, id: Id) -> usize {
        if let Some(&slot) = self.slots.get(&id) {
            return slot;
        }
        let slot = match self.scalar.graph[id].op {
            Op::Const(value) => self.constant(value),
            Op::Input(Input::Cell(offset)) => self.load(CELL, self.scalar.indices[&offset]),
            Op::Input(Input::Argument(index)) => self.load(ARGUMENT, index),
            Op::Input(_) => {
                let arm = self.arm(self.scalar.value(id));
                self.load(arm, ZERO)
            }
            _ => self.fresh(),
        };
        self.slots.insert(id, slot);
        slot
    }

    fn binary(&mut self, op: Binary, to: usize, a: usize, b: usize) {
        let arm = self.arm(binary(op, "a", "b"));
        self.code.push([arm, to, a, b]);
    }

    fn copy(&mut self, to: usize, from: usize) {
        let always = self.constant(1);
        self.code.push([MOVE_IF, to, always, from]);
    }

    fn scope(&mut self, scope: Option<LoopId>) {
        let graph = self.scalar.graph;
        for id in self.scalar.scopes.get(&scope).cloned().unwrap_or_default() {
            let to = self.slot(id);
            let operands: Vec<usize> = graph
                .operands(id)
                .into_iter()
                .map(|operand| self.slot(operand))
                .collect();
            match &graph[id].op {
                Op::Const(_) | Op::Input(_) | Op::Variable(..) => {}
                Op::Loop(owner) => self.repeat(*owner),
                Op::After(..) => self.copy(to, operands[1]),
                Op::Binary(op, ..) => self.binary(*op, to, operands[0], operands[1]),
                Op::Select(..) => {
                    self.copy(to, operands[2]);
                    self.code.push([MOVE_IF, to, operands[0], operands[1]]);
                }
                Op::Sum(constant, terms) => {
                    let (mut sum, product) = (self.constant(*constant), self.fresh());
                    for (&(_, weight), mut term) in terms.iter().zip(operands) {
                        if weight != 1 {
                            let weight = self.constant(weight);
                            self.binary(
                                Binary::Mul,
                                product,
                                std::mem::replace(&mut term, product),
                                weight,
                            );
                        }
                        self.binary(Binary::Add, to, std::mem::replace(&mut sum, to), term);
                    }
                }
                Op::Table(table, _) => {
                    self.code.push([ENTRY, to, operands[0], self.entries.len()]);
                    self.entries.extend_from_slice(table);
                }
                Op::Pick(..) => {
                    let hit = self.fresh();
                    for (&item, at) in operands[1..].iter().zip(0..) {
                        let at = self.constant(at);
                        self.binary(Binary::Eq, hit, operands[0], at);
                        self.code.push([MOVE_IF, to, hit, item]);
                    }
                }
                Op::Stencil(stencil) => {
                    let text = self.scalar.stencil(stencil);
                    let arm = self.arm(text);
                    self.code.push([arm, to, ZERO, ZERO]);
                }
                Op::Draw(draw, number, _) => {
                    let (arm, number) = (
                        self.arm(format!(
                            "place.{}",
                            super::scalar::draw_call(*draw, "b as u32", "a", "")
                        )),
                        self.constant((*number).into()),
                    );
                    self.code.push([arm, to, operands[0], number]);
                }
            }
        }
    }

    fn repeat(&mut self, owner: LoopId) {
        let variables = self.scalar.variables(owner);
        let slots: Vec<_> = variables
            .iter()
            .map(|variable| [variable.node, variable.first, variable.next].map(|id| self.slot(id)))
            .collect();
        slots
            .iter()
            .for_each(|&[variable, first, _]| self.copy(variable, first));
        let test = self.code.len();
        self.code.push([JUMP_UNLESS, 0, slots[0][0], 0]);
        self.scope(Some(owner));
        // All next values are taken before any variable changes, since one may be another's.
        let held: Vec<usize> = slots.iter().map(|_| self.fresh()).collect();
        slots
            .iter()
            .zip(&held)
            .for_each(|(slots, &held)| self.copy(held, slots[2]));
        slots
            .iter()
            .zip(&held)
            .for_each(|(slots, &held)| self.copy(slots[0], held));
        // A jump counts from the instruction after it.
        self.code
            .push([JUMP_UNLESS, 0, ZERO, test.wrapping_sub(self.code.len() + 1)]);
        self.code[test][3] = self.code.len() - test - 1;
    }
}
