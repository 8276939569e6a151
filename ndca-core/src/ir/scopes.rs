//! Sorts nodes by the loop that they belong to.

use super::{Graph, Id, LoopId, Op, Variable};
use std::collections::BTreeMap;

/// Some nodes of a graph, with all that they need from within loops.
#[derive(Default)]
pub struct Scopes {
    bodies: BTreeMap<Option<LoopId>, Vec<Id>>,
    variables: BTreeMap<LoopId, Vec<Variable>>,
    results: BTreeMap<Id, Vec<(Id, Id)>>,
}

impl Scopes {
    /// The scopes of `nodes`, which are in order.
    pub fn new(graph: &Graph, nodes: &[Id]) -> Self {
        let (mut scopes, mut outside) = (Self::default(), Vec::new());
        for &id in nodes {
            let node = &graph[id];
            match (&node.op, node.scope) {
                (&Op::Variable(owner, index), _) => {
                    let variable = graph[owner].variables[index];
                    scopes.variables.entry(owner).or_default().push(variable);
                }
                (_, None) => outside.push(id),
                (_, scope) => scopes.bodies.entry(scope).or_default().push(id),
            }
            if let Op::After(run, value) = node.op {
                scopes.results.entry(run).or_default().push((id, value));
            }
        }
        scopes.bodies.insert(None, outside);
        scopes
    }

    /// The nodes to evaluate outside loops, or in each turn of one. Variables are not among them.
    pub fn body(&self, scope: Option<LoopId>) -> &[Id] {
        self.bodies.get(&scope).map_or(&[], Vec::as_slice)
    }

    pub fn variables(&self, owner: LoopId) -> &[Variable] {
        self.variables.get(&owner).map_or(&[], Vec::as_slice)
    }

    /// Each `After` of the node that runs a loop, and the node whose last value it is.
    pub fn results(&self, run: Id) -> &[(Id, Id)] {
        self.results.get(&run).map_or(&[], Vec::as_slice)
    }

    /// The node that runs a loop and all that it evaluates, in order, those of inner loops included.
    pub fn within(&self, graph: &Graph, run: Id) -> Vec<Id> {
        let (mut nodes, mut seen) = (vec![run], 0);
        while let Some(&id) = nodes.get(seen) {
            if let Op::Loop(owner) = graph[id].op {
                nodes.extend(self.variables(owner).iter().map(|variable| variable.node));
                nodes.extend(self.body(Some(owner)));
            }
            seen += 1;
        }
        nodes.sort_unstable();
        nodes
    }

    /// What those need from outside. Unless the loop's own `enter` is `asked`, it is left out.
    pub fn inputs(&self, graph: &Graph, run: Id, asked: bool) -> Vec<Id> {
        let within = self.within(graph, run);
        let operands = |&id: &Id| {
            graph
                .operands(id)
                .split_off(usize::from(id == run && !asked))
        };
        let mut inputs: Vec<Id> = within.iter().flat_map(operands).collect();
        inputs.retain(|id| within.binary_search(id).is_err());
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }
}
