//! Sets of states, constant and varying.

use super::{Int, SetOperator, Why, first_why};
use std::rc::Rc;

/// A constant set of states, a bit for each.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct States([u128; 2]);

impl States {
    /// The states below `count`.
    pub fn below(count: usize) -> Self {
        let low = |bits: usize| !u128::MAX.unbounded_shl(bits as u32);
        Self([low(count), low(count.saturating_sub(128))])
    }

    pub fn one(state: i64) -> Self {
        [state].into_iter().collect()
    }

    pub fn contains(self, state: i64) -> bool {
        self.0[state as usize / 128] >> (state % 128) & 1 == 1
    }

    pub fn len(self) -> usize {
        (self.0[0].count_ones() + self.0[1].count_ones()) as usize
    }

    pub fn first(self) -> Option<i64> {
        match self.0 {
            [0, 0] => None,
            [0, high] => Some(i64::from(high.trailing_zeros()) + 128),
            [low, _] => Some(low.trailing_zeros().into()),
        }
    }

    /// Its state, if it has exactly one.
    pub fn only(self) -> Option<i64> {
        self.first().filter(|_| self.len() == 1)
    }

    pub fn members(mut self) -> impl Iterator<Item = i64> {
        std::iter::from_fn(move || {
            let state = self.first()?;
            self.0[state as usize / 128] ^= 1 << (state % 128);
            Some(state)
        })
    }

    pub fn combine(self, operator: SetOperator, other: Self) -> Self {
        let word = |a: u128, b: u128| match operator {
            SetOperator::Union => a | b,
            SetOperator::Intersection => a & b,
            SetOperator::Difference => a & !b,
            SetOperator::Either => a ^ b,
        };
        Self([word(self.0[0], other.0[0]), word(self.0[1], other.0[1])])
    }
}

impl FromIterator<i64> for States {
    fn from_iter<I: IntoIterator<Item = i64>>(states: I) -> Self {
        let mut set = Self::default();
        for state in states {
            set.0[state as usize / 128] |= 1 << (state % 128);
        }
        set
    }
}

/// A set of states. Every form but the first varies.
///
/// A varying set stays a formula for as long as that is small, so `cell is a | b` costs two
/// comparisons however many states there are.
#[derive(PartialEq)]
pub enum CellSet {
    Known(States),
    /// The state of a cell.
    One(Int),
    /// The states that a tag holds.
    Tagged(Int),
    /// The states declared with a value of the tag that has this index.
    Valued(usize, Int),
    /// The states from the first to the second, which is no lower.
    Between(Int, Int),
    /// For each state, whether it is a member.
    Each(Vec<Int>),
    Combined(SetOperator, Rc<CellSet>, Rc<CellSet>),
    /// The first set where a condition holds, and the second elsewhere.
    Choice(Int, Rc<CellSet>, Rc<CellSet>),
}

impl CellSet {
    /// Its states, or why they vary.
    pub fn constant(&self) -> Result<States, Why> {
        match self {
            Self::Known(states) => Ok(*states),
            Self::One(Int::Varying(_, why))
            | Self::Tagged(Int::Varying(_, why))
            | Self::Valued(_, Int::Varying(_, why))
            | Self::Choice(Int::Varying(_, why), ..) => Err(*why),
            Self::Between(Int::Known(low), Int::Known(high)) => Ok((*low..=*high).collect()),
            Self::Between(Int::Varying(_, why), _) | Self::Between(_, Int::Varying(_, why)) => {
                Err(*why)
            }
            Self::Each(members) => match first_why(members) {
                Some(why) => Err(why),
                None => Ok((0..)
                    .zip(members)
                    .filter(|m| *m.1 == Int::TRUE)
                    .map(|m| m.0)
                    .collect()),
            },
            Self::Combined(operator, a, b) => Ok(a.constant()?.combine(*operator, b.constant()?)),
            _ => unreachable!("a formula's integer varies"),
        }
    }

    pub fn why(&self) -> Option<Why> {
        self.constant().err()
    }

    /// How many leaves the formula has.
    pub fn size(&self) -> usize {
        match self {
            Self::Combined(_, a, b) | Self::Choice(_, a, b) => a.size() + b.size(),
            _ => 1,
        }
    }

    /// Visits the formula and each of its parts.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::Combined(_, a, b) | Self::Choice(_, a, b) = self {
            a.walk(visit);
            b.walk(visit);
        }
    }
}
