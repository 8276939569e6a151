//! A plane as a quadtree in which equal squares are one node, as a macrocell file has it.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::{Summary, census};
use crate::Error;
use crate::limits::MAX_NODES;

/// A square of a known level, whose side is 2 to that power. At level 0 this is a state, at
/// level 1 four states a byte each, and above that a node's index. At every level 0 is empty.
pub type Id = u32;

/// The lowest level of a root. Golly finds no cells in a two-state file with a lower one.
const MIN_ROOT_LEVEL: u8 = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub level: u8,
    /// North-west, north-east, south-west and south-east.
    pub children: [Id; 4],
}

fn children(nodes: &[Node], level: u8, id: Id) -> [Id; 4] {
    match level {
        1 => id.to_le_bytes().map(Id::from),
        _ => nodes[id as usize].children,
    }
}

/// A tree in canonical form, so that equal cells make equal trees: the root is as low as it can
/// be, and the nodes are in the order in which a walk from the root finishes them.
#[derive(Clone, PartialEq)]
pub struct Quadtree {
    /// The empty node, and then each node after its children. The last is the root.
    nodes: Vec<Node>,
    summary: Summary,
}

impl Quadtree {
    pub(crate) fn summary(&self) -> &Summary {
        &self.summary
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The quarters of a square: north-west, north-east, south-west and south-east.
    pub fn children(&self, level: u8, id: Id) -> [Id; 4] {
        children(&self.nodes, level, id)
    }

    /// The root's level and id. Its south-east child starts at (0, 1).
    pub fn root(&self) -> (u8, Id) {
        let id = self.nodes.len() - 1;
        (self.nodes[id].level.max(MIN_ROOT_LEVEL), id as Id)
    }

    /// The top left cell of a root. Its south-east child starts at (0, 1).
    pub(crate) fn corner(level: u8) -> [i64; 2] {
        let half = 1 << (level - 1);
        [-half, 1 - half]
    }
}

/// Squares on their way to a tree.
pub struct Forest {
    nodes: Vec<Node>,
    ids: BTreeMap<Node, Id>,
}

impl Default for Forest {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
            ids: BTreeMap::new(),
        }
    }
}

impl Forest {
    /// The square of `level` with these quarters, unless there are too many squares. Those of level 1 have
    /// states for quarters, and at every level 0 is empty.
    pub fn join(&mut self, level: u8, children: [Id; 4]) -> Result<Id, Error> {
        if level == 1 || children == [0; 4] {
            return Ok(Id::from_le_bytes(children.map(|state| state as u8)));
        }
        match self.ids.entry(Node { level, children }) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(_) if self.nodes.len() > MAX_NODES => Err(Error::limit(format!(
                "the pattern is past the limit of {MAX_NODES} macrocell nodes"
            ))),
            Entry::Vacant(new) => {
                self.nodes.push(*new.key());
                Ok(*new.insert(self.nodes.len() as Id - 1))
            }
        }
    }

    /// The tree whose cells are those of the square `root`, of level 1 or more, unless they are
    /// past a limit.
    pub fn into_tree(mut self, mut level: u8, mut root: Id) -> Result<Quadtree, Error> {
        // The quarter of child `i` that touches the centre is quarter `3 - i`.
        while level < MIN_ROOT_LEVEL {
            let mut grown = children(&self.nodes, level, root);
            for (i, child) in grown.iter_mut().enumerate() {
                let mut quarters = [0; 4];
                quarters[3 - i] = *child;
                *child = self.join(level, quarters)?;
            }
            level += 1;
            root = self.join(level, grown)?;
        }
        while level > MIN_ROOT_LEVEL {
            let mut rim = children(&self.nodes, level, root)
                .map(|child| children(&self.nodes, level - 1, child));
            let centre = core::array::from_fn(|i| core::mem::take(&mut rim[i][3 - i]));
            if rim != [[0; 4]; 4] {
                break;
            }
            level -= 1;
            root = self.join(level, centre)?;
        }

        drop(self.ids);
        let mut nodes = vec![Node::default()];
        copy(
            &self.nodes,
            root,
            &mut vec![0; self.nodes.len()],
            &mut nodes,
        );
        drop(self.nodes);
        let mut tree = Quadtree {
            nodes,
            summary: Summary::default(),
        };
        tree.summary = census::summary(&tree);
        Ok(tree)
    }
}

/// Appends node `id` to `to`, after those of its descendants that have no new id yet.
fn copy(from: &[Node], id: Id, new_ids: &mut [Id], to: &mut Vec<Node>) -> Id {
    if id != 0 && new_ids[id as usize] == 0 {
        let mut node = from[id as usize];
        if node.level > 2 {
            node.children = node.children.map(|child| copy(from, child, new_ids, to));
        }
        new_ids[id as usize] = to.len() as Id;
        to.push(node);
    }
    new_ids[id as usize]
}
