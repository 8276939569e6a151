//! Decides when an engine is worth a trial, and when it has lost one.
//!
//! Nothing tells beforehand whether a pattern will recur or stay sparse. So an engine is tried for a *budget*: a
//! small share of what the run has cost without it and is likely to cost yet. It stays for as long as it has
//! not lost that much. The next trial must have twice the budget, so all the lost ones together cost about as
//! much as the last.
//!
//! A *rate* is the cycles for a generation, by the estimates in `tuning`. No clock is read, so
//! a run always makes the same choices.

use super::engines::Kind;
use ndca_runtime::tuning::trials::{ADVANCE, FIRST_CYCLES, FURTHER_SHARE, SHARE, TRUST};

/// How a `Universe` takes its steps. Every choice gives the same cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Tiles or the tree, whichever is proving faster. This may change in the course of a run.
    #[default]
    Auto,
    /// Computes every generation of the parts that are changing. It suits soups and other chaos.
    Tiles,
    /// HashLife: a tree that computes once whatever recurs, in space or in time. It suits long, regular runs
    /// and huge patterns.
    Tree,
}

/// What is known of the engines' costs.
#[derive(Clone, Default)]
pub struct Choice {
    pub algorithm: Algorithm,
    /// The rate without the tree: as last seen, or while the tree runs as last estimated.
    pub rate: f64,
    /// The generations that have been taken, and those that the current run was asked for.
    pub age: f64,
    pub asked: u64,
    /// The tree against the other two, and patches against tiles.
    pub tree: Account,
    pub patches: Account,
    /// The work of the engine on trial at which the rate of its rival is next estimated.
    pub next_review: u64,
    /// The rate without the tree for each leaf that is changing, once the tree has been reviewed.
    pub leaf_rate: Option<f64>,
    /// What it would cost to leave the tree, which may lose as much beyond its budget.
    pub exit_cost: f64,
    /// Whether the last pass without the tree had little to do in most tiles.
    pub is_sparse: bool,
    /// The work of the tree when it last completed a leap.
    pub last_leap: u64,
    /// The generation in which the patches last could not go on.
    pub patches_stopped: Option<u64>,
}

/// One engine's account against its rival.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// What the rival has cost.
    paid: f64,
    /// What this engine has cost beyond the rival's rate, in earlier trials and in this one.
    lost: f64,
    losing: f64,
    /// The least budget for the next trial.
    pub least: f64,
}

impl Choice {
    /// The account of the tree or of the patches.
    pub fn account(&mut self, kind: Kind) -> &mut Account {
        match kind {
            Kind::Tree => &mut self.tree,
            _ => &mut self.patches,
        }
    }

    /// What one of those may yet lose, with `left` generations to go in this run.
    pub fn budget(&self, kind: Kind, left: u64) -> f64 {
        let account = match kind {
            Kind::Tree => &self.tree,
            _ => &self.patches,
        };
        // Whoever has asked for many runs is likely to ask for as many again.
        let ahead = (left as f64).max(self.age - self.asked as f64);
        let likely = (ahead * self.rate).min(ADVANCE + TRUST * self.age * self.rate);
        let more = match kind {
            Kind::Tree if self.is_sparse => {
                (account.paid.min(likely) + likely - FIRST_CYCLES).max(0.0)
            }
            Kind::Patches => likely.min(account.paid),
            _ => 0.0,
        };
        SHARE * (account.paid + likely) + FURTHER_SHARE * more - account.lost - account.losing
    }
}

impl Account {
    /// Notes what the rival has cost.
    pub fn pay(&mut self, cycles: f64) {
        self.paid += cycles;
    }

    /// Notes a `loss`, or a gain if it is negative. Gains count up to `most`, so that an engine which has
    /// won for long is not kept for long once the pattern turns against it.
    pub fn lose(&mut self, loss: f64, most: f64) {
        self.losing = (self.losing + loss).max(-most);
    }

    /// Ends a trial, which took `overhead` to move the cells.
    pub fn close(&mut self, overhead: f64) {
        let loss = (core::mem::take(&mut self.losing) + overhead).max(0.0);
        self.lost += loss;
        self.least = if loss > 0.0 {
            2.0 * loss.max(self.least)
        } else {
            0.0
        };
    }
}
