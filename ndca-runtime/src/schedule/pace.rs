//! Decides whether an engine tracks what changes, and which of its two plans it follows.
//!
//! Tracking can cost more than a simple rule does. So a grid that is busy all over is stepped *densely*: all of it, with no
//! record. Now and then a few boxes are tried, and if little changes there the engine goes back to stepping *sparsely*, with every
//! vector dirty at first.

use super::Plan;
use crate::tuning::{pace::*, sizes::THIN_EXCESS};

/// The generations after which what is dirty no longer includes all that was unknown.
const SETTLING: u32 = 3;

/// The most times that the patience for a refold doubles.
const DOUBLINGS: u32 = 6;

/// What has been done in a sparse generation.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The vectors that kernels have swept, and those that probes have.
    pub swept: u64,
    pub probed: u64,
    /// The cycles for the vectors that are likely to stay dirty; and those that probes may still take.
    pub load: f32,
    pub allowance: f32,
    /// The columns that have changed, and their strips that have.
    pub columns: u32,
    pub strips: u32,
    /// Whether any of the engine's own cells has changed, or any cell may yet by chance.
    pub is_stirred: bool,
}

impl Tally {
    /// Takes in that of another thread.
    #[cfg(feature = "rayon")]
    pub fn add(&mut self, other: Self) {
        *self = Self {
            swept: self.swept + other.swept,
            probed: self.probed + other.probed,
            load: self.load + other.load,
            allowance: self.allowance + other.allowance,
            columns: self.columns + other.columns,
            strips: self.strips + other.strips,
            is_stirred: self.is_stirred || other.is_stirred,
        };
    }
}

#[derive(Clone)]
pub struct Pace {
    /// While it steps densely, the generations until it next tries a few boxes.
    pub dense: Option<u32>,
    /// The sparse generations since the last dense one, and the dense ones that follow if those do not pay.
    age: u32,
    backoff: u32,
    /// For how many generations, up to two, the engine's own cells have been sure to repeat.
    calm: u32,
    /// What a sparse generation costs, as a share of a dense one; and the same under the thin plan.
    pub load: f64,
    thin_load: f64,
    /// What the other plan might have saved, in dense generations; and how often it has been tried.
    waste: f64,
    refolds: u32,
}

impl Pace {
    /// That of an engine in which nothing is dirty.
    pub const ASLEEP: Self = Self {
        dense: None,
        age: SETTLING,
        backoff: BACKOFF[0],
        calm: 0,
        load: 0.0,
        thin_load: 0.0,
        waste: 0.0,
        refolds: 0,
    };

    /// Whether the engine's own cells repeat every two generations, for as long as those that it is sent do.
    #[inline]
    pub fn rests(&self) -> bool {
        self.calm == 2
    }

    /// Notes that they may no longer.
    #[inline(always)]
    pub fn disturb(&mut self) {
        self.calm = 0;
    }

    /// Notes that anything may have changed.
    pub fn forget(&mut self, plan: &Plan) {
        (
            self.dense,
            self.calm,
            self.backoff,
            self.load,
            self.thin_load,
        ) = (Some(plan.interval / 8), 0, BACKOFF[0], 1.0, 1.0);
    }

    /// Whether it is time to refold. Each time takes twice the waste of the last, since some cells suit neither plan.
    #[inline]
    pub fn wants_refold(&mut self, plan: &Plan) -> bool {
        let is_time = self.waste > plan.patience * f64::from(1 << self.refolds);
        if is_time {
            (self.waste, self.refolds) = (0.0, DOUBLINGS.min(self.refolds + 1));
        }
        is_time
    }

    fn weigh(&mut self, plan: &Plan, tally: &Tally) {
        let strips = if tally.columns == 0 {
            1.0
        } else {
            f64::from(tally.strips) / f64::from(8 * tally.columns)
        };
        self.load = f64::from(tally.load) / plan.dense_cost;
        self.thin_load = THIN_EXCESS * strips * self.load;
    }

    #[inline]
    fn add_waste(&mut self, plan: &Plan, generations: u32) {
        self.waste += f64::from(generations)
            * match plan.is_thin {
                true => f64::from(u8::from(self.dense.is_some())),
                false => (self.load.min(1.0) - self.thin_load).max(0.0),
            };
    }

    /// Takes in what the boxes that were tried promise for the whole grid, and tells whether to step sparsely.
    pub fn note_samples(&mut self, plan: &Plan, tally: &Tally) -> bool {
        self.weigh(plan, tally);
        (self.dense, self.age) = (
            (self.load > PROMISE * plan.crowd).then_some(plan.interval),
            0,
        );
        self.dense.is_none()
    }

    /// Ends some dense generations.
    #[inline]
    pub fn note_dense(&mut self, plan: &Plan, generations: u32) {
        self.dense = self.dense.map(|left| left.saturating_sub(generations));
        self.add_waste(plan, generations);
    }

    /// Ends so many sparse ones, of which this is the tally of the last.
    pub fn note_sparse(&mut self, plan: &Plan, tally: &Tally, generations: u32) {
        // The others cost about half as much.
        self.weigh(
            plan,
            &Tally {
                load: tally.load * (0.5 + 0.5 / generations as f32),
                ..*tally
            },
        );
        (self.age, self.calm) = (
            self.age.saturating_add(1),
            if tally.is_stirred {
                0
            } else {
                2.min(self.calm + 1)
            },
        );
        if self.age < SETTLING {
            return;
        }
        self.add_waste(plan, generations);
        if self.load > plan.crowd && tally.is_stirred {
            self.backoff = if self.age > self.backoff {
                BACKOFF[0]
            } else {
                BACKOFF[1].min(2 * self.backoff)
            };
            self.dense = Some(self.backoff.max(plan.interval));
        }
    }
}
