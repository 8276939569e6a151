//! Makes the links of a chain from its steps.

use super::gates::{in_terms_of, is_sorted, rewired};
use super::link::{Effect, Fetch, Link, Pair};
use crate::code::{Action, Register, Step};
use ndca_core::kir::{Binary, Float, Op, Read, Type, Width};

/// The most steps of a chain, which bounds the time to make one.
const LONGEST: usize = 512;

/// A step that can be a link.
#[derive(Clone)]
struct Node {
    work: Work,
    /// The values of the chain's type that it takes.
    inputs: Vec<usize>,
    detail: u32,
    result: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Work {
    Load(u32),
    Gate(u8),
    /// With what is held first, and last.
    Pair(Pair, Pair),
    Alone(Effect),
}

/// What a register has between two writes.
#[derive(Default)]
struct Value {
    register: u32,
    is_uniform: bool,
    /// The nodes that take it, and whether nothing after those does.
    users: Vec<usize>,
    is_spent: bool,
    /// The link that made it; or the load that is left to its only user.
    maker: Option<usize>,
    load: Option<u32>,
}

/// How many of some steps make a chain, and its links. `loads` are those of their sweep.
pub fn chain(steps: &[Step], loads: &[Read]) -> (usize, Vec<Link>) {
    let (nodes, values) = nodes(steps, loads);
    // A step in lanes has a handler of its own, which is quicker to start.
    if nodes.len() == 1 && steps[0].results[0].ty != Type::Bits {
        return (0, Vec::new());
    }
    let mut chain = Chain {
        values,
        links: Vec::new(),
        held: None,
    };
    let mut before = None;
    for node in &nodes {
        let node = before
            .take()
            .and_then(|(before, replaced)| after(before, replaced, node))
            .unwrap_or(node.clone());
        match node.work {
            Work::Load(load) if chain.can_wait(&nodes, node.result) => {
                chain.values[node.result].load = Some(load)
            }
            _ => before = chain.add(&node).map(|replaced| (node, replaced)),
        }
    }
    (nodes.len(), chain.links)
}

/// The first of some steps, as far as they can be links of one type; and their values.
fn nodes(steps: &[Step], loads: &[Read]) -> (Vec<Node>, Vec<Value>) {
    let (mut nodes, mut values) = (Vec::new(), Vec::<Value>::new());
    let new = |register: Register| Value {
        register: register.number as u32,
        is_uniform: register.is_uniform,
        ..Value::default()
    };
    for step in steps.iter().take(LONGEST) {
        let Some((work, taken, detail)) =
            work(step, loads).filter(|_| step.results[0].ty == steps[0].results[0].ty)
        else {
            break;
        };
        let input = |at: usize| {
            let register = step.operands[at];
            let known = values
                .iter()
                .rposition(|value| value.register as usize == register.number);
            values.extend(known.is_none().then(|| new(register)));
            let number = known.unwrap_or(values.len() - 1);
            values[number].users.push(nodes.len());
            values[number].is_spent |= step.spent >> at & 1 == 1;
            number
        };
        let mut inputs = Vec::from_iter(taken.map(input));
        let work = match work {
            Work::Gate(table) => {
                let all = [0, 1, 2].map(|at: usize| inputs[at.min(inputs.len() - 1)]);
                inputs.sort_unstable();
                inputs.dedup();
                Work::Gate(rewired(table, &all, &inputs))
            }
            work => work,
        };
        nodes.push(Node {
            work,
            inputs,
            detail,
            result: values.len(),
        });
        values.push(new(step.results[0]));
    }
    (nodes, values)
}

/// What a step does as a link, which of its operands are inputs, and its detail.
fn work(step: &Step, loads: &[Read]) -> Option<(Work, std::ops::Range<usize>, u32)> {
    use Pair::*;
    let (Action::Do(op), [result]) = (step.action, &*step.results) else {
        return None;
    };
    let is_chained = matches!(result.ty, Type::Bits | Type::Lanes(Width(1 | 2 | 4)));
    (is_chained && !result.is_uniform).then_some(())?;
    let number = |at: usize| step.operands[at].number as u32;
    let pair = |first, last| (Work::Pair(first, last), 0..2, 0);
    Some(match (op, result.ty) {
        (Op::Load(read), _) => (Work::Load(loads.binary_search(&read).ok()? as u32), 0..0, 0),
        (Op::Gate(table, _), _) => (Work::Gate(table), 0..3, 0),
        (Op::Binary(Binary::And), Type::Bits) => (Work::Gate(0x88), 0..2, 0),
        (Op::Binary(Binary::Or), Type::Bits) => (Work::Gate(0xEE), 0..2, 0),
        (Op::Binary(_), Type::Bits) => (Work::Gate(0x66), 0..2, 0),
        (Op::Along(distance), _) => (Work::Pair(Along, AlongBack), 0..2, distance.into()),
        (Op::Select, Type::Lanes(_)) => (Work::Pair(Select, SelectBack), 1..3, number(0)),
        (Op::Binary(op), _) if step.operands[0].ty == result.ty => match op {
            Binary::Shl if step.operands[1].ty == Type::Int => {
                (Work::Alone(Effect::Up), 0..1, number(1))
            }
            Binary::Shr if step.operands[1].ty == Type::Int => {
                (Work::Alone(Effect::Down), 0..1, number(1))
            }
            Binary::Add => pair(Add, Add),
            Binary::Sub => pair(Sub, SubBack),
            Binary::Mul => pair(Mul, Mul),
            Binary::And => pair(And, And),
            Binary::Or => pair(Or, Or),
            Binary::Xor => pair(Xor, Xor),
            Binary::Min => pair(Min, Min),
            Binary::Max => pair(Max, Max),
            Binary::Float(Float::Add) => pair(FloatAdd, FloatAdd),
            Binary::Float(Float::Sub) => pair(FloatSub, FloatSubBack),
            Binary::Float(Float::Mul) => pair(FloatMul, FloatMul),
            Binary::Float(Float::Div) => pair(FloatDiv, FloatDivBack),
            Binary::Float(Float::Min) => pair(FloatMin, FloatMinBack),
            Binary::Float(Float::Max) => pair(FloatMax, FloatMaxBack),
            _ => return None,
        },
        _ => return None,
    })
}

/// A gate on the result of the one `before`, in place of an input which that has `replaced`. So an adder's carry comes from its sum.
fn after(before: Node, replaced: usize, node: &Node) -> Option<Node> {
    let (Work::Gate(first), Work::Gate(second)) = (before.work, node.work) else {
        return None;
    };
    let at = before
        .inputs
        .iter()
        .position(|&input| input == replaced)
        .filter(|_| before.inputs == node.inputs)?;
    let mut node = node.clone();
    node.work = Work::Gate(in_terms_of(second, first, at)?);
    node.inputs[at] = before.result;
    Some(node)
}

/// A chain that is being made, and the value that its last link holds.
struct Chain {
    values: Vec<Value>,
    links: Vec<Link>,
    held: Option<usize>,
}

impl Chain {
    /// The register of a value, which is then stored.
    fn stored(&mut self, value: usize) -> u32 {
        let Value {
            register, maker, ..
        } = self.values[value];
        maker.inspect(|&maker| self.links[maker].result = Some(register));
        register
    }

    fn fetch(&mut self, value: usize) -> Fetch {
        match self.values[value] {
            Value {
                load: Some(load), ..
            } => Fetch::Load(load),
            Value {
                is_uniform: true,
                register,
                ..
            } => Fetch::Uniform(register),
            _ => Fetch::Register(self.stored(value)),
        }
    }

    /// Whether a load can be left to its user. A pair can load both its inputs, and any other link only what it holds.
    fn can_wait(&self, nodes: &[Node], value: usize) -> bool {
        let Value {
            users, is_spent, ..
        } = &self.values[value];
        let (&[user], true) = (&users[..], is_spent) else {
            return false;
        };
        let Node { work, inputs, .. } = &nodes[user];
        matches!(work, Work::Pair(..))
            || inputs
                .iter()
                .all(|&input| self.values[input].load.is_none())
    }

    /// Adds the link of a node, and gives the input whose place its result takes.
    fn add(&mut self, node: &Node) -> Option<usize> {
        let (mut inputs, is_pair) = (node.inputs.clone(), matches!(node.work, Work::Pair(..)));
        inputs.sort_by_key(|&value| {
            (
                is_pair || self.values[value].load.is_none(),
                Some(value) != self.held,
                self.values[value].is_uniform,
            )
        });
        let effect = match node.work {
            Work::Load(_) => Effect::Nothing,
            Work::Gate(table) => {
                if !is_sorted(rewired(table, &node.inputs, &inputs)) {
                    inputs.swap(1, 2);
                }
                Effect::Gate(rewired(table, &node.inputs, &inputs))
            }
            Work::Pair(pair, _) if inputs == node.inputs => Effect::Pair(pair),
            Work::Pair(_, back) => Effect::Pair(back),
            Work::Alone(effect) => effect,
        };
        let held = match (node.work, inputs.first()) {
            (Work::Load(load), _) => Some(Fetch::Load(load)),
            (_, Some(&first)) if Some(first) != self.held => Some(self.fetch(first)),
            _ => None,
        };
        // Any register will do for an input that a link lacks.
        let any = self.values[node.result].register;
        let operand = inputs
            .get(1)
            .map_or(Fetch::Register(any), |&value| self.fetch(value));
        let last = inputs.get(2).map_or(any, |&value| self.stored(value));
        self.values[node.result].maker = Some(self.links.len());
        self.links.push(Link {
            held,
            effect,
            operand,
            detail: if let Effect::Gate(_) = effect {
                last
            } else {
                node.detail
            },
            result: None,
        });
        if !self.values[node.result].is_spent {
            self.stored(node.result);
        }
        self.held = Some(node.result);
        inputs.first().copied()
    }
}
