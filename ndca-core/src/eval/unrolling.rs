//! Decides which `for` loops stay loops.
//!
//! The language defines a `for` by unrolling it, since constants pass through one and its draws are numbered. So code
//! is first run that way, and the optimiser makes reductions of what it can. If a loop is still long after that, the
//! code is run once more, with that loop's body compiled once for a varying turn. This second form counts only if it
//! has no error and makes the same draws; and then it means the same.

use crate::ir::{Function, Input, Op};
use crate::kir::Width;
use crate::syntax::Span;

/// A loop stays one if it would come to more vector operations than this: without a way out, and with one.
const LONG: [usize; 2] = [1000, 400];
/// It also stays if it has so many turns, and in them so many values that only parameters and the generation decide.
/// Those are likely to be the weights or the shape of a stencil.
const WEIGHED: [usize; 2] = [100, 6];
/// It must have at least this many turns each time.
pub const FEWEST_TURNS: usize = 6;

/// A `for` of the source, within one chain of others.
#[derive(Clone, Default)]
pub struct Repeat {
    /// Its first token, and the number of the one around it.
    key: (usize, u32),
    /// How often it was run, and its turns in all.
    runs: usize,
    pub turns: usize,
    pub has_exit: bool,
    has_while: bool,
    pub is_kept: bool,
}

impl Repeat {
    fn may_stay(&self) -> bool {
        self.turns >= FEWEST_TURNS * self.runs && !self.has_while
    }
}

/// The loops of the current code. They are numbered from 1, as in a [`Line`](crate::ir::Line).
#[derive(Default)]
pub struct Repeats(Vec<Repeat>);

impl std::ops::Index<u32> for Repeats {
    type Output = Repeat;

    fn index(&self, number: u32) -> &Repeat {
        &self.0[number as usize - 1]
    }
}

impl std::ops::IndexMut<u32> for Repeats {
    fn index_mut(&mut self, number: u32) -> &mut Repeat {
        &mut self.0[number as usize - 1]
    }
}

impl Repeats {
    /// Notes one more run of a loop, and gives its number.
    pub fn enter(&mut self, span: Span, within: u32) -> u32 {
        let key = (span.first as usize, within);
        let at = self
            .0
            .iter()
            .rposition(|known| known.key == key)
            .unwrap_or_else(|| {
                self.0.push(Repeat {
                    key,
                    ..Repeat::default()
                });
                self.0.len() - 1
            });
        self.0[at].runs += 1;
        at as u32 + 1
    }

    /// Notes a `while` within a loop. Each of its copies counts its own turns, so those around it must be unrolled.
    pub fn note_while(&mut self, mut within: u32) {
        while within > 0 {
            self[within].has_while = true;
            within = self[within].key.1;
        }
    }

    /// Whether any loop has enough turns to stay one.
    pub fn any_is_long(&self) -> bool {
        self.0.iter().any(Repeat::may_stay)
    }

    /// Marks the loops that are to stay, going by what is left of each in the `optimised` function. It tells whether
    /// there are any.
    pub fn keep_long(&mut self, optimised: &Function) -> bool {
        let (graph, mut sizes) = (&optimised.graph, vec![(0, 0, 0); self.0.len() + 1]);
        let mut is_given = vec![false; graph.nodes.len()];
        for id in graph.live(&optimised.results()) {
            let (operations, reductions, weights) = &mut sizes[graph[id].line.within as usize];
            let operands = graph.operands(id);
            is_given[id.index()] = match graph[id].op {
                Op::Const(_) | Op::Input(Input::Param(_) | Input::Generation) => true,
                ref op => !op.is_source() && operands.iter().all(|id| is_given[id.index()]),
            };
            *weights += usize::from(is_given[id.index()] && !operands.is_empty());
            let width = operands
                .iter()
                .chain([&id])
                .map(|&id| Width::of(graph[id].range).0)
                .max()
                .unwrap_or(1);
            match graph[id].op {
                Op::Stencil(_) | Op::Product(..) => *reductions += 1,
                Op::Const(_) | Op::Matrix(_) => {}
                Op::Draw(..) => *operations += 40,
                _ => *operations += width * (operands.len().max(2) - 1),
            }
        }
        for at in (0..self.0.len()).rev() {
            let (mut operations, reductions, weights) = sizes[at + 1];
            // What is short, but run often, is left to the loop around it.
            let outer = self.0[at].key.1;
            let is_left = outer > 0 && self[outer].may_stay();
            let repeat = &mut self.0[at];
            let length = operations / if is_left { repeat.runs } else { 1 };
            // A reduction in each turn needs that turn's constants.
            repeat.is_kept = repeat.may_stay()
                && (length > LONG[usize::from(repeat.has_exit)]
                    || repeat.turns >= WEIGHED[0] * repeat.runs && weights >= WEIGHED[1])
                && 2 * reductions < repeat.turns;
            if repeat.is_kept {
                operations /= repeat.turns / repeat.runs;
            }
            let outer = &mut sizes[outer as usize];
            (outer.0, outer.1) = (outer.0 + operations, outer.1 + reductions);
        }
        self.0.iter().any(|repeat| repeat.is_kept)
    }
}
