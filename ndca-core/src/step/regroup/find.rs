//! Finds the linear forms of a phase. Sums within a sum, signs, factors, divisors and tests all go into its form.

use super::form::{ADD, Factor, Form, Item, Kernel, MUL, Test, Weight};
use super::transforms::pays;
use crate::automaton::Automaton;
use crate::ir::{Binary, Builder, Float, Graph, Id, Input, Offset, Op, Term, float};
use crate::limits;
use crate::optimise::Templates;
use std::collections::{BTreeMap, BTreeSet};

/// The most nodes that are visited for all the forms of a phase.
const VISITS: usize = 4 * limits::NODES;

/// The sums under some roots that have kernels. Those get the layers from `next` on.
pub fn forms(
    automaton: &Automaton,
    graph: &Graph,
    roots: &[Id],
    next: &mut usize,
) -> BTreeMap<Id, Form> {
    let live = graph.live(roots);
    let (mut finder, mut forms, mut seen) = (
        Finder::new(automaton, graph, &live),
        BTreeMap::new(),
        BTreeSet::new(),
    );
    roots
        .iter()
        .for_each(|root| finder.users[root.index()] += 1);
    for &id in live.iter().rev() {
        if finder.is_sum(id)
            && !seen.contains(&id)
            && let Some((items, within)) = finder.items(id)
        {
            seen.extend(within);
            forms
                .extend(Some((id, finder.form(items, next))).filter(|it| !it.1.kernels.is_empty()));
        }
    }
    forms
}

struct Finder<'a> {
    automaton: &'a Automaton,
    graph: &'a Graph,
    templates: Templates,
    /// Whether only parameters decide each node, and how many users it has.
    is_given: Vec<bool>,
    users: Vec<usize>,
    visits: usize,
}

/// The sum that a node adds to and what it adds, or takes away, if it is such a choice.
fn added_if(graph: &Graph, id: Id) -> Option<(Id, Test, Id, bool)> {
    let Op::Select(test, yes, no) = graph[id].op else {
        return None;
    };
    [(true, yes, no), (false, no, yes)]
        .into_iter()
        .find_map(|(holds, more, sum)| match graph[more].op {
            Op::Binary(ADD, a, b) if a == sum || b == sum => {
                Some((sum, (test, holds), if a == sum { b } else { a }, false))
            }
            Op::Binary(Binary::Float(Float::Sub), a, b) if a == sum => {
                Some((sum, (test, holds), b, true))
            }
            _ => (sum == Id(0)).then_some((sum, (test, holds), more, false)),
        })
}

impl<'a> Finder<'a> {
    fn new(automaton: &'a Automaton, graph: &'a Graph, live: &[Id]) -> Self {
        let (mut is_given, mut users) =
            (vec![false; graph.nodes.len()], vec![0; graph.nodes.len()]);
        for &id in live {
            let op = &graph[id].op;
            let mut given =
                op.is_formula() || matches!(op, Op::Const(_) | Op::Input(Input::Param(_)));
            graph.visit_operands(id, |operand| {
                given &= is_given[operand.index()];
                users[operand.index()] += 1;
            });
            is_given[id.index()] = given;
        }
        Self {
            automaton,
            graph,
            templates: Templates::new(graph, live),
            is_given,
            users,
            visits: 0,
        }
    }

    /// Whether a node is a sum that reads several cells.
    fn is_sum(&self, id: Id) -> bool {
        let adds = matches!(
            self.graph[id].op,
            Op::Binary(Binary::Float(Float::Add | Float::Sub), ..)
        );
        let adds = adds || added_if(self.graph, id).is_some_and(|(sum, ..)| sum != Id(0));
        adds && self.graph[id].scope.is_none()
            && !self.is_given[id.index()]
            && self.templates.source(id).cell().is_none()
    }

    /// Whether a node is a short product with a weight in it, as `weight * u` is within `weight * u * v`.
    fn has_weight(&self, id: Id) -> bool {
        let factors = |id: &Id| match self.graph[*id].op {
            Op::Binary(MUL, a, b) => vec![a, b],
            _ => Vec::new(),
        };
        let mut levels = std::iter::successors(Some(factors(&id)), |level| {
            Some(level.iter().flat_map(factors).collect())
        })
        .take(3);
        levels.any(|level| level.iter().any(|id| self.is_given[id.index()]))
    }

    /// The items of a sum, and the sums within it. One that has other uses is an item.
    fn items(&mut self, root: Id) -> Option<(Vec<Item>, Vec<Id>)> {
        let (graph, weight) = (
            self.graph,
            Weight {
                bits: float::bits(1.0),
                factors: Vec::new(),
            },
        );
        let first = Item {
            node: Some(root),
            cofactors: Vec::new(),
            tests: Vec::new(),
            weight,
        };
        let (mut pending, mut items, mut within) = (vec![(first, 0)], Vec::new(), Vec::new());
        while let Some((item, uses)) = pending.pop() {
            self.visits =
                Some(self.visits + 1 + item.operands().count() + item.weight.factors.len())
                    .filter(|&visits| visits <= VISITS)?;
            let Some(id) = item.node else { continue };
            let part = |node: Id, is_negated: bool| {
                let mut part = Item {
                    node: Some(node),
                    ..item.clone()
                };
                part.weight.bits ^= i64::from(is_negated) * float::bits(-0.0);
                part
            };
            let scaled = |node: Id, factor: Factor| Item {
                weight: item.weight.with(graph, factor),
                ..part(node, false)
            };
            let (is_given, is_sum) = (|id: Id| self.is_given[id.index()], self.is_sum(id));
            let is_open = id == root || self.users[id.index()] <= uses;
            within.extend((is_sum && is_open).then_some(id));
            match (&graph[id].op, added_if(graph, id)) {
                _ if id == Id(0) => {}
                _ if is_given(id) => items.push(Item {
                    node: None,
                    ..scaled(id, Factor::Times(id))
                }),
                _ if is_sum && !is_open => items.push(item),
                (&Op::Binary(op @ Binary::Float(Float::Add | Float::Sub), a, b), _) if is_sum => {
                    pending.extend([(part(b, op != ADD), 1), (part(a, false), 1)])
                }
                (_, Some((sum, test, more, is_negated))) if is_sum || sum == Id(0) => {
                    let mut more = part(more, is_negated);
                    match is_given(test.0) {
                        true => more.weight.factors.push(Factor::If(test)),
                        false => more.tests.push(test),
                    }
                    pending.extend([(more, 1), (part(sum, false), 2)]);
                }
                (&Op::Binary(MUL, a, b), _) if is_given(a) => {
                    pending.push((scaled(b, Factor::Times(a)), 0))
                }
                (&Op::Binary(MUL, a, b), _) if is_given(b) => {
                    pending.push((scaled(a, Factor::Times(b)), 0))
                }
                (&Op::Binary(MUL, a, b), _) if self.has_weight(a) || self.has_weight(b) => {
                    let [weighted, other] = if self.has_weight(a) { [a, b] } else { [b, a] };
                    let mut weighted = part(weighted, false);
                    weighted.cofactors.push(other);
                    pending.push((weighted, 0));
                }
                (&Op::Binary(Binary::Float(Float::Div), a, b), _) if is_given(b) => {
                    pending.push((scaled(a, Factor::Over(b)), 0))
                }
                (&Op::Binary(Binary::Xor, a, sign), _)
                    if graph.constant(sign) == Some(float::bits(-0.0)) =>
                {
                    pending.push((part(a, true), 0))
                }
                _ => items.push(item),
            }
        }
        Some((items, within))
    }

    /// The one cell that an item reads.
    fn cell(&self, item: &Item) -> Option<Offset> {
        let mut cells = item.operands().map(|id| self.templates.source(id).cell());
        let first = cells.next()??;
        (cells.all(|cell| cell == Some(first)) && float::from_bits(item.weight.bits).is_finite())
            .then_some(first)
    }

    /// The kernel of some items, if that pays and their term is a finite constant in empty space.
    fn kernel(&self, items: &[(Offset, Item)]) -> Option<Kernel> {
        let cells = items
            .iter()
            .map(|(offset, item)| (*offset, item.weight.clone()));
        let cells = Vec::from_iter(cells.filter(|cell| float::from_bits(cell.1.bits) != 0.0));
        pays(&cells).then_some(())?;
        let (item, mut builder) = (&items[0].1, Builder::default());
        let one = builder.constant(float::bits(1.0));
        let copy = |builder: &mut Builder, id: Id| {
            Some(Term::of(self.graph, id)?.at(builder, Offset::default()))
        };
        let mut node = item.node.map_or(Some(one), |id| copy(&mut builder, id))?;
        for &id in &item.cofactors {
            let cofactor = copy(&mut builder, id)?;
            node = builder.binary(MUL, node, cofactor);
        }
        for &(test, holds) in &item.tests {
            let test = copy(&mut builder, test)?;
            node = builder.select_if((test, holds), node, Id(0));
        }
        let term = Term::of(&builder.graph, node)?;
        let blank = term.build(&mut builder, |builder, layer, _| {
            builder.constant(self.automaton.blank(layer))
        });
        let blank = builder
            .graph
            .constant(blank)
            .filter(|&bits| float::from_bits(bits).is_finite())?;
        Some(Kernel { term, blank, cells })
    }

    /// The form of a sum, whose kernels get the layers from `next` on.
    fn form(&self, items: Vec<Item>, next: &mut usize) -> Form {
        let (mut groups, mut form) = (
            BTreeMap::<_, Vec<_>>::new(),
            Form {
                kernels: Vec::new(),
                rest: Vec::new(),
            },
        );
        for item in items {
            let tests = Vec::from_iter(
                item.tests
                    .iter()
                    .map(|&(test, holds)| (self.templates.first(test), holds)),
            );
            match self.cell(&item) {
                Some(cell) => groups
                    .entry((
                        item.node.map(|id| self.templates.first(id)),
                        Vec::from_iter(item.cofactors.iter().map(|&id| self.templates.first(id))),
                        tests,
                    ))
                    .or_default()
                    .push((cell, item)),
                None => form.rest.push(item),
            }
        }
        for items in groups.into_values() {
            match self.kernel(&items).filter(|_| *next < limits::LAYERS) {
                Some(kernel) => form
                    .kernels
                    .push((std::mem::replace(next, *next + 1), kernel)),
                None => form.rest.extend(items.into_iter().map(|item| item.1)),
            }
        }
        form
    }
}
