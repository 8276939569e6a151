//! Adds statements to a function or a sweep, and works out the type of each result.

use super::{
    Array, Block, Cells, Declarations, Function, Instruction, Loop, Op, Operand, Section,
    Statement, Type, Value,
};
use crate::ir::{Binary, Line};
use std::collections::BTreeMap;
use std::mem;

/// Code in the making. A function has only the first section.
#[derive(Default)]
pub struct Builder {
    pub declarations: Declarations,
    pub sections: [Block; 7],
    /// The section that statements are added to, and the line that they are for.
    pub section: Section,
    pub line: Line,
    /// The blocks that have been begun in it, and are not finished.
    open: Vec<Block>,
    spare: BTreeMap<(Type, usize), Array>,
}

/// The variables of a loop that counts its turns.
pub struct Turn {
    pub number: Operand,
    going: Operand,
}

impl Builder {
    pub fn new(cells: Cells) -> Self {
        Self {
            declarations: Declarations {
                cells,
                ..Declarations::default()
            },
            ..Self::default()
        }
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.declarations.type_of(operand)
    }

    fn push(&mut self, statement: Statement) {
        (self
            .open
            .last_mut()
            .unwrap_or(&mut self.sections[self.section as usize]))
        .push(statement);
    }

    /// Adds an instruction, and gives its results.
    pub fn all(&mut self, op: Op, operands: &[Operand]) -> impl Iterator<Item = Operand> + use<> {
        let types = Vec::from_iter(operands.iter().map(|&operand| self.type_of(operand)));
        let Some((ty, count)) = op.results(&types, &self.declarations) else {
            unreachable!("{op:?} does not take {types:?}")
        };
        let first = self.declarations.values.len();
        self.declarations.values.resize(first + count, ty);
        let (operands, results, line) = (operands.to_vec(), first..first + count, self.line);
        self.push(Statement::Do(Instruction {
            op,
            operands,
            results: results.clone(),
            line,
        }));
        results.map(|number| Operand::Value(Value(number)))
    }

    /// The same for one that has one result.
    pub fn one(&mut self, op: Op, operands: &[Operand]) -> Operand {
        self.all(op, operands).next().expect("it has a result")
    }

    /// The same for one that has none.
    pub fn effect(&mut self, op: Op, operands: &[Operand]) {
        drop(self.all(op, operands));
    }

    pub fn binary(&mut self, op: Binary, a: Operand, b: Operand) -> Operand {
        self.one(Op::Binary(op), &[a, b])
    }

    /// `op` on a value and a constant of its type.
    pub fn binary_with(&mut self, op: Binary, a: Operand, b: i64) -> Operand {
        self.binary(op, a, Operand::Constant(self.type_of(a), b))
    }

    pub fn variable(&mut self, first: Operand) -> Operand {
        self.one(Op::Variable, &[first])
    }

    pub fn assign(&mut self, variable: Operand, value: Operand) {
        self.push(Statement::Assign(
            variable.value().expect("it is a variable"),
            value,
        ));
    }

    /// Assigns several at once, so that the value for one may be another of them.
    pub fn assign_all(&mut self, pairs: &[(Operand, Operand)]) {
        let taken =
            |&(_, value): &(Operand, Operand)| match pairs.iter().any(|pair| pair.0 == value) {
                true => self.one(Op::Copy, &[value]),
                false => value,
            };
        for (value, pair) in Vec::from_iter(pairs.iter().map(taken))
            .into_iter()
            .zip(pairs)
        {
            self.assign(pair.0, value);
        }
    }

    pub fn array(&mut self, ty: Type, len: usize) -> Array {
        self.declarations.arrays.push((ty, len));
        Array(self.declarations.arrays.len() - 1)
    }

    /// An array that is shared by all that are done with it before anything else is added.
    pub fn spare_array(&mut self, ty: Type, len: usize) -> Array {
        let known = self.spare.get(&(ty, len)).copied();
        let array = known.unwrap_or_else(|| self.array(ty, len));
        self.spare.insert((ty, len), array);
        array
    }

    /// Puts values in an array, from its start.
    pub fn fill(&mut self, array: Array, values: &[Operand]) {
        for (&value, at) in values.iter().zip(0..) {
            self.effect(Op::Put(array), &[Operand::int(at), value]);
        }
    }

    /// Has further statements go to a block of their own.
    pub fn begin(&mut self) {
        self.open.push(Block::new());
    }

    /// Goes on with one that was finished.
    pub fn resume(&mut self, block: Block) {
        self.open.push(block);
    }

    /// Finishes that block, which is yet to be added.
    pub fn end(&mut self) -> Block {
        self.open.pop().expect("a block is open")
    }

    pub fn add_if(&mut self, condition: Operand, body: Block) {
        self.push(Statement::If(condition, body));
    }

    pub fn add_while(
        &mut self,
        condition: Operand,
        body: Block,
        turns: Option<usize>,
        is_masked: bool,
    ) {
        let (condition, line) = (condition.value().expect("it is a variable"), self.line);
        self.push(Statement::While(Loop {
            condition,
            body,
            turns,
            is_masked,
            line,
        }));
    }

    /// Begins a loop that counts its turns.
    pub fn begin_turns(&mut self) -> Turn {
        let [number, going] = [0, 1].map(|first| self.variable(Operand::int(first)));
        self.begin();
        Turn { number, going }
    }

    /// Ends it. It takes at least one.
    pub fn end_turns(&mut self, turn: Turn, turns: usize) {
        self.end_turns_at(turn, Operand::int(turns as i64), turns);
    }

    /// The same, where it takes at most so many `turns`, and an `Int` says how many.
    pub fn end_turns_at(&mut self, Turn { number, going }: Turn, end: Operand, turns: usize) {
        let next = self.binary_with(Binary::Add, number, 1);
        let again = self.binary(Binary::Lt, next, end);
        self.assign_all(&[(number, next), (going, again)]);
        let body = self.end();
        self.add_while(going, body, Some(turns), false);
    }

    /// Adds such a loop whole. Its body is given the turn's number.
    pub fn repeat(&mut self, turns: usize, body: impl FnOnce(&mut Self, Operand)) {
        let turn = self.begin_turns();
        body(self, turn.number);
        self.end_turns(turn, turns);
    }

    /// Adds statements to the end of a section, outside any block that is open.
    pub fn at<T>(&mut self, section: Section, add: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (
            mem::replace(&mut self.section, section),
            mem::take(&mut self.open),
        );
        let outcome = add(self);
        (self.section, self.open) = outer;
        outcome
    }

    /// The same at its start.
    pub fn before(&mut self, section: Section, add: impl FnOnce(&mut Self)) {
        let rest = mem::take(&mut self.sections[section as usize]);
        self.at(section, add);
        self.sections[section as usize].extend(rest);
    }

    pub fn function(self, results: Vec<Operand>) -> Function {
        let [body, ..] = self.sections;
        Function {
            declarations: self.declarations,
            body,
            results,
        }
    }
}
