//! Makes three plain phases of a swap, each of which reads only as far as a cell can move.
//!
//! | Phase | Each cell |
//! |---|---|
//! | propose | stores its *way*, and its priority |
//! | choose | finds the one highest of the proposals that involve it, and stores the way to its *partner* in that |
//! | exchange | takes all that moves from its partner, if it is that one's too |
//!
//! Two proposals between the same cells involve both. So cells that are each other's partners have chosen the same one.

use super::Written;
use crate::automaton::{Automaton, Field, Phase, Role};
use crate::ir::{
    Binary, Builder, Draw, Function, Graph, Id, Input, Line, Neighbours, Offset, Op, Range, Rewrite,
};
use crate::kir::Width;
use crate::optimise::{Cuts, Tabulator};
use std::collections::BTreeSet;

/// With more ways than this, a loop goes through them.
const MOST_SPELLED: usize = 32;
/// The most combinations of inputs for which a proposal is worked out.
const COMBINATIONS: u64 = 1 << 14;

/// The layers that all swaps of a rule share.
#[derive(Clone, Copy)]
struct Layers {
    way: usize,
    priority: usize,
    partner: usize,
}

/// One swap.
struct Swap<'a> {
    automaton: &'a Automaton,
    layers: Layers,
    /// The origin, and then in order each offset that is proposed and its opposite. A way is an index here.
    ways: Vec<Offset>,
    line: Line,
}

/// The values that a node can have, or some more.
fn outcomes(graph: &Graph, root: Id) -> BTreeSet<i64> {
    let (cuts, mut tabulator) = (
        Cuts::by_values(graph, &[root], COMBINATIONS),
        Tabulator::new(graph),
    );
    let (mut seen, mut pending, mut all) = (BTreeSet::new(), vec![root], BTreeSet::new());
    while let Some(id) = pending.pop() {
        let range = graph[id].range;
        match graph[id].op {
            _ if !seen.insert(id) => {}
            Op::Select(_, yes, no) => pending.extend([yes, no]),
            Op::After(_, last) => pending.push(last),
            ref op => match (
                op,
                cuts.get(id)
                    .and_then(|leaves| tabulator.reachable_values(id, leaves)),
            ) {
                (_, Some(values)) => all.extend(values.into_iter().flatten()),
                (Op::Pick(_, items), _) => pending.extend(items.iter()),
                (Op::Table(table, _), _) => all.extend(table.iter()),
                _ => all.extend(range.min.max(0)..=range.max.min(graph[root].range.max)),
            },
        }
    }
    all
}

/// The [`Swap::ways`] of a phase that proposes some of these offsets.
fn ways(function: &Function, offsets: &[Offset]) -> Vec<Offset> {
    let proposed = outcomes(&function.graph, function.outputs[0]).into_iter();
    let proposed = proposed.filter_map(|outcome| offsets.get(usize::try_from(outcome - 1).ok()?));
    let mut both =
        BTreeSet::from_iter(proposed.flat_map(|&offset| [offset, offset.map(|step| -step)]));
    both.remove(&Offset::default());
    [Offset::default()].into_iter().chain(both).collect()
}

/// Gives an automaton the phases, and the scratch fields that its swaps need.
pub fn expand(automaton: &mut Automaton, written: Vec<Written>) {
    let all = Vec::from_iter(written.iter().map(|phase| match phase {
        Written::Swap(phase, offsets) => ways(&phase.function, offsets),
        Written::Plain(_) => Vec::new(),
    }));
    let (most, first) = (
        all.iter().map(Vec::len).max().unwrap_or(0),
        automaton.fields.len() + 1,
    );
    let layers = Layers {
        partner: first,
        way: first + 1,
        priority: first + 2,
    };
    if most > 0 {
        let stored = Range::new(0, (1 << Width::of(Range::new(0, most as i64)).bits()) - 1);
        automaton.fields.extend([
            Field::hidden(Role::Scratch, Some(Range::new(0, (most as i64 - 1).max(1)))),
            Field::hidden(Role::Proposal, Some(stored)),
            Field::hidden(Role::Proposal, Some(Draw::Byte.range())),
        ]);
    }
    let mut phases = Vec::new();
    for (phase, ways) in written.into_iter().zip(all) {
        let (mut phase, offsets) = match phase {
            Written::Plain(phase) => {
                phases.push(phase);
                continue;
            }
            Written::Swap(phase, offsets) => (phase, offsets),
        };
        let (repeat, line) = (
            phase.repeat,
            phase.function.graph[phase.function.outputs[1]].line,
        );
        let swap = Swap {
            automaton,
            layers,
            ways,
            line,
        };
        phase.change(|function| swap.propose(function, &offsets));
        phases.push(phase);
        for function in [Swap::choose, Swap::exchange]
            .iter()
            .filter(|_| swap.ways.len() > 1)
        {
            let mut phase = Phase::new(false, function(&swap));
            phase.repeat = repeat;
            phases.push(phase);
        }
    }
    automaton.phases = phases;
}

impl Swap<'_> {
    fn builder(&self) -> Builder {
        let mut builder = Builder::default();
        builder.line = self.line;
        builder
    }

    /// What a layer stores at the end of a way.
    fn read(&self, builder: &mut Builder, layer: usize, way: Id) -> Id {
        let range = self.automaton.stored(layer);
        if self.ways.len() > MOST_SPELLED || builder.graph.constant(way).is_some() {
            let offsets = self.ways.clone();
            return builder.gather(Neighbours { layer, offsets }.into(), way, range);
        }
        let read = |&offset| builder.input(Input::of((layer, offset)), range);
        let items = Vec::from_iter(self.ways.iter().map(read));
        builder.pick(way, &items)
    }

    /// The way back.
    fn opposite(&self, builder: &mut Builder, way: Id) -> Id {
        builder.sum(self.ways.len() as i64, &[(way, -1)])
    }

    /// Outputs that leave every layer up to the last as it is.
    fn unchanged(&self, builder: &mut Builder, last: usize) -> Vec<Id> {
        (0..=last)
            .map(|layer| self.read(builder, layer, Id(0)))
            .collect()
    }

    fn propose(&self, function: &Function, offsets: &[Offset]) -> Function {
        let mut rewrite = Rewrite::new(&function.graph, &function.roots()).run(&mut |_, _| None);
        let (proposal, drawn) = (
            rewrite.get(function.outputs[0]),
            rewrite.get(function.outputs[1]),
        );
        let (builder, Layers { way, priority, .. }) = (&mut rewrite.new, self.layers);
        builder.line = self.line;
        let number = |offset: &Offset| {
            self.ways[1..]
                .binary_search(offset)
                .map_or(0, |at| at as i64 + 1)
        };
        let numbers = Vec::from_iter([0].into_iter().chain(offsets.iter().map(number)));
        let mut outputs = self.unchanged(builder, priority);
        outputs[way] = builder.table(&numbers, proposal);
        // The two lowest draws count alike, since 0 stands for no proposal.
        let drawn = builder.binary_with(Binary::Max, drawn, 1);
        outputs[priority] = builder.select(outputs[way], drawn, Id(0));
        Function {
            outputs,
            ..rewrite.finish(function)
        }
    }

    fn choose(&self) -> Function {
        let (
            mut builder,
            Layers {
                way,
                priority,
                partner,
            },
        ) = (self.builder(), self.layers);
        let builder = &mut builder;
        let own = self.read(builder, way, Id(0));
        let own = builder.clamp(own, Range::new(0, self.ways.len() as i64 - 1));
        let target = self.read(builder, way, own);
        let is_past_edge = builder.binary_with(Binary::Eq, target, self.automaton.stored(way).max);
        let first = self.read(builder, priority, Id(0));
        // The highest priority so far, the next, and the way to the other cell of the highest.
        let mut so_far = [builder.select(is_past_edge, Id(0), first), Id(0), own];
        let weigh = |builder: &mut Builder, [best, second, chosen]: [Id; 3], toward: Id| {
            let (theirs, back) = (
                self.read(builder, way, toward),
                self.opposite(builder, toward),
            );
            let (comes, offered) = (
                builder.binary(Binary::Eq, theirs, back),
                self.read(builder, priority, toward),
            );
            let offered = builder.select(comes, offered, Id(0));
            let [lower, higher] =
                [Binary::Min, Binary::Max].map(|op| builder.binary(op, best, offered));
            let stands = builder.binary(Binary::Eq, higher, best);
            [
                higher,
                builder.binary(Binary::Max, second, lower),
                builder.select(stands, chosen, toward),
            ]
        };
        let count = self.ways.len() - 1;
        if count < MOST_SPELLED {
            for toward in 1..=count {
                let toward = builder.constant(toward as i64);
                so_far = weigh(builder, so_far, toward);
            }
        } else {
            let always = builder.constant(1);
            let turn = builder.open_counted(always, count);
            let ranges = [priority, priority, partner].map(|layer| self.automaton.stored(layer));
            let variables = [0, 1, 2].map(|at| builder.variable(so_far[at], ranges[at]));
            let toward = builder.binary_with(Binary::Add, turn, 1);
            let next = weigh(builder, variables, toward);
            (0..3).for_each(|at| builder.set_next(variables[at], next[at]));
            let again = builder.binary_with(Binary::Lt, turn, count as i64 - 1);
            let finished = builder.close_loop(again);
            so_far = next.map(|id| builder.after(finished, id));
        }
        let ([best, second, chosen], mut outputs) = (so_far, self.unchanged(builder, partner));
        let is_tie = builder.binary(Binary::Eq, best, second);
        outputs[partner] = builder.select(is_tie, Id(0), chosen);
        std::mem::take(builder).finish(outputs)
    }

    fn exchange(&self) -> Function {
        let (mut builder, partner) = (self.builder(), self.layers.partner);
        let own = self.read(&mut builder, partner, Id(0));
        let own = builder.clamp(own, Range::new(0, self.ways.len() as i64 - 1));
        let (theirs, back) = (
            self.read(&mut builder, partner, own),
            self.opposite(&mut builder, own),
        );
        let agree = builder.binary(Binary::Eq, theirs, back);
        let output = |layer: usize| {
            let field = layer
                .checked_sub(1)
                .map(|field| &self.automaton.fields[field]);
            let moves = field.is_none_or(|field| field.role != Role::Map && !field.stays);
            let [other, same] = [own, Id(0)].map(|way| self.read(&mut builder, layer, way));
            if moves {
                builder.select(agree, other, same)
            } else {
                same
            }
        };
        let outputs = (0..partner).map(output).collect();
        builder.finish(outputs)
    }
}
