//! Spells statements as plain Rust.
//!
//! A long block is cut into *pieces*, each a closure. LLVM takes far longer over one large function than over its
//! pieces, and an unoptimised build gives every value of a function a place on the stack.

use super::instruction::Printer;
use super::name;
use crate::kir::{Op, Operand, Statement, each_statement};

/// The most statements of a piece, and the most bytes of their values.
const STATEMENTS: usize = 120;
const BYTES: usize = 14 << 10;

pub struct Spelling<'a> {
    printer: &'a Printer<'a>,
    lasts: &'a [usize],
    time: usize,
}

impl<'a> Spelling<'a> {
    pub fn new(printer: &'a Printer<'a>, lasts: &'a [usize]) -> Self {
        Self {
            printer,
            lasts,
            time: 0,
        }
    }

    /// Passes over a block that is printed in another way.
    pub fn skip(&mut self, block: &[Statement]) {
        each_statement(block, &mut |_| self.time += 1);
    }

    /// How much of a piece a statement fills.
    fn share(&self, statement: &Statement) -> f64 {
        let own = match statement {
            Statement::Do(instruction) => self.printer.declared.values[instruction.results.clone()]
                .iter()
                .map(|ty| ty.size())
                .sum(),
            _ => 0,
        };
        let within = statement
            .body()
            .into_iter()
            .flatten()
            .map(|statement| self.share(statement));
        (own as f64 / BYTES as f64).max(1.0 / STATEMENTS as f64) + within.sum::<f64>().min(1.0)
    }

    pub fn block(&mut self, block: &[Statement]) -> String {
        // A piece cannot end the sweep, or lend out a table.
        let is_bare = |it: &Statement| matches!(it, Statement::Do(it) if matches!(it.op, Op::Fail | Op::Memo(_) | Op::Weigh(..) | Op::Runs(..)));
        let mut text = String::new();
        for mut run in block.chunk_by(|a, b| !is_bare(a) && !is_bare(b)) {
            let shares = Vec::from_iter(run.iter().map(|statement| self.share(statement)));
            let (total, mut shares) = (shares.iter().sum::<f64>(), shares.into_iter());
            while !run.is_empty() {
                let mut room = total / total.ceil() * 1.001;
                let len = shares.by_ref().position(|share| {
                    room -= share;
                    room <= 0.0
                });
                let piece;
                (piece, run) = run.split_at(len.map_or(run.len(), |last| last + 1));
                let lines =
                    String::from_iter(piece.iter().map(|statement| self.statement(statement)));
                text += &if total <= 1.0 {
                    lines
                } else {
                    self.piece(piece, &lines)
                };
            }
        }
        text
    }

    /// A closure with the `lines` of the statements that have just been spelled.
    fn piece(&self, statements: &[Statement], lines: &str) -> String {
        let (mut pattern, mut kept) = (String::new(), String::new());
        for statement in statements {
            let Statement::Do(instruction) = statement else {
                continue;
            };
            for number in instruction
                .results
                .clone()
                .filter(|&number| self.lasts[number] > self.time)
            {
                pattern += &format!(
                    "{}x{number}, ",
                    if instruction.op == Op::Variable {
                        "mut "
                    } else {
                        ""
                    }
                );
                kept += &format!("x{number}, ");
            }
        }
        let (start, end) = match kept.is_empty() {
            true => (String::new(), kept),
            false => (format!("let ({pattern}) = "), format!("({kept})")),
        };
        match self.printer.declared.cells.ndim {
            0 => format!("{start}{{\n{lines}{end} }};\n"),
            _ => format!(
                "{start}simd.vectorize(#[cfg_attr(not(debug_assertions), inline(always))] || {{\n{lines}{end} }});\n"
            ),
        }
    }

    fn statement(&mut self, statement: &Statement) -> String {
        self.time += 1;
        match statement {
            Statement::Do(instruction) => {
                let value = self.printer.instruction(instruction, &mut name);
                let results = self.printer.pattern(instruction, &mut name);
                match (results, instruction.op) {
                    (None, _) => format!("{value};\n"),
                    (Some(result), Op::Variable) => format!("let mut {result} = {value};\n"),
                    (Some(results), _) => format!("let {results} = {value};\n"),
                }
            }
            Statement::Assign(variable, value) => {
                format!("{} = {};\n", name(Operand::Value(*variable)), name(*value))
            }
            Statement::If(condition, body) => {
                format!("if {} != 0 {{\n{}}}\n", name(*condition), self.block(body))
            }
            Statement::While(repeat) => format!(
                "while {} != 0 {{\n{}}}\n",
                name(Operand::Value(repeat.condition)),
                self.block(&repeat.body)
            ),
        }
    }
}
