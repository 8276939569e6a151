//! Finds the node of a graph that has a given operation.
//!
//! Every pass asks this for every node. The macro runs unoptimised, and there a `HashMap` takes several times as long.

use super::{Id, Node, Op};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// No operation has this hash, which marks a free slot.
const FREE: u32 = 0;

/// A table of hashes and their nodes, at most half full. Each lies in the first free slot from its hash on.
#[derive(Clone)]
pub struct Index {
    slots: Vec<(u32, Id)>,
    len: usize,
}

impl Default for Index {
    fn default() -> Self {
        Self {
            slots: vec![(FREE, Id(0)); 64],
            len: 0,
        }
    }
}

impl Index {
    /// The one of `nodes` that was entered with `op`. If there is none, the node that is to come next is entered.
    pub fn find_or_enter(&mut self, op: &Op, nodes: &[Node]) -> Option<Id> {
        let (hash, slots) = (hash(op), &mut self.slots[..]);
        let mut at = hash as usize & (slots.len() - 1);
        while slots[at].0 != FREE {
            if slots[at].0 == hash && nodes[slots[at].1.index()].op == *op {
                return Some(slots[at].1);
            }
            at = (at + 1) & (slots.len() - 1);
        }
        slots[at] = (hash, Id(nodes.len() as u32));
        self.len += 1;
        if 2 * self.len > slots.len() {
            self.grow();
        }
        None
    }

    fn grow(&mut self) {
        let mut larger = vec![(FREE, Id(0)); 4 * self.slots.len()];
        let slots = &mut larger[..];
        for &slot in &self.slots {
            if slot.0 != FREE {
                let mut at = slot.0 as usize & (slots.len() - 1);
                while slots[at].0 != FREE {
                    at = (at + 1) & (slots.len() - 1);
                }
                slots[at] = slot;
            }
        }
        self.slots = larger;
    }
}

/// The operations of which a long function is made are hashed directly.
fn hash(op: &Op) -> u32 {
    let pair = |a: Id, b: Id| (a.0 as u64) << 32 | b.0 as u64;
    let key = match *op {
        Op::Const(value) => value as u64,
        // Few operations share both operands, so the kind can be left out.
        Op::Binary(_, a, b) => !pair(a, b),
        Op::Select(condition, yes, no) => mix(pair(yes, no)) ^ condition.0 as u64,
        Op::Sum(constant, ref terms) => {
            let add = |key, term: &(Id, i64)| mix(mix(key ^ term.0.0 as u64) ^ term.1 as u64);
            terms.iter().fold(mix(constant as u64), add)
        }
        _ => BuildHasherDefault::<DefaultHasher>::new().hash_one(op),
    };
    mix(key) as u32 | 1 << 31
}

fn mix(key: u64) -> u64 {
    let product = (key as u128).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

#[cfg(test)]
mod tests {
    use crate::ir::{Binary, Builder, Id, Op, Range};
    use std::collections::HashMap;

    #[test]
    fn only_equal_operations_share_a_node() {
        let (mut rng, mut builder) = (fastrand::Rng::with_seed(1), Builder::default());
        let mut expected = HashMap::from([(Op::Const(0), Id(0))]);
        for _ in 0..20_000 {
            let [a, b, c] = [(); 3].map(|()| Id(rng.u32(..20)));
            let op = match rng.u8(..5) {
                0 => Op::Const(rng.i64(-99..99) << rng.u32(..57)),
                1 => Op::Binary([Binary::Add, Binary::Min][rng.usize(..2)], a, b),
                2 => Op::Select(a, b, c),
                3 => Op::Sum(rng.i64(0..2), [(a, rng.i64(-2..2)), (b, 1)].into()),
                _ => Op::After(a, b),
            };
            let next = Id(expected.len() as u32);
            let id = builder.node(op.clone(), Range::FULL);
            assert_eq!(id, *expected.entry(op).or_insert(next));
        }
    }
}
