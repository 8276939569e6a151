//! Takes the wide weighted sums out of the phases of a rule with `@regroup`, for the runtime to transform.
//!
//! A sum of Floats is seen as a *linear form*: some items, each with a weight that only parameters decide. Sums within it,
//! signs, factors, divisors and tests all go into that. Items that are one formula of different cells make a *kernel*.
//!
//! The runtime sums how far each term is from that of empty space. So it gives exactly 0 there, and the phase adds the rest.

use crate::automaton::{Automaton, Field, Role, Transform};
use crate::ir::{
    Binary, Builder, Float, Function, Graph, Id, Input, Offset, Op, Range, Rewrite, Term, float,
};
use crate::limits;
use crate::optimise::Templates;
use std::collections::{BTreeMap, BTreeSet};

const ADD: Binary = Binary::Float(Float::Add);
const MUL: Binary = Binary::Float(Float::Mul);
/// The fewest rows of a transform.
const LEAST_LEN: usize = 32;
/// The two transforms and their copying cost about as much as so many terms, for each of their rows.
const OVERHEAD: f64 = 60.0;
/// A transform reaches further than its sum, so it must take less than this share of the time.
const WORTH: f64 = 0.5;
/// The most nodes that are visited for all the forms of a phase.
const VISITS: usize = 4 * limits::NODES;

/// A weight: its constant part, and the nodes that it is multiplied or divided by. Under a test, it is 0 where that fails.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Weight {
    bits: i64,
    factors: Vec<Factor>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Factor {
    Times(Id),
    Over(Id),
    If(Test),
}

/// A truth value, and the value that it must have.
type Test = (Id, bool);

/// One part of a linear form. It counts only where its tests hold. Without a node it is 1.
#[derive(Clone)]
struct Item {
    node: Option<Id>,
    /// What else it is multiplied by, that is no weight.
    cofactors: Vec<Id>,
    tests: Vec<Test>,
    weight: Weight,
}

/// Items of one form that are the same formula, with their cells.
struct Kernel {
    term: Term,
    /// What the term is in empty space.
    blank: i64,
    cells: Vec<(Offset, Weight)>,
}

/// A sum, as some kernels and the rest.
struct Form {
    kernels: Vec<(usize, Kernel)>,
    rest: Vec<Item>,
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

impl Factor {
    fn node(self) -> Id {
        let (Self::Times(id) | Self::Over(id) | Self::If((id, _))) = self;
        id
    }
}

impl Weight {
    fn with(&self, graph: &Graph, factor: Factor) -> Self {
        let mut weight = self.clone();
        match (factor, graph.constant(factor.node())) {
            (Factor::Times(_), Some(bits)) => weight.bits = Float::Mul.apply(self.bits, bits),
            (Factor::Over(_), Some(bits)) => weight.bits = Float::Div.apply(self.bits, bits),
            _ => weight.factors.push(factor),
        }
        weight
    }

    fn nodes(&self) -> impl Iterator<Item = Id> {
        self.factors.iter().map(|factor| factor.node())
    }

    /// A new node times it.
    fn times(&self, rewrite: &mut Rewrite<'_>, node: Option<Id>) -> Id {
        let first = match node {
            Some(node) if self.bits == float::bits(1.0) => node,
            Some(node) => rewrite.new.binary_with(MUL, node, self.bits),
            None => rewrite.new.constant(self.bits),
        };
        self.factors
            .iter()
            .rfold(first, |so_far, &factor| match factor {
                Factor::Times(id) => rewrite.new.binary(MUL, so_far, rewrite.get(id)),
                Factor::Over(id) => {
                    rewrite
                        .new
                        .binary(Binary::Float(Float::Div), so_far, rewrite.get(id))
                }
                Factor::If((id, holds)) => {
                    rewrite
                        .new
                        .select_if((rewrite.get(id), holds), so_far, Id(0))
                }
            })
    }
}

impl Item {
    fn operands(&self) -> impl Iterator<Item = Id> {
        self.node
            .into_iter()
            .chain(self.cofactors.iter().copied())
            .chain(self.tests.iter().map(|test| test.0))
    }
}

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
fn pays(cells: &[(Offset, Weight)]) -> bool {
    let spans = spans(cells.iter());
    let (len, [width, height]) = (rows(spans) as f64, spans.map(|span| span.count() as f64));
    len / (len + 1.0 - height) * (2.0 * width + OVERHEAD) < WORTH * cells.len() as f64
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

impl Form {
    fn operands(&self) -> impl Iterator<Item = Id> {
        let weights = self
            .kernels
            .iter()
            .filter(|it| it.1.blank != 0)
            .flat_map(|it| &it.1.cells)
            .map(|cell| &cell.1);
        let weights = weights.chain(self.rest.iter().map(|item| &item.weight));
        weights
            .flat_map(Weight::nodes)
            .chain(self.rest.iter().flat_map(Item::operands))
    }

    /// Its value, with each kernel read from its layer.
    fn build(&self, rewrite: &mut Rewrite<'_>) -> Id {
        let mut terms = Vec::new();
        for (layer, Kernel { blank, cells, .. }) in &self.kernels {
            terms.push(
                rewrite
                    .new
                    .input(Input::of((*layer, Offset::default())), Range::FLOAT),
            );
            if *blank != 0 {
                let weights = Vec::from_iter(cells.iter().map(|cell| cell.1.times(rewrite, None)));
                let total = total(&mut rewrite.new, &weights);
                terms.push(rewrite.new.binary_with(MUL, total, *blank));
            }
        }
        for Item {
            node,
            cofactors,
            tests,
            weight,
        } in &self.rest
        {
            let term = weight.times(rewrite, node.map(|id| rewrite.get(id)));
            let term = cofactors.iter().fold(term, |term, &id| {
                rewrite.new.binary(MUL, term, rewrite.get(id))
            });
            let under = |term, &(test, holds): &Test| {
                rewrite
                    .new
                    .select_if((rewrite.get(test), holds), term, Id(0))
            };
            terms.push(tests.iter().fold(term, under));
        }
        terms[1..]
            .iter()
            .fold(terms[0], |sum, &term| rewrite.new.binary(ADD, sum, term))
    }
}

/// The sum of some floats by halves, which keeps its error small.
fn total(builder: &mut Builder, terms: &[Id]) -> Id {
    if terms.len() < 2 {
        return terms.first().copied().unwrap_or(Id(0));
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    let [left, right] = [left, right].map(|half| total(builder, half));
    builder.binary(ADD, left, right)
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

/// A function that reads its wide sums from the layers from `next` on, and the transforms that put them there; unless it has none.
fn split(
    automaton: &Automaton,
    function: &Function,
    next: &mut usize,
) -> Option<(Function, Vec<Transform>)> {
    let (graph, roots) = (&function.graph, function.roots());
    let live = graph.live(&roots);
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
    let (mut kernels, mut transforms) = (
        Vec::from_iter(forms.values().flat_map(|form| &form.kernels)),
        Vec::new(),
    );
    // The runtime gives the sums of a transform to its layers in their order.
    kernels.sort_unstable_by_key(|kernel| kernel.0);
    while let Some(&(_, first)) = kernels.first() {
        let alike;
        (alike, kernels) = kernels
            .into_iter()
            .partition(|kernel| kernel.1.term == first.term);
        transforms.push(transform_of(graph, &alike));
    }
    (!forms.is_empty()).then_some(())?;
    let live = graph.live_by(&roots, |id, needed| match forms.get(&id) {
        Some(form) => needed.extend(form.operands()),
        None => graph.visit_operands(id, |operand| needed.push(operand)),
    });
    let rewrite =
        Rewrite::of(graph, &live).run(&mut |rewrite, id| Some(forms.get(&id)?.build(rewrite)));
    Some((rewrite.finish(function), transforms))
}

/// Gives the phases of a rule of two dimensions their transforms. All phases use the same layers for them.
pub fn transform(automaton: &mut Automaton) {
    let (first, mut phases) = (
        automaton.fields.len() + 1,
        std::mem::take(&mut automaton.phases),
    );
    for phase in phases.iter_mut().filter(|phase| !phase.block) {
        let mut next = first;
        if automaton.ndim == 2
            && let Some((function, transforms)) = split(automaton, &phase.function, &mut next)
        {
            (phase.looped, phase.transforms) = (None, transforms);
            phase.change(|_| function.clone());
            automaton.fields.resize(
                automaton.fields.len().max(next - 1),
                Field::hidden(Role::Scratch, None),
            );
        }
    }
    automaton.phases = phases;
}
