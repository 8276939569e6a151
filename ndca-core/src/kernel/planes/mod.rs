//! The plane kernel: a bit plane for each bit of the state, and the rule as a circuit over 512 cells.

mod arithmetic;
mod circuit;
mod formula;
mod lower;
mod minimise;
mod prices;
mod search;
mod write;

use super::hoist::Stages;
use super::schedule::Schedule;
use super::simplify::simplify;
use super::{Data, Declined, Kernel, needs, tables};
use crate::ir::{Function, Op, Range};
use crate::kernel::Setting;
use circuit::{Gate, Sets};
use lower::Lowering;
use std::collections::BTreeSet;

/// A larger circuit would take rustc too long, and so is listed: as a rule's kernel, and as its probe.
const MAX_SPELLED: [usize; 2] = [1800, 400];
/// A schedule with more nodes than this is not worth trying.
const MAX_NODES: usize = 7200;

pub fn kernel(setting: &Setting, cell: &Function, data: &mut Data) -> Result<Kernel, Declined> {
    let too_large = || Err(lower::TOO_LARGE.into());
    let planes = Range::new(0, setting.states as i64 - 1).bits().max(1) as usize;
    // Each column of a stencil takes a few gates at the least, so a hopeless one need not be expanded.
    let hopeless =
        |op: &Op| matches!(op, Op::Stencil(stencil) if stencil.cells.len() * planes > 70_000);
    if cell.graph.live(&cell.results()).len() > MAX_NODES
        || cell.graph.nodes.iter().any(|node| hopeless(&node.op))
    {
        return too_large();
    }
    let schedule = Schedule::new(setting, cell, |_| false);
    if schedule.graph.live(&schedule.roots()).len() > MAX_NODES {
        return too_large();
    }
    let schedule = needs::find(
        &tables::tabulate(&simplify(&schedule), &prices::Gates, setting.has_memos),
        512.0,
    );
    let stages = Stages::new(&schedule);
    let mut lowering = Lowering::new(&schedule, &stages)?;
    // The bits of each root, as many as its place calls for.
    let mut widths = vec![planes; schedule.outputs.len()];
    widths.push(1);
    widths.extend(
        schedule
            .lines
            .iter()
            .map(|line| schedule.graph[line.node].range.bits() as usize),
    );
    widths.extend(schedule.needs.iter().map(|_| 1));
    let mut roots = Vec::new();
    for (root, width) in schedule.roots().into_iter().zip(widths) {
        let number = lowering.number(root)?;
        roots.extend((0..width).map(|bit| number.bit(bit)));
    }
    lowering.shorten(&mut roots);
    let mut circuit = lowering.circuit;
    let roots = circuit.merge(&roots);
    // Each column that is read takes its own pointer and bounds, which cost rustc far more than a gate.
    let needed = circuit.needed(&roots, Sets::All);
    let columns: BTreeSet<_> = needed
        .iter()
        .filter_map(|&gate| match circuit.gates[gate] {
            Gate::Cell(offset, _) if !setting.block => Some(offset[1..schedule.axis].to_vec()),
            _ => None,
        })
        .collect();
    let rows: BTreeSet<_> = needed
        .iter()
        .filter_map(|&gate| match circuit.gates[gate] {
            Gate::Cell([_, rest @ ..], plane) => Some((rest, plane)),
            _ => None,
        })
        .collect();
    let size = needed.len() + 32 * columns.len() + 4 * rows.len();
    let listed = size > MAX_SPELLED[usize::from(schedule.outputs.is_empty())];
    // Listing spares rustc the gates, but not the columns.
    if size - needed.len() > MAX_SPELLED[0] {
        return too_large();
    }
    let writer = write::Writer::new(setting, &schedule, &stages, &circuit, planes, data);
    writer.kernel(&roots, listed).map_or_else(too_large, Ok)
}
