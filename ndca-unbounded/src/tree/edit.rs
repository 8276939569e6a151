//! Changes a tree's cells. An edit builds a new root beside the old, so it completes or changes nothing.

use super::{Memo, Node, Placed, Tree, inset};
use crate::leaf::{Id, Sheet};
use crate::refusal::Refusal;
use alloc::vec::Vec;
use ndca_runtime::region::{Point, Region};
use ndca_runtime::storage::{NoRoom, reserve};

impl Tree {
    /// Gives `state` to every cell of `region`.
    pub fn fill(&mut self, region: &Region, state: u8) -> Result<(), Refusal> {
        self.edit(|tree| tree.filled(region, state))
    }

    /// Kills the cells of `cleared`, and then sets the live ones of a sheet on the tree's own lattice.
    pub fn write(&mut self, cleared: &Region, sheet: &Sheet) -> Result<(), Refusal> {
        debug_assert_eq!(sheet.origin, self.shape.origin());
        let mut leaves = Vec::new();
        reserve(&mut leaves, sheet.places.len())?;
        leaves.extend(sheet.live());
        let coordinates = leaves.iter().flat_map(|&id| sheet.places[id as usize]);
        let spread = coordinates.fold(0, |bits, at| bits | at ^ at >> 63);
        let level = (i64::BITS - spread.leading_zeros()) as usize + 1;
        self.edit(|tree| {
            let id = tree.built(level, 1 << (level - 1), sheet, &mut leaves)?;
            let below = tree.filled(cleared, 0)?;
            tree.overlaid(below, Node { level, id })
        })
    }

    pub(super) fn edit(
        &mut self,
        make: impl FnMut(&mut Self) -> Result<Node, Refusal>,
    ) -> Result<(), Refusal> {
        self.redraft(make)?;
        self.adopt_draft().map(|()| self.period = None)
    }

    /// The root, with `state` all over `region`.
    fn filled(&mut self, region: &Region, state: u8) -> Result<Node, Refusal> {
        let mut root = self.root;
        while state != 0 && !self.region(&self.centred(root)).contains(region) {
            root = self.padded(root, root.level + 1)?;
        }
        let id = self.fill_node(&self.centred(root), region, state, &mut Memo::new())?;
        Ok(Node { id, ..root })
    }

    fn fill_node(
        &mut self,
        placed: &Placed,
        region: &Region,
        state: u8,
        memo: &mut Memo<(Node, [Point; 2]), Id>,
    ) -> Result<Id, Refusal> {
        let (mut placed, whole) = (*placed, self.region(placed));
        let part = whole.intersect(region);
        if part == whole {
            placed.node.id = 0;
        }
        let node = placed.node;
        if part.is_empty() || node.id == 0 && state == 0 {
            return Ok(node.id);
        }
        // The faces of a large box cut many nodes alike.
        let key = (part.volume() > 1).then(|| (node, inset(&whole, &part)));
        if let Some(&id) = key.and_then(|key| memo.get(&key)) {
            return Ok(id);
        }
        let id = if node.level == 0 {
            let mut leaf = self.copy_of_leaf(node.id)?;
            (self.shape).fill(&mut leaf, &part.shift(&whole.start.map(|at| -at)), state);
            self.add(0, &leaf)?
        } else {
            self.join(node.level, |tree, number| {
                tree.fill_node(&tree.placed_child(&placed, number), region, state, memo)
            })?
        };
        memo.extend(key.map(|key| (key, id)));
        Ok(id)
    }

    pub(super) fn copy_of_leaf(&self, id: Id) -> Result<Vec<u32>, NoRoom> {
        let mut leaf = Vec::new();
        reserve(&mut leaf, self.shape.words)?;
        leaf.extend_from_slice(self.levels[0].nodes.key(id));
        Ok(leaf)
    }

    /// The node that has these leaves of a sheet. With `bias` added, the bits of a place lead to its leaf.
    fn built(
        &mut self,
        level: usize,
        bias: i64,
        sheet: &Sheet,
        mut leaves: &mut [Id],
    ) -> Result<Id, Refusal> {
        match *leaves {
            [] => return self.reach_level(level).map(|()| 0),
            [leaf] if level == 0 => return self.add(0, sheet.leaf(leaf)),
            _ => {}
        }
        let ndim = self.shape.ndim;
        let child = |&leaf: &Id| {
            let bit = |at: i64| ((at + bias) >> (level - 1) & 1) as usize;
            let place = &sheet.places[leaf as usize][..ndim];
            place.iter().rfold(0, |number, &at| number << 1 | bit(at))
        };
        leaves.sort_unstable_by_key(child);
        self.join(level, |tree, number| {
            let own = leaves.partition_point(|leaf| child(leaf) == number);
            let own = leaves.split_off_mut(..own).unwrap_or_default();
            tree.built(level - 1, bias, sheet, own)
        })
    }

    /// The live cells of `above`, and elsewhere the cells of `below`.
    pub(super) fn overlaid(&mut self, below: Node, above: Node) -> Result<Node, Refusal> {
        let level = below.level.max(above.level);
        let ids = [self.padded(below, level)?.id, self.padded(above, level)?.id];
        let id = self.overlay(level, ids, &mut Memo::new())?;
        Ok(Node { level, id })
    }

    fn overlay(
        &mut self,
        level: usize,
        ids @ [below, above]: [Id; 2],
        memo: &mut Memo<(usize, [Id; 2]), Id>,
    ) -> Result<Id, Refusal> {
        if below == 0 || above == 0 {
            return Ok(below | above);
        } else if let Some(&id) = memo.get(&(level, ids)) {
            return Ok(id);
        }
        let id = if level == 0 {
            let (mut leaf, above) = (self.copy_of_leaf(below)?, self.levels[0].nodes.key(above));
            for group in 0..self.shape.groups() {
                (self.shape).add_group(&mut leaf, group, self.shape.group(above, group));
            }
            self.add(0, &leaf)?
        } else {
            self.join(level, |tree, number| {
                let children = ids.map(|id| tree.key(Node { level, id })[number]);
                tree.overlay(level - 1, children, memo)
            })?
        };
        memo.insert((level, ids), id);
        Ok(id)
    }
}
