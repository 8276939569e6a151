//! Interval arithmetic as code: beside each value that depends on an unknown go its least and its greatest.

use super::floats::Reals;
use super::{is_param, join};
use crate::ir::{Binary, Builder, Function, Graph, Id, Input, LoopId, Op, Range, Rewrite};
use std::collections::BTreeMap;

/// A choice among more items than this may be any value of its range, unless its index is sure.
const MAX_ITEMS: usize = 128;

/// The most operations that are done on each item of a choice by lot, and not on the bounds of them all.
const MAX_CHAIN: usize = 4;

/// The new nodes for the least value of an old one, and for the greatest.
pub type Bounds = [Id; 2];

/// Bounds on the nodes of a function.
pub struct Intervals<'a> {
    pub(super) old: &'a Graph,
    /// The values with each unknown at its least.
    rewrite: Rewrite<'a>,
    is_unknown: fn(&Op) -> bool,
    params: Option<usize>,
    /// The nodes that depend on an unknown.
    is_open: Vec<bool>,
    bounds: BTreeMap<Id, Bounds>,
    pub(super) reals: Reals,
}

impl<'a> Intervals<'a> {
    /// What `is_unknown` may be anything in its range. If there are `params`, each lies between itself and the one so many
    /// further on.
    pub fn new(function: &'a Function, is_unknown: fn(&Op) -> bool, params: Option<usize>) -> Self {
        let (old, roots) = (&function.graph, function.results());
        let live = old.live(&roots);
        let mut is_open = vec![false; old.nodes.len()];
        // A loop's variable comes before the value that it gets next.
        while live.iter().fold(false, |grew, &id| {
            let mut open = is_unknown(&old[id].op) || params.is_some() && is_param(&old[id].op);
            old.visit_operands(id, |operand| open |= is_open[operand.index()]);
            grew | (std::mem::replace(&mut is_open[id.index()], open) != open)
        }) {}
        let mut this = Self {
            old,
            rewrite: Rewrite::new(old, &roots),
            is_unknown,
            params,
            is_open,
            bounds: BTreeMap::new(),
            reals: Reals::default(),
        };
        this.bound_scope(None);
        this
    }

    /// Copies and bounds the nodes outside loops, or those of one turn.
    fn bound_scope(&mut self, scope: Option<LoopId>) {
        for &id in self.rewrite.scopes.clone().body(scope) {
            let (node, is_unknown) = (&self.old[id], (self.is_unknown)(&self.old[id].op));
            let least = match node.op {
                Op::Loop(owner) => {
                    self.bound_loop(id, owner);
                    continue;
                }
                Op::Variable(..) | Op::After(..) => continue,
                _ if is_unknown => self.builder().constant(node.range.min),
                _ => self.rewrite.copy(id),
            };
            let least = self.builder().narrow(least, node.range);
            self.rewrite.set(id, least);
            let bounds = match (&node.op, self.params) {
                _ if !self.is_open[id.index()] => continue,
                _ if is_unknown => self.constants(node.range),
                (Op::Input(Input::Param(number)), Some(params)) => {
                    self.param(id, Input::Param(number + params))
                }
                (Op::Stencil(_), Some(params)) => self.stencil(id, params),
                _ => self.derive(id),
            };
            self.set_bounds(id, bounds);
        }
    }

    fn set_bounds(&mut self, id: Id, bounds: Bounds) {
        let range = self.old[id].range;
        let bounds = bounds.map(|bound| self.builder().clamp(bound, range));
        self.bounds.insert(id, bounds);
    }

    /// A loop takes turns for as long as its variables are sure. If it comes to its end like that, its results have the bounds
    /// of that turn; and otherwise they may be anything.
    fn bound_loop(&mut self, run: Id, owner: LoopId) {
        let (old, scopes) = (self.old, self.rewrite.scopes.clone());
        let (enter, again, variables) =
            (old[owner].enter, old[owner].again, scopes.variables(owner));
        // A result depends on the turns that are taken, and may be open where those are not.
        if !(scopes.results(run).iter()).any(|(result, _)| self.is_open[result.index()]) {
            let enter = self.rewrite.get(enter);
            return self.rewrite.copy_loop(run, enter, &mut |_, _| None);
        }
        let enters = self.surely(enter, variables.iter().map(|variable| variable.first));
        self.builder().open_loop(enters, old[owner].turns);
        for variable in variables {
            let first = self.rewrite.get(variable.first);
            let new = self.builder().variable(first, old[variable.node].range);
            self.rewrite.set(variable.node, new);
        }
        self.bound_scope(Some(owner));
        for variable in variables {
            let [node, next] = [variable.node, variable.next].map(|id| self.rewrite.get(id));
            self.builder().set_next(node, next);
        }
        let goes_on = self.surely(again, variables.iter().map(|variable| variable.next));
        let [skips, ends] = [enter, again].map(|id| {
            let [_, most] = self.of(id);
            self.builder().not(most)
        });
        let finished = self.builder().close_loop(goes_on);
        let has_ended = self.builder().after(finished, ends);
        let has_ended = join(self.builder(), Binary::And, [enters, has_ended]);
        for &(result, value) in scopes.results(run) {
            let last = self
                .of(value)
                .map(|bound| self.builder().after(finished, bound));
            let unused = self.builder().constant(old[result].range.min);
            let bounds = self.only_where(has_ended, last, result);
            let bounds = bounds.map(|bound| self.builder().select(skips, unused, bound));
            self.set_bounds(result, bounds);
            self.rewrite.set(result, self.of(result)[0]);
        }
    }

    /// Where an old truth is sure to be 1, and some other old nodes are sure.
    fn surely(&mut self, truth: Id, others: impl Iterator<Item = Id>) -> Id {
        let mut all = Vec::from_iter(others.map(|id| self.is_sure(id)));
        all.push(self.of(truth)[0]);
        join(self.builder(), Binary::And, all)
    }

    pub fn into_builder(self) -> Builder {
        self.rewrite.new
    }

    pub(super) fn builder(&mut self) -> &mut Builder {
        &mut self.rewrite.new
    }

    /// Those of an old node.
    pub(super) fn of(&self, id: Id) -> Bounds {
        (self.bounds.get(&id).copied()).unwrap_or([self.rewrite.get(id); 2])
    }

    /// Whether an old node is not plainly sure.
    pub(super) fn is_open(&self, id: Id) -> bool {
        let [least, most] = self.of(id);
        least != most
    }

    /// Where an old node is sure.
    pub fn is_sure(&mut self, id: Id) -> Id {
        self.meet(self.of(id))
    }

    fn meet(&mut self, [least, most]: Bounds) -> Id {
        match least == most {
            true => self.builder().constant(1),
            false => self.builder().binary(Binary::Eq, least, most),
        }
    }

    fn constants(&mut self, Range { min, max }: Range) -> Bounds {
        [min, max].map(|value| self.builder().constant(value))
    }

    /// `bounds` where a new node is 1, and elsewhere the whole range of an old one.
    pub(super) fn only_where(&mut self, holds: Id, bounds: Bounds, id: Id) -> Bounds {
        let all = self.constants(self.old[id].range);
        [0, 1].map(|side| self.builder().select(holds, bounds[side], all[side]))
    }

    fn param(&mut self, id: Id, upper: Input) -> Bounds {
        let range = self.old[id].range;
        let limits = [self.rewrite.get(id), self.builder().input(upper, range)];
        self.reals.limits.insert(id, limits);
        // The bits of floats are in their order only if the first has no sign. No Integer's range is that of a Float.
        if range != Range::FLOAT {
            return limits;
        }
        let sure = self.meet(limits);
        self.only_where(sure, limits, id)
    }

    /// A stencil is sure where each of its parameters is.
    fn stencil(&mut self, id: Id, params: usize) -> Bounds {
        let sure = self.old[id].op.params().into_iter().map(|number| {
            let limits = [number, number + params]
                .map(|number| self.builder().input(Input::Param(number), Range::FULL));
            self.meet(limits)
        });
        let sure = Vec::from_iter(sure);
        let sure = join(self.builder(), Binary::And, sure);
        self.only_where(sure, [self.rewrite.get(id); 2], id)
    }

    fn derive(&mut self, id: Id) -> Bounds {
        let (old, op) = (self.old, &self.old[id].op);
        if let Some((lot, chain)) = self.lottery(id) {
            return self.each_item(lot, &chain);
        } else if let Some(bounds) = self.of_floats(id) {
            return bounds;
        } else if op.is_formula() || matches!(op, Op::Gather(..)) {
            let operands = Vec::from_iter(old.operands(id).into_iter().map(|id| (id, self.of(id))));
            return self.formula(id, &BTreeMap::from_iter(operands));
        }
        // A product is sure where all that enters its matrix is.
        let whole = if let Op::Product(matrix, _) = *op {
            matrix
        } else {
            id
        };
        let sure = Vec::from_iter(old.operands(whole).into_iter().map(|at| self.is_sure(at)));
        let sure = join(self.builder(), Binary::And, sure);
        self.only_where(sure, [self.rewrite.get(id); 2], id)
    }

    /// The index and the items of a choice. Those of a `Gather` are new nodes, and so are given by their bounds alone.
    fn choice(&mut self, id: Id) -> Option<(Id, Vec<Result<Id, Bounds>>)> {
        let range = self.old[id].range;
        match &self.old[id].op {
            &Op::Select(index, yes, no) => Some((index, vec![Ok(no), Ok(yes)])),
            Op::Pick(index, items) if items.len() <= MAX_ITEMS => {
                Some((*index, items.iter().map(|&item| Ok(item)).collect()))
            }
            Op::Gather(all, index) if all.offsets.len() <= MAX_ITEMS => {
                let read =
                    |&offset| Err([self.builder().input(Input::of((all.layer, offset)), range); 2]);
                Some((*index, all.offsets.iter().map(read).collect()))
            }
            _ => None,
        }
    }

    /// Whether a node is a choice that the cells have no say in.
    fn is_by_lot(&self, id: Id) -> bool {
        let (Op::Select(index, ..) | Op::Pick(index, _) | Op::Gather(_, index)) = self.old[id].op
        else {
            return false;
        };
        let is_constant = |bound: &Id| self.rewrite.new.graph.constant(*bound).is_some();
        self.is_open(index) && self.of(index).iter().all(is_constant)
    }

    /// Such a choice and the operations from there to a node, if that has no other unknown. A test of a state that is
    /// picked by lot may fail for each item, and yet hold for a value between two of them.
    fn lottery(&self, mut id: Id) -> Option<(Id, Vec<Id>)> {
        let mut chain = Vec::new();
        while chain.len() < MAX_CHAIN
            && matches!(
                self.old[id].op,
                Op::Binary(..) | Op::Sum(..) | Op::Table(..)
            )
        {
            let mut open = self.old.operands(id);
            open.retain(|&operand| self.is_open(operand));
            open.dedup();
            chain.insert(0, id);
            [id] = open.try_into().ok()?;
            if self.is_by_lot(id) {
                return Some((id, chain));
            }
        }
        None
    }

    /// The bounds at the end of a chain that starts from each item of a choice in turn.
    fn each_item(&mut self, id: Id, chain: &[Id]) -> Bounds {
        let Some((index, items)) = self.choice(id).filter(|_| self.is_by_lot(id)) else {
            return self.follow(self.of(id), chain);
        };
        let items = items.into_iter().map(|item| match item {
            Ok(item) if self.old[item].op.is_source() || items_are_few(self.old, item) => {
                self.each_item(item, chain)
            }
            Ok(item) => self.follow(self.of(item), chain),
            Err(bounds) => self.follow(bounds, chain),
        });
        let items = Vec::from_iter(items);
        self.choose(self.of(index), &items)
    }

    fn follow(&mut self, mut bounds: Bounds, chain: &[Id]) -> Bounds {
        for &id in chain {
            let mut operands = BTreeMap::new();
            for operand in self.old.operands(id) {
                // An item that its index cannot reach may lie outside the range of the choice.
                let range = self.old[operand].range;
                let given = bounds.map(|bound| self.builder().clamp(bound, range));
                operands.insert(
                    operand,
                    if self.is_open(operand) {
                        given
                    } else {
                        self.of(operand)
                    },
                );
            }
            bounds = self.formula(id, &operands);
        }
        bounds
    }

    /// The least and the greatest of some new nodes.
    fn hull(&mut self, sides: [&[Id]; 2]) -> Bounds {
        [(Binary::Min, sides[0]), (Binary::Max, sides[1])].map(|(op, values)| {
            let fold = |all, &value| {
                if all == value {
                    all
                } else {
                    self.builder().binary(op, all, value)
                }
            };
            values.iter().fold(values[0], fold)
        })
    }

    fn choose(&mut self, index: Bounds, items: &[Bounds]) -> Bounds {
        let sides = [0, 1].map(|side| Vec::from_iter(items.iter().map(|item| item[side])));
        let reachable = sides.map(|items| {
            let builder = self.builder();
            let mut found = index.map(|index| builder.pick(index, &items)).to_vec();
            for (at, &item) in (0..items.len() as i64 - 1)
                .zip(&items)
                .skip(1)
                .filter(|_| index[0] != index[1])
            {
                let at = builder.constant(at);
                let between =
                    [(index[0], at), (at, index[1])].map(|(a, b)| builder.binary(Binary::Lt, a, b));
                let between = join(builder, Binary::And, between);
                found.push(builder.select(between, item, found[0]));
            }
            found
        });
        self.hull([&reachable[0], &reachable[1]])
    }

    /// The bounds of an operation, given those of its operands.
    fn formula(&mut self, id: Id, operands: &BTreeMap<Id, Bounds>) -> Bounds {
        let (old, op) = (self.old, &self.old[id].op);
        let at = |this: &mut Self, side: usize| {
            this.builder()
                .remake(op, old[id].range, |id| operands[&id][side])
        };
        if operands.values().all(|[least, most]| least == most) {
            return [at(self, 0); 2];
        }
        if let Some((index, items)) = self.choice(id) {
            let items = items
                .into_iter()
                .map(|item| item.map_or_else(|bounds| bounds, |item| operands[&item]));
            return self.choose(operands[&index], &Vec::from_iter(items));
        }
        let exact = match op {
            &Op::Binary(op, a, b) => {
                self.binary(op, [a, b].map(|id| (operands[&id], old[id].range)))
            }
            Op::Sum(constant, terms) => Range::sum(
                *constant,
                terms.iter().map(|&(id, weight)| (old[id].range, weight)),
            )
            .map(|_| {
                [0, 1].map(|side| {
                    let term = |&(id, weight): &(Id, i64)| {
                        (operands[&id][side ^ usize::from(weight < 0)], weight)
                    };
                    self.builder()
                        .sum(*constant, &Vec::from_iter(terms.iter().map(term)))
                })
            }),
            Op::Table(table, _) if table.is_sorted() => Some([at(self, 0), at(self, 1)]),
            Op::Table(table, _) if table.iter().rev().is_sorted() => {
                Some([at(self, 1), at(self, 0)])
            }
            _ => None,
        };
        exact.unwrap_or_else(|| {
            let sure = Vec::from_iter(operands.values().map(|&bounds| self.meet(bounds)));
            let (sure, value) = (join(self.builder(), Binary::And, sure), at(self, 0));
            self.only_where(sure, [value; 2], id)
        })
    }

    /// The same for an operation that rises or falls with each operand, over these ranges.
    fn binary(
        &mut self,
        op: Binary,
        [(a, left), (b, right)]: [(Bounds, Range); 2],
    ) -> Option<Bounds> {
        use Binary::*;
        let builder = self.builder();
        let mut at = |i: usize, j: usize| builder.binary(op, a[i], b[j]);
        let (fits, are_bools) = (
            Range::binary(op, left, right) != Range::FULL,
            left.union(right).is_bool(),
        );
        let is_distance = right.within(Range::new(0, 63));
        Some(match op {
            Min | Max => [at(0, 0), at(1, 1)],
            And | Or if are_bools => [at(0, 0), at(1, 1)],
            Xor if are_bools && right.only() == Some(1) => [at(1, 0), at(0, 0)],
            Add if fits => [at(0, 0), at(1, 1)],
            Mul if fits && left.min >= 0 && right.min >= 0 => [at(0, 0), at(1, 1)],
            Sub if fits => [at(0, 1), at(1, 0)],
            Lt => [at(1, 0), at(0, 1)],
            Eq => {
                let all = [at(0, 1), at(1, 0)];
                let apart =
                    [(a[1], b[0]), (b[1], a[0])].map(|(low, high)| builder.binary(Lt, low, high));
                let apart = join(builder, Or, apart);
                [join(builder, And, all), builder.not(apart)]
            }
            // No bit of the result is set that is clear in either operand.
            And if left.min >= 0 && right.min >= 0 => {
                let (value, none, most) = (
                    at(0, 0),
                    builder.constant(0),
                    builder.binary(Min, a[1], b[1]),
                );
                let sure = [a, b].map(|bounds| self.meet(bounds));
                let sure = join(self.builder(), And, sure);
                [none, most].map(|bound| self.builder().select(sure, value, bound))
            }
            _ => {
                let has_corners = match op {
                    Mul => fits,
                    Div => fits && (b[0] == b[1] || right.min > 0 || right.max < 0),
                    Shl | Shr => fits && is_distance,
                    Ushr => left.min >= 0 && is_distance,
                    _ => false,
                };
                let corners = has_corners.then(|| [at(0, 0), at(0, 1), at(1, 0), at(1, 1)])?;
                match op {
                    Div if b[0] == b[1] && right.min > 0 => [corners[0], corners[3]],
                    Shl | Shr | Ushr if b[0] == b[1] => [corners[0], corners[3]],
                    _ => self.hull([&corners; 2]),
                }
            }
        })
    }
}

/// Whether an item is a choice between things that are no choices. Following more would multiply the work.
fn items_are_few(graph: &Graph, id: Id) -> bool {
    let is_choice = |id: Id| matches!(graph[id].op, Op::Select(..) | Op::Pick(..));
    is_choice(id) && !graph.operands(id).into_iter().any(is_choice)
}
