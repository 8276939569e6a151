//! Operations on sets of states, all in terms of whether a set contains a cell.

use crate::eval::{Evaluator, Outcome};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::value::{CellSet, Int, SetOperator, States, Type, Value};
use std::rc::Rc;

/// A formula with more leaves than this becomes a truth value for each state.
const LEAVES: usize = 32;

impl Evaluator<'_> {
    /// Whether `cell` is in `set`.
    pub fn contains(&mut self, set: &CellSet, cell: Int) -> Int {
        self.budget.steps += 1;
        match *set {
            CellSet::Known(states) => self.tabulate(cell, |_, state| states.contains(state).into()),
            CellSet::One(other) => self.op(Binary::Eq, cell, other),
            CellSet::Tagged(tag) => self.by_tag(tag, cell, |value| i64::from(value != 0)),
            CellSet::Valued(tag, value) => {
                let declared = |this: &Self, state| this.tags[tag].values[state as usize];
                let has = self.tabulate(cell, |this, state| declared(this, state).is_some().into());
                let own = self.tabulate(cell, |this, state| declared(this, state).unwrap_or(0));
                let equal = self.op(Binary::Eq, own, value);
                self.op(Binary::And, has, equal)
            }
            CellSet::Between(low, high) => {
                let below = self.op(Binary::Lt, cell, low);
                let above = self.op(Binary::Lt, high, cell);
                let outside = self.op(Binary::Or, below, above);
                self.not(outside)
            }
            CellSet::Each(ref members) => {
                let member = self.pick(cell, members);
                self.vary(member, set.why())
            }
            CellSet::Combined(operator, ref a, ref b) => {
                let (a, b) = (self.contains(a, cell), self.contains(b, cell));
                let (op, b) = match operator {
                    SetOperator::Union => (Binary::Or, b),
                    SetOperator::Intersection => (Binary::And, b),
                    SetOperator::Difference => (Binary::And, self.not(b)),
                    SetOperator::Either => (Binary::Xor, b),
                };
                self.op(op, a, b)
            }
            CellSet::Choice(condition, ref yes, ref no) => {
                let (yes, no) = (self.contains(yes, cell), self.contains(no, cell));
                let member = self.choose(condition, yes, no);
                self.vary(member, condition.why())
            }
        }
    }

    /// For each of `cells`, whether it is in `set`.
    pub fn contains_each(
        &mut self,
        set: &CellSet,
        cells: impl Iterator<Item = Int>,
        span: Span,
    ) -> Outcome<Vec<Int>> {
        let test = |cell| self.spend(1, span).map(|()| self.contains(set, cell));
        cells.map(test).collect()
    }

    /// For each state, whether it is in `set`.
    pub fn memberships(&mut self, set: &CellSet, span: Span) -> Outcome<Vec<Int>> {
        self.contains_each(set, (0..self.grid.states).map(Int::from), span)
    }

    /// A formula as a value, kept small.
    pub fn formula(&mut self, set: CellSet, span: Span) -> Outcome<Value> {
        if let CellSet::Valued(tag, Int::Known(value)) = set {
            self.spend(self.grid.states / 4, span)?;
            let states = self.tags[tag].having(value);
            if states.len() == 0 {
                self.undeclared = Some((span, tag));
            }
            return Ok(Value::states(states));
        }
        if let Ok(states) = set.constant() {
            return Ok(Value::states(states));
        }
        if set.size() > LEAVES {
            let members = self.memberships(&set, span)?;
            return Ok(self.assemble(&Type::CellSet, members));
        }
        Ok(Value::CellSet(Rc::new(set)))
    }

    pub fn complement(&mut self, set: Rc<CellSet>, span: Span) -> Outcome<Value> {
        let all = Rc::new(CellSet::Known(States::below(self.states(span)?)));
        self.formula(CellSet::Combined(SetOperator::Difference, all, set), span)
    }

    /// `a..b` between cells.
    pub fn states_between(&mut self, a: Int, b: Int, span: Span) -> Outcome<Value> {
        self.spend(self.grid.states / 4, span)?;
        let (low, high) = (self.op(Binary::Min, a, b), self.op(Binary::Max, a, b));
        self.formula(CellSet::Between(low, high), span)
    }

    /// One set where a condition holds, and another elsewhere.
    pub fn choose_set(
        &mut self,
        condition: Int,
        yes: Rc<CellSet>,
        no: Rc<CellSet>,
        span: Span,
    ) -> Outcome<Value> {
        // `if c { s |= t }` mentions `s` once, so that a loop of them stays small.
        let set = match &*yes {
            CellSet::Combined(SetOperator::Union, old, more) if Rc::ptr_eq(old, &no) => {
                let none = Rc::new(CellSet::Known(States::default()));
                let more = CellSet::Choice(condition, more.clone(), none);
                CellSet::Combined(SetOperator::Union, no, Rc::new(more))
            }
            _ => CellSet::Choice(condition, yes, no),
        };
        self.formula(set, span)
    }

    /// Some cells among which are all the members of `set`, each with whether it is one.
    pub fn candidates(&mut self, set: &CellSet, span: Span) -> Outcome<Vec<(Int, Int)>> {
        let possible = self.bounds(set, &|_| None)[1];
        let (mut cells, mut states) = (Vec::new(), States::default());
        self.cover(set, &mut cells, &mut states);
        // Cells that vary must be told apart in pairs.
        if cells.len() * (cells.len() + states.len()) > possible.len() * set.size() {
            (cells, states) = (Vec::new(), possible);
        }
        let states = states.combine(SetOperator::Intersection, possible);
        cells.splice(0..0, states.members().map(Int::Known));
        let members = self.contains_each(set, cells.iter().copied(), span)?;
        Ok(cells.into_iter().zip(members).collect())
    }

    /// Adds varying cells and constant states that between them hold `set`.
    fn cover(&self, set: &CellSet, cells: &mut Vec<Int>, states: &mut States) {
        match set {
            CellSet::One(cell) if cells.contains(cell) => {}
            CellSet::One(cell) => cells.push(*cell),
            CellSet::Combined(SetOperator::Intersection, a, b) => {
                let is_known = matches!(**a, CellSet::Known(_));
                self.cover(if is_known { b } else { a }, cells, states);
            }
            CellSet::Combined(SetOperator::Difference, a, _) => self.cover(a, cells, states),
            CellSet::Combined(_, a, b) | CellSet::Choice(_, a, b) => {
                self.cover(a, cells, states);
                self.cover(b, cells, states);
            }
            _ => *states = states.combine(SetOperator::Union, self.bounds(set, &|_| None)[1]),
        }
    }

    /// The states that are surely in `set`, and those that may be, given the values of some of its integers.
    pub fn bounds(&self, set: &CellSet, given: &dyn Fn(Int) -> Option<i64>) -> [States; 2] {
        let (none, all) = (States::default(), States::below(self.grid.states));
        let exact = match *set {
            CellSet::Known(states) => Some(states),
            CellSet::One(cell) => given(cell).map(States::one),
            CellSet::Tagged(tag) => given(tag).map(|tag| self.tags[tag as usize].states),
            CellSet::Valued(tag, value) => match given(value) {
                Some(value) => Some(self.tags[tag].having(value)),
                None => return [none, self.tags[tag].declared()],
            },
            CellSet::Between(..) | CellSet::Each(_) => None,
            CellSet::Combined(operator, ref a, ref b) => {
                let ([surely, maybe], b) = (self.bounds(a, given), self.bounds(b, given));
                let less = |a: States, b| a.combine(SetOperator::Difference, b);
                let difference = [less(surely, b[1]), less(maybe, b[0])];
                return match operator {
                    SetOperator::Difference => difference,
                    SetOperator::Either => [
                        difference[0].combine(SetOperator::Union, less(b[0], maybe)),
                        difference[1].combine(SetOperator::Union, less(b[1], surely)),
                    ],
                    _ => [
                        surely.combine(operator, b[0]),
                        maybe.combine(operator, b[1]),
                    ],
                };
            }
            CellSet::Choice(condition, ref yes, ref no) => {
                if let Some(truth) = given(condition) {
                    return self.bounds(if truth == 0 { no } else { yes }, given);
                }
                let (yes, no) = (self.bounds(yes, given), self.bounds(no, given));
                return [
                    yes[0].combine(SetOperator::Intersection, no[0]),
                    yes[1].combine(SetOperator::Union, no[1]),
                ];
            }
        };
        exact.map_or([none, all], |states| [states; 2])
    }

    pub fn cell_set_len(&mut self, set: &CellSet, span: Span) -> Outcome<Int> {
        if let CellSet::Known(states) = set {
            return Ok(states.len().into());
        }
        let (candidates, mut counted) = (self.candidates(set, span)?, Vec::new());
        for (at, &(cell, mut member)) in candidates.iter().enumerate() {
            for &(earlier, _) in candidates[..at].iter().filter(|_| cell.why().is_some()) {
                let same = self.op(Binary::Eq, cell, earlier);
                let new = self.not(same);
                member = self.op(Binary::And, member, new);
            }
            counted.push(member);
        }
        let len = self.total(&counted);
        Ok(self.vary(len, set.why()))
    }
}
