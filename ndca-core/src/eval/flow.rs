//! The ways out of a statement, and how paths join.
//!
//! Each condition here is relative to the start of its own statement, so a choice between two
//! values depends on as little as it can. Paths that end in a step error are left out: nothing
//! that is computed after one matters.

use super::{Evaluator, Outcome, Slot};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::value::{Int, Type, Value};
use std::mem;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Continue,
    Break,
    /// `return`, `become` or `remain`.
    Leave,
}

/// A jump out of a statement.
pub struct Exit {
    pub kind: Kind,
    /// Where it is taken.
    pub taken: Int,
    /// The variables at the jump; for [`Kind::Leave`], just the result.
    pub slots: Vec<Slot>,
}

/// How a statement ends.
pub struct Flow {
    /// Where it runs on to the next, with the frame's variables; `None` if it never does.
    pub onward: Option<Int>,
    /// At most one of each kind.
    pub exits: Vec<Exit>,
}

impl Flow {
    pub const ONWARD: Self = Self::plain(Some(Int::TRUE));
    /// The flow of code that always fails.
    pub const NONE: Self = Self::plain(None);

    const fn plain(onward: Option<Int>) -> Self {
        let exits = Vec::new();
        Self { onward, exits }
    }

    pub fn exit(kind: Kind, slots: Vec<Slot>) -> Self {
        let taken = Int::TRUE;
        Self {
            onward: None,
            exits: vec![Exit { kind, taken, slots }],
        }
    }

    pub fn leave(result: Value) -> Self {
        Self::exit(Kind::Leave, vec![Slot::Value(result)])
    }

    pub fn take(&mut self, kind: Kind) -> Option<Exit> {
        let index = self.exits.iter().position(|exit| exit.kind == kind)?;
        Some(self.exits.remove(index))
    }

    /// The flow, knowing that an only way out is always taken.
    pub fn settled(mut self) -> Self {
        match (&mut self.onward, &mut self.exits[..]) {
            (Some(onward), []) => *onward = Int::TRUE,
            (None, [only]) => only.taken = Int::TRUE,
            _ => {}
        }
        self
    }
}

/// Code that has run under a varying condition, and has yet to join the other paths.
pub struct Arm {
    condition: Int,
    flow: Flow,
    slots: Vec<Slot>,
}

/// Statements, or turns of an unrolled loop, that run one after another.
pub struct Sequence {
    /// The flows that do more than run on.
    flows: Vec<Flow>,
    path: Int,
    failures: usize,
}

impl Sequence {
    pub fn new(evaluator: &Evaluator) -> Self {
        Self {
            flows: Vec::new(),
            path: evaluator.path,
            failures: evaluator.failures,
        }
    }

    /// Adds the flow of what has just run, and tells whether anything can follow it.
    pub fn push(&mut self, evaluator: &mut Evaluator, flow: Flow) -> bool {
        match flow.onward {
            Some(_) if flow.exits.is_empty() => return true,
            Some(onward) => evaluator.path = evaluator.op(Binary::And, evaluator.path, onward),
            None => {}
        }
        let goes_on = flow.onward.is_some();
        self.flows.push(flow);
        goes_on
    }

    /// Whether there has been an error since the sequence began.
    pub fn has_failed(&self, evaluator: &Evaluator) -> bool {
        evaluator.failures > self.failures
    }

    /// The flow of the whole. Joining from the last makes earlier exits the outer choices.
    pub fn finish(mut self, evaluator: &mut Evaluator, span: Span) -> Outcome<Flow> {
        evaluator.path = self.path;
        let mut rest = self.flows.pop().unwrap_or(Flow::ONWARD);
        for first in self.flows.into_iter().rev() {
            rest = evaluator.then(first, rest, span)?;
        }
        Ok(rest)
    }
}

impl Evaluator<'_> {
    /// The flow of one statement followed by others.
    fn then(&mut self, mut first: Flow, rest: Flow, span: Span) -> Outcome<Flow> {
        let reached = first.onward.unwrap_or(Int::FALSE);
        let has_one_exit = first.exits.len() == 1;
        for mut exit in rest.exits {
            let earlier = first.take(exit.kind);
            // Paths that miss the rest only by the same kind of exit take that kind either way.
            if !has_one_exit || earlier.is_none() {
                exit.taken = self.op(Binary::And, reached, exit.taken);
            }
            if let Some(earlier) = earlier {
                exit.slots = self.merge_all(earlier.taken, earlier.slots, exit.slots, span)?;
                exit.taken = self.op(Binary::Or, earlier.taken, exit.taken);
            }
            first.exits.push(exit);
        }
        first.onward = rest
            .onward
            .map(|onward| self.op(Binary::And, reached, onward));
        Ok(first.settled())
    }

    /// Runs `code` where a varying condition holds, then moves to the paths where it does not.
    pub fn arm(
        &mut self,
        condition: Int,
        span: Span,
        code: impl FnOnce(&mut Self) -> Outcome<Flow>,
    ) -> Outcome<Arm> {
        self.spend(self.frame.slots.len() / 2, span)?;
        let (outer, before) = (self.path, self.frame.slots.clone());
        self.path = self.op(Binary::And, outer, condition);
        let flow = code(self);
        let slots = mem::replace(&mut self.frame.slots, before);
        let otherwise = self.not(condition);
        self.path = self.op(Binary::And, outer, otherwise);
        flow.map(|flow| Arm {
            condition,
            flow,
            slots,
        })
    }

    /// Joins an arm with the paths that did not take it, which have just run and end in `other`.
    pub fn join(&mut self, arm: Arm, mut other: Flow, span: Span) -> Outcome<Flow> {
        let (condition, flow) = (arm.condition, arm.flow);
        if flow.onward.is_some() {
            let others = mem::take(&mut self.frame.slots);
            self.frame.slots = match other.onward {
                Some(_) => self.merge_all(condition, arm.slots, others, span)?,
                None => arm.slots,
            };
        }
        let onward = flow.onward.or(other.onward).map(|_| {
            let [yes, no] = [flow.onward, other.onward].map(|onward| onward.unwrap_or(Int::FALSE));
            self.choose(condition, yes, no)
        });
        let mut exits = Vec::new();
        for mut exit in flow.exits {
            let mut elsewhere = Int::FALSE;
            if let Some(twin) = other.take(exit.kind) {
                exit.slots = self.merge_all(condition, exit.slots, twin.slots, span)?;
                elsewhere = twin.taken;
            }
            exit.taken = self.choose(condition, exit.taken, elsewhere);
            exits.push(exit);
        }
        for mut exit in other.exits {
            exit.taken = self.choose(condition, Int::FALSE, exit.taken);
            exits.push(exit);
        }
        Ok(Flow { onward, exits }.settled())
    }

    /// Lets the paths that left by `break` or `continue` run on from here.
    pub fn rejoin(&mut self, mut flow: Flow, kind: Kind, span: Span) -> Outcome<Flow> {
        let Some(Exit {
            taken, mut slots, ..
        }) = flow.take(kind)
        else {
            return Ok(flow);
        };
        if let Some(onward) = &mut flow.onward {
            let others = mem::take(&mut self.frame.slots);
            slots = self.merge_all(taken, slots, others, span)?;
            *onward = self.op(Binary::Or, *onward, taken);
        }
        self.frame.slots = slots;
        flow.onward.get_or_insert(taken);
        Ok(flow.settled())
    }

    fn merge_all(
        &mut self,
        condition: Int,
        yes: Vec<Slot>,
        no: Vec<Slot>,
        span: Span,
    ) -> Outcome<Vec<Slot>> {
        self.spend(2 * yes.len(), span)?;
        let pairs = yes.into_iter().zip(no);
        pairs
            .map(|(yes, no)| self.merge(condition, yes, no, span))
            .collect()
    }

    /// What a variable holds if it is `yes` where a condition holds and `no` elsewhere.
    pub fn merge(&mut self, condition: Int, yes: Slot, no: Slot, span: Span) -> Outcome<Slot> {
        let why = match condition {
            Int::Known(truth) => return Ok(if truth == 0 { no } else { yes }),
            Int::Varying(_, why) => why,
        };
        let (yes, no) = match (yes, no) {
            (Slot::Value(yes), Slot::Value(no)) => (yes, no),
            (Slot::Poisoned, _) | (_, Slot::Poisoned) => return Ok(Slot::Poisoned),
            (Slot::Unassigned, Slot::Unassigned) => return Ok(Slot::Unassigned),
            (Slot::Unassigned | Slot::Unsure, _) | (_, Slot::Unassigned | Slot::Unsure) => {
                return Ok(Slot::Unsure);
            }
            (Slot::Value(_), unusable) | (unusable, _) => return Ok(unusable),
        };
        if yes.shares(&no) {
            return Ok(Slot::Value(yes));
        }
        self.spend(yes.weight(), span)?;
        if yes == no {
            return Ok(Slot::Value(yes));
        }
        if let Some(value) = self.select(condition, &yes, &no, span)? {
            return Ok(Slot::Value(value));
        }
        let types = [yes.type_of(), no.type_of()];
        Ok(match &types {
            [Type::List(..), Type::List(..)] => Slot::Varies(Type::List(None, None), why),
            [a, b] if a.differs_in_fields(b) => Slot::Clash(Rc::new(types)),
            [a, b] if a.is_within(b) => Slot::Varies(b.clone(), why),
            [a, b] if b.is_within(a) => Slot::Varies(a.clone(), why),
            _ => Slot::Clash(Rc::new(types)),
        })
    }
}
