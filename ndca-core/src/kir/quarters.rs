//! Decides whether a kernel in lanes takes a quarter of a vector's cells at a time.
//!
//! Floats take four registers for a whole vector. That gives the processor independent work, until so many are live that
//! it spends its time spilling them. In a quarter, each value takes one register whatever its width. A rule with many fields
//! then also moves through memory a line of each at a time, which suits the prefetcher better than bursts of four.

use super::liveness::last_uses;
use super::{Op, Section, Statement, Sweep, Type, Width, each_instruction, each_statement};

/// Quarters pay where more registers than this are live at once, or at least so many are stored.
const CROWDED: usize = 64;
const STORED: usize = 20;
/// They do not where giving every value a wide lane makes the work more than so many times as much.
const MOST_WASTE: f64 = 1.4;

/// The registers that a value of a whole vector takes.
fn registers(ty: Type) -> usize {
    match ty {
        Type::Lanes(width) => width.0,
        _ => 0,
    }
}

/// Whether the runtime has an operation for quarters, or it does not touch vectors.
fn takes_quarters(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Copy | Variable | Binary(_) | Signed(_) | Select | Splat(_) | Widen { .. } | Narrow | Join
    ) || matches!(op, Get(_) | Put(_) | Clear(_) | Load(_) | Store(_))
        || matches!(op, Shuffle { len: ..=256, .. })
        || matches!(op, Any | AnyReal | Real | Fail | CallInColumn { .. })
        || matches!(
            op,
            Entry(_) | Recall(_) | Memo(_) | Entries(..) | Call(..) | Row
        )
}

impl Sweep {
    /// Whether it can be taken in quarters, unless it is listed.
    pub fn fits_quarters(&self) -> bool {
        let (declared, cells) = (&self.declarations, &self.declarations.cells);
        let is_narrow = |ty: Type| ty.width() <= Width::FLOAT;
        if cells.block || cells.planes.is_some() {
            return false;
        }
        let mut fits = declared.values.iter().copied().all(is_narrow);
        for block in &self.sections {
            each_instruction(block, |instruction| {
                let mut operands = instruction.operands.iter();
                fits &= takes_quarters(instruction.op)
                    && operands.all(|&operand| is_narrow(declared.type_of(operand)));
            });
        }
        fits
    }

    /// Whether it would be quicker so.
    pub fn wants_quarters(&self) -> bool {
        let declared = &self.declarations;
        let blocks = [&self[Section::Lead][..], &self[Section::Row]];
        let (lasts, size) = (last_uses(declared, &blocks, &[]), |value: usize| {
            registers(declared.values[value])
        });
        let (mut time, mut most, mut stored) = (0, 0, 0);
        let (mut live, mut all) = (Vec::new(), Vec::new());
        for block in blocks {
            each_statement(block, &mut |statement| {
                time += 1;
                match statement {
                    Statement::Do(it) if matches!(it.op, Op::Store(_)) => {
                        stored += registers(declared.type_of(it.operands[0]))
                    }
                    // What is the same for all cells is broadcast where it is needed.
                    Statement::Do(it) if !matches!(it.op, Op::Splat(_)) => {
                        live.extend(it.results.clone());
                        all.extend(it.results.clone().map(size).filter(|&size| size > 0));
                    }
                    _ => {}
                }
                live.retain(|&value| lasts[value] > time);
                most = most.max(live.iter().copied().map(size).sum());
            });
        }
        let (quartered, whole) = (Width::FLOAT.0 * all.len(), all.iter().sum::<usize>());
        (most > CROWDED || stored >= STORED) && quartered as f64 <= MOST_WASTE * whole as f64
    }
}
