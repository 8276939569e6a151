//! A transform, as a phase that the runtime carries out.

use super::phase::{params, reads_table};
use crate::automaton::{Automaton, Transform};
use crate::ir::{LayerSet, MAX_NDIM};
use crate::kernel::{Memo, scalar};
use crate::kir::Module;
use crate::optimise::optimise;
use crate::print;

/// The cycles of a vector of 64 cells for one term of a sum, and for one Fourier transform.
const TERM: f64 = 4.5;
const FOURIER: f64 = 130.0;

/// What the program needs to know of one.
pub struct Text {
    /// Rust for its `rt::Transform`, and for its `rt::Phase`.
    pub transform: String,
    pub phase: String,
    /// How far it reads along each axis: back, and forward.
    pub extent: [[i64; MAX_NDIM]; 2],
    /// The cycles of a vector, and those that a column spends on the blocks at its ends.
    pub costs: [f64; 2],
}

/// That of the rule's transform of this number.
pub fn text(
    automaton: &Automaton,
    transform: &Transform,
    number: usize,
    module: &mut Module,
) -> Text {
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
    Text {
        transform: format!(
            "rt::Transform {{
                spans: {spans:?},
                len: {len},
                sums: {sums},
                is_even: {is_even},
                terms: |cells, place, terms| rt::scalar::terms::<{count}>(cells, terms, |cells| {term}),
                weights: {weights},
                places: {places},
                run: rt::fourier,
            }},",
            spans = [across, down].map(|span| [span.min, span.max]),
            sums = layers.len(),
            count = reads.len(),
            term = print::outcome(scalar::function(&term, &reads, module), "cells", "&[]", "u32"),
            weights = Memo::of_outputs(&transform.weights).add_to(module),
            places = print::table(module.values(transform.places.iter().copied(), 4)),
        ),
        phase: format!(
            "rt::Phase {{
                transform: Some({number}),
                reads: {reads},
                inputs: {inputs},
                outputs: {outputs},
                extent: {extent:?},
                params: &{params:?},
                cost: {cost:.0},
                start_cost: {start_cost:.0},
                ..rt::Phase::IDLE
            }},",
            inputs = LayerSet::from_iter(reads.iter().map(|read| read.0)),
            reads = reads_table(&reads, automaton.ndim, module),
            outputs = LayerSet::from_iter(layers.iter().copied()),
            params = params([&term, &transform.weights]),
        ),
        extent,
        costs,
    }
}
