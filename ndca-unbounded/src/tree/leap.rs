//! Takes the root many generations on in one *leap*, which completes or changes nothing.

use super::advance::{Errand, Halt};
use super::query::Pairs;
use super::{Node, Tree};
use crate::refusal::Refusal;
use alloc::vec::Vec;
use ndca_runtime::kernel::World;
use ndca_runtime::region::{EXTENT_LIMIT, Region};
use ndca_runtime::storage::reserve;
use ndca_runtime::tuning::universe as costs;

impl Tree {
    /// Takes from one to `most` generations, and gives their number. It gives up once its work passes
    /// `budget`. Any other trouble shortens the leap, and is only reported if it is in the next generation.
    pub fn leap(&mut self, world: &World, most: u64, budget: u64) -> Result<u64, Halt> {
        loop {
            let generations = self.within_limits(world, most.min(self.stride))?;
            let outcome = self.foresee(&Errand { world, budget }, generations);
            match outcome.and_then(|()| Ok(self.adopt_draft()?)) {
                Ok(()) => {
                    self.stride = self.stride.max(2 * generations);
                    if !self.changed {
                        self.period = Some(self.period.unwrap_or(generations).min(generations));
                    }
                    return Ok(generations);
                }
                Err(halt) if generations == 1 || matches!(halt, Halt::Spent) => return Err(halt),
                Err(_) => self.stride = generations.next_power_of_two() / 2,
            }
        }
    }

    /// The generations in a leap that is just long enough for the commonest oscillators to come round.
    pub fn short_leap(&self) -> u64 {
        self.span(2)
    }

    /// How many leaves such a leap would change, and how many lie in the nodes of level 2 that it would; if finding
    /// that out takes no more than the `budget`.
    pub fn activity(&mut self, world: &World, budget: u64) -> Option<[u64; 2]> {
        let generations = self.short_leap();
        self.foresee(&Errand { world, budget }, generations).ok()?;
        let then = core::mem::replace(&mut self.draft, Node::VOID);
        let now = self.padded(self.root, then.level).ok()?;
        let roots = Vec::from_iter((now != then).then_some(([now.id, then.id], 1)));
        let total = |pairs: &Pairs| (pairs.iter()).fold(0, |sum, pair| pair.1.saturating_add(sum));
        let nodes = self.descend(roots, then.level, 2);
        let near = total(&nodes).saturating_mul(self.shape.fan().pow(2) as u64);
        let leaves = self.descend(nodes, 2, 0);
        self.work += costs::NODE * 4 * leaves.len() as u64;
        Some([total(&leaves), near])
    }

    /// As many of `most` generations as no cell can leave the world in.
    fn within_limits(&self, world: &World, most: u64) -> Result<u64, Refusal> {
        let (limits, reach) = (world.region(), world.program.reach);
        let room = |cells: Region| {
            let along = (0..self.shape.ndim).filter_map(|axis| {
                let before = cells.start[axis] - limits.start[axis];
                let gap = before.min(limits.end[axis] - cells.end[axis]);
                gap.max(0).checked_div(reach[axis])
            });
            along.fold(EXTENT_LIMIT, i64::min) as u64
        };
        if most <= room(self.region(&self.centred(self.root))) {
            return Ok(most);
        }
        match room(self.bounds_of(self.root)) {
            0 => Err(Refusal::Coordinates),
            room if most <= room => Ok(most),
            // A power of two is the likeliest to be a period.
            room => Ok(1 << room.ilog2()),
        }
    }

    /// Makes the draft the root as it will be after `generations`, at a higher level.
    fn foresee(&mut self, errand: &Errand<'_>, generations: u64) -> Result<(), Halt> {
        // The cells lie in the middle quarter, and in half of the span they cannot leave the middle half.
        let mut level = self.root.level + 2;
        while self.span(level - 1) < generations {
            level += 1;
        }
        self.work += costs::LEAP;
        self.redraft(|tree| tree.padded(tree.root, level))?;
        let top = &mut self.levels[level];
        reserve(&mut top.asked, 1)?;
        top.asked.push(self.draft.id);
        let outcome = self.advance(errand, level, generations).map(|()| {
            let top = &mut self.levels[level];
            let question = top.asked[0];
            self.draft = Node {
                level: level - 1,
                id: top.questions().answer(question),
            };
        });
        for level in &mut self.levels {
            level.asked.clear();
            level.batch.clear();
            level.by_ticket = false;
        }
        outcome
    }

    /// Makes the draft the root, unless it has too many cells.
    pub(super) fn adopt_draft(&mut self) -> Result<(), Refusal> {
        let trimmed = self.redraft(|tree| tree.trimmed(tree.draft));
        let draft = core::mem::replace(&mut self.draft, Node::VOID);
        trimmed?;
        let is_vast = |region: Region| region.volume() == u64::MAX;
        if is_vast(self.region(&self.centred(draft)))
            && is_vast(self.bounds_of(draft))
            && self.count_of(draft, None) == u64::MAX
        {
            return Err(Refusal::Population);
        }
        self.changed = core::mem::replace(&mut self.root, draft) != draft;
        Ok(())
    }
}
