//! Starts, reviews and ends the trials of the engines, by the accounts that a [`Choice`] keeps.

use super::Space;
use super::choice::{Algorithm, Choice};
use super::engines::{Engine, Kind};
use super::pass::deepest;
use crate::leaf::Shape;
use crate::tiles::{Tile, batch};
use alloc::collections::BTreeMap;
use ndca_runtime::error::Error;
use ndca_runtime::kernel::Program;
use ndca_runtime::region::{Point, Region};
use ndca_runtime::tuning::trials::{
    CROWD, LEAST_BYTES, LEAST_GENERATIONS, MOST_GROWTH, REVIEW_CYCLES, REVIEW_PASSES,
};
use ndca_runtime::tuning::universe as costs;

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
        if matches!(&self.engine, Engine::Patches(patches) if patches.was_fresh()) {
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

    /// Whether there is budget enough for a trial of the tree or of the patches.
    fn affords(&mut self, kind: Kind, left: u64) -> bool {
        let budget = self.choice.budget(kind, left);
        if budget <= self.choice.account(kind).least || !self.may_try(kind) {
            return false;
        }
        // The tree needs a few leaps to show anything. From tiles, those cost little beside the move.
        let needed = match (self.kind(), kind) {
            (Kind::Patches, Kind::Tree) => 2.0 * self.round_trip(kind),
            _ => self.round_trip(kind),
        };
        // That count takes time too, so it is not made again soon.
        let account = self.choice.account(kind);
        account.least = account.least.max(1.25 * needed);
        budget >= needed
    }

    /// The cycles that it takes to move the cells to that engine and back.
    fn round_trip(&self, kind: Kind) -> f64 {
        let (program, shape) = (&self.world.program, Shape::of(&self.world.program));
        let in_tile = |tile: &Tile| {
            let population = tile.now.as_ref()?.population();
            Some((tile.live.volume() / shape.volume()).min(population / 4) + 1)
        };
        let leaves = match &self.engine {
            Engine::Tiles => self.tiles.all.iter().filter_map(in_tile).sum(),
            Engine::Patches(patches) => patches.sheet().live().count() as u64,
            Engine::Tree(tree) => tree.live_leaves(),
        };
        let bytes = (kind == Kind::Tiles || self.kind() == Kind::Tiles).then(|| self.tiles.bytes());
        round_trip_cycles(program, &shape, leaves, bytes)
    }

    /// Moves the cells if there is room, and tells whether there was.
    pub(super) fn switch(&mut self, kind: Kind) -> bool {
        let (from, overhead) = (self.kind(), self.round_trip(kind));
        let is_done = self.move_to(kind).is_ok();
        // To be refused is to lose at once. To give way to the tree is no loss.
        match if is_done { from } else { kind } {
            Kind::Patches if kind == Kind::Tree => {}
            Kind::Tiles => {}
            loser => self.choice.account(loser).close(overhead),
        }
        if is_done {
            self.start_trial();
        }
        is_done
    }

    /// Forgets what has been seen of the engine that has the cells.
    pub(super) fn start_trial(&mut self) {
        let choice = &mut self.choice;
        (choice.next_review, choice.leaf_rate, choice.exit_cost) = (0, None, 0.0);
        if let Engine::Tree(tree) = &mut self.engine {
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
        let (patches, cycles) = (self.engine.patches(), self.work as u64);
        // A pass that computes every leaf says little, unless many do.
        let patience = if patches.was_fresh() { 8 * cycles } else { 0 };
        if patches.work() < self.choice.next_review + patience || !patches.is_aligned() {
            return;
        }
        self.choice.next_review = patches.work() + REVIEW_PASSES * cycles;
        let (program, mut hulls) = (&self.world.program, BTreeMap::<Point, Region>::new());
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
        let rival = batch::cycles(program, jobs, deepest, self.threads);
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

    /// Gives the cells of the tree to another engine, if there is room. Patches take less memory for a sparse
    /// pattern, and soon give up one that is not.
    pub(super) fn leave_tree(&mut self) -> bool {
        self.may_try(Kind::Patches) && self.switch(Kind::Patches) || self.switch(Kind::Tiles)
    }

    /// The work at which the tree's next leap is to give up, unless the tree has lost and has been left.
    pub(super) fn tree_budget(&mut self, most: u64) -> Option<u64> {
        if self.choice.algorithm != Algorithm::Auto {
            return Some(u64::MAX);
        } else if self.engine.tree().is_empty() && self.switch(Kind::Tiles) {
            return None;
        }
        let generations = most.min(self.engine.tree().stride);
        // What the leap would cost without the tree is no loss.
        let allowed = |choice: &Choice| {
            choice.budget(Kind::Tree, most) + choice.exit_cost + generations as f64 * choice.rate
        };
        let work = self.engine.tree().work();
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
        let budget = (self.engine.tree().work()).saturating_add(allowed(&self.choice) as u64);
        Some(budget.min(self.choice.next_review))
    }

    /// After a leap that was much faster than the rival, lets the next be much longer. Fewer leaps do less in all.
    pub(super) fn lengthen_leaps(&mut self, taken: u64) {
        let (tree, choice) = (self.engine.tree(), &mut self.choice);
        let cycles = tree.work() - core::mem::replace(&mut choice.last_leap, tree.work());
        let gain = (taken as f64 * choice.rate / cycles as f64) as u64;
        let growth = 1 << gain.clamp(1, MOST_GROWTH).ilog2();
        tree.stride = tree.stride.max(taken.saturating_mul(growth));
    }

    /// Estimates the rate without the tree, from the leaves that are changing.
    fn review_tree(&mut self, allowed: f64) {
        let round_trip = self.round_trip(Kind::Patches);
        let (tree, choice) = (self.engine.tree(), &mut self.choice);
        let before = tree.work();
        // Cells that came as a tree have no rate yet. To find one costs about what it did to load them.
        let is_known = choice.rate > 0.0;
        let budget = match is_known {
            true => before.saturating_add(allowed.max(round_trip) as u64),
            false => u64::MAX,
        };
        if let Some([leaves, near]) = tree.activity(&self.world, budget) {
            let [dense, sparse] = leaf_cycles(&self.world.program, &Shape::of(&self.world.program));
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
        choice.exit_cost = round_trip / 2.0;
        choice.next_review = tree.work().saturating_mul(4).max(REVIEW_CYCLES);
    }
}

/// The cycles to take a leaf's cells through a generation without a tree: where all around it is busy, and where
/// little is.
fn leaf_cycles(program: &Program, shape: &Shape) -> [f64; 2] {
    let vectors = shape.volume() as f64 / (64 * program.packing.strips()) as f64;
    let dense = vectors * 2.0 * f64::from(program.cost);
    let moves = (shape.block_cycles() as f64 + costs::PATCH as f64) / f64::from(shape.span);
    [1.5 * dense, shape.fan() as f64 * (dense + moves)]
}

/// The cycles to move this many leaves to another engine, step them a few times, and move them back. If either engine is
/// the tiles, those take so many `bytes`.
fn round_trip_cycles(program: &Program, shape: &Shape, leaves: u64, bytes: Option<u64>) -> f64 {
    let cell = if bytes.is_some() {
        costs::TILED_CELL
    } else {
        costs::CELL
    };
    let each =
        leaf_cycles(program, shape)[1] * f64::from(shape.span) + cell * shape.volume() as f64;
    (leaves as f64 + 8.0) * each + (bytes.unwrap_or(0) / 8 * costs::WORD) as f64
}
