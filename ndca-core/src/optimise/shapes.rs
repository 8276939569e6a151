//! Specialises a function for each value of a parameter that decides the shape of its stencils, such as a radius.
//!
//! A stencil is quick because its shape is known. With a radius that varies, each ring is a stencil of its own.

use super::optimise;
use crate::ir::{Function, Id, Input, Op, Range, Rewrite};

/// The most values of the parameter, and the most nodes that are optimised for them all.
const VALUES: u64 = 16;
const NODES: usize = 200_000;
/// The most stencils of all cases. Any more would take rustc too long.
const STENCILS: usize = 48;
/// About how many operations a stencil takes.
const STENCIL: usize = 20;

/// A function for each value of a parameter.
pub struct Cases {
    pub param: usize,
    pub values: Range,
    pub functions: Vec<Function>,
}

/// How many stencils a function has, and roughly its operations.
fn size(function: &Function) -> (usize, usize) {
    let (graph, live) = (&function.graph, function.graph.live(&function.results()));
    let stencils = live
        .iter()
        .filter(|&&id| matches!(graph[id].op, Op::Stencil(ref stencil) if !stencil.is_sequential()))
        .count();
    let operations = live
        .iter()
        .map(|&id| graph.operands(id).len().saturating_sub(1));
    (stencils, STENCIL * stencils + operations.sum::<usize>())
}

/// The optimised cases of a function, if they have stencils and half the operations of its `general` form.
pub fn by_shape(function: &Function, general: &Function, states: usize) -> Option<Cases> {
    let (graph, (_, whole)) = (&function.graph, size(general));
    (whole >= 2 * STENCIL).then_some(())?;
    let live = graph.live(&function.roots());
    let mut left = NODES / live.len();
    live.iter().find_map(|&input| {
        let (Op::Input(Input::Param(param)), values) = (&graph[input].op, graph[input].range)
        else {
            return None;
        };
        (values.count() <= VALUES.min(left as u64)).then_some(())?;
        let case = |value: i64| {
            let replace = &mut |rewrite: &mut Rewrite<'_>, id: Id| {
                (id == input).then(|| rewrite.new.constant(value))
            };
            optimise(&Rewrite::function(function, replace), states)
        };
        let last = case(values.max);
        let (stencils, operations) = size(&last);
        left -= 1;
        (stencils > 0 && 2 * operations <= whole).then_some(())?;
        let mut room = STENCILS.checked_sub(stencils)?;
        let fitting = |value: i64| {
            let function = case(value);
            room = room.checked_sub(size(&function).0)?;
            Some(function)
        };
        let functions = (values.min..values.max)
            .map(fitting)
            .chain([Some(last)])
            .collect::<Option<_>>()?;
        Some(Cases {
            param: *param,
            values,
            functions,
        })
    })
}
