//! Tells which tiles a generation can leave out.
//!
//! The buffer that a generation writes still holds the cells of two generations ago. If nothing near a
//! tile has changed since then, stepping it would only write what is there already. So still lifes and
//! blinkers both *sleep*, with nothing to copy. A tile that must be stepped is *due*.
//!
//! > **Invariant.** Outside the tiles that are due, the other buffer holds the next generation.
//!
//! A *tracked* generation steps the due tiles, and compares each with what it overwrote. The tiles that a
//! difference can reach before the next tracked generation is over are due until then:
//!
//! ```text
//! written over    ─ . . a . .      the blinker is as it was two generations ago, and sleeps;
//! written         ─ . . b . .      the glider is not
//! due next        . . * * * .
//! ```
//!
//! Comparing can cost more than a simple rule does, so a *spell* of untracked generations comes in
//! between. It is as long as the plan's horizon allows. But when most tiles are due, it steps all of them,
//! and can be of any length: each that ends as it began makes the next twice as long, and one ends early if
//! little moves in the few tiles that are looked at along the way.
//!
//! Two things make a tile due `later`, after the next tracked generation, whatever that finds:
//!
//! - An edit, since the buffer that was edited is no longer what the other one steps to.
//! - A rule with draws or `generation`, since the same cells may then have another fate. Now and then a
//!   generation *probes* the unchanged tiles with the rule's `restless` kernel, and lets those sleep that
//!   no draw could change.

use super::plan::Plan;
use super::scheme::Scheme;
use super::survey::Change;
use super::tileset::TileSet;
use crate::kernel::random::mix;
use crate::region::Region;
use crate::storage::{NoRoom, VECTOR};
use core::mem::{replace, swap, take};

/// Of this many tracked generations the first two probe, one for each buffer and each cut into blocks.
const PROBE_EVERY: u32 = 16;
/// The longest spell of all tiles, as a multiple of the first.
const LONGEST: u32 = 8;
/// Between the legs of such a spell this many tiles are looked at, and it ends if hardly any has moved.
const SAMPLES: u64 = 6;
pub const HARDLY_ANY: usize = 1;
/// About how many tiles of a thick strip have the rows of a thin slab; and how much more the thin plan was
/// found to cost than the tiles that a change wakes in those slabs.
const RUN: usize = 2 * VECTOR;
const THIN_EXCESS: f64 = 2.0;

#[derive(Clone)]
pub struct Activity {
    /// The tiles that are due, unless `all_due`; and about what share of all they are.
    pub due: TileSet,
    pub all_due: bool,
    pub share: f64,
    later: TileSet,
    /// Tiles that were edited since the last generation, and whether there are any.
    edited: TileSet,
    any_edited: bool,
    /// Whether all that was known has been forgotten since the last generation.
    forgotten: bool,
    /// The generations that are left of a spell, that it has had, and that the next of all tiles will have.
    pub spell: u32,
    spent: u32,
    next_spell: u32,
    /// The tracked generations since the last spell of all tiles.
    age: u32,
    /// For how many generations, up to two, the engine's own cells have been sure to repeat.
    calm: u32,
    /// What the other plan might have saved, in generations of all tiles; and how often it has been tried.
    regret: f64,
    refolds: u32,
}

/// What one thread finds in a tracked generation.
#[derive(Clone)]
pub struct Findings {
    /// The tiles that a change can reach.
    pub woken: TileSet,
    /// The tiles whose fate may have depended on a draw or on the generation.
    pub chancy: TileSet,
    /// Whether any of the engine's own cells changed.
    pub stirred: bool,
    /// For each `RUN` of tiles, the lanes that changed.
    lanes: TileSet,
}

impl Findings {
    /// Nothing, for either scheme.
    pub fn new(schemes: [&Scheme; 2]) -> Result<Self, NoRoom> {
        Ok(Self {
            woken: TileSet::new(schemes)?,
            chancy: TileSet::new(schemes)?,
            stirred: false,
            lanes: TileSet::new(schemes)?,
        })
    }

    /// Notes that these lanes of a tile changed.
    #[inline]
    pub fn note_lanes(&mut self, tile: usize, lanes: u8) {
        self.lanes.insert_eight(tile / RUN, lanes);
    }

    /// Takes over what another thread found.
    pub fn absorb(&mut self, other: &mut Self) {
        self.woken.add(&other.woken);
        self.chancy.add(&other.chancy);
        self.stirred |= other.stirred;
        self.lanes.add(&other.lanes);
        other.clear();
    }

    pub fn clear(&mut self) {
        self.woken.clear();
        self.chancy.clear();
        self.lanes.clear();
        self.stirred = false;
    }
}

impl Activity {
    /// All tiles asleep, for either scheme.
    pub fn new(schemes: [&Scheme; 2]) -> Result<Self, NoRoom> {
        Ok(Self {
            due: TileSet::new(schemes)?,
            all_due: false,
            share: 0.0,
            later: TileSet::new(schemes)?,
            edited: TileSet::new(schemes)?,
            any_edited: false,
            forgotten: false,
            spell: 0,
            spent: 0,
            next_spell: schemes[0].plan.spell,
            age: 0,
            calm: 0,
            regret: 0.0,
            refolds: 0,
        })
    }

    /// Notes an edit of one tile.
    #[inline(always)]
    pub fn touch(&mut self, tile: usize) {
        self.edited.insert(tile);
        (self.any_edited, self.calm) = (true, 0);
    }

    /// Notes that some cells have been written. Those of a halo are no news to the engine that sent them.
    pub fn touch_region(&mut self, scheme: &Scheme, region: &Region, is_halo: bool) {
        for vectors in scheme.shape.layout.boxes(region) {
            scheme.tiling.insert(&mut self.edited, &vectors);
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

    /// Whether it is time to refold. Each time takes twice the regret of the last, since some cells suit
    /// neither plan.
    #[inline]
    pub fn regrets(&mut self, plan: &Plan) -> bool {
        let is_time = self.regret > plan.patience * f64::from(1 << self.refolds);
        if is_time {
            (self.regret, self.refolds) = (0.0, 6.min(self.refolds + 1));
        }
        is_time
    }

    /// Whether [`Self::restart`] must come before the next generation.
    #[inline]
    pub fn is_forgotten(&self) -> bool {
        self.forgotten
    }

    /// Starts afresh. Only a tile that `is_void`, and stays so under the rule, is known to sleep.
    pub fn restart(
        &mut self,
        Scheme { plan, tiling, .. }: &Scheme,
        is_void: impl Fn(&Region) -> bool,
    ) {
        [&mut self.due, &mut self.later, &mut self.edited]
            .into_iter()
            .for_each(TileSet::clear);
        (self.forgotten, self.any_edited, self.all_due) = (false, true, false);
        (self.spell, self.spent, self.next_spell, self.age) = (0, 0, plan.spell, 0);
        let live = (0..tiling.len).filter(|&number| !is_void(&tiling.tile(number)));
        for (number, count) in live.zip(1..) {
            self.edited.insert(number);
            if f64::from(count) > plan.crowd * tiling.len as f64 {
                return self.step_all(plan);
            }
        }
    }

    /// Makes the tiles due that the edits since the last generation can affect. `scratch` is left empty.
    #[inline]
    pub fn note_edits(&mut self, scheme: &Scheme, scratch: &mut TileSet) {
        if take(&mut self.any_edited) {
            if !self.all_due {
                self.wake_edited(scheme, scratch);
            }
            self.edited.clear();
        }
    }

    fn wake_edited(
        &mut self,
        Scheme {
            plan,
            shape,
            tiling,
            ..
        }: &Scheme,
        scratch: &mut TileSet,
    ) {
        for number in self.edited.iter() {
            tiling.insert_reached(
                scratch,
                shape,
                &Change::all(tiling.tile(number)),
                (plan.horizon + 1) * shape.phases,
            );
        }
        self.due.add(scratch);
        self.later.add(scratch);
        self.share = self.due.len() as f64 / tiling.len as f64;
        scratch.clear();
    }

    /// Ends a tracked generation, and empties `found`.
    pub fn note_tracked(
        &mut self,
        Scheme {
            plan,
            shape,
            tiling,
            ..
        }: &Scheme,
        is_chancy: bool,
        found: &mut Findings,
    ) {
        let is_calm = !found.stirred && (!is_chancy || found.chancy.is_empty());
        self.calm = if is_calm { 2.min(self.calm + 1) } else { 0 };
        let generations = f64::from(take(&mut self.spent) + 1);
        if !plan.is_thin && plan.patience.is_finite() {
            let thin = THIN_EXCESS * (found.lanes.len() * RUN / VECTOR) as f64 / tiling.len as f64;
            self.regret += generations * (self.share.min(plan.crowd) - thin).max(0.0) / plan.crowd;
        }
        swap(&mut self.due, &mut self.later);
        self.due.add(&found.woken);
        swap(&mut self.later, &mut found.chancy);
        // A chancy tile is due only in every other generation, but tracking it costs as much.
        found.woken.add(&self.later);
        self.share = found.woken.len() as f64 / tiling.len as f64;
        if !is_calm && (!is_chancy || self.probes()) {
            let boxes = tiling.take_boxes(&mut found.woken, &shape.vectors, [usize::MAX; 2]);
            let boxes: usize = boxes
                .map(|vectors| shape.layout.slabs(&vectors).count())
                .sum();
            if self.share + plan.box_share * boxes as f64 > plan.crowd {
                found.clear();
                return self.step_all(plan);
            }
            (self.spell, self.next_spell) = (plan.horizon - 1, plan.spell);
        }
        found.clear();
        self.age = self.age.wrapping_add(1);
    }

    /// Starts a spell of all tiles.
    fn step_all(&mut self, plan: &Plan) {
        let next = (2 * self.next_spell).min(LONGEST * plan.spell);
        (self.spell, self.all_due, self.share) = (replace(&mut self.next_spell, next), true, 1.0);
    }

    /// The generations until a spell next looks at a few tiles, or ends.
    #[inline]
    pub fn leg(&self, plan: &Plan) -> u32 {
        self.spell
            .checked_sub(1)
            .map_or(0, |rest| rest % plan.leg + 1)
    }

    /// The tiles to look at, if a leg has just ended. They are others each time.
    #[inline]
    pub fn samples(&self, scheme: &Scheme) -> Option<impl Iterator<Item = usize> + use<>> {
        let (leg, len) = (scheme.plan.leg, scheme.tiling.len);
        let is_time = self.all_due && len > 2 * SAMPLES as usize && self.spell.is_multiple_of(leg);
        let first = u64::from(self.spell) * SAMPLES;
        is_time.then(|| (first..first + SAMPLES).map(move |sample| mix(sample) as usize % len))
    }

    /// Ends some generations of a spell.
    #[inline]
    pub fn note_untracked(&mut self, scheme: &Scheme, is_chancy: bool, generations: u32) {
        self.spell -= generations;
        self.spent += generations;
        if self.all_due && scheme.plan.is_thin {
            self.regret += f64::from(generations);
        }
        if self.all_due && self.spell == 0 {
            self.end_spell(scheme, is_chancy);
        }
    }

    /// Ends a spell of all tiles, after which nothing is known of any.
    pub fn end_spell(&mut self, scheme: &Scheme, is_chancy: bool) {
        (self.spell, self.all_due, self.age) = (0, false, 0);
        self.due.fill(scheme.tiling.len);
        self.later
            .fill(if is_chancy { scheme.tiling.len } else { 0 });
    }
}
