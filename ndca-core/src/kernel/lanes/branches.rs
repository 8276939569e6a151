//! Puts work that few cells may need under a test of whether any cell of the vector does.
//!
//! The graph has no branches, only choices between values. So this finds the *guard* of each node: conditions that
//! all hold wherever its value can matter. Nodes with a guard in common go into one branch, if they cost enough. The
//! choice that takes their result joins them there, and where the branch is skipped it is its other side:
//!
//! ```text
//! y = exp(x)              r = old
//! r = c ? y : old   ──▶   if any(c) { y = exp(x)  r = c ? y : old }
//! ```
//!
//! So a cell has the right value of every node whose guard holds for it, and of any other one it has some value.

use crate::ir::{Binary, Graph, Id, Op};
use std::collections::{BTreeMap, BTreeSet};

/// Work of fewer cycles than this is not worth a test: one that differs from cell to cell, and so may be mispredicted;
/// and one that does not.
const WORTH: [f64; 2] = [40.0, 6.0];
/// A guard keeps only so many of its first conditions, and of its last.
const KEPT: [usize; 2] = [3, 5];
/// How far a condition is taken apart.
const DEPTH: u32 = 6;

/// A truth value, and what it must be.
pub type Condition = (Id, bool);

/// Conditions that must all hold, in order.
type Guard = Vec<Condition>;

pub enum Item {
    Node(Id),
    /// A loop, which only cells that meet a guard may enter. For the others it might never end.
    Loop(Id, Guard),
    Branch(Branch),
}

pub struct Branch {
    pub guard: Guard,
    pub items: Vec<Item>,
    /// The nodes that are used after it, each with what it is where the branch is skipped.
    pub results: Vec<(Id, Otherwise)>,
}

#[derive(Clone, Copy)]
pub enum Otherwise {
    Node(Id),
    Constant(i64),
}

/// What a kernel knows of the nodes of one scope.
pub trait Nodes {
    /// Those that must be written before this one.
    fn operands(&self, id: Id) -> Vec<Id>;
    fn cycles(&self, id: Id) -> f64;
    /// Whether it is the same for all cells of a vector.
    fn is_uniform(&self, id: Id) -> bool;
}

/// A node, and where it goes.
struct Entry {
    id: Id,
    /// The places of its operands and of its users in the list. A root is its own user.
    operands: Vec<usize>,
    users: Vec<usize>,
    cycles: f64,
    /// Its guard, once some user is known.
    need: Option<Guard>,
    /// For a choice that goes with one of its sides, the other.
    otherwise: Option<Otherwise>,
    /// The guards of the branches around it, from the outermost.
    branches: Vec<usize>,
}

struct Planner<'a> {
    graph: &'a Graph,
    nodes: &'a dyn Nodes,
    places: BTreeMap<Id, usize>,
    entries: Vec<Entry>,
    guards: Vec<Guard>,
}

/// The order in which to write `ids`, which are all that `roots` still need, and the branches to put them in.
pub fn plan(graph: &Graph, nodes: &dyn Nodes, ids: &[Id], roots: &[Id]) -> Vec<Item> {
    // A loop's results come with it.
    let mut ids = ids.to_vec();
    ids.sort_by_key(|&id| maker(graph, id));
    let entry = |&id: &Id| Entry {
        id,
        operands: Vec::new(),
        users: Vec::new(),
        cycles: nodes.cycles(id),
        need: None,
        otherwise: None,
        branches: Vec::new(),
    };
    let mut planner = Planner {
        graph,
        nodes,
        places: ids.iter().copied().zip(0..).collect(),
        entries: ids.iter().map(entry).collect(),
        guards: Vec::new(),
    };
    planner.find_needs(roots);
    planner.choose_branches();
    planner.order(&Vec::from_iter(0..ids.len()), 0)
}

/// The node whose code gives this one its value.
fn maker(graph: &Graph, id: Id) -> Id {
    match graph[id].op {
        Op::After(run, _) => run,
        _ => id,
    }
}

impl Planner<'_> {
    /// A guard with all that follows from one more condition.
    fn with(&self, guard: &Guard, condition: Condition) -> Guard {
        let (graph, mut guard, mut pending) = (self.graph, guard.clone(), vec![(condition, DEPTH)]);
        while let Some(((id, holds), depth)) = pending.pop() {
            let both = [Binary::Or, Binary::And][usize::from(holds)];
            match graph[id].op {
                Op::Const(_) => {}
                Op::Binary(op, a, b)
                    if depth > 0
                        && self.places.contains_key(&id)
                        && graph[a].range.union(graph[b].range).is_bool() =>
                {
                    match (op, graph.constant(b)) {
                        (Binary::Xor, Some(1)) => pending.push(((a, !holds), depth - 1)),
                        _ if op == both => {
                            pending.extend([a, b].map(|part| ((part, holds), depth - 1)))
                        }
                        _ => guard.push((id, holds)),
                    }
                }
                _ => guard.push((id, holds)),
            }
        }
        guard.sort_unstable();
        guard.dedup();
        if guard.len() > KEPT[0] + KEPT[1] {
            guard.drain(KEPT[0]..guard.len() - KEPT[1]);
        }
        guard
    }

    /// The sides of a choice, each with the condition on which it is taken, and with what the choice is otherwise.
    fn sides(&self, id: Id) -> Vec<(Id, Condition, Otherwise)> {
        match self.graph[id].op {
            Op::Select(test, yes, no) if test != yes && test != no => {
                vec![
                    (yes, (test, true), Otherwise::Node(no)),
                    (no, (test, false), Otherwise::Node(yes)),
                ]
            }
            Op::Binary(op @ (Binary::And | Binary::Or), a, b)
                if self.graph[a].range.union(self.graph[b].range).is_bool() =>
            {
                vec![(
                    a.max(b),
                    (a.min(b), op == Binary::And),
                    Otherwise::Constant((op == Binary::Or).into()),
                )]
            }
            _ => Vec::new(),
        }
    }

    /// Notes that a node is needed under a guard. Only conditions that come before it are of use.
    fn need(&mut self, at: usize, guard: &Guard) {
        let (id, need) = (
            maker(self.graph, self.entries[at].id),
            &mut self.entries[at].need,
        );
        let need = need.get_or_insert_with(|| guard.clone());
        need.retain(|condition| condition.0 < id && guard.contains(condition));
    }

    fn find_needs(&mut self, roots: &[Id]) {
        for at in Vec::from_iter(
            roots
                .iter()
                .filter_map(|root| self.places.get(root).copied()),
        ) {
            self.need(at, &Guard::new());
            self.entries[at].users.push(usize::MAX);
        }
        for at in (0..self.entries.len()).rev() {
            let (id, guard) = (
                self.entries[at].id,
                self.entries[at].need.clone().unwrap_or_default(),
            );
            let sides = self.sides(id);
            for operand in self.nodes.operands(id) {
                let Some(&place) = self.places.get(&operand) else {
                    continue;
                };
                match sides.iter().find(|side| side.0 == operand) {
                    Some(&(_, condition, _)) => self.need(place, &self.with(&guard, condition)),
                    None => self.need(place, &guard),
                }
                self.link(place, at);
            }
        }
    }

    fn link(&mut self, operand: usize, user: usize) {
        self.entries[operand].users.push(user);
        self.entries[user].operands.push(operand);
    }

    /// The guard that a node is best written under. A choice goes with the first side that has work of its own.
    fn guard(&mut self, at: usize) -> Guard {
        let own = |id: Id| {
            self.places
                .get(&id)
                .and_then(|&at| self.entries[at].need.clone())
        };
        let guard = own(maker(self.graph, self.entries[at].id)).unwrap_or_default();
        let sides = self.sides(self.entries[at].id).into_iter();
        let sides =
            Vec::from_iter(sides.map(|(side, condition, otherwise)| {
                (side, self.with(&guard, condition), otherwise)
            }));
        let has_work = |(side, inner, _): &&(Id, Guard, _)| {
            own(*side).is_some_and(|need| need.last().is_some() && need.last() == inner.last())
        };
        let Some((_, inner, otherwise)) = sides.iter().find(has_work).or(sides.first()) else {
            return guard;
        };
        self.entries[at].otherwise = Some(*otherwise);
        inner.clone()
    }

    fn is_worth(&self, guard: &[Condition], cycles: f64) -> bool {
        guard
            .last()
            .is_some_and(|last| cycles >= WORTH[usize::from(self.nodes.is_uniform(last.0))])
    }

    /// Gives a branch to each start of a guard that has enough work under it, besides that of the longer ones.
    fn choose_branches(&mut self) {
        let all = Vec::from_iter((0..self.entries.len()).map(|at| self.guard(at)));
        let (mut work, mut chosen) = (
            BTreeMap::<(usize, &[Condition]), f64>::new(),
            BTreeMap::new(),
        );
        for (guard, entry) in all.iter().zip(&self.entries) {
            *work.entry((guard.len(), guard)).or_default() += entry.cycles;
        }
        while let Some(((len @ 1.., guard), mut cycles)) = work.pop_last() {
            if self.is_worth(guard, cycles) {
                chosen.insert(guard, self.guards.len());
                self.guards.push(guard.to_vec());
                cycles = 2.0;
            }
            *work.entry((len - 1, &guard[..len - 1])).or_default() += cycles;
        }
        for (at, guard) in all.iter().enumerate() {
            let branches = Vec::from_iter(
                (1..=guard.len()).filter_map(|len| chosen.get(&guard[..len]).copied()),
            );
            let tested = match self.graph[self.entries[at].id].op {
                Op::Loop(_) => guard.len(),
                _ => branches.last().map_or(0, |&last| self.guards[last].len()),
            };
            for place in Vec::from_iter(
                guard[..tested]
                    .iter()
                    .filter_map(|condition| self.places.get(&condition.0).copied()),
            ) {
                self.link(place, at);
            }
            self.entries[at].branches = branches;
        }
    }

    /// The items for some entries that are in the same `depth` branches. Those of a further branch wait, and are
    /// written together once something else needs one of them.
    fn order(&self, members: &[usize], depth: usize) -> Vec<Item> {
        let (mut items, mut waiting) = (Vec::new(), BTreeMap::<usize, BTreeSet<usize>>::new());
        let branch = |at: usize| self.entries[at].branches.get(depth).copied();
        for &at in members {
            for &operand in &self.entries[at].operands {
                if let Some(other) = branch(operand).filter(|&other| Some(other) != branch(at))
                    && waiting
                        .get(&other)
                        .is_some_and(|inner| inner.contains(&operand))
                {
                    items.extend(self.branch(
                        other,
                        waiting.remove(&other).unwrap_or_default(),
                        depth,
                    ));
                }
            }
            let Entry { id, need, .. } = &self.entries[at];
            match (branch(at), &self.graph[*id].op) {
                (Some(guard), _) => drop(waiting.entry(guard).or_default().insert(at)),
                (None, Op::Loop(_)) => {
                    items.push(Item::Loop(*id, need.clone().unwrap_or_default()))
                }
                (None, _) => items.push(Item::Node(*id)),
            }
        }
        items.extend(
            waiting
                .into_iter()
                .flat_map(|(guard, inner)| self.branch(guard, inner, depth)),
        );
        items
    }

    /// A branch with some entries; or just their items, if these are too few.
    fn branch(&self, guard: usize, members: BTreeSet<usize>, depth: usize) -> Vec<Item> {
        let (guard, items) = (
            self.guards[guard].clone(),
            self.order(&Vec::from_iter(members.iter().copied()), depth + 1),
        );
        if !self.is_worth(
            &guard,
            members.iter().map(|&at| self.entries[at].cycles).sum(),
        ) {
            return items;
        }
        let is_used = |entry: &&Entry| entry.users.iter().any(|user| !members.contains(user));
        let used = members.iter().map(|&at| &self.entries[at]).filter(is_used);
        let results = used
            .map(|entry| (entry.id, self.otherwise(entry, &members)))
            .collect();
        vec![Item::Branch(Branch {
            guard,
            items,
            results,
        })]
    }

    /// What a node is where a branch with these members is skipped.
    fn otherwise<'e>(&'e self, mut entry: &'e Entry, members: &BTreeSet<usize>) -> Otherwise {
        let any = Otherwise::Constant(self.graph[entry.id].range.min);
        loop {
            let Some(Otherwise::Node(other)) = entry.otherwise else {
                return entry.otherwise.unwrap_or(any);
            };
            match self.places.get(&other).filter(|at| members.contains(at)) {
                Some(&at) => entry = &self.entries[at],
                None => return Otherwise::Node(other),
            }
        }
    }
}
