//! Answers nodes a batch at a time, so that the stepper has many blocks and cache misses overlap.
//!
//! A node is four grandchildren long, and is answered in two halves of its time. Along one axis:
//!
//! ```text
//! a b c d     the grandchildren
//!  p q r      the answers of ab, bc and cd
//!   x y       the answers of pq and qr, which together are the node's
//! ```
//!
//! Each half is asked of the level below for a whole batch at once. So a level has one batch at a time, and
//! all that is under way is in the lists of the levels, where a collection can find it. For fewer generations
//! than a node decides, the first half takes all of its time or none, and the second takes the rest.

use super::table::UNKNOWN;
use super::{Level, Tree};
use crate::leaf::{Id, stretch};
use crate::refusal::Refusal;
use alloc::vec::Vec;
use ndca_runtime::kernel::World;
use ndca_runtime::storage::{NoRoom, reserve};
use ndca_runtime::tuning::batches::{ASKED, BLOCKS};
use ndca_runtime::tuning::universe as costs;

/// Why some nodes were not answered. The answers that were found remain.
pub enum Halt {
    /// A cell fails in one of the generations.
    Failed,
    /// The work has passed its budget.
    Spent,
    Refused(Refusal),
}

impl<T: Into<Refusal>> From<T> for Halt {
    fn from(refusal: T) -> Self {
        Self::Refused(refusal.into())
    }
}

/// Which parts of a node make up its *windows*: the nodes of the level below that lie in it at every half
/// of their length. Those that are not its children come first.
#[derive(Clone)]
pub struct Plan {
    /// For each child of each window, which grandchild it is: its parent's number above its own.
    pub windows: Vec<u16>,
    /// For each child of each node of the second half, the window whose answer it is.
    seconds: Vec<u16>,
}

impl Plan {
    pub fn new(ndim: usize) -> Result<Self, NoRoom> {
        let (fan, count) = (1_usize << ndim, 3_usize.pow(ndim as u32));
        let digits = |number: usize, base: usize| {
            (0..ndim as u32).map(move |axis| number / base.pow(axis) % base)
        };
        let [mut windows, mut seconds, mut ranks] = [const { Vec::new() }; 3];
        reserve(&mut windows, count * fan)?;
        reserve(&mut seconds, fan * fan)?;
        reserve(&mut ranks, count)?;
        ranks.resize(count, 0);
        let is_child = |&window: &usize| digits(window, 3).all(|at| at != 1);
        let others = (0..count).filter(|window| !is_child(window));
        for (window, rank) in others.chain((0..count).filter(is_child)).zip(0..) {
            ranks[window] = rank;
            windows.extend((0..fan).map(|child| {
                let along = digits(window, 3).zip(digits(child, 2)).map(|(a, b)| a + b);
                let bits = along
                    .zip(0..)
                    .map(|(at, axis)| (at / 2 * fan + at % 2) << axis);
                bits.sum::<usize>() as u16
            }));
        }
        for number in 0..fan * fan {
            let along = digits(number / fan, 2).zip(digits(number % fan, 2));
            let window = along
                .zip(0..)
                .map(|((a, b), axis)| (a + b) * 3_usize.pow(axis));
            seconds.push(ranks[window.sum::<usize>()]);
        }
        Ok(Self { windows, seconds })
    }
}

/// The setting of a leap, and the work at which it gives up.
pub struct Errand<'a> {
    pub world: &'a World,
    pub budget: u64,
}

impl Level {
    /// The children of the node that a number in `asked` or `batch` stands for.
    #[inline(always)]
    fn children(&self, question: Id) -> &[Id] {
        self.nodes.key(match self.by_ticket {
            true => self.tickets.key(question)[0],
            false => question,
        })
    }

    /// Takes as the batch up to `most` distinct questions without an answer, from `asked[*next]` on.
    fn pick(&mut self, next: &mut usize, most: usize) -> Result<(), NoRoom> {
        let asked = core::mem::take(&mut self.asked);
        let mut batch = core::mem::take(&mut self.batch);
        batch.clear();
        let reserved = reserve(&mut batch, most.min(asked.len()));
        let table = self.questions();
        while reserved.is_ok() && batch.len() < most && *next < asked.len() {
            if table.answer(asked[*next]) == UNKNOWN {
                // Any answer will do to keep it from being taken twice.
                table.set_answer(asked[*next], 0);
                batch.push(asked[*next]);
            }
            *next += 1;
        }
        batch.iter().for_each(|&id| table.set_answer(id, UNKNOWN));
        (self.asked, self.batch) = (asked, batch);
        reserved
    }
}

impl Tree {
    /// The generations that a node of `level` decides.
    #[inline]
    pub(super) fn span(&self, level: usize) -> u64 {
        u64::from(self.shape.span).saturating_mul(1 << (level - 1))
    }

    /// Answers the nodes that are asked of `level`, for `generations`. They may become tickets.
    pub(super) fn advance(
        &mut self,
        errand: &Errand<'_>,
        level: usize,
        generations: u64,
    ) -> Result<(), Halt> {
        if generations < self.span(level) {
            self.issue_tickets(level, generations)?;
        }
        let most = match level {
            1 => BLOCKS,
            _ => ASKED * self.shape.fan() / self.plan.windows.len(),
        };
        let mut next = 0;
        loop {
            self.levels[level].pick(&mut next, most)?;
            if self.levels[level].batch.is_empty() {
                return Ok(());
            }
            if self.work() > errand.budget {
                return Err(Halt::Spent);
            }
            match (level, generations) {
                (1, _) => self.press_batch(errand.world, generations as u32)?,
                (_, 0) => self.centre_batch(level)?,
                _ => self.split_batch(errand, level, generations)?,
            }
        }
    }

    fn issue_tickets(&mut self, level: usize, generations: u64) -> Result<(), Halt> {
        let count = self.levels[level].asked.len();
        self.make_room(level, count, |level| &mut level.tickets)?;
        self.work += costs::NODE * count as u64;
        let level = &mut self.levels[level];
        for id in level.asked.iter_mut().filter(|id| **id != 0) {
            *id = (level.tickets).intern(&[*id, generations as u32, (generations >> 32) as u32]);
        }
        level.by_ticket = true;
        Ok(())
    }

    /// Answers the batch of level 1.
    fn press_batch(&mut self, world: &World, generations: u32) -> Result<(), Halt> {
        let count = self.levels[1].batch.len();
        self.make_room(0, count, |level| &mut level.nodes)?;
        self.ids.clear();
        reserve(&mut self.ids, count * self.shape.fan())?;
        for &question in &self.levels[1].batch {
            self.ids.extend(self.levels[1].children(question));
        }
        let centres = stretch(&mut self.keys, count.saturating_mul(self.shape.words))?;
        let blocks = (self.levels[0].nodes.records(), &*self.ids);
        (self.stepper.step(world, generations, blocks, centres)).map_err(|_| Halt::Failed)?;
        self.work += self.shape.block_cycles() * count as u64;
        self.settle(1, count * self.shape.words)
    }

    /// Answers a batch for no generations.
    fn centre_batch(&mut self, level: usize) -> Result<(), Halt> {
        let (count, fan) = (self.levels[level].batch.len(), self.shape.fan());
        self.make_room(level - 1, count, |level| &mut level.nodes)?;
        let (above, below) = (&self.levels[level], &self.levels[level - 1].nodes);
        let keys = stretch(&mut self.keys, count * fan)?;
        for (key, &question) in keys.chunks_exact_mut(fan).zip(&above.batch) {
            for (outer, &child) in above.children(question).iter().enumerate() {
                key[outer] = below.key(child)[fan - 1 - outer];
            }
        }
        self.settle(level, count * fan)
    }

    /// Answers a batch in two halves.
    fn split_batch(
        &mut self,
        errand: &Errand<'_>,
        level: usize,
        generations: u64,
    ) -> Result<(), Halt> {
        let (count, fan) = (self.levels[level].batch.len(), self.shape.fan());
        let (half, windows) = (self.span(level - 1), self.plan.windows.len() / fan);
        let first = if generations > half { half } else { 0 };
        self.work += costs::BATCH + costs::NODE * (count * (windows + fan)) as u64;

        self.make_room(level - 1, count * (windows - fan), |level| &mut level.nodes)?;
        match fan {
            4 => self.ask_windows(level, 4, 5)?,
            _ => self.ask_windows(level, fan, windows - fan)?,
        }
        self.advance(errand, level - 1, first)?;

        self.make_room(level - 1, count * fan, |level| &mut level.nodes)?;
        match fan {
            4 => self.ask_seconds(level, 4, 5)?,
            _ => self.ask_seconds(level, fan, windows - fan)?,
        }
        self.advance(errand, level - 1, generations - first)?;

        self.make_room(level - 1, count, |level| &mut level.nodes)?;
        let below = &mut self.levels[level - 1];
        let keys = stretch(&mut self.keys, count * fan)?;
        keys.copy_from_slice(&below.asked);
        (keys.iter_mut()).for_each(|id| *id = below.questions().answer(*id));
        below.asked.clear();
        self.settle(level, count * fan)
    }

    /// Asks for the `others` among the windows of each node of a batch, and then for the children of each.
    #[inline(always)]
    fn ask_windows(&mut self, level: usize, fan: usize, others: usize) -> Result<(), NoRoom> {
        let [below, above] =
            (self.levels.get_disjoint_mut([level - 1, level])).expect("two levels");
        let count = above.batch.len();
        let keys = stretch(&mut self.keys, count * others * fan)?;
        let grandchildren = stretch(&mut self.ids, fan * fan)?;
        for (keys, &question) in keys.chunks_exact_mut(others * fan).zip(&above.batch) {
            let children = &above.children(question)[..fan];
            for (ids, &child) in grandchildren.chunks_exact_mut(fan).zip(children) {
                ids.copy_from_slice(below.nodes.key(child));
            }
            for (id, &number) in keys.iter_mut().zip(&self.plan.windows[..others * fan]) {
                *id = grandchildren[usize::from(number) % (fan * fan)];
            }
        }
        below.asked.clear();
        below.by_ticket = false;
        reserve(&mut below.asked, count * (others + fan))?;
        below.nodes.intern_all(keys, &mut below.asked);
        for &question in &above.batch {
            (below.asked).extend_from_slice(&above.children(question)[..fan]);
        }
        Ok(())
    }

    /// Asks for the second half of each node of a batch, given the answers of its windows.
    #[inline(always)]
    fn ask_seconds(&mut self, level: usize, fan: usize, others: usize) -> Result<(), NoRoom> {
        let count = self.levels[level].batch.len();
        let below = &mut self.levels[level - 1];
        let keys = stretch(&mut self.keys, count * fan * fan)?;
        let answers = stretch(&mut self.ids, others + fan)?;
        let table = match below.by_ticket {
            true => &below.tickets,
            false => &below.nodes,
        };
        let (all_others, all_children) = below.asked.split_at(count * others);
        let windows = (all_others.chunks_exact(others)).zip(all_children.chunks_exact(fan));
        for (keys, (others, children)) in keys.chunks_exact_mut(fan * fan).zip(windows) {
            let (front, back) = answers.split_at_mut(others.len());
            for (answers, questions) in [(front, others), (back, children)] {
                (answers.iter_mut().zip(questions)).for_each(|(to, &id)| *to = table.answer(id));
            }
            for (id, &window) in keys.iter_mut().zip(&self.plan.seconds[..fan * fan]) {
                *id = answers[usize::from(window)];
            }
        }
        below.asked.clear();
        below.by_ticket = false;
        below.nodes.intern_all(keys, &mut below.asked);
        Ok(())
    }

    /// Gives a batch the answers that the first `len` words of the keys spell.
    fn settle(&mut self, level: usize, len: usize) -> Result<(), Halt> {
        let count = self.levels[level].batch.len();
        self.work += costs::NODE * count as u64;
        self.ids.clear();
        reserve(&mut self.ids, count)?;
        (self.levels[level - 1].nodes).intern_all(&self.keys[..len], &mut self.ids);
        let level = &mut self.levels[level];
        for (at, &answer) in self.ids.iter().enumerate() {
            let question = level.batch[at];
            level.questions().set_answer(question, answer);
        }
        Ok(())
    }
}
