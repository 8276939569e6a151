//! The scalar back end: any graph as Rust on `i64`s, for one cell or one call.

use super::code::{Code, Template, Term, Text};
use super::{Data, Job, Kernel, Kind};
use crate::ir::{
    Binary, Draw, Float, Function, Graph, Id, Input, LoopId, Offset, Op, Read, Scopes, Stencil,
};
use std::collections::{BTreeMap, BTreeSet};

/// A function with more statements than this would take rustc too long.
const MAX_STATEMENTS: usize = 3000;
/// A larger stencil is a loop over a table.
const MAX_SPELLED_OUT: usize = 64;
/// A choice among more items than this is made in stages.
const ITEMS: usize = 8;

/// The template for the operands that [`draw_call`] gives.
pub const DRAW_OPERANDS: &str = "$ as u32, $, $ as u64";

/// A value of every variable's type.
pub const INTEGER: &str = "0_i64";

/// What a function reads, and some `more`: layer by layer, in flat order.
pub fn reads(function: &Function, more: &[Read]) -> Vec<Read> {
    let mut reads = BTreeSet::from_iter(more.iter().copied());
    for id in function.graph.live(&function.roots()) {
        match &function.graph[id].op {
            Op::Input(input) => reads.extend(input.read()),
            Op::Stencil(stencil) => reads.extend(stencil.cells.iter().map(|cell| (0, cell.0))),
            _ => {}
        }
    }
    let mut reads = Vec::from_iter(reads);
    reads.sort_by_cached_key(|&(layer, [x, y, z, w, u, v])| (layer, [v, u, w, z, y, x]));
    reads
}

/// Roughly the cycles that scalar code takes for a node.
pub fn cycles(graph: &Graph, id: Id) -> f64 {
    let each = match &graph[id].op {
        Op::Const(_) => 0.0,
        Op::Stencil(stencil) => stencil.cells.len() as f64 / 2.0,
        Op::Sum(_, terms) => terms.len() as f64 / 2.0,
        Op::Draw(..) | Op::Recall(..) => 15.0,
        Op::Binary(Binary::Div | Binary::Rem | Binary::Mod, _, b)
            if graph.constant(*b).is_some() =>
        {
            3.0
        }
        Op::Binary(Binary::Div | Binary::Rem | Binary::Mod | Binary::Pow, ..) => 12.0,
        Op::Binary(Binary::Float(_), ..) => 2.0,
        _ => 0.5,
    };
    each * super::repeats(graph, id)
}

/// The kernel that calls what [`function`] wrote for a job.
pub fn kernel(
    Job {
        setting,
        function: cell,
        name,
        reads,
    }: Job<'_>,
) -> Kernel {
    let (graph, outputs, reads) = (&cell.graph, cell.outputs.len(), reads.len());
    let live = graph.live(&cell.roots());
    let listed = if live.len() > MAX_STATEMENTS {
        super::LISTED
    } else {
        0.0
    };
    let cycles = (4 + reads) as f64
        + live
            .iter()
            .map(|&id| cycles(graph, id) + listed)
            .sum::<f64>();
    Kernel {
        code: format!(
            "pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ rt::scalar::sweep::<{reads}, {outputs}>(sweep, {name}) }}"
        ),
        kind: Kind::Scalar,
        planes: None,
        cost: 64.0 * cycles / setting.members() as f64,
        start_cost: 0.0,
        advice: Some(super::advice::too_long(graph, &live)),
    }
}

/// A function from what is stored at `reads` to its outputs.
pub fn function(name: &str, function: &Function, reads: &[Read], data: &mut Data) -> String {
    let body = body(function, reads, data, " as u32");
    format!(
        "fn {name}(cells: &[u32], place: &rt::Place<'_>) -> Result<[u32; {}], usize> {{
            let cells = &cells[..{}];
            {body}
        }}",
        function.outputs.len(),
        reads.len()
    )
}

/// The body of a function that gives `Err(site)`, or `Ok` of the outputs, each with a `cast`. It may name
/// `cells`, which has what is stored at `reads`, and `arguments` and `place`.
pub fn body(function: &Function, reads: &[Read], data: &mut Data, cast: &str) -> String {
    let (mut body, mut results) = statements(&function.graph, &function.roots(), reads, data);
    let failure = results.split_off(function.outputs.len());
    if function.graph.constant(function.failed) != Some(0) {
        line!(
            body,
            "if {} != 0 {{ return Err({} as usize); }}",
            failure[0],
            failure[1]
        );
    }
    body + &format!(
        "Ok([{}])",
        Vec::from_iter(results.into_iter().map(|result| result + cast)).join(", ")
    )
}

/// An expression for a node that depends on no cell.
pub fn expression(graph: &Graph, id: Id, data: &mut Data) -> String {
    let (statements, results) = statements(graph, &[id], &[], data);
    format!("{{ {statements}{} }}", results[0])
}

/// Statements, and the expression that each of `roots` has after them.
pub fn statements(
    graph: &Graph,
    roots: &[Id],
    reads: &[Read],
    data: &mut Data,
) -> (String, Vec<String>) {
    let scopes = Scopes::new(graph, &graph.live(roots));
    let mut scalar = Scalar {
        graph,
        scopes: &scopes,
        code: Code::new(1),
        data,
        indices: reads.iter().copied().zip(0..).collect(),
        terms: vec![Term::number(0); graph.nodes.len()],
    };
    scalar.scope(None);
    let results = Vec::from_iter(roots.iter().map(|root| scalar.terms[root.index()]));
    if scalar.code.len() > MAX_STATEMENTS {
        scalar.code.roll(&results, MAX_STATEMENTS, scalar.data);
    }
    let Text {
        declarations,
        sections,
        results,
    } = match scalar.code.len() <= MAX_STATEMENTS {
        true => scalar.code.spelled(&results, "$"),
        false => scalar.code.listed(&results, scalar.data).text,
    };
    (declarations + &sections[0], results)
}

struct Scalar<'a> {
    graph: &'a Graph,
    scopes: &'a Scopes,
    code: Code,
    data: &'a mut Data,
    /// Where each read is in `cells`.
    indices: BTreeMap<Read, i64>,
    terms: Vec<Term>,
}

impl Scalar<'_> {
    fn scope(&mut self, scope: Option<LoopId>) {
        let graph = self.graph;
        for &id in self.scopes.body(scope) {
            let numbered = |template, number: usize| Term::Constant(template, number as i64);
            self.terms[id.index()] = match &graph[id].op {
                Op::Const(value) => Term::number(*value),
                Op::Input(Input::Cell(offset)) => self.cell((0, *offset)),
                Op::Input(Input::Field(field, offset)) => self.cell((field + 1, *offset)),
                Op::Input(Input::Argument(index)) => numbered("arguments[$ as usize]", *index),
                Op::Input(Input::Position(axis)) => numbered("place.position($ as usize)", *axis),
                Op::Input(Input::Param(index)) => numbered("place.param($ as usize)", *index),
                Op::Input(_) => self.code.bind(INTEGER, "place.generation()", &[]),
                Op::Stencil(stencil) => self.stencil(stencil),
                // A choice among cells is a table, whatever their number.
                Op::Pick(index, items) if self.places(items).is_some() => {
                    let (table, entry) = self.data.entries(&self.places(items).unwrap_or_default());
                    let place = self
                        .code
                        .bind(INTEGER, entry, &[table, self.terms[index.index()]]);
                    self.code
                        .bind(INTEGER, "i64::from(cells[$ as usize])", &[place])
                }
                Op::Loop(owner) => {
                    self.repeat(id, *owner);
                    continue;
                }
                Op::After(..) => continue,
                op => {
                    let operands =
                        Vec::from_iter(graph.operands(id).iter().map(|id| self.terms[id.index()]));
                    operation(&mut self.code, self.data, op, &operands)
                }
            };
        }
    }

    fn cell(&self, read: Read) -> Term {
        Term::Constant("i64::from(cells[$ as usize])", self.indices[&read])
    }

    /// Where each node is in `cells`, if all are cells.
    fn places(&self, items: &[Id]) -> Option<Vec<i64>> {
        let place = |&item: &Id| match self.graph[item].op {
            Op::Input(input) => Some(self.indices[&input.read()?]),
            _ => None,
        };
        items.iter().map(place).collect()
    }

    fn repeat(&mut self, run: Id, owner: LoopId) {
        let (graph, scopes) = (self.graph, self.scopes);
        for variable in scopes.variables(owner) {
            self.terms[variable.node.index()] = self
                .code
                .mutable(INTEGER, self.terms[variable.first.index()]);
        }
        for &(result, _) in scopes.results(run) {
            self.terms[result.index()] = self
                .code
                .mutable(INTEGER, Term::number(graph[result].range.min));
        }
        let running = self
            .code
            .mutable(INTEGER, self.terms[graph[owner].enter.index()]);
        self.code.begin_loop("$ != 0", running);
        self.scope(Some(owner));
        let term = |id: Id| self.terms[id.index()];
        for &(result, value) in scopes.results(run) {
            self.code.assign(term(result), "$", &[term(value)]);
        }
        self.code.assign(running, "$", &[term(graph[owner].again)]);
        // All next values are taken before any variable changes, since one may be another's.
        let next =
            |variable: &crate::ir::Variable| self.code.bind(INTEGER, "$", &[term(variable.next)]);
        let nexts = Vec::from_iter(scopes.variables(owner).iter().map(next));
        for (variable, next) in scopes.variables(owner).iter().zip(nexts) {
            self.code.assign(term(variable.node), "$", &[next]);
        }
        self.code.end_loop();
    }

    fn stencil(&mut self, Stencil { fold, term, cells }: &Stencil) -> Term {
        let is_plain = term.iter().zip(0..).all(|(&value, state)| value == state);
        let (table, entry) = self.data.entries(term);
        if cells.len() > MAX_SPELLED_OUT {
            let places = self
                .data
                .values(cells.iter().map(|cell| self.indices[&(0, cell.0)]), 4);
            let (weights, weight) = self
                .data
                .entries(&Vec::from_iter(cells.iter().map(|cell| cell.1)));
            let template = format!(
                "rt::scalar::fold(cells, $, $, |at, state| i64::wrapping_mul({}, {}), |a, b| {})",
                weight.replace("$)", "at)"),
                entry.replace("$)", "state)"),
                binary(*fold).replacen('$', "a", 1).replace('$', "b"),
            );
            return self.code.bind(
                INTEGER,
                template,
                &[places, Term::number(cells.len() as i64), weights, table],
            );
        }
        let term = |(offset, weight): &(Offset, i64)| match (self.cell((0, *offset)), is_plain) {
            (cell, true) => (cell, *weight),
            (cell, false) => (self.code.bind(INTEGER, entry, &[table, cell]), *weight),
        };
        let terms = Vec::from_iter(cells.iter().map(term));
        self::fold(&mut self.code, *fold, terms)
    }
}

/// Writes an operation, given its operands.
pub fn operation(code: &mut Code, data: &mut Data, op: &Op, operands: &[Term]) -> Term {
    let (template, terms): (Template, _) = match op {
        Op::Binary(op, ..) => return code.bind(INTEGER, binary(*op), operands),
        Op::Select(..) => return code.bind(INTEGER, "if $ != 0 { $ } else { $ }", operands),
        Op::Sum(constant, terms) => {
            let terms = operands
                .iter()
                .copied()
                .zip(terms.iter().map(|term| term.1));
            let constant = (*constant != 0).then_some((Term::number(*constant), 1));
            return fold(code, Binary::Add, terms.chain(constant).collect());
        }
        Op::Table(table, _) => {
            let (table, entry) = data.entries(table);
            (entry.into(), vec![table, operands[0]])
        }
        Op::Pick(..) => return pick(code, operands[0], &operands[1..]),
        Op::Recall(number, _) => (
            format!("m{number}.entry(R{number}, place, $)").into(),
            operands.to_vec(),
        ),
        Op::Draw(draw, number, _) => {
            let (method, terms) = draw_call(*draw, *number, operands[0]);
            (
                format!("place.{method}({DRAW_OPERANDS})").into(),
                terms.to_vec(),
            )
        }
        _ => unreachable!("inputs and loops are written elsewhere"),
    };
    code.bind(INTEGER, template, &terms)
}

/// Folds weighted terms, of which there is at least one.
fn fold(code: &mut Code, op: Binary, terms: Vec<(Term, i64)>) -> Term {
    let mut all = None;
    for (mut term, weight) in terms {
        if weight != 1 {
            term = code.bind(INTEGER, binary(Binary::Mul), &[term, Term::number(weight)]);
        }
        all = Some(all.map_or(term, |all| code.bind(INTEGER, binary(op), &[all, term])));
    }
    all.unwrap_or(Term::number(0))
}

fn pick(code: &mut Code, index: Term, items: &[Term]) -> Term {
    let mut chosen = Vec::new();
    for items in items.chunks(ITEMS) {
        let template = format!("[{}][$ as usize % {ITEMS}]", ["$"; ITEMS].join(", "));
        let padded = items.iter().copied().cycle().take(ITEMS);
        chosen.push(code.bind(INTEGER, template, &Vec::from_iter(padded.chain([index]))));
    }
    match chosen[..] {
        [only] => only,
        _ => {
            let index = code.bind(
                INTEGER,
                binary(Binary::Shr),
                &[index, Term::number(ITEMS.ilog2().into())],
            );
            pick(code, index, &chosen)
        }
    }
}

/// The method that makes a draw, and its first operands, which are the same in every kernel.
pub fn draw_call(draw: Draw, number: u32, round: Term) -> (String, [Term; 3]) {
    let (method, limit) = match draw {
        Draw::Chance(a, b) => ("chance".into(), (((a as u128) << 64) / b as u128) as i64),
        Draw::Below(count) => (format!("below::<{}>", (count - 1).ilog2() + 1), count),
    };
    (
        method,
        [Term::number(number.into()), round, Term::number(limit)],
    )
}

/// A template for an operation.
pub fn binary(op: Binary) -> Template {
    Template::Borrowed(match op {
        Binary::Add => "i64::wrapping_add($, $)",
        Binary::Sub => "i64::wrapping_sub($, $)",
        Binary::Mul => "i64::wrapping_mul($, $)",
        Binary::Div => "rt::scalar::div($, $)",
        Binary::Rem => "rt::scalar::rem($, $)",
        Binary::Mod => "rt::scalar::modulo($, $)",
        Binary::Pow => "rt::scalar::pow($, $).unwrap_or(0)",
        Binary::Shl => "i64::wrapping_shl($, $ as u32)",
        Binary::Shr => "i64::wrapping_shr($, $ as u32)",
        Binary::Ushr => "u64::wrapping_shr($ as u64, $ as u32) as i64",
        Binary::And => "$ & $",
        Binary::Or => "$ | $",
        Binary::Xor => "$ ^ $",
        Binary::Min => "i64::min($, $)",
        Binary::Max => "i64::max($, $)",
        Binary::Eq => "i64::from($ == $)",
        Binary::Lt => "i64::from($ < $)",
        Binary::AddOverflows => "i64::from(i64::overflowing_add($, $).1)",
        Binary::SubOverflows => "i64::from(i64::overflowing_sub($, $).1)",
        Binary::MulOverflows => "i64::from(i64::overflowing_mul($, $).1)",
        Binary::PowOverflows => "i64::from(rt::scalar::pow($, i64::max($, 0)).is_none())",
        Binary::Float(op) => return format!("rt::float::{}($, $)", float_name(op)).into(),
    })
}

/// What the runtime calls an operation on floats.
pub fn float_name(op: Float) -> String {
    format!("{op:?}")
        .replace("Integer", "_integer")
        .to_lowercase()
}
