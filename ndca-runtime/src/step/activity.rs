//! Tells which tiles a generation can leave out.
//!
//! The buffer that a generation writes still holds the cells of two generations ago. If nothing near a
//! tile has changed since then, stepping it would only write what is there already. So still lifes and
//! blinkers both *sleep*, with nothing to copy. A tile that must be stepped is *due*.
//!
//! > **Invariant.** Outside the tiles that are due, the other buffer holds the next generation.
//!
//! A *tracked* generation steps the due tiles and compares each with what it overwrote. Where they differ,
//! the tiles within reach are due in the next generation:
//!
//! ```text
//! generation   written over   written    next
//!      2        . ─ . a .     . ─ . b .   . . * * *      a glider (a, b, c) keeps three tiles due;
//!      3        . │ . a'.     . │ . b'.   . . * * *      the blinker (─, │) sleeps
//! ```
//!
//! Two things make a tile due in the generation after next, as it is `later`:
//!
//! - An edit, since the buffer that was edited is no longer what the other one steps to.
//! - A rule with draws or `generation`, since the same cells may then have another fate. Now and then a
//!   generation *probes* the unchanged tiles with the rule's `restless` kernel, and lets those sleep that
//!   no draw could change.
//!
//! Tracking can cost more than a simple rule does. So when most tiles are due, a *spell* of generations
//! steps all and compares none. Each spell that ends as it began makes the next twice as long, but a
//! few tiles are looked at along the way, and if none of those moves it ends early.

use super::plan::Plan;
use super::shape::Shape;
use super::survey::Change;
use super::tiles::{TileSet, Tiling};
use crate::kernel::random::mix;
use crate::region::Region;
use crate::storage::NoRoom;
use core::mem::{replace, swap, take};

/// Of this many tracked generations the first two probe, one for each buffer and each cut into blocks.
const PROBE_EVERY: u32 = 16;
/// The longest spell, as a multiple of the first.
const LONGEST: u32 = 8;

/// A spell is taken in legs of this many generations, with this many tiles looked at between them.
const LEG: u32 = 16;
const SAMPLES: u64 = 6;

#[derive(Clone)]
pub struct Activity {
    pub tiling: Tiling,
    pub due: TileSet,
    later: TileSet,
    /// Tiles that were edited since the last generation, and whether there are any.
    edited: TileSet,
    any_edited: bool,
    /// Whether all that was known has been forgotten since the last generation.
    forgotten: bool,
    /// The generations that are left of a spell, and those that the next will have.
    pub spell: u32,
    next_spell: u32,
    /// The tracked generations since the last spell.
    age: u32,
    /// For how many generations, up to two, the engine's own cells have been sure to repeat.
    calm: u32,
}

/// What one thread finds in a tracked generation.
#[derive(Clone)]
pub struct Findings {
    /// The tiles within reach of a change.
    pub woken: TileSet,
    /// The tiles whose fate may have depended on a draw or on the generation.
    pub chancy: TileSet,
    /// Whether any of the engine's own cells changed.
    pub stirred: bool,
}

impl Findings {
    pub fn new(tiling: &Tiling) -> Result<Self, NoRoom> {
        Ok(Self {
            woken: TileSet::new(tiling)?,
            chancy: TileSet::new(tiling)?,
            stirred: false,
        })
    }

    /// Takes over what another thread found.
    pub fn absorb(&mut self, other: &mut Self) {
        self.woken.add(&other.woken);
        self.chancy.add(&other.chancy);
        self.stirred |= other.stirred;
        other.clear();
    }

    pub fn clear(&mut self) {
        self.woken.clear();
        self.chancy.clear();
        self.stirred = false;
    }
}

impl Activity {
    /// All tiles asleep.
    pub fn new(shape: &Shape, plan: &Plan) -> Result<Self, NoRoom> {
        let tiling = Tiling::new(shape, plan.tile);
        Ok(Self {
            due: TileSet::new(&tiling)?,
            later: TileSet::new(&tiling)?,
            edited: TileSet::new(&tiling)?,
            tiling,
            any_edited: false,
            forgotten: false,
            spell: 0,
            next_spell: plan.spell,
            age: 0,
            calm: 0,
        })
    }

    /// Notes an edit of one vector.
    #[inline(always)]
    pub fn touch(&mut self, vector: &[i64]) {
        self.edited.insert(self.tiling.number(vector));
        (self.any_edited, self.calm) = (true, 0);
    }

    /// Notes that some cells have been written. Those of a halo are no news to the engine that sent them.
    pub fn touch_region(&mut self, shape: &Shape, region: &Region, is_halo: bool) {
        for vectors in shape.layout.boxes(region) {
            self.tiling.insert(&mut self.edited, &vectors);
        }
        (self.any_edited, self.calm) = (true, if is_halo { self.calm } else { 0 });
    }

    /// Notes that anything may have changed: the cells of either buffer, or what the rule does with them.
    pub fn forget(&mut self) {
        (self.forgotten, self.calm) = (true, 0);
    }

    /// Whether the engine's own cells repeat every two generations, for as long as its halos do.
    #[inline]
    pub fn rests(&self) -> bool {
        self.calm == 2
    }

    /// Whether the next tracked generation lets tiles sleep that a draw might otherwise change.
    pub fn probes(&self) -> bool {
        self.age % PROBE_EVERY < 2
    }

    /// Whether [`Self::restart`] must come before the next generation.
    #[inline]
    pub fn is_forgotten(&self) -> bool {
        self.forgotten
    }

    /// Starts afresh. Only a tile that `is_void`, and stays so under the rule, is known to sleep.
    pub fn restart(&mut self, plan: &Plan, is_void: impl Fn(&Region) -> bool) {
        self.due.clear();
        self.later.clear();
        self.edited.clear();
        (self.forgotten, self.any_edited) = (false, true);
        (self.spell, self.next_spell, self.age) = (0, plan.spell, 0);
        let live = (0..self.tiling.len).filter(|&number| !is_void(&self.tiling.tile(number)));
        let mut crowded = false;
        for (count, number) in live.enumerate() {
            self.edited.insert(number);
            crowded = plan.is_crowded(count + 1, self.tiling.len);
            if crowded {
                break;
            }
        }
        if crowded {
            self.start_spell(plan);
        }
    }

    /// Makes the tiles due that the edits since the last generation can affect.
    #[inline]
    pub fn note_edits(&mut self, shape: &Shape, scratch: &mut TileSet) {
        if !take(&mut self.any_edited) {
            return;
        }
        if self.spell == 0 {
            for number in self.edited.iter() {
                let change = Change::all(self.tiling.tile(number));
                self.tiling.insert_readers(scratch, shape, &change);
            }
            self.due.add(scratch);
            self.later.add(scratch);
            scratch.clear();
        }
        self.edited.clear();
    }

    /// Ends a tracked generation, and empties `found`.
    pub fn note_tracked(&mut self, plan: &Plan, is_chancy: bool, found: &mut Findings) {
        let is_calm = !found.stirred && (!is_chancy || found.chancy.is_empty());
        self.calm = if is_calm { 2.min(self.calm + 1) } else { 0 };
        let is_informed = !is_calm && (!is_chancy || self.probes());
        let crowded =
            is_informed && plan.is_crowded(found.woken.len_with(&found.chancy), self.tiling.len);
        swap(&mut self.due, &mut self.later);
        self.due.add(&found.woken);
        swap(&mut self.later, &mut found.chancy);
        found.clear();
        self.age = self.age.wrapping_add(1);
        if crowded {
            self.start_spell(plan);
        } else if is_informed {
            self.next_spell = plan.spell;
        }
    }

    fn start_spell(&mut self, plan: &Plan) {
        let next = (2 * self.next_spell).min(LONGEST * plan.spell);
        self.spell = replace(&mut self.next_spell, next);
    }

    /// The generations until a spell next looks at a few tiles, or ends.
    #[inline]
    pub fn leg(&self) -> u32 {
        self.spell.checked_sub(1).map_or(0, |rest| rest % LEG + 1)
    }

    /// The tiles to look at, if a leg has just ended. They are others each time.
    #[inline]
    pub fn samples(&self) -> Option<impl Iterator<Item = usize> + use<>> {
        let (len, turn) = (self.tiling.len, u64::from(self.spell));
        let is_time =
            self.spell > 0 && self.spell.is_multiple_of(LEG) && len > 2 * SAMPLES as usize;
        is_time.then(|| (0..SAMPLES).map(move |sample| mix(turn * SAMPLES + sample) as usize % len))
    }

    /// Ends some generations of a spell, or with all that are left, the spell.
    #[inline]
    pub fn note_untracked(&mut self, generations: u32, is_chancy: bool) {
        self.spell -= generations;
        if self.spell == 0 {
            self.age = 0;
            self.due.fill(&self.tiling);
            match is_chancy {
                true => self.later.fill(&self.tiling),
                false => self.later.clear(),
            }
        }
    }
}
