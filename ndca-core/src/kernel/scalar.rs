//! The scalar back end: any graph as Rust on `i64`s, for one cell or one call.

use super::{Data, Kernel, listing, locals};
use crate::ir::{Binary, Draw, Function, Graph, Id, Input, LoopId, Offset, Op, Stencil, Variable};
use std::collections::{BTreeMap, BTreeSet};

/// A function with more operands than this in all would take rustc too long.
const MAX_OPERANDS: usize = 8000;
/// A larger stencil is a loop over a table.
const MAX_SPELLED_OUT: usize = 64;

/// The offsets that a function reads, and some `more`, in flat order.
pub fn reads(function: &Function, more: &[Offset]) -> Vec<Offset> {
    let mut offsets = BTreeSet::from_iter(more.iter().copied());
    for id in function.graph.live(&function.roots()) {
        match &function.graph[id].op {
            Op::Input(Input::Cell(offset)) => offsets.extend([*offset]),
            Op::Stencil(stencil) => offsets.extend(stencil.cells.iter().map(|cell| cell.0)),
            _ => {}
        }
    }
    let mut offsets: Vec<Offset> = offsets.into_iter().collect();
    offsets.sort_by_cached_key(|&[x, y, z, w, u, v]| [v, u, w, z, y, x]);
    offsets
}

/// The kernel that calls a function of this `name`, which [`Scalar::function`] wrote for `reads`.
pub fn kernel(cell: &Function, name: &str, reads: usize) -> Kernel {
    let graph = &cell.graph;
    let cost = |id: Id| match &graph[id].op {
        Op::Stencil(stencil) => stencil.cells.len(),
        Op::Sum(_, terms) => terms.len(),
        Op::Draw(..) => 30,
        Op::Binary(Binary::Div | Binary::Rem | Binary::Mod | Binary::Pow, ..) => 10,
        _ => 1,
    };
    let cycles = 4
        + reads
        + graph
            .live(&cell.roots())
            .into_iter()
            .map(cost)
            .sum::<usize>()
            / 2;
    let outputs = cell.outputs.len();
    let code = format!(
        "pub(super) fn sweep(sweep: rt::Sweep<'_>) -> bool {{ rt::scalar::sweep::<{reads}, {outputs}>(sweep, {name}) }}"
    );
    Kernel {
        code,
        planes: None,
        cost: 64.0 * cycles as f64 / outputs.max(1) as f64,
        start_cost: 0.0,
    }
}

/// Writes statements that may name `cells`, `arguments` and `place`.
pub struct Scalar<'a> {
    pub(super) graph: &'a Graph,
    pub(super) data: &'a mut Data,
    /// Where each offset is in `cells`.
    pub(super) indices: BTreeMap<Offset, usize>,
    /// The nodes to compute, outside loops and in each loop.
    pub(super) scopes: BTreeMap<Option<LoopId>, Vec<Id>>,
    roots: Vec<Id>,
}

impl<'a> Scalar<'a> {
    /// A writer for what `roots` need, where `cells` has the states at `reads`.
    pub fn new(graph: &'a Graph, roots: &[Id], reads: &[Offset], data: &'a mut Data) -> Self {
        let mut live = graph.live(roots);
        live.retain(|&id| !matches!(graph[id].op, Op::Const(_) | Op::Input(_)));
        let mut scopes: BTreeMap<_, Vec<Id>> = BTreeMap::new();
        live.iter()
            .for_each(|&id| scopes.entry(graph[id].scope).or_default().push(id));
        let roots = roots
            .iter()
            .copied()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        Self {
            graph,
            data,
            indices: reads.iter().copied().zip(0..).collect(),
            scopes,
            roots,
        }
    }

    /// A function from the states at `reads` to those of its outputs.
    pub fn function(
        name: &str,
        function: &'a Function,
        reads: &[Offset],
        data: &'a mut Data,
    ) -> String {
        let body = Self::body(function, reads, data, |state| format!("{state} as u8"));
        format!(
            "#[inline]
            fn {name}(cells: &[u8], place: &rt::Place<'_>) -> Result<[u8; {}], usize> {{
                let (cells, arguments): (&[u8], &[i64]) = (&cells[..{}], &[]);
                {body}
            }}",
            function.outputs.len(),
            reads.len()
        )
    }

    /// The body of a function that gives `Err(site)`, or `Ok` of the outputs, each as `result` spells it.
    pub fn body(
        function: &'a Function,
        reads: &[Offset],
        data: &'a mut Data,
        result: impl Fn(&str) -> String,
    ) -> String {
        let mut scalar = Self::new(&function.graph, &function.roots(), reads, data);
        let mut body = scalar.statements();
        if function.graph.constant(function.failed) != Some(0) {
            line!(
                body,
                "if {} != 0 {{ return Err({} as usize); }}",
                scalar.value(function.failed),
                scalar.value(function.site)
            );
        }
        let outputs: Vec<_> = function
            .outputs
            .iter()
            .map(|&id| result(&scalar.value(id)))
            .collect();
        body + &format!("Ok([{}])", outputs.join(", "))
    }

    /// The statements after which each root has its [`value`](Self::value).
    pub fn statements(&mut self) -> String {
        // A choice among cells is a table, whatever their number.
        let size = |&id: &Id| match &self.graph[id].op {
            Op::Pick(_, items)
                if items
                    .iter()
                    .all(|&item| matches!(self.graph[item].op, Op::Input(Input::Cell(_)))) =>
            {
                4
            }
            Op::Stencil(stencil) => 2 * stencil.cells.len().min(MAX_SPELLED_OUT),
            _ => self.graph.operands(id).len(),
        };
        if self.scopes.values().flatten().map(size).sum::<usize>() <= MAX_OPERANDS {
            return self.scope(None);
        }
        listing::statements(self, &self.roots.clone())
    }

    /// An expression that needs no brackets.
    pub fn value(&self, id: Id) -> String {
        match self.graph[id].op {
            Op::Const(value) => literal(value),
            Op::Input(Input::Cell(offset)) => {
                format!("i64::from(cells[{}])", self.indices[&offset])
            }
            Op::Input(Input::Argument(index)) => format!("arguments[{index}]"),
            Op::Input(Input::Position(axis)) => format!("place.position({axis})"),
            Op::Input(Input::Generation) => "place.generation()".into(),
            Op::Input(Input::Param(index)) => format!("place.param({index})"),
            _ => format!("v{}", id.0),
        }
    }

    fn scope(&mut self, scope: Option<LoopId>) -> String {
        let statements = self
            .scopes
            .get(&scope)
            .cloned()
            .unwrap_or_default()
            .into_iter()
            .filter_map(|id| match self.graph[id].op {
                Op::Variable(..) => None,
                Op::Loop(owner) => Some(self.repeat(owner)),
                _ => Some(format!("let {} = {};", self.value(id), self.expression(id))),
            });
        locals::flatten(statements.collect())
    }

    /// The variables of a loop that are needed.
    pub(super) fn variables(&self, owner: LoopId) -> Vec<Variable> {
        let mut variables = self.graph[owner].variables.clone();
        variables.retain(|variable| {
            self.scopes[&Some(owner)]
                .binary_search(&variable.node)
                .is_ok()
        });
        variables
    }

    fn repeat(&mut self, owner: LoopId) -> String {
        let (variables, mut text) = (self.variables(owner), String::new());
        for variable in &variables {
            line!(
                text,
                "let mut {} = {};",
                self.value(variable.node),
                self.value(variable.first)
            );
        }
        let body = self.scope(Some(owner));
        let names: Vec<_> = variables
            .iter()
            .map(|variable| self.value(variable.node))
            .collect();
        let next: Vec<_> = variables
            .iter()
            .map(|variable| self.value(variable.next))
            .collect();
        line!(
            text,
            "while {} != 0 {{\n{body}[{}] = [{}];\n}}",
            names[0],
            names.join(", "),
            next.join(", ")
        );
        text
    }

    fn expression(&mut self, id: Id) -> String {
        let graph = self.graph;
        match &graph[id].op {
            Op::Binary(op, a, b) => binary(*op, &self.value(*a), &self.value(*b)),
            Op::Select(condition, yes, no) => {
                format!(
                    "if {} != 0 {{ {} }} else {{ {} }}",
                    self.value(*condition),
                    self.value(*yes),
                    self.value(*no)
                )
            }
            Op::Sum(constant, terms) => sum(
                *constant,
                terms
                    .iter()
                    .map(|&(term, weight)| (self.value(term), weight))
                    .collect(),
            ),
            Op::Stencil(stencil) => self.stencil(stencil),
            Op::Table(table, index) => self.data.entry(table, &self.value(*index)),
            Op::Pick(index, items) => {
                let place = |&item: &Id| match graph[item].op {
                    Op::Input(Input::Cell(offset)) => Some(self.indices[&offset] as i64),
                    _ => None,
                };
                match items.iter().map(place).collect::<Option<Vec<_>>>() {
                    Some(places) => format!(
                        "i64::from(cells[{} as usize])",
                        self.data.entry(&places, &self.value(*index))
                    ),
                    None => {
                        let items: Vec<_> = items.iter().map(|&item| self.value(item)).collect();
                        format!("[{}][{} as usize]", items.join(", "), self.value(*index))
                    }
                }
            }
            Op::Draw(draw, number, round) => {
                format!("place.{}", draw_call(*draw, number, self.value(*round), ""))
            }
            Op::After(run, index) => self.value(graph.variable_of(*run, *index).node),
            Op::Const(_) | Op::Input(_) | Op::Variable(..) | Op::Loop(_) => self.value(id),
        }
    }

    pub(super) fn stencil(&mut self, Stencil { term, cells }: &Stencil) -> String {
        let plain = term.iter().zip(0..).all(|(&value, state)| value == state);
        let entry = if plain {
            "STATE".into()
        } else {
            self.data.entry(term, "STATE")
        };
        if cells.len() <= MAX_SPELLED_OUT {
            let state = |offset| format!("i64::from(cells[{}])", self.indices[offset]);
            return sum(
                0,
                cells
                    .iter()
                    .map(|(offset, weight)| (entry.replace("STATE", &state(offset)), *weight))
                    .collect(),
            );
        }
        let indices = self
            .data
            .values(cells.iter().map(|cell| self.indices[&cell.0] as i64), 4);
        let weight = match cells.iter().all(|cell| cell.1 == cells[0].1) {
            true => format!("|_| {}", literal(cells[0].1)),
            false => format!(
                "|at| {}",
                self.data
                    .entry(&cells.iter().map(|cell| cell.1).collect::<Vec<_>>(), "at")
            ),
        };
        format!(
            "rt::scalar::weigh(cells, {indices}, {weight}, |state| {})",
            entry.replace("STATE", "state")
        )
    }
}

pub fn literal(value: i64) -> String {
    if value < 0 {
        format!("({value}_i64)")
    } else {
        format!("{value}_i64")
    }
}

/// The method call that makes a draw, which starts in the same way in every kernel.
pub fn draw_call(
    draw: Draw,
    number: impl std::fmt::Display,
    round: impl std::fmt::Display,
    more: &str,
) -> String {
    match draw {
        Draw::Chance(a, b) => format!(
            "chance({number}, {round}, {}{more})",
            ((a as u128) << 64) / b as u128
        ),
        Draw::Below(count) => format!(
            "below::<{}>({number}, {round}, {count}{more})",
            (count - 1).ilog2() + 1
        ),
    }
}

/// A balanced sum, since rustc recurses into nested expressions.
fn sum(constant: i64, terms: Vec<(String, i64)>) -> String {
    let weighted = |(term, weight): (String, i64)| {
        if weight == 1 {
            term
        } else {
            binary(Binary::Mul, &term, &literal(weight))
        }
    };
    let mut parts: Vec<String> = terms
        .into_iter()
        .map(weighted)
        .chain((constant != 0).then(|| literal(constant)))
        .collect();
    while parts.len() > 1 {
        parts = parts
            .chunks(2)
            .map(|pair| {
                pair.get(1).map_or(pair[0].clone(), |second| {
                    binary(Binary::Add, &pair[0], second)
                })
            })
            .collect();
    }
    parts.pop().unwrap_or_else(|| literal(0))
}

pub fn binary(op: Binary, a: &str, b: &str) -> String {
    match op {
        Binary::Add => format!("i64::wrapping_add({a}, {b})"),
        Binary::Sub => format!("i64::wrapping_sub({a}, {b})"),
        Binary::Mul => format!("i64::wrapping_mul({a}, {b})"),
        Binary::Div => format!("rt::scalar::div({a}, {b})"),
        Binary::Rem => format!("rt::scalar::rem({a}, {b})"),
        Binary::Mod => format!("rt::scalar::modulo({a}, {b})"),
        Binary::Pow => format!("rt::scalar::pow({a}, {b}).unwrap_or(0)"),
        Binary::Shl => format!("i64::wrapping_shl({a}, {b} as u32)"),
        Binary::Shr => format!("i64::wrapping_shr({a}, {b} as u32)"),
        Binary::Ushr => format!("u64::wrapping_shr({a} as u64, {b} as u32) as i64"),
        Binary::And => format!("{a} & {b}"),
        Binary::Or => format!("{a} | {b}"),
        Binary::Xor => format!("{a} ^ {b}"),
        Binary::Min => format!("i64::min({a}, {b})"),
        Binary::Max => format!("i64::max({a}, {b})"),
        Binary::Eq => format!("i64::from({a} == {b})"),
        Binary::Lt => format!("i64::from({a} < {b})"),
        Binary::AddOverflows => format!("i64::from(i64::overflowing_add({a}, {b}).1)"),
        Binary::SubOverflows => format!("i64::from(i64::overflowing_sub({a}, {b}).1)"),
        Binary::MulOverflows => format!("i64::from(i64::overflowing_mul({a}, {b}).1)"),
        Binary::PowOverflows => {
            format!("i64::from({b} >= 0 && rt::scalar::pow({a}, {b}).is_none())")
        }
    }
}
