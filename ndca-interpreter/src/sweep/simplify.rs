//! Does for a sweep what rustc would: it drops the gates of other instruction sets, needless copies and `Int`s that are known already, and
//! works out once what is the same in every row. It also moves what would cut a chain short.

use ndca_core::kir::{
    Array, Block, Instruction, Loop, Op, Operand, Section, Sets, Statement, Sweep, Type, Value,
    each_statement,
};
use std::collections::{BTreeMap, BTreeSet};

/// The latest instructions among which an equal one is looked for.
const REMEMBERED: usize = 256;

/// Its sections, for an instruction set with or without `ternary` logic.
pub fn simplified(sweep: &Sweep, ternary: bool) -> [Block; 7] {
    let mut simplifier = Simplifier {
        types: &sweep.declarations.values,
        ternary,
        assigned: BTreeSet::new(),
        lasting: BTreeSet::new(),
        twins: BTreeMap::new(),
        known: Vec::new(),
        written: BTreeSet::new(),
        hoists: false,
        hoisted: Vec::new(),
        fixed: BTreeSet::new(),
    };
    for (block, section) in sweep.sections.iter().zip(Section::ALL) {
        each_statement(block, &mut |statement| simplifier.note(statement, section));
    }
    let mut in_lead = 0;
    let mut sections = Section::ALL.map(|section| {
        // The rows that only fill delay lines have a lead and a shift.
        match section {
            Section::Place => in_lead = simplifier.known.len(),
            Section::Row => {}
            Section::Shift => simplifier.known.truncate(in_lead),
            _ => simplifier.known.clear(),
        }
        simplifier.hoists = section != Section::Sweep;
        simplifier.block(&sweep[section])
    });
    sections[Section::Sweep as usize].extend(simplifier.hoisted.into_iter().map(Statement::Do));
    sections
}

struct Simplifier<'a> {
    types: &'a [Type],
    ternary: bool,
    /// The variables that change before a row is done, and the values that may be read after that.
    assigned: BTreeSet<Value>,
    lasting: BTreeSet<Value>,
    /// What stands for each value that is left out.
    twins: BTreeMap<Value, Operand>,
    /// The steady `Int`s that are in scope.
    known: Vec<Instruction>,
    /// The arrays that change after the sweep's own section.
    written: BTreeSet<Array>,
    /// Whether that is past, what is moved to its end, and the results of that.
    hoists: bool,
    hoisted: Vec<Instruction>,
    fixed: BTreeSet<Value>,
}

impl Simplifier<'_> {
    fn note(&mut self, statement: &Statement, section: Section) {
        if let Statement::Do(Instruction { op, .. }) = statement
            && let Op::Put(array) | Op::Clear(array) | Op::Call(_, array) | Op::Entries(_, array) =
                op
            && section != Section::Sweep
        {
            self.written.insert(*array);
        }
        match (statement, section) {
            (Statement::Assign(variable, _), Section::Shift)
                if self.types[variable.0] == Type::Int =>
            {
                self.assigned.extend([*variable])
            }
            (Statement::Assign(_, value), Section::Shift) => self.lasting.extend(value.value()),
            (Statement::Assign(variable, _), _) => self.assigned.extend([*variable]),
            (Statement::Do(it), Section::Column) => {
                self.lasting.extend(it.results.clone().map(Value))
            }
            (Statement::Do(it), Section::Shift) => self
                .lasting
                .extend(it.operands.iter().filter_map(|it| it.value())),
            _ => {}
        }
    }

    fn operand(&self, operand: Operand) -> Operand {
        let twin = operand.value().and_then(|value| self.twins.get(&value));
        *twin.unwrap_or(&operand)
    }

    fn block(&mut self, block: &[Statement]) -> Block {
        let statements = block
            .iter()
            .filter_map(|statement| self.statement(statement));
        reordered(statements.collect(), self.types)
    }

    fn inner(&mut self, body: &[Statement]) -> Block {
        let (outer, body) = (self.known.len(), self.block(body));
        self.known.truncate(outer);
        body
    }

    fn statement(&mut self, statement: &Statement) -> Option<Statement> {
        Some(match statement {
            Statement::Do(instruction) => {
                let mut instruction = instruction.clone();
                (instruction.operands.iter_mut())
                    .for_each(|operand| *operand = self.operand(*operand));
                if let Some(twin) = self.twin(&mut instruction) {
                    self.twins.insert(Value(instruction.results.start), twin);
                    return None;
                }
                Statement::Do(instruction)
            }
            Statement::Assign(variable, value) => {
                Statement::Assign(*variable, self.operand(*value))
            }
            Statement::If(test, body) => Statement::If(self.operand(*test), self.inner(body)),
            Statement::While(repeat) => Statement::While(Loop {
                body: self.inner(&repeat.body),
                ..*repeat
            }),
        })
    }

    /// The result of an instruction that is done once for the whole sweep.
    fn hoist(&mut self, instruction: &Instruction) -> Operand {
        find(&self.hoisted, instruction).unwrap_or_else(|| {
            self.hoisted.push(instruction.clone());
            self.fixed.insert(Value(instruction.results.start));
            Operand::Value(Value(instruction.results.start))
        })
    }

    /// What can stand for an instruction's result. Otherwise it leaves the instruction in the form that a handler takes.
    fn twin(&mut self, instruction: &mut Instruction) -> Option<Operand> {
        let (operands, result) = (&mut instruction.operands, Value(instruction.results.start));
        match instruction.op {
            Op::Gate(_, sets)
                if sets == [Sets::Ternary, Sets::Plain][usize::from(self.ternary)] =>
            {
                return Some(operands[0]);
            }
            Op::Either => {
                (instruction.op, *operands) = (Op::Copy, vec![operands[usize::from(!self.ternary)]])
            }
            _ => {}
        }
        let mut values = operands.iter().filter_map(|operand| operand.value());
        values
            .clone()
            .all(|value| !self.assigned.contains(&value))
            .then_some(())?;
        let is_fixed = self.hoists && values.all(|value| self.fixed.contains(&value));
        match instruction.op {
            Op::Copy => (!self.lasting.contains(&result)).then_some(operands[0]),
            Op::Get(array)
                if is_fixed
                    && self.types[result.0] == Type::Int
                    && !self.written.contains(&array)
                    && operands[0].value().is_none() =>
            {
                Some(self.hoist(instruction))
            }
            Op::Splat(_)
            | Op::Binary(_)
            | Op::Signed(_)
            | Op::Select
            | Op::Widen { .. }
            | Op::Narrow
                if is_fixed
                    && (self.types[result.0] != Type::Bits
                        || instruction.op == Op::Splat(Type::Bits)) =>
            {
                Some(self.hoist(instruction))
            }
            Op::Row | Op::Binary(_) if self.types[result.0] == Type::Int => {
                let twin = find(&self.known, instruction);
                self.known
                    .extend(twin.is_none().then(|| instruction.clone()));
                twin
            }
            _ => None,
        }
    }
}

/// The result of one of the latest of some instructions, which is the same as another.
fn find(known: &[Instruction], wanted: &Instruction) -> Option<Operand> {
    let mut latest = known.iter().rev().take(REMEMBERED);
    let same = latest.find(|it| it.op == wanted.op && it.operands == wanted.operands)?;
    Some(Operand::Value(Value(same.results.start)))
}

/// The same statements with the arithmetic on vectors together: `Int`s and reads of arrays go before it, and writes after.
fn reordered(block: Block, types: &[Type]) -> Block {
    let (mut done, mut middle, mut last) = (Block::new(), Block::new(), Block::new());
    let mut written = BTreeSet::new();
    for statement in block {
        let (op, is_int) = match &statement {
            Statement::Do(it) => (
                Some(it.op),
                it.results.clone().all(|it| types[it] == Type::Int),
            ),
            _ => (None, false),
        };
        match op {
            Some(Op::Row | Op::Binary(_)) if is_int => done.push(statement),
            Some(Op::Get(array) | Op::RowBit(array)) if !written.contains(&array) => {
                done.push(statement)
            }
            Some(Op::Load(_) | Op::Gate(..) | Op::Along(_) | Op::Binary(_)) => {
                middle.push(statement)
            }
            Some(Op::Put(array)) => {
                written.insert(array);
                last.push(statement);
            }
            _ => {
                done.extend(middle.drain(..).chain(last.drain(..)).chain([statement]));
                written.clear();
            }
        }
    }
    done.extend(middle.into_iter().chain(last));
    done
}
