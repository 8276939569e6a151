//! Finds the values that depend on no cell, and are the same along a row or down a column. Scalar code
//! computes those outside the vector loop, so that `generation % 3` or `pos.x == 0` costs nothing there.

use super::schedule::Schedule;
use crate::ir::{Id, Input, Op};

/// Where a value is computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// Once for a sweep.
    Uniform,
    /// Once for each row of a column.
    Row,
    /// Once for each column; and for each cell of it, or only each word.
    Column { along_x: bool },
    /// By vector code.
    Vector,
}

/// The stage of each node of a schedule.
pub struct Stages(Vec<Stage>);

impl Stages {
    pub fn new(schedule: &Schedule) -> Self {
        let graph = &schedule.graph;
        let mut stages = vec![Stage::Uniform; graph.nodes.len()];
        for id in graph.live(&schedule.roots()) {
            stages[id.index()] = match graph[id].op {
                Op::Input(Input::Cell(_) | Input::Past(..)) | Op::Draw(..) | Op::Stencil(_) => {
                    Stage::Vector
                }
                Op::Input(Input::Position(axis)) if axis == schedule.axis => Stage::Row,
                Op::Input(Input::Position(axis)) => Stage::Column { along_x: axis == 0 },
                _ => graph
                    .operands(id)
                    .iter()
                    .fold(Stage::Uniform, |all, operand| {
                        match (all, stages[operand.index()]) {
                            (Stage::Uniform, only) | (only, Stage::Uniform) => only,
                            (Stage::Row, Stage::Row) => Stage::Row,
                            (Stage::Column { along_x: a }, Stage::Column { along_x: b }) => {
                                Stage::Column { along_x: a || b }
                            }
                            _ => Stage::Vector,
                        }
                    }),
            };
        }
        Self(stages)
    }

    pub fn of(&self, id: Id) -> Stage {
        self.0[id.index()]
    }

    pub fn is_hoisted(&self, id: Id) -> bool {
        self.of(id) != Stage::Vector
    }
}
