//! Finds the values that depend on no cell, and are the same along a row or down a column. Scalar code
//! computes those outside the vector loop, so that `generation % 3` or `pos.x == 0` costs nothing there.

use super::schedule::Schedule;
use crate::ir::{Id, Input, MAX_NDIM, Op, Scopes};

/// Where a value is computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// Once for a sweep.
    Uniform,
    /// Once for each row of a column.
    Row,
    /// Once for each column; and for each cell of it, or only each word.
    Column { along_x: bool },
    /// Once for each turn of a loop that runs in vectors, as its counter is.
    Turn,
    /// By vector code.
    Vector,
}

/// What a value changes with, besides the parameters: a bit for each axis, and those below.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variation(u16);

impl Variation {
    pub const TIME: Self = Self(1 << MAX_NDIM);
    const TURN: Self = Self(2 << MAX_NDIM);
    const CELL: Self = Self(4 << MAX_NDIM);

    pub fn along(axis: usize) -> Self {
        Self(1 << axis)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meet(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn axes(self) -> impl Iterator<Item = usize> {
        (0..MAX_NDIM).filter(move |&axis| Self::along(axis).is_within(self))
    }

    /// Its stage in a kernel that walks along `walk`.
    pub fn stage(self, walk: usize) -> Stage {
        let (axes, row) = (self.0 % Self::TIME.0, 1 << walk);
        match axes {
            _ if Self::CELL.is_within(self) => Stage::Vector,
            0 if Self::TURN.is_within(self) => Stage::Turn,
            0 => Stage::Uniform,
            _ if Self::TURN.is_within(self) => Stage::Vector,
            _ if axes == row => Stage::Row,
            _ if axes & row == 0 => Stage::Column {
                along_x: axes & 1 == 1,
            },
            _ => Stage::Vector,
        }
    }
}

/// The stage of each node of a schedule.
pub struct Stages {
    variations: Vec<Variation>,
    walk: usize,
}

impl Stages {
    pub fn new(schedule: &Schedule) -> Self {
        let graph = &schedule.graph;
        let scopes = Scopes::new(graph, &graph.live(&schedule.roots()));
        let mut stages = Self {
            variations: vec![Variation::default(); graph.nodes.len()],
            walk: schedule.axis,
        };
        for &id in scopes.body(None) {
            let Op::Loop(_) = graph[id].op else {
                stages.variations[id.index()] = stages.own(schedule, id);
                continue;
            };
            // A loop is hoisted whole or not at all.
            let within = scopes.within(graph, id);
            let all = (within.iter()).fold(Variation::default(), |all, &id| {
                all.with(stages.own(schedule, id))
            });
            if all.stage(schedule.axis) != Stage::Vector {
                within
                    .iter()
                    .for_each(|id| stages.variations[id.index()] = all);
                continue;
            }
            let mut is_settled = false;
            while !std::mem::replace(&mut is_settled, true) {
                for &id in &within {
                    let is_loop = matches!(graph[id].op, Op::Loop(_));
                    let own = stages.own(schedule, id).with(if is_loop {
                        Variation::CELL
                    } else {
                        Variation::TURN
                    });
                    is_settled &= std::mem::replace(&mut stages.variations[id.index()], own) == own;
                }
            }
        }
        stages
    }

    /// What a node changes with, going by its operands.
    fn own(&self, schedule: &Schedule, id: Id) -> Variation {
        let own = match schedule.graph[id].op {
            Op::Input(Input::Position(axis)) => Variation::along(axis),
            Op::Input(Input::Generation) => Variation::TIME,
            Op::Input(Input::Param(_)) => Variation::default(),
            Op::Matrix(_) => return Variation::CELL,
            ref op if op.is_source() => return Variation::CELL,
            Op::Recall(number, _) => schedule.memos[number].variation,
            _ => Variation::default(),
        };
        (schedule.graph.operands(id).into_iter()).fold(own, |all, id| all.with(self.variation(id)))
    }

    pub fn variation(&self, id: Id) -> Variation {
        self.variations[id.index()]
    }

    pub fn of(&self, id: Id) -> Stage {
        self.variation(id).stage(self.walk)
    }

    /// Whether it is the same for all cells of a vector of bytes.
    pub fn is_uniform(&self, id: Id) -> bool {
        matches!(self.of(id), Stage::Uniform | Stage::Row | Stage::Turn)
    }

    pub fn is_hoisted(&self, id: Id) -> bool {
        !matches!(self.of(id), Stage::Vector | Stage::Turn)
    }
}
