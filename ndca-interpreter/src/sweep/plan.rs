//! What is settled about a sweep when its rule is loaded: its steps, and how many columns a batch has.

use super::gates;
use crate::code::{Code, Keeping};
use ndca_core::kir::{
    Block, Cells, Op, Operand, Section, Sets, Statement, Sweep, Type, Value, each_instruction,
    each_statement,
};
use std::collections::{BTreeMap, BTreeSet};

/// The bytes of registers that a batch aims to stay within, so that they stay in the nearest cache; and the same for its buffers.
const REGISTER_BYTES: usize = 32 << 10;
const BUFFER_BYTES: usize = 512 << 10;
/// The fewest vectors of a batch that is not short of memory, and the most.
const VECTORS: [usize; 2] = [4, 32];
/// Choosing a step takes about as long as doing it for so many vectors.
const DISPATCH: f64 = 10.0;
/// Placing a walk takes about as long as so many steps do for it.
const PLACING: f64 = 30.0;

pub struct Plan {
    pub code: Code,
    pub cells: Cells,
    /// The type and the length of each array, and whether each walk has its own of `Int`s.
    pub arrays: Vec<(Type, usize)>,
    pub is_buffer: Vec<bool>,
    pub warm_up: usize,
    /// The most rows of a stretch, and the most vectors of a batch.
    stretch: usize,
    pub vectors: usize,
    /// Starting a column takes as long as so many rows.
    start: f64,
    /// The least and the greatest distance along X to a column that is read.
    pub beside: [i64; 2],
    /// Whether the walks of a batch must have the same rows, or as many.
    pub is_one_stretch: bool,
    pub is_even: bool,
    /// Whether any step asks a walk about its row, and whether any draws.
    pub follows_rows: bool,
    pub has_draws: bool,
}

impl Plan {
    /// That for an instruction set with or without `ternary` logic.
    pub fn new(sweep: &Sweep, ternary: bool) -> Self {
        let (declared, cells) = (&sweep.declarations, &sweep.declarations.cells);
        let sections = simplified(sweep, ternary);
        use Keeping::*;
        let keeping = [Uniform, Own, Shared, Shared, Shared, Shared, Own];
        let blocks = Vec::from_iter(sections.iter().map(Vec::as_slice).zip(keeping));
        let code = Code::new(declared, &blocks, &[], |ty| ty != Type::Int);
        let steps = |section: Section| code.blocks[section as usize].len() as f64;
        let (lead, shift) = (steps(Section::Lead), steps(Section::Shift));
        let start = PLACING + steps(Section::Column) + sweep.warm_up as f64 * (lead + shift);
        let has_place = !sweep[Section::Place].is_empty();
        let mut plan = Self {
            start: start / (lead + steps(Section::Row) + shift).max(1.0),
            code,
            cells: cells.clone(),
            arrays: declared.arrays.clone(),
            is_buffer: vec![false; declared.arrays.len()],
            warm_up: sweep.warm_up,
            stretch: sweep.stretch,
            vectors: 0,
            beside: [0; 2],
            // A row of blocks in planes finishes a vector that the one before it along X has begun.
            is_one_stretch: has_place || cells.block && cells.planes.is_some() && cells.ndim == 1,
            is_even: false,
            follows_rows: has_place || cells.block,
            has_draws: false,
        };
        for block in &sections {
            each_instruction(block, |instruction| {
                plan.note(instruction.op, instruction.operands.len())
            });
        }
        plan.vectors = plan.most_vectors();
        plan
    }

    fn note(&mut self, op: Op, operands: usize) {
        match op {
            Op::Load(read) => self.reach(self.cells.locate(read).0.1[0]),
            Op::Deal(read) => (self.cells.line(read)).for_each(|read| self.reach(read.1[0])),
            Op::Rows => self.is_even = true,
            Op::Draw(_) | Op::DrawUnder(_) => (self.has_draws, self.follows_rows) = (true, true),
            Op::Gather(_) => self.follows_rows |= operands == 2,
            Op::Convolve { .. } | Op::RowBit(_) => self.follows_rows = true,
            _ => {}
        }
        if let Op::Lay(array) | Op::CallInRows(_, array) = op {
            self.is_buffer[array.0] = true;
        }
        // These take as long as a stretch of a compiled kernel can make up for.
        if matches!(op, Op::Lay(_) | Op::CallInColumn { .. }) {
            self.start = self.start.max(self.stretch as f64 / 4.0);
        }
    }

    fn reach(&mut self, beside: i8) {
        let [least, most] = self.beside;
        self.beside = [least.min(beside.into()), most.max(beside.into())];
    }

    fn most_vectors(&self) -> usize {
        let files = self
            .code
            .files
            .iter()
            .filter(|(ty, _)| !matches!(ty, Type::Int | Type::Table));
        let registers: usize = files.map(|(ty, file)| ty.size() * file.slots).sum();
        let buffers = self.arrays.iter().zip(&self.is_buffer).filter(|it| *it.1);
        let buffers: usize = buffers.map(|((_, len), _)| 8 * len).sum();
        let vectors = (REGISTER_BYTES / registers.max(1)).clamp(VECTORS[0], VECTORS[1]);
        vectors.min(BUFFER_BYTES.div_ceil(buffers.max(1)))
    }

    /// The rows of a stretch, in a box of so many columns and rows. Short ones fill a batch, but each must be started.
    pub fn stretch(&self, columns: usize, rows: usize) -> usize {
        let quickest = (DISPATCH * rows as f64 / (self.start * columns as f64)).sqrt() as usize;
        let pieces = match self.is_one_stretch {
            true => 1,
            false => quickest.min(self.vectors / columns).max(1),
        };
        let pieces = rows.div_ceil(self.stretch).next_multiple_of(pieces);
        rows.div_ceil(pieces)
    }
}

/// The sections without the gates of other instruction sets, and without the copies that nothing needs.
fn simplified(sweep: &Sweep, ternary: bool) -> [Block; 7] {
    let (mut assigned, mut shifted) = (BTreeSet::new(), BTreeSet::new());
    for (at, block) in sweep.sections.iter().enumerate() {
        each_statement(
            block,
            &mut |statement| match (statement, at == Section::Shift as usize) {
                (Statement::Assign(variable, _), false) => assigned.extend([*variable]),
                (Statement::Assign(_, value), true) => shifted.extend(value.value()),
                (Statement::Do(it), _) if at == Section::Column as usize => {
                    shifted.extend(it.results.clone().map(Value))
                }
                (Statement::Do(it), true) => {
                    shifted.extend(it.operands.iter().filter_map(|it| it.value()))
                }
                _ => {}
            },
        );
    }
    let mut simplifier = Simplifier {
        ternary,
        assigned,
        shifted,
        twins: BTreeMap::new(),
    };
    sweep
        .sections
        .each_ref()
        .map(|block| simplifier.block(block))
}

struct Simplifier {
    ternary: bool,
    /// The variables that change before a row is done, and the values that are read after that.
    assigned: BTreeSet<Value>,
    shifted: BTreeSet<Value>,
    /// What stands for each value that is left out.
    twins: BTreeMap<Value, Operand>,
}

impl Simplifier {
    fn operand(&self, operand: Operand) -> Operand {
        let twin = operand.value().and_then(|value| self.twins.get(&value));
        *twin.unwrap_or(&operand)
    }

    fn block(&mut self, block: &[Statement]) -> Block {
        block
            .iter()
            .filter_map(|statement| self.statement(statement))
            .collect()
    }

    fn statement(&mut self, statement: &Statement) -> Option<Statement> {
        let mut instruction = match statement {
            Statement::Do(instruction) => instruction.clone(),
            Statement::Assign(variable, value) => {
                return Some(Statement::Assign(*variable, self.operand(*value)));
            }
            Statement::If(test, body) => {
                return Some(Statement::If(self.operand(*test), self.block(body)));
            }
            Statement::While(repeat) => {
                let body = self.block(&repeat.body);
                return Some(Statement::While(ndca_core::kir::Loop { body, ..*repeat }));
            }
        };
        let (operands, result) = (&mut instruction.operands, Value(instruction.results.start));
        operands
            .iter_mut()
            .for_each(|operand| *operand = self.operand(*operand));
        match instruction.op {
            Op::Gate(_, sets)
                if sets == [Sets::Ternary, Sets::Plain][usize::from(self.ternary)] =>
            {
                self.twins.insert(result, operands[0]);
                return None;
            }
            Op::Gate(table, sets) => {
                instruction.op = Op::Gate(gates::sorted(table, operands), sets)
            }
            Op::Either => {
                *operands = vec![operands[usize::from(!self.ternary)]];
                instruction.op = Op::Copy;
            }
            _ => {}
        }
        let is_steady = |operand: Operand| {
            operand
                .value()
                .is_none_or(|it| !self.assigned.contains(&it))
        };
        if instruction.op == Op::Copy && is_steady(operands[0]) && !self.shifted.contains(&result) {
            self.twins.insert(result, operands[0]);
            return None;
        }
        Some(Statement::Do(instruction))
    }
}
