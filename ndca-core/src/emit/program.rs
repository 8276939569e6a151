//! The private module of a rule: its functions, its kernel, and the description that the runtime reads.

use super::palette;
use crate::automaton::Automaton;
use crate::ir::{Function, Input, MAX_NDIM, Offset, Op};
use crate::kernel::{self, Data, Kernel, Kind, scalar};
use crate::optimise::{Cells, from_origin, optimise, restless, uniform_void};
use std::collections::BTreeMap;

/// A second form of a kernel must take less than this share of the time of the first.
const WORTH_A_SECOND: f64 = 0.85;

/// The text of the module, and what the public items need to know of it.
pub struct Module {
    pub items: String,
    /// For `Rule::KERNEL`.
    pub explanation: String,
}

/// The module for a rule whose struct has this name.
pub fn module(automaton: &Automaton, name: &str, forced: Option<Kind>, optimised: bool) -> Module {
    let Automaton {
        ndim,
        states,
        shape,
        metadata,
        ..
    } = automaton;
    let block = &automaton.phases[0].block;
    let next = &if optimised {
        optimise(&automaton.phases[0].function, *states)
    } else {
        automaton.phases[0].function.clone()
    };
    let live = next.graph.live(&next.roots());
    let uses = |wanted: fn(&Op) -> bool| live.iter().any(|&id| wanted(&next.graph[id].op));
    let uses_generation = uses(|op| matches!(op, Op::Input(Input::Generation)));
    let uses_draws = uses(|op| matches!(op, Op::Draw(..)));
    let is_timed = *block || uses_generation || uses_draws;
    let writes = if *block {
        &shape[..]
    } else {
        &[Offset::default()]
    };
    // Asking whether the cells that are written will change takes their states too.
    let (reads, mut data) = (
        scalar::reads(next, if is_timed { writes } else { &[] }),
        Data::default(),
    );
    let mut items = scalar::function("next", next, &reads, &mut data);
    items += &transition(&reads, shape, writes.len(), &mut data);
    for (number, export) in automaton.exports.iter().enumerate() {
        items += &direct(
            &format!("function_{number}"),
            &optimise(&export.body, *states),
            &mut data,
        );
    }
    let (kind, kernel, explanation) = step(automaton, (next, &reads), forced, &mut data);
    items += &format!("mod step {{ use super::*; {} }}", kernel.code);
    let void = uniform_void(next);
    let cells = Cells {
        states: *states,
        reads: &reads,
        writes,
    };
    let questions = if is_timed {
        restless(next, void.as_ref(), cells)
    } else {
        Vec::new()
    };
    let probe =
        (questions.iter()).find_map(|function| probe(automaton, kind, function, &reads, &mut data));
    items += probe.as_deref().unwrap_or("");
    let reach: [u8; MAX_NDIM] = std::array::from_fn(|axis| {
        reads
            .iter()
            .map(|offset| offset[axis].unsigned_abs())
            .max()
            .unwrap_or(0)
    });
    let params = automaton.params.iter().map(|param| {
        format!(
            "rt::Declared {{ name: {:?}, initial: {}, min: {}, max: {} }},",
            param.name, param.initial, param.min, param.max
        )
    });
    items += &format!(
        "const PARAMS: &[i64] = &{initial:?};
        const MEMOS: &[rt::Recipe] = &[{memos}];
        pub(super) static PROGRAM: rt::Program = rt::Program {{
            name: {name:?}, golly: {golly:?}, ndim: {ndim}, states: {states}, colors: &{colors:?}, params: &[{params}],
            block: {block}, reach: {reach:?}, reads: {reads}, cell: |cells, place, member| next(cells, place).map(|states| states[member]),
            sites: {sites}, memos: MEMOS, sweep: step::sweep, restless: {restless}, packing: rt::Packing::{packing},
            cost: {cost}, start_cost: {start_cost}, uses_position: {position}, uses_generation: {uses_generation},
            uses_draws: {uses_draws}, void_is_uniform: {void},
        }};",
        restless = if probe.is_some() { "Some(probe::sweep)" } else { "None" },
        initial = automaton.params.iter().map(|param| param.initial).collect::<Vec<_>>(),
        name = metadata.name.as_deref().unwrap_or(name),
        golly = metadata.golly,
        colors = palette::colors(&metadata.colors, *states),
        params = params.collect::<String>(),
        reads = data.offsets(&reads, *ndim),
        sites = sites(next),
        memos = data.recipes.join(", "),
        packing = kernel.planes.map_or("Bytes".into(), |planes| format!("Planes({planes})")),
        cost = kernel.cost.ceil() as u32,
        start_cost = kernel.start_cost.ceil() as u32,
        position = uses(|op| matches!(op, Op::Input(Input::Position(_)))),
        void = void.is_some(),
    );
    Module {
        items: items + &data.items(),
        explanation,
    }
}

/// The kernel that steps the rule. A grid has no negative coordinates, so one that gains much by knowing that
/// has a second form for grids.
fn step(
    automaton: &Automaton,
    (next, reads): (&Function, &[Offset]),
    forced: Option<Kind>,
    data: &mut Data,
) -> (Kind, Kernel, String) {
    let (kind, mut kernel, explanation) =
        kernel::choose(automaton, (next, "next", reads), forced, data);
    let Some(bounded) =
        from_origin(next).filter(|_| !automaton.phases[0].block && kind != Kind::Scalar)
    else {
        return (kind, kernel, explanation);
    };
    let built = kernel::build(kind, automaton, (&bounded, "next", reads), data).ok();
    let Some((quicker, more)) =
        built.filter(|built| built.0.estimate() < WORTH_A_SECOND * kernel.estimate())
    else {
        return (kind, kernel, explanation);
    };
    kernel.code = format!(
        "mod open {{ use super::*; {} }} mod bounded {{ use super::*; {} }}
        pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{
            if sweep.is_bounded() {{ bounded::sweep(sweep) }} else {{ open::sweep(sweep) }}
        }}",
        kernel.code, quicker.code
    );
    (kernel.cost, kernel.start_cost, *data) = (quicker.cost, quicker.start_cost, more);
    (
        kind,
        kernel,
        format!("{explanation}; on a `Grid` about {:.0}", quicker.estimate()),
    )
}

/// The module with the `restless` kernel, if a kernel of the rule's own kind takes that function.
fn probe(
    automaton: &Automaton,
    kind: Kind,
    function: &Function,
    reads: &[Offset],
    data: &mut Data,
) -> Option<String> {
    let kernel;
    (kernel, *data) = kernel::build(kind, automaton, (function, "restless", reads), data).ok()?;
    let scalar =
        (kind == Kind::Scalar).then(|| scalar::function("restless", function, reads, data));
    Some(format!(
        "mod probe {{ use super::*; {} {} }}",
        scalar.unwrap_or_default(),
        kernel.code
    ))
}

fn sites(function: &Function) -> String {
    let site = |site: &crate::ir::Site| {
        format!(
            "rt::Site({:?}, {:?}, {}, {}),",
            site.cause, site.file, site.line, site.column
        )
    };
    format!("&[{}]", function.sites.iter().map(site).collect::<String>())
}

/// A function for a direct call.
fn direct(name: &str, function: &Function, data: &mut Data) -> String {
    let (body, len) = (
        scalar::body(function, &[], data, ""),
        function.outputs.len(),
    );
    format!(
        "pub(super) fn {name}(cells: &[u8], arguments: &[i64]) -> Result<[i64; {len}], rt::Error> {{
            fn compute(cells: &[u8], arguments: &[i64], place: &rt::Place<'_>) -> Result<[i64; {len}], usize> {{ {body} }}
            const SITES: &[rt::Site] = {};
            compute(cells, arguments, &rt::Place::origin(PARAMS)).map_err(|site| SITES[site].error())
        }}",
        sites(function)
    )
}

/// The same for `next`, which takes only those cells of the shape that it reads.
fn transition(reads: &[Offset], shape: &[Offset], outputs: usize, data: &mut Data) -> String {
    let cells = if reads == shape {
        "cells".into()
    } else {
        let places: BTreeMap<&Offset, i64> = shape.iter().zip(0..).collect();
        let places = data.values(reads.iter().map(|offset| places[offset]), 4);
        format!(
            "&::core::array::from_fn::<u8, {}, _>(|at| cells[rt::scalar::entry::<4>({places}, at as i64) as usize])",
            reads.len()
        )
    };
    format!(
        "pub(super) fn transition(cells: &[u8], _: &[i64]) -> Result<[i64; {outputs}], rt::Error> {{
            next({cells}, &rt::Place::origin(PARAMS)).map(|states| states.map(i64::from)).map_err(|site| PROGRAM.sites[site].error())
        }}"
    )
}
