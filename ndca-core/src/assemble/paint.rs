//! Turns `@paint` into a colour for each state, and into a kernel if it depends on more than the state.

use super::phase;
use crate::automaton::{Automaton, Field, Phase, Role};
use crate::ir::{
    Function, Input, Interpreter, LayerSet, Offset, Op, POSITION_LIMIT, Range, Rewrite,
};
use crate::kernel::{self, Job, Kind, Setting, scalar};
use crate::kir::Module;
use crate::program;

/// The steps that the colour of one state may take to work out.
const FUEL: u64 = 200_000;

/// The colour of each state with all else initial or zero, unless `paint` fails there or takes long.
pub fn colors(automaton: &Automaton, paint: &Function) -> Vec<Option<[u8; 4]>> {
    let (graph, live) = (&paint.graph, paint.graph.live(&paint.results()));
    let mut interpreter = Interpreter::new(graph, &live, 0);
    let color = |state: usize| {
        for &id in &live {
            interpreter.values[id.index()] = match graph[id].op {
                Op::Input(Input::Cell(offset)) if offset == Offset::default() => state as i64,
                Op::Input(Input::Field(field, _)) => automaton.fields[field].blank(),
                Op::Input(Input::Param(param)) => automaton.params[param].initial,
                _ => continue,
            };
        }
        interpreter.fuel = FUEL;
        interpreter.run()?;
        let value = |id: crate::ir::Id| interpreter.values[id.index()];
        (value(paint.failed) == 0).then(|| [0, 1, 2, 3].map(|at| value(paint.outputs[at]) as u8))
    };
    (0..automaton.states).map(color).collect()
}

/// It as a phase, and whether that has a vector kernel; unless the `colors` of the states are all that there is to it.
pub fn painter(
    automaton: &Automaton,
    paint: &Function,
    colors: &[Option<[u8; 4]>],
    forced: Option<Kind>,
    code: &mut Module,
) -> Option<(program::Phase, bool)> {
    let varies =
        paint.uses(|op| matches!(op, Op::Input(input) if *input != Input::Cell(Offset::default())));
    (varies || colors.contains(&None)).then_some(())?;
    let (fields, function) = on_easel(automaton, paint);
    let phase = Phase::new(false, function);
    let function = phase.optimised(automaton.states);
    let reads = scalar::reads([function]);
    let job = Job {
        setting: Setting {
            fields: &fields,
            writes: LayerSet::from_iter([1]),
            has_memos: false,
            ..Setting::new(automaton, &phase)
        },
        function,
        looped: None,
        cases: None,
        scalar: scalar::function(function, &reads, code),
        reads: reads.len(),
        times: 1,
    };
    let built = (forced != Some(Kind::Scalar)).then(|| kernel::build(Kind::Lanes, job, code).ok());
    let kernel;
    (kernel, *code) = built
        .flatten()
        .or_else(|| kernel::build(Kind::Scalar, job, code).ok())?;
    let has_kernel = kernel.kind != Kind::Scalar;
    Some((phase::describe(job, &reads, &kernel, code), has_kernel))
}

/// The fields that the runtime's painter has, and `paint` as a phase on those.
fn on_easel(automaton: &Automaton, paint: &Function) -> (Vec<Field>, Function) {
    let (kept, places) = (
        automaton.kept_fields(),
        Range::new(1 - POSITION_LIMIT, POSITION_LIMIT - 1),
    );
    let coordinate = Field::hidden(Role::Map, Some(places));
    let mut fields = vec![Field::hidden(
        Role::Field,
        Some(Range::new(0, u32::MAX.into())),
    )];
    fields.extend_from_slice(kept);
    fields.extend(vec![coordinate.clone(); automaton.ndim]);
    let mut rewrite = Rewrite::new(&paint.graph, &paint.roots()).run(&mut |rewrite, id| {
        let (number, offset, base) = match paint.graph[id].op {
            Op::Input(Input::Field(field, offset)) if field < kept.len() => (1 + field, offset, 0),
            // A Record has its scratch fields, but no code can read them.
            Op::Input(Input::Field(field, _)) => {
                return Some(rewrite.new.constant(automaton.fields[field].blank()));
            }
            Op::Input(Input::Position(axis)) => {
                (1 + kept.len() + axis, Offset::default(), coordinate.base())
            }
            _ => return None,
        };
        let stored = (rewrite.new).input(Input::Field(number, offset), fields[number].stored());
        Some(rewrite.new.sum(base, &[(stored, 1)]))
    });
    let channels = Vec::from_iter(
        (paint.outputs.iter().zip(0..)).map(|(&id, at)| (rewrite.get(id), 1 << (8 * at))),
    );
    let outputs = vec![rewrite.new.constant(0), rewrite.new.sum(0, &channels)];
    (
        fields,
        Function {
            outputs,
            ..rewrite.finish(paint)
        },
    )
}
