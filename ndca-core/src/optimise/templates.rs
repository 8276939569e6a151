//! Finds the nodes that read one cell, and tells which are the same expression on different cells.

use crate::ir::{Graph, Id, Input, Offset, Op};
use std::collections::HashMap;

/// What a node depends on.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Nothing,
    Cell(Offset),
    /// Only what all the neighbours share: parameters, position and generation.
    Shared,
    /// That and one cell.
    Mixed(Offset),
    /// The fields of one cell, and perhaps its state and what is shared.
    Fields(Offset),
    Other,
}

impl Source {
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Nothing | Self::Cell(_))
    }

    /// The one cell that it reads.
    pub fn cell(self) -> Option<Offset> {
        match self {
            Self::Cell(offset) | Self::Mixed(offset) | Self::Fields(offset) => Some(offset),
            _ => None,
        }
    }

    fn with(self, other: Self) -> Self {
        use Source::{Cell, Fields, Mixed, Nothing, Other, Shared};
        match (self, other) {
            (Nothing, only) | (only, Nothing) => only,
            _ if self == other => self,
            (Shared, Cell(at) | Mixed(at)) | (Cell(at) | Mixed(at), Shared) => Mixed(at),
            (Cell(a), Mixed(b)) | (Mixed(a), Cell(b)) if a == b => Mixed(a),
            (Fields(at), other) | (other, Fields(at))
                if [Shared, Cell(at), Mixed(at)].contains(&other) =>
            {
                Fields(at)
            }
            _ => Other,
        }
    }
}

/// A node's *template* is the same expression on the cell at the origin, so equal terms share one.
pub struct Templates {
    sources: Vec<Source>,
    templates: Vec<Id>,
    /// The first node that has each template.
    firsts: Vec<Id>,
}

impl Templates {
    pub fn new(graph: &Graph, live: &[Id]) -> Self {
        let (mut sources, mut templates) = (
            vec![Source::Other; graph.nodes.len()],
            vec![Id(0); graph.nodes.len()],
        );
        let (mut known, mut firsts) = (HashMap::new(), Vec::new());
        for &id in live {
            let op = &graph[id].op;
            sources[id.index()] = match op {
                Op::Input(Input::Cell(offset)) => Source::Cell(*offset),
                Op::Input(Input::Field(_, offset)) => Source::Fields(*offset),
                Op::Input(_) => Source::Shared,
                Op::Const(_) => Source::Nothing,
                _ if op.is_formula() => {
                    let mut all = Source::Nothing;
                    graph.visit_operands(id, |id| all = all.with(sources[id.index()]));
                    all
                }
                _ => Source::Other,
            };
            if sources[id.index()] != Source::Other {
                templates[id.index()] =
                    *known.entry(template(op, &templates)).or_insert_with(|| {
                        firsts.push(id);
                        Id(firsts.len() as u32 - 1)
                    });
            }
        }
        Self {
            sources,
            templates,
            firsts,
        }
    }

    pub fn source(&self, id: Id) -> Source {
        self.sources[id.index()]
    }

    /// The first node that is the same expression, on any cell.
    pub fn first(&self, id: Id) -> Id {
        self.firsts[self.templates[id.index()].index()]
    }
}

/// An operation on the templates of its operands.
fn template(op: &Op, templates: &[Id]) -> Op {
    let of = |id: Id| templates[id.index()];
    match op {
        Op::Input(Input::Cell(_)) => Op::Input(Input::Cell(Offset::default())),
        Op::Input(Input::Field(field, _)) => Op::Input(Input::Field(*field, Offset::default())),
        Op::Binary(op, a, b) if op.commutes() => {
            Op::Binary(*op, of(*a).min(of(*b)), of(*a).max(of(*b)))
        }
        op => op.with_operands(of),
    }
}
