//! A transform, as a phase that the runtime carries out.

use super::phase::{params, reads_table};
use crate::automaton::{Automaton, Transform};
use crate::ir::MAX_NDIM;
use crate::kernel::{Memo, scalar};
use crate::kir::Module;
use crate::optimise::optimise;
use crate::program;

/// The cycles of a vector of 64 cells for one term of a sum, and for one Fourier transform.
const TERM: f64 = 4.5;
const FOURIER: f64 = 130.0;

/// The rule's transform of this number, and its phase; and the cycles of a vector, and those that a column spends on the blocks at its ends.
pub fn parts(
    automaton: &Automaton,
    transform: &Transform,
    number: usize,
    module: &mut Module,
) -> (program::Transform, program::Phase, [f64; 2]) {
    let Transform {
        spans: [across, down],
        len,
        layers,
        is_even,
        ..
    } = transform;
    let term = optimise(&transform.term, automaton.states);
    let (reads, rows) = (scalar::reads([&term]), *len as i64 - (down.max - down.min));
    let each = TERM * (across.count() << u8::from(!is_even)) as f64 + FOURIER;
    let block = *len as f64 * (layers.len() as f64 * each + FOURIER);
    let (costs @ [cost, start_cost], mut extent) =
        ([block / rows as f64, block], [[0; MAX_NDIM]; 2]);
    extent[0][..2].copy_from_slice(&[-across.min, rows - 1 - down.min]);
    extent[1][..2].copy_from_slice(&[across.max, rows - 1 + down.max]);
    let made = program::Transform {
        spans: [across, down].map(|span| [span.min, span.max]),
        len: *len,
        sums: layers.len(),
        is_even: *is_even,
        term: scalar::function(&term, &reads, module),
        reads: reads.len(),
        weights: Memo::of_outputs(&transform.weights).add_to(module),
        places: super::number(module.values(transform.places.iter().copied(), 4)),
    };
    let phase = program::Phase {
        transform: Some(number),
        reads: reads_table(&reads, automaton.ndim, module),
        inputs: reads.iter().map(|read| read.0).collect(),
        outputs: layers.iter().copied().collect(),
        extent,
        params: params([&term, &transform.weights]),
        cost: cost.round() as u32,
        start_cost: start_cost.round() as u32,
        ..Default::default()
    };
    (made, phase, costs)
}
