//! The plane kernel: a bit plane for each bit of the state, and the rule as a circuit over 512 cells.

mod arithmetic;
mod circuit;

mod lower;
mod minimise;
mod prices;
mod search;
mod write;

use super::hoist::Stages;
use super::schedule::{Schedule, Way};
use super::simplify::simplify;
use super::{Declined, Kernel, needs, tables};
use crate::ir::{Function, Op, Range};
use crate::kernel::Setting;
use crate::kir::{Module, Sets};
use circuit::Gate;
use lower::Lowering;
use std::collections::{BTreeMap, BTreeSet};

/// More columns and rows than are worth this many gates would take rustc too long.
const MAX_SLICES: usize = 1800;
/// A schedule with more nodes than this is not worth trying.
const MAX_NODES: usize = 7200;

pub fn kernel(setting: &Setting, cell: &Function, module: &mut Module) -> Result<Kernel, Declined> {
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
    if cell.uses(|op| matches!(op, Op::Stencil(stencil) if stencil.is_sequential())) {
        return Err(lower::FLOATS.into());
    }
    let mut schedule = Schedule::new(setting, cell, Way::Spelled);
    if schedule.graph.live(&schedule.roots()).len() > MAX_NODES {
        return too_large();
    }
    schedule.apply(module, simplify);
    schedule.apply(module, |schedule| {
        tables::tabulate(schedule, &prices::Gates, setting.has_memos)
    });
    schedule.apply(module, |schedule| needs::find(schedule, 512.0));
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
    let needs = BTreeMap::from_iter(
        schedule
            .graph
            .live(&schedule.roots())
            .into_iter()
            .filter_map(|id| match schedule.graph[id].op {
                Op::Draw(.., wanted) if schedule.graph.constant(wanted).is_none() => {
                    Some((id, wanted))
                }
                _ => None,
            }),
    );
    widths.extend(needs.iter().map(|_| 1));
    let mut roots = Vec::new();
    for (root, width) in schedule
        .roots()
        .into_iter()
        .chain(needs.values().copied())
        .zip(widths)
    {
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
    if 32 * columns.len() + 4 * rows.len() > MAX_SLICES {
        return too_large();
    }
    let (roots, wanted) = roots.split_at(roots.len() - needs.len());
    let needs = needs.into_keys().zip(wanted.iter().copied()).collect();
    let writer = write::Writer::new(setting, &schedule, &stages, &circuit, planes, module);
    Ok(writer.kernel(roots, needs))
}
