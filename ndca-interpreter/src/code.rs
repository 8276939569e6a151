//! Kernel IR as a flat list of steps on registers.

use ndca_core::kir::liveness::{Slots, last_uses};
use ndca_core::kir::{Declarations, Instruction, Op, Operand, Statement, Type, Value};
use std::collections::BTreeMap;
use std::ops::Range;

/// Where a value is kept, for each member of a batch.
#[derive(Clone, Copy, PartialEq)]
pub struct Register {
    pub ty: Type,
    /// Its number among those of its type and kind. That of a constant table is the table's.
    pub slot: usize,
    /// Whether all members have one value.
    pub is_uniform: bool,
}

/// What a step does.
#[derive(Clone, Copy)]
pub enum Action {
    Do(Op),
    /// Starts a branch or a loop, and ends it.
    Enter,
    Leave,
    /// Goes on from the step of this number, unless its operand is not zero.
    Unless(usize),
    Jump(usize),
}

pub struct Step {
    pub action: Action,
    pub operands: Box<[Register]>,
    pub results: Box<[Register]>,
}

/// The registers of one type.
#[derive(Clone, Default)]
pub struct File {
    /// What each uniform one starts as.
    pub uniform: Vec<i64>,
    /// How many others there are.
    pub slots: usize,
}

/// Some blocks that run in order.
pub struct Code {
    pub steps: Vec<Step>,
    /// The steps of each block.
    pub blocks: Vec<Range<usize>>,
    pub files: BTreeMap<Type, File>,
    /// The register with the first element of each array that is kept in registers.
    pub arrays: Vec<Option<Register>>,
    pub results: Vec<Register>,
}

/// How a block's values are kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Keeping {
    /// Only until their last use.
    Shared,
    /// Through every run of the later blocks.
    Own,
    /// The same, and all members have the same.
    Uniform,
}

struct Writer {
    code: Code,
    types: Vec<Type>,
    slots: Slots,
    lasts: Vec<usize>,
    time: usize,
    keeping: Keeping,
    values: Vec<Option<Register>>,
    constants: BTreeMap<(Type, i64), usize>,
}

impl Code {
    /// That of some blocks. Only the arrays whose type is `in_registers` get any.
    pub fn new(
        declared: &Declarations,
        blocks: &[(&[Statement], Keeping)],
        results: &[Operand],
        in_registers: impl Fn(Type) -> bool,
    ) -> Self {
        let lasts = last_uses(
            declared,
            &Vec::from_iter(blocks.iter().map(|it| it.0)),
            results,
        );
        let marked = Vec::from_iter(
            blocks
                .iter()
                .map(|&(block, it)| (block, it == Keeping::Shared)),
        );
        let slots = Slots::new(declared, &marked, &lasts);
        let file = |&(ty, slots): &(Type, usize)| {
            (
                ty,
                File {
                    uniform: Vec::new(),
                    slots,
                },
            )
        };
        let mut writer = Writer {
            code: Self {
                steps: Vec::new(),
                blocks: Vec::new(),
                files: slots.arrays.iter().map(file).collect(),
                arrays: Vec::new(),
                results: Vec::new(),
            },
            types: declared.values.clone(),
            slots,
            lasts,
            time: 0,
            keeping: Keeping::Own,
            values: vec![None; declared.values.len()],
            constants: BTreeMap::new(),
        };
        for &(ty, len) in &declared.arrays {
            let first = in_registers(ty).then(|| writer.own(ty, len));
            writer.code.arrays.push(first);
        }
        for &(block, keeping) in blocks {
            let start = writer.code.steps.len();
            writer.keeping = keeping;
            writer.block(block);
            writer.code.blocks.push(start..writer.code.steps.len());
        }
        writer.code.results = writer.registers(results).into();
        writer.code
    }

    /// The register with one element of an array.
    #[inline(always)]
    pub fn element(&self, array: ndca_core::kir::Array, index: usize) -> Register {
        let first = self.arrays[array.0].expect("the array is in registers");
        Register {
            slot: first.slot + index,
            ..first
        }
    }
}

/// Whether its result for each member follows from that member's operands alone.
fn is_elementwise(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Copy | Binary(_) | Signed(_) | Select | Widen { .. } | Narrow | Join | Gate(..) | Along(_)
    )
}

impl Writer {
    /// The first of some registers that nothing else uses.
    fn own(&mut self, ty: Type, len: usize) -> Register {
        let file = self.code.files.entry(ty).or_default();
        file.slots += len;
        Register {
            ty,
            slot: file.slots - len,
            is_uniform: false,
        }
    }

    fn uniform(&mut self, ty: Type, first: i64) -> usize {
        let file = self.code.files.entry(ty).or_default();
        file.uniform.push(first);
        file.uniform.len() - 1
    }

    fn register(&mut self, operand: Operand) -> Register {
        let (ty, slot) = match operand {
            Operand::Value(value) => {
                return self.values[value.0].expect("it is defined before its use");
            }
            Operand::Table(number) => (Type::Table, number),
            Operand::Constant(ty, value) => {
                let known = self.constants.get(&(ty, value)).copied();
                let slot = known.unwrap_or_else(|| self.uniform(ty, value));
                self.constants.insert((ty, value), slot);
                (ty, slot)
            }
        };
        let is_uniform = true;
        Register {
            ty,
            slot,
            is_uniform,
        }
    }

    fn registers(&mut self, operands: &[Operand]) -> Box<[Register]> {
        operands
            .iter()
            .map(|&operand| self.register(operand))
            .collect()
    }

    fn define(&mut self, number: usize, is_alike: bool) -> Register {
        let ty = self.types[number];
        let is_vector = !matches!(ty, Type::Int | Type::Table);
        let register = match self.slots.slots[number] {
            _ if is_vector && (is_alike || self.keeping == Keeping::Uniform) => Register {
                ty,
                slot: self.uniform(ty, 0),
                is_uniform: true,
            },
            Some((_, slot)) => Register {
                ty,
                slot,
                is_uniform: false,
            },
            None => self.own(ty, 1),
        };
        *self.values[number].insert(register)
    }

    fn add(&mut self, action: Action, operands: &[Register], results: &[Register]) -> usize {
        let (operands, results) = (operands.into(), results.into());
        self.code.steps.push(Step {
            action,
            operands,
            results,
        });
        self.code.steps.len() - 1
    }

    fn block(&mut self, block: &[Statement]) {
        for (at, statement) in block.iter().enumerate() {
            self.time += 1;
            match statement {
                Statement::Do(Instruction {
                    op,
                    operands,
                    results,
                    ..
                }) => {
                    let operands = self.registers(operands);
                    let is_alike = matches!(op, Op::Splat(_))
                        || is_elementwise(*op)
                            && operands
                                .iter()
                                .all(|it| it.is_uniform || it.ty == Type::Int);
                    let results =
                        Vec::from_iter(results.clone().map(|it| self.define(it, is_alike)));
                    self.add(Action::Do(*op), &operands, &results);
                }
                Statement::Assign(variable, value) => {
                    self.assign(*variable, *value, block[..at].last())
                }
                Statement::If(condition, body) => self.branch(*condition, body, false),
                Statement::While(repeat) => {
                    self.branch(Operand::Value(repeat.condition), &repeat.body, true)
                }
            }
        }
    }

    /// If the statement `before` works out the value for this alone, it writes the variable itself.
    fn assign(&mut self, variable: Value, value: Operand, before: Option<&Statement>) {
        let [to, from] = [Operand::Value(variable), value].map(|it| self.register(it));
        if let (Some(Statement::Do(it)), Operand::Value(Value(number))) = (before, value)
            && is_elementwise(it.op)
            && (it.results.start, self.lasts[number]) == (number, self.time)
            && let Some(step) = self.code.steps.last_mut()
        {
            step.results[0] = to;
        } else {
            self.add(Action::Do(Op::Copy), &[from], &[to]);
        }
    }

    fn branch(&mut self, condition: Operand, body: &[Statement], repeats: bool) {
        let condition = self.register(condition);
        self.add(Action::Enter, &[], &[]);
        let test = self.add(Action::Unless(0), &[condition], &[]);
        self.block(body);
        if repeats {
            self.add(Action::Jump(test), &[], &[]);
        }
        self.code.steps[test].action = Action::Unless(self.add(Action::Leave, &[], &[]));
    }
}
