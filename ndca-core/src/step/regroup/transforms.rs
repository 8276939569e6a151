//! Whether a kernel is worth a transform, and the size and the weights of that.

use super::form::{Kernel, Weight, total};
use crate::automaton::Transform;
use crate::ir::{Binary, Builder, Float, Graph, Offset, Range, Rewrite};
use std::collections::BTreeSet;

/// The fewest rows of a transform.
const LEAST_LEN: usize = 32;
/// The two transforms and their copying cost about as much as so many terms, for each of their rows.
const OVERHEAD: f64 = 60.0;
/// A transform reaches further than its sum, so it must take less than this share of the time.
const WORTH: f64 = 0.5;

/// The offsets that some cells have along X and along Y. They take in the origin.
fn spans<'a>(cells: impl Iterator<Item = &'a (Offset, Weight)> + Clone) -> [Range; 2] {
    [0, 1].map(|axis| {
        cells.clone().fold(Range::point(0), |all, cell| {
            all.union(Range::point(cell.0[axis].into()))
        })
    })
}

/// The rows of a transform for such offsets. At least half of them give a sum.
fn rows([_, down]: [Range; 2]) -> usize {
    (2 * (down.count() as usize - 1))
        .next_power_of_two()
        .max(LEAST_LEN)
}

/// Whether a transform is far quicker than adding these cells one by one.
pub fn pays(cells: &[(Offset, Weight)]) -> bool {
    let spans = spans(cells.iter());
    let (len, [width, height]) = (rows(spans) as f64, spans.map(|span| span.count() as f64));
    len / (len + 1.0 - height) * (2.0 * width + OVERHEAD) < WORTH * cells.len() as f64
}

/// One transform for each term that some kernels have. Each kernel comes with its layer.
pub fn of(graph: &Graph, mut kernels: Vec<&(usize, Kernel)>) -> Vec<Transform> {
    let mut transforms = Vec::new();
    // The runtime gives the sums of a transform to its layers in their order.
    kernels.sort_unstable_by_key(|kernel| kernel.0);
    while let Some(&(_, first)) = kernels.first() {
        let alike;
        (alike, kernels) = kernels
            .into_iter()
            .partition(|kernel| kernel.1.term == first.term);
        transforms.push(transform_of(graph, &alike));
    }
    transforms
}

/// The transform for some kernels of one term.
fn transform_of(graph: &Graph, kernels: &[&(usize, Kernel)]) -> Transform {
    let (Kernel { term, blank, .. }, mut builder) = (&kernels[0].1, Builder::default());
    let mut node = term.at(&mut builder, Offset::default());
    if *blank != 0 {
        node = builder.binary_with(Binary::Float(Float::Sub), node, *blank);
    }
    let cells = kernels.iter().flat_map(|kernel| &kernel.1.cells);
    let (spans @ [across, down], roots) = (
        spans(cells.clone()),
        Vec::from_iter(cells.flat_map(|cell| cell.1.nodes())),
    );
    let mut rewrite = Rewrite::new(graph, &roots).run(&mut |_, _| None);
    let (width, mut weights) = (across.count() as usize, Vec::new());
    for (_, kernel) in kernels {
        let mut all = vec![Vec::new(); width * down.count() as usize];
        for ([x, y, ..], weight) in &kernel.cells {
            let place =
                (i64::from(*y) - down.min) as usize * width + (i64::from(*x) - across.min) as usize;
            all[place].push(weight.times(&mut rewrite, None));
        }
        weights.extend(all.iter().map(|parts| total(&mut rewrite.new, parts)));
    }
    let distinct = Vec::from_iter(BTreeSet::from_iter(weights.iter().copied()));
    let mut each = weights.chunks(width * down.count() as usize);
    Transform {
        term: builder.finish(vec![node]),
        spans,
        len: rows(spans),
        layers: kernels.iter().map(|kernel| kernel.0).collect(),
        is_even: down.min == -down.max
            && each.all(|kernel| kernel.chunks(width).eq(kernel.chunks(width).rev())),
        places: (weights
            .iter()
            .map(|id| distinct.partition_point(|other| other < id) as i64))
        .collect(),
        weights: rewrite.new.finish(distinct),
    }
}
