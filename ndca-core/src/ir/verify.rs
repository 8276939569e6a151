//! Checks that a graph is well formed.

use super::{Graph, Id, LoopId, Op, Range};

impl Graph {
    /// What is wrong with the first node that `roots` need and that breaks a rule of the IR, if any does.
    pub fn verify(&self, roots: &[Id]) -> Result<(), String> {
        if let Some(root) = roots.iter().find(|&&root| self[root].scope.is_some()) {
            return Err(format!("the root {root:?} is within a loop"));
        }
        for id in self.live(roots) {
            if let Some(fault) = self.fault(id) {
                return Err(format!("{id:?} {fault}: {:?}", self[id]));
            }
        }
        Ok(())
    }

    /// Whether a node can be read in a scope.
    fn is_seen(&self, id: Id, scope: Option<LoopId>) -> bool {
        let mut around = std::iter::successors(scope, |&owner| self[owner].parent);
        self[id]
            .scope
            .is_none_or(|own| around.any(|owner| owner == own))
    }

    fn fault(&self, id: Id) -> Option<&'static str> {
        let (node, operands) = (&self[id], self.operands(id));
        let indexes =
            |index: Id, len: usize| self[index].range.within(Range::new(0, len as i64 - 1));
        // The scope in which each operand is read, and whether the types fit.
        let (inner, fits) = match node.op {
            Op::Variable(owner, _) => (Some(owner), self.is_seen(operands[0], self[owner].parent)),
            Op::Loop(owner) => (
                Some(owner),
                operands.iter().all(|&test| self[test].range.is_bool()),
            ),
            Op::After(run, _) => match self[run].op {
                Op::Loop(owner) => (Some(owner), true),
                _ => (None, false),
            },
            Op::Select(test, ..) | Op::Draw(.., test) => (node.scope, self[test].range.is_bool()),
            Op::Table(ref table, index) => (node.scope, indexes(index, table.len())),
            Op::Entry(ref table, _, index) => (node.scope, indexes(index, table.initial.len())),
            Op::Pick(index, ref items) => (node.scope, indexes(index, items.len())),
            Op::Gather(ref all, index) => (node.scope, indexes(index, all.offsets.len())),
            Op::Product(sums, row) => (
                node.scope,
                matches!(&self[sums].op, Op::Matrix(matrix) if row < matrix.starts.len()),
            ),
            _ => (node.scope, true),
        };
        let earlier = if matches!(node.op, Op::Variable(..)) {
            &operands[..1]
        } else {
            &operands[..]
        };
        let rules = [
            (node.range.min <= node.range.max, "has an empty range"),
            (
                earlier.iter().all(|&operand| operand < id),
                "comes before an operand",
            ),
            (
                operands.iter().all(|&operand| self.is_seen(operand, inner)),
                "reads into a loop",
            ),
            (fits, "has an operand that does not fit"),
        ];
        rules.into_iter().find(|rule| !rule.0).map(|rule| rule.1)
    }
}
