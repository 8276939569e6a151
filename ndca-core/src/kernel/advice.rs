//! Tells a rule's author which line makes it slow, its share of the cost, and what to try.

use crate::ir::{Binary, Float, Line};
use crate::kir::cost::Costs;
use crate::kir::{Declarations, Instruction, Loop, Module, Op, Statement, Type, Width};
use std::collections::BTreeMap;

/// A line is not to blame for less than this share of a kernel, or this share of a step.
const LEAST_SHARE: f64 = 0.2;
const LEAST_OF_STEP: f64 = 0.05;

/// The dearest lines of a kernel, the dearest first.
pub type Dearest = [Option<Advice>; 3];

/// What a line spends its cycles on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    While,
    Exit,
    Turns(usize),
    WeightedSum,
    Shape,
    Matrix,
    Gather,
    Table,
    Wide,
    Division,
    Draws,
    Extremes,
    Floats,
    Integers,
    Length,
}

/// The cycles of a line, those of them that are in branches, and those for each cause; and its statements.
#[derive(Default)]
struct Spent {
    cycles: f64,
    guarded: f64,
    causes: BTreeMap<Cause, f64>,
    statements: f64,
}

/// What one line of a kernel costs.
#[derive(Clone, Copy)]
pub struct Advice {
    line: Line,
    cause: Cause,
    /// Whether most of its cost is in branches, which a vector may skip.
    is_guarded: bool,
    /// Its share of the kernel's cycles.
    pub share: f64,
}

impl Cause {
    /// Moving values has no cause of its own.
    fn of(
        instruction: &Instruction,
        around: Option<&Loop>,
        declared: &Declarations,
    ) -> Option<Self> {
        let is_wide = |&operand| declared.type_of(operand) == Type::Lanes(Width::FULL);
        Some(match (instruction.op, around) {
            (Op::Convolve { .. }, _) => Self::WeightedSum,
            (Op::Total { .. }, _) => Self::Shape,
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
            (Op::Fetch(_) | Op::LookUp(..) | Op::Shuffle { .. }, _) => Self::Table,
            (Op::Draw(_) | Op::DrawUnder(_), _) => Self::Draws,
            _ if instruction.operands.iter().any(is_wide) => Self::Wide,
            (Op::Binary(Binary::Div | Binary::Float(Float::Div | Float::Sqrt)), _) => {
                Self::Division
            }
            (Op::Binary(Binary::Float(Float::Min | Float::Max)), _) => Self::Extremes,
            (Op::Binary(Binary::Float(_)), _) => Self::Floats,
            (Op::Load(_) | Op::Get(_) | Op::Put(_) | Op::Store(_), _) => return None,
            _ => Self::Integers,
        })
    }

    /// What it is, and what to try.
    fn words(self, is_guarded: bool) -> (String, &'static str) {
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
                "`@regroup`, weights of exactly 0 where they hardly matter, a `@phase` for each axis if the kernel is separable, or an Integer field",
            ),
            Self::Shape => (
                "a sum of Integers whose shape or weights follow a parameter",
                "a constant shape, or a `@param` of up to 16 values",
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
            Self::Extremes => (
                "the least or the greatest of many Floats",
                "fewer of them, or an Integer field of a small range, which takes narrower lanes",
            ),
            Self::Floats => (
                "many operations on Floats; each `exp`, `log`, `sin` or `cos` is about 25",
                match is_guarded {
                    true => {
                        "a condition that fewer cells meet, or keeping what seldom changes in a `@map`"
                    }
                    false => {
                        "an `if` around it that most cells skip, or keeping what seldom changes in a `@map`"
                    }
                },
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
    ) -> Dearest {
        let (mut lines, mut count) = (BTreeMap::<Line, Spent>::new(), 0.0);
        for statement in blocks.into_iter().flat_map(|block| block.chunks(1)) {
            let is_branch = matches!(statement, [Statement::If(..)]);
            Costs { declared, module }.each(
                statement,
                1.0,
                None,
                &mut |instruction, own, around| {
                    let line = around.map_or(instruction.line, |repeat| repeat.line);
                    let (spent, cause) = (
                        lines.entry(Line { within: 0, ..line }).or_default(),
                        Cause::of(instruction, around, declared),
                    );
                    if let Some(cause) = cause {
                        *spent.causes.entry(cause).or_default() += own;
                    }
                    // Such a sum has a branch of its own, which every other row takes.
                    spent.guarded += if is_branch && cause != Some(Cause::WeightedSum) {
                        own
                    } else {
                        0.0
                    };
                    (spent.cycles, spent.statements, count) =
                        (spent.cycles + own, spent.statements + 1.0, count + 1.0);
                },
            );
        }
        let lines = (lines.into_iter())
            .filter(|(line, _)| line.number > 0)
            .map(|(line, spent)| {
                let length = (Cause::Length, spent.statements * listed / count);
                let causes = [length].into_iter().chain(spent.causes);
                let dearest = causes
                    .max_by(|a, b| a.1.total_cmp(&b.1))
                    .filter(|it| it.1 > 0.0);
                Self {
                    line,
                    cause: dearest.map_or(Cause::Integers, |it| it.0),
                    is_guarded: 2.0 * spent.guarded > spent.cycles,
                    share: ((spent.cycles + length.1) / cycles).min(1.0),
                }
            });
        let mut lines = Vec::from_iter(lines.filter(|advice| advice.share > 0.0));
        lines.sort_by(|a, b| a.share.total_cmp(&b.share));
        std::array::from_fn(|_| lines.pop())
    }

    /// Whether it makes a rule slow, if its kernel takes this `part` of a step.
    pub fn is_to_blame(&self, part: f64) -> bool {
        self.share >= LEAST_SHARE && self.share * part >= LEAST_OF_STEP
    }

    /// It as one of a list, given the same.
    pub fn entry(self, part: f64, files: &[String]) -> String {
        let (Line { file, number, .. }, (what, remedy)) =
            (self.line, self.cause.words(self.is_guarded));
        let (file, percent) = (&files[file as usize], 100.0 * self.share * part);
        let mut text = format!("{file}:{number} takes about {percent:.0}% of a step: {what}");
        text.extend(self.is_to_blame(part).then(|| format!("; try {remedy}")));
        text
    }

    /// Its text, if its kernel takes this `part` of a step.
    pub fn text(self, part: f64, files: &[String]) -> String {
        let (Line { file, number, .. }, (what, remedy)) =
            (self.line, self.cause.words(self.is_guarded));
        let when = if self.is_guarded {
            " in which no vector skips it"
        } else {
            ""
        };
        let (file, percent) = (&files[file as usize], 100.0 * self.share * part);
        format!(
            "{file}:{number} is slow, at about {percent:.0}% of a step{when}: it has {what}; try {remedy}"
        )
    }
}
