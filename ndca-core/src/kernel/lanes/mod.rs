//! The lane kernel: a byte for each state, and each value in the narrowest lanes that hold what is needed of it.

mod branches;
mod checks;
mod control;
mod divide;
mod draws;
mod lookups;
mod matrices;
mod neighbours;
mod operations;
mod prices;
mod terms;
mod width;
mod write;

use super::schedule::{Schedule, Way};
use super::simplify::simplify;
use super::{Declined, Job, Kernel, Setting, buffer, counted, needs, tables, weighted};
use crate::ir::{Function, Op};
use crate::kir::Module;

/// A schedule with more nodes than this would take the macro too long.
const MAX_NODES: usize = 30_000;
/// If a rule has a form with loops, its unrolled one is tried only up to that one's size, or this many nodes.
const UNROLLED_NODES: usize = 1500;
/// Long code runs slower than it seems to, and builds slowly. So if the unrolled form is more than so many times as
/// long, it must take less than this share of the time.
const MUCH_LONGER: usize = 2;
const WORTH_UNROLLING: f64 = 0.6;
/// Sliding loads more than it seems to, so it must take less than this share of the time of sharing.
const WORTH_SLIDING: f64 = 0.75;

pub fn kernel(job: Job<'_>, module: &mut Module) -> Result<Kernel, Declined> {
    let looped = job
        .looped
        .and_then(|function| best(&job.setting, function, MAX_NODES, module));
    let most = looped
        .as_ref()
        .map_or(MAX_NODES, |(kernel, _)| kernel.size.max(UNROLLED_NODES));
    let unrolled = best(&job.setting, job.function, most, module);
    let is_worth = |(kernel, _): &(Kernel, Module)| {
        looped.as_ref().is_none_or(|(other, _)| {
            let share = if kernel.size > MUCH_LONGER * other.size {
                WORTH_UNROLLING
            } else {
                1.0
            };
            kernel.estimate() < share * other.estimate()
        })
    };
    let kernel;
    (kernel, *module) =
        (unrolled.filter(is_worth).or(looped)).ok_or("it would take too many vector operations")?;
    Ok(kernel)
}

/// The quickest kernel for a function of at most so many nodes, and the module with what that needs.
fn best(
    setting: &Setting,
    function: &Function,
    most: usize,
    module: &Module,
) -> Option<(Kernel, Module)> {
    (function.graph.live(&function.results()).len() <= most).then_some(())?;
    let may_slide = function
        .uses(|op| matches!(op, Op::Stencil(stencil) if super::sliding::suits(stencil, setting)));
    let written = [Way::Shared, Way::Sliding][..1 + usize::from(may_slide)]
        .iter()
        .filter_map(|&way| {
            let (mut schedule, mut module) =
                (Schedule::new(setting, function, way), module.clone());
            (schedule.graph.live(&schedule.roots()).len() <= MAX_NODES).then_some(())?;
            schedule.apply(&module, simplify);
            if !schedule.graph.loops.is_empty() {
                schedule.apply(&module, counted::split);
                if setting.has_memos {
                    schedule.apply(&module, weighted::find);
                }
                schedule.apply(&module, |schedule| {
                    counted::tabulate(schedule, setting.has_memos)
                });
            }
            let has_buffer = |op: &Op| matches!(op, Op::Stencil(it) if buffer::is_needed(it));
            if schedule.graph.nodes.iter().any(|node| has_buffer(&node.op)) {
                schedule.apply(&module, buffer::list_terms);
            }
            schedule.apply(&module, |schedule| {
                tables::tabulate(schedule, &prices::Cycles, setting.has_memos)
            });
            schedule.apply(&module, divide::by_multiplying);
            schedule.apply(&module, |schedule| needs::find(schedule, 64.0));
            schedule.apply(&module, checks::merge);
            Some((write::kernel(setting, &schedule, &mut module), module))
        });
    written.reduce(|shared, sliding| {
        if sliding.0.estimate() < WORTH_SLIDING * shared.0.estimate() {
            sliding
        } else {
            shared
        }
    })
}
