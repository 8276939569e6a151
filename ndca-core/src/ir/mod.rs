//! The intermediate representation: a graph of integer operations that knows nothing of NDCA.
//!
//! Every operation is pure and total, so a back end may evaluate any node on any path. A failure
//! is a value like any other. Operands come before their users, and each node's range holds
//! whatever the inputs are.

mod binary;
mod build;
pub mod float;
mod index;
mod interpret;
mod loops;
mod range;
mod rewrite;
mod scopes;

pub use binary::Binary;
pub use build::Builder;
pub use float::Float;
pub use interpret::Interpreter;
pub use loops::MAX_TURNS;
pub use range::Range;
pub use rewrite::Rewrite;
pub use scopes::Scopes;

use std::sync::Arc;

/// The most dimensions that a rule can have.
pub const MAX_NDIM: usize = 6;

/// No coordinate that a rule reads is this far from zero, so the sum of two fits 32 bits.
pub const POSITION_LIMIT: i64 = 1 << 30;

/// No generation is this late, so adding a coordinate or a count to one cannot overflow.
pub const GENERATION_LIMIT: i64 = 1 << 62;

/// A neighbour's place relative to the cell. Axes that the rule lacks are zero.
pub type Offset = [i8; MAX_NDIM];

/// A layer at an offset. Layer 0 is the state, and the fields follow.
pub type Read = (usize, Offset);

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// A loop of a [`Graph`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(pub u32);

/// A value that comes from outside the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// The state of a neighbour, or of a cell of the block.
    Cell(Offset),
    /// What the field of this number stores there.
    Field(usize, Offset),
    /// A coordinate of the cell, or of the block's corner.
    Position(usize),
    Generation,
    Param(usize),
    /// One integer of an exported function's flattened arguments.
    Argument(usize),
    /// What a kernel's delay line held this many rows ago.
    Past(usize, usize),
}

/// A fold over a shape of `term[state]` of each cell, times that cell's weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stencil {
    /// `Add`, and then `term[0]` is 0; or `Min` or `Max`, and then every weight is 1.
    pub fold: Binary,
    pub term: Arc<[i64]>,
    pub cells: Vec<(Offset, i64)>,
}

/// What a random draw yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Draw {
    /// Uniform in `0..n`.
    Below(i64),
    /// 1 with probability `a / b`, where `0 < a < b`.
    Chance(i64, i64),
}

/// An operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(i64),
    Input(Input),
    /// The rule's draw of this number, in the given round of the loop around it.
    Draw(Draw, u32, Id),
    Binary(Binary, Id, Id),
    /// The second operand where the first, which is 0 or 1, is 1; otherwise the third.
    Select(Id, Id, Id),
    /// A constant plus each term times its weight, wrapping.
    Sum(i64, Arc<[(Id, i64)]>),
    Stencil(Arc<Stencil>),
    /// The entry at an index whose range lies within the table.
    Table(Arc<[i64]>, Id),
    /// The item at an index whose range lies within the list.
    Pick(Id, Arc<[Id]>),
    /// A loop's variable at the start of a turn.
    Variable(LoopId, usize),
    /// Runs a loop. It has no value of its own.
    Loop(LoopId),
    /// What the second node was in the last turn of the given `Loop`. Where that is not entered, it is
    /// anything in its range.
    After(Id, Id),
    /// The entry at an index of the kernel's memo of this number.
    Recall(usize, Id),
}

/// An operation and what is known about its value.
#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub range: Range,
    /// The innermost loop in which the value changes from turn to turn.
    pub scope: Option<LoopId>,
    /// The statement that first made it.
    pub line: Line,
}

/// A line of the rule's source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line {
    pub file: u32,
    /// Counted from 1. It is 0 for what no line says.
    pub number: u32,
}

/// Where `enter` is 1, it takes turns until one in which `again` is 0.
#[derive(Clone, Debug)]
pub struct Loop {
    pub parent: Option<LoopId>,
    pub enter: Id,
    pub again: Id,
    pub variables: Vec<Variable>,
}

/// A value that a loop carries from turn to turn.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub node: Id,
    pub first: Id,
    /// It counts only where the loop takes another turn.
    pub next: Id,
}

/// Nodes in an order in which they can be evaluated.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub loops: Vec<Loop>,
}

/// A place in the rule's source that can fail, and why.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub cause: String,
    pub file: String,
    /// Counted from 1, as is the column.
    pub line: u32,
    pub column: u32,
}

/// A graph with results.
#[derive(Clone, Debug)]
pub struct Function {
    pub graph: Graph,
    pub outputs: Vec<Id>,
    /// 1 where the function fails. The outputs then mean nothing.
    pub failed: Id,
    /// Where it fails, the index in `sites` of the first failure.
    pub site: Id,
    pub sites: Vec<Site>,
}

impl Input {
    /// The input that reads a layer.
    pub fn of((layer, offset): Read) -> Self {
        layer
            .checked_sub(1)
            .map_or(Self::Cell(offset), |field| Self::Field(field, offset))
    }

    /// The reverse.
    pub fn read(self) -> Option<Read> {
        match self {
            Self::Cell(offset) => Some((0, offset)),
            Self::Field(field, offset) => Some((field + 1, offset)),
            _ => None,
        }
    }
}

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl std::ops::Index<LoopId> for Graph {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        &self.loops[id.0 as usize]
    }
}

impl Graph {
    /// The node's value, if it has only one.
    pub fn constant(&self, id: Id) -> Option<i64> {
        match self[id].op {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The nodes whose values `id` needs. A loop needs only what keeps it running: each variable is needed
    /// by whatever reads it.
    pub fn operands(&self, id: Id) -> Vec<Id> {
        let mut operands = Vec::new();
        self.visit_operands(id, |operand| operands.push(operand));
        operands
    }

    /// The same, one by one. A pass over a long function is far quicker without a list for each node.
    pub fn visit_operands(&self, id: Id, mut visit: impl FnMut(Id)) {
        let mut both = |a, b| {
            visit(a);
            visit(b);
        };
        match self[id].op {
            Op::Const(_) | Op::Input(_) | Op::Stencil(_) => {}
            Op::Draw(_, _, a) | Op::Table(_, a) | Op::Recall(_, a) => visit(a),
            Op::Binary(_, a, b) | Op::After(a, b) => both(a, b),
            Op::Select(a, b, c) => {
                both(a, b);
                visit(c);
            }
            Op::Sum(_, ref terms) => terms.iter().for_each(|term| visit(term.0)),
            Op::Pick(index, ref items) => {
                visit(index);
                items.iter().copied().for_each(visit);
            }
            Op::Variable(owner, index) => {
                let variable = self[owner].variables[index];
                both(variable.first, variable.next);
            }
            Op::Loop(owner) => both(self[owner].enter, self[owner].again),
        }
    }

    /// The nodes that `roots` need, in order, without looking behind those that `is_leaf`.
    pub fn cone(&self, roots: &[Id], mut is_leaf: impl FnMut(Id) -> bool) -> Vec<Id> {
        let mut seen = std::collections::BTreeSet::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !is_leaf(id) {
                self.visit_operands(id, |operand| pending.push(operand));
            }
        }
        seen.into_iter().collect()
    }

    /// All the nodes that `roots` need, in order.
    pub fn live(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = vec![false; self.nodes.len()];
        let (seen, mut pending) = (&mut seen[..], roots.to_vec());
        roots.iter().for_each(|root| seen[root.index()] = true);
        while let Some(id) = pending.pop() {
            self.visit_operands(id, |operand| {
                if !seen[operand.index()] {
                    seen[operand.index()] = true;
                    pending.push(operand);
                }
            });
        }
        (0..seen.len() as u32)
            .map(Id)
            .filter(|id| seen[id.index()])
            .collect()
    }
}

impl Function {
    /// The outputs, then `failed`: what a kernel works out.
    pub fn results(&self) -> Vec<Id> {
        [&self.outputs[..], &[self.failed]].concat()
    }

    /// The outputs, then `failed` and `site`.
    pub fn roots(&self) -> Vec<Id> {
        [&self.outputs[..], &[self.failed, self.site]].concat()
    }
}
