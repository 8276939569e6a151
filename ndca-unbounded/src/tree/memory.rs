//! Keeps a tree within its memory, by collecting the nodes that nothing needs.
//!
//! A collection gives the nodes that remain new numbers. It renews those in the root, the draft and the lists
//! of the levels, so no other number may be held across one.

use super::table::{MOST, Table};
use super::{Level, Node, Tree};
use crate::leaf::Id;
use crate::refusal::Refusal;
use alloc::vec::Vec;
use ndca_runtime::storage::reserve;
use ndca_runtime::tuning::universe as costs;

/// The bytes past which a tree first collects, unless its limit is lower.
const FIRST_BOUND: u64 = 1 << 30;

/// The bytes that a tree may take.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// Past this it collects. It rises if most of the tree is in use.
    bound: u64,
    /// This it never passes.
    pub(super) limit: u64,
}

impl Allowance {
    pub fn within(limit: u64) -> Self {
        let bound = FIRST_BOUND.min(limit);
        Self { bound, limit }
    }

    /// Raises the bound, if so many bytes in use are more than half of it.
    fn make_way(&mut self, used: u64) {
        self.bound = self.bound.max(used.saturating_mul(2).min(self.limit));
    }
}

/// Which answers a collection keeps, besides those that are being waited for.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    /// Those of the nodes that remain.
    Answers,
    Nothing,
}

/// Picks one of a level's tables.
type Pick = fn(&mut Level) -> &mut Table;

impl Tree {
    /// The bytes that its tables take.
    pub fn bytes(&self) -> u64 {
        let bytes = |level: &Level| level.nodes.bytes(0) + level.tickets.bytes(0);
        self.levels.iter().map(bytes).sum()
    }

    /// Takes up a new limit, and gives back what it can to be within it.
    pub fn set_limit(&mut self, limit: u64) {
        self.allowance = Allowance::within(limit);
        for keep in [Keep::Answers, Keep::Nothing] {
            if self.bytes() > limit {
                self.collect(keep);
            }
        }
    }

    /// Forgets every answer.
    pub fn forget(&mut self) {
        self.period = None;
        self.collect(Keep::Nothing);
        (self.levels[1..].iter_mut()).for_each(|level| level.nodes.forget_answers());
    }

    /// Makes sure that there is such a level, and that its empty node can be read.
    pub(super) fn reach_level(&mut self, level: usize) -> Result<(), Refusal> {
        while self.levels.len() <= level {
            let mut nodes = match self.levels.len() {
                0 => Table::new(self.shape.words, false),
                _ => Table::new(self.shape.fan(), true),
            };
            if self.bytes().saturating_add(nodes.bytes(1)) > self.allowance.limit {
                return Err(Refusal::MemoryLimit);
            }
            nodes.grow(1)?;
            reserve(&mut self.levels, 1)?;
            self.levels.push(Level {
                nodes,
                tickets: Table::new(3, true),
                asked: Vec::new(),
                by_ticket: false,
                batch: Vec::new(),
            });
        }
        Ok(())
    }

    /// The bytes that it would take with room for `more` records in one table.
    fn bytes_with(&mut self, level: usize, more: usize, pick: Pick) -> u64 {
        let (all, table) = (self.bytes(), pick(&mut self.levels[level]));
        match table.len() + more <= MOST {
            true => (all - table.bytes(0)).saturating_add(table.bytes(more)),
            false => u64::MAX,
        }
    }

    /// Makes that room, unless it would then take `most` bytes or more.
    fn grow(&mut self, level: usize, more: usize, pick: Pick, most: u64) -> Result<(), Refusal> {
        if pick(&mut self.levels[level]).has_room(more) {
            return Ok(());
        }
        let bytes = self.bytes_with(level, more, pick);
        if bytes >= most {
            return Err(Refusal::MemoryLimit);
        }
        self.work += costs::GROWTH * (bytes - self.bytes());
        Ok(pick(&mut self.levels[level]).grow(more)?)
    }

    /// Makes room for `more` records in one table, by a collection if need be.
    #[inline]
    pub(super) fn make_room(
        &mut self,
        level: usize,
        more: usize,
        pick: Pick,
    ) -> Result<(), Refusal> {
        match pick(&mut self.levels[level]).has_room(more) {
            true => Ok(()),
            false => self.find_room(level, more, pick),
        }
    }

    #[cold]
    fn find_room(&mut self, level: usize, more: usize, pick: Pick) -> Result<(), Refusal> {
        let mut outcome = self.grow(level, more, pick, self.allowance.bound);
        // A collection must leave enough room to pay for itself before the next.
        for (keep, eighths) in [(Keep::Answers, 6), (Keep::Nothing, 7)] {
            if outcome.is_err() {
                self.collect(keep);
                let ample = more + pick(&mut self.levels[level]).len() / 4;
                let needed = self.bytes_with(level, ample, pick);
                self.allowance.make_way(needed);
                outcome = match needed < self.allowance.bound / 8 * eighths {
                    true => self.grow(level, ample, pick, self.allowance.bound),
                    false => Err(Refusal::MemoryLimit),
                };
            }
        }
        outcome
    }

    /// The number of the node with these children, or of the leaf with these words. It never collects.
    pub(super) fn add(&mut self, level: usize, key: &[u32]) -> Result<Id, Refusal> {
        self.reach_level(level)?;
        self.grow(level, 1, |level| &mut level.nodes, self.allowance.bound)?;
        Ok(self.levels[level].nodes.intern(key))
    }

    /// Sets the draft to what `make` builds with [`Self::add`]. If memory is full, it collects and starts again.
    pub(super) fn redraft(
        &mut self,
        mut make: impl FnMut(&mut Self) -> Result<Node, Refusal>,
    ) -> Result<(), Refusal> {
        let (mut made, allowance) = (make(self), self.allowance);
        if made.is_err() {
            self.collect(Keep::Nothing);
            self.allowance.bound = allowance.limit;
            made = make(self);
            self.allowance = allowance;
            match made {
                Ok(_) => self.allowance.make_way(self.bytes()),
                Err(_) => self.collect(Keep::Nothing),
            }
        }
        made.map(|node| self.draft = node)
    }

    /// Drops the nodes that the root, the draft and the lists do not need. It allocates nothing.
    fn collect(&mut self, keep: Keep) {
        let records = self.levels.iter().map(|level| level.nodes.len() as u64);
        self.work += costs::NODE * records.sum::<u64>() / 4;
        self.mark(keep);
        self.levels[0].nodes.compact(|_| {});
        for above in 1..self.levels.len() {
            let [below, level] = (self.levels.get_disjoint_mut([above - 1, above])).expect("two");
            let renew = |id: &mut Id| *id = below.nodes.renumbered(*id);
            (level.nodes).compact(|record| record.iter_mut().for_each(renew));
            level.tickets.compact(|record| {
                record[0] = level.nodes.renumbered(record[0]);
                renew(&mut record[3]);
            });
            let table = match level.by_ticket {
                true => &level.tickets,
                false => &level.nodes,
            };
            let lists = level.asked.iter_mut().chain(&mut level.batch);
            lists.for_each(|id| *id = table.renumbered(*id));
        }
        for node in [&mut self.root, &mut self.draft] {
            node.id = self.levels[node.level].nodes.renumbered(node.id);
        }
        for level in &mut self.levels {
            level.nodes.reopen();
            level.tickets.reopen();
        }
    }

    /// Children and answers are one level down, so one sweep from the top finds them all.
    fn mark(&mut self, keep: Keep) {
        for level in &mut self.levels {
            level.nodes.unmark();
            level.tickets.unmark();
        }
        for node in [self.root, self.draft] {
            self.levels[node.level].nodes.mark(node.id);
        }
        for above in (1..self.levels.len()).rev() {
            let [below, level] = (self.levels.get_disjoint_mut([above - 1, above])).expect("two");
            for at in 0..level.asked.len() {
                let question = level.asked[at];
                level.questions().mark(question);
                below.nodes.mark(level.questions().answer(question));
                if level.by_ticket {
                    level.nodes.mark(level.tickets.key(question)[0]);
                }
            }
            for id in (1..level.nodes.len() as Id).filter(|&id| level.nodes.is_marked(id)) {
                (level.nodes.key(id).iter()).for_each(|&child| below.nodes.mark(child));
                if keep == Keep::Answers {
                    below.nodes.mark(level.nodes.answer(id));
                }
            }
        }
    }
}
