//! Kernel IR as a flat list of steps on registers.
//!
//! A vector is seldom copied. One that is not needed again trades places with its target, and an element of an array is read where it lies.

use ndca_core::kir::liveness::{Slots, last_uses};
use ndca_core::kir::{
    Array, Declarations, Instruction, Op, Operand, Statement, Type, Value, each_statement,
};
use std::collections::BTreeMap;
use std::ops::Range;

/// Where a value is kept, for each member of a batch.
#[derive(Clone, Copy, PartialEq)]
pub struct Register {
    pub ty: Type,
    /// Its place among all registers; or the number of a constant table.
    pub number: usize,
    /// Whether all members have one value.
    pub is_uniform: bool,
}

/// What a register is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// One value for all members, which starts as this.
    Uniform(i64),
    /// Values that come and go, or one that stays.
    Shared,
    Own,
    /// It stands for an element of an array, and has no room.
    Alias,
}

/// What a step does.
#[derive(Clone, Copy)]
pub enum Action {
    Do(Op),
    /// Has the effect of a `Copy` or a `Put` by trading places with the operand, or of a `Get` by an alias.
    Rename(Op),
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
    /// A bit for each of the first operands that is a vector which nothing reads again.
    pub spent: u8,
}

/// Some blocks that run in order.
#[derive(Default)]
pub struct Code {
    pub steps: Vec<Step>,
    /// The steps of each block.
    pub blocks: Vec<Range<usize>>,
    pub registers: Vec<(Type, Role)>,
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

struct Writer<'a> {
    code: Code,
    types: &'a [Type],
    slots: Slots,
    /// The register of the first slot of each of their arrays.
    firsts: Vec<Register>,
    lasts: Vec<usize>,
    /// When each array is written.
    writes: Vec<Vec<usize>>,
    time: usize,
    keeping: Keeping,
    /// When the innermost loop began.
    since: usize,
    /// The register of each value, and when it was defined.
    values: Vec<Option<(Register, usize)>>,
    constants: BTreeMap<(Type, i64), Register>,
}

impl Code {
    /// That of some blocks. Only the arrays whose type is `in_registers` get any.
    pub fn new(
        declared: &Declarations,
        blocks: &[(&[Statement], Keeping)],
        results: &[Operand],
        in_registers: impl Fn(Type) -> bool,
    ) -> Self {
        let all = Vec::from_iter(blocks.iter().map(|it| it.0));
        let lasts = last_uses(declared, &all, results);
        let marked = Vec::from_iter(
            blocks
                .iter()
                .map(|&(block, it)| (block, it == Keeping::Shared)),
        );
        let (slots, mut code) = (Slots::new(declared, &marked, &lasts), Self::default());
        for &(ty, len) in &declared.arrays {
            let first = in_registers(ty).then(|| code.add_registers(ty, Role::Own, len));
            code.arrays.push(first);
        }
        let firsts = slots.arrays.iter();
        let mut writer = Writer {
            firsts: Vec::from_iter(
                firsts.map(|&(ty, len)| code.add_registers(ty, Role::Shared, len)),
            ),
            code,
            types: &declared.values,
            slots,
            lasts,
            writes: writes(declared, &all),
            time: 0,
            keeping: Keeping::Own,
            since: 0,
            values: vec![None; declared.values.len()],
            constants: BTreeMap::new(),
        };
        for &(block, keeping) in blocks {
            let start = writer.code.steps.len();
            writer.keeping = keeping;
            writer.block(block);
            writer.code.blocks.push(start..writer.code.steps.len());
        }
        writer.code.results = writer.registers(results);
        writer.code
    }

    /// The first of some new registers.
    fn add_registers(&mut self, ty: Type, role: Role, len: usize) -> Register {
        self.registers.extend(std::iter::repeat_n((ty, role), len));
        Register {
            ty,
            number: self.registers.len() - len,
            is_uniform: matches!(role, Role::Uniform(_)),
        }
    }

    /// The register with one element of an array.
    #[inline(always)]
    pub fn element(&self, array: Array, index: usize) -> Register {
        let first = self.arrays[array.0].expect("the array is in registers");
        Register {
            number: first.number + index,
            ..first
        }
    }
}

fn writes(declared: &Declarations, blocks: &[&[Statement]]) -> Vec<Vec<usize>> {
    let (mut writes, mut time) = (vec![Vec::new(); declared.arrays.len()], 0);
    for block in blocks {
        each_statement(block, &mut |statement| {
            time += 1;
            if let Statement::Do(Instruction { op, .. }) = statement
                && let Op::Put(array)
                | Op::Clear(array)
                | Op::Multiply(_, array)
                | Op::Convolve { sums: array, .. } = op
            {
                writes[array.0].push(time);
            }
        });
    }
    writes
}

/// Whether its result for each member follows from that member's operands alone.
fn is_elementwise(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Copy | Binary(_) | Signed(_) | Select | Widen { .. } | Narrow | Join | Gate(..) | Along(_)
    )
}

pub fn is_vector(ty: Type) -> bool {
    !matches!(ty, Type::Int | Type::Table)
}

impl Writer<'_> {
    fn register(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Value(value) => {
                self.values[value.0]
                    .expect("it is defined before its use")
                    .0
            }
            Operand::Table(number) => Register {
                ty: Type::Table,
                number,
                is_uniform: true,
            },
            Operand::Constant(ty, value) => {
                let add = || self.code.add_registers(ty, Role::Uniform(value), 1);
                *self.constants.entry((ty, value)).or_insert_with(add)
            }
        }
    }

    fn registers(&mut self, operands: &[Operand]) -> Vec<Register> {
        operands
            .iter()
            .map(|&operand| self.register(operand))
            .collect()
    }

    /// Gives a value a register, which has some `role` if the value is a vector.
    fn define(&mut self, number: usize, role: Option<Role>) -> Register {
        let ty = self.types[number];
        let register = match (role.filter(|_| is_vector(ty)), self.slots.slots[number]) {
            (None, Some((array, slot))) => Register {
                number: self.firsts[array].number + slot,
                ..self.firsts[array]
            },
            (role, _) => self.code.add_registers(ty, role.unwrap_or(Role::Own), 1),
        };
        self.values[number] = Some((register, self.time));
        register
    }

    fn add(&mut self, action: Action, operands: &[Register], results: &[Register]) -> usize {
        let (operands, results) = (operands.into(), results.into());
        self.code.steps.push(Step {
            action,
            operands,
            results,
            spent: 0,
        });
        self.code.steps.len() - 1
    }

    /// Whether an operand is a vector with a shared register, which is made anew before any later use.
    fn is_spent(&self, operand: Operand) -> bool {
        let is_last = |Value(number)| {
            let (register, defined) = self.values[number]?;
            let is_shared = self.code.registers[register.number].1 == Role::Shared;
            Some(
                is_shared
                    && is_vector(register.ty)
                    && defined > self.since
                    && self.lasts[number] == self.time,
            )
        };
        operand.value().and_then(is_last) == Some(true)
    }

    fn block(&mut self, block: &[Statement]) {
        for (at, statement) in block.iter().enumerate() {
            self.time += 1;
            match statement {
                Statement::Do(instruction) => self.instruction(instruction),
                Statement::Assign(variable, value) => {
                    self.assign(*variable, *value, block[..at].last(), block.get(at + 1))
                }
                Statement::If(condition, body) => self.branch(*condition, body, false),
                Statement::While(repeat) => {
                    let outer = std::mem::replace(&mut self.since, self.time);
                    self.branch(Operand::Value(repeat.condition), &repeat.body, true);
                    self.since = outer;
                }
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let (op, operands) = (instruction.op, self.registers(&instruction.operands));
        let is_alike = matches!(op, Op::Splat(_)) || self.keeping == Keeping::Uniform;
        let renames = !is_alike
            && match op {
                Op::Copy | Op::Variable => self.is_spent(instruction.operands[0]),
                Op::Put(_) => self.is_spent(instruction.operands[1]),
                Op::Get(array) => {
                    let (result, writes) = (instruction.results.start, &self.writes[array.0]);
                    let next = writes.get(writes.partition_point(|&time| time < self.time));
                    let is_kept = next.is_none_or(|&time| time > self.lasts[result]);
                    is_kept && is_vector(self.types[result]) && self.keeping == Keeping::Shared
                }
                _ => false,
            };
        let role = match op {
            Op::Get(_) if renames => Some(Role::Alias),
            _ => is_alike.then_some(Role::Uniform(0)),
        };
        let results = Vec::from_iter(instruction.results.clone().map(|it| self.define(it, role)));
        let step = self.add(
            if renames {
                Action::Rename(op)
            } else {
                Action::Do(op)
            },
            &operands,
            &results,
        );
        let spent = (instruction.operands.iter().zip(0..3))
            .map(|(&it, at)| u8::from(self.is_spent(it)) << at);
        self.code.steps[step].spent = spent.sum();
    }

    /// If the statement `before` works out the value for this alone, it writes the variable itself.
    fn assign(
        &mut self,
        variable: Value,
        value: Operand,
        before: Option<&Statement>,
        after: Option<&Statement>,
    ) {
        let [to, from] = [Operand::Value(variable), value].map(|it| self.register(it));
        let is_replaced = matches!(after, Some(&Statement::Assign(it, new)) if value == Operand::Value(it) && new != value);
        if let (Some(Statement::Do(it)), Operand::Value(Value(number))) = (before, value)
            && is_elementwise(it.op)
            && (it.results.start, self.lasts[number]) == (number, self.time)
            && let Some(step) = self.code.steps.last_mut()
        {
            step.results[0] = to;
        } else if self.is_spent(value) || is_replaced && is_vector(from.ty) {
            self.add(Action::Rename(Op::Copy), &[from], &[to]);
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
