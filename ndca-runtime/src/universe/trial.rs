//! Starts, reviews and ends the trials of the holders, by the accounts that a [`Choice`] keeps.

use super::choice::{Algorithm, Choice};
use super::costs;
use super::holder::{Holder, Kind};
use super::leaf::Shape;
use super::pass::deepest;
use super::space::Space;
use super::tiles::Tile;
use crate::error::Error;
use crate::region::{Point, Region};
use alloc::collections::BTreeMap;

/// A holder is not tried with fewer bytes than this to spare.
const LEAST_BYTES: u64 = 1 << 20;

/// The tree is not tried in runs of fewer generations than this.
const LEAST_GENERATIONS: u64 = 16;

/// The most times longer that a leap on trial may be than the one before.
const MOST_GROWTH: u64 = 64;

/// The passes of the patches from one review to the next.
const REVIEW_PASSES: u64 = 128;

/// The least cycles of the tree from one review to the next, unless it seems to have lost.
const REVIEW_CYCLES: u64 = 4_000_000;

/// How much more the tiles cost for a crowd than the kernel's work on it, at most.
const CROWD: f64 = 2.0;

impl Space {
    pub(super) fn may_try(&self, kind: Kind) -> bool {
        let is_open = match kind {
            Kind::Tiles => true,
            Kind::Patches => {
                self.world.program.takes_patches()
                    && self.choice.patches_stopped != Some(self.world.generation)
            }
            Kind::Tree => {
                self.world.program.takes_tree() && self.choice.algorithm == Algorithm::Auto
            }
        };
        is_open && self.spare_bytes() >= LEAST_BYTES
    }

    /// After a pass without the tree, starts any trial that the run can now afford.
    pub(super) fn consider(&mut self, taken: u64, left: u64) {
        let is_tiles = self.kind() == Kind::Tiles;
        self.choice.tree.pay(self.work);
        self.choice
            .patches
            .pay(if is_tiles { self.work } else { 0.0 });
        // A pass that computes every leaf says little about those that follow.
        if matches!(&self.holder, Holder::Patches(patches) if patches.was_fresh()) {
            return;
        }
        self.choice.rate = self.work / taken as f64;
        self.choice.is_sparse |= !is_tiles;
        if self.choice.asked >= LEAST_GENERATIONS && self.affords(Kind::Tree, left) {
            self.switch(Kind::Tree);
        } else if is_tiles && self.affords(Kind::Patches, left) {
            self.switch(Kind::Patches);
        }
    }

    /// Whether there is stake enough for a trial of the tree or of the patches.
    fn affords(&mut self, kind: Kind, left: u64) -> bool {
        let stake = self.choice.stake(kind, left);
        if stake <= self.choice.wager(kind).least || !self.may_try(kind) {
            return false;
        }
        // The tree needs a few leaps to show anything.
        let needed = self.round_trip() * if kind == Kind::Tree { 2.0 } else { 1.0 };
        // That count takes time too, so it is not made again soon.
        let wager = self.choice.wager(kind);
        wager.least = wager.least.max(1.25 * needed);
        stake >= needed
    }

    /// The cycles that it takes to move the cells to another holder and back.
    fn round_trip(&self) -> f64 {
        let (program, shape) = (self.world.program, Shape::of(self.world.program));
        let in_tile = |tile: &Tile| {
            let population = tile.now.as_ref()?.population();
            Some((tile.live.volume() / shape.volume()).min(population / 4) + 1)
        };
        let leaves = match &self.holder {
            Holder::Tiles => self.tiles.all.iter().filter_map(in_tile).sum(),
            Holder::Patches(patches) => patches.sheet().live().count() as u64,
            Holder::Tree(tree) => tree.live_leaves(),
        };
        costs::round_trip(program, &shape, leaves, self.tiles.bytes())
    }

    /// Moves the cells if there is room, and tells whether there was.
    pub(super) fn switch(&mut self, kind: Kind) -> bool {
        let (from, overhead) = (self.kind(), self.round_trip());
        let is_done = self.move_to(kind).is_ok();
        // To be refused is to lose at once. To give way to the tree is no loss.
        match if is_done { from } else { kind } {
            Kind::Patches if kind == Kind::Tree => {}
            Kind::Tiles => {}
            loser => self.choice.wager(loser).close(overhead),
        }
        if is_done {
            self.start_trial();
        }
        is_done
    }

    /// Forgets what has been seen of the holder that has the cells.
    pub(super) fn start_trial(&mut self) {
        let choice = &mut self.choice;
        (choice.next_review, choice.leaf_rate, choice.cushion) = (0, None, 0.0);
        if let Holder::Tree(tree) = &mut self.holder {
            choice.last_leap = tree.work();
            // Short leaps at first show how it fares.
            tree.stride = match choice.algorithm {
                Algorithm::Auto => tree.short_leap(),
                _ => u64::MAX,
            };
        }
    }

    /// From time to time after a pass of the patches, leaves them if tiles would have done it faster.
    pub(super) fn review_patches(&mut self, depth: u32, most: u64) {
        let (patches, cycles) = (self.holder.patches(), self.work as u64);
        // A pass that computes every leaf says little, unless many do.
        let patience = if patches.was_fresh() { 8 * cycles } else { 0 };
        if patches.work() < self.choice.next_review + patience {
            return;
        }
        self.choice.next_review = patches.work() + REVIEW_PASSES * cycles;
        let (program, mut hulls) = (self.world.program, BTreeMap::<Point, Region>::new());
        for leaf in patches.changes() {
            for tile in self.tiles.covering(&leaf).take(1) {
                let hull = hulls.entry(tile.start).or_insert(leaf);
                *hull = hull.hull(&leaf);
            }
        }
        let deepest = deepest(program, false).min(most) as u32;
        let jobs = hulls
            .values()
            .map(|hull| hull.grow(&program.reach, deepest));
        let rival = costs::pass(program, jobs, deepest, self.threads);
        if self.work / f64::from(depth) > rival / f64::from(deepest) {
            self.switch(Kind::Tiles);
        }
    }

    /// Gives the cells of patches that cannot go on to the tiles, or else to the tree.
    pub(super) fn leave_patches(&mut self) -> Result<(), Error> {
        self.choice.patches_stopped = Some(self.world.generation);
        match self.switch(Kind::Tiles) || self.may_try(Kind::Tree) && self.switch(Kind::Tree) {
            true => Ok(()),
            false => self.move_to(Kind::Tiles),
        }
    }

    /// Gives the cells of the tree to another holder, if there is room. Patches take less memory for a sparse
    /// pattern, and soon give up one that is not.
    pub(super) fn leave_tree(&mut self) -> bool {
        self.may_try(Kind::Patches) && self.switch(Kind::Patches) || self.switch(Kind::Tiles)
    }

    /// The work at which the tree's next leap is to give up, unless the tree has lost and has been left.
    pub(super) fn tree_budget(&mut self, most: u64) -> Option<u64> {
        if self.choice.algorithm != Algorithm::Auto {
            return Some(u64::MAX);
        } else if self.holder.tree().is_empty() && self.switch(Kind::Tiles) {
            return None;
        }
        let generations = most.min(self.holder.tree().stride);
        // What the leap would cost without the tree is no loss.
        let allowed = |choice: &Choice| {
            choice.stake(Kind::Tree, most) + choice.cushion + generations as f64 * choice.rate
        };
        let work = self.holder.tree().work();
        if allowed(&self.choice) <= 0.0 || work >= self.choice.next_review {
            self.review_tree(allowed(&self.choice));
        }
        let lack = -allowed(&self.choice);
        if lack >= 0.0 {
            if self.leave_tree() {
                return None;
            }
            // Nothing else has room, so it goes on for as long again.
            self.choice.tree.lose(-lack - work as f64 - 1.0, f64::MAX);
        }
        let budget = (self.holder.tree().work()).saturating_add(allowed(&self.choice) as u64);
        Some(budget.min(self.choice.next_review))
    }

    /// After a leap that was much faster than the rival, lets the next be much longer. Fewer leaps do less in all.
    pub(super) fn lengthen_leaps(&mut self, taken: u64) {
        let (tree, choice) = (self.holder.tree(), &mut self.choice);
        let cycles = tree.work() - core::mem::replace(&mut choice.last_leap, tree.work());
        let gain = (taken as f64 * choice.rate / cycles as f64) as u64;
        let growth = 1 << gain.clamp(1, MOST_GROWTH).ilog2();
        tree.stride = tree.stride.max(taken.saturating_mul(growth));
    }

    /// Estimates the rate without the tree, from the leaves that are changing.
    fn review_tree(&mut self, allowed: f64) {
        let round_trip = self.round_trip();
        let (tree, choice) = (self.holder.tree(), &mut self.choice);
        let before = tree.work();
        // Cells that came as a tree have no rate yet. To find one costs about what it did to load them.
        let is_known = choice.rate > 0.0;
        let budget = match is_known {
            true => before.saturating_add(allowed.max(round_trip) as u64),
            false => u64::MAX,
        };
        if let Some([leaves, near]) = tree.activity(&self.world, budget) {
            let [dense, sparse] = costs::leaf(self.world.program, &Shape::of(self.world.program));
            let seen = (choice.rate / (leaves as f64 + 1.0))
                .clamp(dense / self.threads as f64, sparse.max(dense));
            let each = choice
                .leaf_rate
                .get_or_insert(if is_known { seen } else { sparse });
            // However it started, it may have become a crowd, which tiles take whole.
            let crowd = near as f64 * dense / self.threads as f64;
            choice.rate = (leaves as f64 * *each).min(CROWD * crowd) + costs::GENERATION;
        }
        if is_known {
            choice.tree.lose((tree.work() - before) as f64, f64::MAX);
        }
        choice.cushion = round_trip / 2.0;
        choice.next_review = tree.work().saturating_mul(4).max(REVIEW_CYCLES);
    }
}
