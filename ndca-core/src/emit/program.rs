//! The private module of a rule: its functions, its phases, and the description that the runtime reads.

use super::phase::{self, Part, sites};
use super::step::Step;
use super::{Asked, paint, palette};
use crate::automaton::{Automaton, Quantity, Role};
use crate::ir::{Function, Input, LayerSet, Offset, Op, Read};
use crate::kernel::{self, scalar};
use crate::optimise::optimise;
use crate::{kir, print};
use std::collections::BTreeMap;

/// The text of the module, and what the public items need to know of it.
pub struct Module {
    pub items: String,
    /// For `Rule::KERNEL`.
    pub explanation: String,
}

/// The module for a rule whose struct has this name.
pub fn module(automaton: &Automaton, name: &str, asked: Asked) -> Module {
    let Automaton {
        ndim,
        states,
        fields,
        metadata,
        ..
    } = automaton;
    let forced = asked.kind;
    let (mut code, mut items) = (kir::Module::new(forced.is_some()), String::new());
    code.prefers_quarters = asked.is_quartered;
    let parts = phase::parts(automaton, !asked.is_reference, &mut code);
    if automaton.has_transition {
        items += &transition(&parts[0], &automaton.shape, &mut code);
    }
    for (number, export) in automaton.exports.iter().enumerate() {
        items += &direct(
            &format!("function_{number}"),
            &optimise(&export.body, *states),
            &mut code,
        );
    }
    let uses = |wanted: fn(&Op) -> bool| {
        parts
            .iter()
            .flat_map(Part::forms)
            .any(|function| function.uses(wanted))
    };
    let uses_generation = uses(|op| matches!(op, Op::Input(Input::Generation)));
    let uses_draws = uses(|op| matches!(op, Op::Draw(..)));
    let (mut kernels, mut explanation) = kernel::choose(
        &Vec::from_iter(parts.iter().map(Part::job)),
        forced,
        &mut code,
    );
    let mut has_second = false;
    for (number, (part, kernel)) in parts.iter().zip(&mut kernels).enumerate() {
        has_second |= part.specialise(kernel, &mut code);
        items += &format!(
            "mod phase_{number} {{ use super::*; {} }}",
            part.items(kernel, &mut code)
        );
    }
    if has_second {
        explanation += &format!(
            "; on a `Grid` about {:.0}",
            kernels.iter().map(|kernel| kernel.estimate()).sum::<f64>()
        );
    }

    let step = Step::new(automaton, &parts, &kernels, &mut code);
    if step.transforms.1 > 0.0 {
        explanation += &format!(
            "; before that, Fourier transforms take its wide sums in about {:.0}",
            8.0 * step.transforms.1
        );
    }
    let (mut colors, mut painter) = (metadata.colors.clone(), None);
    if let Some(function) = &automaton.paint {
        colors = paint::colors(automaton, function);
        painter = paint::module(automaton, function, &colors, forced, &mut code);
    }
    items += painter.as_deref().unwrap_or("");
    items += &format!(
        "const PARAMS: &[i64] = &{initial:?};

        const DECLARED_PARAMS: &[rt::Declared] = &[{params}];
        const FIELDS: &[rt::Declared] = &[{declared}];
        static PHASES: [rt::Phase; {stages}] = rt::unroll(&[{repeats}]);
        pub(super) static PROGRAM: rt::Program = rt::Program {{
            name: {name:?}, golly: {golly:?}, ndim: {ndim}, states: {states}, tags: &{tags:?}, colors: &{colors:?},
            params: DECLARED_PARAMS,
            fields: FIELDS.split_at({kept}).0,
            with_scratch: FIELDS,
            proposals: {proposals}, moving: {moving}, phases: &PHASES,
            transforms: &[{transforms}],
            block: {block}, is_checked: {is_checked}, reach: {reach:?},
            step_reach: {step_reach:?}, painter: {painter}, memos: MEMOS,
            packing: rt::Packing::{packing}, cost: {cost}, start_cost: {start_cost},
            uses_position: {position}, uses_generation: {uses_generation}, uses_draws: {uses_draws},

        }};",
        initial = Vec::from_iter(automaton.params.iter().map(|param| if param.table.is_some() { 0 } else { param.initial })),
        name = metadata.name.as_deref().unwrap_or(name),
        golly = metadata.golly, tags = automaton.state_tags,
        colors = palette::colors(&colors, *states),
        params = String::from_iter(automaton.params.iter().map(|param| match &param.table {
Some(table) => {
let entries = print::table(code.values(table.initial.iter().copied(), table.width()));
declared(&param.name, param, (table.width(), 0), &entries)
}
None => declared(&param.name, param, (0, 0), "&[]"),
})),
declared = String::from_iter(fields.iter().map(|field| declared(&field.name(), &field.quantity, (field.width(), field.base()), "&[]"))),
kept = automaton.kept_fields().len(),
proposals = LayerSet::from_iter((1..=fields.len()).filter(|layer| fields[layer - 1].role == Role::Proposal)),
moving = fields.partition_point(|field| field.role == Role::Field),
stages = step.stages,
repeats = step.repeats,
transforms = step.transforms.0,
reach = step.reach,
step_reach = step.whole_reach,
block = automaton.phases.iter().any(|phase| phase.block),
is_checked = parts.iter().flat_map(Part::forms).any(|function| !function.sites.is_empty()),
        painter = if painter.is_some() { "Some(paint::PAINTER)" } else { "None" },

        packing = kernels[0].planes.map_or("Lanes".into(), |planes| format!("Planes({planes})")),
        cost = step.costs[0].ceil() as u32,
start_cost = step.costs[1].ceil() as u32,
position = uses(|op| matches!(op, Op::Input(Input::Position(_)))),
    );
    Module {
        items: items + &print::module(code),
        explanation,
    }
}

/// Rust for a parameter or a field.
fn declared(
    name: &str,
    Quantity {
        is_float,
        initial,
        min,
        max,
        ..
    }: &Quantity,
    (width, base): (usize, i64),
    entries: &str,
) -> String {
    format!(
        "rt::Declared {{ name: {name:?}, is_float: {is_float}, initial: {initial}, min: {min}, max: {max}, width: {width}, base: {base}, entries: {entries} }},"
    )
}

/// A function for a direct call.
fn direct(name: &str, function: &Function, code: &mut kir::Module) -> String {
    format!(
        "pub(super) fn {name}(arguments: &[i64]) -> Result<[i64; {}], rt::Error> {{
            const SITES: &[rt::Site] = {};
            let place = &rt::Place::origin(PARAMS, DECLARED_PARAMS);
            {}.map_err(|site| SITES[site].error())
        }}",
        function.outputs.len(),
        sites(function),
        print::outcome(
            scalar::function(function, &[], code),
            "&[]",
            "arguments",
            "i64"
        ),
    )
}

/// The same for a lone phase, which takes only those cells of the shape that it reads.
fn transition(part: &Part<'_>, shape: &[Offset], code: &mut kir::Module) -> String {
    let places: BTreeMap<Read, i64> = shape.iter().map(|&offset| (0, offset)).zip(0..).collect();
    format!(
        "pub(super) fn transition(cells: &[u8]) -> Result<[i64; {}], rt::Error> {{
            let next = rt::scalar::with_cells::<_, {}>(cells, {}, |cells| phase_0::next(cells, &rt::Place::origin(PARAMS, DECLARED_PARAMS)));
            next.map(|states| states.map(i64::from)).map_err(|site| PROGRAM.phases[0].sites[site].error())
        }}",
        part.function.outputs.len(),
        part.reads.len(), print::table(code.values(part.reads.iter().map(|read| places[read]), 4)),
    )
}
