//! Checks that code is well formed: its types, its scopes, and where each operation stands.

use super::{
    Declarations, Function, Instruction, Module, Op, Operand, Section, Statement, Sweep, Type,
    Value,
};

/// What is wrong.
pub type Outcome = Result<(), String>;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Undefined,
    Visible { is_variable: bool },
    Gone,
}

struct Verifier<'a> {
    declared: &'a Declarations,
    module: &'a Module,
    states: Vec<State>,
    /// The values that are visible, in the order of their definitions.
    visible: Vec<usize>,
    /// None in a function.
    section: Option<Section>,
    depth: usize,
}

pub fn function(function: &Function, module: &Module) -> Outcome {
    let mut verifier = Verifier::new(&function.declarations, module);
    verifier.block(&function.body)?;
    (function.results.iter()).try_for_each(|&result| verifier.expect(result, Type::Int))
}

pub fn sweep(sweep: &Sweep, module: &Module) -> Outcome {
    use Section::*;
    let (mut verifier, mut starts) = (Verifier::new(&sweep.declarations, module), [0; 7]);
    for section in Section::ALL {
        match section {
            Shift => verifier.forget(starts[Place as usize]),
            Foot => verifier.forget(starts[Lead as usize]),
            _ => starts[section as usize] = verifier.visible.len(),
        }
        verifier.section = Some(section);
        verifier
            .block(&sweep[section])
            .map_err(|fault| format!("{fault}, in {section:?}"))?;
    }
    Ok(())
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(fault()) }
}

impl<'a> Verifier<'a> {
    fn new(declared: &'a Declarations, module: &'a Module) -> Self {
        let states = vec![State::Undefined; declared.values.len()];
        Self {
            declared,
            module,
            states,
            visible: Vec::new(),
            section: None,
            depth: 0,
        }
    }

    /// Ends the scope of all but the first few values.
    fn forget(&mut self, kept: usize) {
        (self.visible.drain(kept..)).for_each(|number| self.states[number] = State::Gone);
    }

    fn type_of(&self, operand: Operand) -> Result<Type, String> {
        let exists = match operand {
            Operand::Value(value) => {
                matches!(self.states.get(value.0), Some(State::Visible { .. }))
            }
            Operand::Constant(ty, _) => ty != Type::Table,
            Operand::Table(number) => number < self.module.tables.len(),
        };
        ensure(exists, || format!("{operand:?} is out of scope"))?;
        Ok(self.declared.type_of(operand))
    }

    fn expect(&self, operand: Operand, ty: Type) -> Outcome {
        ensure(self.type_of(operand)? == ty, || {
            format!("{operand:?} is not {ty:?}")
        })
    }

    fn variable(&self, value: Value) -> Result<Type, String> {
        let ty = self.type_of(Operand::Value(value))?;
        ensure(
            self.states[value.0] == State::Visible { is_variable: true },
            || format!("{value:?} is no variable"),
        )?;
        Ok(ty)
    }

    fn block(&mut self, block: &[Statement]) -> Outcome {
        for statement in block {
            match statement {
                Statement::Do(instruction) => self.instruction(instruction)?,
                Statement::Assign(variable, value) => {
                    self.expect(*value, self.variable(*variable)?)?
                }
                Statement::If(condition, _) => self.expect(*condition, Type::Int)?,
                Statement::While(repeat) => {
                    self.variable(repeat.condition)?;
                    self.expect(Operand::Value(repeat.condition), Type::Int)?;
                }
            }
            if let Some(body) = statement.body() {
                let outer = self.visible.len();
                self.depth += 1;
                self.block(body)?;
                self.depth -= 1;
                self.forget(outer);
            }
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Outcome {
        let Instruction {
            op,
            operands,
            results,
            ..
        } = instruction;
        let types = operands
            .iter()
            .map(|&operand| self.type_of(operand))
            .collect::<Result<Vec<_>, _>>()?;
        let (ty, count) = (op.results(&types, self.declared))
            .ok_or_else(|| format!("{op:?} does not take {types:?}"))?;
        let declared = self.declared.values.get(results.clone());
        ensure(declared == Some(&vec![ty; count]), || {
            format!("{op:?} does not give {declared:?}")
        })?;
        ensure(self.may_stand(*op, ty), || {
            format!("{op:?} is out of place")
        })?;
        ensure(self.has_room(*op, operands), || {
            format!("{op:?} does not fit what it names")
        })?;
        for number in results.clone() {
            ensure(self.states[number] == State::Undefined, || {
                format!("value {number} is defined twice")
            })?;
            self.states[number] = State::Visible {
                is_variable: *op == Op::Variable,
            };
            self.visible.push(number);
        }
        Ok(())
    }

    fn may_stand(&self, op: Op, result: Type) -> bool {
        use Section::*;
        let sections: &[Section] = match op {
            Op::Cell
            | Op::Argument
            | Op::Param
            | Op::Position(_)
            | Op::Generation
            | Op::Recall(_) => return self.section.is_none(),
            Op::Draw(_) if result == Type::Int => return self.section.is_none(),
            Op::Fail | Op::Store(_) | Op::Collect { .. } if self.depth > 0 => &[],
            Op::Memo(_) | Op::Entries(..) | Op::Call(..) => &[Sweep, Place],
            Op::CallInColumn { .. } | Op::CallInRows(..) | Op::Real | Op::Rows | Op::Lay(_) => {
                &[Column]
            }
            Op::Weigh(..) | Op::Runs(..) => &[Sweep],
            Op::Gather(_) => &[Column, Lead, Row],
            Op::Load(_) => &[Lead, Row],
            Op::Row => &[Lead, Row, Shift],
            Op::Fail | Op::AnyReal => &[Row, Foot],
            Op::Draw(_)
            | Op::DrawUnder(_)
            | Op::RowBit(_)
            | Op::Convolve { .. }
            | Op::Total { .. }
            | Op::Deal(_)
            | Op::Store(_)
            | Op::Collect { .. } => &[Row],
            _ => return self.section.is_some() || result == Type::Int,
        };
        self.section
            .is_some_and(|section| sections.contains(&section))
    }

    /// Whether the functions and memos that it names exist, and its arrays are as long as it needs.
    fn has_room(&self, op: Op, operands: &[Operand]) -> bool {
        let len = |array: super::Array| self.declared.arrays[array.0].1;
        let results = |function: usize| Some(self.module.functions.get(function)?.results.len());
        match (op, operands) {
            (Op::Get(array) | Op::Put(array), &[Operand::Constant(_, at), ..]) => {
                (at as usize) < len(array)
            }
            (Op::Recall(memo) | Op::Memo(memo), _) => memo < self.module.memos.len(),
            (Op::Entries(memo, array), _) => self
                .module
                .memos
                .get(memo)
                .is_some_and(|memo| memo.len == len(array)),
            (
                Op::CallInColumn {
                    function, array, ..
                },
                _,
            ) if self.declared.cells.planes.is_some() => {
                results(function) == Some(1) && len(array) <= 64
            }
            (
                Op::Call(function, array)
                | Op::CallInColumn {
                    function, array, ..
                },
                _,
            ) => results(function) == Some(len(array)),
            (Op::CallInRows(function, _), _) => results(function) == Some(1),
            (Op::Weigh(_, room), &[taps, _]) => 8 * len(room) == self.module.len_of(taps),
            (Op::Runs(_, room), &[cells, _]) => 4 * len(room) == self.module.len_of(cells),
            (Op::Convolve { sums, .. }, _) => len(sums) == 2,
            (Op::Multiply(_, sums), _) => len(sums) % 2 == 0,
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Binary;
    use crate::kir::Builder;

    /// `x = 1; y = x + 2; if y { z = y + 3; x = z }`, which gives `x`.
    fn sample() -> Function {
        let mut code = Builder::default();
        let x = code.variable(Operand::int(1));
        let y = code.binary_with(Binary::Add, x, 2);
        code.begin();
        let z = code.binary_with(Binary::Add, y, 3);
        code.assign(x, z);
        let body = code.end();
        code.add_if(y, body);
        code.function(vec![x])
    }

    fn instruction(function: &mut Function, at: usize) -> &mut Instruction {
        match &mut function.body[at] {
            Statement::Do(instruction) => instruction,
            _ => panic!("no instruction at {at}"),
        }
    }

    #[test]
    fn each_kind_of_fault_is_found() {
        let check = |words: &str, damage: fn(&mut Function)| {
            let mut damaged = sample();
            damage(&mut damaged);
            let fault = function(&damaged, &Module::default()).unwrap_err();
            assert!(fault.contains(words), "{fault}");
        };
        assert_eq!(function(&sample(), &Module::default()), Ok(()));
        check("out of scope", |it| {
            it.results[0] = Operand::Value(Value(2))
        });
        check("out of scope", |it| it.body.swap(0, 1));
        check("out of scope", |it| {
            instruction(it, 0).operands[0] = Operand::Table(0)
        });
        check("no variable", |it| instruction(it, 0).op = Op::Copy);
        check("does not take", |it| {
            instruction(it, 1).operands[1] = Operand::Constant(Type::BYTES, 2)
        });
        check("does not give", |it| it.declarations.values[1] = Type::Bits);
        check("defined twice", |it| instruction(it, 1).results = 0..1);
        check("out of place", |it| {
            (instruction(it, 1).op, instruction(it, 1).operands) = (Op::Row, Vec::new())
        });
        check("does not fit", |it| instruction(it, 0).op = Op::Recall(0));
    }
}
