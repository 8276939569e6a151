//! Tells a rule's author which line makes it slow, its share of the cost, and what to try.

use crate::ir::{Binary, Float, Line};
use crate::kir::cost::Costs;
use crate::kir::{Declarations, Instruction, Loop, Module, Op, Statement, Type, Width};
use std::collections::BTreeMap;

/// A line is not to blame for less than this share of a kernel.
const LEAST_SHARE: f64 = 0.2;

/// What a line spends its cycles on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    While,
    Exit,
    Turns(usize),
    WeightedSum,
    Matrix,
    Gather,
    Table,
    Wide,
    Division,
    Draws,
    Floats,
    Integers,
    Length,
}

/// The dearest line of a kernel.
#[derive(Clone, Copy)]
pub struct Advice {
    line: Line,
    cause: Cause,
    /// Its share of the kernel's cycles.
    pub share: f64,
}

impl Cause {
    fn of(instruction: &Instruction, around: Option<&Loop>, declared: &Declarations) -> Self {
        let is_wide = |&operand| declared.type_of(operand) == Type::Lanes(Width::FULL);
        match (instruction.op, around) {
            (Op::Convolve { .. }, _) => Self::WeightedSum,
            (Op::Multiply(..), _) => Self::Matrix,
            (_, Some(Loop { turns: None, .. })) => Self::While,
            (
                _,
                Some(Loop {
                    is_masked: true, ..
                }),
            ) => Self::Exit,
            (
                _,
                Some(&Loop {
                    turns: Some(turns), ..
                }),
            ) => Self::Turns(turns),
            (Op::Gather(_), _) => Self::Gather,
            (Op::Fetch(_) | Op::Shuffle { .. }, _) => Self::Table,
            (Op::Draw(_) | Op::DrawUnder(_), _) => Self::Draws,
            _ if instruction.operands.iter().any(is_wide) => Self::Wide,
            (Op::Binary(Binary::Div | Binary::Float(Float::Div | Float::Sqrt)), _) => {
                Self::Division
            }
            (Op::Binary(Binary::Float(_)), _) => Self::Floats,
            _ => Self::Integers,
        }
    }

    /// What it is, and what to try.
    fn words(self) -> (String, &'static str) {
        let (what, remedy) = match self {
            Self::While => (
                "a `while` loop, which runs until the slowest cell of a vector is done",
                "fewer turns, or a table made in `@init`",
            ),
            Self::Exit => (
                "a loop with a way out, which runs until the slowest cell of a vector is done",
                "fewer turns, or Floats or smaller ranges in place of wide Integers",
            ),
            Self::Turns(turns) => {
                let remedy = "fewer turns or neighbours, or an earlier `@phase` that keeps each cell's part of the work in a `@field`";
                return (
                    format!("a loop of up to {turns} turns for each cell"),
                    remedy,
                );
            }
            Self::WeightedSum => (
                "a sum of Floats over many neighbours, which must be added one by one",
                "weights of exactly 0 where they hardly matter, a `@phase` for each axis if the kernel is separable, or an Integer field",
            ),
            Self::Matrix => (
                "many weighted sums of the same Floats",
                "fewer sums, or fewer terms in each",
            ),
            Self::Gather => (
                "an index that can reach many neighbours, which are read one cell at a time",
                "taking the offset from a short List, so that it can reach few",
            ),
            Self::Table => (
                "look-ups in large tables",
                "tables of up to 64 entries, or arithmetic",
            ),
            Self::Wide => (
                "integers that may need 64 bits",
                "bounding them with `min`, `max` or `%`, or a smaller range for a `@param`",
            ),
            Self::Division => (
                "divisions or square roots",
                "multiplying by a reciprocal that is worked out once, or a divisor that is a constant Integer",
            ),
            Self::Draws => (
                "random draws",
                "one draw for several choices, or odds such as `chance(1, 8)`, which take few bits",
            ),
            Self::Floats => (
                "many operations on Floats; each `exp`, `log`, `sin` or `cos` is about 25",
                "an `if` around it that most cells skip, or keeping what seldom changes in a `@map`",
            ),
            Self::Integers => (
                "many operations on Integers",
                "smaller ranges, which take narrower lanes, or a table made in `@init`",
            ),
            Self::Length => (
                "the most operations, in a rule that is too long to compile in full",
                "a table in place of many cases, or a loop whose turns all do the same",
            ),
        };
        (what.into(), remedy)
    }
}

impl Advice {
    /// For some blocks that take these `cycles` in all, some of them for being `listed`.
    pub fn of<'a>(
        blocks: impl IntoIterator<Item = &'a [Statement]>,
        declared: &Declarations,
        module: &Module,
        [cycles, listed]: [f64; 2],
    ) -> Option<Self> {
        let (mut lines, mut count) = (BTreeMap::<Line, BTreeMap<Cause, f64>>::new(), 0.0);
        for block in blocks {
            Costs { declared, module }.each(block, 1.0, None, &mut |instruction, own, around| {
                let line = around.map_or(instruction.line, |repeat| repeat.line);
                let causes = lines.entry(Line { within: 0, ..line }).or_default();
                *causes
                    .entry(Cause::of(instruction, around, declared))
                    .or_default() += own;
                *causes.entry(Cause::Length).or_default() += 1.0;
                count += 1.0;
            });
        }
        let lines = lines
            .into_iter()
            .filter(|(line, _)| line.number > 0)
            .filter_map(|(line, mut causes)| {
                causes
                    .entry(Cause::Length)
                    .and_modify(|statements| *statements *= listed / count);
                let share = causes.values().sum::<f64>() / cycles;
                let (cause, _) = causes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
                Some(Self {
                    line,
                    cause,
                    share: share.min(1.0),
                })
            });
        lines
            .max_by(|a, b| a.share.total_cmp(&b.share))
            .filter(|advice| advice.share >= LEAST_SHARE)
    }

    /// Its text, if its kernel takes this `part` of a step.
    pub fn text(self, part: f64, files: &[String]) -> String {
        let (Line { file, number, .. }, (what, remedy)) = (self.line, self.cause.words());
        let (file, percent) = (&files[file as usize], 100.0 * self.share * part);
        format!(
            "{file}:{number} is slow, at about {percent:.0}% of a step: it has {what}; try {remedy}"
        )
    }
}
