//! The lane kernel: a byte for each state, and each value in the narrowest lanes that hold what is needed of it.

mod checks;
mod divide;
mod draws;
mod lookups;
mod loops;
mod operations;
mod prices;
mod sliding;
mod width;
mod write;

use super::schedule::Schedule;
use super::simplify::simplify;
use super::{Data, Declined, Kernel, needs, tables};
use crate::ir::{Function, Op};
use crate::kernel::Setting;

/// A schedule with more nodes than this would take the macro too long.
const MAX_NODES: usize = 30_000;
/// A stencil with more cells than this is not worth trying to spell out.
const MAX_SPELLED_OUT: usize = 5000;

pub fn kernel(setting: &Setting, cell: &Function, data: &mut Data) -> Result<Kernel, Declined> {
    let too_long = || "it would take too many vector operations".to_owned();
    let live = cell.graph.live(&cell.results());
    if live.len() > MAX_NODES {
        return Err(too_long());
    }
    let stencils = live.into_iter().filter_map(|id| match &cell.graph[id].op {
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
        let schedule = Schedule::new(setting, cell, |stencil| slide && sliding::suits(stencil));
        (schedule.graph.live(&schedule.roots()).len() <= MAX_NODES).then_some(())?;
        let schedule = tables::tabulate(&simplify(&schedule), &prices::Cycles, setting.has_memos);
        let (schedule, mut data) = (
            needs::find(&divide::by_multiplying(&schedule), 64.0),
            data.clone(),
        );
        Some((write::kernel(setting, &schedule, &mut data)?, data))
    });
    let kernel;
    (kernel, *data) =
        (written.min_by(|a, b| a.0.cost.total_cmp(&b.0.cost))).ok_or_else(too_long)?;
    Ok(kernel)
}
