//! Evaluates a graph on given inputs: the meaning that every kernel must match.
//!
//! The macro runs unoptimised, where every iterator and every index into a `Vec` is a call. So nodes
//! first become a flat list of steps, which one plain loop works through.

use super::{Binary, Graph, Id, Matrix, Op, Scopes};

/// It sets the value at `to` from those at `a` and `b`, or jumps.
struct Step<'a> {
    action: Action<'a>,
    to: usize,
    a: usize,
    b: usize,
}

#[derive(Clone, Copy)]
enum Action<'a> {
    Binary(Binary),
    Set(i64),
    Copy,
    /// `a` where the value at this place is 1, and `b` elsewhere.
    Select(usize),
    /// `a` plus `b` times this.
    Add(i64),
    Table(&'a [i64]),
    Pick(&'a [Id]),
    Product(&'a Matrix, usize),
    /// Goes to the step `to` if `a` is this.
    JumpIf(i64),
}

/// Evaluates part of a graph, any number of times. A parameter that is a table has its initial entries.
pub struct Interpreter<'a> {
    graph: &'a Graph,
    steps: Vec<Step<'a>>,
    /// The value of every node, and then where each next value of a variable waits. Set those of sources before a
    /// run.
    pub values: Vec<i64>,
    /// How many more steps may be taken.
    pub fuel: u64,
}

impl<'a> Interpreter<'a> {
    /// An interpreter for `nodes`, each of which comes after its operands. Whatever else they need is given
    /// in `values`.
    pub fn new(graph: &'a Graph, nodes: &[Id], fuel: u64) -> Self {
        let mut interpreter = Self {
            graph,
            steps: Vec::new(),
            values: vec![0; graph.nodes.len() * if graph.loops.is_empty() { 1 } else { 2 }],
            fuel,
        };
        interpreter.add(nodes);
        interpreter
    }

    /// Forgets its nodes.
    pub fn clear(&mut self) {
        self.steps.clear();
    }

    /// Adds nodes to evaluate after the others, and gives the place from which to run only these.
    pub fn add(&mut self, nodes: &[Id]) -> usize {
        let (start, scopes) = (self.steps.len(), Scopes::new(self.graph, nodes));
        for &id in scopes.body(None) {
            self.node(&scopes, id);
        }
        start
    }

    /// Adds the turns of a loop, as if it were entered.
    pub fn add_turns(&mut self, scopes: &Scopes, run: Id) {
        let Op::Loop(owner) = self.graph[run].op else {
            return;
        };
        let variables = scopes.variables(owner);
        let waiting = |id: Id| Id(id.0 + self.graph.nodes.len() as u32);
        let places: Vec<Id> = variables.iter().map(|it| waiting(it.node)).collect();
        for (variable, &place) in variables.iter().zip(&places) {
            self.push(Action::Copy, place, variable.first, place);
        }
        let top = Id(self.steps.len() as u32);
        for (variable, &place) in variables.iter().zip(&places) {
            self.push(Action::Copy, variable.node, place, place);
        }
        for &id in scopes.body(Some(owner)) {
            self.node(scopes, id);
        }
        for (variable, &place) in variables.iter().zip(&places) {
            self.push(Action::Copy, place, variable.next, place);
        }
        self.push(Action::JumpIf(1), top, self.graph[owner].again, run);
        for &(result, value) in scopes.results(run) {
            self.push(Action::Copy, result, value, value);
        }
    }

    fn push(&mut self, action: Action<'a>, to: Id, a: Id, b: Id) {
        let (to, a, b) = (to.index(), a.index(), b.index());
        self.steps.push(Step { action, to, a, b });
    }

    fn node(&mut self, scopes: &Scopes, id: Id) {
        let graph = self.graph;
        match &graph[id].op {
            Op::Const(value) => self.values[id.index()] = *value,
            Op::Binary(op, a, b) => self.push(Action::Binary(*op), id, *a, *b),
            Op::Select(test, yes, no) => self.push(Action::Select(test.index()), id, *yes, *no),
            Op::Sum(constant, terms) => {
                self.push(Action::Set(*constant), id, id, id);
                for &(term, weight) in terms.iter() {
                    self.push(Action::Add(weight), id, id, term);
                }
            }
            Op::Table(table, index) => self.push(Action::Table(table), id, *index, id),
            Op::Entry(table, _, index) => self.push(Action::Table(&table.initial), id, *index, id),
            Op::Pick(index, items) => self.push(Action::Pick(items), id, *index, id),
            Op::Loop(owner) => {
                for &(result, _) in scopes.results(id) {
                    self.push(Action::Set(graph[result].range.min), result, id, id);
                }
                let test = self.steps.len();
                self.push(Action::JumpIf(0), id, graph[*owner].enter, id);
                self.add_turns(scopes, id);
                self.steps[test].to = self.steps.len();
            }
            Op::Product(sums, row) => {
                if let Op::Matrix(matrix) = &graph[*sums].op {
                    self.push(Action::Product(matrix, *row), id, id, id);
                }
            }
            Op::Input(_) | Op::Draw(..) | Op::Stencil(_) | Op::Gather(..) | Op::Recall(..) => {}
            Op::Variable(..) | Op::After(..) | Op::Matrix(_) => {}
        }
    }

    /// Evaluates the nodes, or gives `None` if the fuel runs out.
    pub fn run(&mut self) -> Option<()> {
        self.run_from(0)
    }

    /// The same for those that were added at this place or later.
    pub fn run_from(&mut self, mut next: usize) -> Option<()> {
        let (steps, values) = (&self.steps[..], &mut self.values[..]);
        let (end, mut fuel) = (steps.len(), self.fuel);
        while next < end && fuel > 0 {
            let step = &steps[next];
            let (a, b) = (values[step.a], values[step.b]);
            (next, fuel) = (next + 1, fuel - 1);
            // Tabulation tries inputs that cannot occur together, so an index may stray.
            let value = match step.action {
                Action::Binary(op) => op.apply(a, b),
                Action::Set(value) => value,
                Action::Select(test) if values[test] == 0 => b,
                Action::Copy | Action::Select(_) => a,
                Action::Add(weight) => a.wrapping_add(b.wrapping_mul(weight)),
                Action::Table(table) if (a as u64) < table.len() as u64 => table[a as usize],
                Action::Pick(items) if (a as u64) < items.len() as u64 => {
                    values[items[a as usize].0 as usize]
                }
                Action::Table(_) | Action::Pick(_) => 0,
                Action::Product(matrix, row) => matrix.product(row, |id| values[id.index()]),
                Action::JumpIf(value) => {
                    next = if a == value { step.to } else { next };
                    continue;
                }
            };
            values[step.to] = value;
        }
        self.fuel = fuel;
        (next == end).then_some(())
    }
}
