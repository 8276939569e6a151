//! Sees a node that depends on one cell as a table over that cell's states.

use crate::ir::{Binary, Graph, Id, Input, Offset, Op};
use crate::optimise::Tabulator;
use crate::optimise::templates::{Source, Templates};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// How far into a term its factors are looked for, and the most that it may have.
const DEPTH: u32 = 5;
const FACTORS: usize = 4;

/// `factor * (base + scale * table[state])`. The table starts with 0, then has a positive entry first if it has
/// any, and has no common divisor.
#[derive(Clone, Copy)]
pub struct Part {
    /// A shared node, or else 1.
    pub factor: Option<Id>,
    pub base: i64,
    pub scale: i64,
    pub table: usize,
}

/// For each factor, what it is multiplied by in each state.
type Products = BTreeMap<Option<Id>, Vec<i64>>;

pub struct Terms<'a> {
    graph: &'a Graph,
    pub templates: Templates,
    /// The node that reads each cell.
    cells: BTreeMap<Offset, Id>,
    tabulator: Tabulator<'a>,
    values: BTreeMap<Id, Option<Vec<i64>>>,
    parts: BTreeMap<Id, Option<Rc<[Part]>>>,
    tables: Vec<Arc<[i64]>>,
    states: usize,
}

impl<'a> Terms<'a> {
    pub fn new(graph: &'a Graph, live: &[Id], states: usize) -> Self {
        let cell = |&id: &Id| match graph[id].op {
            Op::Input(Input::Cell(offset)) => Some((offset, id)),
            _ => None,
        };
        Self {
            graph,
            templates: Templates::new(graph, live),
            cells: live.iter().filter_map(cell).collect(),
            tabulator: Tabulator::new(graph),
            values: BTreeMap::new(),
            parts: BTreeMap::new(),
            tables: Vec::new(),
            states,
        }
    }

    /// The cell of a node that reads one, but is no table over its states.
    pub fn formula(&mut self, id: Id) -> Option<Offset> {
        match self.templates.source(id) {
            Source::Fields(offset) => Some(offset),
            Source::Mixed(offset) => self.parts(id).is_none().then_some(offset),
            _ => None,
        }
    }

    pub fn table(&self, number: usize) -> Arc<[i64]> {
        self.tables[number].clone()
    }

    /// A node of one cell as a sum of parts. Without shared factors it has one.
    pub fn parts(&mut self, id: Id) -> Option<Rc<[Part]>> {
        matches!(
            self.templates.source(id),
            Source::Cell(_) | Source::Mixed(_)
        )
        .then_some(())?;
        let first = self.templates.first(id);
        if !self.parts.contains_key(&first) {
            let parts = self.products(first, DEPTH).and_then(|products| {
                let parts = products
                    .into_iter()
                    .map(|(factor, values)| self.part(factor, &values));
                parts.collect()
            });
            self.parts.insert(first, parts);
        }
        self.parts[&first].clone()
    }

    fn part(&mut self, factor: Option<Id>, values: &[i64]) -> Option<Part> {
        let base = values[0];
        let step = |value: &i64| value.checked_sub(base)?.checked_neg()?.checked_neg();
        let steps: Vec<i64> = values.iter().map(step).collect::<Option<_>>()?;
        let scale = common_factor(steps.iter().copied());
        let steps: Arc<[i64]> = steps.iter().map(|step| step / scale.unwrap_or(1)).collect();
        let table = self
            .tables
            .iter()
            .position(|known| *known == steps)
            .unwrap_or_else(|| {
                self.tables.push(steps);
                self.tables.len() - 1
            });
        Some(Part {
            factor,
            base,
            scale: scale.unwrap_or(0),
            table,
        })
    }

    fn products(&mut self, id: Id, depth: u32) -> Option<Products> {
        let (graph, states) = (self.graph, self.states);
        let constant = |value| Products::from([(None, vec![value; states])]);
        let mut products = match (self.templates.source(id), &graph[id].op) {
            (_, &Op::Const(value)) => constant(value),
            (Source::Cell(_), _) => return Some([(None, self.values(id)?)].into()),
            (Source::Shared, _) => [(Some(id), vec![1; states])].into(),
            _ if depth == 0 => return None,
            (_, &Op::Select(condition, yes, no)) => {
                let [condition, yes, no] =
                    [condition, yes, no].map(|id| self.products(id, depth - 1));
                let change = add(yes?, no.as_ref()?, -1);
                add(no?, &multiply(&condition?, &change)?, 1)
            }
            (_, &Op::Binary(op, a, b))
                if op == Binary::Mul
                    || op == Binary::And && graph[a].range.union(graph[b].range).is_bool() =>
            {
                multiply(&self.products(a, depth - 1)?, &self.products(b, depth - 1)?)?
            }
            _ => {
                let (base, terms) = linear(graph, id)?;
                let next =
                    |sum, (term, weight)| Some(add(sum, &self.products(term, depth - 1)?, weight));
                terms.into_iter().try_fold(constant(base), next)?
            }
        };
        products.retain(|_, values| values.iter().any(|&value| value != 0));
        (products.len() <= FACTORS).then_some(products)
    }

    /// A node of one cell alone, in each state.
    fn values(&mut self, id: Id) -> Option<Vec<i64>> {
        let first = self.templates.first(id);
        let Source::Cell(offset) = self.templates.source(first) else {
            return None;
        };
        let tabulate = || {
            let cell = self.cells[&offset];
            (self.tabulator.values(first, &[cell])).filter(|values| values.len() == self.states)
        };
        self.values.entry(first).or_insert_with(tabulate).clone()
    }
}

fn add(mut sum: Products, more: &Products, weight: i64) -> Products {
    for (factor, values) in more {
        let totals = sum.entry(*factor).or_insert_with(|| vec![0; values.len()]);
        for (total, value) in totals.iter_mut().zip(values) {
            *total = total.wrapping_add(value.wrapping_mul(weight));
        }
    }
    sum
}

/// The product, unless it has that of two factors.
fn multiply(a: &Products, b: &Products) -> Option<Products> {
    let mut product = Products::new();
    for ((left, a), (right, b)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        (left.is_none() || right.is_none()).then_some(())?;
        let values = a.iter().zip(b).map(|(a, b)| a.wrapping_mul(*b));
        product = add(product, &[(left.or(*right), values.collect())].into(), 1);
    }
    Some(product)
}

/// The node as a constant plus weighted operands, if it is one.
pub fn linear(graph: &Graph, id: Id) -> Option<(i64, Vec<(Id, i64)>)> {
    match graph[id].op {
        Op::Sum(constant, ref terms) => Some((constant, terms.to_vec())),
        Op::Binary(Binary::Add, a, b) => Some((0, vec![(a, 1), (b, 1)])),
        Op::Binary(Binary::Sub, a, b) => Some((0, vec![(a, 1), (b, -1)])),
        Op::Binary(Binary::Mul, a, b) => Some((0, vec![(a, graph.constant(b)?)])),
        Op::Binary(Binary::Shl, a, b) => Some((0, vec![(a, 1 << (graph.constant(b)? & 63))])),
        _ => None,
    }
}

/// The greatest common divisor, with the sign of the first value that is not zero, if there is one.
pub fn common_factor(values: impl Iterator<Item = i64>) -> Option<i64> {
    let (mut sign, mut divisor) = (0, 0);
    for value in values {
        sign = if sign == 0 { value.signum() } else { sign };
        let mut other = value.unsigned_abs();
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
    }
    (sign != 0).then(|| i64::try_from(divisor).map_or(1, |divisor| divisor * sign))
}
