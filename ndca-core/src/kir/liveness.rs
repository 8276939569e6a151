//! Finds how long each value is needed. Time counts statements, each before those within it.

use super::{Declarations, Operand, Statement, Value};

struct Liveness {
    firsts: Vec<usize>,
    lasts: Vec<usize>,
    time: usize,
    /// When each loop around the current statement began, and the values from before it that it uses.
    loops: Vec<(usize, Vec<usize>)>,
}

/// For each value, the last time at which it is needed. One from before a loop is needed to the end of that.
pub fn last_uses(
    declared: &Declarations,
    blocks: &[&[Statement]],
    results: &[Operand],
) -> Vec<usize> {
    let none = vec![0; declared.values.len()];
    let mut liveness = Liveness {
        firsts: none.clone(),
        lasts: none,
        time: 0,
        loops: Vec::new(),
    };
    blocks.iter().for_each(|block| liveness.block(block));
    liveness.time = usize::MAX;
    results.iter().for_each(|&result| liveness.need(result));
    liveness.lasts
}

impl Liveness {
    fn need(&mut self, operand: Operand) {
        if let Operand::Value(Value(number)) = operand {
            self.lasts[number] = self.time;
            if let Some(outermost) = self.loops.iter_mut().find(|it| it.0 > self.firsts[number]) {
                outermost.1.push(number);
            }
        }
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            self.time += 1;
            match statement {
                Statement::Do(instruction) => {
                    instruction
                        .operands
                        .iter()
                        .for_each(|&operand| self.need(operand));
                    for number in instruction.results.clone() {
                        (self.firsts[number], self.lasts[number]) = (self.time, self.time);
                    }
                }
                Statement::Assign(variable, value) => {
                    self.need(Operand::Value(*variable));
                    self.need(*value);
                }
                Statement::If(condition, body) => {
                    self.need(*condition);
                    self.block(body);
                }
                Statement::While(repeat) => {
                    self.loops.push((self.time, Vec::new()));
                    self.need(Operand::Value(repeat.condition));
                    self.block(&repeat.body);
                    let used = self.loops.pop().into_iter().flat_map(|it| it.1);
                    used.for_each(|number| self.lasts[number] = self.time);
                }
            }
        }
    }
}
