//! Tests of the language, from source to the values of its IR.

mod agreement;
mod automaton;
mod cases;
mod fields;
mod files;
mod floats;
mod generator;
mod limits;
mod messages;
mod mutation;
mod sets;

use crate::automaton::Automaton;
use crate::ir::float::{bits, from_bits};
use crate::ir::{
    Binary, Builder, Float, Function, Graph, Id, Input, LoopId, Offset, Op, Scopes, Stencil,
};
use crate::syntax::Inline;
use proc_macro2::Span;
use std::path::Path;

/// The automaton that inline source describes, or the text of each error.
pub fn build_in(root: &Path, source: &str) -> Result<Automaton, Vec<String>> {
    let tokens = source
        .parse()
        .map_err(|_| vec!["not Rust's tokens".to_owned()])?;
    let (inline, spans) = Inline::read(tokens, Span::call_site());
    let (sources, outcome) = super::compile(inline, root);
    let render = |error: &crate::diagnostic::Diagnostic| {
        // Every error must have Rust tokens to point at.
        spans.ends(&sources, error.span);
        error.render(&sources)
    };
    let outcome = outcome.map_err(|errors| errors.iter().map(render).collect::<Vec<_>>());
    assert!(
        outcome
            .as_ref()
            .err()
            .is_none_or(|errors| !errors.is_empty()),
        "no error for {source}"
    );
    outcome
}

/// The same, for source that names no file.
pub fn build(source: &str) -> Result<Automaton, Vec<String>> {
    build_in(Path::new(""), source)
}

/// A function's outputs for the given inputs, or the cause of its failure. Every draw gives 0.
pub fn run(function: &Function, input: impl Fn(Input) -> i64) -> Result<Vec<i64>, String> {
    run_with_draws(function, &input, &|_, _, _| 0)
}

/// The same, where a draw is given by its number, its round and its greatest value.
pub fn run_with_draws(
    function: &Function,
    input: &dyn Fn(Input) -> i64,
    draw: &dyn Fn(u32, i64, i64) -> i64,
) -> Result<Vec<i64>, String> {
    let graph = &function.graph;
    let scopes = &Scopes::new(graph, &graph.live(&function.roots()));
    let mut values = vec![0; graph.nodes.len()];
    Model {
        graph,
        scopes,
        input,
        draw,
    }
    .scope(None, &mut values);
    if values[function.failed.index()] == 1 {
        return Err(function.sites[values[function.site.index()] as usize]
            .cause
            .clone());
    }
    Ok(function
        .outputs
        .iter()
        .map(|id| values[id.index()])
        .collect())
}

/// The plainest way to evaluate a graph. Kernels trust the ranges, so it checks each.
struct Model<'a> {
    graph: &'a Graph,
    scopes: &'a Scopes,
    input: &'a dyn Fn(Input) -> i64,
    draw: &'a dyn Fn(u32, i64, i64) -> i64,
}

impl Model<'_> {
    fn scope(&self, scope: Option<LoopId>, values: &mut [i64]) {
        for &id in self.scopes.body(scope) {
            let (node, value) = (&self.graph[id], |id: &Id| values[id.index()]);
            let result = match &node.op {
                Op::Const(constant) => *constant,
                Op::Input(input) => (self.input)(*input),
                Op::Draw(_, number, round, _) => {
                    (self.draw)(value(number) as u32, value(round), node.range.max)
                }
                Op::Binary(op, a, b) => op.apply(value(a), value(b)),
                Op::Select(condition, yes, no) => {
                    value(if value(condition) == 1 { yes } else { no })
                }
                Op::Sum(constant, terms) => (terms.iter())
                    .fold(*constant, |sum, (term, weight)| {
                        sum.wrapping_add(value(term).wrapping_mul(*weight))
                    }),
                Op::Stencil(stencil) => self.stencil(stencil),
                Op::Gather(all, index) => {
                    (self.input)(Input::of((all.layer, all.offsets[value(index) as usize])))
                }
                Op::Product(sums, row) => match &self.graph[*sums].op {
                    Op::Matrix(matrix) => matrix.product(*row, |id| value(&id)),
                    _ => panic!("a product is of a matrix"),
                },
                Op::Table(table, index) => table[value(index) as usize],
                Op::Entry(table, _, index) => table.initial[value(index) as usize],
                Op::Pick(index, items) => value(&items[value(index) as usize]),
                Op::Loop(owner) => {
                    self.repeat(id, *owner, values);
                    continue;
                }
                _ => value(&id),
            };
            assert!(node.range.contains(result), "{result} from {node:?}");
            values[id.index()] = result;
        }
    }

    fn stencil(&self, stencil: &Stencil) -> i64 {
        let (start, times) = match stencil.is_sequential() {
            true => (Some(stencil.start), Binary::Float(Float::Mul)),
            false => (None, Binary::Mul),
        };
        let term = |&(offset, weight): &(Offset, i64)| {
            let mut builder = Builder::default();
            let term = stencil.term.at(&mut builder, offset);
            times.apply(
                run_with_draws(&builder.finish(vec![term]), self.input, self.draw).unwrap()[0],
                (stencil.table.as_ref()).map_or(weight, |table| table.initial_weight(weight)),
            )
        };
        (start.into_iter().chain(stencil.cells.iter().map(term)))
            .reduce(|a, b| stencil.fold.apply(a, b))
            .unwrap()
    }

    fn repeat(&self, run: Id, owner: LoopId, values: &mut [i64]) {
        let (variables, results) = (self.scopes.variables(owner), self.scopes.results(run));
        // Any value will do where the loop is not entered, so this takes another than the kernels do.
        results
            .iter()
            .for_each(|&(result, _)| values[result.index()] = self.graph[result].range.max);
        let mut next = Vec::from_iter(variables.iter().map(|it| values[it.first.index()]));
        let mut running = self.graph[owner].enter;
        while values[running.index()] == 1 {
            for (variable, &value) in variables.iter().zip(&next) {
                assert!(
                    self.graph[variable.node].range.contains(value),
                    "{value} in {variable:?}"
                );
                values[variable.node.index()] = value;
            }
            self.scope(Some(owner), values);
            results
                .iter()
                .for_each(|&(result, value)| values[result.index()] = values[value.index()]);
            next = variables.iter().map(|it| values[it.next.index()]).collect();
            running = self.graph[owner].again;
        }
    }
}

/// One step on a new torus of side 2, with each parameter at its default. It gives the last phase's outputs at the origin.
///
/// The bits of a cell's number are its coordinates.
pub fn step(automaton: &Automaton) -> Result<Vec<i64>, String> {
    let blank = Vec::from_iter((0..=automaton.fields.len()).map(|layer| automaton.blank(layer)));
    let (mut cells, mut at_origin) = (vec![blank; 1 << automaton.ndim], Vec::new());
    let at = |cells: &[Vec<i64>], cell: usize, function: &Function, from: Offset| {
        let other = |offset: Offset| {
            (0..automaton.ndim).fold(cell, |cell, axis| {
                cell ^ ((offset[axis] ^ from[axis]) as usize & 1) << axis
            })
        };
        run(function, |input| match input {
            Input::Cell(offset) => cells[other(offset)][0],
            Input::Field(index, offset) => cells[other(offset)][1 + index],
            Input::Param(index) => automaton.params[index]
                .table
                .as_ref()
                .map_or(automaton.params[index].initial, |_| 0),
            Input::Position(axis) => cell as i64 >> axis & 1,
            _ => 0,
        })
    };
    let directives = (automaton.phases).chunk_by(|a, b| a.repeat.directive == b.repeat.directive);
    for phase in directives
        .flat_map(|phases| std::iter::repeat_n(phases, phases[0].repeat.again + 1))
        .flatten()
    {
        for transform in &phase.transforms {
            let ([xs, ys], mut places) = (transform.spans, transform.places.iter());
            let weights = at(&cells, 0, &transform.weights, Offset::default())?;
            for &layer in &transform.layers {
                let mut sums = vec![0.0; cells.len()];
                for (x, y) in (ys.min..=ys.max).flat_map(|y| (xs.min..=xs.max).map(move |x| (x, y)))
                {
                    let (weight, mut from) =
                        (weights[*places.next().unwrap() as usize], Offset::default());
                    from[..2].copy_from_slice(&[x as i8, y as i8]);
                    for (cell, sum) in sums.iter_mut().enumerate() {
                        *sum += from_bits(weight)
                            * from_bits(at(&cells, cell, &transform.term, from)?[0]);
                    }
                }
                (cells.iter_mut().zip(sums)).for_each(|(cell, sum)| cell[layer] = bits(sum));
            }
        }
        let (before, layers) = (cells.clone(), phase.layers(automaton.ndim));
        for cell in (0..cells.len() / phase.members(automaton.ndim)).rev() {
            at_origin = at(&before, cell, &phase.function, Offset::default())?;
            for (member, outputs) in at_origin.chunks(layers).enumerate() {
                cells[cell + member][..layers].copy_from_slice(outputs);
            }
        }
    }
    Ok(at_origin)
}
