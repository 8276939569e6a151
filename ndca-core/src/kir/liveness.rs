//! Finds how long each value is needed. Time counts statements, each before those within it.

use super::{Declarations, Operand, Statement, Type, Value, each_statement};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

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

/// Where values are kept. Those of each type share an array of *slots*, and one whose last use is past gives its slot to the next.
pub struct Slots {
    /// The array and the slot of each value that has one.
    pub slots: Vec<Option<(usize, usize)>>,
    /// The type and the length of each array.
    pub arrays: Vec<(Type, usize)>,
}

impl Slots {
    /// For the values of those blocks that are marked, given their [`last_uses`].
    pub fn new(declared: &Declarations, blocks: &[(&[Statement], bool)], lasts: &[usize]) -> Self {
        let types = &declared.values;
        let (mut slots, mut arrays) = (vec![None; types.len()], Vec::<(Type, usize)>::new());
        // For each array, its slots by when they are next free.
        let (mut taken, mut time) = (Vec::<BinaryHeap<Reverse<(usize, usize)>>>::new(), 0);
        for &(block, is_marked) in blocks {
            each_statement(block, &mut |statement| {
                time += 1;
                let (Statement::Do(instruction), true) = (statement, is_marked) else {
                    return;
                };
                for number in instruction.results.clone() {
                    let array = arrays.iter().position(|array| array.0 == types[number]);
                    let array = array.unwrap_or_else(|| {
                        arrays.push((types[number], 0));
                        taken.push(BinaryHeap::new());
                        arrays.len() - 1
                    });
                    let is_free = taken[array].peek().is_some_and(|slot| slot.0.0 < time);
                    let free = if is_free { taken[array].pop() } else { None };
                    let slot = free.map_or(arrays[array].1, |slot| slot.0.1);
                    arrays[array].1 = arrays[array].1.max(slot + 1);
                    taken[array].push(Reverse((lasts[number], slot)));
                    slots[number] = Some((array, slot));
                }
            });
        }
        Self { slots, arrays }
    }
}
