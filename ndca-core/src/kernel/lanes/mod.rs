//! The lane kernel: a byte a cell, and each value in the narrowest lanes that hold its range.

mod operations;
mod prepare;
mod sliding;
mod width;
mod write;

use super::schedule::Schedule;
use super::simplify::simplify;
use super::{Data, Declined, Kernel};
use crate::automaton::Automaton;
use crate::ir::{Function, Op};

/// A longer kernel would take rustc too long.
const MAX_OPERATIONS: usize = 4000;
/// A stencil with more cells than this is not worth trying to spell out.
const MAX_SPELLED_OUT: usize = 5000;

pub fn kernel(automaton: &Automaton, cell: &Function, data: &mut Data) -> Result<Kernel, Declined> {
    let stencils =
        cell.graph
            .live(&cell.roots())
            .into_iter()
            .filter_map(|id| match &cell.graph[id].op {
                Op::Stencil(stencil) if sliding::suits(stencil) => Some(stencil.cells.len()),
                _ => None,
            });
    // A large stencil either slides or is spelled out, whichever is cheaper.
    let ways: &[bool] = match stencils.max() {
        None => &[false],
        Some(..=MAX_SPELLED_OUT) => &[false, true],
        Some(_) => &[true],
    };
    let written = ways.iter().filter_map(|&slide| {
        let schedule = Schedule::new(automaton, cell, |stencil| slide && sliding::suits(stencil));
        (schedule.graph.live(&schedule.roots()).len() <= MAX_OPERATIONS).then_some(())?;
        let (schedule, mut data) = (
            prepare::divide_by_multiplying(&prepare::tabulate(&simplify(&schedule))),
            data.clone(),
        );
        Some((write::kernel(automaton, &schedule, &mut data), data))
            .filter(|(written, _)| written.operations <= MAX_OPERATIONS)
    });
    let best = written.min_by(|a, b| a.0.kernel.cost.total_cmp(&b.0.kernel.cost));
    let (written, used) = best.ok_or(format!(
        "it would take over {MAX_OPERATIONS} vector operations"
    ))?;
    *data = used;
    Ok(written.kernel)
}
